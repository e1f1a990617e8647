//! Reading files as people save them, and refusing what cannot be read.

use crate::common::{Scratch, assert_prints, run, run_on};

fn utf_16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The same text as editors and exports save it. It must fit Latin-1.
pub fn savings(text: &str) -> [Vec<u8>; 7] {
    let marked = format!("\u{feff}{text}");
    [
        text.replace('\n', "\r\n").into(),
        text.trim_end().into(),
        text.chars().map(|character| character as u8).collect(),
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(text, u16::to_le_bytes),
        marked.into(),
    ]
}

#[track_caller]
fn read(program: &str, input: impl AsRef<[u8]>) -> String {
    let ran = Scratch::new().fsh_on(&["-c", &format!("{program} | show")], input);
    ran.ok().trim_end().to_owned()
}

#[test]
fn every_reader_takes_every_encoding() {
    let documents = [
        ("from_csv | 1st", "name,n\nZoë,1\n"),
        ("from_tsv | 1st", "name\tn\nZoë\t1\n"),
        ("from_json", "{\n\"name\": \"Zoë\"\n}\n"),
        ("from_jsonl | 1st", "{\"name\": \"Zoë\"}\n\n"),
        ("from_json_items | 1st", "[\n{\"name\": \"Zoë\"}]\n"),
        ("from_yaml", "n: 1\nname: Zoë\n"),
        ("from_toml", "n = 1\nname = 'Zoë'\n"),
        (
            "from_xml | .attributes",
            "<?xml version=\"1.0\"?>\n<a name=\"Zoë\"/>\n",
        ),
    ];
    for (program, text) in documents {
        for saved in savings(text) {
            assert_eq!(
                read(&format!("{program} | .name"), &saved),
                "\"Zoë\"",
                "{saved:?}"
            );
        }
    }
    let declared = b"<?xml version='1.0' encoding='windows-1251'?><a>\xe4\xe0</a>";
    assert_eq!(read("from_xml | inner_text", declared), "\"да\"");
}

#[test]
fn a_table_is_found_however_it_is_laid_out() {
    let layouts = [
        "id;note\n1;a\n2;b\n",
        "id\tnote\n1\ta\n2\tb\n",
        "id|note\n1|a\n2|b\n",
        "id,note\r1,a\r2,b\r",
        "id, note\n1, \"a\"\n2, b\n",
        "\"sep=:\"\r\nid:note\r\n1:a\r\n2:b\r\n",
        "id ,note ,\n1,a,\n,,\n  \n2,b,\n,,\n",
        "id,note\n1,a,\n2,b,\n",
        "id,note\n\n1,a\n2,b\n",
        "Report\nid,note\n1,a\n2,b\n",
        "id,note\r\r\n1,a\r\r\n2,\"b\"\r\r\n",
        "Report;\n;\nid;note\n1;a\n2;b\n",
        "\"Report, final\"\n\nid,note\n1,a\n2,b\n",
        "Sales, first quarter\n\nid,note\n1,a\n2,b\n",
        "Sales, first quarter\n\nid;note\n1;a\n2;b\n",
        "# exported\n# by us\nid,note\n1,a\n2,b\n",
    ];
    for layout in layouts {
        let table = r#"[{id: "1", note: "a"}, {id: "2", note: "b"}]"#;
        assert_eq!(read("from_csv", layout), table, "{layout:?}");
    }
}

