//! From terms to nodes.

mod calls;
mod pipeline;

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use indexmap::IndexSet;

use super::Globals;
use super::branches::Branches;
use super::closure::Env;
use super::command::{self, CommandList};
use super::need::Need;
use super::node::{Arms, Code, Conduct, Facts, Kind, Node, Routine};
use super::table::Table;
use crate::source::Span;
use crate::term::{Body, DefinitionId, Definitions, Effects, Op, Term, Variable};
use crate::value::{Failure, Keys, Label, Program, stack};

/// The stack is checked at every this many levels of a term.
const UNCHECKED_LEVELS: usize = 12;

pub fn program(term: &Term, definitions: &Definitions, globals: &Globals) -> Program {
    let mut compiler = Compiler {
        definitions,
        globals,
        variants: IndexSet::default(),
        conducts: HashMap::default(),
        parameters: Vec::new(),
        variables: Vec::new(),
        level: 0,
    };
    let node = compiler.node(term, Place::PRINTED);
    let template = compiler.template(term, node);
    let mut routines = Vec::new();
    while let Some(variant) = compiler.variants.get_index(routines.len()) {
        routines.push(compiler.routine(variant.clone()));
    }
    template.close(&Env::new(Arc::new(Code { routines })))
}

struct Compiler<'a> {
    definitions: &'a Definitions,
    globals: &'a Globals,
    /// One for each routine, compiled or still to be.
    variants: IndexSet<Variant, foldhash::fast::RandomState>,
    conducts: HashMap<DefinitionId, Conduct>,
    parameters: Vec<Conduct>,
    /// Outermost first.
    variables: Vec<Variable>,
    level: usize,
}

/// A definition is compiled once for each conduct of its parameters, so every effect is known.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Variant {
    id: DefinitionId,
    parameters: Vec<Conduct>,
    streams: bool,
}

/// What is known of the stages that follow a term.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// Nothing follows in its routine.
    is_tail: bool,
    /// Its output is read at once, by primitives and sinks, and never kept.
    streams: bool,
    /// All of its output is certain to be read.
    is_read_whole: bool,
    need: &'a Need,
}

impl Place<'_> {
    const INNER: Self = Self {
        is_tail: false,
        streams: false,
        is_read_whole: false,
        need: &Need::Whole,
    };

    const PRINTED: Self = Self {
        streams: true,
        is_read_whole: true,
        ..Self::INNER
    };
}

