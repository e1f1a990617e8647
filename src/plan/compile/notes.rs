//! The planner's choices in words, for `fsh rewrite --explain`.

use super::Compiler;
use super::answers::Wanted;
use crate::term::print::{Spelling, print};
use crate::term::{Extent, Gives, Term};
use crate::value::{Demand, Part, show};

/// Writes stages as a pipeline.
type Show<'a> = &'a dyn Fn(&[Term]) -> String;

impl Compiler<'_> {
    pub(super) fn note(&mut self, write: impl FnOnce(Show<'_>) -> String) {
        let Some(notes) = &mut self.notes else { return };
        let definitions = self.setting.definitions;
        let show = |stages: &[Term]| {
            print(
                &Term::compose(stages.to_vec()),
                definitions,
                Spelling::Ascii,
            )
        };
        let note = write(&show);
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// `unshared` could have run in blocks but for `after`, whose first stage cannot.
    pub(super) fn note_one_thread(&mut self, unshared: &[Term], after: &[Term]) {
        let mut note = |stages: &[Term], why: &str| {
            self.note(|show| format!("on one thread: {} ({why})", show(stages)));
        };
        if !unshared.is_empty() {
            note(unshared, "what follows may stop reading before the end");
        }
        let Some(stage) = after.first() else { return };
        let why = match stage.reading().map(|reading| reading.extent) {
            None if stage.planning().is_none() => return,
            _ if !self.behaviour(stage).is_pure() => "its effects keep their order",
            None => "it takes the list as a whole",
            Some(Extent::Prefix) => "it may stop before the end",
            Some(Extent::InStep) => "it takes the components in order",
            Some(Extent::Alone | Extent::All) => return,
        };
        self.note(|show| format!("on one thread: {} ({why})", show(&after[..1])));
    }

    pub(super) fn note_answer(&mut self, wanted: &Wanted, is_grouped: bool) {
        let steps = wanted.steps.iter().map(|(step, _)| step);
        let stages: Vec<Term> = steps.chain(&wanted.reducer).cloned().collect();
        let start = (wanted.reducer.as_ref()).and_then(|reducer| reducer.planning()?.reducer);
        let how = match (start, is_grouped) {
            (Some(_), true) => return,
            (Some(start), false) if start(Vec::new()).can_merge() => "merged across blocks",
            (Some(_), false) => "summed up as the blocks arrive, in order",
            (None, _) if wanted.most_members < usize::MAX => return,
            (None, _) => "each group holds a list, for a stage that is no reducer",
        };
        self.note(|show| format!("{how}: {}", show(&stages)));
    }

    /// For a primitive that runs by itself.
    pub(super) fn note_holding(&mut self, stage: &Term) {
        let is_reducer = stage.planning().is_some_and(|own| own.reducer.is_some());
        let why = match stage
            .reading()
            .filter(|own| own.extent == Extent::All && !is_reducer)
        {
            None => return,
            Some(reading) if reading.gives == Gives::Groups => {
                "what follows does more than sum up each group"
            }
            Some(_) => "it is no reducer, and gives nothing before the end",
        };
        self.note(|show| format!("holds all of its input: {} ({why})", show(stage.stages())));
    }

    pub(super) fn note_demand(&mut self, stage: &Term, demand: &Demand) {
        if self.notes.is_none() || *demand == Demand::Whole {
            return;
        }
        let parts = match paths(demand) {
            paths if paths == [""] => "nothing".to_owned(),
            paths => format!("only {}", paths.join(", ")),
        };
        self.note(|show| format!("builds {parts}: {}", show(stage.stages())));
    }
}

fn paths(demand: &Demand) -> Vec<String> {
    let of_part = |(part, inner): &(Part, Demand)| {
        let step = match part {
            Part::Field(name) if show::is_name(name) => format!(".{name}"),
            Part::Field(name) => format!(".{}", show::quoted(name)),
            Part::Item(index) => format!(".[{index}]"),
        };
        paths(inner)
            .into_iter()
            .map(move |path| format!("{step}{path}"))
    };
    match demand {
        Demand::Parts(parts) if !parts.is_empty() => parts.iter().flat_map(of_part).collect(),
        _ => vec![String::new()],
    }
}
