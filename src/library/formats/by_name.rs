//! `open` and `save`: the format of a file, by its name.

use super::display::plot::Plot;
use super::display::table::to_markdown;
#[cfg(feature = "parquet")]
use super::parquet;
#[cfg(feature = "workbooks")]
use super::workbook;
use super::{csv, json, toml, xml, yaml};
use crate::library::data::options::Options;
use crate::library::data::packing::{Packing, unpacked};
use crate::os::threads;
use crate::term::Run::{Partial, Plain};
use crate::term::{Effects, Extent, Gives, Looks, Primitive, Sharing, Topic};
use crate::value::{Demand, Failure, Fd, Outcome, Record, Text, Value};

const PATH: &str = "path: text | {path: text, ...}";
const NAME: &str = "name: text";
const OPTIONS: &str = "options: {...}";
const OTHER_PICTURES: &[&str] = &[".png", ".jpg", ".jpeg", ".gif", ".webp", ".pdf"];

pub static TOPIC: Topic = Topic {
    title: "Files by name",
    primitives: &[
        opening("text | {path: text, ...} -> any", "open(id)")
            .doc("Reads the file that the input names: a path, or an entry of `ls` or `glob`.")
            .examples(&[(
                "{a: 1} | save(\"t.json\")\nglob(\"*.json\") | map(open)",
                "{a: 1}",
            )]),
        opening("a -> any", "open(path, {})")
            .parameters(&[PATH])
            .ignores_input()
            .doc(
                "Reads a file by its extension: csv, tsv, json, jsonl, ndjson, yaml, yml, toml, \
                 xml, xlsx, ods or parquet, and any other as text. It may be packed with gzip or \
                 zstd. Tables stream, and numbers keep their digits.",
            )
            .examples(&[(
                "\"zip,price\\n00501,1.10\" | >\"t.csv\"\nopen(\"t.csv\")",
                r#"{zip: "00501", price: 1.10}"#,
            )]),
        opening(
            "a -> any",
            "options as $options | (path | try(.path, id)) as $path | $path< \
             | read_as($path, $options)",
        )
        .parameters(&[PATH, OPTIONS])
        .ignores_input()
        .doc(
            "Reads a file with the options of its format's reader. A workbook takes `sheet`, \
             `sheets`, `header` and `skip`.",
        )
        .examples(&[(
            "\"1,x\" | >\"t.csv\"\nopen(\"t.csv\", {header: false})",
            r#"[1, "x"]"#,
        )]),
        saving("save(path, {})")
            .parameters(&[PATH])
            .doc(
                "Writes a file in the format of its extension, packed if that ends in .gz or \
                 .zst. A table can go to .md, and a plot to .svg. \
                 As with `>`, the file changes only if the statement succeeds.",
            )
            .examples(&[(
                "[{a: 1}] | save(\"t.csv.gz\")\n\"t.csv.gz\"< | lines",
                "a\n1",
            )]),
        saving(
            "options as $options | (path | try(.path, id)) as $path \
             | write_as($path, $options) | >$path",
        )
        .parameters(&[PATH, OPTIONS])
        .doc(
            "Writes a file with the options of its format's writer. A workbook takes `sheet`, \
             `sheets`, `header` and `columns`.",
        )
        .examples(&[(
            "[{a: 1, b: 2}] | save(\"t.csv\", {sep: \";\"})\n\"t.csv\"<",
            "a;b\n1;2",
        )]),
        READ_AS
            .parameters(&[NAME])
            .doc(
                "Reads text as `open` reads a file of that name. It is for a pipe, a download, \
                 or a file whose own name says nothing.",
            )
            .examples(&[(r#""a\n1" | read_as(".csv")"#, "{a: 1}")]),
        READ_AS
            .parameters(&[NAME, OPTIONS])
            .doc("Reads text as `open` does with these options.")
            .examples(&[(r#""1,2" | read_as(".csv", {header: false})"#, "[1, 2]")]),
        WRITE_AS
            .parameters(&[NAME])
            .doc("Gives the bytes that `save` writes to a file of that name.")
            .examples(&[(r#"[{a: 1}] | write_as(".jsonl.gz") | lines"#, r#"{"a":1}"#)]),
        WRITE_AS
            .parameters(&[NAME, OPTIONS])
            .doc("Gives the bytes that `save` writes with these options.")
            .examples(&[(r#"[{a: 1}] | write_as(".csv", {header: false})"#, "1")]),
    ],
};

const fn opening(signature: &'static str, body: &'static str) -> Primitive {
    Primitive::defined("open", signature, body).effects(Effects::Reads)
}

const fn saving(body: &'static str) -> Primitive {
    Primitive::defined("save", "a -> status", body).effects(Effects::Acts)
}

const READ_AS: Primitive =
    Primitive::new("read_as", "text -> any", Partial(read_as)).reads_streams();

const WRITE_AS: Primitive = Primitive::new(
    "write_as",
    "a -> fd",
    Plain(|input, arguments| write_as(input, arguments, None)),
)
.in_batches(|input, arguments, sharing| write_as(input, arguments, Some(sharing)))
.reads(Extent::InStep, Looks::Inside, Gives::Other);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Csv,
    Tsv,
    Json,
    JsonLines,
    Yaml,
    Toml,
    Xml,
    Xlsx,
    Ods,
    Parquet,
    Markdown,
    Svg,
    /// One that fsh cannot write.
    Archive,
    Text,
}

impl Format {
    /// What a file of this name holds, and how it is packed.
    pub fn of(name: &[u8]) -> (Self, Option<Packing>) {
        let name = name.to_ascii_lowercase();
        let mut extensions = name.rsplit(|byte| *byte == b'.');
        extensions.next_back();
        let packing = match extensions.clone().next() {
            Some(b"gz") => Some(Packing::Gzip),
            Some(b"zst") => Some(Packing::Zstd),
            _ => None,
        };
        let format = match extensions.nth(packing.is_some().into()).unwrap_or_default() {
            b"csv" => Self::Csv,
            b"tsv" => Self::Tsv,
            b"json" => Self::Json,
            b"jsonl" | b"ndjson" => Self::JsonLines,
            b"yaml" | b"yml" => Self::Yaml,
            b"toml" => Self::Toml,
            b"xml" => Self::Xml,
            b"xlsx" => Self::Xlsx,
            b"ods" => Self::Ods,
            b"parquet" => Self::Parquet,
            b"md" | b"markdown" => Self::Markdown,
            b"svg" => Self::Svg,
            b"zip" | b"xz" | b"bz2" | b"lz4" | b"7z" | b"rar" | b"tar" | b"tgz" | b"xls" => {
                Self::Archive
            }
            _ => Self::Text,
        };
        (format, packing)
    }

    /// The value that `open` gives for these bytes.
    pub fn read(self, input: Value, options: Option<&Value>, demand: &Demand) -> Outcome {
        let of_rows = match demand {
            Demand::Each(row) => row,
            _ => &Demand::Whole,
        };
        let given = options.cloned();
        let exact = |name: &str| {
            let mut all = options.map_or(Ok(Record::default()), |own| own.as_record().cloned())?;
            if matches!(all.get(name), None | Some(Value::Null)) {
                all.insert(name.into(), true.into());
            }
            Ok::<_, Failure>([all.into()])
        };
        match self {
            Self::Csv => csv::from_csv(input, &exact("infer")?, of_rows),
            Self::Tsv => csv::from_tsv(input, &exact("infer")?, of_rows),
            Self::Json => json::from_json(input, &exact("decimals")?, demand),
            Self::JsonLines => json::from_jsonl(input, &exact("decimals")?, of_rows),
            Self::Yaml => yaml::from_yaml(input, &exact("decimals")?),
            Self::Toml => toml::from_toml(input, &exact("decimals")?),
            Self::Xml => xml::from_xml(input, given.as_slice()),
            #[cfg(feature = "workbooks")]
            Self::Xlsx | Self::Ods => workbook::read(input, options),
            #[cfg(feature = "parquet")]
            Self::Parquet => Options::new(options, &[]).and_then(|_| parquet::read(input, of_rows)),
            Self::Archive | Self::Markdown | Self::Svg | Self::Text => {
                Options::new(options, &[])?;
                let file = input.file_name();
                Ok(Fd::new(unpacked(input.into_reader()?)).named(file).into())
            }
            #[allow(unreachable_patterns)]
            _ => Err(self.left_out()),
        }
    }

    /// What `save` writes, before any packing.
    pub fn write(self, input: Value, options: Option<&Value>, batches: Option<Sharing>) -> Outcome {
        let given = options.cloned();
        let no_options = || Options::new(options, &[]);
        match self {
            Self::Csv => csv::write(input, options, b',', batches),
            Self::Tsv => csv::write(input, options, b'\t', batches),
            Self::Json => json::to_json(input, given.as_slice()),
            Self::JsonLines => no_options().and_then(|_| json::to_jsonl(rows(input), batches)),
            Self::Yaml => no_options().and_then(|_| yaml::to_yaml(input, &[])),
            Self::Toml => toml::to_toml(input, given.as_slice()),
            Self::Xml => xml::to_xml(input, given.as_slice()),
            #[cfg(feature = "workbooks")]
            Self::Xlsx => workbook::write::<workbook::Xlsx>(input, options),
            #[cfg(feature = "workbooks")]
            Self::Ods => workbook::write::<workbook::Ods>(input, options),
            #[cfg(feature = "parquet")]
            Self::Parquet => no_options().and_then(|_| parquet::write(rows(input))),
            Self::Markdown => no_options().and_then(|_| match is_table(&input)? {
                true => to_markdown(input),
                false => Ok(input),
            }),
            Self::Svg => no_options().and_then(|_| match input.as_scalar::<Plot>() {
                Some(plot) => Ok(plot.to_svg().into()),
                None if is_table(&input)? => Err(Failure::expected("a plot or text", &input)
                    .with_help(
                        "`plot_bar`, `plot_histogram`, `plot_line` and `plot_scatter` draw one",
                    )),
                None => Ok(input),
            }),
            Self::Text => no_options().map(|_| input),
            Self::Archive => Err(Failure::new("fsh cannot write this format")
                .with_help("it packs .gz and .zst; `>` writes bytes as they are, under any name")),
            #[allow(unreachable_patterns)]
            _ => Err(self.left_out()),
        }
    }

    fn left_out(self) -> Failure {
        let feature = match self {
            Self::Parquet => "parquet",
            _ => "workbooks",
        };
        Failure::new(format!(
            "this fsh was built without the feature `{feature}`"
        ))
    }
}

/// A lone record is a table of one row.
pub(super) fn rows(table: Value) -> Value {
    match table {
        Value::Record(_) => vec![table].into(),
        rows => rows,
    }
}

fn is_table(value: &Value) -> Result<bool, Failure> {
    Ok(match value {
        Value::List(rows) => rows
            .get(0)?
            .is_some_and(|first| matches!(first.forced(), Value::Record(_) | Value::List(_))),
        other => matches!(other, Value::Record(_)),
    })
}

fn read_as(mut input: Value, arguments: &[Value], demand: &Demand) -> Outcome {
    let name = arguments[0].to_text()?;
    let blame = blaming(&name);
    let (format, packing) = Format::of(&name);
    if let Some(packing) = packing {
        let file = input.file_name();
        let checked = packing.check_start(input.into_reader()?).map_err(&blame)?;
        input = Fd::new(checked).named(file).into();
    }
    let output = format.read(input, arguments.get(1), demand);
    Ok(match output.map_err(&blame)? {
        Value::List(mut rows) => match rows.as_blocks() {
            Some(_) => rows.into_blocks().map_failure(blame).into(),
            None => rows.into(),
        },
        other => other,
    })
}

/// Says which file a failure is about, since one stage may open many.
fn blaming(name: &Text) -> impl Fn(Failure) -> Failure + Clone + Send + use<> {
    let name = name.clone();
    move |failure| failure.within(&name.to_str_lossy())
}

fn write_as(input: Value, arguments: &[Value], batches: Option<Sharing>) -> Outcome {
    let name = arguments[0].to_text()?.to_ascii_lowercase();
    let is_picture = |extension: &&str| name.ends_with(extension.as_bytes());
    if input.as_scalar::<Plot>().is_some() && OTHER_PICTURES.iter().any(is_picture) {
        return Err(Failure::new("a plot is saved as .svg, or as text"));
    }
    let (format, packing) = Format::of(&name);
    let bytes = threads::printed(format.write(input, arguments.get(1), batches)?)?;
    match packing {
        Some(packing) => packing.pack(bytes).map(Value::Fd),
        None => Ok(bytes.into()),
    }
}
