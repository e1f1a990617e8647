mod completion;
mod jobs;
mod prompt;
