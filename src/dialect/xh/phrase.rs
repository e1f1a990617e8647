//! xh's only kind of value: bytes that are also lists.
//!
//! A command is built as text and then read again, which would copy and rescan every list that it
//! mentions. So a phrase is an outline in which a `{}` may stand for another phrase in braces.
//! Scanners see only the outline, and unboxing gives back that very phrase, with the splits it
//! remembers and its place in the script.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::expansion::Expansion;
use super::split::{self, Cut, Token};
use crate::source::{Source, Span};
use crate::value::{Failure, Text, stack};

/// An outline up to this long is scanned again rather than remembered.
const SHORT_BYTES: usize = 64;

#[derive(Clone, Default)]
pub struct Phrase(Arc<Node>);

#[derive(Default)]
struct Node {
    outline: Text,
    holes: Vec<Hole>,
    len: usize,
    /// Known only if the phrase stands in a script, byte for byte.
    origin: Span,
    views: OnceLock<Box<Views>>,
}

/// Sealed text that belongs between the `{` before `at` and the `}` at `at`.
#[derive(Clone)]
struct Hole {
    at: usize,
    content: Phrase,
}

/// What has been worked out about a phrase. The arrays go by [`Cut`].
#[derive(Default)]
struct Views {
    items: [OnceLock<Vec<Phrase>>; 3],
    boxed_items: [OnceLock<Vec<Phrase>>; 3],
    has_several: [OnceLock<bool>; 3],
    is_sealed: OnceLock<bool>,
    bytes: OnceLock<Text>,
    expansion: OnceLock<Result<Expansion, Failure>>,
}

impl Phrase {
    /// The text of a script, from the byte `start` on.
    pub fn from_source(source: &Arc<Source>, start: usize) -> Self {
        let origin = source.span(start..source.text.len());
        Self::new(origin.text().into(), Vec::new(), origin)
    }

    fn new(outline: Text, holes: Vec<Hole>, origin: Span) -> Self {
        let (outline, holes) = if are_hidden(&outline, &holes) {
            (outline, holes)
        } else {
            let mut bytes = Vec::new();
            fill(&outline, &holes, &mut bytes);
            (bytes.into(), Vec::new())
        };
        let lens = holes.iter().map(|hole| hole.content.len());
        Self(Arc::new(Node {
            len: lens.fold(outline.len(), usize::saturating_add),
            outline,
            holes,
            origin,
            views: OnceLock::new(),
        }))
    }

    pub fn len(&self) -> usize {
        self.0.len
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The text, less the insides of some brace groups.
    pub fn outline(&self) -> &[u8] {
        &self.0.outline
    }

    pub fn bytes(&self) -> &Text {
        if self.0.holes.is_empty() {
            return &self.0.outline;
        }
        self.views().bytes.get_or_init(|| {
            let mut bytes = Vec::new();
            fill(self.outline(), &self.0.holes, &mut bytes);
            bytes.into()
        })
    }

    pub fn origin(&self) -> &Span {
        &self.0.origin
    }

    /// Where a range of the outline stands in the script.
    pub fn origin_of(&self, range: Range<usize>) -> Span {
        let start = self.origin().range().start;
        let source = self.origin().source();
        source.map_or_else(Span::default, |source| {
            source.span(start + range.start..start + range.end)
        })
    }

    /// A range of the outline, with what it stands for.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let first = self.0.holes.partition_point(|hole| hole.at <= range.start);
        let inside = self.0.holes[first..]
            .iter()
            .take_while(|hole| hole.at < range.end);
        let holes = inside.map(|hole| Hole {
            at: hole.at - range.start,
            content: hole.content.clone(),
        });
        let outline = self.0.outline.slice(range.clone());
        Self::new(outline, holes.collect(), self.origin_of(range))
    }

    /// The phrase less one layer of brackets, if it is exactly one group.
    pub fn unboxed(&self) -> Self {
        let whole = 0..self.outline().len();
        self.inside_group(whole).unwrap_or_else(|| self.clone())
    }

    fn inside_group(&self, range: Range<usize>) -> Option<Self> {
        if !split::is_group(&self.outline()[range.clone()]) {
            return None;
        }
        let inside = range.start + 1..range.end - 1;
        let holes = &self.0.holes;
        match holes.binary_search_by_key(&inside.start, |hole| hole.at) {
            Ok(index) => Some(holes[index].content.clone()),
            Err(_) => Some(self.slice(inside)),
        }
    }

    /// The lines, words or components, each unboxed.
    pub fn items(&self, cut: Cut) -> &[Self] {
        self.views().items[cut as usize].get_or_init(|| {
            let item = |range: Range<usize>| {
                self.inside_group(range.clone())
                    .unwrap_or_else(|| self.slice(range))
            };
            split::split(self.outline(), cut).map(item).collect()
        })
    }

