//! Appending a file to itself adds what the file held, and ends.

use crate::common::Scratch;

#[test]
fn a_file_is_appended_to_itself_once() {
    for call in [
        r#"fsh -c '"f"< | lines | >>"link"'"#,
        r#"fsh -c '"f"< | $(tr x y) | >>"hard"'"#,
        r#"fsh -c '"f"< | $(tr x y >>f)'"#,
        "fsh -c '$(tr x y <link >>f)'",
        "fsh -c '$(cat hard | tr x y >>f)'",
        r#"fsh -c '$(sed s/x/y/ f) | lines | >>"f"'"#,
        r#"fsh -c '$(sh -c "tr x y <f") | >>"f"'"#,
        r#"fsh -c '$(true && sed s/x/y/ f) | >>"f"'"#,
        r#"fsh -c '$(cat <("f"<)) | try(>>"f") | null' >/dev/null"#,
        r#"fsh -c '["f"] | map($(cat ${id})) | >>"f"'"#,
        r#"fsh -c 'lines | >>"f"' <f"#,
        "fsh -c id <f >>f",
        "fsh -c '$(tr x y)' <f >>f",
        r#"fsh -c '"f"< | $(tr x y) | >"/dev/stdout"' >>f"#,
    ] {
        let script = format!(
            "seq 150000 >f; cat f f >twice; ln -s f link; ln f hard; ulimit -f 8000
            {call} && cmp f twice"
        );
        let ran = Scratch::new().bash(&script);
        assert_eq!(ran.status, 0, "{call}\n{}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn other_appends_are_not_held_back() {
    let scratch = Scratch::new().with("writer", "echo 1; until test -s log; do sleep 0.01; done");
    for program in ["$(sh writer >>log)", r#"$(sh writer) | lines | >>"log""#] {
        let script = format!("rm -f log; fsh -c '{program}'; cat log");
        assert_eq!(scratch.bash(&script).ok(), "1\n");
    }
}
