//! Pictures of programs: the data flow from top to bottom, with the types on the wires.

mod diagram;
mod dot;
mod layout;
mod svg;

pub use diagram::{Figure, heading};

#[derive(Clone, Copy)]
pub enum Format {
    Svg,
    /// The language of Graphviz.
    Dot,
}

/// The figures stand side by side.
pub fn render(figures: &[Figure], format: Format) -> String {
    match format {
        Format::Svg => svg::write(&layout::arrange(figures)),
        Format::Dot => dot::write(figures),
    }
}
