mod printing;
mod rewrite;
mod streams;
mod variables;
