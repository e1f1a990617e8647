//! fsh's own side of the prompt: what a line means, and what is kept from one line to the next.

use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::highlight::KEYWORDS;
use super::job_list::{Entry, JobList};
use super::last::{self, LAST};
use super::tokens::{Kind, first_word, tokens};
use super::{command_line, tell};
use crate::dialect::Conversation;
use crate::os::jobs::{Job, Status};
use crate::os::{self, environment, process, signals};
use crate::shell::{Error, Shell};
use crate::source::{Diagnostic, Source};
use crate::syntax;
use crate::term::types::Type;
use crate::term::{Statement, Variable};
use crate::terminal::text;
use crate::tools::help;
use crate::value::{Failure, Severity, Value};

/// The words that the language and the prompt have beside the library's.
const WORDS: &[&str] = &[
    "bg", "case", "export", "false", "fg", "help", "id", "jobs", "null", "tag", "time", "true",
    "unset",
];

pub struct Session {
    shell: Shell,
    last: Variable,
    jobs: JobList<Finished>,
    /// How many inputs ago the user was told that leaving would end some jobs.
    inputs_since_warning: Option<usize>,
}

/// What a job has to run.
#[derive(Clone)]
enum Work {
    Script(Arc<Source>),
    /// The parts of a command line.
    Commands(Vec<Arc<Source>>),
}

