//! From YAML events to values, by the core schema.

use foldhash::{HashMap, HashSet};
use saphyr_parser::{Event, ScalarStyle, Tag};

use super::super::{MOST_NESTING, as_unicode, too_deep};
use super::events::each_event;
use crate::library::data::numerals::{in_document, parse_decimal, parse_int};
use crate::value::{Failure, Record, Text, Value};

/// How much aliases may repeat in all: a node counts 1, and 1 more for each 16 bytes of text.
const MOST_REPEATED: usize = 5_000_000;

pub fn documents(text: &[u8], wants_decimals: bool) -> Result<Vec<Value>, Failure> {
    let mut builder = Builder {
        wants_decimals,
        ..Builder::default()
    };
    each_event(as_unicode("YAML", text)?, |event| builder.take(event))?;
    Ok(builder.documents)
}

#[derive(Clone)]
struct Node {
    value: Value,
    /// A scalar as it was written, which is what it means as a key.
    spelling: Option<Text>,
    is_merge_key: bool,
    /// Its size with every alias written out.
    weight: usize,
}

struct Open {
    anchor: usize,
    tag: Option<String>,
    weight: usize,
    members: Members,
}

enum Members {
    Sequence(Vec<Value>),
    Mapping(Mapping),
}

#[derive(Default)]
struct Mapping {
    record: Record,
    /// The keys that were written, as opposed to merged.
    written: HashSet<Text>,
    key: Option<(Text, bool)>,
}

#[derive(Default)]
struct Builder {
    documents: Vec<Value>,
    open: Vec<Open>,
    anchors: HashMap<usize, Node>,
    repeated: usize,
    wants_decimals: bool,
}

impl Builder {
    fn take(&mut self, event: Event) -> Result<(), String> {
        match event {
            Event::SequenceStart(anchor, tag) => {
                self.start(anchor, tag.as_deref(), Members::Sequence(Vec::new()))
            }
            Event::MappingStart(anchor, tag) => {
                self.start(anchor, tag.as_deref(), Members::Mapping(Mapping::default()))
            }
            Event::SequenceEnd | Event::MappingEnd => self.end(),
            Event::Scalar(text, style, anchor, tag) => {
                let is_plain = style == ScalarStyle::Plain;
                let value = match scalar(&text, is_plain, tag.as_deref())? {
                    Value::Float(float) => in_document(float, text.as_bytes(), self.wants_decimals)
                        .map_err(|failure| failure.to_string())?,
                    other => other,
                };
                let node = Node {
                    value,
                    spelling: Some(Text::from(&*text)),
                    is_merge_key: is_plain && text == "<<",
                    weight: 1 + text.len() / 16,
                };
                self.place(anchor, node)
            }
            Event::Alias(anchor) => {
                let node = self.anchors.get(&anchor).cloned();
                let node = node.ok_or("an alias refers to a node that it is inside")?;
                self.repeated += node.weight;
                if self.repeated > MOST_REPEATED {
                    return Err(format!(
                        "aliases expand too far: the limit is {MOST_REPEATED} nodes"
                    ));
                }
                self.place(0, node)
            }
            _ => Ok(()),
        }
    }

    fn start(&mut self, anchor: usize, tag: Option<&Tag>, members: Members) -> Result<(), String> {
        if self.open.len() >= MOST_NESTING {
            return Err(too_deep());
        }
        self.open.push(Open {
            anchor,
            tag: tag.and_then(application_tag),
            weight: 1,
            members,
        });
        Ok(())
    }

    fn end(&mut self) -> Result<(), String> {
        let Some(Open {
            anchor,
            tag,
            weight,
            members,
        }) = self.open.pop()
        else {
            return Ok(());
        };
        let value = match members {
            Members::Sequence(items) => items.into(),
            Members::Mapping(mapping) => mapping.record.into(),
        };
        let node = Node {
            value: tagged(tag, value),
            spelling: None,
            is_merge_key: false,
            weight,
        };
        self.place(anchor, node)
    }

