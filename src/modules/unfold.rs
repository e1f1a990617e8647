//! Recovers module calls from a term, however the optimizer has arranged it, by running it on a
//! symbolic input.

use std::rc::Rc;

use rpds::RedBlackTreeMap;

use super::{Module, Modules};
use crate::term::{Definitions, Effects, Literal, Op, Term, Variable};
use crate::value::{Text, stack};

/// How many terms it looks at before it leaves the expression in the notation of pipelines.
const MOST_STEPS: usize = 1_000_000;

/// A place in [`Unfolding::nodes`].
pub type NodeId = usize;

pub enum Node<'a> {
    Input,
    /// `$1` is the node numbered 1, and so on.
    Position,
    Literal(Literal),
    /// A hole or an expansion, as it is written among arguments.
    Verbatim(String),
    List(Rc<[NodeId]>),
    Record(Vec<(Text, NodeId)>),
    Call(Call<'a>),
    /// A status that its module may or may not run.
    Suspended(Trace),
}

pub struct Call<'a> {
    pub module: &'a Module,
    pub options: Vec<(Text, NodeId)>,
    pub arguments: Vec<NodeId>,
    pub has_effects: bool,
}

/// A result, and the calls made on the way to it, in order.
#[derive(Clone)]
pub struct Trace {
    pub result: NodeId,
    pub calls: Vec<NodeId>,
}

type Bindings = RedBlackTreeMap<Variable, NodeId>;

pub struct Unfolding<'a> {
    modules: &'a Modules,
    definitions: &'a Definitions,
    /// How many components the input is known to have.
    parameters: usize,
    pub nodes: Vec<Node<'a>>,
    calls: Vec<NodeId>,
    steps: usize,
}

const INPUT: NodeId = 0;

impl<'a> Unfolding<'a> {
    pub fn new(modules: &'a Modules, definitions: &'a Definitions, parameters: usize) -> Self {
        let nodes = std::iter::once(Node::Input)
            .chain((0..parameters).map(|_| Node::Position))
            .collect();
        Self {
            modules,
            definitions,
            parameters,
            nodes,
            calls: Vec::new(),
            steps: 0,
        }
    }

    /// The longest run of first stages that ends in a module's result, and its length.
    pub fn longest_prefix(&mut self, stages: &[Term]) -> Option<(Trace, usize)> {
        let mut value = INPUT;
        let mut longest = None;
        for (index, stage) in stages.iter().enumerate() {
            let Some(next) = self.run(stage, value, &Bindings::new()) else {
                break;
            };
            value = next;
            if matches!(self.nodes[value], Node::Call(_) | Node::Position) {
                longest = Some((value, self.calls.len(), index + 1));
            }
        }
        let (result, calls, length) = longest?;
        Some((
            Trace {
                result,
                calls: self.calls[..calls].to_vec(),
            },
            length,
        ))
    }

    fn add(&mut self, node: Node<'a>) -> Option<NodeId> {
        self.nodes.push(node);
        Some(self.nodes.len() - 1)
    }

    fn components(&self, list: NodeId) -> Option<Rc<[NodeId]>> {
        match &self.nodes[list] {
            Node::List(items) => Some(items.clone()),
            Node::Input if self.parameters > 0 => Some((1..=self.parameters).collect()),
            _ => None,
        }
    }

    fn each(&mut self, terms: &[Term], input: NodeId, bindings: &Bindings) -> Option<Vec<NodeId>> {
        terms
            .iter()
            .map(|term| self.run(term, input, bindings))
            .collect()
    }

    fn run(&mut self, term: &Term, input: NodeId, bindings: &Bindings) -> Option<NodeId> {
        self.steps += 1;
        (self.steps < MOST_STEPS).then(|| stack::guard(|| self.step(term, input, bindings)))?
    }

    fn step(&mut self, term: &Term, input: NodeId, bindings: &Bindings) -> Option<NodeId> {
        match (term.op(), term.args()) {
            (Op::Id, _) => Some(input),
            (Op::Const(literal), _) => self.add(Node::Literal(literal.clone())),
            (Op::Hole(name), _) if input == INPUT => self.add(Node::Verbatim(format!("?{name}"))),
            (Op::Interpolate, [only]) => match only.op() {
                Op::Global(variable) => self.add(Node::Verbatim(format!("${}", variable.name))),
                _ => None,
            },
            (Op::Local(variable), _) => bindings.get(variable).copied(),
            (Op::Bind(variable), [bound, body]) => {
                let bindings = bindings.insert(variable.clone(), self.run(bound, input, bindings)?);
                self.run(body, input, &bindings)
            }
            (Op::Compose, stages) => stages
                .iter()
                .try_fold(input, |value, stage| self.run(stage, value, bindings)),
            (Op::Power(count), [base]) => {
                (0..*count).try_fold(input, |value, _| self.run(base, value, bindings))
            }
            (Op::Project(position), _) => self.components(input)?.get(position - 1).copied(),
            (Op::Construct, items) => {
                let items = self.each(items, input, bindings)?;
                self.add(Node::List(items.into()))
            }
            (Op::Product, factors) => {
                let items = self
                    .components(input)
                    .filter(|items| items.len() == factors.len())?;
                let results = factors
                    .iter()
                    .zip(items.iter())
                    .map(|(factor, item)| self.run(factor, *item, bindings));
                let results = results.collect::<Option<_>>()?;
                self.add(Node::List(results))
            }
            (Op::Record(keys), values) => {
                let values = self.each(values, input, bindings)?;
                self.add(Node::Record(keys.iter().cloned().zip(values).collect()))
            }
            (Op::Quote, [body]) => {
                let no_input = self.add(Node::Literal(Literal::Null))?;
                let outer_calls = std::mem::take(&mut self.calls);
                let result = self.run(body, no_input, bindings);
                let calls = std::mem::replace(&mut self.calls, outer_calls);
                self.add(Node::Suspended(Trace {
                    result: result?,
                    calls,
                }))
            }
            (Op::Call(id), []) => match self.modules.known.get(id) {
                Some(module) => self.call(module, input),
                None => self.run(self.definitions[*id].term()?, input, &Bindings::new()),
            },
            _ => None,
        }
    }

    fn call(&mut self, module: &'a Module, input: NodeId) -> Option<NodeId> {
        let mut arguments = self.components(input)?.to_vec();
        let options = match (
            module.takes_options,
            arguments.first().map(|first| &self.nodes[*first]),
        ) {
            (false, _) => Vec::new(),
            (true, Some(Node::Record(options))) => options.clone(),
            (true, _) => return None,
        };
        arguments.drain(..usize::from(module.takes_options));
        let has_effects = self.definitions.effects_of_body(module.definition) == Effects::Acts;
        module.usage.accepts(arguments.len()).then_some(())?;
        let call = self.add(Node::Call(Call {
            module,
            options,
            arguments,
            has_effects,
        }))?;
        self.calls.push(call);
        Some(call)
    }
}
