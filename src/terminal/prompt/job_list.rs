//! The jobs that are stopped or in the background, by number.

use std::collections::BTreeMap;

use super::tell;
use crate::os::jobs::{Job, Status};
use crate::source::Diagnostic;
use crate::terminal::text;

pub struct JobList<T: Send + 'static> {
    entries: BTreeMap<usize, Entry<T>>,
    /// The one that `fg` means by itself.
    latest: usize,
}

pub struct Entry<T> {
    pub number: usize,
    /// As it was typed.
    pub text: String,
    pub job: Job<T>,
}

/// With its result, unless that was lost.
type Ended<T> = (Entry<T>, Option<T>);

impl<T> Entry<T> {
    pub fn line(&self, state: &str) -> String {
        format!(
            "[{}] {state:<8} {}",
            self.number,
            text::harmless(self.text.as_bytes())
        )
    }
}

impl<T: Send + 'static> JobList<T> {
    pub fn new() -> Self {
        Self {
            entries: BTreeMap::new(),
            latest: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The job with the next number. It is not on the list until it is kept.
    pub fn entry(&self, text: &str, job: Job<T>) -> Entry<T> {
        let number = self.entries.keys().next_back().map_or(1, |last| last + 1);
        let text = text.trim().to_owned();
        Entry { number, text, job }
    }

    pub fn keep(&mut self, entry: Entry<T>, state: &str) {
        tell(&entry.line(state));
        self.latest = entry.number;
        self.entries.insert(entry.number, entry);
    }

    /// Takes out the job that `name` stands for: `2`, `%2`, or nothing for the latest.
    pub fn take(&mut self, name: &str) -> Result<Entry<T>, Diagnostic> {
        let number = match name.trim().trim_start_matches('%') {
            "" if self.entries.contains_key(&self.latest) => Some(self.latest),
            "" => self.entries.keys().next_back().copied(),
            digits => digits.parse().ok(),
        };
        let entry = number.and_then(|number| self.entries.remove(&number));
        entry.ok_or_else(|| match self.is_empty() {
            true => Diagnostic::new("there are no jobs"),
            false => {
                Diagnostic::new(format!("there is no job {name}")).with_help("`jobs` lists them")
            }
        })
    }

    /// Takes out the jobs that have finished, and describes the others.
    pub fn survey(&mut self) -> (Vec<Ended<T>>, Vec<String>) {
        let (mut finished, mut lines) = (Vec::new(), Vec::new());
        for (number, entry) in std::mem::take(&mut self.entries) {
            match entry.job.status() {
                Status::Finished(result) => finished.push((entry, Some(result))),
                Status::Lost => finished.push((entry, None)),
                status => {
                    let is_stopped = matches!(status, Status::Stopped);
                    lines.push(entry.line(if is_stopped { "stopped" } else { "running" }));
                    self.entries.insert(number, entry);
                }
            }
        }
        (finished, lines)
    }
}

impl<T: Send + 'static> Drop for JobList<T> {
    fn drop(&mut self) {
        self.entries
            .values()
            .for_each(|entry| drop(entry.job.end()));
    }
}
