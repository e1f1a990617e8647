//! A finding, for people and for programs.

use super::search::Proof;
use super::trial::{Counterexample, Tally};
use super::{Finding, Success, Verdict};
use crate::algebra::World;
use crate::algebra::explain::{add_new, show_steps};
use crate::term::print::Spelling;
use crate::term::{Op, Term};
use crate::value::{Record, Value};

impl Finding {
    pub fn word(&self) -> &'static str {
        match self.verdict {
            Verdict::Proved(_) => "proved",
            Verdict::Refuted(_) => "refuted",
            Verdict::Unknown(_) => "unknown",
        }
    }

    pub fn exit_code(&self) -> i32 {
        match self.verdict {
            Verdict::Proved(_) => 0,
            Verdict::Refuted(_) => 1,
            Verdict::Unknown(_) => 3,
        }
    }

    pub fn text(&self, world: World, spelling: Spelling) -> String {
        let mut heading = match self.verdict {
            Verdict::Proved(_) => format!("proved for every input of type {}", self.input),
            _ => format!("{} for inputs of type {}", self.word(), self.input),
        };
        if let (Verdict::Proved(_), [_, ..]) = (&self.verdict, &self.predicates[..]) {
            let verbs = if self.predicates.len() == 1 {
                "gives a bool or fails"
            } else {
                "give a bool or fail"
            };
            heading += &format!(", where ?{} {verbs}", self.predicates.join(", ?"));
        }
        if let Verdict::Proved(Success { provisos, .. }) = &self.verdict
            && !provisos.is_empty()
        {
            heading += &format!(", assuming that {}", provisos.join(", and that "));
        }
        let lines = match &self.verdict {
            Verdict::Proved(success) => success.lines(world, spelling),
            Verdict::Refuted(counterexample) => counterexample.lines(world),
            Verdict::Unknown(tried) => tried.clone(),
        };
        let lines = lines.into_iter().chain(self.notes(world));
        lines.fold(heading + "\n", |text, line| text + "  " + &line + "\n")
    }

    /// What a reader would not guess from the verdict and its type.
    fn notes(&self, world: World) -> Vec<String> {
        let mut notes = Vec::new();
        if let (Some(inferred), Some(guarded)) = (&self.inferred, &self.beyond.guarded) {
            notes.push(format!(
                "note: a test is constant on {inferred}, so the claim also covers inputs such as {guarded}"
            ));
        }
        if !matches!(self.verdict, Verdict::Proved(_)) {
            return notes;
        }
        if let Some(found) = &self.beyond.accepts_more {
            let (side, output) = match found.left.has_failure() {
                true => ("right", &found.right),
                false => ("left", &found.left),
            };
            let holes = found.fillings(world).into_iter();
            let holes: String = holes.map(|(hole, is)| format!(", {hole} = {is}")).collect();
            let input = &found.case.input;
            notes.push(format!(
                "note: the {side} side accepts more: for the input {input}{holes} it gives {output}, and the other fails"
            ));
        }
        if self.tally.tried > 0 && self.tally.gave_value == 0 {
            notes.push(format!("note: {}", inputs_tried(&self.tally)));
        }
        notes
    }

    /// The same as a record, for `--json`.
    pub fn value(&self, world: World, spelling: Spelling) -> Value {
        let rows = |found: &Counterexample| -> Value {
            let rows = found.rows(world).into_iter();
            let rows = rows.map(|(caption, text)| (caption, Value::from(text)));
            rows.collect::<Record>().into()
        };
        let mut fields = vec![
            ("verdict", self.word().into()),
            ("type", self.input.to_string().into()),
        ];
        match &self.verdict {
            Verdict::Proved(success) => {
                fields.extend([
                    (
                        "predicates",
                        texts(self.predicates.iter().map(|name| format!("?{name}"))),
                    ),
                    ("up_to_failure", success.is_up_to_failure.into()),
                    ("assumptions", texts(success.assumptions.clone())),
                    ("provided", texts(success.provisos.clone())),
                    ("laws", texts(success.proof.laws())),
                    ("proof", texts(success.lines(world, spelling))),
                ]);
                let more = self.beyond.accepts_more.as_ref();
                fields.extend(more.map(|found| ("accepts_more", rows(found))));
            }
            Verdict::Refuted(counterexample) => {
                fields.push(("counterexample", rows(counterexample)))
            }
            Verdict::Unknown(tried) => fields.push(("tried", texts(tried.clone()))),
        }
        if !matches!(self.verdict, Verdict::Refuted(_)) {
            fields.push(("inputs_tried", self.tally.tried.into()));
            fields.push(("gave_value", self.tally.gave_value.into()));
        }
        let narrower = self
            .inferred
            .iter()
            .filter(|inferred| **inferred != self.input);
        fields.extend(narrower.map(|inferred| ("inferred_type", inferred.to_string().into())));
        fields.into_iter().collect::<Record>().into()
    }
}

