//! The public interface: a shell, its values and its errors, with none of their insides showing.

use std::fmt;

use crate::shell::Options;
use crate::source::Source;
use crate::value::{self, Failure, Record, show};
use crate::{dialect, os, shell};

/// Runs scripts. Their definitions, variables and rules stay for the scripts that follow.
///
/// Each shell has its own environment and connections. A clone starts with a copy of the
/// environment, and no connection. Signals are left to the host. The current folder is the
/// process's, so `cd` moves the host and every shell in it.
pub struct Shell(shell::Shell);

impl Shell {
    /// A shell with the standard library, and the optimizer on.
    pub fn new() -> Self {
        Self(dialect::shell(Options {
            warn: false,
            ..Options::default()
        }))
    }

    /// Gives `$name` a value. This is the way to pass text that must not be read as a program.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.0.bind(name, value.into().0);
    }

    /// Runs each statement of `script` on `input`, and gives the output of the last one, or null.
    ///
    /// The output is evaluated fully, so it must not be endless. Effects happen as they do in the
    /// `fsh` command, so run only scripts that you trust.
    ///
    /// # Errors
    ///
    /// If the script is rejected or fails, the shell is left as it was before the call.
    pub fn run(&mut self, script: &str, input: impl Into<Value>) -> Result<Value, Error> {
        let mut last = value::Value::Null;
        let mut keep = |output: value::Value| -> Result<(), Failure> {
            last = output.into_memory()?;
            Ok(())
        };
        let source = Source::new("script", script);
        self.0
            .run_on(&source, input.into().0, &mut keep)
            .map_err(|error| Error {
                exit_code: error.exit_code(),
                // Written now, since it must hide the values of this shell's environment.
                text: self.0.state.enter(|| {
                    let _ = os::stdout::flush();
                    error.to_string()
                }),
            })?;
        Ok(Value(last))
    }
}

impl Clone for Shell {
    fn clone(&self) -> Self {
        let mut shell = self.0.clone();
        shell.state = self.0.state.copy();
        Self(shell)
    }
}

impl Drop for Shell {
    fn drop(&mut self) {
        self.0.state.drop_parts();
    }
}

impl Default for Shell {
    fn default() -> Self {
        Self::new()
    }
}

/// An input or an output, wholly in memory. It displays as `show` writes it.
#[derive(Clone, Default)]
pub struct Value(value::Value);

impl Value {
    /// A record with these fields, in this order.
    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let fields = fields.into_iter().map(|(name, value)| (name, value.0));
        Self(fields.collect::<Record>().into())
    }

    /// The name of the value's type, such as `int`, `string` or `list`.
    pub fn kind(&self) -> &'static str {
        self.0.kind()
    }

    /// The value, if it is a bool.
    pub fn as_bool(&self) -> Option<bool> {
        self.0.as_bool().ok()
    }

    /// The value, if it is an int that fits.
    pub fn as_i64(&self) -> Option<i64> {
        self.0.as_i64().ok()
    }

    /// The nearest float, if the value is a number.
    pub fn as_f64(&self) -> Option<f64> {
        self.0.as_f64().ok()
    }

    /// The value, if it is text.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        match &self.0 {
            value::Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The value, if it is text in UTF-8.
    pub fn as_str(&self) -> Option<&str> {
        str::from_utf8(self.as_bytes()?).ok()
    }

    /// The components, if the value is a list or a set.
    pub fn items(&self) -> Option<Vec<Self>> {
        let list = match &self.0 {
            value::Value::List(list) => list.clone(),
            value::Value::Set(set) => set.to_list(),
            _ => return None,
        };
        list.into_iter().map(|item| item.ok().map(Self)).collect()
    }

    /// The names and values of the fields in their order, if the value is a record.
    pub fn fields(&self) -> Option<Vec<(String, Self)>> {
        let fields = self.0.as_record().ok()?.iter();
        Some(
            fields
                .map(|(name, value)| (name.to_string(), Self(value.clone())))
                .collect(),
        )
    }

    /// The field of that name, if the value is a record that has it.
    pub fn get(&self, name: &str) -> Option<Self> {
        self.0.as_record().ok()?.get(name).cloned().map(Self)
    }
}

macro_rules! value_from {
    ($($from:ty),+) => {$(
        impl From<$from> for Value {
            fn from(value: $from) -> Self {
                Self(value.into())
            }
        }
    )+};
}

value_from!(bool, i32, i64, f64, &str, String, &[u8]);

/// Null.
impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::default()
    }
}

/// A list.
impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().map(|item| item.into().0).collect())
    }
}

/// As `==` in a script, so a program equals nothing.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(&other.0).unwrap_or(false)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match show::shown(&self.0) {
            Ok(text) => fmt::Display::fmt(&text, formatter),
            Err(_) => formatter.pad(&show::preview(&self.0)),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Why a script did not run to its end. It displays with its place in the script underlined.
#[derive(Debug)]
pub struct Error {
    exit_code: i32,
    text: String,
}

impl Error {
    /// The code that the `fsh` command would exit with: 2 if the script was rejected before it ran.
    pub fn exit_code(&self) -> i32 {
        self.exit_code
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl std::error::Error for Error {}
