//! The conditions that a rule can carry after `when`.

use std::os::unix::ffi::OsStrExt;

use crate::algebra::facts::kind::*;
use crate::algebra::facts::{Facts, Knowledge, label_of};
use crate::algebra::tree::{Operator, Tree};
use crate::source::Diagnostic;
use crate::term::{Command, Condition, Literal, Op, Term, WordPart};
use crate::value::{Label, Text};

/// After the name of a test of values: the test passes too if its first argument is ⊥.
const OR_FAILS: &str = "_or_fails";

#[derive(Clone, Copy)]
pub struct Test {
    entry: &'static Entry,
    allows_failure: bool,
}

struct Entry {
    name: &'static str,
    /// `None` for any number.
    arguments: Option<usize>,
    check: Check,
    /// The type of values that often pass, for the property tests.
    likely: &'static str,
}

#[derive(Clone, Copy)]
pub enum Check {
    /// Of what the arguments give for the rule's input.
    Values(fn(&[Facts]) -> bool),
    /// Of each argument as a program.
    Program(fn(&Tree, &Knowledge) -> bool),
    /// Of the arguments together, as they are written.
    Written(fn(&[Tree]) -> bool),
}

const fn values(name: &'static str, likely: &'static str, check: fn(&[Facts]) -> bool) -> Entry {
    Entry {
        name,
        arguments: Some(1),
        check: Check::Values(check),
        likely,
    }
}

const fn program(name: &'static str, check: fn(&Tree, &Knowledge) -> bool) -> Entry {
    Entry {
        arguments: None,
        check: Check::Program(check),
        ..values(name, "any", |_| false)
    }
}

const fn written(name: &'static str, check: fn(&[Tree]) -> bool) -> Entry {
    Entry {
        check: Check::Written(check),
        ..program(name, |_, _| false)
    }
}

impl Entry {
    const fn taking(self, arguments: Option<usize>) -> Self {
        Self { arguments, ..self }
    }
}

