//! Looks up the names of programs and variables.

use super::shadows::{self, too_far_back};
use super::{Lowering, Names, Purpose, Resolved, Scope};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::Parser;
use crate::syntax::tree::{Call, Entry, Expr, Kind};
use crate::term::{Body, Definition, Literal, Name, Op, Primitive, Term, Variable};

impl Lowering<'_> {
    pub(super) fn call(&mut self, call: &Call) -> Resolved<Term> {
        let ((name, skipped), count) = (shadows::split(call.name.text()), call.arguments.len());
        let own: Vec<Op> = self
            .meanings(name, count)
            .take(skipped.saturating_add(1))
            .collect();
        if own.len() < skipped {
            return Err(too_far_back(&call.name, name, own.len()));
        }
        let op = match (own.get(skipped), name, count) {
            (Some(op @ Op::Parameter(..)), ..) => op.clone(),
            (_, "input", 0) if self.purpose == Purpose::Condition => Op::Id,
            (_, "nth", 1) if self.purpose >= Purpose::Rule => Op::Nth,
            (Some(op), ..) => op.clone(),
            (_, "id", 0) => Op::Id,
            (_, "true" | "false", 0) => Op::Const(Literal::Bool(name == "true")),
            (_, "null", 0) => Op::Const(Literal::Null),
            (_, "φ", 0) => Op::Const(Literal::Text("".into())),
            (_, "tag", 1) => Op::Tag,
            (_, "case", 1..) => return self.alternation(&call.arguments, &call.span),
            _ if let Some(term) = self.symbol(name, call)? => return Ok(term),
            (_, "del", 1..) => return self.deletion(call),
            _ => {
                let entry = self.scope.library.find(name, count);
                let entry = entry.ok_or_else(|| self.no_such_program(call))?;
                self.refuse_doubtful_records(entry, call)?;
                self.entry(entry, &call.span)?
            }
        };
        Ok(Term::new(op, self.arguments(call)?, call.span.clone()))
    }

    /// `{id}` runs the program `id`. Where a record of fields is wanted, it was surely meant for one.
    fn refuse_doubtful_records(&mut self, entry: &Primitive, call: &Call) -> Resolved<()> {
        for (at, Entry { value, .. }) in call.arguments.iter().enumerate() {
            if let Some(name) = value.kind.lone_name(&value.span)
                && let Some((_, wanted)) = entry.parameter(at)
                && wanted.ends_with("-> {...}")
                && let Kind::Group(program) = &value.kind
                && self.expression(program).is_ok()
            {
                let name = name.text();
                let message = format!("`{name}` could be a field or the program of that name");
                let help =
                    format!("write `{{{name},}}` for the field, or `{name}` for the program");
                return Err(Diagnostic::at(&value.span, message).with_help(help));
            }
        }
        Ok(())
    }

    /// An entry that is written in fsh becomes a definition of its own at each call. So its body
    /// can have the place of that call, for a failure in it to point at.
    fn entry(&mut self, entry: &'static Primitive, span: &Span) -> Resolved<Op> {
        let Some(body) = entry.body else {
            return Ok(Op::Primitive(entry));
        };
        let span = &self.called_at.as_ref().unwrap_or(span).clone();
        let body = Parser::new(&Source::new(entry.name, body), false).whole_expression()?;
        let parameters = (0..entry.parameters.len()).filter_map(|at| entry.parameter(at));
        let parameters: Vec<Name> = parameters.map(|(name, _)| name.into()).collect();
        // The user's names mean nothing in there.
        let mut scope = Scope::new(self.scope.library, &[]);
        scope.definitions = self.scope.definitions.clone();
        let mut lowering = Lowering::new(&mut scope, Names::new_sync(), Purpose::Running);
        lowering.parameters = parameters.clone();
        lowering.called_at = Some(span.clone());
        let body = Body::Term(placed(&lowering.expression(&body)?, span));
        self.scope.definitions = scope.definitions;
        Ok(Op::Call(self.scope.definitions.add(Definition {
            entry: Some(entry),
            ..Definition::new(entry.name.into(), parameters, body, span.clone())
        })))
    }

    pub(super) fn arguments(&mut self, call: &Call) -> Resolved<Vec<Term>> {
        self.each(Self::unlabelled(call)?)
    }

    pub(super) fn unlabelled(call: &Call) -> Resolved<impl Iterator<Item = &Expr>> {
        if let Some(key) = call.arguments.iter().find_map(|entry| entry.key.as_ref()) {
            return Err(
                Diagnostic::at(&key.span, "only the branches of `case` have labels").with_help(
                    format!("options go in a record: `{{{}: ...}}`", key.span.text()),
                ),
            );
        }
        Ok(call.arguments.iter().map(|entry| &entry.value))
    }

    /// What the user has called `name`, nearest first.
    fn meanings(&self, name: &str, count: usize) -> impl Iterator<Item = Op> {
        let position = (self.parameters.iter()).position(|own| count == 0 && **own == *name);
        let parameter = position.map(|position| Op::Parameter(position, name.into()));
        let upcoming = self
            .upcoming
            .get(&(name.into(), count))
            .copied()
            .map(Op::Call);
        (parameter.into_iter().chain(upcoming)).chain(self.scope.meanings(name, Some(count)))
    }

    /// A part of a string or a word. There `$env.HOME` would give away the whole environment.
    pub(super) fn expansion(&mut self, part: &Expr) -> Resolved<Term> {
        let term = self.expression(part)?;
        let after = part
            .span
            .source()
            .map_or("", |source| &source.text[part.span.range().end..]);
        let names_field = after
            .strip_prefix('.')
            .is_some_and(|name| name.starts_with(char::is_alphabetic));
        if names_field
            && matches!(part.kind, Kind::Variable(_))
            && *term.op() == Op::Global(Variable::env())
        {
            return Err(Diagnostic::at(
                &part.span,
                "here `$env` is the whole environment, and the dot is only text",
            )
            .with_help("write `$NAME`, or `${$env.NAME}`"));
        }
        Ok(term)
    }

    pub(super) fn variable(&self, name: &str, span: &Span) -> Resolved<Term> {
        let leaf = |op| Term::leaf(op, span.clone());
        if name.contains('@') {
            let (name, skipped) = shadows::split(name);
            return self.scope.shadowed_global(name, skipped, span).map(leaf);
        }
        if let Some(local) = self.locals.get(name) {
            return Ok(leaf(Op::Local(local.clone())));
        }
        if let Some(global) = self.scope.globals.get(name) {
            return Ok(leaf(Op::Global(global.clone())));
        }
        if self.purpose >= Purpose::Rule {
            return Ok(leaf(Op::Unknown(name.into())));
        }
        if is_environment_name(name) {
            let field = Op::Field {
                name: name.into(),
                optional: false,
            };
            return Ok(Term::compose([
                leaf(Op::Global(Variable::env())),
                leaf(field),
            ]));
        }
        Err(self.no_such_variable(name, span))
    }
}

fn placed(term: &Term, span: &Span) -> Term {
    let args = term.args().iter().map(|arg| placed(arg, span));
    Term::new(term.op().clone(), args.collect(), span.clone())
}

/// `$HOME` is `$env.HOME`, unless the script binds that name.
pub(super) fn is_environment_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
        && name
            .bytes()
            .all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'))
}
