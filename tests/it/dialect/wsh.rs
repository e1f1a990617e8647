//! wsh templates, as scripts and through `template`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use proptest::prelude::*;

use crate::common::deadline::{Running, joined};
use crate::common::seeded;
use crate::common::{FSH, Ran, Scratch};

fn script_on(text: &str, stdin: &str) -> Ran {
    Scratch::new().with("t.wsh", text).fsh_on(&["t.wsh"], stdin)
}

fn script(text: &str) -> Ran {
    script_on(text, "")
}

fn template(text: &str, program: &str) -> Ran {
    Scratch::new().with("t.wsh", text).fsh(&["-c", program])
}

/// Each template must succeed and write its lines, which are separated by `|` here.
#[track_caller]
fn assert_writes(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let ran = script(text);
        let lines: Vec<_> = ran.stdout.lines().collect();
        assert_eq!(
            (&*lines.join("|"), ran.status),
            (*expected, 0),
            "{text}\n{}",
            ran.stderr
        );
    }
}

#[test]
fn partial_lines_are_dropped_if_blank() {
    assert_writes(&[
        ("\n\np\n \nq", "|p| |q"),
        ("  $=v=1  \n p $$ q $$ r", " p |q|r"),
        ("p\n  $*( note $*)  \nq$*+ note\nr", "p|qr"),
        ("$*( $'$*)' $*( $*) $*)p", "p"),
        ("$@=[  \n p\n\n  $]  \nq", " p||q"),
        ("$#= p\n$## q\n$r\n$#-\n\n1$*( $*)+ 1", " p| q|$r|2"),
        ("#!/usr/bin/env fsh\n#!/bin/sh", "#!/bin/sh"),
    ]);
}

#[test]
fn blocks_end_at_their_own_closer() {
    assert_writes(&[
        ("<$-={ {p} $-#{{$q}} }> }", "< {p} {$q} > }"),
        ("$-{ {k: \"}\"}.k }", "}"),
        ("$@{$$ p {q} $$ r}s", "p {q}|r|s"),
        ("$@#[\np $]\n $]\n$#=\n$]", "p $]| $]|$#="),
        ("$@#/end/\n$/other/\n$]\n$/end/", "$/other/|$]"),
        ("$=<-/sums/ 1 + 1\n2 + 2 $/sums/\n${sums.2}", "4"),
        ("$$</td></tr>", "</td></tr>"),
        ("$=p=:/p/\n k = 1\n/p/\n$=q=![\nk\n2\n]\n$p $q", "k=1 k=2"),
    ]);
}

#[test]
fn operators_convert_between_strings_files_and_runs() {
    assert_writes(&[
        ("$=f=<=[p\nq$]\n$=r=.$.@$f\n$@$r\n$r", "p|q|p q"),
        ("$=n=1\n$=r=@-[$n$]\n$=f=.$.<.$r\n$=n=2\n$r $f", "2 1"),
        ("$=l=.[[1, [2, 3]]$]\n${l.0} ${l.2.1} $l", "2 2 1 2 3"),
        ("($-?@[$]) $-!@[$$ p$]", "() p"),
        ("$@[ $$# $$- 6 * 7\n$| $=r=.$.compile=\n$]\n$r $r", "42 42"),
    ]);
}

#[test]
fn host_text_reads_numbers_where_it_needs_them() {
    assert_writes(&[
        (
            "$=a=9\n$=b=10\n$-{$a < $b} $-{[$a, $b] | max} $-{$a ++ $b} $-{-$a}",
            "true 10 910 -9",
        ),
        (
            "$=a=1.0\n$=b=1\n$-{$a == $b} $-{$a == 1} $-{\"x\" < \"y\"}",
            "false true true",
        ),
        (
            "$=n=2\n$-{range($n)} $-{[5, 6, 7] | .[$n]} $-{{\"2\": 8} | .[$n]}",
            "0 1 7 8",
        ),
        (
            "$=n=.5\n$=z=.null\n$-{$n ++ $z ++ \"x\"}($-{$z | upper})",
            "5x()",
        ),
        ("$=f=<=[1\n2$]\n$-{$f | sum} $-{$f | map(. * 2)}", "3 2 4"),
    ]);
}

