//! Completion by types and from data, through a real pseudo-terminal.

use crate::common::Scratch;
use crate::common::pty::{CTRL_C, Terminal, plain};

#[track_caller]
fn assert_answers(scratch: &Scratch, exchanges: &[(&str, &str)]) {
    let mut terminal = Terminal::prompt(scratch);
    for (line, expected) in exchanges {
        assert_eq!(terminal.ask(line), *expected, "{line}");
    }
}

#[test]
fn tab_completes_fields() {
    let scratch = Scratch::new().with("t.csv", "region,unit price\nnorth,3\n");
    assert_answers(
        &scratch,
        &[
            ("{alpha: 1, beta: 2} | .be\t", "2"),
            ("ls | map(.na\t) | 1st", "t.csv"),
            ("open(\"t.csv\") | filter(.un\t > 2) | len", "1"),
            ("\"t.csv\"< | from_csv | 1st | .r\t", "north"),
            ("open(\"t.csv\") | 1st | .\"unit p\t", "3"),
            ("open(\"t.csv\") | 1st | \"in ${.re\t}\"", "in north"),
            (
                "open(\"t.csv\") | map({reg\t}) | to_json",
                r#"[{"region":"north"}]"#,
            ),
            (r#"let rec = '{"db": {"port": 5}}' | from_json"#, ""),
            ("$rec.d\t.\t", "5"),
            ("$last + 1 as $wombat | $wom\t", "6"),
            ("$env.LC_A\t", "C.UTF-8"),
        ],
    );
}

#[test]
fn tab_completes_paths_after_a_variable() {
    let scratch = Scratch::new()
        .with("../home/source code/a.txt", "at home\n")
        .with("data/b.txt", "in data\n");
    assert_answers(
        &scratch,
        &[
            ("cat $HOME/so\t\t", "at home"),
            ("\"$HOME/so\t\t<", "at home"),
            ("cat \"$HOME/so\t\t", "at home"),
            ("let folder = \"data\"", ""),
            ("$(cat $folder/\t)", "in data"),
            ("cat $folder/\t", "in data"),
            ("\"${$folder}/b\t<", "in data"),
        ],
    );
}

#[test]
fn names_that_take_the_input_are_listed_first() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.ask("def zz_a = lines; def zz_b = . + 1");
    terminal.press("1 | zz_\t\t");
    assert!(plain(&terminal.until("zz_a")).ends_with("zz_b"));
}

#[test]
fn tab_runs_no_effect() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.press(&format!(
        "[$(touch a), {{x: 1}} | save(\"b.json\")] | .\t{CTRL_C}"
    ));
    terminal.until_prompt();
    assert_eq!(terminal.ask("ls | len"), "0");
}
