//! Choosing the stages that may run a batch at a time, and the reducers that share a pass.
//!
//! Whether a list comes in blocks is known only when it arrives, so a reader's blocks reach these
//! stages however the program is spelt. What is chosen here is how far ahead each may work.

use super::answers::{Answers, Wanted};
use super::{Compiler, Sequel};
use crate::eval::batching::Batching;
use crate::eval::node::{Kind, Node};
use crate::eval::summary::{Answer, Subject, Summary, Total};
use crate::library::batches::{FEWEST_ROWS, Step, StepKind};
use crate::plan::need::{Need, Needs};
use crate::term::{Cost, Extent, Gives, Kernel, Op, Sharing, Term};

/// One node for the first `len` stages, and the stages that finish its work.
pub struct Pass {
    pub node: Node,
    pub len: usize,
    pub finish: Vec<Term>,
}

impl Compiler<'_> {
    /// How far ahead a stage may work, if this much of its output is certain to be read.
    fn sharing(&self, is_read_whole: bool) -> Sharing {
        match (is_read_whole, self.is_repeated || self.acts_lazily) {
            (false, _) => Sharing::Never,
            (true, true) => Sharing::WhenWorthIt,
            (true, false) => Sharing::AtOnce,
        }
    }

    /// For a call of a primitive. `None` if it is to run as it does in the plain walk.
    pub(super) fn batching(
        &self,
        stage: &Term,
        output: &Need,
        is_read_once: bool,
    ) -> Option<Batching> {
        let Op::Primitive(primitive) = stage.op() else {
            return None;
        };
        let planning = &primitive.planning;
        let is_fit = planning.in_batches.is_some() || planning.reducer.is_some();
        (is_fit && !self.is_plain() && self.behaviour(stage).is_pure()).then_some(())?;
        let reading = planning.reading;
        let reads_all = reading.is_some_and(|own| own.extent == Extent::All);
        let may_stop = reading.is_some_and(|own| own.extent == Extent::Prefix);
        let sharing = self.sharing(reads_all || (output.of_each().is_some() && !may_stop));
        let mut programs = stage
            .args()
            .iter()
            .enumerate()
            .filter(|(at, _)| primitive.takes_program(*at));
        let is_costly = programs.any(|(_, program)| !program.is_brisk());
        // A block is more than a reader that stops early asks for, so it must take little time.
        if sharing == Sharing::Never && is_costly {
            return None;
        }
        let is_once = sharing == Sharing::AtOnce;
        let sorts = reads_all && matches!(primitive.cost, Cost::Sort | Cost::Distinct);
        let is_worth_threads = is_costly && !stage.is(Kernel::Fold) && self.tables.is_empty();
        let is_worth_columns = is_once && planning.in_batches.is_some();
        let only_moves =
            primitive.programs == 0 && reading.is_some_and(|own| own.gives != Gives::Other);
        Some(Batching {
            sharing,
            fewest_items: match () {
                () if is_worth_threads && is_once => 2,
                () if is_worth_threads || sorts || (is_worth_columns && !only_moves) => FEWEST_ROWS,
                () => usize::MAX,
            },
            takes_any_stream: (is_once && (is_worth_columns || is_worth_threads))
                || stage.is_sort()
                || may_stop,
            follows_effects: self.follows_effects,
            is_read_once: is_read_once && !self.minds_laziness,
        })
    }

    /// Whether the output of this reader is worth making on other threads, ahead of the next stage.
    pub(super) fn reads_ahead(&self, stage: &Term, output: &Need) -> bool {
        let parses =
            matches!(stage.op(), Op::Primitive(own) if own.is_reader() && own.cost == Cost::Pass);
        parses && !self.is_plain() && output.of_each().is_some()
    }

    /// `needs` has what is needed of the input of each stage, and then of the output.
    pub(super) fn pass(
        &mut self,
        before: &[Term],
        stages: &[Term],
        needs: &[Needs],
    ) -> Option<Pass> {
        let first = &stages[0];
        let (answers, of, finish) = if first.is(Kernel::GroupBy) {
            // In an inner loop, a part of the input is as a rule a short list that is in memory anyway.
            let is_part = |stage: &Term| {
                matches!(
                    stage.op(),
                    Op::Project(_) | Op::Field { .. } | Op::Construct
                )
            };
            (!self.is_repeated || !before.last().is_some_and(is_part)).then_some(())?;
            let mut answers = self.for_groups(stages, needs)?;
            self.note(|show| format!("one accumulator a group: {}", show(&stages[..answers.len])));
            let key = self.closure(first.args().first()?, &Needs::WHOLE).0;
            let finish = std::mem::take(&mut answers.finish);
            (
                answers,
                Subject::Groups {
                    key,
                    at_once: self.minds_laziness,
                },
                finish,
            )
        } else {
            let (answers, of) = self.whole_list(before, stages, needs)?;
            (answers, of, Vec::new())
        };
        let is_grouped = matches!(of, Subject::Groups { .. });
        let answer = |wanted| self.answer(wanted, is_grouped);
        let summary = Summary {
            answers: answers.wanted.iter().map(answer).collect::<Option<_>>()?,
            of,
        };
        let (mut facts, len) = (summary.facts(), answers.len);
        // The steps are programs, whose own facts say nothing of what running them does.
        facts.behaviour.may_loop |= self.may_loop(&stages[..len]);
        let node = super::node(Kind::Summary(Box::new(summary)), facts, first.span());
        Some(Pass { node, len, finish })
    }

    /// For a stage whose branches all lead to reducers.
    fn whole_list(
        &mut self,
        before: &[Term],
        stages: &[Term],
        needs: &[Needs],
    ) -> Option<(Answers, Subject)> {
        // The stage is compiled twice, which is not worth it for the small lists of an inner loop.
        let may_be_long = !self.is_repeated || before.iter().any(Term::is_reader);
        let must_end =
            needs[0].certain.of_each().is_some() || !(self.meets_delays || self.may_loop(before));
        let is_lone = stages[0]
            .planning()
            .is_some_and(|own| own.reducer.is_some());
        (may_be_long && must_end && !is_lone && !needs[1].certain.is_nothing()).then_some(())?;
        let answers = self.for_list(stages, needs)?;
        let (sharing, sequel) = (self.sharing(true), Sequel::needing(&needs[1]));
        let batching = Batching {
            sharing,
            fewest_items: if sharing == Sharing::AtOnce {
                FEWEST_ROWS
            } else {
                usize::MAX
            },
            takes_any_stream: sharing == Sharing::AtOnce,
            follows_effects: self.follows_effects,
            is_read_once: false,
        };
        // Neither is looked into for another pass, nor are its choices noted.
        let outer = (
            std::mem::replace(&mut self.is_repeated, true),
            self.notes.take(),
        );
        let finish = self.inner(&Term::compose(answers.finish.clone()), sequel);
        let otherwise = self.inner(&stages[0], sequel);
        (self.is_repeated, self.notes) = outer;
        Some((
            answers,
            Subject::List {
                batching,
                finish,
                otherwise,
            },
        ))
    }

    /// What the stage does to each component, if it is pure and takes them one by one.
    pub(super) fn step_kind(&self, stage: &Term) -> Option<StepKind> {
        let reading = stage.reading()?;
        let kind = match (reading.extent, reading.gives, stage.args()) {
            _ if stage.planning()?.keeps_firsts => StepKind::Firsts,
            (Extent::Alone, Gives::Mapped, [_]) => StepKind::Map,
            (Extent::Alone, Gives::Some, [_]) => StepKind::Filter,
            (Extent::Alone, Gives::Joined, [_]) => StepKind::FlatMap,
            _ => return None,
        };
        self.behaviour(stage).is_pure().then_some(kind)
    }

    fn answer(&mut self, wanted: &Wanted, is_grouped: bool) -> Option<Answer> {
        let step = |(stage, output): &(Term, Needs)| {
            let needs = self.analysis.of_argument(stage, 0, &output.when_asked());
            Some(Step {
                kind: self.step_kind(stage)?,
                program: stage
                    .args()
                    .first()
                    .map(|program| self.closure(program, &needs).0),
                span: stage.span().clone(),
            })
        };
        let steps = wanted.steps.iter().map(step).collect::<Option<_>>()?;
        let total = match &wanted.reducer {
            Some(reducer) => {
                Total::Reducer(self.primitive_call(reducer, Sequel::needing(&Needs::VALUE))?)
            }
            None => Total::Members(wanted.most_members),
        };
        self.note_answer(wanted, is_grouped);
        let span = wanted.span.clone();
        Some(Answer { steps, total, span })
    }
}
