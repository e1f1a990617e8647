//! What the command takes. Parsing, `--help`, completions and the manual page all come from here.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};

use super::scripts::Notation;
use crate::dialect::{DIALECTS, Dialect};
use crate::shell::Options;

/// Known without building [`command`], to tell a subcommand from the name of a script.
pub const SUBCOMMANDS: [&str; 13] = [
    "rewrite",
    "prove",
    "laws",
    "type",
    "check",
    "fmt",
    "draw",
    "help",
    "completions",
    "lsp",
    "manual",
    "worker",
    "workbench",
];

const EPILOGUE: &str = "\
Examples:
  fsh -c 'lines | flat_map(words) | tally | sort_by(-2nd) | take(10)' <book.txt
  fsh -c 'from_json | .items | map(.price) | sum' <order.json
  fsh prove 'map(?f) | reverse' 'reverse | map(?f)'
  fsh -e '2 3 *'   # -e and the other options of cosh run that notation

Exit status:
  0  success
  1  a failure while running (or the status of the command that failed); a refuted proof
  2  bad usage, syntax or types: nothing has run
  3  a proof that was neither found nor refuted";

pub fn command() -> Command {
    let reading_programs =
        super::algebra::commands()
            .into_iter()
            .chain([type_of(), check(), draw()]);
    let reading_programs = reading_programs.map(|command| command.args([load(), dialect()]));
    let command = Command::new("fsh")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .override_usage(
            "fsh [OPTIONS]\n       fsh [OPTIONS] FILE [ARG]...\n       \
             fsh [OPTIONS] -c PROGRAM [ARG]...\n       fsh COMMAND ...",
        )
        .after_help(EPILOGUE)
        .disable_help_subcommand(true)
        .args([program(), file(), load(), dialect()])
        .args(running_options())
        .args(super::as_shell::options())
        .subcommands(reading_programs)
        .subcommands([format(), help().arg(load()), completions()])
        .subcommands(unless_script(lsp()))
        .subcommands(unless_script(super::workbench::command()))
        .subcommand(Command::new("manual").about("Print the manual page, in roff"))
        .subcommand(
            Command::new("worker")
                .about("Serve `pmap` for another fsh, which `--hosts` starts")
                .arg(flag("workbench", "Answer one question for `fsh workbench`").hide(true)),
        );
    debug_assert!(
        command
            .get_subcommands()
            .all(|one| SUBCOMMANDS.contains(&one.get_name()))
    );
    command
}

/// The options that may stand before a subcommand or after it.
pub struct Shared {
    pub options: Options,
    pub libraries: Vec<PathBuf>,
    pub notation: Option<Notation>,
}

impl Shared {
    pub fn of(root: &ArgMatches) -> Self {
        let levels = || std::iter::once(root).chain(root.subcommand().map(|(_, inner)| inner));
        let libraries = levels().filter_map(|level| level.try_get_many::<PathBuf>("load").ok()?);
        let mut dialects =
            levels().filter_map(|level| level.try_get_one::<String>("dialect").ok()?);
        Self {
            options: Options {
                optimize: !root.get_flag("no-opt"),
                plain: root.get_flag("plain"),
                jobs: root.get_one::<NonZeroUsize>("jobs").map(|jobs| jobs.get()),
                memory: root.get_one("memory").copied(),
                hosts: root.get_one("hosts").cloned(),
                warn: !root.get_flag("no-warn"),
            },
            libraries: libraries.flatten().cloned().collect(),
            notation: dialects
                .next_back()
                .map(|name| Notation::Chosen(Dialect::named(name))),
        }
    }
}

pub(super) fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .action(ArgAction::SetTrue)
        .help(help)
}

fn program() -> Arg {
    Arg::new("program")
        .short('c')
        .value_name("PROGRAM")
        .num_args(1..)
        .allow_hyphen_values(true)
        .value_parser(value_parser!(OsString))
        .help("Run PROGRAM; everything after it goes to $args")
}

fn file() -> Arg {
    Arg::new("file")
        .value_name("FILE")
        .num_args(1..)
        .trailing_var_arg(true)
        .value_parser(value_parser!(OsString))
        .value_hint(ValueHint::FilePath)
        .help("Run this script (`-` is standard input); everything after it goes to $args")
}

