//! POSIX regular expressions, as patterns of fsh. One that is at all doubtful is refused.

use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::host::Locale;
use super::input::Traits;
use super::steps::text;

/// Up to so many alternatives are sought one by one, which is as quick and lets a proof see them.
const MOST_APART: usize = 3;
const MOST_REPEATS: u32 = 255;
const MOST_NESTING: usize = 32;
/// The check for the longest match gives up after so many pairs of states.
const MOST_STATES: usize = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Fixed,
    Basic,
    Extended,
    /// Extended, without counts in braces or GNU's escapes.
    Awk,
}

#[derive(Clone, Copy)]
pub struct Flavour {
    pub syntax: Syntax,
    pub locale: Locale,
    pub ignores_case: bool,
    /// `\t`, `\n` and `\r` are those characters, also in brackets, as they are not for grep.
    pub has_escapes: bool,
}

pub struct Pattern {
    /// The alternatives at its top, in the syntax of `re`.
    branches: Vec<String>,
    flags: &'static str,
    tree: Hir,
    pub needs: Traits,
    /// What the locale has to be, if that matters.
    pub locale: Option<&'static str>,
    /// A match may start or end inside a character.
    pub tears: bool,
}

impl Pattern {
    /// It matches where any of the sources does. `around` goes before and after each.
    pub fn new(sources: &[&str], flavour: Flavour, around: [&str; 2]) -> Option<Self> {
        let mut reader = Reader {
            rest: "",
            flavour,
            has_classes: flavour.ignores_case,
            has_any: false,
        };
        let mut branches = Vec::new();
        for source in sources {
            (source.is_ascii() || !flavour.ignores_case).then_some(())?;
            reader.rest = source;
            branches.extend(reader.branches(0)?);
            reader.rest.is_empty().then_some(())?;
        }
        let [before, after] = around;
        branches
            .iter_mut()
            .for_each(|branch| *branch = format!("{before}{branch}{after}"));
        reader.has_classes |= before.contains('b');
        let is_wide = flavour.locale == Locale::Utf8 && !reader.has_classes;
        let flags = match flavour.ignores_case {
            true => "(?i-u)",
            false
                if !is_wide
                    && (reader.has_any
                        || reader.has_classes
                        || !branches.iter().all(|branch| !branch.contains(r"\x"))) =>
            {
                "(?-u)"
            }
            false => "",
        };
        let text = match flavour.locale {
            Locale::Utf8 if is_wide => Traits::UTF8,
            Locale::Utf8 => Traits::ASCII,
            Locale::C | Locale::Other => Traits::NONE,
        };
        Some(Self {
            tree: parsed(&format!("{flags}{}", branches.join("|")))?,
            branches,
            flags,
            needs: Traits::NO_NUL | text,
            locale: flavour.locale.proviso(),
            tears: flavour.locale != Locale::Utf8,
        })
    }

    /// A program that tests a line.
    pub fn test(&self) -> String {
        let mut branches = self.branches.clone();
        branches.sort();
        branches.dedup();
        if branches.len() > MOST_APART {
            branches = vec![branches.join("|")];
        }
        let test = |branch: &String| {
            let source = format!("{}{branch}", self.flags);
            let tree = parsed(&source).unwrap_or_else(Hir::fail);
            let parts = match tree.kind() {
                HirKind::Concat(parts) => parts.iter().map(Hir::kind).collect(),
                only => vec![only],
            };
            use {
                HirKind::{Empty, Literal, Look as At},
                Look::{End, Start},
            };
            match parts[..] {
                _ if branch == "." => r#". != """#.into(),
                [Empty | At(Start | End)] => "true".into(),
                [At(Start), At(End)] => r#". == """#.into(),
                [Literal(only)] => format!("matches({})", text(&only.0)),
                [At(Start), Literal(start)] => format!("starts_with({})", text(&start.0)),
                [Literal(end), At(End)] => format!("ends_with({})", text(&end.0)),
                [At(Start), Literal(all), At(End)] => format!(". == {}", text(&all.0)),
                _ => format!("matches({})", re(&source)),
            }
        };
        Vec::from_iter(branches.iter().map(test)).join(" or ")
    }

