//! Evaluating expressions, and the operators between strings, Files and Runs.

use std::borrow::Cow;

use super::compile::compile;
use super::grammar::Kind;
use super::host::Host;
use super::machine::{Done, Machine};
use super::tree::{Action, Expression, Name, Operator, Path, Run};
use crate::dialect::embedded::{failure, received};
use crate::os;
use crate::source::{Source, Span};
use crate::value::{Failure, List, Outcome, Text, Value, show, stack, stored};

impl Machine<'_> {
    pub fn evaluate(&mut self, expression: &Expression) -> Outcome {
        let flag = |is_set| Value::from(if is_set { "1" } else { "0" });
        stack::deeper(|| match expression {
            Expression::Constant(value) => Ok(value.clone()),
            Expression::Joined(parts) => {
                let mut text = Vec::new();
                for part in parts {
                    let value = self.evaluate(part)?;
                    self.spell(value, &mut text)?;
                }
                Ok(text.into())
            }
            Expression::Variable(name) => self.variable(name),
            Expression::IsDefined(name) => {
                let path = self.path(name)?;
                Ok(flag(self.variables.has(&path)))
            }
            Expression::Read(name) => self.read_into(name).map(flag),
            Expression::Host(host) => self.host(host).map_err(|failure| failure.at(&host.span)),
            Expression::Apply(operators, operand, span) => {
                let operand = self.evaluate(operand)?;
                let result = operators
                    .iter()
                    .try_fold(operand, |value, operator| self.apply(*operator, value));
                result.map_err(|failure| failure.at(span))
            }
            Expression::Compile(kind) => self.compile_input(*kind),
        })
    }

    pub fn variable(&mut self, name: &Name) -> Outcome {
        let path = self.path(name)?;
        self.variables
            .get(&path)
            .map_err(|failure| failure.at(&name.span))
    }

    pub fn path<'n>(&mut self, name: &'n Name) -> Result<Cow<'n, [Text]>, Failure> {
        match &name.path {
            Path::Fixed(steps) => Ok(Cow::Borrowed(steps)),
            Path::Computed(text) => {
                let text = self.evaluate(text)?.into_text()?;
                Ok(Cow::Owned(Path::steps(text.trim_ascii())))
            }
        }
    }

    fn host(&mut self, host: &Host) -> Outcome {
        let current = self.variables.current().cloned();
        let mut input = vec![current.map_or_else(|| self.subject.clone(), Value::from)];
        for operand in &host.operands {
            input.push(match operand {
                // A variable that the expression does not need may be undefined.
                Expression::Variable(name) => stored(self.variable(name))?,
                operand => self.evaluate(operand)?,
            });
        }
        let run = || host.program.run(input.into()).and_then(received);
        if host.program.has_effects() {
            return os::statement(|| run()?.force());
        }
        run()
    }

    fn compile_input(&mut self, kind: Kind) -> Outcome {
        let mut text = Vec::new();
        while let Some(line) = self.read()? {
            self.spell(line, &mut text)?;
            text.push(b'\n');
        }
        let text = String::from_utf8(text)
            .map_err(|_| Failure::new("the text to compile is not UTF-8"))?;
        let template =
            compile(&Source::new("<compiled>", text), 0, kind, &mut self.shell).map_err(failure)?;
        self.run(&template.prelude)?;
        Ok(Value::scalar(Run(template.main)))
    }

    fn apply(&mut self, operator: Operator, value: Value) -> Outcome {
        let is_run = value.as_scalar::<Run>().is_some();
        let has_contents = is_run || matches!(value, Value::List(_) | Value::Set(_));
        match operator {
            Operator::String => self.string(value).map(Value::from),
            Operator::NoObject => Err(Failure::new("`.` cannot make one object of this block")
                .with_help("`!` takes its only value, `<` makes a File, and `@` a Run")),
            Operator::File if has_contents => self.contents(value).map(Value::from),
            Operator::File => Ok(super::lines_of(os::files::source(&value.to_path()?)?)?.into()),
            Operator::Run if is_run => Ok(value),
            Operator::Run if has_contents => {
                let write = Action::Run(Expression::Constant(value)).at(&Span::default());
                Ok(Value::scalar(Run([write].into())))
            }
            Operator::Run => Err(not_runnable(&value)),
            Operator::One | Operator::AtMostOne if has_contents => {
                let mut values = self.contents(value)?.into_iter();
                match (values.next().transpose()?, values.next().transpose()?) {
                    (Some(only), None) => only.needed(),
                    (None, _) if operator == Operator::AtMostOne => Ok(Value::Null),
                    (None, _) => Err(Failure::new("expected exactly one value, got none")),
                    _ => Err(Failure::new("expected one value, got several")),
                }
            }
            Operator::One | Operator::AtMostOne => Ok(value),
        }
    }

    /// The values of a File, or those that a Run writes.
    fn contents(&mut self, object: Value) -> Result<List, Failure> {
        if let Some(Run(body)) = object.as_scalar() {
            return self.collect(body);
        }
        match object {
            Value::List(list) => Ok(list),
            Value::Set(set) => Ok(set.to_list()),
            other => Err(not_runnable(&other)),
        }
    }

    pub fn run_object(&mut self, object: Value) -> Done {
        match object.as_scalar() {
            Some(Run(body)) => self.run(body),
            None => self
                .contents(object)?
                .into_iter()
                .try_for_each(|value| self.write(value?)),
        }
    }

    pub fn string(&mut self, value: Value) -> Result<Text, Failure> {
        if let Value::Text(text) = value {
            return Ok(text);
        }
        let mut text = Vec::new();
        self.spell(value, &mut text)?;
        Ok(text.into())
    }

    /// Adds the value, as a string, to `text`.
    fn spell(&mut self, value: Value, text: &mut Vec<u8>) -> Done {
        let is_run = value.as_scalar::<Run>().is_some();
        match value {
            Value::Text(string) => text.extend_from_slice(&string),
            Value::Null => {}
            Value::Record(record) => {
                for (index, (name, value)) in record.iter().enumerate() {
                    text.extend((index > 0).then_some(b' '));
                    text.extend(name.iter().chain(b"="));
                    stack::deeper(|| self.spell(value.clone(), text))?;
                }
            }
            _ if is_run || matches!(value, Value::List(_) | Value::Set(_)) => {
                for (index, value) in self.contents(value)?.into_iter().enumerate() {
                    text.extend((index > 0).then_some(b' '));
                    self.nested(|this| this.spell(value?, text))?;
                }
            }
            value => text.extend_from_slice(&show::bare(value)?),
        }
        Ok(())
    }
}

fn not_runnable(value: &Value) -> Failure {
    Failure::expected("a Run or a File", value)
}
