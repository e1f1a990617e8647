//! Editing XML.

use std::ops::Range;

use quick_xml::events::Event;

use super::super::edit::{BREAKS, Done, Frame, Member, SPACE, Source, Syntax};
use super::super::edit::{indentation, is_blank, items, last_line, same, tokens};
use super::super::strings::unicode;
use super::write;
use crate::value::{Failure, Outcome, Part, Record, Value};

/// Gives the new element as the reader would: with all its fields, and with text for attributes.
pub fn edit(
    source: Source,
    options: Option<&Value>,
    old: &Value,
    new: Value,
    out: &mut String,
) -> Outcome {
    let keeps_space =
        options.and_then(|options| options.as_record().ok()?.get("whitespace").cloned());
    let options = Record::from_iter([("whitespace", keeps_space.unwrap_or_default())]);
    let new = super::from_xml(super::to_xml(new, &[])?, &[options.clone().into()])?;
    let declaration = source
        .text
        .strip_prefix("<?xml")
        .and_then(|rest| rest.split_once('>'));
    let declaration = declaration.map_or(String::new(), |(inside, _)| inside.to_lowercase());
    let mut xml = Xml {
        source,
        step: source.step("<").unwrap_or("  "),
        adds_lines: !matches!(options.get("whitespace"), Some(Value::Bool(true))),
        // These two are read as Windows-1252, which has more characters than they do.
        last_character: match declaration.split(['"', '\'']).nth(3) {
            Some("ascii" | "us-ascii") => '\x7f',
            Some("iso-8859-1" | "latin1") => 'ÿ',
            _ => char::MAX,
        },
    };
    let root = xml.content(0..source.text.len(), false)?.remove(0).span;
    out.push_str(&source.text[..root.start]);
    let is_spread = source.text.trim_end().contains(BREAKS);
    xml.element(&root, is_spread, old.as_record()?, new.as_record()?, out)?;
    out.push_str(&source.text[root.end..]);
    Ok(new)
}

#[derive(Clone, Copy, PartialEq)]
enum Node {
    Element,
    Text,
    Attribute,
}

struct Xml<'a> {
    source: Source<'a>,
    step: &'a str,
    /// Whether the reader leaves out the line breaks between elements.
    adds_lines: bool,
    last_character: char,
}

fn field<'a>(element: &'a Record, name: &str) -> &'a Value {
    element.get(name).unwrap_or(&Value::Null)
}

fn has_text(content: &Value) -> bool {
    items(content)
        .iter()
        .any(|node| matches!(node, Value::Text(_)))
}

