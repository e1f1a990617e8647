//! Lines and fields as the Unix filters see them: bytes, with nothing decoded or dropped.

use std::ops::Range;

use super::encoding::Charset;
use super::scan::marked_positions;
use super::splitting::{LineEnds, line_blocks};
use super::words::WordScanner;
use crate::library::columns::{fixed, fixed_text, text::joined};
use crate::term::Promise::*;
use crate::term::Run::{Blocks, Plain};
use crate::term::{Cost, Primitive, Topic};
use crate::value::column::{Bounds, Texts, TextsBuilder, copy};
use crate::value::{Column, Data, Demand, Failure, Outcome, Text, Value};

const LINES: &str = "text -> [string...]";
const PART: &str = "text -> string";
const COUNT: &str = "text -> int";
const SEPARATOR: &str = "separator: text";

pub static TOPIC: Topic = Topic {
    title: "Lines and fields of bytes",
    primitives: &[
        Primitive::new(
            "raw_lines",
            LINES,
            Blocks(|input, _, demand| line_blocks(input, Charset::Bytes, LineEnds::Lf, demand)),
        )
        .reads_bytes_in_step()
        .promises(&[Total])
        .cost(Cost::Walk)
        .doc("Splits text at each LF, which it drops. It touches no other byte.")
        .examples(&[(r#""a\r\nb" | raw_lines | show"#, r#"["a\r", "b"]"#)]),
        Primitive::new(
            "ended_lines",
            LINES,
            Blocks(|input, _, demand| line_blocks(input, Charset::Bytes, LineEnds::Kept, demand)),
        )
        .reads_bytes_in_step()
        .promises(&[Total])
        .cost(Cost::Walk)
        .doc(r#"Splits text after each LF, so that `unlines("")` gives back the very same bytes."#)
        .examples(&[(r#""a\nb" | ended_lines | show"#, r#"["a\n", "b"]"#)]),
        Primitive::new("before_end", PART, Plain(before_end))
            .parameters(&["f: string -> string"])
            .promises(&[Total])
            .cost(Cost::Brief)
            .on_columns(each_before_end)
            .doc("Applies `f` to a line without its LF, and puts that back if there was one.")
            .examples(&[(r#""ab\n" | before_end(reverse_chars) | show"#, r#""ba\n""#)]),
        Primitive::new("field", PART, Plain(field))
            .parameters(&["n: int"])
            .promises(&[Total, UnlessNegative])
            .cost(Cost::Brief)
            .on_columns(field_of_each)
            .doc(
                "Gives awk's `$n`: a run between spaces and tabs, counted from 1. A missing field \
                 is empty, and field 0 is the whole line.",
            )
            .examples(&[(
                r#"" to  be" | [field(2), field(3)] | show"#,
                r#"["be", ""]"#,
            )]),
        Primitive::new("field", PART, Plain(field))
            .parameters(&["n: int", SEPARATOR])
            .promises(&[Total, UnlessMalformed])
            .cost(Cost::Brief)
            .on_columns(field_of_each)
            .doc("Gives a field of a line whose fields are separated by one byte.")
            .examples(&[(r#""a,,c" | field(3, ",")"#, "c")]),
        Primitive::new("field_count", COUNT, Plain(field_count))
            .promises(&[Total, Natural])
            .cost(Cost::Brief)
            .on_columns(field_counts)
            .doc("Gives awk's `NF`, the number of fields between spaces and tabs.")
            .examples(&[(r#"" to  be" | field_count"#, "2")]),
        Primitive::new("field_count", COUNT, Plain(field_count))
            .parameters(&[SEPARATOR])
            .promises(&[Total, UnlessMalformed])
            .cost(Cost::Brief)
            .on_columns(field_counts)
            .doc("Counts the fields that one byte separates. The empty line has none.")
            .examples(&[(r#""a,,c" | field_count(",")"#, "3")]),
        Primitive::new("fields", PART, Plain(fields))
            .parameters(&["list: text"])
            .promises(&[Total, UnlessMalformed])
            .cost(Cost::Brief)
            .on_columns(fields_of_each)
            .doc(
                "Keeps the fields in a list such as `\"1,3-5,7-\"`, in the order of the line. As \
                 for a key of `sort`, the blanks before a field belong to it.",
            )
            .examples(&[(r#""a  b c" | fields("2-") | show"#, r#""  b c""#)]),
        Primitive::new("fields", PART, Plain(fields))
            .parameters(&["list: text", SEPARATOR])
            .promises(&[Total, UnlessMalformed])
            .cost(Cost::Brief)
            .on_columns(fields_of_each)
            .doc(
                "Keeps the listed fields that one byte separates, as `cut` does. With the empty \
                 separator, each byte is a field.",
            )
            .examples(&[
                (r#""a,b,c,d" | fields("3-,1", ",")"#, "a,c,d"),
                (r#""abcd" | fields("-2", "")"#, "ab"),
            ]),
        Primitive::new("byte_count", COUNT, Plain(byte_count))
            .reads_bytes_in_step()
            .promises(&[Total, Natural])
            .cost(Cost::Brief)
            .on_columns(|texts, _, _| {
                let lens = texts.as_texts()?.iter().map(|text| text.len() as i64);
                Some(Vec::from_iter(lens).into())
            })
            .doc("Counts bytes, where `len` counts characters.")
            .examples(&[(r#""né" | byte_count"#, "3")]),
    ],
};

fn without_end(line: &[u8]) -> Range<usize> {
    0..line.len() - usize::from(line.ends_with(b"\n"))
}

fn before_end(input: Value, arguments: &[Value]) -> Outcome {
    let line = input.into_text()?;
    let body = without_end(&line);
    let changed = arguments[0]
        .as_program()?
        .run(line.slice(body.clone()).into())?;
    Ok(changed.into_text()?.concat(&line[body.end..]).into())
}

fn each_before_end(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let (lines, program) = (
        column.as_texts()?,
        arguments[0].as_same()?.as_program().ok()?,
    );
    let changed = program.run_batch(&lines.narrowed(without_end).into())?;
    changed.as_texts()?;
    let ends = lines.narrowed(|line| without_end(line).end..line.len());
    joined(lines.len(), &[changed, ends.into()])
}

fn byte_count(input: Value, _: &[Value]) -> Outcome {
    let (mut reader, mut count) = (input.into_reader()?, 0);
    while let Some(chunk) = reader.next_chunk()? {
        count += chunk.len();
    }
    Ok(count.into())
}

/// `None` stands for blanks.
fn separator(argument: Option<&Value>) -> Result<Option<u8>, Failure> {
    match argument.map(Value::to_text).transpose()?.as_deref() {
        None => Ok(None),
        Some(&[byte]) => Ok(Some(byte)),
        Some(other) => Err(
            Failure::about("the separator must be one byte", &other.into())
                .with_help("`split` takes any text or pattern"),
        ),
    }
}

#[inline(always)]
fn between_blanks(buffer: &[u8], line: Range<usize>) -> WordScanner<'_, true> {
    WordScanner::new(buffer, line)
}

/// Where each field of a line ends.
#[inline(always)]
fn field_ends(buffer: &[u8], line: Range<usize>, separator: u8) -> impl Iterator<Item = usize> {
    marked_positions(buffer, line.clone(), move |byte| byte == separator).chain([line.end])
}

#[inline(always)]
fn nth_field(buffer: &[u8], line: Range<usize>, n: usize, separator: Option<u8>) -> Range<usize> {
    let found = match (n, separator) {
        (0, _) => return line,
        (_, None) => between_blanks(buffer, line.clone()).nth(n - 1),
        (_, Some(byte)) => {
            let ends = field_ends(buffer, line.clone(), byte);
            spans(ends, line.clone(), 1, &[(n, n)]).next()
        }
    };
    found.unwrap_or(line.end..line.end)
}

fn field(input: Value, arguments: &[Value]) -> Outcome {
    let (line, n) = (input.into_text()?, arguments[0].as_count()?);
    let found = nth_field(&line, 0..line.len(), n, separator(arguments.get(1))?);
    Ok(line.slice(found).into())
}

fn field_of_each(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let lines = column.as_texts()?;
    let separator = separator(fixed(&arguments[1..])?.first()).ok()?;
    let find = |(line, n): (&Bounds, usize)| {
        Bounds::of(nth_field(&lines.buffer, line.range(), n, separator))
    };
    let numbers: Vec<usize> = match arguments[0].data() {
        Data::Same(n) => vec![n.as_count().ok()?; lines.len()],
        Data::Ints(ints) => {
            (ints.iter().map(|n| usize::try_from(*n).ok())).collect::<Option<_>>()?
        }
        _ => return None,
    };
    Some(
        lines
            .with(lines.bounds.iter().zip(numbers).map(find).collect())
            .into(),
    )
}

#[inline(always)]
fn count_fields(buffer: &[u8], line: Range<usize>, separator: Option<u8>) -> usize {
    match separator {
        _ if line.is_empty() => 0,
        None => between_blanks(buffer, line).count(),
        Some(byte) => field_ends(buffer, line, byte).count(),
    }
}

fn field_count(input: Value, arguments: &[Value]) -> Outcome {
    let line = input.into_text()?;
    Ok(count_fields(&line, 0..line.len(), separator(arguments.first())?).into())
}

fn field_counts(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let (lines, separator) = (
        column.as_texts()?,
        separator(fixed(arguments)?.first()).ok()?,
    );
    let count = |line: &Bounds| count_fields(&lines.buffer, line.range(), separator) as i64;
    Some(Vec::from_iter(lines.bounds.iter().map(count)).into())
}

/// The first and last of each run of fields, from 1, in order and apart. An open end is `usize::MAX`.
pub type FieldList = Vec<(usize, usize)>;

pub fn field_list(written: &str) -> Option<FieldList> {
    let number = |digits: &str, otherwise| match digits {
        "" => Some(otherwise),
        _ if digits.starts_with('+') => None,
        _ => digits.parse::<u32>().ok().map(|number| number as usize),
    };
    let run = |item: &str| {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let run = (number(first, 1)?, number(last, usize::MAX)?);
        (!matches!(item, "" | "-") && (1..=run.1).contains(&run.0)).then_some(run)
    };
    written
        .split(',')
        .map(run)
        .collect::<Option<_>>()
        .map(merged)
}

pub fn merged(mut runs: FieldList) -> FieldList {
    runs.sort_unstable();
    runs.dedup_by(|next, run| {
        let touches = next.0 - 1 <= run.1;
        run.1 = if touches { run.1.max(next.1) } else { run.1 };
        touches
    });
    runs
}

/// Where each run of fields lies, as far as the line has any of it. `gap` bytes part two fields.
#[inline(always)]
fn spans(
    mut ends: impl Iterator<Item = usize>,
    line: Range<usize>,
    gap: usize,
    runs: &[(usize, usize)],
) -> impl Iterator<Item = Range<usize>> {
    let (mut start, mut passed) = (line.start, 0);
    runs.iter().map_while(move |&(first, last)| {
        for _ in passed + 1..first {
            start = ends.next()? + gap;
        }
        let mut end = ends.next()?;
        match last {
            usize::MAX => end = line.end,
            _ => (first..last).for_each(|_| end = ends.next().unwrap_or(end)),
        }
        passed = last;
        Some(std::mem::replace(&mut start, end + gap)..end)
    })
}

struct Selection {
    runs: FieldList,
    separator: Option<Text>,
}

impl Selection {
    fn new(list: &Text, argument: Option<&Value>) -> Result<Self, Failure> {
        let runs = field_list(&list.to_str_lossy()).ok_or_else(|| {
            Failure::about("this is no list of fields", &list.clone().into())
                .with_help(r#"fields count from 1, as in "1,3-5,7-""#)
        })?;
        let written = argument.map(Value::to_text).transpose()?;
        if written.as_ref().is_some_and(|text| !text.is_empty()) {
            separator(argument)?;
        }
        Ok(Self {
            runs,
            separator: written,
        })
    }

    #[inline(always)]
    fn each_span(&self, buffer: &[u8], line: Range<usize>, visit: impl FnMut(Range<usize>)) {
        match self.separator.as_deref() {
            None => {
                let ends = between_blanks(buffer, line.clone()).map(|field| field.end);
                spans(ends.chain([line.end]), line, 0, &self.runs).for_each(visit);
            }
            Some([]) => {
                let offset = |count: usize| line.start + count.min(line.len());
                let bytes = |&(first, last): &(usize, usize)| offset(first - 1)..offset(last);
                self.runs.iter().map(bytes).for_each(visit);
            }
            Some(&[byte, ..]) => {
                spans(field_ends(buffer, line.clone(), byte), line, 1, &self.runs).for_each(visit);
            }
        }
    }

    #[inline(always)]
    fn write(&self, buffer: &[u8], line: Range<usize>, out: &mut Vec<u8>) {
        let (separator, mut due) = (self.separator.as_ref().and_then(|text| text.first()), None);
        self.each_span(buffer, line, |span| {
            out.extend(std::mem::replace(&mut due, separator));
            copy(buffer, span, out);
        });
    }

    fn of_each(&self, lines: &Texts) -> Option<Texts> {
        // One run is a part of the line, and so needs no copy.
        if self.runs.len() == 1 {
            let find = |line: &Bounds| {
                let mut found = line.end as usize..line.end as usize;
                self.each_span(&lines.buffer, line.range(), |span| found = span);
                Bounds::of(found)
            };
            return Some(lines.with(lines.bounds.iter().map(find).collect()));
        }
        let mut built = TextsBuilder::for_rows(lines.len());
        for line in &lines.bounds {
            built.push(|out| self.write(&lines.buffer, line.range(), out))?;
        }
        Some(built.finish())
    }
}

fn fields(input: Value, arguments: &[Value]) -> Outcome {
    let (line, mut out) = (input.into_text()?, Vec::new());
    Selection::new(&arguments[0].to_text()?, arguments.get(1))?.write(
        &line,
        0..line.len(),
        &mut out,
    );
    Ok(out.into())
}

fn fields_of_each(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let separator = fixed(&arguments[1..])?;
    let selection = Selection::new(fixed_text(&arguments[0])?, separator.first()).ok()?;
    selection.of_each(column.as_texts()?).map(Column::from)
}
