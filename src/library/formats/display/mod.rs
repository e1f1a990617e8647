//! Tables and plots, for people to read.

pub mod cells;
pub mod plot;
pub mod table;
pub mod text;
