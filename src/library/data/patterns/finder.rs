//! Searching text for a pattern or a literal.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;
use memchr::memmem;
use regex_automata::nfa::thompson;
use regex_automata::util::captures::GroupInfo;
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, PatternID, meta};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look};

use super::super::characters;
use super::scan::Scanner;
use super::shape::Pattern;
use super::word_matcher::WordMatcher;
use crate::value::{Failure, Text, Value};

/// The most memory that one compiled pattern may take.
const MOST_AUTOMATON_BYTES: usize = 100 << 20;
const MOST_REMEMBERED: usize = 256;

thread_local! {
    /// A pattern is often built anew for each line, and compiling costs far more than matching.
    static COMPILED: RefCell<HashMap<Pattern, Rc<Engine>>> = RefCell::default();
}

pub enum Finder {
    /// With a searcher, if it is to be used many times.
    Literal(Text, Option<Box<memmem::Finder<'static>>>),
    Compiled(Rc<Engine>),
}

pub enum Engine {
    Regex {
        regex: meta::Regex,
        stays_within_lines: bool,
        tree: Hir,
        /// The same for ASCII text only. It is far smaller, which lets a quicker engine find groups.
        for_ascii: OnceCell<Option<meta::Regex>>,
        for_words: OnceCell<Option<Box<WordMatcher>>>,
    },
    Scanner(Scanner),
}

impl Finder {
    /// From a pattern, or from text as a literal.
    #[inline]
    pub fn of(value: &Value) -> Result<Self, Failure> {
        match value.as_scalar::<Pattern>() {
            Some(pattern) => Self::compiled(pattern),
            None if matches!(value, Value::Text(_) | Value::Fd(_)) => {
                value.to_text().map(|text| Self::Literal(text, None))
            }
            None => Self::compiled(&Pattern::of(value)?),
        }
    }

    pub fn compiled(pattern: &Pattern) -> Result<Self, Failure> {
        COMPILED.with_borrow_mut(|compiled| {
            if let Some(engine) = compiled.get(pattern) {
                return Ok(Self::Compiled(engine.clone()));
            }
            if compiled.len() >= MOST_REMEMBERED {
                compiled.clear();
            }
            let engine = Rc::new(Engine::new(pattern)?);
            compiled.insert(pattern.clone(), engine.clone());
            Ok(Self::Compiled(engine))
        })
    }

    /// The finder for a whole column of strings.
    pub fn prepared(value: &Value) -> Option<Self> {
        let mut finder = Self::of(value).ok()?;
        if let Self::Literal(text, searcher) = &mut finder {
            *searcher = Some(Box::new(memmem::Finder::new(text).into_owned()));
        }
        Some(finder)
    }

    pub fn literal(&self) -> Option<&[u8]> {
        match self {
            Self::Literal(text, _) => Some(text),
            Self::Compiled(_) => None,
        }
    }

    /// Whether searching blocks of whole lines one by one finds the same as searching them all.
    pub fn stays_within_lines(&self) -> bool {
        match self {
            Self::Literal(text, _) => !text.is_empty() && !text.contains(&b'\n'),
            Self::Compiled(engine) => {
                matches!(
                    **engine,
                    Engine::Regex {
                        stays_within_lines: true,
                        ..
                    }
                )
            }
        }
    }

    /// Whether what lies round a match has no say in it, as it has with `^` or `\b`.
    pub fn ignores_context(&self) -> bool {
        match self {
            Self::Literal(..) => true,
            Self::Compiled(engine) => {
                matches!(&**engine, Engine::Regex { tree, .. } if tree.properties().look_set().is_empty())
            }
        }
    }

    pub fn word_matcher(&self) -> Option<&WordMatcher> {
        match self {
            Self::Compiled(engine)
                if let Engine::Regex {
                    tree, for_words, ..
                } = &**engine =>
            {
                (for_words.get_or_init(|| WordMatcher::new(tree).map(Box::new))).as_deref()
            }
            _ => None,
        }
    }

    pub fn capturer(&self, is_for_ascii: bool) -> Option<Capturer<'_>> {
        let Self::Compiled(engine) = self else {
            return None;
        };
        let Engine::Regex {
            regex,
            tree,
            for_ascii,
            ..
        } = &**engine
        else {
            return None;
        };
        let slots = vec![None; regex.group_info().slot_len()];
        let small = is_for_ascii.then(|| {
            for_ascii
                .get_or_init(|| build(&within_ascii(tree)).ok())
                .as_ref()
        });
        // Simplifying a pattern can drop a group that matches nothing.
        let small = small
            .flatten()
            .filter(|small| small.group_info().slot_len() == slots.len());
        let regex = small.unwrap_or(regex);
        Some(Capturer { regex, slots })
    }

