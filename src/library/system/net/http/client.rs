//! Sending a request and reading its response. Redirects are followed here rather than by ureq,
//! which would pass a header such as `x-api-key` on to another host.

use std::io::{self, ErrorKind, Read};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use ureq::http::{self, HeaderMap, Method, Response, header};
use ureq::{Body, SendBody, Timeout};

use super::body::{decoded, take_gzip, unzipped};
use super::connection::{HAS_CONNECTED, agent, proxy_for};
use super::request::Request;
use crate::library::system::net::silence;
use crate::library::system::{record, waiting};
use crate::os::threads;
use crate::value::{CHUNK_BYTES, Failure, Fd, Outcome, Record, Text, Value};

/// How much of a refusal is shown; it usually says why.
const EXCERPT_BYTES: u64 = 300;

pub fn fetch(mut request: Request) -> Outcome {
    let deadline = request.total_timeout.map(|limit| Instant::now() + limit);
    let mut redirects = 0;
    loop {
        let response = send(&request, deadline)?;
        let status = response.status().as_u16();
        let is_redirect = matches!(status, 301..=303 | 307 | 308);
        match response
            .headers()
            .get(header::LOCATION)
            .filter(|_| is_redirect)
        {
            Some(location) if redirects < request.redirects => request.follow(status, location)?,
            Some(_) if !request.is_raw || request.redirects > 0 => {
                let message = format!(
                    "{} redirects, past the limit of {redirects}",
                    request.address()
                );
                return Err(
                    Failure::new(message).with_help("the option `redirects` sets the limit")
                );
            }
            _ => return outcome(request, response),
        }
        redirects += 1;
    }
}

fn send(request: &Request, deadline: Option<Instant>) -> Result<Response<Body>, Failure> {
    let agent = agent(&request.url, &request.trust)?;
    let head = http::Request::builder()
        .method(&request.method)
        .uri(request.url.as_str());
    let mut head = head
        .body(())
        .map_err(|error| failed(request, error.into()))?;
    *head.headers_mut() = request.headers.clone();
    let expects_body = [Method::POST, Method::PUT, Method::PATCH].contains(&request.method);
    let body = request
        .body
        .clone()
        .or_else(|| expects_body.then(|| (Text::default().into(), 0)));
    if let Some((_, length)) = &body {
        head.headers_mut()
            .insert(header::CONTENT_LENGTH, (*length).into());
    }
    let (silence, is_idempotent) = (Some(request.timeout), request.method.is_idempotent());
    let prepare = {
        let agent = agent.clone();
        move || {
            let body = body.clone().map_or(SendBody::none(), |(bytes, _)| {
                SendBody::from_owned_reader(bytes.into_reader())
            });
            agent
                .configure_request(head.clone().map(|()| body))
                .timeout_resolve(silence)
                .timeout_connect(silence)
                .timeout_per_write(silence)
                .timeout_per_read(silence)
                .timeout_global(
                    deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())),
                )
        }
    };
    waiting::aside(move || match agent.run(prepare().build()) {
        // A server may close a kept connection just as a request sets out on it.
        Err(error) if is_idempotent && is_hang_up(&error) && !HAS_CONNECTED.get() => {
            agent.run(prepare().max_idle_age(Duration::ZERO).build())
        }
        answer => answer,
    })?
    .map_err(|error| failed(request, error))
}

fn is_hang_up(error: &ureq::Error) -> bool {
    use ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
    matches!(error, ureq::Error::Io(error)
        if matches!(error.kind(), BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof))
}

fn failed(request: &Request, error: ureq::Error) -> Failure {
    let address = request.address();
    match error {
        ureq::Error::Timeout(Timeout::Global) => {
            Failure::new(format!("{address} took longer than `total_timeout` allows"))
        }
        ureq::Error::Timeout(_) => silence(address, request.timeout),
        error => {
            let way = proxy_for(&request.url).map_or("", |_| " through the proxy");
            let failure = Failure::io(
                format_args!("cannot fetch {address}{way}"),
                &error.into_io(),
            );
            match failure.message().contains("UnknownIssuer") {
                true => failure.with_help("the option `ca` names a file of certificates to trust"),
                false => failure,
            }
        }
    }
}

fn outcome(request: Request, response: Response<Body>) -> Outcome {
    let (mut head, body) = response.into_parts();
    // The headers of these tell of a body that is not sent.
    let has_body = request.method != Method::HEAD && !matches!(head.status.as_u16(), 204 | 304);
    let is_gzip = has_body && take_gzip(&mut head.headers);
    if !request.is_raw && head.status.as_u16() >= 400 {
        let excerpt = waiting::aside(move || {
            let mut excerpt = Vec::new();
            unzipped(body, is_gzip)
                .and_then(|body| body.take(EXCERPT_BYTES).read_to_end(&mut excerpt))
                .ok();
            excerpt
        })?;
        let message = format!("{} answered {}", request.address(), head.status);
        let failure = match excerpt.trim_ascii() {
            [] => Failure::new(message),
            excerpt => Failure::about(message, &excerpt.into()),
        };
        return Err(failure.with_help("with the option `raw: true`, any status is an answer"));
    }
    let decodes = request.decodes && has_body;
    let (url, is_raw) = (request.url.to_string(), request.is_raw);
    let bytes = Value::from(stream(request, body, is_gzip)?);
    let body = match (decodes, is_raw) {
        (true, false) => return decoded(bytes, &head.headers),
        (false, false) => return Ok(bytes),
        (false, true) => bytes,
        // An error page is often not what it is labelled, and the status is wanted all the more.
        (true, true) => match decoded(bytes.clone(), &head.headers) {
            Err(failure) if failure.is_catchable() => bytes,
            body => body?,
        },
    };
    Ok(record! {
        status: u32::from(head.status.as_u16()),
        url: url,
        headers: headers(&head.headers),
        body: body,
    })
}

/// A repeated header is joined by commas, as RFC 9110 allows; cookies, which hold commas, by lines.
fn headers(headers: &HeaderMap) -> Record {
    let joined = |name| {
        let values: Vec<&[u8]> = headers
            .get_all(name)
            .iter()
            .map(|it| it.as_bytes())
            .collect();
        values.join(
            if name == header::SET_COOKIE {
                "\n"
            } else {
                ", "
            }
            .as_bytes(),
        )
    };
    headers
        .keys()
        .map(|name| (name.as_str(), joined(name).into()))
        .collect()
}

fn stream(request: Request, body: Body, is_gzip: bool) -> Result<Fd, Failure> {
    let (sender, chunks) = mpsc::sync_channel::<io::Result<Text>>(2);
    threads::detach(move || {
        let mut reader = match unzipped(body, is_gzip) {
            Ok(reader) => reader,
            Err(error) => return drop(sender.send(Err(error))),
        };
        let mut buffer = vec![0; CHUNK_BYTES];
        loop {
            let chunk = reader
                .read(&mut buffer)
                .map(|count| Text::from(&buffer[..count]));
            let has_more = chunk.as_ref().is_ok_and(|chunk| !chunk.is_empty());
            if sender.send(chunk).is_err() || !has_more {
                return;
            }
        }
    })?;
    Ok(Fd::from_fn(move || {
        waiting::receive(&chunks)?
            .transpose()
            .map_err(|error| failed(&request, error.into()))
    }))
}
