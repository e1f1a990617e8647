//! The planner's choices in words, for `fsh rewrite --explain`.

use super::Compiler;
use super::answers::Wanted;
use crate::plan::need::{Need, Needs};
use crate::term::print::{Spelling, print};
use crate::term::{Extent, Gives, Kernel, Sharing, Term};
use crate::value::{Demand, Part, show};

const MAY_STOP: &str = "what follows may stop reading before the end";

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

    /// Notes the first run of stages that blocks go through, and why it ends.
    pub(super) fn note_batches(&mut self, stages: &[Term], needs: &[Needs]) {
        if self.notes.is_none() || self.is_plain() {
            return;
        }
        let batching = |at: usize| self.batching(&stages[at], &needs[at + 1].certain, true);
        let starts = |at: &usize| match stages[*at].is_reader() {
            true => !self.is_repeated,
            false => batching(*at)
                .is_some_and(|own| own.sharing == Sharing::AtOnce && own.takes_any_stream),
        };
        let Some(start) = (0..stages.len()).find(starts) else {
            return;
        };
        let sums_up = |stage: &Term| {
            stage
                .planning()
                .is_some_and(|own| own.in_batches.is_none() && own.reducer.is_some())
        };
        let goes_on = |at: &usize| {
            let only_skips = stages[*at].is(Kernel::Rest) || stages[*at].is(Kernel::Drop);
            !sums_up(&stages[at - 1]) && (only_skips || batching(*at).is_some())
        };
        let end = start + 1 + (start + 1..stages.len()).take_while(goes_on).count();
        let is_whole = |at: &usize| needs[*at].certain.of_each().is_some();
        let last_whole = (start + 1..=end).rfind(is_whole);
        let (shared, unshared) =
            stages[start..end].split_at(last_whole.map_or(0, |last| end.min(last + 1) - start));
        let only_cuts =
            matches!(shared, [only] if only.is_reader() && !self.reads_ahead(only, &Need::Whole));
        if !shared.is_empty() && !only_cuts {
            self.note(|show| format!("in parallel, by blocks: {}", show(shared)));
        }
        if !unshared.is_empty() {
            self.note(|show| format!("on one thread: {} ({MAY_STOP})", show(unshared)));
        }
        self.note_one_thread(stages.get(end));
    }

    /// For the stage after a run of blocks.
    fn note_one_thread(&mut self, stage: Option<&Term>) {
        let Some(stage) = stage.filter(|stage| stage.planning().is_some()) else {
            return;
        };
        let why = match stage.reading().map(|reading| reading.extent) {
            _ if !self.behaviour(stage).is_pure() => "its effects keep their order",
            Some(Extent::Prefix) => "it may stop before the end",
            Some(Extent::InStep) => "it takes the components in order",
            Some(Extent::Alone) => MAY_STOP,
            None | Some(Extent::All) => return,
        };
        self.note(|show| format!("on one thread: {} ({why})", show(stage.stages())));
    }

    pub(super) fn note_answer(&mut self, wanted: &Wanted, is_grouped: bool) {
        let steps = wanted.steps.iter().map(|(step, _)| step);
        let stages: Vec<Term> = steps.chain(&wanted.reducer).cloned().collect();
        let how = match (&wanted.reducer, is_grouped) {
            (Some(_), true) => return,
            (Some(_), false) => "summed up in the same pass",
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
            Some(_) if stage.is_sort() => "in memory, and past `--memory` in a temporary file",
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
        Demand::Each(inner) => paths(inner)
            .into_iter()
            .map(|path| format!(".[]{path}"))
            .collect(),
        _ => vec![String::new()],
    }
}
