//! The table of other tools' words.

use crate::common::Scratch;

#[test]
fn each_spelling_in_the_table_is_sound() {
    let scratch = Scratch::new();
    let table = scratch.fsh(&["help", "idioms"]).ok();
    let advice = table.lines().filter_map(|line| line.split_once(": "));
    let spellings: Vec<&str> = advice
        .flat_map(|(_, advice)| advice.split('`').skip(1).step_by(2))
        .collect();
    assert!(spellings.len() > 150, "{table}");
    let mut script = "def p = true; def f = from_json; def g = f; def n = 1\n".to_owned();
    for spelling in spellings {
        if spelling
            .chars()
            .all(|one| one.is_ascii_lowercase() || one == '_')
        {
            let page = scratch.fsh(&["help", spelling]).ok();
            assert!(
                page.starts_with(spelling)
                    || spelling.len() == 1
                    || spelling == "null"
                    || spelling.parse::<bool>().is_ok(),
                "{spelling}"
            );
        } else if spelling.starts_with("def ") {
            script += &format!("{spelling}\n");
        } else {
            script += &format!("from_json | {spelling}\n");
        }
    }
    let script = script.replace("def f = from_json", "def f = try(from_json, .x)");
    let ran = scratch.fsh_on(&["check", "--strict"], script);
    assert_eq!(ran.stderr, "");
}

#[test]
fn an_idiom_is_answered_with_its_spelling() {
    let scratch = Scratch::new();
    for (program, cure) in [
        ("from_json | map(type)", "`kind`"),
        ("from_json | to_entries", "`entries`"),
        ("from_json | take_until(. > 1)", "take_while(p | not)"),
        ("from_json | .a // []", "default"),
        ("from_json | .a? // 1", "default"),
        ("from_json | map(.a in [1])", "is_in"),
        ("from_json | .a =~ \"x\"", "matches"),
        ("from_json | @csv", "to_csv"),
        ("from_json | \"\\(.a)\"", "${.name}"),
        ("from_json | sort-by(.a)", "`sort_by`"),
        ("from_json | sum(.a)", "map(.price) | sum"),
        ("from_json | join(.a, .b)", "join_on"),
        ("from_json | filter(age > 1)", "`.age`"),
        ("from_json | filter($in > 1)", "the input is `.`"),
        ("from_json | where age > 1", "filter("),
        ("lines | map(str upcase)", "`upper`"),
        ("from_json | lines -n x", "`$(lines ...)`"),
        ("$(cat <(sort a))", "<($(sort a))"),
    ] {
        let ran = scratch.fsh_on(&["-c", program], "{}");
        assert!(
            ran.status != 0 && ran.stderr.contains(cure),
            "{program}\n{}",
            ran.stderr
        );
    }
    assert!(
        scratch
            .fsh(&["help", "ltrimstr"])
            .ok()
            .contains("strip_prefix")
    );
}
