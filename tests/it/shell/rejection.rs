//! Status 2 means that nothing has run.

use crate::common::Scratch;

/// The status, and whether the file `ran` was made.
fn outcome(scratch: Scratch, call: &str) -> (i32, bool) {
    let ran = scratch.bash(call);
    assert_ne!(ran.stderr, "", "{call}");
    (ran.status, scratch.path("ran").exists())
}

const FAULTS: [&str; 3] = [
    "prove len === len on [string, ",
    "prove len === len on {a int}",
    "rule careless: sort => id",
];

#[test]
fn rules_and_proofs_are_tried_before_the_first_effect() {
    for fault in FAULTS {
        for call in [
            "fsh -c \"\\$(touch ran); $(cat fault.fsh)\"",
            "fsh -c '$(touch ran); load \"fault.fsh\"'",
            "fsh -l effect.fsh -l fault.fsh -c 1",
            "fsh -l effect.fsh fault.fsh",
            "fsh check fault.fsh",
        ] {
            let scratch = Scratch::new()
                .with("fault.fsh", fault)
                .with("effect.fsh", "$(touch ran)");
            assert_eq!(outcome(scratch, call), (2, false), "{fault}: {call}");
        }
    }
}

#[test]
fn a_library_waits_until_the_script_has_been_checked() {
    for script in ["-c '1 +'", "missing.fsh", "--dialect cosh -c 'then;'"] {
        let scratch = Scratch::new().with("effect.fsh", "$(touch ran)");
        let call = format!("fsh -l effect.fsh {script}");
        assert_eq!(outcome(scratch, &call), (2, false), "{call}");
    }
}

#[test]
fn what_can_only_be_rejected_late_fails_with_1() {
    let rule = "let n = 1; rule careless: drop($n) => id";
    assert_eq!(
        outcome(Scratch::new(), &format!("fsh -c '{rule}'")),
        (2, false)
    );
    for call in [
        &format!("fsh -c '$(touch ran); {rule}'"),
        r#"fsh -c '$(touch ran); [] | cosh("then;")'"#,
        "echo 'then;' >bad.ch; fsh --dialect cosh -c 'ran touch; bad.ch source'",
        r"printf 'ran touch\nthen;\n' | fsh --dialect cosh",
    ] {
        assert_eq!(outcome(Scratch::new(), call), (1, true), "{call}");
    }
}
