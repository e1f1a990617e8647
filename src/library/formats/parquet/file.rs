//! The bytes of a Parquet file, which are read by position.

use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::library::data::packing::decompressed;
use crate::value::{Failure, Fd, ReadAt, Value};

#[derive(Clone)]
pub struct File {
    range: Range<u64>,
    read_at: Arc<ReadAt>,
}

impl File {
    /// Anything but a plain file has to be held in memory, since the index comes last.
    pub fn of(input: Value) -> Result<Self, Failure> {
        let mut reader = input.into_reader()?;
        let start = reader.next_chunk()?.unwrap_or_default();
        if start.starts_with(b"PAR1")
            && let Some(rest) = reader.next_stretch(usize::MAX)
            && let Some(first) = rest.range.start.checked_sub(start.len() as u64)
        {
            let (range, read_at) = (first..rest.range.end, rest.file);
            return Ok(Self { range, read_at });
        }
        reader.unread(start);
        let bytes = Fd::new(decompressed(reader)).into_text()?;
        Ok(Self {
            range: 0..bytes.len() as u64,
            read_at: Arc::new(move |range, out| {
                out.extend_from_slice(&bytes[range.start as usize..range.end as usize]);
                Ok(())
            }),
        })
    }

    fn after(&self, start: u64) -> Self {
        let mut rest = self.clone();
        rest.range.start += start.min(self.len());
        rest
    }

    fn first(&self, most: usize) -> io::Result<Vec<u8>> {
        let (mut bytes, start) = (Vec::new(), self.range.start);
        (self.read_at)(start..start + self.len().min(most as u64), &mut bytes)?;
        Ok(bytes)
    }
}

impl Length for File {
    fn len(&self) -> u64 {
        self.range.end - self.range.start
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.first(buffer.len())?.as_slice().read(buffer)?;
        self.range.start += count as u64;
        Ok(count)
    }
}

impl ChunkReader for File {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::new(self.after(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        let bytes = Some(self.after(start).first(length)?).filter(|bytes| bytes.len() == length);
        let cut_short = || ParquetError::EOF("it is cut short".into());
        bytes.map(Bytes::from).ok_or_else(cut_short)
    }
}
