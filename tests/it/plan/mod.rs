mod choices;
mod columns;
mod in_place;
mod parallel;
mod sorting;
mod unboxed;
