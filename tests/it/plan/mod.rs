mod choices;
mod parallel;
mod unboxed;
