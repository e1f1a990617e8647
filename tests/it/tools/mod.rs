mod draw;
mod draw_script;
mod help;
mod lsp;
mod workbench;
