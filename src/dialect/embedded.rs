//! What xh and wsh share: fsh expressions inside them, with positions that point into their files.

use std::ops::Range;
use std::sync::Arc;

use crate::library::data::text::chomped;
use crate::shell::Shell;
use crate::source::{Diagnostic, Source, Span};
use crate::term::{Op, Statement, Term};
use crate::value::{Failure, Outcome, Value, stack};

/// The text to parse, and where each part of it came from.
#[derive(Default)]
pub struct Embedded {
    text: String,
    parts: Vec<(Range<usize>, Span)>,
}

impl Embedded {
    /// Adds `text`, which is what stands at `origin` or takes its place.
    pub fn push(&mut self, text: &str, origin: Span) {
        let start = self.text.len();
        self.text.push_str(text);
        self.parts.push((start..self.text.len(), origin));
    }

    pub fn enclose(&mut self, before: &str, after: &str) {
        self.text = [before, &self.text, after].concat();
        for (part, _) in &mut self.parts {
            *part = part.start + before.len()..part.end + before.len();
        }
    }

    /// Parses the expression, resolves its names and checks its types.
    pub fn check(&self, shell: &mut Shell) -> Result<Term, Diagnostic> {
        let source = Source::new("", self.text.as_str());
        let term = shell.scope.expression(&source).map_err(|mut diagnostic| {
            for (span, _) in &mut diagnostic.labels {
                *span = self.origin(&source, span);
            }
            diagnostic.labels.retain(|(span, _)| span.is_known());
            diagnostic
        })?;
        let term = self.placed(&source, &term);
        if let Some(hole) = term
            .running_parts()
            .find(|part| matches!(part.op(), Op::Hole(_)))
        {
            return Err(Diagnostic::at(
                hole.span(),
                "this stands for any program, so it cannot run",
            ));
        }
        shell
            .types
            .check(&shell.scope.definitions, &[Statement::Run(term.clone())])?;
        Ok(term)
    }

    fn placed(&self, source: &Arc<Source>, term: &Term) -> Term {
        let args = term.args().iter();
        let args = stack::guard(|| args.map(|arg| self.placed(source, arg)).collect());
        Term::new(term.op().clone(), args, self.origin(source, term.span()))
    }

    fn origin(&self, source: &Arc<Source>, span: &Span) -> Span {
        if !span.is_in(source) {
            return span.clone();
        }
        let range = span.range();
        let first = self
            .parts
            .partition_point(|(part, _)| part.end <= range.start);
        let last = self.parts.partition_point(|(part, _)| part.end < range.end);
        let overlap = |index: usize| {
            let Some((part, origin)) = self.parts.get(index).or(self.parts.last()) else {
                return Span::default();
            };
            let is_verbatim = origin.text() == &self.text[part.clone()];
            let shifted = |offset: usize| {
                origin.range().start + offset.clamp(part.start, part.end) - part.start
            };
            match origin.source() {
                Some(file) if is_verbatim => file.span(shifted(range.start)..shifted(range.end)),
                _ => origin.clone(),
            }
        };
        overlap(first).to(&overlap(last.max(first)))
    }
}

/// The output of an expression as the other notations hold it: a stream of bytes is a string less
/// its last line end, as in a shell's `$(...)`, and a good status is nothing.
pub fn received(output: Value) -> Outcome {
    match output.needed()? {
        Value::Fd(fd) => Ok(chomped(&fd.into_text()?).into()),
        Value::Status(0) => Ok(Value::Null),
        Value::Status(code) => {
            Err(Failure::new(format!("exited with status {code}")).with_exit_code(code))
        }
        value => Ok(value),
    }
}

/// The failure for code that is compiled only once the program runs.
pub fn failure(diagnostic: Diagnostic) -> Failure {
    let Diagnostic {
        message,
        labels,
        help,
        ..
    } = diagnostic;
    let place = labels.first().map(|(span, _)| span.clone());
    let failure = Failure::new(message).at(&place.unwrap_or_default());
    let words = labels.into_iter().map(|(_, words)| words);
    let help: Vec<_> = words
        .chain(help)
        .filter(|words| !words.is_empty())
        .collect();
    if help.is_empty() {
        failure
    } else {
        failure.with_help(help.join("; "))
    }
}

/// Where the code of a script starts: after a first line such as `#!/usr/bin/env fsh`.
pub fn script_start(source: &Source) -> usize {
    let first = source.text.split_inclusive('\n').next().unwrap_or_default();
    let names_fsh = first.split(['/', ' ', '\n']).any(|word| word == "fsh");
    if first.starts_with("#!") && names_fsh {
        first.len()
    } else {
        0
    }
}
