//! Builds module expressions.

use super::tree::{Argument, Module, ModuleCall, Quoted};
use super::{Children, Pair, Parsed, Parser, Rule};
use crate::source::Diagnostic;
use crate::value::stack;

/// The words that start a statement after `load alphabet`.
pub const DIRECTIVES: &[&str] = &[
    "autoconvert",
    "autodeclare",
    "clear",
    "declare",
    "define",
    "echo",
    "import",
    "info",
    "module",
    "newtype",
    "type",
    "typeset",
    "undeclare",
];

impl Argument {
    /// Whether it is the `&&` or `||` between two statements.
    pub fn is_connector(&self) -> bool {
        matches!(self.span().text(), "&&" | "||")
    }
}

impl Parser<'_> {
    pub(super) fn module(&self, pair: Pair) -> Parsed<Module> {
        let span = self.span(&pair);
        let mut parts = Children::of(pair);
        let types = |pair| {
            Children::of(pair)
                .rest()
                .map(|word| self.quoted(word))
                .collect()
        };
        Ok(Module {
            parameter_types: parts
                .take_if(Rule::parameter_types)
                .map(types)
                .transpose()?,
            calls: parts
                .rest()
                .map(|call| self.module_call(call))
                .collect::<Parsed<_>>()?,
            span,
        })
    }

    fn module_call(&self, pair: Pair) -> Parsed<ModuleCall> {
        let mut parts = Children::of(pair);
        let head = self.module_argument(parts.take())?;
        let arguments = self.module_arguments(parts)?;
        let span = head.span().to(arguments.last().unwrap_or(&head).span());
        Ok(ModuleCall {
            head,
            arguments,
            span,
        })
    }

    pub(super) fn module_arguments(&self, parts: Children) -> Parsed<Vec<Argument>> {
        let mut arguments: Vec<Argument> = Vec::new();
        for part in parts.rest() {
            let argument = self.module_argument(part)?;
            if let Some(last) = arguments.last()
                && last.span().range().end == argument.span().range().start
                && ![last, &argument]
                    .iter()
                    .any(|either| matches!(either, Argument::Module(_)) || either.is_connector())
            {
                return Err(Diagnostic::at(
                    &last.span().to(argument.span()),
                    "these are two arguments, with no space between them",
                )
                .with_help("to make one string of them, write it in double quotes"));
            }
            arguments.push(argument);
        }
        Ok(arguments)
    }

    fn module_argument(&self, pair: Pair) -> Parsed<Argument> {
        let span = self.span(&pair);
        Ok(match pair.as_rule() {
            Rule::module => Argument::Module(stack::guard(|| self.module(pair))?),
            Rule::module_text => Argument::Word(self.quoted(pair)?),
            Rule::connector => Argument::Word(Quoted {
                text: pair.as_str().into(),
                span,
            }),
            Rule::shell_block => Argument::Block(Quoted {
                text: super::block::regular(pair).into(),
                span,
            }),
            Rule::position => {
                Argument::Position(pair.as_str()[1..].parse().unwrap_or(usize::MAX), span)
            }
            _ => Argument::Value(self.atom(pair)?),
        })
    }
}
