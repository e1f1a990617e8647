//! `sort`.

use super::cut::fields;
use crate::unix::host::Locale;
use crate::unix::options::{Arguments, count};
use crate::unix::steps::Step;
use crate::unix::{Meaning, Traits};

pub const BY_BYTES: &str = "the locale sorts by bytes";
const ORDERINGS: &str = "bfnr";

struct Key {
    program: String,
    is_numeric: bool,
    is_reversed: bool,
}

pub fn read(words: &[String], _: Locale) -> Option<Meaning> {
    let long = [
        ("ignore-leading-blanks", 'b'),
        ("ignore-case", 'f'),
        ("key", 'k'),
        ("numeric-sort", 'n'),
        ("reverse", 'r'),
        ("stable", 's'),
        ("field-separator", 't'),
        ("unique", 'u'),
    ];
    let arguments = Arguments::read(words, "bfk:nrst:u", &long)?;
    let separator = arguments.once('t')?;
    separator
        .is_none_or(|separator| separator.len() == 1)
        .then_some(())?;
    // `+1` is the old spelling of a key.
    (!arguments.operands.iter().any(|file| file.starts_with('+'))).then_some(())?;
    let global: String = ORDERINGS
        .chars()
        .filter(|letter| arguments.has(*letter))
        .collect();
    let written = Some(arguments.values('k'))
        .filter(|keys| !keys.is_empty())
        .unwrap_or(vec!["1"]);
    let keys = written.iter().map(|key| Key::read(key, &global, separator));
    let mut keys: Vec<Key> = keys.collect::<Option<_>>()?;
    // Lines whose keys are equal are compared whole, as a last resort.
    if !arguments.has('s') && !arguments.has('u') {
        keys.push(Key {
            program: "id".into(),
            is_numeric: false,
            is_reversed: arguments.has('r'),
        });
    }
    let whole = keys.iter().position(|key| key.program == "id");
    keys.truncate(whole.map_or(keys.len(), |at| at + 1));

    let mut steps = vec![Step::Mend];
    if arguments.has('u') {
        let programs = keys.iter().map(|key| key.program.clone());
        steps.push(Step::Pick(if whole.is_some() {
            "uniq".into()
        } else {
            by("uniq", programs.collect())
        }));
    }
    steps.push(Step::Order(passes(&keys).join(" | ")));
    let is_plain = matches!(&keys[..], [only] if only.program == "id" && !only.is_reversed);
    Some(Meaning {
        gives: if is_plain {
            Traits::SORTED
        } else {
            Traits::NONE
        },
        reads_all: true,
        ignores_order: whole.is_some(),
        locale: Some(BY_BYTES),
        ..Meaning::new(steps, &arguments.operands)
    })
}

fn by(stage: &str, keys: Vec<String>) -> String {
    match &keys[..] {
        [only] if only == "id" => stage.into(),
        [only] => format!("{stage}_by({only})"),
        _ => format!("{stage}_by([{}])", keys.join(", ")),
    }
}

/// Stable sorts, from the last key to the first. A number can be negated and text cannot, so there
/// is one for each run of keys whose texts go the same way.
fn passes(mut keys: &[Key]) -> Vec<String> {
    let mut stages = Vec::new();
    while !keys.is_empty() {
        let is_reversed = keys
            .iter()
            .rfind(|key| !key.is_numeric)
            .is_some_and(|key| key.is_reversed);
        let other = keys
            .iter()
            .rposition(|key| !key.is_numeric && key.is_reversed != is_reversed);
        let own;
        (keys, own) = keys.split_at(other.map_or(0, |at| at + 1));
        let program = |key: &Key| match key.is_reversed == is_reversed {
            true => key.program.clone(),
            false => format!("-({})", key.program),
        };
        let may_tie = own.iter().all(|key| key.program != "id");
        stages.extend((is_reversed && may_tie).then(|| "reverse".to_owned()));
        stages.push(by("sort", own.iter().map(program).collect()));
        stages.extend(is_reversed.then(|| "reverse".to_owned()));
    }
    stages
}

impl Key {
    /// A key with any letter of its own takes none from the options.
    fn read(written: &str, global: &str, separator: Option<&str>) -> Option<Self> {
        fn end(written: &str) -> Option<(usize, &str)> {
            let digits = written.trim_end_matches(|letter| ORDERINGS.contains(letter));
            Some((
                count(digits).filter(|field| *field > 0)? as usize,
                &written[digits.len()..],
            ))
        }
        let ((first, at_first), (last, at_last)) = match written.split_once(',') {
            Some((first, last)) => (end(first)?, end(last)?),
            None => (end(written)?, (usize::MAX, "")),
        };
        let at_first = if at_first.is_empty() && at_last.is_empty() {
            global
        } else {
            at_first
        };
        let has = |letter| at_first.contains(letter) || at_last.contains(letter);
        (first <= last).then_some(())?;
        let mut stages = vec![fields(&[(first, last)], separator)];
        if has('n') {
            stages.push("sort_number".into());
        } else {
            stages.extend(
                at_first
                    .contains('b')
                    .then(|| r#"replace_first(re('^[ \t]+'), "")"#.to_owned()),
            );
            stages.extend(has('f').then(|| r#"translate("a-z", "A-Z")"#.to_owned()));
        }
        let is_whole = stages.len() > 1 && stages[0] == "id";
        Some(Self {
            program: stages[usize::from(is_whole)..].join(" | "),
            is_numeric: has('n'),
            is_reversed: has('r'),
        })
    }
}
