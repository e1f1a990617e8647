mod changed;
mod counterexamples;
mod induction;
mod inferred;
mod limits;
mod verdicts;
