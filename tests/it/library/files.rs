//! Files and folders: listings, and changes that must never lose anything.

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};

use proptest::prelude::*;

use crate::common::seeded;
use crate::common::{Scratch, assert_prints};

fn tree() -> Scratch {
    ["d/b.c", "d/sub/a.c", "d/.hidden/x.c", "a.txt", ".dot"]
        .iter()
        .fold(Scratch::new(), |scratch, name| scratch.with(name, name))
}

#[track_caller]
fn words(scratch: &Scratch, program: &str) -> String {
    scratch
        .fsh(&["-c", program])
        .ok()
        .trim_end()
        .replace('\n', " ")
}

#[track_caller]
fn refusal(scratch: &Scratch, program: &str) -> String {
    let stderr = scratch.fsh(&["-c", program]).failed(1);
    stderr.lines().next().unwrap().replace("error: ", "")
}

/// Every path, with its type, mode, link target and content.
fn contents(scratch: &Scratch, root: &str) -> String {
    let find = "find . -printf '%p %y %m %l\\n' | sort; find . -type f | sort | xargs -r cksum";
    scratch.bash(&format!("cd {root} && {find}")).ok()
}

#[test]
fn listings_are_sorted_and_follow_no_inner_link() {
    let scratch = tree();
    symlink("..", scratch.path("d/up")).unwrap();
    for (listing, paths) in [
        ("ls", "a.txt d"),
        (r#"ls("d/")"#, "d/b.c d/sub d/up"),
        (r#"ls(".", {hidden: true})"#, "./.dot ./a.txt ./d"),
        (
            r#"ls("d", {recursive: true})"#,
            "d/b.c d/sub d/sub/a.c d/up",
        ),
        (
            r#"walk("d")"#,
            "d d/.hidden d/.hidden/x.c d/b.c d/sub d/sub/a.c d/up",
        ),
        (
            r#"walk("d", .depth < 2 and .type == "dir")"#,
            "d d/.hidden d/sub",
        ),
        (r#"walk("d", false)"#, "d"),
        (r#"walk("a.txt")"#, "a.txt"),
        (r#"glob("**/*.c")"#, "d/b.c d/sub/a.c"),
        (r#"glob("nothing*")"#, ""),
    ] {
        assert_eq!(
            words(&scratch, &format!("{listing} | map(.path)")),
            paths,
            "{listing}"
        );
    }
    assert_eq!(words(&scratch, r#"ls("d") | map(.type)"#), "file dir link");
    assert_eq!(
        refusal(&scratch, r#"ls("")"#),
        r#"cannot list "": No such file or directory"#
    );
    assert_eq!(
        refusal(&scratch, r#"ls("a.txt")"#),
        r#"cannot list "a.txt": Not a directory"#
    );
}

#[test]
fn a_walk_survives_cd_and_the_removal_of_what_it_gave() {
    let scratch = tree();
    assert_eq!(
        words(&scratch, r#"walk("d") | map((cd("/"); .name)) | len"#),
        "6"
    );
    words(
        &scratch,
        r#"ls("d", {recursive: true, hidden: true}) | map(rm(., {recursive: true}))"#,
    );
    assert_eq!(fs::read_dir(scratch.path("d")).unwrap().count(), 0);
}

#[test]
fn names_need_not_be_utf8() {
    let scratch = Scratch::new();
    scratch.bash(r"printf x > $'caf\xe9\n.txt'").ok();
    assert_eq!(
        words(&scratch, r#"glob("caf?*") | map(.name) | show"#),
        r#"["caf\xe9\n.txt"]"#
    );
    assert_eq!(words(&scratch, "ls | map(rm)\nls | len"), "0");
}

#[test]
fn globs_agree_with_bash() {
    let scratch = ["[", "a]", "a-b", "Z9", "é", "*"]
        .iter()
        .fold(tree(), |it, name| it.with(name, ""));
    for pattern in [
        "*",
        ".*",
        "*/",
        "*/*",
        "d//*.c",
        "?",
        "[",
        "[!a-z]*",
        "[^.]?",
        "a[]-]*",
        "[[:upper:]][[:digit:]]",
        r"\*",
        r"[\[]",
        "./d/../?.t*t",
        "d/**",
        "**/",
        "a.txt/",
        "[.]dot",
        "[z-a]*",
        "d/.*/*",
    ] {
        let script = format!(
            "shopt -s globstar; for f in {pattern}; do [ -e \"$f\" ] && echo \"$f\"; done; true"
        );
        let expected = scratch
            .bash(&script)
            .ok()
            .replace("d/\nd/b", "d/b")
            .replace("//", "/");
        let ours = scratch
            .fsh(&["-c", "glob($args | 1st) | map(.path)", pattern])
            .ok();
        assert_eq!(ours.replace("//", "/"), expected, "{pattern}");
    }
}

#[test]
fn paths_come_apart_as_posix_says() {
    assert_prints(&[
        (
            r#"["/", "//", "/a", "a/", "a//b//", "", "..", "a/."] | map([dirname, basename] | join(" ")) | join(",")"#,
            "/ /,/ /,/ a,. a,a b,. ,. ..,a .",
        ),
        (
            r#"[".profile", "a.", "a.b/c"] | map(extension) | show"#,
            r#"["", "", ""]"#,
        ),
        (
            r#"["~no-such-user/a", "a/~"] | map(expand_tilde)"#,
            "~no-such-user/a\na/~",
        ),
        (
            r#"range(5000) | map("a") | join("") | matches_glob("*a*a*a*a*a*a*a*a*b")"#,
            "false",
        ),
    ]);
}

#[test]
fn cd_moves_sources_sinks_and_commands() {
    let scratch = tree();
    let program = r#"("x" | >"out"; cd("d"); "b.c"<); $(ls sub); env.PWD == pwd; cd("-"); "out"<"#;
    assert_eq!(words(&scratch, program), "d/b.ca.c true x");
}

#[test]
fn a_copy_of_a_tree_is_the_same_tree() {
    let scratch = tree();
    scratch
        .bash("ln -s sub d/l; ln -s gone d/broken; mkfifo d/pipe; chmod 750 d/b.c; chmod 500 d/sub")
        .ok();
    words(
        &scratch,
        r#"cp("d", "e"); mkdir("f"); cp("d", "f"); mkdir("g"); cp("d/.", "g")"#,
    );
    for copy in ["e", "f/d", "g"] {
        assert_eq!(contents(&scratch, copy), contents(&scratch, "d"), "{copy}");
    }
    scratch.bash("chmod -R u+w .").ok();
}

#[test]
fn a_copy_keeps_the_mode_and_links_of_its_target() {
    let scratch = tree().with("old", "old");
    scratch
        .bash("chmod 604 old; ln -s old link; touch -d @1000 a.txt")
        .ok();
    let program = r#"cp("a.txt", "link"); cp("a.txt", "/dev/null"); cp("a.txt", "kept", {preserve: true})
        ["link" | is_link, "old" | stat | .mode, "old"<, "kept" | stat | .modified | to_epoch]"#;
    assert_eq!(words(&scratch, program), "true rw----r-- a.txt 1000");
}

#[test]
fn what_would_lose_a_file_is_refused() {
    let scratch = tree();
    scratch
        .bash("ln -s a.txt soft; ln a.txt hard; ln -s d alias")
        .ok();
    let before = contents(&scratch, ".");
    let refusals = [
        r#"cp("a.txt", "a.txt")"#,
        r#"cp("a.txt", ".")"#,
        r#"cp("a.txt", "soft")"#,
        r#"cp("hard", "a.txt")"#,
        r#"mv("soft", "a.txt")"#,
        r#"mv("hard", "a.txt")"#,
        r#"cp("d", "d/sub")"#,
        r#"cp("d", "alias/new")"#,
        r#"mv("d", "alias/sub")"#,
        r#"cp("d", "a.txt")"#,
        r#"mv("d", "a.txt")"#,
        r#"cp("missing", "a.txt")"#,
        r#"cp("a.txt", "missing/b")"#,
        r#"cp("a.txt", "missing/")"#,
        r#"mv("a.txt", "missing/")"#,
        r#"cp(".dot", "a.txt", {overwrite: false})"#,
        r#"mv(".dot", "a.txt", {overwrite: false})"#,
        r#"mv(".dot", "a.txt", {overwite: false})"#,
        r#"rm("d")"#,
        r#"rm("a.txt/")"#,
        r#"rm("d/.", {recursive: true})"#,
        r#"rm("d/sub/..", {recursive: true})"#,
        r#"rm("", {recursive: true})"#,
        r#"rmdir("d")"#,
        r#"symlink("d", "a.txt")"#,
        r#"chmod("a.txt", "999")"#,
        r#"chown("a.txt", "no-such-user", null)"#,
    ]
    .map(|program| format!("{program}\n  {}", refusal(&scratch, program)));
    insta::assert_snapshot!(refusals.join("\n"));
    assert_eq!(contents(&scratch, "."), before);
}

#[test]
fn removal_never_follows_a_link() {
    let scratch = tree();
    scratch.bash("ln -s d one; mkdir e; ln -s ../d e/two").ok();
    let before = contents(&scratch, "d");
    let program =
        r#"["one/", "e", "missing"] | map(rm(., {recursive: true, force: true})); ls | map(.name)"#;
    assert_eq!(words(&scratch, program), "a.txt d");
    assert_eq!(contents(&scratch, "d"), before);
}

#[test]
fn a_copy_that_fails_midway_leaves_the_old_file() {
    let scratch = Scratch::new()
        .with("large", vec![b'x'; 100_000])
        .with("old", "old");
    let ran = scratch.bash(r#"trap '' XFSZ; ulimit -f 8; fsh -c 'cp("large", "old")'"#);
    assert!(ran.failed(1).contains("File too large"));
    assert_eq!(scratch.bash("ls -A; cat old").ok(), "large\nold\nold");
}

#[test]
fn an_interrupted_copy_leaves_no_draft() {
    let scratch = Scratch::new().with("old", "old");
    let script = r#"mkfifo pipe; fsh -c 'cp("pipe", "old")' & exec 3>pipe; kill $!; wait $!; ls -A; cat old"#;
    assert_eq!(scratch.bash(script).ok(), "old\npipe\nold");
}

#[test]
#[ignore = "needs /dev/shm on a file system of its own"]
fn a_move_between_file_systems_is_whole_or_not_at_all() {
    let scratch = tree().with("d/z", vec![b'x'; 100_000]);
    let other = tempfile::tempdir_in("/dev/shm").unwrap();
    assert_ne!(
        other.path().metadata().unwrap().dev(),
        scratch.path("").metadata().unwrap().dev()
    );
    scratch
        .bash("ln -s sub d/l; chmod 777 d/b.c; touch -d @1000 d/sub")
        .ok();
    let (before, other) = (contents(&scratch, "d"), other.path().display());
    let moving = format!(r#"fsh -c 'mv("d", "{other}")'"#);

    scratch
        .bash(&format!("trap '' XFSZ; ulimit -f 8; {moving}"))
        .failed(1);
    assert_eq!(contents(&scratch, "d"), before);
    assert_eq!(scratch.bash(&format!("ls -A {other}")).ok(), "");

    assert_eq!(
        scratch
            .bash(&format!(
                "{moving}; ls -A {other}; ls; stat -c %Y {other}/d/sub"
            ))
            .ok(),
        "d\na.txt\n1000\n"
    );
    assert_eq!(contents(&scratch, &format!("{other}/d")), before);
}

#[test]
fn stat_agrees_with_the_command() {
    let scratch = tree();
    let program = r#"touch("a.txt", "1969-12-31T23:59:58.5Z" | datetime)
        "a.txt" | stat | [.size, .inode, .links, .uid, .user, .group, .blocks, .modified | strftime("%F %T%.9f %z")] | map(str)"#;
    let ours = words(&scratch, program);
    assert_eq!(
        ours,
        scratch
            .bash("stat --printf '%s %i %h %u %U %G %b %y' a.txt")
            .ok()
    );
}

proptest! {
    #![proptest_config(seeded::config(24))]

    #[test]
    fn modes_change_as_chmod_changes_them(
        start in 0..0o10000u32,
        change in "[ugoa]{1,2}([-+=]([rwxXst]{0,3}|[ugo])){1,2}(,[ugoa][-+=][rwx]{0,2})?",
    ) {
        let script = format!(
            r#"touch a b c; chmod {start:o} a b; chmod {change} a
            fsh -c 'chmod("b", "{change}"); chmod("c", "b" | stat | .mode)'; stat -c %a a b c | uniq | wc -l"#
        );
        prop_assert_eq!(Scratch::new().bash(&script).ok(), "1\n");
    }
}
