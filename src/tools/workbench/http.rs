//! One request and one response for each connection, with a bound on all that is read.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

const MOST_HEAD_BYTES: u64 = 32 << 10;
const MOST_HEADERS: usize = 64;
const MOST_BODY_BYTES: u64 = 1 << 20;
const PATIENCE: Duration = Duration::from_secs(10);

const SAFETY_HEADERS: &str = "\
Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r
Cross-Origin-Opener-Policy: same-origin\r
Cross-Origin-Resource-Policy: same-origin\r
Referrer-Policy: same-origin\r
X-Content-Type-Options: nosniff\r
Cache-Control: no-store\r
";

/// A request whose body has not been read.
pub struct Request<'a> {
    pub method: &'a str,
    pub path: &'a str,
    headers: &'a [httparse::Header<'a>],
    rest: &'a mut dyn Read,
}

pub struct Response {
    status: &'static str,
    media_type: &'static str,
    body: Vec<u8>,
}

impl Request<'_> {
    /// The values of a header that is given twice are joined, so they pass for neither.
    pub fn header(&self, name: &str) -> Option<String> {
        let named = (self.headers.iter()).filter(|header| header.name.eq_ignore_ascii_case(name));
        let values = named.map(|header| String::from_utf8_lossy(header.value).into_owned());
        values.reduce(|first, next| format!("{first}, {next}"))
    }

    pub fn body(self) -> Result<Vec<u8>, Response> {
        let length: u64 = (self
            .header("Content-Length")
            .and_then(|written| written.parse().ok()))
        .ok_or_else(|| Response::refusal("411 Length Required", "the body has no length"))?;
        if length > MOST_BODY_BYTES {
            let why = format!("the limit for a request is {MOST_BODY_BYTES} bytes");
            return Err(Response::refusal("413 Content Too Large", &why));
        }
        let mut body = vec![0; length as usize];
        (self.rest.read_exact(&mut body))
            .map_err(|_| Response::malformed("the body ends early"))?;
        Ok(body)
    }
}

impl Response {
    pub fn new(media_type: &'static str, body: impl Into<Vec<u8>>) -> Self {
        Self {
            status: "200 OK",
            media_type,
            body: body.into(),
        }
    }

    pub fn refusal(status: &'static str, why: &str) -> Self {
        Self {
            status,
            ..Self::new("text/plain", why)
        }
    }

    pub fn malformed(why: &str) -> Self {
        Self::refusal("400 Bad Request", why)
    }
}

pub fn exchange(
    mut stream: &TcpStream,
    respond: impl FnOnce(Request) -> Result<Response, Response>,
) -> io::Result<()> {
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let (mut reader, mut head) = (BufReader::new(stream), Vec::new());
    let mut lines = (&mut reader).take(MOST_HEAD_BYTES);
    while lines.read_until(b'\n', &mut head)? > b"\r\n".len() {}
    let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
    let mut parsed = httparse::Request::new(&mut headers);
    let response = match parsed.parse(&head) {
        Ok(httparse::Status::Complete(_)) => respond(Request {
            method: parsed.method.unwrap_or_default(),
            path: parsed.path.unwrap_or_default(),
            headers: parsed.headers,
            rest: &mut reader,
        }),
        _ => Err(Response::malformed(
            "the head of the request is malformed or too large",
        )),
    };
    let (Ok(Response {
        status,
        media_type,
        body,
    })
    | Err(Response {
        status,
        media_type,
        body,
    })) = response;
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {media_type}; charset=utf-8\r\nContent-Length: {}\r\n\
         Connection: close\r\n{SAFETY_HEADERS}\r\n",
        body.len()
    );
    stream.write_all(&[head.as_bytes(), &body].concat())?;
    // To close with bytes unread would reset the connection, and the client would miss a refusal.
    stream.shutdown(Shutdown::Write)?;
    io::copy(&mut reader.take(16 * MOST_BODY_BYTES), &mut io::sink()).map(drop)
}
