//! Compiling a pipeline, from its last stage to its first, with its idioms fused.

use super::{Compiler, Place, node};
use crate::eval::bulk::plan::{self, Plan};
use crate::eval::bulk::{Bulk, Fold, Grouping, Merge, Steps};
use crate::eval::need::Need;
use crate::eval::node::{Facts, Kind, Node};
use crate::eval::operator::Operator;
use crate::term::{Effects, Op, Term};
use crate::value::Value;

impl Compiler<'_> {
    pub(super) fn pipeline(&mut self, mut stages: &[Term], place: Place<'_>) -> (Kind, Facts) {
        let mut nodes = Vec::new();
        let mut need = place.need.clone();
        let mut streams = place.streams;
        let mut plans = plan::find(stages, place.is_read_whole, &|term| self.is_pure(term));
        while let Some(last) = stages.last() {
            let own = Place {
                is_tail: place.is_tail && nodes.is_empty(),
                streams,
                is_read_whole: place.is_read_whole && nodes.is_empty(),
                need: &need,
            };
            let fused = match plans.pop_if(|plan| plan.range.end == stages.len()) {
                Some(plan) => Some((self.bulk(&plan, stages, &need), plan.range.len())),
                None => self.fused(stages, own),
            };
            let (node, count) = match (fused, nodes.is_empty()) {
                (Some(fused), _) => fused,
                (None, true) => (self.node(last, own), 1),
                (None, false) => (self.inner(last, own), 1),
            };
            nodes.push(node);
            let (before, taken) = stages.split_at(stages.len() - count);
            if !before.is_empty() {
                need = need.before(&Term::compose(taken.iter().cloned()));
                let reads_at_once =
                    |stage: &Term| matches!(stage.op(), Op::Primitive(_) | Op::Sink { .. });
                streams &= taken.iter().all(reads_at_once);
            }
            stages = before;
        }
        nodes.reverse();
        let reads_input = nodes.first().is_none_or(|first| first.facts.reads_input);
        let facts = Facts::of(&nodes).reading(reads_input);
        match nodes.as_mut_slice() {
            [] => (Kind::Id, facts),
            [only] => (std::mem::replace(&mut only.kind, Kind::Id), facts),
            _ => (Kind::Pipeline(nodes.into()), facts),
        }
    }

    /// One node for the last few of `stages`, if they are an idiom, and how many it stands for.
    fn fused(&mut self, stages: &[Term], place: Place<'_>) -> Option<(Node, usize)> {
        let [.., first, second] = stages else {
            return None;
        };
        let (kind, facts) = match (first.op(), first.args(), second.op()) {
            (Op::Tag, [selector], Op::Case(labels)) => {
                let selector = self.operand(selector);
                let arms = self.arms(labels.clone(), second.args(), place);
                let facts = Facts::of(&arms.nodes).and(selector.facts);
                (Kind::Select(Box::new(selector), arms), facts)
            }
            (Op::Construct, [left, right], Op::Primitive(primitive)) => {
                let operator = Operator::of(primitive).filter(|_| second.args().is_empty())?;
                match self.constant(right) {
                    Some(value) => {
                        self.boxed(left, |left| Kind::WithConstant(operator, left, value))
                    }
                    None => self.branches(first.args(), |pair| Kind::Binary(operator, pair)),
                }
            }
            (_, [], Op::Project(position)) if first.is_primitive("words") => {
                let stages = [first, second].map(|stage| self.node(stage, Place::INNER));
                let stages = node(Kind::Pipeline(stages.into()), Facts::READER, first.span());
                (Kind::Word(position - 1, Box::new(stages)), Facts::READER)
            }
            _ => return None,
        };
        Some((node(kind, facts, &first.span().to(second.span())), 2))
    }

    fn constant(&self, term: &Term) -> Option<Value> {
        match term.op() {
            Op::Const(literal) => Some(literal.to_value()),
            Op::Global(variable) => self.globals.get(variable),
            _ => None,
        }
    }

    pub(super) fn is_pure(&self, term: &Term) -> bool {
        term.running_parts().all(|part| match part.op() {
            Op::Parameter(position, _) => self
                .parameters
                .get(*position)
                .is_some_and(|own| own.is_pure()),
            Op::Call(id) => self.definitions.effects_of_body(*id) == Effects::Pure,
            op => op.own_effects() == Effects::Pure,
        })
    }

    fn bulk(&mut self, plan: &Plan<'_>, stages: &[Term], need: &Need) -> Node {
        let stages = &stages[plan.range.clone()];
        let need_before = |start: usize| need.before(&Term::compose(stages[start..].to_vec()));
        let after_steps = plan.reader.map_or(0, |_| {
            1 + usize::from(plan.skip.is_some()) + plan.steps.len()
        });
        let bulk = Bulk {
            reader: plan
                .reader
                .and_then(|reader| self.blocks(reader, &need_before(1))),
            skip: plan.skip.map(|(stage, count)| (self.operand(stage), count)),
            steps: self.steps(plan.steps, need_before(after_steps)),
            merge: match &plan.merge {
                plan::Merge::Concat => Merge::Concat,
                plan::Merge::Len => Merge::Len,
                plan::Merge::Sum => Merge::Sum,
                plan::Merge::Tally => Merge::Tally,
                plan::Merge::Best(best) => Merge::Best(self.program(best)),
                plan::Merge::Groups(grouping) => Merge::Groups(Grouping {
                    key: self.program(grouping.key),
                    folds: grouping.folds.iter().map(|fold| self.fold(fold)).collect(),
                    finish: self.program(&grouping.finish),
                }),
            },
        };
        let facts = bulk.facts();
        let blamed = &stages[after_steps.min(stages.len() - 1)];
        node(Kind::Bulk(Box::new(bulk)), facts, blamed.span())
    }

    /// A reader that gives its blocks rather than their components.
    fn blocks(&mut self, reader: &Term, need: &Need) -> Option<Node> {
        let place = Place {
            need,
            ..Place::INNER
        };
        let call = self.primitive_call(plan::primitive(reader)?, reader.args(), place);
        let facts = call.facts();
        Some(node(Kind::Blocks(Box::new(call)), facts, reader.span()))
    }

    fn steps(&mut self, stages: &[Term], mut need: Need) -> Steps<Node> {
        let mut programs = Vec::new();
        for stage in stages.iter().rev() {
            let of_program = need.of_argument(plan::name(stage));
            programs.push(self.closure(&stage.args()[0], &of_program).0);
            need = need.before(stage);
        }
        Steps::new(stages.iter().zip(programs.into_iter().rev()))
    }

    fn fold(&mut self, fold: &plan::Fold) -> Fold {
        Fold {
            steps: self.steps(&fold.steps, Need::Whole),
            arguments: match fold.summary.args() {
                [start, step] => vec![self.operand(start), self.program(step)],
                programs => self.closures(programs).0,
            },
            of_nothing: self.program(&fold.summary),
            summary: fold.summary.clone(),
        }
    }

    fn program(&mut self, term: &Term) -> Node {
        self.closure(term, &Need::Whole).0
    }
}
