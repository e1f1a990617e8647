//! Stack code as a core term from a list to a list, the top of the stack last.
//!
//! The code is run on terms in place of values, so shuffles and variables leave no trace. Each
//! `if` runs the rest of the code once for each branch.

use std::rc::Rc;

use foldhash::HashMap;

use super::bridge::{NUMBER, RUN};
use super::code::{self, Container, Function, Storage};
use super::names::{Name, Names};
use super::value::{Operator, Value, exchange};
use super::words::{Run, Word};
use crate::source::{Diagnostic, Span};
use crate::term::{Literal, Op, Primitive, Term};
use crate::value::stack;

/// How many instructions are followed, over all branches and calls.
const MOST_STEPS: usize = 20_000;
/// How many nodes the term may have.
const MOST_NODES: usize = 100_000;
/// How far the code may reach down the stack.
const MOST_INPUTS: usize = 64;

/// Words that only rearrange the stack: for each value left, which of those taken it is.
const SHUFFLES: &[(&str, &[usize])] = &[
    ("id", &[]),
    ("dup", &[0, 0]),
    ("clone", &[0]),
    ("drop", &[]),
    ("swap", &[1, 0]),
    ("over", &[0, 1, 0]),
    ("nip", &[1]),
    ("rot", &[1, 2, 0]),
];

/// Words that change nothing and give one value, by the kind of that value.
const FUNCTIONS: &[(Kind, &str)] = &[
    (
        Kind::Number,
        "/ % ** sqrt abs << >> & || ^ <=> len ord unhex unoct",
    ),
    (
        Kind::Bool,
        "= < > <= >= empty exists m is-null is-bool is-float is-str is-list is-hash",
    ),
    (
        Kind::Other,
        "chomp chr hex oct lc uc lcfirst ucfirst s c split splitr reverse get",
    ),
    (
        Kind::Other,
        "int float str basename dirname to-json from-json",
    ),
];

pub struct Lowering<'a> {
    pub names: &'a Names,
    /// Whether an input that is used in arithmetic or compared may be taken for a number. If not,
    /// it is converted as cosh converts it.
    pub assumes_numbers: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Input,
    Number,
    Bool,
    Other,
}

/// A value on the stack, as a program on the stack that the code started with.
#[derive(Clone)]
struct Operand {
    term: Term,
    kind: Kind,
    /// How many nodes the term has once its shared parts are written out.
    size: usize,
    /// How it was written, if it is a string literal.
    spelling: Option<Term>,
}

/// One way through the conditionals.
#[derive(Clone, Default)]
struct Path {
    stack: Vec<Operand>,
    frames: Vec<Frame>,
    globals: HashMap<Name, Operand>,
}

#[derive(Clone)]
struct Frame {
    function: Rc<Function>,
    next: usize,
    slots: HashMap<usize, Operand>,
    marks: HashMap<usize, usize>,
}

struct Walk<'a> {
    lowering: &'a Lowering<'a>,
    span: Span,
    steps: usize,
    nodes: usize,
    /// The fewest values that have been on the stack.
    lowest: usize,
}

type Lowered<T> = Result<T, Diagnostic>;

impl Lowering<'_> {
    /// How many values the code needs.
    pub fn inputs(&self, function: &Rc<Function>) -> Lowered<usize> {
        Ok(MOST_INPUTS - self.walk(function, MOST_INPUTS)?.1)
    }

    /// The code's effect on a stack of exactly `inputs` values.
    pub fn term(&self, function: &Rc<Function>, inputs: usize) -> Lowered<Term> {
        Ok(self.walk(function, inputs)?.0)
    }

    fn walk(&self, function: &Rc<Function>, inputs: usize) -> Lowered<(Term, usize)> {
        let mut walk = Walk {
            lowering: self,
            span: function.span.clone(),
            steps: 0,
            nodes: 0,
            lowest: inputs,
        };
        let input = |position| walk.node(Op::Project(position), &[], Kind::Input);
        let mut path = Path {
            stack: (1..=inputs).map(input).collect(),
            ..Path::default()
        };
        path.enter(function);
        Ok((walk.follow(path)?, walk.lowest))
    }
}

impl Path {
    fn enter(&mut self, function: &Rc<Function>) {
        self.frames.push(Frame {
            function: function.clone(),
            next: 0,
            slots: HashMap::default(),
            marks: HashMap::default(),
        });
    }

    fn jump(mut self, target: usize) -> Self {
        self.frames
            .iter_mut()
            .rev()
            .take(1)
            .for_each(|frame| frame.next = target);
        self
    }
}

