//! The programs that holes are tried with, and the words that commands are.

use std::sync::{Arc, LazyLock};

use super::generate::Generator;
use crate::algebra::MOST_NODES;
use crate::algebra::datum::Datum;
use crate::algebra::raise::raise;
use crate::algebra::rule::Test;
use crate::algebra::tree::Tree;
use crate::check::Scope;
use crate::eval::Globals;
use crate::library::Library;
use crate::plan;
use crate::source::Source;
use crate::term::inline::Inliner;
use crate::term::types::Type;
use crate::term::{Command, Definitions, Kernel, Name, Op, Term, WordPart};
use crate::value::{Text, Value};

/// What a hole is there for, as far as its place shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Any,
    /// Its output is taken as a bool.
    Predicate,
    /// Its output is made a label.
    Labeller,
    /// Its output is a number of components.
    Count,
    /// It is an argument of a module block that is declared to be text.
    Text,
    /// A condition wants a command, a program with one label or value, or a choice by label.
    Command,
    Settled,
    Choice,
    /// A condition wants it to give values of this type.
    Giving(&'static str),
}

/// Simplest first, which is the order that shrinking tries.
static ANY: LazyLock<Vec<Term>> = LazyLock::new(|| {
    parse(
        "[id, succ, . * 2, neg, pred, 0, 1, [id], [id, id], show, . % 2, 2, \"a\", [], 1st, 2nd, len, rest, reverse, sum, add, sub, [2nd, 1st], [0, id], tag(1), tag(2), range(id), . > 0, 6 // ., fail, case(succ, 0), [fail]]",
    )
});
static PREDICATES: LazyLock<Vec<Term>> = LazyLock::new(|| {
    parse(
        "[true, false, . > 0, . == 1, . % 2 == 0, . != 0, . < 2, . > 2, (show | len) > 1, . == 2, empty, 1st > 0, 2 // . > 0, fail]",
    )
});
static LABELLERS: LazyLock<Vec<Term>> = LazyLock::new(|| parse("[1, 2, 3, id, . % 3 + 1, \"a\"]"));
static COUNTS: LazyLock<Vec<Term>> = LazyLock::new(|| parse("[0, 1, 2, 3, 1, 2, 5, -1, len, 1st]"));
static TEXTS: LazyLock<Vec<Term>> =
    LazyLock::new(|| parse(r#"["a\n", "b\na\n", "", "b\na\nb\n1\n", "a b\nB\n"]"#));
static COMMANDS: LazyLock<Vec<Term>> =
    LazyLock::new(|| parse("[$(sort), $(wc), $(uniq), $(tr a b), $(tail -c 3)]"));
static SETTLED: LazyLock<Vec<Term>> =
    LazyLock::new(|| parse("[tag(1), tag(2), succ | tag(2), tag(3), true, 2]"));
static CHOICES: LazyLock<Vec<Term>> = LazyLock::new(|| {
    parse("[case(id, 0), case(1, [id], id), id +++ [id], if id then 1 else 0 end]")
});

fn parse(list: &str) -> Vec<Term> {
    let mut scope = Scope::new(Library::default(), &[]);
    let list = scope.expression(&Source::new("samples", list));
    // An entry of the library may be a definition, which would not outlive this scope.
    let list = list.map(|list| Inliner::new(&scope.definitions, MOST_NODES).inline(&list));
    list.map_or_else(|_| Vec::new(), |list| list.args().to_vec())
}

/// Each hole of `trees` in order of name, with the role that its places give it.
pub fn roles<'a>(trees: impl Iterator<Item = &'a Tree>) -> Vec<(Name, Role)> {
    let mut roles: Vec<(Name, Role)> = Vec::new();
    let mut note = |tree: &Tree, role| {
        let Some(Op::Hole(name)) = tree.op() else {
            return;
        };
        match roles.iter_mut().find(|(known, _)| known == name) {
            Some((_, known)) if *known == Role::Any || role == Role::Predicate => *known = role,
            Some(_) => {}
            None => roles.push((name.clone(), role)),
        }
    };
    for node in trees.flat_map(Tree::nodes) {
        note(node, Role::Any);
        if node.operator.kernel() == Some(Kernel::Not) {
            node.values()
                .iter()
                .for_each(|value| note(value, Role::Predicate));
        }
        for (position, body) in node.bodies().iter().enumerate() {
            note(body, role_of_body(node, position));
        }
    }
    roles.sort_by(|left, right| left.0.cmp(&right.0));
    roles
}

fn role_of_body(node: &Tree, position: usize) -> Role {
    match node.op() {
        Some(Op::And | Op::Or) => Role::Predicate,
        Some(Op::Tag) => Role::Labeller,
        Some(Op::Primitive(primitive)) => match primitive.types().parameter(position) {
            Some(Type::Int) => Role::Count,
            Some(Type::Program(program)) if program.output == Type::Bool => Role::Predicate,
            _ => Role::Any,
        },
        _ => Role::Any,
    }
}

impl Role {
    /// The role of a hole that is by itself an argument of a condition.
    pub fn under(test: Test) -> Option<Self> {
        match (test.name(), test.likely_type()) {
            ("command" | "runs", _) => Some(Self::Command),
            ("settled", _) => Some(Self::Settled),
            ("chooses", _) => Some(Self::Choice),
            ("at_most" | "natural", _) => Some(Self::Count),
            ("bool", _) => Some(Self::Predicate),
            (_, "any") => None,
            (_, likely) => Some(Self::Giving(likely)),
        }
    }

    /// The programs that a counterexample is made simpler with.
    pub fn simple_programs(self) -> &'static [Term] {
        match self {
            Self::Predicate | Self::Labeller => &PREDICATES,
            Self::Count => &COUNTS,
            Self::Text => &TEXTS,
            Self::Command => &COMMANDS,
            Self::Settled => &SETTLED,
            Self::Choice => &CHOICES,
            Self::Any | Self::Giving(_) => &ANY,
        }
    }

    /// One program that works on ints and tells them apart.
    pub fn typical(self) -> Option<Term> {
        let position = if self == Self::Predicate { 2 } else { 1 };
        self.simple_programs().get(position).cloned()
    }

    pub fn program(self, generator: &mut Generator) -> Option<Term> {
        let constant =
            |generator: &mut Generator, wanted| Some(raise(&generator.value(&wanted)?.to_tree()?));
        let pool: &[Term] = match self {
            Self::Command => &COMMANDS,
            Self::Text => &TEXTS,
            _ if generator.is_hostile && generator.one_in(8) => &ANY,
            Self::Giving(likely) if !generator.one_in(4) => {
                return constant(generator, Type::parse(likely).ok()?);
            }
            Self::Any if generator.one_in(6) => return constant(generator, Type::Any),
            // Most of the time, one that works on most inputs.
            Self::Any if generator.rng.bool() => ANY.get(..10)?,
            Self::Labeller if generator.one_in(3) => &LABELLERS,
            role => role.simple_programs(),
        };
        generator.pick(pool).cloned()
    }
}

