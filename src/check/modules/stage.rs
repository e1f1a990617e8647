//! Where module expressions meet the rest of the language: as stages, and in `${rewrite}`.

use super::call::Typed;
use super::{Modules, Type, block_usage};
use crate::check::resolve::{Lowering, Names, Purpose, Resolved, Scope};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Expr, Kind};
use crate::term::print::{Spelling, print};
use crate::term::{Body, Literal, Op, Term};

/// What a term has forgotten about the module expression that it came from.
#[derive(Clone)]
pub struct Lowered {
    span: Span,
    /// Each with how it was written then.
    parameters: Vec<(Type, String)>,
    result: Option<Type>,
}

impl Modules {
    fn lowered(&self, term: &Term) -> Option<&Lowered> {
        let source = |span: &Span| span.source().map(std::sync::Arc::as_ptr);
        let is_its = |span: &Span| {
            span.range() == term.span().range() && source(span) == source(term.span())
        };
        self.lowered.iter().rfind(|lowered| is_its(&lowered.span))
    }

    pub(super) fn spelt(&self, types: Vec<Type>) -> Vec<(Type, String)> {
        types
            .into_iter()
            .map(|kind| (kind.clone(), self.type_text(&kind)))
            .collect()
    }
}

impl Lowering<'_> {
    /// `{...}` in a pipeline. A block takes its arguments from the stage's input.
    pub(in crate::check) fn module_stage(&mut self, module: &tree::Module) -> Resolved<Term> {
        let (parameters, value) = self.block(module, self.purpose >= Purpose::Rule)?;
        self.remember(parameters, value, &module.span)
    }

    pub(super) fn remember(
        &mut self,
        parameters: Vec<Type>,
        value: Typed,
        span: &Span,
    ) -> Resolved<Term> {
        let result = value.kind.clone();
        let term = self.result(value)?;
        if self.purpose == Purpose::Running {
            self.refuse_virtual(&term, span)?;
        } else {
            let modules = self.scope.modules();
            let parameters = modules.spelt(parameters);
            modules.lowered.push(Lowered {
                span: span.clone(),
                parameters,
                result,
            });
        }
        Ok(Term::new(
            term.op().clone(),
            term.args().to_vec(),
            span.clone(),
        ))
    }

    fn refuse_virtual(&mut self, term: &Term, span: &Span) -> Resolved<()> {
        let mut seen = foldhash::HashSet::default();
        let mut pending = vec![term.clone()];
        while let Some(term) = pending.pop() {
            match *term.op() {
                Op::Rewrite => continue,
                Op::Call(id) if seen.insert(id) => match self.scope.definitions[id].body.clone() {
                    Body::Term(body) => pending.push(body),
                    Body::Virtual if let Some(module) = self.scope.modules().known.get(&id) => {
                        return Err(Diagnostic::at(
                            span,
                            format!("the module `{}` is virtual, so it cannot run", module.name),
                        )
                        .with_note(
                            "a virtual module is declared for checking and rewriting only",
                        ));
                    }
                    Body::Virtual | Body::Native(_) => {}
                },
                _ => {}
            }
            pending.extend_from_slice(term.args());
        }
        Ok(())
    }

    /// `${rewrite subject target}`. For a module expression, the text ends with its usage.
    pub(in crate::check) fn rewriting(
        &mut self,
        subject: &Expr,
        target: Option<&Span>,
        span: &Span,
    ) -> Resolved<Term> {
        let rewrite = |term| Term::new(Op::Rewrite, vec![term], span.clone());
        let Kind::Module(module) = &subject.kind else {
            return match target {
                None => Ok(rewrite(self.expression(subject)?)),
                Some(target) => Err(not_a_module(target)),
            };
        };
        let (parameters, mut value) = self.block(module, false)?;
        if let Some(target) = target {
            value = self.convert_result(value, target.text(), target)?;
        }
        let usage = self
            .scope
            .modules()
            .usage_text(&block_usage(parameters.clone(), value.kind.clone()));
        let usage = Term::leaf(
            Op::Const(Literal::Text(format!(" {usage}").into())),
            span.clone(),
        );
        let text = rewrite(self.remember(parameters, value, &module.span)?);
        Ok(Term::new(Op::Interpolate, vec![text, usage], span.clone()))
    }

    pub(super) fn convert_result(
        &mut self,
        value: Typed,
        target: &str,
        place: &Span,
    ) -> Resolved<Typed> {
        let wanted = self.scope.modules().named_type(target, place)?;
        self.convert(value, &wanted, "the result")
    }
}

fn not_a_module(place: &Span) -> Diagnostic {
    Diagnostic::at(
        place,
        "only a module expression, `{...}` after `load alphabet`, converts to a type",
    )
}

impl Scope {
    /// The canonical form of `original` as text, with module calls in their brace form.
    pub fn rewritten_text(&self, original: &Term, canonical: &Term) -> String {
        self.rewritten_in(Spelling::Ascii, original, canonical)
    }

    pub fn rewritten_in(&self, spelling: Spelling, original: &Term, canonical: &Term) -> String {
        let Some(modules) = &self.modules else {
            return print(canonical, &self.definitions, spelling);
        };
        let parameters = modules
            .lowered(original)
            .map_or(&[][..], |lowered| &lowered.parameters);
        (modules.brace_form(&self.definitions, canonical, parameters)).unwrap_or_else(|| {
            print(
                &modules.with_brace_forms(&self.definitions, canonical),
                &self.definitions,
                spelling,
            )
        })
    }

    /// Inserts the conversions that give a module expression the type `to`.
    pub fn convert(&self, term: Term, to: &str) -> Resolved<Term> {
        let lowered = self
            .modules
            .as_ref()
            .and_then(|modules| modules.lowered(&term));
        let Lowered { span, result, .. } = lowered.ok_or_else(|| not_a_module(term.span()))?;
        let mut scope = self.clone();
        // On a command line, a root type needs no import.
        let is_imported = scope.modules().imported_types.contains_key(to);
        let target = if is_imported || to.starts_with('/') {
            to.to_owned()
        } else {
            format!("/{to}")
        };
        let mut lowering = Lowering::new(&mut scope, Names::new_sync(), Purpose::Reasoning);
        let value = lowering.convert_result(
            Typed::new(term, result.clone(), span),
            &target,
            &Span::default(),
        )?;
        let term = lowering.result(value)?;
        Ok(Term::new(
            term.op().clone(),
            term.args().to_vec(),
            span.clone(),
        ))
    }
}
