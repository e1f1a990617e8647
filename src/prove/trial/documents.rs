//! Texts that get through a program: documents for its readers, and strings that match its constants
//! and patterns or just miss them.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::claim::Claim;
use super::common_input;
use super::generate::Generator;
use crate::algebra::datum::{Datum, End};
use crate::term::types::Type;
use crate::term::{Effects, Literal, Op, Primitive, Term};
use crate::value::{Text, meter};

/// How long writing one document may take, in steps of the evaluator.
const STEPS: u32 = 8192;
/// Characters whose case, width or class is not what ASCII would suggest, and those that need quoting.
const ODD: &[&str] = &[
    "ß", "İ", "ı", "ſ", "\u{212a}", "Σ", "ǆ", "é", "e\u{301}", "٣", "😀", "\u{a0}", "\u{2003}",
    "\u{85}", "\u{feff}", "\r\n", "\r", "\n", "\t", " ", "\"", "\\", ",", "-", "0", ".", "x",
];
const SEPARATORS: &[&str] = &[",", " ", "\t", ":"];

pub struct Documents {
    /// The programs that write what the sides read: those on the same page of the library as a reader.
    writers: Vec<&'static Primitive>,
    /// What the stages after each reader accept.
    contents: Vec<Type>,
    pub fields: Vec<Text>,
}

impl Documents {
    pub fn new(claim: &Claim) -> Self {
        let is_text = |one: &Type| {
            one.members()
                .iter()
                .all(|one| matches!(one, Type::String | Type::Fd))
        };
        // Whether it takes text and gives something else, or the other way round.
        let converts = |primitive: &'static Primitive, reads: bool| {
            let types = primitive.types();
            let mut ways = types.alternatives.iter();
            primitive.effects == Effects::Pure
                && ways.any(|way| is_text(&way.input) == reads && is_text(&way.output) != reads)
        };
        let (mut writers, mut contents, mut fields) = (Vec::new(), Vec::new(), Vec::new());
        for part in claim.parts() {
            if let Op::Field { name, .. } = part.op() {
                fields.extend((!fields.contains(name)).then(|| name.clone()));
            }
            for (position, stage) in part.stages().iter().enumerate() {
                let Op::Primitive(reader) = stage.op() else {
                    continue;
                };
                let mut topics = claim.world.scope.library.topics();
                let topic = topics
                    .find(|topic| converts(reader, true) && topic.primitives.contains(reader));
                let Some(topic) = topic else {
                    continue;
                };
                for writer in topic.primitives {
                    let is_new = writer.parameters.is_empty() && !writers.contains(&writer);
                    writers.extend((is_new && converts(writer, false)).then_some(writer));
                }
                let after = Term::compose(part.stages()[position + 1..].to_vec());
                let is_open = |one: &Term| matches!(one.op(), Op::Parameter(..));
                if after.free_locals().is_empty() && !after.subterms().any(is_open) {
                    contents.extend(common_input(claim.world, &after, &after));
                }
            }
        }
        Self {
            writers,
            contents,
            fields,
        }
    }

    /// Something to put in a document, and a writer for it.
    pub fn draft(&self, generator: &mut Generator) -> Option<(Datum, &'static Primitive)> {
        let writer = *generator.pick(&self.writers)?;
        if let Some(content) = generator
            .pick(&self.contents)
            .filter(|_| generator.rng.bool())
        {
            return Some((generator.value(content)?, writer));
        }
        let row = |generator: &mut Generator| {
            let fields = self
                .fields
                .iter()
                .map(|name| (name.clone(), scalar(generator)));
            Datum::Record(fields.collect())
        };
        let content = match generator.below(4) {
            0 => row(generator),
            count => Datum::List((0..count).map(|_| row(generator)).collect(), End::Ends),
        };
        Some((content, writer))
    }
}

pub fn written(content: &Datum, writer: &Primitive) -> Option<Datum> {
    match meter::with_budget(STEPS, || Datum::read(writer.call(content.to_value(), &[])))? {
        Datum::Constant(Literal::Text(text)) | Datum::Stream(text) => Some(text_datum(text)),
        _ => None,
    }
}

pub fn text_datum(text: impl Into<Text>) -> Datum {
    Datum::Constant(Literal::Text(text.into()))
}

/// What a cell or a field of a document may hold.
pub fn scalar(generator: &mut Generator) -> Datum {
    match generator.below(8) {
        0..=2 => Datum::int(generator.int()),
        3..=6 => text_datum(word(generator)),
        _ => generator.value(&Type::Any).unwrap_or(Datum::int(0)),
    }
}

