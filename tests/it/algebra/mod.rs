mod printing;
mod rewrite;
mod variables;
