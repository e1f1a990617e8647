//! Between the shared library's XML elements and cosh's hashes: `namespaces`, `key`, `attributes`
//! and `value` for an element, and an empty `key` and `text` for text.

use super::Argument;
use crate::dialect::cosh::value::exchange::{self, record};
use crate::dialect::cosh::value::{Entries, Outcome, Value};
use crate::value::{self as shared, Record, Text, stack};

/// The URI that each prefix stands for in an element.
type Namespaces = foldhash::HashMap<Text, Text>;

pub fn from_xml(text: Text) -> Outcome {
    // The text has been decoded already, whatever its declaration says.
    let settings = record([("whitespace", true.into()), ("encoding", "utf-8".into())]);
    let root = exchange::primitive("from_xml", text.into(), &[settings])?;
    import_node(&root, &mut Namespaces::default())
}

pub fn to_xml(element: &Argument) -> Outcome<Text> {
    let write = |element| exchange::primitive("to_xml", element, &[])?.into_text();
    match export_node(element)? {
        element @ shared::Value::Record(_) => write(element),
        // Text is written only inside an element, so it borrows one.
        text => {
            let wrapped = write(record([("tag", "t".into()), ("content", text)]))?;
            Ok(wrapped.slice("<t>".len()..wrapped.len() - "</t>".len()))
        }
    }
}

fn import_node(node: &shared::Value, in_scope: &mut Namespaces) -> Outcome {
    let shared::Value::Record(element) = node else {
        return Ok(Value::hash([
            ("key", "".into()),
            ("text", node.to_text()?.into()),
        ]));
    };
    let part = |key| element.get(key).cloned().unwrap_or_default();
    let (mut namespaces, mut attributes) = (Vec::new(), Entries::default());
    let mut hidden = Vec::new();
    for (name, value) in part("attributes").as_record()?.iter() {
        let value = value.to_text()?;
        match name.strip_prefix(b"xmlns") {
            Some([b':', prefix @ ..] | prefix @ []) => {
                let outer = in_scope.insert(prefix.into(), value.clone());
                if outer.as_ref() != Some(&value) {
                    let name = Value::lossy(prefix);
                    namespaces.push(Value::hash([("uri", value.into()), ("name", name)]));
                }
                hidden.push((Text::from(prefix), outer));
            }
            _ => drop(attributes.insert(name.clone(), value.into())),
        }
    }
    let children = part("content").into_list()?.into_iter();
    let children = children.map(|child| stack::deeper(|| import_node(&child?, in_scope)));
    let children = children.collect::<Outcome>()?;
    for (prefix, outer) in hidden {
        match outer {
            Some(uri) => in_scope.insert(prefix, uri),
            None => in_scope.remove(&prefix),
        };
    }
    let namespaces = (!namespaces.is_empty()).then(|| ("namespaces", namespaces.into()));
    Ok(Value::hash(namespaces.into_iter().chain([
        ("key", part("tag").into_text()?.into()),
        ("attributes", attributes.into()),
        ("value", children),
    ])))
}

/// Any entry may be missing.
fn export_node(node: &Argument) -> Outcome<shared::Value> {
    node.hash()?.visit(|entries| {
        let part = |key| entry(node, &entries, key);
        let (tag, text) = (part("key").text()?, part("text").text()?);
        if tag.is_empty() {
            return Ok(text.into());
        }
        let mut attributes = Record::default();
        for namespace in elements(&part("namespaces"))? {
            let parts = namespace.hash()?.borrow();
            let name = format!("xmlns:{}", entry(node, &parts, "name").text()?);
            attributes.insert(
                name.trim_end_matches(':').into(),
                entry(node, &parts, "uri").text()?.into(),
            );
        }
        if !part("attributes").is_null() {
            for (name, value) in part("attributes").hash()?.borrow().iter() {
                attributes.insert(name.clone(), node.with(value.clone()).text()?.into());
            }
        }
        // The text is there even if it is empty, which gives `<b></b>` rather than `<b/>`.
        let mut content = vec![text.into()];
        for child in elements(&part("value"))? {
            content.push(export_node(&child)?);
        }
        Ok(record([
            ("tag", tag.into()),
            ("attributes", attributes.into()),
            ("content", content.into()),
        ]))
    })
}

/// Null if it is missing.
fn entry(node: &Argument, entries: &Entries, key: &str) -> Argument {
    node.with(entries.get(key.as_bytes()).cloned().into())
}

fn elements(list: &Argument) -> Outcome<Vec<Argument>> {
    if list.is_null() {
        return Ok(Vec::new());
    }
    Ok(list
        .list()?
        .borrow()
        .iter()
        .map(|item| list.with(item.clone()))
        .collect())
}
