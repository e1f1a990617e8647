//! The parser that grammar/xh.pest generates.

use std::ops::Range;

use pest::Parser as _;
use pest::error::InputLocation;
use pest::iterators::{Pair, Pairs};

use super::split;
use crate::value::Failure;

/// How deep brackets may nest in text that is interpolated or calculated.
pub const MOST_NESTING: usize = 1000;
/// Ample for one level of brackets, even in a debug build.
const STACK_PER_LEVEL: usize = 32 << 10;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/xh.pest"]
struct Grammar;

pub fn parse(rule: Rule, text: &str) -> Result<Pairs<'_, Rule>, Failure> {
    let depths = split::tokens(text.as_bytes()).map(|(.., depth)| depth.unsigned_abs());
    let nesting = depths.max().unwrap_or(0);
    if nesting > MOST_NESTING {
        return Err(too_deep());
    }
    let room = (nesting + 4) * STACK_PER_LEVEL;
    stacker::maybe_grow(room, room, || Grammar::parse(rule, text)).map_err(|error| {
        let (InputLocation::Pos(start) | InputLocation::Span((start, _))) = error.location;
        match (rule, text[start..].split_whitespace().next()) {
            (Rule::expansion, _) => too_deep(),
            (_, Some(word)) => Failure::new(format!("unexpected `{word}` in `{text}`")),
            (_, None) => Failure::new(format!("the formula `{text}` is unfinished")),
        }
    })
}

pub fn too_deep() -> Failure {
    Failure::limit(format!(
        "nested too deep: the limit is {MOST_NESTING} levels"
    ))
}

pub fn range(pair: &Pair<Rule>) -> Range<usize> {
    pair.as_span().start()..pair.as_span().end()
}
