//! Typed modules: declarations, conversions, the brace form, and the two shipped typesets.

use crate::common::{FSH, Ran, Scratch, finish};

const PRELUDE: &str =
    "load alphabet; type /string /fd /status /cmd; import /echo /cat /read /filter
autoconvert fd status {(fd); /print $1 1}
";

const TREES: &str = "typeset /fs; type /fs/fs /fs/entries /fs/gate
import /fs/select /fs/merge /fs/compose /fs/mode /fs/path /fs/match /fs/exec
autoconvert string fs /fs/walk; autoconvert fs entries /fs/entries
autoconvert entries fd /fs/print; autoconvert string gate match
";

fn run_in(scratch: &Scratch, script: &str) -> Ran {
    scratch.fsh_on(&["-c", &format!("{PRELUDE}{script}")], "input\n")
}

#[track_caller]
fn assert_print(scratch: &Scratch, setup: &str, cases: &[(&str, &str)]) {
    for (script, expected) in cases {
        let printed = run_in(scratch, &format!("{setup}{script}")).ok();
        assert_eq!(
            printed.lines().collect::<Vec<_>>().join(" "),
            *expected,
            "{script}"
        );
    }
}

#[test]
fn the_root_typeset() {
    let cases = [
        (
            "- {/rewrite \"{(/fd); /cat $1} \"{} | /unparse | echo}",
            "{(/fd);/cat $1}",
        ),
        ("- {cat {echo -n a} {echo -- -n} {cat} {echo -}}", "a-n -"),
        ("- {/fd 0 | /w2fd | /readall | echo -n}", "input"),
        ("- {/env TZ | echo}", "UTC"),
        ("- {echo x | filter \"{tr x y; exit 3}}", "y"),
        (
            "- {cat | filter \"{printf '<%s>' $* $1^.c 'it''s' a\\b} 'a *' '$(id)'}",
            "<a *><$(id)><a *.c><it's><a\\b>",
        ),
        (
            "- {cat | filter \"{{echo a; echo b} | sort -r\n echo `{echo c}}}",
            "b a c",
        ),
        ("- {/parse 'a  ''b'' | c ;d' | /unparse | echo}", "a b|c;d"),
        (
            "- {/pretty \"{a | b {c}} | echo}",
            "{ \ta | \tb { \t\tc \t} }",
        ),
        (
            "- {/rewrite -d /fd \"{/unparse \"{a}} \"{autoconvert /string /fd /echo} | /unparse | echo}",
            "{/unparse \"{a}|/echo}",
        ),
        (
            "- {/seq {echo a | /create made} {read none} {read made}}",
            "a",
        ),
        ("- {/seq -o {read none} {echo a} {echo b}}", "a"),
        (
            "- {/wait {/seq -a {echo a} {read none} {echo b}} | echo}",
            "a cannot read none: No such file or directory",
        ),
        (
            "- {(string); /seq {echo $1} {echo $1}} twice",
            "twice twice",
        ),
        ("- {{(status); /seq $1 $1} {echo again}}", "again again"),
        (
            "- {/par {cat | filter \"{mkfifo p; cat p}} {cat | filter \"{until test -p p; do sleep 0.01; done; echo met >p}}}",
            "met",
        ),
    ];
    assert_print(&Scratch::new(), "", &cases);
}

#[test]
fn a_module_that_fails_ends_the_script() {
    for failing in [
        "- {read none}",
        "- {/par {read none} {cat}}",
        "- {echo a | /print 9}",
        "- {/env UNSET | echo}",
    ] {
        let ran = run_in(&Scratch::new(), &format!("{failing}\necho later"));
        assert_eq!((ran.status, ran.stdout.as_str()), (1, ""), "{failing}");
    }
}

#[test]
fn an_argument_runs_once_however_often_it_is_used() {
    let scratch = Scratch::new();
    let script = "define both {(fd); cat $1 $1}\n- {echo a | filter \"{tee -a log} | both}";
    assert_eq!(run_in(&scratch, script).ok(), "a\na\n");
    assert_eq!(scratch.read("log"), "a\n");
}

#[test]
fn modules_are_stages_of_pipelines() {
    let cases = [
        ("{cat {echo b} {echo a}} | lines | sort", "a b"),
        (
            "[\"x\", \"y\"] | {(string string); cat {echo $2} {echo $1}} | upper",
            "Y X",
        ),
        ("[id] | {(fd); filter $1 \"{rev}}", "tupni"),
        ("[\"a\", \"b\"] | {cat ...} | len", "2"),
        (
            "let n = 2; [1, 2] | map({cat {echo -n $n} {echo ${. * 5}}})",
            "25 210",
        ),
        (
            "{a: 1}.a; \"${usage echo}\"; echo -n a; echo '' b",
            "1 [-n] string -> fd a b",
        ),
    ];
    assert_print(&Scratch::new(), "", &cases);
}

