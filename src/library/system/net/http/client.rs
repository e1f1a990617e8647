//! Sending a request and reading its response. Redirects are followed here rather than by ureq,
//! which would pass a header such as `x-api-key` on to another host.

use std::io::{self, Read};
use std::net::IpAddr;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Instant;

use ureq::http::{self, HeaderMap, Method, Response, header};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Body, Proxy, SendBody, Timeout};
use url::Url;

use super::request::{Request, Trust, format_of};
use crate::library::system::ip::{Ip, IpSet};
use crate::library::system::net::{silence, tls};
use crate::library::system::{convert, record, waiting};
use crate::os::{ShellState, environment, threads};
use crate::value::{CHUNK_BYTES, Failure, Fd, Outcome, Record, Text, lock};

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
    let silence = Some(request.timeout);
    waiting::aside(move || {
        let body = body.map_or(SendBody::none(), |(bytes, _)| {
            SendBody::from_owned_reader(bytes.into_reader())
        });
        let request = agent
            .configure_request(head.map(|()| body))
            .timeout_resolve(silence)
            .timeout_connect(silence)
            .timeout_per_write(silence)
            .timeout_per_read(silence)
            .timeout_global(
                deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())),
            );
        agent.run(request.build())
    })?
    .map_err(|error| failed(request, error))
}

fn failed(request: &Request, error: ureq::Error) -> Failure {
    let address = request.address();
    match error {
        ureq::Error::Timeout(Timeout::Global) => {
            Failure::new(format!("{address} took longer than `total_timeout` allows"))
        }
        ureq::Error::Timeout(_) => silence(address, request.timeout),
        error => {
            let failure = Failure::io(format_args!("cannot fetch {address}"), &error.into_io());
            match failure.message().contains("UnknownIssuer") {
                true => failure.with_help("the option `ca` names a file of certificates to trust"),
                false => failure,
            }
        }
    }
}

fn outcome(request: Request, response: Response<Body>) -> Outcome {
    let (head, body) = response.into_parts();
    if !request.is_raw && head.status.as_u16() >= 400 {
        let excerpt = waiting::aside(|| {
            let mut excerpt = Vec::new();
            body.into_reader()
                .take(EXCERPT_BYTES)
                .read_to_end(&mut excerpt)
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
    let is_empty = request.method == Method::HEAD || head.status.as_u16() == 204;
    let format = format_of(&head.headers).filter(|_| request.decodes && !is_empty);
    let (url, is_raw) = (request.url.to_string(), request.is_raw);
    let body = match (stream(request, body)?.into(), format) {
        (body, Some(format)) => convert(&format!("from_{format}"), body)?,
        (body, None) => body,
    };
    if !is_raw {
        return Ok(body);
    }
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

fn stream(request: Request, body: Body) -> Result<Fd, Failure> {
    let (sender, chunks) = mpsc::sync_channel::<io::Result<Text>>(2);
    threads::detach(move || {
        let (mut reader, mut buffer) = (body.into_reader(), vec![0; CHUNK_BYTES]);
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

/// Agents are kept for their open connections.
fn agent(url: &Url, trust: &Trust) -> Result<Agent, Failure> {
    type Key = (Option<Trust>, Option<String>);
    let agents = ShellState::part::<Mutex<Vec<(Key, Agent)>>>();
    let proxy = proxy_for(url);
    let is_secure =
        url.scheme() == "https" || proxy.as_ref().is_some_and(|it| it.starts_with("https:"));
    let trust = is_secure.then(|| match trust.clone() {
        Trust::Authorities(given) => Trust::Authorities(tls::authorities_file(given)),
        Trust::Anyone => Trust::Anyone,
    });
    let key = (trust, proxy);
    let mut agents = lock(&agents);
    if let Some((_, agent)) = agents.iter().find(|(known, _)| *known == key) {
        return Ok(agent.clone());
    }
    let proxy = key.1.as_deref().map(Proxy::new).transpose();
    let proxy = proxy
        .map_err(|_| Failure::new("the proxy that the environment names is not a valid URL"))?;
    let agent = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .allow_non_standard_methods(true)
        .user_agent(concat!("fsh/", env!("CARGO_PKG_VERSION")))
        .proxy(proxy)
        .tls_config(tls_settings(key.0.as_ref())?)
        .build()
        .new_agent();
    agents.push((key, agent.clone()));
    Ok(agent)
}

fn tls_settings(trust: Option<&Trust>) -> Result<TlsConfig, Failure> {
    let provider = Arc::new(tls::provider());
    let settings = TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
    Ok(match trust {
        Some(Trust::Anyone) => settings.disable_verification(true),
        Some(Trust::Authorities(Some(file))) => {
            let certificates = tls::certificates(file)?;
            settings.root_certs(RootCerts::from(
                certificates
                    .iter()
                    .map(|it| Certificate::from_der(it).to_owned()),
            ))
        }
        _ => settings,
    }
    .build())
}

/// As for curl, `HTTP_PROXY` counts only in lower case: a CGI request can set the other.
fn proxy_for(url: &Url) -> Option<String> {
    let variable = |names: &[&str]| {
        names.iter().find_map(|name| {
            environment::get(name)?
                .into_string()
                .ok()
                .filter(|it| !it.is_empty())
        })
    };
    let proxy = match url.scheme() {
        "https" => variable(&["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"]),
        _ => variable(&["http_proxy", "all_proxy", "ALL_PROXY"]),
    }?;
    let host = url.host_str()?.trim_matches(['[', ']']);
    let address = host.parse::<IpAddr>().map(Ip::from);
    let exceptions = variable(&["no_proxy", "NO_PROXY"]).unwrap_or_default();
    let is_excepted = exceptions
        .split(',')
        .map(str::trim)
        .any(|exception| match address {
            _ if exception == "*" => true,
            Ok(address) => IpSet::from_iter(Ip::parse(exception)).contains(address),
            Err(_) => format!(".{host}").ends_with(&format!(
                ".{}",
                exception.trim_start_matches('.').to_lowercase()
            )),
        });
    (!is_excepted).then_some(proxy)
}