impl<'a> Xml<'a> {
    /// The elements in a stretch of the document, and if it is `mixed` the text between them.
    fn content(&self, inner: Range<usize>, is_mixed: bool) -> Result<Vec<Member<Node>>, Failure> {
        let text = self.source.at(&inner);
        // The parser does not count what it takes for a byte-order mark.
        let start = inner.start + if text.starts_with('\u{feff}') { 3 } else { 0 };
        let mut reader = quick_xml::Reader::from_str(text);
        let (mut members, mut at) = (Vec::<Member<Node>>::new(), inner.start);
        let invalid = |error: quick_xml::Error| Failure::new(error.to_string());
        loop {
            let node = match reader.read_event().map_err(invalid)? {
                Event::Eof => return Ok(members),
                Event::Start(tag) => Some(
                    reader
                        .read_to_end(tag.name())
                        .map(|_| Node::Element)
                        .map_err(invalid)?,
                ),
                Event::Empty(_) => Some(Node::Element),
                Event::CData(text) if text.is_empty() => None,
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) => {
                    is_mixed.then_some(Node::Text)
                }
                _ => None,
            };
            let span = at..start + reader.buffer_position() as usize;
            at = span.end;
            match (members.last_mut(), node) {
                (_, None) => {}
                (Some(last), Some(Node::Text)) if last.node == Node::Text => {
                    (last.span.end, last.value.end) = (at, at)
                }
                (_, Some(node)) => members.push(Member::item(members.len(), span, node)),
            }
        }
    }

    /// The attributes that follow the name of a tag. The frame ends at the `>` or `/>`.
    fn attributes(&self, start: usize) -> Frame<'a, Node> {
        let (text, mut at, mut members) = (self.source.text, start, Vec::new());
        let find = |from: usize, marks: &[char]| {
            text[from..]
                .find(marks)
                .map_or(text.len(), |len| from + len)
        };
        loop {
            at = self.source.skip(at, &[]);
            let opener = find(at, &['"', '\'', '>', '/']);
            let Some(quote @ ('"' | '\'')) = text[opener..].chars().next() else {
                let mut frame = Frame::lines(self.source, start..at, members);
                frame.space = " ".to_owned();
                return frame;
            };
            let key = at..find(at, &['=', ' ', '\t', '\r', '\n']);
            let path = vec![Part::Field(self.source.at(&key).into())];
            at = text.len().min(find(opener + 1, &[quote]) + 1);
            members.push(Member::field(path, key, opener..at, Node::Attribute));
        }
    }

    fn element(
        &mut self,
        span: &Range<usize>,
        is_spread: bool,
        old: &Record,
        new: &Record,
        out: &mut String,
    ) -> Done {
        let text = self.source.text;
        let (old_tag, tag) = (field(old, "tag").to_text()?, field(new, "tag").to_text()?);
        let tag = unicode("XML", &tag)?;
        let margin = is_spread.then(|| [self.source.newline, indentation(last_line(out))].concat());
        out.extend(["<", tag]);
        let attributes = self.attributes(span.start + 1 + old_tag.len());
        attributes.rewrite(
            self,
            &attributes.inner,
            field(old, "attributes"),
            field(new, "attributes"),
            out,
        )?;
        let keeps_space = field(new, "attributes")
            .as_record()?
            .get("xml:space")
            .is_some();
        let margin = margin.filter(|_| self.adds_lines && !keeps_space);
        let (old, new) = (field(old, "content"), field(new, "content"));
        let after_tag = attributes.inner.end;
        if text[after_tag..].starts_with('/') {
            if items(new).is_empty() {
                out.push_str("/>");
                return Ok(());
            }
            out.truncate(out.trim_end_matches(SPACE).len());
            out.push('>');
            self.nodes(span.end..span.end, margin, old, new, out)?;
            out.extend(["</", tag, ">"]);
            return Ok(());
        }
        let end_tag = text[..span.end].rfind("</").unwrap_or(span.start);
        out.push('>');
        self.nodes(after_tag + 1..end_tag, margin, old, new, out)?;
        out.extend(["</", tag, &text[end_tag + 2 + old_tag.len()..span.end]]);
        Ok(())
    }

    /// Writes the content of an element, whose end tag goes after `margin` if it gets its first lines.
    fn nodes(
        &mut self,
        inner: Range<usize>,
        margin: Option<String>,
        old: &Value,
        new: &Value,
        out: &mut String,
    ) -> Done {
        if same(old, new) {
            out.push_str(self.source.at(&inner));
            return Ok(());
        }
        let is_layout = |node: &Value| {
            node.to_text()
                .is_ok_and(|text| is_blank(&text.to_str_lossy()))
        };
        let only_elements = !has_text(new) && !items(new).is_empty();
        let margin = margin.filter(|_| only_elements && items(old).iter().all(is_layout));
        let nothing = Value::from(Vec::<Value>::new());
        let old = if margin.is_some() { &nothing } else { old };
        let mut frame = Frame::lines(
            self.source,
            inner.clone(),
            self.content(inner, has_text(old))?,
        );
        frame.space = margin
            .as_ref()
            .map_or(String::new(), |margin| [margin, self.step].concat());
        let pieces = frame.pieces(old, new)?;
        if only_elements || has_text(old) {
            frame.arrange(&pieces, out, |piece, out| frame.write(self, piece, out))?;
            out.extend(margin.filter(|_| !out.ends_with(SPACE)));
            return Ok(());
        }
        // The line breaks that were between elements would now be text.
        out.extend(frame.comments());
        let mut tight = Frame::lines(self.source, 0..0, Vec::new());
        tight.space.clear();
        pieces.iter().try_for_each(|piece| match piece.member {
            Some(_) => frame.write(self, piece, out),
            None => self.add(&tight, &piece.path, &piece.new, out),
        })
    }

    fn put(&self, written: &str, out: &mut String) {
        let mut plain = String::new();
        for character in written.chars() {
            match character <= self.last_character {
                true => plain.push(character),
                false => plain += &format!("&#{};", u32::from(character)),
            }
        }
        self.source.put(&plain, "", out);
    }

    fn attribute(&self, quote: &str, value: &Value, out: &mut String) -> Done {
        let mut written = String::new();
        write::text(value, true, &mut written)?;
        if quote == "'" {
            written = written.replace('\'', "&apos;").replace("&quot;", "\"");
        }
        self.put(&[quote, &written, quote].concat(), out);
        Ok(())
    }

    /// Text stays in a CDATA section if it was in one, and keeps the comments that were inside it.
    fn text(&self, old: &str, new: &Value, out: &mut String) -> Done {
        let mut rest = old;
        while let Some(start) = rest.find('<') {
            let markup = tokens(&rest[start..], false).next().unwrap_or_default();
            out.extend(Some(markup).filter(|markup| !markup.starts_with("<![")));
            rest = &rest[start + markup.len()..];
        }
        let text = new.to_text()?;
        let text = unicode("XML", &text)?;
        let fits = !text.contains("]]>")
            && !text.contains(|next| next == '\r' || next > self.last_character);
        let mut written = String::new();
        match old.trim_matches(SPACE).starts_with("<![") && fits {
            true => written = format!("<![CDATA[{text}]]>"),
            false => write::text(new, false, &mut written)?,
        }
        self.put(&written, out);
        Ok(())
    }
}

