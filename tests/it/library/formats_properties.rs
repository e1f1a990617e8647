//! What is written reads back, and no reader depends on where a buffer ends.

use proptest::collection::{btree_map, btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::Scratch;
use crate::common::seeded::samples;

/// Gives `check` each generated line of JSON, as a value. It must be true of all.
#[track_caller]
fn holds(definitions: &str, count: u32, lines: impl Strategy<Value = String>) {
    let lines = samples(count, lines).into_iter().map(|line| line + "\n");
    let program =
        format!("{definitions}\nfrom_jsonl | filter(try(check, false) | not) | take(3) | to_jsonl");
    let failing = Scratch::new()
        .fsh_on(&["-c", &program], lines.collect::<String>())
        .ok();
    assert_eq!(failing, "", "{definitions}");
}

fn quoted(text: &str) -> String {
    let units = text.encode_utf16().map(|unit| format!("\\u{unit:04x}"));
    format!("\"{}\"", units.collect::<String>())
}

/// Text made of what some format takes for syntax.
fn awkward_text() -> impl Strategy<Value = String> + Clone {
    let pieces = select(
        &[
            "a", "é", "😀", "1", "0", ".", "e", " ", "\t", "\n", "\r", ",", ";", "|", "\"", "'",
            "\\", ":", "#", "-", "[", "{", "<", "&", "]]>", "no", "null", "sep=", "\u{feff}",
            "\u{85}",
        ][..],
    );
    vec(pieces, 0..4).prop_map(|pieces| quoted(&pieces.concat()))
}

fn array(items: Vec<String>) -> String {
    format!("[{}]", items.join(","))
}

fn object(entries: impl IntoIterator<Item = (String, String)>) -> String {
    let entries: Vec<_> = entries
        .into_iter()
        .map(|(key, value)| format!("{key}:{value}"))
        .collect();
    format!("{{{}}}", entries.join(","))
}

fn value(special: &'static str) -> impl Strategy<Value = String> {
    let float = any::<f64>().prop_filter("not finite", |float| float.is_finite());
    let simple = prop_oneof![
        3 => awkward_text(),
        1 => any::<i64>().prop_map(|int| int.to_string()),
        1 => float.prop_map(|float| format!("{float:?}")),
        1 => special,
    ];
    simple.prop_recursive(4, 16, 4, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..4).prop_map(array),
            btree_map(awkward_text(), inner, 0..4).prop_map(object),
        ]
    })
}

#[test]
fn json_and_yaml_read_back() {
    let check = "def check = show as $shown
        | [to_json | from_json, to_json({indent: 1}) | from_json, to_yaml | from_yaml]
        | all(show == $shown)";
    holds(check, 400, value("null|true|[1-9][0-9]{25}"));
}

#[test]
fn toml_reads_back() {
    holds(
        "def check = {top: id} | id == (to_toml | from_toml)",
        400,
        value("true|false"),
    );
}

#[test]
fn xml_reads_back() {
    let check = r#"def check = {tag: "a", attributes: {b: id}, content: [id] | filter(empty | not)}
        | id == (to_xml | from_xml)"#;
    holds(check, 300, awkward_text());
}

#[test]
fn tables_read_back() {
    let table = btree_set(awkward_text(), 1..4).prop_flat_map(|names| {
        let cells = vec(awkward_text(), names.len());
        vec(
            cells.prop_map(move |cells| object(names.iter().cloned().zip(cells))),
            1..4,
        )
    });
    let check = r#"def check = id as $table | [
        to_csv | from_csv, to_tsv | from_tsv, to_csv({sep: ";", crlf: true, bom: true}) | from_csv
    ] | all(. == $table)"#;
    holds(check, 500, table.prop_map(array));
}

