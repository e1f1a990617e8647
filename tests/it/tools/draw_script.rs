//! `fsh draw` of a script.

use crate::common::Scratch;

const SCRIPT: &str = r#"def total = map(num) | sum
def twice(f) = f | f
let n = $(touch ran) | lines | total
lines | total | . + $n
"#;

#[test]
fn each_statement_and_definition_is_drawn_once_and_nothing_runs() {
    let scratch = Scratch::new().with("sums.fsh", SCRIPT).with("sums", SCRIPT);
    let picture = scratch.fsh(&["draw", "sums.fsh"]).ok();
    for title in [">let n<", ">line 4<", ">def total<", ">def twice(f)<"] {
        assert_eq!(picture.matches(title).count(), 1, "{title}");
    }
    assert_eq!(scratch.fsh(&["draw", "sums"]).ok(), picture);
    assert_eq!(scratch.fsh_on(&["draw", "-"], SCRIPT).ok(), picture);
    assert!(
        scratch
            .fsh(&["draw", "--rewrite", "sums.fsh"])
            .ok()
            .contains(">line 4 rewritten<")
    );
    assert!(!scratch.path("ran").exists());
}

#[test]
fn a_file_does_not_hide_a_program() {
    let program = Scratch::new().fsh(&["draw", "lines"]).ok();
    assert_eq!(
        Scratch::new()
            .with("lines", SCRIPT)
            .fsh(&["draw", "lines"])
            .ok(),
        program
    );
}

#[test]
fn a_script_that_cannot_be_drawn_says_why() {
    let scratch = Scratch::new()
        .with("empty.fsh", "# Nothing.")
        .with("bad.fsh", "1\nlenn");
    for (file, cause) in [
        ("missing.fsh", "cannot read missing.fsh"),
        ("empty.fsh", "no program to draw"),
        ("bad.fsh", "bad.fsh:2:1"),
    ] {
        let error = scratch.fsh(&["draw", file]).failed(2);
        assert!(error.contains(cause), "{error}");
    }
}
