//! A value that has been read out in full, so that it can be compared, shown and made again.

use std::fmt;

use super::facts::{Facts, kind, spellings};
use super::tree::Tree;
use crate::library::data::patterns::is_pattern;
use crate::term::{Literal, Op};
use crate::value::{
    Failure, Fd, Keys, Label, Labelled, List, Outcome, Record, Text, Value, meter, show,
};

/// Of a list, no more components than this are read.
const MOST_ITEMS: usize = 512;
const MOST_BYTES: usize = 1 << 16;
const DEEPEST: usize = 64;

#[derive(Clone, Debug)]
pub enum Datum {
    Constant(Literal),
    /// An `fd` with these bytes.
    Stream(Text),
    List(Vec<Datum>, End),
    Record(Vec<(Text, Datum)>),
    Labelled(Label, Box<Datum>),
    /// A set, a program or another value that no literal gives.
    Other(Value),
    /// ⊥, with its message.
    Failure(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Ends,
    BreaksOff,
    /// There is more. A list that is made from the datum repeats its components for ever.
    GoesOn,
}

impl Datum {
    pub fn int(int: impl Into<dashu_int::IBig>) -> Self {
        Self::Constant(Literal::Int(int.into()))
    }

    /// `None` if a limit was passed, which says nothing about the value.
    pub fn read(outcome: Outcome) -> Option<Self> {
        Self::read_more(outcome, 0)
    }

    /// The same, with room for so many more components in each list.
    pub fn read_more(outcome: Outcome, more: usize) -> Option<Self> {
        Self::read_within(outcome, DEEPEST, MOST_ITEMS + more)
    }

    fn read_within(outcome: Outcome, depth: usize, most_items: usize) -> Option<Self> {
        let value = match outcome.and_then(Value::needed) {
            Ok(value) => value,
            Err(failure) => {
                return failure
                    .is_catchable()
                    .then(|| Self::Failure(failure.to_string()));
            }
        };
        let depth = depth.checked_sub(1)?;
        let inner = |value: Value| Self::read_within(Ok(value), depth, most_items);
        Some(match value {
            Value::Fd(fd) => {
                let (mut reader, mut bytes) = (fd.into_reader(), Vec::new());
                loop {
                    match reader.next_chunk() {
                        Ok(Some(_)) if bytes.len() > MOST_BYTES => return None,
                        Ok(Some(chunk)) => bytes.extend_from_slice(&chunk),
                        Ok(None) => break Self::Stream(bytes.into()),
                        Err(failure) => return Self::read(Err(failure)),
                    }
                }
            }
            Value::List(list) => {
                let mut items = Vec::new();
                for item in list {
                    match item.and_then(|item| meter::tick().map(|()| item)) {
                        Ok(_) if items.len() == most_items => {
                            return Some(Self::List(items, End::GoesOn));
                        }
                        Ok(item) => items.push(inner(item)?),
                        Err(failure) => {
                            return failure
                                .is_catchable()
                                .then_some(Self::List(items, End::BreaksOff));
                        }
                    }
                }
                Self::List(items, End::Ends)
            }
            Value::Record(record) => {
                let fields = record.iter().map(|(name, value)| {
                    meter::tick()
                        .ok()
                        .and_then(|()| Some((name.clone(), inner(value.clone())?)))
                });
                Self::Record(fields.collect::<Option<_>>()?)
            }
            Value::Labelled(labelled) => {
                let (label, value) = labelled.into_parts();
                Self::Labelled(label, Box::new(inner(value)?))
            }
            value => Literal::of(&value).map_or(Self::Other(value), Self::Constant),
        })
    }

