//! Translating, deleting and squeezing bytes.

use super::options::Options;
use super::text::spend_on;
use crate::library::columns::fixed;
use crate::term::Promise::*;
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Column, Demand, Failure, Fd, Outcome, Value};

const STREAMING: &str = "string -> string; fd -> fd";
const FROM: &str = "from: text | [int...]";
const TO: &str = "to: text | [int...]";

pub static TOPIC: Topic = Topic {
    title: "Translating bytes",
    primitives: &[
        Primitive::new("translate", STREAMING, Plain(translate))
            .parameters(&[FROM, TO])
            .promises(&[Total, UnlessMalformed])
            .reads_bytes_in_step()
            .on_columns(on_columns)
            .doc(
                "Replaces each byte of `from` by the one at its place in `to`, as `tr` does. Each \
                 is text, in which `a-z` is a range, or a list of bytes. The last of `to` stands \
                 for any that it lacks, and an empty `to` deletes.",
            )
            .examples(&[
                (r#""Hello" | translate("a-y", "b-z")"#, "Hfmmp"),
                (r#""(555) 01-23" | translate("() -", "")"#, "5550123"),
            ]),
        Primitive::new("translate", STREAMING, Plain(translate))
            .parameters(&[FROM, TO, "options: {...}"])
            .reads_bytes_in_step()
            .on_columns(on_columns)
            .doc(
                "Translates with options. With `complement` it takes the bytes that are not in \
                 `from`, and with `squeeze` a run of one byte of `to` becomes a single one.",
            )
            .examples(&[(
                r#""to be, or" | translate("a-z", "_", {complement: true, squeeze: true})"#,
                "to_be_or",
            )]),
    ],
};

struct Translation {
    outputs: [u8; 256],
    is_deleted: [bool; 256],
    is_squeezed: [bool; 256],
    /// Some byte is deleted or squeezed.
    may_shorten: bool,
}

impl Translation {
    fn of(arguments: &[Value]) -> Result<Self, Failure> {
        let options = Options::new(arguments.get(2), &["complement", "squeeze"])?;
        let (mut from, to) = (bytes(&arguments[0])?, bytes(&arguments[1])?);
        if options.flag("complement")? == Some(true) {
            from = (0..=u8::MAX).filter(|byte| !from.contains(byte)).collect();
        }
        let squeezes = options.flag("squeeze")? == Some(true);
        let mut translation = Self {
            outputs: std::array::from_fn(|byte| byte as u8),
            is_deleted: [false; 256],
            is_squeezed: [false; 256],
            may_shorten: squeezes || to.is_empty(),
        };
        for (place, byte) in from.into_iter().map(usize::from).enumerate() {
            match to.get(place).or(to.last()) {
                Some(output) => translation.outputs[byte] = *output,
                None => translation.is_deleted[byte] = true,
            }
        }
        (to.into_iter()).for_each(|byte| translation.is_squeezed[usize::from(byte)] = squeezes);
        Ok(translation)
    }

    /// `last` is the byte that was written last, which a run may go on from.
    fn write(&self, text: &[u8], last: &mut Option<u8>, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(text.iter().map(|byte| self.outputs[usize::from(*byte)]));
        if !self.may_shorten {
            return;
        }
        // Each byte is written whether or not it is kept, which spares the loop a branch.
        let (written, mut kept) = (&mut out[start..], 0);
        let mut before = last.map_or(u16::MAX, u16::from);
        for (at, byte) in text.iter().enumerate() {
            let (output, is_deleted) = (written[at], self.is_deleted[usize::from(*byte)]);
            let is_repeat = self.is_squeezed[usize::from(output)] & (before == u16::from(output));
            written[kept] = output;
            kept += usize::from(!(is_deleted | is_repeat));
            before = u16::from(output);
        }
        *last = u8::try_from(before).ok();
        out.truncate(start + kept);
    }
}

/// The bytes that a set lists.
fn bytes(set: &Value) -> Result<Vec<u8>, Failure> {
    if let Value::List(list) = set {
        let byte = |item: Value| {
            u8::try_from(item.as_i64()?)
                .map_err(|_| Failure::about("a byte is from 0 to 255", &item))
        };
        return list.clone().into_iter().map(|item| byte(item?)).collect();
    }
    let text = set.to_text()?;
    if text.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err(
            Failure::about("a character of several bytes would be torn apart", set).with_help(
                "`replace` changes characters; to mean their bytes, give `to_bytes` of them",
            ),
        );
    }
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, after @ ..] = rest {
        let last;
        (last, rest) = match after {
            [b'-', last, after @ ..] => (last, after),
            _ => (first, after),
        };
        if last < first {
            let range = [*first, b'-', *last];
            return Err(
                Failure::about("the range runs backwards", &range.as_slice().into())
                    .with_help("a `-` that stands for itself goes first or last"),
            );
        }
        bytes.extend(*first..=*last);
    }
    Ok(bytes)
}

fn translate(input: Value, arguments: &[Value]) -> Outcome {
    let (translation, mut last) = (Translation::of(arguments)?, None);
    let mut change = move |text: &[u8]| {
        let mut out = Vec::new();
        translation.write(text, &mut last, &mut out);
        spend_on(text.len()).map(|()| out.into())
    };
    let Value::Fd(fd) = input else {
        return change(&input.into_text()?).map(Value::Text);
    };
    let mut reader = fd.into_reader();
    Ok(Fd::from_fn(move || reader.next_chunk()?.map(|chunk| change(&chunk)).transpose()).into())
}

fn on_columns(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let translation = Translation::of(&fixed(arguments)?).ok()?;
    let write = |text: &[u8], out: &mut Vec<u8>| {
        translation.write(text, &mut None, out);
        Some(())
    };
    column.as_texts()?.rewritten(write).map(Column::from)
}
