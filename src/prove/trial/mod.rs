//! Running both sides of a claim on generated inputs. That can refute it, and never proves it.

mod beyond;
mod claim;
mod documents;
mod generate;
mod guards;
mod guided;
mod programs;
mod shrink;

use std::sync::Arc;

pub use beyond::{Beyond, explore};
pub use claim::{Claim, Counterexample, Outcome, Standard};
pub use generate::Generator;
pub use guided::guided_search;
pub use programs::Role;

use crate::algebra::rule::{Instance, Law, Standing, shipped};
use crate::algebra::{Algebra, World};
use crate::source::Diagnostic;
use crate::term::types::Type;
use crate::term::{Op, Rule, Term};
use crate::value::meter;

/// The arities at which a law of any arity is tried.
const WIDTHS: &[usize] = &[0, 1, 2, 3, 5];
/// Starting a command takes as long as this many cases without one.
const COST_OF_COMMANDS: usize = 16;
/// A case that runs out of steps counts as this many.
const COST_OF_UNFINISHED: usize = 16;
/// After a counterexample in which a side fails, this many cases may yet find a clearer one.
const PATIENCE: usize = 200;

#[derive(Clone, Copy)]
pub struct Plan {
    pub seed: u64,
    pub cases: usize,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            seed: 1,
            cases: 300,
        }
    }
}

#[derive(Default)]
pub struct Tally {
    pub tried: usize,
    /// The cases in which the conditions held and both sides finished.
    pub met: usize,
    pub gave_value: usize,
    pub counterexample: Option<Counterexample>,
}

/// How many more cases a search may try. Slow ones count for more, which bounds its time.
struct Allowance {
    tried: usize,
    cases: usize,
    runs_commands: bool,
}

impl Allowance {
    fn new(claim: &Claim, plan: Plan) -> Self {
        let cost = if claim.runs_commands {
            COST_OF_COMMANDS
        } else {
            1
        };
        Self {
            tried: 0,
            cases: plan.cases.div_ceil(cost),
            runs_commands: claim.runs_commands,
        }
    }

    fn start_case(&mut self, generator: &mut Generator) -> bool {
        let may_start = self.tried < self.cases && meter::check().is_ok();
        generator.start_case(self.tried * if self.runs_commands { 4 } else { 1 });
        self.tried += usize::from(may_start);
        may_start
    }

    fn note(&mut self, outcome: &Outcome) {
        if matches!(outcome, Outcome::Unfinished) {
            self.cases = self.cases.saturating_sub(COST_OF_UNFINISHED);
        }
    }
}

/// Tries the claims in turn, which are one law at several arities.
pub fn search(claims: &[Claim], plan: Plan, standard: Standard) -> Tally {
    let mut tally = Tally::default();
    let mut generators: Vec<_> = claims
        .iter()
        .zip(0..)
        .map(|(claim, number)| claim.generator(plan.seed.wrapping_add(number << 32)))
        .collect();
    let Some(slowest) = claims.iter().max_by_key(|claim| claim.runs_commands) else {
        return tally;
    };
    let mut allowance = Allowance::new(slowest, plan);
    let mut best: Option<(&Claim, Counterexample)> = None;
    for (position, claim) in claims.iter().enumerate().cycle() {
        let generator = &mut generators[position];
        if !allowance.start_case(generator) {
            break;
        }
        tally.tried += 1;
        match claim
            .case(generator, standard)
            .map(|case| claim.run(&case, standard))
        {
            None | Some(Outcome::Skipped) => {}
            // An endless input is expected to hang some programs; a finite one should not.
            Some(Outcome::Unfinished)
                if standard == Standard::Hostile && tally.met > tally.tried / 8 => {}
            Some(unfinished @ Outcome::Unfinished) => allowance.note(&unfinished),
            Some(Outcome::Agreed { gave_value }) => {
                tally.met += 1;
                tally.gave_value += usize::from(gave_value);
            }
            Some(Outcome::Differed(found)) => {
                let patience = if found.failures() == 0 { 0 } else { PATIENCE };
                allowance.cases = allowance.cases.min(tally.tried + patience);
                if best
                    .as_ref()
                    .is_none_or(|(_, best)| found.failures() < best.failures())
                {
                    best = Some((claim, *found));
                }
            }
        }
    }
    tally.counterexample = best.map(|(claim, found)| claim.shrink(found, standard, &claim.input));
    tally
}

