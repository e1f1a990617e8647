//! Writing the components of a list as a stream of bytes.

use std::sync::{Arc, OnceLock};

use crate::os::threads::Batches;
use crate::term::Sharing;
use crate::value::{CHUNK_BYTES, Column, Cursor, Failure, Fd, List, Step, Text, Value};

pub trait RowWriter: Clone + Send + Sync + 'static {
    fn write(&mut self, item: Value, out: &mut Vec<u8>) -> Result<(), Failure>;

    /// Writes a batch out of its turn, with a copy of the writer that has written the first.
    /// `None` leaves the batch to be written in its turn, a component at a time.
    fn write_batch(&mut self, _batch: &Column, _out: &mut Vec<u8>) -> Option<()> {
        None
    }
}

/// The stream of what is written for each component. What is ready goes out before any wait.
pub fn written(list: List, rows: impl RowWriter, batches: Option<Sharing>) -> Fd {
    if let Some(sharing) = batches {
        return in_batches(list, rows, sharing);
    }
    let mut writer = Writer {
        items: list.into_iter(),
        rows,
        failure: None,
    };
    Fd::from_fn(move || writer.next_chunk())
}

/// Each batch is written by the thread that made it.
fn in_batches<W: RowWriter>(list: List, mut writer: W, sharing: Sharing) -> Fd {
    // The first row may settle how the others are written, as it does the header of a table.
    let settled = Arc::new(OnceLock::<W>::new());
    let shared = settled.clone();
    let mut batches = Batches::new(list.into_blocks(), sharing, move |batch: Column| {
        let mut out = Vec::with_capacity(CHUNK_BYTES);
        let writer = shared.get().filter(|_| !batch.is_lone());
        match writer.and_then(|writer| writer.clone().write_batch(&batch, &mut out)) {
            Some(()) => Ok(Text::from(out)),
            None => Err(batch),
        }
    });
    let mut ending = None::<Failure>;
    Fd::from_fn(move || {
        ending.clone().map_or(Ok(()), Err)?;
        let batch = match batches.next().transpose()? {
            Some(Err(unwritten)) => unwritten,
            written => return Ok(written.and_then(Result::ok)),
        };
        let mut out = Vec::new();
        let provenance = batch.provenance();
        let mut items = batch.into_list().traced(provenance).into_iter();
        while let Some(item) = items.next() {
            let start = out.len();
            if let Err(failure) =
                item.and_then(|item| items.on_last(|| writer.write(item, &mut out)))
            {
                out.truncate(start);
                ending = Some(failure);
                break;
            }
        }
        settled.get_or_init(|| writer.clone());
        Ok(Some(out.into()))
    })
}

struct Writer<W> {
    items: Cursor,
    rows: W,
    /// Reported once the components before it are out.
    failure: Option<Failure>,
}

impl<W: RowWriter> Writer<W> {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let mut out = Vec::new();
        while self.failure.is_none() && out.len() < CHUNK_BYTES / 2 {
            let start = out.len();
            match self.items.pull(out.is_empty()) {
                Step::Item(item) => {
                    let written = self.items.on_last(|| self.rows.write(item, &mut out));
                    self.failure = written.inspect_err(|_| out.truncate(start)).err();
                }
                Step::Pending if out.is_empty() => {}
                Step::Pending | Step::End => break,
                Step::Broken(failure) => self.failure = Some(failure),
            }
        }
        match &self.failure {
            Some(failure) if out.is_empty() => Err(failure.clone()),
            _ => Ok((!out.is_empty()).then(|| out.into())),
        }
    }
}
