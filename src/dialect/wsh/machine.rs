//! Running the statements of a template.

use std::mem;

use super::conversions;
use super::outlet::{Outlet, Sink};
use super::tree::{
    Action, Body, Expression, Name, Output, Pipe, Repeat, Statement, Target, Template,
};
use super::variables::{Slot, Variables};
use crate::os;
use crate::shell::Shell;
use crate::value::{Cursor, Failure, List, Record, Step, Text, Value, meter, stack};

/// How many blocks and procedures may be under way at once.
const MOST_DEPTH: usize = 100_000;

pub type Done = Result<(), Failure>;

/// Takes the output while a block or a pipe runs.
enum Diversion {
    Values(Vec<Value>),
    File(Sink),
}

pub struct Machine<'a> {
    pub variables: Variables,
    pub shell: Shell,
    /// What host text runs on outside any `$@with`.
    pub subject: Value,
    input: Cursor,
    outlet: &'a mut dyn Outlet,
    diversion: Option<Diversion>,
    depth: usize,
}

impl<'a> Machine<'a> {
    pub fn new(pool: Record, input: List, shell: Shell, outlet: &'a mut dyn Outlet) -> Self {
        Self {
            subject: pool.clone().into(),
            variables: Variables::new(
                pool,
                shell.args().iter().map(|arg| Value::from(&**arg)).collect(),
            ),
            shell,
            input: input.into_iter(),
            outlet,
            diversion: None,
            depth: 0,
        }
    }

    pub fn run_template(&mut self, template: &Template) -> Done {
        self.run(&template.prelude)?;
        self.run(&template.main)
    }

    pub fn run(&mut self, body: &[Statement]) -> Done {
        self.nested(|this| {
            body.iter().try_for_each(|Statement { action, span }| {
                this.act(action).map_err(|failure| failure.at(span))
            })
        })
    }

    pub fn nested(&mut self, work: impl FnOnce(&mut Self) -> Done) -> Done {
        if self.depth >= MOST_DEPTH {
            return Err(Failure::limit(format!(
                "recursion is too deep: the limit is {MOST_DEPTH} nested blocks"
            )));
        }
        meter::tick()?;
        self.depth += 1;
        let done = stack::deeper(|| work(self));
        self.depth -= 1;
        done
    }

    fn act(&mut self, action: &Action) -> Done {
        match action {
            Action::Write(expression) => {
                let value = self.evaluate(expression)?;
                self.write(value)
            }
            Action::Evaluate(expression) => self.evaluate(expression).map(drop),
            Action::Run(expression) => {
                let object = self.evaluate(expression)?;
                self.run_object(object)
            }
            Action::Assign(target, expression) => {
                let value = self.evaluate(expression)?;
                let slot = self.slot(target)?;
                self.variables.set(&slot, value)
            }
            Action::Update(target, body) => self.update(target, body),
            Action::Append(target, body) => self.append(target, body),
            Action::Record(body) => match self.within(Record::default(), None, body)? {
                record if record.is_empty() => Ok(()),
                record => self.write(record.into()),
            },
            Action::For(name, body) => {
                while self.read_into(name)? {
                    self.run(body)?;
                }
                Ok(())
            }
            Action::With(name, body) => {
                let path = self.path(name)?;
                let record = self.variables.get(&path).and_then(Value::into_record);
                let record = record.map_err(|failure| failure.at(&name.span))?;
                self.within(record, Some(self.variables.variable(&path)), body)
                    .map(drop)
            }
            Action::Repeat(repeat) => self.repeat(repeat),
            Action::If(condition, body) if self.holds(condition)? => self.run(body),
            Action::If(..) => Ok(()),
            Action::Call(name, argument) => self.call(name, argument.as_ref()),
            Action::Pipe(pipe) => self.pipe(pipe),
            Action::PassOn => {
                while let Some(value) = self.read()? {
                    meter::tick()?;
                    self.write(value)?;
                }
                Ok(())
            }
        }
    }

    pub fn write(&mut self, value: Value) -> Done {
        if let Some(Diversion::Values(values)) = &mut self.diversion {
            values.push(value);
            return Ok(());
        }
        let line = self.string(value)?;
        match &mut self.diversion {
            Some(Diversion::File(file)) => file.write_line(&line),
            _ => self.outlet.write_line(&line),
        }
    }

    pub fn read(&mut self) -> Result<Option<Value>, Failure> {
        match self.input.pull(false) {
            Step::Item(value) => Ok(Some(value)),
            Step::End => Ok(None),
            Step::Broken(failure) => Err(failure),
            Step::Pending => {
                if let Some(Diversion::File(file)) = &mut self.diversion {
                    file.flush()?;
                }
                self.outlet.flush()?;
                self.input.next().transpose()
            }
        }
    }

    /// Whether there was a value to read.
    pub fn read_into(&mut self, name: &Name) -> Result<bool, Failure> {
        match self.read()? {
            Some(value) => self.assign(name, value).map(|()| true),
            None => Ok(false),
        }
    }

    fn assign(&mut self, name: &Name, value: Value) -> Done {
        let path = self.path(name)?;
        self.variables.set(&self.variables.variable(&path), value)
    }

    fn slot(&mut self, target: &Target) -> Result<Slot, Failure> {
        let path = self.path(target.name())?;
        Ok(match target {
            Target::Variable(_) => self.variables.variable(&path),
            Target::Field(_) => self.variables.field(&path),
        })
    }

    fn within(
        &mut self,
        record: Record,
        home: Option<Slot>,
        body: &Body,
    ) -> Result<Record, Failure> {
        self.variables.enter(record, home);
        let done = self.run(body);
        let record = self.variables.leave();
        done.map(|()| record)
    }

