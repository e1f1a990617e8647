//! Asks a real `fsh workbench` what its page would. The page itself is tested in tests/browser/.

mod edits;
mod preview;
mod server;
mod verdicts;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;

use serde_json::{Value as Json, json};

use crate::common::deadline::{Running, patience};
use crate::common::{FSH, Scratch};

const ORDERS: &str = "customer,region,cents\nAda,north,120\nBo,south,80\nCy,north,45\n";

struct Workbench {
    server: Running,
    scratch: Scratch,
    host: String,
    /// With a slash at each end.
    token: String,
}

impl Workbench {
    fn new() -> Self {
        Self::on(ORDERS)
    }

    fn on(input: &str) -> Self {
        let scratch = Scratch::new().with("in.csv", input);
        let mut command = scratch.command(FSH);
        command.args(["workbench", "s.fsh", "--input", "in.csv"]);
        let mut server = Running::start(command.stdout(Stdio::piped()));
        let address = BufReader::new(server.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        let address = address.strip_prefix("http://").unwrap();
        let (host, token) = address.split_at(address.find('/').unwrap());
        Self {
            server,
            scratch,
            host: host.into(),
            token: token.into(),
        }
    }

    /// The whole response.
    fn send(&self, request: &str) -> String {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.set_read_timeout(Some(patience())).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    fn request(&self, name: &str, body: &str) -> String {
        let Self { host, token, .. } = self;
        format!(
            "POST {token}{name} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
    }

    fn ask(&self, name: &str, question: Json) -> Json {
        let response = self.send(&self.request(name, &question.to_string()));
        serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).expect(&response)
    }
}

/// Where `part` is first written.
fn place(text: &str, part: &str) -> Json {
    let start = text.find(part).unwrap();
    json!([start, start + part.len()])
}