#[test]
fn host_text_keeps_the_syntax_of_fsh() {
    assert_writes(&[
        ("$=v=p q\n$$- \"<${v}s $v> US$\"", "<p qs p q> US$"),
        ("$$- \"pq\" | matches(re('q$'))", "true"),
        ("$=v=p; q\n$-{$(printf '[%s]\\n' $v)}.", "[p; q]."),
        ("$=x=1\n$$- $x + 1 as $y | $y * $y", "4"),
        ("$$- if ${?v} == 1 then $v else \"none\" end", "none"),
        ("$#@\ndef double = . * 2\n$$- 4 | double", "8"),
        ("$#@\n[1,\n 2] | ,\n >\"f\"\n$@<f", "1|2"),
        (
            "$#@\n# note\n1; \"p\" | >\"f\"; \"f\"< | upper | >\"f\"\n$@<f",
            "P",
        ),
        ("$=p=:[ k = 3 $]\n$@with p $$- .k + 1", "4"),
    ]);
}

#[test]
fn loops_and_procedures() {
    assert_writes(&[
        ("$@do i = 0 to 1 by 0.5 $$ $i", "0|0.5|1.0"),
        ("$@do i = 3 by -1 while $i > 1 $$ $i", "3|2"),
        ("$=n=2\n$@do i = 1 to $n $=n=9\n$i", "2"),
        ("$@do i = \"a to b\" | len to 6 $$ $i", "6"),
        ("$@do 0 $$ p\n$@if 1 < 2 $$ q\n$@if ${?v} $$ r", "q"),
        (
            "$@proc down $@if $arg > 0 $@[ $@down-{$arg - 1} $$ $arg $]\n$@down{ 2 }\n${?arg}",
            "1|2|0",
        ),
        ("p\n$@ct $@format()\n$@proc format $$ q", "q|p"),
        ("$@t()\n$#t#=\np\n$#-\n1\n$#end of it\n$", "p|1"),
    ]);
}

#[test]
fn a_current_record_and_its_variable_stay_the_same() {
    assert_writes(&[
        (
            "$=p=:[ k = 1 $]\n$@with p $@[ $=k=2 $$ ${p.k} $=p.k=3 $$ $k $]",
            "2|3",
        ),
        ("$=p=:[ k = 1 $]\n$=q=.$p\n$=q.k=2\n$p $q", "k=1 k=2"),
        (
            "$=s=<![\nk\n1\n2\n$]\n$@with s.2 $=k=9\n$=s.1.j=0\n$s",
            "k=1 j=0 k=9",
        ),
        (
            "$=p=:[ in =:[ k = 1 $]\n$]\n$@with p $@with in $=k=2\n$p",
            "in=k=2",
        ),
        ("$=p.in.k=1\n$p ${?p.in.k} ${?p.out}", "in=k=1 1 0"),
        (
            "$=s=<:[ $@do i = 1 to 2 $@:[ k = $i $]\n;\n:row; k = 3 $]\n$s",
            "k=1 k=2 k=3",
        ),
    ]);
    let nested = "$@forWith r $@[ $@[ $<.$parts $@forWith r $$ $name $] $$ of $name $]";
    let program = r#"[{name: "whole", parts: [{name: "part"}]}] | template("t.wsh")"#;
    assert_eq!(template(nested, program).ok(), "part\nof whole\n");
}

#[test]
fn table_cells_go_by_the_columns_on_screen() {
    assert_writes(&[
        ("$@![\nk\tj\n\t1\n$]", "k= j=1"),
        ("$@![\nname  n\n日本  1\n$]", "name=日本 n=1"),
        ("$@![\nk j\n\n$** note\n2 $-{$k * 2}\n$]", "k=2 j=4"),
    ]);
}

#[test]
fn pipes_leave_the_input_of_the_template_alone() {
    let text = "$#@\n$<[p$] $@for v $$ $v$v $| $@for v $$ <$v>\n$;\n$@for v $$ $v";
    assert_eq!(script_on(text, "q\r\nr").ok(), "<pp>\nq\nr\n");
    assert_writes(&[("$#@\n$=f=<=[p$] $; $>>.$f $$ q $; $$ $f", "p q")]);
}

#[test]
fn a_pipe_without_statements_copies_its_files() {
    assert_writes(&[
        ("$#@\n$<[p$] $<[q$]", "p|q"),
        ("$#@\n$>f $$ p $; $<f $<[q$] $>f $; $<f", "p|q"),
        ("$#@\n$>f $$ p $; $>f $; $<f", ""),
    ]);
}

