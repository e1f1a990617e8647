//! The commands `rewrite`, `prove` and `laws`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Arg, ArgMatches, Command, value_parser};

use super::arguments::flag;
use crate::algebra::{self, SHIPPED_FILES};
use crate::dialect::{Aim, Dialect, Lowered};
use crate::library::formats::json;
use crate::os;
use crate::prove::{LawReport, Plan, Style, commuting_calls, test_law};
use crate::shell::{Error, Shell};
use crate::source::{Diagnostic, Source};
use crate::term::print::{Notation, Spelling};
use crate::term::{DefinitionId, Statement, Term};
use crate::value::{Failure, meter};

pub fn commands() -> Vec<Command> {
    let expression = |name: &'static str, help: &'static str| {
        Arg::new(name)
            .required(true)
            .allow_hyphen_values(true)
            .help(help)
    };
    let option = |name: &'static str, value: &'static str, help: &'static str| {
        Arg::new(name).long(name).value_name(value).help(help)
    };
    let unicode = || flag("unicode", "Print in the typeset spelling");
    vec![
        Command::new("rewrite")
            .about("Print the canonical form of an expression, without running it")
            .arg(expression("EXPR", "The expression"))
            .arg(flag(
                "explain",
                "Print each step with its law, and how the expression would run",
            ))
            .arg(option(
                "to",
                "TYPE",
                "Insert the conversions that give this type",
            ))
            .arg(unicode()),
        Command::new("prove")
            .about("Prove or refute that two expressions agree; exit 0, 1, or 3 for unknown")
            .arg(expression("LEFT", "One expression"))
            .arg(expression("RIGHT", "The other"))
            .arg(option(
                "on",
                "TYPE",
                "The type of the inputs [default: what both sides accept]",
            ))
            .arg(
                flag(
                    "changed",
                    "Take LEFT and RIGHT for two versions of a script, and compare each part",
                )
                .conflicts_with("on"),
            )
            .arg(flag("json", "Print the verdict as JSON"))
            .arg(flag(
                "verbose",
                "Show every step of a proof, and the cases that cannot be",
            ))
            .arg(unicode()),
        Command::new("laws")
            .about("Test the shipped laws, or those in a file, on generated inputs")
            .arg(
                Arg::new("FILE")
                    .value_parser(value_parser!(PathBuf))
                    .help("A file of laws and rules"),
            )
            .arg(
                option("seed", "N", "Where the random inputs start [default: 1]")
                    .value_parser(value_parser!(u64)),
            )
            .arg(
                option(
                    "cases",
                    "N",
                    "How many inputs to try for each law [default: 300]",
                )
                .value_parser(value_parser!(u32).range(1..)),
            )
            .arg(flag(
                "strict",
                "Hold a file's laws to inputs of any type, and with failures in them",
            )),
    ]
}

/// Gives the exit code.
pub fn run(
    name: &str,
    matches: &ArgMatches,
    shell: &mut Shell,
    dialect: Option<&Dialect>,
) -> Result<i32, Error> {
    match name {
        "rewrite" => rewrite(matches, shell, dialect).map(|()| 0),
        "prove" => prove(matches, shell, dialect),
        _ => laws(matches, shell),
    }
}

fn print_line(line: &str) -> Result<(), Failure> {
    os::stdout::write(format!("{line}\n").as_bytes())
}

fn spelling(matches: &ArgMatches) -> Spelling {
    if matches.get_flag("unicode") {
        Spelling::Typeset
    } else {
        Spelling::Ascii
    }
}

/// The terms of the named arguments, and whatever else their notation has to say.
fn terms<const COUNT: usize>(
    names: [&str; COUNT],
    matches: &ArgMatches,
    shell: &mut Shell,
    dialect: Option<&Dialect>,
    aim: Aim,
) -> Result<([Term; COUNT], Lowered), Error> {
    let sources = names.map(|name| {
        Source::new(
            name.to_lowercase(),
            matches.get_one::<String>(name).map_or("", String::as_str),
        )
    });
    let mut lowered = match dialect.map(|dialect| (dialect.name, dialect.lower)) {
        None => Lowered {
            terms: (sources.iter().map(|source| shell.expression(source)))
                .collect::<Result<_, _>>()?,
            ..Lowered::default()
        },
        Some((_, Some(lower))) => lower(shell, &sources, aim)?,
        Some((name, None)) => {
            return Err(
                Diagnostic::new(format!("{name} has no laws to rewrite or prove with")).into(),
            );
        }
    };
    let terms = std::mem::take(&mut lowered.terms)
        .try_into()
        .map_err(|_| Diagnostic::new("expected one program for each argument"))?;
    Ok((terms, lowered))
}

