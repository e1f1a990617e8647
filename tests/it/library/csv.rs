//! No row of a table is lost to a guess about its layout.

use crate::common::{run, run_on};

#[track_caller]
fn read(program: &str, input: impl AsRef<[u8]>) -> String {
    run_on(&format!("{program} | show"), input)
        .ok()
        .trim_end()
        .to_owned()
}

#[track_caller]
fn assert_refused(program: &str, input: impl AsRef<[u8]>, words: &str) {
    let report = run_on(program, &input).failed(1);
    assert!(
        report.contains(words),
        "{}: {report}",
        input.as_ref().escape_ascii()
    );
}

#[test]
fn a_note_in_an_unnamed_column_drops_no_row() {
    for place in [0, 1, 2, 50, 61, 62, 63, 150, 199] {
        let line = |row| format!("u{row}@a.test,{}\n", if row == place { "gone" } else { "" });
        let table = format!("Mail,\n{}", (0..200).map(line).collect::<String>());
        assert_eq!(
            read("from_csv | [len, 1st.Mail]", &table),
            r#"[200, "u0@a.test"]"#
        );
        let again =
            r#"from_csv | to_csv | from_csv({ragged: true}) | find_index(.column_2? == "gone")"#;
        assert_eq!(read(again, &table), place.to_string());
    }
    for table in [
        "name,\nAnn,\nbob,left\nCy,\n",
        "name,city,\nAnn,Rome,\n,,\nBob,Oslo,left\nCy,Bern,\n",
        ",name\nx,Ann\ny,Bob\nz,Cy\n",
    ] {
        assert_eq!(read("from_csv | [len, 1st.name]", table), r#"[3, "Ann"]"#);
    }
}

#[test]
fn titles_and_comments_are_passed_over() {
    for above in [
        ",Desks,\n",
        ",,Desks in June\n,Acme,\n",
        "Acme Corp\nDesks in use\n",
        "Owner,Acme,\nAccount,1234,\n,,\n",
        "Account,DE02\nPeriod,June\n\n",
        "# made by Ann, in June, by hand\n",
        "# one\n# a, \"b\" c\n",
        "#a,b,c,d\n",
    ] {
        let table = format!("{above}name,desk,floor\nAnn,4,1\nBob,7,2\n");
        assert_eq!(
            read("from_csv | map(.name)", table),
            r#"["Ann", "Bob"]"#,
            "{above:?}"
        );
    }
    assert_eq!(read("from_csv", "# a, b\nx\n1\n"), r#"[{x: "1"}]"#);
    assert_eq!(
        read("from_csv", "##v=1\n#chr,at\nx,5\n"),
        r##"[{"#chr": "x", at: "5"}]"##
    );
    let commented = "# \"a\nx,y\n#1,\"2\n3,\"4\n#5\"\n#";
    assert_eq!(
        read(r##"from_csv({comment: "#"})"##, commented),
        r#"[{x: "3", y: "4\n#5"}]"#
    );
}

#[test]
fn two_plausible_headers_are_an_error_that_names_the_option() {
    for (table, lines_above) in [
        ("town\nOslo\nBern\nWaco,TX\nReno,NV\n", 3),
        ("Home town\nNew York\nWaco,TX\nReno,NV\n", 2),
        ("name,\nAnn,5\nBob,6\n", 1),
        ("mail,\na@x,\nb@x,gone\nc@x,gone\n", 2),
        ("name,age,\nAnn,30,\nBob,40,\n,,\nx,y,z\n1,2,3\n", 4),
        ("Owner;Acme;\nday;text;sum\n1.5.;rent;7\n", 1),
        ("# u,v\nx,y\n1,2\n", 1),
    ] {
        assert_refused("from_csv", table, &format!("{{skip: {lines_above}}} takes"));
    }
}

#[test]
fn decimal_commas_do_not_separate() {
    for (table, first) in [
        ("0,5;7,25\n1,5;8\n", r#"["0,5", "7,25"]"#),
        ("Ann\t1,5\nBob\t2,5\n", r#"["Ann", "1,5"]"#),
        ("1,2,a;b\n3,4,c;d\n", r#"["1", "2", "a;b"]"#),
    ] {
        assert_eq!(read("from_csv({header: false}) | 1st", table), first);
    }
}

#[test]
fn longer_rows_are_read_if_they_can_mean_only_one_thing() {
    for (table, column) in [
        (
            "\"a\",\"b\"\n\"1\",\"x\",\"y\"\n\"2\",\"z\",\"w\"\n",
            r#"["x", "z"]"#,
        ),
        (
            "\"a\"\t\"b\"\n\"Fiat\"\t4\t\n\"Audi\"\t6\t7\n",
            r#"["4", "6"]"#,
        ),
        ("\"a\"\n\"1\",4\n\"2\",6\n", r#"["4", "6"]"#),
        ("a,b\n4,5,\"\"\n6,7,\"\"\n", r#"["4", "6"]"#),
    ] {
        assert_eq!(read("from_csv | map(.a)", table), column);
    }
    let named = read("from_tsv({row_names: true})", "a\nfirst\t1\n");
    assert_eq!(named, r#"[{column_1: "first", a: "1"}]"#);
    assert_refused(
        "from_csv({row_names: false})",
        "\"a\"\n\"1\",4\n",
        "has 2 cells",
    );
}

#[test]
fn other_uneven_rows_are_refused_with_their_cause() {
    let two_tables = "a,b\n1,2\n\nx,y,z\n3,4,5\n";
    for (table, words) in [
        ("id,price\n1,2,50\n2,3,75\n", "{row_names: true}"),
        ("a,b,c\n1,2,3\n4,5\n", "leave out its last columns"),
        ("a,b\n1,2\n3,4,\n", "ends in a separator"),
        ("a,b\n1,2\n# 3\n", "{comment: \"#\"}"),
        ("```csv\na,b\n1,2\n```\n", "fence"),
        (
            two_tables,
            "{last_line: 3} reads what is above it, and {skip: 3}",
        ),
    ] {
        assert_refused("from_csv", table, words);
    }
    let both = read(
        "[from_csv({last_line: 3}), from_csv({skip: 3})]",
        two_tables,
    );
    assert_eq!(both, r#"[[{a: "1", b: "2"}], [{x: "3", y: "4", z: "5"}]]"#);
}

#[test]
fn a_stray_quote_swallows_no_row() {
    let table = format!(
        "id,item\n{}1,\"Odd\n2,Nail\n3,Disk 5\"\n",
        "0,Bolt\n".repeat(99)
    );
    for table in [table.replace(',', "\t"), table] {
        assert_refused("from_csv | len", &table, "line 101: a quote would join");
        assert_eq!(read("from_csv({quote: false}) | len", &table), "102");
        let again = "from_csv({quote: true}) | to_csv | from_csv | len";
        assert_eq!(read(again, &table), "100");
    }
    for cell in ["1 Elm St\nWaco,TX", "Dear Al\nyes, no\nthanks, Bo"] {
        assert_eq!(
            read("from_csv | len", format!("id,note\n1,\"{cell}\"\n")),
            "1"
        );
    }
}

#[test]
fn short_words_of_another_code_page_are_refused() {
    for cell in [
        &b"\xcd\xe5\xf2"[..],
        b"\xc4\xd0",
        b"TV \xe4\xe0",
        b"Wroc\xb3aw",
    ] {
        assert_refused("from_csv", [b"a\n", cell].concat(), "line 2 is neither");
    }
    let western = b"a\n\xde\xfa \xab\xe0\xbb 5\xb0\xa0\x80 m\xb3\n";
    assert_eq!(read("from_csv | 1st.a", western), "\"Þú «à» 5°\u{a0}€ m³\"");
}

/// The stream fails where a live one would keep its reader waiting.
#[test]
fn no_sample_is_awaited_that_cannot_matter() {
    for (reader, lines) in [
        ("from_csv({skip: 0})", r#""a", "7""#),
        ("from_csv({header: false})", r#""7""#),
        (r#"from_csv({header: ["a"]})"#, r#""7""#),
        ("from_csv", r#""a,b,", "7,8,""#),
        ("from_csv", r#""a,b", "", "7,8""#),
        ("from_tsv", r#""a\tb,c", "7\t8,9""#),
        ("from_columns", r#""A  B", "7  8""#),
    ] {
        let program = format!(r#"[{lines}] ++ ("x" | from_json) | unlines | {reader} | 1st"#);
        assert!(run(&program).ok().contains('7'), "{program}");
    }
}