impl Syntax for Xml<'_> {
    type Node = Node;
    const OWN_MARKS: &'static [&'static str] = &["<!--", "<?"];

    fn change(
        &mut self,
        frame: &Frame<Node>,
        member: &Member<Node>,
        old: &Value,
        new: &Value,
        out: &mut String,
    ) -> Done {
        let written = self.source.at(&member.value);
        match (member.node, new) {
            (Node::Attribute, _) => self.attribute(&written[..1], new, out),
            (Node::Text, Value::Text(_)) => self.text(written, new, out),
            (Node::Element, Value::Record(new)) => {
                self.element(&member.value, frame.is_spread(), old.as_record()?, new, out)
            }
            _ => self.add(frame, &member.path, new, out),
        }
    }

    fn add(&mut self, frame: &Frame<Node>, path: &[Part], new: &Value, out: &mut String) -> Done {
        if let [Part::Field(_)] = path {
            out.extend([&self.key(frame, path)?, "="]);
            let last = frame.members.last();
            return self.attribute(
                last.map_or("\"", |last| &self.source.at(&last.value)[..1]),
                new,
                out,
            );
        }
        let Value::Record(element) = new else {
            return self.text("", new, out);
        };
        let is_spread = self.adds_lines && (frame.is_spread() || !frame.space.is_empty());
        let indent = is_spread.then(|| (indentation(last_line(out)), self.step));
        let mut written = String::new();
        write::element(element, indent, 0, &mut written)?;
        self.put(&written, out);
        Ok(())
    }

    fn key(&self, _: &Frame<Node>, path: &[Part]) -> Result<String, Failure> {
        Ok(match path {
            [Part::Field(name)] => unicode("XML", name)?.to_owned(),
            _ => String::new(),
        })
    }
}
