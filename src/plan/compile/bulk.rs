//! Finding the runs of stages that can share one pass over their input, on every core.

use super::Compiler;
use super::answers::{Answers, Wanted};
use crate::eval::bulk::{Answer, BLOCK_ITEMS, Bulk, Origin, Step, StepKind, Steps, Summary, Total};
use crate::eval::node::{Kind, Node};
use crate::plan::need::Needs;
use crate::term::{Extent, Gives, Kernel, Op, Run, Term};
use crate::value::Value;

/// A shorter list in memory is not worth threads.
const FEWEST_SHARED_ITEMS: usize = 8 * BLOCK_ITEMS;

/// One node for the first `len` stages, and the stages that finish its work.
pub struct Pass {
    pub node: Node,
    pub len: usize,
    pub finish: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq)]
enum Start {
    Reader,
    Memory,
    Stream,
}

impl Compiler<'_> {
    /// `needs` has what is needed of the input of each stage, and then of the output.
    pub(super) fn pass(
        &mut self,
        previous: Option<&Term>,
        stages: &[Term],
        needs: &[Needs],
    ) -> Option<Pass> {
        let start = self.start(previous, &stages[0]);
        let after_reader = usize::from(start == Start::Reader);
        let skip = (stages.get(after_reader).filter(|_| start != Start::Stream))
            .and_then(|stage| Some((stage, self.skipped_by(stage)?)));
        let first_step = after_reader + usize::from(skip.is_some());
        let is_step = |stage: &&Term| start != Start::Stream && self.step_kind(stage).is_some();
        let end = first_step + stages[first_step..].iter().take_while(is_step).count();
        let (shared, after) = stages.split_at(end);
        let is_read_whole = needs[end].certain.of_each().is_some();
        let may_start = is_read_whole || !self.may_loop(shared);
        let answers = match after.first() {
            Some(stage) if stage.is(Kernel::GroupBy) => self.for_groups(after, &needs[end..]),
            Some(_) if start != Start::Stream && may_start => self.for_list(after, &needs[end..]),
            _ => None,
        };
        let only_cuts = stages[0].planning().is_some_and(|own| own.only_cuts);
        let has_work = end > first_step || (start == Start::Reader && !only_cuts);
        if answers.is_none() && !(has_work && is_read_whole) {
            if start != Start::Stream {
                self.note_one_thread(if is_read_whole { &[] } else { shared }, after);
            }
            return None;
        }
        if start != Start::Stream {
            self.note(|show| format!("in parallel, by blocks: {}", show(shared)));
        }
        let steps = (first_step..end).map(|at| (stages[at].clone(), needs[at + 1].clone()));
        let mut steps: Vec<_> = steps.collect();
        let bulk = Bulk {
            origin: match start {
                Start::Reader => {
                    let call = self.primitive_call(&stages[0], &needs[1], false)?;
                    Origin::Reader(call, stages[0].span().clone())
                }
                Start::Memory => Origin::Memory,
                Start::Stream => Origin::Stream,
            },
            skip: skip.map(|(stage, count)| (self.operand(stage, &Needs::VALUE), count)),
            summary: match &answers {
                Some(answers) => Some(self.summary(answers, after, &mut steps)?),
                None => None,
            },
            steps: self.steps(&steps),
        };
        let (len, finish) = match answers {
            Some(answers) => (end + answers.len, answers.finish),
            None => {
                self.note_one_thread(&[], after);
                (end, Vec::new())
            }
        };
        let (mut facts, blamed) = (bulk.facts(), &stages[end.min(len - 1)]);
        // The steps are programs, whose own facts say nothing of what running them does.
        facts.behaviour.may_loop |= self.may_loop(&stages[..len]);
        let node = super::node(Kind::Bulk(Box::new(bulk)), facts, blamed.span());
        Some(Pass { node, len, finish })
    }

    fn start(&self, previous: Option<&Term>, stage: &Term) -> Start {
        let follows_stream = match previous.map(Term::op) {
            Some(op) => matches!(op, Op::Source | Op::Command(_)),
            None => !self.is_repeated,
        };
        let is_reader = match stage.op() {
            Op::Primitive(primitive) if matches!(primitive.run, Run::Blocks(_)) => true,
            Op::Primitive(primitive) => primitive.planning.blocks.is_some() && follows_stream,
            _ => false,
        };
        if is_reader && self.behaviour(stage).is_pure() {
            return Start::Reader;
        }
        match previous.and_then(|previous| self.constant(previous)) {
            Some(Value::List(list))
                if !self.is_repeated && list.known_len() >= Some(FEWEST_SHARED_ITEMS) =>
            {
                Start::Memory
            }
            _ => Start::Stream,
        }
    }

    fn skipped_by(&self, stage: &Term) -> Option<usize> {
        match (stage.op().kernel()?, stage.args()) {
            (Kernel::Rest, []) => Some(1),
            (Kernel::Drop, [count]) => self.constant(count)?.as_count().ok(),
            _ => None,
        }
    }

    /// What the stage does to each component, if it is pure and takes them one by one.
    pub(super) fn step_kind(&self, stage: &Term) -> Option<StepKind> {
        let reading = stage.reading().filter(|own| own.extent == Extent::Alone)?;
        let kind = match (reading.gives, stage.args()) {
            (Gives::Mapped, [_]) => StepKind::Map,
            (Gives::Some, [_]) => StepKind::Filter,
            (Gives::Joined, [_]) => StepKind::FlatMap,
            _ => return None,
        };
        self.behaviour(stage).is_pure().then_some(kind)
    }

    /// From each stage, and what is needed of its output.
    fn steps(&mut self, stages: &[(Term, Needs)]) -> Steps<Node> {
        let step = |(stage, output): &(Term, Needs)| {
            let needs = self.analysis.of_argument(stage, 0, &output.when_asked());
            Some(Step {
                kind: self.step_kind(stage)?,
                program: self.closure(&stage.args()[0], &needs).0,
                span: stage.span().clone(),
            })
        };
        Steps(stages.iter().filter_map(step).collect())
    }

    /// A lone answer takes over the `shared` steps, which then need no list between them.
    fn summary(
        &mut self,
        answers: &Answers,
        stages: &[Term],
        shared: &mut Vec<(Term, Needs)>,
    ) -> Option<Summary> {
        let is_grouped = answers.key.is_some();
        let mut first_steps = match answers.wanted.len() {
            1 if !is_grouped => std::mem::take(shared),
            _ => Vec::new(),
        };
        if is_grouped {
            self.note(|show| format!("one accumulator a group: {}", show(&stages[..answers.len])));
        }
        let answer = |wanted: &Wanted| {
            first_steps.extend(wanted.steps.iter().cloned());
            let total = match &wanted.reducer {
                Some(reducer) => {
                    Total::Reducer(self.primitive_call(reducer, &Needs::VALUE, false)?)
                }
                None => Total::Members(wanted.most_members),
            };
            self.note_answer(wanted, is_grouped);
            Some(Answer {
                steps: self.steps(&std::mem::take(&mut first_steps)),
                total,
                span: wanted.span.clone(),
            })
        };
        Some(Summary {
            answers: answers.wanted.iter().map(answer).collect::<Option<_>>()?,
            key: (answers.key.as_ref()).map(|key| self.closure(key, &Needs::WHOLE).0),
        })
    }
}
