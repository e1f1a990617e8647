//! Running a node. An `Err` that is only ⊥ is turned into a value wherever another stage follows.

use super::branches::Branches;
use super::closure::Env;
use super::node::{Arms, Kind, Node, Routine};
use super::operator::Operator;
use super::primitive::PrimitiveCall;
use super::unboxed::Ints;
use super::{command, depth, effects, formula};
use crate::value::{
    Failure, Keys, Label, Labelled, Outcome, Program, Record, Text, Value, meter, show, stack,
    stored,
};

impl Node {
    /// Whatever comes last in a node is run by the loop, so tail calls take no stack.
    pub fn run(&self, mut input: Value, outer: &Env) -> Outcome {
        let mut node = self;
        let mut own_env = None;
        loop {
            let env = own_env.as_ref().unwrap_or(outer);
            node = match &node.kind {
                Kind::Id => return Ok(input),
                Kind::Pipeline(stages) => {
                    let last = stages.len() - 1;
                    for stage in &stages[..last] {
                        input = match stage.look(&input, env) {
                            Some(part) => part.clone(),
                            None => stored(stage.run(input, env))?,
                        };
                    }
                    &stages[last]
                }
                Kind::Select(selector, arms) => node.select(selector, arms, &input, env)?,
                Kind::Case(arms) => {
                    let (label, value) = node.blame(input.into_labelled())?.into_parts();
                    input = value;
                    node.blame(arms.find(&label))?
                }
                Kind::Bind(parts) => {
                    let value = match parts[1].facts.reads_input {
                        true => parts[0].run_on(&input, env),
                        false => parts[0].run(std::mem::take(&mut input), env),
                    };
                    own_env = Some(env.clone().bind(stored(value)?));
                    &parts[1]
                }
                Kind::Sequence(parts) => {
                    let first_input = match parts[1].facts.reads_input {
                        true => input.clone(),
                        false => std::mem::take(&mut input),
                    };
                    effects::run_statement(&parts[0], first_input, env)?;
                    &parts[1]
                }
                Kind::Jump(routine, arguments) => {
                    meter::tick()?;
                    if !arguments.is_empty() || env.has_bindings() {
                        own_env = Some(pass(arguments, env)?);
                    }
                    &outer.code.routines[*routine].body
                }
                Kind::Call(routine, arguments) => {
                    return node.call(*routine, arguments, input, env);
                }
                Kind::Binary(operator, _) | Kind::WithConstant(operator, ..)
                    if operator.is_in_formula
                        && let Some(figure) = node.figure(&input, env) =>
                {
                    return Ok(figure.to_value());
                }
                Kind::Binary(operator, operands) => {
                    if let [left, right] = operands.nodes()
                        && let Some(left) = left.look(&input, env)
                        && let Some(right) = right.look(&input, env)
                        && let Some(result) = operator.quickly(left, right)
                    {
                        return Ok(result);
                    }
                    let (left, right) = operands.run_pair(input, env)?;
                    return node.combine(*operator, left, right);
                }
                Kind::WithConstant(operator, operand, constant) => {
                    if let Some(left) = operand.look(&input, env)
                        && let Some(result) = operator.quickly(left, constant)
                    {
                        return Ok(result);
                    }
                    let left = stored(operand.run(input, env))?;
                    return node.combine_with(*operator, left, constant);
                }
                Kind::Primitive(call) => return node.run_primitive(call, input, env),
                _ => return node.run_rare(input, env),
            };
        }
    }

    /// Like [`Self::run`], for an input that is needed again. Common nodes do without a clone.
    #[inline]
    pub fn run_on(&self, input: &Value, env: &Env) -> Outcome {
        match &self.kind {
            Kind::Binary(operator, _) | Kind::WithConstant(operator, ..)
                if operator.is_in_formula
                    && let Some(figure) = self.figure(input, env) =>
            {
                Ok(figure.to_value())
            }
            Kind::WithConstant(operator, operand, constant) => {
                if let Some(left) = operand.look(input, env)
                    && let Some(result) = operator.quickly(left, constant)
                {
                    return Ok(result);
                }
                let left = stored(operand.run_on_any(input, env))?;
                self.combine_with(*operator, left, constant)
            }
            _ => self.run_on_any(input, env),
        }
    }

