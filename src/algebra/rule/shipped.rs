//! The files of rules/. Each law is parsed when a program first has the operators that it needs.

use std::sync::{Arc, OnceLock};

use super::vocabulary::Tokens;
use super::{Law, Standing, Vocabulary};
use crate::algebra::graph::Purpose;
use crate::algebra::tree::{Operator, Tree};
use crate::check::Scope;
use crate::library::Library;
use crate::source::{Source, Span};
use crate::term::{Op, Statement, Term};

pub struct File {
    pub name: &'static str,
    pub text: &'static str,
    /// Who uses its `rule`s, and who its `law`s.
    rules_for: &'static [Purpose],
    laws_for: &'static [Purpose],
    entries: OnceLock<Vec<UnparsedLaw>>,
}

struct UnparsedLaw {
    name: &'static str,
    text: &'static str,
    /// What the left side needs, and the right if the entry is a `law`.
    needs: (Tokens, Option<Tokens>),
    /// The primitive, if this is an equation that binds variables, like the insertion sort for `sort_by`.
    algorithm_for: Option<&'static str>,
    law: OnceLock<Option<Arc<Law>>>,
}

const EVERYONE: &[Purpose] = &[Purpose::Optimize, Purpose::Canonical, Purpose::Prove];
const SEARCHERS: &[Purpose] = &[Purpose::Canonical, Purpose::Prove];

macro_rules! file {
    ($name:literal, $rules_for:expr, $laws_for:expr) => {
        File {
            name: concat!("rules/", $name),
            text: include_str!(concat!("../../../rules/", $name)),
            rules_for: $rules_for,
            laws_for: $laws_for,
            entries: OnceLock::new(),
        }
    };
}

pub static FILES: [File; 12] = [
    file!("laws.fsh", EVERYONE, EVERYONE),
    file!("lists.fsh", EVERYONE, SEARCHERS),
    file!("constructions.fsh", SEARCHERS, SEARCHERS),
    file!("conditionals.fsh", SEARCHERS, SEARCHERS),
    file!("numbers.fsh", SEARCHERS, SEARCHERS),
    // The prover decides these by putting polynomials in normal form.
    file!("integers.fsh", &[Purpose::Canonical], &[Purpose::Canonical]),
    file!("equations.fsh", &[Purpose::Prove], &[Purpose::Prove]),
    file!("lemmas.fsh", &[Purpose::Prove], &[Purpose::Prove]),
    file!("induction.fsh", &[Purpose::Prove], &[Purpose::Prove]),
    // The planner has these built in, for fields of any names.
    file!("tables.fsh", &[], &[]),
    // Only an induction reads these, through `ending_in`.
    file!("recursion.fsh", &[], &[]),
    // In force only after `load unix`.
    file!("unix.fsh", &[], &[]),
];

/// The shipped laws that could match in a program with this vocabulary.
pub fn laws(vocabulary: &Vocabulary, purpose: Purpose) -> Vec<Arc<Law>> {
    let mut laws = Vec::new();
    for file in FILES
        .iter()
        .filter(|file| file.rules_for.contains(&purpose))
    {
        for entry in file.entries() {
            let has = |needed: &Tokens| vocabulary.tokens.contains(needed);
            let could_match = match &entry.needs {
                (_, None) if entry.algorithm_for.is_some() => false,
                (left, None) => has(left),
                (left, Some(right)) => {
                    file.laws_for.contains(&purpose)
                        && (has(left) || (purpose != Purpose::Optimize && has(right)))
                }
            };
            if could_match {
                laws.extend(entry.law(file));
            }
        }
    }
    laws
}

