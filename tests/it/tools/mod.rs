mod draw;
mod help;
mod lsp;
