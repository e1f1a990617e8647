//! `cut`.

use crate::library::data::fields::{FieldList, field_list, merged};
use crate::unix::host::Locale;
use crate::unix::options::Arguments;
use crate::unix::steps::{Step, text};
use crate::unix::{Meaning, Traits};

#[derive(Clone, PartialEq, Eq)]
pub struct Cut {
    runs: FieldList,
    /// Empty for bytes.
    separator: String,
}

pub fn read(words: &[String], locale: Locale) -> Option<Meaning> {
    let long = [
        ("bytes", 'b'),
        ("characters", 'c'),
        ("delimiter", 'd'),
        ("fields", 'f'),
        ("only-delimited", 's'),
    ];
    let arguments = Arguments::read(words, "b:c:d:f:s", &long)?;
    let has_only_list = !arguments.has('d') && !arguments.has('s');
    let (list, separator) = match ['b', 'c', 'f']
        .map(|letter| arguments.values(letter))
        .each_ref()
        .map(|lists| &lists[..])
    {
        [[list], [], []] | [[], [list], []] if has_only_list => (*list, ""),
        [[], [], [list]] => (*list, arguments.once('d')?.unwrap_or("\t")),
        _ => return None,
    };
    (!arguments.has('f') || (separator.len() == 1 && separator != "\n")).then_some(())?;
    let mut meaning = Meaning::new([Step::Mend], &arguments.operands);
    meaning.steps.extend(
        arguments
            .has('s')
            .then(|| Step::Filter(format!("matches({})", text(separator)))),
    );
    meaning.steps.push(Step::Cut(Cut {
        runs: field_list(list)?,
        separator: separator.into(),
    }));
    if separator.is_empty() {
        meaning.spoils = Traits::UTF8;
    }
    // Some builds count characters for `-c`, and others bytes.
    if arguments.has('c') && locale != Locale::C {
        (meaning.needs, meaning.locale) = (Traits::ASCII, locale.proviso());
    }
    Some(meaning)
}

impl Cut {
    fn has_first(&self, count: usize) -> bool {
        self.runs
            .first()
            .is_some_and(|(first, last)| *first == 1 && *last >= count)
    }

    /// A line without the separator passes whole, so two cuts are one only if that does not show.
    pub fn then(&self, next: &Self) -> Option<Self> {
        let is_plain = self.separator.is_empty() || self.has_first(2) || next.has_first(1);
        (self.separator == next.separator && is_plain).then_some(())?;
        let (mut runs, mut before) = (Vec::new(), 0usize);
        for &(first, last) in &self.runs {
            let through = before.saturating_add((last - first).saturating_add(1));
            let through = if last == usize::MAX { last } else { through };
            let original = |place: usize| {
                if place == usize::MAX {
                    place
                } else {
                    first + (place - before - 1)
                }
            };
            let overlaps = next
                .runs
                .iter()
                .map(|(from, to)| ((*from).max(before + 1), (*to).min(through)));
            runs.extend(
                overlaps
                    .filter(|(from, to)| from <= to)
                    .map(|(from, to)| (original(from), original(to))),
            );
            before = through;
        }
        (!runs.is_empty()).then(|| Self {
            runs: merged(runs),
            separator: self.separator.clone(),
        })
    }

    pub fn change(&self) -> String {
        let kept = fields(&self.runs, Some(&self.separator));
        match self.separator.is_empty() || self.has_first(1) {
            true => kept,
            false => format!("if matches({}) then {kept} end", text(&self.separator)),
        }
    }
}

/// A program for these fields of a line.
pub fn fields(runs: &[(usize, usize)], separator: Option<&str>) -> String {
    let run = |&(first, last): &(usize, usize)| match last {
        usize::MAX => format!("{first}-"),
        _ if last == first => first.to_string(),
        _ => format!("{first}-{last}"),
    };
    let list = text(Vec::from_iter(runs.iter().map(run)).join(","));
    match (runs, separator) {
        ([(1, usize::MAX)], _) => "id".into(),
        ([(first, last)], Some(separator)) if first == last && !separator.is_empty() => {
            format!("field({first}, {})", text(separator))
        }
        (_, Some(separator)) => format!("fields({list}, {})", text(separator)),
        (_, None) => format!("fields({list})"),
    }
}
