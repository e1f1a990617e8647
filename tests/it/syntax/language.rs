//! What the syntax means: operators, literals, statements, names, loading and commands.

use crate::common::{FSH, Scratch, assert_prints, finish, run};

#[test]
fn operators_bind_as_documented() {
    assert_prints(&[
        ("1 + 2 * 3 - 4 | . // 2", "1"),
        ("10 - 3 - 2", "5"),
        ("-7 // 2", "-4"),
        ("2 | -succ^2", "-4"),
        ("false and false or true", "true"),
        ("[1, 2] | . + 1 *** . * 5 | show", "[2, 10]"),
        (
            "[1, 2] | tag(1) | succ *** id +++ 0 | untag | show",
            "[2, 2]",
        ),
        ("[1, 2] | 1st<2nd", "true"),
        ("3 | . < -1", "false"),
        (
            "5 | succ as $x | pred as $y | [id, $x, $y] | show",
            "[5, 6, 4]",
        ),
        ("1 as $x | (2 as $x | $x) + $x", "3"),
        ("(1; 2; 3)", "1\n2\n3"),
    ]);
}

#[test]
fn typeset_spellings_mean_the_same() {
    assert_prints(&[
        ("[3, 4] ∘ succ ⊗ (. × 2) ∘ show", "[4, 8]"),
        ("1 ∘ ↑(. ≠ 1) ∘ ⊥ ⊕ succ ∘ ⟨φ, id⟩", "2"),
        ("[1 ≤ 1, 1 ≥ 2] ∘ not^⊗* ∘ show", "[false, true]"),
        ("9 ∘ (. // 2)^∘* ∘ ↑3 ∘ succ^⊕* ∘ untag", "1"),
        ("1 ∘ succ^∘3", "4"),
        ("Def (f)α ≡ f^⊗*\n[1] ∘ (succ)α", "2"),
        ("[φ<, \"a\"] ∘ concat", "a"),
    ]);
}

