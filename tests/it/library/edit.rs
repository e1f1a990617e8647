//! `edit` changes what it is told to, and no other byte.

use super::formats::savings;
use crate::common::Scratch;

#[track_caller]
fn edited(name: &str, before: impl AsRef<[u8]>, change: &str) -> Vec<u8> {
    let scratch = Scratch::new().with(name, before);
    assert_eq!(
        scratch
            .fsh(&["-c", &format!("edit({name:?}, {change})")])
            .ok(),
        ""
    );
    std::fs::read(scratch.path(name)).unwrap()
}

/// Each case is the text before, the arguments after the path, and the text after.
#[track_caller]
fn assert_edits(name: &str, cases: &[(&str, &str, &str)]) {
    for (before, change, after) in cases {
        let edited = String::from_utf8(edited(name, before, change)).unwrap();
        assert_eq!(edited, *after, "{change}");
    }
}

#[test]
fn json_keeps_its_layout_and_its_numbers() {
    assert_edits(
        "t.json",
        &[
            (
                r#"{ "a" : 1e3,"b":"\u00e9" , "c":1.50}"#,
                r#"update("c", . * 2)"#,
                r#"{ "a" : 1e3,"b":"\u00e9" , "c":3.00}"#,
            ),
            (
                "{\n\t\"a\": 1\n}",
                r#"set("b", [{c: 2}])"#,
                "{\n\t\"a\": 1,\n\t\"b\": [\n\t\t{\n\t\t\t\"c\": 2\n\t\t}\n\t]\n}",
            ),
            (
                "[\n  {\"a\": 1}\n]\n",
                ". ++ [{a: 2, b: [3, 4]}]",
                "[\n  {\"a\": 1},\n  {\"a\": 2, \"b\": [3, 4]}\n]\n",
            ),
            (
                r#"{"a":[1,2,3],"b":0}"#,
                "{b, a: .a | drop(1) | reverse}",
                r#"{"b":0,"a":[3,2]}"#,
            ),
            (
                "{\n  \"a\": [\n    1\n  ]\n}",
                r#"set("a", [])"#,
                "{\n  \"a\": []\n}",
            ),
            (
                r#"{"a": 1, "b": 2, "a": 3}"#,
                r#"set("a", 4)"#,
                r#"{"a": 1, "b": 2, "a": 4}"#,
            ),
            (
                r#"{"a": 1, "b": 2, "a": 3}"#,
                r#"delete("a")"#,
                r#"{"b": 2}"#,
            ),
            ("[1]", "[1.0]", "[1.0]"),
        ],
    );
    assert_edits(
        "t.jsonl",
        &[
            (
                "{\"a\": 1}\r\n{\"a\":2.0}\r\n",
                "reverse ++ [3]",
                "{\"a\":2.0}\r\n{\"a\": 1}\r\n3\r\n",
            ),
            ("1\n2\n", "[]", ""),
            ("", "[{a: 1}]", "{\"a\":1}\n"),
        ],
    );
}

#[test]
fn yaml_scalars_keep_their_style() {
    assert_edits(
        "t.yaml",
        &[
            (
                "- 'a' # one\n- \"b\"\n- 1.2.3\n- 0644\n- yes\n- 0x1F\n- c\n- d\n",
                r#"["it's", "e", "1.2.4", "0755", "no", 255, "off", "1.5"]"#,
                "- 'it''s' # one\n- \"e\"\n- 1.2.4\n- 0755\n- no\n- 0xFF\n- \"off\"\n- \"1.5\"\n",
            ),
            (
                "a: | # sh\n    one\nb: 1\n",
                r#"set("a", "x\ny")"#,
                "a: |- # sh\n    x\n    y\nb: 1\n",
            ),
            (
                "a: 1 # why\nb:\n",
                r#"{a: [2], b: "c"}"#,
                "a: # why\n  - 2\nb: c\n",
            ),
            (
                "a: !Ref &x b\nc: !!str 1\n",
                r#"{a: {"!Ref": "d"}, c: 2}"#,
                "a: !Ref &x d\nc: 2\n",
            ),
            (
                "é: [ü, {a}]\n",
                r#"set("é", ["x,y", {a: 1}])"#,
                "é: [\"x,y\", {a: 1}]\n",
            ),
        ],
    );
}

