//! The fsh program for a run of commands.
//!
//! Most of the work is about a last line that lacks its end. Some commands add one, and after those
//! the lines are plain strings. Others do not, so until then each line keeps its own end.

use super::Meaning;
use super::input::Traits;
use super::steps::{Step, text};
use crate::check::Scope;
use crate::library::Library;
use crate::library::data::text::concat;
use crate::os;
use crate::source::{Diagnostic, Source};
use crate::term::Term;
use crate::value::Outcome;

/// A run of commands, as one program from bytes to bytes.
pub struct Translation {
    /// It reads these one after another, or else its input.
    pub files: Vec<String>,
    /// Its status is 1 if this is all that it writes, and otherwise 0.
    pub empty_handed: Option<&'static str>,
    /// Its status if it cannot write.
    pub trouble: i32,
    /// What it takes for granted, of the locale and of any input that was not looked at.
    pub provisos: Vec<&'static str>,
    /// What its steps read for themselves.
    other_files: Vec<String>,
    is_ended: bool,
    /// The steps of each command.
    commands: Vec<Vec<Step>>,
    /// For each command that fails if no line passes its test: its place in the pipeline, and the
    /// steps as far as that test.
    tests: Vec<(usize, Vec<Vec<Step>>)>,
}

impl Translation {
    pub(super) fn new(files: &[String], is_ended: bool) -> Self {
        Self {
            files: files.to_vec(),
            empty_handed: None,
            trouble: 1,
            provisos: Vec::new(),
            other_files: Vec::new(),
            is_ended,
            commands: Vec::new(),
            tests: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, meaning: &Meaning, place: usize, assumed: Traits) {
        (self.empty_handed, self.trouble) = (meaning.empty_handed, meaning.trouble);
        self.other_files.extend(meaning.sorted_file.clone());
        self.is_ended |= assumed.has(Traits::ENDED);
        for proviso in meaning.locale.into_iter().chain(assumed.provisos()) {
            self.provisos
                .extend((!self.provisos.contains(&proviso)).then_some(proviso));
        }
        let steps = meaning.steps.clone();
        if let Some(earlier) = self.commands.last_mut()
            && let (Some(last), [only] | [Step::Mend, only]) = (earlier.last(), &steps[..])
            && let Some(both) = last.then(only)
        {
            earlier.pop();
            earlier.extend(both);
            return;
        }
        if meaning.empty_handed.is_some() {
            let tested = steps.iter().take_while(|step| !step.makes_lines()).cloned();
            self.tests
                .push((place, [&self.commands[..], &[tested.collect()]].concat()));
        }
        self.commands.push(steps);
    }

    /// The stages that give the files.
    pub fn source(&self) -> Option<String> {
        let files: Vec<String> = self.files.iter().map(|file| text(file) + "<").collect();
        (!files.is_empty()).then(|| files.join(" ++ "))
    }

    pub fn files_read(&self) -> impl Iterator<Item = &String> {
        self.files.iter().chain(&self.other_files)
    }

    pub fn open_files(&self) -> Option<Outcome> {
        let files = self
            .files
            .iter()
            .map(|file| os::files::source(file.as_ref()));
        files.reduce(|all, file| concat(all?, file?))
    }

    /// The program for what follows the [`Self::source`].
    pub fn text(&self) -> String {
        let mut writer = Writer::after(&self.commands, self.is_ended);
        writer.leave_lines();
        writer.text()
    }

    pub fn term(&self) -> Result<Term, Diagnostic> {
        parsed(&self.text())
    }

    /// A test of the input: whether any of the commands at these places has the status 1.
    pub fn failure_test(&self, counts: impl Fn(usize) -> bool) -> Result<Term, Diagnostic> {
        let tests: Vec<_> = self
            .tests
            .iter()
            .filter(|(place, _)| counts(*place))
            .collect();
        // If only filters and the like follow a test, no line passes a later one either.
        let is_decisive = |(at, (_, commands)): &(usize, &&(usize, Vec<Vec<Step>>))| {
            tests.get(at + 1).is_none_or(|(_, later)| {
                let mut between = later[commands.len() - 1..].iter().flatten();
                between.any(Step::makes_lines)
            })
        };
        let is_empty = |(_, (_, commands)): (usize, &&(usize, Vec<Vec<Step>>))| {
            format!(
                "({} | empty)",
                Writer::after(commands, self.is_ended).text()
            )
        };
        let tests: Vec<String> = tests
            .iter()
            .enumerate()
            .filter(is_decisive)
            .map(is_empty)
            .collect();
        parsed(&if tests.is_empty() {
            "false".into()
        } else {
            tests.join(" or ")
        })
    }
}

/// Whatever the user has defined, a name here means the library's.
fn parsed(program: &str) -> Result<Term, Diagnostic> {
    let source = Source::new("the translation", program);
    Scope::new(Library::default(), &[]).expression(&source)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Bytes,
    /// A list of lines, each of which had an end.
    Lines,
    /// A list of lines with their ends.
    EndedLines,
}

struct Writer {
    stages: Vec<String>,
    form: Form,
    is_ended: bool,
    /// An earlier command may have changed a last line without an end to nothing.
    may_have_vanished: bool,
}

impl Writer {
    fn after(commands: &[Vec<Step>], is_ended: bool) -> Self {
        let mut writer = Self {
            stages: Vec::new(),
            form: Form::Bytes,
            is_ended,
            may_have_vanished: false,
        };
        let all = commands.concat();
        let mut later = &all[..];
        for steps in commands {
            if writer.may_have_vanished && !steps.iter().all(Step::ignores_vanished_line) {
                writer.leave_lines();
            }
            for step in steps {
                writer.write(step, later);
                later = &later[1..];
            }
            writer.may_have_vanished |=
                writer.form == Form::EndedLines && !steps.iter().all(Step::only_drops_lines);
        }
        writer
    }