#[test]
fn no_cell_is_lost_or_changed() {
    let cases = [
        (
            "from_csv",
            "a,a,a_2,\n1,2,3,4\n",
            r#"[{a: "1", a_3: "2", a_2: "3", column_4: "4"}]"#,
        ),
        (
            "from_csv",
            ",a\n007, x \n",
            r#"[{column_1: "007", a: " x "}]"#,
        ),
        (
            "from_csv",
            "a,b\n\"x\r\n\"\"y\"\"\",5\" disk\n",
            r#"[{a: "x\r\n\"y\"", b: "5\" disk"}]"#,
        ),
        (
            "from_csv",
            "a;b, c\n1,5;2,5\n",
            r#"[{a: "1,5", "b, c": "2,5"}]"#,
        ),
        ("from_csv", "a\nx;y\nz\n", r#"[{a: "x;y"}, {a: "z"}]"#),
        ("from_tsv", "a\nx,y\nz,w\n", r#"[{a: "x,y"}, {a: "z,w"}]"#),
        (
            "from_tsv",
            "a,b\tc\nC:\\temp,1\t2\n",
            r#"[{"a,b": "C:\\temp,1", c: "2"}]"#,
        ),
        ("from_csv", "a,b\n", "[]"),
        ("from_csv", "", "[]"),
        (
            "from_csv({ragged: true})",
            "a,b\n1\n1,2,3\n",
            r#"[{a: "1", b: null}, {a: "1", b: "2", column_3: "3"}]"#,
        ),
        (
            "from_csv({keep_blank: true})",
            "a\n1\n\n",
            r#"[{a: "1"}, {a: ""}]"#,
        ),
        (
            "from_csv({skip: 1, trim: true})",
            "x,y\na,b\n 1 , 2\n",
            r#"[{a: "1", b: "2"}]"#,
        ),
        (
            r#"from_csv({header: ["a", "b"], sep: " "})"#,
            "1 2\n",
            r#"[{a: "1", b: "2"}]"#,
        ),
        (
            "from_csv({header: false})",
            "1\n2,3\n",
            r#"[["1"], ["2", "3"]]"#,
        ),
    ];
    for (program, input, shown) in cases {
        assert_eq!(read(program, input), shown, "{input:?}");
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let cases: &[(&str, &[u8])] = &[
        ("from_csv", b"Title\n\na,b\n\"1\n\",2\n3,4,5\n"),
        ("from_csv", b"a,b\n1,2,3\n4,5,6\n"),
        ("from_csv", b"a,b\n1,2\n3\n"),
        ("from_csv", b"price\n1,5\n2,5\n"),
        ("from_csv", b"a,b;c\n1,2;3\n"),
        ("from_csv", b"a,b\n1,2\n3,\"4\n5,6\n"),
        ("from_csv", b"a,b\n\"1\" x,2\n"),
        ("from_csv", b"a,b\n1,\xcf\xf0\xe8\xe2\xe5\xf2\n"),
        ("from_csv", b"\xff\xfea\0\n\0\0\xd8b\0"),
        ("from_csv({convert: {b: &num}})", b"a;b\nx;1\ny;2,5\n"),
        (
            "from_csv({convert: {day: &datetime}})",
            b"id,day\n1,03/04/2024\n",
        ),
        ("from_csv({seperator: 1})", b""),
        ("from_json", b"{\n  \"a\": [1, 2,]\n}"),
        ("from_json", b"{\"zip\": 00501}"),
        ("from_json", b"{'a': 1}"),
        ("from_json", b"[NaN]"),
        ("from_json", b"\"C:\\Users\""),
        ("from_json", b"1\n2\n"),
        ("from_jsonl", b"1\n\n{\n}\n"),
        ("from_json_items", b"[1,\n2,"),
        ("from_yaml", b"a: 1\nb: 2\na: 3\n"),
        ("from_yaml", b"a:\n  - 1\n b: 2\n"),
        ("from_toml", b"a = 1\na = 2\n"),
        ("from_xml", b"<a>\n<b></a>"),
        ("from_xml", b"<a>\n<b/>"),
        ("from_xml", b"<a/><a/>"),
        (
            "from_xml",
            b"<!DOCTYPE a [<!ENTITY e SYSTEM \"secret.txt\">]>\n<a>&e;</a>",
        ),
        ("from_jsonl | to_csv", b"{\"a\":1}\n{\"b\":2}\n"),
        ("from_json | to_toml", b"{\"a\":{\"b\":null}}"),
        ("from_json | to_xml", b"{\"tag\":\"a><b\"}"),
    ];
    let report = cases.iter().map(|(program, input)| {
        let message = run_on(program, input).failed(1);
        let words = message
            .lines()
            .filter(|line| line.starts_with("error") || line.contains(" = help"));
        format!(
            "{program} < {}\n{}\n",
            input.escape_ascii(),
            words.collect::<Vec<_>>().join("\n")
        )
    });
    insta::assert_snapshot!(report.collect::<Vec<_>>().join("\n"));
}

#[test]
fn line_numbers_hold_across_blocks() {
    let rows = format!(
        "a,b\n{}1,2,3\n",
        "\"x\ny\",0123456789012345678901234567890\n".repeat(9000)
    );
    assert!(
        run_on("from_csv | len", rows)
            .failed(1)
            .contains("line 18002 ")
    );
    let values = format!(
        "{}{{\"a\":}}\n",
        "{\"a\":\"01234567890123456789012345\"}\n".repeat(9000)
    );
    assert!(
        run_on("from_jsonl | len", values)
            .failed(1)
            .contains("line 9001,")
    );
}

#[test]
fn a_field_that_nothing_reads_is_still_checked() {
    for unread in ["[1,]", "\"\\q\"", "01", "1e999", "tru", "{\"x\" 1}"] {
        run_on(
            "from_jsonl | map(.a)",
            format!("{{\"a\":1,\"b\":{unread}}}"),
        )
        .failed(1);
    }
    let input = r#"{"\u0061": 1, "b": [{"c": 2}, 3], "a": 4}"#;
    assert_eq!(
        read("from_jsonl | map([.a, .b | 1st | .c])", input),
        "[[4, 2]]"
    );
    assert_eq!(read("from_json | [.a, .z?]", input), "[4, null]");
    let message = run_on("from_csv | map(.nmae)", "name,n\nx,1\n").failed(1);
    assert!(message.contains("did you mean `name`"), "{message}");
}

#[test]
fn nesting_and_expansion_have_limits() {
    let levels = |step: fn(usize) -> String| (1..10).map(step).collect::<String>();
    let aliases = levels(|n| format!("k{n}: &k{n} [{}]\n", format!("*k{},", n - 1).repeat(10)));
    let entities = levels(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10)));
    let cases = [
        ("from_json", "[".repeat(20_000)),
        (
            "from_jsonl | map(.a)",
            format!("{{\"b\":{}", "[".repeat(20_000)),
        ),
        ("from_yaml", "[".repeat(20_000)),
        ("from_yaml", "- ".repeat(20_000)),
        ("from_yaml", format!("k0: &k0 x\n{aliases}")),
        ("from_toml", format!("a = {}", "[".repeat(20_000))),
        ("from_xml", "<a>".repeat(20_000)),
        (
            "from_xml",
            format!(
                "<!DOCTYPE a [<!ENTITY e0 \"{}\">{entities}]><a>&e9;</a>",
                "x".repeat(99)
            ),
        ),
        (
            "from_xml",
            "<!DOCTYPE a [<!ENTITY e \"&e;\">]><a>&e;</a>".to_owned(),
        ),
    ];
    for (program, input) in cases {
        let message = Scratch::new().fsh_on(&["-c", program], input).failed(1);
        assert!(message.contains("the limit is"), "{program}: {message}");
    }
    let deepest = format!("{}{}\n", "[".repeat(10_000), "]".repeat(10_000));
    assert_eq!(run_on("from_json | to_json", &deepest).ok(), deepest);
}

#[test]
fn yaml_follows_the_core_schema() {
    let cases = [
        (
            "[~, True, no, 0x1F, 0o17, 010, 1_000, 1e3, .inf, 12:30, '1']",
            r#"[null, true, "no", 31, 15, "010", "1_000", 1000.0, inf, "12:30", "1"]"#,
        ),
        (
            "[!!str 1, !!float 1, !!int '7', !Ref x, 99999999999999999999]",
            r#"["1", 1.0, 7, {"!Ref": "x"}, 99999999999999999999]"#,
        ),
        (
            "a: &a {x: 1, y: 2}\nb: {x: 0, <<: *a}\n1.0:\n",
            r#"{a: {x: 1, y: 2}, b: {x: 0, y: 2}, "1.0": null}"#,
        ),
        ("1\n---\n2\n", "[1, 2]"),
        ("# nothing\n", "null"),
    ];
    for (input, shown) in cases {
        assert_eq!(read("from_yaml", input), shown);
    }
}

#[test]
fn yaml_tags_are_written_as_tags() {
    let documents = [
        "a: !Ref x\nb: !Join\n  - !Sub ${y}\n  - !If\n    c: !Text |\n      d\n      e\n",
        "!<tag:example.com,2000:shape>\nsides: !Set []\n",
        // As tags, these would read back as something else.
        "a:\n  \"!n\": 1\nb:\n  \"!two words\": x\nc:\n  tag:Name: x\n",
        "\"y\": \"N\"\n",
    ];
    for document in documents {
        assert_eq!(run_on("from_yaml | to_yaml", document).ok(), document);
    }
}

#[test]
fn a_yaml_bracket_may_close_under_its_key() {
    let cases = [
        (
            "a:\n  b: {\n    \"c\": [\n      'd'\n    ]\n  }\n",
            r#"{a: {b: {c: ["d"]}}}"#,
        ),
        (
            "- [\r\n  \"a\"\r\n]\r\n- b: [\r\n  ] # c\r\n",
            r#"[["a"], {b: []}]"#,
        ),
        (
            "a: |\n  }\n  if {\n  }\nb: [\n  \"c\n  ] d\"\n]\n",
            r#"{a: "}\nif {\n}\n", b: ["c ] d"]}"#,
        ),
    ];
    for (input, shown) in cases {
        assert_eq!(read("from_yaml", input), shown);
    }
    run_on("from_yaml", "a: b\n]\n").failed(1);
}

#[test]
fn xml_keeps_text_and_order() {
    let input = "<!DOCTYPE p [<!-- <!ENTITY e 'no'> --><!ENTITY e 'caf&#xe9;'>]>\n\
        <p xmlns:x='u' x:a='1\n&e;'><b>&e;</b> <!-- c --><![CDATA[<&]]></p>";
    let written = r#"<p xmlns:x="u" x:a="1 café"><b>café</b> &lt;&amp;</p>"#;
    assert_eq!(run_on("from_xml | to_xml", input).ok().trim_end(), written);
    let spaced = "<a>\n  <p><b>x</b> <b>y</b></p>\n</a>";
    assert_eq!(read("from_xml | inner_text", spaced), r#""x y""#);
}

#[test]
fn formulas_are_guarded_only_on_request() {
    let row = r#"[["=1+1", "@x", "-5", "-a", " +1+1"]]"#;
    assert_prints(&[
        (&format!("{row} | to_csv"), r#"=1+1,@x,-5,-a," +1+1""#),
        (
            &format!("{row} | to_csv({{spreadsheet: true}})"),
            r#"'=1+1,'@x,-5,'-a,"' +1+1""#,
        ),
    ]);
    let options = r#"{columns: ["b", "c"], bom: true, crlf: true, sep: ";"}"#;
    let written = run(&format!("[{{a: 1, b: [2, 3]}}] | to_csv({options})")).ok();
    assert_eq!(written, "\u{feff}b;c\r\n[2,3];\r\n");
}

#[test]
fn one_column_is_not_taken_for_a_title_above_a_table() {
    for text in ["tags\na;b\nc;d\n", "Name\nSmith,John\nDoe,Jane\n"] {
        let report = run_on("from_csv", text).failed(1);
        assert!(report.contains("line 1 could be a title"), "{report}");
    }
    let tags = read("from_csv({skip: 0}) | map(.tags)", "tags\na;b\nc;d\n");
    assert_eq!(tags, r#"["a;b", "c;d"]"#);
    for text in [
        "People\nname,city\nBo,Rome\n",
        "Staff list\nName,City\nBo,Rome\n",
        "Staff, May\nname,city,age\nBo,Rome,30\n",
    ] {
        assert_eq!(read("from_csv | map(values | 1st)", text), r#"["Bo"]"#);
    }
    run_on("from_csv", "name, city\nBo,Rome,30\nAl,Oslo,40\n").failed(1);
}
