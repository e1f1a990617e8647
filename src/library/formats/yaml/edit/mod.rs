//! Editing YAML.

mod merges;
mod outline;
mod spelling;

use foldhash::HashMap;
use saphyr_parser::ScalarStyle;

use super::write::{Position, Style, suits_block, tag_of};
use crate::library::formats::edit::{BREAKS, Done, Frame, Member, Source, Syntax};
use crate::library::formats::edit::{items, last_line, same};
use crate::value::{Failure, Outcome, Part, Record, Value};
use outline::{Node, Outline, Place, Shape};
use spelling::Like;

/// Gives what the new text is to read as, which for a list of one document is that document.
pub fn edit(source: Source, old: &Value, new: &Value, out: &mut String) -> Outcome {
    let Outline {
        nodes,
        documents,
        style,
    } = Outline::of(source)?;
    let mut yaml = Yaml {
        source,
        nodes: &nodes,
        style,
        anchors: HashMap::default(),
    };
    let listed = |value: &Value| Value::from(vec![value.clone()]);
    let (old, new) = match (documents.len(), new) {
        (0, _) => (Vec::<Value>::new().into(), listed(new)),
        (1, _) => (listed(old), listed(new)),
        (_, Value::List(_)) => (old.clone(), new.clone()),
        _ => (old.clone(), listed(new)),
    };
    let frame = Frame::lines(source, 0..source.text.len(), documents);
    let is_marked = |member: &Member<usize>| source.at(&member.span).starts_with("---");
    let mut needs_mark = frame.members.first().is_some_and(is_marked);
    frame.arrange(&frame.pieces(&old, &new)?, out, |piece, out| {
        let member = piece.member.map(|member| &frame.members[member]);
        if std::mem::replace(&mut needs_mark, true) && !member.is_some_and(is_marked) {
            out.truncate(out.trim_end_matches(' ').len());
            out.extend(["---", source.newline]);
        }
        match member {
            Some(_) => frame.write(&mut yaml, piece, out),
            None => yaml.write(Place::Root, None, &piece.new, "", out),
        }
    })?;
    Ok(match items(&new) {
        [] | [_] => items(&new).first().cloned().into(),
        _ => new,
    })
}

struct Yaml<'a> {
    source: Source<'a>,
    nodes: &'a [Node<'a>],
    style: Style,
    /// The new values of the anchors that have changed so far.
    anchors: HashMap<usize, Value>,
}

impl Yaml<'_> {
    /// Writes a node anew, with a comment at the end of its first line.
    fn write(
        &self,
        place: Place,
        anchor: Option<&str>,
        new: &Value,
        comment: &str,
        out: &mut String,
    ) -> Done {
        let (column, step, position) = match place {
            Place::AfterDash(column) if anchor.is_none() && tag_of(new).is_none() => {
                (column, 2, Position::Start)
            }
            Place::AfterDash(column) => (column, 2, Position::AfterKey),
            Place::AfterKey(column) | Place::Missing(Some(column)) => {
                (column, self.style.step_for(new), Position::AfterKey)
            }
            _ if anchor.is_some() || !last_line(out).is_empty() => (0, 0, Position::AfterKey),
            _ => (0, 0, Position::Start),
        };
        let mut text = String::new();
        if !last_line(out).is_empty() && (anchor.is_some() || position == Position::Start) {
            text.push(' ');
        }
        text.extend(anchor);
        match new {
            Value::Text(string) if !suits_block(&string.to_str_lossy()) => {
                text.extend((position == Position::AfterKey).then_some(' '));
                Like::default().value(new, &mut text)?;
            }
            _ => self.style.node(new.clone(), step, position, &mut text)?,
        }
        let mut text = text.trim_end_matches('\n').to_owned();
        text.insert_str(text.find('\n').unwrap_or(text.len()), comment);
        self.source.put(&text, &" ".repeat(column), out);
        Ok(())
    }

    /// Writes a node whose kind or tag has changed. It keeps its anchor and its comment.
    fn replace(&self, node: &Node, new: &Value, out: &mut String) -> Done {
        let anchor = node.anchor.map(|(_, anchor)| anchor);
        match node.place {
            Place::InBrackets | Place::Missing(None) => {
                out.extend((node.place != Place::InBrackets).then_some(':'));
                out.extend(out.ends_with(':').then_some(' '));
                out.extend(anchor.into_iter().flat_map(|anchor| [anchor, " "]));
                Like::IN_BRACKETS.value(new, out)
            }
            Place::Missing(Some(column)) => {
                self.source.put("\n:", &" ".repeat(column), out);
                self.write(node.place, anchor, new, self.comment(node), out)
            }
            _ => self.write(node.place, anchor, new, self.comment(node), out),
        }
    }

    /// The comment that is about a node as a whole, with the space before it.
    fn comment(&self, node: &Node) -> &str {
        let text = self.source.at(&match node.shape {
            Shape::Block(_) => node.span.start..node.content.start,
            Shape::Scalar(ScalarStyle::Literal | ScalarStyle::Folded) => node.content.clone(),
            _ => node.content.end..node.span.end,
        });
        let line = text.split(BREAKS).next().unwrap_or_default();
        line.find('#')
            .map_or("", |at| &line[line[..at].trim_end().len()..])
    }

    /// The new content of a node that has no members to keep, if it can have the old style.
    fn in_style(&self, node: &Node, new: &Value) -> Result<Option<String>, Failure> {
        let like = Like {
            text: self.source.at(&node.content),
            in_brackets: node.place == Place::InBrackets,
        };
        let is_simple = |value: &Value| !matches!(value, Value::List(_) | Value::Record(_));
        let fits = match (&node.shape, new) {
            (Shape::Scalar(ScalarStyle::Literal | ScalarStyle::Folded), _) => {
                return Ok(like.block(self.source, new));
            }
            (Shape::Block(_), _) => false,
            _ if like.text.is_empty() => false,
            (Shape::Scalar(ScalarStyle::Plain), Value::Text(text)) => {
                !suits_block(&text.to_str_lossy())
            }
            (Shape::Flow(_), Value::List(_)) => {
                like.text.starts_with('[') && items(new).iter().all(is_simple)
            }
            _ => is_simple(new),
        };
        let mut out = String::new();
        fits.then(|| like.untagged(new, &mut out).map(|()| out))
            .transpose()
    }
}

