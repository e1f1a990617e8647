//! `sed`: the commands `s`, `y`, `d`, `p` and `q`, each with its address.

use crate::unix::byte_map::ByteMap;
use crate::unix::host::Locale;
use crate::unix::input::is_plain;
use crate::unix::options::Arguments;
use crate::unix::regex::{Flavour, Pattern, Syntax, control};
use crate::unix::steps::{Step, Window, text};
use crate::unix::{Meaning, Traits};

enum Address {
    Lines(Window),
    Last,
    /// A test of the line.
    Matching(String),
}

/// Reads a script, and makes the steps of each command as it goes.
struct Reader<'a> {
    rest: &'a str,
    flavour: Flavour,
    meaning: Meaning,
    /// How many lines have been deleted, if those were the first. Otherwise the numbers are lost.
    skipped: Option<u32>,
    /// The address of each `p` so far, and whether it is negated. That of `s///p` is none, negated.
    prints: Vec<(Option<Address>, bool)>,
    /// No command may follow: one has quit, or has put a line end in the line.
    is_closed: bool,
}

pub fn read(words: &[String], locale: Locale) -> Option<Meaning> {
    let long = [
        ("regexp-extended", 'E'),
        ("expression", 'e'),
        ("quiet", 'n'),
        ("silent", 'n'),
    ];
    let arguments = Arguments::read(words, "Ee:nr", &long)?;
    let (script, files) = match (arguments.values('e'), &arguments.operands[..]) {
        (given, files) if !given.is_empty() => (given.join("\n"), files),
        (_, operands) => operands
            .split_first()
            .map(|(first, files)| ((*first).to_owned(), files))?,
    };
    let syntax = if arguments.has('E') || arguments.has('r') {
        Syntax::Extended
    } else {
        Syntax::Basic
    };
    let mut reader = Reader {
        rest: &script,
        flavour: Flavour {
            syntax,
            locale,
            ignores_case: false,
            has_escapes: true,
        },
        meaning: Meaning::new([], files),
        skipped: Some(0),
        prints: Vec::new(),
        is_closed: false,
    };
    while reader.skip_any(&[' ', '\t', '\n', ';']).is_some() {
        let earlier = &script[..script.len() - reader.rest.len()];
        let earlier_needs = std::mem::replace(&mut reader.meaning.needs, Traits::NONE);
        reader.command()?;
        // What the input is known to be says nothing of what an earlier command has put in the line.
        (!reader.meaning.needs.has(Traits::ASCII) || is_plain(earlier.as_bytes())).then_some(())?;
        reader.meaning.needs |= earlier_needs;
        reader
            .skip_any(&[' ', '\t'])
            .is_none_or(|next| matches!(next, ';' | '\n'))
            .then_some(())?;
    }
    reader.finish(arguments.has('n'))
}

impl<'a> Reader<'a> {
    /// Gives the next character after those.
    fn skip_any(&mut self, characters: &[char]) -> Option<char> {
        self.rest = self.rest.trim_start_matches(characters);
        self.rest.chars().next()
    }

    fn skip(&mut self, character: char) -> bool {
        self.rest
            .strip_prefix(character)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn next(&mut self) -> Option<char> {
        self.rest.chars().next().filter(|next| self.skip(*next))
    }

    fn line_number(&mut self) -> Option<u32> {
        let all = self.rest;
        self.rest = all.trim_start_matches(|digit: char| digit.is_ascii_digit());
        all[..all.len() - self.rest.len()]
            .parse()
            .ok()
            .filter(|line| *line > 0)
    }

    /// What comes before the delimiter, which is passed.
    fn until(&mut self, delimiter: char) -> Option<&'a str> {
        let all = self.rest;
        loop {
            match self.next()? {
                '\n' => return None,
                // With a backslash, any other delimiter could be taken for an operator.
                '\\' => self.next().filter(|next| {
                    *next != '\n' && (*next != delimiter || "/,:#@!%_=~;".contains(delimiter))
                })?,
                next if next == delimiter => return Some(&all[..all.len() - self.rest.len() - 1]),
                next => next,
            };
        }
    }

    fn pattern(&mut self, source: &str, ignores_case: bool) -> Option<Pattern> {
        // The empty expression means the last one that was used.
        (!source.is_empty()).then_some(())?;
        let pattern = Pattern::new(
            &[source],
            Flavour {
                ignores_case,
                ..self.flavour
            },
            ["", ""],
        )?;
        self.meaning.needs |= pattern.needs;
        self.meaning.locale = pattern.locale;
        Some(pattern)
    }

