//! The commands that describe a program without running it: `type`, `draw` and `help`.

use std::path::PathBuf;

use clap::ArgMatches;

use super::arguments;
use crate::dialect::{Aim, Dialect};
use crate::library::formats::json;
use crate::os;
use crate::shell::{Error, Shell};
use crate::source::{Diagnostic, Source};
use crate::term::{Effects, Statement, Term};
use crate::tools::draw::{self, Figure, Format};
use crate::tools::help;

/// The term for the expression on the command line, in any notation that has terms.
fn expression(
    shell: &mut Shell,
    dialect: Option<&Dialect>,
    matches: &ArgMatches,
) -> Result<Term, Error> {
    let text = matches
        .get_one::<String>("expression")
        .map_or("", String::as_str);
    let source = Source::new("expression", text);
    match dialect {
        None if starts_with_definition(text) => match shell.check(&source)?.as_slice() {
            [Statement::Run(term)] => Ok(term.clone()),
            _ => Err(Diagnostic::new("one expression must follow the definitions").into()),
        },
        None => shell.expression(&source),
        Some(Dialect {
            lower: Some(lower), ..
        }) => Ok(Term::compose(lower(shell, &[source], Aim::Show)?.terms)),
        Some(Dialect { name, .. }) => Err(Diagnostic::new(format!(
            "{name} has no expressions that the algebra can read"
        ))
        .into()),
    }
}

fn starts_with_definition(text: &str) -> bool {
    matches!(text.split_whitespace().next(), Some("def" | "Def" | "load"))
}

pub fn show_type(
    shell: &mut Shell,
    dialect: Option<&Dialect>,
    matches: &ArgMatches,
) -> Result<(), Error> {
    let term = expression(shell, dialect, matches)?;
    let definitions = &shell.scope.definitions;
    let mut text = format!("{}\n", shell.types.infer(definitions, &term)?);
    let effects = definitions.effects(&term);
    if effects != Effects::Pure {
        text += &format!("effects: {}\n", help::describe_effects(effects));
    }
    Ok(os::stdout::write(text.as_bytes())?)
}

pub fn draw(
    shell: &mut Shell,
    dialect: Option<&Dialect>,
    matches: &ArgMatches,
) -> Result<(), Error> {
    let output = matches.get_one::<PathBuf>("output");
    let extension = output.and_then(|path| path.extension());
    let format = match extension
        .map(|ending| ending.to_string_lossy().to_lowercase())
        .as_deref()
    {
        _ if matches.get_flag("dot") => Format::Dot,
        Some("dot" | "gv") => Format::Dot,
        Some("svg") | None => Format::Svg,
        Some(other) => {
            let refusal = Diagnostic::new(format!("cannot draw a .{other} file"));
            return Err(refusal
                .with_help("name the file .svg, or .dot for Graphviz")
                .into());
        }
    };
    let term = expression(shell, dialect, matches)?;
    let rewritten = matches.get_flag("rewrite").then(|| shell.canonical(&term));
    let figure = |title, term| Figure::new(title, term, &shell.scope.definitions, &shell.types);
    let figures = match &rewritten {
        Some(rewritten) => vec![
            figure("as written", &term)?,
            figure("rewritten", rewritten)?,
        ],
        None => vec![figure("", &term)?],
    };
    let picture = draw::render(&figures, format);
    match output.filter(|path| path.as_os_str() != "-") {
        Some(path) => drop(os::statement(|| {
            os::files::sink(path, false, picture.into())
        })?),
        None => os::stdout::write(picture.as_bytes())?,
    }
    Ok(())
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
        subcommand.render_long_help().to_string()
    } else {
        help::look_up(&shell.scope, &words)?
    };
    Ok(os::stdout::write(text.as_bytes())?)
}