    fn run_on_any(&self, input: &Value, env: &Env) -> Outcome {
        match &self.kind {
            Kind::Pipeline(stages) => {
                // The stages that only point at a part of their input need no copy of it.
                let (mut part, mut stages) = (input, &stages[..]);
                while let [stage, later @ ..] = stages
                    && let Some(inner) = stage.look(part, env)
                {
                    (part, stages) = (inner, later);
                }
                let Some((first, later)) = stages.split_first() else {
                    return Ok(part.clone());
                };
                let mut output = first.run_on(part, env);
                for stage in later {
                    output = stage.run(stored(output)?, env);
                }
                output
            }
            Kind::Closure(template) => Ok(template.close(env).into()),
            Kind::Binary(operator, operands) if operands.suits_borrowing(input) => {
                let left = stored(operands.nodes()[0].run_on(input, env))?;
                let right = stored(operands.nodes()[1].run_on(input, env))?;
                self.combine(*operator, left, right)
            }
            Kind::Logic { stops_at, operands } => self.decide(*stops_at, operands, input, env),
            _ => match self.look(input, env) {
                Some(part) => Ok(part.clone()),
                None if self.facts.reads_input => self.run(input.clone(), env),
                None => self.run(Value::Null, env),
            },
        }
    }

    /// The output of a node that gives a program.
    pub fn program(&self, env: &Env) -> Result<Program, Failure> {
        self.run(Value::Null, env)?.as_program().cloned()
    }

