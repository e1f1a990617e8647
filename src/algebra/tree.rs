//! Programs in applied form: `f | g` is `g(f(x))`, so laws I, XIV and XV hold by construction.
//!
//! A stage that reads its input has that input as its first child. Its other children are bodies:
//! programs of their own, over [`Operator::Argument`]. A stage that reads no input, such as a
//! construction, has only values as children.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::cost;
use crate::source::Span;
use crate::term::{Kernel, Literal, Name, Op, Strictness};
use crate::value::stack;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    /// The input of the nearest body, or else of the whole program. Nothing is known of it.
    Argument,
    /// One fixed value: the input that a proof speaks of, or that of a rule.
    Input,
    /// `f as $x | g`, over the input and the bodies `f` and `g`.
    Bind(Ignored<Name>),
    /// `$x`, by the number of other `as` between it and its own. A variable that is bound outside
    /// the program keeps its name, as an [`Op::Local`].
    Variable(usize),
    Stage(Op),
}

/// Something to show to people, such as a name or a span, that has no bearing on what a node equals.
#[derive(Clone, Debug)]
pub struct Ignored<T>(pub T);

impl Operator {
    pub fn of_kernel(kernel: Kernel) -> Self {
        Self::Stage(Op::Primitive(kernel.primitive()))
    }

    pub fn kernel(&self) -> Option<Kernel> {
        self.op()?.kernel()
    }

    pub fn op(&self) -> Option<&Op> {
        match self {
            Self::Stage(op) => Some(op),
            _ => None,
        }
    }

    pub fn reads_input(&self) -> bool {
        matches!(self, Self::Bind(_)) || self.op().is_some_and(reads_input)
    }

    /// How many variables the operator binds in its child at `position`.
    pub fn binders_over(&self, position: usize) -> usize {
        usize::from(matches!(self, Self::Bind(_)) && position == 2)
    }

    /// How many of `children` children are values rather than bodies.
    pub fn values_among(&self, children: usize) -> usize {
        if self.reads_input() { 1 } else { children }
    }

    /// Whether the body at `position` is run on the stage's own input, as in `take(2nd)`.
    pub fn runs_on_input(&self, position: usize) -> bool {
        match self.op() {
            Some(Op::Tag | Op::And | Op::Or | Op::Command(_)) => true,
            Some(Op::Primitive(primitive)) => !primitive.takes_program(position),
            _ => matches!(self, Self::Bind(_)) && position == 0,
        }
    }

    /// The word or sign that stands for the operator in a rule.
    pub fn token(&self) -> &'static str {
        match self.op() {
            Some(Op::Primitive(primitive)) => primitive.name,
            Some(Op::Construct) => "[",
            Some(Op::Project(_)) => "nth",
            Some(Op::Product) => "***",
            Some(Op::Sum) => "+++",
            Some(Op::Tag) => "tag",
            Some(Op::Case(_)) => "case",
            Some(Op::And) => "and",
            Some(Op::Or) => "or",
            Some(Op::Command(_)) => "$(",
            Some(Op::Const(Literal::Bool(true))) => "true",
            Some(Op::Const(Literal::Bool(false))) => "false",
            _ => "",
        }
    }
}

pub fn reads_input(op: &Op) -> bool {
    match op {
        Op::Const(_) | Op::Local(_) | Op::Global(_) | Op::Unknown(_) => false,
        Op::Construct | Op::Record(_) | Op::Interpolate | Op::Source => false,
        Op::Primitive(primitive) if primitive.strictness == Strictness::IgnoresInput => {
            (0..primitive.parameters.len()).any(|position| primitive.takes_program(position))
        }
        _ => true,
    }
}

/// Equal subtrees are often one allocation, so every walk remembers where it has been.
#[derive(Clone)]
pub struct Tree(Arc<Branch>);

