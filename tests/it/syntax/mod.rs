mod errors;
mod formatter;
mod idioms;
mod language;
mod paths;
mod report;
mod wrapping;