#[test]
fn the_brace_form_reads_back_as_itself() {
    let setup = "typeset /fs; declare v '[-ab] [-x string] fd [string...] -> fd'\n";
    for form in [
        "{/cat}",
        "{/read a|/cat {/read a}}",
        "{/read ''|v -x 'it''s $1' -b -a -- -q '\"'}",
        "{(string fd);/echo $1|/cat $2 {/echo $1}}",
        "{(fd);$1}",
        "{/echo a|/print 1|/seq -a {/echo b|/filter \"{a 'b c'|d >e;f}|/print 2}}",
        "{(string);/echo $1|/print 1|/par {/echo $1|/print 2}}",
        "{{(/fd);/cat $1 $1} {/cat|/filter \"{date}}}",
        "{/fs/mode -- -d|/fs/not}",
        "{/cat ?a {/read ?b}}",
    ] {
        let printed = run_in(&Scratch::new(), &format!("{setup}rewrite {form}")).ok();
        assert_eq!(printed.trim_end(), form);
    }
}

#[test]
fn rewriting_shows_modules_among_other_stages() {
    let cases = [
        (
            "rewrite {echo a | cat} | id | lines",
            "{/echo a|/cat} | lines",
        ),
        ("rewrite ?f | {cat ...}", "?f | {/cat ...}"),
        (
            "\"$<rewrite {echo a} status>\"",
            "{/echo a|/print 1} -> status",
        ),
    ];
    assert_print(&Scratch::new(), "", &cases);
    let scratch = Scratch::new().with("types.fsh", PRELUDE);
    assert_eq!(
        scratch
            .fsh(&["rewrite", "-l", "types.fsh", "--to", "status", "{echo a}"])
            .ok(),
        "{/echo a|/print 1}\n"
    );
    assert_eq!(
        scratch.fsh(&["rewrite", "{/cat {/echo a}}"]).ok(),
        "{/echo a|/cat}\n"
    );
}

#[test]
fn rules_and_proofs_take_modules() {
    let script = "declare sort 'fd -> fd'
        rule once: {(fd); sort $1 | sort} => {(fd); sort $1}
        echo ${rewrite {read a | sort | sort | sort | cat {sort {sort {read b}}}}}
        define two {(fd); cat $1 $1}
        prove {(string); echo $1 | two} === {(string); cat {echo $1} {echo $1}}";
    let printed = run_in(&Scratch::new(), script).ok();
    assert!(
        printed.starts_with("{/read a|sort|/cat {/read b|sort}} -> fd\nproved"),
        "{printed}"
    );
    let refuted = run_in(&Scratch::new(), "prove {echo a} === {echo -n a}");
    assert!((refuted.stdout + &refuted.stderr).contains("refuted"));
}

#[test]
fn a_rule_is_tried_on_arguments_of_the_declared_types() {
    let script = "rule alone: {(fd); cat $1} => {(fd); $1}\nrewrite {read a | cat | /print 1}";
    assert_eq!(run_in(&Scratch::new(), script).ok(), "{/read a|/print 1}\n");
    let wrong = run_in(
        &Scratch::new(),
        "rule twice: {(fd); cat $1 $1} => {(fd); $1}",
    );
    assert!(wrong.status != 0 && wrong.stderr.contains("`twice` is false"));
}

#[test]
fn declarations() {
    let cases = [
        (
            "clear; declare /echo '/string -> /fd'; - {/echo -n | /print 1}; echo ${usage /echo}",
            "-n /string -> /fd",
        ),
        (
            "declare v '[-x cmd] [-a] [-b] -> fd'; declare v '[-b] -> fd'; echo ${usage v}",
            "[-ab] [-x cmd] -> fd",
        ),
        (
            "clear; type /fd; - {/cat | /print 1}; echo ${modules} ${types}",
            "/cat /print /data /wfd fd /status /string /cmd",
        ),
        (
            "autoconvert fd status {(fd); /print $1 1}; load alphabet; - {echo kept}",
            "kept",
        ),
    ];
    assert_print(&Scratch::new(), "", &cases);
}

#[test]
fn info_lists_modules_and_conversions() {
    insta::assert_snapshot!(run_in(&Scratch::new(), &format!("{TREES}info")).ok());
}

#[test]
fn mistakes_are_found_before_anything_runs() {
    let scripts = [
        "- {ecko a}",
        "- {create}",
        "- {echo}",
        "- {echo -z a}",
        "- {cat a}",
        "- {/unparse \"{a}}",
        "- {echo $1}",
        "- {cat {(fd); $1}}",
        "- {echo a | }",
        "- {filter {cat} \"{cat} a$HOME}",
        "- {/fs/walk .}",
        "- {/rewrite -d}",
        "declare v '-> status'; define w {v}; - {/seq {w}}",
        "declare v",
        "declare v 'fd'",
        "declare /read 'fd -> fd'",
        "define cat {echo a}",
        "type /strnig",
        "typeset /none",
        "autodeclare",
        "autodeclare 0; undeclare /print; - {echo a}",
        "autoconvert string fd read; autoconvert string status {(string); /create {cat} $1}",
        "autoconvert status fd {(status); /wait $1 | echo}",
        "autoconvert string fd {(fd); $1}",
        "module m '-> fd' = 1",
        "echo ${rewrite len fd}",
    ];
    let report = |script| {
        let ran = run_in(&Scratch::new(), &format!("echo ran\n{script}"));
        assert_eq!(ran.stdout, "");
        ran.failed(2)
    };
    insta::assert_snapshot!(scripts.map(report).join("\n"));
}

