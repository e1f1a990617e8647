mod commands;
mod typed;
