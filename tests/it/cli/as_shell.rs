//! fsh as `$SHELL`, called with the arguments that make, ssh and editors pass.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::common::{FSH, Scratch, finish};

fn numbers() -> Scratch {
    Scratch::new().with("t.txt", "1\n2\n39\n").with("d/f", "")
}

#[test]
fn recipes_mean_what_they_do_to_a_posix_shell() {
    for recipe in [
        "echo built >out && cat out",
        "cd d; ls; pwd | wc -l",
        "false | cat; echo $? {a,b}",
        "name=5; echo $name $unset_name",
        "set -e; false; echo never",
        "for f in *.txt; do \\\n  wc -l $f; \\\ndone",
        "if [ -f t.txt ]; then echo yes; else echo no; fi",
        "[ -d none ] || exit 3",
        "exit 3",
        "case a in a|b) echo match;; esac",
        "cat t.txt | while read n; do echo $((n + 1)); done",
        "(cd d && ls) | wc -l",
        "{ echo a; echo b; } >out; cat out",
        "greet() { echo hi $1; }; greet you",
        "echo 'echo made' >tool && chmod +x tool && ./tool",
        "no-such-tool --version 2>/dev/null || echo fallback",
        "cat <<END\nit's | lines\nEND",
        "sort -r t.txt >t.txt; wc -c t.txt",
        "mkdir -p a/b && rm -r a/* && : >empty && ls",
        "\"/bin/echo\" quoted",
        "./t.txt",
        "/no/such/sftp-server",
        "exec sh -c 'echo $0' zero",
    ] {
        for flags in ["-c", "-ec"] {
            let [ours, theirs] = [FSH, "/bin/sh"].map(|shell| {
                let ran = finish(numbers().command(shell).args([flags, recipe]), b"");
                (ran.stdout, ran.status)
            });
            assert_eq!(ours, theirs, "{flags} {recipe}");
        }
    }
}

#[test]
fn servers_behind_ssh_get_their_words_and_streams() {
    let scratch = Scratch::new().with("server", "#!/bin/sh\nprintf '[%s]' \"$@\"; cat; exit 9\n");
    let install = "chmod +x server; for n in scp rsync git-upload-pack; do cp server $n; done";
    scratch.bash(install).ok();
    let path = format!("{}:/usr/bin:/bin", scratch.path("").display());
    let server = scratch.path("server");
    for (text, words) in [
        (&b"scp -r -t -- 'a b'"[..], "[-r][-t][--][a b]"),
        (b"scp -f caf\xe9", "[-f][caf\u{fffd}]"),
        (
            b"rsync --server -vlogDtpre.iLsfxC . a\\ b/",
            "[--server][-vlogDtpre.iLsfxC][.][a b/]",
        ),
        (b"git-upload-pack '/it'\\''s.git'", "[/it's.git]"),
        (server.as_os_str().as_bytes(), "[]"),
    ] {
        let mut command = scratch.command(FSH);
        command
            .env("PATH", &path)
            .arg("-c")
            .arg(OsStr::from_bytes(text));
        let ran = finish(&mut command, b"\0data");
        assert_eq!(
            (ran.stdout, ran.stderr, ran.status),
            (format!("{words}\0data"), String::new(), 9)
        );
    }
}

#[test]
fn an_editors_filter_may_be_commands_or_fsh() {
    let scratch = numbers();
    let [input, output] = ["t.txt", "out"].map(|name| scratch.path(name).display().to_string());
    for filter in ["tac", "lines | reverse", "cat | lines | reverse"] {
        scratch
            .fsh(&["-c", &format!("({filter}) < {input} >{output} 2>&1")])
            .ok();
        assert_eq!(scratch.read("out"), "39\n2\n1\n", "{filter}");
    }
}

