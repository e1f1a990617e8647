//! The core tree that is checked, rewritten and run. Every name in it is resolved.

mod checking;
mod command;
mod definition;
mod effects;
pub mod inline;
mod kernel;
mod literal;
mod planning;
mod primitive;
pub mod print;
mod promise;
pub mod reducer;
mod statement;
pub mod types;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use checking::{Checking, Seeks, Typing};
pub use command::{Command, Connector, Redirect, Word, WordPart};
pub use definition::{Body, Definition, DefinitionId, Definitions};
pub use effects::Effects;
pub use kernel::Kernel;
pub use literal::Literal;
pub use planning::{Extent, Fields, Gives, Looks, OnColumns, Planning, Reading, Sharing};
pub use primitive::{Primitive, Run, Strictness, Topic};
pub use promise::{Cost, Promise};
pub use statement::{Condition, Direction, Rule, Statement};

use crate::source::Span;
use crate::value::{Label, Text, stack};

pub type Name = Arc<str>;

/// A program. Terms are equal when they have the same shape, wherever they were written and
/// whatever they call the variables that they bind.
#[derive(Clone, Debug)]
pub struct Term(Arc<Node>);

#[derive(Debug)]
struct Node {
    op: Op,
    args: Vec<Term>,
    span: Span,
}

/// What a term does with its arguments. Operators that are not here are primitives:
/// `f + g` is `[f, g] | add`, `f.[i]` is `[f, i] | index`, and `f^⊗*` is `map(f)`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    Id,
    Const(Literal),
    /// `f | g | ...`, two or more.
    Compose,
    /// `f^n`, for `n` of 2 or more.
    Power(u64),
    /// `[f, g, ...]`
    Construct,
    /// `{a: f, b: g}`: one argument for each of the distinct keys.
    Record(Arc<[Text]>),
    /// `f *** g *** ...`
    Product,
    /// `1st`, `2nd`, ...: from 1.
    Project(usize),
    /// `.name`, or `.name?` if optional.
    Field {
        name: Text,
        optional: bool,
    },
    /// `tag(p)`. An `if` is `tag(p) | case(f, g)`.
    Tag,
    /// `case(f, g)`: one argument for each label. `None` is `_`, and comes last.
    Case(Arc<[Option<Label>]>),
    /// `f +++ g +++ ...`
    Sum,
    /// `p and q`
    And,
    /// `p or q`
    Or,
    /// `"a${f}b"`: the outputs of the arguments, each as `str` writes it, joined.
    Interpolate,
    /// `&f`
    Quote,
    /// `(a; b)`
    Sequence,
    /// `f as $x | g`: arguments `f` and `g`.
    Bind(Variable),
    /// `$x`, bound by an enclosing [`Op::Bind`].
    Local(Variable),
    /// `$x`, bound by `let`, or one of [`Variable::args`] and [`Variable::env`].
    Global(Variable),
    /// A parameter of the enclosing definition, from 0.
    Parameter(usize, Name),
    Call(DefinitionId),
    Primitive(&'static Primitive),
    /// `path<`
    Source,
    /// `>path`, or `>>path` if appending.
    Sink {
        append: bool,
    },
    /// One command of `$(...)`; a pipeline is a composition of them. Its words refer to the arguments.
    Command(Arc<Command>),
    /// `$(a && b || c)`: the arguments are pipelines, with one connector between each two.
    CommandList(Arc<[Connector]>),
    /// `?f`: any program without effects. In a rule, `?f_i` is one of a family.
    Hole(Name),
    /// `$<rewrite f>`: the canonical form of `f`, as text. The shell replaces it before a run.
    Rewrite,
    /// Only in rules: `...`, after an operand that is repeated for each `$i` from 1 to `$n`.
    Ellipsis,
    /// Only in rules: a `$name` that nothing binds, such as `$i`, or a word of a command.
    Unknown(Name),
    /// Only in rules: `nth($i)`, a projection by an index.
    Nth,
}

/// A variable. Each place that binds one gives it a new number.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    pub name: Name,
    pub number: u64,
}

impl Variable {
    pub fn fresh(name: &str) -> Self {
        use std::sync::atomic::{AtomicU64, Ordering};
        static NEXT: AtomicU64 = AtomicU64::new(2);
        Self {
            name: name.into(),
            number: NEXT.fetch_add(1, Ordering::Relaxed),
        }
    }

    pub fn args() -> Self {
        Self {
            name: "args".into(),
            number: 0,
        }
    }