    #[inline]
    pub fn is_in(&self, text: &[u8]) -> bool {
        if let Self::Compiled(engine) = self
            && let Engine::Regex { regex, .. } = &**engine
        {
            return regex.is_match(text);
        }
        self.find(text, 0).is_some()
    }

    /// The first match that starts at or after `from`.
    #[inline]
    pub fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        match self {
            Self::Literal(literal, searcher) => {
                let start = from
                    + match searcher {
                        Some(searcher) => searcher.find(&text[from..])?,
                        None => find_literal(&text[from..], literal)?,
                    };
                Some(start..start + literal.len())
            }
            Self::Compiled(engine) => engine.find(text, from, Anchored::No),
        }
    }

    /// Where a match at the very start ends.
    pub fn prefix_len(&self, text: &[u8]) -> Option<usize> {
        match self {
            Self::Literal(literal, _) => text.starts_with(literal).then_some(literal.len()),
            Self::Compiled(engine) => Some(engine.find(text, 0, Anchored::Yes)?.end),
        }
    }

    /// Every match, from the left. An empty one never touches the last or splits a character.
    pub fn find_all(&self, text: &[u8]) -> impl Iterator<Item = Range<usize>> {
        let (mut from, mut last_end) = (0, None);
        std::iter::from_fn(move || {
            while from <= text.len() {
                let found = self.find(text, from)?;
                from = found.end + usize::from(found.is_empty());
                let is_apart =
                    last_end != Some(found.end) && characters::is_boundary(text, found.end);
                if !found.is_empty() || is_apart {
                    last_end = Some(found.end);
                    return Some(found);
                }
            }
            None
        })
    }

    /// For a match that was found, the whole of it and then each group: the name, if it has one,
    /// and the text, or null if it took no part.
    pub fn groups(&self, text: &Text, found: Range<usize>) -> Vec<(Option<&str>, Value)> {
        let Self::Compiled(engine) = self else {
            return vec![(None, text.slice(found).into())];
        };
        let mut slots = vec![None; engine.group_info().slot_len()];
        engine.search(text, found.start, Anchored::Yes, &mut slots);
        let names = engine.group_info().pattern_names(PatternID::ZERO);
        let groups = names.zip(slots.chunks(2)).enumerate();
        groups
            .filter(|(group, _)| !engine.holds_scan(*group))
            .map(|(_, (name, ends))| (name, range_of(ends).map(|range| text.slice(range)).into()))
            .collect()
    }
}

fn range_of(ends: &[Option<NonMaxUsize>]) -> Option<Range<usize>> {
    Some(ends[0]?.get()..ends[1]?.get())
}

impl Engine {
    fn new(pattern: &Pattern) -> Result<Self, Failure> {
        let (mut source, mut scans) = (String::new(), Vec::new());
        pattern.translate(&mut source, &mut scans);
        let tree = syntax::parse_with(&source, &syntax::Config::new().utf8(false))
            .map_err(|error| invalid(&source, &error))?;
        let unbuilt = |error: &dyn std::error::Error| {
            let cause = error.source().unwrap_or(error);
            Failure::new(format!("cannot compile the pattern: {cause}"))
        };
        let limit = Some(MOST_AUTOMATON_BYTES);
        if scans.is_empty() {
            return Ok(Self::Regex {
                regex: build(&tree).map_err(|error| unbuilt(&error))?,
                stays_within_lines: tree.properties().minimum_len() != Some(0)
                    && !sees_past_line(&tree),
                tree,
                for_ascii: OnceCell::new(),
                for_words: OnceCell::new(),
            });
        }
        let automaton = thompson::Compiler::new()
            .configure(thompson::Config::new().utf8(false).nfa_size_limit(limit))
            .build_from_hir(&tree)
            .map_err(|error| unbuilt(&error))?;
        Ok(Self::Scanner(Scanner::new(automaton, scans)))
    }

    fn holds_scan(&self, group: usize) -> bool {
        matches!(self, Self::Scanner(scanner) if scanner.holds_scan(group))
    }

    fn group_info(&self) -> &GroupInfo {
        match self {
            Self::Regex { regex, .. } => regex.group_info(),
            Self::Scanner(scanner) => scanner.automaton().group_info(),
        }
    }

