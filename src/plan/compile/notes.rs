//! The planner's choices in words, for `fsh rewrite --explain`.

use super::Compiler;
use super::answers::Wanted;
use crate::plan::need::{Need, Needs};
use crate::term::print::{Spelling, print};
use crate::term::{Extent, Gives, Kernel, Op, Term};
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

    /// Notes each run of stages that a reader's blocks go through, and why the run ends.
    pub(super) fn note_batches(&mut self, stages: &[Term], needs: &[Needs]) {
        let mut start = 0;
        while self.notes.is_some() && !self.is_plain() && start < stages.len() {
            let batching = |at: usize| self.batching(&stages[at], &needs[at + 1].certain, true);
            let is_reader = matches!(stages[start].op(), Op::Primitive(own) if own.is_reader());
            let takes_any = batching(start).is_some_and(|own| own.takes_any_stream);
            let goes_on = |at: &usize| {
                let stage = &stages[*at];
                let was_summed_up = stages[at - 1]
                    .planning()
                    .is_some_and(|own| own.in_batches.is_none() && own.reducer.is_some());
                !was_summed_up
                    && (batching(*at).is_some() || stage.is(Kernel::Rest) || stage.is(Kernel::Drop))
            };
            if !(takes_any || is_reader && !self.is_repeated) {
                start += 1;
                continue;
            }
            let end = start + 1 + (start + 1..stages.len()).take_while(goes_on).count();
            let is_whole = |at: &usize| needs[*at].certain.of_each().is_some();
            let shared = (start + 1..=end)
                .rfind(is_whole)
                .map_or(start, |last| (last + 1).min(end));
            let is_grouped = stages.get(end).is_some_and(|next| next.is(Kernel::GroupBy));
            if shared > start + 1
                || (shared > start
                    && (!is_reader || is_grouped || self.reads_ahead(&stages[start], &Need::Whole)))
            {
                self.note(|show| {
                    format!("in parallel, by blocks: {}", show(&stages[start..shared]))
                });
            }
            if shared < end {
                let why = "what follows may stop reading before the end";
                self.note(|show| format!("on one thread: {} ({why})", show(&stages[shared..end])));
            }
            self.note_one_thread(stages.get(end));
            // What follows `group_by` has notes of its own.
            start = if is_grouped { stages.len() } else { end };
        }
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
            Some(Extent::Alone) => "what follows may stop reading before the end",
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
