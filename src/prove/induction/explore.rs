//! Conjectures lemmas: builds the small expressions from the stages of the stuck goals, and takes
//! two that agree on every sample to be equal. Those that would rewrite a stuck goal are then proved.

use foldhash::{HashMap, HashSet};

use super::context::Context;
use super::expr::{Binding, Expr, Head, distinct_parts};
use super::generalize::sort_of;
use super::goal::Claim;
use super::search::Search;
use crate::algebra::explain::add_new;
use crate::algebra::facts::{Facts, kind};

/// An expression has up to this many stages, over this many variables of each sort.
pub const MOST_STAGES: usize = 3;
const VARIABLES: usize = 3;
const MOST_OPERATIONS: usize = 12;
const MOST_EXPRESSIONS: usize = 12_000;
/// Expressions are told apart by this many samples. A conjecture then meets all the others.
const FIRST_SAMPLES: usize = 16;
const STEPS_PER_CONJECTURE: usize = 60_000;

/// A stage, with the sort of each operand that is no program, and of its output.
#[derive(PartialEq, Clone)]
struct Operation {
    shape: Expr,
    operands: Vec<Option<usize>>,
    output: usize,
}

/// The first expression that was found to give these values.
struct Representative {
    expr: Expr,
    sort: usize,
    stages: usize,
    values: Vec<Option<Expr>>,
}

#[derive(Default)]
pub struct Explorer {
    sorts: Vec<Facts>,
    operations: Vec<Operation>,
    found: Vec<Representative>,
    by_values: HashMap<(usize, Vec<Option<Expr>>), usize>,
    conjectures: Vec<Claim>,
    known: HashSet<Claim>,
}

impl Explorer {
    pub fn new(search: &Search) -> Self {
        let (mut explorer, mut context) = (Self::default(), Context::new(search.theory));
        let stuck = search.stuck.borrow().clone();
        for part in distinct_parts(stuck.iter().flat_map(Claim::exprs)) {
            if explorer.operations.len() < MOST_OPERATIONS {
                let operation = explorer.operation(&mut context, &part);
                add_new(&mut explorer.operations, &operation);
            }
        }
        for (sort, facts) in explorer.sorts.clone().into_iter().enumerate() {
            let mut leaves = match facts.kinds {
                kind::BOOL => vec![Expr::bool(true), Expr::bool(false)],
                kind::INT => vec![Expr::int(0), Expr::int(1)],
                kind::LIST if facts.least_len == 0 => vec![Expr::nil()],
                _ => Vec::new(),
            };
            let count = if facts.is(kind::BOOL) { 0 } else { VARIABLES };
            leaves.extend((0..count).map(|_| search.theory.fresh(facts.clone())));
            for leaf in leaves {
                let samples = 0..FIRST_SAMPLES.min(search.theory.samples.count);
                let values = samples
                    .map(|sample| search.theory.value(&leaf, sample))
                    .collect();
                explorer.add(leaf, sort, 0, values);
            }
        }
        explorer.conjectures.clear();
        explorer
    }

    fn operation(&mut self, context: &mut Context, part: &Expr) -> Option<Operation> {
        let shape = part.shape();
        let is_stage = part.head == Head::Cons || (part.op().is_some() && !part.is_constructed());
        (is_stage && part.has_variables && !shape.has_variables).then_some(())?;
        let mut sort = |facts: Facts| {
            let sort = sort_of(&facts);
            (sort.is_total() && sort.most_len > 0).then_some(())?;
            add_new(&mut self.sorts, [&sort]);
            self.sorts.iter().position(|known| *known == sort)
        };
        let output = context.facts(part);
        if part.head == Head::Cons {
            let list = Facts::list(Vec::new(), output.each_item(), true);
            let (first, list) = (sort(output.each_item())?, sort(list)?);
            let operands = vec![Some(first), Some(list)];
            return Some(Operation {
                shape,
                operands,
                output: list,
            });
        }
        let operands = part
            .operands()
            .into_iter()
            .map(|operand| match operand.is_program() {
                true => Some(None),
                false => sort(context.facts(&operand)).map(Some),
            });
        let operands = operands.collect::<Option<_>>()?;
        Some(Operation {
            shape,
            operands,
            output: sort(output)?,
        })
    }

    fn add(&mut self, expr: Expr, sort: usize, stages: usize, values: Vec<Option<Expr>>) {
        let key = (sort, values);
        if let Some(&earlier) = self.by_values.get(&key) {
            let claim = Claim::of([expr, self.found[earlier].expr.clone()]).renumbered();
            if self.known.insert(claim.clone()) {
                self.conjectures.push(claim);
            }
        } else if 2 * key.1.iter().flatten().count() > key.1.len() {
            let values = key.1.clone();
            self.by_values.insert(key, self.found.len());
            self.found.push(Representative {
                expr,
                sort,
                stages,
                values,
            });
        }
    }

