//! A phrase, parsed for interpolation.

use pest::iterators::Pair;

use super::grammar::{self, MOST_NESTING, Rule};
use super::phrase::Phrase;
use super::split::Cut;
use crate::source::Span;
use crate::value::{Failure, Text};

pub struct Expansion(pub Vec<Piece>);

pub enum Piece {
    Text(Phrase),
    Term(Term),
}

/// `$`, and what follows it.
pub struct Term {
    /// The number of `^`.
    pub frames_out: usize,
    pub insertion: Insertion,
    pub form: Form,
    /// Without the brackets of the form.
    pub text: Phrase,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Insertion {
    /// `$x`, `$@x` and `$:x`
    Quoted(Cut),
    /// `$'x`
    Protected,
    /// `$"x`
    Braced,
}

#[derive(Clone, Copy)]
pub enum Form {
    /// `$name`
    Variable,
    /// `$(body)`
    Result,
    /// `$[value step ...]`
    Thread,
    /// `${text}`
    Quotation,
}

impl Expansion {
    pub fn parse(phrase: &Phrase) -> Result<Self, Failure> {
        // Only ASCII has a meaning, so a stand-in of the same length lets any bytes through.
        let stand_in = |byte: &u8| if byte.is_ascii() { *byte as char } else { '_' };
        let text: String = phrase.outline().iter().map(stand_in).collect();
        let pairs = grammar::parse(Rule::expansion, &text)?;
        let pieces = pairs.filter(|pair| pair.as_rule() != Rule::EOI);
        let pieces = pieces.map(|pair| piece(phrase, pair));
        pieces.collect::<Result<_, _>>().map(Self)
    }
}

fn piece(phrase: &Phrase, pair: Pair<Rule>) -> Result<Piece, Failure> {
    let whole = || phrase.slice(grammar::range(&pair));
    Ok(Piece::Text(match (pair.as_rule(), pair.as_str()) {
        (Rule::term, _) => return term(phrase, pair).map(Piece::Term),
        (Rule::escape, "\\n") => "\n".into(),
        (Rule::escape, "\\t") => "\t".into(),
        (Rule::escape, _) => Text::from(&whole().outline()[1..]).into(),
        // Boxed again as a hole, a block is the same phrase each time its line runs.
        (Rule::shield, text) if text.ends_with('}') => {
            let (boxed, block) = (whole(), whole().unboxed());
            let is_block = block.len() < boxed.len() && block.is_sealed();
            if is_block { block.braced() } else { boxed }
        }
        _ => whole(),
    }))
}

fn term(phrase: &Phrase, pair: Pair<Rule>) -> Result<Term, Failure> {
    let mut term = Term {
        frames_out: 0,
        insertion: Insertion::Quoted(Cut::Words),
        form: Form::Variable,
        text: Phrase::default(),
        span: phrase.origin_of(grammar::range(&pair)),
    };
    for part in pair.into_inner() {
        let (range, text) = (grammar::range(&part), part.as_str());
        match (part.as_rule(), text) {
            (Rule::carets, _) => term.frames_out = text.len(),
            (Rule::sigil, "@") => term.insertion = Insertion::Quoted(Cut::Lines),
            (Rule::sigil, ":") => term.insertion = Insertion::Quoted(Cut::Path),
            (Rule::sigil, "'") => term.insertion = Insertion::Protected,
            (Rule::sigil, _) => term.insertion = Insertion::Braced,
            (Rule::name, _) if text.matches('$').count() > MOST_NESTING => {
                return Err(grammar::too_deep());
            }
            (Rule::name, _) => term.text = phrase.slice(range),
            _ if part.into_inner().is_empty() => {
                let opener = phrase.origin_of(range.start..range.start + 1);
                return Err(Failure::new("this bracket is never closed").at(&opener));
            }
            _ => {
                term.form = match text.as_bytes() {
                    [b'(', ..] => Form::Result,
                    [b'[', ..] => Form::Thread,
                    _ => Form::Quotation,
                };
                term.text = phrase.slice(range).unboxed();
            }
        }
    }
    Ok(term)
}

impl Insertion {
    pub fn apply(self, value: &Phrase) -> Phrase {
        match self {
            Self::Quoted(cut) => value.quoted(cut),
            Self::Protected => value.protected(),
            Self::Braced => value.braced(),
        }
    }
}
