//! Calls an entry on generated values, with failures, endless lists and misfits among them.

use std::fmt;
use std::sync::{Arc, Mutex};

use proptest::test_runner::RngSeed;

use crate::algebra::datum::Datum;
use crate::check::Scope;
use crate::eval::Globals;
use crate::library::Library;
use crate::plan;
use crate::prove::trial::Generator;
use crate::source::Source;
use crate::term::types::Type;
use crate::term::{Literal, Primitive, Term};
use crate::value::{Outcome, Program, Value, meter};

const CALLS_OF_EACH: u32 = 300;
const STEPS_PER_CALL: u32 = 1000;
const PREDICATES: &str = "true; false; . != 1; . > 0; kind == \"int\"; 6 // . > 2; id; fail";
const PROGRAMS: &str = r#"id; id; succ; . % 2; str; 0; "a"; []; [0, id]; 1st; 2nd; add; len; fail"#;
/// Texts that a reader may choke on: broken UTF-16, and broken UTF-8.
const AWKWARD_TEXTS: [&[u8]; 2] = [b"\xff\xfea\0\n\0b", b"a\xc3"];

#[derive(Clone)]
pub enum Argument {
    Value(Datum),
    Program(&'static str, Term, Program),
}

pub struct Call {
    pub entry: &'static Primitive,
    pub input: Datum,
    pub arguments: Vec<Argument>,
    pub output: Datum,
    /// What the program at each position was run on.
    pub given: Vec<(usize, Datum)>,
}

pub struct Calls {
    scope: Scope,
    predicates: Vec<Argument>,
    programs: Vec<Argument>,
}

pub fn compiled(scope: &mut Scope, text: &str) -> (Term, Program) {
    let term = scope.expression(&Source::new("sample", text)).unwrap();
    let program = plan::plain(&term, &scope.definitions, &Globals::default());
    (term, program)
}

/// `None` if it takes too many steps.
pub fn observed(run: impl FnOnce() -> Outcome) -> Option<Datum> {
    meter::with_budget(STEPS_PER_CALL, || Datum::read(run()))
}

/// Puts ⊥ somewhere deep in a value, where the generator alone seldom does.
fn spoil_a_part(value: &mut Datum, generator: &mut Generator) {
    let parts: Vec<&mut Datum> = match value {
        Datum::List(items, _) => items.iter_mut().collect(),
        Datum::Record(fields) => fields.iter_mut().map(|(_, field)| field).collect(),
        Datum::Labelled(_, inner) => vec![inner],
        _ => Vec::new(),
    };
    match generator.rng.choice(parts) {
        Some(part) if generator.one_in(4) => *part = Datum::Failure("a spoilt part".into()),
        Some(part) => spoil_a_part(part, generator),
        None => *value = Datum::Failure("a spoilt part".into()),
    }
}

impl Calls {
    pub fn new() -> Self {
        let mut scope = Scope::new(Library::default(), &[]);
        let [predicates, programs] = [PREDICATES, PROGRAMS].map(|texts| {
            let argument = |text| {
                let (term, program) = compiled(&mut scope, text);
                Argument::Program(text, term, program)
            };
            texts.split("; ").map(argument).collect()
        });
        Self {
            scope,
            predicates,
            programs,
        }
    }

    pub fn of(&mut self, entry: &'static Primitive) -> Vec<Call> {
        let config = crate::seeded::config(CALLS_OF_EACH);
        let RngSeed::Fixed(seed) = config.rng_seed else {
            unreachable!("the tests are seeded");
        };
        let mut generator = Generator::new(seed, std::iter::empty());
        generator
            .texts
            .extend(AWKWARD_TEXTS.map(|bytes| bytes.to_vec().into()));
        // Some arguments have a syntax of their own, which the examples show.
        let examples = entry.examples.iter();
        let quoted = examples.flat_map(|(example, _)| example.split('"').skip(1).step_by(2));
        generator.texts.extend(quoted.map(Into::into));
        let call = |number| {
            generator.start_case(number);
            generator.is_hostile = number % 2 == 1;
            self.call(entry, &mut generator)
        };
        (0..config.cases as usize).filter_map(call).collect()
    }

