//! Makes inputs from a type, leaning on the constants of the programs that they are for.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use fastrand::Rng;

use super::programs;
use crate::algebra::datum::{Datum, End};
use crate::term::types::{Row, Type};
use crate::term::{Literal, Op, Term};
use crate::value::{Decimal, Label, Text};

const FLOATS: &[f64] = &[
    0.5, 0.1, 0.2, 0.3, 1.0, 2.0, 0.0, -0.0, -1.5, 0.7, 1e16, -1e16, 1e308,
];
const TEXTS: &[&str] = &[
    "", "a", "b", "ab", "B", "1", " a ", "a b", "b a a", "é", "ß", "a\n", "a\r\nb", "a,b",
];
/// Bytes that are not UTF-8, and UTF-16 that stops in the middle of a character.
const BROKEN_TEXTS: [&[u8]; 2] = [b"a\xff", b"\xff\xfeb\0c"];
const LINES: &[&str] = &[
    "a", "b", "a", "B", "ab", "b a", "a\tb", "", "1", "2", "10", "01", "é",
];
/// A constant up to this is also tried as the length of a list.
pub const LONGEST_LIST: usize = 300;
/// The same for a list that repeats one component.
const LONGEST_RUN: usize = 20_000;
const MOST_CONSTANTS: usize = 24;

pub struct Generator {
    pub rng: Rng,
    /// Whether to put in failures, lists that break off or never end, and values of other types.
    pub is_hostile: bool,
    /// Text is for commands, so it comes in lines.
    pub wants_lines: bool,
    /// Some of those lines are not text.
    pub wants_binary: bool,
    /// Grows with the number of the case, so that small inputs come first.
    pub size: usize,
    pub ints: Vec<IBig>,
    floats: Vec<f64>,
    pub texts: Vec<Text>,
    /// What the variables of the type stand for in this case.
    variables: Vec<Type>,
}