/// The type that both sides accept. `$names` are words, of which nothing is known.
pub fn common_input(world: World, left: &Term, right: &Term) -> Result<Type, Diagnostic> {
    let has_names = |side: &Term| {
        side.subterms()
            .any(|part| matches!(part.op(), Op::Unknown(_)))
    };
    if has_names(left) || has_names(right) {
        return Ok(Type::Any);
    }
    world
        .types
        .clone()
        .common_input(world.definitions, left, right)
}

fn claims<'a>(world: World<'a>, law: &Law) -> Vec<Claim<'a>> {
    let instances = law
        .arities(WIDTHS, &[])
        .into_iter()
        .filter_map(|arity| law.instance(arity));
    let claim = |instance: Instance| {
        let input = common_input(world, &instance.left, &instance.right).unwrap_or(Type::Any);
        Claim::new(world, instance, input)
    };
    instances.map(claim).collect()
}

/// What a proof that uses the law has to say that it takes for granted.
pub fn provisos(law: &Law) -> Vec<String> {
    let conditions = law.tests.iter().zip(&law.rule.conditions);
    (conditions.filter_map(|(test, condition)| test.proviso(&condition.args))).collect()
}

fn assumes(law: &Law) -> bool {
    law.tests.iter().any(|test| test.name() == "assuming")
}

pub struct LawReport {
    pub tally: Tally,
    /// Why the law was not tried.
    pub obstacle: Option<&'static str>,
    /// Where a law of the user's stops holding, if it holds only for some inputs.
    pub caveat: Option<String>,
    standing: Standing,
}

/// A shipped law, or any if `is_strict`, must hold for every input; another, for those of its type.
pub fn test_law(
    world: World,
    rule: &Rule,
    plan: Plan,
    is_strict: bool,
) -> Result<LawReport, Diagnostic> {
    let law = Law::new(rule, world.definitions, Standing::Unrefuted)?;
    Ok(report(
        world,
        &law,
        plan,
        is_strict || shipped::contains(&rule.span),
    ))
}

fn report(world: World, law: &Law, plan: Plan, is_strict: bool) -> LawReport {
    let mut claims = claims(world, law);
    for claim in &mut claims {
        claim.tries_binary = is_strict && !assumes(law);
    }
    let mut report = LawReport {
        tally: Tally::default(),
        obstacle: claims.iter().find_map(Claim::obstacle),
        caveat: None,
        standing: Standing::Unrefuted,
    };
    if report.obstacle.is_some() {
        return report;
    }
    report.tally = search(&claims, plan, Standard::Hostile);
    let Some(hostile) = report.tally.counterexample.as_ref().filter(|_| !is_strict) else {
        return report;
    };
    let example = hostile.case.input.to_string();
    report.tally = search(&claims, plan, Standard::UpToFailure);
    let is_exact = || {
        search(&claims, plan, Standard::Typed)
            .counterexample
            .is_none()
    };
    (report.standing, report.caveat) = match claims.as_slice() {
        _ if report.tally.counterexample.is_some() => return report,
        // A hole that is out of its role may be to blame, and no fact of the input rules that out.
        [claim] if claim.holes.iter().all(|(_, role)| *role == Role::Any) && is_exact() => (
            Standing::OnlyOn(claim.input.clone()),
            Some(format!(
                "only for inputs of type {} without failures in them, not for {example}",
                claim.input
            )),
        ),
        _ => (
            Standing::UpToFailure,
            Some(format!(
                "only where both sides fit and nothing fails, not for {example}"
            )),
        ),
    };
    report
}

/// The rules in force and one more, unless trying it on generated inputs refutes it.
pub fn with_rule(world: World, rule: &Rule) -> Result<Algebra, Diagnostic> {
    let mut law = Law::new(rule, world.definitions, Standing::Shipped)?;
    if !shipped::contains(&rule.span) {
        law.standing = judge(world, &law)?;
    }
    let mut algebra = world.algebra.clone();
    algebra.declared.push(Arc::new(law));
    Ok(algebra)
}

/// How far a rule that is being declared can be trusted.
fn judge(world: World, law: &Law) -> Result<Standing, Diagnostic> {
    let report = report(world, law, Plan::default(), false);
    let Some(counterexample) = &report.tally.counterexample else {
        // The optimizer has no way to check an assumption, and nobody to tell of it.
        return Ok(match assumes(law) {
            true => Standing::UpToFailure,
            false => report.standing,
        });
    };
    let message = format!("the rule `{}` is false", law.rule.name);
    let diagnostic = Diagnostic::at(&law.rule.span, message);
    Err(counterexample
        .lines(world)
        .into_iter()
        .fold(diagnostic, Diagnostic::with_note))
}