static ENTRIES: &[Entry] = &[
    values("defined", "any", |of| !of[0].may_be(FAILURE)),
    values("fails", "any", |of| of[0].is(FAILURE)),
    values("data", "any", |of| of[0].is_total()),
    values("known", "int", |of| of[0].constant().is_some()),
    values("filled", "string", |of| {
        (of[0].constant()).is_some_and(|known| *known != Literal::Text("".into()))
    }),
    values("holds", "bool", |of| {
        of[0].constant() == Some(&Literal::Bool(true))
    }),
    values("bool", "bool", |of| of[0].is(BOOL)),
    values("int", "int", |of| of[0].is(INT)),
    values("natural", "int", |of| {
        of[0].is(INT) && (of[0].is_natural || of[0].kinds == 0)
    }),
    values("number", "number", |of| of[0].is(NUMBER)),
    values("string", "string", |of| of[0].is(STRING)),
    values("text", "text", |of| of[0].is(TEXT)),
    values("fd", "fd", |of| of[0].is(FD)),
    values("list", "[a...]", |of| of[0].is(LIST)),
    values("finite", "[a...]", |of| is_finite(&of[0])),
    values("nonempty", "[a, a...]", |of| {
        of[0].is(LIST) && of[0].least_len > 0
    }),
    values("ints", "[int...]", |of| has_items(&of[0], INT)),
    values("bools", "[bool...]", |of| has_items(&of[0], BOOL)),
    values("lists", "[[a...]...]", |of| {
        is_finite(&of[0]) && is_finite(&of[0].each_item())
    }),
    values("untied", "[int...]", |of| {
        has_items(&of[0], NULL | BOOL | INT | STRING)
    }),
    values("strings", "[string...]", |of| {
        of[0].is(LIST | FAILURE) && of[0].each_item().is(STRING | FAILURE)
    }),
    values("json", "[{a: int, b: [bool...]}...]", |of| is_json(&of[0])),
    values("length", "[a...]", |of| {
        let fits = count(&of[1]).is_some_and(|len| of[0].len() == Some(len));
        of[0].is(LIST) && (fits || of[0].kinds == 0)
    })
    .taking(Some(2)),
    values("labelled", "<a, a, a>", |of| {
        let is_among = |label: &&Label| match (label, count(&of[1])) {
            (Label::Number(number), Some(most)) => *number <= most,
            _ => false,
        };
        of[0].is(LABELLED) && (of[0].labels()).is_some_and(|labels| labels.iter().all(is_among))
    })
    .taking(Some(2)),
    values("tagged", "<a, a, a>", |of| of[0].is(LABELLED)),
    values("label", "int", |of| {
        of[0].is(BOOL | STRING) || of[0].constant().and_then(label_of).is_some()
    }),
    values("permutation", "int", |of| {
        let images: Vec<_> = of.iter().map(count).collect();
        (1..=of.len()).all(|number| images.contains(&Some(number)))
    })
    .taking(None),
    values("at_most", "int", |of| {
        count(&of[0])
            .zip(count(&of[1]))
            .is_some_and(|(less, more)| less <= more)
    })
    .taking(Some(2)),
    values("bytewise_locale", "any", |_| collates_by_bytes()).taking(Some(0)),
    program("constant", |tree, _| !tree.is_open),
    program("strict", |tree, knowledge| {
        knowledge.run(tree, &Facts::FAILS).is(FAILURE)
    }),
    program("settled", |tree, knowledge| {
        let output = knowledge.run(tree, &Facts::UNKNOWN);
        let has_one_label = output.labels().is_some_and(|labels| labels.len() == 1);
        tree.is_literal || (output.is(LABELLED) && has_one_label)
    }),
    program("chooses", |tree, _| {
        matches!(tree.op(), Some(Op::Case(_) | Op::Sum))
            && Knowledge::default().run(tree, &Facts::FAILS).is(FAILURE)
    }),
    program("command", |tree, _| command_of(tree).is_some()),
    written("runs", |args| {
        let name = args.first().and_then(command_of);
        match name
            .and_then(|command| command.words.first())
            .map(|word| &word[..])
        {
            Some([WordPart::Literal(name)]) => {
                args.contains(&Tree::constant(Literal::Text(name.clone())))
            }
            _ => false,
        }
    }),
    written("assuming", |_| true).taking(Some(1)),
];

impl Test {
    pub fn of(condition: &Condition) -> Result<Self, Diagnostic> {
        let name = &*condition.name;
        let stem = name.strip_suffix(OR_FAILS);
        let entry = ENTRIES.iter().find(|entry| match (stem, entry.check) {
            (None, _) => entry.name == name,
            (Some(stem), Check::Values(_)) => entry.name == stem && entry.arguments > Some(0),
            (Some(_), _) => false,
        });
        let Some(entry) = entry else {
            let names: Vec<&str> = ENTRIES.iter().map(|entry| entry.name).collect();
            return Err(
                Diagnostic::at(&condition.span, format!("unknown condition `{name}`"))
                    .with_note(format!("the conditions are {}", names.join(", ")))
                    .suggesting(name, names),
            );
        };
        let is_repeated = condition.args.iter().any(|arg| *arg.op() == Op::Ellipsis);
        match entry.arguments {
            Some(wanted) if wanted != condition.args.len() || is_repeated => {
                let plural = if wanted == 1 { "" } else { "s" };
                let message = format!("`{name}` takes {wanted} argument{plural}");
                Err(Diagnostic::at(&condition.span, message))
            }
            _ if name == "assuming" && text_of(&condition.args).is_none() => Err(Diagnostic::at(
                &condition.span,
                "`assuming` takes a string that says what is assumed",
            )),
            _ => Ok(Self {
                entry,
                allows_failure: stem.is_some(),
            }),
        }
    }