    pub fn to_value(&self) -> Value {
        match self {
            Self::Constant(literal) => literal.to_value(),
            Self::Stream(bytes) => {
                Fd::from_read("a sample".into(), std::io::Cursor::new(bytes.to_vec())).into()
            }
            Self::List(items, end) => {
                let items: Vec<Value> = items.iter().map(Self::to_value).collect();
                let broken = [Err(Failure::new("the list breaks off"))];
                match end {
                    End::Ends => items.into(),
                    End::BreaksOff => {
                        List::on_demand(items.into_iter().map(Ok).chain(broken)).into()
                    }
                    End::GoesOn => {
                        let endless = items.into_iter().cycle();
                        List::on_demand(endless.map(|item| meter::tick().map(|()| item))).into()
                    }
                }
            }
            Self::Record(fields) => {
                let (names, values) = fields
                    .iter()
                    .map(|(name, value)| (name.clone(), value.to_value()))
                    .unzip();
                Record::new(Keys::new(names), values).into()
            }
            Self::Labelled(label, value) => Labelled::new(label.clone(), value.to_value()).into(),
            Self::Other(value) => value.clone(),
            Self::Failure(message) => Value::Failed(Failure::new(message)),
        }
    }

    /// The constant that gives this value. It has `fail` for ⊥, which loses the message.
    pub fn to_tree(&self) -> Option<Tree> {
        let trees = |data: Vec<&Self>| data.into_iter().map(Self::to_tree).collect::<Option<_>>();
        Some(match self {
            Self::Constant(literal) => Tree::constant(literal.clone()),
            Self::List(items, End::Ends) => {
                Tree::stage(Op::Construct, trees(items.iter().collect())?)
            }
            Self::Record(fields) => {
                let (names, values): (Vec<_>, _) = fields
                    .iter()
                    .map(|(name, value)| (name.clone(), value))
                    .unzip();
                Tree::stage(Op::Record(names.into()), trees(values)?)
            }
            Self::Labelled(label, value) => {
                let label = Tree::constant(spellings(label).swap_remove(0));
                Tree::stage(Op::Tag, vec![value.to_tree()?, label])
            }
            Self::Failure(_) => Tree::failure(),
            Self::Stream(_) | Self::List(..) | Self::Other(_) => return None,
        })
    }

    pub fn facts(&self) -> Facts {
        match self {
            Self::Constant(literal) => Facts::of_literal(literal),
            Self::Stream(_) => Facts::of_kinds(kind::FD).holding_data(true),
            Self::List(items, end) => {
                let items: Vec<Facts> = items.iter().map(Self::facts).collect();
                let others = match end {
                    End::GoesOn => Facts::any_of(items.iter().cloned()),
                    End::Ends | End::BreaksOff => Facts::IMPOSSIBLE,
                };
                Facts::list(items, others, *end == End::Ends)
            }
            Self::Record(fields) => {
                let fields = fields
                    .iter()
                    .map(|(name, value)| (name.clone(), value.facts()));
                Facts::record(fields.collect(), Facts::FAILS)
            }
            Self::Labelled(label, value) => {
                Facts::labelled([(label.clone(), value.facts())], Facts::IMPOSSIBLE)
            }
            Self::Other(Value::Program(_)) => Facts::of_kinds(kind::PROGRAM),
            Self::Other(Value::Float(_)) => Facts::of_kinds(kind::FLOAT),
            Self::Other(Value::Decimal(_)) => Facts::of_kinds(kind::DECIMAL),
            Self::Other(value) if is_pattern(value) => Facts::of_kinds(kind::PATTERN),
            Self::Other(_) => Facts::of_kinds(kind::OTHER),
            Self::Failure(_) => Facts::FAILS,
        }
    }

    pub fn longest_list(&self) -> usize {
        match self {
            Self::List(items, _) => items
                .iter()
                .map(Self::longest_list)
                .fold(items.len(), usize::max),
            Self::Record(fields) => fields
                .iter()
                .map(|(_, one)| one.longest_list())
                .max()
                .unwrap_or(0),
            Self::Labelled(_, value) => value.longest_list(),
            _ => 0,
        }
    }

