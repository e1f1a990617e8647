//! The laws at work: optimizing, canonical forms, proofs and counterexamples.

#[derive(Clone, Default)]
pub struct Algebra;
