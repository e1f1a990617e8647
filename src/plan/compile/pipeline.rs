//! Compiling a pipeline, with its idioms fused and its unneeded work delayed.

use std::sync::Arc;

use super::{Compiler, Sequel, node};
use crate::eval::delay::Delay;
use crate::eval::node::{Behaviour, Facts, Kind, Node};
use crate::eval::operator::Operator;
use crate::plan::need::{Need, Needs};
use crate::plan::sieve;
use crate::term::{Kernel, Op, Term};
use crate::value::{Demand, Part, Value};

impl Compiler<'_> {
    pub(super) fn pipeline(&mut self, stages: &[Term], sequel: Sequel<'_>) -> (Kind, Facts) {
        let mut stages = self.sieved(stages);
        let mut needs = self.analysis.between(&stages, sequel.needs);
        self.note_batches(&stages, &needs);
        let reads_at_once = |stage: &&Term| stage.reads_at_once();
        let prompt_stages = stages.iter().rev().take_while(reads_at_once).count();
        let followed_effects = self.follows_effects;
        let mut nodes = Vec::new();
        // The node and the stage at which the present run of pure stages starts.
        let (mut first_node, mut first_stage) = (0, 0);
        let mut next = 0;
        while next < stages.len() {
            let pass = (!self.is_plain())
                .then(|| self.pass(&stages[..next], &stages[next..], &needs[next..]));
            let (node, len) = match pass.flatten() {
                Some(pass) => {
                    let end = next + pass.len;
                    let of_finish = self.analysis.between(&pass.finish, &needs[end]);
                    needs.splice(end..=end, of_finish);
                    stages.splice(end..end, pass.finish);
                    (pass.node, pass.len)
                }
                None if let Some(((kind, facts), len)) = self.shortcut(&stages[next..]) => {
                    (node(kind, facts, stages[next].span()), len)
                }
                None => {
                    let len = 1 + usize::from(self.is_idiom(&stages[next..], &needs[next..]));
                    let left = stages.len() - next - len;
                    let own = Sequel {
                        is_tail: sequel.is_tail && left == 0,
                        streams: sequel.streams && left <= prompt_stages,
                        is_read_once: stages
                            .get(next + len)
                            .map_or(sequel.is_read_once, Term::reads_once),
                        needs: &needs[next + len].when_asked(),
                    };
                    if let Some(join) =
                        sieve::join(&stages[next..]).filter(|_| self.may_sieve(&stages[next..]))
                    {
                        self.note(|show| {
                            format!(
                                "tested before the join, where one side decides: {}",
                                show(&join.args()[2..])
                            )
                        });
                        stages[next] = join;
                    }
                    let node = match &stages[next..next + len] {
                        [first, second] => self.fused(first, second, &needs[next + 1], own),
                        stages if left == 0 => self.node(&stages[0], own),
                        stages => self.inner(&stages[0], own),
                    };
                    (node, len)
                }
            };
            next += len;
            let is_pure = node.facts.behaviour.is_pure();
            nodes.push(node);
            self.follows_effects |= !is_pure && self.orders_reads;
            let is_unneeded = needs[next].certain.is_nothing();
            if is_pure && is_unneeded {
                let run = nodes.split_off(first_node);
                nodes.extend(self.delayed(run, &stages[first_stage..next]));
            }
            if !is_pure || is_unneeded {
                (first_node, first_stage) = (nodes.len(), next);
            }
        }
        self.follows_effects = followed_effects;
        in_series(nodes)
    }

    /// For the commands that these stages start with, and how many those are.
    pub(super) fn shortcut(&mut self, stages: &[Term]) -> Option<((Kind, Facts), usize)> {
        let (program, len) = self.setting.shortcut?(stages)?;
        self.note(|show| {
            format!(
                "by their definitions, where the input allows: {}",
                show(&stages[..len])
            )
        });
        let doing = |facts: Facts, stage: &Term| facts.doing(Behaviour::of_operator(stage.op()));
        Some((
            (
                Kind::Native(program),
                stages[..len].iter().fold(Facts::READER, doing),
            ),
            len,
        ))
    }

    /// The stages, with early tests where they spare work.
    fn sieved(&mut self, stages: &[Term]) -> Vec<Term> {
        let mut sieved = Vec::with_capacity(stages.len());
        for (at, stage) in stages.iter().enumerate() {
            if stage.is(Kernel::Map) && self.may_sieve(&stages[at..]) {
                sieved.extend(sieve::before_change(&stages[at..], &mut self.analysis));
            }
            sieved.push(stage.clone());
        }
        sieved
    }

    /// Whether the steps that these stages start with may be done early, or not at all.
    fn may_sieve(&self, stages: &[Term]) -> bool {
        let steps = 1 + stages[1..]
            .iter()
            .take_while(|stage| stage.is(Kernel::Map))
            .count();
        !self.is_plain()
            && !self.meets_delays
            && stages
                .get(steps)
                .is_some_and(|stage| stage.is(Kernel::Filter))
            && stages[..=steps]
                .iter()
                .all(|stage| self.behaviour(stage).is_pure())
    }

    /// The nodes of pure stages whose output may not be needed.
    fn delayed(&mut self, nodes: Vec<Node>, stages: &[Term]) -> Vec<Node> {
        let only_points = |node: &Node| {
            matches!(
                node.kind,
                Kind::Id | Kind::Const(_) | Kind::Local(_) | Kind::Closure(_)
            )
        };
        let may_loop = Facts::of(&nodes).behaviour.may_loop;
        if !(may_loop || self.meets_delays) || nodes.iter().all(only_points) {
            return nodes;
        }
        let term = Term::compose(stages.to_vec());
        self.has_delays = true;
        if may_loop {
            self.note(|show| format!("delayed until it is needed: {}", show(stages)));
        }
        let (kind, facts) = in_series(nodes);
        let delay = Delay {
            work: Arc::new(self.cached(node(kind, facts, term.span()))),
            looks_at: match self.meets_delays && !may_loop {
                true => self
                    .analysis
                    .possible_before(&term, &Need::OUTLINE)
                    .to_demand(),
                false => Demand::Whole,
            },
            follows_effects: self.follows_effects,
        };
        vec![node(Kind::Delay(delay), facts, term.span())]
    }

    /// Whether the first two stages become one node.
    fn is_idiom(&self, stages: &[Term], needs: &[Needs]) -> bool {
        let ([first, second, ..], false) = (stages, self.is_plain()) else {
            return false;
        };
        // The effects of the first must happen, but the second may have to wait.
        if needs[2].certain.is_nothing() && !self.behaviour(first).is_pure() {
            return false;
        }
        match (first.op(), first.args(), second.op()) {
            (Op::Tag, [_], Op::Case(_)) => true,
            (Op::Construct, [_, _], Op::Primitive(primitive)) => {
                Operator::of(primitive).is_some_and(Operator::takes_pair)
            }
            (Op::Primitive(primitive), [], Op::Project(_)) => {
                primitive.planning.component.is_some()
            }
            _ => false,
        }
    }

    fn fused(&mut self, first: &Term, second: &Term, between: &Needs, sequel: Sequel<'_>) -> Node {
        let of_part = |position| between.of_part(&Part::Item(position));
        let component = first.planning().and_then(|own| own.component);
        let (kind, facts) = match (first.args(), second.op(), component) {
            ([selector], Op::Case(labels), _) => {
                let selector = self.operand(selector, &Needs::WHOLE);
                let arms = self.arms(labels.clone(), second.args(), sequel);
                let facts = Facts::of(&arms.nodes).and(selector.facts);
                (Kind::Select(Box::new(selector), arms), facts)
            }
            ([left, right], Op::Primitive(primitive), _)
                if let Some(operator) = Operator::of(primitive) =>
            {
                match self.constant(right) {
                    Some(value) => self.boxed(left, &of_part(0), |left| {
                        Kind::WithConstant(
                            operator
                                .on_formulas(left.is_formula() && !matches!(value, Value::Text(_))),
                            left,
                            value,
                        )
                    }),
                    None => self.branches(first.args(), of_part, |pair| {
                        Kind::Binary(operator.on_formulas(pair.are_formulas), pair)
                    }),
                }
            }
            (_, op, find) => {
                let stages = [(first, &between.when_asked()), (second, &Needs::VALUE)]
                    .map(|(stage, needs)| self.node(stage, Sequel::needing(needs)));
                let (kind, facts) = in_series(stages.into());
                match (op, find) {
                    (Op::Project(position), Some(find)) => {
                        let stages = Box::new(node(kind, facts, first.span()));
                        (Kind::Component(find, position - 1, stages), facts)
                    }
                    _ => (kind, facts),
                }
            }
        };
        node(kind, facts, &first.span().to(second.span()))
    }

    pub(super) fn constant(&self, term: &Term) -> Option<Value> {
        match term.op() {
            Op::Const(literal) => Some(literal.to_value()),
            Op::Global(variable) => self.setting.globals.get(variable),
            _ => None,
        }
    }
}

fn in_series(mut nodes: Vec<Node>) -> (Kind, Facts) {
    let reads_input = nodes.first().is_none_or(|first| first.facts.reads_input);
    let facts = Facts::of(&nodes).reading(reads_input);
    match nodes.as_mut_slice() {
        [] => (Kind::Id, facts),
        [only] => (std::mem::replace(&mut only.kind, Kind::Id), facts),
        _ => (Kind::Pipeline(nodes.into()), facts),
    }
}
