//! The word `last` at the prompt.
//!
//! In the library it is the last component of a list. Where it would get the statement's own input,
//! which is the terminal and no list, it means the last result instead: it becomes `$last`.

use std::sync::Arc;

use crate::check::Scope;
use crate::source::Source;
use crate::term::{Op, Statement, Term};

pub const LAST: &str = "last";

/// The input as a script.
pub fn script(input: &str, scope: &Scope) -> Arc<Source> {
    let source = Source::new("input", input);
    if !input.contains(LAST) {
        return source;
    }
    let mut scope = scope.clone();
    let statements = scope.script(&source).unwrap_or_default();
    let mut pending: Vec<&Term> = statements
        .iter()
        .filter_map(Statement::run_on_input)
        .collect();
    let mut starts = std::collections::BTreeSet::new();
    while let Some(term) = pending.pop() {
        let is_built_in = scope.definitions.entry_called(term).is_some();
        if is_built_in && term.span().text() == LAST && term.span().is_in(&source) {
            starts.insert(term.span().range().start);
        }
        pending.extend(given_same_input(term));
    }
    let mut text = input.to_owned();
    starts
        .into_iter()
        .rev()
        .for_each(|start| text.insert(start, '$'));
    Source::new("input", text)
}

fn given_same_input(term: &Term) -> Vec<&Term> {
    let args = term.args().iter();
    match (term.op(), term.args()) {
        (Op::Compose, [test, branches, ..])
            if *test.op() == Op::Tag && matches!(branches.op(), Op::Case(_)) =>
        {
            branches.args().iter().chain([test]).collect()
        }
        (Op::Compose, _) => args.take(1).collect(),
        (Op::Primitive(primitive), _) => {
            let values = args
                .enumerate()
                .filter(|(position, _)| !primitive.takes_program(*position));
            values.map(|(_, value)| value).collect()
        }
        (Op::Call(_) | Op::Quote | Op::Rewrite | Op::Power(_), _) => Vec::new(),
        (Op::Product | Op::Sum | Op::Case(_), _) => Vec::new(),
        _ => args.collect(),
    }
}
