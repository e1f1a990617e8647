mod as_shell;
mod usage;
