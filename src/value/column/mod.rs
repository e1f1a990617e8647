//! A batch of values, held as columns.
//!
//! A batch of records is one column for each field, numbers lie unboxed in a vector, and strings
//! are ranges of one buffer. So a stage can treat some thousand components in one tight loop. A
//! column may be made when it is first looked at, and a field that nothing reads never is.

mod gather;
mod texts;

use std::cmp::Ordering;
use std::sync::{Arc, Mutex, OnceLock};

pub use texts::{Bounds, Texts, TextsBuilder, copy};

use super::provenance::{Provenance, Row, Watch};
use super::{Block, Decimal, Keys, List, Record, Value, lock, stack};

/// What a stage makes of one batch may come to this much. Past it, the rows go one by one.
pub const MOST_BATCH_BYTES: usize = 16 << 20;

#[derive(Clone)]
pub struct Column {
    shared: Arc<Shared>,
    provenance: Option<Provenance>,
}

struct Shared {
    len: usize,
    data: OnceLock<Data>,
    make: Mutex<Option<Box<dyn FnOnce() -> Data + Send>>>,
}

#[derive(Clone)]
pub enum Data {
    /// The same value in every row.
    Same(Value),
    Bools(Vec<bool>),
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    /// The coefficients of decimals that have one scale.
    Decimals(Vec<i64>, u32),
    Texts(Texts),
    /// Records with the same keys.
    Records(Keys, Vec<Column>),
    /// Lists of one length.
    Tuples(Vec<Column>),
    /// Lists of any length: where each starts among the components of all, and where the last ends.
    Lists(Vec<u32>, Column),
    /// Anything else, ⊥ included.
    Values(Vec<Value>),
}

impl Column {
    pub fn new(len: usize, data: Data) -> Self {
        let (data, make) = (data.into(), Mutex::default());
        Self::of(Shared { len, data, make })
    }

    pub fn later(len: usize, make: impl FnOnce() -> Data + Send + 'static) -> Self {
        let (data, make) = (OnceLock::new(), Mutex::new(Some(Box::new(make) as _)));
        Self::of(Shared { len, data, make })
    }

    fn of(shared: Shared) -> Self {
        let (shared, provenance) = (Arc::new(shared), None);
        Self { shared, provenance }
    }

    pub fn traced(self, provenance: Option<Provenance>) -> Self {
        Self { provenance, ..self }
    }

    pub fn provenance(&self) -> Option<Provenance> {
        self.provenance.clone()
    }

    /// For work on its rows, which is on if it is known where they came from.
    #[inline(always)]
    pub fn watch(&self) -> Watch {
        Watch::new(self.provenance.is_some())
    }

