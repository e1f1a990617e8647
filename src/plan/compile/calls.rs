//! Compiling calls of definitions and primitives, and the programs that are passed to them.

use std::sync::{Arc, OnceLock};

use super::{Compiler, Sequel, Variant, node};
use crate::eval::closure::{Bound, Origin, Template};
use crate::eval::node::{Behaviour, Facts, Kind, Node};
use crate::eval::operator::Operator;
use crate::eval::primitive::{Pace, PrimitiveCall};
use crate::plan::need::{Need, Needs};
use crate::plan::usage::CALL_LEVELS;
use crate::source::Span;
use crate::term::{DefinitionId, Effects, Extent, Gives, Kernel, Op, Primitive, Run, Term};
use crate::value::Demand;

/// A definition is compiled for no more than this many needs.
const MOST_VARIANTS: usize = 8;

impl Compiler<'_> {
    /// A node that gives `term` as a program, and what running that program does.
    pub(super) fn closure(&mut self, term: &Term, needs: &Needs) -> (Node, Behaviour) {
        let was_repeated = std::mem::replace(&mut self.is_repeated, true);
        let body = self.node(term, Sequel::needing(needs));
        self.is_repeated = was_repeated;
        let behaviour = body.facts.behaviour;
        let facts = Facts {
            behaviour: Behaviour::PURE,
            ..body.facts.reading(false)
        };
        let kind = match body.kind {
            // Passed on as it is, so that a recursion builds no chain of closures.
            Kind::Parameter(distance) => Kind::Local(distance),
            _ => Kind::Closure(self.template(term, body, needs)),
        };
        (node(kind, facts, term.span()), behaviour)
    }

    pub(super) fn template(&self, term: &Term, node: Node, needs: &Needs) -> Arc<Template> {
        let variables = self.variables.iter().rev().cloned().map(Bound::Variable);
        let parameters = (0..self.parameters.len()).rev().map(Bound::Parameter);
        let origin = Origin {
            term: term.clone(),
            definitions: self.setting.definitions.clone(),
            globals: self.setting.globals.clone(),
            bindings: variables
                .chain(parameters)
                .take(node.facts.bindings)
                .collect(),
        };
        Arc::new(Template::new(node, origin, needs.certain.is_nothing()))
    }

    pub(super) fn closures(&mut self, terms: &[Term]) -> (Vec<Node>, Vec<Behaviour>) {
        terms
            .iter()
            .map(|term| self.closure(term, &Needs::VALUE))
            .unzip()
    }

    pub(super) fn call(
        &mut self,
        id: DefinitionId,
        args: &[Term],
        sequel: Sequel<'_>,
    ) -> (Kind, Facts) {
        let (arguments, parameters) = self.closures(args);
        let behaviour =
            (parameters.iter().copied()).fold(self.behaviour_of_body(id), Behaviour::and);
        let facts = Facts {
            has_calls: true,
            ..Facts::of(&arguments).reading(true).doing(behaviour)
        };
        let mut variant = Variant {
            id,
            parameters,
            streams: sequel.streams && behaviour.acts(),
            follows_effects: self.follows_effects,
            need: (sequel.needs.certain.clone()).cut(CALL_LEVELS, &Need::Nothing),
        };
        if !self.variants.contains(&variant) {
            let count = self.variant_counts.entry(id).or_default();
            *count += 1;
            if *count > MOST_VARIANTS {
                variant.need = Need::OUTLINE;
            }
        }
        let (routine, _) = self.variants.insert_full(variant);
        // A tail call passes over the callee's table: looking there would take a frame.
        match sequel.is_tail {
            true => (Kind::Jump(routine, arguments.into()), facts),
            false => (Kind::Call(routine, arguments.into()), facts),
        }
    }

    /// What running `term` does, before it has been compiled.
    pub(super) fn behaviour(&self, term: &Term) -> Behaviour {
        let of_part = |part: &Term| match part.op() {
            Op::Parameter(position, _) => {
                (self.parameters.get(*position).copied()).unwrap_or(Behaviour::of(Effects::Acts))
            }
            Op::Call(id) => Behaviour {
                may_loop: self.looping.contains(id),
                ..Behaviour::of(self.setting.definitions.effects_of_body(*id))
            },
            op => Behaviour::of_operator(op),
        };
        let parts = term.running_parts().map(of_part);
        parts.fold(Behaviour::PURE, Behaviour::and)
    }

    pub(super) fn may_loop(&self, stages: &[Term]) -> bool {
        stages.iter().any(|stage| self.behaviour(stage).may_loop)
    }

    fn behaviour_of_body(&mut self, id: DefinitionId) -> Behaviour {
        let call = Term::leaf(Op::Call(id), Span::default());
        let (behaviour, definitions) = (self.behaviour(&call), self.setting.definitions);
        let runs_commands = !behaviour.is_pure()
            && *self.runs_commands.entry(id).or_insert_with(|| {
                let reachable = definitions.reachable(&call).into_iter();
                let bodies = reachable.filter_map(|id| definitions[id].term());
                let mut parts = bodies.flat_map(Term::running_parts);
                parts.any(|part| matches!(part.op(), Op::Command(_)))
            });
        Behaviour {
            runs_commands,
            ..behaviour
        }
    }

    pub(super) fn primitive(
        &mut self,
        term: &Term,
        primitive: &'static Primitive,
        sequel: Sequel<'_>,
    ) -> Option<(Kind, Facts)> {
        match (Operator::of(primitive), term.args()) {
            _ if self.is_plain() => {}
            (Some(operator), _) if operator.takes_pair() => {
                return Some((Kind::OnPair(operator), Facts::READER));
            }
            (Some(operator), _) => {
                let input = Box::new(node(Kind::Id, Facts::READER, &Span::default()));
                return Some((
                    Kind::WithConstant(operator.on_formulas(true), input, 1.into()),
                    Facts::READER,
                ));
            }
            (_, [condition, step]) if term.is(Kernel::While) && self.behaviour(term).is_pure() => {
                let of_step = self.analysis.of_argument(term, 1, sequel.needs);
                let was_repeated = std::mem::replace(&mut self.is_repeated, true);
                let parts = [
                    self.operand(condition, &Needs::WHOLE),
                    self.operand(step, &of_step),
                ];
                self.is_repeated = was_repeated;
                let facts = Facts::of(&parts).doing(Behaviour::of_operator(term.op()));
                return Some((Kind::While(Box::new(parts)), facts.reading(true)));
            }
            _ => self.note_holding(term),
        }
        let call = self.primitive_call(term, sequel)?;
        let facts = call.facts();
        Some((Kind::Primitive(Box::new(call)), facts))
    }

    /// `None` if the term is no primitive.
    pub(super) fn primitive_call(
        &mut self,
        term: &Term,
        sequel: Sequel<'_>,
    ) -> Option<PrimitiveCall> {
        let output = sequel.needs;
        let &Op::Primitive(primitive) = term.op() else {
            return None;
        };
        let mut programs = Behaviour::PURE;
        let mut argument = |(position, arg)| {
            let needs = self
                .analysis
                .of_argument(term, position, &output.when_asked());
            if !primitive.takes_program(position) {
                return self.inner(arg, Sequel::needing(&needs));
            }
            let (closure, behaviour) = self.closure(arg, &needs);
            programs = programs.and(behaviour);
            closure
        };
        let arguments: Box<[Node]> = term.args().iter().enumerate().map(&mut argument).collect();
        let demand = match primitive.run {
            _ if self.is_plain() => Demand::Whole,
            Run::Blocks(_) => output.possible.of_any().to_demand(),
            Run::Partial(_) => output.possible.to_demand(),
            Run::Plain(_) | Run::Pair(_) => Demand::Whole,
        };
        self.note_demand(term, &demand);
        // A kept closure that makes calls would keep the code that keeps it.
        let is_fixed = |node: &Node| {
            let holds_code = node.facts.has_calls && matches!(node.kind, Kind::Closure(_));
            node.facts.is_constant() && !holds_code
        };
        let pace = self.pace(primitive, programs, &output.certain);
        let batching = self.batching(term, &output.certain, sequel.is_read_once);
        Some(PrimitiveCall {
            primitive,
            fixed: (!self.is_plain() && arguments.iter().all(is_fixed)).then(OnceLock::new),
            arguments,
            demand,
            programs,
            streams: sequel.streams,
            pace,
            batching: batching.filter(|_| pace == Pace::Free),
            reads_ahead: self.reads_ahead(term, &output.certain),
        })
    }

    fn pace(&mut self, primitive: &Primitive, programs: Behaviour, output: &Need) -> Pace {
        // What `map` gives is delayed instead, which leaves its list as it is.
        let works_as_it_reads = primitive.planning.reading.is_some_and(|reading| {
            reading.extent != Extent::All
                && reading.gives != Gives::Mapped
                && primitive.programs != 0
        });
        self.has_delays |= primitive.may_not_end;
        if !(works_as_it_reads || primitive.may_not_end) || output.of_each().is_some() {
            return Pace::Free;
        }
        self.has_delays |= programs.may_loop;
        match (programs.may_loop, self.meets_delays) {
            (true, _) => Pace::OnDemand,
            (false, true) => Pace::OnDemandIfDelayed,
            (false, false) => Pace::Free,
        }
    }
}