    /// A program that gives the pattern, if its matches are the longest ones, as POSIX's are.
    pub fn finder(&self) -> Option<String> {
        Some(match self.tree.kind() {
            HirKind::Literal(only) => text(&only.0),
            _ if self.is_linear() || finds_longest(&self.tree)? => {
                re(&format!("{}{}", self.flags, self.branches.join("|")))
            }
            _ => return None,
        })
    }

    /// Whether it has no alternatives and repeats only single characters. Then taking as much as
    /// possible from left to right gives the longest match, and POSIX's groups.
    pub fn is_linear(&self) -> bool {
        is_linear(&self.tree)
    }

    pub fn may_be_empty(&self) -> bool {
        self.tree.properties().minimum_len() == Some(0)
    }

    pub fn looks_at_words(&self) -> bool {
        self.tree.properties().look_set().contains_word()
    }

    pub fn groups(&self) -> usize {
        self.tree.properties().explicit_captures_len()
    }

    /// The characters, if it matches just one of them and they are ASCII.
    pub fn bytes(&self) -> Option<Vec<u8>> {
        let class = match self.tree.kind() {
            HirKind::Literal(only) if only.0.len() == 1 => {
                return only.0.is_ascii().then(|| only.0.to_vec());
            }
            HirKind::Class(Class::Unicode(class)) => class.to_byte_class()?,
            HirKind::Class(Class::Bytes(class)) => class.clone(),
            _ => return None,
        };
        let bytes = class.iter().flat_map(|range| range.start()..=range.end());
        class
            .is_ascii()
            .then(|| bytes.filter(|byte| *byte != b'\n').collect())
    }
}

fn parsed(source: &str) -> Option<Hir> {
    ParserBuilder::new().utf8(false).build().parse(source).ok()
}

fn re(source: &str) -> String {
    format!("re('{}')", source.replace('\'', "''"))
}

fn is_linear(tree: &Hir) -> bool {
    match tree.kind() {
        HirKind::Alternation(_) => false,
        HirKind::Repetition(repeated) => match repeated.sub.kind() {
            HirKind::Class(_) => true,
            HirKind::Literal(only) => only.0.len() == 1,
            _ => false,
        },
        other => other.subs().iter().all(is_linear),
    }
}

/// Walks two automata side by side: one that prefers earlier alternatives, as fsh does, and one that
/// finds every match. They agree on the longest match if they agree on where matches end.
fn finds_longest(tree: &Hir) -> Option<bool> {
    let config = thompson::Config::new()
        .utf8(false)
        .nfa_size_limit(Some(1 << 20));
    let automaton = thompson::Compiler::new()
        .configure(config)
        .build_from_hir(tree)
        .ok()?;
    let build = |kind| {
        let config = DFA::config()
            .match_kind(kind)
            .minimum_cache_clear_count(Some(0));
        DFA::builder()
            .configure(config)
            .build_from_nfa(automaton.clone())
            .ok()
    };
    let (first, all) = (build(MatchKind::LeftmostFirst)?, build(MatchKind::All)?);
    let (mut of_first, mut of_all) = (first.create_cache(), all.create_cache());
    let mut pairs = indexmap::IndexSet::new();
    for before in [None, Some(b'a'), Some(b' ')] {
        let start = start::Config::new()
            .anchored(Anchored::Yes)
            .look_behind(before);
        pairs.insert((
            first.start_state(&mut of_first, &start).ok()?,
            all.start_state(&mut of_all, &start).ok()?,
        ));
    }
    let mut done = 0;
    while let Some(&(ours, theirs)) = pairs.get_index(done) {
        done += 1;
        (done <= MOST_STATES).then_some(())?;
        for unit in all.byte_classes().representatives(..) {
            let next = match unit.as_u8() {
                Some(byte) => (
                    first.next_state(&mut of_first, ours, byte),
                    all.next_state(&mut of_all, theirs, byte),
                ),
                None => (
                    first.next_eoi_state(&mut of_first, ours),
                    all.next_eoi_state(&mut of_all, theirs),
                ),
            };
            let next = (next.0.ok()?, next.1.ok()?);
            if next.0.is_match() != next.1.is_match() {
                return Some(false);
            }
            pairs.extend((!unit.is_eoi()).then_some(next));
        }
    }
    Some(true)
}

