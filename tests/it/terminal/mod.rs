mod command_lines;
mod completion;
mod editing;
mod jobs;
mod prompt;
