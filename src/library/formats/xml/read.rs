//! From XML events to elements.

use std::io::{self, BufRead, Read};

use bstr::ByteSlice;
use quick_xml::events::{BytesStart, Event};

use super::super::{MOST_NESTING, too_deep};
use super::entities::Entities;
use crate::library::data::blocks::count_lines;
use crate::library::data::encoding::Charset;
use crate::library::data::options::Options;
use crate::library::data::packing::unpacked;
use crate::value::{
    ByteSource, Failure, Fd, Keys, Reader, Record, Text, Value, check_unpacked, meter,
};

/// How far into a document its declaration may name an encoding.
const DECLARATION_BYTES: usize = 256;

pub struct Document {
    events: quick_xml::Reader<Counted>,
    buffer: Vec<u8>,
    tree: Tree,
}

impl Document {
    /// Its elements are the outermost with the tag `wanted`, or else the root.
    pub fn open(input: Value, options: &Options, wanted: Option<Text>) -> Result<Self, Failure> {
        let mut raw = unpacked(input.into_reader()?);
        let charset = declared_charset(&mut raw)?.or_option(options)?;
        let counted = Counted {
            held: raw.is_unpacked().then_some(0),
            reader: charset.decoded(Fd::new(raw).into())?.into_reader(),
            line: 1,
        };
        let mut events = quick_xml::Reader::from_reader(counted);
        events.config_mut().expand_empty_elements = true;
        let tree = Tree {
            wanted,
            keeps_whitespace: options.flag("whitespace")?.unwrap_or(false),
            keys: Keys::new(["tag", "attributes", "content"].map(Text::from).into()),
            ..Tree::default()
        };
        Ok(Self {
            events,
            buffer: Vec::new(),
            tree,
        })
    }

    pub fn next_element(&mut self) -> Result<Option<Value>, Failure> {
        loop {
            meter::tick()?;
            self.buffer.clear();
            if let Some(held) = &mut self.events.get_mut().held
                && !self.tree.open.last().is_some_and(|open| open.is_kept)
            {
                *held = 0;
            }
            let taken = match self.events.read_event_into(&mut self.buffer) {
                Ok(Event::Eof) => match self.tree.open.last() {
                    Some(element) => Err(format!("<{}> is never closed", element.tag)),
                    None if self.tree.has_root => return Ok(None),
                    None => Err("there is no root element".to_owned()),
                },
                Ok(event) => self.tree.take(event),
                Err(quick_xml::Error::Io(error)) => {
                    return Err(Failure::io("cannot read XML", &error));
                }
                Err(error) => Err(error.to_string()),
            };
            let line = self.events.get_ref().line;
            let invalid = |cause| Failure::new(format!("invalid XML at line {line}: {cause}"));
            if let Some(element) = taken.map_err(invalid)? {
                return Ok(Some(element));
            }
        }
    }
}

/// A declaration that can be read as ASCII is believed, unless it names a Unicode encoding: those
/// show in the bytes, and are often declared wrongly.
pub fn declared_charset(raw: &mut Reader) -> Result<Charset, Failure> {
    let mut start = Text::default();
    while start.len() < DECLARATION_BYTES
        && !start.contains(&b'>')
        && let Some(chunk) = raw.next_chunk()?
    {
        start = start.concat(&chunk);
    }
    let label = || {
        let head = start[..start.len().min(DECLARATION_BYTES)].strip_prefix(b"<?xml")?;
        let (_, value) = head.split_once_str(">")?.0.split_once_str("encoding")?;
        let label = value.split(|byte| b"\"'".contains(byte)).nth(1)?;
        Some(Value::from(label)).filter(|_| !label.to_ascii_lowercase().starts_with(b"utf"))
    };
    let charset = label().map_or(Ok(Charset::Guessed), |label| Charset::named(&label));
    raw.unread(start);
    charset
}

/// A reader that knows which line it has reached.
struct Counted {
    reader: Reader,
    line: usize,
    /// If the bytes were packed: how many have been read since the tree was last empty.
    held: Option<usize>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Counted {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.held.map_or(Ok(()), check_unpacked)?;
        self.reader.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        if count > 0
            && let Ok(bytes) = self.reader.fill_buf()
        {
            self.line += count_lines(&bytes[..count]);
        }
        self.held = self.held.map(|held| held + count);
        self.reader.consume(count);
    }
}

