//! Lowers `PATH = f`, `PATH |= f`, `PATH += f` and `del(PATH, ...)` to the primitives that edit a
//! value at a list of keys.

use super::operator::{applied, bind_all};
use super::{Lowering, Resolved};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Assignment, Call, Expr, Kind, Suffix};
use crate::term::{Kernel, Literal, Op, Term, Variable};
use crate::value::stack;

const PATHS: &str = "a path starts at the input, as `.name`, `.db.ports.[0]` and `.[$key]` do";

impl Lowering<'_> {
    pub(super) fn assignment(
        &mut self,
        path: &Expr,
        assignment: Assignment,
        value: &Expr,
        span: &Span,
    ) -> Resolved<Term> {
        let mut keys = self.keys(path).map_err(|error| match assignment {
            Assignment::Set if !matches!(path.kind, Kind::Suffixed(..)) => error.with_note(
                "`==` compares, `let x = ...` binds a value, and `def f = ...` names a program",
            ),
            _ => error,
        })?;
        let value = self.expression(value)?;
        let operator = match assignment {
            Assignment::Set => return Ok(Kernel::Set.term([joined(keys, span), value], span)),
            Assignment::Update => return Ok(Kernel::Update.term([joined(keys, span), value], span)),
            Assignment::Combine(operator) => operator,
        };
        // The path is both read and written, but each computed key runs once.
        let mut computed = Vec::new();
        for key in keys
            .iter_mut()
            .filter(|key| !matches!(key.op(), Op::Const(_)))
        {
            let variable = Variable::fresh("key");
            let local = Term::leaf(Op::Local(variable.clone()), key.span().clone());
            computed.push((variable, std::mem::replace(key, local)));
        }
        let old = Term::compose(keys.iter().map(look_up));
        let new = applied(operator, vec![old, value], span);
        let stage = Kernel::Set.term([joined(keys, span), new], span);
        Ok(bind_all(computed, stage))
    }

    pub(super) fn deletion(&mut self, call: &Call) -> Resolved<Term> {
        let mut paths = Vec::new();
        for path in Self::unlabelled(call)? {
            let keys = self.keys(path)?;
            if keys.is_empty() {
                return Err(Diagnostic::at(
                    &path.span,
                    "the whole input cannot be deleted",
                ));
            }
            paths.push(keys);
        }
        let are_names = paths.iter().flatten().all(is_name);
        let paths = paths.into_iter().map(|keys| joined(keys, &call.span));
        // Removing a field moves nothing else, so fields go one by one, which the laws understand.
        Ok(match are_names {
            true => Term::compose(paths.map(|path| Kernel::Delete.term([path], &call.span))),
            false => Kernel::Delete.term(paths, &call.span),
        })
    }

    /// For each step of the path, the program that gives its key or index.
    fn keys(&mut self, path: &Expr) -> Resolved<Vec<Term>> {
        let constant = |literal, span: &Span| Term::leaf(Op::Const(literal), span.clone());
        let (start, steps) = match &path.kind {
            Kind::Identity => return Ok(Vec::new()),
            Kind::Ordinal(position) => {
                return Ok(vec![constant(
                    Literal::Int((position - 1).into()),
                    &path.span,
                )]);
            }
            Kind::Group(inner) => return stack::guard(|| self.keys(inner)),
            Kind::Suffixed(start, steps) => (start, steps),
            Kind::Variable(_) => {
                let help = format!(
                    "a variable never changes, but `{} | .name = ...` gives a changed copy",
                    path.span.text()
                );
                return Err(not_a_path(&path.span).with_help(help));
            }
            _ => return Err(not_a_path(&path.span)),
        };
        let mut keys = self.keys(start)?;
        for (step, span) in steps {
            keys.push(match step {
                Suffix::Field { name, .. } => constant(Literal::Text(name.clone()), span),
                Suffix::Index { index, .. } => self.expression(index)?,
                Suffix::Slice(..) => {
                    return Err(Diagnostic::at(span, "a slice cannot be part of a path")
                        .with_help("join the parts to keep, as in `.[:1] ++ .[3:]`"));
                }
                Suffix::Power(..) | Suffix::Source => return Err(not_a_path(&path.span)),
            });
        }
        Ok(keys)
    }
}

fn not_a_path(span: &Span) -> Diagnostic {
    Diagnostic::at(span, "this is not a path").with_help(PATHS)
}

fn is_name(key: &Term) -> bool {
    matches!(key.op(), Op::Const(Literal::Text(_)))
}

/// The keys as one argument. A computed key stays in a list, or a list that it gave would be taken
/// for a path.
fn joined(keys: Vec<Term>, span: &Span) -> Term {
    match keys.as_slice() {
        [only] if matches!(only.op(), Op::Const(_)) => only.clone(),
        _ => Term::new(Op::Construct, keys, span.clone()),
    }
}

/// `.name` or `.[key]`
fn look_up(key: &Term) -> Term {
    let span = key.span();
    match key.op() {
        Op::Const(Literal::Text(name)) => {
            let (name, optional) = (name.clone(), false);
            Term::leaf(Op::Field { name, optional }, span.clone())
        }
        _ => applied(
            Kernel::Index,
            vec![Term::leaf(Op::Id, span.clone()), key.clone()],
            span,
        ),
    }
}