/// The equations that spell out an algorithm for a primitive which only one of two programs names.
/// Unfolding the others would lead a proof far afield, and seldom bring the programs together.
pub fn algorithms_between(left: &Tree, right: &Tree) -> Vec<Arc<Law>> {
    let names = |side: &Tree, name| side.nodes().any(|node| node.operator.token() == name);
    let is_on_one_side = |name| names(left, name) != names(right, name);
    (FILES
        .iter()
        .filter(|file| file.rules_for.contains(&Purpose::Prove))
        .flat_map(|file| file.entries().iter().map(move |entry| (file, entry))))
    .filter(|(_, entry)| entry.algorithm_for.is_some_and(is_on_one_side))
    .filter_map(|(file, entry)| entry.law(file))
    .collect()
}

/// The recursions of a stage, its equations, and the laws of what it does together with others.
pub fn ending_in(op: &Op) -> [Vec<Arc<Law>>; 3] {
    let name = Operator::Stage(op.clone()).token();
    let among = |files: &[&str], may_fit: &dyn Fn(&UnparsedLaw) -> bool| -> Vec<Arc<Law>> {
        let files = FILES.iter().filter(|file| files.contains(&file.name));
        let entries = files.flat_map(|file| file.entries().iter().map(move |entry| (file, entry)));
        (entries.filter(|(_, entry)| may_fit(entry)))
            .filter_map(|(file, entry)| entry.law(file))
            .filter(|law| law.rule.left.stages().last().map(Term::op) == Some(op))
            .collect()
    };
    let [recursions, equations] = ["rules/recursion.fsh", "rules/equations.fsh"]
        .map(|file| among(&[file], &|entry| entry.name == name));
    let token = Tokens::of_text(name);
    let mut laws = among(&["rules/lists.fsh", "rules/lemmas.fsh"], &|entry| {
        entry.needs.0.contains(&token)
    });
    laws.retain(|law| law.rule.left.subterms().nth(2).is_some());
    [recursions, equations, laws]
}

/// Whether the text at `span` came from one of the files, as after `load unix`.
pub fn contains(span: &Span) -> bool {
    (span.source()).is_some_and(|source| FILES.iter().any(|file| file.text == source.text))
}

impl File {
    /// Whether the e-graph takes its laws with no `load`.
    #[cfg(test)]
    pub fn is_searched(&self) -> bool {
        !self.rules_for.is_empty()
    }

    /// An entry starts with `law` or `rule` at the margin, and its other lines are indented.
    fn entries(&self) -> &[UnparsedLaw] {
        self.entries.get_or_init(|| {
            let (mut entries, mut rest) = (Vec::new(), self.text);
            while !rest.is_empty() {
                let mut ends = rest.match_indices('\n').map(|(position, _)| position + 1);
                let end = ends.find(|end| !rest[*end..].starts_with(' '));
                let text;
                (text, rest) = rest.split_at(end.unwrap_or(rest.len()));
                entries.extend(UnparsedLaw::new(text));
            }
            entries
        })
    }
}

impl UnparsedLaw {
    fn new(text: &'static str) -> Option<Self> {
        let (keyword, statement) = text.split_once(' ')?;
        let (name, statement) = statement.split_once(':')?;
        let needs = match keyword {
            "rule" => (Tokens::of_text(statement.split_once("=>")?.0), None),
            "law" => {
                let (left, rest) = statement.split_once("===")?;
                let right = rest.split_once(" when ").map_or(rest, |(right, _)| right);
                (Tokens::of_text(left), Some(Tokens::of_text(right)))
            }
            _ => return None,
        };
        Some(Self {
            name,
            text,
            needs,
            algorithm_for: text.contains(" as $").then_some(name),
            law: OnceLock::new(),
        })
    }

    fn law(&self, file: &File) -> Option<Arc<Law>> {
        self.law.get_or_init(|| parse(file.name, self.text)).clone()
    }
}

/// A law that does not parse is left out here, and reported by `fsh laws`.
fn parse(name: &str, text: &str) -> Option<Arc<Law>> {
    let mut scope = Scope::new(Library::default(), &[]);
    let statements = scope.script(&Source::new(name, text));
    let Statement::Rule(rule) = statements.ok()?.pop()? else {
        return None;
    };
    Law::new(&rule, &scope.definitions, Standing::Shipped)
        .ok()
        .map(Arc::new)
}
