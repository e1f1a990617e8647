//! Text as it was saved: byte-order marks, UTF-16 and code pages, to and from UTF-8.

use bstr::ByteSlice;
use encoding_rs::{
    Decoder, DecoderResult, EncoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252,
};

use super::blocks::{Cutter, LineCounter, count_lines};
use super::characters::whole_characters;
use super::options::Options;
use super::packing::{is_packed, unpacked};
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{ByteSource, Failure, Fd, Outcome, Reader, Stretch, Text, Value};

const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";
/// How far into bytes that start like UTF-16 a zero must come, for `lines` to believe it.
const EVIDENCE_BYTES: usize = 4096;
const UNUSED_IN_1252: &[u8] = b"\x81\x8d\x8f\x90\x9d";
const FOREIGN_RUN: usize = 4;
/// The signs of Windows-1252 that stand beside words and numbers: quotes, dashes, currencies.
const SIGNS: &[u8] = b"\x80\x82\x84\x85\x8b\x91\x92\x93\x94\x95\x96\x97\x99\x9b\xa0\xa1\xa2\xa3\xa5\xa7\xa9\xab\xae\xb0\xb1\xb2\xb5\xb7\xbb\xbc\xbd\xbe\xbf";
/// The words of several letters that have none from ASCII.
const ALL_ACCENTED: [&str; 5] = ["þá", "þó", "þú", "çà", "üç"];
/// Windows-1250 has letters for these signs: ¹, ¾, ¼, ¥ and ³.
const CENTRAL_EUROPEAN: &[u8] = b"\xb9\xbe\xbc\xa5\xb3";
const HELP: &str = r#"name the encoding, as in {encoding: "shift_jis"}; "bytes" changes nothing"#;

