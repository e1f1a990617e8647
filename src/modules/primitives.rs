//! What a typeset's file can use beyond the library.

use std::fs::File;
use std::io::Write;
use std::os::fd::BorrowedFd;

use crate::os::threads::Task;
use crate::os::{self, stdout};
use crate::source::Diagnostic;
use crate::syntax::block;
use crate::term::{Definitions, Effects, Literal, Op, Primitive, Run, Term, Topic};
use crate::value::{Failure, Fd, Outcome, Reader, Value};

pub static TYPESET_PRIMITIVES: Topic = Topic {
    title: "Typesets",
    primitives: &[
        WRITE_TO,
        Primitive::new("read_from", "a -> fd", Run::Plain(read_from))
            .parameters(&["descriptor: int"])
            .ignores_input()
            .effects(Effects::Acts),
        Primitive::new("stream", "[text...] -> fd", Run::Plain(stream)),
        Primitive::new(
            "succeed",
            "a -> status",
            Run::Plain(|_, _| Ok(Value::Status(0))),
        ),
        Primitive::new("run", "any -> status", Run::Plain(|status, _| run(status)))
            .effects(Effects::Acts),
        Primitive::new(
            "run_together",
            "[any...] -> status",
            Run::Plain(run_together),
        )
        .effects(Effects::Acts),
        SHELL_SCRIPT,
        Primitive::new(
            "respace",
            "text -> string",
            Run::Plain(|command, _| reprint(command, block::respaced)),
        ),
        Primitive::new(
            "pretty",
            "text -> string",
            Run::Plain(|command, _| reprint(command, block::pretty)),
        ),
    ],
};

const WRITE_TO: Primitive = Primitive::new("write_to", "text -> status", Run::Plain(write_to))
    .parameters(&["descriptor: int"])
    .effects(Effects::Acts);

const SHELL_SCRIPT: Primitive =
    Primitive::new("shell_script", "text -> string", Run::Plain(shell_script))
        .parameters(&["list: text"]);

/// Whether a module's body may hand a `cmd` to `sh`.
pub(super) fn runs_commands(definitions: &Definitions, body: &Term) -> bool {
    (definitions.reached_parts(body)).any(|part| *part.op() == Op::Primitive(&SHELL_SCRIPT))
}

/// The term that writes what `text` gives to a descriptor, with nothing added.
pub(super) fn writing(text: Term, descriptor: u8) -> Term {
    let span = text.span().clone();
    let descriptor = Term::leaf(Op::Const(Literal::Int(descriptor.into())), span.clone());
    Term::compose([
        text,
        Term::new(Op::Primitive(&WRITE_TO), vec![descriptor], span),
    ])
}

/// A copy of a descriptor that fsh was started with. Those that it opened itself close on exec.
fn inherited(number: i64) -> Result<File, Failure> {
    let not_open = || Failure::new(format!("descriptor {number} is not open"));
    let number = i32::try_from(number).map_err(|_| not_open())?;
    // SAFETY: asking for the flags of any number is harmless.
    if unsafe { libc::fcntl(number, libc::F_GETFD) } != 0 {
        return Err(not_open());
    }
    // SAFETY: it is open, and fsh never closes a descriptor that it inherited.
    let copy = unsafe { BorrowedFd::borrow_raw(number) }.try_clone_to_owned();
    copy.map(File::from)
        .map_err(|error| Failure::io(format_args!("cannot use descriptor {number}"), &error))
}

fn write_to(text: Value, arguments: &[Value]) -> Outcome {
    match arguments[0].as_i64()? {
        1 => stdout::print(match text {
            Value::Fd(fd) => fd.into(),
            text => Fd::from(text.into_text()?).into(),
        })?,
        number => {
            let (mut file, mut reader) = (inherited(number)?, text.into_reader()?);
            while let Some(chunk) = reader.next_chunk()? {
                stdout::flush()?;
                let cannot_write = |error| {
                    Failure::io(format_args!("cannot write to descriptor {number}"), &error)
                };
                file.write_all(&chunk).map_err(cannot_write)?;
            }
        }
    }
    Ok(Value::Status(0))
}

fn read_from(_: Value, arguments: &[Value]) -> Outcome {
    Ok(match arguments[0].as_i64()? {
        0 => os::stdin().into(),
        number => Fd::from_read(format!("descriptor {number}"), inherited(number)?).into(),
    })
}

/// The texts one after another, each read only when its turn comes.
fn stream(texts: Value, _: &[Value]) -> Outcome {
    let mut texts = texts.into_list()?.into_iter();
    let mut current: Option<Reader> = None;
    let next_chunk = move || loop {
        if let Some(chunk) = current
            .as_mut()
            .map(Reader::next_chunk)
            .transpose()?
            .flatten()
        {
            return Ok(Some(chunk));
        }
        match texts.next() {
            Some(text) => current = Some(text?.into_reader()?),
            None => return Ok(None),
        }
    };
    Ok(Fd::from_fn(next_chunk).into())
}

/// Runs a status argument as a statement of its own, so that what it writes is there for the next.
fn run(status: Value) -> Outcome {
    os::statement(|| match status.as_program()?.run(Value::Null)?.force()? {
        Value::Status(code @ 1..) => {
            Err(Failure::new(format!("exited with status {code}")).with_exit_code(code))
        }
        _ => Ok(Value::Status(0)),
    })
}

/// Waits for all of them, and gives the last failure.
fn run_together(statuses: Value, _: &[Value]) -> Outcome {
    let start = |status: Outcome| Task::spawn(move || run(status?));
    let tasks: Vec<_> = statuses.into_list()?.into_iter().map(start).collect();
    let outcomes: Vec<_> = tasks.into_iter().map(|task| task?.join()).collect();
    outcomes
        .into_iter()
        .rfind(Result::is_err)
        .unwrap_or(Ok(Value::Status(0)))
}

fn rejected(diagnostic: Diagnostic) -> Failure {
    Failure::new(diagnostic.message)
}

/// Makes a new text from that of a command.
pub fn reprint(command: Value, print: impl Fn(&str) -> Result<String, Diagnostic>) -> Outcome {
    let text = command.into_text()?;
    let text =
        std::str::from_utf8(&text).map_err(|_| Failure::new("a command must be UTF-8 text"))?;
    Ok(print(text).map_err(rejected)?.into())
}

fn shell_script(command: Value, arguments: &[Value]) -> Outcome {
    let list = arguments[0].to_text()?;
    reprint(command, |text| block::script(text, &list.to_str_lossy()))
}
