//! Matching SNOBOL's `span`, `break` and `not_any`, which a regular expression cannot say: they
//! look ahead, and never give back what they took.
//!
//! The rest of the pattern is an automaton. It is walked depth first, and no fork is tried twice
//! at one place, so a search takes time in proportion to the text.

use foldhash::HashSet;
use regex_automata::PatternID;
use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::{NonMaxUsize, StateID};

use super::super::characters;
use crate::value::Text;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ScanKind {
    NotAny,
    Span,
    Break,
}

impl ScanKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotAny => "not_any",
            Self::Span => "span",
            Self::Break => "break",
        }
    }
}

pub struct Scan {
    kind: ScanKind,
    ascii: u128,
    others: Vec<Text>,
}

impl Scan {
    pub fn new(kind: ScanKind, members: &Text) -> Self {
        let (mut ascii, mut others) = (0, Vec::new());
        for range in characters::ranges(members) {
            match members[range.start] {
                byte if byte.is_ascii() => ascii |= 1 << byte,
                _ => others.push(members.slice(range)),
            }
        }
        Self {
            kind,
            ascii,
            others,
        }
    }

    /// The name of the group that holds the place of a scan.
    pub fn group_name(index: usize) -> String {
        format!("__scan{index}")
    }

    fn has(&self, character: &[u8]) -> bool {
        match character {
            [byte] if byte.is_ascii() => self.ascii >> byte & 1 == 1,
            _ => self.others.iter().any(|other| **other == *character),
        }
    }

    /// Where a match that starts at `at` ends. `known` is the last run that was measured.
    fn run(&self, text: &[u8], at: usize, known: &mut (usize, usize)) -> Option<usize> {
        if !characters::is_boundary(text, at) {
            return None;
        }
        let rest = &text[at..];
        let mut ranges = characters::ranges(rest);
        if self.kind == ScanKind::NotAny {
            let first = ranges
                .next()
                .filter(|first| !self.has(&rest[first.clone()]));
            return first.map(|first| at + first.end);
        }
        let is_span = self.kind == ScanKind::Span;
        if !(known.0..known.1).contains(&at) {
            let stop = ranges.find(|range| self.has(&rest[range.clone()]) != is_span);
            *known = (at, stop.map_or(text.len(), |stop| at + stop.start));
        }
        Some(known.1).filter(|end| {
            if is_span {
                *end > at
            } else {
                *end < text.len()
            }
        })
    }
}

pub struct Scanner {
    automaton: NFA,
    /// For each group, the scan whose place it holds.
    scans: Vec<Option<Scan>>,
}

enum Choice {
    Try(StateID, usize),
    Restore(usize, Option<NonMaxUsize>),
}

struct Search<'a> {
    scanner: &'a Scanner,
    text: &'a [u8],
    slots: &'a mut [Option<NonMaxUsize>],
    choices: Vec<Choice>,
    tried: HashSet<(StateID, usize)>,
    furthest: usize,
    runs: Vec<(usize, usize)>,
}

impl Scanner {
    pub fn new(automaton: NFA, scans: Vec<Scan>) -> Self {
        let groups = automaton.group_info();
        let mut by_group: Vec<Option<Scan>> = (0..groups.all_group_len()).map(|_| None).collect();
        for (index, scan) in scans.into_iter().enumerate() {
            if let Some(group) = groups.to_index(PatternID::ZERO, &Scan::group_name(index)) {
                by_group[group] = Some(scan);
            }
        }
        Self {
            automaton,
            scans: by_group,
        }
    }

    pub fn automaton(&self) -> &NFA {
        &self.automaton
    }

    pub fn holds_scan(&self, group: usize) -> bool {
        self.scans[group].is_some()
    }

    /// Finds the first match that starts in `starts`, and fills as many `slots` as there are.
    pub fn search(
        &self,
        text: &[u8],
        mut starts: std::ops::RangeInclusive<usize>,
        slots: &mut [Option<NonMaxUsize>],
    ) -> bool {
        let mut search = Search {
            scanner: self,
            text,
            slots,
            choices: Vec::new(),
            tried: HashSet::default(),
            furthest: 0,
            runs: vec![(0, 0); self.scans.len()],
        };
        starts.any(|start| search.matches_from(start))
    }
}

impl Search<'_> {
    fn matches_from(&mut self, start: usize) -> bool {
        if start > self.furthest && !self.tried.is_empty() {
            self.tried = HashSet::default();
        }
        let first = self.scanner.automaton.start_anchored();
        self.choices.push(Choice::Try(first, start));
        while let Some(choice) = self.choices.pop() {
            match choice {
                Choice::Try(state, at) if self.follow(state, at).is_some() => return true,
                Choice::Try(..) => {}
                Choice::Restore(slot, old) => self.slots[slot] = old,
            }
        }
        false
    }

    fn is_first_try(&mut self, state: StateID, at: usize) -> Option<()> {
        self.furthest = self.furthest.max(at);
        self.tried.insert((state, at)).then_some(())
    }

    /// Follows the preferred path to a match or a dead end, and notes the choices on the way.
    fn follow(&mut self, mut state: StateID, mut at: usize) -> Option<()> {
        let Scanner { automaton, scans } = self.scanner;
        loop {
            let text = self.text;
            (state, at) = match automaton.state(state) {
                State::ByteRange { trans } => {
                    (trans.matches(text, at).then_some(trans.next)?, at + 1)
                }
                State::Sparse(transitions) => (transitions.matches(text, at)?, at + 1),
                State::Dense(transitions) => (transitions.matches(text, at)?, at + 1),
                State::Look { look, next } => {
                    let holds = automaton.look_matcher().matches(*look, text, at);
                    (holds.then_some(*next)?, at)
                }
                State::Union { alternates } => {
                    self.is_first_try(state, at)?;
                    let (first, others) = alternates.split_first()?;
                    let others = others.iter().rev().map(|other| Choice::Try(*other, at));
                    self.choices.extend(others);
                    (*first, at)
                }
                State::BinaryUnion { alt1, alt2 } => {
                    self.is_first_try(state, at)?;
                    self.choices.push(Choice::Try(*alt2, at));
                    (*alt1, at)
                }
                State::Capture {
                    next,
                    group_index,
                    slot,
                    ..
                } => {
                    let (group, slot) = (group_index.as_usize(), slot.as_usize());
                    if let Some(place) = self.slots.get_mut(slot) {
                        let old = std::mem::replace(place, NonMaxUsize::new(at));
                        self.choices.push(Choice::Restore(slot, old));
                    }
                    match &scans[group] {
                        Some(scan) if slot % 2 == 0 => {
                            (*next, scan.run(text, at, &mut self.runs[group])?)
                        }
                        _ => (*next, at),
                    }
                }
                State::Fail => return None,
                State::Match { .. } => return Some(()),
            };
        }
    }
}
