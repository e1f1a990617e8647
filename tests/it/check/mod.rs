mod scenarios;
mod types;
mod warnings;
