//! Joins the typed modules of `load alphabet` to the rest of the language.

use std::path::Path;
use std::sync::Arc;

use super::load::{find, read_source};
use super::{Lowering, Names, Purpose, Resolved, Scope};
use crate::library::Library;
use crate::modules::{Modules, Resolver, STATUS_VARIABLE, TYPESET_PRIMITIVES, reprint};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::tree::Expr;
use crate::term::print::{Notation, Spelling};
use crate::term::{
    Definitions, Effects, Literal, Op, Primitive, Run, Statement, Term, Topic, Variable,
};
use crate::value::{Outcome, Value};

static TYPESET_LIBRARY: Library = Library::with(&[&TYPESET_PRIMITIVES, &EXPANSION]);

static EXPANSION: Topic = Topic {
    title: "Typesets",
    primitives: &[Primitive::new(
        "expand",
        "[text, text, text | null] -> string",
        Run::Plain(expand),
    )
    .effects(Effects::Reads)],
};

impl Scope {
    pub(super) fn load_alphabet(&mut self) -> Resolved<()> {
        let mut lowering = Lowering::new(self, Names::new_sync(), Purpose::Running);
        lowering.alphabet().load_typeset("/", &Span::default())
    }

    /// The canonical form of `original` as text, with module calls in their brace form.
    pub fn rewritten_text(&self, original: &Term, canonical: &Term) -> String {
        self.rewritten_in(Spelling::Ascii, original, canonical)
    }

    pub fn rewritten_in(
        &self,
        notation: impl Into<Notation> + Copy,
        original: &Term,
        canonical: &Term,
    ) -> String {
        let print = |term: &Term| self.print(term, notation);
        match &self.modules {
            Some(modules) => modules.rewritten_text(&self.definitions, original, canonical, print),
            None => print(canonical),
        }
    }

    /// Inserts the conversions that give a module expression the type `to`.
    pub fn convert(&self, term: Term, to: &str) -> Resolved<Term> {
        let mut scope = self.clone();
        let mut lowering = Lowering::new(&mut scope, Names::new_sync(), Purpose::Reasoning);
        lowering.alphabet().convert_term(term, to)
    }
}

impl Lowering<'_> {
    /// What lowers module expressions and directives.
    pub(super) fn alphabet(&mut self) -> &mut dyn Resolver {
        self
    }
}

impl Resolver for Lowering<'_> {
    fn modules(&mut self) -> &mut Modules {
        Arc::make_mut(self.scope.modules.get_or_insert_default())
    }

    fn definitions(&mut self) -> &mut Definitions {
        &mut self.scope.definitions
    }

    fn will_run(&self) -> bool {
        self.purpose == Purpose::Running
    }

    fn allows_holes(&self) -> bool {
        self.purpose >= Purpose::Reasoning
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.scope.warn(warning);
    }

    fn embedded(&mut self, expression: &Expr) -> Resolved<Term> {
        // A failure ends the script, unless `||` follows it and binds this variable.
        let name = expression.span.text().strip_prefix('$');
        if name == Some(STATUS_VARIABLE)
            && self.variable(STATUS_VARIABLE, &expression.span).is_err()
        {
            let success = Op::Const(Literal::Text("".into()));
            return Ok(Term::leaf(success, expression.span.clone()));
        }
        self.expression(expression)
    }

    fn with_variable(
        &mut self,
        variable: &Variable,
        lower: &dyn Fn(&mut dyn Resolver) -> Resolved<Term>,
    ) -> Resolved<Term> {
        let outer_locals = self.locals.clone();
        (self.locals).insert_mut(variable.name.clone(), variable.clone());
        let term = lower(self);
        self.locals = outer_locals;
        term
    }

    fn typeset_file(&self, name: &str, path: &Path, place: &Span) -> Resolved<Arc<Source>> {
        let path = find(path, place).map_err(|error| Diagnostic {
            message: format!("there is no typeset `{name}`"),
            ..error
        })?;
        read_source(&path, place)
    }

    fn read_typeset(
        &mut self,
        source: &Arc<Source>,
        modules: Modules,
        place: &Span,
    ) -> Resolved<Modules> {
        let mut inner = Scope {
            definitions: self.scope.definitions.clone(),
            modules: Some(Arc::new(modules)),
            ..Scope::new(TYPESET_LIBRARY, self.scope.loaders)
        };
        let statements = inner.script(source)?;
        if let Some(statement) = statements.first() {
            let message = "a typeset declares things, and runs nothing";
            let error = Diagnostic::at(place_of(statement), message);
            return Err(error.with_label(place, "loaded here"));
        }
        self.scope.definitions = inner.definitions;
        Ok(Arc::unwrap_or_clone(inner.modules.unwrap_or_default()))
    }
}

fn place_of(statement: &Statement) -> &Span {
    match statement {
        Statement::Run(term) | Statement::Let(_, term) | Statement::Rewrite(term) => term.span(),
        Statement::Rule(rule) => &rule.span,
        Statement::Prove { span, .. } => span,
    }
}

fn unbraced(command: &str) -> &str {
    let inside = command
        .strip_prefix('{')
        .and_then(|text| text.strip_suffix('}'));
    inside.unwrap_or(command)
}

/// An expression with its pipes, definitions and conversions written out, under some declarations.
fn expand(input: Value, _: &[Value]) -> Outcome {
    let [expression, declarations, target] = input.into_tuple()?;
    let declarations = declarations.into_text()?.to_string();
    let target = (!matches!(target, Value::Null))
        .then(|| target.into_text())
        .transpose()?;
    reprint(expression, |expression| {
        let mut scope = Scope::new(Library::default(), &[]);
        scope.load_alphabet()?;
        scope.script(&Source::new("the declarations", unbraced(&declarations)))?;
        let mut term = scope.expression(&Source::new(
            "the expression",
            format!("{{{}}}", unbraced(expression)),
        ))?;
        if let Some(target) = &target {
            term = scope.convert(term, &target.to_str_lossy())?;
        }
        Ok(scope.rewritten_text(&term, &term))
    })
}