    /// Builds the expressions with so many stages, from those with fewer.
    pub fn build(&mut self, search: &Search, stages: usize) {
        let before = self.conjectures.len();
        let share = MOST_EXPRESSIONS / self.operations.len().max(1);
        for operation in self.operations.clone() {
            let mut choices = Vec::new();
            self.choose(
                &operation.operands,
                stages - 1,
                &mut Vec::new(),
                &mut choices,
                share,
            );
            let blanks = operation.shape.operands();
            for chosen in choices.iter().take_while(|_| !search.theory.is_spent()) {
                let with = |pick: &dyn Fn(&Representative) -> Option<Expr>| {
                    let operands = chosen.iter().zip(&blanks).map(|(one, blank)| {
                        one.map_or(Some(blank.clone()), |one| pick(&self.found[one]))
                    });
                    Some(
                        operation
                            .shape
                            .with_operands(operands.collect::<Option<_>>()?),
                    )
                };
                let Some(expr) = with(&|one| Some(one.expr.clone())) else {
                    continue;
                };
                let samples = 0..FIRST_SAMPLES.min(search.theory.samples.count);
                let values = samples.map(|sample| {
                    search.theory.spend(1);
                    search
                        .theory
                        .output(&with(&|one| one.values[sample].clone())?)
                });
                let values = values.collect();
                self.add(expr, operation.output, stages, values);
            }
        }
        // The most general come first, since the others may follow from them.
        self.conjectures[before..].sort_by_cached_key(|claim| {
            (
                std::cmp::Reverse(claim.variables().len()),
                claim.sides[0].size + claim.sides[1].size,
            )
        });
    }

    /// Each way to give the operands expressions that have `stages` stages between them.
    fn choose(
        &self,
        operands: &[Option<usize>],
        stages: usize,
        chosen: &mut Vec<Option<usize>>,
        choices: &mut Vec<Vec<Option<usize>>>,
        most: usize,
    ) {
        let Some((sort, others)) = operands.split_first() else {
            return choices.extend((stages == 0).then(|| chosen.clone()));
        };
        let fitting = self.found.iter().enumerate();
        let fitting = fitting.take_while(|(_, one)| one.stages <= stages);
        let fitting = fitting.filter(|(_, one)| Some(one.sort) == *sort);
        let program = sort.is_none().then_some((None, 0));
        for (one, used) in fitting
            .map(|(at, one)| (Some(at), one.stages))
            .chain(program)
        {
            if choices.len() < most {
                chosen.push(one);
                self.choose(others, stages - used, chosen, choices, most);
                chosen.pop();
            }
        }
    }

    /// Goes through the conjectures, and calls `retry` after each that is proved, until that
    /// succeeds. Otherwise says whether another pass might get further.
    pub fn prove<T>(
        &mut self,
        search: &Search,
        mut retry: impl FnMut() -> Option<T>,
    ) -> Result<T, bool> {
        let theory = search.theory;
        let (mut has_advanced, mut targets, mut seen) = (false, Vec::new(), 0);
        for claim in std::mem::take(&mut self.conjectures) {
            if theory.is_spent() {
                return Err(false);
            }
            let stuck = search.stuck.borrow();
            if seen != stuck.len() {
                (targets, seen) = (
                    distinct_parts(stuck.iter().flat_map(Claim::exprs)),
                    stuck.len(),
                );
                targets.retain(|target| target.op().is_some());
            }
            drop(stuck);
            let rewrites = |side: &Expr| {
                theory.spend(1 + targets.len() / 64);
                (targets.iter()).any(|target| {
                    side.head == target.head && side.matches(target, &mut Binding::new())
                })
            };
            let mut context = Context::new(theory);
            if !claim.sides.iter().any(rewrites) {
                self.conjectures.push(claim);
                continue;
            }
            let simplified = Claim::of(claim.sides.each_ref().map(|side| context.normal(side)));
            // One whose left side can be simplified says what some other conjecture does.
            let is_idle = simplified.sides[0] == simplified.sides[1]
                || simplified
                    .sides
                    .iter()
                    .zip(&claim.sides)
                    .all(|(new, old)| new != old || old.op().is_none());
            if is_idle || !search.seems_true(&claim) {
                continue;
            }
            match theory.within(STEPS_PER_CONJECTURE, || search.lemma(&simplified, 1)) {
                None => self.conjectures.push(claim),
                Some(_) => {
                    has_advanced = true;
                    if let Some(proof) = retry() {
                        return Ok(proof);
                    }
                }
            }
        }
        Err(has_advanced)
    }
}
