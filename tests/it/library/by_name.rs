//! `open` and `save`, with the formats that only they read and write.

use std::io::{Cursor, Write};

use proptest::prelude::*;

use crate::common::{Scratch, assert_prints, run, run_on, seeded};

fn fsh(scratch: &Scratch, program: &str) -> String {
    scratch.fsh(&["-c", program]).ok()
}

#[test]
fn what_is_saved_is_opened_again() {
    let table = r#"[{zip: "00501", n: 3, price: "1.25" | decimal}, {zip: "=1+1", n: null, price: "-0.01" | decimal}]"#;
    let extensions = "csv tsv json jsonl ndjson yaml yml xlsx ods parquet".split(' ');
    let names = extensions.flat_map(|own| ["", ".gz", ".ZST"].map(|end| format!("a.b.{own}{end}")));
    let xml = r#"{tag: "a", attributes: {}, content: ["b"]}"#;
    let others = [
        ("t.toml.gz", r#"{a: "1.10" | decimal}"#),
        ("t.xml.zst", xml),
    ];
    let tables = names.map(|name| (name, table));
    for (name, value) in tables.chain(others.map(|(name, value)| (name.to_owned(), value))) {
        let again = fsh(
            &Scratch::new(),
            &format!("{value} | save({name:?}); open({name:?})"),
        );
        assert_eq!(again, run(value).ok(), "{name}");
    }
}

#[test]
fn any_other_name_is_text() {
    let program = r#"["a,b", 1] | save("csv"); open("csv") | save("u.gz"); open("u.gz") | show"#;
    assert_eq!(fsh(&Scratch::new(), program), "\"a,b\\n1\\n\"\n");
}

#[test]
fn a_path_may_be_the_input_or_an_entry() {
    let scratch = Scratch::new()
        .with("a.csv", "n\n1\n")
        .with("b.json", "[{\"n\": 2.50}]");
    let program =
        r#"ls | flat_map(open) | map(.n) | sum; "a.csv" | open; {f: "b.json"} | open(.f)"#;
    assert_eq!(fsh(&scratch, program), "3.50\n{n: 1}\n{n: 2.50}\n");
}

#[test]
fn save_is_part_of_the_transaction() {
    let scratch = Scratch::new().with("t.csv", "n\n1\n0\n");
    for program in [
        r#"open("t.csv") | map({n: 1 / .n}) | save("t.csv")"#,
        r#"[[{n: 5}] | save("t.csv"), 1 / 0]"#,
    ] {
        scratch.fsh(&["-c", program]).failed(1);
        assert_eq!(scratch.read("t.csv"), "n\n1\n0\n");
    }
    fsh(
        &scratch,
        r#"open("t.csv") | map({n: .n + 1}) | save("t.csv")"#,
    );
    assert_eq!(scratch.read("t.csv"), "n\n2\n1\n");
}

#[test]
fn they_are_planned_as_a_source_and_a_sink_are() {
    let plan = |program| Scratch::new().fsh(&["rewrite", "--explain", program]).ok();
    let grouped = plan(r#"open("t.csv") | aggregate({k}, {total: map(.n) | sum})"#);
    for choice in [
        "in parallel",
        "builds only .[].k, .[].n",
        "one accumulator a group",
    ] {
        assert!(grouped.contains(choice), "{grouped}");
    }
    let best = plan(r#"open("t.csv") | sort_by(.n) | take(3) | save("u.csv")"#);
    assert!(!best.contains("holds all"), "{best}");
}

#[test]
fn aggregate_takes_bare_names() {
    assert_prints(&[
        (
            "[{a: 2, id: 1}, {a: 1, id: 1}, {a: 2, id: 1}] | aggregate({a, id}, {rows: len})",
            "{a: 2, id: 1, rows: 2}\n{a: 1, id: 1, rows: 1}",
        ),
        (
            "{start: 1, end: 2} | {end, start, n: 3}",
            "{end: 2, start: 1, n: 3}",
        ),
        (
            "{count: 1, len: 5} | [{count}, {len}, {len,}]",
            "{count: 1}\n2\n{len: 5}",
        ),
    ]);
}

#[test]
fn a_lone_key_that_is_also_a_program_is_refused() {
    let rows = "[{id: 1, n: 2}, {id: 1, n: 3}]";
    let ran = run(&format!("{rows} | aggregate({{id}}, {{rows: len}})"));
    assert!(ran.stderr.contains("write `{id,}` for the field"));
    assert_eq!((ran.status, &*ran.stdout), (2, ""));
    assert_prints(&[(
        &format!("{rows} | aggregate({{id,}}, {{rows: len}})"),
        "{id: 1, rows: 2}",
    )]);
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let scratch = Scratch::new()
        .with("bad.json", "{")
        .with("bad.jsonl", "1\n]\n")
        .with("empty.csv.gz", "")
        .with("text.xlsx", "a,b\n")
        .with("text.parquet", "a,b\n1,2\n3,4\n");
    let errors = [
        r#"open("bad.json")"#,
        r#"open("bad.jsonl") | len"#,
        r#"open("empty.csv.gz")"#,
        r#"{About: [["Export"]], Data: [{a: 1, b: 2}]} | write_as(".ods", {sheets: true}) | read_as(".ods")"#,
        r#"open("text.xlsx")"#,
        r#"open("text.parquet")"#,
        r#"[{a: 1}] | save("t.csv.xz")"#,
        r#"[{a: 1}] | save("t.parquet", {sep: ";"})"#,
        r#"[{a: 1}, {b: 2}] | save("t.xlsx")"#,
        r#"[{a: "x" | repeat(40000)}] | save("t.xlsx")"#,
        r#"[{a: "\u0001"}] | save("t.ods")"#,
        r#"[{a: 1}] | write_as(".xlsx") | read_as(".xlsx", {sheet: "May"})"#,
    ]
    .map(|program| {
        let error = scratch.fsh(&["-c", program]).failed(1);
        let telling = |line: &&str| line.starts_with("error") || line.contains("= help");
        Vec::from_iter(error.lines().filter(telling)).join("\n")
    });
    insta::assert_snapshot!(errors.join("\n"));
}

#[test]
fn a_workbook_keeps_as_text_what_a_spreadsheet_would_change() {
    let row = r#"{a: " x  y\t\n_x0041_<&", b: 1234567890123456789, c: [1], d: "2024-01-02T03:04:05+01:00" | datetime,
        e: "2024-01-02 03:04:05.678" | datetime, f: "9999-12-31" | datetime, g: true, h: 1e300}"#;
    let expected = r#"{"a":" x  y\t\n_x0041_<&","b":"1234567890123456789","c":"[1]","d":"2024-01-02T03:04:05+01:00","e":"2024-01-02T03:04:05.678Z","f":"9999-12-31T00:00:00Z","g":true,"h":1e300}"#;
    for name in [".xlsx", ".ods"] {
        let program = format!("{row} | write_as({name:?}) | read_as({name:?}) | to_jsonl");
        assert_prints(&[(&program, expected)]);
    }
}

#[test]
fn sheets_are_chosen_and_titles_passed_over() {
    for name in [".xlsx", ".ods"] {
        let book = format!(
            r#"{{Blank: [], May: [[null, "Staff in May"], [], [null, "id", "name", "id"], [null, 1, "Ann"], [], [null, 2, null, 7]],
                June: [{{n: 1}}], None: []}} | write_as({name:?}, {{sheets: true}})"#
        );
        let read = |options: &str| run(&format!("{book} | read_as({name:?}, {options})")).ok();
        let may = "{id: 1, name: \"Ann\", id_2: null}\n{id: 2, name: null, id_2: 7}\n";
        assert_eq!([read("{}"), read("{skip: 2}")], [may; 2]);
        assert_eq!(
            [read("{sheet: 3}"), read(r#"{sheet: "June"}"#)],
            ["{n: 1}\n"; 2]
        );
        assert_eq!(read("{sheet: 3, header: false}"), "[\"n\"]\n[1]\n");
        assert_eq!(read(r#"{sheet: 3, header: ["m"], skip: 1}"#), "{m: 1}\n");
        assert!(read("{sheets: true}").ends_with("June: [{n: 1}], None: []}\n"));
    }
}

#[test]
fn an_ods_cell_that_repeats_past_the_limit_is_refused() {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("content.xml", zip::write::SimpleFileOptions::default())
        .unwrap();
    let row = r#"<table:table-row table:number-rows-repeated="1000000">
        <table:table-cell table:number-columns-repeated="90" office:value="1"/></table:table-row>"#;
    zip.write_all(row.as_bytes()).unwrap();
    let error = run_on(r#"read_as(".ods")"#, zip.finish().unwrap().into_inner()).failed(1);
    assert!(error.contains("the limit is 1 GiB"), "{error}");
}

#[test]
fn a_parquet_column_takes_the_type_that_holds_all_of_it() {
    for (values, expected) in [
        ("[null, 1, 0.5]", "[null, 1.0, 0.5]"),
        (r#"[1, "2.50" | decimal]"#, "[1.00, 2.50]"),
        (r#"["00501", 10001]"#, r#"["00501", "10001"]"#),
        ("[9007199254740993, 0.5]", r#"["9007199254740993", "0.5"]"#),
        ("[{a: 1}, {b: 2}]", "[{a: 1, b: null}, {a: null, b: 2}]"),
        ("[[1], 2]", r#"["[1]", "2"]"#),
        (r#"["\xff"]"#, r#"["\xff"]"#),
    ] {
        let again = r#"write_as(".parquet") | read_as(".parquet")"#;
        let program = format!("{values} | map({{v: id}}) | {again} | map(.v) | show");
        assert_prints(&[(&program, expected)]);
    }
}

#[test]
fn nested_values_pass_through_parquet() {
    fn nullable(inner: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
        prop::option::weighted(0.8, inner).prop_map(|value| value.unwrap_or("null".into()))
    }
    fn list(item: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
        nullable(
            prop::collection::vec(item, 0..3).prop_map(|items| format!("[{}]", items.join(","))),
        )
    }
    fn pair(
        a: impl Strategy<Value = String>,
        b: impl Strategy<Value = String>,
    ) -> impl Strategy<Value = String> {
        (a, b).prop_map(|(a, b)| format!(r#"{{"a":{a},"b":{b}}}"#))
    }
    let int = || nullable(any::<i64>().prop_map(|int| int.to_string()));
    let row = pair(
        list(list(int())),
        list(nullable(pair(list(int()), nullable("\"[a-c]{0,2}\"")))),
    );
    let rows = seeded::samples(500, row).join("\n") + "\n";
    let program = r#"from_jsonl | write_as(".parquet") | read_as(".parquet") | to_jsonl"#;
    assert_eq!(run_on(program, &rows).ok(), rows);
}

#[test]
fn parquet_reads_only_the_needed_columns_and_row_groups() {
    let scratch = Scratch::new();
    fsh(
        &scratch,
        r#"range(130000) | map({a: id, b: 1}) | save("t.parquet")"#,
    );
    let sound = std::fs::read(scratch.path("t.parquet")).unwrap();
    let damaged = |at: usize| {
        let mut bytes = sound.clone();
        bytes[at..at + 2000].fill(0xff);
        Scratch::new().with("t.parquet", bytes)
    };
    let (in_first_column, in_last_group) = (damaged(4), damaged(sound.len() - 3500));
    assert_eq!(
        fsh(&in_first_column, r#"open("t.parquet") | map(.b) | sum"#),
        "130000\n"
    );
    assert_eq!(
        fsh(&in_last_group, r#"open("t.parquet") | 1st"#),
        "{a: 0, b: 1}\n"
    );
    for scratch in [in_first_column, in_last_group] {
        let error = scratch
            .fsh(&["-c", r#"open("t.parquet") | max_by(.a + .b)"#])
            .failed(1);
        assert!(error.contains("invalid Parquet"), "{error}");
    }
}

fn python(scratch: &Scratch, script: &str) -> String {
    let python = std::env::var("FSH_TEST_PYTHON").expect("source .ci/services first");
    crate::common::finish(scratch.command(&python).arg("-"), script.as_bytes()).ok()
}

#[test]
#[ignore = "it needs DuckDB"]
fn parquet_agrees_with_duckdb_in_both_directions() {
    let scratch = Scratch::new();
    let write = r#"
import duckdb
duckdb.sql("""create table kinds as select true b, -1::tinyint t, 18446744073709551615::ubigint u,
    0.1::float f, 1.50::decimal(4, 2) d, -12345678901234567890.123::decimal(30, 3) wide, 'é' s,
    date '9999-12-31' as day, timestamp '1960-01-01 01:02:03.456789' ts, time '12:30:01.5' tm,
    '2024-01-01 00:00:00.123456789'::timestamp_ns ns, interval '1 month 2 days 3.5 seconds' i,
    '00112233-4455-6677-8899-aabbccddeeff'::uuid id, [[1, null], [], null] l,
    {'a': [{'c': 'x'}]} r, map {'k': 1} m""")
duckdb.sql("""create table long as select range n, 'k' || range % 7 k, (range / 100)::decimal(18, 2) p,
    case when range % 5 > 0 then [range, null] end l, {'x': range / 3} r, to_timestamp(range) t
    from range(130000)""")
duckdb.sql("copy long to 'long.parquet' (row_group_size 50000)")
for codec in 'uncompressed', 'snappy', 'gzip', 'zstd', 'lz4':
    duckdb.sql(f"copy kinds to '{codec}.parquet' (compression {codec})")
"#;
    python(&scratch, write);
    let kinds =
        r#"glob("*.parquet") | filter(.name != "long.parquet") | flat_map(open) | uniq | to_jsonl"#;
    insta::assert_snapshot!(fsh(&scratch, kinds));
    fsh(&scratch, r#"open("long.parquet") | save("again.parquet")"#);
    let compare = r#"
import duckdb
theirs, ours = "from 'long.parquet'", "from 'again.parquet'"
print(duckdb.sql(theirs).types == duckdb.sql(ours).types)
print(*(len(duckdb.sql(f"{a} except all {b}")) for a, b in [(theirs, ours), (ours, theirs)]))
"#;
    assert_eq!(python(&scratch, compare), "True\n0 0\n");
}

#[test]
#[ignore = "it needs openpyxl"]
fn workbooks_agree_with_openpyxl_in_both_directions() {
    let scratch = Scratch::new();
    let write = r#"
import datetime as d, openpyxl
for name, year in ('a', 1899), ('b', 1904):
    book = openpyxl.Workbook()
    if year == 1904:
        book.epoch = d.datetime(1904, 1, 1)
    book.active.sheet_state = 'hidden'
    sheet = book.create_sheet('Data')
    book.active = 1
    sheet.append(['zip', 'n', 'price', 'day', 'at', 'time', 'span', 'ok', 'error'])
    sheet.append(['00501', 3, 1.1, d.date(2024, 2, 29), d.datetime(2024, 1, 1, 12, 30, 1), d.time(9, 5),
        d.timedelta(hours=36), True, '#N/A'])
    sums = book.create_sheet('Sums')
    sums.append(['a', 'b'])
    sums.append([1, '=A2*2'])
    book.save(name + '.xlsx')
"#;
    python(&scratch, write);
    let row = r##"{"zip":"00501","n":3,"price":1.1,"day":"2024-02-29T00:00:00Z","at":"2024-01-01T12:30:01Z","time":"09:05:00","span":"36:00:00","ok":true,"error":"#N/A"}"##;
    assert_eq!(
        fsh(&scratch, "ls | flat_map(open) | to_jsonl"),
        format!("{row}\n{row}\n")
    );
    let error = scratch
        .fsh(&["-c", r#"open("a.xlsx", {sheet: "Sums"})"#])
        .failed(1);
    assert!(
        error.contains("the formula in B2 was saved without a value"),
        "{error}"
    );
    fsh(
        &scratch,
        r#"open("a.xlsx") | map(set("time", "=1+1")) | save("c.xlsx", {sheet: "Out"})"#,
    );
    let read = r#"
import openpyxl
for cell in openpyxl.load_workbook('c.xlsx')['Out'][2]:
    print(cell.data_type, cell.value, end=', ')
"#;
    let cells = "s 00501, n 3, n 1.1, d 2024-02-29 00:00:00, d 2024-01-01 12:30:01, s =1+1, \
                 s 36:00:00, b True, s #N/A, ";
    assert_eq!(python(&scratch, read), cells);
}

#[test]
fn a_formula_gives_the_value_that_was_saved_with_it() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["n", "s"]).unwrap();
    for (column, formula, result) in [(0, "=5/2", "2.5"), (1, r#"="a"&"b""#, "ab")] {
        sheet.write_formula(1, column, formula).unwrap();
        sheet.set_formula_result(1, column, result);
    }
    let read = run_on(r#"read_as(".xlsx")"#, book.save_to_buffer().unwrap());
    assert_eq!(read.ok(), "{n: 2.5, s: \"ab\"}\n");
}
