//! Compiling the statements that start with `$$`, `$=` and `$@`.

use super::compile::{Compiled, Compiler, is_blank};
use super::expressions::{Block, parts};
use super::grammar::{Kind, Node, Rule};
use super::tree::{Action, Body, Name, Repeat, Statement, Target};
use crate::source::Diagnostic;
use crate::value::stack;

impl Compiler<'_> {
    /// Nothing, for a statement that moves to the prelude.
    pub fn statement(&mut self, node: Node) -> Compiled<Option<Statement>> {
        let span = self.region.span(&node);
        let action = stack::guard(|| self.action(node))?;
        Ok(action.map(|action| action.at(&span)))
    }

    fn action(&mut self, node: Node) -> Compiled<Option<Action>> {
        let (rule, span) = (node.as_rule(), self.region.span(&node));
        let action = match (rule, parts(node).as_slice()) {
            (Rule::write, [value]) => Action::Write(self.expression(value.clone())?),
            (Rule::assign, [name, value]) => {
                let target = Target::Variable(self.name(name.clone())?);
                self.assignment(target, value.clone())?
            }
            (Rule::assign, [block]) => {
                self.assignment(Target::Variable(self.label(block)), block.clone())?
            }
            (Rule::call, [name]) => Action::Call(self.plain_name(name), None),
            (Rule::call, [name, _opener, argument, _closer]) => Action::Call(
                self.plain_name(name),
                Some(self.expression(argument.clone())?),
            ),
            (Rule::for_each, [name, body]) => {
                Action::For(self.name(name.clone())?, self.body(body)?)
            }
            (Rule::with, [name, body]) => self.with(name, body)?,
            (Rule::for_with, [name, body]) => {
                let with = self.with(name, body)?.at(&span);
                Action::For(self.name(name.clone())?, [with].into())
            }
            (Rule::repeat, [header @ .., body]) => self.repeat(header, body)?,
            (Rule::choose, [condition, body]) => {
                Action::If(self.expression(condition.clone())?, self.body(body)?)
            }
            (Rule::procedure, [name, body]) => {
                let (name, body) = (self.name(name.clone())?, self.body(body)?);
                self.define(name, body);
                return Ok(None);
            }
            (Rule::early, [body]) => {
                let statement = self.statement(body.clone())?;
                self.early.extend(statement);
                return Ok(None);
            }
            (Rule::run, [object]) => Action::Run(self.sequence(object.clone())?),
            _ => unreachable!("the grammar has no other statement"),
        };
        Ok(Some(action))
    }

    /// The name in the opener `/name/` of a block.
    pub fn label(&self, block: &Node) -> Name {
        let label = self.region.span(&Block::of(block.clone()).opener);
        Name::fixed(
            label.text().trim_matches('/').trim().as_bytes(),
            label.clone(),
        )
    }

    fn body(&mut self, statement: &Node) -> Compiled<Body> {
        Ok(self.statement(statement.clone())?.into_iter().collect())
    }

    pub fn assignment(&mut self, target: Target, value: Node) -> Compiled<Action> {
        Ok(match record_block(&value) {
            Some(block) if block.operators.is_empty() => {
                Action::Update(target, self.update(block.inside)?)
            }
            Some(block) if block.operators == "<<" => {
                Action::Append(target, self.unit(block.inside)?.into())
            }
            _ => Action::Assign(target, self.expression(value)?),
        })
    }

    fn with(&mut self, name: &Node, statement: &Node) -> Compiled<Action> {
        let object = statement.clone().into_inner().next();
        let object = object.filter(|_| statement.as_rule() == Rule::run);
        let body = match object.as_ref().and_then(record_block) {
            Some(block) if block.operators.is_empty() => self.update(block.inside)?,
            _ => self.body(statement)?,
        };
        Ok(Action::With(self.name(name.clone())?, body))
    }

    fn repeat(&mut self, header: &[Node], body: &Node) -> Compiled<Action> {
        let mut repeat = Repeat::default();
        let mut keyword = None;
        for node in header {
            let (span, pieces): (_, Vec<_>) =
                (self.region.span(node), node.clone().into_inner().collect());
            let clause = match (node.as_rule(), keyword) {
                (Rule::name, _) => {
                    repeat.counter = Some(self.plain_name(node));
                    continue;
                }
                (Rule::keyword, _) => {
                    keyword = Some(node);
                    continue;
                }
                (_, None) if repeat.counter.is_none() && header.len() > 1 && is_blank(&pieces) => {
                    continue;
                }
                (_, None) => &mut repeat.start,
                (_, Some(keyword)) => {
                    let is_first = repeat.counter.is_none() && repeat.start.is_none();
                    let clause = match &*keyword.as_str().trim().to_lowercase() {
                        "forever" if is_first && header[1] == *keyword && is_blank(&pieces) => {
                            continue;
                        }
                        "forever" => None,
                        "while" => Some(&mut repeat.condition),
                        "until" => Some(&mut repeat.goal),
                        "for" => repeat.counter.as_ref().and(Some(&mut repeat.rounds)),
                        "to" => repeat.counter.as_ref().and(Some(&mut repeat.end)),
                        _ => repeat.counter.as_ref().and(Some(&mut repeat.step)),
                    };
                    clause.filter(|clause| clause.is_none()).ok_or_else(|| {
                        let message = format!("unexpected `{}`", keyword.as_str().trim());
                        Diagnostic::at(&self.region.span(keyword), message).with_help(
                            "a whole loop is `$@do i = 1 to 9 by 2 for 3 while CONDITION STATEMENT`",
                        )
                    })?
                }
            };
            *clause = Some(self.host(&pieces, &span)?);
        }
        repeat.body = self.body(body)?;
        Ok(Action::Repeat(Box::new(repeat)))
    }
}

/// The node as a block, if it is one of kind `:` or `!`.
fn record_block<'a>(node: &Node<'a>) -> Option<Block<'a>> {
    let block = (node.as_rule() == Rule::block).then(|| Block::of(node.clone()))?;
    matches!(Kind::of(&block.inside), Kind::Attributes | Kind::Table).then_some(block)
}