struct Finished {
    work: Work,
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
        format!(
            "fsh {}> ",
            text::harmless(folder.as_os_str().as_encoded_bytes())
        )
    }

    fn is_unfinished(&self, input: &str) -> bool {
        match (self.order(input), without_ampersand(input)) {
            (Some(Order::Time(timed)), _) => self.is_unfinished(timed),
            (Some(_), _) | (None, Some(_)) => false,
            _ if self.is_command(input) => command_line::is_unfinished(input),
            _ => syntax::is_unfinished(input),
        }
    }

    fn answer(&mut self, input: &str) -> Result<(), Error> {
        signals::forget_keys();
        self.inputs_since_warning = self.inputs_since_warning.map(|count| count + 1);
        self.collect_jobs();
        let result = self.obey(input);
        self.collect_jobs();
        result
    }

    fn names(&self) -> Vec<String> {
        let scope = &self.shell.scope;
        let built_in = scope.library.primitives().map(|primitive| primitive.name);
        let built_in = built_in.chain(KEYWORDS.iter().chain(WORDS).copied());
        let defined = scope.visible().map(|id| &*scope.definitions[id].name);
        let variables = scope
            .variables()
            .map(|variable| format!("${}", variable.name));
        built_in
            .chain(defined)
            .map(str::to_owned)
            .chain(variables)
            .collect()
    }

    fn shell(&self) -> Option<&Shell> {
        Some(&self.shell)
    }

    fn history_file(&self) -> Option<PathBuf> {
        Some(environment::base_folder("XDG_STATE_HOME", ".local/state")?.join("fsh/history"))
    }

    fn configure(&mut self) -> Result<(), Error> {
        let folder = environment::base_folder("XDG_CONFIG_HOME", ".config");
        let path = folder.map(|folder| folder.join("fsh/config.fsh"));
        let Some(path) = path.filter(|path| path.exists()) else {
            return Ok(());
        };
        let source = Source::read(&path)
            .map_err(|error| Failure::io(format_args!("cannot read {}", path.display()), &error))?;
        self.start(&source.name.clone(), Work::Script(source), true)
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
        let (word, rest) = first_word(input);
        let order = match word {
            "jobs" if rest.is_empty() => Order::Jobs,
            "fg" => Order::Foreground(rest),
            "bg" => Order::Background(rest),
            "kill" if rest.starts_with('%') => Order::Kill(rest),
            "help" => Order::Help(rest),
            // A second space makes a command of what follows, as at the start of a line.
            "time" if !rest.is_empty() => {
                let timed = input.trim_start().strip_prefix(word)?;
                Order::Time(timed.strip_prefix(' ').unwrap_or(timed))
            }
            _ => return None,
        };
        (!self.defines(word)).then_some(order)
    }

    fn is_command(&self, input: &str) -> bool {
        let word = first_word(input).0;
        if input.starts_with(' ') {
            return true;
        }
        if word == LAST || self.defines(word) {
            return false;
        }
        let is_fsh = || {
            let script = last::script(input, &self.shell.scope);
            !command_line::has_shell_argument(input) && self.shell.clone().check(&script).is_ok()
        };
        command_line::starts_with_built_in(input)
            || (command_line::starts_with_program(input)
                && command_line::is_plausible(input)
                && !is_fsh())
    }

    fn defines(&self, name: &str) -> bool {
        let scope = &self.shell.scope;
        scope
            .visible()
            .any(|id| *scope.definitions[id].name == *name)
    }

    fn run(&mut self, input: &str) -> Result<(), Error> {
        let in_background = without_ampersand(input);
        let input = in_background.unwrap_or(input);
        if input.trim().is_empty() {
            return Ok(());
        }
        let work = match self.is_command(input) {
            true => Work::Commands(command_line::scripts(input)),
            false => Work::Script(last::script(input, &self.shell.scope)),
        };
        self.start(input, work, in_background.is_none())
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

    fn start(&mut self, text: &str, work: Work, is_foreground: bool) -> Result<(), Error> {
        if let (Work::Script(source), false) = (&work, is_foreground) {
            self.shell.clone().check(source)?;
        }
        let shell = self.shell.clone();
        let job = Job::start(is_foreground, move || work.run(shell))?;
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

    /// Waits for a job in the foreground. If it succeeds, `adopt` takes in what it has defined.
    fn attend(
        &mut self,
        mut entry: Entry<Finished>,
        adopt: fn(&mut Self, &Finished) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match entry.job.attend() {
            Status::Finished(finished) if finished.result.is_ok() => {
                adopt(self, &finished)?;
                if let Some(value) = finished.last {
                    self.shell.globals.set(&self.last, value);
                }
                Ok(())
            }
            Status::Finished(finished) => finished.result,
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
        let Work::Script(source) = &finished.work else {
            return Ok(());
        };
        for statement in self.shell.check(source)? {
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
                Some(finished) if finished.result.is_ok() => self.merge(&finished),
                Some(finished) => finished.result,
                None => Err(Failure::interrupted().into()),
            };
            tell(&entry.line(if result.is_ok() { "done" } else { "failed" }));
            result.err().as_ref().map(Error::report);
        }
        others
    }
}

impl Work {
    fn run(self, mut shell: Shell) -> Finished {
        let mut last = None;
        let mut run = |source| {
            let mut deliver = |value| print_and_keep(value, &mut last);
            shell.run_on(source, os::stdin().into(), &mut deliver)
        };
        let result = match &self {
            Self::Script(source) => run(source),
            Self::Commands(parts) => last_of(parts.iter().map(run)),
        };
        Finished {
            work: self,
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

/// Runs the parts of a command line. As after `;` in any shell, a failure is only reported.
fn last_of(mut parts: impl ExactSizeIterator<Item = Result<(), Error>>) -> Result<(), Error> {
    while let Some(result) = parts.next() {
        let diagnostic = match result {
            Ok(()) => continue,
            Err(Error::Rejected(diagnostic)) => diagnostic,
            // The user has never seen the script that the failure points into.
            Err(Error::Failed(failure)) if failure.severity() < Severity::Interrupt => Diagnostic {
                labels: Vec::new(),
                ..failure.to_diagnostic()
            },
            ending => return ending,
        };
        if parts.len() == 0 {
            return Err(diagnostic.into());
        }
        Error::from(diagnostic).report();
    }
    Ok(())
}

/// What comes before the `&` that sends a line to the background.
fn without_ampersand(input: &str) -> Option<&str> {
    let mut tokens = tokens(input).into_iter();
    let last = tokens.rfind(|token| !matches!(token.kind, Kind::Space | Kind::Comment))?;
    (last.text == "&" && last.depth == 0).then(|| &input[..last.start])
}
