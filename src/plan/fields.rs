//! What joins, and the programs that reshape a record, need of their inputs.
//!
//! Each step follows a law of rules/tables.fsh. A message about a missing field shows the whole
//! record, so a need passes on only where a reader would notice that field missing too.

use super::need::Need;
use super::usage::{FIRST, SECOND, both};
use crate::term::{Fields, Kernel, Literal, Op, Primitive, Term};
use crate::value::Part;

/// What may be needed of the pair of lists, given what each key needs of a component.
pub fn of_join(of_keys: &[Need], output: &Need) -> Need {
    let pair = output.of_any();
    let is_side = |part: &Part| [FIRST, SECOND].contains(part);
    if !pair
        .only_parts()
        .is_some_and(|mut parts| parts.all(is_side))
    {
        return Need::Whole;
    }
    let side = |key: &Need, side| Need::each(key.clone().and(pair.of_part(side)), false);
    both(side(&of_keys[0], &FIRST), side(&of_keys[1], &SECOND))
}

pub fn certain_of_join(output: &Need) -> Need {
    let first = match output.of_each() {
        Some(_) => Need::each(Need::Nothing, output.is_gradual()),
        None => Need::OUTLINE,
    };
    Need::each(first, false).and(Need::part(SECOND, Need::each(Need::Nothing, false)))
}

/// What may be needed of the input, if that is less than all of it.
pub fn of_record(primitive: &Primitive, args: &[Term], output: &Need) -> Option<Need> {
    let needed = output.only_parts().map(Vec::from_iter);
    let needed = needed.filter(|parts| parts.iter().all(|part| matches!(part, Part::Field(_))));
    if primitive.kernel == Some(Kernel::Concat) {
        return (!needed?.is_empty()).then(|| both(output.clone(), output.clone()));
    }
    match primitive.planning.fields? {
        Fields::Changed => {
            let path = named(&args[0])?;
            let others = needed
                .and(path.first())
                .map(|changed| output.when_asked().without(changed))?;
            let reads_old = primitive.programs != 0 || path.len() > 1;
            Some(match reads_old {
                true => others.and(Need::part(path[0].clone(), Need::Whole)),
                false => others,
            })
        }
        Fields::Kept => {
            let kept = all_named(args)?;
            let is_within =
                needed.is_some_and(|parts| parts.iter().all(|part| kept.contains(part)));
            let of_field = |part: &Part| {
                if is_within {
                    output.of_part(part)
                } else {
                    Need::Whole
                }
            };
            let needs = kept
                .iter()
                .map(|part| Need::part(part.clone(), of_field(part)));
            Some(needs.fold(Need::OUTLINE, Need::and))
        }
        Fields::Removed => {
            let removed = all_named(args)?;
            (!needed?.iter().any(|part| removed.contains(part))).then(|| output.when_asked())
        }
    }
}

/// The fields that a string names, or a list of strings.
pub fn named(argument: &Term) -> Option<Vec<Part>> {
    match argument.op() {
        Op::Const(Literal::Text(name)) => Some(vec![Part::Field(name.clone())]),
        Op::Construct if argument.args().iter().all(|name| name.args().is_empty()) => {
            all_named(argument.args())
        }
        _ => None,
    }
}

pub fn all_named(arguments: &[Term]) -> Option<Vec<Part>> {
    let named: Vec<Vec<Part>> = arguments.iter().map(named).collect::<Option<_>>()?;
    Some(named.concat())
}
