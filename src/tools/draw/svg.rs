//! Writes a laid-out picture as SVG.

use quick_xml::escape::escape;

use super::diagram::{Node, Role, WireKind};
use super::layout::{Block, NODE_HEIGHT, Shape, TextStyle};

const FONT: &str = "ui-monospace, 'DejaVu Sans Mono', Menlo, Consolas, monospace";
const INK: &str = "#0f172a";

/// `wrap` is given each shape with its elements.
pub fn write(picture: &Block, wrap: fn(&Shape, String) -> String) -> String {
    let (width, height) = (picture.right, picture.height);
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FONT}" font-size="13" fill="{INK}" xml:space="preserve">"#
        ),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
    ];
    let mut shapes: Vec<_> = picture.shapes.iter().collect();
    shapes.sort_by_key(|(_, _, shape)| match shape {
        Shape::Outline { .. } => 0,
        Shape::Wire { .. } => 1,
        Shape::Node { .. } | Shape::Text { .. } => 2,
    });
    lines.extend(
        shapes
            .into_iter()
            .filter_map(|(x, y, shape)| Some(wrap(shape, element(*x, *y, shape)?))),
    );
    lines.push("</svg>\n".to_owned());
    lines.join("\n")
}

/// Groups the elements of a shape, with classes for a style sheet and the number of its part.
pub fn labelled(shape: &Shape, elements: String) -> String {
    let (class, part) = match shape {
        Shape::Node { node, .. } => (format!("Stage {:?}", node.role), node.part),
        Shape::Wire { wire, .. } => (format!("Wire {:?}", wire.kind), wire.part),
        Shape::Text {
            style: TextStyle::Type(wire),
            ..
        } => (format!("Type {:?}", wire.kind), wire.part),
        Shape::Text { .. } | Shape::Outline { .. } => return elements,
    };
    format!(r#"<g class="{class}" data-part="{part}">{elements}</g>"#)
}

fn element(x: i32, y: i32, shape: &Shape) -> Option<String> {
    Some(match *shape {
        Shape::Wire { down: 0, .. } | Shape::Text { text: "", .. } => return None,
        Shape::Wire {
            wire: drawn,
            across,
            down,
        } => wire(x, y, drawn.kind, across, down),
        Shape::Node { node: drawn, width } => node(x, y, drawn, width),
        Shape::Outline {
            role,
            width,
            height,
        } => {
            let paint = match role.map(Role::colours) {
                Some((stroke, _)) => format!(r#"stroke="{stroke}" stroke-dasharray="2 3""#),
                None => r##"stroke="#cbd5e1""##.to_owned(),
            };
            format!(
                r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="8" fill="none" {paint}/>"#
            )
        }
        Shape::Text { text: words, style } => {
            let attributes = match style {
                TextStyle::Title => r#"font-weight="bold""#.to_owned(),
                TextStyle::LaneName => r#"font-weight="bold" text-anchor="end""#.to_owned(),
                TextStyle::Type(wire) => format!(r#"font-size="11" fill="{}""#, wire.kind.colour()),
            };
            text(x, y, &attributes, words)
        }
    })
}

fn text(x: i32, y: i32, attributes: &str, words: &str) -> String {
    format!(
        r#"<text x="{x}" y="{y}" {attributes}>{}</text>"#,
        escape(words)
    )
}

/// A bundle is three strands: a wide line, with narrower ones of alternate colours over it.
fn wire(x: i32, y: i32, kind: WireKind, across: i32, down: i32) -> String {
    let half = down / 2;
    let route = match across.abs() {
        0 => format!("M{x} {y}v{down}"),
        wide if wide < down => format!("M{x} {y}c0 {half} {across} {half} {across} {down}"),
        _ => {
            let turn = half * across.signum();
            let level = across - 2 * turn;
            format!("M{x} {y}q0 {half} {turn} {half}h{level}q{turn} 0 {turn} {half}")
        }
    };
    let line = |colour: &str, style: &str| {
        format!(r#"<path d="{route}" fill="none" stroke="{colour}" {style}/>"#)
    };
    let colour = kind.colour();
    match kind {
        WireKind::Simple => line(colour, r#"stroke-width="2""#),
        WireKind::Labelled => line(colour, r#"stroke-width="3" stroke-dasharray="6 3""#),
        WireKind::Structured => [(colour, 8), ("white", 5), (colour, 2)]
            .map(|(colour, width)| line(colour, &format!(r#"stroke-width="{width}""#)))
            .concat(),
    }
}

fn node(x: i32, y: i32, node: &Node, width: i32) -> String {
    let (stroke, fill) = node.role.colours();
    if node.text.is_empty() {
        return format!(r#"<circle cx="{x}" cy="{y}" r="6" fill="{stroke}"/>"#);
    }
    let thickness = if node.role == Role::Acts { 2.5 } else { 1.25 };
    let paint = format!(r#"fill="{fill}" stroke="{stroke}" stroke-width="{thickness}""#);
    let (left, half) = (x - width / 2, NODE_HEIGHT / 2);
    let outline = if node.role == Role::Switch {
        let side = width - 2 * half;
        format!(
            r#"<path d="M{left} {y}l{half} -{half}h{side}l{half} {half}l-{half} {half}h-{side}z" {paint}/>"#
        )
    } else {
        let (top, radius) = (y - half, if node.role == Role::Bundle { half } else { 5 });
        format!(
            r#"<rect x="{left}" y="{top}" width="{width}" height="{NODE_HEIGHT}" rx="{radius}" {paint}/>"#
        )
    };
    let mark = node.role.mark().map(|mark| {
        let attributes = format!(r#"font-size="11" font-style="italic" fill="{stroke}""#);
        text(left + width + 6, y - 3, &attributes, mark)
    });
    outline + &text(x, y + 4, r#"text-anchor="middle""#, &node.text) + &mark.unwrap_or_default()
}
