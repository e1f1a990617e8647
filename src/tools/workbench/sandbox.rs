//! Runs terms on the start of their data, and with none of their effects.
//!
//! Each stage with an effect is replaced by a *stop*, in the definitions too, so no way of calling
//! one can reach it. A wire gets a *tap*, which notes what passes and cuts long streams short.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bstr::ByteSlice;
use foldhash::HashMap;

use crate::os;
use crate::shell::Shell;
use crate::source::Span;
use crate::term::{Body, Definition, Definitions, Effects, Op, Statement, Term};
use crate::tools::draw::{Part, PartKind};
use crate::value::{Failure, Fd, List, Outcome, Program, Text, Value, lock, meter, stack};

pub const MOST_COMPONENTS: usize = 10_000;
pub const MOST_BYTES: usize = 4 << 20;
/// How many of the values that pass a tap are kept.
pub const MOST_KEPT: usize = 100;
pub const MOST_TIME: Duration = Duration::from_secs(3);
pub const STOPPED: &str = "the preview stops here, since it runs no effect";

pub struct Sandbox {
    shell: Shell,
    input: Option<PathBuf>,
    /// The tap at each end of a term, by the term's address.
    taps: HashMap<(usize, PartKind), Program>,
    /// For each part, what has passed it.
    pub seen: Vec<Arc<Mutex<Seen>>>,
    pub sampler: Arc<Sampler>,
}

#[derive(Clone, Default)]
pub struct Seen {
    pub values: Vec<Value>,
    pub count: usize,
}

/// Cuts streams short, and remembers whether any reader has come to a cut.
#[derive(Default)]
pub struct Sampler {
    most_bytes: usize,
    has_cut_list: AtomicBool,
    has_cut_bytes: AtomicBool,
}

impl Sandbox {
    pub fn new(shell: &Shell, input: Option<PathBuf>, parts: &[Part], most_bytes: usize) -> Self {
        let mut sandbox = Self {
            shell: shell.clone(),
            input,
            taps: HashMap::default(),
            seen: parts.iter().map(|_| Arc::default()).collect(),
            sampler: Arc::new(Sampler {
                most_bytes,
                ..Sampler::default()
            }),
        };
        for (part, seen) in parts.iter().zip(&sandbox.seen) {
            let (seen, sampler) = (seen.clone(), sandbox.sampler.clone());
            let tap = Program::from_fn(false, move |value| Ok(lock(&seen).note(value, &sampler)));
            sandbox.taps.insert((part.term.address(), part.kind), tap);
        }
        let originals = &shell.scope.definitions;
        for id in originals.ids() {
            let body = match originals[id].term() {
                Some(body) => Body::Term(sandbox.harmless(body)),
                None => Body::Virtual,
            };
            let definition = Definition {
                body,
                ..originals[id].clone()
            };
            sandbox.shell.scope.definitions.replace(id, definition);
        }
        sandbox
    }

    /// Standard input, from its start.
    pub fn input(&self) -> Outcome {
        (self.input.as_deref())
            .map_or_else(|| Ok(Fd::from(Text::default()).into()), os::files::source)
    }

    pub fn run(&mut self, term: &Term, input: Value) -> Outcome {
        let harmless = self.harmless(term);
        self.shell.compile(&harmless).run(input)?.needed()
    }

    /// If the statement is a `let`, gives its variable the outcome. A stop then stops its readers too.
    pub fn bind(&mut self, statement: &Statement, outcome: Outcome) {
        if let Statement::Let(variable, _) = statement {
            self.shell
                .globals
                .set(variable, outcome.unwrap_or_else(Value::Failed));
        }
    }

    fn harmless(&mut self, term: &Term) -> Term {
        let inner = match term.op() {
            _ if is_stop(&self.shell.scope.definitions, term) => {
                self.call(stop(term.span().clone()), term)
            }
            Op::Rewrite => term.clone(),
            Op::Compose => Term::compose(term.args().iter().map(|stage| self.harmless(stage))),
            _ => term.map_args(|arg| self.harmless(arg)),
        };
        let [before, after] = [PartKind::Input, PartKind::Output].map(|kind| {
            let tap = self.taps.get(&(term.address(), kind))?.clone();
            Some(self.call(tap, term))
        });
        Term::compose([before, Some(inner), after].into_iter().flatten())
    }

    fn call(&mut self, program: Program, near: &Term) -> Term {
        let definition = Definition::new(
            "".into(),
            Vec::new(),
            Body::Native(program),
            near.span().clone(),
        );
        Term::leaf(
            Op::Call(self.shell.scope.definitions.add(definition)),
            near.span().clone(),
        )
    }
}

