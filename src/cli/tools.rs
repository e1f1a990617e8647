//! The commands that describe a program without running it: `type` and `help`.

use std::sync::Arc;

use clap::ArgMatches;

use super::arguments;
use crate::dialect::{Aim, Dialect};
use crate::library::formats::json;
use crate::os;
use crate::shell::{Error, Shell};
use crate::source::{Diagnostic, Source};
use crate::term::{Effects, Statement, Term};
use crate::tools::help;

pub fn expression_text(matches: &ArgMatches) -> &str {
    matches
        .get_one::<String>("expression")
        .map_or("", String::as_str)
}

/// The term for the expression on the command line, in any notation that has terms.
pub fn expression(
    shell: &mut Shell,
    dialect: Option<&Dialect>,
    matches: &ArgMatches,
) -> Result<Term, Error> {
    let text = expression_text(matches);
    let source = Source::new("expression", text);
    match dialect {
        None if starts_with_definition(text) => match shell.check(&source)?.as_slice() {
            [Statement::Run(term)] => Ok(term.clone()),
            _ => Err(Diagnostic::new("one expression must follow the definitions").into()),
        },
        None => shell.expression(&source),
        Some(dialect) => lowered(shell, dialect, source),
    }
}

pub fn lowered(shell: &mut Shell, dialect: &Dialect, source: Arc<Source>) -> Result<Term, Error> {
    let Some(lower) = dialect.lower else {
        let message = format!(
            "{} has no expressions that the algebra can read",
            dialect.name
        );
        return Err(Diagnostic::new(message).into());
    };
    Ok(Term::compose(lower(shell, &[source], Aim::Show)?.terms))
}

fn starts_with_definition(text: &str) -> bool {
    matches!(text.split_whitespace().next(), Some("def" | "Def" | "load"))
}

pub fn show_type(
    shell: &mut Shell,
    dialect: Option<&Dialect>,
    matches: &ArgMatches,
) -> Result<(), Error> {
    let text = expression_text(matches);
    let term = match (dialect, shell.scope.scenario(text.trim())) {
        (None, Some(call)) => call,
        (None, None) if starts_with_definition(text) => {
            let (term, statements) = shell.scope.subject(&Source::new("expression", text))?;
            shell.types.check(&shell.scope.definitions, &statements)?;
            term
        }
        _ => expression(shell, dialect, matches)?,
    };
    let definitions = &shell.scope.definitions;
    let mut text = format!("{}\n", shell.types.scheme(definitions, &term)?);
    let effects = definitions.effects(&term);
    if effects != Effects::Pure {
        text += &format!("effects: {}\n", help::describe_effects(effects));
    }
    Ok(os::stdout::write(text.as_bytes())?)
}

pub fn help(shell: &Shell, matches: &ArgMatches) -> Result<(), Error> {
    let library = shell.scope.library;
    let words = matches.get_many::<String>("words").into_iter().flatten();
    let words = words.map(String::as_str).collect::<Vec<_>>().join(" ");
    let mut command = arguments::command();
    command.build();
    let text = if matches.get_flag("json") {
        let catalogue = json::to_json(help::catalogue(library)?, &[])?;
        return Ok(os::stdout::print(catalogue)?);
    } else if matches.get_flag("markdown") {
        help::reference(library)
    } else if words.is_empty() {
        format!("{}\n{}", command.render_help(), help::overview(library))
    } else if let Some(subcommand) = command.find_subcommand_mut(&words) {
        subcommand.render_long_help().to_string() + &help::idioms_for(&words)
    } else {
        help::look_up(&shell.scope, &words)?
    };
    Ok(os::stdout::write(text.as_bytes())?)
}
