//! Joining types, and keeping them small.

use std::sync::Arc;

use crate::term::types::{Row, Type};
use crate::value::Label;

/// The most nodes in an inferred type. Detail beyond it is dropped, so `[id, id]^100` is cheap.
pub const LARGEST_TYPE: usize = 256;

/// A type that holds every value of both.
pub fn join(left: &Type, right: &Type) -> Type {
    match (left, right) {
        (Type::Any, _) | (_, Type::Any) => Type::Any,
        (only, Type::Never) | (Type::Never, only) => only.clone(),
        (only, Type::Misfit(_)) | (Type::Misfit(_), only) => only.clone(),
        _ if left == right => left.clone(),
        _ => {
            let mut members = left.members().to_vec();
            for new in right.members() {
                let merged = (members.iter().enumerate())
                    .find_map(|(position, old)| Some((position, merge(old, new)?)));
                match merged {
                    Some((position, merged)) => members[position] = merged,
                    None => members.push(new.clone()),
                }
            }
            limited(Type::union(members))
        }
    }
}

pub fn join_all<'a>(types: impl IntoIterator<Item = &'a Type>) -> Type {
    types
        .into_iter()
        .fold(Type::Never, |all, next| join(&all, next))
}

/// The same shape with each part changed. The members of a union are joined anew.
pub fn rebuilt(whole: &Type, mut change: impl FnMut(&Type) -> Type) -> Type {
    match whole {
        Type::Union(members) => {
            (members.iter()).fold(Type::Never, |all, member| join(&all, &change(member)))
        }
        _ => whole.map_parts(change),
    }
}

/// Joins two types of one kind, so that a union has at most one member of each.
fn merge(left: &Type, right: &Type) -> Option<Type> {
    Some(match (left, right) {
        _ if left == right => left.clone(),
        (Type::List(left), Type::List(right)) => Type::List(merge_products(left, right)),
        (Type::Record(left), Type::Record(right)) => Type::Record(merge_products(left, right)),
        (Type::Labelled(left), Type::Labelled(right)) => Type::Labelled(merge_sums(left, right)),
        (Type::Set(left), Type::Set(right)) => Type::Set(Arc::new(join(left, right))),
        (Type::Program(left), Type::Program(right)) => {
            let input = if left.input == right.input {
                &left.input
            } else {
                &Type::Any
            };
            Type::program(input.clone(), join(&left.output, &right.output))
        }
        _ => return None,
    })
}

/// Only the components that both sides are sure to have stay known.
fn merge_products<Key: Clone + PartialEq>(left: &Row<Key>, right: &Row<Key>) -> Row<Key> {
    let mut known = Vec::new();
    let mut others: Vec<&Type> = Vec::new();
    for (key, ours) in left.known.iter() {
        match right.named(key) {
            Some(theirs) => known.push((key.clone(), join(ours, theirs))),
            None => others.push(ours),
        }
    }
    let only_right = right
        .known
        .iter()
        .filter(|(key, _)| left.named(key).is_none());
    others.extend(only_right.map(|(_, theirs)| theirs));
    others.extend(
        left.rest
            .as_deref()
            .into_iter()
            .chain(right.rest.as_deref()),
    );
    Row::new(known, (!others.is_empty()).then(|| join_all(others)))
}

fn merge_sums(left: &Row<Label>, right: &Row<Label>) -> Row<Label> {
    let cases = left.known.iter().chain(right.known.iter());
    let mut labels: Vec<&Label> = cases.map(|(label, _)| label).collect();
    labels.sort();
    labels.dedup();
    let both = |label: &Label| join_all(left.get(label).into_iter().chain(right.get(label)));
    let rests: Vec<&Type> = left
        .rest
        .as_deref()
        .into_iter()
        .chain(right.rest.as_deref())
        .collect();
    Row::new(
        labels.into_iter().map(|label| (label.clone(), both(label))),
        (!rests.is_empty()).then(|| join_all(rests)),
    )
}

/// The type, or a wider one of at most [`LARGEST_TYPE`] nodes.
pub fn limited(whole: Type) -> Type {
    let is_small = |candidate: &Type| candidate.subtypes().nth(LARGEST_TYPE).is_none();
    if is_small(&whole) {
        return whole;
    }
    let outlines = (1..=4).rev().map(|depth| outline(&whole, depth));
    outlines.into_iter().find(is_small).unwrap_or(Type::Any)
}

/// The top `depth` levels of a type, with long lists and records reduced to one component type.
fn outline(whole: &Type, depth: usize) -> Type {
    const WIDEST_ROW: usize = 32;
    if depth == 0 && !whole.parts().is_empty() {
        return Type::Any;
    }
    let shallow = |part: &Type| outline(part, depth.saturating_sub(1));
    let any_part = || {
        let parts = whole.parts().into_iter();
        Some(parts.fold(Type::Never, |all, part| join(&all, &shallow(part))))
    };
    match whole {
        Type::List(row) if row.known.len() > WIDEST_ROW => Type::list([], any_part()),
        Type::Record(row) if row.known.len() > WIDEST_ROW => Type::Record(Row::new([], any_part())),
        Type::Union(_) => whole.map_parts(|member| outline(member, depth)),
        _ => whole.map_parts(shallow),
    }
}

pub fn misfit_in(whole: &Type) -> Option<usize> {
    whole.subtypes().find_map(|part| match part {
        Type::Misfit(number) => Some(*number),
        _ => None,
    })
}

/// For the output of a program that may not run, or whose failure is caught.
pub fn excused(whole: &Type) -> Type {
    match whole {
        Type::Misfit(_) => Type::Never,
        _ => whole.map_parts(excused),
    }
}

/// The output of a choice. It misfits only if every branch does: a test that the checker cannot
/// follow may keep the input away from the others.
pub fn either(branches: &[Type]) -> Type {
    if branches.iter().all(|branch| misfit_in(branch).is_some()) {
        return join_all(branches);
    }
    (branches.iter()).fold(Type::Never, |all, branch| join(&all, &excused(branch)))
}
