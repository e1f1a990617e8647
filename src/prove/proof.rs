//! A proof, in the programs that the report shows.

use crate::algebra::explain::{Step, add_new};
use crate::term::Term;

pub const HYPOTHESIS: &str = "the induction hypothesis";
/// The names of lemmas, and of earlier `prove` statements, start so.
pub const LEMMA: &str = "lemma";
pub const STATEMENT: &str = "the claim on line";

pub enum Proof {
    Steps(Vec<Step>),
    /// The assumptions contradict each other, given these lemmas.
    Impossible(Vec<String>),
    Cases {
        subject: Term,
        cases: Vec<(Outcome, Proof)>,
    },
    Induction {
        subject: Term,
        rest: Box<Proof>,
    },
    /// By these laws, it is enough that these sides agree.
    Reduced {
        sides: [Term; 2],
        laws: Vec<String>,
        rest: Box<Proof>,
    },
    /// The sides are built alike, and here are the proofs for the parts that differ.
    Parts(Vec<Proof>),
    /// The input, as the variables that the rest speaks of.
    Naming {
        input: Term,
        rest: Box<Proof>,
    },
    /// Two bodies agree on every component that they are given; and the rest of the proof.
    Bodies {
        bodies: (Term, Term),
        lemma: Box<Proof>,
        rest: Box<Proof>,
    },
    WithLemmas {
        lemmas: Vec<Lemma>,
        rest: Box<Proof>,
    },
    /// Two recursive definitions have one body, if their calls are taken to be equal.
    FixedPoint,
}

/// What a case says of its subject.
pub enum Outcome {
    Is(Term),
    Words(String),
}

pub struct Lemma {
    pub name: String,
    pub conditions: Vec<Term>,
    pub sides: [Term; 2],
    pub proof: Proof,
}

impl Proof {
    /// Whether it rules out every case.
    pub fn is_vacuous(&self) -> bool {
        match self {
            Self::Impossible(_) => true,
            Self::Cases { cases, .. } => cases.iter().all(|(_, case)| case.is_vacuous()),
            Self::Induction { rest, .. }
            | Self::Bodies { rest, .. }
            | Self::Reduced { rest, .. }
            | Self::Naming { rest, .. }
            | Self::WithLemmas { rest, .. } => rest.is_vacuous(),
            _ => false,
        }
    }

    /// The reasons for its steps, each once.
    pub fn laws(&self) -> Vec<String> {
        let mut laws = Vec::new();
        let parts: Vec<&Self> = match self {
            Self::Steps(steps) => {
                add_new(&mut laws, steps.iter().flat_map(|step| &step.laws));
                Vec::new()
            }
            Self::Impossible(own) => return own.clone(),
            Self::FixedPoint => return vec!["fixed-point induction".into()],
            Self::Cases { cases, .. } => cases.iter().map(|(_, proof)| proof).collect(),
            Self::Reduced {
                laws: own, rest, ..
            } => {
                laws.clone_from(own);
                vec![rest]
            }
            Self::Induction { rest, .. } | Self::Naming { rest, .. } => vec![rest],
            Self::Parts(parts) => parts.iter().collect(),
            Self::Bodies { lemma, rest, .. } => vec![lemma, rest],
            Self::WithLemmas { lemmas, rest } => lemmas
                .iter()
                .map(|lemma| &lemma.proof)
                .chain([&**rest])
                .collect(),
        };
        for part in parts {
            add_new(&mut laws, &part.laws());
        }
        laws
    }
}
