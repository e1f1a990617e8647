//! `pmap` with `--hosts`. This is the far end: it answers each request on its standard input.

mod dispatch;
mod wire;

use std::io::BufRead;

pub use dispatch::use_hosts;

use self::wire::{Reply, Request};
use super::{Error, Shell};
use crate::library::control;
use crate::os;
use crate::value::Failure;

pub fn serve(mut shell: Shell) -> Result<(), Error> {
    for line in os::stdin().into_reader().split(b'\n') {
        let line = line.map_err(|error| Failure::io("cannot read a request", &error))?;
        let request = Request::read(&line, &mut shell)?;
        // A host that lacks the folder works in the one that the login starts in.
        let _ = std::env::set_current_dir(&request.folder);
        let mut outputs = Vec::new();
        let run = || {
            request.items.into_iter().try_for_each(|item| {
                outputs.push(control::run_whole(&request.program, item)?);
                Ok(())
            })
        };
        let failure = os::statement(run).err();
        let serial = request.serial;
        os::stdout::write(
            &Reply {
                serial,
                outputs,
                failure,
            }
            .write()?,
        )?;
        os::stdout::flush()?;
    }
    Ok(())
}
