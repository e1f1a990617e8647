//! cosh's files, commands, parallel words, libraries, command line and prompt.

use super::{assert_prints, run_in};
use crate::common::{FSH, Scratch};

/// A folder in which `./cosh` is fsh.
fn linked() -> Scratch {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(FSH, scratch.path("cosh")).unwrap();
    scratch
}

#[test]
fn files_are_read_and_written() {
    assert_prints(&[
        (
            "() f f>; f stat; size get; (a (b 99 byte;)) f f>; f r open; r; shift",
            "0 / abc",
        ),
        (
            "(255 65) byte map; f b>; f f<; shift; f b<; len",
            "\u{fffd}A / 2",
        ),
        (
            "f w open; dup; (104) byte map; r; write; i writeline; f f<; shift",
            "hi",
        ),
        ("f w open; w var!; w @; hi writeline; {cat f}; shift", "hi"),
        (
            "ab f f>; f r open; dup; 9 read; len; swap; 9 read",
            "2 / null",
        ),
        (
            "d mkdir; d/a touch; d e cp; e/a d/b link; d lsr; sort; , join; d/b readlink; cwd; /e/a ++; =",
            "d/a,d/b / .t",
        ),
        ("d mkdir; d/a touch; d ls; d cd; shift; cwd; /a ++; =", ".t"),
        (
            "d mkdir; d/.a touch; d opendir; dup; readdir; swap; readdir",
            "d/.a / null",
        ),
        (
            "a touch; ls; shift; println; cd; cwd; HOME getenv; =; ~/x expand-tilde; dirname; cwd; =",
            "./a / .t / .t",
        ),
        (
            "notes cache get-storage-dir; dup; is-dir; swap; .cache/cosh/notes$ m",
            ".t / .t",
        ),
    ]);
}

