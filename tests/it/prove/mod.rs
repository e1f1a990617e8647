mod inferred;
mod limits;
mod verdicts;
