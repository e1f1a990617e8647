//! The command line: its forms, its exit codes, and the tools around scripts.

use crate::common::Scratch;

#[test]
fn everything_after_the_program_is_an_argument() {
    let scratch = Scratch::new().with("s.fsh", "$args | show");
    let args = ["check", "-c", "--help", "--", ""];
    for start in [
        &["s.fsh"][..],
        &["--no-opt", "s.fsh"],
        &["--", "s.fsh"],
        &["-c", "$args | show"],
        &["--jobs", "1", "-c", "$args | show"],
    ] {
        assert_eq!(
            scratch.fsh(&[start, &args].concat()).ok(),
            format!("{args:?}\n"),
            "{start:?}"
        );
    }
}

#[test]
fn a_program_may_look_like_an_option() {
    let scratch = Scratch::new();
    assert_eq!(scratch.fsh(&["-c", "-1"]).ok(), "-1\n");
    assert_eq!(scratch.fsh(&["--no-opt", "-c", "-1"]).ok(), "-1\n");
    assert_eq!(
        scratch.fsh(&["type", "-1st"]).ok(),
        "[number, a...] -> number\n"
    );
}

#[test]
fn names_and_arguments_need_not_be_utf_8() {
    let scratch = Scratch::new();
    let script =
        r#"echo '$args | 1st' >$'\xff.fsh'; fsh --no-opt $'\xff.fsh' $'\xfe' | od -An -tx1"#;
    assert_eq!(scratch.bash(script).ok(), " fe 0a\n");
    let library = r#"echo 'def six = 6' >$'\xff$x.fsh'; fsh -l $'\xff$x.fsh' -c six"#;
    assert_eq!(scratch.bash(library).ok(), "6\n");
    assert!(
        scratch
            .bash(r"fsh -c $'\xff'")
            .failed(2)
            .contains("not valid UTF-8")
    );
}

#[test]
fn a_script_may_come_from_standard_input() {
    assert_eq!(Scratch::new().fsh_on(&["-", "x"], "$args").ok(), "x\n");
    assert_eq!(Scratch::new().fsh_on(&[], "1 + 2").ok(), "3\n");
}

