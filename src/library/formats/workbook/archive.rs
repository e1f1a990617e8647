//! The zip archive that a workbook is, checked before calamine gets it.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::invalid;
use crate::library::data::packing::decompressed;
use crate::value::{CHUNK_BYTES, Failure, Fd, Text, Value, check_unpacked, meter};

/// What calamine holds for each cell of an ods sheet, even an empty one.
const CELL_BYTES: usize = 64;

pub struct Archive {
    pub bytes: Cursor<Text>,
    pub is_ods: bool,
}

impl Archive {
    /// Unpacks every part once: calamine has no limit on their size, and stops before a checksum.
    pub fn check(input: Value) -> Result<Self, Failure> {
        let bytes = Fd::new(decompressed(input.into_reader()?)).into_text()?;
        if !bytes.starts_with(b"PK") {
            let help = "an .xls file, one with a password, or text may have been given this name";
            return Err(invalid("it is not a zip archive").with_help(help));
        }
        let mut zip = ZipArchive::new(Cursor::new(&*bytes)).map_err(invalid)?;
        let (mut buffer, mut total) = (vec![0; CHUNK_BYTES], 0);
        for index in 0..zip.len() {
            let mut part = zip.by_index(index).map_err(invalid)?;
            check_unpacked((part.size() as usize).saturating_add(total))?;
            while let count @ 1.. = part.read(&mut buffer).map_err(invalid)? {
                total += count;
                check_unpacked(total).and_then(|()| meter::check())?;
            }
        }
        let is_ods = match zip.by_name("content.xml") {
            Ok(content) => check_repeats(BufReader::new(content)).map(|()| true)?,
            Err(_) => false,
        };
        let bytes = Cursor::new(bytes);
        Ok(Self { bytes, is_ods })
    }
}

/// A few bytes of ods can repeat a cell a billion times, and calamine makes every copy.
fn check_repeats(content: impl io::BufRead) -> Result<(), Failure> {
    let repeats = |element: &BytesStart, name: &str| {
        let attribute = element.try_get_attribute(name).ok().flatten();
        let count = attribute.map(|count| count.value.parse().map_err(invalid));
        count.unwrap_or(Ok(1u32)).map(|count| count as usize)
    };
    let (mut events, mut buffer) = (quick_xml::Reader::from_reader(content), Vec::new());
    events.config_mut().expand_empty_elements = true;
    let (mut rows, mut columns, mut widest) = (0, 0, 0);
    let (mut row_repeats, mut cell_repeats, mut is_filled) = (1, 0, false);
    let (mut held, mut grid) = (0usize, 0usize);
    loop {
        meter::tick()?;
        buffer.clear();
        let bytes = match events.read_event_into(&mut buffer).map_err(invalid)? {
            Event::Eof => return Ok(()),
            Event::Start(element) => match element.local_name().as_ref() {
                "table" => {
                    (held, grid, rows, widest) = (held + grid, 0, 0, 0);
                    continue;
                }
                "table-row" => {
                    row_repeats = repeats(&element, "table:number-rows-repeated")?;
                    (rows, columns, is_filled) = (rows + row_repeats, 0, false);
                    continue;
                }
                "table-cell" | "covered-table-cell" => {
                    cell_repeats = repeats(&element, "table:number-columns-repeated")?;
                    columns += cell_repeats;
                    is_filled = element.contains("value") || element.contains("formula");
                    element.len()
                }
                _ => element.len() + repeats(&element, "text:c")?,
            },
            Event::Text(text) => text.len(),
            Event::CData(text) => text.len(),
            _ => 1,
        };
        if is_filled {
            let copies = row_repeats.max(1).saturating_mul(cell_repeats);
            held = held.saturating_add(bytes.saturating_mul(copies));
            widest = widest.max(columns);
            grid = rows.saturating_mul(widest).saturating_mul(CELL_BYTES);
            check_unpacked(held.saturating_add(grid))?;
        }
    }
}
