//! `fsh prove --changed OLD NEW`: whether two versions of a script do the same, a line for each part.

use std::path::Path;

use crate::library::formats::json;
use crate::os::stdout;
use crate::prove::changes::Change;
use crate::prove::{Finding, Style};
use crate::shell::{Error, Shell};
use crate::source::Source;
use crate::value::{Record, Value};

const DIFFERENT: i32 = 1;
const UNKNOWN: i32 = 3;

/// Gives the exit code: a difference outweighs a doubt.
pub fn run(base: &Shell, paths: [&Path; 2], style: Style, as_json: bool) -> Result<i32, Error> {
    let [old, new] = paths.map(super::scripts::read);
    let (mut shell, versions) = base.with_versions([&old?, &new?])?;
    // A statement reads standard input.
    let text = Source::new("", "text").span(0..4);
    let mut codes = Vec::new();
    shell.compare(&versions, |shell, change, sides| {
        let outcome = match sides {
            [Some(old), Some(new)] => {
                match shell.prove(&old, &new, change.is_statement.then_some(&text)) {
                    Ok(finding) => Outcome::Compared(Box::new(finding)),
                    Err(Error::Rejected(_)) => Outcome::Incomparable,
                    Err(error) => return Err(error),
                }
            }
            [None, _] => Outcome::OnlyOne("added"),
            [_, None] => Outcome::OnlyOne("removed"),
        };
        let code = outcome.exit_code(change);
        match as_json {
            true => stdout::print(json::to_json(outcome.value(shell, change, style), &[])?)?,
            false => stdout::write(outcome.line(shell, change).as_bytes())?,
        }
        stdout::flush()?;
        codes.push(code);
        Ok(code == 0)
    })?;
    Ok([DIFFERENT, UNKNOWN]
        .into_iter()
        .find(|code| codes.contains(code))
        .unwrap_or(0))
}

enum Outcome {
    Compared(Box<Finding>),
    /// No input fits both versions.
    Incomparable,
    OnlyOne(&'static str),
}

impl Outcome {
    fn exit_code(&self, change: &Change) -> i32 {
        match self {
            Self::Compared(finding) => finding.exit_code(),
            Self::Incomparable => UNKNOWN,
            Self::OnlyOne(_) if change.is_statement => DIFFERENT,
            Self::OnlyOne(_) => 0,
        }
    }

    fn word(&self) -> &'static str {
        match self {
            Self::Compared(finding) => finding.word(),
            Self::Incomparable => "unknown",
            Self::OnlyOne(word) => word,
        }
    }

    fn line(&self, shell: &Shell, change: &Change) -> String {
        let details = match self {
            Self::Compared(finding) => format!(": {}", finding.summary(shell.world())),
            Self::Incomparable => ": no input fits both versions".into(),
            Self::OnlyOne(_) => String::new(),
        };
        format!("{:8}{}{details}\n", self.word(), change.name)
    }

    fn value(&self, shell: &Shell, change: &Change, style: Style) -> Value {
        let mut fields = vec![("name", Value::from(change.name.clone()))];
        match self {
            Self::Compared(finding) => fields.extend(finding.fields(shell.world(), style)),
            other => fields.push(("verdict", other.word().into())),
        }
        fields.into_iter().collect::<Record>().into()
    }
}
