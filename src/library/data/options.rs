//! The optional record argument that tunes a program.

use crate::source::nearest_name;
use crate::value::{Failure, Record, Severity, Text, Value};

/// Options whose names have been checked. One that is `null` counts as not given.
#[derive(Default)]
pub struct Options(Record);

impl Options {
    pub fn new(argument: Option<&Value>, known: &[&str]) -> Result<Self, Failure> {
        let Some(argument) = argument else {
            return Ok(Self::default());
        };
        let record = argument.as_record()?;
        for (name, _) in record.iter() {
            let name = name.to_str_lossy();
            if !known.contains(&&*name) {
                let help = match nearest_name(&name, known.iter().copied()) {
                    Some(nearest) => format!("did you mean `{nearest}`?"),
                    None if known.is_empty() => "this format has no options".to_owned(),
                    None => format!("the options are {}", known.join(", ")),
                };
                return Err(Failure::new(format!("there is no option `{name}`")).with_help(help));
            }
        }
        Ok(Self(record.clone()))
    }

    /// The option as `read` converts it. A failure names the option.
    pub fn get<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Value) -> Result<T, Failure>,
    ) -> Result<Option<T>, Failure> {
        match self.0.get(name) {
            None | Some(Value::Null) => Ok(None),
            Some(value) => read(value)
                .map(Some)
                .map_err(|failure| concerning(&format!("option `{name}`"), failure)),
        }
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>, Failure> {
        self.get(name, Value::as_bool)
    }

    pub fn text(&self, name: &str) -> Result<Option<Text>, Failure> {
        self.get(name, Value::to_text)
    }

    pub fn count(&self, name: &str) -> Result<Option<usize>, Failure> {
        self.get(name, Value::as_count)
    }
}

/// The failure, with what it is about in front of its message.
pub fn concerning(subject: &str, failure: Failure) -> Failure {
    if failure.severity() > Severity::Bottom {
        return failure;
    }
    let help = failure.to_diagnostic().help.into_iter();
    help.fold(
        Failure::new(format!("{subject}: {failure}")),
        Failure::with_help,
    )
}
