//! Finding the runs of stages that the laws let us evaluate in a better way than one by one.

use std::ops::Range;

use crate::term::{Literal, Op, Primitive, Run, Term};

/// Primitives that read all of a list before they answer.
const READ_ALL: &[&str] = &[
    "fold",
    "group_by",
    "insert",
    "join",
    "least",
    "least_by",
    "len",
    "max",
    "max_by",
    "mean",
    "median",
    "min",
    "min_by",
    "partition",
    "percentile",
    "product",
    "reverse",
    "sort",
    "sort_by",
    "sort_with",
    "stddev",
    "sum",
    "tally",
    "to_json",
    "to_set",
    "transpose",
    "variance",
];

/// Primitives that read all of a list if all of their output is read.
const PASS_ON: &[&str] = &[
    "chunks",
    "drop",
    "enumerate",
    "filter",
    "flat_map",
    "map",
    "rest",
    "runs_by",
    "scan",
    "to_csv",
    "to_jsonl",
    "to_tsv",
    "uniq",
    "uniq_by",
    "unlines",
    "windows",
];

/// Whether a term is free of effects, where it stands.
pub type IsPure<'a> = &'a dyn Fn(&Term) -> bool;

/// A run of stages. With a reader, each block of the input goes through `steps` on any core.
pub struct Plan<'a> {
    pub range: Range<usize>,
    pub reader: Option<&'a Term>,
    /// A `rest` or `drop(n)` just after the reader, and how many components it skips.
    pub skip: Option<(&'a Term, usize)>,
    pub steps: &'a [Term],
    pub merge: Merge<'a>,
}

pub enum Merge<'a> {
    /// The outputs of the blocks, one after another.
    Concat,
    Len,
    Sum,
    Tally,
    /// `min`, `max` or the like: the best of each block's best.
    Best(&'a Term),
    /// `group_by(key) | map(f)`, where `f` only sums up the members of its group.
    Groups(Grouping<'a>),
}

pub struct Grouping<'a> {
    pub key: &'a Term,
    pub folds: Vec<Fold>,
    /// `f`, made to take `[key, output of each fold...]`.
    pub finish: Term,
    /// How many stages it stands for: a `len` after the groups needs no members, and stays.
    stages: usize,
}

/// `steps | summary`, on the members of a group.
pub struct Fold {
    pub steps: Vec<Term>,
    pub summary: Term,
}

/// The plans for a pipeline, in order. `is_read_whole` speaks of the pipeline's output.
pub fn find<'a>(stages: &'a [Term], is_read_whole: bool, is_pure: IsPure<'_>) -> Vec<Plan<'a>> {
    let mut plans: Vec<Plan<'a>> = Vec::new();
    let mut start = 0;
    while start < stages.len() {
        let plan = from_reader(stages, start, is_read_whole, is_pure).or_else(|| {
            let grouping = grouping(&stages[start..], is_pure)?;
            Some(Plan {
                range: start..start + grouping.stages,
                reader: None,
                skip: None,
                steps: &[],
                merge: Merge::Groups(grouping),
            })
        });
        start = plan.as_ref().map_or(start + 1, |plan| plan.range.end);
        plans.extend(plan);
    }
    plans
}

fn from_reader<'a>(
    stages: &'a [Term],
    start: usize,
    is_read_whole: bool,
    is_pure: IsPure<'_>,
) -> Option<Plan<'a>> {
    let (reader, after) = stages[start..].split_first()?;
    let follows_stream = || {
        stages[..start]
            .last()
            .is_none_or(|stage| matches!(stage.op(), Op::Source | Op::Command(_)))
    };
    let reads_words = name(reader) == "words" && (start > 0 || is_read_whole) && follows_stream();
    if !(matches!(primitive(reader)?.run, Run::Blocks(_)) || reads_words) || !is_pure(reader) {
        return None;
    }
    let skip = after
        .first()
        .and_then(|stage| Some((stage, skipped_by(stage)?)));
    let after = &after[usize::from(skip.is_some())..];
    let (steps, after) = after.split_at(count_steps(after, is_pure));
    // Work is done ahead of need, so it must be certain to be needed.
    if !reads_whole(after, is_read_whole) {
        return None;
    }
    let (merge, merged) = match (grouping(after, is_pure), after.first()) {
        (Some(grouping @ Grouping { stages, .. }), _) => (Merge::Groups(grouping), stages),
        (None, Some(stage)) if is_pure(stage) => match name(stage) {
            "len" => (Merge::Len, 1),
            "sum" => (Merge::Sum, 1),
            "tally" => (Merge::Tally, 1),
            "min" | "max" | "min_by" | "max_by" => (Merge::Best(stage), 1),
            _ => (Merge::Concat, 0),
        },
        (None, _) => (Merge::Concat, 0),
    };
    let is_only_copying =
        steps.is_empty() && merged == 0 && matches!(name(reader), "lines" | "words");
    (!is_only_copying).then(|| Plan {
        range: start..stages.len() - after.len() + merged,
        reader: Some(reader),
        skip,
        steps,
        merge,
    })
}

