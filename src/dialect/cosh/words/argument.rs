//! A value that a word took from the stack. It knows how to say that it is of the wrong kind.

use std::ops::Deref;
use std::path::PathBuf;

use dashu_int::IBig;

use super::command_line::expand_tilde;
use crate::dialect::cosh::value::{Hash, List, Number, Object, Outcome, Value, exchange};
use crate::value::{self as shared, Failure, Text};

const ORDINALS: [&str; 5] = ["first ", "second ", "third ", "fourth ", "fifth "];

#[derive(Clone)]
pub struct Argument {
    pub value: Value,
    pub word: &'static str,
    /// From 0; `None` for a word's only argument.
    position: Option<usize>,
}

impl Argument {
    #[inline]
    pub fn new(value: Value, word: &'static str, position: Option<usize>) -> Self {
        Self {
            value,
            word,
            position,
        }
    }

    /// Another value in the place of this one, such as one of its elements.
    pub fn with(&self, value: Value) -> Self {
        Self { value, ..*self }
    }

    /// `complaint` reads like "is invalid".
    #[cold]
    pub fn fails(&self, complaint: impl std::fmt::Display) -> Failure {
        let ordinal = self.position.and_then(|position| ORDINALS.get(position));
        let ordinal = ordinal.unwrap_or(&"");
        Failure::new(format!("{ordinal}{} argument {complaint}", self.word))
    }

    #[cold]
    pub fn must_be(&self, kind: &str) -> Failure {
        self.fails(format_args!("must be {kind}"))
    }

    #[inline]
    pub fn text(&self) -> Outcome<Text> {
        self.to_text().ok_or_else(|| self.must_be("string"))
    }

    pub fn string(&self) -> Outcome<String> {
        Ok(self.text()?.to_string())
    }

    /// A leading `~` is the home directory.
    pub fn path(&self) -> Outcome<PathBuf> {
        Ok(expand_tilde(&self.string()?).into())
    }

    pub fn number(&self) -> Outcome<Number> {
        self.to_number().ok_or_else(|| self.must_be("number"))
    }

    pub fn integer<T: TryFrom<i32> + TryFrom<IBig>>(&self) -> Outcome<T> {
        self.to_integer().ok_or_else(|| self.must_be("integer"))
    }

    pub fn count(&self) -> Outcome<usize> {
        let count = self.integer::<i64>()?.try_into();
        count.map_err(|_| self.must_be("non-negative integer"))
    }

    pub fn list(&self) -> Outcome<&List> {
        match &self.value {
            Value::List(list) => Ok(list),
            _ => Err(self.must_be("list")),
        }
    }

    pub fn hash(&self) -> Outcome<&Hash> {
        match &self.value {
            Value::Hash(hash) => Ok(hash),
            _ => Err(self.must_be("hash")),
        }
    }

    pub fn object<T: Object>(&self, kind: &str) -> Outcome<&T> {
        self.as_object().ok_or_else(|| self.must_be(kind))
    }

    /// Runs a primitive of the shared library on the string form.
    pub fn through(&self, primitive: &'static str) -> Outcome {
        exchange::import(exchange::primitive(
            primitive,
            shared::Value::Text(self.text()?),
            &[],
        )?)
    }
}

impl Deref for Argument {
    type Target = Value;

    #[inline]
    fn deref(&self) -> &Value {
        &self.value
    }
}
