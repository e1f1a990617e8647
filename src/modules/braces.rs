//! Prints module expressions in alphabet's own form: `{/read a|/cat {/read b}}`.

use super::unfold::{Call, Node, NodeId, Trace, Unfolding};
use super::{COMMAND, Modules, STRING, Type};
use crate::term::{Definitions, Literal, Op, Term};
use crate::value::stack;

/// Shared values are written out at each use, so the text could grow past all reason.
const LONGEST_TEXT: usize = 16 << 20;

impl Modules {
    /// None if the term does anything but call modules. Each parameter comes with its spelling.
    pub(super) fn brace_form(
        &self,
        definitions: &Definitions,
        term: &Term,
        parameters: &[(Type, String)],
    ) -> Option<String> {
        let (text, length) = self.brace_prefix(definitions, term.stages(), parameters)?;
        (length == term.stages().len()).then_some(text)
    }

    /// The brace form of the first stages, and how many it covers.
    fn brace_prefix(
        &self,
        definitions: &Definitions,
        stages: &[Term],
        parameters: &[(Type, String)],
    ) -> Option<(String, usize)> {
        let mut unfolding = Unfolding::new(self, definitions, parameters.len());
        let (trace, length) = unfolding.longest_prefix(stages)?;
        let mut writer = Writer {
            nodes: &unfolding.nodes,
            named: (1..)
                .zip(parameters)
                .map(|(node, (kind, text))| (node, kind.clone(), text.clone()))
                .collect(),
            out: String::from("{"),
        };
        if !parameters.is_empty() {
            writer.header();
        }
        writer.trace(&trace)?;
        Some((writer.out + "}", length))
    }

    /// A term for printing only, in which the module calls that start a pipeline are one word.
    pub(super) fn with_brace_forms(&self, definitions: &Definitions, term: &Term) -> Term {
        let (text, length) = self.brace_prefix(definitions, term.stages(), &[]).unzip();
        let word = text.map(|text| Term::leaf(Op::Parameter(0, text.into()), term.span().clone()));
        let others = term.stages()[length.unwrap_or(0)..].iter();
        Term::compose(word.into_iter().chain(
            others.map(|stage| stage.map_args(|arg| self.with_brace_forms(definitions, arg))),
        ))
    }
}

struct Writer<'a> {
    nodes: &'a [Node<'a>],
    /// The values that `$1`, `$2` and so on stand for here, with their types and the spelling of those.
    named: Vec<(NodeId, Type, String)>,
    out: String,
}

impl<'a> Writer<'a> {
    fn header(&mut self) {
        let types: Vec<_> = self.named.iter().map(|(.., text)| text.as_str()).collect();
        self.out += &format!("({});", types.join(" "));
    }

    fn position(&self, node: NodeId) -> Option<usize> {
        self.named
            .iter()
            .position(|(named, ..)| *named == node)
            .map(|index| index + 1)
    }

    fn unnamed_call(&self, node: NodeId) -> Option<&'a Call<'a>> {
        match &self.nodes[node] {
            Node::Call(call) if self.position(node).is_none() => Some(call),
            _ => None,
        }
    }

    /// Whether plain nesting would make the calls with effects once each, in their order.
    fn nests(&self, result: NodeId, effects: &[NodeId]) -> bool {
        let mut expected = effects.iter().rev();
        let mut pending = vec![result];
        for _ in 0..LONGEST_TEXT {
            let Some(node) = pending.pop() else {
                return expected.next().is_none();
            };
            if let Some(call) = self.unnamed_call(node) {
                if call.has_effects && expected.next() != Some(&node) {
                    return false;
                }
                pending.extend(
                    call.options
                        .iter()
                        .map(|(_, value)| *value)
                        .chain(call.arguments.iter().copied()),
                );
            }
        }
        false
    }

    fn trace(&mut self, trace: &Trace) -> Option<()> {
        let has_effects = |node: &NodeId| {
            self.unnamed_call(*node)
                .is_some_and(|call| call.has_effects)
        };
        let effects: Vec<_> = trace.calls.iter().copied().filter(has_effects).collect();
        self.sharing(trace.result, &effects)
    }