impl Walk<'_> {
    fn follow(&mut self, mut path: Path) -> Lowered<Term> {
        while let Some(frame) = path.frames.last_mut() {
            let (function, here) = (frame.function.clone(), frame.next);
            frame.next += 1;
            self.span = function.spans[here].clone();
            self.spend(1, 0)?;
            match &function.ops[here] {
                code::Op::Jump(target) => path = path.jump(*target),
                code::Op::If(target) => {
                    let [condition] = self.take(&mut path)?;
                    let condition = self.truth(condition);
                    self.spend(path.frames.len() + path.stack.len(), condition.size)?;
                    let tag = self.node(Op::Tag, &[condition], Kind::Other).term;
                    let ways = [path.clone(), path.jump(*target)];
                    let branches = ways
                        .into_iter()
                        .map(|way| stack::guard(|| self.follow(way)));
                    let branches = branches.collect::<Lowered<_>>()?;
                    let case = Term::new(Op::numbered_case(2), branches, tag.span().clone());
                    return Ok(Term::compose([tag, case]));
                }
                code::Op::Return | code::Op::End => drop(path.frames.pop()),
                op => self.step(op, &mut path)?,
            }
        }
        let result = self.node(Op::Construct, &path.stack, Kind::Other);
        self.spend(0, result.size)?;
        Ok(result.term)
    }

    fn step(&mut self, op: &code::Op, path: &mut Path) -> Lowered<()> {
        let top = path.frames.len() - 1;
        let result = match op {
            code::Op::Push(value) => self.constant(value)?,
            code::Op::Word(word) => return self.word(word, path),
            code::Op::Operate(operator) => self.operate(*operator, path)?,
            code::Op::OperateWith(operator, right) => {
                path.stack.push(self.constant(&Value::Int(*right))?);
                self.operate(*operator, path)?
            }
            code::Op::Call(name) | code::Op::CallOrPush(name, _) => {
                let meaning = &self.lowering.names[*name];
                match (&meaning.function, meaning.word, op) {
                    _ if meaning.is_nested => return Err(self.refusal()),
                    (Some(function), ..) if function.generator.is_none() => {
                        path.enter(function);
                        return Ok(());
                    }
                    (None, Some(word), _) => return self.word(word, path),
                    (None, None, code::Op::CallOrPush(_, string)) => self.constant(string)?,
                    _ => return Err(self.refusal()),
                }
            }
            code::Op::Load(place) | code::Op::LoadCopy(place) => match place {
                Storage::Slot(slot) => path.frames[top].slots.get(slot).cloned(),
                Storage::Global(name) => path.globals.get(name).cloned(),
                Storage::Outer(_) => None,
            }
            .ok_or_else(|| self.refusal())?,
            code::Op::Store(place) => {
                let [value] = self.take(path)?;
                match place {
                    Storage::Slot(slot) => path.frames[top].slots.insert(*slot, value),
                    Storage::Global(name) if path.globals.contains_key(name) => {
                        path.globals.insert(*name, value)
                    }
                    _ => return Err(self.refusal()),
                };
                return Ok(());
            }
            code::Op::Declare { name, .. } => {
                path.globals.insert(*name, self.constant(&Value::Int(0))?);
                return Ok(());
            }
            code::Op::Mark(slot) => {
                path.frames[top].marks.insert(*slot, path.stack.len());
                return Ok(());
            }
            code::Op::Gather(Container::List, slot) => {
                let mark = path.frames[top]
                    .marks
                    .get(slot)
                    .copied()
                    .unwrap_or_default();
                let items = path.stack.split_off(mark.min(path.stack.len()));
                self.node(Op::Construct, &items, Kind::Other)
            }
            _ => return Err(self.refusal()),
        };
        path.stack.push(result);
        Ok(())
    }

    fn word(&mut self, word: &'static Word, path: &mut Path) -> Lowered<()> {
        if let Run::Operator(operator) = word.run {
            let result = self.operate(operator, path)?;
            path.stack.push(result);
            return Ok(());
        }
        let mut taken = self.take_many(path, word.arity())?;
        if let Some((_, kept)) = SHUFFLES.iter().find(|(name, _)| *name == word.name) {
            path.stack
                .extend(kept.iter().map(|position| taken[*position].clone()));
            return Ok(());
        }
        if matches!(word.name, "and" | "or" | "not" | "bool") {
            taken = taken
                .into_iter()
                .map(|operand| self.truth(operand))
                .collect();
        }
        if matches!(word.name, "m" | "c" | "s" | "splitr") {
            let regex = &mut taken[1];
            regex.term = regex.spelling.take().unwrap_or_else(|| regex.term.clone());
        }
        // `++` of two lists empties them, and a term cannot.
        let may_empty = !self.lowering.assumes_numbers
            && taken.iter().all(|operand| operand.spelling.is_none());
        path.stack.push(match word.name {
            "and" => self.node(Op::And, &taken, Kind::Bool),
            "or" => self.node(Op::Or, &taken, Kind::Bool),
            "not" => self.then(&taken[0], self.primitive("not")?, &[], Kind::Bool),
            "bool" => taken.remove(0),
            "++" if !may_empty => self.through_cosh("++", &taken, Kind::Other),
            name => self.function(name, &taken)?,
        });
        Ok(())
    }

    fn operate(&mut self, operator: Operator, path: &mut Path) -> Lowered<Operand> {
        let operands: [Operand; 2] = self.take(path)?;
        let (name, kind) = match operator {
            Operator::Add => ("add", Kind::Number),
            Operator::Subtract => ("sub", Kind::Number),
            Operator::Multiply => ("mul", Kind::Number),
            _ if !operands.iter().all(|operand| self.is_number(operand)) => {
                return self.function(operator.name(), &operands);
            }
            Operator::Equal => ("eq", Kind::Bool),
            Operator::Less => ("lt", Kind::Bool),
            Operator::Greater => ("gt", Kind::Bool),
            Operator::AtMost => ("le", Kind::Bool),
            Operator::AtLeast => ("ge", Kind::Bool),
            // fsh rounds a quotient down, and cosh towards zero.
            Operator::Divide | Operator::Remainder | Operator::Compare => {
                return self.function(operator.name(), &operands);
            }
        };
        let numbers = operands.map(|operand| match self.is_number(&operand) {
            true => operand,
            false => self.then(&operand, NUMBER, &[], Kind::Number),
        });
        let pair = self.node(Op::Construct, &numbers, Kind::Other);
        Ok(self.then(&pair, self.primitive(name)?, &[], kind))
    }

    fn function(&self, name: &str, operands: &[Operand]) -> Lowered<Operand> {
        let mut families = FUNCTIONS.iter();
        let family = families.find(|(_, names)| names.split(' ').any(|listed| listed == name));
        let (kind, _) = family.ok_or_else(|| self.refusal())?;
        Ok(self.through_cosh(name, operands, *kind))
    }

    /// `[operands] | cosh("word") | 1st`
    fn through_cosh(&self, word: &str, operands: &[Operand], kind: Kind) -> Operand {
        let stack = self.node(Op::Construct, operands, Kind::Other);
        let word = self.node(Op::Const(Literal::Text(word.into())), &[], Kind::Other);
        let mut result = self.then(&stack, RUN, &[word], kind);
        result.term = Term::compose([result.term, Term::leaf(Op::Project(1), self.span.clone())]);
        result
    }

    fn truth(&self, operand: Operand) -> Operand {
        match operand.kind {
            Kind::Bool => operand,
            _ => self.through_cosh("bool", &[operand], Kind::Bool),
        }
    }

    fn is_number(&self, operand: &Operand) -> bool {
        operand.kind == Kind::Number
            || (operand.kind == Kind::Input && self.lowering.assumes_numbers)
    }

    fn constant(&self, value: &Value) -> Lowered<Operand> {
        let literal = exchange::export(value).ok().as_ref().and_then(Literal::of);
        let kind = match value {
            Value::Int(_) | Value::Big(_) => Kind::Number,
            Value::Bool(_) => Kind::Bool,
            _ => Kind::Other,
        };
        let mut constant = self.node(Op::Const(literal.ok_or_else(|| self.refusal())?), &[], kind);
        if let Value::Literal(string) = value {
            let spelling = Op::Const(Literal::Text(string.spelling.clone()));
            constant.spelling = Some(Term::leaf(spelling, self.span.clone()));
        }
        Ok(constant)
    }

    fn node(&self, op: Op, operands: &[Operand], kind: Kind) -> Operand {
        let terms = operands.iter().map(|operand| operand.term.clone());
        Operand {
            term: Term::new(op, terms.collect(), self.span.clone()),
            kind,
            size: operands
                .iter()
                .fold(1, |size, operand| operand.size.saturating_add(size)),
            spelling: None,
        }
    }

    /// `input | primitive(arguments)`
    fn then(
        &self,
        input: &Operand,
        primitive: &'static Primitive,
        arguments: &[Operand],
        kind: Kind,
    ) -> Operand {
        let mut result = self.node(Op::Primitive(primitive), arguments, kind);
        result.term = Term::compose([input.term.clone(), result.term]);
        result.size = result.size.saturating_add(input.size);
        result
    }

    fn primitive(&self, name: &'static str) -> Lowered<&'static Primitive> {
        exchange::find_primitive(name, 0).map_err(|failure| failure.to_diagnostic())
    }

    fn take<const N: usize>(&mut self, path: &mut Path) -> Lowered<[Operand; N]> {
        let taken = self.take_many(path, N)?;
        taken.try_into().map_err(|_| self.refusal())
    }

    fn take_many(&mut self, path: &mut Path, count: usize) -> Lowered<Vec<Operand>> {
        let too_deep = || {
            Diagnostic::at(
                &self.span,
                format!("this code needs more than {MOST_INPUTS} values"),
            )
        };
        let height = path.stack.len().checked_sub(count).ok_or_else(too_deep)?;
        self.lowest = self.lowest.min(height);
        Ok(path.stack.split_off(height))
    }

    fn spend(&mut self, steps: usize, nodes: usize) -> Lowered<()> {
        self.steps += steps;
        self.nodes = self.nodes.saturating_add(nodes);
        if self.steps > MOST_STEPS || self.nodes > MOST_NODES {
            return Err(Diagnostic::at(
                &self.span,
                "this code is recursive, or too large, for the algebra",
            )
            .with_note(format!(
                "the limits are {MOST_STEPS} instructions and {MOST_NODES} nodes"
            )));
        }
        Ok(())
    }

    fn refusal(&self) -> Diagnostic {
        Diagnostic::at(&self.span, "the algebra cannot follow this").with_help(
            "it follows stack shuffles, variables, conditionals, and words that change nothing",
        )
    }
}
