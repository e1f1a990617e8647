mod draw;
mod help;
