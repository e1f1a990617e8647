mod types;
mod warnings;
