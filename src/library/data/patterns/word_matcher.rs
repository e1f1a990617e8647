//! Testing many short strings. Setting up a search takes longer than a word does, so this walks a
//! small automaton directly.

use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::primitives::StateID;
use regex_automata::util::start;
use regex_syntax::hir::Hir;

/// A larger automaton takes longer to build than it is likely to save.
const MOST_BYTES: usize = 64 << 10;

pub struct WordMatcher {
    automaton: dense::DFA<Vec<u32>>,
    start: StateID,
}

impl WordMatcher {
    pub fn new(tree: &Hir) -> Option<Self> {
        let limit = Some(MOST_BYTES);
        let steps = thompson::Config::new()
            .utf8(false)
            .which_captures(WhichCaptures::None)
            .nfa_size_limit(limit);
        let steps = thompson::Compiler::new()
            .configure(steps)
            .build_from_hir(tree)
            .ok()?;
        let config = dense::Config::new()
            .start_kind(StartKind::Unanchored)
            .accelerate(false)
            .determinize_size_limit(limit)
            .dfa_size_limit(limit);
        let automaton = dense::Builder::new()
            .configure(config)
            .build_from_nfa(&steps)
            .ok()?;
        let start = automaton.start_state(&start::Config::new()).ok()?;
        Some(Self { automaton, start })
    }

    #[inline(always)]
    pub fn is_in(&self, text: &[u8]) -> bool {
        let (automaton, mut state) = (&self.automaton, self.start);
        for byte in text {
            state = automaton.next_state(state, *byte);
            // The only special states are those after a match, and the one from which there is none.
            if automaton.is_special_state(state) {
                return automaton.is_match_state(state);
            }
        }
        automaton.is_match_state(automaton.next_eoi_state(state))
    }
}
