mod parallel;
mod unboxed;
