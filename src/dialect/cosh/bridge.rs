//! cosh code as fsh programs. A stack is a list, with the top last.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use super::code::{self, Function, Script};
use super::compile::compile;
use super::lower::Lowering;
use super::machine::{Machine, rejection};
use super::names::Names;
use super::value::{Callable, Outcome, Value, exchange};
use super::{effects, words};
use crate::check::{Loader, Scope};
use crate::dialect::{Aim, Lowered};
use crate::shell::{Error, Shell};
use crate::source::{Diagnostic, Source};
use crate::term::{Body, Definition, Literal, Op, Primitive, Run, Term, Topic};
use crate::value::{self as shared, Failure, Program, Text};

pub const LOADER: Loader = Loader {
    extension: "ch",
    load,
};

pub static TOPIC: Topic = Topic {
    title: "cosh",
    primitives: &PRIMITIVES,
};

pub static RUN: &Primitive = &PRIMITIVES[0];
pub static NUMBER: &Primitive = &PRIMITIVES[1];

static PRIMITIVES: [Primitive; 2] = [
    Primitive::new("cosh", "[any...] -> [any...]", Run::Plain(run_code))
        .parameters(&["code: text"])
        .doc("Runs cosh code on a stack, whose top is the last component. The words with effects are not defined there.")
        .examples(&[(r#"[1, -7, 2] | cosh("/") | show"#, "[1, -3]")]),
    Primitive::new("cosh_number", "any -> number", Run::Plain(|input, _| number(input)))
        .doc("Reads a number as cosh's arithmetic does: a string may spell one, and null is 0.")
        .examples(&[(r#"["1.5", null] | map(cosh_number) | show"#, "[1.5, 0]")]),
];

/// The terms for pieces of code that are to be compared, and the type of the stack they all take.
pub fn lower(_: &mut Shell, sources: &[Arc<Source>], _: Aim) -> Result<Lowered, Error> {
    let compiled = |source| {
        let mut machine = Machine::default();
        let script = compile(source, &mut machine.names)?;
        machine.define(&script);
        Ok((machine.names, script.main))
    };
    let scripts: Vec<_> = sources
        .iter()
        .map(compiled)
        .collect::<Result<_, Diagnostic>>()?;
    let lowering = |names| Lowering {
        names,
        assumes_numbers: true,
    };
    let mut inputs = 0;
    for (names, main) in &scripts {
        inputs = inputs.max(lowering(names).inputs(main)?);
    }
    let terms = scripts
        .iter()
        .map(|(names, main)| lowering(names).term(main, inputs));
    let variables = ('a'..='z')
        .map(String::from)
        .chain(std::iter::repeat("any".into()));
    let stack = format!(
        "[{}]",
        variables.take(inputs).collect::<Vec<_>>().join(", ")
    );
    Ok(Lowered {
        terms: terms.collect::<Result<_, _>>()?,
        input: Some(stack),
        ..Lowered::default()
    })
}

fn load(source: &Arc<Source>, scope: &mut Scope) -> Result<(), Diagnostic> {
    let mut machine = Machine::default();
    let script = compile(source, &mut machine.names)?;
    machine.define(&script);
    // What another file defines is known only once the top level has run.
    let stands_alone =
        !script.main.ops.iter().any(
            |op| matches!(op, code::Op::Word(word) if matches!(word.name, "import" | "source")),
        );
    let mut taken: HashMap<String, &Text> = HashMap::default();
    for (position, (_, function)) in script.functions.iter().enumerate() {
        let name = identifier(&function.name);
        if let Some(other) = taken
            .insert(name.clone(), &function.name)
            .filter(|other| **other != function.name)
        {
            let message = format!(
                "`{other}` and `{}` would both be named `{name}`",
                function.name
            );
            return Err(Diagnostic::at(&function.span, message));
        }
        let term = stands_alone.then(|| on_any_stack(&machine.names, function).ok());
        let body = match term.flatten() {
            Some(term) => Body::Term(term),
            None => {
                let has_effects =
                    !stands_alone || !effects::only_computes(&mut machine.names, function);
                Body::Native(native(source.clone(), position, has_effects))
            }
        };
        scope.define(Definition::new(
            name.into(),
            Vec::new(),
            body,
            function.span.clone(),
        ));
    }
    Ok(())
}

fn identifier(name: &Text) -> String {
    let allowed = |letter: char| letter.is_alphabetic() || letter.is_ascii_digit();
    let name = name.to_str_lossy().replace(|letter| !allowed(letter), "_");
    if name.starts_with(|letter: char| letter.is_ascii_digit()) {
        return format!("_{name}");
    }
    name
}

/// `if len == n then f else .[:-n] ++ (.[-n:] | f) end`, where `f` takes exactly `n` values. The
/// first branch is for the algebra, which keeps only that when it knows the stack's depth.
fn on_any_stack(names: &Names, function: &Rc<Function>) -> Result<Term, Diagnostic> {
    if function.generator.is_some() {
        return Err(Diagnostic::new("a generator is no term"));
    }
    let lowering = Lowering {
        names,
        assumes_numbers: false,
    };
    let inputs = lowering.inputs(function)?;
    let exact = lowering.term(function, inputs)?;
    let node = |op, args: &[Term]| Term::new(op, args.to_vec(), function.span.clone());
    let int = |int: i64| node(Op::Const(Literal::Int(int.into())), &[]);
    let primitive = |name| {
        let found = exchange::find_primitive(name, 0).map_err(|failure| failure.to_diagnostic());
        found.map(|primitive| node(Op::Primitive(primitive), &[]))
    };
    let call = |name, operands: &[Term]| {
        primitive(name).map(|primitive| Term::compose([node(Op::Construct, operands), primitive]))
    };
    let (id, null) = (node(Op::Id, &[]), node(Op::Const(Literal::Null), &[]));
    if inputs == 0 {
        return call("concat", &[id, exact]);
    }
    let cut = int(-(inputs as i64));
    let below = call("slice", &[id.clone(), null.clone(), cut.clone()])?;
    let top = call("slice", &[id, cut, null])?;
    let general = call("concat", &[below, Term::compose([top, exact.clone()])])?;
    let is_exact = call("eq", &[primitive("len")?, int(inputs as i64)])?;
    let branches = node(Op::numbered_case(2), &[exact, general]);
    Ok(Term::compose([node(Op::Tag, &[is_exact]), branches]))
}

/// A file that has been made ready to run on this thread.
struct Loaded {
    source: Arc<Source>,
    has_effects: bool,
    machine: Machine,
    script: Script,
}

/// The function at `position` in a file, run by the stack machine.
fn native(source: Arc<Source>, position: usize, has_effects: bool) -> Program {
    thread_local! {
        static LOADED: RefCell<Vec<Loaded>> = RefCell::default();
    }
    Program::from_fn(has_effects, move |input| {
        let stack = import_stack(input)?;
        let is_ours = |loaded: &mut Loaded| {
            Arc::ptr_eq(&loaded.source, &source) && loaded.has_effects == has_effects
        };
        let known = LOADED.with_borrow_mut(|all| all.extract_if(.., is_ours).next());
        let mut loaded = known.map_or_else(|| Loaded::new(&source, has_effects), Ok)?;
        let function = Callable::Function(loaded.script.functions[position].1.clone());
        let output = on_stack(&mut loaded.machine, stack, |machine| {
            machine.call(&function)
        });
        let flushed = loaded.machine.session.writers.flush();
        LOADED.with_borrow_mut(|all| all.push(loaded));
        flushed.and(output)
    })
}

impl Loaded {
    fn new(source: &Arc<Source>, has_effects: bool) -> Outcome<Self> {
        let mut machine = Machine::default();
        machine.names.omits_effects = !has_effects;
        let script = compile(source, &mut machine.names).map_err(rejection)?;
        machine.define(&script);
        if has_effects {
            machine.run_script(&script)?;
        }
        Ok(Self {
            source: source.clone(),
            has_effects,
            machine,
            script,
        })
    }
}

fn run_code(input: shared::Value, arguments: &[shared::Value]) -> Outcome<shared::Value> {
    let (stack, code) = (import_stack(input)?, arguments[0].to_text()?);
    let mut machine = Machine::default();
    machine.names.omits_effects = true;
    // Lowered code is a single word, which needs no compiling.
    match words::find_computing(&code) {
        Some(word) => on_stack(&mut machine, stack, |machine| word.call(machine)),
        None => on_stack(&mut machine, stack, |machine| {
            machine
                .run_source(&Source::new("cosh", code.to_string()))
                .map(drop)
        }),
    }
}

fn import_stack(input: shared::Value) -> Outcome<Vec<Value>> {
    let values = input.into_list()?.into_iter();
    values.map(|value| exchange::import(value?)).collect()
}

/// The stack that `work` leaves, with lists for its generators.
fn on_stack(
    machine: &mut Machine,
    stack: Vec<Value>,
    work: impl FnOnce(&mut Machine) -> Outcome<()>,
) -> Outcome<shared::Value> {
    machine.stack = stack;
    // A syntax error that is found while fsh runs must not claim that nothing has run.
    work(machine).map_err(|failure| match failure.exit_code() {
        Some(2) if failure.is_catchable() => failure.with_exit_code(1),
        _ => failure,
    })?;
    let stack = std::mem::take(&mut machine.stack).into();
    exchange::export(&words::reify(machine, &stack)?)
}

fn number(input: shared::Value) -> Outcome<shared::Value> {
    if input.is_number() {
        return Ok(input);
    }
    let number = exchange::import(input.clone())?.to_number();
    exchange::export(
        &number
            .ok_or_else(|| Failure::expected("a number", &input))?
            .into(),
    )
}
