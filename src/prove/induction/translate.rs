//! From programs to expressions, and back.

use super::expr::{Expr, Head, LARGEST};
use super::theory::Theory;
use crate::algebra::facts::Facts;
use crate::algebra::tree::{Operator, reads_input};
use crate::source::Span;
use crate::term::print::as_choice;
use crate::term::{Effects, Kernel, Literal, Name, Op, Term, Variable};
use crate::value::{Text, stack};

/// `f^n` is written out up to this `n`.
const MOST_UNROLLED: u64 = 8;

/// What the names in a program stand for.
#[derive(Default)]
pub struct Names {
    /// The programs for the parameters of a definition, and for the holes of an equation.
    pub parameters: Vec<Expr>,
    pub holes: Vec<(Name, Expr)>,
    pub locals: Vec<(Variable, Expr)>,
    /// The keys that an equation is written with, and those that they stand for.
    pub keys: Vec<(Text, Text)>,
}

impl Theory<'_> {
    /// What `term` gives for `input`. `None` if that is too large, or no function of the input.
    pub fn translate(&self, term: &Term, input: &Expr, names: &mut Names) -> Option<Expr> {
        let expr = stack::guard(|| self.translate_top(term, input, names))?;
        (expr.size <= LARGEST && self.spend(1)).then_some(expr)
    }

    fn translate_top(&self, term: &Term, input: &Expr, names: &mut Names) -> Option<Expr> {
        if let Op::Hole(name) = term.op()
            && let Some((_, program)) = names.holes.iter().find(|(own, _)| own == name)
        {
            return Some(program.run(input));
        }
        let key = |written: &Text| {
            let meant = names.keys.iter().find(|(own, _)| own == written);
            meant.map_or(written, |(_, meant)| meant).clone()
        };
        let op = match term.op() {
            Op::Const(Literal::Text(text)) => Op::Const(Literal::Text(key(text))),
            Op::Record(keys) => Op::Record(keys.iter().map(key).collect()),
            Op::Field { name, optional } => Op::Field {
                name: key(name),
                optional: *optional,
            },
            op => op.clone(),
        };
        let mut on = |term, input: &Expr| self.translate(term, input, names);
        Some(match (&op, term.args()) {
            (Op::Id | Op::Compose, mut stages) => {
                let mut value = input.clone();
                while let [stage, rest @ ..] = stages {
                    (value, stages) = match as_choice(stages) {
                        Some([test, yes, no]) => {
                            let (test, yes) = (on(test, &value)?, on(yes, &value)?);
                            (Expr::choice(test, yes, on(no, &value)?), &rest[1..])
                        }
                        None => (on(stage, &value)?, rest),
                    };
                }
                value
            }
            (Op::Power(times @ ..=MOST_UNROLLED), [step]) => {
                (0..*times).try_fold(input.clone(), |value, _| on(step, &value))?
            }
            (Op::Project(position), _)
                if let Some(item) =
                    input.items().and_then(|all| all.get(position - 1).cloned()) =>
            {
                item
            }
            (Op::Construct, items) => {
                let items = items.iter().map(|item| on(item, input));
                Expr::list(items.collect::<Option<_>>()?)
            }
            // `if` would also take a label, so each operand goes through `not`, which takes only a bool.
            (op @ (Op::And | Op::Or), [first, second]) => {
                let is_false = on(first, input)?.then(Kernel::Not);
                let second = on(second, input)?.then(Kernel::Not).then(Kernel::Not);
                match op {
                    Op::And => Expr::choice(is_false, Expr::bool(false), second),
                    _ => Expr::choice(is_false, second, Expr::bool(true)),
                }
            }
            (Op::Bind(variable), [value, scope]) => {
                let value = on(value, input)?;
                names.locals.push((variable.clone(), value));
                let scope = self.translate(scope, input, names);
                names.locals.pop();
                scope?
            }
            (Op::Local(variable), _) => {
                let bound = names.locals.iter().rfind(|(own, _)| own == variable);
                bound?.1.clone()
            }
            (Op::Parameter(position, _), _) => names.parameters.get(*position)?.run(input),
            // `try(f)` makes a value of a message, and here all failures are alike.
            _ if term.is(Kernel::Try) => return None,
            (Op::And | Op::Or | Op::Sequence | Op::Rewrite | Op::Unknown(_), _) => return None,
            (op, args) => {
                let effects = crate::algebra::effects_of(op, self.definitions);
                (effects == Effects::Pure).then_some(())?;
                let operator = Operator::Stage(op.clone());
                let mut children = Vec::from_iter(reads_input(op).then(|| input.clone()));
                for (position, arg) in args.iter().enumerate() {
                    children.push(match reads_input(op) && !operator.runs_on_input(position) {
                        true => {
                            let argument = self.fresh_variable(Facts::UNKNOWN);
                            on(arg, &argument)?.program_of(&argument)
                        }
                        false => on(arg, input)?,
                    });
                }
                Expr::stage(op.clone(), children)
            }
        })
    }
}

