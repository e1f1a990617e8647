//! Turning edited text into bytes in the way that the old text was saved.

use std::collections::VecDeque;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use foldhash::HashMap;

use crate::library::data::encoding::{Charset, encode_block, ends_piece, is_utf_16};
use crate::value::{Failure, Text};

pub struct Saved<'a> {
    pub bytes: &'a [u8],
    pub charset: Charset,
    /// What the bytes were read as.
    pub text: &'a str,
    /// Whether `&#233;` can stand for a character that the encoding lacks.
    pub has_references: bool,
}

impl Saved<'_> {
    pub fn alike(&self, new: &str) -> Result<Vec<u8>, Failure> {
        let encodings = match self.charset {
            Charset::Named(named) if is_utf_16(named) => &[named, UTF_16LE, UTF_16BE][..],
            Charset::Named(named) => &[named],
            _ => &[UTF_8, UTF_16LE, UTF_16BE, WINDOWS_1252],
        };
        let marked = Encoding::for_bom(self.bytes);
        let split = |encoding| {
            let mark = marked.filter(|(marked, _)| *marked == encoding);
            self.bytes.split_at(mark.map_or(0, |(_, len)| len))
        };
        for encoding in encodings {
            let (mark, body) = split(*encoding);
            if encode_block(self.text, encoding).is_ok_and(|bytes| *bytes == *body) {
                return Ok([mark, &self.encode(new, encoding)?].concat());
            }
        }
        // The file mixes two encodings, or spells a character in the rarer of two ways. So each
        // piece of text that it had gets its own bytes back.
        let (mark, body) = split(encodings[0]);
        let mut spellings = HashMap::<&str, VecDeque<&[u8]>>::default();
        for (text, bytes) in pieces(self.text).zip(body.split_inclusive(ends_piece)) {
            if !text.is_ascii() {
                spellings.entry(text).or_default().push_back(bytes);
            }
        }
        let mut out = mark.to_vec();
        for text in pieces(new) {
            match spellings.get_mut(text).and_then(VecDeque::pop_front) {
                Some(bytes) => out.extend_from_slice(bytes),
                None => out.extend_from_slice(&self.encode(text, encodings[0])?),
            }
        }
        Ok(out)
    }

    fn encode(&self, text: &str, encoding: &'static Encoding) -> Result<Text, Failure> {
        match self.has_references && !is_utf_16(encoding) {
            true => Ok(encoding.encode(text).0.into_owned().into()),
            false => encode_block(text, encoding),
        }
    }
}

fn pieces(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive(|next| u8::try_from(next).is_ok_and(|byte| ends_piece(&byte)))
}