struct Reader<'a> {
    rest: &'a str,
    flavour: Flavour,
    /// It names a class whose members depend on the locale.
    has_classes: bool,
    /// It has a `.` or a `[^...]`.
    has_any: bool,
}

impl Reader<'_> {
    fn skip(&mut self, prefix: &str) -> bool {
        self.rest
            .strip_prefix(prefix)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    /// What follows one of `( ) { } | + ?`, if that comes next as an operator.
    fn after_operator(&self, operator: char) -> Option<&str> {
        match self.flavour.syntax {
            Syntax::Fixed => None,
            Syntax::Basic => self.rest.strip_prefix('\\')?.strip_prefix(operator),
            Syntax::Extended | Syntax::Awk => self.rest.strip_prefix(operator),
        }
    }

    fn operator(&mut self, operator: char) -> bool {
        let left = self.after_operator(operator).map(str::len);
        left.map(|left| self.rest = &self.rest[self.rest.len() - left..])
            .is_some()
    }

    fn is_at_end_of_branch(&self) -> bool {
        self.rest.is_empty()
            || self
                .after_operator('|')
                .or(self.after_operator(')'))
                .is_some()
    }

    fn branches(&mut self, depth: usize) -> Option<Vec<String>> {
        let mut branches = Vec::new();
        loop {
            let mut branch = String::new();
            while !self.is_at_end_of_branch() {
                branch += &self.piece(branch.is_empty(), depth)?;
            }
            let has_more = self.operator('|');
            // Programs differ on an empty alternative.
            (!branch.is_empty() || (depth == 0 && branches.is_empty() && !has_more))
                .then_some(())?;
            branches.push(branch);
            if !has_more {
                return Some(branches);
            }
        }
    }

    /// An atom and its repetition, or an anchor.
    fn piece(&mut self, is_first: bool, depth: usize) -> Option<String> {
        let syntax = self.flavour.syntax;
        if syntax == Syntax::Fixed {
            return self.next().map(|character| self.literal(character));
        }
        if self.operator('(') {
            (depth < MOST_NESTING).then_some(())?;
            let inner = self.branches(depth + 1)?.join("|");
            self.operator(')').then_some(())?;
            let repetition = self.repetition()?;
            // The C library gets an anchor in a repeated group wrong.
            let has_anchor = !parsed(&format!("(?-u){inner}"))
                .is_some_and(|tree| tree.properties().look_set().is_empty());
            return (repetition.is_empty() || !has_anchor)
                .then(|| format!("({inner}){repetition}"));
        }
        ['{', '}', '+', '?']
            .into_iter()
            .all(|operator| self.after_operator(operator).is_none())
            .then_some(())?;
        let atom = match self.next()? {
            '^' if is_first => return Some("^".into()),
            '$' if self.is_at_end_of_branch() => return Some("$".into()),
            '^' | '$' if syntax != Syntax::Basic => return None,
            '*' if syntax != Syntax::Basic || !is_first => return None,
            '.' => {
                self.has_any = true;
                ".".into()
            }
            '[' => self.bracket()?,
            '\\' => match self.next()? {
                letter @ ('w' | 'W' | 's' | 'S' | 'b' | '<' | '>') if syntax != Syntax::Awk => {
                    self.has_classes = true;
                    if "b<>".contains(letter) {
                        return Some(format!(r"\{letter}"));
                    }
                    format!(r"\{letter}")
                }
                mark if mark.is_ascii_punctuation() && !"`'<>".contains(mark) => self.literal(mark),
                letter => self.escape(letter).map(|control| self.literal(control))?,
            },
            character => self.literal(character),
        };
        Some(atom + &self.repetition()?)
    }

    fn repetition(&mut self) -> Option<String> {
        if self.skip("*") {
            return Some("*".into());
        }
        if let Some(operator) = ['+', '?']
            .into_iter()
            .find(|operator| self.operator(*operator))
        {
            return Some(operator.into());
        }
        if !self.operator('{') {
            return Some(String::new());
        }
        let len = self
            .rest
            .find(|next: char| !next.is_ascii_digit() && next != ',')?;
        let counts;
        (counts, self.rest) = self.rest.split_at(len);
        let is_small = |count: &str| count.parse().is_ok_and(|count: u32| count <= MOST_REPEATS);
        let (least, most) = counts.split_once(',').unwrap_or((counts, counts));
        let is_plain = is_small(least) && (most.is_empty() || (is_small(most) && most != "0"));
        (is_plain && self.flavour.syntax != Syntax::Awk && self.operator('}'))
            .then(|| format!("{{{counts}}}"))
    }

    fn escape(&self, letter: char) -> Option<char> {
        control(letter).filter(|_| self.flavour.has_escapes)
    }

    /// In the C locale a character of several bytes is so many characters.
    fn literal(&self, character: char) -> String {
        let mut written = String::new();
        match character {
            ' '..='~' => {
                regex_syntax::escape_into(character.encode_utf8(&mut [0; 4]), &mut written)
            }
            '\t' => written += r"\t",
            '\r' => written += r"\r",
            _ if self.flavour.locale == Locale::Utf8 && !character.is_ascii() => {
                written.push(character)
            }
            _ => written.extend(
                character
                    .to_string()
                    .bytes()
                    .map(|byte| format!(r"\x{byte:02x}")),
            ),
        }
        written
    }

    fn bracket(&mut self) -> Option<String> {
        const CLASSES: [&str; 12] = [
            "alnum", "alpha", "blank", "cntrl", "digit", "graph", "lower", "print", "punct",
            "space", "upper", "xdigit",
        ];
        let is_negated = self.skip("^");
        self.has_any |= is_negated;
        // `[:alpha:]` without its outer brackets is an error.
        (!self.rest.starts_with(':')).then_some(())?;
        let mut members = String::new();
        while members.is_empty() || !self.skip("]") {
            if self.skip("[:") {
                let name;
                (name, self.rest) = self.rest.split_once(":]")?;
                (CLASSES.contains(&name) && !self.is_at_range()).then_some(())?;
                self.has_classes |= name != "digit";
                members += &format!("[:{name}:]");
                continue;
            }
            let first = self.member()?;
            members += &self.literal(first);
            if self.is_at_range() && self.skip("-") {
                let last = self.member()?;
                let kind = |end: char| (end.is_ascii_uppercase(), end.is_ascii_lowercase());
                let is_of_one_case = (first..=last).all(|member| kind(member) == kind(first));
                (first <= last && last.is_ascii() && !self.is_at_range()).then_some(())?;
                (is_of_one_case || !self.flavour.ignores_case).then_some(())?;
                members += &format!("-{}", self.literal(last));
            }
        }
        Some(format!("[{}{members}]", if is_negated { "^" } else { "" }))
    }

    fn is_at_range(&self) -> bool {
        self.rest.starts_with('-') && !self.rest.starts_with("-]")
    }

    fn member(&mut self) -> Option<char> {
        match self.next()? {
            '[' if self.rest.starts_with(['.', '=', ':']) => None,
            '\\' if self.flavour.has_escapes => self.next().and_then(control),
            member => Some(member),
        }
    }
}

/// The character that a backslash and this letter stand for, in sed and awk.
pub fn control(letter: char) -> Option<char> {
    let controls = [('n', '\n'), ('r', '\r'), ('t', '\t')];
    controls
        .into_iter()
        .find_map(|(own, control)| (own == letter).then_some(control))
}