fn rewrite(
    matches: &ArgMatches,
    shell: &mut Shell,
    dialect: Option<&Dialect>,
) -> Result<(), Error> {
    let explains = matches.get_flag("explain");
    let aim = if explains { Aim::Explain } else { Aim::Show };
    let ([mut term], lowered) = terms(["EXPR"], matches, shell, dialect, aim)?;
    (lowered.notes.iter()).try_for_each(|note| print_line(&format!("# {note}")))?;
    if let Some(target) = matches.get_one::<String>("to") {
        term = shell.scope.convert(term, target)?;
    }
    let spelling = spelling(matches);
    if !explains && lowered.are_shown_as_they_are {
        let has_ifs = true;
        return Ok(print_line(
            &shell.scope.print(&term, Notation { spelling, has_ifs }),
        )?);
    }
    if !explains {
        let canonical = shell.canonical(&term);
        return Ok(print_line(
            &shell.scope.rewritten_in(spelling, &term, &canonical),
        )?);
    }
    let steps = algebra::explain_canonical(shell.world(), &term);
    let mut lines = algebra::show_steps(&steps, &shell.scope, spelling);
    let plan = shell.explain(&term);
    lines.extend((!plan.is_empty()).then(|| "plan:".to_owned()));
    lines.extend(plan.iter().map(|choice| format!("  {choice}")));
    lines.extend(reasons_for_tables(shell, &term, &plan, spelling));
    Ok(lines.iter().try_for_each(|line| print_line(line))?)
}

/// For each definition that the plan names, the proof that its calls overlap, if one is found.
fn reasons_for_tables(
    shell: &Shell,
    term: &Term,
    plan: &[String],
    spelling: Spelling,
) -> Vec<String> {
    let definitions = &shell.scope.definitions;
    let reason = |id: DefinitionId| {
        let name = format!("`{}`", definitions[id].name);
        plan.iter()
            .any(|choice| choice.starts_with(&name))
            .then_some(())?;
        let (ways, input) = commuting_calls(shell.world(), id)?;
        let [first, second] = ways.map(|way| shell.scope.print(&way, spelling));
        Some(format!(
            "  the calls of {name} overlap: `{first}` and `{second}` are proved to commute on {input}"
        ))
    };
    definitions
        .reachable(term)
        .into_iter()
        .filter_map(reason)
        .collect()
}

fn prove(matches: &ArgMatches, shell: &mut Shell, dialect: Option<&Dialect>) -> Result<i32, Error> {
    let style = Style {
        spelling: spelling(matches),
        is_verbose: matches.get_flag("verbose"),
    };
    if matches.get_flag("changed") {
        let path = |name| Path::new(matches.get_one::<String>(name).map_or("", String::as_str));
        return super::changed::run(
            shell,
            ["LEFT", "RIGHT"].map(path),
            style,
            matches.get_flag("json"),
        );
    }
    let ([left, right], lowered) = terms(["LEFT", "RIGHT"], matches, shell, dialect, Aim::Prove)?;
    let on = matches.get_one::<String>("on").cloned().or(lowered.input);
    let on = on.map(|written| Source::new("--on", &written).span(0..written.len()));
    let mut finding = shell.prove(&left, &right, on.as_ref())?;
    finding.assume(lowered.notes);
    let world = shell.world();
    match matches.get_flag("json") {
        true => os::stdout::print(json::to_json(finding.value(world, style), &[])?)?,
        false => os::stdout::write(finding.text(world, style).as_bytes())?,
    }
    Ok(finding.exit_code())
}

fn laws(matches: &ArgMatches, shell: &Shell) -> Result<i32, Error> {
    let usual = Plan::default();
    let plan = Plan {
        seed: matches.get_one("seed").copied().unwrap_or(usual.seed),
        cases: matches
            .get_one::<u32>("cases")
            .map_or(usual.cases, |cases| *cases as usize),
    };
    let sources: Vec<Arc<Source>> = match matches.get_one::<PathBuf>("FILE") {
        Some(path) => vec![super::scripts::read(path)?],
        None => SHIPPED_FILES
            .iter()
            .map(|file| Source::new(file.name, file.text))
            .collect(),
    };
    let (mut count, mut failed, mut vacuous) = (0, 0, 0);
    for source in &sources {
        let mut shell = shell.clone();
        let statements = shell.check(source)?;
        print_line(&source.name)?;
        for statement in statements {
            let Statement::Rule(rule) = statement else {
                continue;
            };
            if !rule.span.is_in(source) {
                continue;
            }
            let report = test_law(shell.world(), &rule, plan, matches.get_flag("strict"))?;
            meter::check()?;
            print_line(&format!("  {:20} {}", rule.name, summary(&report)))?;
            let details = report
                .tally
                .counterexample
                .iter()
                .flat_map(|found| found.lines(shell.world()));
            details
                .chain(report.caveat)
                .try_for_each(|line| print_line(&format!("      {line}")))?;
            os::stdout::flush()?;
            count += 1;
            failed += usize::from(report.tally.counterexample.is_some());
            vacuous += usize::from(
                report.obstacle.is_none()
                    && report.tally.counterexample.is_none()
                    && report.tally.gave_value == 0,
            );
        }
    }
    print_line(&format!(
        "{count} laws, {failed} false, {vacuous} never gave a value (--seed {} --cases {})",
        plan.seed, plan.cases
    ))?;
    Ok(i32::from(failed > 0))
}

fn summary(report: &LawReport) -> String {
    let tally = &report.tally;
    let counts = format!(
        "{:4} cases, {:4} met the condition, {:4} gave a value",
        tally.tried, tally.met, tally.gave_value
    );
    match (report.obstacle, &tally.counterexample) {
        (Some(obstacle), _) => format!("untested, since {obstacle}"),
        (None, Some(_)) => "FALSE".to_owned(),
        (None, None) if tally.gave_value == 0 => format!("vacuous {counts}"),
        (None, None) => format!("ok      {counts}"),
    }
}
