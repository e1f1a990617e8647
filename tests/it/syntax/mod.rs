mod errors;
mod formatter;
mod idioms;
mod language;
mod wrapping;
