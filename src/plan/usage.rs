//! What a term needs of its input and its variables, given what is needed of its output.
//!
//! One analysis gives both bounds. They differ where there is a choice, and in what is assumed of
//! the unknown: that it may need everything, or that it is certain to need nothing.

use indexmap::IndexMap;

use super::fields;
use super::need::{Need, Needs};
use crate::term::{
    DefinitionId, Definitions, Extent, Gives, Kernel, Literal, Looks, Op, Primitive, Reading, Run,
    Strictness, Term, Variable,
};
use crate::value::{Part, stack};

/// How far into a term, and into a value, the analysis looks.
const TERM_LEVELS: usize = 48;
const VALUE_LEVELS: usize = 8;
/// A recursion asks for its own output in ever new ways, so those are told apart less finely.
pub const CALL_LEVELS: usize = 3;
/// How many subterms it visits for one statement.
const MOST_VISITS: usize = 500_000;
/// How often it goes round a loop or a recursion in search of a need that stays the same.
const MOST_ROUNDS: usize = 8;

/// What a term needs, as if of a list that holds its input and each variable.
type Usage = Need;

const INPUT: Part = Part::Item(usize::MAX);
pub(super) const FIRST: Part = Part::Item(0);
pub(super) const SECOND: Part = Part::Item(1);

pub struct Analysis<'a> {
    possible: Bound<'a>,
    certain: Bound<'a>,
    /// A bound that nothing will be decided by is not worked out, and is taken to be `Whole`.
    pub finds_possible: bool,
    pub finds_certain: bool,
}

impl<'a> Analysis<'a> {
    pub fn new(definitions: &'a Definitions) -> Self {
        let bound = |is_certain| Bound {
            is_certain,
            definitions,
            calls: IndexMap::default(),
            level: 0,
            visits: 0,
        };
        Self {
            possible: bound(false),
            certain: bound(true),
            finds_possible: true,
            finds_certain: true,
        }
    }

    fn both(&mut self, needs: &Needs, find: impl Fn(&mut Bound<'a>, &Need) -> Need) -> Needs {
        let mut found = Needs::WHOLE;
        if self.finds_possible {
            found.possible = find(&mut self.possible, &needs.possible);
        }
        if self.finds_certain {
            found.certain = find(&mut self.certain, &needs.certain);
        }
        found
    }

    /// What is needed of the input of each stage, and then of the output. Where nothing is
    /// certain, the stages before are taken to have been asked for their output.
    pub fn between(&mut self, stages: &[Term], output: &Needs) -> Vec<Needs> {
        let mut needs = vec![output.clone()];
        for end in (1..=stages.len()).rev() {
            let output = needs[needs.len() - 1].when_asked();
            needs.push(self.both(&output, |bound, output| {
                let usage = bound.last_stage(&stages[..end], output);
                bound.cut(usage.of_part(&INPUT))
            }));
        }
        needs.reverse();
        needs
    }

    pub fn certain_before(&mut self, stages: &[Term], output: &Need) -> Need {
        self.certain.stages(stages, output).of_part(&INPUT)
    }

    /// The parts of its input that `term` may look at to give this much of its output.
    pub fn possible_before(&mut self, term: &Term, output: &Need) -> Need {
        self.possible.before(term, output)
    }

    pub fn of_variable(&mut self, variable: &Variable, body: &Term, output: &Needs) -> Needs {
        self.both(output, |bound, output| {
            bound.usage(body, output).of_part(&slot(variable))
        })
    }

    /// What is needed of the output of the argument at `position` of a call of a primitive.
    pub fn of_argument(&mut self, call: &Term, position: usize, output: &Needs) -> Needs {
        self.both(output, |bound, output| match call.op() {
            Op::Primitive(primitive) => bound.of_argument(primitive, call.args(), position, output),
            _ => bound.opaque(),
        })
    }
}

struct Bound<'a> {
    is_certain: bool,
    definitions: &'a Definitions,
    /// What each definition needs of its input for a need of its output, and whether that has been
    /// looked up, in order of first call.
    calls: IndexMap<(DefinitionId, Need), (Need, bool), foldhash::fast::RandomState>,
    level: usize,
    visits: usize,
}