/// Most often a constant of the programs, or a match of one, perhaps with a small change.
fn word(generator: &mut Generator) -> String {
    let position = generator.below(generator.texts.len() + 1);
    let Some(constant) = generator.texts.get(position).map(Text::to_string) else {
        return match generator.rng.bool() {
            true => generator.int().to_string(),
            false => ["a", "b", "Ab", ""][generator.below(4)].into(),
        };
    };
    let word = match regex_syntax::parse(&constant) {
        Ok(pattern) if generator.rng.bool() => {
            let mut found = String::new();
            push_match(generator, &pattern, &mut found);
            found
        }
        _ => constant,
    };
    if generator.one_in(3) {
        misspelt(generator, &word)
    } else {
        word
    }
}

fn push_match(generator: &mut Generator, pattern: &Hir, found: &mut String) {
    const LONGEST: usize = 256;
    match pattern.kind() {
        _ if found.len() > LONGEST => {}
        HirKind::Literal(literal) => found.push_str(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(Class::Unicode(class)) => {
            let usual = ['a', 'x', 'A', '1', ' '][generator.below(5)];
            let ranges = class.ranges();
            let has_usual = ranges
                .iter()
                .any(|range| (range.start()..=range.end()).contains(&usual));
            let near = if generator.one_in(4) {
                ranges
            } else {
                &ranges[..ranges.len().min(3)]
            };
            let edge = generator
                .pick(near)
                .map(|range| [range.start(), range.end()][generator.below(2)]);
            found.extend(if has_usual && !generator.one_in(4) {
                Some(usual)
            } else {
                edge
            });
        }
        HirKind::Repetition(repeated) => {
            let count = repeated.min.saturating_add(generator.rng.u32(..3));
            for _ in 0..count.min(repeated.max.unwrap_or(count)).min(16) {
                push_match(generator, &repeated.sub, found);
            }
        }
        HirKind::Capture(group) => push_match(generator, &group.sub, found),
        HirKind::Concat(parts) => parts
            .iter()
            .for_each(|part| push_match(generator, part, found)),
        HirKind::Alternation(ways) => {
            let way = &ways[generator.below(ways.len())];
            push_match(generator, way, found);
        }
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => {}
    }
}

fn misspelt(generator: &mut Generator, text: &str) -> String {
    let mut characters: Vec<String> = text.chars().map(String::from).collect();
    let (len, odd) = (characters.len(), ODD[generator.below(ODD.len())].to_owned());
    let at = [0, len, generator.below(len + 1)][generator.below(3)];
    match (generator.below(7), at.min(len.saturating_sub(1))) {
        (0, _) => return text.to_uppercase(),
        (1, _) => return text.to_lowercase(),
        (2, _) => return text.repeat(2),
        (3, at) if len > 0 => drop(characters.remove(at)),
        (4, at) if len > 0 => characters[at] = odd,
        _ => characters.insert(at, odd),
    }
    characters.concat()
}

/// A text that is a little different, or a new one.
pub fn varied_text(generator: &mut Generator, text: &str) -> String {
    const LONGEST: usize = 2048;
    match generator.below(8) {
        _ if text.len() > LONGEST => word(generator),
        0 | 1 => word(generator),
        2 => format!("{text}{}", word(generator)),
        3 => format!("{}{text}", word(generator)),
        4 => table(generator),
        5 if let Some(len) = generator.length_near_constant() => {
            ["a", "é"][generator.below(2)].repeat(len)
        }
        _ => misspelt(generator, text),
    }
}

/// Lines of words, with a separator that the programs name or a usual one.
pub fn table(generator: &mut Generator) -> String {
    let named = generator
        .texts
        .iter()
        .filter(|text| (1..=2).contains(&text.len()));
    let mut separators: Vec<String> = named.map(Text::to_string).collect();
    separators.push(SEPARATORS[generator.below(SEPARATORS.len())].into());
    let separator = separators.swap_remove(generator.below(separators.len()));
    let (rows, columns) = (1 + generator.below(4), 1 + generator.below(4));
    let named = generator
        .length_near_constant()
        .filter(|count| *count <= 16 && generator.rng.bool());
    let columns = named.unwrap_or(columns);
    let line = |_| Vec::from_iter((0..columns).map(|_| word(generator))).join(&separator) + "\n";
    (0..rows).map(line).collect()
}
