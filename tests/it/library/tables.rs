//! Joining, reshaping and describing tables, and writing them for people.

use crate::common::{Scratch, assert_prints, run};

const PEOPLE: &str = r#"[{id: 1, n: "a", n_2: 0}, {id: 2, n: "b"}, {id: "", n: "c"}]"#;
const ORDERS: &str = r#"[{id: 1, n: "x"}, {id: 1, n: "y"}, {id: "", n: "z"}, {n: "w"}]"#;

#[test]
fn a_join_loses_no_column_and_keeps_the_rows_that_it_is_told_to() {
    let joined = |options: &str| {
        run(&format!(
            r#"[{PEOPLE}, {ORDERS}] | join_on("id", {options}) | to_csv"#
        ))
        .ok()
    };
    let (paired, left, right) = (
        "id,n,n_2,n_3\n1,a,0,x\n1,a,0,y\n",
        "2,b,,\n,c,,\n",
        ",,,z\n,,,w\n",
    );
    assert_eq!(joined("{}"), paired);
    assert_eq!(joined(r#"{keep: "left"}"#), [paired, left].concat());
    assert_eq!(joined(r#"{keep: "right"}"#), [paired, right].concat());
    assert_eq!(joined(r#"{keep: "both"}"#), [paired, left, right].concat());
}

#[test]
fn tables_may_be_empty_or_uneven() {
    assert_prints(&[
        (r#"[[], []] | join_on("id") | len"#, "0"),
        (
            r#"[[], [{n: 2, id: 1}]] | join_on("id", {keep: "right"})"#,
            "{id: 1, n: 2}",
        ),
        (
            r#"[[{id: 1}], []] | join_on("id", {keep: "left"})"#,
            "{id: 1}",
        ),
        (
            r#"[[{a: 1, b: 2}, {a: 1}], [{b: 2, a: 1, c: 3}, {a: 1}]] | join_on(["a", "b"])"#,
            "{a: 1, b: 2, c: 3}",
        ),
        (
            r#"[] | [pivot("a", "b"), unpivot("a"), describe] | flatten | len"#,
            "0",
        ),
        (
            r#"[{k: 1, v: 2}, {v: 3, d: 0}] | pivot("k", "v") | to_csv"#,
            "d,1,null\n,2,\n0,,3",
        ),
        (
            r#"[{a: 1}] | unpivot("a")"#,
            "{a: 1, name: null, value: null}",
        ),
        (
            r#"[{a: 1}, {a: "x", b: null}, {a: 2}, {a: ""}] | describe | to_csv"#,
            "column,kinds,missing,distinct,least,greatest,mean\n\
             a,\"[\"\"int\"\",\"\"text\"\"]\",1,3,1,x,1.5\nb,[],4,0,,,",
        ),
    ]);
}

#[test]
fn what_would_lose_data_is_an_error() {
    let programs = [
        r#"[[{id: 1}], [{id: 1}]] | join_on("ide")"#,
        r#"[[{id: 1}], [{ID: 1}]] | join_on("id")"#,
        r#"[[], []] | join_on([])"#,
        r#"[[], []] | join_on("id", {kep: "left"})"#,
        r#"[[], []] | join_on("id", {keep: "all"})"#,
        r#"[{d: 0, k: 1, v: 2}, {d: 0, k: "1", v: 3}] | pivot("k", "v")"#,
        r#"[{d: 0, k: "d", v: 2}] | pivot("k", "v")"#,
        r#"[{k: 1, v: 2}] | pivot("k", "w")"#,
        r#"[{name: 1, v: 2}] | unpivot("name")"#,
        r#"[{day: 1, v: 2}] | unpivot("dey")"#,
        r#"[{a: 1}, [2]] | to_table"#,
    ];
    let error = |program| run(program).failed(1).lines().next().unwrap().to_owned();
    insta::assert_snapshot!(programs.map(error).join("\n"));
}

#[test]
fn a_long_join_pairs_every_row() {
    let table = "(range(20000) | map({k: id, n: 1}))";
    let program = format!(r#"[{table}, {table} | reverse] | join_on("k") | map(.n + .n_2) | sum"#);
    assert_eq!(run(&program).ok(), "40000\n");
}

#[test]
fn columns_line_up_and_cells_stay_text() {
    let table = r#"[
        {name: "日本語", n: 5, db: {host: "a|b", port: 80}, tags: ["x"]},
        {name: "<b>*x* _y_ a_b\n\\\e", n: 12.5, db: null, "db.host": true}
    ]"#;
    insta::assert_snapshot!(run(&format!("{table} | [to_table, to_markdown]")).ok());
    assert_prints(&[
        ("[] | [to_table, to_markdown] | map(len) | sum", "0"),
        (r#"[[1, "a"], 22] | to_table"#, " 1  a\n22"),
    ]);
}

#[test]
fn save_writes_a_table_as_markdown_and_text_as_it_is() {
    let scratch = Scratch::new();
    let program = r#"[{a: 1}] | save("t.md"); ["*x*"] | save("x.md"); edit("x.md", upper)"#;
    scratch.fsh(&["-c", program]).ok();
    assert_eq!(scratch.read("t.md"), "|   a |\n| --: |\n|   1 |\n");
    assert_eq!(scratch.read("x.md"), "*X*\n");
}

#[test]
fn a_join_streams_its_first_table_and_loses_no_late_column() {
    let endless = r#"[0 | iterate(succ) | map({k: id}), [{k: 2, n: 1}]] | join_on("k") | 1st"#;
    assert_eq!(run(endless).ok(), "{k: 2, n: 1}\n");
    let joined = |late, mend| {
        let first = format!("(range(10000) | map({{k: 0}})) ++ [{{k: 1, {late}: 5}}] | {mend}");
        run(&format!(r#"[{first}, [{{k: 1, n: 6}}]] | join_on("k")"#))
    };
    assert_eq!(joined("m", "id").ok(), "{k: 1, m: 5, n: 6}\n");
    assert!(joined("n", "id").failed(1).contains("fill_gaps"));
    assert_eq!(joined("n", "fill_gaps").ok(), "{k: 1, n: 5, n_2: 6}\n");
}