/// Writes expressions as programs. Each variable gets a name when it is first met.
#[derive(Default)]
pub struct Writer {
    names: Vec<(Expr, Variable)>,
    /// The programs to write in place of holes.
    pub holes: Vec<(Name, Term)>,
    arguments: usize,
}

impl Writer {
    /// A program that gives `expr` when its own input is `input`.
    pub fn term(&mut self, expr: &Expr, input: Option<&Expr>) -> Term {
        let term = |op, args| Term::new(op, args, Span::default());
        if input == Some(expr) && !expr.is_value && (!expr.is_variable() || self.is_argument(expr))
        {
            return Term::compose([]);
        }
        let mut all = |exprs: &[Expr], input: Option<&Expr>| -> Vec<Term> {
            stack::guard(|| exprs.iter().map(|expr| self.term(expr, input)).collect())
        };
        match &expr.head {
            Head::Variable(_) | Head::Argument(_) => term(Op::Local(self.name(expr)), Vec::new()),
            Head::Program => self.program(expr),
            Head::Nil | Head::Cons => match expr.items() {
                Some(items) => term(Op::Construct, all(&items, input)),
                None => Term::compose([
                    term(Op::Construct, all(&expr.children, input)),
                    Kernel::Append.term([], &Span::default()),
                ]),
            },
            Head::If => {
                let mut parts = all(&expr.children, input);
                let branches = parts.split_off(1);
                Term::compose([term(Op::Tag, parts), term(Op::numbered_case(2), branches)])
            }
            Head::Stage(op) if reads_input(op) => {
                let (own, args) = expr.children.split_at(1);
                let (before, args) = (all(own, input).remove(0), all(args, own.first()));
                let filled = (self.holes.iter()).find(|(name, _)| *op == Op::Hole(name.clone()));
                let stage = filled.map_or_else(|| term(op.clone(), args), |(_, is)| is.clone());
                Term::compose(
                    (*before.op() != Op::Id)
                        .then_some(before)
                        .into_iter()
                        .chain([stage]),
                )
            }
            Head::Stage(op) => term(op.clone(), all(&expr.children, input)),
        }
    }

    /// The input of a program is `id` where that is in reach, and `$input` elsewhere.
    fn program(&mut self, program: &Expr) -> Term {
        self.arguments += 1;
        let argument = Expr::variable(usize::MAX - self.arguments, Facts::UNKNOWN.into());
        let variable = Variable::fresh("input");
        self.names.push((argument.clone(), variable.clone()));
        let body = self.term(&program.run(&argument), Some(&argument));
        match body.free_locals().contains(&&variable) {
            true => Term::bind(variable, Term::compose([]), body),
            false => body,
        }
    }

    fn is_argument(&self, expr: &Expr) -> bool {
        (expr.as_variable()).is_some_and(|own| own.number >= usize::MAX - self.arguments)
    }

    fn name(&mut self, expr: &Expr) -> Variable {
        let number = |expr: &Expr| expr.as_variable().map(|own| own.number);
        if let Some((_, name)) = self
            .names
            .iter()
            .find(|(known, _)| number(known) == number(expr))
        {
            return name.clone();
        }
        let is_list = |expr: &Expr| {
            (expr.as_variable()).is_some_and(|own| own.facts.is(crate::algebra::facts::kind::LIST))
        };
        let is_alike = |known: &Expr| !self.is_argument(known) && is_list(known) == is_list(expr);
        let earlier = self
            .names
            .iter()
            .filter(|(known, _)| is_alike(known))
            .count();
        let letter = ["x", "y", "z", "u", "v", "w"][earlier % 6];
        let plural = if is_list(expr) { "s" } else { "" };
        let name = Variable::fresh(&match earlier / 6 {
            0 => format!("{letter}{plural}"),
            round => format!("{letter}{plural}{}", round + 1),
        });
        self.names.push((expr.clone(), name.clone()));
        name
    }
}
