//! The body of a response: unzipped as it arrives, and decoded if that is asked for.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;
use ureq::Body;
use ureq::http::{HeaderMap, header};

use super::request::format_of;
use crate::library::data::encoding::Charset;
use crate::library::system::{convert, convert_with, record};
use crate::value::{CHUNK_BYTES, Failure, Outcome, Value};

/// Takes away the headers that tell of the zipped bytes, if they are zipped.
pub fn take_gzip(headers: &mut HeaderMap) -> bool {
    let coding = headers.get(header::CONTENT_ENCODING);
    let is_gzip = coding
        .is_some_and(|it| matches!(&*it.as_bytes().to_ascii_lowercase(), b"gzip" | b"x-gzip"));
    if is_gzip {
        headers.remove(header::CONTENT_ENCODING);
        headers.remove(header::CONTENT_LENGTH);
    }
    is_gzip
}

/// It waits for the first bytes: servers call an empty body zipped too.
pub fn unzipped(body: Body, is_gzip: bool) -> io::Result<Box<dyn Read>> {
    let mut reader = BufReader::with_capacity(CHUNK_BYTES, body.into_reader());
    Ok(match is_gzip && !reader.fill_buf()?.is_empty() {
        true => Box::new(MultiGzDecoder::new(reader)),
        false => Box::new(reader),
    })
}

/// JSON and XML as values, and anything else in UTF-8 if its `charset` is given.
pub fn decoded(body: Value, headers: &HeaderMap) -> Outcome {
    let encoding = charset(headers).map(|label| {
        let unknown = || Failure::about("the reply's charset is unknown", &label.into());
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown)
    });
    let Some(format) = format_of(headers) else {
        return match encoding {
            Some(Ok(encoding)) if encoding != UTF_8 => {
                Charset::Named(encoding).decoded(body).map(Value::from)
            }
            _ => Ok(body),
        };
    };
    let (reader, body) = (format!("from_{format}"), body.into_text()?);
    let is_utf_8 = str::from_utf8(&body).is_ok();
    // Many servers give UTF-8 or Latin-1 as the charset of whatever they send, so those two yield
    // to the evidence of the bytes. Any yields to a byte-order mark, as in RFC 7303.
    let encoding = match encoding {
        _ if Encoding::for_bom(&body).is_some() => None,
        Some(Ok(encoding)) if encoding == UTF_8 => is_utf_8.then_some(UTF_8),
        Some(Ok(encoding)) if encoding == WINDOWS_1252 && is_utf_8 => None,
        Some(Err(_)) if is_utf_8 => None,
        other => other.transpose()?,
    };
    match encoding {
        Some(encoding) => convert_with(
            &reader,
            body.into(),
            &[record! { encoding: encoding.name() }],
        ),
        None => convert(&reader, body.into()),
    }
}

fn charset(headers: &HeaderMap) -> Option<&str> {
    let content_type = headers.get(header::CONTENT_TYPE)?.to_str().ok()?;
    content_type.split(';').find_map(|parameter| {
        let (name, label) = parameter.split_once('=')?;
        (name.trim().eq_ignore_ascii_case("charset")).then(|| label.trim().trim_matches('"'))
    })
}
