//! The laws that apply at a stage, each as an edit.

use std::ops::Range;

use foldhash::HashMap;
use serde_json::json;

use super::edits::IDENTITY;
use super::outline::{Outline, Pipeline, holds};
use super::sandbox::{is_harmless_rule, is_stop};
use super::script::{Script, pair};
use super::{Json, Place};
use crate::algebra::single_steps;
use crate::source::Diagnostic;
use crate::term::print::Spelling;
use crate::term::{Direction, Op, Term};
use crate::value::stack;

/// The most stages that a law may span, with those that establish its condition.
const LONGEST_RUN: usize = 4;
const MOST_OFFERS: usize = 12;

/// The laws for the stages at `place`, with their neighbours or inside them. Rules come first.
pub fn offers(mut script: Script, place: &Place) -> Result<Json, Diagnostic> {
    for statement in &script.statements {
        if is_harmless_rule(&script.shell.scope.definitions, statement) {
            // A false rule is not offered, and the banner says why.
            let _ = script.shell.declare(statement);
        }
    }
    let outline = Outline::of(&script.source.text)?;
    let mut offers = Vec::new();
    if let Some(run) = outline.run_at(place) {
        offers = offers_in(&script, run.pipeline, run.stages);
    }
    for inner in &outline.pipelines {
        if holds(place, &inner.place()) && inner.place() != *place {
            offers.extend(offers_in(&script, inner, 0..inner.stages.len()));
        }
    }
    offers.sort_by_key(|offer| offer["isRule"] != true);
    offers.truncate(MOST_OFFERS);
    Ok(json!({"offers": offers}))
}

fn offers_in(script: &Script, pipeline: &Pipeline, chosen: Range<usize>) -> Vec<Json> {
    let text = &script.source.text;
    let spelling = if text.contains('∘') {
        Spelling::Typeset
    } else {
        Spelling::Ascii
    };
    let print = |stages: &[Term]| {
        script
            .shell
            .scope
            .print(&Term::compose(stages.iter().cloned()), spelling)
    };
    let near = chosen.start.saturating_sub(LONGEST_RUN - 1)
        ..pipeline.stages.len().min(chosen.end + LONGEST_RUN - 1);
    let terms: HashMap<usize, Vec<Term>> = (near.clone())
        .filter_map(|at| Some((at, terms_of(script, pipeline, at)?)))
        .collect();
    let runs =
        (1..=LONGEST_RUN).flat_map(|length| near.clone().map(move |start| start..start + length));
    // A law that fits a run fits the longer ones that end with it too.
    let mut shortest = HashMap::default();
    let mut offers = Vec::new();
    for run in runs {
        let Some(stages) = run
            .clone()
            .map(|at| terms.get(&at).cloned())
            .collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        for (law, result) in single_steps(script.shell.world(), &Term::compose(stages.concat())) {
            let length = *shortest
                .entry((law.rule.name.clone(), run.end))
                .or_insert(run.len());
            if length < run.len() || run.end <= chosen.start || chosen.end <= run.start {
                continue;
            }
            // The stages that the law leaves at either end keep their spelling.
            let (mut changed, mut new) = (run.clone(), result.stages());
            while changed.len() > 1
                && let Some(rest) = new.strip_prefix(&terms[&changed.start][..])
            {
                (changed.start, new) = (changed.start + 1, rest);
            }
            while changed.len() > 1
                && let Some(rest) = new.strip_suffix(&terms[&(changed.end - 1)][..])
            {
                (changed.end, new) = (changed.end - 1, rest);
            }
            let draft = print(new);
            let is_dropped = draft == IDENTITY && changed.len() < pipeline.stages.len();
            let offer = json!({
                "law": *law.rule.name,
                "statement": law.rule.span.text(),
                "isRule": law.rule.direction == Direction::PrefersRight,
                "before": print(&stages.concat()),
                "after": print(result.stages()),
                "edit": {"verb": if is_dropped { "delete" } else { "instead" }, "place": pair(&pipeline.place_of(changed)), "draft": draft},
            });
            if offer["before"] != offer["after"] && !offers.contains(&offer) {
                offers.push(offer);
            }
        }
    }
    offers
}

/// The terms of one written stage, unless a law must leave it alone.
fn terms_of(script: &Script, pipeline: &Pipeline, position: usize) -> Option<Vec<Term>> {
    fn collect(term: &Term, place: &Place, found: &mut Vec<Term>) {
        // The `tag` that an `if` stands for has the place of its test.
        let is_made_up = |stage: &Term| {
            *stage.op() == Op::Tag
                && holds(&stage.span().range(), place)
                && !["tag", "↑"]
                    .iter()
                    .any(|word| stage.span().text().starts_with(word))
        };
        for stage in term.stages() {
            match holds(place, &stage.span().range()) && !is_made_up(stage) {
                true => found.push(stage.clone()),
                false => stack::guard(|| {
                    stage
                        .args()
                        .iter()
                        .for_each(|arg| collect(arg, place, found))
                }),
            }
        }
    }
    let (stage, mut found) = (&pipeline.stages[position], Vec::new());
    for (_, body) in script.bodies().concat() {
        collect(body, &stage.place, &mut found);
    }
    let definitions = &script.shell.scope.definitions;
    // A parameter could be any program, so it may have effects too.
    let acts = |term: &Term| {
        term.subterms()
            .any(|part| matches!(part.op(), Op::Parameter(..)))
            || definitions
                .reached_parts(term)
                .any(|part| is_stop(definitions, part))
    };
    (!stage.binds && !found.is_empty() && !found.iter().any(acts)).then_some(found)
}