    fn text(&self) -> String {
        if self.stages.is_empty() {
            "id".into()
        } else {
            self.stages.join(" | ")
        }
    }

    fn leave_lines(&mut self) {
        match std::mem::replace(&mut self.form, Form::Bytes) {
            Form::Bytes => {}
            Form::Lines => self.stages.push("unlines".into()),
            Form::EndedLines => self.stages.push(r#"unlines("")"#.into()),
        }
        self.may_have_vanished = false;
    }

    fn enter_lines(&mut self, steps: &[Step]) {
        if self.form == Form::Bytes {
            // An end that is sure to be added may as well be there from the start.
            let keeps_lines = |step: &&Step| step.only_drops_lines() || step.keeps_lengths();
            self.is_ended |= steps
                .iter()
                .take_while(keeps_lines)
                .any(|step| *step == Step::Mend);
            self.form = if self.is_ended {
                Form::Lines
            } else {
                Form::EndedLines
            };
            self.stages.push(
                if self.is_ended {
                    "raw_lines"
                } else {
                    "ended_lines"
                }
                .into(),
            );
        }
    }

    /// `steps` is this one and all that follow.
    fn write(&mut self, step: &Step, steps: &[Step]) {
        // Where the lines are needed next anyway, the threads can share out a translation too.
        let is_split_next = steps.get(1).is_some_and(Step::only_drops_lines);
        let stays_bytes = self.form == Form::Bytes && !(is_split_next && step.keeps_lengths());
        match step {
            Step::Translate(map) if stays_bytes || map.touches_line_ends() => {
                self.leave_lines();
                self.is_ended &= map.keeps_line_ends();
                return self.stages.extend(map.stages());
            }
            Step::Mend | Step::Order(_) | Step::Numbered(_) | Step::Lines(_)
                if self.form == Form::EndedLines =>
            {
                self.leave_lines()
            }
            Step::Resplit | Step::CountBytes => self.leave_lines(),
            _ => {}
        }
        if !matches!(step, Step::Resplit | Step::CountBytes) {
            self.enter_lines(steps);
        }
        let has_ends = self.form == Form::EndedLines;
        self.stages
            .extend(Some(step.stage(has_ends)).filter(|stage| !stage.is_empty()));
        match step {
            Step::CountEnds | Step::CountBytes => {
                (self.form, self.is_ended, self.may_have_vanished) = (Form::Lines, true, false)
            }
            // A line without an end has run into the one after it.
            Step::Reverse if has_ends => self.leave_lines(),
            _ => {}
        }
    }
}
