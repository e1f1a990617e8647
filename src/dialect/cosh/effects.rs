//! What cosh code may do, as far as its instructions tell. A string that names a word may be called.

use std::rc::Rc;

use foldhash::HashSet;

use super::code::{Function, Op, Storage};
use super::names::Names;
use super::value::Value;
use super::words::{Effect, Word};

/// Whether neither the function nor any that it reaches looks outside, or at a global variable.
pub fn only_computes(names: &mut Names, function: &Rc<Function>) -> bool {
    let uses_global = |op: &Op| matches!(op, Op::Load(storage) | Op::LoadCopy(storage) | Op::Store(storage) if matches!(storage, Storage::Global(_)));
    !reaches(
        names,
        function,
        0,
        |word| !word.only_computes(),
        uses_global,
    )
}

/// Whether a script that stops at the instruction `stopped_at` may leave a change undone.
pub fn may_still_change(names: &mut Names, main: &Rc<Function>, stopped_at: usize) -> bool {
    let loop_start = |op: &Op| match op {
        Op::Until(start) | Op::Jump(start) => Some(*start),
        _ => None,
    };
    let starts = main.ops[stopped_at..].iter().filter_map(loop_start);
    let done = starts.fold(stopped_at, usize::min);
    reaches(
        names,
        main,
        done,
        |word| word.effect == Effect::Changes,
        |_| false,
    )
}

/// Searches `start` and all that it calls or names. Its first `done` instructions have run, so only
/// the code that they may have left on the stack counts.
fn reaches(
    names: &mut Names,
    start: &Rc<Function>,
    mut done: usize,
    is_sought_word: impl Fn(&Word) -> bool,
    is_sought_op: impl Fn(&Op) -> bool,
) -> bool {
    let mut pending = vec![start.clone()];
    let mut seen = HashSet::default();
    while let Some(function) = pending.pop() {
        pending.extend(function.nested.iter().map(|entry| entry.1.clone()));
        let done = std::mem::take(&mut done);
        let is_started = |command: usize| matches!(function.ops[command + 1], Op::Word(word) if matches!(word.name, "funcall" | "|"));
        for (position, op) in function.ops.iter().enumerate() {
            let is_to_come = position >= done;
            let (name, may_be_called) = match op {
                Op::Call(name) | Op::CallOrPush(name, _) => (*name, is_to_come),
                Op::Push(Value::Literal(literal)) => (names.intern(&literal.text), true),
                Op::Push(Value::Callable(_)) if is_to_come || !is_started(position) => return true,
                Op::Word(word) if is_to_come && is_sought_word(word) => return true,
                Op::Closure(closure) => {
                    pending.push(closure.clone());
                    continue;
                }
                op if is_sought_op(op) => return true,
                _ => continue,
            };
            if may_be_called && names[name].word.is_some_and(&is_sought_word) {
                return true;
            }
            pending.extend(names[name].function.clone().filter(|_| seen.insert(name)));
        }
    }
    false
}
