//! What flows through a pipeline. Values never change, and any thread may hold one.
//!
//! Programs take their input by ownership. Whoever holds the only reference to a stream reads it
//! without keeping anything, so pass values on rather than cloning them.

pub mod codec;
pub mod column;
mod convert;
pub mod decimal;
mod delayed;
mod demand;
mod failure;
mod fd;
mod key;
pub mod key_bytes;
mod labelled;
mod list;
pub mod meter;
mod order;
mod program;
pub mod provenance;
mod record;
mod scalar;
mod set;
pub mod show;
pub mod stack;
mod tape;
#[cfg(test)]
mod tests;
mod text;

use std::sync::Arc;

use dashu_int::IBig;

pub use column::{Column, Data};
pub use decimal::Decimal;
pub use delayed::{Backlog, Delayed};
pub use demand::{Demand, Part};
pub use failure::{Failure, LIST_OF_RECORD, ON_EACH, Outcome, Severity, describe_io, stored};
pub use fd::{ByteSource, CHUNK_BYTES, Fd, ReadAt, Reader, Stretch, check_unpacked};
pub use key::Key;
pub use labelled::{Label, Labelled};
pub use list::{BATCH_ROWS, Block, Blocks, Cursor, List, Producer, Step};
pub use program::{Program, Runnable};
pub use record::{Keys, Record};
pub use scalar::Scalar;
pub use set::Set;
pub use tape::{Advice, Helper, lock};
pub use text::Text;

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    /// An int outside the range of `i64`. `Value::from(IBig)` picks the right variant.
    Big(Arc<IBig>),
    Float(f64),
    Decimal(Decimal),
    /// The exit code of something that was run for its effect.
    Status(i32),
    Text(Text),
    Fd(Fd),
    List(List),
    Record(Record),
    Set(Set),
    Labelled(Labelled),
    Program(Program),
    /// A kind that the library defines: a pattern, a datetime, an IP address.
    Scalar(Arc<dyn Scalar>),
    /// ⊥: a failure that waits in its component until something needs that component.
    Failed(Failure),
    /// Work that might never end, and so waits until something needs its value.
    Delayed(Delayed),
}

impl Value {
    /// The name of the value's type, for messages.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "bool",
            Self::Int(_) | Self::Big(_) => "int",
            Self::Float(_) => "float",
            Self::Decimal(_) => "decimal",
            Self::Status(_) => "status",
            Self::Text(_) => "string",
            Self::Fd(_) => "fd",
            Self::List(_) => "list",
            Self::Record(_) => "record",
            Self::Set(_) => "set",
            Self::Labelled(_) => "labelled stream",
            Self::Program(_) => "program",
            Self::Scalar(scalar) => scalar.kind(),
            Self::Failed(_) => "failure",
            Self::Delayed(delayed) => delayed.peek().map_or("delayed value", Self::kind),
        }
    }

    #[inline]
    pub fn is_number(&self) -> bool {
        matches!(
            self,
            Self::Int(_) | Self::Big(_) | Self::Float(_) | Self::Decimal(_)
        )
    }

    pub fn pair(first: impl Into<Self>, second: impl Into<Self>) -> Self {
        Self::List(List::from([first.into(), second.into()]))
    }

    /// Whether dropping the value would do nothing.
    #[inline(always)]
    pub fn owns_nothing(&self) -> bool {
        match self {
            Self::Text(text) => text.is_inline(),
            Self::Decimal(decimal) => decimal.as_small().is_some(),
            _ => matches!(
                self,
                Self::Null | Self::Bool(_) | Self::Int(_) | Self::Float(_)
            ),
        }
    }

    /// Puts `value` in the place of a null, which takes no dropping.
    #[inline(always)]
    fn fill(&mut self, value: Self) {
        debug_assert!(matches!(self, Self::Null));
        std::mem::forget(std::mem::replace(self, value));
    }

    /// The value, worked out if it was delayed, unless it is ⊥.
    #[inline]
    pub fn needed(self) -> Outcome {
        match self.into_forced() {
            Self::Failed(failure) => Err(failure),
            value => Ok(value),
        }
    }

    /// Evaluates every component, and reports the first ⊥. Lists end up in memory; an `fd` is read
    /// to its end and stays an `fd`, on disk if it is large.
    pub fn force(self) -> Outcome {
        self.force_with(&|value| {
            if let Self::Fd(fd) = &value {
                fd.clone().drain()?;
            }
            Ok(value)
        })
    }

    /// Like [`Self::force`], but each `fd` becomes a string.
    pub fn into_memory(self) -> Outcome {
        self.force_with(&|value| match value {
            Self::Fd(fd) => fd.into_text().map(Self::Text),
            value => Ok(value),
        })
    }

    /// Forces the containers, and puts every other component through `leaf`.
    fn force_with(self, leaf: &impl Fn(Self) -> Outcome) -> Outcome {
        if self.is_plain()? {
            return Ok(self);
        }
        stack::deeper(|| match self.needed()? {
            Self::List(list) => list
                .into_iter()
                .map(|item| item?.force_with(leaf))
                .collect(),
            Self::Record(record) => Ok(record.map_values(|value| value.force_with(leaf))?.into()),
            Self::Labelled(labelled) => {
                let (label, value) = labelled.into_parts();
                Ok(Labelled::new(label, value.force_with(leaf)?).into())
            }
            value => leaf(value),
        })
    }

    /// Whether forcing would certainly change nothing. It looks only a little way down, so that
    /// asking at every level of a deep value stays linear.
    fn is_plain(&self) -> Result<bool, Failure> {
        meter::tick()?;
        Ok(self.is_plain_within(3))
    }

    fn is_plain_within(&self, levels: u8) -> bool {
        let plain = |value: &Self| levels > 0 && value.is_plain_within(levels - 1);
        match self {
            Self::Fd(_) | Self::Program(_) | Self::Failed(_) | Self::Delayed(_) => false,
            Self::List(list) => list
                .as_slice()
                .map_or(list.is_in_columns(), |items| items.iter().all(plain)),
            Self::Record(record) => record.unforced().all(|(_, value)| plain(value)),
            Self::Labelled(labelled) => plain(labelled.unforced()),
            _ => true,
        }
    }

    /// Whether the value is certainly wholly in memory, so that keeping it pins no stream.
    pub fn is_settled(&self) -> bool {
        self.is_plain_within(8)
    }

    /// Whether the value is a lazy list or an `fd`.
    #[inline]
    pub fn is_stream(&self) -> bool {
        match self {
            Self::Fd(_) => true,
            Self::List(list) => list.is_lazy(),
            _ => false,
        }
    }

    /// Blames the stage at `span` for whatever goes wrong while this new stream is produced.
    #[inline(always)]
    pub fn set_origin(&mut self, span: &crate::source::Span) {
        match self {
            Self::Fd(fd) => fd.set_origin(span),
            Self::List(list) => list.set_origin(span),
            _ => {}
        }
    }

    /// Does nothing unless the value is a stream.
    pub fn advise(&self, advice: &Advice) {
        match self {
            Self::Fd(fd) => fd.advise(advice),
            Self::List(list) => list.advise(advice),
            _ => {}
        }
    }
}

impl std::fmt::Debug for Value {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&show::preview(self))
    }
}
