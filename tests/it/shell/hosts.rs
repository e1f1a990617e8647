//! `pmap` with `--hosts`, through real GNU parallel.

use crate::common::{FSH, Ran, Scratch, finish};

fn on(hosts: &str, scratch: &Scratch, program: &str) -> Ran {
    scratch.fsh(&["--hosts", hosts, "-c", program])
}

#[track_caller]
fn assert_same_as_on_threads(hosts: &str, program: &str) {
    let scratch = Scratch::new();
    assert_eq!(
        on(hosts, &scratch, program).ok(),
        scratch.fsh(&["-c", program]).ok()
    );
}

const DEFINITIONS_AND_VARIABLES: &str = r#"
    let offset = 1
    def even = if . == 0 then true else pred | odd end
    def odd = if . == 0 then false else pred | even end
    def shifted = . + $offset
    let offset = 100
    let negated = &(-shifted)
    def twice(f) = f | f
    def across(f) = len as $n | pmap([twice(f), even, shifted, $offset, $n, [id, $negated] | apply])
    3 as $step | range(20) | reverse | across(. + $step)
"#;

const EVERY_KIND: &str = r#"
    [
        1, 1.0, 123456789012345678901234567890, null, true, "\xff\n\u{1e}", {b: 1, a: []}, [2, 1] | to_set,
        5 | tag("five"), re('a+'), "2020-01-02T03:04:05Z" | datetime, range(3), $(echo bytes)
    ] | pmap([id, show]) | map(show)
"#;

#[test]
#[ignore = "needs GNU parallel"]
fn definitions_and_variables_go_with_the_program() {
    assert_same_as_on_threads(":", DEFINITIONS_AND_VARIABLES);
}

#[test]
#[ignore = "needs GNU parallel"]
fn values_keep_their_kinds() {
    assert_same_as_on_threads(":", EVERY_KIND);
    assert_same_as_on_threads(
        ":",
        "[1, 2] | pmap(. as $n | &(. + $n)) | map([10, id] | apply)",
    );
}

#[test]
#[ignore = "needs GNU parallel"]
fn a_failure_stays_in_its_component() {
    assert_same_as_on_threads(
        ":",
        "[[1, fail], [0, 2]] | pmap(1 / 1st) | map(try(id) | untag)",
    );
    let stderr = on(":", &Scratch::new(), r#"["1", "x"] | pmap(num)"#).failed(1);
    assert!(stderr.contains("\"x\""), "{stderr}");
}

#[test]
#[ignore = "needs GNU parallel"]
fn an_endless_list_keeps_its_order() {
    assert_same_as_on_threads("2/:", "0 | iterate(succ) | pmap(. * .) | take(100)");
    assert_same_as_on_threads(":", "[] | pmap(succ) | len");
}

#[test]
#[ignore = "needs GNU parallel"]
fn effects_happen_once_and_their_failure_has_its_status() {
    let scratch = Scratch::new();
    let ran = on(
        ":",
        &scratch,
        r#"[1, 1, 1] | pmap(("said"; >>"log")) | len"#,
    );
    assert_eq!(
        (ran.ok(), scratch.read("log")),
        ("said\nsaid\nsaid\n3\n".into(), "1\n1\n1\n".into())
    );
    let stderr = on(
        "2/:",
        &scratch,
        "['sleep 1000', 'exit 7'] | pmap($(sh -c ${id}))",
    )
    .failed(7);
    assert!(stderr.contains("`sh` exited with status 7"), "{stderr}");
}

#[test]
#[ignore = "needs GNU parallel"]
fn only_a_batch_without_effects_is_tried_again() {
    let once = "echo >>runs; if mkdir died 2>/dev/null; then kill -9 $PPID; fi; cat";
    let program = "[1] | pmap($(sh once) | num)";
    let scratch = Scratch::new().with("once", once);
    assert_eq!(
        on(":", &scratch, &format!("pure sh 'script'\n{program}")).ok(),
        "1\n"
    );
    assert_eq!(scratch.read("runs"), "\n\n");

    let scratch = Scratch::new().with("once", once);
    assert!(
        on(":", &scratch, program)
            .failed(1)
            .contains("is not tried again")
    );
    assert_eq!(scratch.read("runs"), "\n");

    let scratch = Scratch::new().with("once", "kill -9 $PPID");
    let stderr = on(":", &scratch, &format!("pure sh 'script'\n{program}")).failed(1);
    assert!(stderr.contains("in 3 tries"), "{stderr}");
}

#[test]
#[ignore = "needs GNU parallel and the sshd of .ci/services"]
fn work_goes_through_ssh() {
    let login = format!("1/{}", std::env::var("FSH_TEST_SSHLOGIN").unwrap());
    assert_same_as_on_threads(&format!("{login},1/:"), DEFINITIONS_AND_VARIABLES);
    let connection = on(
        &login,
        &Scratch::new(),
        "[1] | pmap($(printenv SSH_CONNECTION))",
    )
    .ok();
    assert!(connection.starts_with("127.0.0.1 "), "{connection}");
}

#[test]
fn a_missing_parallel_says_what_to_install() {
    let scratch = Scratch::new();
    let mut command = scratch.command(FSH);
    command
        .env("PATH", "/nowhere")
        .args(["--hosts", ":", "-c", "[1] | pmap(succ)"]);
    let stderr = finish(&mut command, b"").failed(127);
    assert!(
        stderr.contains("needs GNU parallel") && stderr.contains("apt install parallel"),
        "{stderr}"
    );
}

#[test]
fn a_worker_refuses_what_is_not_a_request() {
    let scratch = Scratch::new();
    let stderr = scratch
        .fsh_on(&["worker"], "fsh-request 0.0.0 AAAA\n")
        .failed(1);
    assert!(stderr.contains("the same version"), "{stderr}");
    for damaged in ["!", "", "AAAA", "CP///////////wE="] {
        let request = format!("fsh-request {} {damaged}\n", env!("CARGO_PKG_VERSION"));
        scratch.fsh_on(&["worker"], request).failed(1);
    }
}
