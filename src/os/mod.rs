//! Processes, pipes, sinks and signals.
