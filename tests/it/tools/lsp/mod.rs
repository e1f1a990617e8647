//! `fsh lsp`, by whole conversations with the real binary.

mod completion;
mod features;
mod neovim;
mod protocol;

use serde_json::{Value as Json, json};

use crate::common::Scratch;

/// Marks the cursor in a document.
const CURSOR: char = '‸';

fn framed(message: &Json) -> String {
    let body = message.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn request(id: usize, method: &str, params: Json) -> String {
    framed(&json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}))
}

fn notification(method: &str, params: Json) -> String {
    framed(&json!({"jsonrpc": "2.0", "method": method, "params": params}))
}

/// It lies in a folder whose name needs escapes.
fn uri(scratch: &Scratch, name: &str) -> String {
    let folder = scratch.path("").canonicalize().unwrap();
    format!("file://{}/my%20caf%C3%A9/{name}", folder.display())
}

fn open(scratch: &Scratch, text: &str) -> String {
    let document = json!({"uri": uri(scratch, "a.fsh"), "version": 1, "text": text});
    notification("textDocument/didOpen", json!({"textDocument": document}))
}

/// What the server says to `messages`, between a proper start and a proper end.
#[track_caller]
fn converse(scratch: &Scratch, capabilities: Json, messages: &str) -> Vec<Json> {
    let start = request(0, "initialize", json!({"capabilities": capabilities}));
    let end = request(0, "shutdown", Json::Null) + &notification("exit", Json::Null);
    let mut said = messages_in(&scratch.fsh_on(&["lsp"], start + messages + &end).ok());
    assert_eq!(said.pop().unwrap()["result"], Json::Null);
    assert_eq!(said.remove(0)["result"]["serverInfo"]["name"], "fsh");
    said
}

fn messages_in(mut output: &str) -> Vec<Json> {
    let mut messages = Vec::new();
    while let Some((header, rest)) = output.split_once("\r\n\r\n") {
        let length = header.strip_prefix("Content-Length: ").unwrap();
        let (body, later) = rest.split_at(length.parse().unwrap());
        messages.push(serde_json::from_str(body).unwrap());
        output = later;
    }
    assert_eq!(output, "");
    messages
}

/// The result of `textDocument/METHOD` at the cursor of each text.
#[track_caller]
fn ask<'a>(scratch: &Scratch, method: &str, texts: impl Iterator<Item = &'a str>) -> Vec<Json> {
    let asking = |text: &str| {
        let before = text.split(CURSOR).next().unwrap();
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let at = json!({"line": before.matches('\n').count(), "character": character});
        let document = json!({"uri": uri(scratch, "a.fsh")});
        let params =
            json!({"textDocument": document, "position": at, "range": {"start": at, "end": at}});
        open(scratch, &text.replace(CURSOR, ""))
            + &request(1, &format!("textDocument/{method}"), params)
    };
    let said = converse(scratch, json!({}), &texts.map(asking).collect::<String>());
    let answers = said.iter().filter(|message| message["id"] == 1);
    let result = |answer: &Json| {
        answer
            .get("result")
            .unwrap_or_else(|| panic!("{answer}"))
            .clone()
    };
    answers.map(result).collect()
}

/// Each answer, as `shown` puts it, must be the one beside its text.
#[track_caller]
fn assert_answers(
    scratch: &Scratch,
    method: &str,
    shown: impl Fn(&Json) -> String,
    cases: &[(&str, &str)],
) {
    let answers = ask(scratch, method, cases.iter().map(|(text, _)| *text));
    assert_eq!(answers.len(), cases.len());
    for ((text, expected), answer) in cases.iter().zip(&answers) {
        let actual = if answer.is_null() {
            String::new()
        } else {
            shown(answer)
        };
        assert_eq!(actual, *expected, "{text}");
    }
}

/// `line:character-line:character`
fn range(holder: &Json) -> String {
    let place = |end: &str| {
        format!(
            "{}:{}",
            holder["range"][end]["line"], holder["range"][end]["character"]
        )
    };
    format!("{}-{}", place("start"), place("end"))
}

fn each(list: &Json, shown: impl Fn(&Json) -> String) -> String {
    let all: Vec<String> = list.as_array().unwrap().iter().map(shown).collect();
    all.join(" ")
}

fn text(string: &Json) -> String {
    string.as_str().unwrap().to_owned()
}
