//! Runs a script in the sandbox, for what flows on each wire and for the failures.

use std::path::PathBuf;

use serde_json::json;

use super::sandbox::{MOST_BYTES, MOST_TIME, STOPPED, Sandbox, in_time, read_through};
use super::script::{Script, problem};
use super::{Json, table};
use crate::source::Diagnostic;
use crate::value::{Failure, Severity, lock, stack};

/// In bytes.
const LARGEST_DOCUMENT: usize = 64 << 20;

pub fn run(script: &Script, input: Option<PathBuf>) -> Result<Json, Diagnostic> {
    let parts = script.figure()?.parts;
    let attempt = |most_bytes| {
        let mut sandbox = Sandbox::new(&script.shell, input.clone(), &parts, most_bytes);
        let failures =
            in_time(|| failures(script, &mut sandbox)).unwrap_or_else(|failure| vec![failure]);
        (sandbox, failures)
    };
    let (mut sandbox, mut failures) = attempt(MOST_BYTES);
    // The cut may be to blame, since a JSON document or a Parquet file can only be read whole.
    let is_blamed = |failure: &Failure| failure.severity() == Severity::Bottom;
    if sandbox.sampler.has_cut_bytes() && failures.iter().any(is_blamed) {
        let whole = attempt(LARGEST_DOCUMENT);
        if whole.0.sampler.has_cut_bytes() || whole.1.iter().any(is_late) {
            let doubt = format!(
                "this may only be because the preview cuts text after {} MiB",
                MOST_BYTES >> 20
            );
            failures = (failures.into_iter())
                .map(|one| {
                    if is_blamed(&one) {
                        one.with_help(&doubt)
                    } else {
                        one
                    }
                })
                .collect();
        } else {
            (sandbox, failures) = whole;
        }
    }
    let seen = || sandbox.seen.iter().map(|seen| lock(seen).clone());
    // To read a list makes values pass the wires inside its stage, so all are read before any is counted.
    let read = || {
        seen()
            .flat_map(|seen| seen.values)
            .any(|value| read_through(&value).is_err_and(|one| is_late(&one)))
    };
    let is_unfinished = failures.iter().any(is_late) || in_time(read).unwrap_or(true);
    let tables: Vec<Json> = in_time(|| seen().map(table::of).collect()).unwrap_or_default();
    let mut problems: Vec<Json> = failures
        .iter()
        .map(|failure| described(script, failure))
        .collect();
    problems.dedup();
    Ok(json!({
        "tables": tables,
        "problems": problems,
        "isSample": is_unfinished || sandbox.sampler.has_cut(),
    }))
}

/// Runs the statements, and goes on past those that fail.
fn failures(script: &Script, sandbox: &mut Sandbox) -> Vec<Failure> {
    let mut failures = Vec::new();
    for statement in &script.statements {
        if let Some(term) = statement.run_on_input() {
            let output = sandbox.input().and_then(|input| sandbox.run(term, input));
            let read = output.clone().and_then(|output| read_through(&output));
            failures.extend(read.err().map(|failure| failure.during(term.span())));
            sandbox.bind(statement, output);
        }
    }
    failures
}

fn is_late(failure: &Failure) -> bool {
    failure.severity() == Severity::Interrupt
}

fn described(script: &Script, failure: &Failure) -> Json {
    let mut problem = problem(&script.source, failure.to_diagnostic());
    if is_late(failure) {
        problem["message"] = format!("the preview stops here, after {MOST_TIME:?}").into();
    }
    if is_late(failure) || [STOPPED, stack::NO_MEMORY].contains(&failure.message()) {
        problem["level"] = "stop".into();
    }
    problem
}
