//! Programs over values in memory and streams of them.

pub mod access;
pub mod arithmetic;
pub mod blocks;
pub mod characters;
pub mod encoding;
pub mod flow;
pub mod grouping;
pub mod lists;
pub mod logic;
pub mod numerals;
pub mod options;
pub mod patterns;
pub mod reduce;
pub mod scan;
pub mod sorting;
pub mod splitting;
pub mod text;
pub mod transform;

use crate::term::Topic;

pub static TOPICS: &[&Topic] = &[
    &flow::TOPIC,
    &logic::TOPIC,
    &arithmetic::TOPIC,
    &numerals::TOPIC,
    &lists::TOPIC,
    &transform::TOPIC,
    &reduce::TOPIC,
    &grouping::TOPIC,
    &sorting::TOPIC,
    &access::TOPIC,
    &text::TOPIC,
    &splitting::TOPIC,
    &patterns::TOPIC,
    &encoding::TOPIC,
];
