//! fsh's own side of the prompt: what a line means, and what is kept from one line to the next.

use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::command_line::{self, CommandLine, defines, variable};
use super::job_list::{Entry, JobList};
use super::last::LAST;
use super::tokens::{first_word, tokens};
use super::{start_up_file, tell};
use crate::dialect::Conversation;
use crate::os::jobs::{Job, Status};
use crate::os::{self, environment, process, signals};
use crate::shell::{Error, Shell};
use crate::source::Source;
use crate::syntax::{FORMS, KEYWORDS};
use crate::term::types::Type;
use crate::term::{Statement, Variable};
use crate::terminal::text;
use crate::tools::help;
use crate::value::{Failure, Record, Value, show};

/// The words of the prompt itself.
const WORDS: &[&str] = &[
    "alias", "bg", "export", "fg", "help", "jobs", "time", "unalias", "unset",
];
/// The definition that gives the text before the cursor.
const PROMPT: &str = "prompt";

pub struct Session {
    shell: Shell,
    last: Variable,
    /// That of the last input, for `$?`.
    status: i32,
    /// Its result was `false`, which gives status 1 as the program of that name does.
    has_said_no: bool,
    jobs: JobList<Finished>,
    /// How many inputs ago the user was told that leaving would end some jobs.
    inputs_since_warning: Option<usize>,
}

/// What a job has to run.
enum Work {
    Script(Arc<Source>, Shell),
    Commands(CommandLine),
}

struct Finished {
    /// The scripts that have run to their end.
    done: Vec<Arc<Source>>,
    /// The job's own copy, as the work left it.
    shell: Shell,
    last: Option<Value>,
    result: Result<(), Error>,
}

