//! Where the nodes of a YAML document are. The parser's own spans run on over comments and leave out
//! dashes, so its events only say what comes next, and a cursor finds it.

use std::ops::Range;

use saphyr_parser::{Event, ScalarStyle, Tag};

use super::super::events::each_event;
use super::super::read::application_tag;
use super::super::write::Style;
use crate::library::formats::edit::{Frame, Member, SPACE, Source};
use crate::value::{Failure, Part, Text};

pub struct Outline<'a> {
    /// A member refers to its node by the position here.
    pub nodes: Vec<Node<'a>>,
    /// Each starts with its `---`, if it has one.
    pub documents: Vec<Member<usize>>,
    /// How the document indents its first nested mapping, and its first list under a key.
    pub style: Style,
}

pub struct Node<'a> {
    /// From after its `:` or `-`. Outside brackets, it goes on to the end of its last line.
    pub span: Range<usize>,
    pub place: Place,
    /// Its number, and how it is written.
    pub anchor: Option<(usize, &'a str)>,
    pub tag: Option<&'a str>,
    /// The key that its tag adds to its value.
    pub tag_key: Option<String>,
    pub content: Range<usize>,
    pub shape: Shape<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Root,
    /// With the column of the key or the dash.
    AfterKey(usize),
    AfterDash(usize),
    InBrackets,
    /// The value of a key that has no `:`, and the column of its `?` if it is not in brackets.
    Missing(Option<usize>),
}

pub enum Shape<'a> {
    Scalar(ScalarStyle),
    Alias(usize),
    Block(Frame<'a, usize>),
    Flow(Frame<'a, usize>),
    /// A mapping without braces, as in `[a: 1]`.
    Pair,
}

/// A collection whose end is still to come.
struct Open<'a> {
    node: Node<'a>,
    is_mapping: bool,
    /// Of its members, unless they are in brackets.
    column: Option<usize>,
    /// Where its anchor and its tag end.
    inner_start: usize,
    members: Vec<Member<usize>>,
    member_start: usize,
    key: Option<(Text, Range<usize>)>,
}

struct Cursor<'a> {
    source: Source<'a>,
    at: usize,
    open: Vec<Open<'a>>,
    document_start: usize,
    /// The text of each scalar with an anchor, since an alias can be a key.
    names: foldhash::HashMap<usize, Text>,
    steps: [Option<usize>; 2],
    outline: Outline<'a>,
}

impl<'a> Outline<'a> {
    pub fn of(source: Source<'a>) -> Result<Self, Failure> {
        let mut cursor = Cursor {
            source,
            at: 0,
            open: Vec::new(),
            document_start: 0,
            names: Default::default(),
            steps: [None; 2],
            outline: Self {
                nodes: Vec::new(),
                documents: Vec::new(),
                style: Style::USUAL,
            },
        };
        each_event(source.text, |event| {
            cursor.take(event);
            Ok(())
        })?;
        let [step, list_step] = cursor.steps;
        let step = step.or(list_step).filter(|step| *step > 0).unwrap_or(2);
        let list_step = list_step.unwrap_or(step);
        cursor.outline.style = Style { step, list_step };
        Ok(cursor.outline)
    }
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    fn next_start(&self) -> usize {
        self.source.skip(self.at, &[])
    }

    /// Passes over `mark`, if that comes next.
    fn eat(&mut self, mark: &str) -> bool {
        let start = self.next_start();
        let is_there = self.source.text[start..].starts_with(mark);
        if is_there {
            self.at = start + mark.len();
        }
        is_there
    }