pub fn primitive(term: &Term) -> Option<&'static Primitive> {
    match term.op() {
        Op::Primitive(primitive) => Some(primitive),
        _ => None,
    }
}

pub fn name(term: &Term) -> &'static str {
    primitive(term).map_or("", |primitive| primitive.name)
}

fn skipped_by(stage: &Term) -> Option<usize> {
    match (name(stage), stage.args().first().map(Term::op)) {
        ("rest", None) => Some(1),
        ("drop", Some(Op::Const(Literal::Int(count)))) => count.try_into().ok(),
        _ => None,
    }
}

/// How many of the first stages distribute over concatenation.
fn count_steps(stages: &[Term], is_pure: IsPure<'_>) -> usize {
    let is_step = |stage: &&Term| matches!(name(stage), "map" | "filter" | "flat_map");
    let steps = stages.iter().take_while(is_step);
    steps.take_while(|stage| is_pure(stage)).count()
}

fn reads_whole(stages: &[Term], is_read_whole: bool) -> bool {
    let Some(reader) = stages.iter().find(|stage| !PASS_ON.contains(&name(stage))) else {
        return is_read_whole;
    };
    match reader.op() {
        Op::Sink { .. } | Op::Command(_) => true,
        Op::Construct | Op::Record(_) => {
            let mut stages = reader.args().iter().flat_map(Term::stages);
            stages.any(|stage| READ_ALL.contains(&name(stage)))
        }
        _ => READ_ALL.contains(&name(reader)),
    }
}

fn grouping<'a>(stages: &'a [Term], is_pure: IsPure<'_>) -> Option<Grouping<'a>> {
    let [grouper, next, ..] = stages else {
        return None;
    };
    let ("group_by", [key]) = (name(grouper), grouper.args()) else {
        return None;
    };
    let mut folds = Folds(Vec::new());
    let (finish, stages) = match (name(next), next.args()) {
        ("map", [each]) if is_pure(each) => (folds.on_group(each, MOST_DEPTH)?, 2),
        ("len", []) => (Term::compose([]), 1),
        _ => return None,
    };
    let Folds(folds) = folds;
    is_pure(key).then_some(Grouping {
        key,
        folds,
        finish,
        stages,
    })
}

const MOST_DEPTH: usize = 16;

struct Folds(Vec<Fold>);

impl Folds {
    /// `term`, which takes `[key, members]`, with each summary of the members made a projection.
    fn on_group(&mut self, term: &Term, depth: usize) -> Option<Term> {
        let depth = depth.checked_sub(1)?;
        let (first, after) = term.stages().split_first()?;
        let first = match (first.op(), first.args()) {
            (Op::Project(2), _) => return self.on_members(&[], after, depth),
            (Op::Project(1) | Op::Const(_) | Op::Local(_) | Op::Global(_), _) => first.clone(),
            (Op::Product, [of_key, of_members]) => {
                let key = Term::leaf(Op::Project(1), of_key.span().clone());
                let of_key = Term::compose([key, of_key.clone()]);
                let of_members = self.on_members(&[], of_members.stages(), depth)?;
                Term::new(
                    Op::Construct,
                    vec![of_key, of_members],
                    first.span().clone(),
                )
            }
            _ => on_each_branch(first, |branch| self.on_group(branch, depth))?,
        };
        Some(Term::compose(
            [first].into_iter().chain(after.iter().cloned()),
        ))
    }

    /// The same for `stages`, which take the members after `steps`.
    fn on_members(&mut self, steps: &[Term], stages: &[Term], depth: usize) -> Option<Term> {
        let depth = depth.checked_sub(1)?;
        let (more, stages) = stages.split_at(count_steps(stages, &|_| true));
        let steps = [steps, more].concat();
        let (first, after) = stages.split_first()?;
        let first = if is_summary(first) {
            let summary = first.clone();
            self.0.push(Fold { steps, summary });
            Term::leaf(Op::Project(self.0.len() + 1), first.span().clone())
        } else if let Op::Const(_) | Op::Local(_) | Op::Global(_) = first.op() {
            first.clone()
        } else {
            on_each_branch(first, |branch| {
                self.on_members(&steps, branch.stages(), depth)
            })?
        };
        Some(Term::compose(
            [first].into_iter().chain(after.iter().cloned()),
        ))
    }
}

/// For a term that only hands its input to its arguments: the term with each of them changed.
fn on_each_branch(term: &Term, change: impl FnMut(&Term) -> Option<Term>) -> Option<Term> {
    let (Op::Construct | Op::Record(_) | Op::Interpolate | Op::And | Op::Or) = term.op() else {
        return None;
    };
    let args = term.args().iter().map(change).collect::<Option<_>>()?;
    Some(Term::new(term.op().clone(), args, term.span().clone()))
}

fn is_summary(stage: &Term) -> bool {
    match (name(stage), stage.args()) {
        ("len" | "sum" | "mean" | "min" | "max", []) | ("min_by" | "max_by", [_]) => true,
        ("fold", [start, _]) => !crate::eval::reads_input(start),
        _ => *stage.op() == Op::Project(1),
    }
}
