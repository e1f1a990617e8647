//! `tr`, which works on bytes in every locale.

use crate::unix::Meaning;
use crate::unix::byte_map::ByteMap;
use crate::unix::host::Locale;
use crate::unix::options::Arguments;
use crate::unix::steps::Step;

#[derive(Default)]
struct Set<'a> {
    bytes: Vec<u8>,
    /// Each class, and where its bytes start.
    classes: Vec<(usize, &'a str)>,
    /// It ends with `[c*]`, or is `[c*]`.
    repeats: bool,
}

pub fn read(words: &[String], locale: Locale) -> Option<Meaning> {
    // Options end at the first set, which may be followed by one that starts with a dash.
    let options = words
        .iter()
        .take_while(|word| word.len() > 1 && word.starts_with('-') && *word != "--");
    let (options, sets) = words.split_at(options.count());
    let long = [
        ("complement", 'c'),
        ("delete", 'd'),
        ("squeeze-repeats", 's'),
    ];
    let options = Arguments::read(options, "cCds", &long)?;
    let sets = sets.iter().skip(usize::from(sets.first()? == "--"));
    let mut sets: Vec<Set> = sets.map(|set| Set::read(set)).collect::<Option<_>>()?;
    let has_classes = sets.iter().any(|set| !set.classes.is_empty());
    let is_complement = options.has('c') || options.has('C');
    let first = sets.first_mut().filter(|first| !first.repeats)?;
    if is_complement {
        first.bytes = (0..=u8::MAX)
            .filter(|byte| !first.bytes.contains(byte))
            .collect();
    }
    let deleted = |set: &Set| Vec::from_iter(set.bytes.iter().map(|byte| (*byte, None)));
    let map = match (&sets[..], options.has('d'), options.has('s')) {
        ([only], true, false) => ByteMap::new(deleted(only), &[]),
        ([only], false, true) => ByteMap::new([], &only.bytes),
        ([from, to], true, true) if !to.repeats => ByteMap::new(deleted(from), &to.bytes),
        ([from, to], false, squeezes) if from.fits(to, is_complement) => {
            let outputs = to.bytes.iter().chain(std::iter::repeat(to.bytes.last()?));
            let changes = from
                .bytes
                .iter()
                .zip(outputs)
                .map(|(byte, output)| (*byte, Some(*output)));
            ByteMap::new(changes, if squeezes { &to.bytes } else { &[] })
        }
        _ => return None,
    };
    let (gives, spoils) = map.traits();
    Some(Meaning {
        gives,
        spoils,
        locale: locale.proviso().filter(|_| has_classes),
        ..Meaning::new([Step::Translate(map)], &[])
    })
}

impl<'a> Set<'a> {
    fn read(written: &'a str) -> Option<Self> {
        let (mut set, mut rest) = (Self::default(), written.as_bytes());
        while !rest.is_empty() {
            (!set.repeats).then_some(())?;
            if let Some(named) = rest.strip_prefix(b"[:") {
                let (name, after) = written[written.len() - named.len()..].split_once(":]")?;
                set.classes.push((set.bytes.len(), name));
                set.bytes.extend((0..=127).filter(class(name)?));
                rest = after.as_bytes();
                continue;
            }
            if let Some(mut inside) = rest.strip_prefix(b"[") {
                (!inside.starts_with(b"=")).then_some(())?;
                if let Some(repeated) = byte(&mut inside)
                    && let Some(count) = inside.strip_prefix(b"*")
                {
                    (rest, set.repeats) = (count.strip_prefix(b"]")?, true);
                    set.bytes.push(repeated);
                    continue;
                }
            }
            let first = byte(&mut rest)?;
            let last = match rest {
                [b'-', _, ..] => {
                    rest = &rest[1..];
                    byte(&mut rest)?
                }
                _ => first,
            };
            (first <= last).then(|| set.bytes.extend(first..=last))?;
        }
        Some(set)
    }

    /// Whether tr would translate from this set to the other, rather than complain.
    fn fits(&self, to: &Self, is_complement: bool) -> bool {
        let faces_other_case = |&(start, name): &(usize, &str)| match name {
            "upper" => self.classes.contains(&(start, "lower")),
            "lower" => self.classes.contains(&(start, "upper")),
            _ => false,
        };
        match (&to.classes[..], is_complement) {
            _ if to.repeats && to.bytes.len() > self.bytes.len() => false,
            ([], true) => self.classes.is_empty() || to.bytes.len() == 1,
            ([], false) => true,
            (classes, _) => {
                !is_complement
                    && self.bytes.len() == to.bytes.len()
                    && classes.iter().all(faces_other_case)
            }
        }
    }
}

/// Takes one byte off the front, which may be written as an escape.
fn byte(rest: &mut &[u8]) -> Option<u8> {
    let first = *rest.split_off_first()?;
    if first != b'\\' {
        return Some(first);
    }
    let octal = rest
        .iter()
        .take(3)
        .take_while(|digit| (b'0'..=b'7').contains(digit))
        .count();
    if octal > 0 {
        return u8::from_str_radix(std::str::from_utf8(rest.split_off(..octal)?).ok()?, 8).ok();
    }
    let letter = *rest.split_off_first()?;
    Some(
        b"abtnvfr"
            .iter()
            .position(|own| *own == letter)
            .map_or(letter, |at| 7 + at as u8),
    )
}

fn class(name: &str) -> Option<fn(&u8) -> bool> {
    Some(match name {
        "alnum" => u8::is_ascii_alphanumeric,
        "alpha" => u8::is_ascii_alphabetic,
        "blank" => |byte| matches!(byte, b' ' | b'\t'),
        "cntrl" => u8::is_ascii_control,
        "digit" => u8::is_ascii_digit,
        "graph" => u8::is_ascii_graphic,
        "lower" => u8::is_ascii_lowercase,
        "print" => |byte| matches!(byte, b' '..=b'~'),
        "punct" => u8::is_ascii_punctuation,
        "space" => |byte| matches!(byte, b' ' | b'\t'..=b'\r'),
        "upper" => u8::is_ascii_uppercase,
        "xdigit" => u8::is_ascii_hexdigit,
        _ => return None,
    })
}
