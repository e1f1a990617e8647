//! What the user asks of a web server, checked before anything is sent.

use std::path::PathBuf;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use ureq::http::{HeaderMap, HeaderName, HeaderValue, Method, header};
use url::{Url, form_urlencoded};

use crate::library::data::options::Options;
use crate::library::system::arguments::string;
use crate::library::system::convert;
use crate::library::system::net::socket::payload;
use crate::library::system::net::{PATIENCE, time_limit};
use crate::value::{Failure, Fd, Text, Value, show};

const REDIRECTS: usize = 10;

const OPTIONS: &[&str] = &[
    "method",
    "headers",
    "query",
    "body",
    "json",
    "form",
    "user",
    "password",
    "raw",
    "decode",
    "timeout",
    "total_timeout",
    "redirects",
    "ca",
    "insecure",
];

/// Any other header may be a credential, and stays with the server that it was meant for.
const HARMLESS: [HeaderName; 6] = [
    header::ACCEPT,
    header::ACCEPT_ENCODING,
    header::ACCEPT_LANGUAGE,
    header::CONTENT_TYPE,
    header::RANGE,
    header::USER_AGENT,
];

pub struct Request {
    /// Without its user and password, so that it can be shown.
    pub url: Url,
    pub method: Method,
    pub headers: HeaderMap,
    /// With its length. It is kept, on disk if it is large, since a redirect may ask for it again.
    pub body: Option<(Fd, usize)>,
    pub is_raw: bool,
    pub decodes: bool,
    pub timeout: Duration,
    pub total_timeout: Option<Duration>,
    pub redirects: usize,
    pub trust: Trust,
}

#[derive(Clone, PartialEq)]
pub enum Trust {
    Anyone,
    Authorities(Option<PathBuf>),
}

impl Request {
    pub fn new(url: &Value, options: Option<&Value>) -> Result<Self, Failure> {
        let options = Options::new(options, OPTIONS)?;
        let mut url = web_address(Url::parse(string(url)?.trim()))?;
        if let Some(query) = options
            .get("query", form)?
            .filter(|query| !query.is_empty())
        {
            let parts: Vec<&str> = url.query().into_iter().chain([query.as_str()]).collect();
            url.set_query(Some(&parts.join("&")));
        }
        let mut headers = given(&options, "headers")?
            .as_ref()
            .map(headers)
            .transpose()?
            .unwrap_or_default();
        log_in(&mut url, &options, &mut headers)?;
        let body = body(&options, &mut headers)?.map(measured).transpose()?;
        let method = options.get("method", |name| {
            Method::from_bytes(&name.to_text()?.to_ascii_uppercase())
                .map_err(|_| Failure::about("this cannot be an HTTP method", name))
        })?;
        Ok(Self {
            url,
            method: method.unwrap_or(if body.is_some() {
                Method::POST
            } else {
                Method::GET
            }),
            headers,
            body,
            is_raw: options.flag("raw")?.unwrap_or(false),
            decodes: options.flag("decode")?.unwrap_or(false),
            timeout: time_limit(&options, "timeout")?.unwrap_or(PATIENCE),
            total_timeout: time_limit(&options, "total_timeout")?,
            redirects: options.count("redirects")?.unwrap_or(REDIRECTS),
            trust: match options.flag("insecure")?.unwrap_or(false) {
                true => Trust::Anyone,
                false => Trust::Authorities(options.get("ca", Value::to_path)?),
            },
        })
    }

    /// Becomes the request that a redirect asks for, by the rules of the Fetch standard.
    pub fn follow(&mut self, status: u16, location: &HeaderValue) -> Result<(), Failure> {
        let location = String::from_utf8_lossy(location.as_bytes());
        let mut url = web_address(self.url.join(&location)).map_err(|_| {
            Failure::about(
                format!("{} redirects to no web address", self.address()),
                &(*location).into(),
            )
        })?;
        take_credentials(&mut url);
        if url.origin() != self.url.origin() {
            let harmless = self
                .headers
                .iter()
                .filter(|(name, _)| HARMLESS.contains(name));
            self.headers = harmless
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect();
        }
        let becomes_get = match status {
            301 | 302 => self.method == Method::POST,
            303 => self.method != Method::HEAD,
            _ => false,
        };
        if becomes_get {
            (self.method, self.body) = (Method::GET, None);
            self.headers.remove(header::CONTENT_TYPE);
        }
        self.url = url;
        Ok(())
    }

    /// The URL for messages: a query may hold a key.
    pub fn address(&self) -> &str {
        &self.url[..url::Position::AfterPath]
    }
}

/// An option as it is. A failure within `Options::get` would show it, and it may hold a secret.
fn given(options: &Options, name: &str) -> Result<Option<Value>, Failure> {
    options.get(name, |value| Ok(value.clone()))
}