#[test]
fn bad_usage_says_what_to_do() {
    let scratch = Scratch::new().with("folder/file", "");
    let reports = [
        &["missing.fsh"][..],
        &["folder"],
        &["chekc", "a.fsh"],
        &["lines | len"],
        &["--jobs", "0", "-c", "1"],
        &["--dialect", "perl"],
        &["-l", "missing.fsh", "-c", "1"],
        &["help", "revrese"],
        &["fmt", "a.ch"],
    ]
    .map(|args| format!("$ fsh {}\n{}", args.join(" "), scratch.fsh(args).failed(2)));
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn only_a_run_runs_the_statements_of_a_loaded_file() {
    let library = "let base = 40\ndef answer = $base + 2\n\"loaded\"\n1 | >\"touched\"";
    let scratch = Scratch::new().with("l.fsh", library);
    assert!(
        scratch
            .fsh(&["-l", "l.fsh", "type", "answer"])
            .ok()
            .starts_with("a -> ")
    );
    assert!(!scratch.path("touched").exists());
    assert_eq!(
        scratch.fsh(&["-l", "l.fsh", "-c", "answer"]).ok(),
        "loaded\n42\n"
    );
    assert_eq!(scratch.read("touched"), "1\n");
}

#[test]
fn the_notation_follows_the_flag_then_the_extension_or_the_name() {
    let scratch = Scratch::new().with("a.ch", "2 3 *").with("b.ch", "2 * 3");
    assert_eq!(scratch.fsh(&["a.ch"]).ok(), "6\n");
    assert_eq!(scratch.fsh(&["--dialect", "fsh", "b.ch"]).ok(), "6\n");
    assert_eq!(scratch.fsh(&["check", "--dialect", "fsh", "b.ch"]).ok(), "");
    assert_eq!(
        scratch.fsh(&["--dialect", "cosh", "-c", "2 3 *"]).ok(),
        "6\n"
    );
    assert_eq!(scratch.fsh(&["-e", "2 3 *"]).ok(), "6\n");
    assert_eq!(
        scratch
            .bash("ln -s \"$(command -v fsh)\" cosh; ./cosh -e '2 3 *'")
            .ok(),
        "6\n"
    );
}

#[test]
fn check_reports_on_every_file_and_runs_none() {
    let scratch = Scratch::new()
        .with("good.fsh", "def helper = 1\n1 | >\"ran\"")
        .with("names.fsh", "helper")
        .with("types.fsh", "1 | words");
    assert_eq!(scratch.fsh(&["check", "good.fsh"]).ok(), "");
    let report = scratch
        .fsh(&["check", "good.fsh", "names.fsh", "types.fsh"])
        .failed(2);
    assert!(
        report.contains("names.fsh:1:1") && report.contains("types.fsh:1:5"),
        "{report}"
    );
    assert!(!scratch.path("ran").exists());
}

#[test]
fn fmt_replaces_what_parses_and_keeps_the_rest() {
    let scratch = Scratch::new()
        .with("a.fsh", "1|succ\n")
        .with("broken.fsh", "[1|\n");
    let listed = scratch.fsh(&["fmt", "--check", "a.fsh"]);
    assert_eq!((listed.stdout.as_str(), listed.status), ("a.fsh\n", 1));
    assert_eq!(scratch.read("a.fsh"), "1|succ\n");

    scratch
        .bash("chmod 751 a.fsh; ln -s a.fsh link.fsh; fsh fmt broken.fsh link.fsh")
        .failed(2);
    assert_eq!(scratch.read("a.fsh"), "1 | succ\n");
    assert_eq!(scratch.read("broken.fsh"), "[1|\n");
    assert_eq!(
        scratch.bash("stat -c %a a.fsh; ls -A").ok(),
        "751\na.fsh\nbroken.fsh\nlink.fsh\n"
    );
    assert_eq!(scratch.fsh(&["fmt", "--check", "a.fsh"]).ok(), "");
    assert_eq!(
        scratch.fsh_on(&["fmt", "--unicode"], "1|succ").ok(),
        "1 ∘ succ\n"
    );
}

#[test]
fn help_explains_names_and_searches_for_other_words() {
    let scratch = Scratch::new().with("l.fsh", "# Runs `f` two times.\ndef twice(f) = f | f");
    for (args, expected) in [
        (&["help"][..], "Syntax:\n  compose"),
        (&["help", "map"], "[a...] -> [b...]"),
        (&["help", "sort"], "See also: sort_by"),
        (&["help", "elif"], "if p then f"),
        (&["help", "***"], "f *** g"),
        (&["help", "draw"], "Usage: fsh draw"),
        (&["help", "JSON"], "from_jsonl"),
        (
            &["help", "-l", "l.fsh", "twice"],
            "twice(f)\n  a -> a\n  where f: a -> a\n\n  Runs `f` two times.\n",
        ),
        (&["help", "-l", "l.fsh", "times", "runs", "two"], "twice(f)"),
    ] {
        let printed = scratch.fsh(args).ok();
        assert!(printed.contains(expected), "{args:?}: {printed}");
    }
}

#[test]
fn completions_and_the_manual_know_every_option() {
    let scratch = Scratch::new();
    let manual = scratch.fsh(&["manual"]).ok().replace("\\-", "-");
    let scripts = ["bash", "zsh", "fish"].map(|shell| scratch.fsh(&["completions", shell]).ok());
    for text in scripts.iter().chain([&manual]) {
        for word in ["no-opt", "hosts", "prove", "explain", "unicode", "output"] {
            assert!(text.contains(word), "no {word} in {text}");
        }
    }
    let complete = "source <(fsh completions bash); COMP_WORDS=(fsh fmt --uni); COMP_CWORD=2
        _fsh fsh --uni fmt; echo $COMPREPLY";
    assert_eq!(scratch.bash(complete).ok(), "--unicode\n");
}

#[test]
fn output_that_cannot_be_written_is_a_failure() {
    for command in ["help", "--help", "manual", "type id", "draw id"] {
        let report = Scratch::new()
            .bash(&format!("fsh {command} >/dev/full"))
            .failed(1);
        assert!(report.contains("space"), "{command}: {report}");
    }
}
