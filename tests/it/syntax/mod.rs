mod errors;
mod formatter;
mod language;
