//! What lies on cosh's stack. Unlike fsh's values, containers change in place and are shared by
//! reference, ints are 32 bits wide, and a string remembers how it was spelled.

mod callable;
mod containers;
pub mod exchange;
mod generator;
mod number;
pub mod show;

use std::any::Any;
use std::cell::OnceCell;
use std::rc::Rc;

use dashu_int::IBig;

pub use callable::{Callable, Closure, Command, Streams};
pub use containers::{Entries, Hash, List, Members, Set, key};
pub use generator::{Generator, Produce};
pub use number::{Number, Operator};

use super::words::Pattern;
use crate::value::{Failure, Text};

pub type Outcome<T = Value> = Result<T, Failure>;

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    Byte(u8),
    Int(i32),
    Float(f64),
    /// Of any size: a bigint never shrinks back to an int.
    Big(Rc<IBig>),
    /// A computed string.
    Text(Text),
    Literal(Rc<Literal>),
    List(List),
    Hash(Hash),
    Set(Set),
    Generator(Rc<Generator>),
    Callable(Callable),
    Object(Rc<dyn Object>),
}

/// A string that was written in the program.
pub struct Literal {
    pub text: Text,
    /// What was between the quotes. It is what is printed, and what a regex is made from.
    pub spelling: Text,
    pub pattern: OnceCell<Rc<Pattern>>,
}

/// A kind of value that one family of words defines: a datetime, an IP range, an open file.
pub trait Object: Any {
    fn kind(&self) -> &'static str;

    /// What is printed after the kind.
    fn detail(&self) -> Option<String> {
        None
    }

    /// The string form, if there is one.
    fn text(&self) -> Option<Text> {
        None
    }

    /// The same value in fsh, if there is one.
    fn export(&self) -> Option<crate::value::Value> {
        None
    }
}

impl Value {
    pub fn literal(spelling: &str) -> Self {
        Self::Literal(Rc::new(Literal {
            text: unescape(spelling).into(),
            spelling: spelling.into(),
            pattern: OnceCell::new(),
        }))
    }

