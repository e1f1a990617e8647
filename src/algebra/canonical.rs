//! Canonical forms: a term is simplified again and again, until it stays as it is.

use super::explain::{self, Step};
use super::graph::Purpose;
use super::lower::{Sugar, lower};
use super::simplify::Simplifier;
use super::streams::{Live, Streams};
use super::tree::Tree;
use super::{MOST_NODES, World};
use crate::term::inline::Inliner;
use crate::term::{Statement, Term};

const MOST_PASSES: usize = 16;

pub fn canonical(world: World, term: &Term) -> Term {
    canonical_with(world, term, false).0
}

/// The steps that lead to the canonical form.
pub fn explain_canonical(world: World, term: &Term) -> Vec<Step> {
    canonical_with(world, term, true).1
}

/// Also gives the names of the user's rules that were used.
pub fn canonical_with(world: World, term: &Term, explains: bool) -> (Term, Vec<Step>, Vec<String>) {
    let mut simplifier = Simplifier::new(
        Streams::of(term, world.definitions),
        &world.algebra.declared,
        Purpose::Canonical,
    );
    let mut steps = Vec::new();
    explain::push(&mut steps, term.clone(), Vec::new());
    let mut forms = vec![term.clone()];
    let mut form = term.clone();
    let is_checked = |form: &Term| {
        let statement = [Statement::Rewrite(form.clone())];
        (world.types.clone().check(world.definitions, &statement)).is_ok()
    };
    for _ in 0..MOST_PASSES {
        let mut inliner = Inliner::new(world.definitions, MOST_NODES);
        let inlined = inliner.inline(&form);
        simplifier.streams = Streams::of(&inlined, world.definitions);
        simplifier.trails = explains.then(Vec::new);
        let next = simplifier.whole(&inlined, Live::Nowhere);
        // Folding can show the checker a misfit in a branch that never runs, and so stop the rest.
        if !is_checked(&next) && is_checked(&form) {
            break;
        }
        explain::append(
            &mut steps,
            explain::opening(&form, &inlined, &inliner.inlined, &inlined),
        );
        form = next;
        explain::append(
            &mut steps,
            steps_of_pass(
                simplifier.trails.take().unwrap_or_default(),
                &inlined,
                &form,
            ),
        );
        // If the passes go round in a circle, any form on it leads to the same least one.
        if let Some(start) = forms.iter().position(|earlier| *earlier == form) {
            let rank = |form: &&Term| lower(form, &Tree::argument(), Sugar::Kept);
            form = forms[start..]
                .iter()
                .min_by_key(rank)
                .unwrap_or(&form)
                .clone();
            explain::push(&mut steps, form.clone(), Vec::new());
            break;
        }
        forms.push(form.clone());
    }
    (form, steps, simplifier.used_rules)
}

/// The steps of one pass. If it rewrote several runs of stages, they are shown as one step.
fn steps_of_pass(mut trails: Vec<Vec<Step>>, before: &Term, after: &Term) -> Vec<Step> {
    trails.retain(|trail| trail.len() > 1);
    let is_whole = |trail: &[Step]| {
        trail.first().is_some_and(|step| step.term == *before)
            && trail.last().is_some_and(|step| step.term == *after)
    };
    if let [trail] = trails.as_slice()
        && is_whole(trail)
    {
        return trail.clone();
    }
    let mut laws = Vec::new();
    explain::add_new(
        &mut laws,
        trails.iter().flatten().flat_map(|step| &step.laws),
    );
    let mut steps = Vec::new();
    explain::push(&mut steps, before.clone(), Vec::new());
    explain::push(&mut steps, after.clone(), laws);
    steps
}