pub struct Branch {
    pub operator: Operator,
    pub children: Vec<Tree>,
    pub span: Span,
    /// It depends on the argument.
    pub is_open: bool,
    /// How many of the `as` around it are needed to bind all its variables.
    pub outer_variables: usize,
    /// It is a constant, written out.
    pub is_literal: bool,
    pub height: u32,
    /// The number of nodes when nothing is shared; it saturates.
    pub size: u32,
    pub cost: f64,
    hash: u64,
}

impl Tree {
    pub fn new(operator: Operator, children: Vec<Self>, span: Span) -> Self {
        let values = &children[..operator.values_among(children.len())];
        let is_literal = match operator.op() {
            Some(Op::Const(_) | Op::Construct | Op::Record(_) | Op::Tag) => {
                children.iter().all(|child| child.is_literal)
            }
            _ => false,
        };
        let sizes = children.iter().map(|child| child.size);
        let size = sizes.fold(1, u32::saturating_add);
        let in_children = children.iter().enumerate().map(|(position, child)| {
            (child.outer_variables).saturating_sub(operator.binders_over(position))
        });
        Self(Arc::new(Branch {
            outer_variables: match operator {
                Operator::Variable(index) => index + 1,
                _ => in_children.max().unwrap_or(0),
            },
            is_open: operator == Operator::Argument || values.iter().any(|value| value.is_open),
            is_literal,
            height: (children.iter().map(|child| child.height + 1).max()).unwrap_or(0),
            size,
            cost: match is_literal {
                true => cost::of_literal(size),
                false => cost::of_node(&operator, &children),
            },
            hash: foldhash::fast::FixedState::default().hash_one((&operator, &children)),
            operator,
            children,
            span,
        }))
    }

    pub fn argument() -> Self {
        Self::new(Operator::Argument, Vec::new(), Span::default())
    }

    pub fn input() -> Self {
        Self::new(Operator::Input, Vec::new(), Span::default())
    }

    pub fn variable(index: usize) -> Self {
        Self::new(Operator::Variable(index), Vec::new(), Span::default())
    }

    pub fn stage(op: Op, children: Vec<Self>) -> Self {
        Self::new(Operator::Stage(op), children, Span::default())
    }

    pub fn constant(literal: Literal) -> Self {
        Self::stage(Op::Const(literal), Vec::new())
    }

    pub fn failure() -> Self {
        Self::new(
            Operator::of_kernel(Kernel::Fail),
            Vec::new(),
            Span::default(),
        )
    }

    /// This value, put through a primitive without parameters.
    pub fn then(&self, kernel: Kernel) -> Self {
        Self::new(
            Operator::of_kernel(kernel),
            vec![self.clone()],
            Span::default(),
        )
    }

    /// The component at `index`, from 0.
    pub fn component(&self, index: usize) -> Self {
        Self::stage(Op::Project(index + 1), vec![self.clone()])
    }

    pub fn op(&self) -> Option<&Op> {
        self.operator.op()
    }

    pub fn values(&self) -> &[Self] {
        &self.children[..self.operator.values_among(self.children.len())]
    }

    pub fn bodies(&self) -> &[Self] {
        &self.children[self.values().len()..]
    }

    pub fn with_children(&self, children: Vec<Self>) -> Self {
        let mut pairs = children.iter().zip(&self.children);
        if pairs.all(|(new, old)| new.address() == old.address()) {
            return self.clone();
        }
        Self::new(self.operator.clone(), children, self.span.clone())
    }

