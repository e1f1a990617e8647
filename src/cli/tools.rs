//! The commands that describe a program without running it: `type`, `draw` and `help`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ArgMatches;

use super::{arguments, scripts};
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
        Some(dialect) => lowered(shell, dialect, source),
    }
}

fn lowered(shell: &mut Shell, dialect: &Dialect, source: Arc<Source>) -> Result<Term, Error> {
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
    let text = matches
        .get_one::<String>("expression")
        .map_or("", String::as_str);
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

/// What to draw, each with its title: an expression, or the parts of a script.
fn subjects(
    shell: &mut Shell,
    dialect: Option<&Dialect>,
    matches: &ArgMatches,
) -> Result<Vec<(String, Term)>, Error> {
    let path = Path::new(
        matches
            .get_one::<String>("expression")
            .map_or("", String::as_str),
    );
    let notation = dialect.or(Dialect::of_file(path));
    let has_ending = Dialect::of_file(path).is_some() || path.extension() == Some("fsh".as_ref());
    let is_script = path == "-" || (has_ending && path.is_file());
    // A file that happens to be called `lines` does not hide that program.
    if !is_script {
        match expression(shell, dialect, matches) {
            Err(_) if has_ending || path.is_file() => {}
            term => return Ok(vec![(String::new(), term?)]),
        }
    }
    let source = scripts::read(path)?;
    if let Some(dialect) = notation {
        return Ok(vec![(String::new(), lowered(shell, dialect, source)?)]);
    }
    let titled = |statement| match statement {
        Statement::Let(variable, term) => Some((format!("let {}", variable.name), term)),
        Statement::Run(term) => {
            let line = term
                .span()
                .position()
                .map(|(line, _)| format!("line {line}"));
            Some((line.unwrap_or_default(), term))
        }
        _ => None,
    };
    let mut subjects: Vec<_> = shell
        .check(&source)?
        .into_iter()
        .filter_map(titled)
        .collect();
    let definitions = &shell.scope.definitions;
    let used = subjects
        .iter()
        .flat_map(|(_, term)| definitions.reachable(term));
    let mut used: HashSet<_> = used.collect();
    for id in shell.scope.visible() {
        if definitions[id].span.is_in(&source) && !used.contains(&id) {
            let call = definitions.generic_call(id);
            used.extend(definitions.reachable(&call));
            subjects.push((String::new(), call));
        }
    }
    match subjects.is_empty() {
        true => Err(Diagnostic::new(format!("{} has no program to draw", source.name)).into()),
        false => Ok(subjects),
    }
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
    let (mut figures, mut drawn) = (Vec::new(), HashSet::new());
    for (title, term) in subjects(shell, dialect, matches)? {
        let rewritten = matches.get_flag("rewrite").then(|| shell.canonical(&term));
        let definitions = &shell.scope.definitions;
        let figure = |how, term| {
            let title = format!("{title} {how}");
            Figure::new(title.trim(), term, definitions, &shell.types)
        };
        let mut written = figure(rewritten.as_ref().map_or("", |_| "as written"), &term)?;
        // A definition that several statements use is drawn once.
        let repeated = (definitions.reachable(&term).into_iter()).filter(|id| !drawn.insert(*id));
        let heading = |id| format!("def {}", draw::heading(&definitions[id]));
        let repeated: Vec<_> = repeated.map(heading).collect();
        (written.panels).retain(|panel| !repeated.contains(&panel.title));
        if !written.panels.is_empty() {
            figures.push(written);
            if let Some(rewritten) = &rewritten {
                figures.push(figure("rewritten", rewritten)?);
            }
        }
    }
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
