//! What fsh knows of a document, in the words of the protocol.

use serde_json::{Value as Json, json};

use super::document::{Document, Encoding};
use crate::shell::Shell;
use crate::source::{Diagnostic, Span};
use crate::syntax;
use crate::term::print::Spelling;
use crate::tools::insight::{self, Completion, Kind};

const REWRITING: &str = "refactor.rewrite";

pub fn introduction(encoding: Encoding) -> Json {
    json!({
        "serverInfo": {"name": "fsh", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": encoding.0,
            // With each change the whole text is sent.
            "textDocumentSync": {"openClose": true, "change": 1, "save": true},
            "hoverProvider": true,
            "completionProvider": {"triggerCharacters": [".", "$"]},
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": {"codeActionKinds": [REWRITING]},
        },
    })
}

pub fn diagnostics(shell: &Shell, document: &Document) -> Json {
    let found = shell.clone().diagnose_text(&document.source).diagnostics;
    found.iter().map(|one| diagnostic(document, one)).collect()
}

fn diagnostic(document: &Document, diagnostic: &Diagnostic) -> Json {
    let Diagnostic {
        labels,
        notes,
        help,
        ..
    } = diagnostic;
    let mut message = diagnostic.message.clone();
    let here = labels.iter().find(|(span, _)| span.is_in(&document.source));
    let range = match (here, diagnostic.place()) {
        (Some((span, label)), _) => {
            message.extend((!label.is_empty()).then(|| format!("\n{label}")));
            span.range()
        }
        (None, Some(elsewhere)) => {
            message = format!("{elsewhere:?}: {message}");
            line_that_loads(&document.source.text, elsewhere)
        }
        (None, None) => 0..0,
    };
    message.extend(notes.iter().map(|note| format!("\nnote: {note}")));
    message.extend(help.iter().map(|help| format!("\nhelp: {help}")));
    let others = labels
        .iter()
        .filter(|label| here.is_none_or(|here| !std::ptr::eq(here, *label)));
    let related = others.filter_map(|(span, label)| {
        let message = if label.is_empty() {
            &diagnostic.message
        } else {
            label
        };
        Some(json!({"location": document.location(span)?, "message": message}))
    });
    json!({
        "range": document.range(range),
        "severity": if diagnostic.is_warning { 2 } else { 1 },
        "source": "fsh",
        "message": message,
        "relatedInformation": related.collect::<Json>(),
    })
}

/// The `load` that names the file of `span`, or else the first.
fn line_that_loads(text: &str, span: &Span) -> std::ops::Range<usize> {
    let stem = (span.source()).and_then(|source| source.path.as_ref()?.file_stem()?.to_str());
    let loads = text
        .lines()
        .filter(|line| line.trim_start().starts_with("load "));
    let line = loads.min_by_key(|line| !stem.is_some_and(|stem| line.contains(stem)));
    line.map_or(0..0, |line| {
        let start = line.as_ptr().addr() - text.as_ptr().addr();
        start..start + line.len()
    })
}

pub fn hover(shell: &Shell, document: &Document, at: usize) -> Option<Json> {
    let found = insight::describe(shell, &document.source, at)?;
    let signature = (!found.types.is_empty()).then(|| format!("```text\n{}\n```\n\n", found.types));
    let text = signature.unwrap_or_default() + &found.doc;
    let contents = json!({"kind": "markdown", "value": text.trim_end()});
    (!text.is_empty()).then(|| json!({"contents": contents, "range": document.range(found.range)}))
}

pub fn completion(shell: &Shell, document: &Document, at: usize) -> Option<Json> {
    let (start, found) = insight::completions_in(shell, &document.source, at);
    let range = document.range(start..at);
    let items = found
        .into_iter()
        .enumerate()
        .map(|(rank, one): (usize, Completion)| {
            let kind = match one.kind {
                Kind::Program => 3,
                Kind::Field => 5,
                Kind::Variable => 6,
                Kind::Keyword => 14,
            };
            json!({
                "label": one.text,
                "kind": kind,
                "detail": one.detail,
                "sortText": format!("{rank:06}"),
                "textEdit": {"range": range, "newText": one.text},
            })
        });
    Some(items.collect())
}

pub fn definition(shell: &Shell, document: &Document, at: usize) -> Option<Json> {
    document.location(&insight::origin(shell, &document.source, at)?)
}

/// A text that does not parse is left as it is; its diagnostics say why.
pub fn formatting(_: &Shell, document: &Document, _: usize) -> Option<Json> {
    let old = &document.source.text;
    let new = syntax::format(&document.source, Spelling::Ascii).ok()?;
    let edit = json!({"range": document.range(0..old.len()), "newText": new.replace('\n', document.line_end)});
    Some((new != *old).then_some(edit).into_iter().collect())
}

pub fn code_actions(shell: &Shell, document: &Document, at: usize) -> Option<Json> {
    let action = insight::canonical_form(shell, &document.source, at).map(|(range, text)| {
        let edit = json!({"range": document.range(range), "newText": text});
        json!({
            "title": format!("Use the canonical form: {text:.100}"),
            "kind": REWRITING,
            "edit": {"changes": {&document.uri: [edit]}},
        })
    });
    Some(action.into_iter().collect())
}
