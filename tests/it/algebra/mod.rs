mod rewrite;
mod variables;