    /// Passes over an anchor, a tag or an alias.
    fn word(&mut self) -> &'a str {
        self.at = self.next_start();
        let rest = self.rest();
        let len = match rest.starts_with("!<") {
            true => rest.find('>').map(|last| last + 1),
            false => rest.find(|next| SPACE.contains(&next) || ",[]{}".contains(next)),
        };
        let word = &rest[..len.unwrap_or(rest.len())];
        self.at += word.len();
        word
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::DocumentStart(is_marked) => self.start_document(is_marked),
            Event::Scalar(text, style, anchor, tag) => {
                let mut node = self.begin(anchor, tag.as_deref(), Shape::Scalar(style));
                node.content = self.scalar(&text, style);
                let text = Text::from(&*text);
                self.names
                    .extend((anchor != 0).then(|| (anchor, text.clone())));
                self.finish(node, text);
            }
            Event::Alias(anchor) => {
                let mut node = self.begin(0, None, Shape::Alias(anchor));
                self.word();
                node.content.end = self.at;
                self.finish(node, self.names.get(&anchor).cloned().unwrap_or_default());
            }
            Event::SequenceStart(anchor, tag) => self.start(anchor, tag.as_deref(), false),
            Event::MappingStart(anchor, tag) => self.start(anchor, tag.as_deref(), true),
            Event::SequenceEnd | Event::MappingEnd => self.end(),
            _ => {}
        }
    }

    fn start_document(&mut self, is_marked: bool) {
        loop {
            self.at = self.source.skip(self.at, &['\u{feff}']);
            let after_dots = self.rest().strip_prefix("...");
            let ends_document =
                after_dots.is_some_and(|after| after.is_empty() || after.starts_with(SPACE));
            if !self.rest().starts_with('%') && !ends_document {
                break;
            }
            self.at = self.source.line_end(self.at);
        }
        self.document_start = self.at;
        if is_marked {
            self.eat("---");
        }
    }

    /// Passes over what leads up to the content of a node.
    fn begin(&mut self, anchor: usize, tag: Option<&Tag>, shape: Shape<'a>) -> Node<'a> {
        let is_empty = matches!(shape, Shape::Scalar(ScalarStyle::Plain));
        let place = self.indicator();
        let (start, mut tag_text, mut anchor_text) = (self.at, None, None);
        for _ in 0..usize::from(anchor != 0) + usize::from(tag.is_some()) {
            match self.word() {
                word if word.starts_with('&') => anchor_text = Some((anchor, word)),
                word => tag_text = Some(word),
            }
        }
        let content = if is_empty { self.at } else { self.next_start() };
        Node {
            span: start..start,
            place,
            anchor: anchor_text,
            tag: tag_text,
            tag_key: tag.and_then(application_tag),
            content: content..content,
            shape,
        }
    }

    fn indicator(&mut self) -> Place {
        let Some(parent) = self.open.last() else {
            return Place::Root;
        };
        let (column, is_mapping) = (parent.column, parent.is_mapping);
        if parent.key.is_some() {
            return match self.eat(":") {
                true => column.map_or(Place::InBrackets, Place::AfterKey),
                false => Place::Missing(column),
            };
        }
        self.at = self.source.skip(self.at, &[',']);
        let (start, rest) = (self.at, self.rest());
        if is_mapping
            && rest
                .strip_prefix('?')
                .is_some_and(|after| after.starts_with(SPACE))
        {
            self.eat("?");
        } else if !is_mapping && column.is_some() {
            self.eat("-");
        }
        self.open
            .last_mut()
            .into_iter()
            .for_each(|parent| parent.member_start = start);
        column.map_or(Place::InBrackets, Place::AfterDash)
    }

    fn scalar(&mut self, text: &str, style: ScalarStyle) -> Range<usize> {
        if text.is_empty() && style == ScalarStyle::Plain {
            return self.at..self.at;
        }
        self.at = self.next_start();
        let start = self.at;
        match style {
            ScalarStyle::Plain => self.pass_letters_of(text),
            ScalarStyle::SingleQuoted => self.pass_quoted('\'', "''"),
            ScalarStyle::DoubleQuoted => self.pass_quoted('"', "\\"),
            ScalarStyle::Literal | ScalarStyle::Folded => {
                self.at = self.source.line_end(start);
                self.pass_letters_of(text);
                self.at = self.source.line_end(self.at);
                // Blank lines at its end are its own, if its text has them.
                let letters = text.trim_end_matches(SPACE);
                let blank_lines = text[letters.len()..].matches('\n').count();
                for _ in usize::from(!letters.is_empty())..blank_lines {
                    let newline = ["\r\n", "\n", "\r"]
                        .into_iter()
                        .find(|end| self.rest().starts_with(end));
                    let end = self.source.line_end(self.at + newline.map_or(0, str::len));
                    if self.source.text[self.at..end]
                        .trim_matches(SPACE)
                        .is_empty()
                        && end < self.source.text.len()
                    {
                        self.at = end;
                    }
                }
            }
        }
        start..self.at
    }

    /// Folding changes only the space in a scalar without quotes.
    fn pass_letters_of(&mut self, text: &str) {
        for letter in text.chars().filter(|letter| !SPACE.contains(letter)) {
            self.at += self
                .rest()
                .find(letter)
                .map_or(0, |at| at + letter.len_utf8());
        }
    }

    fn pass_quoted(&mut self, quote: char, escape: &str) {
        let mut rest = self.rest().chars();
        rest.next();
        loop {
            let is_escaped = rest.as_str().starts_with(escape);
            match rest.nth(is_escaped.into()) {
                Some(next) if is_escaped || next != quote => {}
                _ => break,
            }
        }
        self.at = self.source.text.len() - rest.as_str().len();
    }

    fn start(&mut self, anchor: usize, tag: Option<&Tag>, is_mapping: bool) {
        let node = self.begin(anchor, tag, Shape::Pair);
        let inner_start = self.at;
        let is_flow =
            self.eat(if is_mapping { "{" } else { "[" }) || node.place == Place::InBrackets;
        let column =
            (!is_flow).then(|| self.source.line_before(node.content.start).chars().count());
        if let (Place::AfterKey(parent), Some(column)) = (node.place, column) {
            self.steps[usize::from(!is_mapping)].get_or_insert(column.saturating_sub(parent));
        }
        self.open.push(Open {
            node,
            is_mapping,
            column,
            inner_start,
            members: Vec::new(),
            member_start: self.at,
            key: None,
        });
    }

    fn end(&mut self) {
        let Some(open) = self.open.pop() else { return };
        let (mut node, source) = (open.node, self.source);
        let opener = if open.is_mapping { '{' } else { '[' };
        if let Some(column) = open.column {
            let mut frame = Frame::lines(source, open.inner_start..self.at, open.members);
            frame.space.extend(std::iter::repeat_n(' ', column));
            node.shape = Shape::Block(frame);
        } else if source.text[node.content.start..].starts_with(opener) {
            self.at = source.skip(self.at, &[',']);
            self.eat(if open.is_mapping { "}" } else { "]" });
            let span = node.content.start..self.at;
            node.shape = Shape::Flow(Frame::bracketed(source, &span, open.members, "  "));
        }
        node.content.end = self.at;
        self.finish(node, Text::default());
    }

    /// Gives a node to its parent. `name` is what it means as a key.
    fn finish(&mut self, mut node: Node<'a>, name: Text) {
        let parent = self.open.last_mut();
        let parent = match parent {
            Some(parent) if parent.is_mapping && parent.key.is_none() => {
                return parent.key = Some((name, node.content));
            }
            other => other,
        };
        if parent.as_ref().is_none_or(|parent| parent.column.is_some()) {
            self.at = self.source.with_comment(self.at);
        }
        node.span.end = self.at;
        let (value, position) = (node.span.clone(), self.outline.nodes.len());
        self.outline.nodes.push(node);
        let (members, start, key) = match parent {
            Some(parent) => (&mut parent.members, parent.member_start, parent.key.take()),
            None => (&mut self.outline.documents, self.document_start, None),
        };
        let mut member = match key {
            Some((name, key)) => Member::field(vec![Part::Field(name)], key, value, position),
            None => Member::item(members.len(), value, position),
        };
        member.span.start = start;
        members.push(member);
    }
}