#[test]
fn commands_take_words_and_give_lines() {
    assert_prints(&[
        (
            r#"{printf <%s> "a b" 'c "d"' it's ""}; shift; println"#,
            r#"<a b><c "d"><it's><>"#,
        ),
        (r#"'a b' {printf <%s> "{}"}; shift; println"#, "<a b>"),
        (
            "'&&' '>f' 'echo {} {} x' exec; f is-file",
            ">f && x / 0 / .f",
        ),
        (
            "{K='a b' printenv K}; shift; chomp; K getenv",
            "\"a b\" / null",
        ),
        ("{echo ~ a~}; shift; HOME getenv; ' a~\\n' ++; =", ".t"),
        (
            r#""sh -c 'echo o; echo e >&2' >f 2>&1 && cat f" exec"#,
            "o / e / 0",
        ),
        (
            r#""sh -c 'echo e >&2' 2> f && echo x 1>>f" exec; f f<; len"#,
            "0 / 2",
        ),
        ("a println; 'echo b' exec; drop; c println", "a / b / c"),
        (
            "{sleep 30}; status; {false}; dup; len; swap; status",
            "null / 0 / 1",
        ),
        (
            "{sleep 30}; jobs; 0.pid get; dup; pss; cmd get; swap; kill kill; swap; dup; r; drop; status",
            "\"sleep 30\" / 137",
        ),
        ("(a b) a {tr {} x} |; shift", "xb"),
        (
            "100000 range; ['\\n' ++] map; {cat} |; {wc -l} |; shift; chomp",
            "100000",
        ),
        (
            ":~ g 0 0 drop; begin; 'y\\n' yield; 0 until; ,, g; {head -n 2} |; len",
            "2",
        ),
        ("hel lo ++; f f>; LL.$ gr; shift; ':' join", "./f:hello"),
        (
            "{sleep 30}; jobs; 0.pid get; p var!; ps; [pid get; p @; =] any; p @; pse; rot; status; p @; pse",
            ".t / .t / null / .f",
        ),
    ]);
    let failed = run_in(&Scratch::new(), "(1) [oops error] map; {cat} |; r").failed(1);
    assert!(failed.ends_with(": oops\n"), "{failed}");
}

#[test]
fn parallel_words_run_in_other_processes() {
    assert_prints(&[
        (
            "100 range; [2 *] pmap; sum; 9 range; [2 %] 3 pgrepn; sort; , join",
            "9900 / 1,3,5,7",
        ),
        (
            "(a b) touch 2 pforn; ls; len; 7 n var!; 3 range; [n !] pfor; n @",
            "2 / 7",
        ),
        ("() id pmap; (x) println pfor", "x / v[channel-gen]"),
        (
            "(1) [drop; (1 byte; 2 bigint; 0.5 float; s(a) ::/1 ip; 2 range;)] pmap; shift; [dup; is-list; if; len; then] for",
            "0x01 / 2 / 0.5 / s( /     a / ) / v[ip ::/1] / 2",
        ),
        (
            "(0) [from-epoch; Asia/Tokyo set-tz] pmap; shift",
            "v[datetime 1970-01-01 09:00:00 JST]",
        ),
        (
            "(30) [dup; sleep] pmap; jobs; 0.desc get; swap; status",
            "pmap / null",
        ),
        // Each waits for the file that the other makes.
        (
            "((a b) (b a)) [shift-all; touch; begin; dup; is-file; until] 2 pmapn; sort; '' join",
            "ab",
        ),
        ("8 range; [drop; 1 rand] pmap; uniq; len", "8"),
    ]);
    let failed = run_in(&Scratch::new(), "(1 a) [1 +] pmap; r").failed(1);
    assert_eq!(failed, "1:13: + requires two numbers\n");
}

#[test]
fn a_closed_output_ends_the_script_quietly() {
    let ran = Scratch::new().bash("fsh --dialect cosh -c '1000000000 range' | head -n 1");
    assert_eq!(
        (ran.stdout.as_str(), ran.stderr.as_str()),
        ("v[gen (\n", "")
    );
}

#[test]
fn libraries_run_once_and_name_their_errors() {
    let scratch = Scratch::new()
        .with("lib.ch", "loaded println; 99 1 v var!;\n: bad 1 +; ,,")
        .with("elsewhere/far.ch", ": far 7 ,,")
        .with("broken.ch", "\nthen;");
    assert_eq!(
        run_in(&scratch, "5 lib import; lib.ch import; v @").ok(),
        "loaded\n5\n1\n"
    );
    assert_eq!(
        run_in(&scratch, "lib import; bad").failed(1),
        "lib.ch:2:9: + requires two arguments\n"
    );
    assert_eq!(
        run_in(&scratch, "broken.ch source; a println").failed(2),
        "broken.ch:2:1: 'then' without 'if'\n"
    );
    assert_eq!(
        scratch
            .bash("FSH_PATH=elsewhere fsh --dialect cosh -c 'far import; far'")
            .ok(),
        "7\n"
    );
    assert!(
        run_in(&scratch, "far import")
            .failed(1)
            .contains("no library is named far")
    );
}

#[test]
fn a_library_of_version_1_always_opens() {
    let library = "fsh cosh library 1\n\
                   b0bddd04a734a6ff5943434d3062273195f7ec603ff5084bdac17c7b7c8fb7a1\n\
                   : triple 3 *; ,,\n";
    let scratch = linked()
        .with("old.chc", library)
        .with("new.ch", ": triple 3 *; ,,\n");
    assert_eq!(run_in(&scratch, "old import; 2 triple").ok(), "6\n");
    scratch.bash("./cosh -c new.ch -o new.chc").ok();
    assert_eq!(scratch.read("new.chc"), library);

    let scratch = scratch
        .with("damaged.chc", library.replace("3 *", "4 *"))
        .with("later.chc", library.replace("library 1", "library 2"))
        .with("theirs.chc", b"\x06\0\0\0\0\0\0\0(main)")
        .with("both.chc", b"\x06\0\0\0\0\0\0\0(main)")
        .with("both.ch", ": both 2 ,,")
        .with("wrong.ch", "then;");
    assert!(
        run_in(&scratch, "damaged import")
            .failed(1)
            .contains("is damaged")
    );
    assert!(
        run_in(&scratch, "later import")
            .failed(1)
            .contains("of version 2")
    );
    assert!(
        run_in(&scratch, "theirs import")
            .failed(1)
            .contains("use the source")
    );
    assert_eq!(run_in(&scratch, "both import; both").ok(), "2\n");
    scratch.bash("./cosh -c wrong.ch -o wrong.chc").failed(2);
    assert!(!scratch.path("wrong.chc").exists());
}

#[test]
fn under_the_name_cosh_it_takes_coshs_options() {
    let scratch = linked().with("s.ch", "#!./cosh\ndepth; mlist; , join");
    std::fs::create_dir(scratch.home().join(".config")).unwrap();
    std::fs::write(
        scratch.home().join(".config/cosh.conf"),
        ": greet hello ,, 1",
    )
    .unwrap();
    let script = "chmod +x s.ch; ./s.ch a -1; ./cosh -- s.ch -e; ./cosh -e greet; ./cosh --no-cosh-conf -e greet
                  ./cosh --no-rt -e '1 2 +; sum'; ./cosh -c s.ch -o s.chc; ./cosh --bytecode s.chc x y
                  echo '1 dup; 2 +' > d.ch; ./cosh --disassemble d.ch";
    insta::assert_snapshot!(scratch.bash(script).ok(), @r"
    a,-1
    -e
    hello
    greet
    3
    sum
    x,y
    == (main) ==
       0 push 1
       1 word dup
       2 word + with 2
       3 end
    ");
    scratch.bash("./cosh --unknown").failed(2);
}

#[test]
fn the_prompt_prints_and_clears_each_line() {
    let scratch = Scratch::new().with("bin/sudo", "#!/bin/sh\necho root; exec \"$@\"");
    let lines = [
        "2 range",
        "last; sum",
        "1 2 + ",
        "9 oops error",
        "depth",
        " echo a",
        "$echo b > f",
        "f f<; shift",
        ": f",
        "5 ,,",
        "f time",
        "1 2 + sudo",
        "toggle-mode",
        "7",
        "8 +",
        ".s",
        "4 exit",
        "never",
    ];
    let scratch = scratch.with("input", lines.join("\n"));
    let ran = scratch.bash("chmod +x bin/sudo; PATH=$PWD/bin:$PATH fsh --dialect cosh < input");
    assert_eq!(
        ran.stdout,
        "v[gen (\n    0: 0\n    1: 1\n)]\n1\n3\n0\na\n\"b\\n\"\n5\nroot\n3\n15\n"
    );
    assert!(
        ran.stderr.starts_with("1:8: oops\nreal: "),
        "{}",
        ran.stderr
    );
    assert_eq!(ran.status, 4);

    std::fs::write(scratch.home().join(".cosh_history"), "#V2\n1 2 +\nls\n").unwrap();
    let ran = scratch.fsh_on(&["--dialect", "cosh"], "oops;\nhistory; , join\n");
    assert_eq!((ran.stdout.as_str(), ran.status), ("\"1 2 +,ls\"\n", 1));
    assert_eq!(run_in(&scratch, "history").ok(), "v[gen]\n");
}
