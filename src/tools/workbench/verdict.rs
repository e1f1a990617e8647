//! Whether the script still does what the one that was opened does.
//!
//! Each statement that has changed is first run both ways on the user's data, which gives the most
//! telling counterexample. If that shows no difference, it goes to the prover.

use std::path::PathBuf;
use std::sync::Arc;

use bstr::ByteSlice;
use serde_json::json;

use super::Json;
use super::sandbox::{MOST_BYTES, Sandbox, in_time, is_harmless_rule, start_of};
use crate::algebra::MOST_NODES;
use crate::prove::changes::Change;
use crate::prove::prove;
use crate::shell::Shell;
use crate::source::{Diagnostic, Source};
use crate::term::inline::Inliner;
use crate::term::print::{Spelling, print};
use crate::term::types::Type;
use crate::term::{Body, Command, Definition, Definitions, Effects, Op, Statement, Term};
use crate::value::{Failure, Outcome, Severity, Text, Value, show};

/// From the best to the worst. The script gets the worst of its parts.
const WORDS: [&str; 4] = ["same", "proved", "unknown", "refuted"];

struct Verdict {
    word: &'static str,
    detail: String,
}

pub fn compare(
    base: &Shell,
    sources: [&Arc<Source>; 2],
    input: Option<PathBuf>,
) -> Result<Json, Diagnostic> {
    let refusal = |_| Diagnostic::new("one of the two has an error");
    let (mut shell, mut versions) = base.with_versions(sources).map_err(refusal)?;
    let definitions = &mut shell.scope.definitions;
    for version in &mut versions {
        (version.statements)
            .retain(|one| !matches!(one, Statement::Rule(_)) || is_harmless_rule(definitions, one));
    }
    for id in definitions.ids() {
        let body = (definitions[id].term()).map_or(definitions[id].body.clone(), |body| {
            Body::Term(distrusting(body))
        });
        definitions.replace(
            id,
            Definition {
                body,
                ..definitions[id].clone()
            },
        );
    }
    // After `load unix` the prover would run filters, so it gets a scope that has loaded nothing.
    let definitions = definitions.clone();
    shell.scope = base.scope.clone();
    shell.scope.definitions = definitions;

    let mut sandbox = Sandbox::new(&shell, input, &[], MOST_BYTES);
    let statements = || versions.iter().flat_map(|version| &version.statements);
    for statement in statements() {
        if let Statement::Let(_, term) = statement {
            let value = in_time(|| sample(&mut sandbox, &shell, term.stages())).flatten();
            sandbox.bind(statement, value);
        }
    }
    // A definition matters through the statements that call it, unless the file is a library.
    let is_library = !statements().any(|statement| matches!(statement, Statement::Run(_)));
    let mut verdicts: Vec<(String, Verdict)> = Vec::new();
    let compared = shell.compare(&versions, |shell, change, sides| {
        if !change.is_statement && !is_library {
            return Ok(true);
        }
        // Variables that are not known to be equal may have been sampled differently.
        let is_settled = verdicts.iter().all(|(_, verdict)| verdict.is_equal());
        let verdict = judge(
            shell,
            change,
            sides,
            Some(&mut sandbox).filter(|_| is_settled && change.is_statement),
        );
        let is_equal = verdict.is_equal();
        verdicts.push((change.name.clone(), verdict));
        Ok(is_equal)
    });
    compared.map_err(|error| error.diagnostic().unwrap_or_default())?;
    let rank =
        |(_, verdict): &&(String, Verdict)| WORDS.iter().position(|word| *word == verdict.word);
    Ok(match verdicts.iter().rev().max_by_key(rank) {
        Some((name, Verdict { word, detail })) if verdicts.len() > 1 && !detail.is_empty() => {
            json!({"word": word, "detail": format!("{name}: {detail}")})
        }
        Some((_, Verdict { word, detail })) => json!({"word": word, "detail": detail}),
        None => json!({"word": "same", "detail": ""}),
    })
}

impl Verdict {
    fn new(word: &'static str, detail: impl Into<String>) -> Self {
        Self {
            word,
            detail: detail.into(),
        }
    }

    fn is_equal(&self) -> bool {
        WORDS[..2].contains(&self.word)
    }
}

/// The term with no command declared pure, since the prover runs those that are.
fn distrusting(term: &Term) -> Term {
    let term = term.map_args(distrusting);
    let Op::Command(command) = term.op() else {
        return term;
    };
    let command = Command {
        is_pure: false,
        ..Command::clone(command)
    };
    Term::new(
        Op::Command(Arc::new(command)),
        term.args().to_vec(),
        term.span().clone(),
    )
}

