//! From terms to nodes.

mod answers;
mod batches;
mod branches;
mod calls;
mod notes;
mod pipeline;

use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::need::{Need, Needs};
use super::usage::Analysis;
use super::{Setting, Strategy, recursion, tabulate, unfold};
use crate::eval::branches::Branches;
use crate::eval::closure::Env;
use crate::eval::command::{self, CommandList};
use crate::eval::node::{Arms, Behaviour, Code, Facts, Kind, Node, Routine};
use crate::eval::table::Table;
use crate::source::Span;
use crate::term::inline::Inliner;
use crate::term::{Body, DefinitionId, Effects, Op, Term, Variable};
use crate::value::{Failure, Keys, Label, Part, Program, stack};

/// The stack is checked at every this many levels of a term.
const UNCHECKED_LEVELS: usize = 12;
/// Definitions are written out in place if a statement reaches no more of them than this, and
/// until they have added this many nodes.
const MOST_INLINED_DEFINITIONS: usize = 512;
const MOST_INLINED_NODES: usize = 10_000;

pub fn program(term: &Term, setting: Setting<'_>, notes: Option<&mut Vec<String>>) -> Program {
    let (mut term, mut definitions) = (term.clone(), setting.definitions.clone());
    let tables = match setting.strategy {
        Strategy::Tabulated(types, commute) => {
            tabulate::choose(&mut term, &mut definitions, setting.globals, types, commute)
        }
        Strategy::Plain | Strategy::Planned => Vec::new(),
    };
    let setting = Setting {
        definitions: &definitions,
        ..setting
    };
    let mut compiler = Compiler::new(&term, setting, &tables, notes.is_some());
    let mut program = compiler.statement(&term);
    // Most statements delay nothing, and so need not look out for delayed values.
    if compiler.has_delays {
        compiler = Compiler {
            meets_delays: true,
            analysis: compiler.analysis,
            ..Compiler::new(&term, setting, &tables, notes.is_some())
        };
        program = compiler.statement(&term);
    }
    if let Some(notes) = notes {
        *notes = compiler.notes.unwrap_or_default();
    }
    program
}

struct Compiler<'a> {
    setting: Setting<'a>,
    analysis: Analysis<'a>,
    inliner: Option<Inliner<'a>>,
    looping: HashSet<DefinitionId>,
    runs_commands: HashMap<DefinitionId, bool>,
    tables: HashMap<DefinitionId, Arc<Table>>,
    /// One for each routine, compiled or still to be.
    variants: IndexSet<Variant, foldhash::fast::RandomState>,
    variant_counts: HashMap<DefinitionId, usize>,
    notes: Option<Vec<String>>,
    /// The statement acts or runs commands, so it matters when a stream from outside is read.
    orders_reads: bool,
    /// Some list in the statement may have effects that happen as it is read.
    acts_lazily: bool,
    /// A `map` over a list in memory looks at files before later effects, and one over a lazy list
    /// between them. So where there are both, a list that belongs in memory must be put there.
    minds_laziness: bool,
    /// Something compiled so far gives a delayed value, or a list that may be endless.
    has_delays: bool,
    /// Any value in the statement may hold such things.
    meets_delays: bool,

    // What surrounds the term that is being compiled.
    parameters: Vec<Behaviour>,
    /// Outermost first.
    variables: Vec<Variable>,
    level: usize,
    /// Its input may be a stream from outside, and the statement `orders_reads`.
    follows_effects: bool,
    /// It may be run many times in the statement.
    is_repeated: bool,
}

/// A definition is compiled into one routine for each way in which it is called.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Variant {
    id: DefinitionId,
    parameters: Vec<Behaviour>,
    streams: bool,
    follows_effects: bool,
    /// What is certain to be needed of its output.
    need: Need,
}

/// What is known of the stages that follow a term.
#[derive(Clone, Copy)]
struct Sequel<'a> {
    /// Nothing follows in its routine.
    is_tail: bool,
    /// Its output is read at once, by primitives and sinks, and never kept.
    streams: bool,
    /// If its output is a list, that is read once, from its start.
    is_read_once: bool,
    needs: &'a Needs,
}

impl<'a> Sequel<'a> {
    const fn needing(needs: &'a Needs) -> Self {
        Self {
            is_tail: false,
            streams: false,
            is_read_once: false,
            needs,
        }
    }
}

