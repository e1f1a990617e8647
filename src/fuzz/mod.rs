//! What the targets in `fuzz/` do with their bytes. Each panics on a fault. Only `optimizer` runs
//! effects: harmless ones, in a scratch folder.
//!
//! The inputs in `tests/fuzzed/` seed the fuzzer, and are replayed by a test.

mod agreement;
mod edits;
pub(crate) mod scripts;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;

use crate::dialect::{self, Aim, Dialect};
use crate::shell::{Options, Shell};
use crate::source::Source;
use crate::syntax;
use crate::term::Statement;
use crate::term::print::{Spelling, print};
use crate::value::{Fd, Text, Value, show};
use agreement::{Bench, FAMILIES};

/// Runs the target of that name.
pub fn run(target: &str, bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    // Checking a script reads the files that it loads, and those could be anything.
    let is_safe = !text.contains("load");
    match target {
        "fsh" if is_safe => script(&text),
        "modules" if is_safe => script(&format!("load alphabet\n{text}")),
        "cosh" | "xh" | "wsh" if is_safe => notation(target, &text),
        "fsh" | "modules" | "cosh" | "xh" | "wsh" => {}
        "json" => read(bytes, &["from_json", "from_jsonl"], "to_json | from_json"),
        "csv" => read(
            bytes,
            &[
                "from_csv",
                "from_tsv",
                "from_csv({header: false})",
                "from_csv({comment: \"#\", infer: true, last_line: 9})",
            ],
            "id",
        ),
        "columns" => read(
            bytes,
            &["from_columns", "from_columns({skip: 1, infer: true})"],
            "id",
        ),
        "yaml" => read(
            bytes,
            &["from_yaml", "from_yaml_all"],
            "to_yaml | from_yaml",
        ),
        "xml" => read(bytes, &["from_xml"], "id"),
        "toml" => read(bytes, &["from_toml"], "to_toml | from_toml"),
        "text" => read(bytes, TEXT_READERS, "id"),
        "edit" => edits::edit(bytes),
        "packed" => read(bytes, &["lines", "from_csv", "from_json"], "id"),
        "parquet" => read(bytes, &[r#"read_as(".parquet")"#], "id"),
        "workbook" => {
            let readers = [r#"read_as(".xlsx")"#, r#"read_as(".ods", {sheets: true})"#];
            read(bytes, &readers, "id");
            #[cfg(feature = "workbooks")]
            read(&zipped(bytes), &readers, "id");
        }
        "optimizer" => optimizer(bytes),
        _ => panic!("there is no target {target}"),
    }
}

const TEXT_READERS: &[&str] = &[
    "lines",
    "words",
    "chars",
    "decode",
    "num",
    "decimal",
    "datetime",
    "ip",
    "from_xh",
    "url_decode",
    "from_base64",
    "chomp as $layout | [1, 2.5, \"x\"] | format($layout)",
];

fn shell(optimize: bool) -> Shell {
    dialect::shell(Options {
        optimize,
        ..Options::default()
    })
}

/// Checking never panics, formatting settles at once, and a printed term parses.
fn script(text: &str) {
    let source = Source::new("input", text);
    syntax::is_unfinished(text);
    let mut shell = shell(true);
    let statements = match shell.check(&source) {
        Ok(statements) => statements,
        Err(error) => return drop(error.to_string()),
    };
    let format = |text: &str| syntax::format(&Source::new("input", text), Spelling::Ascii);
    let formatted = format(text).expect("a script that checks can be formatted");
    assert_eq!(format(&formatted).ok(), Some(formatted));
    for statement in statements {
        if let Statement::Run(term) | Statement::Rewrite(term) = statement {
            print(
                &shell.canonical(&term),
                &shell.scope.definitions,
                Spelling::Ascii,
            );
        }
    }
}

fn notation(name: &str, text: &str) {
    let dialect = Dialect::named(name).expect("a dialect");
    let sources = [Source::new("input", text)];
    let mut shell = shell(true);
    let checked = (dialect.check)(&mut shell, &sources[0]).and_then(|()| {
        let lowered = dialect
            .lower
            .map(|lower| lower(&mut shell, &sources, Aim::Show));
        lowered.transpose().map(drop)
    });
    checked.err().map(|error| error.to_string());
}

/// A reader gives the same however its input is cut, and `round_trip` gives back what it read.
fn read(bytes: &[u8], readers: &[&str], round_trip: &str) {
    let mut shell = shell(false);
    let mut program = |text: &str| {
        let term = shell.scope.expression(&Source::new("reader", text));
        shell.compile(&term.expect("a sound program"))
    };
    let round_trip = program(round_trip);
    for reader in readers {
        let reader = program(reader);
        let whole = reader.run(bytes.into()).and_then(Value::force);
        let mut pieces: Vec<Text> = bytes
            .chunks(1 + bytes.len() % 7)
            .rev()
            .map(Text::from)
            .collect();
        let in_pieces = reader.run(Fd::from_fn(move || Ok(pieces.pop())).into());
        let shown = |value: Value| show::shown(&value);
        assert_eq!(
            whole.clone().and_then(shown).ok(),
            in_pieces.and_then(shown).ok()
        );
        // A writer may refuse a value, such as one nested too deep, but may not change it.
        if let Ok(value) = whole
            && let Ok(again) = round_trip.run_on(&value)
        {
            assert!(
                again.equals(&value).unwrap_or(true),
                "{value:?} became {again:?}"
            );
        }
    }
}

/// A checksum would stop every changed workbook at the door, so the fuzzer gives the parts: each is
/// its name on a line, its content, and a zero.
#[cfg(feature = "workbooks")]
fn zipped(parts: &[u8]) -> Vec<u8> {
    use std::io::Write;
    let mut zip = zip::ZipWriter::new(std::io::Cursor::default());
    let options = zip::write::SimpleFileOptions::default();
    let options = options.compression_method(zip::CompressionMethod::Stored);
    for part in parts.split(|byte| *byte == 0) {
        if let Some((name, content)) = bstr::ByteSlice::split_once_str(part, "\n")
            && zip
                .start_file(String::from_utf8_lossy(name), options)
                .is_ok()
        {
            zip.write_all(content).expect("memory can be written");
        }
    }
    zip.finish().expect("memory can be written").into_inner()
}

/// The bytes make the choices of the generator, two for each.
fn optimizer(bytes: &[u8]) {
    thread_local! {
        static BENCHES: [OnceCell<Bench>; FAMILIES.len()] = Default::default();
    }
    let mut numbers = bytes
        .as_chunks()
        .0
        .iter()
        .map(|pair| u16::from_le_bytes(*pair));
    let mut choose = |end: usize| usize::from(numbers.next().unwrap_or(0)) % end;
    let mut lots = (0..FAMILIES.len()).flat_map(|at| std::iter::repeat_n(at, FAMILIES[at].share));
    let position = lots.nth(choose(10_000)).unwrap_or(0);
    let family = &FAMILIES[position];
    BENCHES.with(|benches| {
        let bench = benches[position].get_or_init(|| Bench::new(family));
        if let Err(mismatch) = bench.check(&family.script(&mut choose)) {
            assert!(mismatch.is_between_bottoms, "{}", mismatch.report);
        }
    });
}
