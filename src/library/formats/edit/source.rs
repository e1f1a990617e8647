//! The text of a document, its habits, and the space and comments between its values.

use std::ops::Range;

pub const BREAKS: [char; 2] = ['\n', '\r'];
pub const BLANKS: [char; 2] = [' ', '\t'];
pub const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub text: &'a str,
    /// Its first line end.
    pub newline: &'a str,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Self {
        let rest = &text[text.find(BREAKS).unwrap_or(text.len())..];
        let mut newlines = ["\r\r\n", "\r\n", "\r"].into_iter();
        let newline = newlines.find(|newline| rest.starts_with(newline));
        let newline = newline.unwrap_or("\n");
        Self { text, newline }
    }

    pub fn at(self, range: &Range<usize>) -> &'a str {
        &self.text[range.clone()]
    }

    /// One level of indentation: that of the first line that has any, and goes on with `start`.
    pub fn step(self, start: &str) -> Option<&'a str> {
        let counts = |line: &&str| !is_blank(line) && line.trim_start().starts_with(start);
        let mut indentations = self
            .text
            .split(BREAKS)
            .skip(1)
            .filter(counts)
            .map(indentation);
        indentations.find(|indentation| !indentation.is_empty())
    }

    /// The line that leads up to an offset.
    pub fn line_before(self, at: usize) -> &'a str {
        last_line(&self.text[..at])
    }

    pub fn line_end(self, at: usize) -> usize {
        let found = self.text[at..].find(BREAKS);
        found.map_or(self.text.len(), |len| at + len)
    }

    /// The end of the line, if only blanks or a `#` comment lead there, and otherwise `at`.
    pub fn with_comment(self, at: usize) -> usize {
        match self.text[at..].trim_start_matches(BLANKS).chars().next() {
            None | Some('#' | '\n' | '\r') => self.line_end(at),
            _ => at,
        }
    }

    /// Where the next thing starts that is not space, a `#` comment or one of `others`.
    pub fn skip(self, mut at: usize, others: &[char]) -> usize {
        while let Some(next) = self.text[at..].chars().next() {
            match next {
                '#' => at = self.line_end(at),
                _ if SPACE.contains(&next) || others.contains(&next) => at += next.len_utf8(),
                _ => break,
            }
        }
        at
    }

    /// Adds new text with the document's line ends, and its further lines indented.
    pub fn put(self, text: &str, indentation: &str, out: &mut String) {
        for (number, line) in text.split('\n').enumerate() {
            if number > 0 {
                out.extend([self.newline, if line.is_empty() { "" } else { indentation }]);
            }
            out.push_str(line);
        }
    }
}

pub fn is_blank(text: &str) -> bool {
    text.trim_start_matches(SPACE).is_empty()
}

pub fn last_line(text: &str) -> &str {
    &text[text.rfind(BREAKS).map_or(0, |last| last + 1)..]
}

pub fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches(BLANKS).len()]
}

/// An int in the base in which `old` is written, if that is not ten.
pub fn in_base_of(old: &str, int: i64) -> Option<String> {
    let has_upper_case = old.contains(|digit: char| digit.is_ascii_uppercase());
    match old.get(..2).filter(|_| int >= 0)? {
        "0x" if has_upper_case => Some(format!("{int:#X}")),
        "0x" => Some(format!("{int:#x}")),
        "0o" => Some(format!("{int:#o}")),
        "0b" => Some(format!("{int:#b}")),
        _ => None,
    }
}