    /// Whether printing it would fail.
    pub fn has_failure(&self) -> bool {
        match self {
            Self::List(items, end) => *end == End::BreaksOff || items.iter().any(Self::has_failure),
            Self::Record(fields) => fields.iter().any(|(_, value)| value.has_failure()),
            Self::Labelled(_, value) => value.has_failure(),
            Self::Failure(_) => true,
            Self::Constant(_) | Self::Stream(_) | Self::Other(_) => false,
        }
    }

    /// Whether it is ⊥, or a list that ends in ⊥.
    pub fn fails_in_the_end(&self) -> bool {
        matches!(self, Self::Failure(_) | Self::List(_, End::BreaksOff))
    }
}

/// Stricter than `==`: `1` is not `1.0`, and key order counts. All ⊥s are alike; so are all
/// programs and all patterns, which cannot be compared by what they do.
impl PartialEq for Datum {
    fn eq(&self, other: &Self) -> bool {
        use Datum::*;
        match (self, other) {
            (
                Constant(Literal::Text(ours)) | Stream(ours),
                Constant(Literal::Text(theirs)) | Stream(theirs),
            ) => ours == theirs,
            (Constant(ours), Constant(theirs)) => ours == theirs,
            (List(ours, our_end), List(theirs, their_end)) => {
                our_end == their_end && ours == theirs
            }
            (Record(ours), Record(theirs)) => ours == theirs,
            (Labelled(our_label, ours), Labelled(their_label, theirs)) => {
                our_label == their_label && ours == theirs
            }
            (Other(ours), Other(theirs)) if ours.kind() == "pattern" => {
                ours.kind() == theirs.kind()
            }
            (Other(ours), Other(theirs)) => show::shown(ours).ok() == show::shown(theirs).ok(),
            (Failure(_), Failure(_)) => true,
            _ => false,
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN_OF_ENDLESS: usize = 4;
        /// A longer list is shown as a program that repeats its components.
        const LONGEST_SHOWN: usize = 304;
        let shown = |value: &Value| {
            show::shown(value).map_or_else(|_| show::preview(value), |text| text.to_string())
        };
        match self {
            Self::Constant(literal) => formatter.write_str(&shown(&literal.to_value())),
            Self::Other(value) => formatter.write_str(&shown(value)),
            Self::Stream(bytes) => formatter.write_str(&show::quoted(bytes)),
            Self::List(items, End::Ends) if items.len() > LONGEST_SHOWN => {
                let runs: Vec<&[Self]> = items.chunk_by(Self::eq).collect();
                let is_long = |run: &[Self]| run.len() > SHOWN_OF_ENDLESS;
                let parts = runs
                    .chunk_by(|one, next| !is_long(one) && !is_long(next))
                    .map(|runs| match runs {
                        [run] if is_long(run) => {
                            format!("(range({}) | map({}))", run.len(), run[0])
                        }
                        _ => format!(
                            "[{}]",
                            Vec::from_iter(runs.concat().iter().map(Self::to_string)).join(", ")
                        ),
                    });
                formatter.write_str(&parts.collect::<Vec<_>>().join(" ++ "))
            }
            Self::List(items, end) => {
                let count = if *end == End::GoesOn {
                    SHOWN_OF_ENDLESS
                } else {
                    items.len()
                };
                let mut parts: Vec<String> =
                    items.iter().take(count).map(Self::to_string).collect();
                match end {
                    End::Ends => {}
                    End::BreaksOff => parts.push("and breaks off".into()),
                    End::GoesOn => parts.push("...".into()),
                }
                write!(formatter, "[{}]", parts.join(", "))
            }
            Self::Record(fields) => {
                let field = |(name, value): &(Text, Self)| match show::is_name(name) {
                    true => format!("{name}: {value}"),
                    false => format!("{}: {value}", show::quoted(name)),
                };
                let fields: Vec<String> = fields.iter().map(field).collect();
                write!(formatter, "{{{}}}", fields.join(", "))
            }
            Self::Labelled(label, value) => write!(formatter, "{value} | tag({label})"),
            Self::Failure(_) => formatter.write_str("fail"),
        }
    }
}
