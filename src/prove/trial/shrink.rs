//! Values that are a little simpler than a given one, for making a counterexample small.

use dashu_int::IBig;

use super::generate::LONGEST_LIST;
use crate::algebra::datum::{Datum, End};
use crate::term::Literal;
use crate::value::Label;

/// The boldest changes come first.
pub fn simpler(datum: &Datum) -> Vec<Datum> {
    let mut simpler = Vec::new();
    if !matches!(datum, Datum::Constant(Literal::Int(_))) {
        simpler.extend([0, 1, -1].map(Datum::int));
    }
    match datum {
        Datum::Constant(Literal::Int(int)) => {
            let nearer_zero = [IBig::ZERO, IBig::ONE, -int, int / 2, int - int.signum()];
            let rank = |int: &IBig| (int * int.signum(), *int < IBig::ZERO);
            simpler.extend(
                nearer_zero
                    .into_iter()
                    .filter(|nearer| rank(nearer) < rank(int))
                    .map(Datum::int),
            );
        }
        Datum::Constant(Literal::Float(bits)) => {
            let plain = [0.0, 1.0, 0.5, 0.1, 0.2, 0.3].map(f64::to_bits).into_iter();
            simpler.extend(
                plain
                    .take_while(|plain| plain != bits)
                    .map(|bits| Datum::Constant(Literal::Float(bits))),
            );
        }
        Datum::Constant(Literal::Text(text)) => {
            simpler.extend(
                shorter_texts(text).map(|text| Datum::Constant(Literal::Text(text.into()))),
            );
        }
        Datum::Stream(text) => {
            simpler.push(Datum::Constant(Literal::Text(text.clone())));
            simpler.extend(shorter_texts(text).map(|text| Datum::Stream(text.into())));
        }
        Datum::List(items, End::Ends) if items.len() > LONGEST_LIST + 1 => {
            simpler.extend(simpler_runs(items).map(|items| Datum::List(items, End::Ends)));
        }
        Datum::List(items, end) => {
            simpler.extend((*end != End::Ends).then(|| Datum::List(items.clone(), End::Ends)));
            let is_valid = |items: &Vec<Datum>| *end != End::GoesOn || !items.is_empty();
            let lists = shorter(items).chain(with_one_simpler(items, |item| item));
            simpler.extend(lists.filter(is_valid).map(|items| Datum::List(items, *end)));
        }
        Datum::Record(fields) => {
            simpler.extend(
                shorter(fields)
                    .chain(with_one_simpler(fields, |field| &mut field.1))
                    .map(Datum::Record),
            );
        }
        Datum::Labelled(label, value) => {
            let first = Label::Number(1);
            simpler.extend((*label != first).then(|| Datum::Labelled(first, value.clone())));
            simpler.extend(
                self::simpler(value)
                    .into_iter()
                    .map(|value| Datum::Labelled(label.clone(), Box::new(value))),
            );
        }
        Datum::Constant(_) | Datum::Other(_) | Datum::Failure(_) => {}
    }
    simpler
}

/// A long list is made of a few runs of equal components, and each change is to a whole run.
fn simpler_runs(items: &[Datum]) -> impl Iterator<Item = Vec<Datum>> {
    const MOST_RUNS: usize = 8;
    let mut end = 0;
    items
        .chunk_by(Datum::eq)
        .take(MOST_RUNS)
        .flat_map(move |run| {
            let start = end;
            end += run.len();
            let shorter = [0, run.len() / 2, run.len() - 1].map(|len| run[..len].to_vec());
            let plainer = simpler(&run[0])
                .into_iter()
                .map(|item| vec![item; run.len()]);
            let after = &items[end..];
            (shorter.into_iter().chain(plainer))
                .map(move |run| [&items[..start], &run, after].concat())
        })
}

/// Without the second half, without the first, and without each part in turn.
fn shorter<T: Clone>(parts: &[T]) -> impl Iterator<Item = Vec<T>> {
    let (len, half) = (parts.len(), parts.len() / 2);
    let halves = [half..len, 0..half].into_iter().filter(move |_| len > 3);
    let gaps = halves.chain((0..len).map(|position| position..position + 1));
    gaps.map(|gap| [&parts[..gap.start], &parts[gap.end..]].concat())
}

fn shorter_texts(text: &[u8]) -> impl Iterator<Item = String> {
    let text = String::from_utf8_lossy(text);
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let characters: Vec<char> = text.chars().collect();
    let fewer_lines = shorter(&lines)
        .take(LONGEST_LIST)
        .map(|lines| lines.concat());
    let texts = fewer_lines.chain(
        shorter(&characters)
            .take(2 * LONGEST_LIST)
            .map(String::from_iter),
    );
    texts.collect::<Vec<_>>().into_iter()
}

fn with_one_simpler<T: Clone>(
    parts: &[T],
    datum: fn(&mut T) -> &mut Datum,
) -> impl Iterator<Item = Vec<T>> {
    (0..parts.len()).flat_map(move |position| {
        let choices = simpler(datum(&mut parts[position].clone())).into_iter();
        choices.map(move |choice| {
            let mut changed = parts.to_vec();
            *datum(&mut changed[position]) = choice;
            changed
        })
    })
}