    fn address(&mut self) -> Option<Option<Address>> {
        Some(Some(if self.skip('$') {
            Address::Last
        } else if self.skip('/') {
            let (source, ignores_case) = (self.until('/')?, self.skip('I'));
            Address::Matching(self.pattern(source, ignores_case)?.test())
        } else if self.rest.starts_with(|digit: char| digit.is_ascii_digit()) {
            let first = self.line_number()?;
            let last = match self.skip(',') {
                true if self.skip('$') => None,
                true => Some(self.line_number()?.max(first)),
                false => Some(first),
            };
            let skipped = self.skipped.filter(|skipped| *skipped < first)?;
            Address::Lines(Window {
                first: first - skipped,
                last: last.map(|last| last - skipped),
            })
        } else {
            return Some(None);
        }))
    }

    fn command(&mut self) -> Option<()> {
        let address = self.address()?;
        self.skip_any(&[' ']);
        let is_negated = address.is_some() && self.skip('!');
        self.skip_any(&[' ']);
        let letter = self.next()?;
        (!self.is_closed && (self.prints.is_empty() || letter == 'p')).then_some(())?;
        match (letter, address) {
            ('p', address) => self.prints.push((address, is_negated)),
            ('d', Some(address)) => self.keep(&address, !is_negated)?,
            ('q', Some(Address::Lines(Window { first, last })))
                if last == Some(first) && !is_negated =>
            {
                // Unlike any other command, it gives the line its end.
                self.meaning.steps.push(Step::Take(first));
                self.meaning.needs |= Traits::ENDED;
                self.is_closed = true;
            }
            ('s', address) => self.substitute(address, is_negated)?,
            ('y', None) => {
                let delimiter = self.next().filter(|next| *next == '/')?;
                let (from, to) = (self.until(delimiter)?, self.until(delimiter)?);
                let is_once =
                    |(at, byte): (usize, char)| byte.is_ascii() && from.find(byte) == Some(at);
                let is_plain = from.char_indices().all(is_once)
                    && to.is_ascii()
                    && !from.contains('\\')
                    && !to.contains('\\');
                (is_plain && from.len() == to.len()).then_some(())?;
                self.meaning.locale = self.flavour.locale.proviso();
                self.meaning.steps.push(Step::Translate(ByteMap::new(
                    from.bytes().zip(to.bytes().map(Some)),
                    &[],
                )));
            }
            _ => return None,
        }
        Some(())
    }

    /// Keeps only the lines at the address, or only the others.
    fn keep(&mut self, address: &Address, others: bool) -> Option<()> {
        let skipped = self.skipped.take();
        let steps = match (address, others) {
            (Address::Matching(test), _) => vec![Step::Filter(negated(test, others))],
            (Address::Last, true) => skipped.map(|_| vec![Step::Pick("drop_last(1)".into())])?,
            (Address::Last, false) => skipped.map(|_| vec![Step::Pick("take_last(1)".into())])?,
            (Address::Lines(window), false) => window.steps(),
            (Address::Lines(Window { first, last: None }), true) => vec![Step::Take(first - 1)],
            (
                Address::Lines(Window {
                    first: 1,
                    last: Some(last),
                }),
                true,
            ) => {
                self.skipped = skipped?.checked_add(*last);
                vec![Step::Drop(*last)]
            }
            (
                Address::Lines(Window {
                    first,
                    last: Some(last),
                }),
                true,
            ) => {
                vec![Step::Pick(format!(
                    "enumerate | filter(1st < {} or 1st >= {last}) | map(2nd)",
                    first - 1
                ))]
            }
        };
        self.meaning.steps.extend(steps);
        Some(())
    }

