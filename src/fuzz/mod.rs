//! What the targets in `fuzz/` do with their bytes. None runs an effect, and each panics on a fault.
//!
//! The inputs in `tests/fuzzed/` seed the fuzzer, and are replayed by the test below.

mod programs;

use crate::dialect::{self, Dialect};
use crate::shell::{Options, Shell};
use crate::source::Source;
use crate::syntax;
use crate::term::print::{Spelling, print};
use crate::term::{Effects, Statement, Term};
use crate::value::{Failure, Fd, Severity, Text, Value, meter, show};

const STEPS: u32 = 200_000;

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
            &["from_csv", "from_tsv", "from_csv({header: false})"],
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
        "optimizer" => optimizer(&programs::script(bytes)),
        _ => panic!("there is no target {target}"),
    }
}

const TEXT_READERS: &[&str] = &[
    "lines",
    "words",
    "chars",
    "decode",
    "num",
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
        let lowered = dialect.lower.map(|lower| lower(&mut shell, &sources));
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

/// A program prints the same plain, optimized and as its canonical form.
fn optimizer(text: &str) {
    let mut shell = shell(false);
    let Ok(statements) = shell.scope.script(&Source::new("input", text)) else {
        panic!("this does not parse: {text}");
    };
    let Some(Statement::Run(term)) = statements.last() else {
        return;
    };
    assert_eq!(shell.scope.definitions.effects(term), Effects::Pure);
    let Some(plain) = output(&mut shell, term) else {
        return;
    };
    let canonical = shell.canonical(term);
    let of_canonical = output(&mut shell, &canonical);
    shell.options.optimize = true;
    for other in [of_canonical, output(&mut shell, term)]
        .into_iter()
        .flatten()
    {
        assert_eq!(plain, other, "{text}");
    }
}

/// What is printed and whether that ends well, or `None` if the budget runs out first.
fn output(shell: &mut Shell, term: &Term) -> Option<(Text, bool)> {
    let program = shell.compile(term);
    let mut printed = Text::default();
    let print = || -> Result<(), Failure> {
        let mut reader = show::printed(program.run("3 b\n1 a\n".into())?)?.into_reader();
        while let Some(chunk) = reader.next_chunk()? {
            printed = std::mem::take(&mut printed).concat(&chunk);
        }
        Ok(())
    };
    match meter::with_budget(STEPS, print) {
        Err(failure) if failure.severity() == Severity::Limit => None,
        ended => Some((printed, ended.is_ok())),
    }
}

#[test]
fn the_kept_inputs_show_no_fault() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzzed");
    let mut replayed = 0;
    for target in folder.read_dir().unwrap().map(Result::unwrap) {
        for input in target.path().read_dir().unwrap().map(Result::unwrap) {
            println!("{}", input.path().display());
            run(
                target.file_name().to_str().unwrap(),
                &std::fs::read(input.path()).unwrap(),
            );
            replayed += 1;
        }
    }
    assert!(replayed > 0);
}
