//! Text as bytes and code points: hex, base64 and digests.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use md5::Md5;
use sha1::Sha1;
use sha2::{Digest, Sha256, Sha512};

use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Failure, List, Outcome, Step, Value};

const CHANGE: &str = "text -> string";

pub static TOPIC: Topic = Topic {
    title: "Bytes and digests",
    primitives: &[
        Primitive::new("ord", "text -> int", Plain(ord))
            .doc("Gives the code point of a character.")
            .examples(&[(r#""é" | ord"#, "233")]),
        Primitive::new("chr", "int -> string", Plain(chr))
            .doc("Gives the character of a code point.")
            .examples(&[("233 | chr", "é")]),
        Primitive::new("to_bytes", "text -> [int...]", Plain(to_bytes))
            .doc("Lists the bytes of text, as a stream.")
            .examples(&[(r#""é" | to_bytes"#, "195\n169")]),
        Primitive::new("from_bytes", "[int...] -> string", Plain(from_bytes))
            .doc("Makes text of bytes.")
            .examples(&[("[104, 105] | from_bytes", "hi")]),
        Primitive::new(
            "to_hex",
            CHANGE,
            Plain(|input, _| Ok(hex(&input.into_text()?).into())),
        )
        .doc("Writes each byte as two hex digits. For an int, use `to_base(16)`.")
        .examples(&[(r#""hi" | to_hex"#, "6869")]),
        Primitive::new("from_hex", CHANGE, Plain(from_hex))
            .doc("Reads pairs of hex digits, ignoring white space.")
            .examples(&[(r#""68 69" | from_hex"#, "hi")]),
        Primitive::new(
            "to_base64",
            CHANGE,
            Plain(|input, _| Ok(STANDARD.encode(input.into_text()?).into())),
        )
        .doc("Writes base64, with padding, on one line.")
        .examples(&[(r#""hi?>" | to_base64"#, "aGk/Pg==")]),
        Primitive::new(
            "to_base64url",
            CHANGE,
            Plain(|input, _| Ok(URL_SAFE_NO_PAD.encode(input.into_text()?).into())),
        )
        .doc("Writes base64 in the alphabet for URLs, without padding.")
        .examples(&[(r#""hi?>" | to_base64url"#, "aGk_Pg")]),
        Primitive::new("from_base64", CHANGE, Plain(from_base64))
            .doc("Reads base64 in either alphabet, with or without padding, ignoring white space.")
            .examples(&[(r#""aGk_Pg" | from_base64"#, "hi?>")]),
        Primitive::new("md5", CHANGE, Plain(hex_digest::<Md5>))
            .doc(
                "Gives the MD5 digest, in hex. Like the other digests, it reads an `fd` as a \
                 stream.",
            )
            .examples(&[(r#""abc" | md5"#, "900150983cd24fb0d6963f7d28e17f72")]),
        Primitive::new("sha1", CHANGE, Plain(hex_digest::<Sha1>))
            .doc("Gives the SHA-1 digest, in hex.")
            .examples(&[(
                r#""abc" | sha1"#,
                "a9993e364706816aba3e25717850c26c9cd0d89d",
            )]),
        Primitive::new("sha256", CHANGE, Plain(hex_digest::<Sha256>))
            .doc("Gives the SHA-256 digest, in hex.")
            .examples(&[(r#""abc" | sha256 | .[:16]"#, "ba7816bf8f01cfea")]),
        Primitive::new("sha512", CHANGE, Plain(hex_digest::<Sha512>))
            .doc("Gives the SHA-512 digest, in hex.")
            .examples(&[(r#""abc" | sha512 | .[:16]"#, "ddaf35a193617aba")]),
    ],
};

fn ord(input: Value, _: &[Value]) -> Outcome {
    let text = input.into_text()?;
    match bstr::decode_utf8(&text) {
        (Some(character), len) if len == text.len() => Ok(u32::from(character).into()),
        _ => Err(Failure::about(
            "expected exactly one character",
            &text.into(),
        )),
    }
}

fn chr(input: Value, _: &[Value]) -> Outcome {
    let character = u32::try_from(input.as_i64()?).ok().and_then(char::from_u32);
    let character =
        character.ok_or_else(|| Failure::about("no character has this code point", &input))?;
    Ok(character.to_string().into())
}

fn to_bytes(input: Value, _: &[Value]) -> Outcome {
    let mut reader = input.into_reader()?;
    let chunks = std::iter::from_fn(move || reader.next_chunk().transpose()).map(|chunk| {
        let (chunk, mut at) = (chunk?, 0);
        Ok(Value::List(List::lazy(move |_| {
            at += 1;
            chunk
                .get(at - 1)
                .map_or(Step::End, |byte| Step::Item(u32::from(*byte).into()))
        })))
    });
    Ok(List::on_demand(chunks).joined().into())
}

fn from_bytes(input: Value, _: &[Value]) -> Outcome {
    let byte = |item: Value| {
        u8::try_from(item.as_i64()?).map_err(|_| Failure::about("a byte is from 0 to 255", &item))
    };
    let bytes = input.into_list()?.into_iter().map(|item| byte(item?));
    bytes.collect::<Result<Vec<u8>, _>>().map(Value::from)
}

pub fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}

fn without_spaces(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter()
        .copied()
        .filter(|byte| !byte.is_ascii_whitespace())
}

fn from_hex(input: Value, _: &[Value]) -> Outcome {
    let text = input.into_text()?;
    let digits: Option<Vec<u32>> = without_spaces(&text)
        .map(|byte| char::from(byte).to_digit(16))
        .collect();
    match digits.as_deref().map(<[u32]>::as_chunks) {
        Some((pairs, [])) => Ok(pairs
            .iter()
            .map(|[high, low]| (high << 4 | low) as u8)
            .collect::<Vec<_>>()
            .into()),
        _ => Err(Failure::about("expected pairs of hex digits", &text.into())),
    }
}

fn from_base64(input: Value, _: &[Value]) -> Outcome {
    let text = input.into_text()?;
    let standard = without_spaces(&text).map(|byte| match byte {
        b'-' => b'+',
        b'_' => b'/',
        other => other,
    });
    let mut standard: Vec<u8> = standard.collect();
    while standard.pop_if(|last| *last == b'=').is_some() {}
    match STANDARD_NO_PAD.decode(standard) {
        Ok(bytes) => Ok(bytes.into()),
        Err(error) => Err(Failure::about(
            format!("invalid base64: {error}"),
            &text.into(),
        )),
    }
}

pub fn digest<D: Digest>(input: Value) -> Result<Vec<u8>, Failure> {
    let (mut reader, mut digest) = (input.into_reader()?, D::new());
    while let Some(chunk) = reader.next_chunk()? {
        digest.update(&chunk);
    }
    Ok(digest.finalize().to_vec())
}

fn hex_digest<D: Digest>(input: Value, _: &[Value]) -> Outcome {
    Ok(hex(&digest::<D>(input)?).into())
}