    pub fn boxed_items(&self, cut: Cut) -> &[Self] {
        self.views().boxed_items[cut as usize].get_or_init(|| {
            let ranges = split::split(self.outline(), cut);
            ranges.map(|range| self.slice(range)).collect()
        })
    }

    pub fn has_several(&self, cut: Cut) -> bool {
        let scan = || split::has_several(self.outline(), cut);
        if self.outline().len() <= SHORT_BYTES {
            return scan();
        }
        *self.views().has_several[cut as usize].get_or_init(scan)
    }

    pub fn is_sealed(&self) -> bool {
        let scan = || split::is_sealed(self.outline());
        if self.outline().len() <= SHORT_BYTES {
            return scan();
        }
        *self.views().is_sealed.get_or_init(scan)
    }

    /// The phrase, with its brackets escaped if they do not balance.
    pub fn protected(&self) -> Self {
        if self.is_sealed() || split::unmatched(self.outline()).is_none() {
            return self.clone();
        }
        Text::from(split::escaped(self.bytes())).into()
    }

    pub fn braced(&self) -> Self {
        if !self.is_sealed() {
            return Text::from([b"{", &**self.protected().bytes(), b"}"].concat()).into();
        }
        let content = self.clone();
        Self::new("{}".into(), vec![Hole { at: 1, content }], Span::default())
    }

    /// The phrase as at most one line, word or component.
    pub fn quoted(&self, cut: Cut) -> Self {
        if self.has_several(cut) {
            self.braced()
        } else {
            self.clone()
        }
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let (mut outline, mut holes) = (Vec::new(), Vec::new());
        for (index, part) in parts.into_iter().enumerate() {
            if index > 0 {
                outline.extend_from_slice(separator.as_bytes());
            }
            holes.extend(part.0.holes.iter().map(|hole| Hole {
                at: outline.len() + hole.at,
                content: hole.content.clone(),
            }));
            outline.extend_from_slice(part.outline());
        }
        Self::new(outline.into(), holes, Span::default())
    }

    /// The items, each quoted as a word, with a blank between them.
    pub fn from_words(words: &[Self]) -> Self {
        match words {
            [only] => only.quoted(Cut::Words),
            _ => Self::joined(words.iter().map(|word| word.quoted(Cut::Words)), " "),
        }
    }

    /// The lines of one phrase and then of another, which keep their places in the script.
    pub fn followed_by_lines(&self, more: &Self) -> Self {
        let whole = Self::joined([self.clone(), more.clone()], "\n");
        let lines = || [self.items(Cut::Lines), more.items(Cut::Lines)].concat();
        whole.views().items[Cut::Lines as usize].get_or_init(lines);
        whole
    }

    /// The parts to interpolate, or `None` if the phrase plainly has none.
    pub fn expansion(&self) -> Result<Option<&Expansion>, Failure> {
        if memchr::memchr2(b'$', b'\\', self.outline()).is_none() {
            return Ok(None);
        }
        let parsed = self
            .views()
            .expansion
            .get_or_init(|| Expansion::parse(self));
        parsed.as_ref().map(Some).map_err(Clone::clone)
    }

    fn views(&self) -> &Views {
        self.0.views.get_or_init(Box::default)
    }
}

/// Whether each hole follows a `{` that really opens a group. A stray backslash or closer before
/// it would bring the content to the surface.
fn are_hidden(outline: &[u8], holes: &[Hole]) -> bool {
    let mut openers =
        split::tokens(outline).filter(|(token, _, depth)| *token == Token::Open && *depth > 0);
    holes
        .iter()
        .all(|hole| openers.any(|(_, place, _)| place.end == hole.at))
}

fn fill(outline: &[u8], holes: &[Hole], out: &mut Vec<u8>) {
    let mut written = 0;
    for Hole { at, content } in holes {
        out.extend_from_slice(&outline[written..*at]);
        stack::guard(|| fill(content.outline(), &content.0.holes, out));
        written = *at;
    }
    out.extend_from_slice(&outline[written..]);
}

impl From<Text> for Phrase {
    fn from(text: Text) -> Self {
        Self::new(text, Vec::new(), Span::default())
    }
}

impl From<&str> for Phrase {
    fn from(text: &str) -> Self {
        Text::from(text).into()
    }
}

impl From<String> for Phrase {
    fn from(text: String) -> Self {
        Text::from(text).into()
    }
}

impl PartialEq for Phrase {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.bytes() == other.bytes()
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        stack::free_safely(&mut self.holes, Vec::new);
        stack::free_safely(&mut self.views, OnceLock::new);
    }
}