pub static TOPIC: Topic = Topic {
    title: "Encodings",
    primitives: &[
        Primitive::new(
            "decode",
            "text -> fd",
            Plain(|input, _| decode(input, Charset::Guessed)),
        )
        .doc(
            "Converts text to UTF-8 as the formats do: by its byte-order mark, or else \
                 reading what is not UTF-8 as Windows-1252.",
        )
        .examples(&[(r#""caf\xe9\n" | decode"#, "café")]),
        Primitive::new(
            "decode",
            "text -> fd",
            Plain(|input, arguments| decode(input, Charset::named(&arguments[0])?)),
        )
        .parameters(&["encoding: text"])
        .doc("Converts text from the encoding with that WHATWG label to UTF-8.")
        .examples(&[(r#""\xe4\xe0\n" | decode("windows-1251")"#, "да")]),
        Primitive::new("encode", "text -> fd", Plain(encode))
            .parameters(&["encoding: text"])
            .doc(
                "Converts UTF-8 to another encoding. It fails on a character that the encoding \
                 lacks. UTF-16 gets a byte-order mark.",
            )
            .examples(&[(r#""é" | encode("latin1") | show"#, r#""\xe9""#)]),
    ],
};

/// What is known of how some bytes were saved.
#[derive(Clone, Copy, PartialEq)]
pub enum Charset {
    /// Nothing is converted, nor even unpacked as it is for all the others.
    Bytes,
    /// Nothing is converted.
    Unpacked,
    /// A byte-order mark decides, and without one the bytes pass through.
    Marked,
    /// The first bytes decide, and what is not UTF-8 is Windows-1252.
    Guessed,
    Named(&'static Encoding),
}

impl Charset {
    pub fn named(label: &Value) -> Result<Self, Failure> {
        match &*label.to_text()? {
            b"bytes" => Ok(Self::Bytes),
            name => Encoding::for_label_no_replacement(name)
                .map(Self::Named)
                .ok_or_else(|| Failure::about("there is no such encoding", label)),
        }
    }

    /// The option `encoding`, or `self` without it.
    pub fn or_option(self, options: &Options) -> Result<Self, Failure> {
        Ok(match options.get("encoding", Self::named)? {
            // No format has a use for packed bytes.
            Some(Self::Bytes) if self != Self::Marked => Self::Unpacked,
            named => named.unwrap_or(self),
        })
    }

    /// The input unpacked and in UTF-8 without its mark, apart from what is left to [`Self::mend_lines`].
    pub fn open(self, input: Value) -> Result<Reader, Failure> {
        let is_as_it_is = match (self, &input) {
            (Self::Bytes, _) => true,
            (Self::Marked, Value::Text(text)) => !is_marked(text),
            _ => false,
        };
        let reader = input.into_reader()?;
        if is_as_it_is {
            return Ok(reader);
        }
        let decoding = Decoding {
            reader: unpacked(reader),
            state: match self {
                Self::Unpacked => State::Passing,
                _ => State::Unread(self),
            },
            line: 1,
        };
        Ok(Fd::new(decoding).into_reader())
    }

    /// Finishes the conversion of a block, or stops at what it cannot read and says why. Each
    /// piece is judged alone, so the result does not depend on where blocks end.
    fn mend(self, block: Text, first_line: usize) -> (Text, Option<Failure>) {
        if self != Self::Guessed || Encoding::utf8_valid_up_to(&block) == block.len() {
            return (block, None);
        }
        let mut mended = Vec::with_capacity(block.len());
        for piece in block.split_inclusive(ends_piece) {
            if piece.is_utf8() {
                mended.extend_from_slice(piece);
            } else if is_plausible_1252(piece) {
                let (decoded, _) = WINDOWS_1252.decode_without_bom_handling(piece);
                mended.extend_from_slice(decoded.as_bytes());
            } else {
                let number = first_line + count_lines(&mended);
                let message = format!("line {number} is neither UTF-8 nor Windows-1252");
                return (mended.into(), Some(Failure::new(message).with_help(HELP)));
            }
        }
        (mended.into(), None)
    }

    /// Mends a block of whole lines, and keeps nothing of a line that it cannot read.
    pub fn mend_lines(self, block: Text, first_line: usize) -> (Text, Option<Failure>) {
        match self.mend(block, first_line) {
            (text, None) => (text, None),
            (text, fault) => {
                let end = text.rfind_byteset(b"\r\n").map_or(0, |last| last + 1);
                (text.slice(0..end), fault)
            }
        }
    }

    /// The whole conversion, as a stream.
    pub fn decoded(self, input: Value) -> Result<Fd, Failure> {
        if self != Self::Guessed {
            return Ok(Fd::new(self.open(input)?));
        }
        let boundary = |bytes: &[u8], fresh: usize| {
            Some(fresh + bytes[fresh..].iter().rposition(ends_piece)? + 1)
        };
        let mut blocks = Cutter::new(self.open(input)?, boundary);
        let (mut lines, mut fault) = (LineCounter(1), None::<Failure>);
        Ok(Fd::from_fn(move || {
            fault.clone().map_or(Ok(()), Err)?;
            Ok(blocks.next_block()?.map(|block| {
                let first_line = lines.pass(&block);
                let mended;
                (mended, fault) = self.mend(block, first_line);
                mended
            }))
        }))
    }

    /// The whole conversion, in memory.
    pub fn read_all(self, input: Value) -> Result<Text, Failure> {
        let text = match input {
            Value::Text(text) if self == Self::Guessed && is_plain_start(&text) => text,
            other => Fd::new(self.open(other)?).into_text()?,
        };
        match self.mend(text, 1) {
            (text, None) => Ok(text),
            (_, Some(failure)) => Err(failure),
        }
    }
}

/// Text is judged in pieces as small as a cell, since a line may be a whole file.
pub fn ends_piece(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r' | b'\t' | b',' | b';' | b'>')
}

/// Western text has no unused byte, no UTF-8 in it, no long run of bytes outside ASCII, no word
/// made only of those, and no sign inside a word.
fn is_plausible_1252(piece: &[u8]) -> bool {
    let is_foreign = |run: &[u8]| {
        run.iter().all(|byte| !byte.is_ascii()) && run.iter().any(|byte| *byte != run[0])
    };
    let is_foreign_word = |word: &[u8]| {
        let spelling = || {
            WINDOWS_1252
                .decode_without_bom_handling(word)
                .0
                .to_lowercase()
        };
        is_foreign(word) && !ALL_ACCENTED.contains(&&*spelling())
    };
    let ends_word =
        |byte: &u8| (byte.is_ascii() && !byte.is_ascii_alphabetic()) || SIGNS.contains(byte);
    let hides_letter = |three: &[u8]| {
        CENTRAL_EUROPEAN.contains(&three[1])
            && three[0].is_ascii_alphabetic()
            && three[2].is_ascii_lowercase()
            && three != b"m\xb3h"
    };
    piece.find_byteset(UNUSED_IN_1252).is_none()
        && piece.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && !piece.windows(FOREIGN_RUN).any(is_foreign)
        && !piece.split(ends_word).any(is_foreign_word)
        && !piece.windows(3).any(hides_letter)
}

#[inline]
fn may_be_marked(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|first| *first >= UTF_8_MARK[0])
}

/// Whether the bytes start with a byte-order mark, or with the mark of an archive.
#[inline]
pub fn is_marked(bytes: &[u8]) -> bool {
    (may_be_marked(bytes) && Encoding::for_bom(bytes).is_some()) || is_packed(bytes)
}

fn is_plain_start(bytes: &[u8]) -> bool {
    !is_marked(bytes) && !bytes.iter().take(2).any(|byte| *byte == 0)
}

fn decode(input: Value, charset: Charset) -> Outcome {
    let file = input.file_name();
    Ok(charset.decoded(input)?.named(file).into())
}

struct Decoding {
    reader: Reader,
    state: State,
    line: usize,
}

enum State {
    Unread(Charset),
    Passing,
    Converting(Decoder),
    /// What came before the fault has been given.
    Broken(Failure),
}

impl Decoding {
    /// Reads until `is_enough` says so, or to the end.
    fn read_start(
        &mut self,
        mut start: Text,
        is_enough: impl Fn(&[u8]) -> bool,
    ) -> Result<Text, Failure> {
        while !is_enough(&start)
            && let Some(chunk) = self.reader.next_chunk()?
        {
            start = if start.is_empty() {
                chunk
            } else {
                start.concat(&chunk)
            };
        }
        Ok(start)
    }

    fn begin(&mut self, charset: Charset) -> Result<State, Failure> {
        let mut start = self.read_start(Text::default(), |start| {
            let wanted = if charset == Charset::Marked { 1 } else { 2 };
            start.len() >= if may_be_marked(start) { 4 } else { wanted }
        })?;
        let mut marked = Encoding::for_bom(&start);
        if charset == Charset::Marked && marked.is_some_and(|(encoding, _)| encoding != UTF_8) {
            // Any bytes may start with FF FE, but UTF-16 soon has a zero, if only in a line end.
            let has_zero = |start: &[u8]| start.iter().take(EVIDENCE_BYTES).any(|byte| *byte == 0);
            start = self.read_start(start, |start| {
                has_zero(start) || start.len() >= EVIDENCE_BYTES
            })?;
            marked = marked.filter(|_| has_zero(&start));
        }
        let encoding = match (charset, marked, &*start) {
            (Charset::Guessed, _, [0xff, 0xfe, 0, 0, ..] | [0, 0, ..]) => {
                return Err(Failure::new("the input is UTF-32 or is not text")
                    .with_help("convert it first, as with $(iconv -f UTF-32 -t UTF-8)"));
            }
            (Charset::Named(named), Some((marked, _)), _) if is_utf_16(named) => Some(marked),
            (Charset::Named(named), ..) => Some(named),
            (_, Some((marked, _)), _) => Some(marked).filter(|marked| *marked != UTF_8),
            (Charset::Guessed, None, [_, 0, ..]) => Some(UTF_16LE),
            (Charset::Guessed, None, [0, _, ..]) => Some(UTF_16BE),
            _ => None,
        };
        let mark = marked.filter(|(marked, _)| encoding.is_none_or(|chosen| chosen == *marked));
        self.reader
            .unread(start.slice(mark.map_or(0, |(_, len)| len)..start.len()));
        Ok(encoding.map_or(State::Passing, |encoding| {
            State::Converting(encoding.new_decoder_without_bom_handling())
        }))
    }
}

impl ByteSource for Decoding {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        if let State::Unread(charset) = self.state {
            self.state = self.begin(charset)?;
        }
        let decoder = match &mut self.state {
            State::Converting(decoder) => decoder,
            State::Broken(failure) => return Err(failure.clone()),
            State::Unread(_) | State::Passing => return self.reader.next_chunk(),
        };
        let chunk = self.reader.next_chunk()?;
        let bytes = chunk.as_deref().unwrap_or_default();
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut out = String::with_capacity(room.unwrap_or_default());
        let (result, _) =
            decoder.decode_to_string_without_replacement(bytes, &mut out, chunk.is_none());
        self.line += count_lines(out.as_bytes());
        if result != DecoderResult::InputEmpty {
            let name = decoder.encoding().name();
            let message = format!("line {} is not valid {name}", self.line);
            self.state = State::Broken(Failure::new(message).with_help(HELP));
        } else if chunk.is_none() {
            self.state = State::Passing;
        }
        Ok(Some(out.into()))
    }

    fn next_stretch(&mut self, most: usize) -> Option<Stretch> {
        matches!(self.state, State::Passing).then(|| self.reader.next_stretch(most))?
    }

    fn is_ready(&mut self) -> bool {
        matches!(self.state, State::Passing) && self.reader.is_ready()
    }

    fn is_unpacked(&self) -> bool {
        self.reader.is_unpacked()
    }
}

pub fn is_utf_16(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

fn encode(input: Value, arguments: &[Value]) -> Outcome {
    let Charset::Named(encoding) = Charset::named(&arguments[0])? else {
        return Ok(Fd::new(input.into_reader()?).into());
    };
    let mut mark = is_utf_16(encoding).then_some("\u{feff}");
    let blocks = Cutter::new(input.into_reader()?, whole_characters);
    Ok(Value::Fd(blocks.into_fd(move |block| {
        let text = block
            .to_str()
            .map_err(|_| Failure::new("the text to encode is not UTF-8"))?;
        encode_block(&[mark.take().unwrap_or_default(), text].concat(), encoding)
    })))
}

pub fn encode_block(text: &str, encoding: &'static Encoding) -> Result<Text, Failure> {
    if is_utf_16(encoding) {
        let bytes = text
            .encode_utf16()
            .flat_map(|unit| match encoding == UTF_16LE {
                true => unit.to_le_bytes(),
                false => unit.to_be_bytes(),
            });
        return Ok(bytes.collect::<Vec<u8>>().into());
    }
    let mut encoder = encoding.new_encoder();
    let room = encoder.max_buffer_length_from_utf8_without_replacement(text.len());
    let mut out = Vec::with_capacity(room.unwrap_or_default());
    match encoder.encode_from_utf8_to_vec_without_replacement(text, &mut out, true) {
        (EncoderResult::Unmappable(character), _) => Err(Failure::new(format!(
            "{} has no character {character:?}",
            encoding.name()
        ))),
        _ => Ok(out.into()),
    }
}