    pub fn env() -> Self {
        Self {
            name: "env".into(),
            number: 1,
        }
    }
}

impl Op {
    /// `case` with `count` branches, for the labels from 1.
    pub fn numbered_case(count: usize) -> Self {
        Self::Case(
            (1..=count)
                .map(|number| Some(Label::Number(number)))
                .collect(),
        )
    }
}

impl Term {
    pub fn new(op: Op, args: Vec<Self>, span: Span) -> Self {
        Self(Arc::new(Node { op, args, span }))
    }

    pub fn leaf(op: Op, span: Span) -> Self {
        Self::new(op, Vec::new(), span)
    }

    /// The composition of any number of stages, flat: `id` for none, the stage itself for one.
    pub fn compose(stages: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for stage in stages {
            flat.extend_from_slice(stage.stages());
        }
        match flat.as_slice() {
            [] => Self::leaf(Op::Id, Span::default()),
            [only] => only.clone(),
            [first, .., last] => {
                let span = first.span().to(last.span());
                Self::new(Op::Compose, flat, span)
            }
        }
    }

    /// `bound as $variable | body`
    pub fn bind(variable: Variable, bound: Self, body: Self) -> Self {
        let span = bound.span().to(body.span());
        Self::new(Op::Bind(variable), vec![bound, body], span)
    }

    pub fn op(&self) -> &Op {
        &self.0.op
    }

    /// Tells equal terms at different places apart.
    pub(crate) fn address(&self) -> usize {
        std::ptr::from_ref(self.op()).addr()
    }

    pub fn args(&self) -> &[Self] {
        &self.0.args
    }

    pub fn span(&self) -> &Span {
        &self.0.span
    }

    /// The stages of a composition, or else the term alone.
    pub fn stages(&self) -> &[Self] {
        match self.op() {
            Op::Compose => self.args(),
            _ => std::slice::from_ref(self),
        }
    }

    /// The same operator and place, with each argument put through `change`.
    pub fn map_args(&self, change: impl FnMut(&Self) -> Self) -> Self {
        let args = stack::guard(|| self.args().iter().map(change).collect());
        Self::new(self.op().clone(), args, self.span().clone())
    }

    /// The variables of `as` that the term uses and does not bind.
    pub fn free_locals(&self) -> Vec<&Variable> {
        stack::guard(|| match (self.op(), self.args()) {
            (Op::Local(variable), _) => vec![variable],
            (Op::Bind(bound), [value, scope]) => {
                let mut free = scope.free_locals();
                free.retain(|variable| *variable != bound);
                free.extend(value.free_locals());
                free
            }
            (_, args) => args.iter().flat_map(Self::free_locals).collect(),
        })
    }

    /// This term and every term inside it, parents first.
    pub fn subterms(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.args().iter().rev());
            Some(term)
        })
    }
}

impl Term {
    /// `renamed` pairs the variables that the two terms have bound so far, outermost first.
    fn equals<'a>(&'a self, other: &'a Self, renamed: &mut Vec<[&'a Variable; 2]>) -> bool {
        match ((self.op(), self.args()), (other.op(), other.args())) {
            _ if renamed.is_empty() && Arc::ptr_eq(&self.0, &other.0) => true,
            ((Op::Local(ours), _), (Op::Local(theirs), _)) => {
                let nearest = (renamed.iter()).rfind(|pair| pair[0] == ours || pair[1] == theirs);
                nearest.map_or(ours == theirs, |pair| *pair == [ours, theirs])
            }
            ((Op::Bind(ours), [value, body]), (Op::Bind(theirs), [their_value, their_body])) => {
                let same_value = stack::guard(|| value.equals(their_value, renamed));
                renamed.push([ours, theirs]);
                let same = same_value && stack::guard(|| body.equals(their_body, renamed));
                renamed.pop();
                same
            }
            ((op, args), (their_op, their_args)) => {
                let mut pairs = args.iter().zip(their_args);
                (op, args.len()) == (their_op, their_args.len())
                    && stack::guard(|| pairs.all(|(ours, theirs)| ours.equals(theirs, renamed)))
            }
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.equals(other, &mut Vec::new())
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if !matches!(self.op(), Op::Bind(_) | Op::Local(_)) {
            self.op().hash(state);
        }
        stack::guard(|| self.args().hash(state));
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        stack::free_safely(&mut self.args, Vec::new);
    }
}
