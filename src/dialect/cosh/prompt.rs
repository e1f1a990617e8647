//! cosh's side of the prompt.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::compile::{KEYWORDS, is_unfinished};
use super::machine::Machine;
use super::value::{Entries, Generator, Hash, List, Outcome, Value};
use super::{configure, reported, session, words};
use crate::dialect::{Conversation, ReadHistory};
use crate::os::process::{Invocation, processor_times};
use crate::shell::Error;
use crate::source::Source;
use crate::value::Failure;

pub struct Prompt {
    machine: Machine,
    reads_configuration: bool,
}

impl Prompt {
    pub fn new(mut machine: Machine, reads_configuration: bool) -> Self {
        machine.session.is_interactive = true;
        Self {
            machine,
            reads_configuration,
        }
    }
}

impl Conversation for Prompt {
    fn prompt(&self) -> String {
        format!(
            "{}$ ",
            std::env::current_dir().unwrap_or_default().display()
        )
    }

    fn is_unfinished(&self, input: &str) -> bool {
        external_command(input).is_none() && is_unfinished(input)
    }

    fn answer(&mut self, input: &str) -> Result<(), Error> {
        let answered = reported(&mut self.machine, |machine| answer(machine, input));
        if !self.machine.session.is_persistent {
            self.machine.stack.clear();
        }
        answered
    }

    fn names(&self) -> Vec<String> {
        let built_in = words::all()
            .map(|word| word.name)
            .chain(KEYWORDS.iter().copied());
        let defined = self.machine.names.functions().map(ToString::to_string);
        built_in.map(str::to_owned).chain(defined).collect()
    }

    fn history_file(&self) -> Option<PathBuf> {
        session::history_file()
    }

    fn read_history_with(&mut self, read: ReadHistory) {
        self.machine.session.read_history = Some(read);
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.machine.session.ending()
    }

    fn configure(&mut self) -> Result<(), Error> {
        if !self.reads_configuration {
            return Ok(());
        }
        reported(&mut self.machine, configure)
    }
}

fn answer(machine: &mut Machine, input: &str) -> Outcome<()> {
    let input = input.trim_end();
    if input.is_empty() {
        return Ok(());
    }
    if let Some(command) = external_command(input) {
        return words::run_in_foreground(machine, command).map(drop);
    }
    if let Some(rest) = before_final_word(input, "sudo") {
        return run_as_root(machine, rest);
    }
    let Some(rest) = before_final_word(input, "time") else {
        return run_line(machine, input);
    };
    let cpu_time = || processor_times().into_iter().sum::<Duration>();
    let (start, cpu_start) = (Instant::now(), cpu_time());
    answer(machine, rest)?;
    machine.session.flush()?;
    let (real, cpu) = (start.elapsed(), cpu_time().saturating_sub(cpu_start));
    session::complain(&format!(
        "real: {:.3}s\ncpu:  {:.3}s",
        real.as_secs_f64(),
        cpu.as_secs_f64()
    ));
    Ok(())
}

fn external_command(input: &str) -> Option<&str> {
    input.strip_prefix([' ', '$'])
}

fn before_final_word<'a>(input: &'a str, word: &str) -> Option<&'a str> {
    let input = input.strip_suffix(';').unwrap_or(input).trim_end();
    let rest = input.strip_suffix(word)?;
    rest.ends_with(char::is_whitespace).then(|| rest.trim_end())
}

fn run_line(machine: &mut Machine, line: &str) -> Outcome<()> {
    machine.run_top_level(&Source::new("input", line), |machine, _| {
        show_result(machine)
    })
}

fn show_result(machine: &mut Machine) -> Outcome<()> {
    if machine.session.is_persistent {
        machine.session.last = machine.stack.clone();
        return Ok(());
    }
    let values = machine.stack.iter().map(recorded);
    (machine.stack, machine.session.last) = values.collect::<Outcome<_>>()?;
    machine.print_stack()
}

/// A value to print, and a copy whose lists fill up as printing drains the generators in it.
fn recorded(value: &Value) -> Outcome<(Value, Value)> {
    match value {
        Value::List(list) => list.visit(|items| {
            let (shown, kept): (Vec<_>, Vec<_>) =
                items.iter().map(recorded).collect::<Outcome<_>>()?;
            Ok((shown.into(), kept.into()))
        }),
        Value::Hash(hash) => hash.visit(|entries| {
            let both = entries.into_iter().map(|(key, value)| {
                let (shown, kept) = recorded(&value)?;
                Ok(((key.clone(), shown), (key, kept)))
            });
            let (shown, kept): (Entries, Entries) = both.collect::<Outcome<_>>()?;
            Ok((Value::Hash(Hash::new(shown)), Value::Hash(Hash::new(kept))))
        }),
        Value::Generator(generator) if !matches!(generator.kind, "ips" | "dir-handle") => {
            let list = List::default();
            let (source, record) = (value.clone(), list.clone());
            let shown = Generator::named(generator.kind, move |machine| {
                let Some(item) = machine.next(&source)? else {
                    return Ok(None);
                };
                let (shown, kept) = recorded(&item)?;
                record.borrow_mut().push_back(kept);
                Ok(Some(shown))
            });
            Ok((shown, Value::List(list)))
        }
        _ => Ok((value.clone(), value.clone())),
    }
}

fn run_as_root(machine: &mut Machine, code: &str) -> Outcome<()> {
    let program =
        std::env::current_exe().map_err(|error| Failure::io("unable to find fsh", &error))?;
    // A hard link or a copy may be named cosh, and then takes cosh's options.
    let options: &[&str] = match program.file_name() {
        Some(name) if name == "cosh" => &["-e"],
        _ => &["--dialect", "cosh", "-c"],
    };
    let mut words = vec!["sudo".into(), program.into()];
    words.extend(options.iter().chain([&code]).map(OsString::from));
    let invocation = Invocation {
        words,
        ..Invocation::default()
    };
    words::run_to_end(machine, &invocation).map(drop)
}
