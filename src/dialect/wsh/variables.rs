//! The variable pool and the current records.
//!
//! Records are values, so `$@with p` works on a copy of `p`. The copy remembers its home, and
//! every assignment keeps the two the same, until `p` is given another value altogether.

use crate::os;
use crate::source::nearest_name;
use crate::value::{Failure, Outcome, Record, Text, Value, stack};

pub struct Variables {
    /// The pool, then the current records, the innermost last.
    frames: Vec<Frame>,
    args: Value,
}

struct Frame {
    record: Record,
    /// Where the record was copied from, if it is a copy.
    home: Option<Slot>,
}

/// Where an assignment goes: a chain of fields in a frame that is no copy.
#[derive(Clone)]
pub struct Slot {
    frame: usize,
    path: Vec<Text>,
}

impl Variables {
    pub fn new(pool: Record, args: Value) -> Self {
        let frames = vec![Frame {
            record: pool,
            home: None,
        }];
        Self { frames, args }
    }

    pub fn current(&self) -> Option<&Record> {
        self.frames[1..].last().map(|frame| &frame.record)
    }

    pub fn get(&self, path: &[Text]) -> Outcome {
        let Some((name, fields)) = path.split_first() else {
            return Ok(Value::Null);
        };
        follow(self.find(name).ok_or_else(|| self.undefined(name))?, fields)?.needed()
    }

    pub fn has(&self, path: &[Text]) -> bool {
        let found = path
            .split_first()
            .and_then(|(name, fields)| Some((self.find(name)?, fields)));
        found.is_some_and(|(root, fields)| follow(root, fields).is_ok())
    }

    fn find(&self, name: &Text) -> Option<Value> {
        let mut frames = self.frames.iter().rev();
        let found = frames.find_map(|frame| frame.record.find(name).cloned());
        found.or_else(|| match &**name {
            b"args" => Some(self.args.clone()),
            b"env" => Some(os::environment::as_record().into()),
            _ => None,
        })
    }

    fn undefined(&self, name: &Text) -> Failure {
        let failure = Failure::new(format!("undefined variable `{name}`"));
        let known = || {
            let names = self.frames.iter().flat_map(|frame| frame.record.iter());
            names.filter_map(|(name, _)| std::str::from_utf8(name).ok())
        };
        let name = name.to_str_lossy();
        let is_cut_short = |known: &&str| {
            let rest = known.strip_prefix(&*name);
            rest.is_some_and(|rest| rest.starts_with(|next: char| !next.is_ascii_alphanumeric()))
        };
        match known()
            .find(is_cut_short)
            .or_else(|| nearest_name(&name, known()))
        {
            Some(nearest) => failure.with_help(format!("did you mean `${{{nearest}}}`?")),
            None => failure,
        }
    }

    /// Where an assignment to the path goes.
    pub fn variable(&self, path: &[Text]) -> Slot {
        let has_name = |frame: &Frame| {
            path.first()
                .and_then(|name| frame.record.find(name))
                .is_some()
        };
        self.slot(self.frames.iter().rposition(has_name).unwrap_or(0), path)
    }

    /// A field of the current record.
    pub fn field(&self, path: &[Text]) -> Slot {
        self.slot(self.frames.len() - 1, path)
    }

    fn slot(&self, frame: usize, path: &[Text]) -> Slot {
        match &self.frames[frame].home {
            Some(home) => Slot {
                frame: home.frame,
                path: [&home.path, path].concat(),
            },
            None => Slot {
                frame,
                path: path.to_vec(),
            },
        }
    }

    pub fn at(&self, slot: &Slot) -> Option<Value> {
        follow(self.frames[slot.frame].record.clone().into(), &slot.path).ok()
    }

    pub fn set(&mut self, slot: &Slot, value: Value) -> Result<(), Failure> {
        let (outer, inner) = self.frames.split_at_mut(slot.frame + 1);
        let root = &mut outer[slot.frame].record;
        set_field(root, &slot.path, value)?;
        for frame in inner {
            let Some(home) = frame.home.as_ref().filter(|home| home.frame == slot.frame) else {
                continue;
            };
            if home.path.starts_with(&slot.path) {
                frame.home = None;
            } else if slot.path.starts_with(&home.path) {
                frame.record = follow(root.clone().into(), &home.path)?.into_record()?;
            }
        }
        Ok(())
    }

    /// Sets or removes a variable of the pool, and gives what it held.
    pub fn exchange(
        &mut self,
        name: &Text,
        value: Option<Value>,
    ) -> Result<Option<Value>, Failure> {
        let slot = self.slot(0, std::slice::from_ref(name));
        let (old, is_removed) = (self.at(&slot), value.is_none());
        self.set(&slot, value.unwrap_or_default())?;
        if is_removed {
            self.frames[0].record.remove(name);
        }
        Ok(old)
    }

    pub fn enter(&mut self, record: Record, home: Option<Slot>) {
        self.frames.push(Frame { record, home });
    }

    /// Undoes [`Self::enter`], and gives the record as it is now.
    pub fn leave(&mut self) -> Record {
        self.frames
            .pop()
            .map(|frame| frame.record)
            .unwrap_or_default()
    }
}

fn follow(value: Value, fields: &[Text]) -> Outcome {
    let step = |value: Value, field: &Text| match (value, number(field)) {
        (Value::Record(record), _) => record
            .find(field)
            .cloned()
            .ok_or_else(|| record.missing(field)),
        (Value::List(list), Some(0)) => Ok(list.count()?.into()),
        (Value::List(list), Some(number)) => list.get(number - 1)?.ok_or_else(|| no_item(number)),
        (other, _) => Err(no_field(field, &other)),
    };
    fields.iter().try_fold(value, step)
}

fn set_field(record: &mut Record, path: &[Text], value: Value) -> Result<(), Failure> {
    let Some((name, rest)) = path.split_first() else {
        return Ok(());
    };
    let value = match rest {
        [] => value,
        _ => changed(record.find(name).cloned().unwrap_or_default(), rest, value)?,
    };
    record.insert(name.clone(), value);
    Ok(())
}

/// `whole` with `value` at the end of `path`. Records that are missing on the way are created.
fn changed(whole: Value, path: &[Text], value: Value) -> Outcome {
    let Some((field, rest)) = path.split_first() else {
        return Ok(value);
    };
    stack::deeper(|| match (whole, number(field)) {
        (Value::Null, _) => changed(Record::default().into(), path, value),
        (Value::Record(mut record), _) => {
            set_field(&mut record, path, value).map(|()| record.into())
        }
        (Value::List(list), Some(number @ 1..)) => {
            let item = list.get(number - 1)?.ok_or_else(|| no_item(number))?;
            Ok(list.set(number - 1, changed(item, rest, value)?)?.into())
        }
        (other, _) => Err(no_field(field, &other)),
    })
}

fn number(field: &Text) -> Option<usize> {
    std::str::from_utf8(field).ok()?.parse().ok()
}

fn no_item(number: usize) -> Failure {
    Failure::new(format!("the File has no value number {number}"))
}

fn no_field(field: &Text, value: &Value) -> Failure {
    Failure::about(
        format!("this {} has no field `{field}`", value.kind()),
        value,
    )
}