impl<'a> Compiler<'a> {
    fn new(term: &Term, setting: Setting<'a>, tables: &[DefinitionId], explains: bool) -> Self {
        let definitions = setting.definitions;
        let acts = definitions.effects(term) == Effects::Acts;
        let is_command = |part: &Term| matches!(part.op(), Op::Command(_));
        // Effects in a lazy list take turns with those of the next stage, even in a definition.
        let inlines = (acts || !matches!(setting.strategy, Strategy::Plain))
            && definitions.reachable(term).len() <= MOST_INLINED_DEFINITIONS;
        let looping = recursion::may_loop(term, definitions);
        let mut analysis = Analysis::new(definitions);
        if let Strategy::Plain = setting.strategy {
            analysis.finds_possible = false;
            analysis.finds_certain =
                !looping.is_empty() || term.subterms().any(|part| part.op().loops());
        }
        Self {
            setting,
            analysis,
            inliner: inlines.then(|| Inliner::new(definitions, MOST_INLINED_NODES)),
            looping,
            runs_commands: HashMap::default(),
            tables: tables.iter().map(|id| (*id, Arc::default())).collect(),
            variants: IndexSet::default(),
            variant_counts: HashMap::default(),
            notes: explains.then(Vec::new),
            orders_reads: acts || definitions.reached_parts(term).any(is_command),
            acts_lazily: acts && definitions.acts_lazily(term),
            minds_laziness: acts && definitions.looks_in_turn(term),
            has_delays: false,
            meets_delays: false,
            parameters: Vec::new(),
            variables: Vec::new(),
            level: 0,
            follows_effects: false,
            is_repeated: false,
        }
    }

    fn is_plain(&self) -> bool {
        matches!(self.setting.strategy, Strategy::Plain)
    }

    fn statement(&mut self, term: &Term) -> Program {
        let term = self.unfolded(term);
        let node = self.printed(&term);
        let template = self.template(&term, node, &Needs::VALUE);
        self.is_repeated = true;
        let mut routines = Vec::new();
        while let Some(variant) = self.variants.get_index(routines.len()) {
            routines.push(self.routine(variant.clone()));
        }
        template.close(&Env::new(Arc::new(Code { routines })))
    }

    fn unfolded(&mut self, term: &Term) -> Term {
        let inliner = self.inliner.as_mut();
        let term = inliner.map_or_else(|| term.clone(), |inliner| inliner.inline(term));
        match self.is_plain() {
            true => term,
            false => unfold::variables(&term, self.setting.definitions),
        }
    }

    fn printed(&mut self, term: &Term) -> Node {
        let sequel = Sequel {
            is_tail: false,
            streams: true,
            is_read_once: true,
            needs: &Needs::certainly(Need::printed()),
        };
        self.level += 1;
        let (kind, facts) = stack::guard(|| self.pipeline(term.stages(), sequel));
        self.level -= 1;
        node(kind, facts, term.span())
    }

    fn routine(&mut self, variant: Variant) -> Routine {
        let definition = &self.setting.definitions[variant.id];
        self.parameters = variant.parameters;
        self.follows_effects = variant.follows_effects;
        let sequel = Sequel {
            is_tail: true,
            streams: variant.streams,
            is_read_once: false,
            needs: &Needs::certainly(variant.need),
        };
        let table = self.tables.get(&variant.id).cloned();
        if table.is_some() {
            self.note(|_| format!("`{}` remembers its results", definition.name));
        }
        let whole = |kind| node(kind, Facts::READER, &definition.span);
        let body = match &definition.body {
            Body::Term(term) => {
                let term = self.unfolded(term);
                self.node(&term, sequel)
            }
            Body::Native(program) => whole(Kind::Native(program.clone())),
            Body::Virtual => {
                let name = &definition.name;
                whole(cannot_run(&format!("`{name}` is declared but not defined")).0)
            }
        };
        Routine {
            body,
            table,
            is_unboxed: !self.is_plain(),
        }
    }

    fn node(&mut self, term: &Term, sequel: Sequel<'_>) -> Node {
        self.level += 1;
        let (kind, facts) = stack::guard(|| match sequel.needs.certain {
            // A pipeline delays what it should.
            Need::Nothing => self.pipeline(term.stages(), sequel),
            _ => self.kind(term, sequel),
        });
        self.level -= 1;
        node(kind, facts, term.span())
    }

