//! Numbers, ordinals and strings.

use dashu_int::IBig;

use super::tree::{Expr, Kind, Quoted};
use super::{Children, Pair, Parsed, Parser, Rule};
use crate::source::{Diagnostic, Span};
use crate::term::Literal;
use crate::value::show::ordinal;
use crate::value::stack;

pub(super) fn number(span: &Span) -> Parsed<Kind> {
    let text = span.text().replace('_', "");
    let (digits, letters) = text.split_at(
        text.find(|next: char| !next.is_ascii_digit())
            .unwrap_or(text.len()),
    );
    let int = |digits, radix| IBig::from_str_radix(digits, radix).ok().map(Literal::Int);
    let literal = match (digits, letters.split_at_checked(1)) {
        _ if matches!(letters, "st" | "nd" | "rd" | "th") => return projection(digits, span),
        _ if letters.is_empty() => int(digits, 10),
        ("0", Some(("x", digits))) => int(digits, 16),
        ("0", Some(("o", digits))) => int(digits, 8),
        ("0", Some(("b", digits))) => int(digits, 2),
        _ => match text.parse::<f64>() {
            Ok(float) if float.is_infinite() => {
                return Err(Diagnostic::at(span, "this number is too large for a float"));
            }
            parsed => parsed.ok().map(|float| Literal::Float(float.to_bits())),
        },
    };
    let not_a_number = || Diagnostic::at(span, format!("`{}` is not a number", span.text()));
    literal.map(Kind::Literal).ok_or_else(not_a_number)
}

fn projection(digits: &str, span: &Span) -> Parsed<Kind> {
    match digits.parse() {
        Ok(0) => Err(Diagnostic::at(span, "components are counted from `1st`")),
        Ok(position) if span.text() == ordinal(position) => Ok(Kind::Ordinal(position)),
        Ok(position) => Err(
            Diagnostic::at(span, format!("`{}` is not an ordinal", span.text()))
                .with_help(format!("did you mean `{}`?", ordinal(position))),
        ),
        Err(_) => Err(Diagnostic::at(span, "no list has this many components")),
    }
}

impl Parser<'_> {
    /// A string in double quotes.
    pub(super) fn string(&self, pair: Pair) -> Parsed<Kind> {
        let span = self.span(&pair);
        let mut pieces = Vec::new();
        let mut text = Vec::new();
        let flush = |text: &mut Vec<u8>| {
            (!text.is_empty()).then(|| Expr {
                kind: Kind::Literal(Literal::Text(std::mem::take(text).into())),
                span: span.clone(),
            })
        };
        for part in Children::of(pair).rest() {
            if matches!(part.as_rule(), Rule::characters | Rule::escape) {
                self.unquote(part, &mut text)?;
            } else {
                pieces.extend(flush(&mut text));
                pieces.push(stack::guard(|| self.atom(part))?);
            }
        }
        if pieces.is_empty() {
            return Ok(Kind::Literal(Literal::Text(text.into())));
        }
        pieces.extend(flush(&mut text));
        Ok(Kind::Interpolation(pieces))
    }

    /// A word or a string that has no expansions.
    pub(super) fn quoted(&self, pair: Pair) -> Parsed<Quoted> {
        let span = self.span(&pair);
        let mut text = Vec::new();
        self.unquote(pair, &mut text)?;
        Ok(Quoted {
            text: text.into(),
            span,
        })
    }

    fn unquote(&self, pair: Pair, text: &mut Vec<u8>) -> Parsed<()> {
        match pair.as_rule() {
            Rule::fixed_string | Rule::raw_string | Rule::module_text => {
                Children::of(pair)
                    .rest()
                    .try_for_each(|part| self.unquote(part, text))?;
            }
            Rule::raw_characters => text.extend(pair.as_str().replace("''", "'").bytes()),
            Rule::escape => unescape(&self.span(&pair), text)?,
            _ => text.extend(pair.as_str().bytes()),
        }
        Ok(())
    }
}

fn unescape(escape: &Span, text: &mut Vec<u8>) -> Parsed<()> {
    let hex = |digits| u32::from_str_radix(digits, 16).ok();
    match &escape.text()[1..] {
        "\n" => {}
        "n" => text.push(b'\n'),
        "r" => text.push(b'\r'),
        "t" => text.push(b'\t'),
        "0" => text.push(0),
        "a" => text.push(0x07),
        "b" => text.push(0x08),
        "v" => text.push(0x0b),
        "f" => text.push(0x0c),
        "e" => text.push(0x1b),
        same @ ("\\" | "\"" | "'" | "$" | "/") => text.extend(same.bytes()),
        byte if byte.len() == 3 && byte.starts_with('x') => {
            text.extend(u8::from_str_radix(&byte[1..], 16).ok())
        }
        unicode if unicode.len() > 1 && unicode.starts_with('u') => {
            let code = match unicode[1..].split_once("\\u") {
                Some((high, low)) => hex(high).zip(hex(low)).and_then(|(high, low)| {
                    char::decode_utf16([high as u16, low as u16]).next()?.ok()
                }),
                None => hex(unicode[1..].trim_matches(['{', '}'])).and_then(char::from_u32),
            };
            let invalid =
                || Diagnostic::at(escape, format!("`{}` is not a character", escape.text()));
            text.extend(code.ok_or_else(invalid)?.to_string().bytes());
        }
        _ => {
            let help = super::idioms::advice_on(escape.text()).unwrap_or_else(|| {
                "in single quotes a backslash stands for itself, which suits patterns".to_owned()
            });
            return Err(
                Diagnostic::at(escape, format!("unknown escape `{}`", escape.text()))
                    .with_note(r#"the escapes are \n \r \t \0 \e \\ \" \$ \xFF and \u{1F600}"#)
                    .with_help(help),
            );
        }
    }
    Ok(())
}