fn load() -> Arg {
    Arg::new("load")
        .short('l')
        .long("load")
        .value_name("FILE")
        .action(ArgAction::Append)
        .value_parser(value_parser!(PathBuf))
        .help("Load a file or a shipped library first; may be repeated")
}

fn dialect() -> Arg {
    let names = std::iter::once("fsh").chain(DIALECTS.iter().map(|dialect| dialect.name));
    Arg::new("dialect")
        .long("dialect")
        .value_name("NAME")
        .value_parser(names.collect::<Vec<_>>())
        .help("Read this notation, whatever the file's extension")
}

fn running_options() -> [Arg; 7] {
    let jobs = Arg::new("jobs")
        .short('j')
        .long("jobs")
        .value_name("N")
        .value_parser(value_parser!(NonZeroUsize))
        .help("Compute on at most N threads [default: one for each core]");
    let memory = Arg::new("memory")
        .long("memory")
        .value_name("SIZE")
        .value_parser(crate::os::memory::parse_size)
        .help(
            "Let a sort hold SIZE, such as 512M, before it uses TMPDIR [default: half the memory]",
        );
    let hosts = Arg::new("hosts")
        .long("hosts")
        .value_name("LIST")
        .help("Run `pmap` on these machines, written as for GNU parallel's --sshlogin");
    [
        flag("no-opt", "Skip the optimizer").global(true),
        flag(
            "plain",
            "Run on one thread, with no rewriting and no short cut",
        )
        .global(true),
        flag("no-warn", "Print no warnings").global(true),
        jobs.global(true),
        memory.global(true),
        hosts,
        flag("no-config", "Do not run the start-up file of the prompt"),
    ]
}

fn expression() -> Arg {
    Arg::new("expression")
        .value_name("EXPR")
        .required(true)
        .allow_hyphen_values(true)
}

fn files() -> Arg {
    Arg::new("files")
        .value_name("FILE")
        .num_args(1..)
        .default_value("-")
        .value_parser(value_parser!(PathBuf))
        .help("Scripts; `-` is standard input")
}

fn type_of() -> Command {
    Command::new("type")
        .about("Print the type of an expression, and its effects if it has any")
        .arg(expression().help("The program to describe"))
}

fn check() -> Command {
    Command::new("check")
        .about("Check the syntax, names and types of scripts, and run nothing")
        .args([files(), flag("strict", "Exit 2 on a warning too")])
}

fn format() -> Command {
    Command::new("fmt")
        .about("Lay scripts out in the standard way, in place")
        .args([
            files(),
            flag(
                "check",
                "Change nothing: list the files that would change, and exit 1 if any would",
            ),
            flag("unicode", "Write the typeset operators, such as ∘ and ⊗"),
        ])
}

fn draw() -> Command {
    let output = Arg::new("output")
        .short('o')
        .long("output")
        .value_name("FILE")
        .value_parser(value_parser!(PathBuf))
        .help("Write to FILE.svg or FILE.dot [default: SVG on standard output]");
    Command::new("draw")
        .about("Draw the data flow of an expression or a script")
        .args([
            expression()
                .help("The program or the script file to draw, with the definitions that it uses"),
            output,
            flag("dot", "Write for Graphviz, whatever the name of the file"),
            flag("rewrite", "Draw the optimized form beside it"),
        ])
}

fn help() -> Command {
    let words = Arg::new("words")
        .value_name("NAME")
        .num_args(1..)
        .help("A program, keyword, operator or command; other words are searched for");
    Command::new("help")
        .about("List the library, explain one name, or search")
        .args([
            words,
            flag("markdown", "Print the whole reference as Markdown")
                .conflicts_with_all(["words", "json"]),
            flag("json", "Print the whole reference as JSON").conflicts_with("words"),
        ])
}

/// A subcommand that came after the first release gives way to a script of its name.
fn unless_script(command: Command) -> Option<Command> {
    Some(command).filter(|command| !std::path::Path::new(command.get_name()).is_file())
}

fn lsp() -> Command {
    let stdio = flag(
        "stdio",
        "Talk on standard input and output, as it always does",
    );
    Command::new("lsp")
        .about("Serve an editor, by the Language Server Protocol")
        .args([load(), stdio])
}

fn completions() -> Command {
    let shell = Arg::new("shell")
        .value_name("SHELL")
        .required(true)
        .value_parser(value_parser!(clap_complete::Shell))
        .help("The shell to complete for");
    Command::new("completions")
        .about("Print a completion script")
        .arg(shell)
}
