//! Typed modules, after Inferno's alphabet. They are checked here and lowered to ordinary terms:
//! `{m a b}` is `[a, b] | m`, where `m` is an opaque definition.
//!
//! The resolver of names calls this folder, which reaches back only through [`Resolver`].

mod braces;
mod call;
mod conversion;
mod declaration;
mod directive;
mod listing;
mod primitives;
mod resolver;
mod stage;
mod typeset;
mod unfold;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::source::{Diagnostic, Span};
use crate::syntax::tree::Quoted;
use crate::syntax::usage::Usage;
use crate::term::{DefinitionId, Name};
use conversion::Conversion;
pub use primitives::{TYPESET_PRIMITIVES, reprint};
pub use resolver::Resolver;
use stage::Lowered;
use typeset::Typeset;

type Resolved<T> = Result<T, Diagnostic>;

/// The qualified name of a type, such as `/fs/gate`.
type Type = Name;

const STRING: &str = "/string";
const COMMAND: &str = "/cmd";
const STATUS: &str = "/status";

/// As in Inferno's shell, it holds the message of a failure.
pub const STATUS_VARIABLE: &str = "status";

/// What is declared, imported and loaded at some point of a session.
#[derive(Clone, Default)]
pub struct Modules {
    /// In the order of loading. The first is the root.
    typesets: Vec<Arc<Typeset>>,
    /// The typeset whose file is being read.
    loading: Option<Name>,
    imported_types: BTreeMap<Name, Type>,
    /// By qualified and by bare name.
    declared: BTreeMap<Name, Arc<Module>>,
    conversions: Vec<Conversion>,
    needs_declarations: bool,
    /// Every module that was ever real or virtual, since terms outlive declarations.
    known: BTreeMap<DefinitionId, Arc<Module>>,
    /// The module expressions so far, since a term does not keep their types.
    lowered: Vec<Lowered>,
}

#[derive(Clone)]
struct Module {
    /// Qualified, unless it is virtual or defined.
    name: Name,
    usage: Usage<Type>,
    definition: DefinitionId,
    /// Whether a record of options comes before its arguments. A declaration can hide the options
    /// of a module, but not this.
    takes_options: bool,
}

/// The typeset and the bare name in a qualified name.
fn split_name(qualified: &str) -> Option<(&str, &str)> {
    let (typeset, bare) = qualified
        .strip_prefix('/')
        .and(qualified.rsplit_once('/'))?;
    Some((if typeset.is_empty() { "/" } else { typeset }, bare))
}

fn qualify(typeset: &str, bare: &str) -> Name {
    format!("{}/{bare}", typeset.trim_end_matches('/')).into()
}

impl Quoted {
    fn name(&self) -> Name {
        self.text.to_str_lossy().into()
    }
}

impl Modules {
    fn typeset(&self, name: &str, place: &Span) -> Resolved<&Typeset> {
        let found = self.typesets.iter().find(|typeset| *typeset.name == *name);
        found.map(Arc::as_ref).ok_or_else(|| {
            Diagnostic::at(place, format!("the typeset `{name}` is not loaded"))
                .with_help(format!("load it with `typeset {name}`"))
        })
    }

    fn all_types(&self) -> impl DoubleEndedIterator<Item = &Type> {
        self.typesets.iter().flat_map(|typeset| &typeset.types)
    }

    /// The type that a qualified or imported name stands for.
    fn named_type(&self, name: &str, place: &Span) -> Resolved<Type> {
        let found = self
            .imported_types
            .get(name)
            .or_else(|| self.all_types().find(|known| ***known == *name));
        found.cloned().ok_or_else(|| {
            let error = Diagnostic::at(place, format!("unknown type `{name}`"));
            match self
                .all_types()
                .find(|known| split_name(known).is_some_and(|(_, bare)| bare == name))
            {
                Some(known) => {
                    error.with_help(format!("write `{known}`, or import it with `type {known}`"))
                }
                None => error.suggesting(
                    name,
                    self.all_types()
                        .chain(self.imported_types.keys())
                        .map(|name| &**name),
                ),
            }
        })
    }

    /// A type is written bare once it has been imported.
    fn type_text(&self, qualified: &Type) -> String {
        let bare = split_name(qualified).map(|(_, bare)| bare);
        let imported = bare.filter(|bare| self.imported_types.get(*bare) == Some(qualified));
        imported.unwrap_or(qualified).to_owned()
    }

    fn usage_text(&self, usage: &Usage<Type>) -> String {
        usage.write(|qualified| self.type_text(qualified))
    }

    fn parse_usage(&self, written: &Quoted) -> Resolved<Usage<Type>> {
        let bad = |why: &str| {
            Diagnostic::at(
                &written.span,
                format!("bad usage '{}': {why}", written.text),
            )
        };
        let usage = Usage::parse(&written.name()).map_err(|why| bad(&why))?;
        if usage.result.is_none() {
            return Err(bad("it must end with `->` and the type of the result"));
        }
        usage.try_map(|name| self.named_type(name, &written.span))
    }
}

/// The usage of a module block.
fn block_usage(parameters: Vec<Type>, result: Option<Type>) -> Usage<Type> {
    Usage {
        options: Vec::new(),
        required: parameters,
        optional: Vec::new(),
        repeated: None,
        result,
    }
}
