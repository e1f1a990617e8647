//! The manual page and the completion scripts, made from the definitions of the arguments.

use std::io;

use clap::ArgMatches;
use clap_mangen::Man;

use super::arguments;
use crate::os;
use crate::shell::Error;
use crate::source::Diagnostic;

pub fn completions(matches: &ArgMatches) -> Result<(), Error> {
    let mut script = Vec::new();
    if let Some(&shell) = matches.get_one::<clap_complete::Shell>("shell") {
        clap_complete::generate(shell, &mut arguments::command(), "fsh", &mut script);
    }
    Ok(os::stdout::write(&script)?)
}

pub fn page() -> Result<(), Error> {
    let page = roff().map_err(|error| Diagnostic::new(error.to_string()))?;
    Ok(os::stdout::write(&page)?)
}

/// One page for everything, where the generator would write one for each subcommand.
fn roff() -> io::Result<Vec<u8>> {
    let mut command = arguments::command();
    command.build();
    let epilogue = command
        .get_after_help()
        .map(ToString::to_string)
        .unwrap_or_default();
    let whole = Man::new(command.clone());
    let mut page = Vec::new();
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    page.extend(b".SH SYNOPSIS\n");
    page.extend(usage(&mut command).bytes());
    whole.render_options_section(&mut page)?;
    page.extend(b".SH COMMANDS\n");
    for subcommand in command.get_subcommands_mut() {
        let about = subcommand
            .get_about()
            .map(ToString::to_string)
            .unwrap_or_default();
        let heading = format!(".SS {}\n", subcommand.get_name());
        page.extend(format!("{heading}{}.PP\n{}.\n", usage(subcommand), escaped(&about)).bytes());
        let mut options = Vec::new();
        let own = subcommand.clone().mut_args(|arg| {
            let is_inherited = arg.is_global_set() || arg.get_id() == "help";
            arg.hide(is_inherited)
        });
        Man::new(own).render_options_section(&mut options)?;
        let lines = options.split_inclusive(|byte| *byte == b'\n');
        page.extend(lines.filter(|line| !line.starts_with(b".SH")).flatten());
    }
    for (title, body) in epilogue
        .split("\n\n")
        .filter_map(|section| section.split_once(":\n"))
    {
        page.extend(format!(".SH {}\n{}", title.to_uppercase(), verbatim(body)).bytes());
    }
    Ok(page)
}

fn usage(command: &mut clap::Command) -> String {
    verbatim(
        command
            .render_usage()
            .to_string()
            .trim_start_matches("Usage:"),
    )
}

fn verbatim(text: &str) -> String {
    let lines: String = text
        .lines()
        .map(|line| escaped(line.trim()) + "\n")
        .collect();
    format!(".nf\n{lines}.fi\n")
}

fn escaped(line: &str) -> String {
    format!(
        r"\&{}",
        line.replace('\\', r"\e")
            .replace('-', r"\-")
            .replace('\'', r"\(aq")
    )
}
