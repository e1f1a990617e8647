//! Writes tokens out, with the line breaks and comments that stood between them.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::tokens::{Joint, Role, Token};
use super::wrap;

/// A line with a pipeline is wrapped past this many columns, not counting a comment at its end.
const WIDTH: usize = 100;
const INDENT: &str = "  ";
/// Indentation stops growing here, so that the text stays in proportion to the source.
const DEEPEST_INDENT: usize = 40;

#[derive(Default)]
struct Page {
    out: String,
    /// How far the current line is indented.
    level: usize,
    /// For each open bracket, the level of the line that it is on.
    open: Vec<usize>,
    /// The tokens of each line, and their place in `out`.
    lines: Vec<(Range<usize>, Range<usize>)>,
}

/// Wraps until nothing more can be, so that a second run finds nothing to do.
pub fn lay_out(source: &str, tokens: &[Token]) -> String {
    let mut is_wrapped = vec![false; tokens.len()];
    loop {
        let Page { out, lines, .. } = write(source, tokens, &is_wrapped);
        let mut is_settled = true;
        for (line, text) in lines {
            if out[text].lines().any(|text| text.width() > WIDTH) {
                for at in wrap::breaks(&tokens[line.clone()]) {
                    (is_wrapped[line.start + at], is_settled) = (true, false);
                }
            }
        }
        if is_settled {
            return out;
        }
    }
}

/// `is_wrapped` says of each token whether it starts a line that the writer did not.
fn write(source: &str, tokens: &[Token], is_wrapped: &[bool]) -> Page {
    let mut page = Page::default();
    let mut previous: Option<&Token> = None;
    for (at, token) in tokens.iter().enumerate() {
        let gap = match is_wrapped[at] {
            true => "\n",
            false => &source[previous.map_or(0, |previous| previous.range.end)..token.range.start],
        };
        let starts_statement = token.joint == Some(Joint::Statement);
        let inner = match page.open.last() {
            Some(level) => level + 1,
            None => usize::from(!starts_statement),
        };
        let own = match token.role {
            Role::Closes | Role::Divides => inner - 1,
            Role::Opens | Role::Other => inner,
        };
        // A sign that the other spelling leaves out has started the line already.
        let goes_on = gap.is_empty() && previous.is_some_and(|previous| previous.text.is_empty());
        if !goes_on && page.line_breaks(gap, inner) {
            page.lines.push((at..at, page.out.len()..page.out.len()));
            page.start_line(own);
        } else if let Some(previous) = previous {
            page.out.push_str(match starts_statement {
                true => "; ",
                false if previous.touches_right || token.touches_left => "",
                false => " ",
            });
        }
        page.out.push_str(&token.text);
        if let Some((line, text)) = page.lines.last_mut() {
            (line.end, text.end) = (at + 1, page.out.len());
        }
        match token.role {
            Role::Opens => page.open.push(page.level),
            Role::Closes => drop(page.open.pop()),
            Role::Divides | Role::Other => {}
        }
        previous = Some(token);
    }
    page.line_breaks(
        &format!("{}\n", &source[previous.map_or(0, |last| last.range.end)..]),
        0,
    );
    page.out.truncate(page.out.trim_end_matches('\n').len());
    if !page.out.is_empty() {
        page.out.push('\n');
    }
    page
}

impl Page {
    fn start_line(&mut self, level: usize) {
        self.level = level;
        self.out
            .extend(std::iter::repeat_n(INDENT, level.min(DEEPEST_INDENT)));
    }

    fn is_at_line_start(&self) -> bool {
        self.out.is_empty() || self.out.ends_with('\n')
    }

    /// Writes the comments and line ends of a gap, and says whether a new line has started.
    fn line_breaks(&mut self, gap: &str, level: usize) -> bool {
        // At the top level, a backslash may be all that joins a line to the next.
        let keeps_backslash = level == 1 && self.open.is_empty();
        let mut lines = gap.split('\n');
        lines.next_back();
        for line in lines {
            let (space, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
            if comment.is_empty()
                && space.contains('\\')
                && keeps_backslash
                && !self.out.ends_with("\n")
            {
                self.out.push_str(" \\");
            } else if comment.is_empty() && self.is_at_line_start() {
                if self.out.is_empty() || self.out.ends_with("\n\n") || space.contains('\\') {
                    continue;
                }
            } else if self.is_at_line_start() {
                self.start_line(level);
            } else if !comment.is_empty() {
                // Comments that the writer lined up stay so.
                let blanks = space.len() - space.trim_end_matches(' ').len();
                self.out.extend(std::iter::repeat_n(' ', blanks.max(2)));
            }
            self.out.extend([comment.trim_end(), "\n"]);
        }
        self.is_at_line_start()
    }
}
