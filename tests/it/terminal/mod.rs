mod jobs;
mod prompt;
