//! The words of a line, and where they stand on the screen.

use std::ops::Range;

use bstr::ByteSlice;
use unicode_width::UnicodeWidthStr;

const TAB_STOP: usize = 8;

/// How wide a program takes some text to be.
pub type Measure = fn(&[u8]) -> usize;

/// As a terminal does, as Go's `tabwriter` does, and as `printf` does.
pub const MEASURES: [Measure; 3] = [
    |text| text.to_str_lossy().width(),
    |text| text.chars().count(),
    <[u8]>::len,
];

/// One word, or several in a row.
#[derive(Clone, Default)]
pub struct Span {
    pub bytes: Range<usize>,
    pub start: usize,
    pub end: usize,
    /// Just one space stands between it and the word before.
    pub is_close: bool,
}

pub fn words(line: &[u8], measure: Measure) -> Vec<Span> {
    let (mut words, mut at, mut position) = (Vec::<Span>::new(), 0, 0);
    let is_space = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\r');
    while let Some(byte) = line.get(at) {
        if is_space(byte) {
            position += match byte {
                b'\t' => TAB_STOP - position % TAB_STOP,
                _ => 1,
            };
            at += 1;
            continue;
        }
        let bytes = at..at + line[at..].iter().take_while(|byte| !is_space(byte)).count();
        let word = Span {
            start: position,
            end: position + measure(&line[bytes.clone()]).max(1),
            is_close: (words.last()).is_some_and(|last| line[last.bytes.end..at] == *b" "),
            bytes,
        };
        (at, position) = (word.bytes.end, word.end);
        words.push(word);
    }
    words
}

impl Span {
    pub fn extend(&mut self, later: &Self) {
        (self.bytes.end, self.end) = (later.bytes.end, later.end);
    }

    pub fn lines_up_with(&self, other: &Self) -> bool {
        self.start == other.start || self.end == other.end
    }

    pub fn is_flush_right_with(&self, other: &Self) -> bool {
        self.start != other.start && self.end == other.end
    }

    /// Which of some spans, in order, share a position with this one.
    pub fn among(&self, spans: &[Self]) -> Range<usize> {
        let first = spans.partition_point(|span| span.end <= self.start);
        first..spans.partition_point(|span| span.start < self.end)
    }
}

/// Joins each word that `continues` to the one before it.
pub fn joined(words: &[Span], mut continues: impl FnMut(usize) -> bool) -> Vec<Span> {
    let mut spans = Vec::<Span>::new();
    for (index, word) in words.iter().enumerate() {
        match spans.last_mut() {
            Some(last) if continues(index) => last.extend(word),
            _ => spans.push(word.clone()),
        }
    }
    spans
}
