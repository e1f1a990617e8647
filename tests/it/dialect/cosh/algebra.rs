//! cosh code as fsh programs: `load`, `prove` and `rewrite`.

use proptest::prelude::*;

use crate::common::Scratch;
use crate::common::seeded;

fn prove(left: &str, right: &str) -> String {
    let ran = Scratch::new().fsh(&["prove", "--dialect", "cosh", left, right]);
    let verdict = ran
        .stdout
        .split(|letter: char| !letter.is_alphabetic())
        .next();
    verdict.unwrap_or_default().to_owned() + &ran.stderr
}

#[test]
fn equal_code_is_proved_and_other_code_refuted() {
    for (left, right) in [
        ("swap; swap;", "id;"),
        ("rot; rot; rot;", ""),
        ("swap; drop;", "nip;"),
        ("dup; drop;", "over; drop;"),
        ("b var!; a var!; b @; a @;", "swap;"),
        (": two over; over; ,, two; drop; drop;", "id;"),
        (".t if; swap; else; drop; then;", "swap;"),
        ("1 2 +;", "3"),
    ] {
        assert_eq!(prove(left, right), "proved", "{left} against {right}");
    }
    for (left, right) in [
        ("over; over; +;", "+;"),
        ("-;", "swap; -;"),
        ("uc;", "lc;"),
        ("2 /; 2 *;", "0 +;"),
    ] {
        assert_eq!(prove(left, right), "refuted", "{left} against {right}");
    }
}

#[test]
fn rewrite_shows_the_data_flow() {
    let codes = [
        "rot;",
        "over; over; -;",
        "2 /; (x 1)",
        "1 println;",
        ": f f; ,, f;",
    ];
    let report = codes.map(|code| {
        let ran = Scratch::new().fsh(&["rewrite", "--dialect", "cosh", code]);
        format!("{code}\n{}{}\n", ran.stdout, ran.stderr)
    });
    insta::assert_snapshot!(report.concat());
}

#[test]
fn loaded_functions_go_from_stack_to_stack() {
    let words = "10 step var!;\n\
                 : add-1 1 +; ,,\n\
                 : flip swap; ,,\n\
                 : fact dup; 2 <; if; drop; 1 return; then; dup; 1 -; fact; *; ,,\n\
                 :~ both 2 2 drop; b var!; yield; b @; yield; ,,\n\
                 : name name get; dup; println; ,,\n\
                 : count step @; 1 +; dup; step !; ,,";
    let scratch = Scratch::new()
        .with("words.ch", words)
        .with("clash.ch", ": a-b ,, : a_b ,,");
    let run = |program: &str| scratch.fsh(&["-c", &format!("load \"words.ch\"\n{program}")]);
    assert_eq!(
        run(r#"["x", "41"] | add_1 | flip | show"#).ok(),
        "[42, \"x\"]\n"
    );
    assert_eq!(
        run("range(4) | pmap([.] | fact | 1st) | show").ok(),
        "[1, 1, 2, 6]\n"
    );
    assert_eq!(run("[1, 2] | both | show").ok(), "[[1, 2]]\n");
    assert_eq!(run(r#"[{name: "a"}] | name | len"#).ok(), "a\n1\n");
    assert_eq!(run("[] | count | count | show").ok(), "[11, 12]\n");
    assert!(
        run("prove flip | flip === id on [a, b]")
            .ok()
            .starts_with("proved")
    );
    assert!(
        run(r#"["x"] | fact"#)
            .failed(1)
            .contains("- requires two numbers")
    );
    assert!(
        run(r#"[1] | cosh("println;")"#)
            .failed(1)
            .contains("function not found")
    );
    assert!(
        scratch
            .fsh(&["-c", "load \"clash.ch\""])
            .failed(2)
            .contains("both be named `a_b`")
    );
}

const PIECES: &[&str] = &[
    "dup;",
    "swap;",
    "over;",
    "rot;",
    "nip; 3",
    "+; 2",
    "-; -7",
    "*; '4'",
    "2 /;",
    "3 %;",
    "abs;",
    "1.5 +;",
    "dup; 0 <; if; swap; else; 1 +; then;",
    "over; over; =; not; if; 5 then;",
    "dup; if; return; then;",
];

proptest! {
    #![proptest_config(seeded::config(24))]

    #[test]
    fn lowered_code_does_what_the_machine_does(
        pieces in prop::collection::vec(prop::sample::select(PIECES), 1..7),
        stack in prop::collection::vec(-9..10, 4..6),
    ) {
        let code = pieces.join(" ");
        let scratch = Scratch::new().with("f.ch", format!(": f {code} ,,"));
        let program = format!("load \"f.ch\"; {stack:?} | f | show; {stack:?} | cosh({code:?}) | show");
        let printed = scratch.fsh(&["-c", &program]).ok();
        let (lowered, run) = printed.split_once('\n').unwrap();
        prop_assert_eq!(lowered, run.trim_end());
    }
}