/// What the prompt does itself.
enum Order<'a> {
    Jobs,
    Foreground(&'a str),
    Background(&'a str),
    Kill(&'a str),
    Help(&'a str),
    Time(&'a str),
}

impl Conversation for Session {
    fn prompt(&self) -> String {
        let folder = std::env::current_dir().unwrap_or_else(|_| "?".into());
        let home = environment::get("HOME").filter(|home| home.len() > 1);
        let folder = match home.and_then(|home| folder.strip_prefix(home).ok()) {
            Some(inside) => Path::new("~").iter().chain(inside).collect(),
            None => folder.clone(),
        };
        let folder = text::harmless(folder.as_os_str().as_encoded_bytes());
        let own = self.own_prompt(&folder).unwrap_or_else(|error| {
            error.report();
            None
        });
        own.unwrap_or_else(|| format!("fsh {folder}> "))
    }

    fn is_unfinished(&self, input: &str) -> bool {
        match (self.order(input), without_ampersand(input)) {
            (Some(Order::Time(timed)), _) => self.is_unfinished(timed),
            (Some(_), _) | (None, Some(_)) => false,
            _ => command_line::is_unfinished(input, &self.shell),
        }
    }

    fn recall(&self, input: &str, previous: Option<&str>) -> Result<Option<String>, Error> {
        Ok(command_line::recall(input, previous)?)
    }

    fn answer(&mut self, input: &str) -> Result<(), Error> {
        signals::forget_keys();
        self.inputs_since_warning = self.inputs_since_warning.map(|count| count + 1);
        self.collect_jobs();
        self.has_said_no = false;
        let result = self.obey(input);
        if tokens(input).iter().any(|token| !token.is_blank()) {
            self.status = result
                .as_ref()
                .map_or_else(Error::exit_code, |()| self.has_said_no.into());
        }
        self.collect_jobs();
        result
    }

    fn names(&self) -> Vec<String> {
        let scope = &self.shell.scope;
        let built_in = scope.library.primitives().map(|primitive| primitive.name);
        let built_in = built_in.chain(KEYWORDS.iter().chain(FORMS).chain(WORDS).copied());
        let defined = scope.visible().map(|id| &*scope.definitions[id].name);
        let variables = scope
            .variables()
            .map(|variable| format!("${}", variable.name));
        let aliases = variable(&self.shell, "aliases").and_then(|value| value.into_record().ok());
        let aliases = aliases.iter().flat_map(Record::iter);
        built_in
            .chain(defined)
            .map(str::to_owned)
            .chain(variables)
            .chain(aliases.map(|(name, _)| name.to_string()))
            .collect()
    }

    fn shell(&self) -> Option<&Shell> {
        Some(&self.shell)
    }

    fn history_file(&self) -> Option<PathBuf> {
        Some(environment::base_folder("XDG_STATE_HOME", ".local/state")?.join("fsh/history"))
    }

    fn configure(&mut self) -> Result<(), Error> {
        start_up_file()?.map_or(Ok(()), |source| {
            self.start(&source.name.clone(), source, true)
        })
    }

    fn wants_vi_keys(&self) -> bool {
        matches!(variable(&self.shell, "edit_mode"), Some(Value::Text(mode)) if *mode == *b"vi")
    }

    fn agrees_to_end(&mut self) -> bool {
        self.collect_jobs();
        if self.jobs.is_empty() || self.inputs_since_warning.is_some_and(|count| count <= 1) {
            return true;
        }
        tell("there are unfinished jobs: see `jobs`, or leave again to end them");
        self.inputs_since_warning = Some(0);
        false
    }
}

impl Session {
    pub fn new(mut shell: Shell) -> Self {
        signals::leave_keys_to_jobs();
        shell.types.input = Some(Type::Fd);
        let last = shell.scope.bind(LAST);
        let nothing_yet = Value::Failed(Failure::new("there is no last result yet"));
        shell.globals.set(&last, nothing_yet);
        Self {
            shell,
            last,
            status: 0,
            has_said_no: false,
            jobs: JobList::new(),
            inputs_since_warning: None,
        }
    }

    fn obey(&mut self, input: &str) -> Result<(), Error> {
        match self.order(input) {
            None => self.run(input),
            Some(Order::Time(timed)) => self.time(timed),
            Some(Order::Jobs) => {
                let lines = self.collect_jobs().into_iter().map(Value::from);
                Ok(os::stdout::print(lines.collect())?)
            }
            Some(Order::Foreground(name)) => {
                let entry = self.jobs.take(name)?;
                tell(&text::harmless(entry.text.as_bytes()));
                self.attend(entry, Self::merge)
            }
            Some(Order::Background(name)) => {
                let entry = self.jobs.take(name)?;
                entry.job.resume_in_background();
                self.jobs.keep(entry, "running");
                Ok(())
            }
            Some(Order::Kill(names)) => names.split_whitespace().try_for_each(|name| {
                let entry = self.jobs.take(name)?;
                entry.job.end();
                tell(&entry.line("ended"));
                Ok(())
            }),
            Some(Order::Help(word)) => {
                let text = match word.trim() {
                    "" => help::overview(self.shell.scope.library),
                    word => help::look_up(&self.shell.scope, word)?,
                };
                Ok(os::stdout::write(text.as_bytes())?)
            }
        }
    }

    fn order<'a>(&self, input: &'a str) -> Option<Order<'a>> {
        let code = Vec::from_iter(tokens(input).into_iter().filter(|token| !token.is_blank()));
        let input = &input[code.first()?.start..code.last()?.end()];
        let (word, rest) = first_word(input);
        let order = match word {
            "jobs" if rest.is_empty() => Order::Jobs,
            "fg" => Order::Foreground(rest),
            "bg" => Order::Background(rest),
            "kill" if rest.starts_with('%') => Order::Kill(rest),
            "help" => Order::Help(rest),
            // A second space makes a command of what follows, as at the start of a line.
            "time" if !rest.is_empty() => {
                let timed = input.strip_prefix(word)?;
                Order::Time(timed.strip_prefix(' ').unwrap_or(timed))
            }
            _ => return None,
        };
        (!defines(&self.shell, word)).then_some(order)
    }

    /// What the user's `prompt` gives. It runs as a job, so that Ctrl-C ends it.
    fn own_prompt(&self, folder: &str) -> Result<Option<String>, Error> {
        let scope = &self.shell.scope;
        let mut definitions = scope.visible().map(|id| &scope.definitions[id]);
        if !definitions.any(|own| *own.name == *PROMPT && own.parameters.is_empty()) {
            return Ok(None);
        }
        let facts = Record::from_iter([
            ("folder", Value::from(folder)),
            ("status", Value::Int(self.status.into())),
            ("jobs", self.jobs.len().into()),
        ]);
        let mut shell = self.shell.clone();
        shell.types.input = None;
        let mut job = Job::start(true, move || {
            let mut text = String::new();
            let mut deliver = |value| show::bare(value).map(|part| text += &part.to_str_lossy());
            shell.run_on(&Source::new(PROMPT, PROMPT), facts.into(), &mut deliver)?;
            Ok(Some(text))
        })?;
        signals::forget_keys();
        match job.attend() {
            Status::Finished(text) => text,
            _ => {
                job.end();
                Ok(None)
            }
        }
    }

    fn run(&mut self, input: &str) -> Result<(), Error> {
        let in_background = without_ampersand(input);
        let input = in_background.unwrap_or(input);
        if input.trim().is_empty() {
            return Ok(());
        }
        self.start(input, Source::new("input", input), in_background.is_none())
    }

    fn time(&mut self, input: &str) -> Result<(), Error> {
        let (started_at, before) = (Instant::now(), process::processor_times());
        let result = self.obey(input);
        let after = process::processor_times();
        let [user, system] = [0, 1].map(|kind| (after[kind] - before[kind]).as_secs_f64());
        let real = started_at.elapsed().as_secs_f64();
        tell(&format!(
            "real {real:.3} s, user {user:.3} s, system {system:.3} s"
        ));
        result
    }

    fn start(&mut self, text: &str, source: Arc<Source>, is_foreground: bool) -> Result<(), Error> {
        let mut line = CommandLine::at_prompt(self.shell.clone(), source, self.status);
        let work = match line.as_script()? {
            Some(script) => Work::Script(script, line.shell),
            None => Work::Commands(line),
        };
        let job = Job::start(is_foreground, move || work.run())?;
        let entry = self.jobs.entry(text, job);
        if !is_foreground {
            self.jobs.keep(entry, "running");
            return Ok(());
        }
        self.attend(entry, |session, finished| {
            session.shell = finished.shell.clone();
            Ok(())
        })
    }

    /// Waits for a job in the foreground. `adopt` takes in what it has defined.
    fn attend(
        &mut self,
        mut entry: Entry<Finished>,
        adopt: fn(&mut Self, &Finished) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match entry.job.attend() {
            Status::Finished(finished) => {
                adopt(self, &finished)?;
                if let (Some(value), Ok(())) = (finished.last, &finished.result) {
                    self.has_said_no = matches!(value, Value::Bool(false));
                    self.shell.globals.set(&self.last, value);
                }
                finished.result
            }
            Status::Lost => Err(Failure::interrupted().into()),
            Status::Running | Status::Stopped => {
                // The terminal has echoed the key.
                tell("");
                self.jobs.keep(entry, "stopped");
                Ok(())
            }
        }
    }

    /// Takes in the definitions and variables of a job, when there may be others since it began.
    fn merge(&mut self, finished: &Finished) -> Result<(), Error> {
        let checked = finished.done.iter().map(|source| self.shell.check(source));
        for statement in checked
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .flatten()
        {
            match &statement {
                Statement::Let(variable, _) => {
                    let Shell { scope, globals, .. } = &finished.shell;
                    let namesake = scope.variables().find(|own| own.name == variable.name);
                    let value = namesake.and_then(|namesake| globals.get(namesake));
                    self.shell.globals.set(variable, value.unwrap_or_default());
                }
                _ => self.shell.declare(&statement)?,
            }
        }
        Ok(())
    }

    /// Reports the jobs that have finished, and describes the others.
    fn collect_jobs(&mut self) -> Vec<String> {
        let (finished, others) = self.jobs.survey();
        for (entry, finished) in finished {
            let result = match finished {
                Some(finished) => self.merge(&finished).and(finished.result),
                None => Err(Failure::interrupted().into()),
            };
            tell(&entry.line(if result.is_ok() { "done" } else { "failed" }));
            result.err().as_ref().map(Error::report);
        }
        others
    }
}

impl Work {
    fn run(self) -> Finished {
        let mut last = None;
        let mut deliver = |value| print_and_keep(value, &mut last);
        let (result, done, shell) = match self {
            Self::Script(source, mut shell) => {
                let result = shell.run_on(&source, os::stdin().into(), &mut deliver);
                let done = Vec::from_iter(result.is_ok().then_some(source));
                (result, done, shell)
            }
            Self::Commands(mut line) => (line.run(&mut deliver), line.done, line.shell),
        };
        Finished {
            done,
            shell,
            last,
            result,
        }
    }
}

/// A command still gets the terminal for its output, so that is not kept.
fn print_and_keep(mut value: Value, last: &mut Option<Value>) -> Result<(), Failure> {
    let is_kept = match &mut value {
        Value::Fd(fd) => !fd.send_to(std::io::stdout().as_fd()),
        Value::Status(_) => false,
        _ => true,
    };
    if is_kept {
        *last = Some(value.clone());
    }
    os::stdout::print(value)
}

/// What comes before the `&` that sends a line to the background.
fn without_ampersand(input: &str) -> Option<&str> {
    let mut tokens = tokens(input).into_iter();
    let last = tokens.rfind(|token| !token.is_blank())?;
    (last.text == "&" && last.depth == 0).then(|| &input[..last.start])
}
