//! `fsh workbench`.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Command, value_parser};

use crate::dialect::Dialect;
use crate::library::formats::by_name::Format;
use crate::shell::Error;
use crate::source::Diagnostic;
use crate::tools::workbench::{Files, serve};
use crate::value::show;

pub fn command() -> Command {
    let path = |name| Arg::new(name).value_parser(value_parser!(PathBuf));
    Command::new("workbench")
        .about("Serve a page on which to work out a script on your data, and print its address")
        .args([
            path("SCRIPT")
                .help("The script, which need not exist yet [default: a new pipeline.fsh]"),
            path("input")
                .long("input")
                .value_name("FILE")
                .help("What the preview reads as standard input"),
        ])
}

pub fn run(matches: &ArgMatches) -> Result<(), Error> {
    let input = matches.get_one::<PathBuf>("input").cloned();
    let script = matches
        .get_one("SCRIPT")
        .cloned()
        .unwrap_or_else(unused_name);
    if let Some(dialect) = Dialect::of_file(&script) {
        return Err(
            Diagnostic::new(format!("{} is {}, not fsh", script.display(), dialect.name)).into(),
        );
    }
    // Each edit reads them again, which a pipe does not allow.
    let mut files = input
        .iter()
        .chain(Some(&script).filter(|script| script.exists()));
    if let Some(other) = files.find(|path| !path.is_file()) {
        return Err(Diagnostic::new(format!("{} is not a regular file", other.display())).into());
    }
    let starter = starter(input.as_deref());
    Ok(serve(Files {
        script,
        input,
        starter,
    })?)
}

fn unused_name() -> PathBuf {
    let names = (2..).map(|number| format!("pipeline-{number}.fsh"));
    let mut paths = std::iter::once("pipeline.fsh".into())
        .chain(names)
        .map(PathBuf::from);
    paths.find(|path| !path.exists()).unwrap_or_default()
}

/// A first stage that suits the input.
fn starter(input: Option<&Path>) -> String {
    let path = input.map(|path| path.as_os_str().as_encoded_bytes());
    match path.map(|path| (show::quoted(path), Format::of(path).0)) {
        None => "ls\n".into(),
        Some((_, Format::Text)) => "lines\n".into(),
        // These are read from their end, which a sample of standard input lacks.
        Some((path, Format::Parquet | Format::Xlsx | Format::Ods)) => format!("open({path})\n"),
        Some((path, _)) => format!("read_as({path})\n"),
    }
}
