//! Reaching into lists, records and text by index, key or path.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;

use super::{characters, lists, text};
use crate::library::columns;
use crate::term::Run::{Pair, Plain};
use crate::term::{Cost, Fields, Kernel, Primitive, Topic};
use crate::value::{Failure, List, Outcome, Record, Text, Value, stack, stored};

const INDEX: &str = "[[a...], int] -> a; [{...}, text] -> any; [text, int] -> string";
const INDEX_OR_NULL: &str = "[[a...], int] -> a | null; [{...}, text] -> any; \
    [text, int] -> string | null; [null, int | text] -> null";
const SLICE: &str =
    "[[a...], int | null, int | null] -> [a...]; [text, int | null, int | null] -> string";
const EDIT: &str = "[a...] -> [any...]; {...} | null -> {...}";
const PATH: &str = "key: int | text | [int | text...]";

pub static TOPIC: Topic = Topic {
    title: "Indexes, keys and paths",
    primitives: &[
        Primitive::new("index", INDEX, Pair(index))
            .kernel(Kernel::Index)
            .cost(Cost::FewSteps)
            .on_columns(columns::records::index)
            .doc(
                "Looks up an index or a key: `f.[i]` is `[f, i] | index`. Indexes count from 0, \
                 or back from the end if negative.",
            )
            .examples(&[("[[7, 8, 9], -1] | index", "9")]),
        Primitive::new("index_or_null", INDEX_OR_NULL, Pair(index_or_null))
            .kernel(Kernel::IndexOrNull)
            .on_columns(columns::records::index)
            .doc("Looks up an index or a key, and gives `null` if it is missing: `f.[i]?`.")
            .examples(&[("[[7, 8, 9], 5] | index_or_null", "null")]),
        Primitive::new(
            "slice",
            SLICE,
            Plain(|input, _| {
                input
                    .into_tuple()
                    .and_then(|[whole, from, to]| slice(whole, from, to))
            }),
        )
        .kernel(Kernel::Slice)
        .on_columns(columns::text::slice)
        .doc(
            "Gives a part of a list or text: `f.[a:b]` is `[f, a, b] | slice`. The end is \
                 left out, and `null` is an open end.",
        )
        .examples(&[(r#"["shell", 1, -1] | slice"#, "hel")]),
        Primitive::new(
            "get",
            "[a...] | {...} | text | null -> any",
            Plain(|input, arguments| Ok(get(input, &path(&arguments[0])?)?.into())),
        )
        .parameters(&[PATH])
        .on_columns(columns::records::get)
        .doc(
            "Looks up a key, an index or a path, which is a list of them. It gives `null` if \
                 a step is missing.",
        )
        .examples(&[(r#"{a: [{b: 5}]} | get(["a", 0, "b"])"#, "5")]),
        Primitive::new(
            "has",
            "[a...] | {...} | text | null -> bool",
            Plain(|input, arguments| Ok(get(input, &path(&arguments[0])?)?.is_some().into())),
        )
        .parameters(&[PATH])
        .doc("Tests that a key, an index or a path is there.")
        .examples(&[(r#"{a: null} | [has("a"), has("b")]"#, "true\nfalse")]),
        Primitive::new(
            "set",
            EDIT,
            Plain(|input, arguments| set(input, &path(&arguments[0])?, arguments[1].clone())),
        )
        .parameters(&[PATH, "x: b"])
        .kernel(Kernel::Set)
        .lazy_in(1)
        .on_columns(columns::records::set)
        .fields(Fields::Changed)
        .doc(
            "Puts `x` at a key, an index or a path. Missing keys are made; a missing index \
                 fails.",
        )
        .examples(&[
            ("[1, 2] | set(0, 9) | show", "[9, 2]"),
            (r#"{} | set(["a", "b"], 1)"#, "{a: {b: 1}}"),
        ]),
        Primitive::new("update", EDIT, Plain(update))
            .parameters(&[PATH, "f: any -> b"])
            .kernel(Kernel::Update)
            .lazy_in(1)
            .on_columns(columns::records::update)
            .fields(Fields::Changed)
            .doc(
                "Applies `f` to what is at a key, an index or a path. For a missing key `f` gets \
                 `null`.",
            )
            .examples(&[(r#"{n: "41"} | update("n", num + 1)"#, "{n: 42}")]),
        Primitive::new(
            "delete",
            "[a...] -> [any...]; {...} -> {...}; null -> null",
            Plain(delete),
        )
        .parameters(&["keys...: int | text | [int | text...]"])
        .kernel(Kernel::Delete)
        .on_columns(columns::records::delete)
        .doc(
            "Removes each key, index or end of a path, if it is there. Indexes count the \
                 components of the input, before any is removed.",
        )
        .examples(&[
            (r#"{a: {b: 1, c: 2}} | delete(["a", "b"])"#, "{a: {c: 2}}"),
            ("[7, 8, 9] | delete(0, 1)", "9"),
        ]),
    ],
};

#[inline]
pub fn index(whole: Value, key: Value) -> Outcome {
    // Streams are passed on rather than kept for the message.
    let shown = (!whole.is_stream()).then(|| whole.clone());
    look_up(whole, &key)?.ok_or_else(|| missing(shown.as_ref(), &key))
}

pub fn index_or_null(whole: Value, key: Value) -> Outcome {
    Ok(get(whole, &[key.needed()?])?.into())
}

#[cold]
fn missing(whole: Option<&Value>, key: &Value) -> Failure {
    match (whole, key.to_text()) {
        (Some(Value::Record(record)), Ok(name)) => record.missing(&name),
        (Some(whole), _) => Failure::about(format!("there is no index {key:?}"), whole),
        (None, _) => Failure::new(format!("there is no index {key:?}")),
    }
}

/// An index, with the end that it counts from.
#[derive(Clone, Copy)]
enum Position {
    FromStart(usize),
    /// The last component is 1.
    FromEnd(usize),
}

impl Position {
    #[inline]
    fn of(index: &Value) -> Result<Self, Failure> {
        match index {
            Value::Int(int) if *int < 0 => Ok(Self::FromEnd(int.unsigned_abs() as usize)),
            Value::Int(int) => Ok(Self::FromStart(*int as usize)),
            Value::Big(_) => Ok(index
                .as_count()
                .map_or(Self::FromEnd(usize::MAX), Self::FromStart)),
            other => Err(Failure::expected("an int as the index", other)),
        }
    }

    fn clamped(self, len: usize) -> usize {
        match self {
            Self::FromStart(index) => index.min(len),
            Self::FromEnd(distance) => len.saturating_sub(distance),
        }
    }

    /// How much of a text is sure to hold the character here, and all before it.
    fn bytes_through(self) -> usize {
        match self {
            Self::FromStart(index) => index.saturating_add(1).saturating_mul(char::MAX.len_utf8()),
            Self::FromEnd(_) => usize::MAX,
        }
    }

    fn in_list(self, list: &List) -> Result<Option<usize>, Failure> {
        Ok(match self {
            Self::FromStart(index) => Some(index),
            Self::FromEnd(distance) => list.clone().count()?.checked_sub(distance),
        })
    }
}

#[inline]
fn look_up(whole: Value, key: &Value) -> Result<Option<Value>, Failure> {
    match whole.into_forced() {
        Value::List(list) => match Position::of(key)? {
            Position::FromStart(index) => list.into_item(index),
            Position::FromEnd(distance) => {
                let tail = lists::take_last(list, distance)?;
                let is_there = tail.known_len() == Some(distance);
                Ok(tail.into_item(0)?.filter(|_| is_there))
            }
        },
        Value::Record(record) => Ok(record.find_unforced(&key.to_text()?).cloned()),
        whole @ (Value::Text(_) | Value::Fd(_)) => {
            let position = Position::of(key)?;
            let text = text::head(whole, position.bytes_through())?;
            let index = match position {
                Position::FromStart(index) => Some(index),
                Position::FromEnd(distance) => characters::count(&text).checked_sub(distance),
            };
            let start = index.map_or(text.len(), |index| characters::offset(&text, index));
            let end = start + characters::first_len(&text[start..]);
            Ok((end > start).then(|| text.slice(start..end).into()))
        }
        other => Err(Failure::expected("a list, record or text", &other)),
    }
}

/// Where a slice starts and ends.
#[derive(Clone, Copy)]
pub struct Ends(Position, Position);

impl Ends {
    pub fn of(from: Value, to: Value) -> Result<Self, Failure> {
        let position = |end: Value, open| match end {
            Value::Null => Ok(open),
            index => Position::of(&index),
        };
        Ok(Self(
            position(from, Position::FromStart(0))?,
            position(to, Position::FromEnd(0))?,
        ))
    }

    #[inline]
    pub fn in_text(self, text: &[u8]) -> Range<usize> {
        let offset = |position| match position {
            Position::FromEnd(0) => text.len(),
            Position::FromStart(index) => characters::offset(text, index),
            from_end => characters::offset(text, from_end.clamped(characters::count(text))),
        };
        let start = offset(self.0);
        start..offset(self.1).max(start)
    }
}

pub fn slice(whole: Value, from: Value, to: Value) -> Outcome {
    let whole = whole.needed()?;
    let ends @ Ends(from, to) = Ends::of(from, to)?;
    match whole {
        Value::List(list) => Ok(slice_list(list, from, to)?.into()),
        Value::Text(_) | Value::Fd(_) => {
            let text = text::head(whole, from.bytes_through().max(to.bytes_through()))?;
            Ok(text.slice(ends.in_text(&text)).into())
        }
        other => Err(Failure::expected("a list or text", &other)),
    }
}

fn slice_list(list: List, from: Position, to: Position) -> Result<List, Failure> {
    use Position::{FromEnd, FromStart};
    match (from, to) {
        (FromStart(start), FromEnd(0)) => list.skip(start),
        (FromStart(start), FromEnd(distance)) => lists::drop_last(list.skip(start)?, distance),
        (FromStart(start), FromStart(end)) => {
            lists::take(list.skip(start)?, end.saturating_sub(start))
        }
        (FromEnd(count), FromEnd(_)) => {
            slice_list(lists::take_last(list, count)?, FromStart(0), to)
        }
        (FromEnd(_), FromStart(_)) => {
            let start = from.clamped(list.clone().count()?);
            slice_list(list, FromStart(start), to)
        }
    }
}

/// The steps of a path. Anything but a list is a path of one step.
pub fn path(key: &Value) -> Result<Cow<'_, [Value]>, Failure> {
    match key {
        Value::List(steps) => steps.clone().into_vec().map(Cow::Owned),
        step => Ok(Cow::Borrowed(std::slice::from_ref(step))),
    }
}

/// What is at the end of the path, which may be ⊥.
pub fn get(mut whole: Value, path: &[Value]) -> Result<Option<Value>, Failure> {
    for key in path {
        if let Value::Null = whole.forced() {
            return Ok(None);
        }
        match look_up(whole, key)? {
            Some(inner) => whole = inner,
            None => return Ok(None),
        }
    }
    Ok(Some(whole))
}

pub fn set(whole: Value, path: &[Value], item: Value) -> Outcome {
    edit(whole, path, |_| Ok(item))
}

fn update(input: Value, arguments: &[Value]) -> Outcome {
    let program = arguments[1].as_program()?;
    edit(input, &path(&arguments[0])?, |old| stored(program.run(old)))
}

fn edit(whole: Value, path: &[Value], change: impl FnOnce(Value) -> Outcome) -> Outcome {
    let Some((key, inner_path)) = path.split_first() else {
        return change(whole);
    };
    let changed = |old| stack::deeper(|| edit(old, inner_path, change));
    let mut record = match whole.into_forced() {
        Value::List(mut list) => {
            let absent = || missing(None, key);
            let index = Position::of(key)?.in_list(&list)?.ok_or_else(absent)?;
            if let Some(item) = list.as_mut_slice().and_then(|items| items.get_mut(index)) {
                *item = changed(std::mem::take(item))?;
                return Ok(list.into());
            }
            let item = changed(list.get(index)?.ok_or_else(absent)?)?;
            return Ok(list.set(index, item)?.ok_or_else(absent)?.into());
        }
        Value::Record(record) => record,
        Value::Null if matches!(key, Value::Int(_)) => {
            return Err(missing(Some(&Value::Null), key));
        }
        Value::Null => Record::default(),
        other => return Err(Failure::expected("a list or record", &other)),
    };
    let name = key.to_text()?;
    // The old value is moved out, so that it too can be changed in place.
    if let Some(item) = record
        .as_row_mut()
        .and_then(|(keys, values)| values.get_mut(keys.position(&name)?))
    {
        *item = changed(std::mem::take(item))?;
        return Ok(record.into());
    }
    let item = changed(record.find_unforced(&name).cloned().unwrap_or_default())?;
    record.insert(name, item);
    Ok(record.into())
}

pub fn delete(whole: Value, arguments: &[Value]) -> Outcome {
    if let [only] = arguments {
        return delete_at(whole, &path(only)?);
    }
    let mut places = BTreeSet::new();
    for argument in arguments {
        places.extend(locate(whole.clone(), &path(argument)?)?);
    }
    // From the last place to the first, so that no removal moves a place that is still to go.
    places.into_iter().rev().try_fold(whole, |whole, place| {
        let keys = place.into_iter().map(|step| match step {
            Step::Index(index) => index.into(),
            Step::Name(name) => name.into(),
        });
        delete_at(whole, &keys.collect::<Vec<Value>>())
    })
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    /// Counted from the start.
    Index(usize),
    Name(Text),
}

/// The one spelling of the place that a path leads to, if it is there.
fn locate(mut whole: Value, path: &[Value]) -> Result<Option<Vec<Step>>, Failure> {
    let mut steps = Vec::new();
    for key in path {
        let Some(inner) = get(whole.clone(), std::slice::from_ref(key))? else {
            return Ok(None);
        };
        steps.push(match std::mem::replace(&mut whole, inner).into_forced() {
            Value::List(list) => {
                Step::Index(Position::of(key)?.in_list(&list)?.unwrap_or_default())
            }
            Value::Record(_) => Step::Name(key.to_text()?),
            other => return Err(Failure::expected("a list or record", &other)),
        });
    }
    Ok(Some(steps))
}

fn delete_at(whole: Value, path: &[Value]) -> Outcome {
    let Some((key, outer_path)) = path.split_last() else {
        return Err(Failure::new("the path to delete is empty"));
    };
    if get(whole.clone(), path)?.is_none() {
        return Ok(whole);
    }
    edit(whole, outer_path, |holder| match holder.into_forced() {
        Value::List(list) => {
            let index = Position::of(key)?.in_list(&list)?.unwrap_or_default();
            let before = lists::take(list.clone(), index)?;
            Ok(before.concat(list.skip(index + 1)?)?.into())
        }
        other => {
            let mut record = other.into_record()?;
            record.remove(&key.to_text()?);
            Ok(record.into())
        }
    })
}