    /// A node whose run is a level deeper on the stack than its parent's.
    fn inner(&mut self, term: &Term, sequel: Sequel<'_>) -> Node {
        let inner = self.node(
            term,
            Sequel {
                is_tail: false,
                ..sequel
            },
        );
        if !term.args().is_empty() && self.level % UNCHECKED_LEVELS >= UNCHECKED_LEVELS - 2 {
            return deep(inner);
        }
        inner
    }

    fn operand(&mut self, term: &Term, needs: &Needs) -> Node {
        let operand = self.inner(term, Sequel::needing(needs));
        self.cached(operand)
    }

    /// The node, made to run only once if it is a constant.
    fn cached(&self, inner: Node) -> Node {
        let (facts, span) = (inner.facts, inner.span.clone());
        let takes_work = !matches!(
            inner.kind,
            Kind::Const(_) | Kind::Closure(_) | Kind::Delay(_)
        );
        match facts.is_constant() && takes_work && !self.is_plain() {
            true => node(Kind::Cached(Box::new(inner), OnceLock::new()), facts, &span),
            false => inner,
        }
    }

    fn operands(&mut self, terms: &[Term], needs: impl Fn(usize) -> Needs) -> Vec<Node> {
        let operand = |(position, term)| self.operand(term, &needs(position));
        terms.iter().enumerate().map(operand).collect()
    }

    fn boxed(
        &mut self,
        term: &Term,
        needs: &Needs,
        kind: impl FnOnce(Box<Node>) -> Kind,
    ) -> (Kind, Facts) {
        let inner = self.operand(term, needs);
        let facts = inner.facts;
        (kind(Box::new(inner)), facts)
    }

    fn branches(
        &mut self,
        terms: &[Term],
        needs: impl Fn(usize) -> Needs,
        kind: impl FnOnce(Branches) -> Kind,
    ) -> (Kind, Facts) {
        let mut branches = Branches::new(self.operands(terms, needs), !self.is_plain());
        if !self.is_plain() {
            branches.are_costly = self.are_costly(terms, branches.nodes());
            branches.are_formulas = branches.nodes().iter().all(Node::is_formula);
            branches.parts = self.parts_to_lend(terms).unwrap_or_default();
        }
        let facts = branches.facts();
        (kind(branches), facts)
    }

    fn kind(&mut self, term: &Term, sequel: Sequel<'_>) -> (Kind, Facts) {
        let reading = |(kind, facts): (Kind, Facts)| (kind, facts.reading(true));
        let args = term.args();
        let of_item = |position| sequel.needs.of_part(&Part::Item(position));
        let of_branch = |position| sequel.needs.of_branch(term, position);
        let whole = |_| Needs::WHOLE;
        match (term.op(), args) {
            (Op::Id, _) => (Kind::Id, Facts::READER),
            (Op::Const(literal), _) => (Kind::Const(literal.to_value()), Facts::CONSTANT),
            (Op::Compose, _) => self.pipeline(args, sequel),
            (Op::Power(times), [inner]) => {
                let of_input = self.analysis.certain_before(args, &Need::OUTLINE);
                let needs = Needs::certainly(of_input.common(sequel.needs.certain.clone()));
                self.boxed(inner, &needs, |inner| Kind::Power(*times, inner))
            }
            (Op::Construct, _) => self.branches(args, of_branch, Kind::Construct),
            (Op::Record(keys), _) => self.branches(args, of_branch, |values| {
                Kind::Record(Keys::new(keys.to_vec()), values)
            }),
            (Op::Product, _) => reading(self.branches(args, of_item, Kind::Product)),
            (Op::Interpolate, _) => self.branches(args, whole, Kind::Interpolate),
            (Op::Project(position), _) => (Kind::Project(position - 1), Facts::READER),
            (Op::Field { name, optional }, _) => {
                let (name, optional) = (name.clone(), *optional);
                (Kind::Field { name, optional }, Facts::READER)
            }
            (Op::Tag, [selector]) => reading(self.boxed(selector, &Needs::WHOLE, Kind::Tag)),
            (Op::Case(labels), _) => {
                let arms = self.arms(labels.clone(), args, sequel);
                let facts = Facts::of(&arms.nodes).reading(true);
                (Kind::Case(arms), facts)
            }
            (Op::Sum, _) => {
                let labels = (1..=args.len()).map(|number| Some(Label::Number(number)));
                let arms = Arms::new(labels.collect(), self.operands(args, |_| of_item(0)).into());
                let facts = Facts::of(&arms.nodes).reading(true);
                (Kind::Sum(arms), facts)
            }
            (Op::And | Op::Or, _) => {
                let (stops_at, operands) = (*term.op() == Op::Or, self.operands(args, whole));
                let facts = Facts::of(&operands);
                let operands = operands.into();
                (Kind::Logic { stops_at, operands }, facts)
            }
            (Op::Quote, [quoted]) => {
                let mut closure = self.closure(quoted, &Needs::VALUE).0;
                (
                    std::mem::replace(&mut closure.kind, Kind::Id),
                    closure.facts,
                )
            }
            (Op::Sequence, [first, second]) => {
                let parts = [deep(self.printed(first)), self.node(second, sequel)];
                let facts = Facts::of(&parts).doing(Behaviour::of(Effects::Acts));
                (Kind::Sequence(Box::new(parts)), facts)
            }
            (Op::Bind(variable), [value, body]) => self.bind(variable, value, body, sequel),
            (Op::Local(variable) | Op::Global(variable), _) => self.variable(variable),
            (Op::Parameter(position, _), _) if *position < self.parameters.len() => {
                let distance = self.distance_to_parameter(*position);
                let facts = reaching(distance).reading(true);
                (
                    Kind::Parameter(distance),
                    facts.doing(self.parameters[*position]),
                )
            }
            (Op::Call(id), _) => self.call(*id, args, sequel),
            (Op::Primitive(primitive), _)
                if let Some(call) = self.primitive(term, primitive, sequel) =>
            {
                call
            }
            (Op::Command(_), _) if let Some((found, _)) = self.shortcut(term.stages()) => found,
            (Op::Source | Op::Sink { .. } | Op::Command(_) | Op::CommandList(_), _) => {
                let (kind, facts) = self.effect(term, sequel);
                (kind, facts.doing(Behaviour::of_operator(term.op())))
            }
            _ => cannot_run("this stands for any program, so it can be rewritten but not run"),
        }
    }