#[test]
fn tables_with_other_separators_in_their_cells_read_back() {
    let pieces = select(&["a", "1", "1,5", ",", ";", "|", "\t", "\n", "\"", "sep="][..]);
    let cell = vec(pieces, 0..4).prop_map(|pieces| quoted(&pieces.concat()));
    let table = btree_set(cell.clone(), 1..4).prop_flat_map(move |names| {
        let cells = vec(cell.clone(), names.len());
        vec(
            cells.prop_map(move |cells| object(names.iter().cloned().zip(cells))),
            1..5,
        )
    });
    let check = r#"def check = id as $table | [",", ";", "\t", "|"]
        | all(id as $sep | $table | to_csv({sep: $sep}) | from_csv | . == $table)"#;
    holds(check, 1000, table.prop_map(array));
}

/// Checks `reader` on strings of `pieces`, whole and as a stream with a chunk for every few bytes.
#[track_caller]
fn ignores_buffers(reader: &str, pieces: &'static [&'static [u8]]) {
    let definitions = format!(
        "def stream(n) = chunks(n) | map(from_bytes) | fold([] | unlines, concat)
        def outcome = try({reader} | show) | [label, untag]
        def check = [from_bytes, stream(1), stream(2), stream(5)] | map(outcome) | uniq | len == 1"
    );
    let bytes = vec(select(pieces), 0..14).prop_map(|pieces| format!("{:?}", pieces.concat()));
    holds(&definitions, 150, bytes);
}

const TEXT: &[&[u8]] = &[
    b"a",
    b"b",
    b" ",
    b",",
    b"\n",
    b"\r\n",
    b"\r",
    "é".as_bytes(),
    "😀".as_bytes(),
    b"\xe9",
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"a\0",
    b"\n\0",
];

#[test]
fn text_does_not_depend_on_buffers() {
    ignores_buffers("[lines, words]", TEXT);
    ignores_buffers("decode", TEXT);
    ignores_buffers(
        r#"[chars, len, upper, split(","), replace(re('(?m)^a+'), "x"), matches("ab")]"#,
        TEXT,
    );
}

#[test]
fn tables_do_not_depend_on_buffers() {
    const TABLE: &[&[u8]] = &[
        b"a,b\n",
        b"a",
        b",",
        b",",
        b";",
        b" ",
        b"\"",
        b"\"\"",
        b"\"x\ny\",",
        b"\n",
        b"\r\n",
        b"\r",
        b"\xe9",
        b"\x81",
    ];
    ignores_buffers("from_csv", TABLE);
    ignores_buffers(
        "from_csv({header: false, trim: true, keep_blank: true})",
        TABLE,
    );
    ignores_buffers(
        r#"from_csv({header: false, comment: ";", last_line: 5})"#,
        TABLE,
    );
    // Past the lines that are read ahead to find the layout, where rows are cut as they come.
    ignores_buffers(r#""a,b\n1,2\n" ++ id | from_csv({ragged: true})"#, TABLE);
    ignores_buffers(r#""a, b\n1, 2\n" ++ id | from_csv({ragged: true})"#, TABLE);
}

#[test]
fn documents_do_not_depend_on_buffers() {
    const JSON: &[&[u8]] = &[
        b"12",
        b" ",
        b"\n",
        b"\n",
        b",",
        b"[1, 2]",
        br#"{"a]": "\"\\"}"#,
        b"\"\xe9,\"",
        b"[",
        b"]",
    ];
    ignores_buffers("from_jsonl", JSON);
    ignores_buffers("from_json_values", JSON);
    ignores_buffers(r#""[0" ++ id ++ "]" | from_json_items"#, JSON);
    const XML: &[&[u8]] = &[
        b"<b/>",
        b"<b c='>'>x</b>",
        b"\r\n",
        b"&amp;",
        "é".as_bytes(),
        b"<![CDATA[,]]>",
        b"<!--,-->",
        b"<",
        b"\xe9",
    ];
    ignores_buffers(r#""<a>" ++ id ++ "</a>" | from_xml"#, XML);
}
