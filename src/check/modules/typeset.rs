//! Loads typesets: fsh files that declare types, and give each module a usage and a body.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::{Module, Modules, Type, primitives, qualify, split_name};
use crate::check::resolve::{
    Lowering, Reader, Resolved, Scope, bind, comment_above, find, read_source,
};
use crate::check::usage::Usage;
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::tree::{Expr, Quoted};
use crate::term::{Body, Definition, Name, Op, Statement, Term, Variable};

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

impl Scope {
    pub(in crate::check) fn load_alphabet(&mut self) -> Resolved<()> {
        match self.modules {
            Some(_) => Ok(()),
            None => self.load_typeset("/", &Span::default()),
        }
    }

    /// Loads the typesets above it too. Nothing of the file is seen outside it but its types and modules.
    pub(super) fn load_typeset(&mut self, name: &str, place: &Span) -> Resolved<()> {
        if self.modules().typeset(name, place).is_ok() {
            return Ok(());
        }
        let source = typeset_source(name, place)?;
        if let Some((parent, _)) = split_name(name).filter(|_| name != "/") {
            self.load_typeset(parent, place)?;
        }
        let mut inner = self.without_names(primitives::LIBRARY);
        *inner.modules() = self.modules().opening(name);
        let mut statements = Vec::new();
        inner.resolve(&Reader::new(&inner).read(&source)?, &mut statements)?;
        if let Some(statement) = statements.first() {
            return Err(Diagnostic::at(
                place_of(statement),
                "a typeset declares things, and runs nothing",
            )
            .with_label(place, "loaded here"));
        }
        let loaded = std::mem::take(inner.modules());
        self.definitions = inner.definitions;
        let modules = self.modules();
        (modules.typesets, modules.known) = (loaded.typesets, loaded.known);
        Ok(())
    }

    /// Adds a real or virtual module, which stays by name in canonical forms.
    pub(super) fn add_module(
        &mut self,
        name: Name,
        usage: Usage<Type>,
        body: Body,
        span: &Span,
    ) -> Arc<Module> {
        let definition = self.definitions.add(Definition {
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
        doc: comment_above(span),
        ..Definition::new(name, Vec::new(), body, span.clone())
    }
}

fn place_of(statement: &Statement) -> &Span {
    match statement {
        Statement::Run(term) | Statement::Let(_, term) | Statement::Rewrite(term) => term.span(),
        Statement::Rule(rule) => &rule.span,
        Statement::Prove { span, .. } => span,
    }
}

fn typeset_source(name: &str, place: &Span) -> Resolved<Arc<Source>> {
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
    let path = find(Path::new(&format!("{relative}.fsh")), place).map_err(|error| Diagnostic {
        message: format!("there is no typeset `{name}`"),
        ..error
    })?;
    read_source(&path, place)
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

impl Lowering<'_> {
    /// `module name 'usage' = body`. The body gets the list of arguments, and sees `$options`.
    pub(in crate::check) fn implement(
        &mut self,
        name: &Quoted,
        usage: &Quoted,
        body: &Expr,
        span: &Span,
    ) -> Resolved<()> {
        let typeset = self.scope.modules().being_loaded(span)?;
        let qualified = qualify(&typeset.name, &bare_name(name)?);
        if typeset.modules.contains_key(&qualified) {
            return Err(Diagnostic::at(
                &name.span,
                format!("there is already a module `{qualified}`"),
            ));
        }
        let usage = self.scope.modules().parse_usage(usage)?;
        let body = if usage.options.is_empty() {
            self.expression(body)?
        } else {
            let options = Variable::fresh("options");
            self.locals
                .insert_mut(options.name.clone(), options.clone());
            let on_arguments = Term::compose([
                self.primitive("rest", Vec::new(), span)?,
                self.expression(body)?,
            ]);
            bind(
                options,
                Term::leaf(Op::Project(1), span.clone()),
                on_arguments,
            )
        };
        let module = self
            .scope
            .add_module(qualified.clone(), usage, Body::Term(body), span);
        self.scope
            .modules()
            .being_loaded(span)?
            .modules
            .insert(qualified, module);
        Ok(())
    }
}
