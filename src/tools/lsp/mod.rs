//! `fsh lsp`: the Language Server Protocol, on standard input and output.

mod answers;
mod apart;
mod document;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Stdin};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde_json::{Value as Json, json};

use self::apart::apart;
use self::document::{Document, Encoding};
use crate::shell::{Error, Shell};
use crate::value::Failure;

const LONGEST_MESSAGE: u64 = 64 << 20;

struct Server {
    shell: Shell,
    /// None until the client has introduced itself.
    encoding: Option<Encoding>,
    is_shut_down: bool,
    documents: BTreeMap<String, Document>,
    /// Those whose diagnostics are out of date.
    changed: BTreeSet<String>,
}

pub fn serve(shell: Shell) -> Result<(), Error> {
    let mut server = Server {
        shell,
        encoding: None,
        is_shut_down: false,
        documents: BTreeMap::new(),
        changed: BTreeSet::new(),
    };
    (server.run()).map_err(|error| Failure::io("cannot talk to the editor", &error))?;
    match server.is_shut_down {
        true => Ok(()),
        false => Err(Error::Exit(1)),
    }
}

impl Server {
    fn run(&mut self) -> io::Result<()> {
        // Reads that are larger than the buffer of `Stdin` pass it by, so nothing waits unseen there.
        let mut input = BufReader::with_capacity(1 << 16, io::stdin());
        loop {
            if !has_more(&input) {
                self.publish()?;
            }
            let message = match read(&mut input) {
                Err(error) if error.kind() == ErrorKind::InvalidData => {
                    let message = format!("a message was passed over: {error:.200}");
                    notify("window/logMessage", json!({"type": 1, "message": message}))?;
                    continue;
                }
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => None,
                message => message?,
            };
            // Of several changes in a row, only the last is checked.
            if !matches!(&message, Some(Message::Notification(one)) if one.method == "textDocument/didChange")
            {
                self.publish()?;
            }
            match message {
                None => return Ok(()),
                Some(Message::Notification(one)) if one.method == "exit" => return Ok(()),
                Some(Message::Notification(one)) => self.take_note(&one)?,
                Some(Message::Request(request)) => send(match self.answer(&request) {
                    Ok(result) => Response::new_ok(request.id, result),
                    Err((code, why)) => Response::new_err(request.id, code as i32, why),
                })?,
                Some(Message::Response(_)) => {}
            }
        }
    }

    fn answer(&mut self, request: &Request) -> Result<Json, (ErrorCode, String)> {
        let Request { method, params, .. } = request;
        let refusal = |code, why: &str| (code, format!("{method}: {why}"));
        let answer = match (method.as_str(), self.encoding) {
            _ if self.is_shut_down => {
                return Err(refusal(
                    ErrorCode::InvalidRequest,
                    "the server is shut down",
                ));
            }
            ("initialize", None) => {
                let encoding =
                    Encoding::among(&params["capabilities"]["general"]["positionEncodings"]);
                self.encoding = Some(encoding);
                return Ok(answers::introduction(encoding));
            }
            (_, None) => {
                return Err(refusal(
                    ErrorCode::ServerNotInitialized,
                    "`initialize` comes first",
                ));
            }
            ("initialize", _) => {
                return Err(refusal(ErrorCode::InvalidRequest, "it was sent before"));
            }
            ("shutdown", _) => {
                self.is_shut_down = true;
                return Ok(Json::Null);
            }
            ("textDocument/hover", _) => answers::hover,
            ("textDocument/completion", _) => answers::completion,
            ("textDocument/definition", _) => answers::definition,
            ("textDocument/codeAction", _) => answers::code_actions,
            ("textDocument/formatting", _) => answers::formatting,
            _ => {
                return Err(refusal(
                    ErrorCode::MethodNotFound,
                    "there is no such method",
                ));
            }
        };
        let document =
            (params["textDocument"]["uri"].as_str()).and_then(|uri| self.documents.get(uri));
        let document = document
            .ok_or_else(|| refusal(ErrorCode::InvalidParams, "the document is not open"))?;
        let at = match method.as_str() {
            "textDocument/formatting" => Some(0),
            "textDocument/codeAction" => document.offset(&params["range"]["start"]),
            _ => document.offset(&params["position"]),
        };
        let at = at.ok_or_else(|| {
            refusal(
                ErrorCode::InvalidParams,
                "a position needs a line and a character",
            )
        })?;
        apart(|| answer(&self.shell, document, at).unwrap_or_default())
            .map_err(|why| refusal(ErrorCode::RequestFailed, &why))
    }

    fn take_note(&mut self, Notification { method, params }: &Notification) -> io::Result<()> {
        let about = &params["textDocument"];
        let (Some(uri), Some(encoding)) = (about["uri"].as_str(), self.encoding) else {
            return Ok(());
        };
        let last_change = params["contentChanges"]
            .as_array()
            .and_then(|all| all.last());
        let text = last_change.unwrap_or(about)["text"].as_str();
        match (method.as_str(), text) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                let mut document = Document::new(uri, text, encoding);
                document.version = about["version"].as_i64();
                self.documents.insert(uri.to_owned(), document);
                self.changed.insert(uri.to_owned());
            }
            // Any of the others may load it.
            ("textDocument/didSave", _) => self.changed.extend(self.documents.keys().cloned()),
            ("textDocument/didClose", _) if self.documents.remove(uri).is_some() => {
                notify(
                    "textDocument/publishDiagnostics",
                    json!({"uri": uri, "diagnostics": []}),
                )?;
            }
            _ => {}
        }
        Ok(())
    }

    fn publish(&mut self) -> io::Result<()> {
        let changed = std::mem::take(&mut self.changed);
        for document in changed.iter().filter_map(|uri| self.documents.get(uri)) {
            let found = apart(|| answers::diagnostics(&self.shell, document)).unwrap_or_else(|why| {
                let message = format!("this file was not checked: {why}");
                json!([{"range": document.range(0..0), "severity": 2, "source": "fsh", "message": message}])
            });
            let mut params = json!({"uri": document.uri, "diagnostics": found});
            if let Some(version) = document.version {
                params["version"] = version.into();
            }
            notify("textDocument/publishDiagnostics", params)?;
        }
        Ok(())
    }
}

/// Starts at the next `Content-Length`, so that a message with a wrong one spoils only itself.
fn read(input: &mut impl BufRead) -> io::Result<Option<Message>> {
    let mut line = Vec::new();
    while input.take(LONGEST_MESSAGE).read_until(b'\n', &mut line)? > 0 {
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, length)) = header.rsplit_once("content-length:") {
            let length = length
                .trim()
                .parse::<u64>()
                .ok()
                .filter(|length| *length <= LONGEST_MESSAGE);
            let why = format!("its length must be a number up to {LONGEST_MESSAGE}");
            let length = length.ok_or_else(|| io::Error::new(ErrorKind::InvalidData, why))?;
            return Message::read(
                &mut format!("Content-Length: {length}\r\n")
                    .as_bytes()
                    .chain(input),
            );
        }
        line.clear();
    }
    Ok(None)
}

fn has_more(input: &BufReader<Stdin>) -> bool {
    let mut waiting = [PollFd::new(input.get_ref(), PollFlags::IN)];
    !input.buffer().is_empty() || poll(&mut waiting, Some(&Timespec::default())) == Ok(1)
}

fn notify(method: &str, params: Json) -> io::Result<()> {
    send(Notification::new(method.to_owned(), params))
}

fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}
