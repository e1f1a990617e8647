//! Axes: their ranges, their ticks, and numbers as labels.

use unicode_width::UnicodeWidthStr;

const USUAL_STEPS: usize = 5;

pub struct Axis {
    low: f64,
    high: f64,
    /// In rising order.
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// One that has room for these numbers, from one round number to another.
    pub fn round(numbers: impl Iterator<Item = f64>) -> Self {
        let numbers = Vec::from_iter(numbers);
        let (low, high) = range(numbers.iter().copied());
        Self::at(round_steps(low, high, USUAL_STEPS, least_step(&numbers)))
    }

    pub fn at(ticks: Vec<f64>) -> Self {
        Self::labelled(ticks.into_iter().map(|at| (at, exact(at))).collect())
    }

    pub fn labelled(ticks: Vec<(f64, String)>) -> Self {
        let (low, high) = range(ticks.iter().map(|(at, _)| *at));
        Self { low, high, ticks }
    }

    /// How far along the number is, from 0 to 1. Halves, since the whole length may overflow.
    pub fn fraction(&self, number: f64) -> f64 {
        (number / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0)
    }

    /// The ticks whose labels have room side by side in that many characters: the fraction of each,
    /// where its label starts, and the label. A label may stick out of each end by `overhang`.
    pub fn spaced(&self, columns: usize, overhang: usize) -> Vec<(f64, usize, &str)> {
        let (mut spaced, mut free) = (Vec::new(), 0);
        for (at, label) in &self.ticks {
            let (fraction, width) = (self.fraction(*at), label.width());
            let middle = overhang + (fraction * columns as f64) as usize;
            let last = (columns + 2 * overhang).saturating_sub(width);
            let start = (middle.saturating_sub(width / 2)).min(last);
            if start >= free {
                spaced.push((fraction, start, label.as_str()));
                free = start + width + 2;
            }
        }
        spaced
    }
}

/// The least and the greatest, moved apart if they are too close to divide by their distance.
pub fn range(numbers: impl Iterator<Item = f64>) -> (f64, f64) {
    let ends = numbers
        .map(|number| (number, number))
        .reduce(|(low, high), (number, _)| (low.min(number), high.max(number)));
    let (low, high) = ends.unwrap_or_default();
    if low / 2.0 < high / 2.0 {
        return (low, high);
    }
    let margin = if low.is_normal() {
        low.abs() / 2.0
    } else {
        1.0
    };
    ((low - margin).max(f64::MIN), (high + margin).min(f64::MAX))
}

/// Whole numbers need no ticks or bins between them.
pub fn least_step(numbers: &[f64]) -> f64 {
    match numbers.iter().all(|number| number.fract() == 0.0) {
        true => 1.0,
        false => f64::MIN_POSITIVE,
    }
}

/// About `count` steps of 1, 2 or 5 times a power of ten, from `low` or below to `high` or above.
pub fn round_steps(low: f64, high: f64, count: usize, least_step: f64) -> Vec<f64> {
    let rough = (high / count as f64 - low / count as f64).max(least_step);
    let exponent = rough.log10().floor();
    // Read from its digits, a third step of 0.1 is 0.3.
    let scaled = |digits: i128| {
        let float = format!("{digits}e{exponent}").parse().unwrap_or(0.0_f64);
        float.clamp(f64::MIN, f64::MAX)
    };
    let digit = [1, 2, 5].into_iter().find(|digit| scaled(*digit) >= rough);
    let digit = digit.unwrap_or(10);
    let [first, last] = [low, high].map(|end| (end / scaled(digit)) as i128);
    let mut steps = Vec::from_iter((first - 2..=last + 2).map(|step| scaled(step * digit)));
    steps.dedup();
    let first = steps.iter().rposition(|step| *step <= low);
    match (first, steps.iter().position(|step| *step >= high)) {
        (Some(first), Some(last)) => steps[first..=last].to_vec(),
        _ => vec![low, high],
    }
}

pub fn exact(number: f64) -> String {
    match number.abs() {
        0.0 => "0".into(),
        1e-5..1e15 => format!("{number}"),
        _ => format!("{number:e}"),
    }
}

/// With four places, or five digits if it is very small or very large.
pub fn rounded(number: f64) -> String {
    let digits = match number.abs() {
        1.0..1e15 => format!("{number:.4}"),
        _ => format!("{number:.4e}"),
    };
    let short = digits.parse().ok().filter(|short: &f64| short.is_finite());
    exact(short.unwrap_or(number))
}
