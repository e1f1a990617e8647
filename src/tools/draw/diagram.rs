//! What a picture shows, before anything has a position.

use std::cell::RefCell;

use unicode_width::UnicodeWidthChar;

use crate::check::infer::{Types, Wires};
use crate::source::{Diagnostic, Span};
use crate::term::print::{Spelling, print};
use crate::term::types::{Signature, Type};
use crate::term::{Definition, Definitions, Effects, Op, Run, Term};
use crate::value::stack;

/// The most terms in one figure, with those of its definitions.
const LARGEST_PROGRAM: usize = 5_000;
/// A pure expression that is written in this many characters is one box.
const LONGEST_PHRASE: usize = 30;
/// Longer text is cut short.
const WIDEST_TEXT: usize = 64;

/// A program, then each definition that it reaches.
pub struct Figure {
    pub panels: Vec<Panel>,
    /// In the order of reading: a stage, what is inside it, and then its output.
    pub parts: Vec<Part>,
}

/// A stage or a wire, for a reader to point at.
pub struct Part {
    pub kind: PartKind,
    /// The term that an input enters, or that an output leaves.
    pub term: Term,
    /// Where the stage is written. For a wire, it is the stage that the wire is attached to.
    pub span: Span,
    /// The type on a wire, where it is known.
    pub carried: Option<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PartKind {
    Input,
    Stage,
    Output,
}

pub struct Panel {
    pub title: String,
    pub lane: Lane,
}

/// Steps in a row. Each is followed by the wire that carries its output.
pub struct Lane {
    /// Which component or label of a fork it is for.
    pub name: String,
    pub input: Wire,
    pub steps: Vec<(Step, Wire)>,
}

pub enum Step {
    Stage(Node),
    /// Lanes side by side, between the node that deals to them and the one that collects.
    Fork {
        split: Node,
        lanes: Vec<Lane>,
        merge: Node,
    },
    /// A stage that runs other programs, such as `map`.
    Frame {
        head: Node,
        lanes: Vec<Lane>,
    },
}

pub struct Node {
    pub text: String,
    pub role: Role,
    /// A position in [`Figure::parts`].
    pub part: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Pure,
    Reads,
    Acts,
    /// A definition, a parameter or a hole: a program that is spelt out elsewhere.
    Named,
    /// Makes a structured stream, or takes one apart.
    Bundle,
    /// Routes by a label.
    Switch,
}

#[derive(Clone)]
pub struct Wire {
    pub text: String,
    pub kind: WireKind,
    pub part: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WireKind {
    Simple,
    Structured,
    Labelled,
}

impl Role {
    /// The colours of the outline and of the fill.
    pub fn colours(self) -> (&'static str, &'static str) {
        match self {
            Self::Pure => ("#475569", "#f1f5f9"),
            Self::Reads => ("#15803d", "#dcfce7"),
            Self::Acts => ("#b91c1c", "#fee2e2"),
            Self::Named => ("#7e22ce", "#f3e8ff"),
            Self::Bundle => ("#1d4ed8", "#dbeafe"),
            Self::Switch => ("#b45309", "#fef3c7"),
        }
    }

    /// Effects are marked in words too, for print and for readers who see no colour.
    pub fn mark(self) -> Option<&'static str> {
        match self {
            Self::Reads => Some("reads"),
            Self::Acts => Some("effect"),
            _ => None,
        }
    }
}

impl WireKind {
    pub fn colour(self) -> &'static str {
        let role = match self {
            Self::Simple => Role::Pure,
            Self::Structured => Role::Bundle,
            Self::Labelled => Role::Switch,
        };
        role.colours().0
    }
}

impl Node {
    fn new(text: &str, role: Role) -> Self {
        Self {
            text: shortened(text),
            role,
            part: 0,
        }
    }
}

impl Step {
    fn numbered(mut self, part: usize) -> Self {
        match &mut self {
            Self::Stage(node) | Self::Frame { head: node, .. } => node.part = part,
            Self::Fork { split, merge, .. } => (split.part, merge.part) = (part, part),
        }
        self
    }
}

impl Wire {
    fn carrying(carried: Option<&Type>, part: usize) -> Self {
        let all = |test: fn(&Type) -> bool| carried.is_some_and(|it| it.members().iter().all(test));
        let kind = if all(|it| matches!(it, Type::List(_) | Type::Record(_) | Type::Set(_))) {
            WireKind::Structured
        } else if all(|it| matches!(it, Type::Labelled(_))) {
            WireKind::Labelled
        } else {
            WireKind::Simple
        };
        Self {
            text: shortened(&carried.map(Type::to_string).unwrap_or_default()),
            kind,
            part,
        }
    }
}

impl Lane {
    pub fn output(&self) -> &Wire {
        self.steps.last().map_or(&self.input, |(_, wire)| wire)
    }
}

