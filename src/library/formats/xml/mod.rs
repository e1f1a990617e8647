//! XML. An element is `{tag, attributes, content}`, and its content is a list of elements and text.

pub mod edit;
mod entities;
mod read;
mod write;

use super::OPTIONS;
use crate::library::data::options::Options;
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Failure, List, Outcome, Record, Value, meter, show, stack};
use read::Document;
pub use read::declared_charset;

const READ: &str = "text -> {tag: string, attributes: {string...}, content: [any...]}";
const READ_SOME: &str = "text -> [{tag: string, attributes: {string...}, content: [any...]}...]";

pub static TOPIC: Topic = Topic {
    title: "XML",
    primitives: &[
        Primitive::new("from_xml", READ, Plain(from_xml))
            .doc(
                "Reads the root element as `{tag, attributes, content}`. Comments, and the line \
                 breaks between elements, are left out.",
            )
            .examples(&[(
                r#"'<a id="1">x &amp; y</a>' | from_xml"#,
                r#"{tag: "a", attributes: {id: "1"}, content: ["x & y"]}"#,
            )]),
        Primitive::new("from_xml", READ, Plain(from_xml))
            .parameters(OPTIONS)
            .doc(
                "Reads XML in the given `encoding`; `whitespace: true` keeps the line breaks \
                 between elements.",
            )
            .examples(&[(
                r#""<a>\n<b/></a>" | from_xml({whitespace: true}) | .content | len"#,
                "2",
            )]),
        Primitive::new("from_xml_elements", READ_SOME, Plain(from_xml_elements))
            .parameters(&["tag: text"])
            .doc(
                "Reads the outermost elements with a tag as a stream, so the document need not \
                 fit in memory.",
            )
            .examples(&[(
                r#""<a><b>1</b><b>2</b></a>" | from_xml_elements("b") | map(inner_text)"#,
                "1\n2",
            )]),
        Primitive::new("to_xml", "{...} -> string", Plain(to_xml))
            .doc("Writes an element. Its `attributes` and `content` may be left out.")
            .examples(&[(
                r#"{tag: "a", content: ["1 < 2", {tag: "b"}]} | to_xml"#,
                "<a>1 &lt; 2<b/></a>",
            )]),
        Primitive::new("to_xml", "{...} -> string", Plain(to_xml))
            .parameters(OPTIONS)
            .doc(
                "Writes XML with `indent` spaces for each level that has no text, and with a \
                 `declaration` if that is true.",
            )
            .examples(&[(
                r#"{tag: "a", content: [{tag: "b"}]} | to_xml({indent: 2})"#,
                "<a>\n  <b/>\n</a>",
            )]),
        Primitive::new("elements", "{...} -> [{...}...]", Plain(elements))
            .parameters(&["tag: text"])
            .doc("Finds the elements with a tag at any depth inside an element, in document order.")
            .examples(&[(
                r#"'<a><b><c n="1"/></b></a>' | from_xml | elements("c") | map(.attributes.n)"#,
                "1",
            )]),
        Primitive::new("inner_text", "{...} -> string", Plain(inner_text))
            .doc("Joins all the text inside an element.")
            .examples(&[(r#""<p>a <i>b</i></p>" | from_xml | inner_text"#, "a b")]),
    ],
};

pub fn from_xml(input: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.first(), &["encoding", "whitespace"])?;
    let mut document = Document::open(input, &options, None)?;
    let root = document.next_element()?;
    // What follows the root must be checked too.
    document.next_element()?;
    Ok(root.into())
}

fn from_xml_elements(input: Value, arguments: &[Value]) -> Outcome {
    let mut document = Document::open(input, &Options::default(), Some(arguments[0].to_text()?))?;
    let elements = std::iter::from_fn(move || document.next_element().transpose());
    Ok(List::on_demand(elements).into())
}

pub fn to_xml(input: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.first(), &["indent", "declaration"])?;
    let mut out = String::new();
    if options.flag("declaration")? == Some(true) {
        out.push_str("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    }
    let step = " ".repeat(super::indent(&options)?);
    write::element(
        input.as_record()?,
        (!step.is_empty()).then_some(("", &step)),
        0,
        &mut out,
    )?;
    Ok(out.into())
}

/// The content of an element, which may be left out or be a single node.
fn content(element: &Record) -> List {
    match element.get("content") {
        None | Some(Value::Null) => List::default(),
        Some(Value::List(nodes)) => nodes.clone(),
        Some(node) => List::from([node.clone()]),
    }
}

/// Visits every node inside an element, in document order.
fn visit(
    element: &Value,
    see: &mut impl FnMut(&Value) -> Result<(), Failure>,
) -> Result<(), Failure> {
    for node in content(element.as_record()?) {
        meter::tick()?;
        let node = node?.needed()?;
        see(&node)?;
        if let Value::Record(_) = node {
            stack::deeper(|| visit(&node, see))?;
        }
    }
    Ok(())
}

fn elements(input: Value, arguments: &[Value]) -> Outcome {
    let mut found = Vec::new();
    visit(&input, &mut |node| {
        if let Value::Record(element) = node
            && element
                .get("tag")
                .map_or(Ok(false), |tag| tag.equals(&arguments[0]))?
        {
            found.push(node.clone());
        }
        Ok(())
    })?;
    Ok(found.into())
}

fn inner_text(input: Value, _: &[Value]) -> Outcome {
    let mut text = Vec::new();
    visit(&input, &mut |node| {
        if !matches!(node, Value::Record(_)) {
            text.extend_from_slice(&show::bare(node.clone())?);
        }
        Ok(())
    })?;
    Ok(text.into())
}
