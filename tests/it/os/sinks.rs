//! A statement is a transaction on its sinks.

use crate::common::Scratch;

fn files() -> Scratch {
    Scratch::new().with("a", "2\n1\n").with("b", "old\n")
}

/// What `a` and `b` hold after the program, which must leave no other file.
#[track_caller]
fn after(program: &str, status: i32) -> [String; 2] {
    let scratch = files();
    assert_eq!(scratch.fsh(&["-c", program]).status, status, "{program}");
    assert_eq!(scratch.bash("ls -A").ok(), "a\nb\n");
    ["a", "b"].map(|file| scratch.read(file))
}

#[test]
fn sources_see_the_files_as_they_were() {
    assert_eq!(after(r#"["a"< >"b", "b"< >"a"]"#, 0), ["old\n", "2\n1\n"]);
    assert_eq!(after("$(sort a >a)", 0), ["1\n2\n", "old\n"]);
    assert_eq!(after(r#""b"< | >>"b""#, 0), ["2\n1\n", "old\nold\n"]);
    assert_eq!(after(r#"("new" | >"a"; "a"< >"b")"#, 0), ["new\n", "new\n"]);
}

#[test]
fn a_failure_lands_no_sink() {
    for program in [
        r#"[1, 0] | map(1 / .) | >"a""#,
        r#"["new" | >"a", "new" | >"b", "new" | >"c", $(false)]"#,
        r#"["new" | >"a", "new" | >"missing/c"]"#,
        "$(sh -c 'echo new; exit 1' >a 2>b)",
    ] {
        assert_eq!(after(program, 1), ["2\n1\n", "old\n"]);
    }
}

#[test]
fn a_failed_command_says_that_its_file_is_unchanged() {
    let stderr = files().fsh(&["-c", "$(diff a b >b)"]).failed(1);
    assert!(stderr.contains("b is unchanged"), "{stderr}");
    assert_eq!(
        after("$(sh -c 'echo new; exit 1' >b || true)", 0)[1],
        "new\n"
    );
}

#[test]
fn try_is_a_transaction_of_its_own() {
    let program = r#"[try(["new" | >"a", fail]), try("new" | >"b")] | 0"#;
    assert_eq!(after(program, 0), ["2\n1\n", "new\n"]);
    assert_eq!(after(r#"[try("new" | >"b"), fail]"#, 1)[1], "old\n");
}

#[test]
fn earlier_statements_and_appends_stay() {
    assert_eq!(
        after(r#""new" | >"a"; ["more" | >>"b", fail]"#, 1),
        ["new\n", "old\nmore\n"]
    );
}

#[test]
fn modes_and_links_are_kept() {
    let script = r#"umask 027; chmod 751 a; ln -s a link; ln -s made dangling
        fsh -c '"new" | [>"link", >"dangling"]'; stat -c '%a %F' a made; readlink link dangling; cat a made"#;
    assert_eq!(
        files().bash(script).ok(),
        "751 regular file\n640 regular file\na\nmade\nnew\nnew\n"
    );
}

#[test]
fn devices_and_fifos_are_written_directly() {
    let script = r#"mkfifo p; fsh -c '[1 | >"p", $(cat p)]; 2 | >"/dev/stdout"; 3; 4 | >"/dev/null"' >a
        cat a; test -p p"#;
    assert_eq!(files().bash(script).ok(), "1\n2\n3\n");
}

#[test]
fn what_cannot_be_written_says_why() {
    for (path, message) in [
        (".", "Is a directory"),
        ("new/", "Is a directory"),
        ("no/file", "No such file"),
        ("", "No such file"),
    ] {
        let stderr = files().fsh(&["-c", &format!("1 | >{path:?}")]).failed(1);
        assert!(
            stderr.contains(&format!("cannot write {path}: {message}")),
            "{stderr}"
        );
    }
}

/// The calls that flush or rename, in their order. `None` where strace is missing or not allowed.
fn disk_calls(program: &str) -> Option<Vec<String>> {
    let scratch = Scratch::new().with("script", program);
    if scratch.bash("strace -o /dev/null true").status != 0 {
        eprintln!("skipped: strace does not work here");
        return None;
    }
    let traced = "strace -f -qq -e signal=none -e trace=/sync,/^rename -o calls fsh script";
    scratch.bash(traced).ok();
    let name = |line: &str| {
        let name = line.split_once('(')?.0.split_whitespace().last()?;
        Some(
            name.trim_end_matches("at2")
                .trim_end_matches("at")
                .to_owned(),
        )
    };
    Some(scratch.read("calls").lines().filter_map(name).collect())
}

#[test]
fn a_file_is_flushed_before_its_rename_and_its_folder_after() {
    let Some(calls) = disk_calls(r#"1 | [>"a", >"b"]"#) else {
        return;
    };
    assert_eq!(calls, ["fsync", "fsync", "rename", "rename", "fsync"]);
    let calls = disk_calls(r#"(1 | >"a"; 2 | >"b"; 3)"#).unwrap();
    assert_eq!(calls, ["fsync", "rename", "fsync", "rename", "fsync"]);
    let calls = disk_calls(r#"range(1000) | map(>"f${id}") | len"#).unwrap();
    assert_eq!((&*calls[0], &*calls[1001]), ("syncfs", "fsync"));
    assert_eq!(calls[1..1001], ["rename"; 1000]);
    assert_eq!(calls.len(), 1002);
}
