//! A proof as the search leaves it, and the same in programs, for the report.

use super::expr::{Equation, Expr};
use super::goal::Claim;
use super::theory::{Origin, Theory};
use super::translate::Writer;
use crate::algebra::explain::{self, THIS_CASE, add_new};
use crate::prove::proof::{self as shown, HYPOTHESIS, LEMMA};
use crate::term::{DefinitionId, Kernel, Name, Term};

#[derive(Clone, PartialEq)]
pub enum Reason {
    Definition(DefinitionId),
    Equation(Name),
    Law(&'static str),
    Lemma(usize),
    Case,
    Hypothesis,
}

pub struct Proof {
    /// The last step comes first.
    steps: Vec<Step>,
    ending: Ending,
}

struct Step {
    before: Equation,
    after: Equation,
    reasons: Vec<Reason>,
}

/// Why the sides that the steps have led to are the same.
pub enum Ending {
    Same,
    Impossible(Vec<Reason>),
    Lemma(usize),
    /// A variable or a test, and a proof for each value of it.
    Cases(Expr, Vec<(Expr, Proof)>),
    Induction(Expr, Box<Proof>),
    /// Those of their parts that differ are equal.
    Parts(Vec<Proof>),
}

impl Reason {
    pub fn is_lemma(&self) -> bool {
        matches!(self, Self::Lemma(_))
    }
}

impl Proof {
    pub fn ending(ending: Ending) -> Self {
        let steps = Vec::new();
        Self { steps, ending }
    }

    /// The proof of the same claim with its sides the other way round.
    pub fn mirrored(mut self) -> Self {
        for step in &mut self.steps {
            step.before.reverse();
            step.after.reverse();
        }
        self
    }

    pub fn after(mut self, before: Equation, after: Equation, reasons: Vec<Reason>) -> Self {
        self.steps.push(Step {
            before,
            after,
            reasons,
        });
        self
    }
}

/// Puts a proof into programs, and with it each lemma that it rests on.
pub struct Presenter<'a> {
    theory: &'a Theory<'a>,
    writer: Writer,
    /// Each comes after those that it uses, with its number in the theory.
    lemmas: Vec<(usize, shown::Lemma)>,
}

impl<'a> Presenter<'a> {
    pub fn present(theory: &'a Theory<'a>, input: &Expr, proof: &Proof) -> shown::Proof {
        let mut presenter = Self {
            theory,
            writer: Writer::default(),
            lemmas: Vec::new(),
        };
        let input = presenter.term(input);
        let rest = Box::new(presenter.proof(proof, Vec::new()));
        let rest = Box::new(shown::Proof::Naming { input, rest });
        let lemmas = presenter
            .lemmas
            .into_iter()
            .map(|(_, lemma)| lemma)
            .collect();
        shown::Proof::WithLemmas { lemmas, rest }
    }

    fn term(&mut self, expr: &Expr) -> Term {
        self.writer.term(expr, None)
    }

    fn reasons(&mut self, reasons: &[Reason]) -> Vec<String> {
        let (mut names, mut definitions) = (Vec::new(), Vec::new());
        for reason in reasons {
            let name = match reason {
                Reason::Definition(id) => {
                    definitions.push(&*self.theory.definitions[*id].name);
                    continue;
                }
                Reason::Equation(name) => name.to_string(),
                Reason::Law(name) => name.to_string(),
                Reason::Lemma(number) => self.lemma(*number),
                Reason::Case => THIS_CASE.into(),
                Reason::Hypothesis => HYPOTHESIS.into(),
            };
            add_new(&mut names, [&name]);
        }
        let unfolded = match definitions.len() {
            0 => None,
            1 => Some(format!("the definition of {}", definitions[0])),
            _ => Some(format!("the definitions of {}", definitions.join(" and "))),
        };
        unfolded.into_iter().chain(names).collect()
    }

    /// The name of a lemma, which is written out when it is first needed.
    fn lemma(&mut self, number: usize) -> String {
        let lemma = self.theory.lemmas.borrow()[number].clone();
        let proof = match &lemma.origin {
            Origin::Stated(name) => return name.clone(),
            Origin::Found(proof) => proof,
        };
        if let Some((_, known)) = self.lemmas.iter().find(|(own, _)| *own == number) {
            return known.name.clone();
        }
        let outer = std::mem::take(&mut self.writer);
        let Claim { conditions, sides } = &lemma.claim;
        let sides = sides.each_ref().map(|side| self.term(side));
        let conditions = conditions
            .iter()
            .map(|one| self.term(&as_test(one)))
            .collect();
        let proof = self.proof(proof, Vec::new());
        self.writer = outer;
        let name = format!("{LEMMA} {}", self.lemmas.len() + 1);
        let lemma = shown::Lemma {
            name: name.clone(),
            conditions,
            sides,
            proof,
        };
        self.lemmas.push((number, lemma));
        name
    }

