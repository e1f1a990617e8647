//! Moving the work on a list, or on the members of each group, into the pass that reads them.
//!
//! In `group_by(.k) | map([1st, 2nd | map(.n) | sum])`, the answer `map(.n) | sum` is worked out
//! as the members arrive. What is left is `map([1st, 2nd | 1st])`, on `[key, answers]` pairs.

use super::Compiler;
use crate::library::batches::StepKind;
use crate::plan::need::{Need, Needs};
use crate::plan::unfold::hands_on_input;
use crate::source::Span;
use crate::term::{Extent, Gives, Kernel, Looks, Op, Term, Variable};
use crate::value::Part;

/// Branches that are nested deeper are left as they are.
const MOST_DEPTH: usize = 32;

pub struct Answers {
    pub wanted: Vec<Wanted>,
    /// How many stages they take the place of, together with `finish`.
    pub len: usize,
    pub finish: Vec<Term>,
}

pub struct Wanted {
    /// Each with what is needed of its output.
    pub steps: Vec<(Term, Needs)>,
    /// Without one, the answer is a list of no more than `most_members`.
    pub reducer: Option<Term>,
    pub most_members: usize,
    pub span: Span,
}

/// What a term is run on.
#[derive(Clone)]
enum Subject {
    /// `[key, members]`
    Group,
    /// The members, after these steps.
    Members(Vec<(Term, Needs)>),
}

/// How sure it is that the plain walk would run a term.
#[derive(Clone)]
struct Urgency {
    /// What is certain to be needed of its output.
    need: Need,
    /// It depends on a test, such as the left side of `and`. Otherwise the walk runs even a term
    /// that is not needed, unless that might never end.
    is_conditional: bool,
}

struct Mover<'a, 'b> {
    compiler: &'a mut Compiler<'b>,
    is_grouped: bool,
    wanted: Vec<Wanted>,
    depth: usize,
}

impl Compiler<'_> {
    /// For stages that start with branches that all lead to reducers.
    pub(super) fn for_list(&mut self, stages: &[Term], needs: &[Needs]) -> Option<Answers> {
        self.behaviour(&stages[0]).is_pure().then_some(())?;
        let urgency = Urgency {
            need: needs[1].certain.clone(),
            is_conditional: false,
        };
        let mut mover = Mover::new(self, false);
        let finish = mover.stages(&Subject::Members(Vec::new()), &stages[..1], &urgency)?;
        (!mover.wanted.is_empty()).then_some(Answers {
            wanted: mover.wanted,
            len: 1,
            finish,
        })
    }

    /// For stages that start with `group_by`, and go on until the groups themselves are gone.
    pub(super) fn for_groups(&mut self, stages: &[Term], needs: &[Needs]) -> Option<Answers> {
        self.behaviour(&stages[0]).is_pure().then_some(())?;
        let mut mover = Mover::new(self, true);
        let mut finish = Vec::new();
        let mut is_conditional = false;
        let mut len = 1;
        loop {
            let stage = stages.get(len)?;
            let reading = stage.reading().filter(|own| own.looks != Looks::Inside)?;
            is_conditional |= reading.extent == Extent::Prefix;
            finish.push(mover.programs(stage, &needs[len..], is_conditional)?);
            len += 1;
            match reading.gives {
                Gives::Every => {}
                Gives::Some => is_conditional = true,
                Gives::Mapped | Gives::Joined | Gives::Other => break,
                Gives::Groups | Gives::Unknown => return None,
                Gives::One => {
                    let urgency = Urgency::IF_AT_ALL;
                    finish.extend(mover.stages(&Subject::Group, &stages[len..], &urgency)?);
                    len = stages.len();
                    break;
                }
            }
        }
        Some(Answers {
            wanted: mover.wanted,
            len,
            finish,
        })
    }
}

impl Urgency {
    const IF_AT_ALL: Self = Self {
        need: Need::Nothing,
        is_conditional: true,
    };

    fn needing(&self, need: Need) -> Self {
        let is_conditional = self.is_conditional;
        Self {
            need,
            is_conditional,
        }
    }
}

