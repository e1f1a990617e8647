//! The members of a list or record as they stand in a document, and how to write them again.

use std::ops::Range;

use super::diff::{Diff, Piece, same};
use super::gap::{Borders, Gap, Keep, breaks, join, split_end, tokens, without_comma};
use super::source::{BLANKS, BREAKS, SPACE, Source, indentation, is_blank, last_line};
use crate::value::{Failure, Part, Value, stack};

/// A longer neighbour is not used as a model, since each added component would go through it all.
const MOST_MODEL_BYTES: usize = 4096;

pub type Done = Result<(), Failure>;

/// What a format has to say for its documents to be edited.
pub trait Syntax {
    /// What it knows of a value, beyond where it is.
    type Node;
    /// The marks of what must not be repeated, such as a comment. A model has none of them.
    const OWN_MARKS: &[&str];

    /// Writes `new` in the place of a member's value, from which it differs.
    fn change(
        &mut self,
        frame: &Frame<Self::Node>,
        member: &Member<Self::Node>,
        old: &Value,
        new: &Value,
        out: &mut String,
    ) -> Done;

    /// Writes a whole member.
    fn add(
        &mut self,
        frame: &Frame<Self::Node>,
        path: &[Part],
        new: &Value,
        out: &mut String,
    ) -> Done;

    /// Spells the key of a field.
    fn key(&self, frame: &Frame<Self::Node>, path: &[Part]) -> Result<String, Failure>;
}

pub struct Member<Node> {
    pub path: Vec<Part>,
    pub span: Range<usize>,
    /// Empty for a component of a list.
    pub key: Range<usize>,
    pub value: Range<usize>,
    pub node: Node,
}

impl<Node> Member<Node> {
    pub fn item(position: usize, span: Range<usize>, node: Node) -> Self {
        Self::field(
            vec![Part::Item(position)],
            span.start..span.start,
            span,
            node,
        )
    }

    pub fn field(path: Vec<Part>, key: Range<usize>, value: Range<usize>, node: Node) -> Self {
        Self {
            path,
            span: key.start..value.end,
            key,
            value,
            node,
        }
    }
}

pub struct Frame<'a, Node> {
    pub source: Source<'a>,
    /// The members, with the space and the comments round them.
    pub inner: Range<usize>,
    pub members: Vec<Member<Node>>,
    pub has_commas: bool,
    /// What goes before a member, where the others do not show it.
    pub space: String,
}

impl<'a, Node> Frame<'a, Node> {
    /// Members that each start a line.
    pub fn lines(source: Source<'a>, inner: Range<usize>, members: Vec<Member<Node>>) -> Self {
        Self {
            source,
            inner,
            members,
            has_commas: false,
            space: source.newline.to_owned(),
        }
    }

    /// Members between the brackets that `span` starts and ends with.
    pub fn bracketed(
        source: Source<'a>,
        span: &Range<usize>,
        members: Vec<Member<Node>>,
        step: &str,
    ) -> Self {
        let mut frame = Self::lines(source, span.start + 1..span.end - 1, members);
        frame.has_commas = true;
        frame.space = match frame.members.is_empty() && frame.is_spread() {
            true => [
                source.newline,
                indentation(source.line_before(span.end)),
                step,
            ]
            .concat(),
            false => " ".to_owned(),
        };
        frame
    }

    /// Whether its members are on lines of their own.
    pub fn is_spread(&self) -> bool {
        let last = self.members.len().saturating_sub(1);
        self.gap_text(last).contains(BREAKS)
    }

    /// Whether it has anything to keep. `[]` is better written anew.
    pub fn has_layout(&self) -> bool {
        !self.members.is_empty() || self.is_spread()
    }

    /// What the last field has between its key and its value, less any padding.
    pub fn colon(&self) -> Option<String> {
        let last = self.members.last()?;
        let colon = self.source.at(&(last.key.end..last.value.start));
        let space = |is_there| if is_there { " " } else { "" };
        let (before, after) = (colon.starts_with(BLANKS), colon.ends_with(SPACE));
        Some([space(before), colon.trim_matches(SPACE), space(after)].concat())
    }

