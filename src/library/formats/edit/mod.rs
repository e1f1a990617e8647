//! `edit`: changing the value of a file, and no other byte of it.
//!
//! A format says where the members of a list or record stand, as a [`Frame`]. `diff` finds what
//! becomes of each in the new value, and the frame writes them again with their space and comments.
//! Whatever is unchanged is copied. The ordinary reader then has to agree with the result.

mod check;
mod diff;
mod frame;
mod gap;
mod saved;
mod source;

pub use diff::{Diff, Piece, items, same};
pub use frame::{Done, Frame, Member, Syntax};
pub use gap::{breaks, tokens};
pub use source::{BREAKS, SPACE, Source, in_base_of, indentation, is_blank, last_line};

use super::by_name::{Format, rows};
use super::{as_unicode, csv, json, toml, xml, yaml};
use crate::library::data::encoding::Charset;
use crate::library::data::packing::{Packing, unpacked};
use crate::library::system::files::path;
use crate::os::files;
use crate::term::Run::Plain;
use crate::term::{Effects, Primitive, Topic};
use crate::value::{Demand, Failure, Fd, Outcome, Text, Value};
use check::{reads_as, settled};
use saved::Saved;

const EDIT: Primitive = Primitive::new("edit", "a -> status", Plain(edit))
    .effects(Effects::Acts)
    .ignores_input();
const PATH: &str = "path: text | {path: text, ...}";
const CHANGE: &str = "f: any -> any";

pub static TOPIC: Topic = Topic {
    title: "Editing files",
    primitives: &[
        EDIT.parameters(&[PATH, CHANGE])
            .doc(
                "Applies `f` to what `open` gives, and rewrites only the values that changed: \
                 comments, quotes, layout, line ends and the encoding stay. It is for JSON, JSON \
                 Lines, YAML, TOML, XML, CSV, TSV and plain text. It fails if the result would not \
                 read back as what `f` gave. As with `>`, the file changes only if the statement \
                 succeeds.",
            )
            .examples(&[(
                "\"port: 80 # http\" | >\"t.yaml\"\nedit(\"t.yaml\", set(\"port\", 8080))\n\"t.yaml\"<",
                "port: 8080 # http",
            )]),
        EDIT.parameters(&[PATH, CHANGE, "options: {...}"])
            .doc("Edits a file that `open` needs these options to read.")
            .examples(&[(
                "\"1;a\\n2;b\" | >\"t.csv\"\nedit(\"t.csv\", reverse, {header: false})\n\"t.csv\"<",
                "2;b\n1;a",
            )]),
    ],
};

fn edit(_: Value, arguments: &[Value]) -> Outcome {
    let (path, change) = (path(&arguments[0])?, arguments[1].as_program()?);
    let stored = files::source(&path)?.into_text()?;
    let (format, _) = Format::of(path.as_os_str().as_encoded_bytes());
    let blame = |failure: Failure| failure.within(&path.to_string_lossy());
    let file = File::new(format, &stored, arguments.get(2)).map_err(blame)?;
    let new = settled(change.run(file.value.clone())?)?;
    if let Some(mut bytes) = file.holding(new).map_err(blame)? {
        if let Some(packing) = Packing::of(&stored) {
            bytes = packing.pack(bytes.into())?.into_text()?;
        }
        files::sink_edit(&path, &bytes)?;
    }
    Ok(Value::Status(0))
}

/// A file's bytes, unpacked, and what they read as.
pub struct File<'a> {
    format: Format,
    options: Option<&'a Value>,
    bytes: Text,
    pub value: Value,
}

impl<'a> File<'a> {
    pub fn new(format: Format, stored: &Text, options: Option<&'a Value>) -> Result<Self, Failure> {
        if let Format::Xlsx | Format::Ods | Format::Parquet | Format::Archive = format {
            return Err(Failure::new("this format cannot be edited in place")
                .with_help("`open(path) | f | save(path)` writes a table anew"));
        }
        let bytes = Fd::new(unpacked(stored.clone().into())).into_text()?;
        let value = settled(format.read(bytes.clone().into(), options, &Demand::Whole)?)?;
        Ok(Self {
            format,
            options,
            bytes,
            value,
        })
    }

    /// The bytes of the file with a new value, or `None` if they are as they were.
    pub fn holding(&self, new: Value) -> Result<Option<Text>, Failure> {
        let bytes = match (self.format, new) {
            (_, new) if same(&self.value, &new) => return Ok(None),
            (Format::Text | Format::Markdown | Format::Svg, new) => new.into_text()?,
            (_, new) => self.rewritten(new)?,
        };
        Ok(Some(bytes).filter(|bytes| *bytes != self.bytes))
    }

    fn rewritten(&self, new: Value) -> Result<Text, Failure> {
        let charset = self.charset()?;
        let text = charset.read_all(self.bytes.clone().into())?;
        let source = Source::new(as_unicode("text", &text)?);
        let mut out = String::new();
        let wanted = self.write(source, new, &mut out)?;
        if is_blank(source.text) && !out.is_empty() && !out.ends_with(BREAKS) {
            out.push_str(source.newline);
        }
        let saved = Saved {
            bytes: &self.bytes,
            charset,
            text: source.text,
            has_references: self.format == Format::Xml,
        };
        let bytes = Text::from(saved.alike(&out)?);
        let help = match self.format {
            Format::Yaml => {
                "an alias has the value of its anchor, so change both or neither; `save` writes \
                 aliases out"
            }
            _ => "options such as `encoding`, `sep` and `skip` settle what a reader would guess",
        };
        let options = self
            .options
            .map(|options| csv::edit::with_end_moved(options, source.text, &out));
        let read = File::new(self.format, &bytes, options.as_ref());
        let read = read.map_err(|failure| {
            failure.within("the edit is refused, since its result would not read back")
        });
        let checked = read.and_then(|read| match self.format {
            Format::Csv | Format::Tsv => reads_as(
                &csv::edit::as_cells(&read.value)?,
                &csv::edit::as_cells(&wanted)?,
            ),
            _ => reads_as(&read.value, &wanted),
        });
        checked
            .map(|()| bytes)
            .map_err(|failure| failure.with_help(help))
    }

    /// Writes the new text, and gives what that is to read as.
    fn write(&self, source: Source, new: Value, out: &mut String) -> Outcome {
        let (old, options) = (&self.value, self.options);
        let new = match self.format {
            Format::JsonLines | Format::Csv | Format::Tsv => {
                settled(rows(new).into_list()?.into())?
            }
            _ => new,
        };
        match self.format {
            Format::Yaml => return yaml::edit::edit(source, old, &new, out),
            Format::Xml => return xml::edit::edit(source, options, old, new, out),
            Format::Json => json::edit::edit(source, old, &new, out)?,
            Format::JsonLines => json::edit::edit_lines(source, old, &new, out)?,
            Format::Toml => toml::edit::edit(source, old, &new, out)?,
            table => csv::edit::edit(source, options, table == Format::Tsv, old, &new, out)?,
        }
        Ok(new)
    }

    fn charset(&self) -> Result<Charset, Failure> {
        let option = self
            .options
            .and_then(|options| options.as_record().ok()?.get("encoding"));
        match option.filter(|label| !matches!(label, Value::Null)) {
            Some(label) => Charset::named(label),
            None if self.format == Format::Xml => {
                xml::declared_charset(&mut self.bytes.clone().into())
            }
            None => Ok(Charset::Guessed),
        }
    }
}