    /// `earlier` are the steps that led to this case, and have not been shown yet.
    fn proof<'p>(&mut self, proof: &'p Proof, mut earlier: Vec<&'p Step>) -> shown::Proof {
        earlier.extend(proof.steps.iter().rev());
        let rest = match &proof.ending {
            Ending::Same => return shown::Proof::Steps(self.chain(&earlier, Vec::new())),
            Ending::Lemma(number) => {
                let name = self.lemma(*number);
                return shown::Proof::Steps(self.chain(&earlier, vec![name]));
            }
            Ending::Impossible(reasons) => {
                let all = earlier.iter().flat_map(|step| &step.reasons).chain(reasons);
                let telling = all.filter(|one| one.is_lemma() || **one == Reason::Hypothesis);
                return shown::Proof::Impossible(
                    self.reasons(&telling.cloned().collect::<Vec<_>>()),
                );
            }
            Ending::Cases(subject, cases) => {
                let test = (subject.children.first()).filter(|test| test.truth() == *subject);
                let subject = self.term(test.unwrap_or(subject));
                let cases = cases.iter().map(|(value, case)| {
                    let outcome = match value.kernel() {
                        Some(Kernel::Fail) => shown::Outcome::Words("fails".into()),
                        _ => shown::Outcome::Is(self.term(value)),
                    };
                    (outcome, self.proof(case, Vec::new()))
                });
                shown::Proof::Cases {
                    subject,
                    cases: cases.collect(),
                }
            }
            Ending::Induction(measure, rest) => shown::Proof::Induction {
                subject: self.term(measure),
                rest: Box::new(self.proof(rest, Vec::new())),
            },
            Ending::Parts(parts) => shown::Proof::Parts(
                parts
                    .iter()
                    .map(|part| self.proof(part, Vec::new()))
                    .collect(),
            ),
        };
        let reasons: Vec<Reason> = earlier
            .iter()
            .flat_map(|step| step.reasons.clone())
            .collect();
        let mut reasons_once = Vec::new();
        add_new(&mut reasons_once, &reasons);
        let laws = self.reasons(&reasons_once);
        let is_by_parts = matches!(rest, shown::Proof::Parts(_));
        match earlier.last().filter(|_| !laws.is_empty() || is_by_parts) {
            Some(last) => shown::Proof::Reduced {
                sides: last.after.each_ref().map(|side| self.term(side)),
                laws,
                rest: Box::new(rest),
            },
            None => rest,
        }
    }

    /// Down the left sides of the steps, across by `middle`, and up the right sides.
    fn chain(&mut self, steps: &[&Step], mut middle: Vec<String>) -> Vec<explain::Step> {
        let mut halves = [Vec::new(), Vec::new()];
        // The reasons of a step that only changed the conditions go with the next.
        let mut unshown = Vec::new();
        for step in steps {
            add_new(&mut unshown, &self.reasons(&step.reasons));
            let laws = match step.before == step.after {
                true => Vec::new(),
                false if unshown.is_empty() => vec!["evaluation".into()],
                false => std::mem::take(&mut unshown),
            };
            for (side, half) in halves.iter_mut().enumerate() {
                if half.is_empty() {
                    explain::push(half, self.term(&step.before[side]), Vec::new());
                }
                explain::push(half, self.term(&step.after[side]), laws.clone());
            }
        }
        add_new(&mut middle, &unshown);
        let [mut chain, right] = halves;
        let right = explain::reversed(&right);
        if let Some(meeting) = right.first() {
            if middle.is_empty() {
                middle.push(crate::prove::arithmetic::REASON.into());
            }
            explain::push(&mut chain, meeting.term.clone(), middle);
        }
        explain::append(&mut chain, right);
        chain
    }
}

/// A test that is true where the equation holds.
pub fn as_test([left, right]: &Equation) -> Expr {
    match right.as_bool() {
        Some(true) => left.clone(),
        Some(false) => left.then(Kernel::Not),
        None => left.with(Kernel::Eq, right),
    }
}