    #[inline]
    pub fn row(&self, row: usize) -> Option<Row<'_>> {
        Some(self.provenance.as_ref()?.row(row))
    }

    /// Does `work` on one row, which its failures then name.
    pub fn on_row<T>(&self, row: usize, work: impl FnOnce() -> T) -> T {
        let watch = self.watch();
        let output = work();
        watch.blame(|| self.row(row));
        output
    }

    /// The same rows as values, which are quicker to read one by one.
    pub fn into_boxed(mut self) -> Self {
        let provenance = self.provenance.take();
        Self::boxed(self.into_values()).traced(provenance)
    }

    pub fn same(len: usize, value: Value) -> Self {
        Self::new(len, Data::Same(value))
    }

    pub fn pairs(first: Self, second: Self) -> Self {
        Self::new(first.len(), Data::Tuples(vec![first, second]))
    }

    pub fn decimals(coefficients: Vec<i64>, scale: u32) -> Self {
        Self::new(coefficients.len(), Data::Decimals(coefficients, scale))
    }

    /// The decimals, if all are there, are small and have one scale.
    #[inline(always)]
    pub fn of_decimals(all: impl Iterator<Item = Option<Decimal>>) -> Option<Self> {
        let (mut coefficients, mut common) = (Vec::with_capacity(all.size_hint().0), None);
        for decimal in all {
            let (coefficient, scale) = decimal?.as_small()?;
            (*common.get_or_insert(scale) == scale).then_some(())?;
            coefficients.push(coefficient);
        }
        Some(Self::decimals(coefficients, common?))
    }

    /// The values as they are, even if they could be unboxed.
    pub fn boxed(values: Vec<Value>) -> Self {
        Self::new(values.len(), Data::Values(values))
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.shared.len
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn data(&self) -> &Data {
        self.shared.data.get().unwrap_or_else(|| self.make())
    }

    /// The data, if it has been made.
    pub fn peek(&self) -> Option<&Data> {
        self.shared.data.get()
    }

    #[cold]
    fn make(&self) -> &Data {
        self.shared.data.get_or_init(|| {
            let make = lock(&self.shared.make).take();
            make.map_or(Data::Same(Value::Null), stack::guard)
        })
    }

    /// The column, once this thread has made it.
    pub fn made(self) -> Self {
        self.data();
        self
    }

    pub fn into_data(mut self) -> Data {
        self.data();
        let own = Arc::get_mut(&mut self.shared).and_then(|shared| shared.data.take());
        own.unwrap_or_else(|| self.data().clone())
    }

    /// A value that is large, is a stream or is delayed gets a batch to itself. It must be moved
    /// on rather than copied, and never worked on ahead of its turn.
    pub fn is_lone(&self) -> bool {
        self.len() == 1 && matches!(self.data(), Data::Values(_))
    }

    /// Whether it is a lone value that could not share a batch, rather than one that happens not to.
    pub fn is_heavy(&self) -> bool {
        self.is_lone() && weight_within(&self.get(0), MOST_BATCH_BYTES >> 8).is_none()
    }

    /// The batch, or its values in batches of their own if some may be heavy.
    pub fn into_block(self, may_be_heavy: bool) -> Block {
        match may_be_heavy {
            true => Block::of_list(Ok(self.into_list())),
            false => Block::of(Ok(self)),
        }
    }

    pub fn as_same(&self) -> Option<&Value> {
        match self.data() {
            Data::Same(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_texts(&self) -> Option<&Texts> {
        match self.data() {
            Data::Texts(texts) => Some(texts),
            _ => None,
        }
    }

    pub fn as_pair(&self) -> Option<&[Self; 2]> {
        match self.data() {
            Data::Tuples(parts) => parts.as_slice().try_into().ok(),
            _ => None,
        }
    }

    /// The rows that are `wanted`, if all are bools.
    pub fn rows_that_are(&self, wanted: bool) -> Option<Vec<u32>> {
        match self.data() {
            Data::Bools(bools) => Some(rows_where(self.len(), |row| bools[row] == wanted)),
            Data::Same(Value::Bool(bool)) => Some(rows_where(self.len(), |_| *bool == wanted)),
            Data::Values(values) if values.iter().all(|value| matches!(value, Value::Bool(_))) => {
                let is_wanted = |row: usize| matches!(values[row], Value::Bool(is) if is == wanted);
                Some(rows_where(self.len(), is_wanted))
            }
            _ => None,
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> Value {
        match self.data() {
            Data::Ints(ints) => Value::Int(ints[row]),
            Data::Floats(floats) => Value::Float(floats[row]),
            Data::Decimals(all, scale) => Decimal::small(all[row], *scale).into(),
            Data::Bools(bools) => Value::Bool(bools[row]),
            Data::Texts(texts) => Value::Text(texts.text(row)),
            Data::Same(value) => value.clone(),
            Data::Values(values) => values[row].clone(),
            nested => stack::guard(|| nested.container(row)),
        }
    }

    pub fn into_values(self) -> Vec<Value> {
        if !matches!(self.data(), Data::Values(_)) {
            return (0..self.len()).map(|row| self.get(row)).collect();
        }
        match self.into_data() {
            Data::Values(values) => values,
            _ => Vec::new(),
        }
    }

    pub fn into_list(self) -> List {
        self.into_values().into()
    }

    /// How the value in a row compares with `other`, if that is quick to say.
    #[inline]
    pub fn compare(&self, row: usize, other: &Value) -> Option<Ordering> {
        match (self.data(), other) {
            (Data::Ints(ints), Value::Int(other)) => Some(ints[row].cmp(other)),
            (Data::Floats(floats), Value::Float(other)) => floats[row].partial_cmp(other),
            (Data::Texts(texts), Value::Text(other)) => Some(texts.get(row).cmp(other)),
            (Data::Tuples(parts), Value::List(other)) => {
                compare_tuple(parts, row, other.as_slice()?)
            }
            _ => None,
        }
    }

    /// Whether there is certainly no ⊥, stream or program anywhere in it.
    pub fn is_settled(&self) -> bool {
        match self.data() {
            Data::Same(value) => value.is_settled(),
            Data::Values(values) => values.iter().all(Value::is_settled),
            Data::Records(_, parts) | Data::Tuples(parts) => {
                stack::guard(|| parts.iter().all(Self::is_settled))
            }
            Data::Lists(_, items) => stack::guard(|| items.is_settled()),
            _ => true,
        }
    }
}

/// Every part is looked at, since one that is ⊥ must not be passed over.
fn compare_tuple(parts: &[Column], row: usize, other: &[Value]) -> Option<Ordering> {
    let mut pairs = (parts.len() == other.len()).then(|| parts.iter().zip(other))?;
    stack::guard(|| {
        pairs.try_fold(Ordering::Equal, |order, (part, other)| {
            Some(order.then(part.compare(row, other)?))
        })
    })
}

impl Data {
    fn container(&self, row: usize) -> Value {
        match self {
            Self::Records(keys, fields) => {
                let values = fields.iter().map(|field| field.get(row));
                Record::new(keys.clone(), values.collect()).into()
            }
            Self::Tuples(parts) => List::from_exact(parts.iter().map(|part| part.get(row))).into(),
            Self::Lists(starts, items) => {
                let rows = starts[row]..starts[row + 1];
                List::from_exact(rows.map(|row| items.get(row as usize))).into()
            }
            _ => Value::Null,
        }
    }
}

/// Without a branch on the test, which the processor would often guess wrongly.
#[inline(always)]
pub fn rows_where(len: usize, mut test: impl FnMut(usize) -> bool) -> Vec<u32> {
    let (mut rows, mut found) = (vec![0; len], 0);
    for row in 0..len {
        rows[found] = row as u32;
        found += usize::from(test(row));
    }
    rows.truncate(found);
    rows
}

/// Roughly how many bytes the value holds, if they are at most `most` and it has no stream or
/// delayed value in it.
#[inline]
pub fn weight_within(value: &Value, most: usize) -> Option<usize> {
    let left = most.checked_sub(size_of::<Value>())?;
    let inside = match value {
        Value::Int(_) | Value::Float(_) | Value::Bool(_) | Value::Null => 0,
        Value::Text(text) => text.len(),
        Value::Decimal(decimal) => decimal.heap_bytes(),
        other => weight_inside(other, left)?,
    };
    (inside <= left).then_some(inside + size_of::<Value>())
}

fn weight_inside(value: &Value, most: usize) -> Option<usize> {
    let add = |total: usize, value: &Value| Some(total + weight_within(value, most - total)?);
    stack::guard(|| match value {
        Value::Fd(_) | Value::Delayed(_) => None,
        Value::List(list) => match list.as_slice() {
            Some(items) => items.iter().try_fold(0, add),
            None if list.is_lazy() => None,
            None => (list.clone().unforced()).try_fold(0, |total, item| add(total, &item.ok()?)),
        },
        Value::Record(record) => record.unforced().map(|(_, value)| value).try_fold(0, add),
        Value::Labelled(labelled) => add(0, labelled.unforced()),
        Value::Big(big) => Some(size_of_val(big.as_sign_words().1)),
        Value::Set(set) => Some(set.len() * size_of::<Value>()),
        _ => Some(0),
    })
}

impl Drop for Shared {
    fn drop(&mut self) {
        stack::free_safely(&mut self.data, OnceLock::new);
        stack::free_safely(&mut self.make, Mutex::default);
    }
}

macro_rules! from_data {
    ($($variant:ident: $from:ty;)+) => {$(
        impl From<$from> for Column {
            fn from(rows: $from) -> Self {
                Self::new(rows.len(), Data::$variant(rows))
            }
        }
    )+};
}

from_data! {
    Bools: Vec<bool>;
    Ints: Vec<i64>;
    Floats: Vec<f64>;
    Texts: Texts;
}

/// Unboxed, if the values are simple and of one kind.
impl From<Vec<Value>> for Column {
    fn from(values: Vec<Value>) -> Self {
        macro_rules! all {
            ($variant:ident) => {
                (values
                    .iter()
                    .all(|value| matches!(value, Value::$variant(_))))
                .then(|| {
                    values.iter().map(|value| match value {
                        Value::$variant(inner) => inner,
                        _ => unreachable!("they are all of this kind"),
                    })
                })
            };
        }
        let unboxed = match values.as_slice() {
            [Value::Int(_), _, ..] => all!(Int).map(|ints| Vec::from_iter(ints.copied()).into()),
            [Value::Float(_), _, ..] => all!(Float).map(|all| Vec::from_iter(all.copied()).into()),
            [Value::Bool(_), _, ..] => all!(Bool).map(|all| Vec::from_iter(all.copied()).into()),
            [Value::Text(_), _, ..] => all!(Text).and_then(Texts::copied).map(Self::from),
            [Value::Decimal(_), _, ..] => {
                all!(Decimal).and_then(|all| Self::of_decimals(all.cloned().map(Some)))
            }
            _ => None,
        };
        unboxed.unwrap_or_else(|| Self::boxed(values))
    }
}