    fn find(&self, text: &[u8], from: usize, anchored: Anchored) -> Option<Range<usize>> {
        let mut ends = [None; 2];
        self.search(text, from, anchored, &mut ends)
            .then(|| range_of(&ends))?
    }

    fn search(
        &self,
        text: &[u8],
        from: usize,
        anchored: Anchored,
        slots: &mut [Option<NonMaxUsize>],
    ) -> bool {
        match self {
            Self::Regex { regex, .. } => {
                let input = Input::new(text).range(from..).anchored(anchored);
                regex.search_slots(&input, slots).is_some()
            }
            Self::Scanner(scanner) => {
                let last_start = if anchored.is_anchored() {
                    from
                } else {
                    text.len()
                };
                scanner.search(text, from..=last_start, slots)
            }
        }
    }
}

fn build(tree: &Hir) -> Result<meta::Regex, Box<meta::BuildError>> {
    let config = meta::Config::new()
        .utf8_empty(false)
        .nfa_size_limit(Some(MOST_AUTOMATON_BYTES));
    Ok(meta::Builder::new()
        .configure(config)
        .build_from_hir(tree)?)
}

/// The pattern with only ASCII left in its classes.
fn within_ascii(tree: &Hir) -> Hir {
    let each = |trees: &[Hir]| trees.iter().map(within_ascii).collect();
    match tree.kind().clone() {
        HirKind::Class(Class::Unicode(mut class)) => {
            class.intersect(&ClassUnicode::new([ClassUnicodeRange::new('\0', '\x7f')]));
            Hir::class(Class::Unicode(class))
        }
        HirKind::Repetition(own) => Hir::repetition(own.with(within_ascii(&own.sub))),
        HirKind::Capture(mut own) => {
            *own.sub = within_ascii(&own.sub);
            Hir::capture(own)
        }
        HirKind::Concat(trees) => Hir::concat(each(&trees)),
        HirKind::Alternation(trees) => Hir::alternation(each(&trees)),
        _ => tree.clone(),
    }
}

/// Finds the first match and its groups in many strings.
pub struct Capturer<'a> {
    regex: &'a meta::Regex,
    slots: Vec<Option<NonMaxUsize>>,
}

impl Capturer<'_> {
    /// Of the whole match, and then of each group.
    pub fn names(&self) -> impl Iterator<Item = Option<&str>> {
        self.regex.group_info().pattern_names(PatternID::ZERO)
    }

    /// The groups of the first match, or of the one that is `known` to lie there.
    #[inline]
    pub fn search(
        &mut self,
        text: &[u8],
        known: Option<Range<usize>>,
    ) -> Option<impl Iterator<Item = Option<Range<usize>>>> {
        let input = match known {
            Some(found) => Input::new(text).range(found).anchored(Anchored::Yes),
            None => Input::new(text),
        };
        self.slots.fill(None);
        self.regex.search_slots(&input, &mut self.slots)?;
        Some(self.slots.chunks(2).map(range_of))
    }
}

fn sees_past_line(tree: &Hir) -> bool {
    match tree.kind() {
        HirKind::Literal(literal) => literal.0.contains(&b'\n'),
        HirKind::Class(Class::Unicode(class)) => class
            .iter()
            .any(|range| (range.start()..=range.end()).contains(&'\n')),
        HirKind::Class(Class::Bytes(class)) => class
            .iter()
            .any(|range| (range.start()..=range.end()).contains(&b'\n')),
        HirKind::Look(look) => matches!(look, Look::Start | Look::End),
        other => other.subs().iter().any(sees_past_line),
    }
}

fn invalid(source: &str, error: &regex_syntax::Error) -> Failure {
    let (cause, span) = match error {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
        other => return Failure::new(other.to_string()),
    };
    let column = span.start.column;
    let message = format!("invalid regular expression, at character {column}: {cause}");
    Failure::about(message, &source.into())
}

/// Making a searcher takes longer than searching a line, so each thread keeps its last one.
fn find_literal(text: &[u8], literal: &[u8]) -> Option<usize> {
    thread_local! {
        static LAST: RefCell<memmem::Finder<'static>> = RefCell::new(memmem::Finder::new(b""));
    }
    // Below this, memchr searches without one.
    if text.len() < 64 {
        return memmem::find(text, literal);
    }
    LAST.with_borrow_mut(|last| {
        if last.needle() != literal {
            *last = memmem::Finder::new(literal).into_owned();
        }
        last.find(text)
    })
}
