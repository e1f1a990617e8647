//! A program as it was written: no name is resolved, and every part knows its place.

use crate::source::Span;
use crate::term::{Connector, Direction, Kernel, Literal};
use crate::value::{Text, stack};

pub enum Statement {
    Run(Expr),
    Definition(Definition),
    /// The span is the name, without any `$`.
    Let(Span, Expr),
    Load(Load),
    Rule {
        name: Span,
        left: Expr,
        right: Expr,
        direction: Direction,
        conditions: Vec<Call>,
        span: Span,
    },
    Prove {
        left: Expr,
        right: Expr,
        on: Option<Span>,
        span: Span,
    },
    Rewrite(Expr),
    /// `pure sort '[-nru]'`
    Pure {
        command: Span,
        usage: Option<Quoted>,
    },
    /// `import /cat`, `- {...}` and the other commands of typed modules.
    Directive {
        name: Span,
        arguments: Vec<Argument>,
        span: Span,
    },
    /// `module name 'usage' = body`
    Implementation {
        name: Quoted,
        usage: Quoted,
        body: Expr,
        span: Span,
    },
}

pub struct Definition {
    pub name: Span,
    /// The name of a value parameter starts with its `$`.
    pub parameters: Vec<Span>,
    pub body: Expr,
    pub span: Span,
}

pub enum Load {
    Library(Span),
    File(Quoted),
}

/// Text with its quotes and escapes undone.
#[derive(Clone)]
pub struct Quoted {
    pub text: Text,
    pub span: Span,
}

pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Identity,
    Bottom,
    Ellipsis,
    Literal(Literal),
    /// A string with expansions in it.
    Interpolation(Vec<Expr>),
    /// `$@name` in a string.
    Joined(Box<Expr>),
    Ordinal(usize),
    Call(Call),
    /// The span is the name, without its `?`.
    Hole(Span),
    /// The span is the name, without its `$`.
    Variable(Span),
    List(Vec<Expr>),
    Record(Vec<Entry>),
    Alternation(Vec<Entry>),
    Conditional {
        branches: Vec<(Expr, Expr)>,
        otherwise: Option<Box<Expr>>,
    },
    Group(Box<Expr>),
    Sequence(Vec<Expr>),
    /// Stages, each with the name that `as` gives its output.
    Pipeline(Vec<(Expr, Option<Span>)>),
    /// Operands with operators of one rank between them.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// `path = value`. Whether the left side is a path is checked when it is lowered.
    Assignment(Box<Expr>, Assignment, Box<Expr>),
    Prefixed(Prefix, Box<Expr>),
    Suffixed(Box<Expr>, Vec<(Suffix, Span)>),
    /// `"a"< >"b"`
    Copy {
        source: Box<Expr>,
        append: bool,
        path: Box<Expr>,
    },
    Commands(Commands),
    Rewriting {
        subject: Box<Expr>,
        target: Option<Span>,
    },
    Module(Module),
    /// `${modules}`, `${types}` or `${usage}`.
    Query {
        name: Span,
        arguments: Vec<Quoted>,
    },
}

impl Kind {
    /// The name, if this is `{name}` and stands at `span`.
    pub fn lone_name(&self, span: &Span) -> Option<&Span> {
        let Self::Group(inner) = self else {
            return None;
        };
        let is_bare = span.text().starts_with('{') && !inner.span.text().contains(['(', '@']);
        match &inner.kind {
            Self::Call(call) if is_bare => Some(&call.name),
            _ => None,
        }
    }
}

pub struct Call {
    pub name: Span,
    pub arguments: Vec<Entry>,
    pub span: Span,
}

/// `key: value`, or a value alone.
pub struct Entry {
    pub key: Option<Quoted>,
    pub value: Expr,
}

impl Entry {
    /// `name: .name`, which a bare name in a record stands for.
    pub fn of_field(span: &Span) -> Self {
        let expression = |kind| Expr {
            kind,
            span: span.clone(),
        };
        let field = Suffix::Field {
            name: span.text().into(),
            optional: false,
        };
        let input = Box::new(expression(Kind::Identity));
        Self {
            key: Some(Quoted {
                text: span.text().into(),
                span: span.clone(),
            }),
            value: expression(Kind::Suffixed(input, vec![(field, span.clone())])),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Sum,
    Product,
    Or,
    And,
    /// `f + g` is `[f, g] | add`: the name of the primitive.
    Pair(Kernel),
}

#[derive(Clone, Copy)]
pub enum Assignment {
    /// `=`
    Set,
    /// `|=`
    Update,
    /// `+=` and the like.
    Combine(Kernel),
}

#[derive(Clone, Copy)]
pub enum Prefix {
    Negation,
    Quotation,
    Labelling,
    Sink { append: bool },
}

pub enum Suffix {
    Field {
        name: Text,
        optional: bool,
    },
    Index {
        index: Expr,
        optional: bool,
    },
    Slice(Option<Expr>, Option<Expr>),
    /// No count is the iterate, `*`.
    Power(Repeated, Option<u64>),
    Source,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeated {
    Composition,
    Product,
    Sum,
}

/// `$(...)`
pub struct Commands {
    pub pipelines: Vec<Vec<Command>>,
    /// One between each two pipelines.
    pub connectors: Vec<Connector>,
    pub ignores_status: bool,
    /// The words of each command, as they were typed.
    pub typed: Vec<Vec<TypedWord>>,
}

/// What a POSIX shell would see in a word.
pub struct TypedWord {
    pub span: Span,
    /// Where it has plain text, and whether that is in double quotes. Neighbours are joined.
    pub texts: Vec<(Span, bool)>,
}

pub struct Command {
    pub assignments: Vec<(Span, Word)>,
    pub words: Vec<Word>,
    pub redirections: Vec<Redirection>,
    pub span: Span,
}

pub type Word = Vec<WordPiece>;

pub enum WordPiece {
    Literal(Text),
    Wildcard(Text),
    Home(Text),
    Value(Expr),
    Splice(Expr),
    Pipe(Expr),
}

pub enum Redirection {
    Read(Word),
    Write {
        descriptor: u8,
        append: bool,
        path: Word,
    },
    Duplicate {
        descriptor: u8,
        onto: u8,
    },
}

/// `{(types); call | call}`
pub struct Module {
    pub parameter_types: Option<Vec<Quoted>>,
    pub calls: Vec<ModuleCall>,
    pub span: Span,
}

pub struct ModuleCall {
    pub head: Argument,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

pub enum Argument {
    Word(Quoted),
    /// `"{...}`, with its spacing made regular.
    Block(Quoted),
    Module(Module),
    /// `$1`
    Position(usize, Span),
    /// `$name`, `${...}` or a string.
    Value(Expr),
}

impl Argument {
    pub fn span(&self) -> &Span {
        match self {
            Self::Word(Quoted { span, .. })
            | Self::Block(Quoted { span, .. })
            | Self::Module(Module { span, .. })
            | Self::Position(_, span)
            | Self::Value(Expr { span, .. }) => span,
        }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        stack::free_safely(&mut self.kind, || Kind::Identity);
    }
}
