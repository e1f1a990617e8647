//! `fsh workbench`: a page on which to work out a script on one's own data.
//!
//! The page holds the text and asks questions about it, in JSON, with positions in bytes. The server
//! only opens and saves the file. Every other question goes to a process of its own (`worker`), so
//! no script can hang the server or take its memory.

mod edits;
mod http;
mod laws;
mod outline;
mod preview;
mod sandbox;
mod script;
mod server;
mod table;
mod verdict;
mod worker;

pub use server::{Files, serve};
pub use worker::answer;

type Json = serde_json::Value;
/// Bytes of the script's text.
type Place = std::ops::Range<usize>;
