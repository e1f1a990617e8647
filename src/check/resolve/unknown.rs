//! Explains the names that are not there.

use super::Lowering;
use super::names::is_environment_name;
use crate::os::environment;
use crate::source::{Diagnostic, Span, nearest_name};
use crate::syntax::tree::Call;
use crate::syntax::{DIRECTIVES, idioms};
use crate::term::{Name, Primitive};

/// The names that belong to the language, each with how it is used.
const BUILT_IN: &[(&str, &str)] = &[
    ("id", "id"),
    ("true", "true"),
    ("false", "false"),
    ("null", "null"),
    ("tag", "tag(p)"),
    ("case", "case(f, g)"),
    ("del", "del(.path, ...)"),
];

impl Lowering<'_> {
    pub(super) fn no_such_program(&self, call: &Call) -> Diagnostic {
        let name = call.name.text();
        if let Some(advice) = self.on_hyphen(&call.name) {
            return advice;
        }
        let usages = self.usages(name);
        if !usages.is_empty() {
            let (given, written) = match call.arguments.len() {
                0 => ("needs arguments".to_owned(), name.to_owned()),
                1 => ("does not take 1 argument".to_owned(), format!("{name}()")),
                count => (
                    format!("does not take {count} arguments"),
                    format!("{name}()"),
                ),
            };
            let error = Diagnostic::at(&call.span, format!("`{name}` {given}"));
            let usage = format!("it is used as `{}`", usages.join("` or `"));
            let is_ours = self.scope.library.named(name).count() == usages.len();
            return match idioms::advice_on(&written).filter(|_| is_ours) {
                Some(advice) => error.with_note(usage).with_help(advice),
                None => error.with_help(usage),
            };
        }
        let mut error = Diagnostic::at(&call.name, format!("unknown name `{name}`"));
        let is_set = is_environment_name(name) && environment::get(name).is_some();
        if is_set || self.locals.contains_key(name) || self.scope.globals.contains_key(name) {
            return error.with_help(format!("did you mean the variable `${name}`?"));
        }
        let is_operand = call.arguments.is_empty() && is_operand(&call.name);
        if is_operand {
            error = error.with_note(format!(
                "a field is written `.{name}`, and a text `\"{name}\"`"
            ));
        }
        if let Some(advice) = idioms::advice_on(name) {
            return error.with_help(advice);
        }
        if DIRECTIVES.contains(&name) {
            return error.with_help(format!("`{name}` is a statement after `load alphabet`"));
        }
        if !is_operand && environment::find_program(name).is_some() {
            error = error.with_note(format!(
                "to run the command of that name, write `$({name} ...)`"
            ));
        }
        // Any two letters are near to some name.
        match name.chars().count() > 2 {
            true => error.suggesting(name, self.known_names()),
            false => error,
        }
    }

    /// `sort-by(f)` reads as a subtraction.
    fn on_hyphen(&self, name: &Span) -> Option<Diagnostic> {
        let source = name.source()?;
        let is_other = |character: char| !character.is_alphabetic() && character != '-';
        let (before, after) = source.text.split_at(name.range().start);
        let start = before.trim_end_matches(|last| !is_other(last)).len();
        let end = before.len() + after.find(is_other).unwrap_or(after.len());
        let word = Some(&source.text[start..end]).filter(|word| word.contains('-'))?;
        let ours = word.replace('-', "_");
        let advice = match self.known_names().any(|known| known == ours) {
            true => format!("did you mean `{ours}`?"),
            false => idioms::advice_on(word)?,
        };
        let message = format!("unknown name `{word}`");
        Some(Diagnostic::at(&source.span(start..end), message).with_help(advice))
    }

    fn known_names(&self) -> impl Iterator<Item = &str> {
        let defined = (self.upcoming.keys().chain(self.scope.names.keys())).map(|(name, _)| name);
        (self.parameters.iter().chain(defined).map(|name| &**name))
            .chain(BUILT_IN.iter().map(|(name, _)| *name))
            .chain((self.scope.library.primitives()).map(|primitive| primitive.name))
    }

    /// Each way to call a program of this name.
    fn usages(&self, name: &str) -> Vec<String> {
        let definitions = (self.upcoming.iter().chain(&self.scope.names))
            .filter(|((defined, _), _)| **defined == *name)
            .map(
                |(_, id)| match self.scope.definitions[*id].parameters.as_slice() {
                    [] => name.to_owned(),
                    parameters => format!("{name}({})", parameters.join(", ")),
                },
            );
        (self
            .parameters
            .iter()
            .filter(|parameter| ***parameter == *name)
            .map(Name::to_string))
        .chain(definitions)
        .chain(
            BUILT_IN
                .iter()
                .filter(|(known, _)| *known == name)
                .map(|(_, usage)| (*usage).to_owned()),
        )
        .chain(self.scope.library.named(name).map(Primitive::usage))
        .collect()
    }

    pub(super) fn no_such_variable(&self, name: &str, span: &Span) -> Diagnostic {
        let error = Diagnostic::at(span, format!("unknown variable `${name}`"));
        if self.parameters.iter().any(|parameter| **parameter == *name) {
            return error.with_help(format!(
                "`{name}` is a parameter: write `{name}`, or `${{{name}}}` in a string or a command"
            ));
        }
        if let Some(advice) = idioms::advice_on(&format!("${name}")) {
            return error.with_help(advice);
        }
        let known = (self.locals.keys().chain(self.scope.globals.keys())).map(|name| &**name);
        match nearest_name(name, known) {
            Some(nearest) => error.with_help(format!("did you mean `${nearest}`?")),
            None => (error.with_note(format!("a field is written `.{name}`"))).with_help(format!(
                "bind it first, with `let {name} = ...` or `... as ${name} | ...`"
            )),
        }
    }
}

/// Whether the name stands where a value might, rather than as a stage of a pipeline.
fn is_operand(name: &Span) -> bool {
    let before = name
        .source()
        .map_or("", |source| &source.text[..name.range().start]);
    (before.trim_end_matches(' ')).ends_with(['(', ',', '[', ':', '<', '>', '+', '*'])
        || before.ends_with("== ")
}