#[test]
fn commands_and_stages_mix() {
    for (text, expected) in [
        ("cat t.txt | lines | map(num) | sum | str | tr 4 x", "x2\n"),
        ("cd d && ls -1 | lines | map(upper)", "F\n"),
        ("n=2; head -n $n t.txt | lines | len; echo $?", "2\n0\n"),
        ("for n in 1 2; do echo $n; done | lines | len", "2\n"),
    ] {
        assert_eq!(numbers().fsh(&["-c", text]).ok(), expected, "{text}");
    }
    let failing = "sh -c 'exit 4' | lines; echo later";
    assert_eq!(numbers().fsh(&["-c", failing]).ok(), "later\n");
    let stopped = numbers().fsh(&["-ec", failing]);
    assert_eq!((stopped.stdout.as_str(), stopped.status), ("", 4));
}

#[test]
fn fsh_with_a_mistake_runs_nothing() {
    let scratch = numbers();
    for (text, status, message) in [
        ("sum", 2, "cannot take fd"),
        ("ls -1", 2, "write `command ls -1`"),
        ("prove id => id", 2, "expected `===`"),
        ("typeset /fs", 2, "`load alphabet`"),
        ("mkdir", 2, "needs arguments"),
        ("sum + fee", 2, "unknown name"),
        ("ls | revrese", 2, "did you mean `reverse`?"),
        ("range(3) | tee made", 2, "expected an operator"),
        ("(len) > made", 2, "unknown name"),
        ("touch(\"made\"); lenn", 2, "unknown name"),
        ("touch made | lenn", 2, "unknown name"),
        ("touch made; cat t.txt | lines | sum", 2, "cannot take"),
        ("touch made; let x = lenn", 2, "unknown name"),
        ("if true then 1 else lenn end", 2, "unknown name"),
        ("[ 1, lenn ]", 2, "unknown name"),
        ("tuoch made", 2, "command not found: tuoch"),
        ("touch made | no-such-program -x", 127, "command not found"),
    ] {
        let error = scratch.fsh(&["-c", text]).failed(status);
        assert!(error.contains(message), "{text}\n{error}");
    }
    scratch
        .fsh(&["--dialect", "fsh", "-c", "touch made"])
        .failed(2);
    assert!(!scratch.path("made").exists());
}

#[test]
fn deep_substitutions_are_refused() {
    let nested = |depth| {
        format!(
            "echo {}a{} | lines",
            "$(echo ".repeat(depth),
            ")".repeat(depth)
        )
    };
    assert_eq!(numbers().fsh(&["-c", &nested(32)]).ok(), "a\n");
    assert!(
        numbers()
            .fsh(&["-c", &nested(3000)])
            .failed(2)
            .contains("the limit is 32")
    );
}

#[test]
fn a_shells_options_make_a_word_the_program() {
    let scratch = numbers();
    assert_eq!(scratch.fsh(&["-c", "false"]).ok(), "false\n");
    for options in [
        &["-ec"][..],
        &["-e", "-c"],
        &["-o", "nounset", "-c"],
        &["-lc"],
        &["-l", "-c"],
        &["-ic"],
    ] {
        let run = |text| scratch.fsh(&[options, &[text]].concat());
        run("false").failed(1);
        run("no-such-program").failed(127);
        assert_eq!(run("ls -1").ok(), "d\nt.txt\n");
        assert_eq!(run("ls | len").ok(), "2\n");
    }
    assert_eq!(
        scratch.fsh_on(&["-i"], "cat t.txt | lines | len\n").ok(),
        "3\n"
    );
}

#[test]
fn l_with_a_file_still_loads_it() {
    let scratch = Scratch::new()
        .with("../home/.profile", "echo profile")
        .with("c.fsh", "def six = 6")
        .with("script", "six");
    for args in [
        &["-lc", "script"][..],
        &["-l", "c", "script"],
        &["-l", "c", "-c", "echo | six"],
    ] {
        let ran = scratch.fsh(args);
        assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("6\n", ""));
    }
}

#[test]
fn a_profile_may_start_a_login_shell() {
    let profile = format!("export A=1; '{FSH}' -lc 'echo inner'");
    let scratch = Scratch::new().with("../home/.profile", profile);
    let ran = scratch.fsh(&["-lc", "echo $A"]);
    assert!(ran.stderr.ends_with("inner\n"));
    assert_eq!(ran.ok(), "1\n");
    assert_eq!(
        scratch
            .fsh(&["--login", "--no-config", "-c", "echo $A"])
            .ok(),
        "\n"
    );
}
