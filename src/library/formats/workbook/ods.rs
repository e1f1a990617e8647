//! Writing ods, after OpenDocument 1.2.

use std::io::{Cursor, Write};

use jiff::civil;
use quick_xml::escape::escape;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::cell::Cell;
use super::cell_name;
use super::write::{Book, unwritable};
use crate::value::Failure;

const MEDIA_TYPE: &str = "application/vnd.oasis.opendocument.spreadsheet";

const MANIFEST: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<manifest:manifest xmlns:manifest="urn:oasis:names:tc:opendocument:xmlns:manifest:1.0" manifest:version="1.2">
<manifest:file-entry manifest:full-path="/" manifest:media-type="application/vnd.oasis.opendocument.spreadsheet"/>
<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/>
</manifest:manifest>"#;

const START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<office:document-content office:version="1.2"
 xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
 xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>"#;

const END: &str = "</office:spreadsheet></office:body></office:document-content>";

pub struct Ods {
    zip: ZipWriter<Cursor<Vec<u8>>>,
    /// What closes the sheet that is being written.
    closer: &'static str,
}

impl Ods {
    fn put(&mut self, xml: &str) -> Result<(), Failure> {
        self.zip.write_all(xml.as_bytes()).map_err(unwritable)
    }
}

impl Book for Ods {
    const CELL_BYTES: usize = 150;

    fn new() -> Result<Self, Failure> {
        let zip = ZipWriter::new(Cursor::default());
        let mut book = Self { zip, closer: "" };
        for (name, method, content) in [
            ("mimetype", CompressionMethod::Stored, MEDIA_TYPE),
            (
                "META-INF/manifest.xml",
                CompressionMethod::DEFLATE,
                MANIFEST,
            ),
            ("content.xml", CompressionMethod::DEFLATE, START),
        ] {
            let options = SimpleFileOptions::default().compression_method(method);
            book.zip.start_file(name, options).map_err(unwritable)?;
            book.put(content)?;
        }
        Ok(book)
    }

    fn add_sheet(&mut self, name: &str, width: usize) -> Result<(), Failure> {
        let closer = std::mem::replace(&mut self.closer, "</table:table>");
        let (name, width) = (escape(name), width.max(1));
        self.put(&format!(
            r#"{closer}<table:table table:name="{name}"><table:table-column table:number-columns-repeated="{width}"/>"#
        ))
    }

    fn add_row(&mut self, index: usize, cells: &[Cell]) -> Result<(), Failure> {
        let mut xml = String::from("<table:table-row>");
        for (column, cell) in cells.iter().enumerate() {
            let typed = |kind, attribute, value: String| {
                format!(
                    r#" office:value-type="{kind}" office:{attribute}="{value}"><text:p>{value}</text:p>"#
                )
            };
            xml += "<table:table-cell";
            xml += &match cell {
                Cell::Empty => ">".to_owned(),
                Cell::Bool(bool) => typed("boolean", "boolean-value", bool.to_string()),
                Cell::Number(float, _) => typed("float", "value", format!("{float:?}")),
                Cell::Date(time) if time.time() == civil::Time::midnight() => {
                    typed("date", "date-value", time.date().to_string())
                }
                Cell::Date(time) => typed("date", "date-value", time.to_string()),
                Cell::Text(text) => paragraphs(text).ok_or_else(|| {
                    let name = cell_name(index, column);
                    unwritable(format!(
                        "{name} has a control character, which ods cannot hold"
                    ))
                })?,
            };
            xml += "</table:table-cell>";
        }
        self.put(&(xml + "</table:table-row>"))
    }

    fn finish(mut self) -> Result<Vec<u8>, Failure> {
        self.put(&[self.closer, END].concat())?;
        Ok(self.zip.finish().map_err(unwritable)?.into_inner())
    }
}

/// The rest of a cell of text. A reader would collapse white space that was written as it is.
fn paragraphs(text: &str) -> Option<String> {
    let mut xml = String::from(r#" office:value-type="string"><text:p>"#);
    for character in escape(text).chars() {
        match character {
            ' ' if xml.ends_with([' ', '>']) => xml += "<text:s/>",
            '\n' => xml += "</text:p><text:p>",
            '\t' => xml += "<text:tab/>",
            '\r' => xml += "&#13;",
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => return None,
            other => xml.push(other),
        }
    }
    Some(xml + "</text:p>")
}
