//! Values that are worked out when something first needs them.
//!
//! A delayed value can be wherever ⊥ can. The usual accessors work it out, so most code never sees
//! one. Code that only moves components about uses those with `unforced` in their names.

use std::sync::{Arc, Mutex, OnceLock};

use super::{Demand, Outcome, Part, Value, lock, meter, stack};

/// A search for delayed values gives up after this many components.
const SEARCHED_COMPONENTS: usize = 64;

#[derive(Clone)]
pub struct Delayed(Arc<Thunk>);

struct Thunk {
    work: Mutex<Option<Box<dyn FnOnce() -> Outcome + Send>>>,
    /// Never delayed itself. A failure is kept here whatever its severity.
    value: OnceLock<Value>,
    backlog: Backlog,
}

/// The longest chain of delayed values, each waiting for the next, that a value holds.
pub type Backlog = u32;

impl Delayed {
    /// `backlog` is that of the values which `work` looks at.
    pub fn new(backlog: Backlog, work: impl FnOnce() -> Outcome + Send + 'static) -> Self {
        Self(Arc::new(Thunk {
            work: Mutex::new(Some(Box::new(work))),
            value: OnceLock::new(),
            backlog: backlog + 1,
        }))
    }

    #[cold]
    pub fn value(&self) -> &Value {
        self.0.value.get_or_init(|| self.0.run())
    }

    /// Keeps no copy if nothing else holds it, so that a stream in the value stays unshared.
    #[cold]
    pub fn into_value(mut self) -> Value {
        match Arc::get_mut(&mut self.0) {
            Some(thunk) => thunk.value.take().unwrap_or_else(|| thunk.run()),
            None => self.value().clone(),
        }
    }

    /// The value, if it has been worked out.
    pub fn peek(&self) -> Option<&Value> {
        self.0.value.get()
    }
}

impl Thunk {
    fn run(&self) -> Value {
        let work = lock(&self.work).take();
        let run = || {
            meter::tick()?;
            work.map_or(Ok(Value::Null), |work| work())?.needed()
        };
        stack::deeper(run).unwrap_or_else(Value::Failed)
    }
}

impl Drop for Thunk {
    fn drop(&mut self) {
        stack::free_safely(&mut self.work, Mutex::default);
        stack::free_safely(&mut self.value, OnceLock::new);
    }
}

impl Value {
    /// The value, worked out if it was delayed. It may be ⊥, and its components may be delayed.
    #[inline(always)]
    pub fn forced(&self) -> &Self {
        match self {
            Self::Delayed(delayed) => delayed.value(),
            value => value,
        }
    }

    #[inline(always)]
    pub fn into_forced(self) -> Self {
        match self {
            Self::Delayed(delayed) => delayed.into_value(),
            value => value,
        }
    }

    /// `None` if these parts of the value seem to be all there, so that looking at them must end.
    /// A lazy list may be endless, and counts as a backlog of 0.
    pub fn backlog(&self, parts: &Demand) -> Option<Backlog> {
        self.backlog_within(parts, &mut { SEARCHED_COMPONENTS })
    }

    fn backlog_within(&self, parts: &Demand, fuel: &mut usize) -> Option<Backlog> {
        let most = *fuel;
        *fuel = fuel.checked_sub(1)?;
        if self.owns_nothing() {
            return None;
        }
        let whole = |value: &Self| value.backlog_within(&Demand::Whole, fuel);
        match (self, parts) {
            (Self::Delayed(delayed), _) => match delayed.peek() {
                Some(value) => value.backlog_within(parts, fuel),
                None => Some(delayed.0.backlog),
            },
            (Self::List(list), _) if list.is_lazy() => Some(0),
            (Self::Labelled(labelled), _) => {
                [labelled.unforced()].into_iter().filter_map(whole).max()
            }
            (_, Demand::Parts(parts)) => {
                let of_part = |(part, inner): &(Part, Demand)| match (self, part) {
                    (Self::List(list), Part::Item(index)) => match list.as_slice() {
                        Some(items) => items.get(*index)?.backlog_within(inner, fuel),
                        None => list.get(*index).ok()??.backlog_within(inner, fuel),
                    },
                    (Self::Record(record), Part::Field(name)) => {
                        record.find_unforced(name)?.backlog_within(inner, fuel)
                    }
                    _ => None,
                };
                parts.iter().filter_map(of_part).max()
            }
            (Self::List(list), _) => match list.as_slice() {
                Some(items) => items.iter().take(most).filter_map(whole).max(),
                None => {
                    let items = list.clone().unforced().take(most).flatten();
                    let mut whole = whole;
                    items.filter_map(|item| whole(&item)).max()
                }
            },
            (Self::Record(record), _) => {
                let values = record.unforced().map(|(_, value)| value);
                values.take(most).filter_map(whole).max()
            }
            _ => None,
        }
    }
}
