//! Writes a diagram for Graphviz, which does its own layout.

use super::diagram::{Figure, Lane, Node, Role, Step, Wire, WireKind};
use crate::value::stack;

pub fn write(figures: &[Figure]) -> String {
    let mut graph = Graph::default();
    graph.line("digraph program {");
    graph.line(r#"graph [fontname="monospace" labeljust=l]"#);
    graph.line(r#"node [fontname="monospace" fontsize=13 height=0.35]"#);
    graph.line(r#"edge [fontname="monospace" fontsize=11 arrowhead=none]"#);
    for panel in figures.iter().flat_map(|figure| &figure.panels) {
        graph.open_cluster(&format!("label={} color=gray", quoted(&panel.title)));
        let start = graph.end_point();
        graph.lanes(start, std::slice::from_ref(&panel.lane), Graph::end_point);
        graph.line("}");
    }
    graph.line("}");
    graph.text
}

#[derive(Default)]
struct Graph {
    text: String,
    /// How many nodes and clusters have been numbered.
    count: usize,
}

impl Graph {
    fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    fn open_cluster(&mut self, attributes: &str) {
        self.count += 1;
        self.line(&format!(
            "subgraph cluster{} {{ graph [{attributes}]",
            self.count
        ));
    }

    fn add(&mut self, attributes: &str) -> usize {
        self.count += 1;
        self.line(&format!("n{} [{attributes}]", self.count));
        self.count
    }

    fn end_point(&mut self) -> usize {
        self.add("shape=point")
    }

    fn node(&mut self, node: &Node) -> usize {
        let (stroke, fill) = node.role.colours();
        let shape = match node.role {
            _ if node.text.is_empty() => {
                return self.add(&format!(r#"shape=point width=0.12 color="{stroke}""#));
            }
            Role::Switch => "hexagon",
            Role::Bundle => "oval",
            _ => "box",
        };
        let mark = node
            .role
            .mark()
            .map(|mark| format!(" xlabel={mark} penwidth=2"));
        self.add(&format!(
            r#"label={} shape={shape} style=filled color="{stroke}" fillcolor="{fill}"{}"#,
            quoted(&node.text),
            mark.unwrap_or_default()
        ))
    }

    fn edge(&mut self, from: usize, to: usize, name: &str, wire: &Wire) {
        let colour = wire.kind.colour();
        let paint = match wire.kind {
            WireKind::Simple => format!(r#"color="{colour}""#),
            WireKind::Structured => format!(r#"color="{colour}:white:{colour}:white:{colour}""#),
            WireKind::Labelled => format!(r#"color="{colour}" style=dashed penwidth=2"#),
        };
        let separator = if name.is_empty() { "" } else { ": " };
        let label = quoted(&format!(" {name}{separator}{}", wire.text));
        self.line(&format!(
            r#"n{from} -> n{to} [label={label} fontcolor="{colour}" {paint}]"#
        ));
    }

    /// Runs each lane from `start` to the node that `finish` adds, and gives that node.
    fn lanes(
        &mut self,
        start: usize,
        lanes: &[Lane],
        finish: impl FnOnce(&mut Self) -> usize,
    ) -> usize {
        let mut loose_ends = Vec::new();
        for lane in lanes {
            let (mut from, mut name, mut wire) = (start, lane.name.as_str(), &lane.input);
            for (step, output) in &lane.steps {
                let (entry, exit) = stack::guard(|| self.step(step));
                self.edge(from, entry, name, wire);
                (from, name, wire) = (exit, "", output);
            }
            loose_ends.push((from, name, wire));
        }
        let end = finish(self);
        for (from, name, wire) in loose_ends {
            self.edge(from, end, name, wire);
        }
        end
    }

    /// Gives the nodes where the step starts and ends.
    fn step(&mut self, step: &Step) -> (usize, usize) {
        match step {
            Step::Stage(node) => {
                let only = self.node(node);
                (only, only)
            }
            Step::Fork {
                split,
                lanes,
                merge,
            } => {
                let entry = self.node(split);
                (entry, self.lanes(entry, lanes, |graph| graph.node(merge)))
            }
            Step::Frame { head, lanes } => {
                self.open_cluster(&format!(
                    r#"label="" style=dotted color="{}""#,
                    head.role.colours().0
                ));
                let entry = self.node(head);
                let exit = self.lanes(entry, lanes, Self::end_point);
                self.line("}");
                (entry, exit)
            }
        }
    }
}

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn quoted(text: &str) -> String {
    let escaped = text
        .replace('\\', r"\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    format!("\"{escaped}\"")
}
