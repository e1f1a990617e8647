//! The public Rust interface.

use f_shell::{Shell, Value};

#[test]
fn values_go_in_and_come_out() {
    let input = Value::record([("xs", Value::from_iter([1.5, 2.0])), ("name", "é".into())]);
    let output = Shell::new()
        .run(
            "{total: .xs | sum, name: [.name] | unlines, many: .xs | len > 1}",
            input,
        )
        .unwrap();
    assert_eq!(output.get("total").unwrap().as_f64(), Some(3.5));
    assert_eq!(output.get("name").unwrap().as_str(), Some("é\n"));
    assert_eq!(output.get("many").unwrap().as_bool(), Some(true));
    assert_eq!(output.fields().unwrap()[1].0, "name");
    assert_eq!((output.kind(), output.items()), ("record", None));
}

#[test]
fn a_variable_is_never_read_as_a_program() {
    let mut shell = Shell::new();
    shell.set("text", "${fail} \" | $(false)");
    let output = shell.run("[\"$text\"]", ()).unwrap();
    assert_eq!(
        output.items().unwrap(),
        [Value::from("${fail} \" | $(false)")]
    );
}

#[test]
fn a_failed_script_leaves_the_shell_as_it_was() {
    let mut shell = Shell::new();
    shell.run("def answer = 1", ()).unwrap();
    let error = shell
        .run("def answer = 2; let x = 3; 1 // 0", ())
        .unwrap_err();
    assert_eq!(error.exit_code(), 1);
    assert!(error.to_string().contains("script:1:28"), "{error}");
    assert_eq!(shell.run("answer", ()).unwrap().as_i64(), Some(1));
    assert_eq!(shell.run("$x", ()).unwrap_err().exit_code(), 2);
}

#[test]
fn shells_and_values_cross_threads() {
    let (mut shell, input) = (Shell::new(), Value::from(20));
    let thread = std::thread::spawn(move || shell.run("succ", input));
    assert_eq!(thread.join().unwrap().unwrap(), Value::from(21));
}

fn shown(shell: &mut Shell, script: &str) -> String {
    shell.run(script, ()).unwrap().to_string()
}

#[test]
fn each_shell_has_its_own_environment_on_every_thread() {
    let folder = tempfile::tempdir().unwrap();
    let template = folder.path().join("t.wsh");
    std::fs::write(&template, "${env.FSH_TEST_OWNER}\n").unwrap();
    let mut shells = ["one", "two"].map(|name| {
        let mut shell = Shell::new();
        shell.set("name", name);
        shell.set("template", template.to_str().unwrap());
        shown(&mut shell, r#"setenv("FSH_TEST_OWNER", $name)"#);
        (name, shell)
    });
    for script in [
        "$FSH_TEST_OWNER",
        "$(printenv FSH_TEST_OWNER) | trim",
        r#"range(8) | pmap(getenv("FSH_TEST_OWNER")) | last"#,
        r#"range(8) | map(getenv("FSH_TEST_OWNER")) | $(tail -n 1) | trim"#,
        "null | template($template) | trim",
    ] {
        for (name, shell) in &mut shells {
            assert_eq!(shown(shell, script), format!("{name:?}"), "{script}");
        }
    }
    let read = r#"getenv("FSH_TEST_OWNER")"#;
    assert_eq!(shown(&mut Shell::new(), read), "null");
    let mut clone = shells[0].1.clone();
    assert_eq!(shown(&mut clone, read), r#""one""#);
    shown(&mut clone, r#"unsetenv("FSH_TEST_OWNER")"#);
    assert_eq!(shown(&mut shells[0].1, read), r#""one""#);
}

#[test]
#[cfg(feature = "sqlite")]
fn each_shell_has_its_own_connections() {
    let tables = r#"sql(":memory:", "select * from sqlite_schema") | len"#;
    let mut shell = Shell::new();
    shown(&mut shell, r#"sql(":memory:", "create table t (n)")"#);
    assert_eq!(shown(&mut Shell::new(), tables), "0");
    assert_eq!(shown(&mut shell.clone(), tables), "0");
    assert_eq!(shown(&mut shell, tables), "1");
}

#[test]
#[cfg(target_os = "linux")]
fn signals_are_left_to_the_host() {
    let folder = tempfile::tempdir().unwrap();
    let mut shell = Shell::new();
    shell.set("file", folder.path().join("out").to_str().unwrap());
    shown(&mut shell, "$(echo 1) | >$file");
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:"));
    let caught = u64::from_str_radix(caught.unwrap().trim(), 16).unwrap();
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM, libc::SIGXFSZ] {
        assert_eq!(caught >> (signal - 1) & 1, 0, "signal {signal}");
    }
}

#[test]
fn the_commands_of_a_failed_statement_do_not_stop_the_next() {
    let mut shell = Shell::new();
    for failing in [
        "$(seq 400000) | lines | [map(len) | $(seq 400000) | $(head -n 3) | lines | 2, fail]",
        "$(seq 400000) | lines | [map(len) | $(cat) | 2, fail] | sum",
        "$(seq 400000) | lines | map(len) | $(cat) | fail",
    ] {
        assert_eq!(shell.run(failing, ()).unwrap_err().exit_code(), 1);
        let next = shell.run("$(echo a) | lines | len", ());
        assert_eq!(next.unwrap().as_i64(), Some(1), "{failing}");
    }
}