/// A value of a type that has no literals.
pub fn opaque_value(generator: &mut Generator, wanted: &Type) -> Option<Datum> {
    let makers = match wanted {
        Type::Set(member) if matches!(**member, Type::Int | Type::Any | Type::Variable(_)) => {
            "[[] | to_set, [1] | to_set, [0, 2] | to_set]"
        }
        Type::Set(_) => "[[] | to_set]",
        Type::Program(_) => "[&id, &succ, &(. * 2)]",
        Type::Scalar(name) if **name == *"pattern" => "[any_of(\"a\"), span(\"ab\"), arb]",
        _ => return None,
    };
    let maker = generator.pick(&parse(makers))?.clone();
    Datum::read(plan::plain(&maker, &Definitions::default(), &Globals::default()).run(Value::Null))
}

/// The words of a command that may be something to look for in its input.
pub fn operands(command: &Command) -> impl Iterator<Item = Text> {
    let words = command.words.iter().skip(1);
    words.filter_map(|word| match word.as_slice() {
        [WordPart::Literal(text)] if !text.starts_with(b"-") => Some(text.clone()),
        _ => None,
    })
}

/// `term`, with the standard error of its commands thrown away.
pub fn silenced(term: &Term) -> Term {
    let term = term.map_args(silenced);
    let Op::Command(command) = term.op() else {
        return term;
    };
    let mut command = Command::clone(command);
    let discard = crate::term::Redirect::Write {
        descriptor: 2,
        append: false,
        path: vec![WordPart::Literal("/dev/null".into())],
    };
    command.redirects.insert(0, discard);
    Term::new(
        Op::Command(Arc::new(command)),
        term.args().to_vec(),
        term.span().clone(),
    )
}
