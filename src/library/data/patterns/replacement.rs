//! What takes the place of a match: text, or texts and groups of the match.

use std::ops::Range;

use super::Finder;
use crate::value::{Failure, Text, Value};

pub enum Piece {
    Text(Text),
    Group(usize),
}

pub struct Replacement(pub Vec<Piece>);

impl Replacement {
    pub fn of(value: &Value) -> Result<Self, Failure> {
        let piece = |part: Value| match part {
            Value::Int(_) => part.as_count().map(Piece::Group),
            _ => part.into_text().map(Piece::Text),
        };
        let pieces = match value {
            Value::List(parts) => parts.clone().into_iter().map(|part| piece(part?)).collect(),
            _ => value.to_text().map(|text| vec![Piece::Text(text)]),
        };
        pieces.map(Self)
    }

    /// Whether it needs more of a match than where that starts and ends.
    pub fn uses_groups(&self) -> bool {
        (self.0.iter()).any(|piece| matches!(piece, Piece::Group(1..)))
    }

    /// For one match in `text`. A group that took no part is empty.
    pub fn text(&self, finder: &Finder, text: &Text, found: Range<usize>) -> Result<Text, Failure> {
        if let [Piece::Text(only)] = &self.0[..] {
            return Ok(only.clone());
        }
        let groups = finder.groups(text, found);
        let add = |whole: Text, piece: &Piece| match piece {
            Piece::Text(part) => Ok(whole.concat(part)),
            Piece::Group(number) => match groups.get(*number) {
                Some((_, Value::Text(part))) => Ok(whole.concat(part)),
                Some(_) => Ok(whole),
                None => Err(Failure::new(format!("the pattern has no group {number}"))),
            },
        };
        self.0.iter().try_fold(Text::default(), add)
    }
}
