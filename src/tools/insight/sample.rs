//! Learns the fields that only data can tell, such as the columns of a CSV file: the stages without
//! effects are run for a moment, on the first rows of the files and variables that they read.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use foldhash::{HashSet, fast::RandomState};
use indexmap::IndexMap;

use super::Place;
use crate::eval::Globals;
use crate::plan;
use crate::term::types::{Row, Type};
use crate::term::{Body, Definitions, Effects, Kernel, Literal, Op, Primitive, Run, Term};
use crate::value::{Failure, Fd, Outcome, Text, Value, meter, stack};

const MOST_BYTES: u64 = 1 << 20;
const MOST_STEPS: u32 = 2_000_000;
/// How many components of a list go on to the next stage, and how many of those give its type.
const ROWS_KEPT: usize = 500;
const ROWS_TYPED: usize = 50;
/// The checker drops all detail from a type that is much larger.
const LARGEST_TYPE: usize = 240;
const DEEPEST_TYPE: usize = 6;

/// Stands in for `path<`.
static START_OF_FILE: Primitive =
    Primitive::new("start_of_file", "a -> fd", Run::Plain(start_of_file))
        .parameters(&["path: text", "folder: text"])
        .ignores_input();

struct Sampler<'a> {
    place: &'a Place,
    definitions: Definitions,
    globals: Globals,
    outputs: Vec<(Term, Type)>,
}

/// The stages of `root` that gave records, with the type of what they gave.
pub fn outputs(place: &Place, root: &Term) -> Vec<(Term, Type)> {
    let written = &place.shell.scope.definitions;
    let mut sampler = Sampler {
        place,
        definitions: written.clone(),
        globals: place.shell.globals.clone(),
        outputs: Vec::new(),
    };
    let (mut used, mut bindings) = (HashSet::default(), Vec::new());
    used.extend(written.reached_parts(root).map(Term::op));
    for (variable, term) in place.bindings().into_iter().rev() {
        if used.contains(&Op::Global(variable.clone())) {
            used.extend(written.reached_parts(term).map(Term::op));
            bindings.push((variable, term));
        }
    }
    for op in used {
        if let Op::Call(id) = op
            && let Some(body) = written[*id].term()
        {
            let mut definition = written[*id].clone();
            definition.body = Body::Term(sampler.bounded(body));
            sampler.definitions.replace(*id, definition);
        }
    }
    meter::with_budget(MOST_STEPS, || {
        for (variable, term) in bindings.into_iter().rev() {
            let value = sampler.run(term, unknown());
            sampler.globals.set(variable, value);
        }
        sampler.run(root, unknown());
    });
    sampler.outputs
}

/// What a stage gives that cannot be run. The stages after it fail in turn, unless they ignore it.
fn unknown() -> Value {
    Value::Failed(Failure::new("this is not known yet"))
}

