//! Follows a type through a term, as the evaluator follows a value.
//!
//! A stage that cannot take its input gives a [`Type::Misfit`], which travels as ⊥ does: it stays
//! in its component. Where it may be meant (in a branch, under `try`, or in a definition that other
//! inputs fit) it is reported only if the result needs it.

use foldhash::HashMap;

use super::calls::{Call, Calls};
use super::fit::{Bindings, Fit};
use super::lattice::{LARGEST_TYPE, either, excused, join, limited, misfit_in};
use super::misfit::{Blame, Misfit};
use super::unknowns::{Reach, Unknowns};
use super::{Globals, Wire};
use crate::source::Span;
use crate::term::types::{Row, Type};
use crate::term::{Definitions, Kernel, Literal, Name, Op, Term, Variable};
use crate::value::{Label, Text, stack};

/// How many times `f^n` is followed before its output is given up as `any`.
const LONGEST_POWER: u64 = 16;

pub struct Flow<'a> {
    pub definitions: &'a Definitions,
    pub unknowns: Unknowns,
    pub misfits: Vec<Misfit>,
    pub calls: Calls,
    /// Steps left for going over a term again. Without any, calls and loops give `any`.
    pub fuel: usize,
    /// A signature is wanted, so stages narrow the unknowns of the input.
    pub is_describing: bool,
    /// The holes whose types are wanted, each as a program. Any other hole gives `any`.
    pub holes: Vec<(Name, Type)>,
    /// Every term that was followed, by [`Term::address`], if a picture is wanted.
    pub wires: Option<HashMap<usize, Wire>>,
    /// What some terms gave on real data, by [`Term::address`].
    pub seen: HashMap<usize, Type>,
}

/// Where a term stands.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub call: Option<&'a Call<'a>>,
    pub locals: Option<&'a Local<'a>>,
    pub globals: Option<&'a Globals>,
    /// The nearest stage before it, and what that gives.
    pub origin: Option<(&'a Span, &'a Type)>,
    pub reach: Reach,
}

pub struct Local<'a> {
    variable: &'a Variable,
    bound: Type,
    outer: Option<&'a Local<'a>>,
}

impl Place<'_> {
    /// Where nothing is known of parameters and variables.
    pub const ALONE: Self = Self {
        call: None,
        locals: None,
        globals: None,
        origin: None,
        reach: Reach::Always,
    };

    pub fn within(self, reach: Reach) -> Self {
        Self {
            reach: self.reach.max(reach),
            ..self
        }
    }
}

