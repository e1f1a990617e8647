//! `grep`.

use crate::unix::host::Locale;
use crate::unix::options::{Arguments, count};
use crate::unix::regex::{Flavour, Pattern, Syntax};
use crate::unix::steps::Step;
use crate::unix::{Meaning, Traits};

pub fn read(words: &[String], locale: Locale) -> Option<Meaning> {
    let long = [
        ("extended-regexp", 'E'),
        ("fixed-strings", 'F'),
        ("basic-regexp", 'G'),
        ("text", 'a'),
        ("count", 'c'),
        ("regexp", 'e'),
        ("no-filename", 'h'),
        ("ignore-case", 'i'),
        ("max-count", 'm'),
        ("line-number", 'n'),
        ("only-matching", 'o'),
        ("invert-match", 'v'),
        ("word-regexp", 'w'),
        ("line-regexp", 'x'),
    ];
    let arguments = Arguments::read(words, "EFGace:him:novwx", &long)?;
    let has = |letter| arguments.has(letter);
    let (written, files) = match (arguments.values('e'), &arguments.operands[..]) {
        (given, files) if !given.is_empty() => (given, files),
        (_, operands) => operands
            .split_first()
            .map(|(first, files)| (vec![*first], files))?,
    };
    // With several files, each line gets the name of its file, and each file a count.
    (files.len() <= 1 || (has('h') && !"cmn".chars().any(has))).then_some(())?;
    let syntax = match (has('E'), has('F'), has('G')) {
        (false, false, _) => Syntax::Basic,
        (true, false, false) => Syntax::Extended,
        (false, true, false) => Syntax::Fixed,
        _ => return None,
    };
    let around = match (has('x'), has('w')) {
        (false, false) => ["", ""],
        (true, false) => ["^", "$"],
        (false, true) => [r"\b{start-half}", r"\b{end-half}"],
        (true, true) => return None,
    };
    let sources: Vec<&str> = written
        .iter()
        .flat_map(|patterns| patterns.split('\n'))
        .collect();
    let flavour = Flavour {
        syntax,
        locale,
        ignores_case: has('i'),
        has_escapes: false,
    };
    let pattern = Pattern::new(&sources, flavour, around)?;
    // For a pattern that matches everything, `grep -v` stops before it reads or counts.
    let is_doubtful =
        (sources.contains(&"") && has('v')) || (pattern.may_be_empty() && (has('w') || has('o')));
    (!is_doubtful).then_some(())?;

    let test = format!(
        "({}){}",
        pattern.test(),
        if has('v') { " | not" } else { "" }
    );
    let mut steps = vec![Step::Mend];
    let is_numbered = has('n') && !has('c');
    steps.push(match is_numbered {
        true => Step::Numbered(format!(
            r#"filter(2nd | {test}) | map("${{1st + 1}}:${{2nd}}")"#
        )),
        false => Step::Filter(test),
    });
    if let Some(most) = arguments.once('m')? {
        steps.push(Step::Take(count(most).filter(|most| *most > 0)?));
    }
    if has('c') {
        steps.push(Step::CountEnds);
    } else if has('o') {
        let is_plain = !has('v')
            && !is_numbered
            && (!has('w')
                || sources
                    .iter()
                    .all(|word| word.chars().all(char::is_alphanumeric)));
        is_plain.then_some(())?;
        steps.push(Step::Lines(format!(
            "flat_map(find_all({}))",
            pattern.finder()?
        )));
    }
    Some(Meaning {
        needs: pattern.needs,
        spoils: if has('o') && pattern.tears {
            Traits::UTF8
        } else {
            Traits::NONE
        },
        reads_all: has('c') && !has('m'),
        empty_handed: Some(if has('c') { "0\n" } else { "" }),
        locale: pattern.locale,
        ..Meaning::new(steps, files)
    })
}
