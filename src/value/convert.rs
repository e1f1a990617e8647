//! Between values and Rust types. Every accessor passes ⊥ on, and names what it expected.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::sync::Arc;

use dashu_int::IBig;

use super::{
    Decimal, Failure, Fd, Labelled, List, Program, Reader, Record, Scalar, Set, Text, Value,
};

impl Value {
    #[inline]
    pub fn as_bool(&self) -> Result<bool, Failure> {
        match self.forced() {
            Self::Bool(bool) => Ok(*bool),
            other => Err(Failure::expected("a bool", other)),
        }
    }

    #[inline]
    pub fn as_i64(&self) -> Result<i64, Failure> {
        match self.forced() {
            Self::Int(int) => Ok(*int),
            Self::Big(_) => Err(Failure::about("this int is too large here", self)),
            other => Err(Failure::expected("an int", other)),
        }
    }

    /// An int that is not negative. One too large for memory saturates.
    pub fn as_count(&self) -> Result<usize, Failure> {
        match self.forced() {
            Self::Int(int) if *int >= 0 => Ok(*int as usize),
            Self::Big(big) if **big > IBig::ZERO => Ok(usize::MAX),
            other => Err(Failure::expected("an int that is not negative", other)),
        }
    }

    pub fn as_integer(&self) -> Result<IBig, Failure> {
        match self.forced() {
            Self::Int(int) => Ok(IBig::from(*int)),
            Self::Big(big) => Ok(IBig::clone(big)),
            other => Err(Failure::expected("an int", other)),
        }
    }

    /// A decimal or an int.
    pub fn as_decimal(&self) -> Result<Decimal, Failure> {
        match self.forced() {
            Self::Decimal(decimal) => Ok(decimal.clone()),
            Self::Int(int) => Ok(Decimal::small(*int, 0)),
            Self::Big(big) => Ok(IBig::clone(big).into()),
            other => Err(Failure::expected("a decimal or an int", other)),
        }
    }

    /// Any number, rounded to the nearest float.
    pub fn as_f64(&self) -> Result<f64, Failure> {
        match self.forced() {
            Self::Int(int) => Ok(*int as f64),
            Self::Big(big) => Ok(big.to_f64().value()),
            Self::Float(float) => Ok(*float),
            Self::Decimal(decimal) => Ok(decimal.to_f64()),
            other => Err(Failure::expected("a number", other)),
        }
    }

    /// The bytes of a string, or all that an `fd` holds.
    #[inline]
    pub fn into_text(self) -> Result<Text, Failure> {
        match self.into_forced() {
            Self::Text(text) => Ok(text),
            Self::Fd(fd) => fd.into_text(),
            other => Err(Failure::expected("text", &other)),
        }
    }

    #[inline]
    pub fn to_text(&self) -> Result<Text, Failure> {
        match self {
            Self::Text(text) => Ok(text.clone()),
            other => other.clone().into_text(),
        }
    }

    /// Text, to be read a chunk at a time.
    pub fn into_reader(self) -> Result<Reader, Failure> {
        match self.into_forced() {
            Self::Text(text) => Ok(Reader::from(text)),
            Self::Fd(fd) => Ok(fd.into_reader()),
            other => Err(Failure::expected("text", &other)),
        }
    }

    pub fn to_path(&self) -> Result<PathBuf, Failure> {
        Ok(OsString::from_vec(self.to_text()?.to_vec()).into())
    }

    #[inline]
    pub fn into_list(self) -> Result<List, Failure> {
        match self.into_forced() {
            Self::List(list) => Ok(list),
            other => Err(Failure::expected("a list", &other)),
        }
    }

    #[inline]
    pub fn as_list_mut(&mut self) -> Option<&mut List> {
        match self {
            Self::List(list) => Some(list),
            _ => None,
        }
    }

    /// The components of a list of exactly `N`. They may be ⊥.
    #[inline]
    pub fn into_tuple<const N: usize>(self) -> Result<[Self; N], Failure> {
        Ok(self.into_unforced_tuple()?.map(Self::into_forced))
    }

    #[inline]
    pub fn into_unforced_tuple<const N: usize>(self) -> Result<[Self; N], Failure> {
        let mut items = self.into_list()?.exactly(N)?;
        Ok(std::array::from_fn(|_| {
            items.next().and_then(Result::ok).unwrap_or_default()
        }))
    }

    pub fn as_record(&self) -> Result<&Record, Failure> {
        match self.forced() {
            Self::Record(record) => Ok(record),
            other => Err(Failure::expected("a record", other)),
        }
    }

    pub fn into_record(self) -> Result<Record, Failure> {
        match self.into_forced() {
            Self::Record(record) => Ok(record),
            other => Err(Failure::expected("a record", &other)),
        }
    }

    pub fn into_set(self) -> Result<Set, Failure> {
        match self.into_forced() {
            Self::Set(set) => Ok(set),
            other => Err(Failure::expected("a set", &other)),
        }
    }

    pub fn into_labelled(self) -> Result<Labelled, Failure> {
        match self.into_forced() {
            Self::Labelled(labelled) => Ok(labelled),
            other => Err(Failure::expected("a labelled stream", &other)),
        }
    }

    pub fn as_program(&self) -> Result<&Program, Failure> {
        match self.forced() {
            Self::Program(program) => Ok(program),
            other => Err(Failure::expected("a program", other)),
        }
    }

    pub fn scalar(scalar: impl Scalar) -> Self {
        Self::Scalar(Arc::new(scalar))
    }

    pub fn as_scalar<T: Scalar>(&self) -> Option<&T> {
        match self.forced() {
            Self::Scalar(scalar) => scalar.downcast(),
            _ => None,
        }
    }
}

macro_rules! into_variant {
    ($($variant:ident: $($from:ty),+;)+) => {$($(
        impl From<$from> for Value {
            #[inline]
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )+)+};
}

into_variant! {
    Bool: bool;
    Int: i64, i32, u32;
    Float: f64;
    Decimal: Decimal;
    Text: Text, &str, String, &[u8], Vec<u8>, &std::path::Path, &std::ffi::OsStr;
    Fd: Fd;
    List: List, Vec<Value>;
    Record: Record;
    Set: Set;
    Labelled: Labelled;
    Program: Program;
}

impl From<IBig> for Value {
    fn from(big: IBig) -> Self {
        i64::try_from(&big).map_or_else(|_| Self::Big(Arc::new(big)), Self::Int)
    }
}

impl From<u64> for Value {
    #[inline]
    fn from(count: u64) -> Self {
        i64::try_from(count).map_or_else(|_| IBig::from(count).into(), Self::Int)
    }
}

impl From<usize> for Value {
    #[inline]
    fn from(count: usize) -> Self {
        Self::from(count as u64)
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::Null, Into::into)
    }
}

impl FromIterator<Self> for Value {
    fn from_iter<I: IntoIterator<Item = Self>>(items: I) -> Self {
        Self::List(items.into_iter().collect())
    }
}