#[test]
fn a_pipe_is_a_transaction_on_its_output() {
    let failing = "$#@\n$>first $$ new\n$;\n$>second $$ new $$ $nosuch";
    let scratch = Scratch::new()
        .with("t.wsh", failing)
        .with("second", "old\n");
    scratch.fsh(&["t.wsh"]).failed(1);
    assert_eq!(
        [scratch.read("first"), scratch.read("second")],
        ["new\n", "old\n"]
    );

    let scratch = scratch.with("t.wsh", "$#@\n$<second $>second $@for v $$ $v $$ $v");
    scratch.fsh(&["t.wsh"]).ok();
    assert_eq!(scratch.read("second"), "old\nold\n");
}

#[test]
fn scripts_see_their_arguments_and_environment() {
    let scratch = Scratch::new().with("t.wsh", "${args.0}: ${args.2} ${env.TZ}");
    assert_eq!(scratch.fsh(&["t.wsh", "p", "q"]).ok(), "2: q UTC\n");
}

#[test]
fn template_takes_records_lists_and_text() {
    let each = "$@for v $$ <$v>";
    let ran = template(
        "$k ${two words}",
        r#"[1, 2] | map({k: ., "two words": 3} | template("t.wsh"))"#,
    );
    assert_eq!(ran.ok(), "1 3\n2 3\n");
    assert_eq!(
        template(each, r#"[1, {k: null}] | template("t.wsh")"#).ok(),
        "<1>\n<k=>\n"
    );
    assert_eq!(
        template(each, r#""p\nq" | template("t.wsh") | upper"#).ok(),
        "<P>\n<Q>\n"
    );
    let long = template(
        "$@do $n $$ line",
        r#"{n: 50000} | template("t.wsh") | lines | len"#,
    );
    assert_eq!(long.ok(), "50000\n");
}

#[test]
fn template_streams() {
    let endless = r#"0 | iterate(. + 1) | template("t.wsh") | lines | take(2)"#;
    assert_eq!(
        template("$@for n $$ row $n", endless).ok(),
        "row 0\nrow 1\n"
    );

    let scratch = Scratch::new().with("t.wsh", "$@for v $$ <$v>");
    for args in [&["t.wsh"][..], &["-c", r#"lines | template("t.wsh")"#]] {
        let mut command = scratch.command(FSH);
        command
            .args(args)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = Running::start(&mut command);
        let mut stdin = child.stdin.take().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        joined(std::thread::spawn(move || {
            for word in ["p", "q"] {
                writeln!(stdin, "{word}").unwrap();
                assert_eq!(lines.next().unwrap().unwrap(), format!("<{word}>"));
            }
        }));
        assert!(child.status().success());
    }
}

#[test]
fn the_effects_of_a_template_happen_once_even_if_nobody_reads_it() {
    let scratch = Scratch::new().with("t.wsh", "$@do 30000 $$ line\n$@[ $>>log $$ ran $]");
    for program in [
        r#"{} | template("t.wsh") | 1"#,
        r#"{} | template("t.wsh") | lines | take(1)"#,
    ] {
        scratch.fsh(&["-c", program]).ok();
    }
    assert_eq!(scratch.read("log"), "ran\nran\n");
}

#[test]
fn a_template_that_changes_is_compiled_again() {
    let program = r#"{} | template("t.wsh"); "second" | >"t.wsh"; {} | template("t.wsh")"#;
    assert_eq!(template("first", program).ok(), "first\nsecond\n");
}

#[test]
fn a_failing_template_keeps_its_position_and_its_earlier_lines() {
    let ran = template("$@for n $$- 6 / $n", r#"[2, 0] | template("t.wsh")"#);
    assert_eq!(ran.stdout, "3\n");
    assert!(ran.failed(1).contains("t.wsh:1:13"));
    assert!(
        template("p\n$-{1 +}", r#"{} | template("t.wsh")"#)
            .failed(1)
            .contains("t.wsh:2:")
    );
    assert!(
        template("", r#"{} | template("none.wsh")"#)
            .failed(1)
            .contains("none.wsh")
    );
    let endless = template(r#"$-{{} | template("t.wsh")}"#, r#"{} | template("t.wsh")"#);
    assert!(endless.failed(1).contains("limit"));
}

#[test]
fn syntax_errors_are_found_before_anything_runs() {
    let rejected = [
        "costs 5$ each",
        "p $| q",
        "p $#=",
        "$@=[\np",
        "$-{1 + 2\n}",
        "$@=/one/\n$/two/",
        "${name",
        "$=name",
        "$@for v\n$$ $v",
        "$@do 3 to 4 $$ p",
        "$*( never",
        "$@proc",
        "$=v=1\né $-{${v} + $-{2} | no_program_has_this_name}",
        "$-{1 | lines}",
        "$#@\n$>one\n$>two",
        "$@![\nk  j\n1234\n$]",
        "$@![\nk  j\n 1\n$]",
        "$=p=:[ k = 1 $; k = 2 $]",
    ];
    let reports = rejected.map(|text| {
        let ran = script(&format!("never written\n{text}"));
        assert_eq!(ran.stdout, "", "{text}");
        ran.failed(2)
    });
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn failures_point_into_the_template() {
    let failing = [
        "$=first_name=p\nhello $first_name",
        "$=p=:[ name = q $]\n${p.nmae}",
        "$=v=p\n  $-{1 + ($v * 2)}",
        "$=v=p\n$@$v",
        "$-!=[$]",
        "$-.=[p$]",
        "$@<none.txt",
        "$@do i = 1 to 2 by 0 $$ p",
        "$@if \"yes\" $$ p",
        "$@proc p $@p()\n$@p()",
    ];
    insta::assert_snapshot!(failing.map(|text| script(text).failed(1)).join("\n"));
}

#[test]
fn deep_nesting_works_or_meets_its_limit() {
    let nested = |depth| format!("{}$$ p{}", "$@[".repeat(depth), "$]".repeat(depth));
    assert_eq!(script(&nested(990)).ok(), "p\n");
    for text in [nested(1001), "${".repeat(200_000), "$*(".repeat(200_000)] {
        script(&text).failed(2);
    }
}

proptest! {
    #![proptest_config(seeded::config(60))]

    #[test]
    fn a_value_is_never_read_as_code(value in r#"(\$[-@$={(']?|[ "'{}()|#\\]|fail|v){1,8}"#) {
        let text = "$@for v $@=[\n$v\n$-{$v ++ \"\"}\n$-{\"$v\"}\n$@p{$v}\n$]\n$@proc p $$ $arg";
        let line = format!("{value}\n");
        prop_assert_eq!(script_on(text, &line).ok(), line.repeat(4));
    }

    #[test]
    fn any_text_compiles_or_is_rejected_with_a_position(
        text in r#"(\$[-@$=.#{\]|;<>*'"]|\$@(do|for|ct|p) ?|\$v|[-=.#@:!<?\[{}/ \n"é;]|v){1,14}"#,
    ) {
        let ran = Scratch::new().with("t.wsh", &text).fsh(&["check", "t.wsh"]);
        prop_assert!(ran.status == 0 || ran.stderr.contains("t.wsh:"), "{}", ran.stderr);
    }
}

#[test]
fn a_loop_has_the_clauses_of_rexx() {
    for (header, expected) in [
        ("i = 1 to 9 for 2", "1 2"),
        ("i = 1 FOR 3 BY 2", "1 3 5"),
        ("i = 1 to 2 for 5", "1 2"),
        ("i = 1 for 0", ""),
        ("i = 1 until $i == 2", "1 2"),
        ("3 until true", "0"),
        ("until ${>i} == 0", "0 a b"),
        ("forever while ${>i}", "a b"),
    ] {
        let written = script_on(&format!("$=i=0\n$@do {header} $$ $i"), "a\nb\n").ok();
        assert_eq!(written.trim_end().replace('\n', " "), expected, "{header}");
    }
    assert_eq!(script("$@do forever $@[ $$ a\nexit $]").ok(), "a\n");
    for header in [
        "3 forever",
        "forever 3",
        "i = 1 forever",
        "for 2",
        "until 1 until 1",
    ] {
        let error = script(&format!("$@do {header} $$ a")).failed(2);
        assert!(error.contains("unexpected"), "{header}: {error}");
    }
}

#[test]
fn a_separator_may_name_a_class_and_a_labelled_block_its_field() {
    let records =
        "$=s=<:[\n: c ; a = 1 $:.${no}x; a = 2\n:.c;\n/t/\nx\n$/t/\n/u/v = 3\n]\n${s.0} ${s.3}";
    assert_eq!(script(records).ok(), "3 t=x /u/v=3\n");
}
