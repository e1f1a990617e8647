//! Keeping text as text inside a page, a command line or a URL.

use bstr::ByteSlice;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode, percent_encode};

use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Failure, Outcome, Value, show};

/// All but what RFC 3986 calls unreserved.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

pub static TOPIC: Topic = Topic {
    title: "Escaping",
    primitives: &[
        Primitive::new(
            "escape_html",
            "a -> string",
            Plain(|input, _| Ok(escape_html(&show::bare(input)?).into())),
        )
        .doc("Writes the input as `str` does, safe for HTML text and for quoted attributes.")
        .examples(&[(r#""a<b & 'c'" | escape_html"#, "a&lt;b &amp; &#39;c&#39;")]),
        Primitive::new("quote_sh", "a -> string", Plain(quote_words))
            .doc(
                "Quotes the input as one word of a POSIX shell, or a list as one word for each \
                 component.",
            )
            .examples(&[(r#"["rm", "it's here"] | quote_sh"#, r"rm 'it'\''s here'")]),
        Primitive::new("url_encode", "a -> string", Plain(url_encode))
            .doc(
                "Percent-encodes text for a part of a URL. A record becomes a query string, in \
                 which a list repeats its key.",
            )
            .examples(&[
                (r#""a b/é" | url_encode"#, "a%20b%2F%C3%A9"),
                (r#"{q: "x&y", n: [1, 2]} | url_encode"#, "q=x%26y&n=1&n=2"),
            ]),
        Primitive::new("url_decode", "text -> string", Plain(url_decode))
            .doc("Undoes percent-encoding. A `+` stays as it is.")
            .examples(&[(r#""a%20b%2F%C3%A9" | url_decode"#, "a b/é")]),
    ],
};

pub fn escape_html(text: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    for byte in text {
        out.extend_from_slice(match byte {
            b'&' => b"&amp;",
            b'<' => b"&lt;",
            b'>' => b"&gt;",
            b'"' => b"&quot;",
            b'\'' => b"&#39;",
            other => std::slice::from_ref(other),
        });
    }
    out
}

pub fn quote_sh(word: &[u8]) -> Vec<u8> {
    let is_safe = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-+.,/:@".contains(byte);
    if !word.is_empty() && word.iter().all(is_safe) {
        return word.to_vec();
    }
    [b"'", &word.replace("'", r"'\''")[..], b"'"].concat()
}

/// The components of a list, or any other value alone.
fn several(value: Value) -> Result<Vec<Value>, Failure> {
    match value {
        Value::List(list) => list.into_vec(),
        single => Ok(vec![single]),
    }
}

fn quote_words(input: Value, _: &[Value]) -> Outcome {
    let quote = |word| match show::bare(word)? {
        word if word.contains(&0) => Err(Failure::about(
            "a shell word cannot hold a NUL",
            &word.into(),
        )),
        word => Ok(quote_sh(&word)),
    };
    let words = several(input)?.into_iter().map(quote);
    Ok(words.collect::<Result<Vec<_>, _>>()?.join(&b' ').into())
}

fn url_encode(input: Value, _: &[Value]) -> Outcome {
    let encoded = |text: &[u8]| percent_encode(text, RESERVED).to_string();
    let Value::Record(record) = input else {
        return Ok(encoded(&show::bare(input)?).into());
    };
    let mut pairs = Vec::new();
    for (name, values) in record.iter() {
        for value in several(values.clone())? {
            pairs.push(format!(
                "{}={}",
                encoded(name),
                encoded(&show::bare(value)?)
            ));
        }
    }
    Ok(pairs.join("&").into())
}

fn url_decode(input: Value, _: &[Value]) -> Outcome {
    Ok(percent_decode(&input.into_text()?)
        .collect::<Vec<u8>>()
        .into())
}
