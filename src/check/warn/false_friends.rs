//! Spellings of jq, Miller and Nushell that are legal in fsh, and mean something else.

use super::constant_name;
use crate::check::infer::Wires;
use crate::source::Diagnostic;
use crate::syntax::idioms;
use crate::term::types::Type;
use crate::term::{Kernel, Op, Term};

/// Looks at two neighbouring stages.
pub fn doubt(before: &Term, stage: &Term, wires: &Wires) -> Option<Diagnostic> {
    let gives = |term: &Term| wires.get(term).map(|wire| &wire.output);
    let is_field =
        |term: &Term| matches!(term.stages().last().map(Term::op), Some(Op::Field { .. }));
    let (place, message, word) = match (before.op(), before.args(), stage.args()) {
        (Op::Construct, [left, right], _) if stage.is(Kernel::Idiv) => {
            let is_default = is_field(left) && right.span().text() == "0";
            is_default.then_some((stage, "this divides by zero", "//"))?
        }
        (Op::Construct, sides @ [_, _], [key]) if stage.is(Kernel::Join) => {
            let may_be_table = |side| match gives(side) {
                Some(Type::List(row)) => row
                    .types()
                    .all(|one| matches!(one, Type::Record(_) | Type::Any)),
                Some(Type::Any) => key.span().text().len() > "'x'".len() && !is_field(side),
                _ => false,
            };
            let is_of_tables = sides.iter().all(may_be_table) && constant_name(key).is_some();
            is_of_tables.then_some((stage, "this writes both tables into one text", "join()"))?
        }
        (Op::Tag, _, [one, other]) if matches!(stage.op(), Op::Case(_)) => {
            let is_dropping = |(branch, sibling): &(&Term, &Term)| {
                branch.is(Kernel::Empty) && gives(sibling).is_some_and(|given| *given != Type::Bool)
            };
            let (branch, _) = [(one, other), (other, one)].into_iter().find(is_dropping)?;
            (
                branch,
                "this tests whether its input is empty, and drops nothing",
                "where",
            )
        }
        _ => return None,
    };
    Some(Diagnostic {
        help: idioms::advice_on(word),
        ..Diagnostic::warning(place.span(), message)
    })
}
