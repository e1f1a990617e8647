//! xh's subscripts without a slash, `${...}` over names, and `perl`.

use crate::common::{FSH, Ran, Scratch, finish};

fn script(text: &str) -> Ran {
    Scratch::new().with("t.xh", text).fsh(&["t.xh"])
}

#[test]
fn a_subscript_needs_no_slash() {
    for (term, expected) in [
        ("$[$v '1 @#]", "3"),
        ("$[$v '0 \"#]", "7"),
        ("$[$v @-1] $[$v @1:2] $[$v '^c @1]", "e {{b c} c} d"),
        ("$[{{p q} r} @%0 !] $[/p/q :1]", "{p q} /q"),
        ("$[{p q} @=0/z]", "{z q}"),
    ] {
        let ran = script(&format!("def v {{a {{b c}}\nc d e}}\nprint [= {term}]"));
        assert_eq!(ran.ok(), format!("= {expected}\n"));
    }
    assert_eq!(script("def @0 {echo mine}\necho $[x @0]").ok(), "mine\n");
    assert!(script("echo $[x @no]").failed(1).contains("function `@no`"));
}

#[test]
fn names_in_braces_are_text_until_a_script_asks_for_their_values() {
    let body = "def a 1 b {2 3}\nprint [${a}$a ${b} ${a b} ${$a b}]";
    let plain = script(body);
    assert_eq!(plain.stdout, "a1 b {a b} {1 b}\n");
    assert!(plain.stderr.starts_with("warning: `${a}` gives names"));
    assert_eq!(plain.stderr.matches("warning").count(), 1);
    assert_eq!(script("echo ${no names}").stderr, "");

    let transposed = script(&format!("#transpose\n{body}"));
    assert_eq!(transposed.ok(), "11 {2 3} {1 {2 3}} {1 b}\n");
    let unbound = script("#transpose\necho ${c}").failed(1);
    assert!(unbound.contains("unbound variable `c`"));
}

#[test]
fn perl_gives_a_value_and_remembers_definitions() {
    for (text, expected) in [
        (
            "perl {sub twice {2 * shift}; $n = 4}\nperl {twice $n}",
            "8\n",
        ),
        ("perl {join '|', @_[2, 3]} {a'; b} é", "a'; b|é\n"),
        ("perl {chr 0x3b1}", "α\n"),
        ("print 1\nperl {say 2; undef}\nprint 3", "1\n2\n3\n"),
        ("perl {END {print 'last'} next}", "last"),
        ("\" # $(perl {'x' x 300000})", "300000\n"),
    ] {
        assert_eq!(script(text).ok(), expected, "{text}");
    }
}

#[test]
fn a_closed_output_ends_perl_quietly() {
    let scratch = Scratch::new().with("t.xh", "perl {say 'y' while 1}");
    let ran = scratch.bash("fsh t.xh | head -n 1");
    assert_eq!((&*ran.stdout, &*ran.stderr), ("y\n", ""));
}

#[test]
fn perl_fails_with_its_cause() {
    let died = script("def a 1\nperl {die qq(no luck\\n)}").failed(1);
    assert!(died.contains("perl: no luck") && died.contains("t.xh:2:1"));
    assert!(script("perl {1 +}").failed(1).contains("syntax error"));
    assert!(script("perl exit").failed(1).contains("perl ended"));

    let scratch = Scratch::new().with("t.xh", "perl {mkdir 'made'}");
    let loaded = scratch.fsh(&["-c", "load \"t.xh\""]).failed(2);
    assert!(loaded.contains("while it loads") && !scratch.path("made").exists());
    let mut without_perl = scratch.command(FSH);
    without_perl.arg("t.xh").env("PATH", scratch.path(""));
    let missing = finish(&mut without_perl, b"").failed(127);
    assert!(missing.contains("command not found: perl"));
}