    fn place(&mut self, anchor: usize, node: Node) -> Result<(), String> {
        if anchor != 0 {
            self.anchors.insert(anchor, node.clone());
        }
        let Some(parent) = self.open.last_mut() else {
            self.documents.push(node.value);
            return Ok(());
        };
        parent.weight += node.weight;
        match &mut parent.members {
            Members::Sequence(items) => items.push(node.value),
            Members::Mapping(mapping) => mapping.add(node)?,
        }
        Ok(())
    }
}

impl Mapping {
    fn add(&mut self, node: Node) -> Result<(), String> {
        match self.key.take() {
            Some((_, true)) => self.merge(&node.value)?,
            Some((name, false)) => self.record.insert(name, node.value),
            None => {
                let name = node.spelling.ok_or("a key must be a scalar")?;
                if !node.is_merge_key && !self.written.insert(name.clone()) {
                    return Err(format!("the key {name:?} is repeated"));
                }
                self.key = Some((name, node.is_merge_key));
            }
        }
        Ok(())
    }

    /// Adds the keys that are not there yet.
    fn merge(&mut self, sources: &Value) -> Result<(), String> {
        let several = match sources {
            Value::List(list) => list.as_slice(),
            _ => None,
        };
        for source in several.unwrap_or(std::slice::from_ref(sources)) {
            let source = source
                .as_record()
                .map_err(|_| "`<<` merges only mappings")?;
            for (name, value) in source.iter() {
                if self.record.find(name).is_none() {
                    self.record.insert(name.clone(), value.clone());
                }
            }
        }
        Ok(())
    }
}

/// A tag such as `!Ref`, whose meaning YAML leaves to the application.
pub fn application_tag(tag: &Tag) -> Option<String> {
    let name = format!("{}{}", tag.handle, tag.suffix);
    (!tag.is_yaml_core_schema() && name != "!").then_some(name)
}

fn tagged(tag: Option<String>, value: Value) -> Value {
    match tag {
        Some(name) => Record::from_iter([(name, value)]).into(),
        None => value,
    }
}

fn scalar(text: &str, is_plain: bool, tag: Option<&Tag>) -> Result<Value, String> {
    let Some(tag) = tag else {
        return Ok(is_plain
            .then(|| resolve(text))
            .flatten()
            .unwrap_or_else(|| text.into()));
    };
    let kind = tag.suffix.as_str();
    if !tag.is_yaml_core_schema() || !matches!(kind, "null" | "bool" | "int" | "float") {
        return Ok(tagged(application_tag(tag), text.into()));
    }
    match resolve(text).or_else(|| parse_decimal(text.as_bytes()).ok()?) {
        Some(value) if value.kind() == kind => Some(value),
        Some(value) if kind == "float" => value.as_f64().ok().map(Value::Float),
        _ => None,
    }
    .ok_or_else(|| format!("{text:?} is not a !!{kind}"))
}

/// What a plain scalar means, unless it is a string.
pub fn resolve(text: &str) -> Option<Value> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    match (text, unsigned.as_bytes()) {
        ("" | "~" | "null" | "Null" | "NULL", _) => Some(Value::Null),
        ("true" | "True" | "TRUE", _) => Some(true.into()),
        ("false" | "False" | "FALSE", _) => Some(false.into()),
        (".nan" | ".NaN" | ".NAN", _) => Some(f64::NAN.into()),
        (_, b".inf" | b".Inf" | b".INF") if text.starts_with('-') => Some(f64::NEG_INFINITY.into()),
        (_, b".inf" | b".Inf" | b".INF") => Some(f64::INFINITY.into()),
        // YAML 1.1 reads this as octal and 1.2 as decimal; a postcode is neither.
        (_, [b'0', b'0'..=b'9', ..]) => None,
        (_, [b'0', mark @ (b'x' | b'o'), first, ..])
            if unsigned == text && first.is_ascii_hexdigit() =>
        {
            parse_int(&text[2..], if *mark == b'x' { 16 } else { 8 }).ok()?
        }
        _ => parse_decimal(text.as_bytes()).ok()?,
    }
}