impl Sampler<'_> {
    fn run(&mut self, term: &Term, input: Value) -> Value {
        stack::guard(|| match (term.op(), term.args()) {
            (Op::Compose, stages) => {
                (stages.iter()).fold(input, |value, stage| self.run(stage, value))
            }
            (Op::Bind(_), args) if self.place.holds(term) => {
                args.iter()
                    .for_each(|arg| drop(self.run(arg, input.clone())));
                unknown()
            }
            (_, args) => {
                // The place may lie in a pipeline of its own in there.
                for arg in args.iter().filter(|_| self.place.holds(term)) {
                    self.run(arg, unknown());
                }
                self.stage(term, input).unwrap_or_else(unknown)
            }
        })
    }

    fn stage(&mut self, term: &Term, input: Value) -> Option<Value> {
        let bounded = self.bounded(term);
        let cannot_run = |part: &Term| match part.op() {
            Op::Global(variable) => self.globals.get(variable).is_none(),
            Op::Hole(_) | Op::Rewrite | Op::Ellipsis | Op::Unknown(_) | Op::Nth => true,
            // It may start workers on other machines.
            _ => part.is(Kernel::Pmap),
        };
        if meter::tick().is_err()
            || self.definitions.effects(&bounded) != Effects::Pure
            || !bounded.free_locals().is_empty()
            || self.definitions.reached_parts(&bounded).any(cannot_run)
        {
            return None;
        }
        let output = plan::plain(&bounded, &self.definitions, &self.globals).run(input);
        let output = match output.ok()?.into_forced() {
            rows @ Value::List(_) => first_components(&rows, ROWS_KEPT).collect(),
            other => other,
        };
        let types = (1..=DEEPEST_TYPE).rev();
        let seen = (types.map(|depth| type_of(vec![output.clone()], depth)))
            .find(|seen| seen.subtypes().nth(LARGEST_TYPE + 4).is_none());
        let has_records = |seen: &Type| seen.subtypes().any(|part| matches!(part, Type::Record(_)));
        (self.outputs).extend(seen.filter(has_records).map(|seen| (term.clone(), seen)));
        Some(output)
    }

    fn bounded(&self, term: &Term) -> Term {
        let term = term.map_args(|arg| self.bounded(arg));
        let (Op::Source, [path]) = (term.op(), term.args()) else {
            return term;
        };
        let folder = self.place.source.path.as_deref().and_then(Path::parent);
        let folder = Literal::Text(folder.unwrap_or(Path::new("")).as_os_str().into());
        let args = vec![
            path.clone(),
            Term::leaf(Op::Const(folder), term.span().clone()),
        ];
        Term::new(Op::Primitive(&START_OF_FILE), args, term.span().clone())
    }
}

/// Looks in the working folder, and then beside the script.
fn start_of_file(_: Value, arguments: &[Value]) -> Outcome {
    let path = arguments[0].to_path()?;
    let beside = arguments[1].to_path()?.join(&path);
    // Reading a pipe or a device would take what is meant for others. The files of /proc, of which
    // some are such streams, claim to be empty.
    let is_plain =
        |path: &_| std::fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0);
    let found = [path, beside].into_iter().find(is_plain);
    let mut bytes = Vec::new();
    let file = found.and_then(|path| File::open(path).ok());
    file.and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes).ok())
        .ok_or_else(|| Failure::new("the file cannot be sampled"))?;
    if bytes.len() as u64 == MOST_BYTES {
        bytes.truncate(memchr::memrchr(b'\n', &bytes).map_or(bytes.len(), |end| end + 1));
    }
    Ok(Fd::from_read(String::new(), std::io::Cursor::new(bytes)).into())
}

fn first_components(value: &Value, count: usize) -> impl Iterator<Item = Value> + use<> {
    let list = value.clone().into_list().unwrap_or_default();
    list.unforced().take(count).map_while(Result::ok)
}

/// One type for all the values, down to `depth` levels. A record has every field that any has.
fn type_of(values: Vec<Value>, depth: usize) -> Type {
    if depth == 0 {
        return Type::Any;
    }
    let (mut kinds, mut components, mut fields) = (Vec::new(), None, None);
    for value in values.into_iter().take(ROWS_TYPED) {
        match value.into_forced() {
            list @ Value::List(_) => {
                let all: &mut Vec<Value> = components.get_or_insert_default();
                all.extend(first_components(&list, ROWS_TYPED - all.len()));
            }
            Value::Record(record) => {
                let all: &mut IndexMap<Text, Vec<Value>, RandomState> =
                    fields.get_or_insert_default();
                for (name, field) in record.unforced().take(LARGEST_TYPE) {
                    all.entry(name.clone()).or_default().push(field.clone());
                }
            }
            Value::Failed(_) => {}
            Value::Set(_) | Value::Labelled(_) | Value::Program(_) => return Type::Any,
            other => kinds.extend(Type::parse(other.kind())),
        }
    }
    kinds.extend(components.map(|all| Type::list([], Some(type_of(all, depth - 1)))));
    kinds.extend(fields.map(|all| {
        let known = (all.into_iter()).map(|(name, field)| (name, type_of(field, depth - 1)));
        Type::Record(Row::new(known.take(LARGEST_TYPE), Some(Type::Any)))
    }));
    match kinds.is_empty() {
        true => Type::Any,
        false => Type::union(kinds),
    }
}
