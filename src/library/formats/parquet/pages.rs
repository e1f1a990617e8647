//! Checks each page before the parquet crate decodes it, since that trusts some of the lengths and
//! counts in a page, and panics or runs out of memory where they are wrong.

use std::iter::Peekable;

use bytes::Bytes;
use parquet::basic::{Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use crate::value::{Value, check_unpacked};

pub struct Checked<P: Iterator> {
    pub pages: Peekable<P>,
    pub column: ColumnDescPtr,
}

impl<P: PageReader> Iterator for Checked<P> {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.pages.next()?.and_then(|mut page| {
            let held = page.num_values() as usize * size_of::<Value>();
            check_unpacked(held).map_err(std::io::Error::from)?;
            let damaged = || ParquetError::General("a page is damaged".into());
            check(&mut page, &self.column).ok_or_else(damaged)?;
            Ok(page)
        }))
    }
}

impl<P: PageReader> PageReader for Checked<P> {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.next().transpose()
    }

    /// The crate's own look at the next header is one of those that panic.
    fn at_record_boundary(&mut self) -> Result<bool> {
        let next = self.pages.peek();
        Ok(matches!(next, None | Some(Ok(Page::DataPageV2 { .. }))))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        Err(ParquetError::NYI("no page is skipped".into()))
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}

fn check(page: &mut Page, column: &ColumnDescriptor) -> Option<()> {
    let count = page.num_values() as usize;
    let is_plain = page.is_dictionary_page() || page.encoding() == Encoding::PLAIN;
    let (bytes, levels, encoding) = match page {
        Page::DictionaryPage { buf, encoding, .. } => {
            (count <= buf.len() * 8).then_some((buf, 0, encoding))?
        }
        Page::DataPage {
            buf,
            encoding,
            rep_level_encoding,
            def_level_encoding,
            ..
        } => {
            let first = levels_len(buf, *rep_level_encoding, column.max_rep_level(), count)?;
            let second = levels_len(
                buf.get(first..)?,
                *def_level_encoding,
                column.max_def_level(),
                count,
            )?;
            (buf, first + second, encoding)
        }
        Page::DataPageV2 {
            buf,
            encoding,
            rep_levels_byte_len,
            def_levels_byte_len,
            ..
        } => {
            let levels = rep_levels_byte_len.checked_add(*def_levels_byte_len)?;
            (buf, levels as usize, encoding)
        }
    };
    let values = bytes.get(levels..)?;
    match *encoding {
        _ if is_plain && column.physical_type() == Type::BYTE_ARRAY => {
            // Should the levels ask for a string too many, they meet a length that is refused.
            let end = bytes.len() - after_strings(values).len();
            *bytes = Bytes::from([&bytes[..end], &[0xff; 4]].concat());
            Some(())
        }
        Encoding::DELTA_LENGTH_BYTE_ARRAY => after_deltas(values, count).map(drop),
        Encoding::DELTA_BYTE_ARRAY => {
            let suffixes = after_deltas(values, count)?;
            after_deltas(suffixes, count)?;
            (count_deltas(values)? == count_deltas(suffixes)?).then_some(())
        }
        // The crate would give a first value all the same.
        Encoding::DELTA_BINARY_PACKED if count_deltas(values) == Some(0) => {
            bytes.truncate(levels);
            *encoding = Encoding::PLAIN;
            Some(())
        }
        _ => Some(()),
    }
}

fn levels_len(bytes: &[u8], encoding: Encoding, most_level: i16, count: usize) -> Option<usize> {
    Some(match encoding {
        _ if most_level == 0 => 0,
        Encoding::RLE => 4 + u32::from_le_bytes(*bytes.first_chunk()?) as usize,
        _ => (count * (most_level.ilog2() as usize + 1)).div_ceil(8),
    })
}

/// What follows the whole strings, each of which starts with its length.
fn after_strings(mut bytes: &[u8]) -> &[u8] {
    while let Some((len, rest)) = bytes.split_first_chunk()
        && let Some(rest) = rest.get(u32::from_le_bytes(*len) as usize..)
    {
        bytes = rest;
    }
    bytes
}

/// What follows a run of ints in the encoding `DELTA_BINARY_PACKED`, if that is whole.
fn after_deltas(mut bytes: &[u8], most_count: usize) -> Option<&[u8]> {
    let (block_len, runs) = (varint(&mut bytes)?, varint(&mut bytes)?);
    let count = varint(&mut bytes).filter(|count| *count <= most_count)?;
    let run_len = block_len.checked_div(runs).filter(|len| *len > 0)?;
    // The first value, and then the least delta of each block.
    varint(&mut bytes)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        varint(&mut bytes)?;
        for bits in bytes.split_off(..runs)?.iter().take(left.div_ceil(run_len)) {
            bytes.split_off(..run_len.checked_mul(usize::from(*bits))? / 8)?;
        }
        left = left.saturating_sub(block_len);
    }
    Some(bytes)
}

fn count_deltas(mut bytes: &[u8]) -> Option<usize> {
    varint(&mut bytes)
        .and(varint(&mut bytes))
        .and(varint(&mut bytes))
}

fn varint(bytes: &mut &[u8]) -> Option<usize> {
    let last = bytes.iter().take(9).position(|byte| *byte < 0x80)?;
    let digits = bytes.split_off(..=last)?.iter().rev();
    Some(digits.fold(0, |int, digit| int << 7 | usize::from(digit & 0x7f)))
}
