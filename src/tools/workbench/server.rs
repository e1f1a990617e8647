//! Serves the page to the one who has its address, and opens and saves the script.

use std::io::ErrorKind;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bstr::ByteSlice;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::Json;
use super::http::{self, Request, Response};
use super::worker::Workers;
use crate::os;
use crate::source::Source;
use crate::value::{Failure, Fd, Text, lock};

const MOST_CONNECTIONS: usize = 64;

/// The name, media type and content of each file of the page.
const PAGE: &[(&str, &str, &str)] = &[
    ("", "text/html", include_str!("page/index.html")),
    ("style.css", "text/css", include_str!("page/style.css")),
    ("base.js", "text/javascript", include_str!("page/base.js")),
    ("data.js", "text/javascript", include_str!("page/data.js")),
    ("field.js", "text/javascript", include_str!("page/field.js")),
    ("main.js", "text/javascript", include_str!("page/main.js")),
    (
        "picture.js",
        "text/javascript",
        include_str!("page/picture.js"),
    ),
];

pub struct Files {
    /// It need not exist until it is saved.
    pub script: PathBuf,
    /// What the preview reads as standard input.
    pub input: Option<PathBuf>,
    /// The text to start from, if the script does not exist.
    pub starter: String,
}

struct Server {
    files: Files,
    port: u16,
    token: String,
    workers: Workers,
    saving: Mutex<()>,
}

/// Prints the address, and serves until the process is ended.
pub fn serve(files: Files) -> Result<(), Failure> {
    files.read()?;
    let failure = |error| Failure::io("cannot listen on loopback", &error);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(failure)?;
    let mut random = [0; 16];
    getrandom::fill(&mut random)
        .map_err(|error| Failure::new(format!("cannot make a token: {error}")))?;
    let server = Arc::new(Server {
        files,
        port: listener.local_addr().map_err(failure)?.port(),
        token: format!("{:032x}", u128::from_le_bytes(random)),
        workers: Workers::default(),
        saving: Mutex::default(),
    });
    os::stdout::write(format!("http://127.0.0.1:{}/{}/\n", server.port, server.token).as_bytes())?;
    os::stdout::flush()?;
    for stream in listener.incoming().flatten() {
        if Arc::strong_count(&server) <= MOST_CONNECTIONS {
            let server = server.clone();
            // A connection that fails is the client's to try again.
            let exchange = move || drop(http::exchange(&stream, |request| server.respond(request)));
            let _ = os::threads::detach(exchange);
        }
    }
    Ok(())
}

impl Server {
    fn respond(&self, request: Request) -> Result<Response, Response> {
        let forbidden = || {
            Response::refusal(
                "403 Forbidden",
                "use the address that `fsh workbench` printed",
            )
        };
        let name = self.admit(&request).ok_or_else(forbidden)?.to_owned();
        if request.method == "GET"
            && let Some((_, media_type, content)) = PAGE.iter().find(|file| file.0 == name)
        {
            return Ok(Response::new(media_type, *content));
        }
        if request.method != "POST" {
            return Err(Response::refusal("404 Not Found", "there is no such file"));
        }
        let mut question: serde_json::Map<String, Json> = serde_json::from_slice(&request.body()?)
            .map_err(|error| Response::malformed(&error.to_string()))?;
        let answer = match &*name {
            "opening" => self.files.opening(),
            "saving" => {
                let (_one_at_a_time, question) = (lock(&self.saving), Json::from(question));
                let text = question["text"]
                    .as_str()
                    .ok_or_else(|| Response::malformed("there is no text"))?;
                self.files.save(text, question["saved"].as_str())
            }
            _ => {
                question.insert("question".into(), name.into());
                self.workers.ask(&self.files, question.into())
            }
        };
        let answer = answer.unwrap_or_else(|failure| json!({"refusal": failure.message()}));
        Ok(Response::new("application/json", answer.to_string()))
    }

    /// The path after the token, if the request may come in. The host keeps out a site whose name
    /// has been pointed at loopback, and the origin keeps out the scripts of other pages.
    fn admit<'a>(&self, request: &Request<'a>) -> Option<&'a str> {
        let host = request.header("Host")?;
        let is_our_host = ["127.0.0.1", "localhost"]
            .map(|name| format!("{name}:{}", self.port))
            .contains(&host);
        let is_our_page = match request.header("Origin") {
            Some(origin) => origin == format!("http://{host}"),
            None => request.method == "GET",
        };
        let (token, name) = request.path.strip_prefix('/')?.split_once('/')?;
        // The time that it takes to compare digests says nothing about the token.
        (is_our_host && is_our_page && Sha256::digest(token) == Sha256::digest(&self.token))
            .then_some(name)
    }
}

impl Files {
    /// The text of the script, if it exists.
    fn read(&self) -> Result<Option<String>, Failure> {
        match Source::read(&self.script) {
            Ok(source) => Ok(Some(source.text.clone())),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Failure::io(
                format_args!("cannot read {}", self.script.display()),
                &error,
            )),
        }
    }

    fn opening(&self) -> Result<Json, Failure> {
        Ok(json!({
            "script": self.script.to_string_lossy(),
            "input": self.input.as_ref().map(|input| input.to_string_lossy()),
            "saved": self.read()?,
            "starter": self.starter,
        }))
    }

    /// `saved` is what the page believes the file to hold.
    fn save(&self, text: &str, saved: Option<&str>) -> Result<Json, Failure> {
        let has_crlf = std::fs::read(&self.script).is_ok_and(|bytes| bytes.contains_str("\r\n"));
        let bytes = Text::from(text.replace('\n', if has_crlf { "\r\n" } else { "\n" }));
        os::statement(|| {
            os::files::sink(&self.script, false, Fd::from(bytes).into())?;
            // This comes last, so that the draft lands as soon after it as can be.
            match self.read()?.as_deref() == saved {
                true => Ok(json!({})),
                false => Err(Failure::new(format!(
                    "{} has changed since it was opened. Copy your text, and reload the page to see the file.",
                    self.script.display()
                ))),
            }
        })
    }
}
