//! The line editor, fitted with a conversation's names, history and idea of a finished input.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{ErrorKind, IsTerminal, Write};

use rustyline::completion::{Completer, Pair};
use rustyline::config::Configurer;
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hinter, HistoryHinter};
use rustyline::history::{History as _, MemHistory, SearchDirection};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Behavior, Cmd, ColorMode, CompletionType, Config, Context, EditMode, Event, EventHandler,
    KeyCode, KeyEvent, Modifiers,
};

use super::keys::Keys;
use super::{complete, highlight, tell};
use crate::dialect::Conversation;
use crate::terminal::history::{History, MOST_ENTRIES};
use crate::terminal::text;
use crate::value::Failure;

pub struct Editor {
    lines: rustyline::Editor<Helper, MemHistory>,
    history: Option<History>,
}

pub enum Typed {
    Input(String),
    /// Ctrl-D on an empty line.
    End,
}

struct Helper {
    conversation: Box<dyn Conversation>,
    names: BTreeSet<String>,
}

impl Editor {
    pub fn new(conversation: Box<dyn Conversation>) -> Result<Self, Failure> {
        let config = Config::builder()
            .max_history_size(MOST_ENTRIES)
            .map_err(failure)?
            .completion_type(CompletionType::List)
            // Even under NO_COLOR, a hint has to be fainter than what is typed.
            .color_mode(ColorMode::Forced)
            .behavior(match std::io::stdout().is_terminal() {
                true => Behavior::Stdio,
                false => Behavior::PreferTerm,
            })
            .build();
        let entries = MemHistory::with_config(&config);
        let mut lines = rustyline::Editor::with_history(config, entries).map_err(failure)?;
        lines.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
        lines.bind_sequence(
            Event::Any,
            EventHandler::Conditional(Box::<Keys>::default()),
        );
        let history = conversation.history_file().map(History::new);
        let names = BTreeSet::new();
        lines.set_helper(Some(Helper {
            conversation,
            names,
        }));
        let mut editor = Self { lines, history };
        for entry in editor.with_history(History::read).unwrap_or_default() {
            editor.lines.add_history_entry(entry).map_err(failure)?;
        }
        Ok(editor)
    }

    pub fn conversation(&mut self) -> &mut dyn Conversation {
        &mut *self.helper().conversation
    }

    pub fn read(&mut self) -> Result<Typed, Failure> {
        let helper = self.helper();
        helper.names = helper.conversation.names().into_iter().collect();
        let prompt = helper.conversation.prompt();
        let mode = match helper.conversation.wants_vi_keys() {
            true => EditMode::Vi,
            false => EditMode::Emacs,
        };
        self.lines.set_edit_mode(mode);
        start_fresh_line();
        loop {
            match self.lines.readline(&prompt) {
                Ok(input) => {
                    let Some(input) = self.recall(input) else {
                        continue;
                    };
                    self.remember(&input)?;
                    return Ok(Typed::Input(input));
                }
                Err(ReadlineError::Eof) => return Ok(Typed::End),
                Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => {}
                Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                    tell("that was not UTF-8; write such bytes as `\\xff` in a string");
                }
                Err(error) => return Err(failure(error)),
            }
        }
    }

    /// Shows and gives the input with the line before in place of `!!`, or says why it cannot.
    fn recall(&mut self, input: String) -> Option<String> {
        let history = self.lines.history();
        let latest = history.get(history.len().wrapping_sub(1), SearchDirection::Reverse);
        let previous = latest.ok().flatten().map(|found| found.entry.into_owned());
        match self.conversation().recall(&input, previous.as_deref()) {
            Ok(recalled) => Some(recalled.inspect(|line| tell(line)).unwrap_or(input)),
            Err(error) => {
                error.report();
                None
            }
        }
    }

    fn remember(&mut self, input: &str) -> Result<(), Failure> {
        if !input.trim().is_empty() && self.lines.add_history_entry(input).map_err(failure)? {
            self.with_history(|history| history.append(input));
        }
        Ok(())
    }

    /// A file that cannot be used is reported once, and then left alone.
    fn with_history<T>(&mut self, work: impl FnOnce(&History) -> Result<T, Failure>) -> Option<T> {
        let result = work(self.history.as_ref()?).inspect_err(|failure| {
            tell(&format!(
                "warning: {failure}; this session's history will not be kept"
            ));
            self.history = None;
        });
        result.ok()
    }

    fn helper(&mut self) -> &mut Helper {
        self.lines.helper_mut().expect("`new` sets the helper")
    }
}

/// The editor clears the line that it starts on, which may hold the end of some output. A line's
/// worth of spaces wraps to the next line only if the cursor was not at the margin.
fn start_fresh_line() {
    let mut stderr = std::io::stderr();
    if stderr.is_terminal() && text::is_capable() {
        let spaces = " ".repeat(text::width(&stderr));
        let _ = stderr.write_all(format!("{spaces}\r").as_bytes());
    }
}

fn failure(error: ReadlineError) -> Failure {
    Failure::new(format!("cannot read from the terminal: {error}"))
}

impl rustyline::Helper for Helper {}

impl Hinter for Helper {
    type Hint = String;

    fn hint(&self, line: &str, cursor: usize, context: &Context<'_>) -> Option<String> {
        let rest = HistoryHinter::new().hint(line, cursor, context)?;
        (!rest.contains(char::is_control)).then_some(rest)
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let shell = self.conversation.shell();
        Ok(complete::complete(&line[..cursor], &self.names, shell))
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, _cursor: usize) -> Cow<'l, str> {
        match text::wants_colour() {
            true => highlight::highlight(line, &self.names).into(),
            false => line.into(),
        }
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        format!("\x1b[2m{hint}\x1b[22m").into()
    }

    fn highlight_char(&self, _line: &str, _cursor: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor && text::wants_colour()
    }
}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(match self.conversation.is_unfinished(context.input()) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}
