//! A failure in a row names the line that the row came from, or no line, but never another.

use crate::common::{Ran, Scratch};

/// Enough for several blocks.
const ROWS: usize = 9000;
const BAD_ROW: usize = 8000;

/// `row` writes each row, of which one has `x` for a number. It gives the line of that one too.
fn file(start: &str, row: impl Fn(usize, &str) -> String) -> (String, usize) {
    let (mut text, mut line) = (start.to_owned(), 0);
    for index in 0..ROWS {
        if index == BAD_ROW {
            line = text.matches('\n').count() + 1;
        }
        text += &row(index, if index == BAD_ROW { r#""x""# } else { "1" });
    }
    (text, line)
}

#[track_caller]
fn place(ran: Ran) -> Option<String> {
    let stderr = ran.failed(1);
    let (_, rest) = stderr.split_once("while working on ")?;
    rest.lines().next().map(str::to_owned)
}

#[test]
fn the_line_is_known_through_the_stages_that_keep_to_their_rows() {
    let padding = "-".repeat(60);
    let (text, line) = file("Sales\n\nk,n,note\n", |index, n| match index % 3500 {
        7 => format!("{},{n},\"two\nlines\"\n\n", index % 3),
        _ => format!("{},{n},{padding}\n", index % 3),
    });
    let scratch = Scratch::new().with("t.csv", text);
    let failing = |flags: &[&str], stages| {
        let program = format!(r#"open("t.csv") | {stages}"#);
        place(scratch.fsh(&[flags, &["-c", &program]].concat()))
    };
    let expected = Some(format!("line {line} of t.csv"));
    for stages in [
        "filter(.k == 2) | map(.n) | sum",
        "filter(.k > 0 and .n + 1 > 0) | len",
        "map({m: if .k == 2 then .n * 2 else 0 end}) | reverse | to_csv",
        "map([.k, .n] | map(. + 1)) | flat_map(id) | max",
        "drop(3) | take(7998) | enumerate | map(2nd.n) | mean",
        "fold(0, 1st + 2nd.n)",
        "sort_by(.n + 1) | len",
        "map(.n | while(. + 0 < 3, succ)) | sum",
        "pmap(.n + 1) | sum",
    ] {
        for flags in [&["--jobs", "1"][..], &["--jobs", "3"], &["--plain"]] {
            assert_eq!(failing(flags, stages), expected, "{flags:?} {stages}");
        }
    }
    let summed = "aggregate({k}, {n: map(.n) | sum})";
    assert_eq!(failing(&[], summed), expected);
    for stages in [
        "windows(2) | map(1st.n + 1)",
        "sort_by(.k) | map(.n) | sum",
        "[id, [{k: 0}]] | inner_join(.k, .k) | map(1 / 2nd.k)",
        "(1 / 0) as $bad | map(.k + $bad)",
        "map(try(.n + 1, 0)) | sum | . / 0",
    ] {
        for flags in [&[][..], &["--plain"]] {
            assert_eq!(failing(flags, stages), None, "{flags:?} {stages}");
        }
    }
}

#[test]
fn each_reader_counts_its_lines() {
    let padding = " ".repeat(70);
    let gap = |index| if index == BAD_ROW - 5 { "\r\n" } else { "" };
    let json = file("", |index, n| {
        format!("{{\"n\": {n}}}{padding}\r\n{}", gap(index))
    });
    let plain = file("", |_, n| format!("{n}{padding}\n"));
    let uneven = file("n,b\n", |index, n| {
        format!("{n}{}\n", ",1".repeat(index % 2))
    });
    let aligned = file("N    B\n", |index, n| format!("{n:5}b\n{}", gap(index)));
    for ((text, line), program) in [
        (&json, "from_jsonl | map(.n) | sum"),
        (&json, "from_jsonl | map(values | sum)"),
        (&json, "from_json_values | map(.n) | sum"),
        (&plain, "lines | map(trim | num) | sum"),
        (&uneven, "from_csv({ragged: true}) | map(.n | num)"),
        (&aligned, "from_columns | map(.N | num)"),
    ] {
        let scratch = Scratch::new().with("in", text);
        let of_file = scratch.fsh(&["--jobs", "3", "-c", &format!(r#""in"< | {program}"#)]);
        assert_eq!(
            place(of_file),
            Some(format!("line {line} of in")),
            "{program}"
        );
        let piped = scratch.fsh_on(&["-c", program], text);
        let expected = format!("line {line} of standard input");
        assert_eq!(place(piped), Some(expected), "{program}");
    }
}

#[test]
fn the_file_is_the_one_that_the_row_is_from() {
    let scratch = Scratch::new()
        .with("a.csv", "n\n1\n")
        .with("b.csv", "n\n1\n\nx");
    let failing = |program| place(scratch.fsh(&["-c", program]));
    for program in [
        r#"glob("*.csv") | flat_map(open) | map(.n) | sum"#,
        r#"open("a.csv") ++ open("b.csv") | map(.n + 1)"#,
        r#"open("a.csv") | map(open("b.csv") | map(.n) | sum)"#,
    ] {
        assert_eq!(
            failing(program).as_deref(),
            Some("line 4 of b.csv"),
            "{program}"
        );
    }
    let packed = r#"open("b.csv") | save("c.csv.gz"); open("c.csv.gz") | map(.n + 1)"#;
    assert_eq!(failing(packed).as_deref(), Some("line 3 of c.csv.gz"));
    assert_eq!(
        failing(r#""b.csv"< | $(tail -n 1) | lines | map(num)"#),
        None
    );
}

#[cfg(all(feature = "workbooks", feature = "parquet"))]
#[test]
fn a_file_without_lines_names_the_row() {
    for (name, row) in [("t.xlsx", 3), ("t.parquet", 2)] {
        let program =
            format!(r#"[{{n: 1}}, {{n: 0}}] | save("{name}"); open("{name}") | map(1 / .n)"#);
        let expected = format!("row {row} of {name}");
        assert_eq!(place(Scratch::new().fsh(&["-c", &program])), Some(expected));
    }
}
