//! A finding, for people and for programs.

use super::attempt::STUCK;
use super::layout::{Layout, Style, wrapped};
use super::trial::{Counterexample, Tally};
use super::{Finding, Success, Verdict};
use crate::algebra::World;
use crate::algebra::datum::Datum;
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

    pub fn text(&self, world: World, style: Style) -> String {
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
            Verdict::Proved(success) => success.lines(world, style),
            Verdict::Refuted(counterexample) => counterexample.lines(world),
            // A goal goes on as a statement does, so that it can be pasted.
            Verdict::Unknown(tried) => (tried.iter())
                .flat_map(|line| wrapped(line, if line.starts_with(STUCK) { " \\" } else { "" }))
                .collect(),
        };
        let notes = self.notes(world);
        let lines = (lines.into_iter()).chain(notes.iter().flat_map(|note| wrapped(note, "")));
        lines.fold(wrapped(&heading, "").join("\n") + "\n", |text, line| {
            text + "  " + &line + "\n"
        })
    }

    /// What a reader would not guess from the verdict and its type.
    fn notes(&self, world: World) -> Vec<String> {
        let mut notes = Vec::new();
        if let (Some(inferred), Some(guarded)) = (&self.inferred, &self.beyond.guarded) {
            notes.push(format!(
                "note: a test is constant on {inferred}, so the claim also covers inputs such as {guarded}"
            ));
        }
        // Given to a command as a string, it would get an end.
        if let (Verdict::Refuted(found), true) = (&self.verdict, self.runs_commands)
            && let input @ Datum::Stream(bytes) = &found.case.input
            && bytes.last().is_some_and(|last| *last != b'\n')
        {
            notes.push(format!(
                r#"note: the last line has no end, as from [{input}] | unlines("")"#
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
    pub fn value(&self, world: World, style: Style) -> Value {
        self.fields(world, style)
            .into_iter()
            .collect::<Record>()
            .into()
    }

    pub fn fields(&self, world: World, style: Style) -> Vec<(&'static str, Value)> {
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
                    ("proof", texts(success.lines(world, style))),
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
        fields
    }

    /// What the verdict covers, or the counterexample, in one line. The left side is the old one.
    pub fn summary(&self, world: World) -> String {
        let mut parts = vec![format!("on {}", self.input)];
        match &self.verdict {
            Verdict::Proved(success) => {
                let rules = success
                    .assumptions
                    .iter()
                    .map(|name| format!("your rule `{name}` holds"));
                let assumed = success.provisos.iter().cloned().chain(rules);
                parts.extend(assumed.map(|one| format!("assuming that {one}")));
                parts.extend(
                    success
                        .is_up_to_failure
                        .then(|| "but for output before a failure".into()),
                );
                let found = self.beyond.accepts_more.iter();
                parts.extend(found.map(|found| {
                    let side = if found.left.has_failure() {
                        "old"
                    } else {
                        "new"
                    };
                    format!("but only the {side} one fails for {}", found.case.input)
                }));
            }
            Verdict::Refuted(found) => {
                let rows = found
                    .rows(world)
                    .into_iter()
                    .map(|(caption, text)| match &*caption {
                        "left" => format!("old {text}"),
                        "right" => format!("new {text}"),
                        _ => format!("{caption} {text}"),
                    });
                parts = rows.collect();
            }
            Verdict::Unknown(_) => {}
        }
        parts.join(", ")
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
    fn lines(&self, world: World, style: Style) -> Vec<String> {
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
        let scope = world.scope;
        lines.extend(Layout { scope, style }.lines(&self.proof));
        lines
    }
}
