//! Warnings, and the errors of a whole file.

use crate::common::{Ran, Scratch};

fn check(script: &str) -> Ran {
    Scratch::new().fsh_on(&["check"], script)
}

/// A trap, a part of its warning, and the cure or a sound program that looks like it.
const TRAPS: &[(&str, &str, &str)] = &[
    (
        "from_csv | filter(.n == 7)",
        "num",
        "from_csv | filter((.n | num) == 7)",
    ),
    (
        "lines | filter(0 != .)",
        "num",
        "from_json | filter(0 != .)",
    ),
    (
        "from_csv | filter(.a == \"x\" or .n < 2.5)",
        "fails",
        "open(\"t.csv\") | filter(.a == \"x\" or .n < 2.5)",
    ),
    (
        "def young = .n == 1\nfrom_csv | count(young)",
        "num",
        "def young = .n == 1\nfrom_json | count(young)",
    ),
    (
        "lines | count(is_in([1, 2]))",
        "num",
        "lines | count(is_in([1, \"2\"]))",
    ),
    ("$args | contains(3)", "num", "$args | contains(\"3\")"),
    (
        "from_csv | filter(\"city\" == \"x\")",
        "`.city`",
        "\"a\" == 1",
    ),
    (
        "from_json | omit(.pin)",
        "`\"pin\"`",
        "from_json | .pin as $key | omit($key)",
    ),
    (
        "from_json | update(.a.b, succ)",
        "[\"a\", \"b\"]",
        "from_json | get($HOME)",
    ),
    (
        "from_json | group_by(\"city\")",
        "`.city`",
        "from_json | map(\"city\")",
    ),
    (
        "from_json | inner_join(\"id\", .id)",
        "`.id`",
        "from_json | default(\"id\")",
    ),
    (
        "if $args | empty then exit(2) end",
        "else [] end",
        "if $args | empty then exit(2) else [] end",
    ),
    (
        "if $args == [] then $(true) elif true then 1 end; 2",
        "guard",
        "if $args == [] then upper end",
    ),
    (
        "def usage = if $args | empty then error(\"no\") end\nusage\n1",
        "guard",
        "if len > 3 then error(\"no\") end",
    ),
    (
        "from_json | (.a | kind) != \"array\"",
        "`list`",
        "from_json | (.a | kind) != \"list\"",
    ),
    (
        "from_json | kind | is_in([\"text\", \"number\"])",
        "\"float\"",
        "from_json | .kind == \"number\"",
    ),
    (
        "from_json | tag(kind) | case(object: 1, _: 2)",
        "`record`",
        "from_json | tag(kind) | case(record: 1, _: 2)",
    ),
    ("split('\\s+')", "re('\\s+')", "split(\"|\")"),
    (
        "replace(\"[0-9]\", \"\")",
        "re(",
        "replace(\"[error]\", \"$\")",
    ),
    ("contains(\"txt$\")", "matches(re(", "contains('C:\\dir')"),
    ("matches(\"error|warn\")", "re(", "matches(\"*.*\")"),
    ("upper < \"in.txt\"", "\"in.txt\"< | upper", "upper < \"M\""),
    (
        "let f = \"in\"\n$f< trim",
        "$f< | trim",
        "let f = \"in\"\n$f < trim",
    ),
    (
        "from_json | {len}",
        "{len,}",
        "def both(f) = {f} | {succ}^2",
    ),
    ("from_json | .a // 0", "default", "from_json | .a // 10"),
    (
        "[open(\"a\"), open(\"b\")] | join(\"id\")",
        "join_on",
        "from_json | [.w, .h] | join(\"by\")",
    ),
    (
        "from_json | map(if . > 1 then 1 else empty end)",
        "filter",
        "from_json | if len > 1 then true else empty end",
    ),
    (
        "$(echo \"`date`\")",
        "backquote",
        "$(echo '`date`' \"\\`\")",
    ),
    ("Def n ≡ #\n[1]", "`(#)`", "Def n ≡ (#)\nDef m ≡ # one\n1"),
    ("split(\" +\")", "re(' +')", "split(\" + \")"),
    ("starts_with(\"^a\")", "matches(re(", "starts_with(\"^\")"),
    ("$(echo $1)", "$args", "$(awk '{print $1}')"),
    ("$(echo $?)", "status", "$(grep a$ \"b$\")"),
    (
        "$(ls a.{c,h})",
        "splice",
        "$(find . -exec echo {} \"{a,b}\" +)",
    ),
    (
        "$(echo x >\"{1..3}\"{1..3})",
        "splice",
        "$(echo x >\"{1..3}\")",
    ),
    ("$(\n  cd a\n  ls\n)", "&&", "$(env \\\n  ls\n  -l)"),
    ("$(sort a >b) | \"./b\"<", "`b`", "$(sort b >b && echo b)"),
    (
        "let f = \"a\"\n$(date >\"$f.1\" && mv \"$f.1\" b)",
        "new statement",
        "[\"a\"< >\"b\", \"b\"< >\"a\"]",
    ),
    (
        "[] | save(\"t.csv\") | open(\"t.csv\")",
        "`t.csv`",
        "([] | save(\"t.csv\"); open(\"t.csv\"))",
    ),
];