impl<'a, 'b> Mover<'a, 'b> {
    fn new(compiler: &'a mut Compiler<'b>, is_grouped: bool) -> Self {
        Self {
            compiler,
            is_grouped,
            wanted: Vec::new(),
            depth: 0,
        }
    }

    /// A stage on the list of groups, with its programs made to take answers for members.
    fn programs(&mut self, stage: &Term, needs: &[Needs], is_conditional: bool) -> Option<Term> {
        let Op::Primitive(primitive) = stage.op() else {
            return None;
        };
        let sees_all = !is_conditional && needs[0].certain.of_each().is_some();
        let output = needs[1].when_asked();
        self.with_args(stage, |mover, position, arg| {
            if !primitive.takes_program(position) {
                return (!arg.reads_input()).then(|| arg.clone());
            }
            let need = match sees_all {
                true => {
                    mover
                        .compiler
                        .analysis
                        .of_argument(stage, position, &output)
                        .certain
                }
                false => Need::Nothing,
            };
            mover.term(
                &Subject::Group,
                arg,
                &Urgency {
                    need,
                    is_conditional,
                },
            )
        })
    }

    fn term(&mut self, subject: &Subject, term: &Term, urgency: &Urgency) -> Option<Term> {
        self.stages(subject, term.stages(), urgency)
            .map(Term::compose)
    }

    /// The stages, made to take answers in the place of members.
    fn stages(
        &mut self,
        subject: &Subject,
        stages: &[Term],
        urgency: &Urgency,
    ) -> Option<Vec<Term>> {
        (self.depth < MOST_DEPTH).then_some(())?;
        self.depth += 1;
        let known = self.wanted.len();
        let moved = self.moved(subject, stages, urgency).or_else(|| {
            self.wanted.truncate(known);
            let answer = self.members(subject, stages.first())?;
            Some([&[answer], stages].concat())
        });
        self.depth -= 1;
        moved
    }

    fn moved(
        &mut self,
        subject: &Subject,
        stages: &[Term],
        urgency: &Urgency,
    ) -> Option<Vec<Term>> {
        let (first, mut after) = stages.split_first()?;
        let own = urgency.needing(self.compiler.analysis.certain_before(after, &urgency.need));
        let members = Subject::Members(Vec::new());
        let mut moved = match (subject, first.op()) {
            _ if !first.reads_input() => vec![first.clone()],
            (_, Op::Id) => return self.stages(subject, after, urgency),
            (Subject::Group, Op::Project(1)) => vec![first.clone()],
            (Subject::Group, Op::Project(2)) => {
                return Some(
                    [vec![first.clone()], self.stages(&members, after, urgency)?].concat(),
                );
            }
            (Subject::Group, Op::Product) => {
                vec![self.with_args(first, |mover, at, arg| match at {
                    1 => mover.term(
                        &members,
                        arg,
                        &own.needing(own.need.of_part(&Part::Item(1))),
                    ),
                    _ => Some(arg.clone()),
                })?]
            }
            (_, Op::Tag) => {
                let case = after
                    .split_off_first()
                    .filter(|next| matches!(next.op(), Op::Case(_)))?;
                let arm =
                    |mover: &mut Self, _, arm: &Term| mover.term(subject, arm, &Urgency::IF_AT_ALL);
                vec![
                    self.branches(subject, first, &own)?,
                    self.with_args(case, arm)?,
                ]
            }
            (_, op)
                if hands_on_input(op)
                    || matches!(op.kernel(), Some(Kernel::Try | Kernel::TryElse)) =>
            {
                vec![self.branches(subject, first, &own)?]
            }
            (Subject::Members(steps), _) => match self.compiler.step_kind(first) {
                Some(kind) => {
                    // What `flat_map` gives may be endless, so all of it must be read.
                    let asked = urgency.need.when_asked();
                    let if_asked = self.compiler.analysis.certain_before(after, &asked);
                    let is_bounded = kind != StepKind::FlatMap || if_asked.of_each().is_some();
                    let is_certain = own.need.of_each().is_some();
                    (is_bounded && self.may_move(first, is_certain, urgency)).then_some(())?;
                    let step = (first.clone(), Needs::certainly(own.need));
                    let subject = Subject::Members([steps.as_slice(), &[step]].concat());
                    return self.stages(&subject, after, urgency);
                }
                None => vec![self.reducer(steps, first, &own)?],
            },
            (Subject::Group, _) => return None,
        };
        moved.extend_from_slice(after);
        Some(moved)
    }

