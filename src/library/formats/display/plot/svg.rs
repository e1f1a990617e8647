//! A plot as a picture.

use foldhash::HashSet;

use super::Plot;
use super::axis::{Axis, rounded};
use super::data::MOST_SERIES;
use super::figure::{Bars, Figure, Points};
use crate::library::data::escaping::escape_html;
use crate::library::formats::display::text::{fitted, widest};

/// Colours that the colour-blind can tell apart too.
const COLOURS: [&str; MOST_SERIES] = [
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000", "#f0e442",
];
const GRID: &str = "#ddd";
const INK: &str = "#333";
/// In pixels: the room for a character, and for a line or a bar.
const CHARACTER: f64 = 8.0;
const LINE: f64 = 22.0;

/// The picture so far, which grows downwards.
struct Canvas {
    body: String,
    width: f64,
    bottom: f64,
}

/// The rectangle between the axes.
#[derive(Clone, Copy)]
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

impl Frame {
    fn at(self, (x, y): (f64, f64)) -> (f64, f64) {
        (
            self.left + x * self.width,
            self.top + (1.0 - y) * self.height,
        )
    }
}

pub fn draw(plot: &Plot) -> String {
    let mut canvas = Canvas {
        body: String::new(),
        width: plot.width as f64 * 10.0,
        bottom: LINE / 2.0,
    };
    canvas.caption(&plot.title, r#" font-size="15" font-weight="bold""#);
    match &plot.figure {
        None => canvas.caption("no data", ""),
        Some(Figure::Bars(bars)) => canvas.bars(plot, bars),
        Some(Figure::Histogram(bars, bounds)) => canvas.histogram(plot, bars, bounds),
        Some(Figure::Points(points)) => canvas.points(plot, points),
    }
    canvas.caption(&plot.note, r#" font-style="italic""#);
    let (width, height, body) = (canvas.width, canvas.bottom + LINE / 2.0, canvas.body);
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{INK}">
<rect width="{width}" height="{height}" fill="white"/>
{body}</svg>
"#
    )
}

fn pixels(labels: impl IntoIterator<Item = impl AsRef<str>>) -> f64 {
    widest(labels) as f64 * CHARACTER
}

fn tick_pixels(axis: &Axis) -> f64 {
    pixels(axis.ticks.iter().map(|(_, label)| label))
}

impl Canvas {
    fn add(&mut self, element: String) {
        self.body.extend([&element, "\n"]);
    }

    /// `y` is the middle of the letters.
    fn styled_text(&mut self, (x, y): (f64, f64), anchor: &str, text: &str, style: &str) {
        let (y, text) = (y + 4.0, escape_html(text.as_bytes()));
        let text = String::from_utf8_lossy(&text);
        self.add(format!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}"{style}>{text}</text>"#
        ));
    }

    fn text(&mut self, at: (f64, f64), anchor: &str, text: &str) {
        self.styled_text(at, anchor, text, "");
    }

    /// A line of its own under all the rest, unless it is empty.
    fn caption(&mut self, text: &str, style: &str) {
        if !text.is_empty() {
            let text = fitted(text, (self.width / CHARACTER) as usize);
            self.styled_text(
                (self.width / 2.0, self.bottom + LINE / 2.0),
                "middle",
                &text,
                style,
            );
            self.bottom += LINE;
        }
    }

    fn rule(&mut self, (x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) {
        self.add(format!(
            r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}"/>"#
        ));
    }

    fn rectangle(&mut self, (x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) {
        let (x, y, width, height) = (x1.min(x2), y1.min(y2), (x2 - x1).abs(), (y2 - y1).abs());
        self.add(format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"/>"#
        ));
    }

    fn legend(&mut self, names: &[String]) {
        let mut x = LINE;
        for (name, colour) in names
            .iter()
            .zip(COLOURS)
            .filter(|(name, _)| !name.is_empty())
        {
            let room = pixels([name]) + 30.0;
            if x == LINE || x + room > self.width {
                (x, self.bottom) = (LINE, self.bottom + LINE);
            }
            let y = self.bottom - LINE / 2.0;
            self.rectangle((x, y - 5.0), (x + 10.0, y + 5.0), colour);
            self.text((x + 14.0, y), "start", name);
            x += room;
        }
    }

    /// Takes the next `height` for a frame between these margins, and draws the x axis under it.
    fn frame(&mut self, x: &Axis, left: f64, right: f64, height: f64) -> Frame {
        let [left, right] = [left, right].map(|own| own.max(tick_pixels(x) / 2.0) + LINE);
        let width = (self.width - left - right).max(100.0);
        let top = self.bottom + LINE / 2.0;
        (self.width, self.bottom) = (left + width + right, top + height + LINE);
        let frame = Frame {
            left,
            top,
            width,
            height,
        };
        let [columns, overhang] = [width, right].map(|pixels| (pixels / CHARACTER) as usize);
        for (fraction, _, label) in x.spaced(columns, overhang) {
            let foot = frame.at((fraction, 0.0));
            self.rule(frame.at((fraction, 1.0)), foot, GRID);
            self.text((foot.0, foot.1 + 14.0), "middle", label);
        }
        frame
    }

    fn axes(&mut self, plot: &Plot, x: &Axis, y: &Axis) -> Frame {
        let frame = self.frame(x, tick_pixels(y), 0.0, plot.height as f64 * LINE);
        for (at, label) in &y.ticks {
            let start = frame.at((0.0, y.fraction(*at)));
            let colour = if *at == 0.0 { INK } else { GRID };
            self.rule(start, (start.0 + frame.width, start.1), colour);
            self.text((start.0 - 6.0, start.1), "end", label);
        }
        frame
    }

    fn bars(&mut self, plot: &Plot, bars: &Bars) {
        self.legend(&plot.names);
        let (axis, count) = (Axis::round(bars.extent()), bars.series.len() as f64);
        let (numbers, zero) = (pixels(bars.extent().map(rounded)), axis.fraction(0.0));
        let height = bars.labels.len() as f64 * count * LINE;
        let frame = self.frame(&axis, pixels(&bars.labels), numbers, height);
        let (start, thickness) = (frame.at((zero, 1.0)), LINE - 6.0 / count);
        for (row, label) in bars.labels.iter().enumerate() {
            let top = frame.top + row as f64 * count * LINE;
            self.text((frame.left - 6.0, top + count * LINE / 2.0), "end", label);
            for (at, (series, colour)) in bars.series.iter().zip(COLOURS).enumerate() {
                let Some(value) = series[row] else { continue };
                let end = frame.at((axis.fraction(value), 0.0)).0;
                let top = top + 3.0 + at as f64 * thickness;
                self.rectangle((start.0, top), (end, top + thickness), colour);
                self.text(
                    (end.max(start.0) + 4.0, top + thickness / 2.0),
                    "start",
                    &rounded(value),
                );
            }
        }
        self.rule(start, frame.at((zero, 0.0)), INK);
    }

    fn histogram(&mut self, plot: &Plot, bars: &Bars, bounds: &[f64]) {
        let (x, y) = (Axis::at(bounds.to_vec()), Axis::round(bars.extent()));
        let frame = self.axes(plot, &x, &y);
        for (ends, count) in bounds.windows(2).zip(bars.series[0].iter().flatten()) {
            let from = frame.at((x.fraction(ends[0]), 0.0));
            let to = frame.at((x.fraction(ends[1]), y.fraction(*count)));
            let gap = ((to.0 - from.0) / 10.0).min(1.0);
            self.rectangle((from.0 + gap, from.1), to, COLOURS[0]);
        }
        self.caption(&plot.names[0], "");
    }

    fn points(&mut self, plot: &Plot, points: &Points) {
        self.legend(&plot.names);
        let frame = self.axes(plot, &points.x, &points.y);
        for (runs, colour) in points.runs.iter().zip(COLOURS) {
            // What falls on the same pixel is drawn once, which keeps the file small.
            let mut dots = HashSet::default();
            for run in runs {
                let mut path = Vec::from_iter(run.iter().map(|point| frame.at(*point)));
                path.dedup_by_key(|(x, y)| (*x as u32, *y as u32));
                if let [(x, y)] = path[..] {
                    if dots.insert((x as u32, y as u32)) {
                        self.add(format!(
                            r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}" opacity="0.8"/>"#
                        ));
                    }
                    continue;
                }
                let path =
                    Vec::from_iter(path.iter().map(|(x, y)| format!("{x:.1},{y:.1}"))).join(" ");
                self.add(format!(
                    r#"<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2" stroke-linejoin="round"/>"#
                ));
            }
        }
        self.caption(&plot.x_name, "");
    }
}
