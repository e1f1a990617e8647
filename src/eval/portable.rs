//! A program as text and values that another machine can run.

use std::fmt::Write as _;

use foldhash::HashMap;

use super::closure::{Bound, Closure};
use crate::term::print::{Spelling, print};
use crate::term::{Body, Definition, DefinitionId, Definitions, Op, Term, Variable};
use crate::value::{Failure, Program, Value, stack};

pub struct Portable {
    /// The definitions that the program reaches, and then the program as the only statement.
    pub script: String,
    /// The values of the script's variables, which [`variable_name`] names.
    pub values: Vec<Value>,
}

pub fn variable_name(position: usize) -> String {
    format!("value_{position}")
}

/// Everything gets a new name, since a program may reach several things that had the same one.
pub fn write_out(program: &Program) -> Result<Portable, Failure> {
    let mut packing = Packing::default();
    let term = packing.program(program)?;
    let Packing {
        definitions,
        values,
        ..
    } = packing;
    let text = |term: &Term| print(term, &definitions, Spelling::Ascii);
    let mut script = String::new();
    for definition in definitions.ids().map(|id| &definitions[id]) {
        let parameters = match definition.parameters.as_slice() {
            [] => String::new(),
            names => format!("({})", names.join(", ")),
        };
        let body = definition.term().map(text).unwrap_or_default();
        let _ = writeln!(script, "def {}{parameters} = ({body})", definition.name);
    }
    let _ = write!(script, "({})", text(&term));
    Ok(Portable { script, values })
}

#[derive(Default)]
struct Packing {
    definitions: Definitions,
    values: Vec<Value>,
}

/// The copying of one closure's term, and of the definitions that it calls.
struct Copying<'a> {
    packing: &'a mut Packing,
    closure: &'a Closure,
    definitions: HashMap<DefinitionId, DefinitionId>,
    variables: HashMap<Variable, Variable>,
    /// The variables that are bound inside what is being copied.
    inner: Vec<Variable>,
    /// A parameter here is the definition's own, and not one of the closure's bindings.
    is_in_definition: bool,
}

impl Packing {
    fn program(&mut self, program: &Program) -> Result<Term, Failure> {
        let closure = program.downcast::<Closure>().ok_or_else(|| {
            Failure::new("a program that was put together while running cannot go to another host")
        })?;
        let mut copying = Copying {
            packing: self,
            closure,
            definitions: HashMap::default(),
            variables: HashMap::default(),
            inner: Vec::new(),
            is_in_definition: false,
        };
        copying.term(&closure.template.origin.term)
    }
}

impl Copying<'_> {
    fn term(&mut self, term: &Term) -> Result<Term, Failure> {
        let op = match term.op() {
            Op::Local(variable) | Op::Global(variable) if !self.inner.contains(variable) => {
                Op::Global(self.variable(variable)?)
            }
            Op::Parameter(position, _) if self.is_in_definition => {
                Op::Parameter(*position, parameter_name(*position).into())
            }
            Op::Parameter(position, _) => {
                let bound =
                    self.binding(|own| matches!(own, Bound::Parameter(at) if at == position));
                return self
                    .packing
                    .program(bound.unwrap_or_default().as_program()?);
            }
            Op::Call(id) => Op::Call(self.definition(*id)?),
            op => op.clone(),
        };
        let outer = self.inner.len();
        let mut args = Vec::new();
        for arg in term.args() {
            args.push(stack::deeper(|| self.term(arg))?);
            if let Op::Bind(variable) = &op {
                self.inner.push(variable.clone());
            }
        }
        self.inner.truncate(outer);
        Ok(match op {
            Op::Compose => Term::compose(args),
            op => Term::new(op, args, term.span().clone()),
        })
    }

    fn binding(&self, is_wanted: impl Fn(&Bound) -> bool) -> Option<Value> {
        let distance = self
            .closure
            .template
            .origin
            .bindings
            .iter()
            .position(is_wanted)?;
        Some(self.closure.env.get(distance).clone())
    }

    fn variable(&mut self, variable: &Variable) -> Result<Variable, Failure> {
        if let Some(renamed) = self.variables.get(variable) {
            return Ok(renamed.clone());
        }
        let value = self
            .binding(|own| matches!(own, Bound::Variable(own) if own == variable))
            .or_else(|| self.closure.template.origin.globals.get(variable))
            .ok_or_else(|| Failure::new(format!("`${}` has no value yet", variable.name)))?;
        let renamed = Variable::fresh(&variable_name(self.packing.values.len()));
        self.packing.values.push(value);
        self.variables.insert(variable.clone(), renamed.clone());
        Ok(renamed)
    }

    fn definition(&mut self, id: DefinitionId) -> Result<DefinitionId, Failure> {
        if let Some(copied) = self.definitions.get(&id) {
            return Ok(*copied);
        }
        let original = &self.closure.template.origin.definitions[id];
        let body = original.term().ok_or_else(|| {
            let name = &original.name;
            Failure::new(format!(
                "`{name}` is not written in fsh, so it cannot go to another host"
            ))
        })?;
        let name = format!("program_{}", self.packing.definitions.ids().count());
        let parameters = (0..original.parameters.len()).map(|at| parameter_name(at).into());
        let span = original.span.clone();
        let mut copy = Definition::new(name.into(), parameters.collect(), Body::Virtual, span);
        let copied = self.packing.definitions.add(copy.clone());
        self.definitions.insert(id, copied);
        let was_in_definition = std::mem::replace(&mut self.is_in_definition, true);
        copy.body = Body::Term(self.term(body)?);
        self.is_in_definition = was_in_definition;
        self.packing.definitions.replace(copied, copy);
        Ok(copied)
    }
}

fn parameter_name(position: usize) -> String {
    format!("parameter_{position}")
}