    fn branches(&mut self, subject: &Subject, term: &Term, urgency: &Urgency) -> Option<Term> {
        let output = &urgency.need;
        self.with_args(term, |mover, position, branch| {
            let own = match (term.op(), position) {
                (Op::Construct | Op::Record(_), _) => {
                    urgency.needing(output.of_branch(term, position, true))
                }
                (Op::Bind(_), 0) => urgency.needing(Need::Nothing),
                (Op::Bind(_), _) => urgency.clone(),
                (Op::Interpolate, _) | (_, 0) => {
                    urgency.needing(output.clone().common(Need::OUTLINE))
                }
                _ => Urgency::IF_AT_ALL,
            };
            mover.term(subject, branch, &own)
        })
    }

    fn with_args(
        &mut self,
        term: &Term,
        mut change: impl FnMut(&mut Self, usize, &Term) -> Option<Term>,
    ) -> Option<Term> {
        let args = term.args().iter().enumerate();
        let args = args.map(|(position, arg)| change(self, position, arg));
        Some(Term::new(
            term.op().clone(),
            args.collect::<Option<_>>()?,
            term.span().clone(),
        ))
    }

    /// Work that the plain walk might not do is moved only if it takes no time to speak of.
    fn may_move(&self, stage: &Term, is_certain: bool, urgency: &Urgency) -> bool {
        let behaviour = self.compiler.behaviour(stage);
        let may_not_end = behaviour.may_loop || self.compiler.meets_delays;
        let is_quick = || self.is_grouped && stage.args().iter().all(Term::is_quick);
        // The pass comes first, so it has no value for a variable that the branches bind.
        let is_bound = |variable: &&Variable| self.compiler.variables.contains(variable);
        behaviour.is_pure()
            && stage.free_locals().iter().all(is_bound)
            && (is_certain || !may_not_end)
            && (!urgency.is_conditional || is_quick())
    }

    fn reducer(
        &mut self,
        steps: &[(Term, Needs)],
        stage: &Term,
        urgency: &Urgency,
    ) -> Option<Term> {
        let Op::Primitive(primitive) = stage.op() else {
            return None;
        };
        let is_fixed = |(position, arg): (usize, &Term)| {
            primitive.takes_program(position) || !arg.reads_input()
        };
        let is_fit = primitive.planning.reducer.is_some()
            && stage.args().iter().enumerate().all(is_fixed)
            && self.may_move(stage, !urgency.need.is_nothing(), urgency);
        is_fit.then(|| {
            self.answer(Wanted {
                steps: steps.to_vec(),
                reducer: Some(stage.clone()),
                most_members: 0,
                span: stage.span().clone(),
            })
        })
    }

    /// The members themselves, for the stage `next`, unless that would save nothing.
    fn members(&mut self, subject: &Subject, next: Option<&Term>) -> Option<Term> {
        let (Subject::Members(steps), true) = (subject, self.is_grouped) else {
            return None;
        };
        let count = |next: &Term| match (next.op(), next.args()) {
            (Op::Project(position), _) => Some(*position),
            (_, [count]) if next.is(Kernel::Take) => self.compiler.constant(count)?.as_count().ok(),
            _ => None,
        };
        let most_members = next.and_then(count).unwrap_or(usize::MAX);
        (most_members < usize::MAX || !steps.is_empty()).then(|| {
            self.answer(Wanted {
                steps: steps.clone(),
                reducer: None,
                most_members,
                span: Span::default(),
            })
        })
    }

    /// The stage that picks this answer from the list of them.
    fn answer(&mut self, wanted: Wanted) -> Term {
        let span = wanted.span.clone();
        let is_same = |other: &Wanted| {
            (&other.steps, &other.reducer, other.most_members)
                == (&wanted.steps, &wanted.reducer, wanted.most_members)
        };
        let position = self.wanted.iter().position(is_same).unwrap_or_else(|| {
            self.wanted.push(wanted);
            self.wanted.len() - 1
        });
        Term::leaf(Op::Project(position + 1), span)
    }
}
