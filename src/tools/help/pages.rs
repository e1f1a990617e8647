//! Lays help out: for a terminal, as the reference page, and as data for other programs.

use super::{Entry, built_in, describe_effects};
use crate::check::infer::Scheme;
use crate::library::Library;
use crate::source::Diagnostic;
use crate::term::Effects;
use crate::term::types::{Signature, Type};
use crate::value::{Record, Text, Value};

const COLUMNS: usize = 100;
const MOST_RELATED: usize = 12;

/// The names in each topic.
pub fn overview(library: Library) -> String {
    let entries = built_in(library);
    let topics = by_topic(&entries).map(|topic| {
        format!(
            "{}:\n{}\n",
            topic[0].topic,
            wrapped(&names(topic).join(" "), "  ")
        )
    });
    topics.collect::<String>()
        + "\n`fsh help NAME` explains one of these, and `fsh help WORD` searches them.\n\
           `fsh help idioms` lists what to write for the words of jq, Miller, Nushell and awk.\n"
}

pub(super) fn full(entry: &Entry) -> String {
    let mut page = format!("{}\n", entry.usage);
    for fact in facts(entry) {
        page += &format!("  {fact}\n");
    }
    if !entry.doc.is_empty() {
        page += &format!("\n{}\n", wrapped(&entry.doc, "  "));
    }
    for example in entry.examples {
        page += &format!("\n{}\n", indented(&transcript(example), "  "));
    }
    page
}

pub(super) fn see_also(word: &str, related: &[&Entry]) -> String {
    let mut others = names(
        related
            .iter()
            .copied()
            .filter(|entry| entry.names[0].contains(word)),
    );
    others.retain(|name| *name != word);
    others.truncate(MOST_RELATED);
    match others.join(", ") {
        list if list.is_empty() => list,
        list => format!("\n{}\n", wrapped(&format!("See also: {list}"), "")),
    }
}

/// One line for each entry, with the first sentence of its doc. A usage that is longer than a line
/// does not push the other sentences aside.
pub(super) fn summaries(entries: &[&Entry]) -> String {
    let width = entries
        .iter()
        .map(|entry| entry.usage.chars().count())
        .filter(|width| *width <= COLUMNS)
        .max()
        .unwrap_or(0);
    let lines = entries.iter().map(|entry| {
        let doc = entry.doc.replace('\n', " ");
        let sentence = doc.split_inclusive(". ").next().unwrap_or_default();
        format!("{:width$}  {sentence}", entry.usage)
            .trim_end()
            .to_owned()
            + "\n"
    });
    lines.collect()
}

/// The page docs/library.md.
pub fn reference(library: Library) -> String {
    let entries = built_in(library);
    let mut page = String::from(
        "# The library\n\n\
         Every built-in program, with its type and examples. `fsh help NAME` prints one entry, and\n\
         `fsh help --markdown` this page. A type is `input -> output`, with a line for each alternative.\n\
         A parameter whose type has an arrow is a program; any other is run on the input first.\n\
         In an example, what follows `=>` is what it prints.\n\n\
         | topic | names |\n|---|---|\n",
    );
    for topic in by_topic(&entries) {
        let title = topic[0].topic;
        let anchor = title
            .to_lowercase()
            .replace(' ', "-")
            .replace([',', ':'], "");
        page += &format!(
            "| [{title}](#{anchor}) | `{}` |\n",
            names(topic).join("` `")
        );
    }
    for topic in by_topic(&entries) {
        page += &format!("\n## {}\n", topic[0].topic);
        for entry in topic {
            let examples = entry
                .examples
                .iter()
                .map(transcript)
                .collect::<Vec<_>>()
                .join("\n");
            let block = [facts(entry).join("\n"), examples].join("\n\n");
            page += &format!(
                "\n### `{}`\n\n{}\n\n```text\n{}\n```\n",
                entry.usage,
                entry.doc,
                block.trim_start()
            );
        }
    }
    page
}

/// A record for each entry. The types are read and written again, so all are in one spelling.
pub fn catalogue(library: Library) -> Result<Value, Diagnostic> {
    let described = |entry: &Entry| -> Result<Value, String> {
        let parameters = entry.parameters().map(|(name, written)| {
            Ok(record([
                ("name", name.into()),
                ("type", Type::parse(written)?.to_string().into()),
            ]))
        });
        let signatures = match entry.primitive {
            None => Vec::new(),
            Some(primitive) => Signature::parse_alternatives(primitive.signature)?,
        };
        let examples = (entry.examples.iter()).map(|&(program, prints)| {
            record([("program", program.into()), ("prints", prints.into())])
        });
        Ok(record([
            ("name", entry.names[0].as_str().into()),
            ("topic", entry.topic.into()),
            ("usage", entry.usage.as_str().into()),
            ("parameters", parameters.collect::<Result<_, String>>()?),
            (
                "signatures",
                signatures
                    .iter()
                    .map(|one| Value::from(one.to_string()))
                    .collect(),
            ),
            ("effects", describe_effects(entry.effects).into()),
            ("doc", entry.doc.as_str().into()),
            ("examples", examples.collect()),
        ]))
    };
    let entries = built_in(library);
    let records = entries.iter().map(|entry| {
        described(entry)
            .map_err(|cause| Diagnostic::new(format!("in the type of `{}`: {cause}", entry.usage)))
    });
    records.collect()
}

fn record<const N: usize>(fields: [(&str, Value); N]) -> Value {
    fields
        .into_iter()
        .map(|(key, value)| (Text::from(key), value))
        .collect::<Record>()
        .into()
}

fn by_topic(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|first, second| first.topic == second.topic)
}

fn names<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> Vec<&'a str> {
    let names = entries.into_iter().map(|entry| entry.names[0].as_str());
    names
        .collect::<indexmap::IndexSet<_>>()
        .into_iter()
        .collect()
}

fn facts(entry: &Entry) -> Vec<String> {
    let mut facts: Vec<_> = entry.scheme.iter().flat_map(Scheme::lines).collect();
    if let Some(primitive) = entry.primitive {
        facts.extend(Signature::written_alternatives(primitive.signature).map(str::to_owned));
        if !primitive.parameters.is_empty() {
            facts.push(format!("where {}", primitive.parameters.join(", ")));
        }
        facts.extend(primitive.body.map(|body| format!("defined as {body}")));
    }
    if entry.effects != Effects::Pure {
        facts.push(format!("effects: {}", describe_effects(entry.effects)));
    }
    facts
}

fn transcript((program, prints): &(&str, &str)) -> String {
    match *prints {
        "" => (*program).to_owned(),
        _ => format!(
            "{program}\n=> {}",
            indented(prints, "   ").trim_start_matches(' ')
        ),
    }
}

fn indented(text: &str, indent: &str) -> String {
    let lines = text.split('\n').map(|line| match line {
        "" => String::new(),
        _ => format!("{indent}{line}"),
    });
    lines.collect::<Vec<_>>().join("\n")
}

/// Breaks each line that is too long at its spaces.
fn wrapped(text: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        let mut line = String::new();
        for word in paragraph.split_inclusive(' ') {
            if indent.len() + line.chars().count() + word.chars().count() > COLUMNS {
                lines.push(std::mem::take(&mut line).trim_end().to_owned());
            }
            line += word;
        }
        lines.push(line);
    }
    indented(&lines.join("\n"), indent)
}
