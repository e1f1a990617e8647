//! Why a program gave no value.

use std::fmt;
use std::io;
use std::sync::Arc;

use super::provenance::Blame;
use super::{Value, meter, show};
use crate::source::{Diagnostic, Span};

pub type Outcome = Result<Value, Failure>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// ⊥: harmless until something needs the value.
    Bottom,
    /// An effect failed. The statement stops, unless `try` is around it.
    Effect,
    /// A limit was passed. Nothing catches it.
    Limit,
    /// Ctrl-C, or the work was called off.
    Interrupt,
    /// fsh is to end without a message: on request, or because nobody reads its output.
    Exit,
}

pub const ON_EACH: &str = "to run it on each component, use `map(...)`";
pub const LIST_OF_RECORD: &str = "a record gives a list through `keys`, `values` or `entries`";

#[derive(Clone)]
pub struct Failure(Arc<Details>);

#[derive(Clone)]
struct Details {
    severity: Severity,
    message: String,
    span: Span,
    /// The statement that was running, if the stage lies in another file.
    statement: Span,
    /// Shown text rather than the value, which could pin a whole stream in memory.
    culprit: Option<String>,
    row: Blame,
    help: Option<String>,
    exit_code: Option<i32>,
}

/// Turns ⊥ into a value that can be kept in a component. Graver failures pass through.
#[inline]
pub fn stored(outcome: Outcome) -> Outcome {
    match outcome {
        Err(failure) if failure.severity() == Severity::Bottom => Ok(Value::Failed(failure)),
        other => other,
    }
}

impl Failure {
    #[cold]
    pub fn new(message: impl Into<String>) -> Self {
        Self(Arc::new(Details {
            severity: Severity::Bottom,
            message: message.into(),
            span: Span::default(),
            statement: Span::default(),
            culprit: None,
            row: Blame::pending(),
            help: None,
            exit_code: None,
        }))
    }

    /// A failure that shows the offending value. If that value is ⊥, it is the failure.
    #[cold]
    pub fn about(message: impl Into<String>, culprit: &Value) -> Self {
        match culprit {
            Value::Failed(failure) => failure.clone(),
            _ => Self::new(message).edit(|details| details.culprit = Some(show::preview(culprit))),
        }
    }

    /// `wanted` reads like "a list".
    #[cold]
    pub fn expected(wanted: &str, got: &Value) -> Self {
        let failure = Self::about(format!("expected {wanted}, got {}", got.kind()), got);
        // The checker gives the same advice where it knows the type, which it does not of parsed data.
        match (wanted, got) {
            ("a record", Value::List(_)) => failure.with_help(ON_EACH),
            ("a list", Value::Record(_)) => failure.with_help(LIST_OF_RECORD),
            _ => failure,
        }
    }

    /// `doing` reads like "cannot read notes.txt".
    #[cold]
    pub fn io(doing: impl fmt::Display, error: &io::Error) -> Self {
        match error
            .get_ref()
            .and_then(|inner| inner.downcast_ref::<Self>())
        {
            Some(failure) => failure.clone(),
            None if error.kind() == io::ErrorKind::Interrupted && meter::check().is_err() => {
                Self::interrupted()
            }
            None => Self::new(format!("{doing}: {}", describe_io(error))),
        }
    }

    #[cold]
    pub fn limit(message: impl Into<String>) -> Self {
        Self::new(message).at_least(Severity::Limit)
    }

    #[cold]
    pub fn interrupted() -> Self {
        Self::new("interrupted")
            .at_least(Severity::Interrupt)
            .with_exit_code(130)
    }

    #[cold]
    pub fn exit(code: i32) -> Self {
        Self::new("exit")
            .at_least(Severity::Exit)
            .with_exit_code(code)
    }

    /// Blames the stage at `span`, unless an earlier stage has the blame.
    #[cold]
    pub fn at(self, span: &Span) -> Self {
        if self.0.span.is_known() || !span.is_known() {
            return self;
        }
        self.edit(|details| details.span = span.clone())
    }

    /// Like [`Self::at`], but a statement is also named beside a stage in another file.
    pub fn during(self, statement: &Span) -> Self {
        match (self.0.span.source(), statement.source()) {
            (Some(ours), Some(theirs)) if !Arc::ptr_eq(ours, theirs) => {
                self.edit(|details| details.statement = statement.clone())
            }
            _ => self.at(statement),
        }
    }

    /// Names the file that it is about, unless another stage has the blame.
    pub fn within(self, file: &str) -> Self {
        if self.0.span.is_known() || self.severity() > Severity::Bottom {
            return self;
        }
        self.edit(|details| details.message = format!("{file}: {}", details.message))
    }

    pub fn at_least(self, severity: Severity) -> Self {
        self.edit(|details| details.severity = details.severity.max(severity))
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        self.edit(|details| details.help = Some(help.into()))
    }

    pub fn with_exit_code(self, code: i32) -> Self {
        self.edit(|details| details.exit_code = Some(code))
    }

    fn edit(mut self, change: impl FnOnce(&mut Details)) -> Self {
        change(Arc::make_mut(&mut self.0));
        self
    }

    #[inline]
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    pub fn is_catchable(&self) -> bool {
        self.severity() <= Severity::Effect
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The exit code of the command that failed, if one did.
    pub fn exit_code(&self) -> Option<i32> {
        self.0.exit_code
    }

    pub fn to_diagnostic(&self) -> Diagnostic {
        let mut diagnostic = Diagnostic::at(&self.0.span, &self.0.message)
            .with_label(&self.0.statement, "while running this");
        let culprit = self.0.culprit.iter();
        diagnostic
            .notes
            .extend(culprit.map(|shown| format!("the value is {shown}")));
        let row = self.0.row.place();
        (diagnostic.notes).extend(row.map(|place| format!("while working on {place}")));
        diagnostic.help = self.0.help.clone();
        diagnostic
    }
}

/// The system's words for an error, without its number.
pub fn describe_io(error: &io::Error) -> String {
    let mut text = error.to_string();
    text.truncate(text.find(" (os error").unwrap_or(text.len()));
    text
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.message())
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} at {:?}", self.message(), self.0.span)
    }
}

impl std::error::Error for Failure {}

/// Lets a failure pass through code that speaks `io::Read`; [`Failure::io`] takes it out again.
impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        Self::other(failure)
    }
}
