//! Processes, the environment, and random values.

use std::os::unix::process::ExitStatusExt;

use crate::common::Scratch;
use crate::common::deadline::Running;

#[track_caller]
fn printed(program: &str) -> String {
    Scratch::new().fsh(&["-c", program]).ok()
}

#[test]
fn a_child_is_listed_and_signalled() {
    let scratch = Scratch::new();
    for (signal, number) in [
        ("", 15),
        (r#", "hup""#, 1),
        (r#", "SIGKILL""#, 9),
        (", 14", 14),
    ] {
        let mut child = Running::start(scratch.command("sleep").arg("600"));
        let id = child.id();
        let program = format!(
            r#"ps | filter(.pid == {id}) | 1st | ([.parent, .command, .user == user.name, is_running] | show; kill(.{signal}))"#
        );
        let ran = scratch.fsh(&["-c", &program]);
        if ran.status != 0 {
            child.kill().unwrap();
        }
        assert_eq!(child.status().signal(), Some(number));
        assert_eq!(
            ran.ok(),
            format!(
                "[{}, [\"sleep\", \"600\"], true, true]\n",
                std::process::id()
            )
        );
        assert_eq!(
            printed(&format!("[{id} | is_running, try(ps({id}), null)] | show")),
            "[false, null]\n"
        );
    }
}

#[test]
fn bad_arguments_are_refused() {
    let messages = [
        "ps(0)",
        "ps(4294967297)",
        r#"kill(pid, "stopp")"#,
        "sleep(-1)",
        "exit(256)",
        r#"setenv("A=B", 1)"#,
        r#"setenv("A", "\u{0}")"#,
        r#"user("no-such-user")"#,
        "rand(0)",
        "rand_int(3, 3)",
        "rand_bytes(100000000000000000000)",
    ]
    .map(|program| {
        let stderr = Scratch::new().fsh(&["-c", program]).failed(1);
        format!("{program}\n  {}", stderr.lines().next().unwrap())
    });
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn exit_passes_through_try_and_keeps_what_was_printed() {
    let ran = Scratch::new().fsh(&["-c", r#""before"; try(exit(7), "caught"); "after""#]);
    assert_eq!(
        (ran.stdout.as_str(), ran.stderr.as_str(), ran.status),
        ("before\n", "", 7)
    );
}

#[test]
fn standard_error_keeps_its_place_among_the_output() {
    let ran = Scratch::new()
        .bash(r#"fsh -c '1; [2, 3] | eprint; 4' 2>&1; fsh -c '5 | eprint' 2>/dev/null"#);
    assert_eq!(ran.ok(), "1\n2\n3\n4\n");
}

#[test]
fn threads_may_change_the_environment() {
    let program = r#"range(40) | pmap(setenv("N_${.}", .)) | len
        $(env) | lines | filter(matches(re('^N_'))) | len
        unsetenv("N_7"); [getenv("N_7"), env.N_8] | show"#;
    assert_eq!(printed(program), "40\n40\n[null, \"8\"]\n");
}

/// A fair generator fails any of these less than once in 10^15 runs.
#[test]
fn every_draw_is_new_and_reaches_every_outcome() {
    assert_eq!(
        printed("range(600) | map(rand_int(-2, 4)) | sort | uniq | show"),
        "[-2, -1, 0, 1, 2, 3]\n"
    );
    assert_eq!(
        printed("range(600) | map([1, 2, 3] | shuffle) | sort | uniq | len"),
        "6\n"
    );
    assert_eq!(
        printed("[rand, rand, uuid, uuid] | sort | uniq | len"),
        "4\n"
    );
    assert_eq!(
        printed(
            "range(99) | map(rand_int(1000000000000000000000000)) | max > 400000000000000000000000"
        ),
        "true\n"
    );
}
