//! Gives everything in a diagram its position, in pixels.
//!
//! Programs nest, so no general graph layout is needed: each part is a block with one wire in at
//! the top and one out at the bottom, and blocks are stacked or set side by side.

use unicode_width::UnicodeWidthStr;

use super::diagram::{Figure, Lane, Node, Panel, Role, Step, Wire};
use crate::value::stack;

pub const NODE_HEIGHT: i32 = 28;
const WIRE_LENGTH: i32 = 30;
const BEND_HEIGHT: i32 = 30;
const GAP: i32 = 18;

pub enum Shape<'a> {
    /// Centred on its position.
    Node { node: &'a Node, width: i32 },
    /// From its position to one `across` and `down` from there.
    Wire {
        wire: &'a Wire,
        across: i32,
        down: i32,
    },
    /// The position is the top left corner. A panel has no role.
    Outline {
        role: Option<Role>,
        width: i32,
        height: i32,
    },
    /// The position is on the baseline.
    Text { text: &'a str, style: TextStyle<'a> },
}

#[derive(Clone, Copy)]
pub enum TextStyle<'a> {
    Title,
    Type(&'a Wire),
    /// It ends at its position; the others start there.
    LaneName,
}

/// Shapes around a vertical axis at `x = 0`, from `y = 0` down.
#[derive(Default)]
pub struct Block<'a> {
    pub shapes: Vec<(i32, i32, Shape<'a>)>,
    pub left: i32,
    pub right: i32,
    pub height: i32,
}

impl<'a> Block<'a> {
    fn width(&self) -> i32 {
        self.left + self.right
    }

    fn place(&mut self, x: i32, y: i32, block: Self) {
        self.left = self.left.max(block.left - x);
        self.right = self.right.max(block.right + x);
        self.height = self.height.max(block.height + y);
        let moved = block
            .shapes
            .into_iter()
            .map(|(at_x, at_y, shape)| (at_x + x, at_y + y, shape));
        self.shapes.extend(moved);
    }

    fn stack(&mut self, block: Self) {
        self.place(0, self.height, block);
    }

    /// Draws a line round everything from `top` down, with room at the sides.
    fn outline(&mut self, role: Option<Role>, top: i32) {
        self.left += GAP / 2;
        self.right += GAP / 2;
        let outline = Shape::Outline {
            role,
            width: self.width(),
            height: self.height - top,
        };
        self.shapes.insert(0, (-self.left, top, outline));
    }
}

/// The whole picture, with its top left corner at the origin. The panels of a figure go on to a new
/// row past `widest_row`.
pub fn arrange(figures: &[Figure], widest_row: i32) -> Block<'_> {
    let mut picture = Block::default();
    for figure in figures {
        let start = picture.right + GAP;
        let (mut x, mut y, mut bottom) = (start, GAP, GAP);
        for panel in figure.panels.iter().map(panel) {
            if x > start && x - start + panel.width() > widest_row {
                (x, y) = (start, bottom + GAP);
            }
            bottom = bottom.max(y + panel.height);
            let next = x + panel.width() + GAP;
            picture.place(x + panel.left, y, panel);
            x = next;
        }
    }
    picture.right += GAP;
    picture.height += GAP;
    picture
}

fn panel(panel: &Panel) -> Block<'_> {
    let mut block = Block {
        height: if panel.title.is_empty() {
            GAP / 2
        } else {
            2 * GAP
        },
        ..Block::default()
    };
    block.stack(lane(&panel.lane));
    block.height += GAP / 2;
    block.right = block.right.max(large_width(&panel.title) - block.left);
    let title = Shape::Text {
        text: &panel.title,
        style: TextStyle::Title,
    };
    block.shapes.push((-block.left, GAP + 4, title));
    block.outline(None, 0);
    block
}