/// Even a command that is declared pure is one, and so is code in another notation.
pub fn is_stop(definitions: &Definitions, term: &Term) -> bool {
    match term.op() {
        Op::Command(_) | Op::CommandList(_) => true,
        Op::Call(id) => {
            let definition = &definitions[*id];
            definition.term().is_none()
                || definition
                    .entry
                    .is_some_and(|entry| entry.effects == Effects::Acts)
        }
        op => op.own_effects() == Effects::Acts,
    }
}

/// Whether trying the statement as a rule would run nothing that the sandbox stops.
pub fn is_harmless_rule(definitions: &Definitions, statement: &Statement) -> bool {
    let Statement::Rule(rule) = statement else {
        return false;
    };
    let conditions = rule.conditions.iter().flat_map(|condition| &condition.args);
    let mut parts = conditions
        .chain([&rule.left, &rule.right])
        .flat_map(|term| definitions.reached_parts(term));
    !parts.any(|part| is_stop(definitions, part))
}

/// It fails as a limit does, which `try` cannot catch, unless its input holds a failure of its own.
fn stop(span: Span) -> Program {
    Program::from_fn(false, move |input| {
        read_through(&input)?;
        Err(Failure::limit(STOPPED).at(&span))
    })
}

/// Works out all of a value that a sample can hold, and gives the first failure in it.
pub fn read_through(value: &Value) -> Result<(), Failure> {
    meter::tick()?;
    // Every component is read, so that the taps count those after a failure too.
    stack::deeper(|| match value.clone().needed()? {
        Value::List(list) => (list.into_iter().take(MOST_COMPONENTS + 1))
            .map(|item| read_through(&item?))
            .reduce(Result::and)
            .unwrap_or(Ok(())),
        Value::Record(record) => record
            .iter()
            .map(|(_, field)| read_through(field))
            .reduce(Result::and)
            .unwrap_or(Ok(())),
        Value::Labelled(labelled) => read_through(labelled.value()),
        Value::Fd(fd) => start_of(fd).1.map(drop),
        _ => Ok(()),
    })
}

/// The first bytes of a stream, and whether they are all of it.
pub fn start_of(fd: Fd) -> (Vec<u8>, Result<bool, Failure>) {
    let (mut reader, mut bytes) = (fd.into_reader(), Vec::new());
    while bytes.len() < MOST_BYTES {
        match reader.next_chunk() {
            Ok(Some(chunk)) => bytes.extend_from_slice(&chunk),
            end => return (bytes, end.map(|_| true)),
        }
    }
    (bytes, Ok(false))
}

/// What `work` gives, which is cut short by a failure if it takes too long.
pub fn in_time<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    let mut result = None;
    meter::with_deadline(MOST_TIME, || result = Some(work()));
    result.ok_or_else(|| Failure::limit("cannot start a thread"))
}

impl Seen {
    fn note(&mut self, value: Value, sampler: &Arc<Sampler>) -> Value {
        self.count += 1;
        if self.count > MOST_KEPT {
            return value;
        }
        let value = sampler.cut(value);
        self.values.push(value.clone());
        value
    }
}

impl Sampler {
    pub fn has_cut(&self) -> bool {
        self.has_cut_list.load(Ordering::Relaxed) || self.has_cut_bytes()
    }

    pub fn has_cut_bytes(&self) -> bool {
        self.has_cut_bytes.load(Ordering::Relaxed)
    }

    pub fn cut(self: &Arc<Self>, value: Value) -> Value {
        let sampler = self.clone();
        match value {
            Value::List(list) if list.known_len().is_none_or(|len| len > MOST_COMPONENTS) => {
                let items = list
                    .unforced()
                    .enumerate()
                    .map_while(move |(position, item)| {
                        sampler
                            .has_cut_list
                            .fetch_or(position == MOST_COMPONENTS, Ordering::Relaxed);
                        (position < MOST_COMPONENTS).then_some(item)
                    });
                List::on_demand(items).into()
            }
            Value::Fd(fd) => {
                let (mut reader, mut given) = (fd.into_reader(), 0);
                let mut has_ended = false;
                let next_chunk = move || {
                    let Some(chunk) = reader.next_chunk()?.filter(|_| !has_ended) else {
                        return Ok(None);
                    };
                    has_ended = given >= sampler.most_bytes;
                    given += chunk.len();
                    sampler.has_cut_bytes.fetch_or(has_ended, Ordering::Relaxed);
                    // The last line is finished, if it ends soon.
                    let line_end = chunk.find_byte(b'\n').filter(|_| has_ended);
                    Ok(Some(
                        chunk.slice(0..line_end.map_or(chunk.len(), |end| end + 1)),
                    ))
                };
                Fd::from_fn(next_chunk).into()
            }
            value => value,
        }
    }
}
