//! The few primitives that a phase may treat as forms of the language.

use super::{Op, Term};

/// The primitives that the syntax is lowered to, and that the equations of the others bottom out
/// in. Of any other primitive, a phase knows only what its entry declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kernel {
    Add,
    Sub,
    Mul,
    Div,
    Idiv,
    Mod,
    Neg,
    Succ,
    Pred,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Compare,
    Not,
    Kind,
    Fail,
    Error,
    /// `try(f)`
    Try,
    /// `try(f, otherwise)`
    TryElse,
    While,
    Loop,
    Iterate,
    Apply,
    Compose,
    Pmap,
    Label,
    Untag,
    Inside,
    Relabel,
    Len,
    Empty,
    Rest,
    Append,
    Concat,
    Take,
    Drop,
    Reverse,
    Distl,
    Distr,
    Map,
    Filter,
    FlatMap,
    Fold,
    Insert,
    GroupBy,
    Index,
    IndexOrNull,
    Slice,
    Set,
    Update,
    Delete,
    Str,
    Join,
}

impl Kernel {
    /// `Join` is the last.
    pub const COUNT: usize = Self::Join as usize + 1;
}

impl Op {
    pub fn kernel(&self) -> Option<Kernel> {
        match self {
            Self::Primitive(primitive) => primitive.kernel,
            _ => None,
        }
    }
}

impl Term {
    pub fn is(&self, kernel: Kernel) -> bool {
        self.op().kernel() == Some(kernel)
    }
}