    fn call(&mut self, entry: &'static Primitive, generator: &mut Generator) -> Option<Call> {
        let types = entry.types();
        let wanted = match generator.one_in(6) {
            true => &Type::Any,
            false => &generator.pick(&types.alternatives)?.input,
        };
        let mut input = generator.value(wanted)?;
        if generator.one_in(4) {
            spoil_a_part(&mut input, generator);
        }
        let arguments = types
            .parameters
            .iter()
            .enumerate()
            .map(|(position, parameter)| match parameter {
                Type::Program(program) if program.output == Type::Bool => {
                    generator.pick(&self.predicates).cloned()
                }
                Type::Program(_) => generator.pick(&self.programs).cloned(),
                // Elsewhere the call fails before it gets to the code of the primitive.
                value => (generator.value(value))
                    .filter(|value| {
                        entry.is_lazy_in(position) || !matches!(value, Datum::Failure(_))
                    })
                    .map(Argument::Value),
            });
        let mut call = Call {
            entry,
            input,
            arguments: arguments.collect::<Option<_>>()?,
            output: Datum::Constant(Literal::Null),
            given: Vec::new(),
        };
        if entry.body.is_some() {
            // A list that breaks off, or has no end, cannot be written as an argument.
            for argument in &call.arguments {
                if let Argument::Value(value) = argument {
                    let text = Source::new("argument", value.to_string());
                    self.scope.expression(&text).ok()?;
                }
            }
            let (_, program) = compiled(&mut self.scope, &call.stage());
            call.output = observed(|| program.run(call.input.to_value()))?;
            return Some(call);
        }
        call.output = call.output_for(&call.input)?;
        call.given = call.watch_programs();
        Some(call)
    }
}

impl Call {
    pub fn gave_value(&self) -> bool {
        !matches!(self.output, Datum::Failure(_))
    }

    pub fn values(&self) -> Vec<Value> {
        let value = |argument: &Argument| match argument {
            Argument::Value(value) => value.to_value(),
            Argument::Program(_, _, program) => program.clone().into(),
        };
        self.arguments.iter().map(value).collect()
    }

    /// What the same call gives for another input.
    pub fn output_for(&self, input: &Datum) -> Option<Datum> {
        observed(|| self.entry.call(input.to_value(), &self.values()))
    }

    fn watch_programs(&self) -> Vec<(usize, Datum)> {
        if self.entry.programs == 0 || self.entry.promises.is_empty() {
            return Vec::new();
        }
        let given = Arc::new(Mutex::new(Vec::new()));
        let mut values = self.values();
        for (position, value) in values.iter_mut().enumerate() {
            if let Value::Program(program) = value.clone() {
                let given = given.clone();
                let watching = move |input: Value| {
                    let seen = Datum::read(Ok(input.clone()));
                    given
                        .lock()
                        .unwrap()
                        .extend(seen.map(|seen| (position, seen)));
                    program.run(input)
                };
                *value = Program::from_fn(false, watching).into();
            }
        }
        observed(|| self.entry.call(self.input.to_value(), &values));
        let mut given = std::mem::take(&mut *given.lock().unwrap());
        given.truncate(8);
        given
    }

    fn stage(&self) -> String {
        let arguments = self.arguments.iter().map(|argument| match argument {
            Argument::Value(value) => value.to_string(),
            Argument::Program(text, ..) => (*text).to_owned(),
        });
        match arguments.collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => self.entry.name.to_owned(),
            arguments => format!("{}({arguments})", self.entry.name),
        }
    }
}

impl fmt::Display for Call {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{} | {} gives {}",
            self.input,
            self.stage(),
            self.output
        )
    }
}
