//! Pictures of programs: the data flow from top to bottom, with the types on the wires.

mod diagram;
mod dot;
mod layout;
mod svg;

pub use diagram::{Figure, Part, PartKind, heading};

/// In pixels.
const WIDEST_ROW: i32 = 1500;

#[derive(Clone, Copy)]
pub enum Format {
    Svg,
    /// The language of Graphviz.
    Dot,
}

/// The figures stand side by side.
pub fn render(figures: &[Figure], format: Format) -> String {
    match format {
        Format::Svg => svg::write(&layout::arrange(figures, WIDEST_ROW), |_, elements| {
            elements
        }),
        Format::Dot => dot::write(figures),
    }
}

/// SVG for a page that lets its reader select the parts. The panels stand one below another.
pub fn render_selectable(figure: &Figure) -> String {
    svg::write(
        &layout::arrange(std::slice::from_ref(figure), 0),
        svg::labelled,
    )
}
