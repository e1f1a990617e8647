//! Subscripts, updaters and conversions.

use super::globals::{Builtin, first};
use super::interpreter::Reply;
use super::phrase::Phrase;
use super::split::Cut;
use crate::value::{Failure, Text, meter, stack};

/// How far past the ends of a list a range or an update may reach.
const MOST_PADDING: i64 = 1_000_000;

const LINES: Kind = Kind::Cut(Cut::Lines);
const WORDS: Kind = Kind::Cut(Cut::Words);
const PATH: Kind = Kind::Cut(Cut::Path);
const BYTES: Kind = Kind::Bytes;

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("'", |_, words| select(LINES, words)),
    Builtin::new("@", |_, words| select(WORDS, words)),
    Builtin::new(":", |_, words| select(PATH, words)),
    Builtin::new("\"", |_, words| select(BYTES, words)),
    Builtin::new("'%", |_, words| select(Kind::Boxed(Cut::Lines), words)),
    Builtin::new("@%", |_, words| select(Kind::Boxed(Cut::Words), words)),
    Builtin::new(":%", |_, words| select(Kind::Boxed(Cut::Path), words)),
    Builtin::new("'=", |_, words| update(LINES, "\n", words)),
    Builtin::new("@=", |_, words| update(WORDS, " ", words)),
    Builtin::new(":=", |_, words| update(PATH, "", words)),
    Builtin::new("\"=", |_, words| update(BYTES, "", words)),
    Builtin::new("@'", |_, words| convert(WORDS, LINES, "\n", words)),
    Builtin::new(":'", |_, words| convert(PATH, LINES, "\n", words)),
    Builtin::new("\"'", |_, words| convert(BYTES, LINES, "\n", words)),
    Builtin::new("'@", |_, words| convert(LINES, WORDS, " ", words)),
    Builtin::new(":@", |_, words| convert(PATH, WORDS, " ", words)),
    Builtin::new("\"@", |_, words| convert(BYTES, WORDS, " ", words)),
    Builtin::new("':", |_, words| convert(LINES, PATH, "/", words)),
    Builtin::new("@:", |_, words| convert(WORDS, PATH, "/", words)),
    Builtin::new("\":", |_, words| convert(BYTES, PATH, "/", words)),
    Builtin::new("'\"", |_, words| convert(LINES, BYTES, "", words)),
    Builtin::new("@\"", |_, words| convert(WORDS, BYTES, "", words)),
    Builtin::new(":\"", |_, words| convert(PATH, BYTES, "", words)),
    Builtin::new("!", |_, words| Ok(first::<1>(words)[0].unboxed())),
];

#[derive(Clone, Copy)]
enum Kind {
    Cut(Cut),
    Boxed(Cut),
    Bytes,
}

/// A value, read as one kind of list.
#[derive(Clone, Copy)]
enum Elements<'a> {
    Items(&'a [Phrase]),
    Bytes(&'a [u8]),
}

/// Indexes count from the front; a negative one is outside the list.
enum Subscript {
    Index { index: i64, is_raw: bool },
    Range(i64, i64),
    List(Phrase),
    Key(Phrase),
    Count,
}

impl Kind {
    fn read(self, value: &Phrase) -> Elements<'_> {
        match self {
            Self::Cut(cut) => Elements::Items(value.items(cut)),
            Self::Boxed(cut) => Elements::Items(value.boxed_items(cut)),
            Self::Bytes => Elements::Bytes(value.bytes()),
        }
    }

    /// The list of these elements, as one word.
    fn write(self, elements: impl Iterator<Item = Phrase>, separator: &str) -> Reply {
        let list = match self {
            Self::Cut(cut) | Self::Boxed(cut) => {
                Phrase::joined(elements.map(|element| element.quoted(cut)), separator)
            }
            Self::Bytes => Text::from(elements.map(byte).collect::<Result<Vec<_>, _>>()?).into(),
        };
        Ok(list.quoted(Cut::Words))
    }
}

fn byte(code: Phrase) -> Result<u8, Failure> {
    let code = code.bytes().to_str_lossy();
    let complaint = |_| Failure::new(format!("`{code}` is not the code of a byte, 0 to 255"));
    // A component of a path keeps the slash before it.
    code.trim()
        .trim_start_matches('/')
        .parse()
        .map_err(complaint)
}

