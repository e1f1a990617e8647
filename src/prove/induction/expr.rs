//! Values with variables in them, such as `[$xs, $ys] | app`: what an induction reasons about.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use dashu_int::IBig;

use crate::algebra::facts::Facts;
use crate::term::{Kernel, Literal, Op};
use crate::value::stack;

/// No step makes an expression with more nodes.
pub const LARGEST: u32 = 2_000;

#[derive(Clone)]
pub struct Expr(Rc<Node>);

pub struct Node {
    pub head: Head,
    pub children: Vec<Expr>,
    pub size: u32,
    /// It is a constant, written out. ⊥ counts as one.
    pub is_value: bool,
    pub has_variables: bool,
    /// How many of the programs around it are needed to bind all its arguments.
    pub outer_arguments: usize,
    pub hash: u64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Head {
    Variable(Variable),
    /// A program that a stage is given. Its child is what it gives for `Argument(0)`.
    Program,
    /// The input of an enclosing `Program`, by the number of others in between.
    Argument(usize),
    Nil,
    /// `[first, rest] | append`. A list that is written out is a chain of these.
    Cons,
    /// `if test then yes else no end`
    If,
    /// Its children are its input, if it reads one, and then its arguments.
    Stage(Op),
}

/// Any value that has these facts.
#[derive(Clone, PartialEq, Eq)]
pub struct Variable {
    pub number: usize,
    pub facts: Rc<Facts>,
}

/// Two expressions that are, or are to be shown, the very same value.
pub type Equation = [Expr; 2];

/// What each of some variables stands for.
pub type Binding = Vec<(Expr, Expr)>;

impl Expr {
    pub fn new(head: Head, children: Vec<Self>) -> Self {
        let outer = children.iter().map(|child| child.outer_arguments).max();
        let sizes = children.iter().map(|child| child.size);
        let builds_value = match &head {
            Head::Nil | Head::Cons | Head::Stage(Op::Const(_) | Op::Record(_)) => true,
            Head::Stage(op) => op.kernel() == Some(Kernel::Fail),
            _ => false,
        };
        let breaks_off = head == Head::Cons && !children[1].is_list_form();
        Self(Rc::new(Node {
            size: sizes.fold(1, u32::saturating_add),
            is_value: builds_value && !breaks_off && children.iter().all(|child| child.is_value),
            has_variables: matches!(head, Head::Variable(_))
                || children.iter().any(|child| child.has_variables),
            outer_arguments: match head {
                Head::Argument(index) => index + 1,
                Head::Program => outer.unwrap_or(0).saturating_sub(1),
                _ => outer.unwrap_or(0),
            },
            hash: foldhash::quality::FixedState::default().hash_one((&head, &children)),
            head,
            children,
        }))
    }

    pub fn variable(number: usize, facts: Rc<Facts>) -> Self {
        Self::new(Head::Variable(Variable { number, facts }), Vec::new())
    }

    pub fn stage(op: Op, children: Vec<Self>) -> Self {
        Self::new(Head::Stage(op), children)
    }

    pub fn constant(literal: Literal) -> Self {
        Self::stage(Op::Const(literal), Vec::new())
    }

    pub fn bool(value: bool) -> Self {
        Self::constant(Literal::Bool(value))
    }

    pub fn int(value: impl Into<IBig>) -> Self {
        Self::constant(Literal::Int(value.into()))
    }

    pub fn failure() -> Self {
        Self::stage(Op::Primitive(Kernel::Fail.primitive()), Vec::new())
    }

    pub fn nil() -> Self {
        Self::new(Head::Nil, Vec::new())
    }

    pub fn cons(first: Self, rest: Self) -> Self {
        Self::new(Head::Cons, vec![first, rest])
    }

    pub fn list(items: Vec<Self>) -> Self {
        (items.into_iter()).rfold(Self::nil(), |rest, first| Self::cons(first, rest))
    }