    /// Tells allocations apart, for as long as they live.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Every allocation in the tree once, those of bodies too, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Self> {
        let (mut pending, mut seen) = (vec![self], HashSet::new());
        std::iter::from_fn(move || {
            let tree = pending.pop()?;
            let children = tree.children.iter().rev();
            pending.extend(children.filter(|child| seen.insert(child.address())));
            Some(tree)
        })
    }

    pub fn mentions(&self, operator: &Operator) -> bool {
        self.nodes().any(|node| node.operator == *operator)
    }

    /// The tree with the outermost values that `swap` picks replaced. Bodies are left alone.
    pub fn replace_values(&self, swap: impl FnMut(&Self) -> Option<Self>) -> Self {
        self.replace(false, &mut { swap }, &mut HashMap::new())
    }

    /// Like [`Self::replace_values`], in bodies too. No replacement may have outer variables.
    pub fn replace_everywhere(&self, swap: impl FnMut(&Self) -> Option<Self>) -> Self {
        self.replace(true, &mut { swap }, &mut HashMap::new())
    }

    fn replace(
        &self,
        enters_bodies: bool,
        swap: &mut dyn FnMut(&Self) -> Option<Self>,
        done: &mut HashMap<usize, Self>,
    ) -> Self {
        if let Some(known) = done.get(&self.address()) {
            return known.clone();
        }
        let replaced = swap(self).unwrap_or_else(|| {
            let values = self.values().len();
            let children = self.children.iter().enumerate().map(|(position, child)| {
                match enters_bodies || position < values {
                    true => stack::guard(|| child.replace(enters_bodies, swap, done)),
                    false => child.clone(),
                }
            });
            self.with_children(children.collect())
        });
        done.insert(self.address(), replaced.clone());
        replaced
    }

    /// This body, run on `input`.
    pub fn on(&self, input: &Self) -> Self {
        self.replace_values(|tree| match tree.operator {
            Operator::Argument => Some(input.clone()),
            _ => (!tree.is_open).then(|| tree.clone()),
        })
    }

    /// The body that gives this value from `input`, if the value depends on nothing else.
    pub fn as_body_over(&self, input: &Self) -> Option<Self> {
        let mut escapes = false;
        let body = self.replace_values(|tree| {
            if tree == input {
                return Some(Self::argument());
            }
            // What is no taller than the input cannot contain it.
            let is_out_of_reach = tree.height <= input.height;
            escapes |= is_out_of_reach && tree.is_open;
            (is_out_of_reach || escapes).then(|| tree.clone())
        });
        (!escapes).then_some(body)
    }

    /// Compares by shape alone. `equal` holds the large pairs that were found equal.
    fn order(&self, other: &Self, equal: &mut HashSet<(usize, usize)>) -> Ordering {
        let pair = (self.address(), other.address());
        if pair.0 == pair.1 || equal.contains(&pair) {
            return Ordering::Equal;
        }
        // Constants come last, so that `len + 1` is chosen over `1 + len`.
        let own = |tree| {
            let tree: &Self = tree;
            (tree.is_literal, &tree.operator, tree.children.len())
        };
        let order = own(self).cmp(&own(other));
        let order = order.then_with(|| {
            let pairs = self.children.iter().zip(&other.children);
            let mut orders = pairs.map(|(ours, theirs)| stack::guard(|| ours.order(theirs, equal)));
            orders.find(|order| order.is_ne()).unwrap_or(order)
        });
        if order.is_eq() && self.size > 32 {
            equal.insert(pair);
        }
        order
    }
}

impl std::ops::Deref for Tree {
    type Target = Branch;

    fn deref(&self) -> &Branch {
        &self.0
    }
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && self.cmp(other).is_eq()
    }
}

impl Eq for Tree {}

impl Ord for Tree {
    fn cmp(&self, other: &Self) -> Ordering {
        self.order(other, &mut HashSet::new())
    }
}

impl PartialOrd for Tree {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Tree {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl std::fmt::Debug for Tree {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:?} of {} nodes", self.operator, self.size)
    }
}

impl Drop for Branch {
    fn drop(&mut self) {
        stack::free_safely(&mut self.children, Vec::new);
    }
}

impl<T> PartialEq for Ignored<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Ignored<T> {}

impl<T> Ord for Ignored<T> {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl<T> PartialOrd for Ignored<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Hash for Ignored<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