    /// The output, if it is there to be pointed at.
    #[inline(always)]
    pub(super) fn look<'a>(&'a self, input: &'a Value, env: &'a Env) -> Option<&'a Value> {
        match (&self.kind, input) {
            (Kind::Id, _) => Some(input),
            (Kind::Const(value), _) => Some(value),
            (Kind::Local(distance), _) => Some(env.get(*distance)),
            (Kind::Project(index), Value::List(list)) => list.as_slice()?.get(*index),
            (Kind::Field { name, .. }, Value::Record(record)) => record.find_unforced(name),
            _ => None,
        }
    }

    /// Whether the node is a construction of formulas, and has made its output of its input.
    #[inline(always)]
    fn rebuilds(&self, input: &mut Value, env: &Env) -> bool {
        let (keys, branches) = match &self.kind {
            Kind::Construct(branches) => (None, branches),
            Kind::Record(keys, branches) => (Some(keys), branches),
            _ => return false,
        };
        branches.are_formulas && formula::rebuild(input, keys, branches.nodes(), env).is_some()
    }

    #[inline(never)]
    fn run_primitive(&self, call: &PrimitiveCall, input: Value, env: &Env) -> Outcome {
        call.run(input, env, &self.span)
    }

    /// Kept out of [`Self::run`], so that the frames of a deep recursion stay small.
    #[inline(never)]
    fn run_rare(&self, mut input: Value, env: &Env) -> Outcome {
        match &self.kind {
            _ if self.rebuilds(&mut input, env) => Ok(input),
            Kind::Const(value) => Ok(value.clone()),
            Kind::Local(distance) => Ok(env.get(*distance).clone()),
            Kind::Project(index) => self.blame(project(input, *index)),
            Kind::Field { name, optional } => self.blame(field(&input, name, *optional)),
            Kind::Delay(delay) => delay.run(input, env),
            Kind::Component(find, index, stages) => match find(&input, *index) {
                Some(component) => Ok(component),
                None => stages.run(input, env),
            },
            Kind::Construct(branches) => branches.run(input, env).map(Value::List),
            Kind::Product(branches) => self.blame(branches.run_each(input, env)),
            Kind::Record(keys, branches) => record(keys, branches, input, env),
            Kind::Parameter(distance) => env.get(*distance).as_program()?.run(input),
            Kind::Logic { stops_at, operands } => self.decide(*stops_at, operands, &input, env),
            Kind::Closure(template) => Ok(template.close(env).into()),
            Kind::OnPair(operator) => {
                let [left, right] = self.blame(input.into_unforced_tuple())?;
                self.combine(*operator, left, right)
            }
            Kind::While(parts) => match Ints::of(&input) {
                Some(ints) => self.run_unboxed(&ints, env),
                None => repeat(parts, input, env),
            },
            Kind::Deep(inner) => stack::deeper(|| inner.run(input, env)),
            _ => self.run_rarest(input, env),
        }
    }

    #[inline(never)]
    fn run_rarest(&self, input: Value, env: &Env) -> Outcome {
        let outcome = match &self.kind {
            Kind::Fail(failure) => Err(failure.clone()),
            Kind::Cached(inner, cache) => cached(inner, cache, env),
            Kind::Power(times, inner) => (0..*times).try_fold(input, |value, _| {
                meter::tick()?;
                stored(inner.run(value, env))
            }),
            Kind::Interpolate(parts) => interpolate(parts, input, env),
            Kind::Tag(selector) => {
                let label = selector.run_on(&input, env).and_then(Label::of);
                label.map(|label| Labelled::new(label, input).into())
            }
            Kind::Sum(arms) => sum(arms, input, env),
            Kind::Summary(summary) => summary.run(input, env),
            Kind::Native(program) => effects::run_native(program, input),
            Kind::Source(path) => effects::source(path, input, env),
            Kind::Sink { append, path } => effects::sink(path, *append, input, env),
            Kind::Command(written, branches) => command::run(self, written, branches, input, env),
            Kind::CommandList(list) => list.run(input, env),
            _ => self.run(input, env),
        };
        self.blame(outcome)
    }

    #[inline(always)]
    fn select<'a>(
        &self,
        selector: &Self,
        arms: &'a Arms,
        input: &Value,
        env: &Env,
    ) -> Result<&'a Self, Failure> {
        match selector.run_on(input, env) {
            Ok(Value::Bool(holds)) if arms.starts_in_order => Ok(&arms.nodes[usize::from(!holds)]),
            chosen => self.select_by_label(chosen, arms),
        }
    }

    #[inline(never)]
    pub(super) fn select_by_label<'a>(
        &self,
        chosen: Outcome,
        arms: &'a Arms,
    ) -> Result<&'a Self, Failure> {
        self.blame(
            chosen
                .and_then(Label::of)
                .and_then(|label| arms.find(&label)),
        )
    }

    fn decide(&self, stops_at: bool, operands: &[Self], input: &Value, env: &Env) -> Outcome {
        for operand in operands {
            if operand.blame(operand.run_on(input, env)?.as_bool())? == stops_at {
                return Ok(Value::Bool(stops_at));
            }
        }
        Ok(Value::Bool(!stops_at))
    }

    #[inline(always)]
    pub(super) fn combine(&self, operator: Operator, left: Value, right: Value) -> Outcome {
        match operator.quickly(&left, &right) {
            Some(result) => Ok(result),
            None => self.blame(operator.run(left, right)),
        }
    }

    fn combine_with(&self, operator: Operator, left: Value, constant: &Value) -> Outcome {
        match operator.quickly(&left, constant) {
            Some(result) => Ok(result),
            None => self.blame(operator.run(left, constant.clone())),
        }
    }

    #[inline(always)]
    fn call(&self, routine: usize, arguments: &[Self], input: Value, env: &Env) -> Outcome {
        let routine = &env.code.routines[routine];
        if arguments.is_empty()
            && !env.has_bindings()
            && routine.table.is_none()
            && let Some(_level) = depth::enter_quickly()
        {
            return routine.run(input, env);
        }
        self.call_with_care(routine, arguments, input, env)
    }

    #[inline(never)]
    fn call_with_care(
        &self,
        routine: &Routine,
        arguments: &[Self],
        input: Value,
        env: &Env,
    ) -> Outcome {
        let _level = self.blame(depth::enter())?;
        let env = pass(arguments, env)?;
        let run = |input| stack::deeper(|| routine.run(input, &env));
        match &routine.table {
            Some(table) => table.recall_or(input, run),
            None => run(input),
        }
    }

    #[inline(always)]
    pub(super) fn blame<T>(&self, result: Result<T, Failure>) -> Result<T, Failure> {
        result.map_err(|failure| failure.at(&self.span))
    }
}

