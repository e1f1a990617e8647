//! Where module expressions meet the rest of the language: as stages, and in `${rewrite}`.

use super::call::Typed;
use super::{Modules, Resolved, Resolver, Type, block_usage};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Expr, Kind};
use crate::term::{Body, Definitions, Literal, Op, Term};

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

    /// The canonical form of `original` as text, with module calls in their brace form.
    pub fn rewritten_text(
        &self,
        definitions: &Definitions,
        original: &Term,
        canonical: &Term,
        print: impl Fn(&Term) -> String,
    ) -> String {
        let lowered = self.lowered(original);
        let parameters = lowered.map_or(&[][..], |lowered| &lowered.parameters);
        self.brace_form(definitions, canonical, parameters)
            .unwrap_or_else(|| print(&self.with_brace_forms(definitions, canonical)))
    }

    pub(super) fn spelt(&self, types: Vec<Type>) -> Vec<(Type, String)> {
        types
            .into_iter()
            .map(|kind| (kind.clone(), self.type_text(&kind)))
            .collect()
    }
}

impl dyn Resolver + '_ {
    /// `{...}` in a pipeline. A block takes its arguments from the stage's input, unless it
    /// is the pattern of a rule.
    pub fn module_stage(&mut self, module: &tree::Module, is_pattern: bool) -> Resolved<Term> {
        let (parameters, value) = self.block(module, is_pattern)?;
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
        if self.will_run() {
            self.refuse_virtual(&term, span)?;
        } else {
            let modules = self.modules();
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
                Op::Call(id) if seen.insert(id) => match self.definitions()[id].body.clone() {
                    Body::Term(body) => pending.push(body),
                    Body::Virtual if let Some(module) = self.modules().known.get(&id) => {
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
    pub fn rewriting(
        &mut self,
        subject: &Expr,
        target: Option<&Span>,
        span: &Span,
    ) -> Resolved<Term> {
        let rewrite = |term| Term::new(Op::Rewrite, vec![term], span.clone());
        let Kind::Module(module) = &subject.kind else {
            return match target {
                None => Ok(rewrite(self.embedded(subject)?)),
                Some(target) => Err(not_a_module(target)),
            };
        };
        let (parameters, mut value) = self.block(module, false)?;
        if let Some(target) = target {
            value = self.convert_result(value, target.text(), target)?;
        }
        let usage = self
            .modules()
            .usage_text(&block_usage(parameters.clone(), value.kind.clone()));
        let usage = Term::leaf(
            Op::Const(Literal::Text(format!(" {usage}").into())),
            span.clone(),
        );
        let text = rewrite(self.remember(parameters, value, &module.span)?);
        Ok(Term::new(Op::Interpolate, vec![text, usage], span.clone()))
    }

    /// Inserts the conversions that give a module expression the type `to`.
    pub fn convert_term(&mut self, term: Term, to: &str) -> Resolved<Term> {
        let modules = self.modules();
        let lowered = modules.lowered(&term).cloned();
        let Lowered { span, result, .. } = lowered.ok_or_else(|| not_a_module(term.span()))?;
        // On a command line, a root type needs no import.
        let target = match modules.imported_types.contains_key(to) || to.starts_with('/') {
            true => to.to_owned(),
            false => format!("/{to}"),
        };
        let value = Typed::new(term, result, &span);
        let value = self.convert_result(value, &target, &Span::default())?;
        let term = self.result(value)?;
        Ok(Term::new(term.op().clone(), term.args().to_vec(), span))
    }

    fn convert_result(&mut self, value: Typed, target: &str, place: &Span) -> Resolved<Typed> {
        let wanted = self.modules().named_type(target, place)?;
        self.convert(value, &wanted, "the result")
    }
}

fn not_a_module(place: &Span) -> Diagnostic {
    Diagnostic::at(
        place,
        "only a module expression, `{...}` after `load alphabet`, converts to a type",
    )
}