#[test]
fn comments_go_with_their_members() {
    let list = "# all\n- a # 1\n\n# about b\n- b\n- c # 3\n";
    assert_edits(
        "t.yaml",
        &[
            (
                list,
                "reverse",
                "# all\n- c # 3\n\n# about b\n- b\n- a # 1\n",
            ),
            (
                list,
                "[2nd, 1st, 3rd]",
                "# all\n# about b\n- b\n\n- a # 1\n- c # 3\n",
            ),
            (list, r#"["a", "d"]"#, "# all\n- a # 1\n\n# about b\n- d\n"),
            (
                list,
                r#"["a", "c"]"#,
                "# all\n- a # 1\n\n# about b\n- c # 3\n",
            ),
            ("- 1 # a\n- 2 # b\n", "map(. + 1)", "- 2 # a\n- 3 # b\n"),
            (
                "- id: 1 # a\n  n: 0\n- id: 2 # b\n  n: 0\n",
                r#"reverse | map(set("n", 1))"#,
                "- id: 2 # b\n  n: 1\n- id: 1 # a\n  n: 1\n",
            ),
            (
                "a: 1 # one\nb: 2\n",
                r#"rename_keys({a: "c"})"#,
                "c: 1 # one\nb: 2\n",
            ),
            (
                "a: # none\n  - 1\nb: 2\n",
                r#"set("a", [])"#,
                "a: [] # none\nb: 2\n",
            ),
            (
                "a: [\n  \"x\" # one\n]\n",
                r#"update("a", . ++ ["y"])"#,
                "a: [\n  \"x\", # one\n  \"y\"\n]\n",
            ),
            (
                "a:\n    b:\n    - 1\n",
                r#"set("c", {d: [2]})"#,
                "a:\n    b:\n    - 1\nc:\n    d:\n    - 2\n",
            ),
            (
                "a: 1\n--- # two\na: 2\n",
                "reverse",
                "--- # two\na: 2\n---\na: 1\n",
            ),
            ("a: 1\n---\na: 2\n", "take(1)", "a: 1\n"),
            ("# nothing yet\n", "{a: 1}", "# nothing yet\na: 1\n"),
        ],
    );
}

#[test]
fn aliases_stay_while_they_are_true() {
    let shared = "a: &x\n  p: 1\n  q: 2\nb:\n  <<: *x\nc: *x\n";
    assert_edits(
        "t.yaml",
        &[
            (
                shared,
                r#"map_values(set("p", 3))"#,
                "a: &x\n  p: 3\n  q: 2\nb:\n  <<: *x\nc: *x\n",
            ),
            (
                shared,
                r#"set(["b", "p"], 3)"#,
                "a: &x\n  p: 1\n  q: 2\nb:\n  <<: *x\n  p: 3\nc: *x\n",
            ),
            (
                shared,
                r#"update("b", delete("p")) | set("c", 3)"#,
                "a: &x\n  p: 1\n  q: 2\nb:\n  q: 2\nc: 3\n",
            ),
        ],
    );
}

#[test]
fn toml_keeps_its_sections() {
    let spread = "[[a]]\nx = 1 # one\n\n[b]\ny.z = 2\n\n[[a]]\nx = 3\n";
    assert_edits(
        "t.toml",
        &[
            (
                "a = 'x' # c\r\nb = 0o644\r\nc = 2024-05-01\r\nd = '2024-05-01'\r\n",
                r#"{a: "y", b: 493, c: "2025-01-02", d: "2025-01-02", e: true}"#,
                "a = 'y' # c\r\nb = 0o755\r\nc = 2025-01-02\r\nd = '2025-01-02'\r\ne = true\r\n",
            ),
            (
                spread,
                r#"update("a", reverse)"#,
                "[[a]]\nx = 3\n\n[b]\ny.z = 2\n\n[[a]]\nx = 1 # one\n",
            ),
            (
                spread,
                r#"set(["b", "y", "w"], 4) | set(["b", "v"], {u: 5}) | update("a", drop(1) ++ [{x: 6}])"#,
                "[b]\ny.z = 2\ny.w = 4\nv = { u = 5 }\n\n[[a]]\nx = 3\n\n[[a]]\nx = 6\n",
            ),
            (
                "# top\n\n[a.b]\nx = 1\n",
                r#"set("n", 1) | set(["a", "c"], {})"#,
                "# top\n\nn = 1\n\n[a.b]\nx = 1\n\n[a.c]\n",
            ),
            (
                "[a] # c\nx = 1\n[a.b]\n",
                r#"rename_keys({a: "d"})"#,
                "[d] # c\nx = 1\n[d.b]\n",
            ),
            (
                "a = [\n    # none\n]\n",
                r#"set("a", [1])"#,
                "a = [\n    # none\n    1\n]\n",
            ),
            (
                "a = [\n  1,\n]\nb = { c = 1 }\n",
                "{a: [1, 2], b: {c: 1, d: 2}}",
                "a = [\n  1,\n  2,\n]\nb = { c = 1, d = 2 }\n",
            ),
        ],
    );
}

#[test]
fn xml_keeps_its_markup() {
    let tree = "<!-- top -->\n<a>\n  <!-- one -->\n  <b n='1'/>\n  <c >&#65;</c >\n</a>\n";
    assert_edits(
        "t.xml",
        &[
            (
                tree,
                r#"update("content", reverse)"#,
                "<!-- top -->\n<a>\n  <c >&#65;</c >\n  <!-- one -->\n  <b n='1'/>\n</a>\n",
            ),
            (
                tree,
                r#"set(["content", 0], {tag: "b", attributes: {n: "'", m: 2}, content: [{tag: "d"}]})"#,
                "<!-- top -->\n<a>\n  <!-- one -->\n  <b n='&apos;' m='2'>\n    <d/>\n  </b>\n  <c >&#65;</c >\n</a>\n",
            ),
            (
                tree,
                r#"set("content", []) | set("tag", "e")"#,
                "<!-- top -->\n<e><!-- one --></e>\n",
            ),
            (
                "<p>a <i>b</i><![CDATA[<]]></p>",
                r#"set(["content", 0], "1 <") | set(["content", 2], "&")"#,
                "<p>1 &lt;<i>b</i><![CDATA[&]]></p>",
            ),
            (
                "<?xml version='1.0' encoding='ascii'?><a/>",
                r#"set("content", "é")"#,
                "<?xml version='1.0' encoding='ascii'?><a>&#233;</a>",
            ),
        ],
    );
}

#[test]
fn tables_keep_their_titles_and_their_quotes() {
    let table = "Sales, May\r\n\r\nid;\"name\";n\r\n1;\"a\";007\r\n2;\"b\";1.50\r\n";
    let under_title = |rows: &str| format!("Sales, May\r\n\r\n{}", rows.replace('\n', "\r\n"));
    for (change, rows) in [
        ("reverse", "id;\"name\";n\n2;\"b\";1.50\n1;\"a\";007\n"),
        (
            r#"drop(1) ++ [{name: "c", id: 3}]"#,
            "id;\"name\";n\n2;\"b\";1.50\n3;\"c\";\n",
        ),
        (
            r#"set([0, "note"], "x;y")"#,
            "id;\"name\";n;note\n1;\"a\";007;\"x;y\"\n2;\"b\";1.50;\n",
        ),
        ("map({n, key: .id})", "n;key\n007;1\n1.50;2\n"),
        ("[]", "id;\"name\";n\n"),
    ] {
        assert_edits("t.csv", &[(table, change, &under_title(rows))]);
    }
    assert_edits(
        "t.csv",
        &[
            (
                "a, b,\n1, 2,\n",
                r#"map(set("c", 3))"#,
                "a, b, c,\n1, 2, 3,\n",
            ),
            ("a,b\n", "[{b: 1}]", "a,b\n,1\n"),
            (
                "\"a\"\n\"x\",1\n\"y\",2\n",
                r#"take(1) | map(set("b", 3)), {row_names: true}"#,
                "\"a\",b\n\"x\",1,3\n",
            ),
            (
                "a,b\n1,2\n# c\n3,4\nend\n",
                r##"reverse ++ [{a: "#"}], {comment: "#", last_line: 4}"##,
                "a,b\n# c\n3,4\n1,2\n\"#\",\nend\n",
            ),
            (
                "a,b,c\n1,2\n",
                r#"map(set("a", 3)), {ragged: true}"#,
                "a,b,c\n3,2\n",
            ),
        ],
    );
    assert_edits(
        "t.tsv",
        &[("a\n1", r#"map(set("b", "x,y"))"#, "a\tb\n1\tx,y")],
    );
}

#[test]
fn a_file_is_saved_as_it_was() {
    let documents = [
        (
            "t.json",
            "{\n  \"a\": \"Zoë\",\n  \"b\": \"OLD\"\n}\n",
            r#"set("b", "é")"#,
        ),
        ("t.yaml", "a: Zoë\nb: OLD\n", r#"set("b", "é")"#),
        ("t.toml", "a = 'Zoë'\nb = 'OLD'\n", r#"set("b", "é")"#),
        ("t.xml", "<a b='Zoë'>OLD</a>\n", r#"set("content", "é")"#),
        ("t.csv", "a,b\nZoë,OLD\n", r#"set([0, "b"], "é")"#),
    ];
    for (name, text, change) in documents {
        for (before, after) in savings(text).iter().zip(savings(&text.replace("OLD", "é"))) {
            assert_eq!(edited(name, before, change), after, "{name}");
        }
    }
    let named = r#"set("b", "нет"), {encoding: "cp1251"}"#;
    assert_eq!(
        edited("t.yaml", b"a: \xe4\xe0\n", named),
        b"a: \xe4\xe0\nb: \xed\xe5\xf2\n"
    );
    let mixed = edited("t.csv", b"a,b\n\xe9,1\n\xc3\xa9,2\n", r#"set([1, "b"], 3)"#);
    assert_eq!(mixed, b"a,b\n\xe9,1\n\xc3\xa9,3\n");
    assert_eq!(edited("t.txt", "a\r\nb", r#"replace("b", "c")"#), b"a\r\nc");
    let packed = r#"echo 'a: 1 # c' | gzip >t.yaml.gz; fsh -c 'edit("t.yaml.gz", {a: 2})'; gzip -dc t.yaml.gz"#;
    assert_eq!(Scratch::new().bash(packed).ok(), "a: 2 # c\n");
}

#[test]
fn an_unchanged_file_is_not_written() {
    let script = r#"echo '[1.0, 1e0]' >t.json; ln t.json old; fsh -c 'edit("t.json", id)' && test t.json -ef old"#;
    Scratch::new().bash(script).ok();
}

#[test]
fn a_failed_edit_leaves_the_file() {
    let cases: [(&str, &[u8], &str); 8] = [
        ("t.yaml", b"a: &x 1\nb: *x\n", r#"edit($path, set("a", 2))"#),
        ("t.yaml", b"a: &x 1\nb: *x\n", r#"edit($path, delete("a"))"#),
        (
            "t.toml",
            b"[a]\nb = 1\n",
            r#"edit($path, set(["a", "b"], null))"#,
        ),
        (
            "t.csv",
            b"a,b\n\xe9,1\n",
            r#"edit($path, set([0, "b"], "я"))"#,
        ),
        ("t.json", b"{\"a\": 1,}", "edit($path, id)"),
        ("t.json", b"1", "[edit($path, 2), edit($path, 3)]"),
        ("t.json", b"1", "[edit($path, 2), 1 // 0]"),
        ("t.xlsx", b"", "edit($path, id)"),
    ];
    let message = |(name, before, program): (&str, &[u8], &str)| {
        let scratch = Scratch::new().with(name, before);
        let error = scratch
            .fsh(&["-c", &program.replace("$path", &format!("{name:?}"))])
            .failed(1);
        assert_eq!(std::fs::read(scratch.path(name)).unwrap(), before);
        error.lines().next().unwrap().to_owned()
    };
    insta::assert_snapshot!(cases.map(message).join("\n"));
}

#[test]
fn a_deep_document_can_be_edited() {
    let change = "def down = if kind == \"list\" then map(down) else 2 end\nedit(\"t.json\", down)";
    let nested = |leaf| format!("{}{leaf}{}", "[".repeat(2000), "]".repeat(2000));
    let scratch = Scratch::new().with("t.json", nested(1));
    scratch.fsh(&["-c", change]).ok();
    assert_eq!(scratch.read("t.json"), nested(2));
}
