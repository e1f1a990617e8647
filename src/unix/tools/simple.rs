//! The commands that take a few lines each to define.

use super::sort::BY_BYTES;
use crate::unix::host::Locale;
use crate::unix::options::{Arguments, count};
use crate::unix::steps::{Step, text};
use crate::unix::{Meaning, Traits};

pub fn cat(words: &[String], _: Locale) -> Option<Meaning> {
    Some(Meaning::new(
        [],
        &Arguments::read(words, "u", &[])?.operands,
    ))
}

pub fn tac(words: &[String], _: Locale) -> Option<Meaning> {
    Some(Meaning {
        reads_all: true,
        ..Meaning::new(
            [Step::Reverse],
            Arguments::read(words, "", &[])?.one_file()?,
        )
    })
}

pub fn rev(words: &[String], locale: Locale) -> Option<Meaning> {
    let files = Arguments::read(words, "", &[])?.operands;
    // To rev, `-` is the name of a file.
    (!files.contains(&"-")).then(|| Meaning {
        needs: Traits::NO_NUL
            | if locale == Locale::Utf8 {
                Traits::UTF8
            } else {
                Traits::ASCII
            },
        locale: locale.proviso(),
        ..Meaning::new([Step::Mirror], &files)
    })
}

/// For head and tail: the step for the value of `-n`, of which `-5` is an old spelling.
fn by_count(words: &[String], step: fn(&str) -> Option<Step>) -> Option<Meaning> {
    let old = (words.first()).and_then(|first| {
        first
            .strip_prefix('-')
            .filter(|digits| count(digits).is_some())
    });
    let arguments = Arguments::read(
        &words[usize::from(old.is_some())..],
        "n:",
        &[("lines", 'n')],
    )?;
    let files = arguments.one_file()?;
    let lines = match (old, arguments.once('n')?) {
        (Some(_), Some(_)) => return None,
        (old, new) => old.or(new).unwrap_or("10"),
    };
    (!files.iter().any(|file| file.starts_with('+'))).then_some(Meaning::new([step(lines)?], files))
}

/// With no lines to give, the commands do not even read their input.
fn some_count(written: &str) -> Option<u32> {
    count(written).filter(|count| *count > 0)
}

pub fn head(words: &[String], _: Locale) -> Option<Meaning> {
    by_count(words, |lines| match lines.strip_prefix('-') {
        Some(spared) => Some(Step::Pick(format!("drop_last({})", some_count(spared)?))),
        None => some_count(lines).map(Step::Take),
    })
}

pub fn tail(words: &[String], _: Locale) -> Option<Meaning> {
    let mut meaning = by_count(words, |lines| match lines.strip_prefix('+') {
        Some(first) => Some(Step::Drop(count(first)?.saturating_sub(1))),
        None => Some(Step::Pick(format!("take_last({})", some_count(lines)?))),
    })?;
    meaning.reads_all = matches!(meaning.steps[..], [Step::Pick(_)]);
    meaning.seeks = meaning.reads_all;
    Some(meaning)
}

pub fn uniq(words: &[String], _: Locale) -> Option<Meaning> {
    let long = [("count", 'c'), ("repeated", 'd'), ("unique", 'u')];
    let arguments = Arguments::read(words, "cdu", &long)?;
    let runs = match (arguments.has('d'), arguments.has('u')) {
        (false, false) => "tally_runs",
        (true, false) => "tally_runs | filter(2nd > 1)",
        (false, true) => "tally_runs | filter(2nd == 1)",
        (true, true) => return None,
    };
    let step = match (arguments.has('c'), runs) {
        (true, _) => Step::Lines(format!(
            r#"{runs} | map("${{2nd | pad_left(7)}} ${{1st}}")"#
        )),
        (false, "tally_runs") => Step::Pick("uniq_runs".into()),
        (false, _) => Step::Pick(format!("{runs} | map(1st)")),
    };
    Some(Meaning {
        locale: Some(BY_BYTES),
        ..Meaning::new([Step::Mend, step], arguments.one_file()?)
    })
}

/// With several counts, the width of the columns depends on whether the input is a file.
pub fn wc(words: &[String], locale: Locale) -> Option<Meaning> {
    let long = [
        ("bytes", 'c'),
        ("chars", 'm'),
        ("lines", 'l'),
        ("words", 'w'),
    ];
    let arguments = Arguments::read(words, "clmw", &long)?;
    let files = arguments.one_file()?;
    let chosen: String = "clmw"
        .chars()
        .filter(|letter| arguments.has(*letter))
        .collect();
    let words = r#"map(translate("\v\f\r", " ") | field_count) | sum | [str]"#;
    let mut meaning = match &*chosen {
        "l" => Meaning::new([Step::CountEnds], files),
        "c" | "m" => Meaning::new([Step::CountBytes], files),
        "w" => Meaning::new([Step::Mend, Step::Lines(words.into())], files),
        _ => return None,
    };
    if matches!(&*chosen, "m" | "w") {
        (meaning.needs, meaning.locale) = (Traits::ASCII, locale.proviso());
    }
    match files {
        [name] if name.contains('\n') => return None,
        [name] => meaning
            .steps
            .push(Step::map(format!(". ++ {}", text(format!(" {name}"))))),
        _ => meaning.gives = Traits::TEXT,
    }
    meaning.gives |= Traits::ENDED;
    (meaning.reads_all, meaning.seeks) = (true, chosen == "c");
    Some(meaning)
}

pub fn comm(words: &[String], _: Locale) -> Option<Meaning> {
    let arguments = Arguments::read(words, "123", &[])?;
    let lines_of = |file: &str| format!("{}< | raw_lines", text(file));
    let (input, other, pair) = match arguments.operands[..] {
        ["-", "-"] => return None,
        [first, "-"] => ("-", first, format!("[{}, id]", lines_of(first))),
        [first, second] => (first, second, format!("[id, {}]", lines_of(second))),
        _ => return None,
    };
    let columns = [
        ('1', "2nd == null", "1st"),
        ('2', "1st == null", "2nd"),
        ('3', "1st == 2nd", "1st"),
    ];
    let shown: Vec<_> = columns
        .into_iter()
        .filter(|(number, ..)| !arguments.has(*number))
        .collect();
    let line = |(tabs, (_, test, line)): (usize, &(char, &str, &str))| {
        format!("{test} then [{} ++ {line}]", text("\t".repeat(tabs)))
    };
    let output = match shown[..] {
        [] => return None,
        [(_, test, line)] => format!("filter({test}) | map({line})"),
        _ => format!(
            "flat_map(if {} else [] end)",
            Vec::from_iter(shown.iter().enumerate().map(line)).join(" elif ")
        ),
    };
    Some(Meaning {
        sorted_file: Some(other.into()),
        needs: Traits::SORTED,
        spoils: Traits::TEXT,
        locale: Some(BY_BYTES),
        ..Meaning::new(
            [
                Step::Mend,
                Step::Lines(format!("{pair} | align | {output}")),
            ],
            &[input],
        )
    })
}
