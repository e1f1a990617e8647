//! The loop that runs instructions.
//!
//! Ints and bools have paths of their own, which neither copy nor free a whole value.

use std::rc::Rc;

use super::{Machine, too_few};
use crate::dialect::cosh::code::{Container, Function, Op, Storage};
use crate::dialect::cosh::names::{Global, Name};
use crate::dialect::cosh::value::{
    Callable, Entries, Hash, Members, Operator, Outcome, Set, Value,
};
use crate::source::Span;
use crate::value::{Failure, meter, stack};

/// How many calls of named functions may be under way. They take no native stack.
const MOST_CALLS: usize = 5_000_000;
/// How many closures, generators and higher-order words may be under way, one inside another.
const MOST_RUNS: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Finished,
    Returned,
    /// With the instruction to go on from.
    Yielded(usize),
}

/// A function, where its slots start, and its next instruction.
pub(super) struct Caller {
    function: Rc<Function>,
    base: usize,
    next: usize,
}

impl Machine {
    /// Runs a function from the instruction `start`. Its first slots are moved in from `kept`, and
    /// as many are moved back afterwards.
    pub(super) fn run_frame(
        &mut self,
        function: &Rc<Function>,
        kept: &mut Vec<Value>,
        start: usize,
        is_scope: bool,
    ) -> Outcome<Ending> {
        if self.run_depth >= MOST_RUNS {
            return Err(too_deep(MOST_RUNS));
        }
        let (base, callers, scopes) = (self.locals.len(), self.callers.len(), self.scopes.len());
        let kept_count = kept.len();
        if !function.variables.is_empty() {
            self.locals.append(kept);
            self.add_slots(function, base);
        }
        if is_scope || function.is_scope {
            self.open_scope(function, base);
        }
        let mut frame = Caller {
            function: function.clone(),
            base,
            next: start,
        };
        self.run_depth += 1;
        let ending = stack::deeper(|| self.execute(&mut frame));
        self.run_depth -= 1;
        if self.locals.len() > base {
            kept.extend(self.locals.drain(base..).take(kept_count));
        }
        self.scopes.truncate(scopes);
        ending.map_err(|failure| {
            self.failed_at = self.callers.get(callers).unwrap_or(&frame).next - 1;
            self.callers.truncate(callers);
            failure.at(frame.span())
        })
    }

    fn add_slots(&mut self, function: &Function, base: usize) {
        let end = base + function.variables.len();
        self.locals.resize(end, Value::Int(0));
    }

    fn execute(&mut self, frame: &mut Caller) -> Outcome<Ending> {
        let floor = self.callers.len();
        loop {
            let op = &frame.function.ops[frame.next];
            frame.next += 1;
            match op {
                Op::Push(Value::Int(int)) => self.stack.push(Value::Int(*int)),
                Op::Push(value) => self.stack.push(value.clone()),
                Op::Word(word) => {
                    word.call(self)?;
                    self.note_origin(frame);
                }
                Op::Operate(operator) => self.operate(*operator)?,
                Op::OperateWith(operator, right) => {
                    if let Some(top) = self.stack.last_mut()
                        && let Value::Int(left) = top
                        && let Some(result) = operator.on_ints(*left, *right)
                    {
                        overwrite_int(top, result);
                        continue;
                    }
                    self.stack.push(Value::Int(*right));
                    self.operate(*operator)?;
                }
                Op::Call(name) => match self.look_up(*name) {
                    Some(callee) => self.enter(callee, frame)?,
                    None => return Err(Failure::new("function not found")),
                },
                Op::CallOrPush(name, string) => match self.look_up(*name) {
                    Some(callee) => self.enter(callee, frame)?,
                    None => self.stack.push(string.clone()),
                },
                Op::Closure(function) => {
                    let closure = self.close_over(function, &frame.function, frame.base);
                    self.stack.push(closure);
                }
                Op::Load(storage) => match self.variable(*storage, frame.base)? {
                    &mut Value::Int(int) => self.stack.push(Value::Int(int)),
                    other => {
                        let value = other.clone();
                        self.stack.push(value);
                    }
                },
                Op::LoadCopy(storage) => {
                    let value = self.variable(*storage, frame.base)?.deep_copy()?;
                    self.stack.push(value);
                }
                Op::Store(storage) => {
                    if let Some(&Value::Int(int)) = self.stack.last()
                        && let Value::Int(old) = self.variable(*storage, frame.base)?
                    {
                        *old = int;
                        std::mem::forget(self.stack.pop());
                        continue;
                    }
                    let Some(value) = self.stack.pop() else {
                        let word = frame.span().text().trim_end_matches([' ', '\t', ';']);
                        return Err(too_few(word, 2));
                    };
                    *self.variable(*storage, frame.base)? = value;
                }
                Op::Declare {
                    name,
                    is_repeatable,
                } => self.declare(*name, *is_repeatable)?,
                Op::Mark(slot) => self.locals[frame.base + slot] = self.stack.len().into(),
                Op::Gather(container, slot) => {
                    let mark = self.locals[frame.base + slot].to_integer().unwrap_or(0);
                    self.gather(*container, mark)?;
                }
                Op::Jump(target) => frame.next = *target,
                Op::If(target) => {
                    if !self.pop_condition("if")? {
                        frame.next = *target;
                    }
                }
                Op::Until(target) => {
                    meter::tick()?;
                    if !self.pop_condition("until")? {
                        frame.next = *target;
                    }
                }
                Op::Yield => return Ok(Ending::Yielded(frame.next)),
                Op::Return if self.callers.len() == floor => return Ok(Ending::Returned),
                Op::End if self.callers.len() == floor => return Ok(Ending::Finished),
                Op::Return | Op::End => {
                    if frame.function.is_scope {
                        self.scopes.pop();
                    }
                    self.locals.truncate(frame.base);
                    if let Some(caller) = self.callers.pop() {
                        *frame = caller;
                    }
                }
            }
        }
    }

