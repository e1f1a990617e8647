//! Copies of the shell, and the values that pass between them.
//!
//! cosh defines its parallel words and its pipes by forking: the copy sees every variable and
//! function, and nothing that it changes comes back. Where forking is not safe, those words work
//! on a [`Machine::copy`] instead, a step at a time.

use std::io;
use std::os::unix::net::UnixStream;
use std::rc::Rc;

use super::processes::Job;
use super::streams::Reader;
use super::{ip, time};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Members, Outcome, Set, Value, exchange};
use crate::os::threads::{self, Side};
use crate::os::{stdout, wait};
use crate::value::{self as shared, Failure, Label, Labelled, Severity, codec};

pub struct Forked {
    pub job: Rc<Job>,
    pub channel: Channel,
}

pub struct Channel {
    pub reader: Reader,
    socket: UnixStream,
}

/// The label of a value that cosh has and fsh lacks, or of a message that is no value.
#[derive(Clone, Copy)]
enum Tag {
    Byte = 1,
    Big,
    Set,
    Ip,
    IpSet,
    Datetime,
    Failure,
    OutputClosed,
    End,
}

impl Forked {
    /// Runs `work` in a new process. One with a description is listed by `jobs`. `None` if
    /// there are other threads, so that this process cannot be copied.
    pub fn start(
        machine: &mut Machine,
        description: Option<&str>,
        work: impl FnOnce(&mut Machine, &mut Channel) -> Outcome<()>,
    ) -> Outcome<Option<Self>> {
        let cannot_fork = |error| Failure::io("unable to start a process", &error);
        machine.session.flush()?;
        let (ours, theirs) = UnixStream::pair().map_err(cannot_fork)?;
        let channel = |socket| Channel::new(socket).map_err(cannot_fork);
        let (ours, mut theirs) = (channel(ours)?, channel(theirs)?);
        let seed = fastrand::u64(..);
        match threads::fork_if_alone().map_err(cannot_fork)? {
            None => Ok(None),
            Some(Side::Child) => {
                drop(ours);
                become_child();
                fastrand::seed(seed);
                let outcome = work(machine, &mut theirs).and(machine.session.flush());
                // If the parent has stopped listening, there is nobody left to tell.
                let _ = theirs.send_ending(&outcome);
                // SAFETY: it has no preconditions. Nothing is freed or flushed twice this way.
                unsafe { libc::_exit(outcome.is_err().into()) }
            }
            Some(Side::Parent { child }) => {
                let job = machine
                    .session
                    .jobs
                    .add(child, description.map(str::to_owned));
                Ok(Some(Self { job, channel: ours }))
            }
        }
    }
}

/// The thread that handled signals is gone, and the copy must not outlive its parent.
fn become_child() {
    for signal in crate::os::signals::FATAL {
        // SAFETY: it sets the default action, or puts back the one that ignores the signal.
        unsafe {
            if libc::signal(signal, libc::SIG_DFL) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
    // Where this is refused or missing, the copy ends when it next writes to its parent.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::TERM));
}

impl Channel {
    fn new(socket: UnixStream) -> io::Result<Self> {
        let reader = Reader::new(socket.try_clone()?);
        Ok(Self { reader, socket })
    }

    pub fn send(&self, machine: &mut Machine, value: &Value) -> Outcome<()> {
        self.send_message(pack(machine, value)?)
    }

    /// Makes the other side's `receive` give `None`, or the failure.
    pub fn send_ending(&self, outcome: &Outcome<()>) -> Outcome<()> {
        self.send_message(match outcome {
            Err(failure) if stdout::is_closed(failure) => {
                tagged(Tag::OutputClosed, shared::Value::Null)
            }
            Err(failure) if failure.severity() != Severity::Exit => {
                tagged(Tag::Failure, failure.message().into())
            }
            _ => tagged(Tag::End, shared::Value::Null),
        })
    }

    fn send_message(&self, message: shared::Value) -> Outcome<()> {
        let bytes = codec::encode(&[message], &mut Vec::new());
        let framed = [&bytes.len().to_ne_bytes(), bytes.as_slice()].concat();
        wait::write_all(&self.socket, &framed)
            .map_err(|error| Failure::io("unable to reach a parallel process", &error))
    }

    pub fn has_news(&self) -> bool {
        self.reader.has_buffered() || wait::is_readable(&self.socket)
    }

    pub fn receive(&mut self) -> Outcome<Option<Value>> {
        let length = self.reader.exactly(size_of::<usize>())?.try_into();
        let length = length.map_err(|_| Failure::new("a parallel process was killed"))?;
        let bytes = self.reader.exactly(usize::from_ne_bytes(length))?;
        match codec::decode(bytes, &[])?.pop().unwrap_or_default() {
            shared::Value::Labelled(message) if has_tag(&message, Tag::End) => Ok(None),
            message => unpack(message).map(Some),
        }
    }
}

fn tagged(tag: Tag, value: shared::Value) -> shared::Value {
    Labelled::new(Label::Number(tag as usize), value).into()
}

fn has_tag(value: &Labelled, tag: Tag) -> bool {
    *value.label() == Label::Number(tag as usize)
}

/// The value as it would arrive from another process.
pub fn as_if_sent(machine: &mut Machine, value: &Value) -> Outcome {
    unpack(pack(machine, value)?)
}

/// A generator travels as the list of its values.
fn pack(machine: &mut Machine, value: &Value) -> Outcome<shared::Value> {
    exchange::export_with(value, &mut |value| {
        let text = || shared::Value::Text(value.to_text().unwrap_or_default());
        Ok(match (value, value.kind()) {
            (Value::Float(float), _) => (*float).into(),
            (Value::Byte(byte), _) => tagged(Tag::Byte, i32::from(*byte).into()),
            (Value::Big(_), _) => tagged(Tag::Big, text()),
            (Value::Set(set), _) => {
                let members = set.borrow().items().iter().cloned().collect();
                tagged(Tag::Set, pack(machine, &members)?)
            }
            (_, "ip") => tagged(Tag::Ip, text()),
            (_, "ips") => tagged(Tag::IpSet, text()),
            (_, "datetime") => tagged(Tag::Datetime, time::pack(value).into()),
            (Value::Generator(_), _) => {
                let listed = machine.listed(value)?;
                pack(machine, &listed)?
            }
            (_, kind) => {
                return Err(Failure::new(format!(
                    "unable to pass {kind} to another process"
                )));
            }
        })
    })
}

fn unpack(message: shared::Value) -> Outcome {
    exchange::import_with(message, &|value| {
        let value = value.into_labelled()?;
        let is = |tag| has_tag(&value, tag);
        let content = unpack(value.value().clone())?;
        let text = || content.to_text().unwrap_or_default().to_string();
        match &content {
            _ if is(Tag::Byte) => Ok(content.to_integer().map(Value::Byte).into()),
            _ if is(Tag::Big) => Ok(content.to_integer::<dashu_int::IBig>().into()),
            Value::List(members) => Ok(Value::Set(Set::new(Members::of(members.take())?))),
            _ if is(Tag::Ip) => ip::unpack(&text()),
            _ if is(Tag::IpSet) => ip::unpack_set(&text()),
            _ if is(Tag::Datetime) => time::unpack(&text()),
            _ if is(Tag::OutputClosed) => Err(stdout::closed()),
            _ => Err(Failure::new(text())),
        }
    })
}
