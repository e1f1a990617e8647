//! Loads typesets: fsh files that declare types, and give each module a usage and a body.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::{Module, Modules, Resolved, Resolver, Type, qualify, split_name};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::tree::{Expr, Quoted};
use crate::syntax::usage::Usage;
use crate::term::{Body, Definition, Kernel, Name, Op, Term, Variable};

const SHIPPED: &[(&str, &str, &str)] = &[
    ("/", "root.fsh", include_str!("typesets/root.fsh")),
    ("/fs", "fs.fsh", include_str!("typesets/fs.fsh")),
];

#[derive(Clone, Default)]
pub struct Typeset {
    pub name: Name,
    /// Oldest first.
    pub types: Vec<Type>,
    /// By qualified name.
    pub modules: BTreeMap<Name, Arc<Module>>,
}

impl dyn Resolver + '_ {
    /// Loads the typesets above it too. Nothing of the file is seen outside it but its types and modules.
    pub fn load_typeset(&mut self, name: &str, place: &Span) -> Resolved<()> {
        if self.modules().typeset(name, place).is_ok() {
            return Ok(());
        }
        let source = self.typeset_source(name, place)?;
        if let Some((parent, _)) = split_name(name).filter(|_| name != "/") {
            self.load_typeset(parent, place)?;
        }
        let opening = self.modules().opening(name);
        let loaded = self.read_typeset(&source, opening, place)?;
        let modules = self.modules();
        (modules.typesets, modules.known) = (loaded.typesets, loaded.known);
        Ok(())
    }

    fn typeset_source(&self, name: &str, place: &Span) -> Resolved<Arc<Source>> {
        if let Some((_, file, text)) = SHIPPED.iter().find(|(shipped, ..)| *shipped == name) {
            return Ok(Source::new(*file, *text));
        }
        let Some(relative) = name
            .strip_prefix('/')
            .filter(|relative| relative.split('/').all(is_bare_name))
        else {
            return Err(Diagnostic::at(
                place,
                format!("`{name}` is not the name of a typeset, such as `/fs`"),
            ));
        };
        self.typeset_file(name, Path::new(&format!("{relative}.fsh")), place)
    }

    /// Adds a real or virtual module, which stays by name in canonical forms.
    pub(super) fn add_module(
        &mut self,
        name: Name,
        usage: Usage<Type>,
        body: Body,
        span: &Span,
    ) -> Arc<Module> {
        let definition = self.definitions().add(Definition {
            is_opaque: true,
            ..definition(&name, body, span)
        });
        let takes_options = !usage.options.is_empty();
        let module = Arc::new(Module {
            name,
            usage,
            definition,
            takes_options,
        });
        self.modules().known.insert(definition, module.clone());
        module
    }
}

/// The definition of a module. Its name is how a pipeline calls it, so terms print as they parse.
pub(super) fn definition(name: &str, body: Body, span: &Span) -> Definition {
    let name = format!("{{{name} ...}}").into();
    Definition {
        doc: span.comment_above(),
        ..Definition::new(name, Vec::new(), body, span.clone())
    }
}

fn is_bare_name(name: &str) -> bool {
    !name.is_empty()
        && name
            .chars()
            .all(|character| character.is_alphanumeric() || "_-".contains(character))
}

pub(super) fn bare_name(word: &Quoted) -> Resolved<Name> {
    let name = word.name();
    match is_bare_name(&name) {
        true => Ok(name),
        false => Err(
            Diagnostic::at(&word.span, format!("`{name}` cannot be a new name"))
                .with_help("a new name is unqualified: letters, digits, `_` and `-`"),
        ),
    }
}

impl Modules {
    /// The state in which a typeset's file starts: the types above it are imported.
    fn opening(&self, name: &str) -> Self {
        let mut inner = Self {
            typesets: self.typesets.clone(),
            loading: Some(name.into()),
            known: self.known.clone(),
            ..Self::default()
        };
        for qualified in self.all_types() {
            if let Some((typeset, bare)) = split_name(qualified)
                && is_within(name, typeset)
            {
                inner.imported_types.insert(bare.into(), qualified.clone());
            }
        }
        inner.typesets.push(Arc::new(Typeset {
            name: name.into(),
            ..Typeset::default()
        }));
        inner
    }

    fn being_loaded(&mut self, place: &Span) -> Resolved<&mut Typeset> {
        let open = self
            .typesets
            .iter_mut()
            .find(|typeset| Some(&typeset.name) == self.loading.as_ref());
        open.map(Arc::make_mut).ok_or_else(|| {
            Diagnostic::at(place, "this belongs in the file of a typeset")
                .with_help("`typeset /name` loads name.fsh; in a script, `define` makes a module")
        })
    }

    pub(super) fn add_type(&mut self, word: &Quoted) -> Resolved<()> {
        let bare = bare_name(word)?;
        let typeset = self.being_loaded(&word.span)?;
        let qualified = qualify(&typeset.name, &bare);
        typeset.types.push(qualified.clone());
        match self.imported_types.insert(bare, qualified) {
            Some(other) => Err(Diagnostic::at(
                &word.span,
                format!("there is already a type `{other}`"),
            )),
            None => Ok(()),
        }
    }
}

/// Whether the first typeset is the second, or lies below it.
pub(super) fn is_within(inner: &str, outer: &str) -> bool {
    Path::new(inner).starts_with(outer)
}

impl dyn Resolver + '_ {
    /// `module name 'usage' = body`. The body gets the list of arguments, and sees `$options`.
    pub fn implement(
        &mut self,
        name: &Quoted,
        usage: &Quoted,
        body: &Expr,
        span: &Span,
    ) -> Resolved<()> {
        let typeset = self.modules().being_loaded(span)?;
        let qualified = qualify(&typeset.name, &bare_name(name)?);
        if typeset.modules.contains_key(&qualified) {
            return Err(Diagnostic::at(
                &name.span,
                format!("there is already a module `{qualified}`"),
            ));
        }
        let usage = self.modules().parse_usage(usage)?;
        let body = if usage.options.is_empty() {
            self.embedded(body)?
        } else {
            let options = Variable::fresh("options");
            let on_arguments = Term::compose([
                Kernel::Rest.term([], span),
                self.with_variable(&options, &|this| this.embedded(body))?,
            ]);
            Term::bind(
                options,
                Term::leaf(Op::Project(1), span.clone()),
                on_arguments,
            )
        };
        let module = self.add_module(qualified.clone(), usage, Body::Term(body), span);
        self.modules()
            .being_loaded(span)?
            .modules
            .insert(qualified, module);
        Ok(())
    }
}