impl Routine {
    #[inline(always)]
    fn run(&self, input: Value, env: &Env) -> Outcome {
        match Ints::of(&input).filter(|_| self.is_unboxed) {
            Some(ints) => self.body.run_unboxed(&ints, env),
            None => self.body.run(input, env),
        }
    }
}

/// The bindings of a routine: the programs for its parameters, and nothing of its caller's.
fn pass(arguments: &[Node], env: &Env) -> Result<Env, Failure> {
    let mut passed = Env::new(env.code.clone());
    for argument in arguments {
        passed = passed.bind(argument.run(Value::Null, env)?);
    }
    Ok(passed)
}

#[inline]
fn project(input: Value, index: usize) -> Outcome {
    let list = input.into_list()?;
    let missing = || format!("the list has no {} component", show::ordinal(index + 1));
    match list.known_len() {
        Some(len) if len <= index => Err(Failure::about(missing(), &list.into())),
        _ => list
            .into_item(index)?
            .ok_or_else(|| Failure::new(missing())),
    }
}

#[inline]
fn field(input: &Value, name: &Text, optional: bool) -> Outcome {
    if optional && matches!(input.forced(), Value::Null) {
        return Ok(Value::Null);
    }
    let record = input.as_record()?;
    match record.find(name) {
        Some(value) => Ok(value.clone()),
        None if optional => Ok(Value::Null),
        None => Err(record.missing(name)),
    }
}

fn record(keys: &Keys, branches: &Branches, input: Value, env: &Env) -> Outcome {
    let mut values = vec![Value::Null; branches.nodes().len()];
    branches.fill(&mut values, input, env)?;
    Ok(Record::new(keys.clone(), values).into())
}

fn interpolate(parts: &Branches, input: Value, env: &Env) -> Outcome {
    let mut text = Vec::new();
    for part in parts.run(input, env)? {
        text.extend_from_slice(&show::bare(part?)?);
    }
    Ok(text.into())
}

fn sum(arms: &Arms, input: Value, env: &Env) -> Outcome {
    let (label, value) = input.into_labelled()?.into_parts();
    let value = stored(arms.find(&label)?.run(value, env))?;
    Ok(Labelled::new(label, value).into())
}

fn cached(inner: &Node, cache: &std::sync::OnceLock<Option<Value>>, env: &Env) -> Outcome {
    match cache.get() {
        Some(Some(value)) => Ok(value.clone()),
        Some(None) => inner.run(Value::Null, env),
        None => {
            let value = inner.run(Value::Null, env)?;
            // Keeping a stream would keep all that is ever read from it.
            cache.get_or_init(|| value.is_settled().then(|| value.clone()));
            Ok(value)
        }
    }
}

pub fn repeat(parts: &[Node; 2], mut state: Value, env: &Env) -> Outcome {
    let [condition, step] = parts;
    while condition.blame(condition.run_on(&state, env)?.as_bool())? {
        meter::tick()?;
        if !step.rebuilds(&mut state, env) {
            state = stored(step.run(state, env))?;
        }
    }
    Ok(state)
}