fn web_address(parsed: Result<Url, url::ParseError>) -> Result<Url, Failure> {
    match parsed {
        Ok(mut url) if matches!(url.scheme(), "http" | "https") => {
            url.set_fragment(None);
            Ok(url)
        }
        Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase) => Err(Failure::new(
            "expected a URL that starts with http:// or https://",
        )),
        Err(error) => Err(Failure::new(format!("bad URL: {error}"))),
    }
}

/// Each name with each of its values: a list repeats the name, and null leaves it out.
fn pairs(record: &Value) -> Result<Vec<(&Text, Text)>, Failure> {
    let mut pairs = Vec::new();
    for (name, value) in record.as_record()?.iter() {
        let values = match value {
            Value::Null => Vec::new(),
            Value::List(list) => list.clone().into_vec()?,
            value => vec![value.clone()],
        };
        for value in values {
            pairs.push((name, show::bare(value)?));
        }
    }
    Ok(pairs)
}

fn form(record: &Value) -> Result<String, Failure> {
    let encoded = |text: &Text| form_urlencoded::byte_serialize(text).collect::<String>();
    let fields = pairs(record)?.into_iter();
    let fields = fields.map(|(name, value)| format!("{}={}", encoded(name), encoded(&value)));
    Ok(fields.collect::<Vec<_>>().join("&"))
}

fn header_value(name: &Text, value: &[u8]) -> Result<HeaderValue, Failure> {
    HeaderValue::from_bytes(value).map_err(|_| {
        Failure::new(format!(
            "the header {name:?} cannot hold a line break or a control character"
        ))
    })
}

fn headers(record: &Value) -> Result<HeaderMap, Failure> {
    let mut headers = HeaderMap::new();
    for (name, value) in pairs(record)? {
        let header = HeaderName::from_bytes(name)
            .map_err(|_| Failure::new(format!("{name:?} cannot be the name of a header")))?;
        if [header::CONTENT_LENGTH, header::TRANSFER_ENCODING].contains(&header) {
            return Err(Failure::new(format!(
                "the header {name:?} follows from the body, and cannot be set"
            )));
        }
        headers
            .try_append(header, header_value(name, &value)?)
            .map_err(|_| Failure::new("too many headers"))?;
    }
    Ok(headers)
}

fn take_credentials(url: &mut Url) -> Option<[Text; 2]> {
    let written = [url.username(), url.password().unwrap_or_default()];
    let credentials = written.map(|part| Text::from(Vec::from_iter(percent_decode_str(part))));
    url.set_username("").and(url.set_password(None)).ok();
    credentials
        .iter()
        .any(|part| !part.is_empty())
        .then_some(credentials)
}

fn log_in(url: &mut Url, options: &Options, headers: &mut HeaderMap) -> Result<(), Failure> {
    let in_url = take_credentials(url);
    let named = [options.text("user")?, options.text("password")?];
    let [user, password] = match (named, in_url) {
        ([None, None], None) => return Ok(()),
        ([user, password], in_url) => {
            let [url_user, url_password] = in_url.unwrap_or_default();
            [user.unwrap_or(url_user), password.unwrap_or(url_password)]
        }
    };
    let value = format!(
        "Basic {}",
        BASE64_STANDARD.encode(user.concat(b":").concat(&password))
    );
    headers
        .entry(header::AUTHORIZATION)
        .or_insert(header_value(&"authorization".into(), value.as_bytes())?);
    Ok(())
}

fn body(options: &Options, headers: &mut HeaderMap) -> Result<Option<Value>, Failure> {
    let (body, content_type) = match &[
        given(options, "body")?,
        given(options, "json")?,
        given(options, "form")?,
    ] {
        [None, None, None] => return Ok(None),
        [Some(body @ (Value::Text(_) | Value::Fd(_))), None, None] => {
            return Ok(Some(body.clone()));
        }
        [Some(body), None, None] => {
            return match format_of(headers) {
                Some(format) => convert(&format!("to_{format}"), body.clone()).map(Some),
                None => Ok(Some(body.clone())),
            };
        }
        [None, Some(json), None] => (convert("to_json", json.clone())?, "application/json"),
        [None, None, Some(fields)] => (form(fields)?.into(), "application/x-www-form-urlencoded"),
        _ => {
            return Err(Failure::new(
                "a request has only one of `body`, `json` and `form`",
            ));
        }
    };
    headers
        .entry(header::CONTENT_TYPE)
        .or_insert(HeaderValue::from_static(content_type));
    Ok(Some(body))
}

/// Many servers refuse a body whose length is not given first.
fn measured(body: Value) -> Result<(Fd, usize), Failure> {
    let body = Fd::new(payload(body)?);
    let (mut reader, mut length) = (body.clone().into_reader(), 0);
    while let Some(chunk) = reader.next_chunk()? {
        length += chunk.len();
    }
    Ok((body, length))
}

pub fn format_of(headers: &HeaderMap) -> Option<&'static str> {
    super::format_named(headers.get(header::CONTENT_TYPE)?.to_str().ok()?)
}