fn judge(
    shell: &Shell,
    change: &Change,
    sides: [Option<Term>; 2],
    sandbox: Option<&mut Sandbox>,
) -> Verdict {
    let definitions = &shell.scope.definitions;
    let [old, new] = match sides {
        [Some(old), Some(new)] => {
            [old, new].map(|side| Inliner::new(definitions, MOST_NODES).inline(&distrusting(&side)))
        }
        _ if !change.is_statement => return Verdict::new("same", ""),
        _ => return Verdict::new("unknown", "it has been added or removed"),
    };
    let (old, new) = (old.stages(), new.stages());
    let is_same =
        |(old, new): &(&Term, &Term)| spelt_out(definitions, old) == spelt_out(definitions, new);
    let shared = old.iter().zip(new).take_while(is_same).count();
    if shared == old.len() && shared == new.len() {
        return Verdict::new("same", "");
    }
    // The sandbox stops at a sink, so what goes into it is compared.
    let ends_alike = old
        .last()
        .zip(new.last())
        .filter(is_same)
        .filter(|(last, _)| definitions.effects(last) == Effects::Acts);
    let rests = [old, new].map(|side| {
        side.get(shared..side.len() - usize::from(ends_alike.is_some()))
            .unwrap_or_default()
    });
    if let Some(sandbox) = sandbox.filter(|_| change.binds.is_none())
        && let Ok(Some((line, [was, is]))) =
            in_time(|| difference(sandbox, shell, &old[..shared], rests))
    {
        let data = if sandbox.sampler.has_cut() {
            "a sample of your data"
        } else {
            "your data"
        };
        let output = ends_alike.map_or("the output".into(), |(last, _)| {
            format!("what reaches `{}`", last.span().text())
        });
        return Verdict::new(
            "refuted",
            format!("on {data}, line {line} of {output} was {was} and is now {is}"),
        );
    }
    // A file that both read alike is one more input, which the prover need not read for each trial.
    let reading = old[..shared]
        .iter()
        .take_while(|stage| definitions.effects(stage) < Effects::Acts);
    let reader = reading
        .enumerate()
        .filter(|(_, stage)| definitions.effects(stage) == Effects::Reads)
        .last();
    let [old, new] = [old, new]
        .map(|side| Term::compose(side[reader.map_or(0, |(at, _)| at + 1)..].iter().cloned()));
    let on = (change.is_statement && reader.is_none()).then(Type::text);
    let world = shell.world();
    let Ok(finding) = prove(world, &old, &new, on) else {
        return Verdict::new("unknown", "no input fits both");
    };
    let after = reader
        .map(|(_, stage)| format!("after `{}`, ", stage.span().text()))
        .unwrap_or_default();
    match finding.word() {
        "unknown" => Verdict::new("unknown", "neither a proof nor a counterexample was found"),
        "proved" => Verdict::new(
            "proved",
            after
                + &finding
                    .summary(world)
                    .replacen("on", "for every input of type", 1),
        ),
        word => Verdict::new(
            word,
            format!("{after}a counterexample: `{}`", finding.summary(world)),
        ),
    }
}

/// The text of a term and of all that it calls. Each version has its own numbers for definitions.
fn spelt_out(definitions: &Definitions, term: &Term) -> Vec<String> {
    let bodies = definitions
        .reachable(term)
        .into_iter()
        .filter_map(|id| definitions[id].term());
    std::iter::once(term)
        .chain(bodies)
        .map(|term| print(term, definitions, Spelling::Ascii))
        .collect()
}

/// Runs stages on the start of the data. Nothing is cut after the first list, so the result is one
/// that a shorter file would give.
fn sample(sandbox: &mut Sandbox, shell: &Shell, stages: &[Term]) -> Outcome {
    let (mut value, mut is_raw) = (sandbox.sampler.cut(sandbox.input()?), true);
    for stage in stages {
        is_raw &= stage.reads_input() || shell.scope.definitions.effects(stage) == Effects::Reads;
        value = sandbox.run(stage, value)?;
        if is_raw {
            value = sandbox.sampler.cut(value);
        }
        is_raw &= !matches!(value, Value::List(_));
    }
    Ok(value)
}

/// The first line in which the two ways to go on from `shared` differ, if that is certain.
fn difference(
    sandbox: &mut Sandbox,
    shell: &Shell,
    shared: &[Term],
    rests: [&[Term]; 2],
) -> Option<(usize, [String; 2])> {
    let start = sample(sandbox, shell, shared).ok()?;
    let [old, new] = rests.map(|rest| {
        let output = sandbox.run(&Term::compose(rest.iter().cloned()), start.clone());
        output
            .and_then(show::printed)
            .map_or_else(|failure| (Vec::new(), Err(failure)), start_of)
    });
    let is_known = |end: &Result<bool, _>| {
        end.as_ref().map_or_else(
            |failure: &Failure| failure.severity() == Severity::Bottom,
            |is_all| *is_all,
        )
    };
    if !is_known(&old.1) || !is_known(&new.1) || (old.1.is_err() && new.1.is_err()) {
        return None;
    }
    let [old, new] = [&old, &new].map(|(bytes, end)| {
        let last = end.as_ref().map_or_else(
            |failure| format!("a failure ({failure})"),
            |_| "absent".into(),
        );
        bytes.lines().map(Ok).chain([Err(last)])
    });
    let (number, (old, new)) = (1..).zip(old.zip(new)).find(|(_, (old, new))| old != new)?;
    let [old, new] = [old, new].map(|line| {
        line.map_or_else(
            |last| last,
            |line| format!("`{:.200}`", Text::from(line).to_str_lossy()),
        )
    });
    Some((number, [old, new]))
}
