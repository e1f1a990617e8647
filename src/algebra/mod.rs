//! The laws at work: optimizing, canonical forms, proofs and counterexamples.
