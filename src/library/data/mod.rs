//! Programs over values in memory and streams of them.

pub mod access;
mod advice;
pub mod arithmetic;
pub mod blocks;
pub mod bytes;
pub mod characters;
pub mod encoding;
pub mod escaping;
pub mod fields;
pub mod flow;
pub mod formatting;
pub mod grouping;
mod groups;
pub mod joins;
pub mod lists;
pub mod logic;
mod loose_numbers;
pub mod math;
mod neighbours;
pub mod numerals;
pub mod options;
pub mod packing;
pub mod patterns;
mod percentile;
pub mod records;
pub mod reduce;
pub mod scan;
pub mod sets;
pub mod sorting;
pub mod splitting;
mod tables;
pub mod text;
pub mod transform;
pub mod translation;
mod unicode;
pub mod words;
pub mod writing;

use crate::term::Topic;

pub static TOPICS: &[&Topic] = &[
    &flow::TOPIC,
    &logic::TOPIC,
    &arithmetic::TOPIC,
    &math::TOPIC,
    &numerals::TOPIC,
    &formatting::TOPIC,
    &lists::TOPIC,
    &transform::TOPIC,
    &reduce::TOPIC,
    &grouping::TOPIC,
    &sorting::TOPIC,
    &neighbours::TOPIC,
    &access::TOPIC,
    &records::TOPIC,
    &joins::TOPIC,
    &tables::TOPIC,
    &sets::TOPIC,
    &text::TOPIC,
    &splitting::TOPIC,
    &fields::TOPIC,
    &loose_numbers::TOPIC,
    &unicode::TOPIC,
    &translation::TOPIC,
    &patterns::TOPIC,
    &escaping::TOPIC,
    &encoding::TOPIC,
    &bytes::TOPIC,
];
