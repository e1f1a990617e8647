//! Compiling calls of definitions and primitives, and the programs that are passed to them.

use std::sync::Arc;

use super::{Compiler, Place, Variant, node};
use crate::eval::closure::{Bound, Origin, Template};
use crate::eval::need::Need;
use crate::eval::node::{Conduct, Facts, Kind, Node};
use crate::eval::operator::Operator;
use crate::eval::primitive::PrimitiveCall;
use crate::source::Span;
use crate::term::{DefinitionId, Effects, Op, Primitive, Run, Term};

impl Compiler<'_> {
    /// A node that gives `term` as a program, and what running that program does.
    pub(super) fn closure(&mut self, term: &Term, need: &Need) -> (Node, Conduct) {
        let place = Place {
            need,
            ..Place::INNER
        };
        let body = self.node(term, place);
        let conduct = body.facts.conduct;
        let facts = Facts {
            conduct: Conduct::PURE,
            ..body.facts.reading(false)
        };
        let kind = match body.kind {
            // Passed on as it is, so that a recursion builds no chain of closures.
            Kind::Parameter(distance) => Kind::Local(distance),
            _ => Kind::Closure(self.template(term, body)),
        };
        (node(kind, facts, term.span()), conduct)
    }

    pub(super) fn template(&self, term: &Term, node: Node) -> Arc<Template> {
        let variables = self.variables.iter().rev().cloned().map(Bound::Variable);
        let parameters = (0..self.parameters.len()).rev().map(Bound::Parameter);
        let origin = Origin {
            term: term.clone(),
            definitions: self.definitions.clone(),
            globals: self.globals.clone(),
            bindings: variables
                .chain(parameters)
                .take(node.facts.bindings)
                .collect(),
        };
        Arc::new(Template { node, origin })
    }

    pub(super) fn closures(&mut self, terms: &[Term]) -> (Vec<Node>, Vec<Conduct>) {
        terms
            .iter()
            .map(|term| self.closure(term, &Need::Whole))
            .unzip()
    }

    pub(super) fn call(
        &mut self,
        id: DefinitionId,
        args: &[Term],
        place: Place<'_>,
    ) -> (Kind, Facts) {
        let (arguments, parameters) = self.closures(args);
        let conduct = (parameters.iter().copied()).fold(self.conduct_of(id), Conduct::and);
        let facts = Facts {
            has_calls: true,
            ..Facts::of(&arguments).reading(true).doing(conduct)
        };
        let (routine, _) = self.variants.insert_full(Variant {
            id,
            parameters,
            streams: place.streams && conduct.acts(),
        });
        match place.is_tail && !self.is_tabulated(id) {
            true => (Kind::Jump(routine, arguments.into()), facts),
            false => (Kind::Call(routine, arguments.into()), facts),
        }
    }

    fn conduct_of(&mut self, id: DefinitionId) -> Conduct {
        let definitions = self.definitions;
        let effects = definitions.effects_of_body(id);
        if effects == Effects::Pure {
            return Conduct::PURE;
        }
        *self.conducts.entry(id).or_insert_with(|| {
            let call = Term::leaf(Op::Call(id), Span::default());
            let reachable = definitions.reachable(&call).into_iter();
            let bodies = reachable.filter_map(|id| definitions[id].term());
            let mut parts = bodies.flat_map(Term::running_parts);
            Conduct {
                runs_commands: parts.any(|part| matches!(part.op(), Op::Command(_))),
                ..Conduct::of(effects)
            }
        })
    }

    pub(super) fn primitive(
        &mut self,
        primitive: &'static Primitive,
        args: &[Term],
        place: Place<'_>,
    ) -> (Kind, Facts) {
        let by_one = |operator| {
            let input = node(Kind::Id, Facts::READER, &Span::default());
            Kind::WithConstant(operator, Box::new(input), 1.into())
        };
        match (primitive.name, args, Operator::of(primitive)) {
            (_, [], Some(operator)) => return (Kind::OnPair(operator), Facts::READER),
            ("succ", [], _) => return (by_one(Operator::ADD), Facts::READER),
            ("pred", [], _) => return (by_one(Operator::SUBTRACT), Facts::READER),
            ("while", [condition, step], _) if args.iter().all(|arg| self.is_pure(arg)) => {
                let parts = [self.operand(condition), self.operand(step)];
                let facts = Facts::of(&parts).reading(true);
                return (Kind::While(Box::new(parts)), facts);
            }
            _ => {}
        }
        let call = self.primitive_call(primitive, args, place);
        let facts = call.facts();
        (Kind::Primitive(Box::new(call)), facts)
    }

    pub(super) fn primitive_call(
        &mut self,
        primitive: &'static Primitive,
        args: &[Term],
        place: Place<'_>,
    ) -> PrimitiveCall {
        let mut programs = Conduct::PURE;
        let mut argument = |(position, term)| {
            if !primitive.takes_program(position) {
                return self.inner(term, Place::INNER);
            }
            let (closure, conduct) = self.closure(term, &place.need.of_argument(primitive.name));
            programs = programs.and(conduct);
            closure
        };
        let arguments = args.iter().enumerate().map(&mut argument).collect();
        let demand = match primitive.run {
            Run::Blocks(_) => place.need.of_items().to_demand(),
            _ => place.need.to_demand(),
        };
        PrimitiveCall::new(primitive, arguments, demand, programs, place.streams)
    }
}
