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