impl Flow<'_> {
    pub fn follow(&mut self, place: Place, term: &Term, input: &Type) -> Type {
        self.fuel = self.fuel.saturating_sub(1);
        let output = stack::guard(|| self.step(place, term, input));
        let output = self.or_seen(term, output.unwrap_or_else(Type::Misfit));
        if let Some(wires) = &mut self.wires {
            let wire = Wire {
                input: input.clone(),
                output: output.clone(),
            };
            wires.insert(term.address(), wire);
        }
        output
    }

    /// The error is the number of a misfit.
    fn step(&mut self, place: Place, term: &Term, input: &Type) -> Result<Type, usize> {
        Ok(match (term.op(), term.args()) {
            (Op::Id, _) => input.clone(),
            (Op::Const(literal), _) => literal_type(literal),
            (Op::Compose, stages) => self.compose(place, stages, input),
            (Op::Power(times), [body]) => self.power(place, body, *times, input),
            (Op::Construct, items) => {
                let items = items.iter().map(|item| self.follow(place, item, input));
                limited(Type::list(items, None))
            }
            (Op::Record(keys), values) => {
                let values = values.iter().map(|value| self.follow(place, value, input));
                limited(Type::Record(Row::new(
                    keys.iter().cloned().zip(values),
                    None,
                )))
            }
            (Op::Product, _) => self.product(place, term, input)?,
            (Op::Project(position), _) => self.project(place, term, *position, input)?,
            (
                Op::Field {
                    name,
                    optional: true,
                },
                _,
            ) => self.optional_field(place, term, name, input)?,
            (Op::Field { name, .. }, _) => {
                let field = (name.clone(), Type::Variable(0));
                let pattern = Type::Record(Row::new([field], Some(Type::Any)));
                self.take_apart(place, term, input, pattern)?
                    .apply(&Type::Variable(0))
            }
            (Op::Tag, [labeller]) => self.tag(place, term, labeller, input)?,
            (Op::Case(labels), _) => {
                let outputs = self.branches(place, term, labels, input)?;
                either(
                    &outputs
                        .into_iter()
                        .map(|(_, output)| output)
                        .collect::<Vec<_>>(),
                )
            }
            (Op::Sum, _) => self.sum(place, term, input)?,
            (Op::And | Op::Or, [first, others @ ..]) => {
                self.argument(place, term, first, input, &Type::Bool)?;
                for other in others {
                    let place = place.within(Reach::InBranch);
                    self.argument(place, term, other, input, &Type::Bool).ok();
                }
                Type::Bool
            }
            (Op::Interpolate, _) => self.needing_args(place, term, input, Type::String)?,
            (Op::Quote, [body]) => {
                let taken = if self.is_describing {
                    self.unknowns.fresh()
                } else {
                    Type::Any
                };
                let given = self.follow(
                    Place {
                        origin: None,
                        ..place
                    },
                    body,
                    &taken,
                );
                limited(Type::program(taken, excused(&given)))
            }
            (Op::Sequence, [earlier @ .., last]) => {
                for statement in earlier {
                    needed(&self.follow(place, statement, input))?;
                }
                self.follow(place, last, input)
            }
            (Op::Bind(variable), [value, body]) => {
                let bound = self.follow(place, value, input);
                let local = Local {
                    variable,
                    bound,
                    outer: place.locals,
                };
                self.follow(
                    Place {
                        locals: Some(&local),
                        ..place
                    },
                    body,
                    input,
                )
            }
            (Op::Local(variable), _) => std::iter::successors(place.locals, |local| local.outer)
                .find(|local| local.variable == variable)
                .map_or(Type::Any, |local| local.bound.clone()),
            (Op::Global(variable), _) => global_type(place.globals, variable),
            (Op::Parameter(position, _), _) => self.parameter(place, *position, input),
            (Op::Call(id), args) if let Some(entry) = self.definitions[*id].entry => {
                let call = Term::new(Op::Primitive(entry), args.to_vec(), term.span().clone());
                self.primitive(place, &call, entry, input)?
            }
            (Op::Call(id), _) => self.call(place, term, *id, input),
            (Op::Primitive(primitive), _) => self.primitive(place, term, primitive, input)?,
            (Op::Source, [path]) => {
                self.argument(place, term, path, input, &Type::text())?;
                Type::Fd
            }
            (Op::Sink { .. }, [path]) => {
                needed(input)?;
                self.argument(place, term, path, input, &Type::text())?;
                Type::Status
            }
            (Op::Command(_) | Op::CommandList(_), _) => {
                needed(input)?;
                self.needing_args(place, term, input, Type::Fd)?
            }
            (Op::Rewrite, _) => Type::String,
            (Op::Hole(name), _)
                if let Some((_, program)) = self.holes.iter().find(|(hole, _)| hole == name) =>
            {
                self.give(place, term, &program.clone(), input)
            }
            _ => Type::Any,
        })
    }

    fn compose(&mut self, place: Place, stages: &[Term], input: &Type) -> Type {
        let mut flowing = input.clone();
        let mut previous: Option<&Term> = None;
        let is_sure = place.reach == Reach::Always && place.call.is_none() && !self.is_describing;
        for stage in stages {
            if is_sure && let Some(number) = misfit_in(&flowing) {
                return Type::Misfit(number);
            }
            // The operands of `f + g` lie inside the text of the operator's own stage.
            let before = previous.map(Term::span);
            let before = before.filter(|span| span.range().end <= stage.span().range().start);
            let origin = before.map(|span| (span, &flowing)).or(place.origin);
            let output = self.follow(Place { origin, ..place }, stage, &flowing);
            let applied = previous.and_then(|pair| self.applied(place, pair, stage, &flowing));
            (flowing, previous) = (applied.unwrap_or(output), Some(stage));
        }
        flowing
    }

    /// The output of `[x, &f] | apply`. The type of a program does not say all that `f` takes, so
    /// `f` itself is followed.
    fn applied(&mut self, place: Place, pair: &Term, stage: &Term, given: &Type) -> Option<Type> {
        let (Op::Construct, [value, quote]) = (pair.op(), pair.args()) else {
            return None;
        };
        if !stage.is(Kernel::Apply) || *quote.op() != Op::Quote || self.fuel == 0 {
            return None;
        }
        let taken = *given.parts().first()?;
        let origin = Some((value.span(), taken));
        Some(self.follow(Place { origin, ..place }, quote.args().first()?, taken))
    }

    fn power(&mut self, place: Place, body: &Term, times: u64, input: &Type) -> Type {
        let mut flowing = self.follow(place, body, input);
        for done in 1..times {
            if done == LONGEST_POWER || self.fuel == 0 {
                return Type::Any;
            }
            let origin = Some((body.span(), &flowing));
            let next = self.follow(Place { origin, ..place }, body, &flowing);
            if next == flowing {
                break;
            }
            flowing = next;
        }
        flowing
    }

    fn product(&mut self, place: Place, term: &Term, input: &Type) -> Result<Type, usize> {
        let pattern = Type::list((0..term.args().len()).map(Type::Variable), None);
        let components = self.take_apart(place, term, input, pattern)?;
        let outputs = term.args().iter().enumerate().map(|(position, factor)| {
            self.follow(place, factor, &components.apply(&Type::Variable(position)))
        });
        Ok(limited(Type::list(outputs, None)))
    }

    fn project(
        &mut self,
        place: Place,
        term: &Term,
        position: usize,
        input: &Type,
    ) -> Result<Type, usize> {
        if position > LARGEST_TYPE {
            let pattern = Type::list([], Some(Type::Variable(0)));
            return Ok(excused(
                &self
                    .take_apart(place, term, input, pattern)?
                    .apply(&Type::Variable(0)),
            ));
        }
        let pattern = Type::list((0..position).map(Type::Variable), Some(Type::Any));
        let components = self.take_apart(place, term, input, pattern)?;
        Ok(components.apply(&Type::Variable(position.saturating_sub(1))))
    }

    fn optional_field(
        &mut self,
        place: Place,
        term: &Term,
        name: &Text,
        input: &Type,
    ) -> Result<Type, usize> {
        let any_record = Type::Record(Row::new([], Some(Type::Any)));
        self.take_apart(place, term, input, Type::union([any_record, Type::Null]))?;
        let Type::Record(row) = self.unknowns.shape(input) else {
            return Ok(Type::Any);
        };
        Ok(match row.named(name) {
            Some(field) => field.clone(),
            None => join(row.get(name).unwrap_or(&Type::Never), &Type::Null),
        })
    }

    fn tag(
        &mut self,
        place: Place,
        term: &Term,
        labeller: &Term,
        input: &Type,
    ) -> Result<Type, usize> {
        let any_label = Type::union([Type::Bool, Type::Int, Type::text()]);
        let label = self.argument(place, term, labeller, input, &any_label)?;
        let constant = match labeller.op() {
            Op::Const(literal) => Label::of(literal.to_value()).ok(),
            _ => None,
        };
        let under = |label: Label| (label, input.clone());
        Ok(limited(Type::Labelled(
            match (constant, self.unknowns.shape(&label)) {
                (Some(constant), _) => Row::new([under(constant)], None),
                (None, Type::Bool) => Row::new([true, false].map(Label::from).map(under), None),
                (None, _) => Row::new([], Some(input.clone())),
            },
        )))
    }

    /// The output of each branch that the input may take, under its label.
    fn branches(
        &mut self,
        place: Place,
        term: &Term,
        labels: &[Option<Label>],
        input: &Type,
    ) -> Result<Vec<(Option<Label>, Type)>, usize> {
        let named = labels
            .iter()
            .flatten()
            .cloned()
            .zip((0..).map(Type::Variable));
        let other = labels.iter().position(Option::is_none).map(Type::Variable);
        let bare = self.take_apart(place, term, input, Type::Labelled(Row::new(named, other)))?;
        let taken: Vec<_> = (labels.iter().zip(term.args()).enumerate())
            .filter_map(|(position, (label, branch))| Some((label, branch, bare.get(position)?)))
            .collect();
        let place = if taken.len() > 1 {
            place.within(Reach::InBranch)
        } else {
            place
        };
        let outputs = taken
            .into_iter()
            .map(|(label, branch, bare)| (label.clone(), self.follow(place, branch, bare)));
        Ok(outputs.collect())
    }

    fn sum(&mut self, place: Place, term: &Term, input: &Type) -> Result<Type, usize> {
        let labels = (1..=term.args().len()).map(|number| Some(Label::Number(number)));
        let outputs = self.branches(place, term, &labels.collect::<Vec<_>>(), input)?;
        if outputs.is_empty() {
            return Ok(Type::Never);
        }
        let is_hopeless = outputs
            .iter()
            .all(|(_, output)| misfit_in(output).is_some());
        let cases = outputs
            .into_iter()
            .filter_map(|(label, output)| Some((label?, output)));
        let sum = limited(Type::Labelled(Row::new(cases, None)));
        Ok(if is_hopeless { sum } else { excused(&sum) })
    }

    fn needing_args(
        &mut self,
        place: Place,
        term: &Term,
        input: &Type,
        output: Type,
    ) -> Result<Type, usize> {
        for (position, arg) in term.args().iter().enumerate() {
            // After `&&` or `||`, a pipeline may not run.
            if position > 0 && matches!(term.op(), Op::CommandList(_)) {
                self.follow(place.within(Reach::InBranch), arg, input);
            } else {
                needed(&self.follow(place, arg, input))?;
            }
        }
        Ok(output)
    }

    /// Matches the input of a stage that looks only at its top level.
    fn take_apart(
        &mut self,
        place: Place,
        stage: &Term,
        input: &Type,
        pattern: Type,
    ) -> Result<Bindings, usize> {
        if let Type::Misfit(number) = input {
            return Err(*number);
        }
        self.unknowns.require(input, &pattern, place.reach);
        let mut bindings = Bindings::default();
        if bindings.fit(&self.unknowns, input, &pattern) == Fit::Never {
            return Err(self.misfit(place, stage, None, input, vec![pattern]));
        }
        Ok(bindings)
    }

    /// The output of an argument that `stage` runs on its input and then needs.
    pub fn argument(
        &mut self,
        place: Place,
        stage: &Term,
        arg: &Term,
        input: &Type,
        wanted: &Type,
    ) -> Result<Type, usize> {
        let output = self.follow(place, arg, input);
        needed(&output)?;
        self.unknowns.require(&output, wanted, place.reach);
        if Bindings::default().fit(&self.unknowns, &output, wanted) == Fit::Never {
            return Err(self.misfit(place, stage, Some(arg), &output, vec![wanted.clone()]));
        }
        Ok(output)
    }

    /// Records that `stage` cannot take what its input, or else `arg`, gives.
    pub fn misfit(
        &mut self,
        place: Place,
        stage: &Term,
        arg: Option<&Term>,
        found: &Type,
        wanted: Vec<Type>,
    ) -> usize {
        let blame = match arg {
            Some(arg) => Blame::Argument(arg.clone()),
            None => Blame::Input(
                place
                    .origin
                    .map(|(span, given)| (span.clone(), given.clone())),
            ),
        };
        self.misfits.push(Misfit {
            stage: stage.clone(),
            found: self.unknowns.resolve(found),
            wanted,
            blame,
            call: place.calls().last().map(|call| call.term.span().clone()),
        });
        self.misfits.len() - 1
    }
}

/// For a value all of which is needed.
pub fn needed(actual: &Type) -> Result<(), usize> {
    misfit_in(actual).map_or(Ok(()), Err)
}

fn literal_type(literal: &Literal) -> Type {
    match literal {
        Literal::Null => Type::Null,
        Literal::Bool(_) => Type::Bool,
        Literal::Int(_) => Type::Int,
        Literal::Float(_) => Type::Float,
        Literal::Text(_) => Type::String,
    }
}

fn global_type(globals: Option<&Globals>, variable: &Variable) -> Type {
    if *variable == Variable::args() {
        return Type::list([], Some(Type::String));
    }
    if *variable == Variable::env() {
        return Type::Record(Row::new([], Some(Type::String)));
    }
    let known = globals.and_then(|globals| globals.get(&variable.number));
    known.cloned().unwrap_or(Type::Any)
}
