//! A compiled template. Kinds, blocks and units are gone: all that is left writes values.

use std::sync::Arc;

use super::grammar::Kind;
use super::host::Host;
use crate::source::Span;
use crate::value::{Scalar, Text, Value};

pub type Body = Arc<[Statement]>;

pub struct Template {
    /// Named units, procedures and `$@ct` statements, which run before the rest.
    pub prelude: Body,
    pub main: Body,
    /// Whether a run may change the world, apart from writing its output.
    pub has_effects: bool,
}

pub struct Statement {
    pub action: Action,
    pub span: Span,
}

pub enum Action {
    Write(Expression),
    /// Host text in kind `@`.
    Evaluate(Expression),
    /// `$@obj`
    Run(Expression),
    Assign(Target, Expression),
    /// `$=p=:[ ... $]`: runs the body with the record in the target as the current one.
    Update(Target, Body),
    /// `$=s=<<:[ ... $]`
    Append(Target, Body),
    /// Runs the body with a new current record, and writes that if it has a field.
    Record(Body),
    For(Name, Body),
    With(Name, Body),
    Repeat(Box<Repeat>),
    If(Expression, Body),
    Call(Name, Option<Expression>),
    Pipe(Box<Pipe>),
    /// Writes the rest of the input.
    PassOn,
}

pub enum Target {
    /// The innermost record that has the name, or else the pool.
    Variable(Name),
    /// The current record.
    Field(Name),
}

pub struct Name {
    pub path: Path,
    pub span: Span,
}

/// A variable, then the fields to follow.
pub enum Path {
    Fixed(Vec<Text>),
    Computed(Box<Expression>),
}

#[derive(Default)]
pub struct Repeat {
    pub counter: Option<Name>,
    /// The counter's first value or, without a counter, the number of rounds.
    pub start: Option<Expression>,
    pub end: Option<Expression>,
    pub step: Option<Expression>,
    /// `for`: the most rounds.
    pub rounds: Option<Expression>,
    /// `while`, which is tested before each round.
    pub condition: Option<Expression>,
    /// `until`, which is tested after each round.
    pub goal: Option<Expression>,
    pub body: Body,
}

#[derive(Default)]
pub struct Pipe {
    pub inputs: Vec<Expression>,
    pub stages: Vec<Body>,
    pub output: Option<Output>,
}

pub struct Output {
    pub file: Expression,
    pub appends: bool,
    pub span: Span,
}

pub enum Expression {
    /// Text, or a block as a [`Run`].
    Constant(Value),
    /// Skeleton text: the parts, each as a string.
    Joined(Vec<Expression>),
    Variable(Name),
    /// `${?name}`
    IsDefined(Name),
    /// `${>name}`
    Read(Name),
    Host(Box<Host>),
    Apply(Vec<Operator>, Box<Expression>, Span),
    /// `compile KIND`
    Compile(Kind),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    /// `-`
    String,
    /// `.` on a block whose kind is not `@`; on anything else it does nothing.
    NoObject,
    /// `<`
    File,
    /// `@`
    Run,
    /// `!`
    One,
    /// `?`
    AtMostOne,
}

/// Code as a value. A File needs no type of its own: it is a list.
pub struct Run(pub Body);

impl Scalar for Run {
    fn kind(&self) -> &'static str {
        "run"
    }

    fn text(&self) -> String {
        "<run>".to_owned()
    }

    fn source(&self) -> String {
        self.text()
    }
}

impl Expression {
    pub fn block(body: impl Into<Body>) -> Self {
        Self::Constant(Value::scalar(Run(body.into())))
    }

    pub fn then(self, operator: Operator, span: &Span) -> Self {
        Self::Apply(vec![operator], Box::new(self), span.clone())
    }
}

impl Name {
    pub fn fixed(text: &[u8], span: Span) -> Self {
        let path = Path::Fixed(Path::steps(text));
        Self { path, span }
    }
}

impl Path {
    pub fn steps(text: &[u8]) -> Vec<Text> {
        text.split(|byte| *byte == b'.').map(Text::from).collect()
    }
}

impl Target {
    pub fn name(&self) -> &Name {
        match self {
            Self::Variable(name) | Self::Field(name) => name,
        }
    }
}

impl Action {
    pub fn at(self, span: &Span) -> Statement {
        Statement {
            action: self,
            span: span.clone(),
        }
    }
}