pub fn inputs_tried(
    Tally {
        tried, gave_value, ..
    }: &Tally,
) -> String {
    match gave_value {
        0 => format!("none of {tried} generated inputs gave a value on both sides"),
        _ => format!(
            "{gave_value} of {tried} generated inputs gave a value, the same on both sides, which proves nothing"
        ),
    }
}

fn texts(texts: impl IntoIterator<Item = String>) -> Value {
    texts.into_iter().map(Value::from).collect()
}

impl Success {
    fn lines(&self, world: World, spelling: Spelling) -> Vec<String> {
        let mut lines = Vec::new();
        lines.extend(
            self.assumptions
                .iter()
                .map(|name| format!("assumption: your rule `{name}`, which is not proved here")),
        );
        if self.is_up_to_failure {
            lines.push(
                "where a list breaks off both sides fail, but one may give some components first;"
                    .into(),
            );
            lines.push("so each side is followed by `reverse`, which reads the whole list:".into());
        }
        lines.extend(proof_lines(&self.proof, world, spelling));
        lines
    }
}

fn proof_lines(proof: &Proof, world: World, spelling: Spelling) -> Vec<String> {
    let show = |term: &Term| world.scope.print(term, spelling);
    let indented = |proof: &Proof| {
        proof_lines(proof, world, spelling)
            .into_iter()
            .map(|line| format!("  {line}"))
    };
    match proof {
        Proof::Steps(steps) => show_steps(steps, world.scope, spelling),
        Proof::Impossible => vec!["that cannot be, given the cases above".into()],
        Proof::Lemma {
            bodies,
            lemma,
            rest,
        } => {
            let heading = format!(
                "lemma: `{}` is `{}` for what it is given",
                show(&bodies.0),
                show(&bodies.1)
            );
            std::iter::once(heading)
                .chain(indented(lemma))
                .chain(proof_lines(rest, world, spelling))
                .collect()
        }
        Proof::Cases {
            subject,
            is_induction,
            cases,
        } => {
            let subject = match subject.op() {
                Op::Id => "the input".to_owned(),
                _ => format!("`{}`", show(subject)),
            };
            let mut lines =
                Vec::from_iter(is_induction.then(|| format!("by induction on {subject}")));
            for (assumption, proof) in cases {
                lines.push(format!("if {subject} {assumption}:"));
                lines.extend(indented(proof));
            }
            lines
        }
    }
}

impl Proof {
    /// The reasons for its steps, each once.
    pub fn laws(&self) -> Vec<String> {
        let mut laws = Vec::new();
        let parts = match self {
            Self::Steps(steps) => {
                add_new(&mut laws, steps.iter().flat_map(|step| &step.laws));
                Vec::new()
            }
            Self::Impossible => Vec::new(),
            Self::Cases { cases, .. } => cases.iter().map(|(_, proof)| proof).collect(),
            Self::Lemma { lemma, rest, .. } => vec![&**lemma, &**rest],
        };
        for part in parts {
            add_new(&mut laws, &part.laws());
        }
        laws
    }
}
