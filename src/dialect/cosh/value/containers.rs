//! Lists, hashes and sets, which are shared by reference.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Deref;
use std::rc::Rc;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::{Outcome, Value};
use crate::value::{Failure, Text, meter, stack};

pub type Items = VecDeque<Value>;
pub type Entries = IndexMap<Text, Value, RandomState>;

pub type List = Shared<Items>;
pub type Hash = Shared<Entries>;
pub type Set = Shared<Members>;

/// No borrow of the content may last while cosh code runs, since that code can change it.
#[derive(Clone, Default)]
pub struct Shared<T: Default>(Rc<Content<T>>);

#[derive(Default)]
struct Content<T: Default> {
    cell: RefCell<T>,
    is_being_visited: Cell<bool>,
}

impl<T: Default + Clone> Shared<T> {
    pub fn new(content: T) -> Self {
        Self(Rc::new(Content {
            cell: RefCell::new(content),
            is_being_visited: Cell::new(false),
        }))
    }

    /// One level of a recursive walk, over a shallow copy of the content. It fails where a
    /// container holds itself.
    pub fn visit<R>(&self, level: impl FnOnce(T) -> Outcome<R>) -> Outcome<R> {
        meter::tick()?;
        if self.0.is_being_visited.replace(true) {
            return Err(Failure::new("value contains itself"));
        }
        let content = self.borrow().clone();
        let outcome = stack::deeper(|| level(content));
        self.0.is_being_visited.set(false);
        outcome
    }
}

impl Hash {
    /// A new hash with the same keys.
    pub fn map_values(&self, mut change: impl FnMut(&Value) -> Outcome) -> Outcome<Self> {
        self.visit(|mut entries| {
            for value in entries.values_mut() {
                *value = change(value)?;
            }
            Ok(Self::new(entries))
        })
    }
}

impl<T: Default> Deref for Shared<T> {
    type Target = RefCell<T>;

    #[inline]
    fn deref(&self) -> &RefCell<T> {
        &self.0.cell
    }
}

impl<T: Default> Drop for Content<T> {
    fn drop(&mut self) {
        stack::free_safely(self.cell.get_mut(), T::default);
    }
}

/// Values of one type, in the order of their insertion, told apart by their string forms.
#[derive(Clone, Default)]
pub struct Members {
    order: Items,
    keys: HashSet<Text>,
}

impl Members {
    pub fn of(values: impl IntoIterator<Item = Value>) -> Outcome<Self> {
        let mut members = Self::default();
        for value in values {
            members.insert(value)?;
        }
        Ok(members)
    }

    pub fn items(&self) -> &Items {
        &self.order
    }

    pub fn insert(&mut self, value: Value) -> Outcome<()> {
        if matches!(value.kind(), "ip" | "ips") {
            return Err(Failure::new("cannot create sets over IP address objects"));
        }
        if self
            .order
            .front()
            .is_some_and(|first| first.kind() != value.kind())
        {
            return Err(Failure::new("set values must have the same type"));
        }
        let key = key(&value).ok_or_else(|| Failure::new("value cannot be added to set"))?;
        if self.keys.insert(key) {
            self.order.push_back(value);
        }
        Ok(())
    }

    pub fn contains(&self, value: &Value) -> bool {
        key(value).is_some_and(|key| self.keys.contains(&key))
    }

    pub fn remove(&mut self, value: &Value) {
        let unwanted = key(value);
        let position = self.order.iter().position(|item| key(item) == unwanted);
        self.take(|order| order.remove(position?));
    }

    /// Removes the member that `pick` takes out of the order.
    pub fn take(&mut self, pick: impl FnOnce(&mut Items) -> Option<Value>) -> Option<Value> {
        let value = pick(&mut self.order)?;
        self.keys.remove(&key(&value)?);
        Some(value)
    }

    pub fn reverse(&mut self) {
        self.order.make_contiguous().reverse();
    }
}

/// What tells a value from the others of its type.
pub fn key(value: &Value) -> Option<Text> {
    match value {
        Value::Byte(byte) => Value::Int((*byte).into()).to_text(),
        Value::Bool(bool) => Some(bool.to_string().into()),
        Value::List(_) => None,
        _ => value.to_text(),
    }
}