fn two_trees() -> Scratch {
    let files = [
        ("a/d/g", "22"),
        ("a/f", "1"),
        ("a/k", "a"),
        ("b/d/h", "b"),
        ("b/f", "B"),
        ("b/k/y", "b"),
    ];
    let scratch = files
        .into_iter()
        .fold(Scratch::new(), |scratch, (name, content)| {
            scratch.with(name, content)
        });
    scratch
        .bash("chmod 755 a/f; chmod 640 a/d/g; chmod 600 a/k; touch -d 2001-02-03 a/f")
        .ok();
    scratch
}

#[test]
fn gates_select_and_prune() {
    let cases = [
        ("- {select a {mode -d}}", "a/d/g a/f a/k"),
        ("- {select a {mode u+x,-d}}", "a/f"),
        ("- {select a {/fs/or {mode 640} {mode go=}}}", "a/d/g a/k"),
        (
            "- {select a {/fs/and {/fs/depth 1} {/fs/not '[fk]'} '?'}}",
            "a a/d",
        ),
        ("- {select a {match -ar 'd/.$'}}", "a/d/g"),
        ("- {select a {path ./a/d/g}}", "a a/d a/d/g"),
        ("- {select a {path -x a/d a/k}}", "a a/f"),
        (
            "- {select a {/fs/query \"{test -f $file && grep -q 2 $file}}}",
            "a/d/g",
        ),
        ("- {/fs/filter a {/fs/not d}}", "a a/f a/k"),
        ("- {/fs/filter -d a g | /fs/size}", "2"),
        ("{select a f} | map(.size)", "1"),
    ];
    assert_print(&two_trees(), TREES, &cases);
}

#[test]
fn trees_merge() {
    let cases = [
        ("- {merge a b}", "a a/d a/d/g a/d/h a/f a/k"),
        ("- {merge -1 a b}", "a a/d a/d/g a/f a/k"),
        (
            "- {merge -c {compose BoverA} a b}",
            "a a/d a/d/g a/d/h a/f a/k a/k/y",
        ),
        ("- {merge -c {compose AinB} a b}", "a a/d a/f a/k"),
        ("- {merge -c {compose AoutB} a b}", "a"),
        ("- {merge -c {compose -d AoutB} a b}", "a a/d a/d/g a/k"),
        (
            "- {merge a b a | /fs/filter {/fs/not d} | /fs/setroot z}",
            "z z/f z/k",
        ),
        (
            "- {merge -c {/fs/newer} a b | /fs/filter f | /fs/pipe \"{cat}}",
            "B",
        ),
        (
            "- {merge b a | /fs/write b/d/copy}; - {/fs/pipe -1 b/d/copy \"{cat}}",
            "22bBb",
        ),
    ];
    assert_print(&two_trees(), TREES, &cases);
}

#[test]
fn commands_get_file_names_as_whole_words() {
    let scratch = two_trees().with("c/x *; y", "");
    let cases = [
        ("- {exec c \"{printf '<%s>' $file}}", "<c><c/x *; y>"),
        (
            "- {exec -n 3 -t \"{echo end} a \"{echo $file}}",
            "a a/d a/d/g a/f a/k end",
        ),
        (
            "- {exec -p {select a f} \"{echo $name $length $mode $mtime}}",
            "f 1 -rwxr-xr-x 981158400",
        ),
        (
            "{select a f | /fs/ls} | words | [1st] ++ drop(3)",
            "-rwxr-xr-x 1 2001-02-03 00:00 a/f",
        ),
    ];
    assert_print(&scratch, TREES, &cases);
}

#[test]
fn a_typeset_of_ones_own_is_found_on_the_path() {
    let scratch = Scratch::new()
        .with("shelf/text.fsh", "newtype rows\ndef hidden = lines\nmodule rows 'fd -> rows' = 1st | hidden")
        .with("shelf/text/count.fsh", "module first '[-n string] rows -> string' = 1st | take($options.n | num) | join(\"+\")")
        .with("shelf/noisy.fsh", "1");
    let run = |script: &str| {
        let script = format!("{PRELUDE}def lines = fail\n{script}");
        finish(
            scratch
                .command(FSH)
                .env("FSH_PATH", "shelf")
                .args(["-c", &script]),
            b"",
        )
    };
    let script = "typeset /text/count\n- {cat {echo a} {echo b} {echo c} | /text/rows | /text/count/first -n2 | echo}";
    assert_eq!(run(script).ok(), "a+b\n");
    assert!(
        run("typeset /text; hidden")
            .failed(2)
            .contains("unknown name `hidden`")
    );
    assert!(run("typeset /noisy").failed(2).contains("runs nothing"));
}

#[test]
fn a_loaded_file_can_turn_modules_on() {
    let scratch = Scratch::new().with("setup.fsh", PRELUDE);
    assert_eq!(
        scratch.fsh(&["-c", "load \"setup.fsh\"; - {echo a}"]).ok(),
        "a\n"
    );
}