impl Compiler<'_> {
    fn routine(&mut self, variant: Variant) -> Routine {
        let definition = &self.definitions[variant.id];
        self.parameters = variant.parameters;
        let place = Place {
            is_tail: true,
            streams: variant.streams,
            ..Place::INNER
        };
        let kind = match &definition.body {
            Body::Term(term) => {
                return Routine {
                    body: self.node(term, place),
                    table: self.is_tabulated(variant.id).then(Table::default),
                };
            }
            Body::Native(program) => Kind::Native(program.clone()),
            Body::Virtual => {
                let name = &definition.name;
                Kind::Fail(Failure::new(format!(
                    "`{name}` is declared but not defined"
                )))
            }
        };
        Routine {
            body: node(kind, Facts::READER, &definition.span),
            table: None,
        }
    }

    fn is_tabulated(&self, id: DefinitionId) -> bool {
        let definition = &self.definitions[id];
        definition.is_tabulated && definition.parameters.is_empty()
    }

    fn node(&mut self, term: &Term, place: Place<'_>) -> Node {
        self.level += 1;
        let (kind, facts) = stack::guard(|| self.kind(term, place));
        self.level -= 1;
        node(kind, facts, term.span())
    }

    /// A node whose run is a level deeper on the stack than its parent's.
    fn inner(&mut self, term: &Term, place: Place<'_>) -> Node {
        let inner = self.node(
            term,
            Place {
                is_tail: false,
                ..place
            },
        );
        let (facts, span) = (inner.facts, inner.span.clone());
        if !term.args().is_empty() && self.level % UNCHECKED_LEVELS >= UNCHECKED_LEVELS - 2 {
            return node(Kind::Deep(Box::new(inner)), facts, &span);
        }
        inner
    }

    /// An inner node that is run only once, if it is a constant.
    fn operand(&mut self, term: &Term) -> Node {
        let operand = self.inner(term, Place::INNER);
        let (facts, span) = (operand.facts, operand.span.clone());
        if !facts.is_constant() || matches!(operand.kind, Kind::Const(_) | Kind::Closure(_)) {
            return operand;
        }
        node(
            Kind::Cached(Box::new(operand), OnceLock::new()),
            facts,
            &span,
        )
    }

    fn operands(&mut self, terms: &[Term]) -> Vec<Node> {
        terms.iter().map(|term| self.operand(term)).collect()
    }

    fn boxed(&mut self, term: &Term, kind: impl FnOnce(Box<Node>) -> Kind) -> (Kind, Facts) {
        let inner = self.operand(term);
        let facts = inner.facts;
        (kind(Box::new(inner)), facts)
    }

    fn branches(&mut self, terms: &[Term], kind: impl FnOnce(Branches) -> Kind) -> (Kind, Facts) {
        let branches = Branches::new(self.operands(terms));
        let facts = branches.facts();
        (kind(branches), facts)
    }

    fn kind(&mut self, term: &Term, place: Place<'_>) -> (Kind, Facts) {
        let reading = |(kind, facts): (Kind, Facts)| (kind, facts.reading(true));
        let args = term.args();
        match (term.op(), args) {
            (Op::Id, _) => (Kind::Id, Facts::READER),
            (Op::Const(literal), _) => (Kind::Const(literal.to_value()), Facts::CONSTANT),
            (Op::Compose, _) => self.pipeline(args, place),
            (Op::Power(times), [inner]) => self.boxed(inner, |inner| Kind::Power(*times, inner)),
            (Op::Construct, _) => self.branches(args, Kind::Construct),
            (Op::Record(keys), _) => self.branches(args, |values| {
                Kind::Record(Keys::new(keys.to_vec()), values)
            }),
            (Op::Product, _) => reading(self.branches(args, Kind::Product)),
            (Op::Interpolate, _) => self.branches(args, Kind::Interpolate),
            (Op::Project(position), _) => (Kind::Project(position - 1), Facts::READER),
            (Op::Field { name, optional }, _) => {
                let (name, optional) = (name.clone(), *optional);
                (Kind::Field { name, optional }, Facts::READER)
            }
            (Op::Tag, [selector]) => reading(self.boxed(selector, Kind::Tag)),
            (Op::Case(labels), _) => {
                let arms = self.arms(labels.clone(), args, place);
                let facts = Facts::of(&arms.nodes).reading(true);
                (Kind::Case(arms), facts)
            }
            (Op::Sum, _) => {
                let labels = (1..=args.len()).map(|number| Some(Label::Number(number)));
                let arms = Arms::new(labels.collect(), self.operands(args).into());
                let facts = Facts::of(&arms.nodes).reading(true);
                (Kind::Sum(arms), facts)
            }
            (Op::And | Op::Or, _) => {
                let (stops_at, operands) = (*term.op() == Op::Or, self.operands(args));
                let facts = Facts::of(&operands);
                let operands = operands.into();
                (Kind::Logic { stops_at, operands }, facts)
            }
            (Op::Quote, [quoted]) => {
                let mut closure = self.closure(quoted, &Need::Whole).0;
                (
                    std::mem::replace(&mut closure.kind, Kind::Id),
                    closure.facts,
                )
            }
            (Op::Sequence, [first, second]) => {
                let parts = [self.inner(first, Place::PRINTED), self.node(second, place)];
                let facts = Facts::of(&parts).doing(Conduct::of(Effects::Acts));
                (Kind::Sequence(Box::new(parts)), facts)
            }
            (Op::Bind(variable), [value, body]) => self.bind(variable, value, body, place),
            (Op::Local(variable) | Op::Global(variable), _) => self.variable(variable),
            (Op::Parameter(position, _), _) if *position < self.parameters.len() => {
                let distance = self.distance_to_parameter(*position);
                let facts = reaching(distance).reading(true);
                (
                    Kind::Parameter(distance),
                    facts.doing(self.parameters[*position]),
                )
            }
            (Op::Call(id), _) => self.call(*id, args, place),
            (Op::Primitive(primitive), _) => self.primitive(primitive, args, place),
            (Op::Source | Op::Sink { .. } | Op::Command(_) | Op::CommandList(_), _) => {
                let (kind, facts) = self.effect(term, place);
                (kind, facts.doing(own_conduct(term.op())))
            }
            _ => cannot_run("this stands for any program, so it can be rewritten but not run"),
        }
    }

    fn effect(&mut self, term: &Term, place: Place<'_>) -> (Kind, Facts) {
        let (kind, facts) = match (term.op(), term.args()) {
            (Op::Source, [path]) => return self.boxed(path, Kind::Source),
            (&Op::Sink { append }, [path]) => self.boxed(path, |path| Kind::Sink { append, path }),
            (Op::Command(command), args) => {
                let stdin = Term::leaf(Op::Id, term.span().clone());
                let args = [args, &[stdin]].concat();
                self.branches(&args, |branches| Kind::Command(command.clone(), branches))
            }
            (Op::CommandList(connectors), args) => {
                let heeding: Vec<Term> = args.iter().map(command::heeding_status).collect();
                let (pipelines, conducts) = self.closures(&heeding);
                let facts = conducts
                    .into_iter()
                    .fold(Facts::of(&pipelines), Facts::doing);
                let list = CommandList {
                    connectors: connectors.clone(),
                    pipelines,
                    ignores_status: heeding != args,
                    streams: place.streams,
                };
                (Kind::CommandList(Box::new(list)), facts)
            }
            _ => cannot_run("this stage lacks its path"),
        };
        (kind, facts.reading(true))
    }

    fn arms(&mut self, labels: Arc<[Option<Label>]>, terms: &[Term], place: Place<'_>) -> Arms {
        Arms::new(
            labels,
            terms.iter().map(|term| self.node(term, place)).collect(),
        )
    }

    fn bind(
        &mut self,
        name: &Variable,
        value: &Term,
        body: &Term,
        place: Place<'_>,
    ) -> (Kind, Facts) {
        let value = self.operand(value);
        self.variables.push(name.clone());
        let body = self.node(body, place);
        self.variables.pop();
        let bindings = body.facts.bindings.saturating_sub(1);
        let facts = value.facts.and(Facts {
            bindings,
            ..body.facts
        });
        (Kind::Bind(Box::new([value, body])), facts)
    }

    fn variable(&self, variable: &Variable) -> (Kind, Facts) {
        if let Some(distance) = self.variables.iter().rev().position(|own| own == variable) {
            return (Kind::Local(distance), reaching(distance));
        }
        match self.globals.get(variable) {
            Some(value) => (Kind::Const(value), Facts::CONSTANT),
            None => cannot_run(&format!("`${}` has no value yet", variable.name)),
        }
    }

    fn distance_to_parameter(&self, position: usize) -> usize {
        self.variables.len() + self.parameters.len() - 1 - position
    }
}

fn node(kind: Kind, facts: Facts, span: &Span) -> Node {
    let span = span.clone();
    Node { kind, facts, span }
}

fn reaching(distance: usize) -> Facts {
    Facts {
        bindings: distance + 1,
        ..Facts::CONSTANT
    }
}

fn own_conduct(op: &Op) -> Conduct {
    let conduct = Conduct::of(op.own_effects());
    Conduct {
        runs_commands: matches!(op, Op::Command(_)),
        is_ordered: conduct.is_ordered && *op != Op::Sink { append: false },
        ..conduct
    }
}

fn cannot_run(why: &str) -> (Kind, Facts) {
    (Kind::Fail(Failure::new(why)), Facts::CONSTANT)
}