    /// A call with effects whose result is used twice, or not at all, becomes the argument of a block.
    fn sharing(&mut self, result: NodeId, effects: &[NodeId]) -> Option<()> {
        if self.nests(result, effects) {
            return self.pipeline(result);
        }
        let (first, later) = effects.split_first()?;
        let kind = self.unnamed_call(*first)?.module.usage.result.clone()?;
        // As an argument, a status would not be run.
        (*kind != *super::STATUS).then_some(())?;
        self.named.push((*first, kind.clone(), kind.to_string()));
        self.out.push('{');
        self.header();
        stack::guard(|| self.sharing(result, later))?;
        self.named.pop();
        self.out.push('}');
        self.out
            .extend((1..=self.named.len()).map(|number| format!(" ${number}")));
        self.argument(*first, &kind)
    }

    /// A call, with a first argument that is a call moved in front of it.
    fn pipeline(&mut self, node: NodeId) -> Option<()> {
        if let Some(number) = self.position(node) {
            self.out += &format!("${number}");
            return Some(());
        }
        let call = self
            .unnamed_call(node)
            .filter(|_| self.out.len() < LONGEST_TEXT)?;
        let usage = &call.module.usage;
        let piped = call
            .arguments
            .first()
            .and_then(|first| self.piped(*first, usage.argument(0)?));
        if let Some(first) = piped {
            stack::guard(|| self.inside_braces(first))?;
            self.out.push('|');
        }
        self.out += &call.module.name;
        for (key, value) in call.options.iter().rev() {
            let (name, kind) = usage
                .options
                .iter()
                .find(|(name, _)| name.trim_start_matches('-').as_bytes() == key.as_bytes())?;
            self.out.extend([" ", name]);
            match (kind, &self.nodes[*value]) {
                (Some(kind), _) => self.argument(*value, kind)?,
                (None, Node::Literal(Literal::Bool(true))) => {}
                (None, _) => return None,
            }
        }
        let skipped = usize::from(piped.is_some());
        let is_dashed = |node: &NodeId| matches!(&self.nodes[*node], Node::Literal(Literal::Text(text)) if text.len() > 1 && text.starts_with(b"-"));
        let drops_dashes = !usage.options.is_empty()
            || (piped.is_none() && !usage.accepts(call.arguments.len() + 1));
        if drops_dashes && call.arguments.get(skipped).is_some_and(is_dashed) {
            self.out += " --";
        }
        let mut others = call.arguments.iter().enumerate().skip(skipped);
        others.try_for_each(|(position, argument)| {
            self.argument(*argument, usage.argument(position)?)
        })
    }

    /// The node, if it is a call whose result has the wanted type.
    fn piped(&self, node: NodeId, wanted: &Type) -> Option<NodeId> {
        let call = match &self.nodes[node] {
            Node::Suspended(trace) => self.unnamed_call(trace.result),
            _ => self
                .unnamed_call(node)
                .filter(|_| **wanted != *super::STATUS),
        };
        (call?.module.usage.result.as_ref() == Some(wanted)).then_some(node)
    }

    fn inside_braces(&mut self, node: NodeId) -> Option<()> {
        match &self.nodes[node] {
            Node::Suspended(trace) => self.trace(trace),
            _ => self.pipeline(node),
        }
    }

    /// Writes a blank and the argument. None if it would not be read back as one of the wanted type.
    fn argument(&mut self, node: NodeId, wanted: &Type) -> Option<()> {
        self.out.push(' ');
        if let Some(number) = self.position(node) {
            self.out += &format!("${number}");
            return (self.named[number - 1].1 == *wanted).then_some(());
        }
        match &self.nodes[node] {
            Node::Verbatim(text) => self.out += text,
            Node::Literal(Literal::Text(text)) => {
                match (&**wanted, std::str::from_utf8(text).ok()?) {
                    (COMMAND, block) if block.starts_with('{') => self.out.extend(["\"", block]),
                    (STRING, text) => self.out += &word(text),
                    _ => return None,
                }
            }
            _ => {
                let call = self.piped(node, wanted)?;
                self.out.push('{');
                stack::guard(|| self.inside_braces(call))?;
                self.out.push('}');
            }
        }
        Some(())
    }
}

fn word(text: &str) -> String {
    let is_special = |character: char| {
        character.is_whitespace() || "'\"`{}()&;=<>#|*[?$^\u{feff}".contains(character)
    };
    match text.is_empty() || text == "..." || text.contains(is_special) {
        true => format!("'{}'", text.replace('\'', "''")),
        false => text.to_owned(),
    }
}