impl Generator {
    pub fn new<'a>(seed: u64, parts: impl Iterator<Item = &'a Term>) -> Self {
        let (mut ints, mut floats, mut texts) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts {
            match part.op() {
                Op::Const(Literal::Int(int)) if !ints.contains(int) => ints.push(int.clone()),
                Op::Project(position) if *position > 3 => ints.push((*position).into()),
                Op::Const(Literal::Float(bits)) => floats.push(f64::from_bits(*bits)),
                Op::Const(Literal::Text(text)) | Op::Field { name: text, .. } => {
                    texts.push(text.clone())
                }
                Op::Command(command) => texts.extend(programs::operands(command)),
                _ => {}
            }
        }
        ints.truncate(MOST_CONSTANTS);
        Self {
            rng: Rng::with_seed(seed),
            is_hostile: false,
            wants_lines: false,
            wants_binary: false,
            size: 0,
            ints,
            floats,
            texts,
            variables: Vec::new(),
        }
    }

    pub fn start_case(&mut self, number: usize) {
        self.size = (1 + number / 6).min(6);
        self.variables.clear();
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> Option<&'a T> {
        choices.get(self.rng.u32(..choices.len().max(1) as u32) as usize)
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.rng.u32(..end.max(1) as u32) as usize
    }

    /// `None` if no value of the type can be made.
    pub fn value(&mut self, wanted: &Type) -> Option<Datum> {
        self.value_at(wanted, 0)
    }

    fn value_at(&mut self, wanted: &Type, depth: usize) -> Option<Datum> {
        if self.is_hostile && self.one_in(14) {
            return match self.rng.bool() {
                true => Some(Datum::Failure("a failure in the input".into())),
                false => self.value_at(&Type::Any, depth + 1),
            };
        }
        Some(match wanted {
            Type::Any => {
                let any = self.any_type(depth);
                return self.value_at(&any, depth);
            }
            Type::Variable(number) => {
                while self.variables.len() <= *number {
                    let any = if self.one_in(8) {
                        Type::Any
                    } else {
                        self.any_type(depth.max(1))
                    };
                    self.variables.push(any);
                }
                return self.value_at(&self.variables[*number].clone(), depth);
            }
            Type::Union(members) => {
                // In a counterexample a decimal would look like a float, so it has to be asked for.
                let mut members = members.to_vec();
                if members.contains(&Type::Float) {
                    members.retain(|member| *member != Type::Decimal);
                }
                let member = match members.contains(&Type::Int) && self.rng.bool() {
                    true => &Type::Int,
                    false => self.pick(&members)?,
                };
                return self.value_at(member, depth);
            }
            Type::Never | Type::Misfit(_) => return None,
            Type::Null => Datum::Constant(Literal::Null),
            Type::Bool => Datum::Constant(Literal::Bool(self.rng.bool())),
            Type::Int => Datum::int(self.int()),
            Type::Float => Datum::Constant(Literal::Float(self.float().to_bits())),
            Type::Decimal => Datum::Other(Decimal::new(self.int(), self.rng.u32(..3)).into()),
            Type::String => Datum::Constant(Literal::Text(self.text())),
            Type::Fd => Datum::Stream(self.text()),
            Type::List(row) => self.list(row, depth)?,
            Type::Record(row) => self.record(row, depth)?,
            Type::Labelled(row) => self.labelled(row, depth)?,
            Type::Status => Datum::Other(crate::value::Value::Status(self.rng.i32(0..2))),
            Type::Set(_) | Type::Program(_) | Type::Scalar(_) => {
                programs::opaque_value(self, wanted)?
            }
        })
    }

    fn any_type(&mut self, depth: usize) -> Type {
        let list_of = |item| Type::list([], Some(item));
        let inner = || if depth < 2 { Type::Any } else { Type::Int };
        match self.rng.u32(..if depth < 3 { 20 } else { 12 }) {
            0..=6 => Type::Int,
            7 => Type::number(),
            8 => Type::Bool,
            9 | 10 => Type::String,
            11 => [Type::Null, Type::Float][self.below(2)].clone(),
            12..=14 => list_of(Type::Int),
            15 => list_of(inner()),
            16 => Type::list([inner(), inner()], None),
            17 => list_of(list_of(Type::Int)),
            18 => Type::Labelled(Row::new([], Some(inner()))),
            _ => Type::Record(Row::new([], Some(inner()))),
        }
    }

    pub fn int(&mut self) -> IBig {
        let constant = |generator: &mut Self| {
            let position = generator.below(generator.ints.len());
            generator.ints.get(position).cloned()
        };
        let size = self.size as i32;
        let (Some(first), Some(second), true) =
            (constant(self), constant(self), self.rng.u32(..5) < 2)
        else {
            return match self.rng.u32(..24) {
                0 => self.rng.i32(-1000..1000).into(),
                1 if size > 4 => IBig::from(i64::MAX) - self.rng.i32(-1..2),
                2..=6 => self.rng.i32(-size..=0).into(),
                _ => self.rng.i32(0..=size).into(),
            };
        };
        // An input that makes a test on constants come out true is seldom one of them itself.
        match self.rng.u32(..16) {
            0 | 1 => first + 1,
            2 | 3 => first - 1,
            4 => -first,
            5 => first + second,
            6 => first - second,
            7 if second != IBig::ZERO => first / second,
            8 if first.bit_len() < 4096 => first.unsigned_abs().sqrt().into(),
            9 if first.bit_len() + second.bit_len() < 4096 => first * second,
            _ => first,
        }
    }

    fn float(&mut self) -> f64 {
        let constants = self.floats.clone();
        let near = self.int().to_f64().value();
        let float = match self.rng.u32(..8) {
            0 | 1 => self.pick(&constants).copied(),
            2 => Some(near),
            3 => Some(near + [0.5, -0.5][self.below(2)]),
            _ => None,
        };
        let float = float.filter(|float| float.is_finite());
        float.unwrap_or_else(|| FLOATS[self.below(FLOATS.len())])
    }

    fn piece(&mut self, usual: &[&str]) -> Vec<u8> {
        let position = self.below(self.texts.len() * 3);
        match self.texts.get(position) {
            Some(constant) => constant.to_vec(),
            None => usual[self.below(usual.len())].into(),
        }
    }

    fn text(&mut self) -> Text {
        if self.wants_lines {
            let mut text = Vec::new();
            for _ in 0..self.length(self.size + 2) {
                text.extend(self.piece(LINES));
                if self.wants_binary && self.one_in(6) {
                    text.extend([&b"\0a"[..], b"\xff"][self.below(2)]);
                }
                text.push(b'\n');
            }
            text.truncate(text.len().saturating_sub(self.one_in(6).into()));
            return text.into();
        }
        let pieces = match self.rng.u32(..12) {
            0..=2 => 2,
            3 => return "a".repeat(self.length(self.size)).into(),
            4 => 3,
            5 if self.one_in(3) => return BROKEN_TEXTS[self.below(2)].into(),
            _ => 1,
        };
        (0..pieces)
            .flat_map(|_| self.piece(TEXTS))
            .collect::<Vec<u8>>()
            .into()
    }

    fn length(&mut self, most: usize) -> usize {
        let constant = self.one_in(6).then(|| usize::try_from(self.int() + 1).ok());
        let constant = constant
            .flatten()
            .filter(|length| *length <= LONGEST_LIST && !self.ints.is_empty());
        constant.unwrap_or_else(|| self.below(most + 1))
    }

    pub fn length_near_constant(&mut self) -> Option<usize> {
        let position = self.below(self.ints.len());
        let length = usize::try_from(self.ints.get(position)? + self.rng.i8(-1..=2)).ok()?;
        (length <= LONGEST_RUN).then_some(length)
    }

    fn list(&mut self, row: &Row<usize>, depth: usize) -> Option<Datum> {
        let known = row
            .known
            .iter()
            .map(|(_, item)| self.value_at(item, depth + 1));
        let mut items: Vec<Datum> = known.collect::<Option<_>>()?;
        if let Some(rest) = &row.rest {
            let count = match depth {
                0 => self.length(self.size),
                _ => self.below(self.size.min(4) + 1),
            };
            items.extend((0..count).map_while(|_| self.value_at(rest, depth + 1)));
        }
        let end = match self.rng.u32(..32) {
            0..=3 if self.is_hostile => End::BreaksOff,
            4 if self.is_hostile && depth == 0 && !items.is_empty() => End::GoesOn,
            _ => End::Ends,
        };
        Some(Datum::List(items, end))
    }

    fn record(&mut self, row: &Row<Text>, depth: usize) -> Option<Datum> {
        let known = row
            .known
            .iter()
            .map(|(name, field)| Some((name.clone(), self.value_at(field, depth + 1)?)));
        let mut fields: Vec<(Text, Datum)> = known.collect::<Option<_>>()?;
        for rest in row.rest.iter().flat_map(|rest| [rest; 2]) {
            let name = Text::from(self.piece(&["a", "b", "c"]));
            if self.rng.bool() && fields.iter().all(|(known, _)| *known != name) {
                let position = self.below(fields.len() + 1);
                fields.splice(
                    position..position,
                    self.value_at(rest, depth + 1).map(|field| (name, field)),
                );
            }
        }
        Some(Datum::Record(fields))
    }

    pub fn label(&mut self) -> Label {
        match self.one_in(8) {
            true => Label::Name(self.piece(&["a", "b"]).into()),
            false => Label::Number(1 + self.below(4)),
        }
    }

    fn labelled(&mut self, row: &Row<Label>, depth: usize) -> Option<Datum> {
        let label = match self.pick(&row.known) {
            Some((label, _)) if !((row.rest.is_some() || self.is_hostile) && self.one_in(4)) => {
                label.clone()
            }
            _ => self.label(),
        };
        let inner = row.get(&label).or(self.is_hostile.then_some(&Type::Int))?;
        Some(Datum::Labelled(
            label,
            Box::new(self.value_at(inner, depth + 1)?),
        ))
    }
}