    /// Calls from `frame`, which becomes the callee's if that is a plain function.
    #[inline(always)]
    fn enter(&mut self, callee: Callable, frame: &mut Caller) -> Outcome<()> {
        let function = match callee {
            Callable::Function(function) if function.generator.is_none() => function,
            other => {
                self.call(&other)?;
                self.note_origin(frame);
                return Ok(());
            }
        };
        meter::tick()?;
        if self.callers.len() >= MOST_CALLS {
            return Err(too_deep(MOST_CALLS));
        }
        let base = self.locals.len();
        if !function.variables.is_empty() {
            self.add_slots(&function, base);
        }
        if function.is_scope {
            self.open_scope(&function, base);
        }
        let callee = Caller {
            function,
            base,
            next: 0,
        };
        self.callers.push(std::mem::replace(frame, callee));
        Ok(())
    }

    #[inline(always)]
    fn note_origin(&self, frame: &Caller) {
        if let Some(Value::Generator(generator)) = self.stack.last() {
            generator.origin.get_or_init(|| frame.span().clone());
        }
    }

    #[inline(always)]
    fn pop_condition(&mut self, word: &str) -> Outcome<bool> {
        if let Some(&Value::Bool(bool)) = self.stack.last() {
            std::mem::forget(self.stack.pop());
            return Ok(bool);
        }
        Ok(self.pop_for(word)?.is_true())
    }

    #[inline(always)]
    pub fn operate(&mut self, operator: Operator) -> Outcome<()> {
        let [.., left, right] = self.stack.as_mut_slice() else {
            return Err(too_few(operator.name(), 2));
        };
        if let (Value::Int(left_int), Value::Int(right_int)) = (&left, &right)
            && let Some(result) = operator.on_ints(*left_int, *right_int)
        {
            overwrite_int(left, result);
            std::mem::forget(self.stack.pop());
        } else {
            *left = operator.apply(left, right)?;
            self.stack.pop();
        }
        Ok(())
    }

    #[inline(always)]
    fn variable(&mut self, storage: Storage, base: usize) -> Outcome<&mut Value> {
        let found = match storage {
            Storage::Slot(slot) => self.locals.get_mut(base + slot),
            Storage::Outer(variable) => self.outer(variable),
            Storage::Global(name) => {
                let global = self.names[name].global.as_mut();
                global.map(|global| &mut global.value)
            }
        };
        found.ok_or_else(|| Failure::new("could not find variable"))
    }

    fn declare(&mut self, name: Name, is_repeatable: bool) -> Outcome<()> {
        let global = &mut self.names[name].global;
        let how = match global {
            Some(_) if !is_repeatable => "",
            Some(earlier) if !earlier.is_repeatable => "with var ",
            _ => {
                *global = Some(Global {
                    value: Value::Int(0),
                    is_repeatable,
                });
                return Ok(());
            }
        };
        let message = format!("variable has already been declared {how}in this scope");
        Err(Failure::new(message))
    }

    /// Hashes and sets take their values last to first.
    fn gather(&mut self, container: Container, mark: usize) -> Outcome<()> {
        let items = self.stack.split_off(mark.min(self.stack.len()));
        self.stack.push(match container {
            Container::List => items.into(),
            Container::Set => {
                let mut members = Members::of(items.into_iter().rev())?;
                members.reverse();
                Value::Set(Set::new(members))
            }
            Container::Hash if items.len() % 2 == 1 => {
                return Err(Failure::new("expected even number of elements for hash"));
            }
            Container::Hash => hash_of(items.as_chunks().0.iter().rev())?,
        });
        Ok(())
    }
}

pub fn hash_of<'a>(pairs: impl Iterator<Item = &'a [Value; 2]>) -> Outcome {
    let mut entries = Entries::default();
    for [key, value] in pairs {
        let key = key.to_text();
        let key = key.ok_or_else(|| Failure::new("expected string for hash key"))?;
        entries.insert(key, value.clone());
    }
    Ok(Value::Hash(Hash::new(entries)))
}

impl Caller {
    /// Where the instruction that is running was written.
    fn span(&self) -> &Span {
        &self.function.spans[self.next.saturating_sub(1)]
    }
}

#[inline(always)]
fn overwrite_int(int: &mut Value, value: Value) {
    std::mem::forget(std::mem::replace(int, value));
}

#[cold]
fn too_deep(limit: usize) -> Failure {
    Failure::limit(format!("calls are nested too deeply: the limit is {limit}"))
}
