//! Chooses where to break a long line: round its outermost parts, and only for a pipeline's sake.

use std::ops::Range;

use super::tokens::{Joint, Role, Token};

/// A pipeline in brackets that is shorter than this is not what makes its line long.
const SHORTEST_WRAPPED: usize = 30;

/// The positions of the tokens that should start new lines. Those lines may be too long in turn.
pub fn breaks(line: &[Token]) -> Vec<usize> {
    let mut depth = 0;
    let depth_of = |token: &Token| {
        depth -= isize::from(token.role == Role::Closes);
        let own = depth;
        depth += isize::from(token.role == Role::Opens);
        own
    };
    let depths: Vec<isize> = line.iter().map(depth_of).collect();
    let mut part = Some(0..line.len()).filter(|whole| has_pipe(&line[whole.clone()]));
    while let Some(range) = part {
        let outermost = range.clone().map(|at| depths[at]).min().unwrap_or(0);
        let own = || range.clone().filter(|at| depths[*at] == outermost);
        let joints = own().filter_map(|at| Some((line[at].joint?, at)));
        let places = joints.flat_map(|(joint, at)| joint.places(at));
        let places: Vec<_> = places
            .filter(|(_, at)| (1..line.len()).contains(at))
            .collect();
        if let Some(loosest) = places.iter().map(|(joint, _)| *joint).min() {
            let chosen = places.into_iter().filter(|(joint, _)| *joint == loosest);
            // What was in brackets gets lines of its own, but a test stays beside its `if`.
            let start = Some(range.start).filter(|at| *at > 0 && line[at - 1].text != "if");
            let end = Some(range.end).filter(|at| *at < line.len());
            return chosen.map(|(_, at)| at).chain(start).chain(end).collect();
        }
        let starts = [range.start].into_iter().chain(own().map(|at| at + 1));
        let insides = starts
            .zip(own().chain([range.end]))
            .map(|(start, end)| start..end);
        let length = |inside: &Range<usize>| -> usize {
            let texts = line[inside.clone()].iter().map(|token| &token.text);
            texts.map(|text| text.chars().count()).sum()
        };
        part = insides
            .filter(|inside| has_pipe(&line[inside.clone()]) && length(inside) >= SHORTEST_WRAPPED)
            .max_by_key(length);
    }
    Vec::new()
}

fn has_pipe(tokens: &[Token]) -> bool {
    tokens.iter().any(|token| token.joint == Some(Joint::Pipe))
}

impl Joint {
    /// Where a line may start, for this joint at this position.
    fn places(self, at: usize) -> Vec<(Self, usize)> {
        match self {
            Self::Comma | Self::Then => vec![(self, at + 1)],
            Self::Else => vec![(Self::Branch, at), (Self::Then, at + 1)],
            Self::Statement | Self::Branch | Self::Pipe => vec![(self, at)],
        }
    }
}
