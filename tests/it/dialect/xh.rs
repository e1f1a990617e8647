//! xh scripts, the xh format, and xh libraries.

use proptest::prelude::*;

use crate::common::pty::{CTRL_D, Terminal, UP};
use crate::common::seeded;
use crate::common::{Scratch, assert_prints, run, run_on};

fn script(text: &str) -> crate::common::Ran {
    Scratch::new().with("t.xh", text).fsh(&["t.xh"])
}

/// Each script must succeed and print its text, less the last newline.
#[track_caller]
fn assert_scripts(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let ran = script(text);
        let printed = ran.stdout.strip_suffix('\n').unwrap_or(&ran.stdout);
        assert_eq!(
            (printed, ran.status),
            (*expected, 0),
            "{text}\n{}",
            ran.stderr
        );
    }
}

#[test]
fn the_prompt_reads_until_brackets_balance_and_keeps_a_history() {
    let scratch = Scratch::new();
    let start = || {
        let mut terminal = Terminal::fsh(&scratch, &["--dialect", "xh"]);
        terminal.until_prompt();
        terminal.until("xh$ ");
        terminal
    };
    let mut terminal = start();
    assert_eq!(terminal.ask("def double {\rmath* 2 $_}"), "double");
    assert!(terminal.ask("^ {}").contains("past the outermost frame"));
    assert!(terminal.ask("#== 1 2").contains("this assertion failed"));
    assert_eq!(terminal.ask("doub\t 21"), "42");
    terminal.press(CTRL_D);
    assert!(terminal.finish().1.success());
    assert_eq!(
        scratch.read("../home/.xh_history"),
        "#fsh-history 1\ndef double {\\nmath* 2 $_}\n^ {}\n#== 1 2\ndouble 21\n"
    );

    let mut terminal = start();
    assert_eq!(terminal.ask(&UP.repeat(4)), "double");
    assert_eq!(terminal.ask("double 4"), "8");
}

#[test]
fn patterns_mean_what_they_do_in_perl() {
    assert_scripts(&[
        (r"not $(=~ {a$} [a\n])", ""),
        (r"not $(=~ {a\Z} [a\n])", ""),
        (r"=~ {a$} [a\nb]", ""),
        (r"=~ {a\z} [a\n]", ""),
        (r"=~ {^\<b\>$} <b>", "{<b>}"),
        (r"=~ {\<b} b", ""),
        (r"=~ {^[[:digit:]$]+\$$} {1$$}", "{1$$}"),
        (r"=~ {^[[:digit:]$]$} ?", ""),
    ]);
}