    fn substitute(&mut self, address: Option<Address>, is_negated: bool) -> Option<()> {
        let delimiter = self
            .next()
            .filter(|next| next.is_ascii_punctuation() && *next != '\\')?;
        let (source, replacement) = (self.until(delimiter)?, self.until(delimiter)?);
        let flags = self.rest;
        self.skip_any(&['g', 'p', 'I', 'i']);
        let flags = &flags[..flags.len() - self.rest.len()];
        (flags.matches('g').count() <= 1 && flags.matches('p').count() <= 1).then_some(())?;
        let (is_global, prints) = (flags.contains('g'), flags.contains('p'));
        let pattern = self.pattern(source, flags.contains(['I', 'i']))?;
        let (pieces, highest_group) = pieces(replacement)?;
        (highest_group == 0 || (highest_group <= pattern.groups() && pattern.is_linear()))
            .then_some(())?;
        if pattern.may_be_empty() && is_global {
            // After an empty match, sed may go on from the middle of a character.
            self.meaning.needs |= Traits::ASCII;
        }
        (!is_global || !pattern.looks_at_words() || !pattern.may_be_empty()).then_some(())?;
        self.meaning.spoils |= if pattern.tears {
            Traits::UTF8
        } else {
            Traits::NONE
        };
        self.is_closed = pieces
            .iter()
            .any(|piece| matches!(piece, Piece::Text(text) if text.contains('\n')));

        let is_alone = self.meaning.steps.is_empty() && self.rest.is_empty();
        let output = match &pieces[..] {
            [] if is_alone => Some(None),
            [Piece::Text(only)] if only.len() == 1 => Some(only.bytes().next()),
            _ => None,
        };
        if let (None, true, false, Some(bytes), Some(output)) =
            (&address, is_global, prints, pattern.bytes(), output)
        {
            let changes = bytes.into_iter().map(|byte| (byte, output));
            self.meaning
                .steps
                .push(Step::Translate(ByteMap::new(changes, &[])));
            return Some(());
        }
        let name = if is_global {
            "replace"
        } else {
            "replace_first"
        };
        let change = format!("{name}({}, {})", pattern.finder()?, written(&pieces));
        let change = match address {
            // It prints only what it changes, and no other line is printed if `finish` allows it.
            address if prints => {
                address.map_or(Some(()), |address| self.keep(&address, is_negated))?;
                self.meaning.steps.push(Step::Filter(pattern.test()));
                self.prints.push((None, true));
                change
            }
            None => change,
            Some(Address::Matching(test)) => {
                format!("if {} then {change} end", negated(&test, is_negated))
            }
            Some(address) => {
                let test = numbered_test(&address, is_negated)?;
                self.meaning.needs |= Traits::ENDED;
                self.meaning.steps.push(Step::Numbered(format!(
                    "map(if {test} then 2nd | {change} else 2nd end)"
                )));
                self.meaning
                    .steps
                    .extend(self.is_closed.then_some(Step::Resplit));
                return Some(());
            }
        };
        self.meaning.steps.push(Step::Map {
            change,
            fills_empty: pattern.may_be_empty(),
        });
        self.meaning
            .steps
            .extend(self.is_closed.then_some(Step::Resplit));
        Some(())
    }

    fn finish(mut self, is_quiet: bool) -> Option<Meaning> {
        let mut prints = std::mem::take(&mut self.prints);
        let has_flag = matches!(prints.first(), Some((None, true)));
        prints.extend((!is_quiet).then_some((None, false)));
        match &prints[..] {
            [] => return None,
            [(None, _)] => {}
            [(Some(address), is_negated)] => self.keep(address, *is_negated)?,
            _ if has_flag => return None,
            several => {
                let copy = |(address, is_negated): &(Option<Address>, bool)| match address {
                    Some(address) => Some(format!(
                        "(if {} then [2nd] else [] end)",
                        numbered_test(address, *is_negated)?
                    )),
                    None => Some("[2nd]".into()),
                };
                let copies: Vec<String> = several.iter().map(copy).collect::<Option<_>>()?;
                self.meaning.needs |= Traits::ENDED;
                self.meaning
                    .steps
                    .push(Step::Numbered(format!("flat_map({})", copies.join(" ++ "))));
            }
        }
        Some(self.meaning)
    }
}

fn negated(test: &str, is_negated: bool) -> String {
    format!("({test}){}", if is_negated { " | not" } else { "" })
}

/// A test of `[index, line]`.
fn numbered_test(address: &Address, is_negated: bool) -> Option<String> {
    let test = match address {
        Address::Matching(test) => format!("2nd | {test}"),
        Address::Lines(Window { first, last: None }) => format!("1st >= {}", first - 1),
        Address::Lines(Window {
            first,
            last: Some(last),
        }) => format!("1st >= {} and 1st < {last}", first - 1),
        Address::Last => return None,
    };
    Some(negated(&test, is_negated))
}

enum Piece {
    Text(String),
    Group(usize),
}

/// The parts of a replacement, and the highest group among them.
fn pieces(replacement: &str) -> Option<(Vec<Piece>, usize)> {
    let (mut pieces, mut highest, mut characters) = (Vec::new(), 0, replacement.chars());
    while let Some(character) = characters.next() {
        let literal = match character {
            '&' => Err(0),
            '\\' => match characters.next()? {
                digit @ '0'..='9' => Err(digit as usize - '0' as usize),
                mark if mark.is_ascii_punctuation() || mark == ' ' => Ok(mark),
                letter => Ok(control(letter)?),
            },
            plain => Ok(plain),
        };
        match (literal, pieces.last_mut()) {
            (Ok(character), Some(Piece::Text(text))) => text.push(character),
            (Ok(character), _) => pieces.push(Piece::Text(character.into())),
            (Err(group), _) => {
                highest = highest.max(group);
                pieces.push(Piece::Group(group));
            }
        }
    }
    Some((pieces, highest))
}

fn written(pieces: &[Piece]) -> String {
    let piece = |piece: &Piece| match piece {
        Piece::Text(own) => text(own),
        Piece::Group(number) => number.to_string(),
    };
    match pieces {
        [] => text(""),
        [only @ Piece::Text(_)] => piece(only),
        _ => format!("[{}]", Vec::from_iter(pieces.iter().map(piece)).join(", ")),
    }
}