fn lane(lane: &Lane) -> Block<'_> {
    let mut block = wire(&lane.input);
    if !lane.name.is_empty() {
        block.left = large_width(&lane.name) + 10;
        let name = Shape::Text {
            text: &lane.name,
            style: TextStyle::LaneName,
        };
        block.shapes.push((-10, WIRE_LENGTH / 2 + 4, name));
    }
    for (next, output) in &lane.steps {
        block.stack(stack::guard(|| step(next)));
        block.stack(wire(output));
    }
    block
}

fn wire(wire: &Wire) -> Block<'_> {
    let line = Shape::Wire {
        wire,
        across: 0,
        down: WIRE_LENGTH,
    };
    let text = Shape::Text {
        text: &wire.text,
        style: TextStyle::Type(wire),
    };
    Block {
        shapes: vec![(0, 0, line), (10, WIRE_LENGTH / 2 + 4, text)],
        left: GAP / 2,
        right: small_width(&wire.text) + 10,
        height: WIRE_LENGTH,
    }
}

/// A node without text is a dot where wires meet.
fn node(node: &Node) -> Block<'_> {
    let padding = if node.role == Role::Switch { 36 } else { 20 };
    let (width, height) = match node.text.as_str() {
        "" => (10, 0),
        text => (large_width(text) + padding, NODE_HEIGHT),
    };
    let mark = node.role.mark().map_or(0, |mark| small_width(mark) + 6);
    let shapes = vec![(0, height / 2, Shape::Node { node, width })];
    Block {
        shapes,
        left: width / 2,
        right: width / 2 + mark,
        height,
    }
}

fn step(step: &Step) -> Block<'_> {
    match step {
        Step::Stage(stage) => node(stage),
        Step::Fork {
            split,
            lanes,
            merge,
        } => {
            let mut block = node(split);
            block.stack(side_by_side(lanes));
            block.stack(node(merge));
            block
        }
        Step::Frame { head, lanes } => {
            let mut block = node(head);
            block.stack(side_by_side(lanes));
            block.outline(Some(head.role), NODE_HEIGHT / 2);
            block
        }
    }
}

/// The lanes, with wires that part from the axis at the top and return to it at the bottom.
fn side_by_side(lanes: &[Lane]) -> Block<'_> {
    if let [only] = lanes {
        return lane(only);
    }
    let blocks: Vec<Block> = lanes.iter().map(lane).collect();
    let mut axes = Vec::new();
    let mut edge = 0;
    for block in &blocks {
        axes.push(edge + block.left);
        edge += block.width() + GAP;
    }
    // Between the two middle lanes, or on the middle one so that it runs straight through.
    let middle = |position: usize| axes.get(position).copied().unwrap_or(0);
    let centre = (middle(axes.len().saturating_sub(1) / 2) + middle(axes.len() / 2)) / 2;
    let bottom = BEND_HEIGHT + blocks.iter().map(|block| block.height).max().unwrap_or(0);
    let mut row = Block {
        height: bottom + BEND_HEIGHT,
        ..Block::default()
    };
    for ((lane, block), axis) in lanes.iter().zip(blocks).zip(axes) {
        let (x, end, wire) = (axis - centre, BEND_HEIGHT + block.height, lane.output());
        row.shapes.extend([
            (
                0,
                0,
                Shape::Wire {
                    wire: &lane.input,
                    across: x,
                    down: BEND_HEIGHT,
                },
            ),
            (
                x,
                end,
                Shape::Wire {
                    wire,
                    across: 0,
                    down: bottom - end,
                },
            ),
            (
                x,
                bottom,
                Shape::Wire {
                    wire,
                    across: -x,
                    down: BEND_HEIGHT,
                },
            ),
        ]);
        row.place(x, BEND_HEIGHT, block);
    }
    row
}

/// The text is monospaced, with characters 0.6 of the font size wide: 13 pixels here.
fn large_width(text: &str) -> i32 {
    text.width() as i32 * 8
}

/// At 11 pixels.
fn small_width(text: &str) -> i32 {
    text.width() as i32 * 7
}