struct Element {
    tag: Text,
    attributes: Record,
    content: Vec<Value>,
    /// Whether it is wanted, or inside one that is.
    is_kept: bool,
    keeps_whitespace: bool,
}

#[derive(Default)]
struct Tree {
    wanted: Option<Text>,
    keeps_whitespace: bool,
    keys: Keys,
    entities: Entities,
    open: Vec<Element>,
    /// The text since the last tag.
    text: String,
    has_root: bool,
}

impl Tree {
    /// Gives a wanted element when it ends.
    fn take(&mut self, event: Event) -> Result<Option<Value>, String> {
        match event {
            Event::Start(start) => self.start(&start)?,
            Event::End(_) => return Ok(self.end()),
            Event::Text(text) => self.text.push_str(&text.xml10_content()),
            Event::CData(text) => self.text.push_str(&text.xml10_content()),
            Event::GeneralRef(name) => self.entities.resolve(&name, 0, &mut self.text)?,
            Event::DocType(doctype) => self.entities.declare(&doctype),
            _ => {}
        }
        if self.open.is_empty() && !is_blank(std::mem::take(&mut self.text).as_bytes()) {
            return Err("there is text outside the root element".to_owned());
        }
        Ok(None)
    }

    fn end_text(&mut self) {
        if let Some(parent) = self.open.last_mut()
            && parent.is_kept
            && !self.text.is_empty()
        {
            parent.content.push(self.text.as_str().into());
        }
        self.text.clear();
    }

    fn start(&mut self, start: &BytesStart) -> Result<(), String> {
        if self.open.len() >= MOST_NESTING {
            return Err(too_deep());
        }
        if self.open.is_empty() && std::mem::replace(&mut self.has_root, true) {
            return Err("there is a second root element".to_owned());
        }
        self.end_text();
        let tag = Text::from(super::write::checked_name(start.name().0)?);
        let attributes = self.attributes(start)?;
        let parent = self.open.last();
        let keeps_whitespace = match attributes.get("xml:space") {
            Some(Value::Text(mode)) => **mode == *b"preserve",
            _ => parent.is_some_and(|parent| parent.keeps_whitespace),
        };
        self.open.push(Element {
            is_kept: parent.is_some_and(|parent| parent.is_kept)
                || self.wanted.as_ref().is_none_or(|wanted| *wanted == tag),
            keeps_whitespace: keeps_whitespace || self.keeps_whitespace,
            tag,
            attributes,
            content: Vec::new(),
        });
        Ok(())
    }

    fn attributes(&mut self, start: &BytesStart) -> Result<Record, String> {
        let mut entries = Vec::new();
        // The parser's own search for repeats may be quadratic.
        for attribute in start.attributes().with_checks(false) {
            let attribute =
                attribute.map_err(|error| format!("a malformed attribute ({error})"))?;
            let spaced = attribute
                .value
                .replace("\r\n", " ")
                .replace(['\t', '\n', '\r'], " ");
            let mut value = String::new();
            self.entities.unescape(&spaced, 0, &mut value)?;
            entries.push((
                super::write::checked_name(attribute.key.0)?,
                Value::from(value),
            ));
        }
        let count = entries.len();
        Some(Record::from_iter(entries))
            .filter(|record| record.len() == count)
            .ok_or_else(|| "an attribute is repeated".to_owned())
    }

    fn end(&mut self) -> Option<Value> {
        self.end_text();
        let mut element = self.open.pop().filter(|element| element.is_kept)?;
        let is_element = |node: &Value| matches!(node, Value::Record(_));
        let is_layout = |node: &Value| matches!(node, Value::Text(text) if is_blank(text) && text.contains(&b'\n'));
        let content = &mut element.content;
        if !element.keeps_whitespace
            && content.iter().any(is_element)
            && content
                .iter()
                .all(|node| is_element(node) || is_layout(node))
        {
            content.retain(is_element);
        }
        let fields = vec![
            element.tag.into(),
            element.attributes.into(),
            element.content.into(),
        ];
        let value = Record::new(self.keys.clone(), fields).into();
        match self.open.last_mut().filter(|parent| parent.is_kept) {
            Some(parent) => parent.content.push(value),
            None => return Some(value),
        }
        None
    }
}

fn is_blank(text: &[u8]) -> bool {
    text.trim_ascii().is_empty()
}
