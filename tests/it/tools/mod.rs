mod draw;
mod help;
mod lsp;
mod workbench;
