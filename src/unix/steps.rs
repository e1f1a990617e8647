//! The steps that commands are made of.

use super::byte_map::ByteMap;
use super::tools::Cut;
use crate::value::show;

#[derive(Clone, PartialEq, Eq)]
pub enum Step {
    /// Gives the last line an end, if it lacks one.
    Mend,
    Take(u32),
    Drop(u32),
    /// A stage that keeps some of the lines, by their places or their neighbours.
    Pick(String),
    /// A test of one line.
    Filter(String),
    /// A change to one line, which may make something of an empty one.
    Map {
        change: String,
        fills_empty: bool,
    },
    Cut(Cut),
    /// Reverses the characters of each line.
    Mirror,
    Translate(ByteMap),
    /// A stage that sorts. For it and the next two, every line must have its end.
    Order(String),
    /// A stage from `[index, line]` pairs to lines, which makes none of none.
    Numbered(String),
    /// Any stage from lines to lines.
    Lines(String),
    /// The lines may now have line ends in them.
    Resplit,
    /// Reverses the lines, each with its end if it has one.
    Reverse,
    CountEnds,
    CountBytes,
}

impl Step {
    pub fn map(change: impl Into<String>) -> Self {
        Self::Map {
            change: change.into(),
            fills_empty: true,
        }
    }

    /// For a list of lines, with their ends or without. It is empty if there is nothing to do.
    pub fn stage(&self, has_ends: bool) -> String {
        let map = |change: &str| match has_ends {
            true => format!("map(before_end({change}))"),
            false => format!("map({change})"),
        };
        match self {
            Self::Mend | Self::Resplit => String::new(),
            Self::Take(count) => format!("take({count})"),
            Self::Drop(count) => format!("drop({count})"),
            Self::Pick(stage) | Self::Order(stage) | Self::Lines(stage) => stage.clone(),
            Self::Numbered(stage) => format!("enumerate | {stage}"),
            Self::Filter(test) if has_ends => format!(r#"filter(strip_suffix("\n") | {test})"#),
            Self::Filter(test) => format!("filter({test})"),
            Self::Map { change, .. } => map(change),
            Self::Mirror => map("reverse_chars"),
            Self::Cut(cut) => map(&cut.change()),
            Self::Translate(bytes) => {
                Vec::from_iter(bytes.stages().iter().map(|stage| format!("map({stage})")))
                    .join(" | ")
            }
            Self::Reverse => "reverse".into(),
            Self::CountEnds if has_ends => r#"filter(ends_with("\n")) | len | [str]"#.into(),
            Self::CountEnds => "len | [str]".into(),
            Self::CountBytes => "byte_count | [str]".into(),
        }
    }

    pub fn only_drops_lines(&self) -> bool {
        matches!(
            self,
            Self::Mend | Self::Take(_) | Self::Drop(_) | Self::Pick(_) | Self::Filter(_)
        )
    }

    /// Whether it changes each line to one of the same length.
    pub fn keeps_lengths(&self) -> bool {
        matches!(self, Self::Translate(map) if map.keeps_lengths()) || *self == Self::Mirror
    }

    /// Whether it may give lines when it gets none.
    pub fn makes_lines(&self) -> bool {
        matches!(self, Self::Lines(_) | Self::CountEnds | Self::CountBytes)
    }

    /// Whether an empty last line without an end, which is no line at all, does it no harm.
    pub fn ignores_vanished_line(&self) -> bool {
        matches!(
            self,
            Self::Take(_)
                | Self::Drop(_)
                | Self::Filter(_)
                | Self::Translate(_)
                | Self::Reverse
                | Self::Mirror
                | Self::Map {
                    fills_empty: false,
                    ..
                }
        )
    }

    /// The steps that do what the two do in turn, if they are fewer.
    pub fn then(&self, next: &Self) -> Option<Vec<Self>> {
        Some(match (self, next) {
            (Self::Translate(first), Self::Translate(second)) => {
                vec![Self::Translate(first.then(second)?)]
            }
            (Self::Cut(first), Self::Cut(second)) => vec![Self::Cut(first.then(second)?)],
            (Self::Mirror, Self::Mirror) => Vec::new(),
            _ => return None,
        })
    }
}

/// The lines from the first through the last, counted from 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub first: u32,
    pub last: Option<u32>,
}

impl Window {
    pub fn within(self, other: Self) -> Self {
        Self {
            first: self.first.max(other.first),
            last: self.last.into_iter().chain(other.last).min(),
        }
    }

    pub fn steps(&self) -> Vec<Step> {
        let skipped = (self.first > 1).then(|| Step::Drop(self.first - 1));
        self.last
            .map(Step::Take)
            .into_iter()
            .chain(skipped)
            .collect()
    }
}

pub fn text(text: impl AsRef<[u8]>) -> String {
    show::quoted(text.as_ref())
}
