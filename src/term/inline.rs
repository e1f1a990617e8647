//! Writes definitions out in place. Recursive and opaque ones stay by name.
//!
//! Each copy of a body binds fresh variables, so it cannot capture those of its arguments.

use foldhash::{HashMap, HashMapExt};

use super::{DefinitionId, Definitions, Name, Op, Term, Variable};
use crate::value::stack;

pub struct Inliner<'a> {
    definitions: &'a Definitions,
    is_recursive: HashMap<DefinitionId, bool>,
    nodes_left: usize,
    /// The definitions that were written out, in order of first sight.
    pub inlined: Vec<Name>,
}

/// What the names in a body stand for at one call.
#[derive(Default)]
struct Call<'a> {
    arguments: &'a [Term],
    /// The variables in scope, outermost first, each with its fresh copy.
    variables: Vec<(Variable, Variable)>,
}

impl<'a> Inliner<'a> {
    pub fn new(definitions: &'a Definitions, most_added_nodes: usize) -> Self {
        Self {
            definitions,
            is_recursive: HashMap::new(),
            nodes_left: most_added_nodes,
            inlined: Vec::new(),
        }
    }

    /// `term` with every definition written out, or with none if that makes it too large.
    pub fn inline(&mut self, term: &Term) -> Term {
        if term.calls().next().is_none() {
            return term.clone();
        }
        self.expand(term, None).unwrap_or_else(|| {
            self.inlined.clear();
            term.clone()
        })
    }

    /// The body of a definition, even a recursive or opaque one, for these arguments.
    pub fn unfold(&mut self, id: DefinitionId, arguments: &[Term]) -> Option<Term> {
        let mut call = Call {
            arguments,
            variables: Vec::new(),
        };
        self.expand(self.definitions[id].term()?, Some(&mut call))
    }

    pub fn is_recursive(&mut self, id: DefinitionId) -> bool {
        let definitions = self.definitions;
        *self.is_recursive.entry(id).or_insert_with(|| {
            let body = definitions[id].term();
            body.is_some_and(|body| definitions.reachable(body).contains(&id))
        })
    }

    fn expand(&mut self, term: &Term, mut call: Option<&mut Call>) -> Option<Term> {
        let mut op = term.op().clone();
        if let Some(call) = &call {
            self.nodes_left = self.nodes_left.checked_sub(1)?;
            match &mut op {
                Op::Parameter(position, _) => {
                    let argument = call.arguments.get(*position).unwrap_or(term);
                    self.nodes_left = self.nodes_left.checked_sub(argument.subterms().count())?;
                    return Some(argument.clone());
                }
                Op::Bind(variable) => *variable = Variable::fresh(&variable.name),
                Op::Local(variable) => {
                    let renamed = call.variables.iter().rfind(|(old, _)| old == variable);
                    *variable = renamed.map_or(&*variable, |(_, new)| new).clone();
                }
                _ => {}
            }
        }
        let mut args = Vec::new();
        for arg in term.args() {
            if let (Op::Bind(old), Op::Bind(new), [_], Some(call)) =
                (term.op(), &op, &args[..], &mut call)
            {
                call.variables.push((old.clone(), new.clone()));
            }
            args.push(stack::guard(|| self.expand(arg, call.as_deref_mut()))?);
        }
        if let (Op::Bind(_), Some(call)) = (&op, call) {
            call.variables.pop();
        }
        match op {
            Op::Compose => Some(Term::compose(args)),
            Op::Call(id) if self.is_written_out(id) => {
                let name = &self.definitions[id].name;
                if !self.inlined.contains(name) {
                    self.inlined.push(name.clone());
                }
                stack::guard(|| self.unfold(id, &args))
            }
            op => Some(Term::new(op, args, term.span().clone())),
        }
    }

    fn is_written_out(&mut self, id: DefinitionId) -> bool {
        let definition = &self.definitions[id];
        !definition.is_opaque && definition.term().is_some() && !self.is_recursive(id)
    }
}
