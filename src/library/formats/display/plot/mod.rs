//! Plots. A plot is a value that prints as text, and that `save` can write as SVG.

mod axis;
mod data;
mod figure;
mod svg;
mod text;

use super::text::harmless;
use crate::library::data::options::Options;
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Failure, Outcome, Scalar, Value, show};
use data::Data;
use figure::Figure;

/// The most bins, and the most characters across or down.
const LARGEST_SIZE: usize = 1000;

const ROWS: &str = "[a...] | {...} -> plot";
const OPTIONS: &[&str] = &["options: {...}"];
const AXES: &[&str] = &["x: a -> b", "y: a -> c"];
const OF_AXES: &str = "[a...] -> plot";

const BAR: Primitive = Primitive::new(
    "plot_bar",
    ROWS,
    Plain(|input, arguments| plot(Kind::Bar, input, arguments)),
);
const HISTOGRAM: Primitive = Primitive::new(
    "plot_histogram",
    ROWS,
    Plain(|input, arguments| plot(Kind::Histogram, input, arguments)),
);
const LINE: Primitive = Primitive::new(
    "plot_line",
    ROWS,
    Plain(|input, arguments| plot(Kind::Line, input, arguments)),
);
const SCATTER: Primitive = Primitive::new(
    "plot_scatter",
    ROWS,
    Plain(|input, arguments| plot(Kind::Scatter, input, arguments)),
);

pub static TOPIC: Topic = Topic {
    title: "Plots",
    primitives: &[
        BAR.doc(
            "Draws a bar for each row, whose first cell is its label, or for each key of a record. \
             A plot prints as text, and `save` writes it to a .svg file as a picture.",
        )
        .examples(&[(
            r#"["a", "b", "a"] | tally | plot_bar | str | lines | map(.[:9])"#,
            "a 2 │████\nb 1 │████",
        )]),
        BAR.parameters(OPTIONS)
            .doc("Draws bars with a `title`, or to a `width` in characters.")
            .examples(&[(
                "{up: 3, down: -1} | plot_bar({width: 21})",
                "up    3    │█████████\ndown -1 ███│",
            )]),
        Primitive::defined("plot_bar", OF_AXES, "map([x, y]) | plot_bar")
            .parameters(AXES)
            .doc("Draws a bar for each component, with the label `x` and the length `y`.")
            .examples(&[(r#"[{k: "a", n: 0}] | plot_bar(.k, .n)"#, "a 0 │")]),
        HISTOGRAM
            .doc("Draws how many of the numbers lie in each of some ranges with round bounds.")
            .examples(&[(
                "[1, 2, 2] | plot_histogram | str | lines | map(.[:12])",
                "[1, 2) 1 │██\n[2, 3) 2 │██",
            )]),
        HISTOGRAM
            .parameters(OPTIONS)
            .doc("Draws a histogram with a number of `bins`, a `title`, a `width` or a `height`.")
            .examples(&[(
                "[0, 3, 4] | plot_histogram({bins: 2, width: 20})",
                "[0, 2) 1 │█████\n[2, 4] 2 │██████████",
            )]),
        LINE.doc(
            "Draws a line for each column after the first, which is x: numbers, datetimes or \
             labels. Bare numbers are drawn against their positions.",
        )
        .examples(&[("[3, 1, 2] | plot_line | kind", "plot")]),
        LINE.parameters(OPTIONS)
            .doc("Draws lines with a `title`, or to a `width` and a `height` in characters.")
            .examples(&[(
                "[3, 1, 2] | plot_line({height: 5}) | str | lines | len",
                "7",
            )]),
        Primitive::defined("plot_line", OF_AXES, "map([x, y]) | plot_line")
            .parameters(AXES)
            .doc("Draws a line through the `x` and `y` of each component.")
            .examples(&[("range(9) | plot_line(id, sqrt) | kind", "plot")]),
        SCATTER
            .doc("Draws a point for each cell after the first of a row, which is x.")
            .examples(&[("[[1, 5], [2, 3]] | plot_scatter | kind", "plot")]),
        SCATTER
            .parameters(OPTIONS)
            .doc("Draws points with the options of `plot_line`.")
            .examples(&[(r#"[] | plot_scatter({title: "Sales"})"#, "Sales\nno data")]),
        Primitive::defined("plot_scatter", OF_AXES, "map([x, y]) | plot_scatter")
            .parameters(AXES)
            .doc("Draws a point at the `x` and `y` of each component.")
            .examples(&[("range(9) | plot_scatter(id, sqrt) | kind", "plot")]),
    ],
};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Bar,
    Histogram,
    Line,
    Scatter,
}

pub struct Plot {
    /// `None` if there is nothing to draw.
    figure: Option<Figure>,
    title: String,
    /// Those of the first column and of the others. They are empty where the rows had none.
    x_name: String,
    names: Vec<String>,
    /// Says what is left out, if anything is.
    note: String,
    /// In characters.
    width: usize,
    height: usize,
    /// The input and the call that it was made by.
    input: Value,
    call: String,
}

fn plot(kind: Kind, input: Value, arguments: &[Value]) -> Outcome {
    let known = ["title", "width", "height", "bins"];
    let known = &known[..3 + usize::from(kind == Kind::Histogram)];
    let options = Options::new(arguments.first(), known)?;
    let size = |name, least: usize| {
        options.get(name, |size| match size.as_count()? {
            size if (least..=LARGEST_SIZE).contains(&size) => Ok(size),
            _ => Err(Failure::new(format!(
                "it is from {least} to {LARGEST_SIZE}"
            ))),
        })
    };
    let (width, height, bins) = (size("width", 20)?, size("height", 3)?, size("bins", 1)?);
    let title = harmless(&options.text("title")?.unwrap_or_default());
    let data = Data::read(input)?;
    let (figure, left_out) = Figure::new(kind, &data, bins)?;
    let name = [BAR, HISTOGRAM, LINE, SCATTER][kind as usize].name;
    let shown = arguments.first().map_or(Ok("{}".into()), show::shown)?;
    Ok(Value::scalar(Plot {
        figure,
        title,
        note: match left_out {
            0 => String::new(),
            count => format!("not drawn: {count} missing or not finite"),
        },
        width: width.unwrap_or(72),
        height: height.unwrap_or(15),
        call: format!("{name}({shown})"),
        x_name: data.x_name,
        names: data.names,
        input: data.rows.into(),
    }))
}

impl Plot {
    pub fn to_svg(&self) -> String {
        svg::draw(self)
    }
}

impl Scalar for Plot {
    fn kind(&self) -> &'static str {
        "plot"
    }

    fn text(&self) -> String {
        text::draw(self)
    }

    fn source(&self) -> String {
        let input = show::shown(&self.input).unwrap_or_default();
        format!("{input} | {}", self.call)
    }
}