    pub fn name(self) -> &'static str {
        self.entry.name
    }

    /// What a proof that uses the rule takes for granted, since no fact of a value can show it.
    pub fn proviso(self, args: &[Term]) -> Option<String> {
        match self.entry.name {
            "assuming" => text_of(args),
            "bytewise_locale" => Some("the locale sorts by bytes".into()),
            _ => None,
        }
    }

    pub fn likely_type(self) -> &'static str {
        self.entry.likely
    }

    /// Some of what holds of a value that passes the test.
    pub fn establishes(self) -> Facts {
        let list_of = |each, ends| Facts::list(Vec::new(), each, ends);
        let facts = match self.entry.name {
            "defined" => Facts::of_kinds(ALL & !FAILURE),
            "data" => Facts::of_kinds(ALL & !FAILURE).holding_data(true),
            "bool" => Facts::of_kinds(BOOL),
            "int" => Facts::of_kinds(INT),
            "natural" => Facts::natural(),
            "number" => Facts::of_kinds(NUMBER),
            "list" => list_of(Facts::UNKNOWN, false),
            "finite" => list_of(Facts::UNKNOWN, true),
            "nonempty" => Facts::list(vec![Facts::UNKNOWN], Facts::UNKNOWN, false),
            "ints" => list_of(Facts::of_kinds(INT), true),
            _ => Facts::UNKNOWN,
        };
        facts.failing_if(self.allows_failure)
    }

    pub fn check(self) -> Check {
        self.entry.check
    }

    /// Runs a [`Check::Values`].
    pub fn passes(self, check: fn(&[Facts]) -> bool, mut values: Vec<Facts>) -> bool {
        if let Some(first) = values.first_mut().filter(|_| self.allows_failure) {
            *first = first.only(!FAILURE);
        }
        check(&values)
    }
}

/// The command, if `tree` is just one, and its words do not depend on its input.
fn command_of(tree: &Tree) -> Option<&Command> {
    let Op::Command(command) = tree.op()? else {
        return None;
    };
    let is_alone = (tree.values().iter()).all(|input| input.operator == Operator::Argument);
    (is_alone && tree.bodies().iter().all(|word| !word.is_open)).then_some(command)
}

fn is_finite(list: &Facts) -> bool {
    list.is(LIST) && (list.ends || list.kinds == 0)
}

fn has_items(list: &Facts, kinds: Kinds) -> bool {
    is_finite(list) && (list.kinds == 0 || list.each_item().is(kinds))
}

/// Whether JSON gives it back as it is. A string may not be UTF-8, and a float may not be finite.
fn is_json(value: &Facts) -> bool {
    let (known, others) = (value.fields.known(), value.fields.others());
    let is_fit = |(key, _): &(Text, Facts)| {
        str::from_utf8(key).is_ok() && is_json(&value.field(key).only(!FAILURE))
    };
    value.is_total()
        && value.is(NULL | BOOL | INT | LIST | RECORD)
        && (!value.may_be(LIST) || is_json(&value.each_item()))
        && (!value.may_be(RECORD) || (others.is(FAILURE) && known.iter().all(is_fit)))
}

fn text_of(args: &[Term]) -> Option<String> {
    match args.first()?.op() {
        Op::Const(Literal::Text(text)) => Some(text.to_string()),
        _ => None,
    }
}

fn count(facts: &Facts) -> Option<usize> {
    match facts.constant()? {
        Literal::Int(int) => int.try_into().ok(),
        _ => None,
    }
}

/// Whether commands will put lines in the order of their bytes, as POSIX picks the locale.
fn collates_by_bytes() -> bool {
    let settings = ["LC_ALL", "LC_COLLATE", "LANG"].into_iter();
    let locale = (settings.filter_map(std::env::var_os)).find(|value| !value.is_empty());
    locale
        .is_none_or(|locale| matches!(locale.as_bytes(), b"C" | b"POSIX" | b"C.UTF-8" | b"C.utf8"))
}
