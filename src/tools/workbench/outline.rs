//! The pipelines of a script as they are written. Terms will not do for editing, since they have
//! lost their brackets, and one stage such as `.a + 1` can be several terms.

use std::ops::Range;

use super::Place;
use crate::source::{Diagnostic, Source};
use crate::syntax::Parser;
use crate::syntax::tree::{Entry, Expr, Kind, Statement, Suffix};
use crate::value::stack;

pub struct Outline<'a> {
    pub text: &'a str,
    /// Every expression is a pipeline, most often of one stage.
    pub pipelines: Vec<Pipeline>,
    /// Where a `#` starts no comment.
    quoted: Vec<Place>,
}

pub struct Pipeline {
    pub stages: Vec<Stage>,
    pub form: Form,
    /// If it is one of several branches: what to cut out with it.
    pub branch: Option<Place>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A `|` can be written in it.
    Free,
    /// It would need brackets for that.
    Operand,
    /// `name` in `{name, ...}`.
    BareName,
}

pub struct Stage {
    /// With its `as $name`, if it binds one.
    pub place: Place,
    pub binds: bool,
    /// The end of its last branch, if it is a list or a record.
    pub last_branch: Option<usize>,
}

/// Some neighbouring stages of a pipeline.
pub struct Run<'a> {
    pub pipeline: &'a Pipeline,
    pub stages: Range<usize>,
}

pub fn holds(outer: &Place, inner: &Place) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

impl Pipeline {
    pub fn place_of(&self, stages: Range<usize>) -> Place {
        self.stages[stages.start].place.start..self.stages[stages.end - 1].place.end
    }

    pub fn place(&self) -> Place {
        self.place_of(0..self.stages.len())
    }
}

impl Run<'_> {
    pub fn place(&self) -> Place {
        self.pipeline.place_of(self.stages.clone())
    }
}

impl<'a> Outline<'a> {
    pub fn of(text: &'a str) -> Result<Self, Diagnostic> {
        let source = Source::new("", text);
        let read = |has_modules| {
            let mut outline = Self {
                text,
                pipelines: Vec::new(),
                quoted: Vec::new(),
            };
            let mut parser = Parser::new(&source, has_modules);
            while let Some(statement) = parser.next_statement()? {
                match &statement {
                    Statement::Run(body) | Statement::Let(_, body) => {
                        outline.add(body, Form::Free, None)
                    }
                    Statement::Definition(definition) => {
                        outline.add(&definition.body, Form::Free, None)
                    }
                    _ => {}
                }
            }
            Ok(outline)
        };
        read(false).or_else(|error: Diagnostic| read(true).map_err(|_| error))
    }

    /// The fewest stages that cover the place.
    pub fn run_at(&self, place: &Place) -> Option<Run<'_>> {
        let around = self
            .pipelines
            .iter()
            .filter(|pipeline| holds(&pipeline.place(), place));
        let pipeline = around.min_by_key(|pipeline| pipeline.place().len())?;
        let first = pipeline
            .stages
            .iter()
            .position(|stage| stage.place.end > place.start)?;
        let last = pipeline
            .stages
            .iter()
            .rposition(|stage| stage.place.start < place.end)?;
        (first <= last).then_some(Run {
            pipeline,
            stages: first..last + 1,
        })
    }

    /// The comments in a place, each with the space before it.
    pub fn comments(&self, place: &Place) -> Vec<Place> {
        let mut comments: Vec<Place> = Vec::new();
        for (offset, _) in self.text[place.clone()].match_indices('#') {
            let at = place.start + offset;
            if !self
                .quoted
                .iter()
                .chain(comments.last())
                .any(|other| other.contains(&at))
            {
                let end = self.text[at..]
                    .find('\n')
                    .map_or(self.text.len(), |length| at + length);
                comments.push(self.text[..at].trim_end().len()..end);
            }
        }
        comments
    }

    fn add(&mut self, expression: &Expr, form: Form, branch: Option<Place>) {
        let stages = stack::guard(|| match &expression.kind {
            Kind::Pipeline(stages) => (stages.iter())
                .map(|(stage, name)| {
                    let Some(name) = name else {
                        return self.stage(stage);
                    };
                    self.add(stage, Form::Operand, None);
                    Stage {
                        place: stage.span.to(name).range(),
                        binds: true,
                        last_branch: None,
                    }
                })
                .collect(),
            _ => vec![self.stage(expression)],
        });
        self.pipelines.push(Pipeline {
            stages,
            form,
            branch,
        });
    }

    /// Adds the pipelines inside the stage.
    fn stage(&mut self, stage: &Expr) -> Stage {
        let (mut inside, mut form, mut last_branch) = (Vec::new(), Form::Free, None);
        match &stage.kind {
            Kind::List(items) => {
                last_branch = self.branches(
                    items
                        .iter()
                        .map(|item| (item.span.range(), item, Form::Free))
                        .collect(),
                );
            }
            Kind::Record(entries) | Kind::Alternation(entries) => {
                let keys = entries
                    .iter()
                    .filter_map(|entry| Some(entry.key.as_ref()?.span.range()));
                self.quoted.extend(keys);
                last_branch = self.branches(entries.iter().map(branch_of).collect());
            }
            Kind::Call(call) => inside.extend(call.arguments.iter().map(|entry| &entry.value)),
            Kind::Conditional {
                branches,
                otherwise,
            } => {
                inside.extend(branches.iter().flat_map(|(test, branch)| [test, branch]));
                inside.extend(otherwise.as_deref());
            }
            Kind::Group(inner) => inside.push(inner),
            Kind::Sequence(steps) => inside.extend(steps),
            Kind::Chain(first, rest) => {
                inside.extend(rest.iter().map(|(_, operand)| operand).chain([&**first]));
                form = Form::Operand;
            }
            Kind::Assignment(path, _, value) => {
                self.quoted.push(path.span.range());
                (inside, form) = (vec![&**value], Form::Operand);
            }
            Kind::Prefixed(_, operand) => (inside, form) = (vec![&**operand], Form::Operand),
            // A power may be written out, and then its one base stands for many terms.
            Kind::Suffixed(atom, suffixes)
                if !suffixes
                    .iter()
                    .any(|(suffix, _)| matches!(suffix, Suffix::Power(..))) =>
            {
                self.quoted
                    .extend(suffixes.iter().map(|(_, span)| span.range()));
                inside.extend(Some(&**atom).filter(|atom| !matches!(atom.kind, Kind::Identity)));
                form = Form::Operand;
            }
            _ => self.quoted.push(stage.span.range()),
        }
        for expression in inside {
            self.add(expression, form, None);
        }
        Stage {
            place: stage.span.range(),
            binds: false,
            last_branch,
        }
    }

    /// Gives the end of the last.
    fn branches(&mut self, branches: Vec<(Place, &Expr, Form)>) -> Option<usize> {
        for (position, (place, value, form)) in branches.iter().enumerate() {
            let with_comma = match position {
                0 => branches.get(1).map(|(next, ..)| place.start..next.start),
                _ => Some(branches[position - 1].0.end..place.end),
            };
            self.add(value, *form, with_comma);
        }
        branches.last().map(|(place, ..)| place.end)
    }
}

fn branch_of(Entry { key, value }: &Entry) -> (Place, &Expr, Form) {
    match key {
        Some(key) if key.span.range() == value.span.range() => {
            (key.span.range(), value, Form::BareName)
        }
        Some(key) => (key.span.to(&value.span).range(), value, Form::Free),
        None => (value.span.range(), value, Form::Free),
    }
}
