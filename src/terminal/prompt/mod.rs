//! The prompt: one line editor for the conversation of any notation.

mod command_line;
mod complete;
mod editor;
mod highlight;
mod job_list;
mod keys;
mod last;
mod session;
mod tokens;

use std::io::{BufRead, IsTerminal, Write};
use std::sync::Arc;

pub use self::command_line::{CommandLine, Meaning};
use self::editor::{Editor, Typed};
use super::history::History;
use crate::dialect::Conversation;
use crate::os::{self, signals, tty};
use crate::shell::{Error, Shell};
use crate::source::Source;
use crate::value::{Failure, meter};

/// The conversation of fsh's own notation.
pub fn conversation(shell: Shell) -> Box<dyn Conversation> {
    Box::new(session::Session::new(shell))
}

/// Runs the start-up file where no prompt follows.
pub fn configure(shell: &mut Shell) -> Result<(), Error> {
    let Some(source) = start_up_file()? else {
        return Ok(());
    };
    let mut line = CommandLine::at_prompt(shell.clone(), source, 0);
    let result = match line.as_script()? {
        Some(script) => line
            .shell
            .run_on(&script, "".into(), &mut os::stdout::print),
        None => line.run(&mut os::stdout::print),
    };
    *shell = line.shell;
    result
}

fn start_up_file() -> Result<Option<Arc<Source>>, Failure> {
    let folder = os::environment::base_folder("XDG_CONFIG_HOME", ".config");
    let path = folder.map(|folder| folder.join("fsh/config.fsh"));
    let read = |path: std::path::PathBuf| {
        Source::read(&path)
            .map_err(|error| Failure::io(format_args!("cannot read {}", path.display()), &error))
    };
    path.filter(|path| path.exists()).map(read).transpose()
}

/// Reads and answers until the input ends. With `configure`, the start-up files run first.
pub fn run(mut conversation: Box<dyn Conversation>, configure: bool) -> Result<(), Error> {
    conversation.read_history_with(|file| History::new(file).read());
    if !std::io::stdin().is_terminal() {
        if configure {
            conversation.configure()?;
        }
        return answer_unattended(&mut *conversation);
    }
    signals::survive_ctrl_c();
    if configure {
        recovering(|| conversation.configure())?;
    }
    let mut editor = Editor::new(conversation)?;
    loop {
        let ending = match editor.read()? {
            Typed::Input(input) => match recovering(|| editor.conversation().answer(&input)) {
                Ok(()) => continue,
                exit => exit,
            },
            Typed::End => Ok(()),
        };
        if editor.conversation().agrees_to_end() {
            return ending;
        }
    }
}

/// Reports any error but a request to exit, and leaves the terminal fit for the next prompt.
fn recovering(work: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
    let modes = tty::modes();
    meter::set_interrupted(false);
    let result = work();
    meter::set_interrupted(false);
    match result.and_then(|()| Ok(os::stdout::flush()?)) {
        Err(end @ (Error::Exit(_) | Error::OutputClosed)) => return Err(end.at_the_end()),
        Err(error) => {
            // A program that succeeds may have been `stty`; one that fails may have crashed.
            modes.iter().for_each(tty::set_modes);
            error.report();
        }
        Ok(()) => {}
    }
    Ok(())
}

/// With nobody to see an error and try again, the first one ends the conversation.
fn answer_unattended(conversation: &mut dyn Conversation) -> Result<(), Error> {
    let (mut input, mut has_answered) = (String::new(), false);
    let mut answer = |conversation: &mut dyn Conversation, input: &str| {
        let answered = conversation.answer(input);
        match std::mem::replace(&mut has_answered, true) {
            true => answered.map_err(Error::after_effects)?,
            false => answered?,
        }
        Ok(os::stdout::flush()?)
    };
    let mut lines = std::io::stdin().lock().lines();
    while let Some(line) = lines.next() {
        input += &line.map_err(|error| Failure::io("cannot read standard input", &error))?;
        if conversation.is_unfinished(&input) {
            input.push('\n');
            continue;
        }
        let mut is_last = || os::wait::is_readable(std::io::stdin()) && lines.next().is_none();
        match answer(conversation, &std::mem::take(&mut input)) {
            Err(closed @ Error::OutputClosed) if is_last() => return Err(closed.at_the_end()),
            answered => answered?,
        }
    }
    if !input.is_empty() {
        answer(conversation, &input).map_err(Error::at_the_end)?;
    }
    conversation.finish()
}

/// Says something that is not output. If the terminal has gone, the next read finds that out.
fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
