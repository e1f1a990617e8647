//! Making a filter's test before the work that it would throw away: a join, or a change of fields.
//!
//! The filter stays where it is. The early test drops only what the filter is sure to, and keeps
//! whatever it fails on, so every failure comes where it did. The laws are in rules/tables.fsh.

use super::fields::{all_named, named};
use super::need::Need;
use super::usage::Analysis;
use crate::term::{Fields, Kernel, Literal, Op, Strictness, Term};
use crate::value::Part;

/// The join that these stages start with, and after its keys the test of pairs that they go on to.
pub fn join(stages: &[Term]) -> Option<Term> {
    let (join, later) = stages.split_first()?;
    (join.planning()?.is_join && join.args().len() == 2).then_some(())?;
    let maps = later
        .iter()
        .take_while(|stage| stage.is(Kernel::Map))
        .count();
    later.get(maps).filter(|stage| stage.is(Kernel::Filter))?;
    let test = Term::compose(later[..=maps].iter().map(|stage| stage.args()[0].clone()));
    // `try` could tell ⊥ from a partner.
    let is_lenient = |part: &Term| matches!(part.op(), Op::Primitive(own) if own.strictness == Strictness::Lenient);
    (test.is_brisk() && !test.subterms().any(is_lenient)).then_some(())?;
    let args = [join.args(), &[test]].concat();
    Some(Term::new(join.op().clone(), args, join.span().clone()))
}

/// The filter that can come before `map(change) | filter(test)`, if the test reads no changed field.
pub fn before_change(stages: &[Term], analysis: &mut Analysis<'_>) -> Option<Term> {
    let [map, filter, ..] = stages else {
        return None;
    };
    (map.is(Kernel::Map) && filter.is(Kernel::Filter)).then_some(())?;
    let (change, test) = (&map.args()[0], &filter.args()[0]);
    let changed: Vec<Vec<Part>> = change
        .stages()
        .iter()
        .map(changed_fields)
        .collect::<Option<_>>()?;
    // Moving fields about takes no time, so there is nothing to spare.
    let has_work = |stage: &Term| {
        stage
            .planning()
            .is_some_and(|own| own.fields == Some(Fields::Changed))
    };
    (change.stages().iter().any(has_work) && test.is_brisk()).then_some(())?;
    let need = analysis.possible_before(test, &Need::Whole);
    let is_untouched =
        |part: &Part| matches!(part, Part::Field(_)) && !changed.concat().contains(part);
    let mut tested = need.only_parts()?.peekable();
    (tested.peek().is_some() && tested.all(is_untouched)).then_some(())?;
    // A test with `?` or `try` in it might pass over an input that is no record, as the change does not.
    let is_lenient = |part: &Term| {
        matches!(part.op(), Op::Field { optional: true, .. }) || part.is(Kernel::TryElse)
    };
    (!test.subterms().any(is_lenient)).then_some(())?;
    let keep = Term::leaf(Op::Const(Literal::Bool(true)), filter.span().clone());
    let is_kept = Kernel::TryElse.term(
        [
            Term::new(
                Op::And,
                vec![test.clone(), keep.clone()],
                test.span().clone(),
            ),
            keep,
        ],
        filter.span(),
    );
    Some(Kernel::Filter.term([is_kept], filter.span()))
}

/// The fields that a stage changes, if it does nothing else and cannot fail on a record.
fn changed_fields(stage: &Term) -> Option<Vec<Part>> {
    match stage.planning()?.fields? {
        Fields::Changed => named(&stage.args()[0]).filter(|path| path.len() == 1),
        Fields::Removed => all_named(stage.args()),
        Fields::Kept => None,
    }
}
