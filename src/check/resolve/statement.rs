//! Resolves the statements of one file, whose definitions may all name each other.

use super::load::Item;
use super::{Lowering, Names, Purpose, Resolved, Scope};
use crate::source::{Diagnostic, Findings};
use crate::syntax::tree::{self, Statement as Written};
use crate::syntax::usage::Usage;
use crate::term::{Body, Condition, Definition, Name, Rule, Statement};
use crate::value::stack;

impl Scope {
    pub(super) fn resolve(
        &mut self,
        items: &[Item],
        out: &mut Vec<Statement>,
        findings: &mut Findings,
    ) -> Resolved<()> {
        // A name means its latest definition so far in the file, or else its first one to come.
        let mut upcoming = Names::new_sync();
        for item in items {
            if let Item::Statement(Written::Definition(written)) = item
                && !upcoming.contains_key(&key(written))
            {
                upcoming.insert_mut(key(written), self.definitions.add(declaration(written)));
            }
        }
        for item in items {
            let done = match item {
                Item::Statement(Written::Definition(written)) => {
                    self.definition(written, &mut upcoming)
                }
                Item::Statement(written) => {
                    (self.statement(written, upcoming.clone())).map(|left| out.extend(left))
                }
                Item::Script(items) => stack::guard(|| self.resolve(items, out, findings)),
                Item::Library(name, items) => {
                    self.libraries.push_front_mut(name);
                    self.resolve(items, out, findings)
                }
                Item::Foreign(loader, source) => (loader.load)(source, self),
                Item::Alphabet => self.load_alphabet(),
            };
            if findings.past(done)?.is_none()
                && let Item::Statement(Written::Let(name, _)) = item
            {
                self.bind(name.text());
            }
        }
        Ok(())
    }

    fn definition(&mut self, written: &tree::Definition, upcoming: &mut Names) -> Resolved<()> {
        let mut definition = declaration(written);
        for (position, parameter) in written.parameters.iter().enumerate() {
            if definition.parameters[..position].contains(&definition.parameters[position]) {
                let message = format!("there are two parameters named `{}`", parameter.text());
                return Err(Diagnostic::at(parameter, message));
            }
        }
        let key = key(written);
        let id = match upcoming.get(&key) {
            Some(id) => *id,
            None => self.definitions.add(definition.clone()),
        };
        upcoming.remove_mut(&key);
        self.name(key, id);
        let mut lowering = Lowering::new(self, upcoming.clone(), Purpose::Definition);
        definition.body = Body::Term(lowering.body(written)?);
        definition.doc = written.span.comment_above();
        self.definitions.replace(id, definition);
        Ok(())
    }

    fn statement(&mut self, written: &Written, upcoming: Names) -> Resolved<Option<Statement>> {
        let purpose = match written {
            Written::Rule { .. } => Purpose::Rule,
            Written::Prove { .. } | Written::Rewrite(_) => Purpose::Reasoning,
            _ => Purpose::Running,
        };
        let mut lowering = Lowering::new(self, upcoming, purpose);
        Ok(Some(match written {
            Written::Run(expression) => Statement::Run(lowering.expression(expression)?),
            Written::Rewrite(expression) => Statement::Rewrite(lowering.expression(expression)?),
            Written::Let(name, expression) => {
                let term = lowering.expression(expression)?;
                Statement::Let(self.bind(name.text()), term)
            }
            Written::Prove {
                left,
                right,
                on,
                span,
            } => Statement::Prove {
                left: lowering.expression(left)?,
                right: lowering.expression(right)?,
                on: on.clone(),
                span: span.clone(),
            },
            Written::Rule {
                name,
                left,
                right,
                direction,
                conditions,
                span,
            } => Statement::Rule(Rule {
                name: name.text().into(),
                left: lowering.expression(left)?,
                right: lowering.expression(right)?,
                direction: *direction,
                conditions: (conditions.iter())
                    .map(|condition| lowering.condition(condition))
                    .collect::<Resolved<_>>()?,
                span: span.clone(),
            }),
            Written::Pure { command, usage } => {
                let text = usage
                    .as_ref()
                    .map(|usage| usage.text.to_string())
                    .unwrap_or_default();
                let place = usage.as_ref().map_or(command, |usage| &usage.span);
                let usage = Usage::parse(&text)
                    .map_err(|why| Diagnostic::at(place, format!("bad usage: {why}")))?;
                self.pure_commands
                    .push_front_mut((command.text().into(), usage));
                return Ok(None);
            }
            Written::Directive {
                name,
                arguments,
                span,
            } => {
                return Ok(lowering
                    .alphabet()
                    .directive(name, arguments, span)?
                    .map(Statement::Run));
            }
            Written::Implementation {
                name,
                usage,
                body,
                span,
            } => {
                lowering.alphabet().implement(name, usage, body, span)?;
                return Ok(None);
            }
            Written::Definition(_) | Written::Load(_) => return Ok(None),
        }))
    }
}

impl Lowering<'_> {
    fn condition(&mut self, condition: &tree::Call) -> Resolved<Condition> {
        self.purpose = Purpose::Condition;
        Ok(Condition {
            name: condition.name.text().into(),
            args: self.arguments(condition)?,
            span: condition.span.clone(),
        })
    }
}

pub(super) fn key(written: &tree::Definition) -> (Name, usize) {
    (written.name.text().into(), written.parameters.len())
}

/// The definition without its body.
fn declaration(written: &tree::Definition) -> Definition {
    let parameters = written
        .parameters
        .iter()
        .map(|name| name.text().into())
        .collect();
    Definition::new(
        written.name.text().into(),
        parameters,
        Body::Virtual,
        written.span.clone(),
    )
}