    pub fn comments(&self) -> impl Iterator<Item = &'a str> {
        let gaps = (0..=self.members.len()).map(|position| self.gap_text(position));
        let tokens = gaps.flat_map(|gap| tokens(gap, self.has_commas));
        tokens.filter(|token| !is_blank(token) && *token != ",")
    }

    pub fn pieces(&self, old: &Value, new: &Value) -> Result<Vec<Piece>, Failure> {
        let paths = self.members.iter().map(|member| &*member.path).collect();
        let is_heading = &|_| false;
        Diff { paths, is_heading }.pieces(old, new)
    }

    /// Writes `span`, which holds the frame, as it is with the new value in it.
    pub fn rewrite<S: Syntax<Node = Node>>(
        &self,
        syntax: &mut S,
        span: &Range<usize>,
        old: &Value,
        new: &Value,
        out: &mut String,
    ) -> Done {
        out.push_str(self.source.at(&(span.start..self.inner.start)));
        self.arrange(&self.pieces(old, new)?, out, |piece, out| {
            self.write(syntax, piece, out)
        })?;
        out.push_str(self.source.at(&(self.inner.end..span.end)));
        Ok(())
    }

    /// Writes one member. An added one is an edited copy of its neighbour, where that will do.
    pub fn write<S: Syntax<Node = Node>>(
        &self,
        syntax: &mut S,
        piece: &Piece,
        out: &mut String,
    ) -> Done {
        let Piece { path, old, new, .. } = piece;
        let will_do = |model: &usize| {
            let text = self.source.at(&self.members[*model].span);
            old.kind() == new.kind()
                && text.len() <= MOST_MODEL_BYTES
                && !S::OWN_MARKS.iter().any(|mark| text.contains(mark))
        };
        let Some(member) = piece.member.or(piece.model.filter(will_do)) else {
            return syntax.add(self, path, new, out);
        };
        let (member, text) = (&self.members[member], self.source.text);
        if matches!(path[..], [Part::Item(_)]) || member.path == *path {
            out.push_str(&text[member.span.start..member.value.start]);
        } else {
            out.push_str(&text[member.span.start..member.key.start]);
            out.push_str(&syntax.key(self, path)?);
            out.push_str(&text[member.key.end..member.value.start]);
        }
        if same(old, new) {
            out.push_str(self.source.at(&member.value));
            return Ok(());
        }
        stack::deeper(|| syntax.change(self, member, old, new, out))
    }

    /// Writes the pieces with the gaps between them. The members that remain share out the places
    /// that they had, so blank lines stay where they are.
    pub fn arrange(
        &self,
        pieces: &[Piece],
        out: &mut String,
        mut write: impl FnMut(&Piece, &mut String) -> Done,
    ) -> Done {
        let end = self.members.len();
        let mut remains = vec![false; end];
        for member in pieces.iter().filter_map(|piece| piece.member) {
            remains[member] = true;
        }
        let usual = std::cell::LazyCell::new(|| self.usual_space());
        // The first of the old gaps that is still to be written, and the member written last.
        let (mut next, mut previous) = (0, None);
        for position in 0..=pieces.len() {
            let piece = pieces.get(position);
            let member = piece.map_or(Some(end), |piece| piece.member);
            let were_neighbours = match position {
                0 => member == Some(0),
                _ => member == Some(next) && previous.is_some_and(|previous| previous + 1 == next),
            };
            let removed = remains[next..].iter().take_while(|is| !**is).count();
            let passed = next..next + removed + usize::from(member.is_some());
            if were_neighbours && removed == 0 {
                out.push_str(self.gap_text(next));
            } else {
                let seam = Seam {
                    is_first: position == 0,
                    previous,
                    member,
                    passed: passed.clone(),
                };
                self.mend(&seam, &usual, out);
            }
            (next, previous) = (passed.end, member);
            piece.map_or(Ok(()), |piece| write(piece, out))?;
        }
        Ok(())
    }

    /// Writes the gap between two members that were not neighbours.
    fn mend(&self, seam: &Seam, usual: &str, out: &mut String) {
        let end = self.members.len();
        let is_last = seam.member == Some(end);
        let bare = |gap: &str| without_comma(gap, self.has_commas);
        let head = || bare(self.gap_text(0));
        let mut gap = match seam.is_first {
            true if end > 0 => bare(self.gap(0).between),
            true if out.is_empty() && is_blank(&head()) => String::new(),
            true => [split_end(&head()).0, usual].concat(),
            false if seam.passed.is_empty() => usual.to_owned(),
            false => String::new(),
        };
        for old in seam.passed.clone() {
            let Gap { between, above, .. } = self.gap(old);
            let is_removed = old + 1 < seam.passed.end || seam.member.is_none();
            let between = match old {
                0 if end == 0 => split_end(between).1,
                0 if seam.is_first => "",
                0 => usual,
                _ => between,
            };
            let keep = match (seam.is_first, is_last) {
                _ if old == end => Keep::Second,
                (true, false) => Keep::First,
                _ => Keep::Taller,
            };
            let above = if is_removed { above } else { "" };
            join(&mut gap, &(bare(between) + above), keep);
        }
        let has_last_comma = || tokens(self.gap_text(end), true).any(|token| token == ",");
        if self.has_commas && !seam.is_first && (!is_last || has_last_comma()) {
            out.push(',');
        }
        let tail = seam.previous.map(|previous| self.gap(previous + 1).tail);
        gap.insert_str(0, &bare(tail.unwrap_or_default()));
        if self.has_commas && last_line(&gap).contains('#') {
            // A comment has to end before anything else can follow.
            let gaps = (0..=end).map(|position| split_end(self.gap_text(position)).1);
            let space = gaps.into_iter().find(|space| space.contains(BREAKS));
            gap = [split_end(&gap).0, space.unwrap_or(self.source.newline)].concat();
        }
        let above = seam.member.map(|member| self.gap(member).above);
        gap.push_str(above.unwrap_or_default());
        match seam.is_first && is_last {
            true if self.has_commas && is_blank(&gap) => {}
            true if out.is_empty() => out.push_str(gap.trim_start_matches(SPACE)),
            _ => out.push_str(&gap),
        }
    }

    /// The least space that the document has before a member.
    fn usual_space(&self) -> String {
        let spaces =
            (1..self.members.len()).map(|position| split_end(self.gap(position).between).1);
        if let Some(least) = spaces.min_by_key(|space| breaks(space)) {
            return least.to_owned();
        }
        let head = self.gap_text(0);
        if self.members.is_empty() || !split_end(head).1.contains(BREAKS) {
            return self.space.clone();
        }
        match self.space.trim_end_matches(BLANKS) {
            "" => [self.source.newline, last_line(head)].concat(),
            breaks => [breaks, last_line(head)].concat(),
        }
    }

    /// What stands before the member at a position, or after the last.
    fn gap_text(&self, position: usize) -> &'a str {
        let before = position.checked_sub(1).map(|before| &self.members[before]);
        let start = before.map_or(self.inner.start, |before| before.span.end);
        let after = self.members.get(position);
        &self.source.text[start..after.map_or(self.inner.end, |after| after.span.start)]
    }

    fn gap(&self, position: usize) -> Gap<'a> {
        let is_last = position == self.members.len();
        let rest = &self.source.text[self.inner.end..];
        let borders = Borders {
            follows_member: position > 0,
            precedes_member: !is_last,
            ends_line: is_last && (rest.is_empty() || rest.starts_with(BREAKS)),
        };
        Gap::new(self.gap_text(position), self.has_commas, borders)
    }
}

/// Where two members meet, or a member and an end of the frame.
struct Seam {
    is_first: bool,
    /// The old members before and after it. The end of the frame counts as one more.
    previous: Option<usize>,
    member: Option<usize>,
    /// The old gaps that it takes the place of.
    passed: Range<usize>,
}
