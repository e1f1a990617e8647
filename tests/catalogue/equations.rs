//! The equations of rules/equations.fsh.
//!
//! `fsh laws` tries them with all sorts of programs for their holes. Here a hole gets an argument of
//! the type that the entry asks for, so that both sides give a value far more often.

use super::calls::{Argument, Call, observed};
use crate::algebra::SHIPPED_FILES;
use crate::algebra::datum::Datum;
use crate::algebra::facts::Knowledge;
use crate::algebra::lower::{Sugar, lower};
use crate::algebra::rule::{Check, Test};
use crate::algebra::tree::Tree;
use crate::check::Scope;
use crate::eval::Globals;
use crate::library::Library;
use crate::plan;
use crate::source::Source;
use crate::term::{Condition, Op, Primitive, Rule, Statement, Term, Variable};

/// Each primitive of these topics is in the kernel, is written in fsh, has an equation, or is listed
/// in [`WITHOUT_EQUATION`].
const TOPICS: &[&str] = &[
    "Lists",
    "Transforming lists",
    "Summing up lists",
    "Grouping",
    "Sorting",
    "Indexes, keys and paths",
    "Records",
    "Joins",
    "Sets",
    "Text",
    "Splitting and joining text",
];

const WITHOUT_EQUATION: &[(&str, &[&str])] = &[
    (
        "the other programs on records are made of it",
        &["entries", "from_entries"],
    ),
    (
        "it recurses to any depth, and an equation that named it again would unfold without end",
        &["merge", "leaves", "descendants", "map_deep(f)"],
    ),
    (
        "its result follows the order of its tests when `p` is no order",
        &["sort_with(p)"],
    ),
    (
        "it rests on the tables of Unicode",
        &[
            "upper",
            "lower",
            "trim_start",
            "trim_end",
            "pad_left(width, fill)",
            "pad_right(width, fill)",
        ],
    ),
    (
        "it is a reader or a writer of its own",
        &[
            "show",
            "lines",
            "lines(options)",
            "words",
            "natural",
            "split(separator, n)",
        ],
    ),
];

pub struct Equations {
    scope: Scope,
    rules: Vec<Rule>,
}

impl Equations {
    pub fn new() -> Self {
        let file = SHIPPED_FILES
            .iter()
            .find(|file| file.name == "rules/equations.fsh")
            .unwrap();
        let mut scope = Scope::new(Library::default(), &[]);
        let statements = scope.script(&Source::new(file.name, file.text)).unwrap();
        let rules = statements.into_iter().map(|statement| match statement {
            Statement::Rule(rule) => rule,
            other => panic!("{other:?} is no equation"),
        });
        Self {
            rules: rules.collect(),
            scope,
        }
    }

    fn of(&self, entry: &'static Primitive) -> impl Iterator<Item = &Rule> {
        let is_of_entry = move |rule: &&Rule| {
            *rule.name == *entry.name && *rule.left.stages()[0].op() == Op::Primitive(entry)
        };
        self.rules.iter().filter(is_of_entry)
    }

    /// The entries that lack both an equation and a reason, or have both; and equations of nothing.
    pub fn gaps(&self) -> Vec<String> {
        let mut gaps = Vec::new();
        let mut excused: Vec<_> = WITHOUT_EQUATION
            .iter()
            .flat_map(|(_, usages)| *usages)
            .collect();
        for title in TOPICS {
            let topic = Library::default()
                .topics()
                .find(|topic| topic.title == *title);
            for entry in topic.expect(title).primitives {
                let has_meaning =
                    entry.kernel.is_some() || entry.body.is_some() || self.of(entry).count() > 0;
                match excused.iter().position(|usage| **usage == entry.usage()) {
                    _ if has_meaning => {}
                    Some(position) => drop(excused.remove(position)),
                    None => gaps.push(format!("{entry:?} needs an equation, or a reason for none")),
                }
            }
        }
        gaps.extend(
            excused
                .iter()
                .map(|usage| format!("{usage} needs no reason any more")),
        );
        let entries = Library::default().primitives();
        if entries.flat_map(|entry| self.of(entry)).count() != self.rules.len() {
            gaps.push("an equation does not start with the primitive that it is named for".into());
        }
        gaps
    }

    /// The equations of the entry that the calls refute, or never put to the test.
    pub fn faults(&self, entry: &'static Primitive, calls: &[Call]) -> Vec<String> {
        let fault = |rule: &Rule| {
            let (line, mut gave_value) = (rule.span.text(), false);
            for call in calls {
                let instance = Instance::new(&self.scope, rule, call);
                if rule.conditions.iter().all(|one| instance.meets(one))
                    && let Some(left) = instance.output(&rule.left)
                    && let Some(right) = instance.output(&rule.right)
                {
                    if left != right {
                        return Some(format!(
                            "{line}\n  {call}, but the sides are {left} and {right}"
                        ));
                    }
                    gave_value |= !left.has_failure();
                }
            }
            (!gave_value).then(|| format!("{line}\n  no call met its conditions and gave a value"))
        };
        self.of(entry).filter_map(fault).collect()
    }
}

/// An equation, with the input and the arguments of one call.
struct Instance<'a> {
    scope: &'a Scope,
    call: &'a Call,
    /// The arguments on its left side, among which are its holes.
    holes: &'a [Term],
}

impl<'a> Instance<'a> {
    fn new(scope: &'a Scope, rule: &'a Rule, call: &'a Call) -> Self {
        let holes = rule.left.stages()[0].args();
        Self { scope, call, holes }
    }

    fn filled(&self, term: &Term, globals: &mut Globals) -> Term {
        let is_it = |hole: &Term| matches!(hole.op(), Op::Hole(_)) && hole == term;
        match self
            .holes
            .iter()
            .position(is_it)
            .map(|at| &self.call.arguments[at])
        {
            Some(Argument::Program(_, program, _)) => program.clone(),
            Some(Argument::Value(value)) => {
                let variable = Variable::fresh("argument");
                globals.set(&variable, value.to_value());
                Term::leaf(Op::Global(variable), term.span().clone())
            }
            None => term.map_args(|arg| self.filled(arg, globals)),
        }
    }

    fn output(&self, term: &Term) -> Option<Datum> {
        let mut globals = Globals::default();
        let term = self.filled(term, &mut globals);
        let program = plan::plain(&term, &self.scope.definitions, &globals);
        observed(|| program.run(self.call.input.to_value()))
    }

    fn meets(&self, condition: &Condition) -> bool {
        let (test, args) = (Test::of(condition).unwrap(), condition.args.iter());
        let tree = |arg| {
            lower(
                &self.filled(arg, &mut Globals::default()),
                &Tree::argument(),
                Sugar::Kept,
            )
        };
        match test.check() {
            Check::Values(check) => {
                let facts = args.map(|arg| Some(self.output(arg)?.facts()));
                (facts.collect::<Option<_>>()).is_some_and(|facts| test.passes(check, facts))
            }
            Check::Program(check) => args.map(tree).all(|arg| check(&arg, &Knowledge::default())),
            Check::Written(check) => check(&args.map(tree).collect::<Vec<_>>()),
        }
    }
}
