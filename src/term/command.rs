//! One external command, as written inside `$(...)`.

use crate::value::Text;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Command {
    /// `NAME=value`, before the words.
    pub assignments: Vec<(Text, Word)>,
    pub words: Vec<Word>,
    /// In the order written, which matters to `2>&1`.
    pub redirects: Vec<Redirect>,
    /// `$(...)?`
    pub ignores_status: bool,
    /// The words fit a `pure` declaration, so the command has no effects.
    pub is_pure: bool,
}

pub type Word = Vec<WordPart>;

/// A number is the position of an argument of the command's term, run on the stage's input.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum WordPart {
    /// Stands for itself, however it was quoted. Neighbouring literals are merged.
    Literal(Text),
    /// Unquoted `*`, `?` or `[...]`.
    Wildcard(Text),
    /// `~` (empty) or `~user`, at the start of a word.
    Home(Text),
    /// `$name` or `${EXPR}`: never split or globbed.
    Value(usize),
    /// `$@name` or `$@{EXPR}`: the word is repeated for each component.
    Splice(usize),
    /// `<(EXPR)`: the name of a pipe.
    Pipe(usize),
}

/// Each number is a descriptor: 0, 1 or 2.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Redirect {
    /// `<path`
    Read(Word),
    /// `>path`, `>>path`, `2>path`, `2>>path`
    Write {
        descriptor: u8,
        append: bool,
        path: Word,
    },
    /// `2>&1`, `>&2`
    Duplicate { descriptor: u8, onto: u8 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Connector {
    /// `&&`
    And,
    /// `||`
    Or,
}
