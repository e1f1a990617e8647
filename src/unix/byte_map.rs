//! What `tr` does to each byte, in a form that does not depend on how its sets were spelt.

use super::input::{Traits, is_plain};
use super::steps::text;

#[derive(Clone, PartialEq, Eq)]
pub struct ByteMap {
    /// For each byte; `None` deletes it.
    outputs: Vec<Option<u8>>,
    /// A run of one of these in the output becomes a single one.
    squeezed: Vec<u8>,
}

impl ByteMap {
    /// Of several changes to one byte, the last counts.
    pub fn new(changes: impl IntoIterator<Item = (u8, Option<u8>)>, squeezed: &[u8]) -> Self {
        let mut outputs: Vec<Option<u8>> = (0..=u8::MAX).map(Some).collect();
        (changes.into_iter()).for_each(|(byte, output)| outputs[usize::from(byte)] = output);
        let squeezed = (0..=u8::MAX)
            .filter(|byte| squeezed.contains(byte))
            .collect();
        Self { outputs, squeezed }
    }

    fn output(&self, byte: u8) -> Option<u8> {
        self.outputs[usize::from(byte)]
    }

    pub fn then(&self, next: &Self) -> Option<Self> {
        let both = |byte| {
            (
                byte,
                self.output(byte).and_then(|between| next.output(between)),
            )
        };
        let both = Self::new((0..=u8::MAX).map(both), &next.squeezed);
        // Two short stages read better than one that has to list every byte.
        let size = |map: &Self| map.stages().concat().len();
        (self.squeezed.is_empty() && size(&both) <= size(self) + size(next)).then_some(both)
    }

    pub fn keeps_line_ends(&self) -> bool {
        self.output(b'\n') == Some(b'\n')
    }

    pub fn keeps_lengths(&self) -> bool {
        !self.touches_line_ends() && self.squeezed.is_empty() && !self.outputs.contains(&None)
    }

    pub fn touches_line_ends(&self) -> bool {
        let makers = self.outputs.iter().filter(|output| **output == Some(b'\n'));
        !self.keeps_line_ends() || makers.count() > 1 || self.squeezed.contains(&b'\n')
    }

    /// What is true of any output, and what may be true of the input alone.
    pub fn traits(&self) -> (Traits, Traits) {
        let of_plain = (0..=u8::MAX).filter(|byte| is_plain(&[*byte]));
        let of_plain: Vec<u8> = of_plain.filter_map(|byte| self.output(byte)).collect();
        let tears = |byte: u8| match byte.is_ascii() {
            true => self.output(byte).is_some_and(|output| !output.is_ascii()),
            false => self.output(byte) != Some(byte) || self.squeezed.contains(&byte),
        };
        let spoiled = [
            (Traits::NO_NUL, self.outputs[1..].contains(&Some(0))),
            (Traits::UTF8, (0..=u8::MAX).any(tears)),
            (Traits::ASCII, !is_plain(&of_plain)),
            (Traits::ENDED, !self.keeps_line_ends()),
        ];
        let is_all_plain = is_plain(&Vec::from_iter(self.outputs.iter().flatten().copied()));
        (
            if is_all_plain {
                Traits::TEXT
            } else {
                Traits::NONE
            },
            (spoiled.iter().filter(|(_, is)| *is)).fold(Traits::NONE, |all, (one, _)| all | *one),
        )
    }

    pub fn stages(&self) -> Vec<String> {
        let those =
            |test: &dyn Fn(u8) -> bool| Vec::from_iter((0..=u8::MAX).filter(|byte| test(*byte)));
        let deleted = those(&|byte| self.output(byte).is_none());
        let mut changed = those(&|byte| self.output(byte).is_some_and(|output| output != byte));
        let mut outputs: Vec<u8> = changed
            .iter()
            .filter_map(|byte| self.output(*byte))
            .collect();
        while outputs
            .last_chunk()
            .is_some_and(|[before, last]| before == last)
        {
            outputs.pop();
        }
        // A complement reads better without the byte that it leaves as it is.
        if let ([only], 129..) = (&outputs[..], changed.len()) {
            changed = those(&|byte| self.output(byte) == Some(*only));
        }
        let is_one_stage = outputs == self.squeezed;
        let mut stages = Vec::new();
        stages.extend(stage(&deleted, &[], false));
        stages.extend(stage(&changed, &outputs, is_one_stage));
        stages.extend(stage(&self.squeezed, &self.squeezed, true).filter(|_| !is_one_stage));
        stages
    }
}

fn stage(from: &[u8], to: &[u8], squeezes: bool) -> Option<String> {
    let is_complement = from.len() > 128 && to.len() <= 1;
    let others: Vec<u8> = (0..=u8::MAX).filter(|byte| !from.contains(byte)).collect();
    let options = match (is_complement, squeezes) {
        (true, true) => ", {complement: true, squeeze: true}",
        (true, false) => ", {complement: true}",
        (false, true) => ", {squeeze: true}",
        (false, false) => "",
    };
    let named = if is_complement { &others } else { from };
    (!from.is_empty()).then(|| format!("translate({}, {}{options})", set(named), set(to)))
}

/// As text with ranges where that is plain, and otherwise as a list.
fn set(bytes: &[u8]) -> String {
    let runs = || bytes.chunk_by(|byte, next| byte.checked_add(1) == Some(*next));
    let written = runs().flat_map(|run| match run {
        [first, _, .., last] => vec![*first, b'-', *last],
        short => short.to_vec(),
    });
    let has_dash = |run: &[u8]| run[0] == b'-' || run[run.len() - 1] == b'-';
    match bytes.is_ascii() && (bytes.len() == 1 || !runs().any(has_dash)) {
        true => text(Vec::from_iter(written)),
        false => format!("{bytes:?}"),
    }
}
