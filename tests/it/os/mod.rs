mod commands;
mod faults;
mod sinks;
