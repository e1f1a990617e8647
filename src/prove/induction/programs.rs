//! The programs that a stage is given, looked at as what they give for a variable.

use super::context::Context;
use super::expr::{Expr, variables};
use super::generalize::sort_of;
use super::theory::INPUTS;
use crate::algebra::facts::{Facts, given_to_program, kind};
use crate::term::Op;

impl Context<'_> {
    /// What is known of the values that a stage runs the program among its children at `position` on.
    pub fn given_to(&mut self, stage: &Expr, position: usize) -> Facts {
        let Some(Op::Primitive(primitive)) = stage.op() else {
            return Facts::UNKNOWN;
        };
        let given = given_to_program(primitive, position - 1, &self.facts(&stage.children[0]));
        let sort = sort_of(&given);
        match given.kinds != 0 && given.implies(&sort) && !given.is(kind::FD) {
            true => sort,
            false => Facts::UNKNOWN,
        }
    }

    /// A primitive with each of its programs in one form, whatever is assumed in this case.
    pub fn with_normal_programs(&mut self, stage: Expr) -> Expr {
        if !matches!(stage.op(), Some(Op::Primitive(_))) {
            return stage;
        }
        let mut positions = 0..;
        stage.map(|child| match positions.next() {
            Some(position) if child.is_program() => {
                let input = input_of(child, self.given_to(&stage, position));
                self.normal_program([child.clone(), input])
            }
            _ => child.clone(),
        })
    }

    /// What a program gives, if it needs no assumption and no definition to be sure of an output.
    pub fn total_output(&self, program: &Expr, input: &Facts) -> Option<Facts> {
        let key = [program.clone(), input_of(program, input.clone())];
        let known = self.theory.outputs.borrow().get(&key).cloned();
        let output = known.unwrap_or_else(|| {
            let output = self.inside_program().of_normal(&program.run(&key[1]));
            if !self.theory.is_spent() {
                self.theory.outputs.borrow_mut().insert(key, output.clone());
            }
            output
        });
        output.is_total().then_some(output)
    }

    fn inside_program(&self) -> Self {
        let mut inner = Context::new(self.theory);
        (inner.is_in_program, inner.depth) = (true, self.depth + 1);
        inner
    }

    fn normal_program(&mut self, key: [Expr; 2]) -> Expr {
        let known = self.theory.programs.borrow().get(&key).cloned();
        let (program, reasons) = known.unwrap_or_else(|| {
            let ([program, input], mut inner) = (&key, self.inside_program());
            let found = (
                inner.normal(&program.run(input)).program_of(input),
                inner.reasons,
            );
            if !self.theory.is_spent() {
                let mut known = self.theory.programs.borrow_mut();
                known.insert(
                    [found.0.clone(), input.clone()],
                    (found.0.clone(), Vec::new()),
                );
                known.insert(key.clone(), found.clone());
            }
            found
        });
        reasons.into_iter().for_each(|reason| self.note(reason));
        program
    }
}

/// A variable that is not in the program, and is the same each time.
fn input_of(program: &Expr, facts: Facts) -> Expr {
    let number = innermost_input(program).map_or(INPUTS.start, |outer| outer + 1);
    Expr::variable(number, facts.into())
}

/// The highest number among the variables in it that stand for the input of a program.
pub fn innermost_input(expr: &Expr) -> Option<usize> {
    let variables = variables([expr]).into_iter();
    let numbers = variables.filter_map(|one| Some(one.as_variable()?.number));
    numbers.filter(|number| INPUTS.contains(number)).max()
}