impl Figure {
    pub fn new(
        title: &str,
        term: &Term,
        definitions: &Definitions,
        types: &Types,
    ) -> Result<Self, Diagnostic> {
        let called = definitions.reachable(term).into_iter().filter_map(|id| {
            let definition = &definitions[id];
            let title = format!("def {}", heading(definition));
            let is_drawn = !definition.is_opaque && definition.entry.is_none();
            Some((title, definition.term().filter(|_| is_drawn)?))
        });
        let mut bodies: Vec<_> = std::iter::once((title.to_owned(), term))
            .chain(called)
            .collect();
        // A bare name says nothing that the title of its definition does not.
        if matches!(term.op(), Op::Call(_)) && term.args().is_empty() && bodies.len() > 1 {
            bodies.remove(0);
        }
        Self::of(bodies, definitions, || {
            Ok(vec![types.wires(definitions, term)?])
        })
    }

    /// A panel for each title and term. A wire has the first type that `wires` gives it.
    pub fn of(
        bodies: Vec<(String, &Term)>,
        definitions: &Definitions,
        wires: impl FnOnce() -> Result<Vec<Wires>, Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        if bodies.iter().flat_map(|(_, body)| body.subterms()).count() > LARGEST_PROGRAM {
            let message = format!("too large to draw: the limit is {LARGEST_PROGRAM} terms");
            return Err(Diagnostic::new(message).with_help("draw one definition at a time"));
        }
        let sketch = Sketch {
            definitions,
            wires: wires()?,
            parts: RefCell::default(),
        };
        let panels = bodies.into_iter().map(|(title, body)| Panel {
            title: shortened(&title),
            lane: sketch.lane("", body),
        });
        Ok(Self {
            panels: panels.collect(),
            parts: sketch.parts.take(),
        })
    }
}

struct Sketch<'a> {
    definitions: &'a Definitions,
    wires: Vec<Wires>,
    parts: RefCell<Vec<Part>>,
}

impl Sketch<'_> {
    fn lane(&self, name: &str, term: &Term) -> Lane {
        let mut steps = Vec::new();
        let mut stages = term.stages();
        let input = self.wire(PartKind::Input, term, stages[0].span().clone());
        while let [first, others @ ..] = stages {
            // `id` is only a wire.
            if *first.op() == Op::Id {
                stages = others;
                continue;
            }
            let part = self.add_part(PartKind::Stage, first, first.span().clone(), None);
            let joined = others.first().and_then(|second| self.joined(first, second));
            let (last, used) = if joined.is_some() {
                (&others[0], 2)
            } else {
                (first, 1)
            };
            let span = first.span().to(last.span());
            self.parts.borrow_mut()[part].span = span.clone();
            let step = joined.unwrap_or_else(|| stack::guard(|| self.step(first)));
            steps.push((step.numbered(part), self.wire(PartKind::Output, last, span)));
            stages = &stages[used..];
        }
        Lane {
            name: shortened(name),
            input,
            steps,
        }
    }

    fn types_at(&self, term: &Term) -> Option<&Signature> {
        self.wires.iter().find_map(|wires| wires.get(term))
    }

    fn wire(&self, kind: PartKind, term: &Term, span: Span) -> Wire {
        let carried = self.types_at(term).map(|types| match kind {
            PartKind::Input => &types.input,
            _ => &types.output,
        });
        Wire::carrying(carried, self.add_part(kind, term, span, carried.cloned()))
    }

    fn add_part(&self, kind: PartKind, term: &Term, span: Span, carried: Option<Type>) -> usize {
        let mut parts = self.parts.borrow_mut();
        parts.push(Part {
            kind,
            term: term.clone(),
            span,
            carried,
        });
        parts.len() - 1
    }

    /// One step for two stages that are written as one: `f + g`, and `if`.
    fn joined(&self, first: &Term, second: &Term) -> Option<Step> {
        match (first.op(), second.op()) {
            (Op::Construct, Op::Primitive(primitive)) if matches!(primitive.run, Run::Pair(_)) => {
                let phrase = self.phrase(&Term::compose([first.clone(), second.clone()]))?;
                let is_operator = !phrase.ends_with(&format!("| {}", primitive.name));
                is_operator.then(|| Step::Stage(Node::new(&phrase, Role::Pure)))
            }
            (Op::Tag, Op::Case(_)) => {
                let test = first.args().first()?;
                let split = Node::new(&self.phrase(test)?, Role::Switch);
                let is_bool = self
                    .types_at(test)
                    .is_some_and(|wire| wire.output == Type::Bool);
                let names = match second.args() {
                    [_, _] if is_bool && *second.op() == Op::numbered_case(2) => {
                        vec!["true".to_owned(), "false".to_owned()]
                    }
                    _ => lane_names(second),
                };
                let (lanes, merge) = (self.lanes(second, names), Node::new("", Role::Switch));
                Some(Step::Fork {
                    split,
                    lanes,
                    merge,
                })
            }
            _ => None,
        }
    }

    fn step(&self, term: &Term) -> Step {
        let fork = |split, merge, role| Step::Fork {
            split: Node::new(split, role),
            lanes: self.lanes(term, lane_names(term)),
            merge: Node::new(merge, role),
        };
        let is_flat = term.args().iter().all(|arg| arg.args().is_empty());
        let role = self.role(term);
        match term.op() {
            _ if term.args().is_empty() => Step::Stage(Node::new(&self.text(term), role)),
            Op::Construct | Op::Record(_) if term.subterms().all(is_template) => {
                Step::Stage(Node::new(&self.text(term), role))
            }
            Op::Construct => fork("", "[ ]", Role::Bundle),
            Op::Record(_) => fork("", "{ }", Role::Bundle),
            Op::Product => fork("***", "[ ]", Role::Bundle),
            Op::Case(_) => fork("case", "", Role::Switch),
            Op::Sum => fork("+++", "same label", Role::Switch),
            Op::Source | Op::Sink { .. } | Op::Command(_) if is_flat => {
                Step::Stage(Node::new(&self.text(term), role))
            }
            _ => match self.phrase(term) {
                Some(phrase) => Step::Stage(Node::new(&phrase, role)),
                None => Step::Frame {
                    head: Node::new(&self.head(term), role),
                    lanes: self.lanes(term, lane_names(term)),
                },
            },
        }
    }

    fn lanes(&self, term: &Term, names: Vec<String>) -> Vec<Lane> {
        let names = names.into_iter().chain(std::iter::repeat(String::new()));
        term.args()
            .iter()
            .zip(names)
            .map(|(arg, name)| self.lane(&name, arg))
            .collect()
    }

    fn role(&self, term: &Term) -> Role {
        let (effects, otherwise) = match term.op() {
            Op::Call(id) => (self.definitions.effects_of_body(*id), Role::Named),
            Op::Parameter(..) | Op::Hole(_) => (Effects::Pure, Role::Named),
            Op::Tag => (Effects::Pure, Role::Switch),
            op => (op.own_effects(), Role::Pure),
        };
        match effects {
            Effects::Pure => otherwise,
            Effects::Reads => Role::Reads,
            Effects::Acts => Role::Acts,
        }
    }

    /// The text of a term that is short, and hides no effect among its arguments.
    fn phrase(&self, term: &Term) -> Option<String> {
        if term.subterms().nth(LONGEST_PHRASE).is_some() {
            return None;
        }
        let hides_effect = term
            .subterms()
            .skip(1)
            .any(|part| self.role(part).mark().is_some());
        Some(self.text(term)).filter(|text| !hides_effect && text.chars().count() <= LONGEST_PHRASE)
    }

    fn head(&self, term: &Term) -> String {
        match term.op() {
            Op::Primitive(primitive) => primitive.name.to_owned(),
            Op::Call(id) => self.definitions[*id].name.to_string(),
            Op::Tag => "tag".to_owned(),
            Op::And => "and".to_owned(),
            Op::Or => "or".to_owned(),
            Op::Quote => "&".to_owned(),
            Op::Sequence => "in turn".to_owned(),
            Op::Power(times) => format!("{times} times"),
            Op::Bind(variable) => format!("as ${}", variable.name),
            _ => self.text(term),
        }
    }

    fn text(&self, term: &Term) -> String {
        print(term, self.definitions, Spelling::Ascii)
    }
}