    fn effect(&mut self, term: &Term, sequel: Sequel<'_>) -> (Kind, Facts) {
        let (kind, facts) = match (term.op(), term.args()) {
            (Op::Source, [path]) => return self.boxed(path, &Needs::WHOLE, Kind::Source),
            (&Op::Sink { append }, [path]) => {
                self.boxed(path, &Needs::WHOLE, |path| Kind::Sink { append, path })
            }
            (Op::Command(command), args) => {
                let stdin = Term::leaf(Op::Id, term.span().clone());
                let args = [args, &[stdin]].concat();
                self.branches(
                    &args,
                    |_| Needs::VALUE,
                    |branches| Kind::Command(command.clone(), branches),
                )
            }
            (Op::CommandList(connectors), args) => {
                let heeding: Vec<Term> = args.iter().map(command::heeding_status).collect();
                let (pipelines, behaviours) = self.closures(&heeding);
                let facts = behaviours
                    .into_iter()
                    .fold(Facts::of(&pipelines), Facts::doing);
                let list = CommandList {
                    connectors: connectors.clone(),
                    pipelines,
                    ignores_status: heeding != args,
                    streams: sequel.streams,
                };
                (Kind::CommandList(Box::new(list)), facts)
            }
            _ => cannot_run("this stage lacks its path"),
        };
        (kind, facts.reading(true))
    }

    fn arms(&mut self, labels: Arc<[Option<Label>]>, terms: &[Term], sequel: Sequel<'_>) -> Arms {
        Arms::new(
            labels,
            terms.iter().map(|term| self.node(term, sequel)).collect(),
        )
    }

    fn bind(
        &mut self,
        name: &Variable,
        value: &Term,
        body: &Term,
        sequel: Sequel<'_>,
    ) -> (Kind, Facts) {
        let needs = self.analysis.of_variable(name, body, sequel.needs);
        let value = self.operand(value, &needs);
        let followed_effects = self.follows_effects;
        self.follows_effects |= self.orders_reads && !value.facts.behaviour.is_pure();
        self.variables.push(name.clone());
        let body = self.node(body, sequel);
        self.follows_effects = followed_effects;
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
        match self.setting.globals.get(variable) {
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

fn deep(inner: Node) -> Node {
    let (facts, span) = (inner.facts, inner.span.clone());
    node(Kind::Deep(Box::new(inner)), facts, &span)
}

fn reaching(distance: usize) -> Facts {
    Facts {
        bindings: distance + 1,
        ..Facts::CONSTANT
    }
}

fn cannot_run(why: &str) -> (Kind, Facts) {
    (Kind::Fail(Failure::new(why)), Facts::CONSTANT)
}
