//! What a plot shows, whether it is drawn as text or as SVG.

use super::Kind;
use super::axis::{Axis, exact, least_step, range, round_steps};
use super::data::{CHOOSING, Data, number};
use crate::library::formats::display::text::{fitted, harmless};
use crate::library::system::time::DateTime;
use crate::value::{Failure, Value, show};

const WIDEST_LABEL: usize = 32;

/// A value for each label or each x. `None` is a gap.
pub type Series = Vec<Option<f64>>;

pub enum Figure {
    Bars(Bars),
    /// With the bounds of the bins.
    Histogram(Bars, Vec<f64>),
    Points(Points),
}

pub struct Bars {
    pub labels: Vec<String>,
    pub series: Vec<Series>,
}

pub struct Points {
    pub x: Axis,
    pub y: Axis,
    /// For each series, its runs of points that are joined, as fractions of the axes.
    pub runs: Vec<Vec<Vec<(f64, f64)>>>,
}

impl Figure {
    /// The figure, unless there is nothing to draw, and how many values it leaves out.
    pub fn new(
        kind: Kind,
        data: &Data,
        bins: Option<usize>,
    ) -> Result<(Option<Self>, usize), Failure> {
        let all = data.rows.len() * data.series.len();
        let mut drawn = present(&data.series).count();
        let figure = match kind {
            Kind::Histogram if data.has_own_xs => {
                return Err(Failure::new("a histogram is of one column").with_help(CHOOSING));
            }
            _ if drawn == 0 => None,
            Kind::Histogram => Some(histogram(present(&data.series).collect(), bins)),
            Kind::Bar => Some(Self::Bars(Bars {
                labels: data.xs.iter().map(label).collect::<Result<_, _>>()?,
                series: data.series.clone(),
            })),
            Kind::Line | Kind::Scatter => {
                let points = points(data, kind == Kind::Line)?;
                drawn = points.runs.iter().flatten().map(Vec::len).sum();
                (drawn > 0).then_some(Self::Points(points))
            }
        };
        Ok((figure, all - drawn))
    }
}

impl Bars {
    /// The numbers that the axis must have room for.
    pub fn extent(&self) -> impl Iterator<Item = f64> {
        let is_flat = present(&self.series).all(|value| value == 0.0);
        present(&self.series).chain([0.0, f64::from(is_flat)])
    }
}

fn present(series: &[Series]) -> impl Iterator<Item = f64> {
    series.iter().flatten().flatten().copied()
}

fn label(value: &Value) -> Result<String, Failure> {
    let text = harmless(&show::bare(value.clone())?);
    let date =
        (text.strip_suffix("T00:00:00Z")).filter(|_| value.as_scalar::<DateTime>().is_some());
    Ok(fitted(date.unwrap_or(&text), WIDEST_LABEL))
}

fn histogram(numbers: Vec<f64>, bins: Option<usize>) -> Figure {
    let (low, high) = range(numbers.iter().copied());
    let mut bounds = match bins {
        Some(bins) => {
            let parts = (1..bins).map(|bin| bin as f64 / bins as f64);
            // Twelve digits spare the labels the noise of the arithmetic.
            let inner = parts.map(|part| format!("{:.11e}", low * (1.0 - part) + high * part));
            let inner = inner.filter_map(|digits| digits.parse().ok());
            let inner = inner.filter(|bound| low < *bound && *bound < high);
            [low].into_iter().chain(inner).chain([high]).collect()
        }
        None => {
            // Twice Sturges's number, since rounding the step up can halve it.
            let count = 2 * (numbers.len().ilog2() as usize + 1);
            round_steps(
                low,
                high.next_up().min(f64::MAX),
                count,
                least_step(&numbers),
            )
        }
    };
    bounds.dedup();
    let mut counts = vec![0.0; bounds.len() - 1];
    let (last, inner) = (counts.len() - 1, &bounds[1..counts.len()]);
    for number in &numbers {
        counts[inner.partition_point(|bound| bound <= number)] += 1.0;
    }
    let label = |bin: usize| {
        let (from, to) = (bounds[bin], bounds[bin + 1]);
        let end = if bin == last && to <= high { ']' } else { ')' };
        format!("[{}, {}{end}", exact(from), exact(to))
    };
    let bars = Bars {
        labels: (0..=last).map(label).collect(),
        series: vec![counts.into_iter().map(Some).collect()],
    };
    Figure::Histogram(bars, bounds)
}

fn points(data: &Data, is_joined: bool) -> Result<Points, Failure> {
    let instant = |x: &Value| match x.as_scalar::<DateTime>() {
        Some(time) => Some(Some(time.since_epoch().as_secs_f64())),
        None => number(x).ok().filter(Option::is_none),
    };
    let instants: Option<Series> = data.xs.iter().map(instant).collect();
    let (xs, is_numeric) = match (data.xs.iter().map(number).collect(), instants) {
        (Ok(numbers), _) => (numbers, true),
        (_, Some(instants)) => (instants, false),
        _ if is_joined => (
            (0..data.xs.len()).map(|at| Some(at as f64)).collect(),
            false,
        ),
        (Err(failure), _) => return Err(failure),
    };
    let mut rows = Vec::from_iter(
        (0..)
            .zip(xs)
            .filter_map(|(row, x): (usize, _)| Some((row, x?))),
    );
    rows.sort_by(|(_, left), (_, right)| f64::total_cmp(left, right));
    let tick = |(row, x): &(usize, f64)| Ok((*x, label(&data.xs[*row])?));
    let x = match is_numeric {
        true => Axis::round(rows.iter().map(|(_, x)| *x)),
        false => Axis::labelled(rows.iter().map(tick).collect::<Result<_, Failure>>()?),
    };
    let y = Axis::round(present(&data.series));
    let runs = |series: &Series| {
        let point = |(row, at): &(usize, f64)| Some((x.fraction(*at), y.fraction(series[*row]?)));
        let points = Vec::from_iter(rows.iter().map(point));
        let runs = points.chunk_by(|one, next| is_joined && one.is_some() && next.is_some());
        runs.filter_map(|run| run.iter().copied().collect())
            .collect()
    };
    let runs = data.series.iter().map(runs).collect();
    Ok(Points { x, y, runs })
}