/// How a definition is called: `twice(f)`.
pub fn heading(definition: &Definition) -> String {
    match definition.parameters.join(", ") {
        parameters if parameters.is_empty() => definition.name.to_string(),
        parameters => format!("{}({parameters})", definition.name),
    }
}

/// A construction of only these has no stage to show.
fn is_template(term: &Term) -> bool {
    matches!(
        term.op(),
        Op::Id | Op::Const(_) | Op::Construct | Op::Record(_)
    )
}

fn lane_names(term: &Term) -> Vec<String> {
    let positions = 0..term.args().len();
    match term.op() {
        Op::Record(keys) => keys
            .iter()
            .map(|key| key.to_str_lossy().into_owned())
            .collect(),
        Op::Case(labels) => (labels.iter())
            .map(|label| label.as_ref().map_or("_".to_owned(), ToString::to_string))
            .collect(),
        Op::Sum => positions
            .map(|position| (position + 1).to_string())
            .collect(),
        Op::Primitive(primitive) if positions.len() > 1 => positions
            .filter_map(|position| Some(primitive.parameter(position)?.0.to_owned()))
            .collect(),
        Op::Bind(variable) => vec![format!("${}", variable.name)],
        _ => Vec::new(),
    }
}

/// One line of at most [`WIDEST_TEXT`] columns, with nothing that XML forbids.
fn shortened(text: &str) -> String {
    let mut line = String::new();
    let mut columns = 0;
    for character in text.chars() {
        let character = match character {
            '\n' | '\t' => ' ',
            '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
            _ if character.is_control() => char::REPLACEMENT_CHARACTER,
            _ => character,
        };
        columns += character.width().unwrap_or(1);
        if columns > WIDEST_TEXT {
            line.push('…');
            break;
        }
        line.push(character);
    }
    line
}