#[test]
fn literals() {
    assert_prints(&[
        (
            "[1_000, 0xff, 0o17, 0b11, 007, 1e3, 2.5e-1] | show",
            "[1000, 255, 15, 3, 7, 1000.0, 0.25]",
        ),
        (
            r#""\u00e9\u{1F600}\ud83d\ude00\x41\$x \"$ $1""#,
            "é😀😀A$x \"$ $1",
        ),
        (r"'a\n''$x'", r"a\n'$x"),
        ("\"a\\\nb\"", "ab"),
        (
            r#"[1, "b"] as $xs | "<$@xs> ${"in ${$xs | len}"} $@{$xs | reverse}""#,
            "<1 b> in 2 b 1",
        ),
        (
            r#"{größe: 1, "a b": {end: 2}, 3: 4,} | .größe + ."a b".end + ."3""#,
            "7",
        ),
        (
            r#""k" as $key | {k: [1, 2, 3]} | [."$key"[1], .k.[5]?, .k.[:1], .k.[2:]] | show"#,
            "[2, null, [1], [3]]",
        ),
        (r#"tag("true") | case(true: 1, "true": 2, _: 3)"#, "2"),
    ]);
}

#[test]
fn statements_end_where_documented() {
    assert_prints(&[
        ("1\n-2", "1\n-2"),
        ("1 -\n2", "-1"),
        ("1 # one\n\n# more\n  | succ;; 5;", "2\n5"),
        ("[1\n- 2]", "-1"),
        ("1 \\\n+ 2", "3"),
        ("if true\nthen 1\n+ 1\nend", "2"),
        ("1 as $x\n| $x", "1"),
        ("def f =\n  1\nf", "1"),
        ("# nothing", ""),
        (
            "def rule = 1; def load = 2; def prove = 3\nrule + load; prove | succ",
            "3\n4",
        ),
    ]);
}

#[test]
fn a_name_is_its_latest_definition_or_else_its_first() {
    assert_prints(&[
        ("f; def f = 1; def g = f; def f = 2; [g, f]", "1\n1\n2"),
        ("def sum(f) = map(f) | sum\n[1, 2] | sum(succ)", "5"),
        ("def add = 0\n1 + 2", "3"),
        ("def f(len) = len\n[1] | f(7)", "7"),
        ("let x = 1; let $x = $x + 1; $x", "2"),
        ("$TZ; let TZ = 1; $TZ", "UTC\n1"),
    ]);
}

#[test]
fn sources_sinks_and_copies() {
    let scratch = Scratch::new().with("a", "one\n");
    let script = r#"
        "a"<>"b"
        ["a", "b"] | 1st< >>2nd
        "c" as $name | "b"< | >$name ++ ".txt"
        "c.txt"<
        "a"< == "b"<
        ("b" > "a")
    "#;
    assert_eq!(scratch.fsh(&["-c", script]).ok(), "one\none\nfalse\ntrue\n");
}

#[test]
fn a_redirection_never_runs_as_a_comparison() {
    for program in [
        r#""x" > "out""#,
        r#"1 as $n | "x" > "out$n""#,
        r#""x" > "out" ++ ".txt""#,
        r#"("x" > "out"; 1)"#,
        "$(ls) > $args.[0]",
        "1 >> 2",
    ] {
        assert!(
            run(program)
                .failed(2)
                .contains("only at the start of a stage"),
            "{program}"
        );
    }
}

#[test]
fn the_words_of_a_command_are_those_of_a_posix_shell() {
    let scratch = Scratch::new().with("a.c", "").with("b.c", "");
    for words in [
        r#"a\ b 'c'"d"e '' "" \' \#x a#b"#,
        r#""a\.b\$\"\\" '\n' $ "$" 'it'\''s'"#,
        r#"*.c "*".c [ab].c [!a].? \*.c [ ] [[:alpha:]].c {} a=b"#,
        "~ ~/x '~' a~ \"$HOME\"/y 2 \\\n 3\\\n4 # comment\n",
    ] {
        let expected = scratch.bash(&format!("printf '<%s>' {words}")).ok();
        assert_eq!(
            scratch
                .fsh(&["-c", &format!("$(printf '<%s>' {words})")])
                .ok(),
            expected
        );
    }
}

#[test]
fn values_in_commands() {
    let script = r#"
        let xs = ["a b", "c"]
        $(printf '<%s>' $@xs "$@xs" "of $@xs" -I$@xs $@{[1, 2]})
        "word" | $(echo ignored | printf '<%s>' ${id} ${upper})
        $(false || X=*1 printenv X && sh -c 'echo b >&2' 2>&1)
    "#;
    let expected = "<a b><c><a b><c><of a b c><-Ia b><-Ic><1><2><word><WORD>*1\nb\n";
    assert_eq!(Scratch::new().fsh(&["-c", script]).ok(), expected);
}

#[test]
fn only_the_declared_uses_of_a_command_are_pure() {
    let is_dropped = |command: &str| {
        let script = format!(
            "pure tool '[-ab] [-k key] [--color when] word [file...]'; let x = 1\nrewrite [$({command}), 1] | 2nd"
        );
        Scratch::new().fsh(&["-c", &script]).ok() == "1\n"
    };
    for pure in [
        "tool w",
        "tool -ba -k2 w -k $x f",
        "LC_ALL=C tool --color=no w ./* <f 2>/dev/null",
        "tool -- $x -o",
    ] {
        assert!(is_dropped(pure), "{pure}");
    }
    for impure in [
        "tool",
        "tool -o w",
        "tool w -k",
        "tool $x",
        "tool w *",
        "tool w >f",
        "PATH=. tool w",
        "tool -k$x w",
        "other w",
    ] {
        assert!(!is_dropped(impure), "{impure}");
    }
}

#[test]
fn loading_looks_beside_the_file_then_along_the_path() {
    let scratch = Scratch::new()
        .with(
            "app/main.fsh",
            "load \"parts/a.fsh\"\nload common\ndef own = 0\n[a, far]",
        )
        .with(
            "app/parts/a.fsh",
            "load \"b.fsh\"\nload common\ndef a = b + far",
        )
        .with("app/parts/b.fsh", "def b = 1")
        .with("b.fsh", "def b = 100")
        .with("shelf/common.fsh", "\"loaded\"\ndef far = 10");
    let mut command = scratch.command(FSH);
    let ran = finish(
        command.arg("app/main.fsh").env("FSH_PATH", "nowhere:shelf"),
        b"",
    );
    assert_eq!(ran.ok(), "loaded\n11\n10\n");
    assert!(
        scratch
            .fsh(&["app/main.fsh"])
            .failed(2)
            .contains("there is no library `common`")
    );
}

#[test]
fn a_cycle_of_loads_is_an_error() {
    let scratch = Scratch::new()
        .with("a.fsh", "load \"b.fsh\"")
        .with("b.fsh", "load \"./a.fsh\"");
    assert!(
        scratch
            .fsh(&["a.fsh"])
            .failed(2)
            .contains("a.fsh -> b.fsh -> ./a.fsh")
    );
}

fn run_file(script: String) -> crate::common::Ran {
    Scratch::new()
        .with("long.fsh", script)
        .fsh(&["--no-opt", "long.fsh"])
}

#[test]
fn nesting_works_up_to_its_limit_and_is_refused_past_it() {
    let kinds = [
        ("(", ")"),
        ("{a: ", "}.a"),
        ("\"${", "}\" | num"),
        ("if true then ", " end"),
        ("try(", ", 0)"),
    ];
    for (open, close) in kinds {
        let nested =
            |depth: usize| run_file(format!("{}1{}", open.repeat(depth), close.repeat(depth)));
        let levels_each = if open.contains('"') { 2 } else { 1 };
        assert_eq!(nested(1000 / levels_each).ok(), "1\n", "{open}");
        assert!(
            nested(1001).failed(2).contains("the limit is 1000"),
            "{open}"
        );
    }
    assert!(
        run_file("$(a <(".repeat(100_000))
            .failed(2)
            .contains("the limit is 1000")
    );
}

#[test]
fn an_error_deep_in_brackets_is_found_without_backtracking() {
    for open in [
        "(",
        "[1, ",
        "{",
        "{a: ",
        "f(",
        "\"${",
        "if 1 then ",
        "$(a ${",
        "$<rewrite ",
        "1 < (",
        ".[",
    ] {
        assert!(
            run_file(format!("{}1 @", open.repeat(300)))
                .failed(2)
                .contains("found `@`"),
            "{open}"
        );
    }
}

#[test]
fn chains_may_be_of_any_length() {
    const LENGTH: usize = 3000;
    for (start, link, end) in [
        ("0", " | succ", ""),
        ("0", " + 1", ""),
        ("0", " | succ as $x | $x", ""),
        ("if false then 0", " elif false then 0", " else 3000 end"),
        ("", "- - ", "3000"),
    ] {
        assert_eq!(
            run_file(format!("{start}{}{end}", link.repeat(LENGTH))).ok(),
            "3000\n",
            "{link}"
        );
    }
}
