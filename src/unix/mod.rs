//! The common Unix filters, defined in fsh's own terms.
//!
//! Each command is read to a normal form, a [`Meaning`], which says what input it holds for. A run
//! of them becomes the text of one fsh program, so the optimizer, the planner and the prover do the
//! rest. Whatever is not certain to give the same bytes is left to the real command.

mod byte_map;
mod host;
mod input;
mod options;
mod regex;
mod steps;
mod tools;
mod translation;

use std::ops::Range;

pub use input::View;
pub use translation::Translation;

use crate::term::{Op, Redirect, Term, Word, WordPart};
use host::Locale;
use input::{Flow, Traits};
use steps::Step;

/// A command whose words are known.
#[derive(Clone, Default)]
pub struct Call {
    /// `NAME=value`, before the words.
    pub settings: Vec<(String, String)>,
    pub words: Vec<String>,
    /// `<file`
    pub input: Option<String>,
}

/// Why a command is left to run for real.
pub type Reason = &'static str;

/// Neighbours in a pipeline that become one program, or a command that does not.
pub struct Part {
    pub calls: Range<usize>,
    pub translation: Result<Translation, Reason>,
}

/// What a command does, whichever way its options were spelt.
#[derive(Default)]
struct Meaning {
    steps: Vec<Step>,
    /// It reads these one after another, or else its standard input.
    files: Vec<String>,
    /// A file that its steps read for themselves, and that must be sorted.
    sorted_file: Option<String>,
    /// What must be true of the input for the steps to be right.
    needs: Traits,
    /// What is true of the output in any case, and what may be true of the input alone.
    gives: Traits,
    spoils: Traits,
    /// It reads all of its input before it writes.
    reads_all: bool,
    /// The real command reads only the end of a file.
    seeks: bool,
    /// The real command writes the same lines, but in an order of its own.
    is_unordered: bool,
    ignores_order: bool,
    /// Its status is 1 if this is all that it writes, and otherwise 0.
    empty_handed: Option<&'static str>,
    /// Its status if it cannot write.
    trouble: i32,
    /// What it takes for granted about the locale.
    locale: Option<&'static str>,
}

impl Call {
    /// The command, if nothing in it is worked out at run time and only its input is redirected.
    pub fn of(term: &Term) -> Option<Self> {
        let Op::Command(command) = term.op() else {
            return None;
        };
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).ok();
        let literal = |word: &Word| match &word[..] {
            [WordPart::Literal(word)] => text(word),
            _ => None,
        };
        let settings = command.assignments.iter();
        let settings = settings.map(|(name, value)| text(name).zip(literal(value)));
        Some(Self {
            settings: settings.collect::<Option<_>>()?,
            words: command.words.iter().map(literal).collect::<Option<_>>()?,
            input: match &command.redirects[..] {
                [] => None,
                [Redirect::Read(path)] => Some(literal(path)?),
                _ => return None,
            },
        })
    }

    /// Whether it has a definition, and so does nothing but turn its input into output.
    pub fn is_understood(&self) -> bool {
        self.meaning().is_ok()
    }

    fn meaning(&self) -> Result<Meaning, Reason> {
        let (name, words) = self.words.split_first().ok_or("it has no name")?;
        let tool = tools::named(name).ok_or("it has no definition")?;
        let locale = Locale::with(&self.settings)?;
        let mut meaning = (tool.read)(words, locale).ok_or("its arguments are not understood")?;
        if meaning.locale.is_some() && locale == Locale::Other {
            return Err("the locale may change what it does");
        }
        host::is_installed(name, tool.marks)
            .then_some(())
            .ok_or("the program on PATH is not the one that the definition was tested against")?;
        if meaning.files == ["-"] {
            meaning.files.clear();
        }
        if meaning.files.len() > 1 && name != "cat" {
            meaning.needs |= Traits::ENDED;
        }
        match &self.input {
            Some(_) if !meaning.files.is_empty() => return Err("it has two inputs"),
            input => meaning.files.extend(input.clone()),
        }
        if !words.iter().all(|word| input::is_plain(word.as_bytes())) {
            meaning.spoils |= Traits::ASCII;
        }
        if !meaning.steps.iter().all(Step::only_drops_lines) {
            meaning.spoils |= Traits::SORTED;
        }
        if meaning.steps.contains(&Step::Mend) {
            meaning.gives |= Traits::ENDED;
        }
        meaning.trouble = tool.trouble;
        Ok(meaning)
    }
}

pub fn sorts_by_bytes() -> bool {
    Locale::with(&[]).is_ok_and(|locale| locale != Locale::Other)
}

impl Meaning {
    fn new(steps: impl Into<Vec<Step>>, files: &[&str]) -> Self {
        Self {
            steps: steps.into(),
            files: files.iter().map(|file| (*file).to_owned()).collect(),
            ..Self::default()
        }
    }

    fn stops_early(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Take(_)))
    }
}

/// Cuts a pipeline into parts. With `heeds_statuses`, a command that can fail ends its part.
pub fn plan(calls: &[Result<Call, Reason>], view: View, heeds_statuses: bool) -> Vec<Part> {
    let meanings = calls
        .iter()
        .map(|call| call.as_ref().map_err(|why| *why)?.meaning());
    let meanings: Vec<Result<Meaning, Reason>> = meanings.collect();
    let mut known = meanings.iter().flatten();
    let decisive = known.find(|meaning| meaning.reads_all || meaning.stops_early());
    let may_stop_early = decisive.is_some_and(|meaning| !meaning.reads_all);
    let mut flow = Flow::start(view, may_stop_early);
    let mut parts: Vec<Part> = Vec::new();
    for (at, meaning) in meanings.iter().enumerate() {
        let admitted = meaning.as_ref().map_err(|why| *why).and_then(|meaning| {
            let next = meanings.get(at + 1).and_then(|next| next.as_ref().ok());
            let is_sorted_next =
                next.is_some_and(|next| next.ignores_order && next.files.is_empty());
            if meaning.is_unordered && !is_sorted_next {
                return Err("only the real command knows the order of its lines");
            }
            if at > 0 && !meaning.files.is_empty() {
                return Err("it does not read what is piped to it");
            }
            flow.admit(meaning).map(|admission| (meaning, admission))
        });
        let (meaning, admission) = match admitted {
            Ok(admitted) => admitted,
            Err(reason) => {
                flow.lose_track();
                let (calls, translation) = (at..at + 1, Err(reason));
                parts.push(Part { calls, translation });
                continue;
            }
        };
        let goes_on =
            |translation: &Translation| !heeds_statuses || translation.empty_handed.is_none();
        if !(parts.last()).is_some_and(|part| part.translation.as_ref().is_ok_and(goes_on)) {
            let translation = Ok(Translation::new(&meaning.files, admission.is_ended));
            parts.push(Part {
                calls: at..at,
                translation,
            });
        }
        if let Some(Part {
            calls,
            translation: Ok(translation),
        }) = parts.last_mut()
        {
            calls.end = at + 1;
            translation.add(meaning, at, admission.assumed);
        }
    }
    parts
}
