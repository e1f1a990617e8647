//! HTTP requests.

#[cfg(feature = "http")]
mod body;
#[cfg(feature = "http")]
mod client;
#[cfg(feature = "http")]
mod connection;
#[cfg(feature = "http")]
mod request;

use crate::library::system::sample;
use crate::term::Topic;
use crate::value::{Outcome, Value};

pub static TOPIC: Topic = Topic {
    title: "HTTP",
    primitives: &[
        sample("http", "a -> fd", http)
            .parameters(&["url: text"])
            .doc("Gets a URL, following redirects, and gives the body as a stream. A status of \
                 400 or more fails.")
            .examples(&[(
                r#"def stars(url) = http(url) | from_json | .stargazers_count"#,
                "",
            )]),
        sample("http", "a -> any", http)
            .parameters(&["url: text", "options: {...}"])
            .doc("Makes any request. It has a `method`, `headers`, a `query`, and one of `body`, \
                 `json` and `form`; `user` and `password` log in. `raw` gives `{status, url, \
                 headers, body}` whatever the status, and `decode` parses a JSON or XML body, and \
                 heeds the `charset` of any. `timeout` (30 seconds of silence), `total_timeout` and `redirects` (10) are \
                 limits. `ca` names a file of certificates to trust, and `insecure` trusts \
                 anyone.")
            .examples(&[
                (
                    r#"def post(url) = http(url, {json: ., headers: {authorization: "Bearer " ++ env.TOKEN}})"#,
                    "",
                ),
                (
                    r#"def is_gone(url) = http(url, {method: "HEAD", raw: true}) | .status == 404"#,
                    "",
                ),
            ]),
    ],
};

#[cfg(feature = "http")]
fn http(_: Value, arguments: &[Value]) -> Outcome {
    client::fetch(request::Request::new(&arguments[0], arguments.get(1))?)
}

#[cfg(not(feature = "http"))]
fn http(_: Value, _: &[Value]) -> Outcome {
    Err(crate::library::system::built_without("http"))
}

/// "json" or "xml", if the content type is one of those.
pub fn format_named(content_type: &str) -> Option<&'static str> {
    let media_type = content_type.split(';').next()?.trim();
    let subtype = media_type.rsplit(['/', '+']).next()?;
    ["json", "xml"]
        .into_iter()
        .find(|format| subtype.eq_ignore_ascii_case(format))
}
