//! Arithmetic: the prefix functions, which count as Perl does, and infix formulas.

use pest::iterators::Pair;

use super::globals::Builtin;
use super::grammar::{self, Rule};
use super::interpreter::Reply;
use super::phrase::Phrase;
use crate::library::data::numerals::parse_decimal;
use crate::library::data::{arithmetic, logic};
use crate::value::{Failure, Outcome, Value, show, stack};

const SIGNIFICANT_DIGITS: i32 = 15;

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("math+", |_, words| fold(words, "", arithmetic::add)),
    Builtin::new("math-", |_, words| fold(words, "", arithmetic::sub)),
    Builtin::new("math*", |_, words| fold(words, "1", arithmetic::mul)),
    Builtin::new("math/", |_, words| fold(words, "1", arithmetic::div)),
    Builtin::new("math<", |_, words| fold(words, "", logic::lt)),
    Builtin::new("math>", |_, words| fold(words, "", logic::gt)),
    Builtin::new("math<<", |_, words| {
        fold(words, "", |bits, count| shift(bits, count, 1.0))
    }),
    Builtin::new("math>>", |_, words| {
        fold(words, "", |bits, count| shift(bits, count, -1.0))
    }),
    Builtin::new("math&", |_, words| {
        fold(words, "", |left, right| {
            Ok((bits(left)? & bits(right)?).into())
        })
    }),
    Builtin::new("math|", |_, words| {
        fold(words, "", |left, right| {
            Ok((bits(left)? | bits(right)?).into())
        })
    }),
    Builtin::new("math!", |_, _| {
        Err(Failure::new("`math!` is not an operation; `not` negates"))
    }),
    Builtin::new("math", |_, words| calculate(words)).keeping_brackets(),
    Builtin::new("#math", |_, words| Ok(expand(words))).keeping_brackets(),
];

fn fold(words: &[Phrase], unit: &str, operation: fn(Value, Value) -> Outcome) -> Reply {
    let (start, rest) = match words {
        [] => return Ok(unit.into()),
        [_] => (leading_number(unit.as_bytes()), words),
        [first, rest @ ..] => (leading_number(first.bytes()), rest),
    };
    let step = |so_far, word: &Phrase| {
        narrowed(operation(as_number(so_far), leading_number(word.bytes()))?)
    };
    written(rest.iter().try_fold(start, step)?)
}

/// The number that the text starts with, or 0.
fn leading_number(text: &[u8]) -> Value {
    let text = text.trim_ascii_start();
    let sign = |at: usize| at + usize::from(matches!(text.get(at), Some(b'+' | b'-')));
    let digits = |at: usize| {
        at + text[at..]
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count()
    };
    let mut end = digits(sign(0));
    if text.get(end) == Some(&b'.') {
        end = digits(end + 1);
    }
    if matches!(text.get(end), Some(b'e' | b'E')) && digits(sign(end + 1)) > sign(end + 1) {
        end = digits(sign(end + 1));
    }
    let written = std::str::from_utf8(&text[..end]).unwrap_or_default();
    let exact = written
        .parse::<i64>()
        .map(Value::from)
        .or_else(|_| written.parse::<u64>().map(Value::from));
    exact.unwrap_or_else(|_| match written.parse::<f64>().unwrap_or(0.0) {
        whole if whole.fract() == 0.0 && whole.abs() < 2f64.powi(53) => Value::Int(whole as i64),
        float => Value::Float(float),
    })
}

/// An integer that does not fit 64 bits becomes a float.
fn narrowed(number: Value) -> Outcome {
    match &number {
        Value::Big(big) if u64::try_from(&**big).is_err() => number.as_f64().map(Value::Float),
        _ => Ok(number),
    }
}

fn as_number(value: Value) -> Value {
    match value {
        Value::Bool(holds) => Value::Int(holds.into()),
        number => number,
    }
}

/// The number as 64 bits; a negative one is in two's complement.
fn bits(number: Value) -> Result<u64, Failure> {
    Ok(match &number {
        Value::Int(int) => *int as u64,
        Value::Big(big) => u64::try_from(&**big).unwrap_or(u64::MAX),
        _ => number.as_f64().map(|float| {
            if float < 0.0 {
                float as i64 as u64
            } else {
                float as u64
            }
        })?,
    })
}

/// To the left if the count times `direction` is positive.
fn shift(number: Value, count: Value, direction: f64) -> Outcome {
    let (bits, count) = (bits(number)?, count.as_f64()? * direction);
    let shifted = if count < 0.0 {
        bits.checked_shr(-count as u32)
    } else {
        bits.checked_shl(count as u32)
    };
    Ok(shifted.unwrap_or(0).into())
}

fn written(number: Value) -> Reply {
    Ok(match number {
        Value::Bool(holds) => Phrase::from(if holds { "1" } else { "" }),
        Value::Float(float) => general(float).into(),
        int => show::bare(int)?.into(),
    })
}

/// As C's `%.15g` writes it.
fn general(float: f64) -> String {
    let scientific = format!("{float:.*e}", SIGNIFICANT_DIGITS as usize - 1);
    let Some((digits, Ok(exponent))) = scientific
        .split_once('e')
        .map(|(digits, exponent)| (digits, exponent.parse::<i32>()))
    else {
        return scientific.replace("inf", "Inf");
    };
    let shortened = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match exponent {
        _ if float == 0.0 => "0".to_owned(),
        -4..SIGNIFICANT_DIGITS => shortened(&format!(
            "{float:.*}",
            (SIGNIFICANT_DIGITS - 1 - exponent) as usize
        )),
        _ => format!("{}e{exponent:+03}", shortened(digits)),
    }
}

fn expand(words: &[Phrase]) -> Phrase {
    Phrase::joined(
        std::iter::once("math".into()).chain(words.iter().cloned()),
        " ",
    )
}

fn calculate(words: &[Phrase]) -> Reply {
    let formula = Phrase::joined(words.iter().cloned(), " ");
    let formula = formula.bytes().to_str_lossy();
    let whole = grammar::parse(Rule::formula, &formula)?.next();
    written(whole.map_or(Ok(Value::Int(0)), value_of)?)
}

fn value_of(pair: Pair<Rule>) -> Outcome {
    let (rule, text) = (pair.as_rule(), pair.as_str());
    let mut parts = pair.into_inner();
    let operand = |part: Option<Pair<Rule>>| match part {
        Some(part) => stack::deeper(|| value_of(part)),
        None => Ok(parse_decimal(text.as_bytes())?.unwrap_or_default()),
    };
    if rule == Rule::signed {
        let magnitude = operand(parts.next_back())?;
        return parts.try_fold(magnitude, |number, _| arithmetic::neg(number));
    }
    let mut value = operand(parts.next())?;
    while let Some(part) = parts.next() {
        value = match rule {
            Rule::either | Rule::both if value.as_bool()? == (rule == Rule::either) => break,
            Rule::either | Rule::both => operand(Some(part))?.as_bool()?.into(),
            _ => operation(part.as_str())(value, operand(parts.next())?)?,
        };
    }
    Ok(value)
}

fn operation(operator: &str) -> fn(Value, Value) -> Outcome {
    match operator {
        "+" => arithmetic::add,
        "-" => arithmetic::sub,
        "*" | "×" => arithmetic::mul,
        "/" => arithmetic::div,
        "//" => arithmetic::idiv,
        "%" => arithmetic::modulo,
        "==" => logic::eq,
        "!=" | "≠" => logic::ne,
        "<" => logic::lt,
        "<=" | "≤" => logic::le,
        ">" => logic::gt,
        _ => logic::ge,
    }
}
