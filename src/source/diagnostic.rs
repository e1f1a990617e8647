//! A message about a place in a program.

use super::Span;

#[derive(Clone, Debug, Default)]
pub struct Diagnostic {
    pub message: String,
    /// Underlined places, each with its own words (possibly none). The first is the main one.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// The program is legal and will run, but is almost surely not what was meant.
    pub is_warning: bool,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            ..Self::default()
        }
    }

    pub fn at(span: &Span, message: impl Into<String>) -> Self {
        Self::new(message).with_label(span, "")
    }

    pub fn warning(span: &Span, message: impl Into<String>) -> Self {
        Self {
            is_warning: true,
            ..Self::at(span, message)
        }
    }

    /// The main place.
    pub fn place(&self) -> Option<&Span> {
        self.labels.first().map(|(span, _)| span)
    }

    pub fn with_label(mut self, span: &Span, label: impl Into<String>) -> Self {
        if span.is_known() {
            self.labels.push((span.clone(), label.into()));
        }
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Offers the one of `known` that `name` is most likely a misspelling of.
    pub fn suggesting<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest_name(name, known) {
            Some(nearest) => self.with_help(format!("did you mean `{nearest}`?")),
            None => self,
        }
    }
}

pub fn nearest_name<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = name.chars().count().div_ceil(3).min(3);
    let wanted = name.to_lowercase();
    known
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= 8)
        .filter(|candidate| candidate.len() <= 256)
        .map(|candidate| {
            (
                strsim::osa_distance(&wanted, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
