//! Laws and rules, from their text to rewrites of the e-graph.

mod arity;
mod condition;
mod matching;
mod pattern;
mod rewrite;
pub mod shipped;
mod vocabulary;
pub mod words;

use std::sync::{Arc, Mutex};

use foldhash::HashMap;

pub use arity::Arity;
pub use condition::{Check, Test};
pub use rewrite::{results, rewrites};
pub use vocabulary::Vocabulary;

use crate::source::Diagnostic;
use crate::term::inline::Inliner;
use crate::term::types::Type;
use crate::term::{Definitions, Direction, Op, Rule, Term};
use crate::value::lock;
use pattern::Pattern;

/// A `law` or a `rule`, checked and with its definitions written out.
pub struct Law {
    pub rule: Rule,
    pub tests: Vec<Test>,
    pub standing: Standing,
    has_arity: bool,
    has_index: bool,
    patterns: Mutex<HashMap<Arity, Arc<[Arc<Pattern>]>>>,
}

/// How far a law can be trusted.
#[derive(Clone, PartialEq, Eq)]
pub enum Standing {
    Shipped,
    /// The user's. No input was found on which it fails, or it cannot be run.
    Unrefuted,
    /// The user's. It failed only for inputs that are not of this type, or have ⊥ in them.
    OnlyOn(Type),
    /// The user's. Both sides fail together, but not after the same output; or it has an `assuming`.
    UpToFailure,
    /// A `prove` statement that was proved for the inputs of this type.
    Proved(Type),
}

/// A law at one arity.
#[derive(Clone)]
pub struct Instance {
    pub left: Term,
    pub right: Term,
    pub conditions: Vec<(Test, Vec<Term>)>,
}

impl Law {
    pub fn new(
        rule: &Rule,
        definitions: &Definitions,
        standing: Standing,
    ) -> Result<Self, Diagnostic> {
        let mut rule = rule.clone();
        let mut inliner = Inliner::new(definitions, super::MOST_NODES);
        let arguments = rule
            .conditions
            .iter_mut()
            .flat_map(|condition| &mut condition.args);
        let (mut has_arity, mut has_index) = (false, false);
        for term in [&mut rule.left, &mut rule.right]
            .into_iter()
            .chain(arguments)
        {
            *term = inliner.inline(term);
            has_arity |= arity::mentions_n(term);
            has_index |= arity::mentions_k(term);
        }
        for side in [&rule.left, &rule.right] {
            check_notation(side)?;
        }
        Ok(Self {
            tests: rule
                .conditions
                .iter()
                .map(Test::of)
                .collect::<Result<_, _>>()?,
            rule,
            standing,
            has_arity,
            has_index,
            patterns: Mutex::default(),
        })
    }

    /// Whether the law would be picked for a program that is one of its own sides.
    #[cfg(test)]
    pub fn is_found_for_its_patterns(&self) -> bool {
        let arities = self.arities(&[2, 3], &[]).into_iter();
        let patterns: Vec<_> = arities
            .flat_map(|arity| self.patterns(arity).to_vec())
            .collect();
        patterns
            .iter()
            .filter(|pattern| !pattern.is_reversed)
            .all(|pattern| {
                let vocabulary = Vocabulary::of_tree(&pattern.from);
                let purposes = [
                    super::graph::Purpose::Canonical,
                    super::graph::Purpose::Prove,
                ]
                .into_iter();
                let mut found = (purposes.flat_map(|purpose| shipped::laws(&vocabulary, purpose)))
                    .chain(shipped::algorithms_between(&pattern.from, &pattern.to));
                found
                    .any(|law| law.rule.left == self.rule.left && law.rule.right == self.rule.right)
            })
            && (!patterns.is_empty() || matches!(&*self.rule.name, "I" | "XIV" | "XV"))
    }

    pub fn is_shipped(&self) -> bool {
        self.standing == Standing::Shipped
    }

    pub fn instance(&self, arity: Arity) -> Option<Instance> {
        let expand = |terms: &[Term]| match self.has_arity {
            true => arity.expand_all(terms),
            false => Some(terms.to_vec()),
        };
        let conditions = self.tests.iter().zip(&self.rule.conditions);
        let conditions =
            conditions.map(|(test, condition)| Some((*test, expand(&condition.args)?)));
        let sides = expand(&[self.rule.left.clone(), self.rule.right.clone()])?;
        let [left, right] = sides.try_into().ok()?;
        Some(Instance {
            left,
            right,
            conditions: conditions.collect::<Option<_>>()?,
        })
    }

    /// The law as it stands, unless it is one of any arity.
    pub fn only_instance(&self) -> Option<Instance> {
        self.instance(Arity::default()).filter(|_| !self.has_arity)
    }

    /// The arities made of these widths, with an index from `indices` if the width is large.
    pub fn arities(&self, widths: &[usize], indices: &[usize]) -> Vec<Arity> {
        const EVERY_INDEX_UP_TO: usize = 8;
        if !self.has_arity {
            return vec![Arity::default()];
        }
        let with_width = |&n: &usize| {
            let is_wanted =
                move |k: &usize| *k == 0 || n <= EVERY_INDEX_UP_TO || indices.contains(k);
            let all = if self.has_index { 1..=n } else { 0..=0 };
            all.filter(is_wanted).map(move |k| Arity { n, k })
        };
        widths.iter().flat_map(with_width).collect()
    }

    /// The ways in which the law can be used at one arity: none, one or both directions.
    fn patterns(&self, arity: Arity) -> Arc<[Arc<Pattern>]> {
        let build = || {
            let Some(instance) = self.instance(arity) else {
                return Arc::default();
            };

            let directions: &[bool] = match self.rule.direction {
                Direction::Either => &[false, true],
                Direction::PrefersRight => &[false],
            };
            let patterns = directions.iter().filter_map(|is_reversed| {
                Pattern::new(&instance, *is_reversed, self.rule.direction)
            });
            patterns.map(Arc::new).collect()
        };
        lock(&self.patterns)
            .entry(arity)
            .or_insert_with(build)
            .clone()
    }
}

fn check_notation(side: &Term) -> Result<(), Diagnostic> {
    if let Some(ellipsis) = arity::misplaced_ellipsis(side) {
        let help = "write it after an operand of `[ ]`, `case( )`, `***` or `+++`";
        return Err(
            Diagnostic::at(ellipsis.span(), "nothing can be repeated here").with_help(help),
        );
    }
    for part in side.subterms() {
        let names = part
            .args()
            .iter()
            .filter(|arg| matches!(arg.op(), Op::Unknown(_)));
        if let (Op::Command(command), names @ 1..) = (part.op(), names.count())
            && (names < part.args().len() || !words::are_whole(command, names))
        {
            let message = "in a rule, each `$name` of a command must be a word by itself";
            return Err(Diagnostic::at(part.span(), message));
        }
    }
    Ok(())
}
