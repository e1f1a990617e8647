//! Tables that are aligned with spaces, as `ps`, `df` and `docker` print them.

mod header;
mod words;

use std::collections::VecDeque;

use bstr::ByteSlice;

use super::{OPTIONS, csv};
use crate::library::data::blocks::{Cutter, after_byte};
use crate::library::data::encoding::Charset;
use crate::library::data::options::Options;
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Failure, Keys, List, Outcome, Record, Text, Value, meter};
use header::Header;

/// How many rows are asked whether two words of the header name one column.
const SAMPLE_ROWS: usize = 1000;

pub static TOPIC: Topic = Topic {
    title: "Aligned columns",
    primitives: &[
        Primitive::new("from_columns", "text -> [{string...}...]", Plain(read))
            .doc(
                "Reads a table that is aligned with spaces, cut by the positions in its header, as \
                 a stream of records. Cells stay text.",
            )
            .examples(&[(
                r#""PID CMD\n  7 sleep 9\n" | from_columns"#,
                r#"{PID: "7", CMD: "sleep 9"}"#,
            )]),
        Primitive::new("from_columns", "text -> [{...}...]", Plain(read))
            .parameters(OPTIONS)
            .doc(
                "Reads an aligned table with the options `skip`, `infer` and `encoding` of \
                 `from_csv`. `names` lists the names that its header is made of.",
            )
            .examples(&[(
                r#""LAST SEEN  N\njust now   3\n" | from_columns({names: ["LAST SEEN", "N"], infer: true})"#,
                r#"{"LAST SEEN": "just now", N: 3}"#,
            )]),
    ],
};

struct Line {
    number: usize,
    text: Text,
}

fn read(input: Value, arguments: &[Value]) -> Outcome {
    let options = Options::new(arguments.first(), &["skip", "names", "infer", "encoding"])?;
    let (names, skip) = (options.get("names", csv::names)?, options.count("skip")?);
    let infers = options.flag("infer")?.unwrap_or(false);
    let charset = Charset::Guessed.or_option(&options)?;
    let file = input.file_name();
    let mut lines = lines(input, charset, skip.unwrap_or(0))?;
    let Some(top) = lines.next().transpose()? else {
        return Ok(List::default().into());
    };
    let mut lines = lines.skip_while(|line| line.as_ref().is_ok_and(|line| is_rule(&line.text)));
    let wanted = if header::needs_sample(&top.text) {
        SAMPLE_ROWS
    } else {
        0
    };
    let sample = (lines.by_ref().take(wanted)).collect::<Result<Vec<_>, _>>()?;
    let header = Header::new(&top, names, &sample, skip.is_none())?;
    let keys = Keys::new(csv::distinct(&header.names));
    let value = move |cell: Text| match infers {
        true => csv::infer::cell(cell),
        false => cell.into(),
    };
    let records = sample.into_iter().map(Ok).chain(lines).map(move |line| {
        let line = line?;
        let cells = header.cut(&line)?.into_iter().map(value);
        Ok((
            line.number,
            Record::new(keys.clone(), cells.collect()).into(),
        ))
    });
    Ok(List::numbered(file, "line", records).into())
}

/// The lines after the first `skip` that are not blank.
fn lines(
    input: Value,
    charset: Charset,
    skip: usize,
) -> Result<impl Iterator<Item = Result<Line, Failure>> + Send, Failure> {
    let mut blocks = Cutter::new(charset.decoded(input)?.into_reader(), after_byte(b'\n'));
    let (mut ready, mut number) = (VecDeque::<Text>::new(), 0);
    let mut next = move || loop {
        meter::tick()?;
        let Some(text) = ready.pop_front() else {
            match blocks.next_block()? {
                Some(block) => ready.extend(block.lines().map(Text::from)),
                None => return Ok(None),
            }
            continue;
        };
        number += 1;
        if number > skip && !text.trim_ascii().is_empty() {
            return Ok(Some(Line { number, text }));
        }
    };
    Ok(std::iter::from_fn(move || next().transpose()).fuse())
}

/// Whether the line underlines the header. A dash or two alone stand for a missing value.
fn is_rule(line: &[u8]) -> bool {
    let is_stroke = |character| " \t-=─━═".contains(character);
    line.chars().all(is_stroke) && line.fields().any(|stroke| stroke.chars().count() > 2)
}
