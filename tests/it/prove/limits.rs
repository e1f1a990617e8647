//! `prove` answers in bounded time and memory, whatever the sides do when they are run.

use crate::common::{FSH, Scratch, finish};

#[test]
fn a_side_that_grows_without_end_is_given_up() {
    for side in [
        "while(?p, ?f)",
        "while(true, show)",
        "[1] | while(true, . ++ .)",
        "\"ab\" | while(true, . ++ .)",
        "\"aa\" | while(true, replace(\"a\", id))",
        "[\"a\", \"b\", \"c\"] | while(true, join(str) | chars)",
        "[1, 2] | while(true, [id, id] | inner_join(0, 0))",
        "{a: id, b: id}^60",
        "[id, id]^60 | to_json",
        "[[id, id]^60] | uniq | len",
        "range(100000000000) | reverse | len",
        "\"a\" | pad_left(4000000000) | len",
    ] {
        // The address space is limited, so that a fault fails the test and spares the machine.
        let script = r#"ulimit -v 4000000; exec "$0" prove "$1" "[$1] | 1st" --on int"#;
        let scratch = Scratch::new();
        let ran = finish(scratch.command("bash").args(["-c", script, FSH, side]), b"");
        assert!(ran.stdout.starts_with("proved"), "{side}\n{}", ran.stderr);
    }
}
