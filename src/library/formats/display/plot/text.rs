//! A plot as text: bars of blocks, and points of Braille dots.

use super::Plot;
use super::axis::{Axis, rounded};
use super::data::MOST_SERIES;
use super::figure::{Bars, Figure, Points};
use crate::library::formats::display::text::{padded, widest};

const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
/// Dots cannot tell several series apart, so those get a mark each.
const MARKS: [char; MOST_SERIES] = ['*', 'o', '+', 'x', '#', '@', '%', '='];
/// The bit of each dot of a Braille character, by row and column.
const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const NO_DOTS: u32 = 0x2800;
/// However long the labels are.
const LEAST_ROOM: usize = 10;

pub fn draw(plot: &Plot) -> String {
    let figure = match &plot.figure {
        None => vec!["no data".to_owned()],
        Some(Figure::Bars(own) | Figure::Histogram(own, _)) => bars(plot, own),
        Some(Figure::Points(own)) => points(plot, own),
    };
    let lines = [&plot.title].into_iter().chain(&figure).chain([&plot.note]);
    let lines = lines.map(|line| line.trim_end());
    Vec::from_iter(lines.filter(|line| !line.is_empty())).join("\n")
}

fn bars(plot: &Plot, bars: &Bars) -> Vec<String> {
    let name_width = widest(&plot.names);
    let mut rows = Vec::new();
    for (row, label) in bars.labels.iter().enumerate() {
        for (at, (series, name)) in bars.series.iter().zip(&plot.names).enumerate() {
            let name = (bars.series.len() > 1).then(|| padded(name, name_width, false) + " ");
            let label = if at == 0 { label } else { "" };
            let number = series[row].map(rounded).unwrap_or_default();
            rows.push((label, name.unwrap_or_default(), number, series[row]));
        }
    }
    let label_width = widest(&bars.labels);
    let number_width = widest(rows.iter().map(|(_, _, number, _)| number));
    let used = label_width + widest(rows.iter().map(|(_, name, ..)| name)) + number_width + 3;
    let room = plot.width.saturating_sub(used).max(LEAST_ROOM) as f64;
    let axis = Axis::labelled(bars.extent().map(|at| (at, String::new())).collect());
    let zero = axis.fraction(0.0);
    let line = |(label, name, number, value): (&str, String, String, Option<f64>)| {
        let value = value.unwrap_or(0.0);
        let cells = (axis.fraction(value) - zero).abs() * room;
        // Only a zero has no bar at all. Blocks that start on the right come in no finer size.
        let [halves, eighths] = [2.0, 8.0].map(|parts| ((cells * parts).round() as usize).max(1));
        let left = (value < 0.0).then(|| "▐".repeat(halves % 2) + &"█".repeat(halves / 2));
        let right = (value > 0.0).then(|| "█".repeat(eighths / 8) + EIGHTHS[eighths % 8]);
        format!(
            "{} {name}{} {}│{}",
            padded(label, label_width, false),
            padded(&number, number_width, true),
            padded(
                &left.unwrap_or_default(),
                (zero * room).ceil() as usize,
                true
            ),
            right.unwrap_or_default()
        )
    };
    rows.into_iter().map(line).collect()
}

fn points(plot: &Plot, points: &Points) -> Vec<String> {
    let margin = widest(points.y.ticks.iter().map(|(_, label)| label));
    let (columns, rows) = (
        plot.width.saturating_sub(margin + 2).max(LEAST_ROOM),
        plot.height,
    );
    let dot = |(x, y): (f64, f64)| {
        let [across, down] = [columns * 2, rows * 4].map(|dots| (dots - 1) as f64);
        ((x * across).round(), ((1.0 - y) * down).round())
    };
    let mut cells = vec![vec![' '; columns]; rows];
    for (runs, mark) in points.runs.iter().zip(MARKS) {
        let segments = runs
            .iter()
            .flat_map(|run| run.iter().zip(run.iter().skip(1).chain(run.last())));
        for (from, to) in segments {
            let (from, to) = (dot(*from), dot(*to));
            let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).max(1.0);
            for step in 0..steps as usize {
                let along = |from: f64, to: f64| {
                    (from + (to - from) * step as f64 / steps).round() as usize
                };
                let (x, y) = (along(from.0, to.0), along(from.1, to.1));
                let cell = &mut cells[y / 4][x / 2];
                let dots = char::from_u32(u32::from(*cell).max(NO_DOTS) | DOTS[y % 4][x % 2]);
                *cell = dots.filter(|_| points.runs.len() == 1).unwrap_or(mark);
            }
        }
    }
    let mut labels = vec![None; rows];
    for (at, label) in &points.y.ticks {
        labels[dot((0.0, points.y.fraction(*at))).1 as usize / 4].get_or_insert(label);
    }
    let legend = plot
        .names
        .iter()
        .zip(MARKS)
        .map(|(name, mark)| format!("{mark} {name}"));
    let mut lines = match plot.names.as_slice() {
        [only] => vec![only.clone()],
        _ => vec![Vec::from_iter(legend).join("  ")],
    };
    for (cells, label) in cells.into_iter().zip(labels) {
        let (label, edge) = label.map_or(("", '│'), |label| (label, '┤'));
        lines.push(format!(
            "{} {edge}{}",
            padded(label, margin, true),
            String::from_iter(cells)
        ));
    }
    let (mut rule, mut under) = (vec!['─'; columns], String::new());
    for (fraction, start, label) in points.x.spaced(columns, 0) {
        rule[dot((fraction, 0.0)).0 as usize / 2] = '┬';
        under = padded(&under, start, false) + label;
    }
    let indent = " ".repeat(margin);
    lines.push(format!("{indent} └{}", String::from_iter(rule)));
    lines.push(format!("{indent}  {under}"));
    lines.push(format!("{indent}  {}", padded(&plot.x_name, columns, true)));
    lines
}
