//! Lowers `$(...)`.

use std::sync::Arc;

use super::operator::{bind_all, work_out_early};
use super::{Lowering, Resolved};
use crate::check::warn;
use crate::source::Span;
use crate::syntax::tree::{self, Commands, Redirection, WordPiece};
use crate::term::{Command, Op, Redirect, Term, Word, WordPart};

impl Lowering<'_> {
    pub(super) fn commands(&mut self, commands: &Commands, span: &Span) -> Resolved<Term> {
        for warning in warn::shell_habits(commands) {
            self.scope.warn(warning);
        }
        let is_alone = matches!(commands.pipelines.as_slice(), [only] if only.len() == 1);
        let mut early = Vec::new();
        let mut pipelines = Vec::new();
        for pipeline in &commands.pipelines {
            let mut stages = Vec::new();
            for written in pipeline {
                let (mut command, mut args) = self.command(written)?;
                command.ignores_status = commands.ignores_status;
                command.is_pure = self.scope.is_pure(&command, &args);
                // A later command's words are made from the stage's input, not from what is piped to it.
                if !stages.is_empty() {
                    args.iter_mut()
                        .for_each(|arg| work_out_early(arg, "word", &mut early));
                }
                let place = if is_alone { span } else { &written.span };
                stages.push(Term::new(
                    Op::Command(Arc::new(command)),
                    args,
                    place.clone(),
                ));
            }
            pipelines.push(Term::compose(stages));
        }
        let whole = match commands.connectors.as_slice() {
            [] => Term::compose(pipelines),
            connectors => Term::new(Op::CommandList(connectors.into()), pipelines, span.clone()),
        };
        Ok(bind_all(early, whole))
    }

    fn command(&mut self, written: &tree::Command) -> Resolved<(Command, Vec<Term>)> {
        let mut command = Command::default();
        let mut args = Vec::new();
        for (name, value) in &written.assignments {
            command
                .assignments
                .push((name.text().into(), self.word(value, false, &mut args)?));
        }
        for word in &written.words {
            command.words.push(self.word(word, true, &mut args)?);
        }
        for redirection in &written.redirections {
            command.redirects.push(match *redirection {
                Redirection::Read(ref path) => Redirect::Read(self.word(path, false, &mut args)?),
                Redirection::Write {
                    descriptor,
                    append,
                    ref path,
                } => Redirect::Write {
                    descriptor,
                    append,
                    path: self.word(path, false, &mut args)?,
                },
                Redirection::Duplicate { descriptor, onto } => {
                    Redirect::Duplicate { descriptor, onto }
                }
            });
        }
        Ok((command, args))
    }

    /// As in a POSIX shell, assignments and redirections are not globbed.
    fn word(
        &mut self,
        pieces: &[WordPiece],
        is_globbed: bool,
        args: &mut Vec<Term>,
    ) -> Resolved<Word> {
        let mut word = Word::new();
        for piece in pieces {
            let (part, expression): (fn(usize) -> WordPart, _) = match piece {
                WordPiece::Value(expression) => (WordPart::Value, expression),
                WordPiece::Splice(expression) => (WordPart::Splice, expression),
                WordPiece::Pipe(expression) => (WordPart::Pipe, expression),
                WordPiece::Home(user) => {
                    word.push(WordPart::Home(user.clone()));
                    continue;
                }
                WordPiece::Wildcard(text) if is_globbed => {
                    word.push(WordPart::Wildcard(text.clone()));
                    continue;
                }
                WordPiece::Literal(text) | WordPiece::Wildcard(text) => {
                    match word.last_mut() {
                        Some(WordPart::Literal(last)) => *last = std::mem::take(last).concat(text),
                        _ if text.is_empty() => {}
                        _ => word.push(WordPart::Literal(text.clone())),
                    }
                    continue;
                }
            };
            word.push(part(args.len()));
            args.push(self.expansion(expression)?);
        }
        if word.is_empty() {
            word.push(WordPart::Literal("".into()));
        }
        Ok(word)
    }
}