    fn update(&mut self, target: &Target, body: &Body) -> Done {
        let slot = self.slot(target)?;
        let record = match self.variables.at(&slot) {
            Some(Value::Record(record)) => record,
            _ => {
                self.variables.set(&slot, Record::default().into())?;
                Record::default()
            }
        };
        self.within(record, Some(slot), body).map(drop)
    }

    fn append(&mut self, target: &Target, body: &Body) -> Done {
        let (added, slot) = (self.collect(body)?, self.slot(target)?);
        self.extend(&slot, added)
    }

    fn extend(&mut self, slot: &Slot, added: List) -> Done {
        let old = self.variables.at(slot).map(Value::into_list).transpose()?;
        self.variables
            .set(slot, old.unwrap_or_default().concat(added)?.into())
    }

    /// The values that the body writes.
    pub fn collect(&mut self, body: &[Statement]) -> Result<List, Failure> {
        match self.diverted(Diversion::Values(Vec::new()), body)? {
            Some(Diversion::Values(values)) => Ok(values.into()),
            _ => Ok(List::default()),
        }
    }

    fn diverted(
        &mut self,
        to: Diversion,
        body: &[Statement],
    ) -> Result<Option<Diversion>, Failure> {
        let outer = self.diversion.replace(to);
        let done = self.run(body);
        let own = mem::replace(&mut self.diversion, outer);
        done.map(|()| own)
    }

    fn holds(&mut self, condition: &Expression) -> Result<bool, Failure> {
        match conversions::numeric(self.evaluate(condition)?) {
            Value::Bool(holds) => Ok(holds),
            Value::Int(flag @ (0 | 1)) => Ok(flag == 1),
            Value::Text(text) if matches!(&*text, b"true" | b"false") => Ok(*text == *b"true"),
            other => Err(Failure::about("a condition is a bool, 1 or 0", &other)),
        }
    }

    fn repeat(&mut self, repeat: &Repeat) -> Done {
        let mut number = |clause: &Option<Expression>| {
            let value = clause.as_ref().map(|clause| self.evaluate(clause));
            Ok::<_, Failure>(value.transpose()?.map(conversions::numeric))
        };
        let (start, end, step, most) = (
            number(&repeat.start)?,
            number(&repeat.end)?,
            number(&repeat.step)?,
            number(&repeat.rounds)?,
        );
        let most = most.map_or(Ok(usize::MAX), |most| most.as_count())?;
        let rounds = match (start, &repeat.counter) {
            (Some(start), Some(_)) => conversions::range(start, end, step)?,
            (Some(count), None) => {
                conversions::range(1.into(), Some(count.as_count()?.into()), None)?
            }
            (None, _) => conversions::range(1.into(), None, None)?,
        };
        for round in rounds.into_iter().take(most) {
            let round = round?;
            if let Some(counter) = &repeat.counter {
                let text = self.string(round)?;
                self.assign(counter, text.into())?;
            }
            if let Some(condition) = &repeat.condition
                && !self.holds(condition)?
            {
                break;
            }
            self.run(&repeat.body)?;
            if let Some(goal) = &repeat.goal
                && self.holds(goal)?
            {
                break;
            }
        }
        Ok(())
    }

    fn call(&mut self, name: &Name, argument: Option<&Expression>) -> Done {
        let procedure = self.variable(name)?;
        let Some(argument) = argument else {
            return self.run_object(procedure);
        };
        let (name, value) = (Text::from("arg"), self.evaluate(argument)?);
        let outer = self.variables.exchange(&name, Some(value))?;
        let done = self.run_object(procedure);
        self.variables.exchange(&name, outer).and(done)
    }

    fn pipe(&mut self, pipe: &Pipe) -> Done {
        let files = pipe.inputs.iter().map(|file| self.evaluate(file));
        let files = files.collect::<Result<List, _>>()?;
        let input = (!pipe.inputs.is_empty()).then(|| files.joined());
        let Some(Output {
            file,
            appends,
            span,
        }) = &pipe.output
        else {
            return self.stages(pipe, input, Self::run);
        };
        let path = match (file, self.evaluate(file)?) {
            (Expression::Variable(name), Value::List(_)) => {
                let (values, path) = (self.stages(pipe, input, Self::collect)?, self.path(name)?);
                let slot = self.variables.variable(&path);
                return if *appends {
                    self.extend(&slot, values)
                } else {
                    self.variables.set(&slot, values.into())
                };
            }
            (_, name) => name.to_path().map_err(|failure| failure.at(span))?,
        };
        os::statement(|| {
            let sink = Sink::open(path, *appends).map_err(|failure| failure.at(span))?;
            match self.stages(pipe, input, |this, last| {
                this.diverted(Diversion::File(sink), last)
            })? {
                Some(Diversion::File(mut sink)) => sink.flush(),
                _ => Ok(()),
            }
        })
    }

    /// Runs the stages in turn, the last of them through `finish`.
    fn stages<T>(
        &mut self,
        pipe: &Pipe,
        mut input: Option<List>,
        finish: impl FnOnce(&mut Self, &[Statement]) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let Some((last, earlier)) = pipe.stages.split_last() else {
            return finish(self, &[]);
        };
        for stage in earlier {
            input = Some(self.reading(input, |this| this.collect(stage))?);
        }
        self.reading(input, |this| finish(this, last))
    }

    fn reading<T>(&mut self, input: Option<List>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = input.map(|input| mem::replace(&mut self.input, input.into_iter()));
        let result = work(self);
        if let Some(outer) = outer {
            self.input = outer;
        }
        result
    }
}
