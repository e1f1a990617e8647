mod clean_up;
mod closed_output;
mod commands;
mod faults;
mod feedback;
mod sinks;
