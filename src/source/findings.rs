//! The errors and warnings that the phases find in one script.

use super::Diagnostic;

/// After so many of either, more would not be read.
const MOST_REPORTED: usize = 100;

pub struct Findings {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// How many errors the work may go on past.
    room: usize,
    wants_warnings: bool,
    /// The names that statements with bad syntax were to define. Their uses are no new errors.
    lost_names: Vec<String>,
}

impl Findings {
    pub fn to_first_error() -> Self {
        Self {
            errors: Vec::new(),
            warnings: Vec::new(),
            room: 0,
            wants_warnings: false,
            lost_names: Vec::new(),
        }
    }

    pub fn of_every_error() -> Self {
        Self {
            room: MOST_REPORTED - 1,
            ..Self::to_first_error()
        }
    }

    pub fn with_warnings(mut self, are_wanted: bool) -> Self {
        self.wants_warnings = are_wanted;
        self
    }

    pub fn wants_warnings(&self) -> bool {
        self.wants_warnings && self.warnings.len() < MOST_REPORTED
    }

    /// Gives `None` for an error that is noted, and passes on one that there is no room for.
    pub fn past<T>(&mut self, result: Result<T, Diagnostic>) -> Result<Option<T>, Diagnostic> {
        let mut error = match result {
            Ok(value) => return Ok(Some(value)),
            Err(error) => error,
        };
        // A trap that is not even well typed is still best explained as that trap.
        if let Some(at) = (self.warnings.iter()).position(|known| share_place(known, &error)) {
            error.help = self.warnings.remove(at).help;
        }
        if self.errors.len() == self.room {
            return Err(error);
        }
        let name = error
            .place()
            .map(|span| span.text().trim_start_matches('$'));
        let is_lost = (self.lost_names.iter()).any(|lost| Some(&**lost) == name);
        if !is_lost && !self.errors.iter().any(|known| share_place(known, &error)) {
            self.errors.push(error);
        }
        Ok(None)
    }

    pub fn lose(&mut self, name: &str) {
        self.lost_names.push(name.to_owned());
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        let is_known = (self.warnings.iter()).any(|known| share_place(known, &warning));
        if self.wants_warnings() && !is_known {
            self.warnings.push(warning);
        }
    }

    /// By file, and in the order of its text.
    pub fn into_list(self) -> Vec<Diagnostic> {
        let mut all = [self.errors, self.warnings].concat();
        all.sort_by_cached_key(place_of);
        all
    }
}

fn place_of(diagnostic: &Diagnostic) -> Option<(String, usize, usize)> {
    let span = diagnostic.place()?;
    let range = span.range();
    Some((span.source()?.name.clone(), range.start, range.end))
}

fn share_place(one: &Diagnostic, other: &Diagnostic) -> bool {
    one.place().is_some() && place_of(one) == place_of(other)
}
