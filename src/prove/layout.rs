//! Lays a proof out in lines for a person to read.

use super::proof::{HYPOTHESIS, LEMMA, Lemma, Outcome, Proof, STATEMENT};
use crate::algebra::explain::{condensed, lines_of_steps};
use crate::check::Scope;
use crate::term::print::{Notation, Spelling};
use crate::term::{Op, Term};

/// The width of a line, less the two spaces that the report puts before it.
const WIDTH: usize = 98;

#[derive(Clone, Copy)]
pub struct Style {
    pub spelling: Spelling,
    /// Shows the impossible cases, and the steps that only tidy up.
    pub is_verbose: bool,
}

pub struct Layout<'a> {
    pub scope: &'a Scope,
    pub style: Style,
}

impl Layout<'_> {
    pub fn lines(&self, proof: &Proof) -> Vec<String> {
        self.long_lines(proof)
            .iter()
            .flat_map(|line| wrapped(line, ""))
            .collect()
    }

    pub fn show(&self, term: &Term) -> String {
        let notation = Notation {
            spelling: self.style.spelling,
            has_ifs: true,
        };
        self.scope.rewritten_in(notation, term, term)
    }

    fn long_lines(&self, proof: &Proof) -> Vec<String> {
        let indented = |proof| (self.long_lines(proof).into_iter()).map(|line| format!("  {line}"));
        let before = |line: String, rest| [vec![line], self.long_lines(rest)].concat();
        let by = |laws: &[String]| match laws {
            [] => String::new(),
            laws => format!("  by {}", laws.join(", ")),
        };
        match proof {
            Proof::Steps(steps) if self.style.is_verbose => {
                lines_of_steps(steps, |term| self.show(term))
            }
            Proof::Steps(steps) => lines_of_steps(&condensed(steps), |term| self.show(term)),
            Proof::Impossible(laws) => {
                vec![format!("that cannot be, given the cases above{}", by(laws))]
            }
            Proof::FixedPoint => {
                vec!["by fixed-point induction: their bodies agree if their calls do".into()]
            }
            Proof::Cases { subject, cases } => {
                let is_idle = |case: &Proof| {
                    case.is_vacuous() && !case.laws().iter().any(|law| is_telling(law))
                };
                let shown = cases
                    .iter()
                    .filter(|(_, case)| self.style.is_verbose || !is_idle(case));
                let lines = shown.flat_map(|(outcome, case)| {
                    let outcome = match outcome {
                        Outcome::Is(value) => format!("is {}", self.show(value)),
                        Outcome::Words(words) => words.clone(),
                    };
                    let word = if cases.len() == 1 { "so" } else { "if" };
                    let heading = format!("{word} {} {outcome}:", self.subject(subject));
                    std::iter::once(heading).chain(indented(case))
                });
                lines.collect()
            }
            Proof::Induction { subject, rest } => {
                before(format!("by induction on {}", self.subject(subject)), rest)
            }
            Proof::Reduced { laws, rest, .. }
                if !self.style.is_verbose && !matches!(**rest, Proof::Parts(_)) =>
            {
                let mut laws = laws.clone();
                laws.retain(|law| is_telling(law));
                let line = (!laws.is_empty()).then(|| format!("using {}", laws.join(", ")));
                line.into_iter().chain(self.long_lines(rest)).collect()
            }
            Proof::Reduced { sides, laws, rest } => before(
                format!("it is enough that {}{}", self.equation(sides), by(laws)),
                rest,
            ),
            Proof::Parts(parts) => {
                let part =
                    |part| std::iter::once("where they differ:".to_owned()).chain(indented(part));
                parts.iter().flat_map(part).collect()
            }
            Proof::Naming { input, rest } => {
                before(format!("let the input be {}", self.show(input)), rest)
            }
            Proof::Bodies {
                bodies,
                lemma,
                rest,
            } => {
                let (left, right) = (self.show(&bodies.0), self.show(&bodies.1));
                let heading = format!("lemma: `{left}` is `{right}` for what it is given");
                [
                    vec![heading],
                    indented(lemma).collect(),
                    self.long_lines(rest),
                ]
                .concat()
            }
            Proof::WithLemmas { lemmas, rest } => {
                let lines = (lemmas.iter()).flat_map(|one| {
                    std::iter::once(self.statement(one)).chain(indented(&one.proof))
                });
                lines.chain(self.long_lines(rest)).collect()
            }
        }
    }

    fn subject(&self, subject: &Term) -> String {
        match subject.op() {
            Op::Id => "the input".to_owned(),
            Op::Local(_) => self.show(subject),
            _ => format!("`{}`", self.show(subject)),
        }
    }

    pub fn equation(&self, [left, right]: &[Term; 2]) -> String {
        format!("{} === {}", self.show(left), self.show(right))
    }

    fn statement(&self, lemma: &Lemma) -> String {
        let conditions: Vec<String> = (lemma.conditions.iter())
            .map(|one| self.subject(one))
            .collect();
        let statement = format!("{}: {}", lemma.name, self.equation(&lemma.sides));
        match conditions.is_empty() {
            true => statement,
            false => format!("{statement} where {}", conditions.join(" and ")),
        }
    }
}

/// Whether a reader would miss this reason. The others only work out what is in plain sight.
fn is_telling(law: &str) -> bool {
    law == HYPOTHESIS || law.starts_with(LEMMA) || law.starts_with(STATEMENT)
}

/// Breaks a long line before its reasons, or else before a stage, or else at any space outside a string.
/// Each line that goes on ends in `mark`.
pub fn wrapped(line: &str, mark: &str) -> Vec<String> {
    let text = line.trim_start();
    let hang = " ".repeat((line.len() - text.len() + 4).min(WIDTH / 2));
    let (mut lines, mut rest) = (Vec::new(), line.to_owned());
    while rest.chars().count() > WIDTH {
        let limit: usize = (rest.chars().take(WIDTH - mark.len()).map(char::len_utf8)).sum();
        let spaces = bare_spaces(&rest).filter(|at| *at > hang.len());
        let rank = |at: &usize| {
            let starts = |signs: &[&str]| signs.iter().any(|sign| rest[*at..].starts_with(sign));
            let is_late = *at > limit / 2;
            let is_joint =
                starts(&[" | ", " then ", " elif ", " else "]) || rest[..*at].ends_with(',');
            (
                starts(&["  by ", " === ", " where ", " on ", " assuming "]),
                is_late && is_joint,
                *at,
            )
        };
        let (near, far): (Vec<_>, Vec<_>) = spaces.partition(|at| *at <= limit);
        let Some(at) = near.into_iter().max_by_key(rank).or(far.first().copied()) else {
            break;
        };
        lines.push(rest[..at].trim_end().to_owned() + mark);
        rest = format!("{hang}{}", rest[at..].trim_start());
    }
    lines.push(rest);
    lines
}

/// The positions of the spaces outside strings, which may have programs with strings in them.
fn bare_spaces(line: &str) -> impl Iterator<Item = usize> {
    let (mut closers, mut is_escaped) = (Vec::new(), false);
    line.char_indices().filter_map(move |(at, character)| {
        match (closers.last(), character) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some('"'), '\\') => is_escaped = true,
            (Some(closer), _) if *closer == character => drop(closers.pop()),
            (_, '"') => closers.push('"'),
            (Some(closer), '{') if *closer == '}' || line[..at].ends_with('$') => closers.push('}'),
            _ => {}
        }
        (character == ' ' && closers.is_empty()).then_some(at)
    })
}
