//! Type inference.

use crate::source::Diagnostic;
use crate::term::types::{Signature, Type};
use crate::term::{Definitions, Statement, Term};

#[derive(Clone, Default)]
pub struct Types {}

impl Types {
    pub fn check(&mut self, _: &Definitions, _: &[Statement]) -> Result<(), Diagnostic> {
        Ok(())
    }

    pub fn infer(&mut self, _: &Definitions, _: &Term) -> Result<Signature, Diagnostic> {
        Ok(Signature { input: Type::Any, output: Type::Any })
    }

    pub fn common_input(&mut self, _: &Definitions, _: &Term, _: &Term) -> Result<Type, Diagnostic> {
        Ok(Type::Any)
    }
}