    pub fn choice(test: Self, yes: Self, no: Self) -> Self {
        Self::new(Head::If, vec![test, yes, no])
    }

    /// The bool that an `if` takes this for. It would also take the label 1 or 2.
    pub fn truth(&self) -> Self {
        Self::choice(self.clone(), Self::bool(true), Self::bool(false))
    }

    pub fn then(&self, kernel: Kernel) -> Self {
        Self::stage(Op::Primitive(kernel.primitive()), vec![self.clone()])
    }

    /// `[self, other] | kernel`
    pub fn with(&self, kernel: Kernel, other: &Self) -> Self {
        Self::list(vec![self.clone(), other.clone()]).then(kernel)
    }

    /// The component at `index`, from 0.
    pub fn component(&self, index: usize) -> Self {
        Self::stage(Op::Project(index + 1), vec![self.clone()])
    }

    pub fn op(&self) -> Option<&Op> {
        match &self.head {
            Head::Stage(op) => Some(op),
            _ => None,
        }
    }

    pub fn kernel(&self) -> Option<Kernel> {
        self.op()?.kernel()
    }

    pub fn literal(&self) -> Option<&Literal> {
        match self.op()? {
            Op::Const(literal) => Some(literal),
            _ => None,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self.literal()? {
            Literal::Bool(value) => Some(*value),
            _ => None,
        }
    }

    pub fn as_variable(&self) -> Option<&Variable> {
        match &self.head {
            Head::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub fn is_variable(&self) -> bool {
        self.as_variable().is_some()
    }

    pub fn is_program(&self) -> bool {
        self.head == Head::Program
    }

    pub fn is_list_form(&self) -> bool {
        matches!(self.head, Head::Nil | Head::Cons)
    }

    /// Whether its top shows what kind of value it is.
    pub fn is_constructed(&self) -> bool {
        self.is_value || self.is_list_form() || matches!(self.op(), Some(Op::Record(_)))
    }

    /// The components, if it is a list that is written out.
    pub fn items(&self) -> Option<Vec<Self>> {
        let (mut items, mut rest) = (Vec::new(), self);
        while rest.head == Head::Cons {
            items.push(rest.children[0].clone());
            rest = &rest.children[1];
        }
        (rest.head == Head::Nil).then_some(items)
    }

    /// The two components of a stage's input, if that is a pair.
    pub fn pair(&self) -> Option<Equation> {
        self.children.first()?.items()?.try_into().ok()
    }

    /// The other components of a list that is written with its first or its last one.
    pub fn with_one_less(&self) -> Option<Self> {
        if self.head == Head::Cons {
            return Some(self.children[1].clone());
        }
        let [front, back] = self
            .pair()
            .filter(|_| self.kernel() == Some(Kernel::Concat))?;
        (back.items()?.len() == 1).then_some(front)
    }

    /// The components of a stage's input, if it takes several values as one list.
    fn tuple(&self) -> Option<Vec<Self>> {
        matches!(self.op()?, Op::Call(_) | Op::Primitive(_)).then_some(())?;
        (self.children.first()?.items()).filter(|items| items.len() > 1)
    }

    /// The children, with the components of such an input in its place.
    pub fn operands(&self) -> Vec<Self> {
        match self.tuple() {
            Some(items) => [&items[..], &self.children[1..]].concat(),
            None => self.children.clone(),
        }
    }

    pub fn with_operands(&self, mut operands: Vec<Self>) -> Self {
        if let Some(items) = self.tuple() {
            let input = Self::list(operands.drain(..items.len()).collect());
            operands.insert(0, input);
        }
        Self::new(self.head.clone(), operands)
    }

    /// The stage with its programs, and nothing of the values that it is given.
    pub fn shape(&self) -> Self {
        let blank = |operand: Self| match operand.is_program() {
            true => operand,
            false => Self::constant(Literal::Null),
        };
        self.with_operands(self.operands().into_iter().map(blank).collect())
    }

    pub fn map(&self, change: impl FnMut(&Self) -> Self) -> Self {
        let children: Vec<Self> = stack::guard(|| self.children.iter().map(change).collect());
        let mut pairs = children.iter().zip(&self.children);
        match pairs.all(|(new, old)| Rc::ptr_eq(&new.0, &old.0)) {
            true => self.clone(),
            false => Self::new(self.head.clone(), children),
        }
    }

    /// The expression with each of the outermost parts that `binding` lists replaced.
    pub fn replace(&self, binding: &[(Self, Self)]) -> Self {
        match binding.iter().find(|(old, _)| old == self) {
            Some((_, new)) => new.clone(),
            None => self.map(|child| child.replace(binding)),
        }
    }

    /// The program that gives this value when its input stands for `variable`.
    pub fn program_of(&self, variable: &Self) -> Self {
        fn bind(expr: &Expr, variable: &Expr, index: usize) -> Expr {
            match expr == variable {
                true => Expr::new(Head::Argument(index), Vec::new()),
                false if !expr.has_variables => expr.clone(),
                false => {
                    expr.map(|child| bind(child, variable, index + usize::from(expr.is_program())))
                }
            }
        }
        Self::new(Head::Program, vec![bind(self, variable, 0)])
    }

    /// What this program gives for `input`. Neither may have outer arguments.
    pub fn run(&self, input: &Self) -> Self {
        fn fill(expr: &Expr, input: &Expr, index: usize) -> Expr {
            match expr.head {
                _ if expr.outer_arguments <= index => expr.clone(),
                Head::Argument(_) => input.clone(),
                _ => expr.map(|child| fill(child, input, index + usize::from(expr.is_program()))),
            }
        }
        fill(&self.children[0], input, 0)
    }

    /// This value and those that it is computed from, outermost first.
    pub fn parts(&self) -> Vec<Self> {
        let (mut parts, mut pending) = (Vec::new(), vec![self.clone()]);
        while let Some(part) = pending.pop() {
            if !part.is_value {
                pending.extend(part.operands().into_iter().rev());
            }
            if part.outer_arguments == 0 && !part.is_program() {
                parts.push(part);
            }
        }
        parts
    }

    pub fn contains(&self, part: &Self) -> bool {
        self == part
            || (self.size > part.size
                && stack::guard(|| self.children.iter().any(|child| child.contains(part))))
    }

    /// Extends `binding` so that this pattern becomes `target`. The variables' facts are not checked.
    pub fn matches(&self, target: &Self, binding: &mut Binding) -> bool {
        if !self.has_variables {
            return self == target;
        }
        if !self.is_variable() {
            let mut pairs = self.children.iter().zip(&target.children);
            return self.head == target.head
                && self.children.len() == target.children.len()
                && stack::guard(|| pairs.all(|(ours, theirs)| ours.matches(theirs, binding)));
        }
        if let Some((_, bound)) = binding.iter().find(|(variable, _)| variable == self) {
            return bound == target;
        }
        binding.push((self.clone(), target.clone()));
        target.outer_arguments == 0 && !target.is_program()
    }
}

/// The distinct parts of the expressions, in order of first sight.
pub fn distinct_parts<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Expr> {
    let parts = exprs.into_iter().flat_map(Expr::parts);
    let distinct: indexmap::IndexSet<Expr, foldhash::fast::FixedState> = parts.collect();
    distinct.into_iter().collect()
}

pub fn variables<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Expr> {
    let mut parts = distinct_parts(exprs);
    parts.retain(Expr::is_variable);
    parts
}

impl std::ops::Deref for Expr {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash
                && self.head == other.head
                && stack::guard(|| self.children == other.children))
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Hash for Variable {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.number, self.facts.kinds).hash(state);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        stack::free_safely(&mut self.children, Vec::new);
    }
}