impl Bound<'_> {
    fn unknown(&self) -> Need {
        match self.is_certain {
            true => Need::Nothing,
            false => Need::Whole,
        }
    }

    /// For a value that is worked out and handed to code of which nothing more is known.
    fn opaque(&self) -> Need {
        self.unknown().when_asked()
    }

    fn cut(&self, need: Need) -> Need {
        need.cut(VALUE_LEVELS, &self.unknown())
    }

    /// For work that may or may not be done.
    fn perhaps(&self, need: Need) -> Need {
        self.either(need, Need::Nothing)
    }

    fn either(&self, one: Need, other: Need) -> Need {
        match self.is_certain {
            true => one.common(other),
            false => one.and(other),
        }
    }

    /// What is needed of a component that could be any in the list.
    fn of_item(&self, list: &Need) -> Need {
        match self.is_certain {
            true => list.of_each().cloned().unwrap_or(Need::Nothing),
            false => list.of_any(),
        }
    }

    fn before(&mut self, term: &Term, output: &Need) -> Need {
        self.usage(term, output).of_part(&INPUT)
    }

    fn usage(&mut self, term: &Term, output: &Need) -> Usage {
        self.visits += 1;
        let is_out_of_reach = self.level > TERM_LEVELS || self.visits > MOST_VISITS;
        if is_out_of_reach || (self.is_certain && output.is_nothing()) {
            return self.unknown();
        }
        self.level += 1;
        let usage = stack::guard(|| self.of_term(term, output));
        self.level -= 1;
        usage
    }

    /// The usage of terms that all get the input, each with what is needed of its output.
    fn branches(&mut self, terms: &[Term], mut need: impl FnMut(usize) -> Need) -> Usage {
        terms
            .iter()
            .enumerate()
            .fold(Need::Nothing, |all, (position, term)| {
                let usage = self.usage(term, &need(position));
                self.cut(all.and(usage))
            })
    }

    /// The usage of variables by terms that may be run on anything, or not at all.
    fn programs(&mut self, terms: &[Term]) -> Usage {
        let unknown = self.unknown();
        self.branches(terms, |_| unknown.clone()).without(&INPUT)
    }

    fn of_term(&mut self, term: &Term, output: &Need) -> Usage {
        let args = term.args();
        match (term.op(), args) {
            (Op::Id, _) => input(output.clone()),
            (Op::Const(_) | Op::Global(_) | Op::Rewrite, _) => Need::Nothing,
            (Op::Local(variable), _) => Need::part(slot(variable), output.clone()),
            (Op::Quote, _) => self.programs(args),
            (Op::Project(position), _) => {
                input(Need::part(Part::Item(position - 1), output.clone()))
            }
            (Op::Field { name, .. }, _) => {
                input(Need::part(Part::Field(name.clone()), output.clone()))
            }
            (Op::Compose, _) => self.stages(args, output),
            (Op::Construct | Op::Record(_), _) => {
                let is_certain = self.is_certain;
                self.branches(args, |at| output.of_branch(term, at, is_certain))
            }
            (Op::Interpolate | Op::Source, _) => self.branches(args, |_| Need::Whole),
            (Op::And | Op::Or, _) => {
                let later = self.unknown();
                self.branches(args, |at| if at == 0 { Need::Whole } else { later.clone() })
            }
            (Op::Product, _) => {
                let length = input(Need::each(Need::Nothing, false));
                args.iter().enumerate().fold(length, |all, (at, arg)| {
                    let usage = self.usage(arg, &output.of_part(&Part::Item(at)));
                    self.cut(all.and(of_input_part(usage, Part::Item(at))))
                })
            }
            // The value under a label counts as the first part of the labelled stream.
            (Op::Tag, _) => input(output.of_part(&FIRST)).and(self.branches(args, |_| Need::Whole)),
            (Op::Case(_), _) => {
                let arms: Vec<Usage> = args.iter().map(|arm| self.usage(arm, output)).collect();
                let arms = arms
                    .into_iter()
                    .reduce(|one, other| self.either(one, other));
                of_input_part(arms.unwrap_or(Need::Nothing), FIRST)
            }
            (Op::Bind(variable), [value, body]) => {
                let usage = self.usage(body, output);
                let of_value = self.usage(value, &usage.of_part(&slot(variable)));
                usage.without(&slot(variable)).and(of_value)
            }
            (Op::Call(id), _) => input(self.call(*id, output)).and(self.programs(args)),
            (Op::Primitive(primitive), _) => self.primitive(primitive, args, output),
            (Op::Sink { .. }, _) if self.is_certain => input(Need::printed()),
            // A command may leave early, but its input is made ahead of it in any case.
            (Op::Command(_), _) if self.is_certain => input(Need::each(Need::Nothing, true)),
            _ => input(self.unknown()).and(self.programs(args)),
        }
    }

    fn stages(&mut self, stages: &[Term], output: &Need) -> Usage {
        (1..=stages.len())
            .rev()
            .fold(input(output.clone()), |later, end| {
                let usage = self.last_stage(&stages[..end], &later.of_part(&INPUT));
                self.cut(later.without(&INPUT).and(usage))
            })
    }

    /// Some operators need less, or are more certain, when one of their operands is a constant.
    fn last_stage(&mut self, stages: &[Term], output: &Need) -> Usage {
        let last = &stages[stages.len() - 1];
        if let [.., pair, _] = stages
            && let (Op::Construct, [left, right]) = (pair.op(), pair.args())
            && !output.is_nothing()
        {
            match (last.op().kernel(), left.op(), right.op()) {
                (Some(Kernel::Index), _, Op::Const(Literal::Int(index))) => {
                    if let Ok(index) = index.try_into() {
                        let list = Need::part(Part::Item(index), output.clone());
                        return input(both(list, Need::Whole));
                    }
                }
                (Some(Kernel::Concat), Op::Const(Literal::Text(_)) | Op::Interpolate, _) => {
                    return input(both(self.opaque(), self.opaque()));
                }
                _ => {}
            }
        }
        self.usage(last, output)
    }

    fn call(&mut self, id: DefinitionId, output: &Need) -> Need {
        let key = (id, output.clone().cut(CALL_LEVELS, &self.unknown()));
        if let Some((need, is_relied_on)) = self.calls.get_mut(&key) {
            *is_relied_on = true;
            return need.clone();
        }
        let Some(body) = self.definitions[id].term() else {
            return self.unknown();
        };
        let (position, _) = self.calls.insert_full(key.clone(), (Need::Nothing, true));
        let mut found = Need::Nothing;
        let need = self.settle(|bound, guess| {
            // Only a recursion relies on the guess. What was found on the strength of it must go.
            if bound.calls[position].1 {
                bound.calls.truncate(position + 1);
                bound.calls[position] = (guess.clone(), false);
                found = bound.before(body, &key.1);
            }
            found.clone()
        });
        if self.calls[position].1 && self.calls[position].0 != need {
            self.calls.truncate(position + 1);
        }
        self.calls[position].0 = need.clone();
        need
    }

    /// The need that `round` leaves as it is, found by starting from the boldest guess.
    fn settle(&mut self, mut round: impl FnMut(&mut Self, &Need) -> Need) -> Need {
        let mut guess = match self.is_certain {
            true => Need::Whole,
            false => Need::Nothing,
        };
        for _ in 0..MOST_ROUNDS {
            let found = round(self, &guess);
            let next = self.cut(self.either(guess.clone(), found));
            if next == guess {
                return guess;
            }
            guess = next;
        }
        self.unknown()
    }

    fn primitive(&mut self, primitive: &Primitive, args: &[Term], output: &Need) -> Usage {
        let mut usage = Need::Nothing;
        let mut of_programs = Vec::new();
        for (position, arg) in args.iter().enumerate() {
            let need = self.of_argument(primitive, args, position, output);
            let mut own = self.usage(arg, &need);
            if primitive.takes_program(position) {
                of_programs.push(own.of_part(&INPUT));
                own = self.perhaps(own.without(&INPUT));
            }
            usage = self.cut(usage.and(own));
        }
        let of_program = of_programs.iter().cloned().fold(Need::Nothing, Need::and);
        let of_input = match (primitive.planning.reading, primitive.strictness) {
            _ if primitive.kernel == Some(Kernel::Fold) => {
                Need::each(of_program.of_part(&SECOND), false)
            }
            (Some(reading), _) => self.of_list(reading, of_program, output),
            (_, Strictness::IgnoresInput) => of_program,
            _ if !self.is_certain && primitive.kernel == Some(Kernel::TryElse) => of_program,
            _ if primitive.planning.is_join => match self.is_certain {
                true => fields::certain_of_join(output),
                false => fields::of_join(&of_programs, output),
            },
            _ if !self.is_certain => {
                fields::of_record(primitive, args, output).unwrap_or(Need::Whole)
            }
            _ if primitive.kernel == Some(Kernel::While) => self.loop_state(args, output),
            _ if primitive.planning.reads_bytes_in_step && output.of_each().is_some() => {
                Need::each(Need::Whole, output.is_gradual())
            }
            (_, Strictness::Lenient) => Need::Nothing,
            _ if matches!(primitive.run, Run::Pair(_)) => certain_of_pair(primitive, output),
            _ => Need::OUTLINE,
        };
        usage.and(input(of_input))
    }

    fn of_list(&self, reading: Reading, of_program: Need, output: &Need) -> Need {
        let looked_at = match reading.looks {
            Looks::Nowhere => Need::Nothing,
            Looks::AtKey => of_program.clone(),
            // Whatever is inside is looked at sooner or later, if it is of the right type.
            Looks::Inside => Need::Whole,
        };
        let given = match reading.gives {
            Gives::Other => Need::Nothing,
            Gives::Every => self.of_item(output),
            Gives::Some => self.perhaps(output.of_any()),
            Gives::One => self.perhaps(output.clone()),
            Gives::Mapped | Gives::Joined => of_program,
            Gives::Groups => self.of_item(&self.of_item(output).of_part(&SECOND)),
            Gives::Unknown => self.unknown(),
        };
        let item = looked_at.and(given);
        match reading.extent {
            Extent::All => Need::each(item, false),
            _ if !self.is_certain => Need::each(item, false),
            Extent::Alone | Extent::InStep if output.of_each().is_some() => {
                Need::each(item, output.is_gradual())
            }
            _ => Need::OUTLINE,
        }
    }

    fn of_argument(
        &mut self,
        primitive: &Primitive,
        args: &[Term],
        position: usize,
        output: &Need,
    ) -> Need {
        if primitive.is_lazy_in(position) {
            return self.unknown();
        }
        let reading = (primitive.planning.reading).filter(|_| primitive.takes_program(position));
        match (
            reading.map(|reading| (reading.looks, reading.gives)),
            primitive.kernel,
        ) {
            (Some((Looks::AtKey, _)), _) => Need::Whole,
            (Some((_, Gives::Mapped)), _) => self.of_item(output),
            (Some((_, Gives::Joined)), _) if output.of_each().is_some() || !self.is_certain => {
                Need::each(self.of_item(output), output.is_gradual())
            }
            (_, Some(Kernel::While)) if self.is_certain && position == 1 => {
                self.loop_state(args, output).when_asked()
            }
            (_, Some(Kernel::Fold)) if self.is_certain && position == 1 => {
                self.settle(|bound, so_far| {
                    let by_step = bound.before(&args[1], &so_far.when_asked());
                    by_step.of_part(&FIRST).common(output.clone())
                })
            }
            _ => self.opaque(),
        }
    }

    /// What `while` is certain to need of each state: the test sees it, and then the step or the
    /// stages after the loop.
    fn loop_state(&mut self, args: &[Term], output: &Need) -> Need {
        let tested = self.before(&args[0], &Need::Whole);
        self.settle(|bound, state| {
            let stepped = bound.before(&args[1], &state.when_asked());
            tested.clone().and(stepped.common(output.clone()))
        })
    }
}