    /// A string of bytes from outside, each one that is not UTF-8 replaced.
    pub fn lossy(bytes: &[u8]) -> Self {
        match std::str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => String::from_utf8_lossy(bytes).into_owned().into(),
        }
    }

    pub fn bytes(bytes: &[u8]) -> Self {
        bytes.iter().copied().map(Self::Byte).collect()
    }

    pub fn hash<'a>(entries: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let entries = entries.into_iter().map(|(key, value)| (key.into(), value));
        Self::Hash(Hash::new(entries.collect()))
    }

    pub fn object(object: impl Object) -> Self {
        Self::Object(Rc::new(object))
    }

    pub fn as_object<T: Object>(&self) -> Option<&T> {
        match self {
            Self::Object(object) => (&**object as &dyn Any).downcast_ref(),
            _ => None,
        }
    }

    /// The name of the type, as it is printed.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "bool",
            Self::Byte(_) => "byte",
            Self::Int(_) => "int",
            Self::Big(_) => "bigint",
            Self::Float(_) => "float",
            Self::Text(_) | Self::Literal(_) => "str",
            Self::List(_) => "list",
            Self::Hash(_) => "hash",
            Self::Set(_) => "set",
            Self::Generator(generator) => generator.kind,
            Self::Callable(callable) => callable.kind(),
            Self::Object(object) => object.kind(),
        }
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn is_sequence(&self) -> bool {
        matches!(self, Self::List(_) | Self::Set(_) | Self::Generator(_))
    }

    #[inline]
    pub fn is_true(&self) -> bool {
        match self {
            Self::Bool(bool) => *bool,
            Self::Int(int) => *int != 0,
            Self::Null => false,
            Self::Byte(byte) => *byte != 0,
            Self::Float(float) => *float != 0.0,
            Self::Big(big) => **big != IBig::ZERO,
            _ => !matches!(
                self.as_string().map(Text::as_bytes),
                Some(b"" | b"0" | b"0.0")
            ),
        }
    }

    /// The text of a value whose type is string.
    #[inline]
    pub fn as_string(&self) -> Option<&Text> {
        match self {
            Self::Text(text) => Some(text),
            Self::Literal(literal) => Some(&literal.text),
            _ => None,
        }
    }

    /// The string form, which every word that wants a string accepts.
    pub fn to_text(&self) -> Option<Text> {
        Some(match self {
            Self::Text(text) => text.clone(),
            Self::Literal(literal) => literal.text.clone(),
            Self::Null => Text::default(),
            Self::Int(int) => itoa::Buffer::new().format(*int).into(),
            Self::Big(big) => big.to_string().into(),
            Self::Float(float) => float.to_string().into(),
            Self::List(_) => String::from_utf8_lossy(&self.to_bytes()?).as_ref().into(),
            Self::Object(object) => object.text()?,
            Self::Generator(generator) => generator.text()?,
            _ => return None,
        })
    }

    /// The content of a list of bytes.
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        let Self::List(list) = self else { return None };
        let byte = |item: &Self| match item {
            Self::Byte(byte) => Some(*byte),
            _ => None,
        };
        list.borrow().iter().map(byte).collect()
    }

    /// A copy that shares as little as can be: only open files and the like, and what holds itself.
    pub fn detached(&self) -> Self {
        match self {
            Self::Callable(callable) => callable.detached().into(),
            other => other.deep_copy().unwrap_or_else(|_| other.clone()),
        }
    }

    /// What `clone` and `@@` give.
    pub fn deep_copy(&self) -> Outcome {
        Ok(match self {
            Self::List(list) => list.visit(|items| items.iter().map(Self::deep_copy).collect())?,
            Self::Hash(hash) => Self::Hash(hash.map_values(Self::deep_copy)?),
            Self::Set(set) => Self::Set(Set::new(set.borrow().clone())),
            Self::Generator(generator) => Self::Generator(generator.duplicate()),
            other => other.clone(),
        })
    }
}

fn unescape(spelling: &str) -> String {
    let mut text = String::with_capacity(spelling.len());
    let mut letters = spelling.chars();
    while let Some(letter) = letters.next() {
        if letter != '\\' {
            text.push(letter);
            continue;
        }
        match letters.next() {
            Some('n') => text.push('\n'),
            Some('t') => text.push('\t'),
            Some('r') => text.push('\r'),
            Some(itself @ ('\\' | '"' | '\'')) => text.push(itself),
            other => text.extend(std::iter::once('\\').chain(other)),
        }
    }
    text
}

macro_rules! into_value {
    ($($($from:ty),+ => |$given:pat_param| $value:expr;)+) => {$($(
        impl From<$from> for Value {
            #[inline]
            fn from($given: $from) -> Self {
                $value
            }
        }
    )+)+};
}

into_value! {
    () => |()| Self::Null;
    bool => |bool| Self::Bool(bool);
    i32 => |int| Self::Int(int);
    i64, u32, u64, usize => |int| i32::try_from(int).map_or_else(|_| IBig::from(int).into(), Self::Int);
    IBig => |big| Self::Big(Rc::new(big));
    f64 => |float| Self::Float(float);
    Text => |text| Self::Text(text);
    &str, String => |text| Self::Text(text.into());
    &std::path::Path => |path| Self::lossy(path.as_os_str().as_encoded_bytes());
    Vec<Value> => |items| Self::List(List::new(items.into()));
    Callable => |callable| Self::Callable(callable);
    Entries => |entries| Self::Hash(Hash::new(entries));
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::Null, Into::into)
    }
}

impl FromIterator<Self> for Value {
    fn from_iter<I: IntoIterator<Item = Self>>(items: I) -> Self {
        Self::List(List::new(items.into_iter().collect()))
    }
}