/// The old and the new value without the node's tag, if that tag still holds.
fn under_tag<'v>(node: &Node, old: &'v Value, new: &'v Value) -> Option<(&'v Value, &'v Value)> {
    let Some(key) = &node.tag_key else {
        let keeps_kind = old.kind() == new.kind();
        return (keeps_kind || node.tag.is_none()).then_some((old, new));
    };
    let content = |value: &'v Value| {
        let record = value.as_record().ok().filter(|record| record.len() == 1)?;
        record
            .get(key)
            .filter(|content| matches!(content, Value::Text(_) | Value::List(_) | Value::Record(_)))
    };
    content(old).zip(content(new))
}

impl Syntax for Yaml<'_> {
    type Node = usize;
    const OWN_MARKS: &'static [&'static str] = &["#", "&", "*"];

    fn change(
        &mut self,
        _: &Frame<usize>,
        member: &Member<usize>,
        old: &Value,
        new: &Value,
        out: &mut String,
    ) -> Done {
        let (node, text) = (&self.nodes[member.node], self.source.text);
        if let Shape::Alias(anchor) = node.shape
            && self
                .anchors
                .get(&anchor)
                .is_some_and(|value| same(value, new))
        {
            out.push_str(self.source.at(&node.span));
            return Ok(());
        }
        self.anchors
            .extend(node.anchor.map(|(anchor, _)| (anchor, new.clone())));
        let Some((old_content, content)) = under_tag(node, old, new) else {
            return self.replace(node, new, out);
        };
        if let Shape::Block(frame) | Shape::Flow(frame) = &node.shape
            && frame.has_layout()
            && old_content.kind() == content.kind()
        {
            let is_empty = content
                .as_record()
                .map_or_else(|_| items(content).is_empty(), Record::is_empty);
            let mut span = node.span.clone();
            if is_empty && let Shape::Block(_) = node.shape {
                // The brackets go first, and the comments remain after them.
                out.push_str(&text[span.start..frame.inner.start]);
                out.extend((!last_line(out).is_empty()).then_some(' '));
                Like::default().untagged(content, out)?;
                span.start = frame.inner.start;
            }
            let (old, new) = match (old_content, content) {
                (Value::Record(old), Value::Record(new)) if !is_empty => {
                    self.unmerged(frame, old, new)
                }
                _ => (old_content.clone(), content.clone()),
            };
            return frame.rewrite(self, &span, &old, &new, out);
        }
        let Some(written) = self.in_style(node, content)? else {
            return self.replace(node, new, out);
        };
        out.extend([
            &text[node.span.start..node.content.start],
            &written,
            &text[node.content.end..node.span.end],
        ]);
        Ok(())
    }

    fn add(&mut self, frame: &Frame<usize>, path: &[Part], new: &Value, out: &mut String) -> Done {
        let has_key = matches!(path, [Part::Field(_)]);
        out.push_str(&self.key(frame, path)?);
        if frame.has_commas {
            out.push_str(if has_key { ": " } else { "" });
            return Like::IN_BRACKETS.value(new, out);
        }
        let column = last_line(&frame.space).len();
        let (mark, place) = match has_key {
            true => (':', Place::AfterKey(column)),
            false => ('-', Place::AfterDash(column)),
        };
        out.push(mark);
        self.write(place, None, new, "", out)
    }

    fn key(&self, frame: &Frame<usize>, path: &[Part]) -> Result<String, Failure> {
        let [Part::Field(name)] = path else {
            return Ok(String::new());
        };
        // One key may be in quotes for a reason of its own.
        let keys = [frame.members.first(), frame.members.last()]
            .into_iter()
            .flatten();
        let text = keys
            .map(|member| self.source.at(&member.key))
            .min_by_key(|key| key.starts_with(['"', '\'']));
        let like = Like {
            text: text.unwrap_or_default(),
            in_brackets: frame.has_commas,
        };
        like.key(name)
    }
}