fn certain_of_pair(primitive: &Primitive, output: &Need) -> Need {
    let throughout = match output {
        Need::Whole => Need::Whole,
        _ => (output.of_each()).map_or(Need::Nothing, |each| {
            Need::each(each.clone(), output.is_gradual())
        }),
    };
    // The end of a list that is read gradually must wait: what comes before it is wanted first.
    let of_end = match output.is_gradual() {
        true => Need::Nothing,
        false => throughout.clone(),
    };
    let operand = |position| match primitive.is_lazy_in(position) {
        true => Need::Nothing,
        false => Need::OUTLINE,
    };
    match primitive.kernel {
        Some(Kernel::Append) => both(output.of_part(&FIRST), of_end),
        Some(Kernel::Concat) => both(throughout.when_asked(), of_end),
        _ => both(operand(0), operand(1)),
    }
}

fn slot(variable: &Variable) -> Part {
    Part::Item(variable.number as usize)
}

fn input(need: Need) -> Usage {
    Need::part(INPUT, need)
}

pub(super) fn both(first: Need, second: Need) -> Need {
    Need::part(FIRST, first).and(Need::part(SECOND, second))
}

/// The usage of a term that is run on one part of the input.
fn of_input_part(usage: Usage, part: Part) -> Usage {
    let of_part = Need::part(part, usage.of_part(&INPUT));
    usage.without(&INPUT).and(input(of_part))
}
