//! `fsh draw`, of an expression or a script.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::scripts;
use super::tools::{expression, expression_text, lowered};
use crate::dialect::Dialect;
use crate::os;
use crate::shell::{Error, Shell};
use crate::source::Diagnostic;
use crate::term::{Statement, Term};
use crate::tools::draw::{self, Figure, Format};

/// What to draw, each with its title: an expression, or the parts of a script.
fn subjects(
    shell: &mut Shell,
    dialect: Option<&Dialect>,
    matches: &ArgMatches,
) -> Result<Vec<(String, Term)>, Error> {
    let path = Path::new(expression_text(matches));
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

pub fn run(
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