impl Elements<'_> {
    fn len(self) -> i64 {
        match self {
            Self::Items(items) => items.len() as i64,
            Self::Bytes(bytes) => bytes.len() as i64,
        }
    }

    /// Empty outside the list.
    fn get(self, index: i64) -> Phrase {
        let element = usize::try_from(index).ok().and_then(|index| match self {
            Self::Items(items) => items.get(index).cloned(),
            Self::Bytes(bytes) => bytes.get(index).map(|byte| byte.to_string().into()),
        });
        element.unwrap_or_default()
    }

    fn iter(self) -> impl Iterator<Item = Phrase> {
        (0..self.len()).map(move |index| self.get(index))
    }

    fn check_reach(self, index: i64) -> Result<(), Failure> {
        if (-MOST_PADDING..self.len() + MOST_PADDING).contains(&index) {
            return Ok(());
        }
        Err(Failure::limit(format!(
            "the subscript is too far outside the list: the limit is {MOST_PADDING} places"
        )))
    }

    fn select(self, subscript: &Phrase) -> Reply {
        let listed = |results: Vec<Phrase>| Phrase::joined(results, " ").braced();
        let word = |index| self.get(index).quoted(Cut::Words);
        Ok(match Subscript::parse(subscript, self.len())? {
            Subscript::Count => self.len().to_string().into(),
            Subscript::Index { index, is_raw } if is_raw => self.get(index),
            Subscript::Index { index, .. } => word(index),
            Subscript::Key(key) => {
                let found = self.iter().find(|element| has_key(element, &key));
                found.unwrap_or_default().quoted(Cut::Words)
            }
            Subscript::Range(from, to) => {
                self.check_reach(from).and(self.check_reach(to))?;
                let step = if to < from { -1 } else { 1 };
                let steps = 0..=(to - from).abs();
                listed(steps.map(|count| word(from + count * step)).collect())
            }
            Subscript::List(subscripts) => {
                meter::tick()?;
                let subscripts = subscripts.boxed_items(Cut::Words).iter();
                let results = subscripts.map(|inner| stack::deeper(|| self.select(inner)));
                listed(results.collect::<Result<_, _>>()?)
            }
        })
    }
}

fn has_key(element: &Phrase, key: &Phrase) -> bool {
    match element.items(Cut::Words).first() {
        Some(word) => word == key,
        None => key.is_empty(),
    }
}

impl Subscript {
    fn parse(subscript: &Phrase, len: i64) -> Result<Self, Failure> {
        let inside = subscript.unboxed();
        match subscript.outline() {
            b"#" => return Ok(Self::Count),
            [b'{', ..] if inside.len() < subscript.len() => return Ok(Self::List(inside)),
            outline @ [b'^', ..] => {
                return Ok(Self::Key(subscript.slice(1..outline.len()).unboxed()));
            }
            _ => {}
        }
        let text = subscript.bytes().to_str_lossy();
        let index = |text: &str| {
            let digits = text.strip_prefix('-').unwrap_or(text);
            let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
            let size = is_number.then(|| digits.parse().unwrap_or(i64::MAX))?;
            Some(if text.starts_with('-') && size > 0 {
                len - size
            } else {
                size
            })
        };
        let end = |text: &str, default| {
            if text.is_empty() {
                Some(default)
            } else {
                index(text)
            }
        };
        let parsed = match text.split_once(':') {
            Some((from, to)) => {
                let ends = end(from, 0).zip(end(to, len - 1));
                ends.map(|(from, to)| Self::Range(from, to))
            }
            None => index(text.strip_suffix('!').unwrap_or(&text)).map(|index| Self::Index {
                index,
                is_raw: text.ends_with('!'),
            }),
        };
        parsed.ok_or_else(|| {
            Failure::new(format!("`{text}` is not a subscript"))
                .with_help("a subscript is like `2`, `-1`, `2!`, `1:3`, `{0 2}`, `^key` or `#`")
        })
    }
}

/// Cuts a step that was written without a slash, such as `'0`, `@#` or `@=1`, in two.
pub fn function_and_subscript(step: &Phrase) -> Option<[Phrase; 2]> {
    let cut = match step.outline() {
        [b'\'' | b'@' | b':' | b'"', b'%' | b'=', _, ..] => 2,
        [b'\'' | b'@' | b':' | b'"', _, ..] => 1,
        _ => return None,
    };
    let subscript = step.slice(cut..step.outline().len());
    (Subscript::parse(&subscript, 0).is_ok()).then(|| [step.slice(0..cut), subscript])
}

fn select(kind: Kind, arguments: &[Phrase]) -> Reply {
    let [subscript, list] = first(arguments);
    kind.read(&list).select(&subscript.quoted(Cut::Words))
}

fn update(kind: Kind, separator: &str, arguments: &[Phrase]) -> Reply {
    let [subscript, new, list] = first(arguments);
    let elements = kind.read(&list);
    let mut changed: Vec<_> = elements.iter().collect();
    match Subscript::parse(&subscript.quoted(Cut::Words), elements.len())? {
        Subscript::Key(key) => changed
            .iter_mut()
            .filter(|element| has_key(element, &key))
            .for_each(|element| *element = new.clone()),
        Subscript::Index { index, .. } if index < 0 || index == elements.len() => {}
        Subscript::Index { index, .. } => {
            elements.check_reach(index)?;
            let index = index as usize;
            changed.resize(changed.len().max(index + 1), Phrase::default());
            changed[index] = new;
        }
        _ => {
            let subscript = subscript.bytes();
            let message = format!("an update takes an index or a `^key`, not `{subscript}`");
            return Err(Failure::new(message));
        }
    }
    kind.write(changed.into_iter(), separator)
}

fn convert(from: Kind, to: Kind, separator: &str, arguments: &[Phrase]) -> Reply {
    let elements = arguments.iter().flat_map(|list| from.read(list).iter());
    to.write(elements, separator)
}
