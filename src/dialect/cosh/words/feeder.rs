//! Writing the input of a command after `|`, while the script goes on to read its output.

use std::io::{self, ErrorKind, LineWriter, PipeWriter, Write};
use std::os::fd::OwnedFd;
use std::time::Duration;

use super::Argument;
use super::commands::cannot_run;
use super::fork::Forked;
use super::streams::{Pieces, write_data};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::Outcome;
use crate::os::{stdout, wait};

/// How long a full pipe is waited for, before the command's output is looked at again.
const TURN: Duration = Duration::from_millis(2);

#[derive(Default)]
pub enum Feeder {
    #[default]
    Done,
    Forked(Forked),
    /// Takes turns with the reader of the output.
    Here {
        machine: Box<Machine>,
        pieces: Pieces,
        unwritten: Vec<u8>,
        pipe: PipeWriter,
    },
}

impl Feeder {
    /// With the descriptor for the command to read.
    pub fn start(machine: &mut Machine, source: &Argument) -> Outcome<(OwnedFd, Self)> {
        let (reader, pipe) = io::pipe().map_err(|error| cannot_run(&error))?;
        let mut reader = Some(reader);
        let forked = Forked::start(machine, None, |machine, channel| {
            reader.take();
            let mut writer = LineWriter::new(&pipe);
            let written = write_data(machine, source, &mut writer);
            // The command may leave without reading all of it.
            let written = written.or_else(|end| stdout::is_closed(&end).then_some(()).ok_or(end));
            // Said before the pipe closes, so that it has arrived when the command's output ends.
            channel.send_ending(&written)
        })?;
        let reader = reader.ok_or_else(|| cannot_run(&ErrorKind::BrokenPipe.into()))?;
        if let Some(forked) = forked {
            return Ok((reader.into(), Self::Forked(forked)));
        }
        rustix::io::ioctl_fionbio(&pipe, true).map_err(|error| cannot_run(&error.into()))?;
        let here = Self::Here {
            machine: machine.copy(),
            pieces: Pieces::of(source.with(source.detached())),
            unwritten: Vec::new(),
            pipe,
        };
        Ok((reader.into(), here))
    }

    pub fn needs_turns(&self) -> bool {
        matches!(self, Self::Here { .. })
    }

    /// Writes a little, if the pipe has room.
    pub fn take_turn(&mut self) -> Outcome<()> {
        let Self::Here {
            machine,
            pieces,
            unwritten,
            pipe,
        } = self
        else {
            return Ok(());
        };
        if unwritten.is_empty() {
            match pieces.next(machine) {
                Ok(Some(piece)) => unwritten.extend_from_slice(&piece),
                ended => {
                    *self = Self::Done;
                    return ended.map(drop);
                }
            }
        }
        match pipe.write(unwritten) {
            Ok(count) => drop(unwritten.drain(..count)),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => *self = Self::Done,
            Err(_) => {
                wait::prepare()?;
                wait::is_writable_within(&*pipe, TURN);
            }
        }
        Ok(())
    }

    /// Gives the failure of the source, if it has had one. Called when the output has ended.
    pub fn verdict(&mut self) -> Outcome<()> {
        match self {
            Self::Forked(forked) if forked.channel.has_news() => forked.channel.receive().map(drop),
            _ => Ok(()),
        }
    }

    pub fn end(&mut self) -> Outcome<()> {
        match self {
            Self::Forked(forked) => drop(forked.job.status_or_end()?),
            _ => *self = Self::Done,
        }
        Ok(())
    }
}
