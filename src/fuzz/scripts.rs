//! Makes scripts from `tests/scripts/grammar.txt`, whose head explains its notation.

use std::fmt;
use std::sync::LazyLock;

/// What a capital may stand for, the likelier ones more often.
const TYPES: &[u8] = b"nnnnlllllppmmbrstwg";
const USUAL_WEIGHT: usize = 4;

static FORMS: LazyLock<Vec<Form>> = LazyLock::new(|| {
    let lines = include_str!("../../tests/scripts/grammar.txt").lines();
    let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(Form::parse).collect()
});

struct Form {
    symbol: &'static str,
    weight: usize,
    feature: Option<&'static str>,
    /// The text up to the first gap; then each gap, with the text that follows it.
    start: &'static str,
    gaps: Vec<(&'static str, &'static str)>,
}

/// A script or a program, as the tree of the forms that make it up.
#[derive(Clone)]
pub struct Part {
    symbol: String,
    form: &'static Form,
    parts: Vec<Part>,
}

pub struct Generator<'a> {
    /// Gives a number below the one that it is given.
    pub choose: &'a mut dyn FnMut(usize) -> usize,
    pub features: &'a [&'a str],
}

fn is_program(symbol: &str) -> bool {
    symbol.len() == 2
}

impl Form {
    fn parse(line: &'static str) -> Self {
        let (head, text) = line.split_once(": ").expect("a symbol and a form");
        let (mut words, mut pieces) = (head.split(' '), text.split('@'));
        let gap = |piece: &'static str| {
            let end = piece.find(|next: char| !next.is_ascii_alphabetic());
            piece.split_at(end.unwrap_or(piece.len()))
        };
        Self {
            symbol: words.next().expect("a symbol"),
            weight: (words.clone().find_map(|word| word.parse().ok())).unwrap_or(USUAL_WEIGHT),
            feature: words.find(|word| word.parse::<usize>().is_err()),
            start: pieces.next().unwrap_or_default(),
            gaps: pieces.map(gap).collect(),
        }
    }

    fn fits(&self, symbol: &str) -> bool {
        let (&[from, to], &[input, output]) = (self.symbol.as_bytes(), symbol.as_bytes()) else {
            return self.symbol == symbol;
        };
        let fits = |own: u8, wanted| own == wanted || own.is_ascii_uppercase();
        fits(from, input) && fits(to, output) && (from != to || input == output)
    }

    fn is_leaf(&self) -> bool {
        !self.gaps.iter().any(|(symbol, _)| is_program(symbol))
    }
}

impl Generator<'_> {
    pub fn any_type(&mut self) -> char {
        TYPES[(self.choose)(TYPES.len())].into()
    }

    /// `size` is about how many forms that are not leaves it has.
    pub fn part(&mut self, symbol: &str, size: usize) -> Part {
        let is_open = |form: &&Form| {
            form.fits(symbol)
                && (form.feature).is_none_or(|feature| self.features.contains(&feature))
                && (!is_program(symbol) || form.is_leaf() == (size == 0))
        };
        let open: Vec<&Form> = FORMS.iter().filter(is_open).collect();
        let mut lots = open.iter().flat_map(|form| [*form].repeat(form.weight));
        let lot = (self.choose)(open.iter().map(|form| form.weight).sum());
        let form = lots.nth(lot).expect("a form for each symbol");

        let mut types: Vec<(char, char)> = form.symbol.chars().zip(symbol.chars()).collect();
        let mut sizes = vec![0; form.gaps.len()];
        for _ in usize::from(is_program(symbol))..size * usize::from(!sizes.is_empty()) {
            sizes[(self.choose)(form.gaps.len())] += 1;
        }
        let parts = form.gaps.iter().zip(sizes).map(|((gap, _), size)| {
            let settled = gap.chars().map(|letter| {
                if letter.is_lowercase() {
                    return letter;
                }
                types.push((letter, self.any_type()));
                let first = types.iter().find(|(capital, _)| *capital == letter);
                first.map_or(letter, |(_, settled)| *settled)
            });
            let gap: String = settled.collect();
            self.part(&gap, size)
        });
        Part {
            symbol: symbol.to_owned(),
            form,
            parts: parts.collect(),
        }
    }

    /// The same but for one small part, so that the two are often equal, and often nearly so.
    #[cfg(test)]
    pub fn varied(&mut self, part: &Part) -> Part {
        let mut varied = part.clone();
        let position = (self.choose)(part.parts.len().max(1));
        match varied.parts.get_mut(position) {
            Some(inner) => *inner = self.varied(inner),
            None => varied = self.part(&part.symbol, 0),
        }
        varied
    }
}

#[cfg(test)]
impl Part {
    /// Each way to put a leaf, or a part of its own, in the place of one part.
    pub fn simpler(&self) -> Vec<Self> {
        let mut first = Generator {
            choose: &mut |_| 0,
            features: &[],
        };
        let mut simpler = Vec::new();
        if is_program(&self.symbol) {
            simpler.push(first.part(&self.symbol, 0));
            simpler.extend(
                self.parts
                    .iter()
                    .filter(|part| is_program(&part.symbol))
                    .cloned(),
            );
        }
        for (position, part) in self.parts.iter().enumerate() {
            simpler.extend(part.simpler().into_iter().map(|part| {
                let mut whole = self.clone();
                whole.parts[position] = part;
                whole
            }));
        }
        simpler
    }
}

impl fmt::Display for Part {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.form.start)?;
        let mut filled = self.parts.iter().zip(&self.form.gaps);
        filled.try_for_each(|(part, (_, after))| write!(formatter, "{part}{after}"))
    }
}
