//! `template(path)`: a template as a stage of a pipeline.
//!
//! A template pushes its lines and a pipeline pulls them, so the template gets a thread. The two
//! take turns, and never run at the same time, which keeps their effects in order.

use std::cell::Cell;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::machine::{Done, Machine};
use super::outlet::Outlet;
use super::tree::Template;
use crate::dialect::{self, embedded};
use crate::os::threads::Task;
use crate::os::{ShellState, scope};
use crate::shell::{Options, Shell};
use crate::source::Source;
use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{
    ByteSource, CHUNK_BYTES, Failure, Fd, List, Outcome, Record, Text, Value, lock,
};

/// How many templates may be under way, each called by the host text of another.
const MOST_NESTED_TEMPLATES: usize = 1000;
const MOST_REMEMBERED: usize = 256;

pub static TOPIC: Topic = Topic {
    title: "Templates",
    primitives: &[Primitive::new("template", "any -> fd", Run::Plain(template))
        .parameters(&["path: text"])
        .effects(Effects::Acts)
        .may_not_end()
        .doc(
            "Fills in a wsh template. The fields of a record are its variables; the components \
             of a list, or the lines of a text, are what its `$@for` reads.",
        )
        .examples(&[(
            r#"'$@for name $$ Dear $name,' | >"letter.wsh"; ["Ada", "Alan"] | template("letter.wsh")"#,
            "Dear Ada,\nDear Alan,",
        )])],
};

thread_local! {
    static NESTING: Cell<usize> = const { Cell::new(0) };
}

struct Loaded {
    template: Template,
    shell: Shell,
    /// Tells when the file has changed.
    stamp: (u64, u64, i64, i64),
}

/// One run of a template.
#[derive(Clone)]
struct Rendering {
    loaded: Arc<Loaded>,
    variables: Record,
    input: List,
}

fn template(input: Value, arguments: &[Value]) -> Outcome {
    let loaded = load(&arguments[0].to_path()?)?;
    let is_cheap_to_repeat = !loaded.template.has_effects && !input.is_stream();
    let (variables, input) = match input {
        Value::Record(record) => (record, List::default()),
        Value::List(list) => (Record::default(), list),
        Value::Set(set) => (Record::default(), set.to_list()),
        Value::Null => Default::default(),
        Value::Text(_) | Value::Fd(_) => (Record::default(), super::lines_of(input)?),
        other => (Record::default(), List::from([other])),
    };
    let rendering = Rendering {
        loaded,
        variables,
        input,
    };
    // A thread for each row of `map(template(...))` would cost more than the row.
    let mut short = Short::default();
    if is_cheap_to_repeat && rendering.clone().run(&mut short).is_ok() {
        return Ok(Fd::from(Text::from(short.0)).into());
    }
    Ok(Fd::new(Stream::new(rendering)?).into())
}

fn load(path: &Path) -> Result<Arc<Loaded>, Failure> {
    let remembered = ShellState::part::<Mutex<HashMap<PathBuf, Arc<Loaded>>>>();
    let unreadable = |error| Failure::io(format_args!("cannot read {}", path.display()), &error);
    let file = path.metadata().map_err(unreadable)?;
    let stamp = (file.ino(), file.size(), file.mtime(), file.mtime_nsec());
    if let Some(loaded) = lock(&remembered)
        .get(path)
        .filter(|loaded| loaded.stamp == stamp)
    {
        return Ok(loaded.clone());
    }
    let source = Source::read(path).map_err(unreadable)?;
    let mut shell = dialect::shell(Options::default());
    let template = super::compile_file(&mut shell, &source).map_err(embedded::failure)?;
    let loaded = Arc::new(Loaded {
        template,
        shell,
        stamp,
    });
    let mut remembered = lock(&remembered);
    if remembered.len() >= MOST_REMEMBERED {
        remembered.clear();
    }
    remembered.insert(path.to_owned(), loaded.clone());
    Ok(loaded)
}

