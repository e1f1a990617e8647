//! Follows a type through a primitive, by its declared signature.

use super::calls::MOST_ROUNDS;
use super::fit::{Bindings, Fit};
use super::flow::{Flow, Place, needed};
use super::lattice::{either, excused, join, join_all, limited, misfit_in};
use super::unknowns::Reach;
use crate::term::types::{Declared, Signature, Type};
use crate::term::{Kernel, Op, Primitive, Strictness, Term, Typing};

/// Of a primitive that still has more, as `lt` has for two unknowns, only the outline is shown.
const MOST_ALTERNATIVES_SHOWN: usize = 6;

pub fn is_try(term: &Term) -> bool {
    term.is(Kernel::Try) || term.is(Kernel::TryElse)
}

pub fn typing_of(term: &Term) -> Typing {
    match term.op() {
        Op::Primitive(primitive) => primitive.checking.typing,
        _ => Typing::BySignature,
    }
}

/// An argument that is passed as a program, and the type of its parameter.
type Program<'a> = (&'a Term, &'a Signature);

impl Flow<'_> {
    pub fn primitive(
        &mut self,
        place: Place,
        term: &Term,
        primitive: &'static Primitive,
        input: &Type,
    ) -> Result<Type, usize> {
        if is_try(term) {
            return Ok(self.attempt(place, term.args(), input));
        }
        let declaration = primitive.types();
        let mut bindings = Bindings::default();
        let mut programs = Vec::new();
        let parameters = declaration.parameters.iter();
        let parameters = parameters.chain(declaration.parameters.last().into_iter().cycle());
        for (arg, parameter) in term.args().iter().zip(parameters) {
            if let Type::Program(signature) = parameter {
                programs.push((arg, &**signature));
                continue;
            }
            let given = self.follow(place, arg, input);
            if let Type::Misfit(number) = given {
                return Err(number);
            }
            self.fit_argument(place, term, arg, &given, parameter, &mut bindings)?;
        }
        let typing = typing_of(term);
        let input = match (primitive.strictness, input) {
            _ if typing == Typing::NeverReturns => return Ok(Type::Never),
            (Strictness::Strict, Type::Never | Type::Misfit(_)) => return Ok(input.clone()),
            _ if typing == Typing::StopsAtEmpty && *input == Type::list([], None) => {
                return Ok(input.clone());
            }
            (Strictness::IgnoresInput, _) if programs.is_empty() => &Type::Any,
            _ => input,
        };
        self.note_tests(typing, input);
        let viable = self.viable(place, input, &declaration.alternatives);
        if viable.is_empty() {
            let wanted = declaration.alternatives.iter().map(|one| one.input.clone());
            return Err(self.misfit(place, term, None, input, wanted.collect()));
        }
        if let Some(output) = self.linked(place, term, input) {
            return Ok(output);
        }
        let looks_inside = primitive.strictness == Strictness::Strict
            && !matches!(typing, Typing::LooksAtShape | Typing::TestsKind);
        let outputs = viable.into_iter().map(|alternative| {
            let mut bindings = bindings.clone();
            bindings.fit(&self.unknowns, input, &alternative.input);
            let carried = bindings.bound_misfit().filter(|_| programs.is_empty());
            let inside = bindings.needed_misfit.or(carried).filter(|_| looks_inside);
            let from_program = match self.run_programs(place, term, &programs, &mut bindings) {
                Ok(misfit) => misfit,
                Err(number) => return Type::Misfit(number),
            };
            let output = declared_output(&declaration, alternative, bindings);
            match inside.or(from_program) {
                Some(number) if misfit_in(&output).is_none() => Type::Misfit(number),
                _ => output,
            }
        });
        Ok(either(&outputs.collect::<Vec<_>>()))
    }

    /// `try(f)` and `try(f, g)`.
    fn attempt(&mut self, place: Place, args: &[Term], input: &Type) -> Type {
        let caught = place.within(Reach::Caught);
        let mut outputs = args
            .iter()
            .map(|arg| excused(&self.follow(caught, arg, input)));
        let tried = outputs.next().unwrap_or(Type::Any);
        match outputs.next() {
            Some(fallback) => join(&tried, &fallback),
            None => limited(Type::numbered([tried, Type::String])),
        }
    }

    fn fit_argument(
        &mut self,
        place: Place,
        stage: &Term,
        arg: &Term,
        given: &Type,
        wanted: &Type,
        bindings: &mut Bindings,
    ) -> Result<(), usize> {
        self.unknowns.require(given, wanted, place.reach);
        if bindings.fit(&self.unknowns, given, wanted) == Fit::Never {
            return Err(self.misfit(place, stage, Some(arg), given, vec![wanted.clone()]));
        }
        Ok(())
    }

    fn note_tests(&mut self, typing: Typing, input: &Type) {
        if typing == Typing::TestsKind {
            self.unknowns.mark_tested(input);
        }
        // `. == null` sets a kind of value apart; `. == 0` only a number from the others.
        if let (Typing::TestsEquality, [left, right]) = (typing, input.parts().as_slice()) {
            for (side, other) in [(left, right), (right, left)] {
                if !matches!(
                    other,
                    Type::Int | Type::Float | Type::Decimal | Type::Variable(_)
                ) {
                    self.unknowns.mark_tested(side);
                }
            }
        }
    }

    /// The alternatives that the input may fit, up to the first that it is sure to.
    fn viable<'d>(
        &mut self,
        place: Place,
        input: &Type,
        alternatives: &'d [Signature],
    ) -> Vec<&'d Signature> {
        let fitting = |flow: &Self| {
            let mut viable = Vec::new();
            for alternative in alternatives {
                match Bindings::default().fit(&flow.unknowns, input, &alternative.input) {
                    Fit::Never => {}
                    Fit::Sometimes => viable.push(alternative),
                    Fit::Always => return [viable, vec![alternative]].concat(),
                }
            }
            viable
        };
        let candidates = if self.is_describing {
            fitting(self)
        } else {
            Vec::new()
        };
        if !candidates.is_empty() {
            let mut taken = join_all(candidates.iter().map(|one| &one.input));
            if candidates.len() > MOST_ALTERNATIVES_SHOWN {
                taken = taken.map_parts(|_| Type::Any);
            }
            self.unknowns.require(input, &taken, place.reach);
        }
        fitting(self)
    }

    /// Follows the arguments that are programs, again while one feeds on its own output, as in
    /// `fold`. It gives any misfit inside their outputs.
    fn run_programs(
        &mut self,
        place: Place,
        stage: &Term,
        programs: &[Program],
        bindings: &mut Bindings,
    ) -> Result<Option<usize>, usize> {
        let may_not_run = |signature: &Signature| {
            matches!(typing_of(stage), Typing::Repeats | Typing::RepeatsWhile)
                && signature.output != Type::Bool
        };
        let mut misfit = None;
        for round in 0..=MOST_ROUNDS {
            let is_last = round == MOST_ROUNDS || self.fuel == 0;
            if is_last {
                for (_, signature) in programs {
                    bindings.widen(&signature.output, &Type::Any);
                }
            }
            let mut inputs = Vec::new();
            for (arg, signature) in programs {
                let taken = bindings.apply(&signature.input);
                let given = self.follow(place, arg, &taken);
                let fitted =
                    self.fit_argument(place, stage, arg, &given, &signature.output, bindings);
                if round == 0 && !may_not_run(signature) {
                    fitted?;
                    misfit =
                        misfit.or(needed(&given).err().filter(|_| misfit_in(&taken).is_none()));
                } else {
                    bindings.excuse();
                }
                inputs.push(taken);
            }
            let mut grew = programs.iter().zip(&mut inputs);
            if is_last
                || !grew.any(|((_, one), taken)| self.grow(taken, &bindings.apply(&one.input)))
            {
                break;
            }
        }
        Ok(misfit)
    }
}

/// A variable that only the output mentions, as in `text -> a`, could be anything.
fn declared_output(
    declaration: &Declared,
    alternative: &Signature,
    mut bindings: Bindings,
) -> Type {
    let given = || declaration.parameters.iter().chain([&alternative.input]);
    for number in alternative.output.variables() {
        if !given().any(|pattern| pattern.mentions(number)) {
            bindings.widen(&Type::Variable(number), &Type::Any);
        }
    }
    bindings.apply(&alternative.output)
}