#[test]
fn a_trap_draws_a_warning_and_its_cure_none() {
    for (trap, expected, sound) in TRAPS {
        let Ran { stderr, status, .. } = check(trap);
        assert!(
            status == 0 && stderr.starts_with("warning") && stderr.contains(expected),
            "{trap}\n{stderr}"
        );
        let Ran { stderr, status, .. } = check(sound);
        assert_eq!((status, &*stderr), (0, ""), "{sound}");
    }
}

#[test]
fn a_warning_changes_neither_output_nor_status() {
    let (scratch, program) = (Scratch::new(), "lines | count(. == 7)");
    let warned = scratch.fsh_on(&["-c", program], "7\n");
    insta::assert_snapshot!(warned.stderr);
    let quiet = scratch.fsh_on(&["--no-warn", "-c", program], "7\n");
    assert_eq!(quiet.stderr, "");
    assert_eq!((warned.ok(), quiet.ok()), ("0\n".into(), "0\n".into()));
    scratch.fsh_on(&["check", "--strict"], program).failed(2);
    scratch.fsh_on(&["check", "--strict"], "lines").ok();
}

#[test]
fn operands_that_a_one_liner_ignores_draw_a_warning() {
    let stderr = |program| Scratch::new().fsh(&["-c", program, "t.csv"]).stderr;
    assert!(stderr("lines | len").contains("never looks at `t.csv`"));
    assert_eq!(stderr("def file = $args.[0]; file"), "");
}

#[test]
fn a_trap_that_is_also_an_error_gives_its_cure() {
    let error = check("\"in.txt\"< lines").failed(2);
    assert!(error.contains("`\"in.txt\"< | lines`"), "{error}");
    assert!(!error.contains("warning"), "{error}");
}

#[test]
fn check_reports_each_error_once() {
    let script = "\
def broken = map(1 +)
let lost = [1,
  2 3]
let unknown = nothing_here
def misfit = 1 | lines
[broken, $lost, $unknown] | len
misfit
from_csv | count(.n == 1)
\"\\q\"
load \"absent.fsh\"
[1] | 2nd
";
    insta::assert_snapshot!(check(script).failed(2));
}

#[test]
fn check_stops_at_its_limit_of_errors() {
    let errors = check(&"map(,\n".repeat(5000)).failed(2);
    assert_eq!(errors.matches("error: ").count(), 100);
    assert!(errors.contains("the check ends here"));
}

#[test]
fn dollar_quotes_mean_what_they_do_in_bash() {
    let words = r#"$'a\tb\n' x$'\x41\101\u00e9'y $'\'\"\\' $'\cA\e\xff' $'' $'$x`'"#;
    let scratch = Scratch::new();
    let expected = scratch.bash(&format!("printf '[%s]' {words} | od -c"));
    let ran = scratch.fsh(&["-c", &format!("$(printf '[%s]' {words} | od -c)")]);
    assert_eq!(ran, expected);
    for bad in [
        r"$(echo $'\q')",
        r"$(echo $'\0')",
        r"$(echo $'\777')",
        r"$(echo $'a\')",
    ] {
        scratch.fsh(&["-c", bad]).failed(2);
    }
}