impl Rendering {
    fn run(self, outlet: &mut dyn Outlet) -> Done {
        let Loaded {
            template, shell, ..
        } = &*self.loaded;
        Machine::new(self.variables, self.input, shell.clone(), outlet).run_template(template)
    }
}

/// Gathers the output, and gives up if it is long or has to wait.
#[derive(Default)]
struct Short(Vec<u8>);

impl Outlet for Short {
    fn write_line(&mut self, line: &[u8]) -> Done {
        self.0.extend(line.iter().chain(b"\n"));
        if self.0.len() < CHUNK_BYTES {
            Ok(())
        } else {
            self.flush()
        }
    }

    fn flush(&mut self) -> Done {
        Err(Failure::interrupted())
    }
}

/// The template's end of the exchange.
struct Turns {
    lines: Vec<u8>,
    chunks: Sender<Text>,
    requests: Receiver<()>,
}

impl Outlet for Turns {
    fn write_line(&mut self, line: &[u8]) -> Done {
        self.lines.extend_from_slice(line);
        self.lines.push(b'\n');
        if self.lines.len() < CHUNK_BYTES / 2 {
            Ok(())
        } else {
            self.flush()
        }
    }

    fn flush(&mut self) -> Done {
        if self.lines.is_empty() {
            return Ok(());
        }
        let is_taken = self
            .chunks
            .send(std::mem::take(&mut self.lines).into())
            .is_ok();
        let is_wanted = is_taken && self.requests.recv().is_ok();
        if is_wanted {
            Ok(())
        } else {
            Err(Failure::interrupted())
        }
    }
}

/// The reader's end of the exchange.
struct Stream {
    state: State,
    has_effects: bool,
}

#[derive(Default)]
enum State {
    Waiting(Rendering, usize),
    Running(Task<Done>, Sender<()>, Receiver<Text>),
    #[default]
    Ended,
}

impl Stream {
    fn new(rendering: Rendering) -> Result<Self, Failure> {
        if NESTING.get() >= MOST_NESTED_TEMPLATES {
            return Err(Failure::limit(format!(
                "templates are nested too deep: the limit is {MOST_NESTED_TEMPLATES}"
            )));
        }
        Ok(Self {
            has_effects: rendering.loaded.template.has_effects,
            state: State::Waiting(rendering, NESTING.get() + 1),
        })
    }
}

impl State {
    fn start(rendering: Rendering, nesting: usize) -> Result<Self, Failure> {
        let ((chunks, answers), (ask, requests)) = (channel(), channel());
        let task = Task::spawn(move || {
            NESTING.set(nesting);
            requests.recv().map_err(|_| Failure::interrupted())?;
            let mut turns = Turns {
                lines: Vec::new(),
                chunks,
                requests,
            };
            let done = rendering.run(&mut turns);
            // The lines before a failure are still given.
            turns.flush().and(done)
        })?;
        Ok(Self::Running(task, ask, answers))
    }

    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        if let Self::Running(_, ask, answers) = self
            && let Some(chunk) = ask.send(()).ok().and_then(|()| answers.recv().ok())
        {
            return Ok(Some(chunk));
        }
        match std::mem::take(self) {
            Self::Waiting(rendering, nesting) => {
                *self = Self::start(rendering, nesting)?;
                self.next_chunk()
            }
            Self::Running(task, ..) => task.join().map(|()| None),
            Self::Ended => Ok(None),
        }
    }
}

impl ByteSource for Stream {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        self.state.next_chunk()
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        match std::mem::take(&mut self.state) {
            State::Ended => {}
            mut state if self.has_effects => scope::abandon(move || {
                while state.next_chunk()?.is_some() {}
                Ok(())
            }),
            State::Waiting(..) => {}
            State::Running(task, ask, _) => {
                drop(ask);
                // It was waiting for its turn, so all it can report is that it was called off.
                let _ = task.join();
            }
        }
    }
}
