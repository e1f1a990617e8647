//! The commands that have a definition. Each reader gives `None` for what it is not sure of.

mod awk;
mod cut;
mod grep;
mod sed;
mod simple;
mod sort;
mod tr;

pub use cut::Cut;

use super::Meaning;
use super::host::Locale;

pub struct Tool {
    name: &'static str,
    pub read: fn(&[String], Locale) -> Option<Meaning>,
    /// Texts in the program that the definition was tested against.
    pub marks: &'static [&'static str],
    /// Its status if it cannot write.
    pub trouble: i32,
}

const COREUTILS: &[&str] = &["GNU coreutils"];

static TOOLS: [Tool; 14] = {
    const fn tool(
        name: &'static str,
        read: fn(&[String], Locale) -> Option<Meaning>,
        marks: &'static [&'static str],
        trouble: i32,
    ) -> Tool {
        Tool {
            name,
            read,
            marks,
            trouble,
        }
    }
    [
        // The versions of mawk differ in how they read and write numbers.
        tool("awk", awk::read, &["mawk %d.%d", "20200120"], 2),
        tool("cat", simple::cat, COREUTILS, 1),
        tool("comm", simple::comm, COREUTILS, 1),
        tool("cut", cut::read, COREUTILS, 1),
        tool("grep", grep::read, &["GNU grep"], 2),
        tool("head", simple::head, COREUTILS, 1),
        tool("rev", simple::rev, &["util-linux"], 1),
        tool("sed", sed::read, &["GNU sed"], 4),
        tool("sort", sort::read, COREUTILS, 2),
        tool("tac", simple::tac, COREUTILS, 1),
        tool("tail", simple::tail, COREUTILS, 1),
        tool("tr", tr::read, COREUTILS, 1),
        tool("uniq", simple::uniq, COREUTILS, 1),
        tool("wc", simple::wc, COREUTILS, 1),
    ]
};

pub fn named(name: &str) -> Option<&'static Tool> {
    TOOLS.iter().find(|tool| tool.name == name)
}