#[test]
fn bytes_come_back_from_every_kind_of_list() {
    assert_scripts(&[
        (r#"@" $("@ hi)"#, "hi"),
        (r#"'" $("' hi)"#, "hi"),
        (r#":" $(": hi)"#, "hi"),
    ]);
}

#[test]
fn text_is_cut_outside_brackets() {
    assert_scripts(&[
        ("' # [one\\n\\ntwo]", "3"),
        ("' # [one \\n\\n  two]", "2"),
        ("' # [one\\n{two\\nthree}\\n]", "2"),
        ("@ # {x {} (y z] w\\ v}", "5"),
        ("@ # {x \\{ y}", "3"),
        ("print $(:% : p//q(r s)t/)", "p / /q (r s) t /"),
        ("print $(! {{{x}}}) $(! {{x}{y}}) $(! {(x]})", "x {x}{y} x"),
        ("\" # né", "3"),
    ]);
}

#[test]
fn sigils_choose_how_a_value_is_inserted() {
    assert_scripts(&[
        (
            "def v {p q/r}\nprint [$v $@v $:v $\"v]",
            "{p q/r} p q/r {p q/r} {p q/r}",
        ),
        ("def v {print 1\nprint 2}\n$'v", "1\n2"),
        ("def v {}\nprint [<$v\\> $\"v]", "<> {}"),
        ("def v $(@\" 40)", "v"),
        (
            "def a b\ndef b c\ndef bb d\nprint $$a $b$a ${$a}$b",
            "c d bc",
        ),
        ("def v \\$w\nprint [$v] {$v}", "$w $v"),
        ("print $[3 math+/1 math*/5] $[]", "20"),
    ]);
}

#[test]
fn a_stray_backslash_or_closer_exposes_the_list_after_it() {
    assert_scripts(&[
        ("def v {p q}\nprint \\\\$v", "\\{p q}"),
        ("def v {p q}\necho \\)$v\\(", "){p q}("),
    ]);
}

#[test]
fn frames_are_reached_only_by_carets() {
    assert_scripts(&[
        (
            "def g {echo $^n $^^n}\ndef f {def n 1\ng}\ndef n 0\nf",
            "1 0",
        ),
        ("def set {^def 2 $@_}\ndef f {set n 4\necho $n}\nf", "4"),
        ("def n 1\ndef f {def n 2\ndef n\necho $n}\nf", "1"),
        ("def f {^ {def kept yes}}\nf\necho $kept", "yes"),
        ("def g {echo $^{$n!}}\ndef f {def n! 7\ng}\nf", "7"),
    ]);
}

#[test]
fn subscripts_and_updates() {
    assert_scripts(&[
        ("@ 1:4 {p q r}", "{q r  }"),
        ("@ -1:0 {p {q r}}", "{{q r} p}"),
        ("@ {# {0 -1}} {p q r}", "{3 {p r}}"),
        (
            "print [<$(@ -9 {p q})$(@ 99999999999999999999 {p q})>]",
            "<>",
        ),
        ("' ^{k 1} [j 0\\n{k 1} v]", "{{k 1} v}"),
        ("@= 2 x {p q}", "{p q}"),
        ("@= 4 x {p q}", "{p q   x}"),
        ("@= ^k z {{k 1} j {k 2}}", "{z j z}"),
        ("\"= -1 33 hi?", "hi!"),
        ("': [p\\nq/r]", "p/{q/r}"),
        ("@' p {q r}", "{p\nq\nr}"),
    ]);
}

#[test]
fn the_library() {
    assert_scripts(&[
        ("defn pair [a b] {echo $b $a}\npair {1 2} 3", "3 {1 2}"),
        ("defn head [a] {echo $a}\nhead {1 2}", "1"),
        ("def twice {echo $_ $_}\n@m twice {p q}", "{{p p} {q q}}"),
        ("@m {@m {math* 2 $_} $_} {{1 2} {3 4}}", "{{2 4} {6 8}}"),
        ("@r {echo $[$_ @/1] $@[$_ @/0!]} . {p q}", "{q p .}"),
        ("@r math+ 5 {}", "5"),
        ("@each w {echo <$w\\>} {p q}", "<q>"),
        ("if $\"(not {}) {echo yes} {echo no}", "yes"),
        ("=~ {^\\w+-\\d$} web-1", "{web-1}"),
    ]);
}

#[test]
fn prefix_arithmetic() {
    assert_scripts(&[
        ("math+ 9007199254740993 2", "9007199254740995"),
        ("math* 4294967296 4294967295", "18446744069414584320"),
        ("math* 4294967296 4294967296", "1.84467440737096e+19"),
        ("math/ 1 100000", "1e-05"),
        ("math/ 1 10000", "0.0001"),
        ("math* 1e10 1e10", "1e+20"),
        ("math+ 3apples -.5 none", "2.5"),
        ("math/ 6 -3", "-2"),
        ("math< 3 2 1", "1"),
        ("print [<$(math+)> $(math*)]", "<> 1"),
        ("math<< 1 63", "9223372036854775808"),
        ("math| 12 3", "15"),
    ]);
}

#[test]
fn infix_arithmetic_agrees_with_fsh() {
    let formulas = [
        "1 + 2 * 3 - 4",
        "(1+2) * 3",
        "2 - 3 - 4",
        "-7 // 2",
        "-7 % 3 * -(2)",
        "7 / 2",
        "99999999999 * 99999999999",
    ];
    for formula in formulas {
        assert_eq!(
            script(&format!("#math {formula}")).ok(),
            run(formula).ok(),
            "{formula}"
        );
    }
    assert_scripts(&[
        (
            "def i 0\nwhile {#math $i < 3 and 1 < 2} {def i $(#math $i + 1)}\necho $i",
            "3",
        ),
        ("def sum {1 + 2}\nmath $sum * 2", "6"),
        ("math 1 < 2 or 1 / 0 > 0", "1"),
    ]);
}

#[test]
fn fsh_programs_run_on_values() {
    assert_scripts(&[
        ("fsh {upper} {p q}", "P Q"),
        ("fsh {split(\",\")} {p q,,r}", "{p q} {} r"),
        ("fsh {map(num) | sum} 1 2 3", "6"),
        ("fsh {$(tr a-z A-Z)} quiet", "QUIET"),
        ("if $\"(fsh {len > 3} ab) {echo long} {echo short}", "short"),
    ]);
    let scratch = Scratch::new().with("t.xh", "#!/usr/bin/env fsh\necho $_ $(fsh {lines | len})");
    assert_eq!(
        scratch.fsh_on(&["t.xh", "p q", "r"], "1\n2\n").ok(),
        "{{p q} r} 2\n"
    );
}

#[test]
fn a_failed_assertion_is_printed_and_the_script_goes_on() {
    let ran = script("def n 1\n#== $n 2\nprint after");
    assert_eq!(ran.stdout, "$n (-> 1) != 2 (-> 2)\nafter\n");
    assert!(ran.failed(1).contains("t.xh:2:1"));
}

#[test]
fn errors_point_into_the_script() {
    let failing = [
        "defn greet [name] {\n  if 1 {\n    print hello $nmae\n  }\n}\ngreet you",
        "def f {\n  prnt 1\n}\nf",
        "def g {echo $secret}\ndef f {def secret 1\ng}\nf",
        "print $(@ first {p q})",
        "@= 0:1 x {p q}",
        "echo $^n",
        "math/ 1 0",
        "#math 1 + * 2",
        "print 1\nfsh {words | no_program_has_this_name} text",
        "=~ {(?P} text",
        "print $(echo",
        "def f f\nf",
        "def v x\nwhile {echo 1} {def v [$v $v]}",
        "@ 0:99999999999 p",
    ];
    let reports = failing.map(|text| script(text).failed(1));
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn a_bracket_that_swallows_the_script_is_refused() {
    let ran = script("print 1\n# smile :)\nprint 2\n");
    assert_eq!(ran.stdout, "");
    assert!(ran.failed(2).contains("t.xh:2:10"));
    assert!(
        script("def f {\n  print 1\nf\n")
            .failed(2)
            .contains("t.xh:1:7")
    );
    assert_eq!(script("print :)").ok(), ":)\n");
}

#[test]
fn deep_nesting_works_or_meets_its_limit() {
    let nested = |depth| format!("print $(echo {}x{})", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(script(&nested(900)).ok().matches('(').count(), 898);
    assert!(
        script(&nested(50_000))
            .failed(1)
            .contains("the limit is 1000")
    );
    let countdown = "defn down [n] {if $(math> $n 0) {down $(math- $n 1)} {echo done}}\ndown 10000";
    assert_eq!(script(countdown).ok(), "done\n");
}

/// Were each subscript to copy or cut the list again, this would not end for many minutes.
#[test]
fn a_loop_by_index_does_not_read_the_list_again() {
    let words: Vec<_> = (0..100_000).map(|number| number.to_string()).collect();
    let text = format!(
        "def xs {{{}}}
defn at [list i] {{@ $i $list}}
def i 0
def sum 0
while {{math< $i $[$xs @/#]}} {{
  def sum $(math+ $sum $[$xs @/$i] $(at $xs $i))
  def i $(math+ $i 20)
}}
echo $sum",
        words.join(" ")
    );
    assert_eq!(script(&text).ok(), "499900000\n");
}

#[test]
fn the_format_goes_by_words_lines_or_path() {
    assert_prints(&[
        (
            r#""p {q {r s}} () t(u)" | from_xh | show"#,
            r#"["p", "q {r s}", "", "t(u)"]"#,
        ),
        (
            r#""p q\r\n\r\n{r\ns}\r\n" | from_xh({by: "lines"}) | show"#,
            r#"["p q", "", "r\ns"]"#,
        ),
        (
            r#""/p/q[r s]" | from_xh({by: "path"}) | show"#,
            r#"["/p", "/q", "r s"]"#,
        ),
        (
            r#"[1, null, "{x}", ":)", [["p q"], []]] | to_xh"#,
            r"1 {} {{x}} :\) {{{p q}} {}}",
        ),
        (
            r#"[["p", "q r"], "s t"] | to_xh({by: "lines"})"#,
            "p {q r}\ns t",
        ),
        (
            r#"iterate(id) | map("w") | to_xh | from_xh | take(2) | show"#,
            r#"["w", "w"]"#,
        ),
    ]);
    assert!(
        run(r#""p" | from_xh({by: "bytes"})"#)
            .failed(1)
            .contains("words")
    );
    assert!(run_on("from_xh", "p\nq {r\ns").failed(1).contains("line 2"));
}

#[test]
fn the_format_does_not_depend_on_where_chunks_end() {
    let text = "alpha {beta\ngamma} (delta epsilon)\n".repeat(20_000);
    let tally = run_on("from_xh | tally | map(2nd) | show", &text).ok();
    assert_eq!(tally, "[20000, 20000, 20000]\n");
}

proptest! {
    #![proptest_config(seeded::config(12))]

    #[test]
    fn the_format_gives_back_what_it_wrote(
        lists in prop::collection::vec(prop::collection::vec(r"[a/ \n\r\\(){}\]]{0,5}", 0..5), 100),
    ) {
        let json: String = lists.iter().map(|list| format!("{list:?}\n")).collect();
        for by in ["words", "lines", "path"] {
            let program = format!(
                r#"from_jsonl | filter((to_xh({{by: "{by}"}}) | from_xh({{by: "{by}"}})) != id)"#
            );
            prop_assert_eq!(Scratch::new().fsh_on(&["-c", &program], &json).ok(), "", "by {}", by);
        }
    }
}

#[test]
fn a_library_gives_programs() {
    let library = "def step 2
defn add-step [n] {math+ $n $step}
defn swap [a b] {echo $b $a}
def bump {^ {def step $(math+ $step 1)}\necho $step}
def broken {nosuch}
print loaded";
    let scratch = Scratch::new().with("lib.xh", library);
    let fsh = |program: &str| scratch.fsh(&["-c", &format!("load \"lib.xh\"; {program}")]);
    assert_eq!(fsh("[1, 5] | map(add_step | num) | sum").ok(), "10\n");
    assert_eq!(fsh(r#"["p q", "r"] | swap | from_xh"#).ok(), "r\np q\n");
    assert_eq!(fsh("[1, 2] | map(bump)").ok(), "3\n3\n");
    assert!(fsh("1 | broken").failed(1).contains("lib.xh:6:13"));

    let scratch = Scratch::new().with("lib.xh", "fsh {>\"made\"} text");
    assert!(
        scratch
            .fsh(&["-c", "load \"lib.xh\""])
            .failed(2)
            .contains("effects")
    );
    assert!(!scratch.path("made").exists());
}
