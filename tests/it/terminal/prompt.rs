//! The prompt, through a real pseudo-terminal.

use std::os::unix::fs::PermissionsExt;

use crate::common::Scratch;
use crate::common::pty::{CTRL_C, CTRL_D, CTRL_R, Terminal, UP, plain};

const HISTORY: &str = "../home/.local/state/fsh/history";

#[track_caller]
pub fn assert_answers(scratch: &Scratch, exchanges: &[(&str, &str)]) {
    let mut terminal = Terminal::prompt(scratch);
    for (line, expected) in exchanges {
        assert_eq!(terminal.ask(line), *expected, "{line}");
    }
}

#[test]
fn definitions_outlast_errors() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    assert_eq!(terminal.ask("def double = . * 2; let x = 21"), "");
    assert!(terminal.ask("1 | lines").starts_with("error"));
    assert!(terminal.ask("1 )").starts_with("error"));
    assert!(
        terminal
            .ask("def double = 0; let x = 0; 1 / 0")
            .contains("zero")
    );
    terminal.press(&format!("half typed{CTRL_C}"));
    terminal.until_prompt();
    assert_eq!(terminal.ask("$x | double"), "42");
    terminal.press(CTRL_D);
    assert!(terminal.finish().1.success());
}

#[test]
fn exit_gives_its_code() {
    for line in ["exit(3)", "exit 3"] {
        let scratch = Scratch::new();
        let mut terminal = Terminal::prompt(&scratch);
        terminal.submit(line);
        assert_eq!(terminal.finish().1.code(), Some(3));
    }
}

#[test]
fn unfinished_input_goes_on() {
    assert_answers(
        &Scratch::new(),
        &[
            ("[1,\r2] |\rsum", "3"),
            ("if true then\r5\relse 6 end", "5"),
            ("echo 'a\rb' |\rwc -l", "2"),
            ("echo a \\\rb", "a b"),
            ("1\x1b\r| succ", "2"),
        ],
    );
}

#[test]
fn lines_that_are_typed_ahead_are_kept() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.press("let x = 600\r$x + 66\r");
    terminal.until("666");
}

#[test]
fn command_lines_run_as_in_a_shell() {
    let scratch = Scratch::new().with("d/a.txt", "b\na\n").with("d/b.txt", "");
    assert_answers(
        &scratch,
        &[
            ("echo one   'two  three' # no more", "one two  three"),
            ("sort d/a.txt | head -n 1", "a"),
            ("ls -1 d", "a.txt\nb.txt"),
            ("ls | map(.name)", "d"),
            (" ls", "d"),
            ("X=5 printenv X", "5"),
            ("echo new > f && cat f", "new"),
            ("false || echo other", "other"),
            ("false && echo never", "error: `false` exited with status 1"),
            (
                "false; echo later",
                "error: `false` exited with status 1\nlater",
            ),
            ("/bin/echo by path", "by path"),
            ("let word = \"a  b\"", ""),
            ("printf '[%s]' $word ${1 + 1}", "[a  b][2]"),
            ("export A='x y' B=$word; printenv A B", "x y\na  b"),
            ("\x1b[200~echo first\necho second\x1b[201~", "first\nsecond"),
            (
                " no-such-program",
                "error: command not found: no-such-program",
            ),
            ("def echo = \"mine\"", ""),
            ("echo", "mine"),
        ],
    );
}

#[test]
fn a_mistake_in_fsh_is_not_run_as_a_command() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    assert!(
        terminal
            .ask("ls | revrese")
            .contains("did you mean `reverse`?")
    );
    assert!(
        terminal
            .ask("ls | mpa(.name)")
            .contains("did you mean `map`?")
    );
}

#[test]
fn cd_moves_the_shell_and_its_prompt() {
    let scratch = Scratch::new()
        .with("a b/inner/f", "here\n")
        .with("../home/g", "home\n");
    let mut terminal = Terminal::prompt(&scratch);
    for (line, expected) in [
        ("cd 'a b'/inn*", ""),
        ("\"f\"<", "here"),
        ("cd .. && ls -1", "inner"),
        ("cd -", ""),
        ("cat f", "here"),
        ("cd /", ""),
        ("pwd", "/"),
        ("cd ~", ""),
        ("cat g", "home"),
    ] {
        assert_eq!(terminal.ask(line), expected, "{line}");
    }
    terminal.until("fsh ~> ");
    assert!(
        terminal
            .ask("cd nowhere")
            .contains("cannot enter \"nowhere\": No such file")
    );
}

#[test]
fn last_is_the_last_result_where_it_has_no_list() {
    let scratch = Scratch::new();
    assert!(
        Terminal::prompt(&scratch)
            .ask("last")
            .contains("no last result yet")
    );
    assert_answers(
        &scratch,
        &[
            ("range(4) | map(. * 10)", "0\n10\n20\n30"),
            ("last | last", "30"),
            ("[last, 1 + last] | to_json", "[30,31]"),
            ("\"x\" | >\"f\"", ""),
            ("let kept = last", ""),
            ("[[1, 2]] | map(last)", "2"),
            ("\"$kept ${last | len}\"", "[30,31] 1"),
        ],
    );
}

#[test]
fn time_and_help_are_words_of_the_prompt() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    let timed = regex::Regex::new(r"^3\nreal \d+\.\d{3} s, user \S+ s, system \S+ s$").unwrap();
    for line in ["time 1 + 2", "time echo 3"] {
        let answer = terminal.ask(line);
        assert!(timed.is_match(&answer), "{answer}");
    }
    assert!(terminal.ask("help pmap").contains("--jobs"));
}

#[test]
fn tab_completes_names_variables_programs_and_paths() {
    let scratch = Scratch::new()
        .with("some folder/$odd \"name\".txt", "odd\n")
        .with("some file", "")
        .with("../home/at home", "home\n");
    let unusual = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"caf\xe9");
    std::fs::write(scratch.path("").join(unusual), "latin\n").unwrap();
    assert_answers(
        &scratch,
        &[
            ("def quadruple = . * 4; let wombat = 2", ""),
            ("$wom\t | quadr\t", "8"),
            ("[1, 2] | [rever\t] | to_json", "[[2,1]]"),
            ("\"some fo\t\t<", "odd"),
            ("cat some\\ fo\t\t", "odd"),
            ("$(cat ~/at\t)", "home"),
            ("\"~/at\t<", "home"),
            ("\"caf\t<", "latin"),
            ("cat caf\t", "latin"),
            ("printen\t LC_ALL", "C.UTF-8"),
            ("$LC_A\t", "C.UTF-8"),
            ("cd so\t", ""),
            ("pwd | basename", "some folder"),
        ],
    );
}

#[test]
fn input_is_coloured_unless_the_user_objects() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.press("if len > 1 then \"a\" else $args end lenn");
    terminal.until(
        "\x1b[1;34mif\x1b[0m \x1b[36mlen\x1b[0m > \x1b[33m1\x1b[0m \x1b[1;34mthen\x1b[0m \
         \x1b[32m\"a\"\x1b[0m \x1b[1;34melse\x1b[0m \x1b[35m$args\x1b[0m \x1b[1;34mend\x1b[0m lenn",
    );
    let mut command = scratch.command(crate::common::FSH);
    command.env("NO_COLOR", "1");
    let mut terminal = Terminal::start(command);
    terminal.until_prompt();
    terminal.press("[7] | len\r");
    assert!(!terminal.until("\n1").contains("\x1b[0m"));
}

#[test]
fn history_is_shared_private_and_searchable() {
    let scratch = Scratch::new();
    let (mut one, mut other) = (Terminal::prompt(&scratch), Terminal::prompt(&scratch));
    one.ask("[40,\r2] | sum");
    other.ask(r#""a\\n" | len"#);
    one.ask("7");
    one.ask("7");
    drop((one, other));
    assert_eq!(
        scratch.read(HISTORY),
        "#fsh-history 1\n[40,\\n2] | sum\n\"a\\\\\\\\n\" | len\n7\n"
    );
    let mode = std::fs::metadata(scratch.path(HISTORY))
        .unwrap()
        .permissions()
        .mode();
    assert_eq!(mode & 0o777, 0o600);
    assert_answers(
        &scratch,
        &[(&UP.repeat(2), "3"), (&format!("{CTRL_R}sum"), "42")],
    );
}

#[test]
fn a_history_of_version_1_opens_even_if_its_end_is_torn() {
    let scratch = Scratch::new().with(HISTORY, b"#fsh-history 1\n\xff\n[1,\\n2] | len\n\"tor");
    assert_answers(&scratch, &[(&UP.repeat(2), "2")]);
    let kept = std::fs::read(scratch.path(HISTORY)).unwrap();
    assert!(kept.ends_with(b"\"tor\n[1,\\n2] | len\n"));
}

#[test]
fn a_history_of_a_later_version_is_left_alone() {
    let scratch = Scratch::new().with(HISTORY, "#fsh-history 2\nunknown\n");
    let mut terminal = Terminal::fsh(&scratch, &[]);
    assert!(terminal.until_prompt().contains("it has version 2"));
    assert_eq!(terminal.ask("1"), "1");
    assert_eq!(scratch.read(HISTORY), "#fsh-history 2\nunknown\n");
}

#[test]
fn a_long_history_is_cut_back() {
    let entries = |range: std::ops::Range<u32>| {
        range.fold("#fsh-history 1\n".to_owned(), |text, number| {
            text + &format!("{number}\n")
        })
    };
    let scratch = Scratch::new().with(HISTORY, entries(0..20_000));
    assert_answers(&scratch, &[("20000", "20000")]);
    assert_eq!(scratch.read(HISTORY), entries(10_000..20_001));
}

#[test]
fn the_start_up_file_runs_unless_refused() {
    let config = "../home/.config/fsh/config.fsh";
    let scratch = Scratch::new().with(config, "def greeting = \"hello\"\n");
    assert_answers(&scratch, &[("greeting", "hello")]);
    let mut bare = Terminal::fsh(&scratch, &["--no-config"]);
    bare.until_prompt();
    assert!(bare.ask("greeting").contains("unknown name"));

    let scratch = scratch.with(config, "def broken = (\n");
    let mut terminal = Terminal::fsh(&scratch, &[]);
    assert!(terminal.until_prompt().contains("config.fsh:1"));
    assert_eq!(terminal.ask("1"), "1");
}

#[test]
fn a_statement_may_read_the_terminal() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    for line in [
        "lines | map(upper)",
        "lines | map(upper) | $(cat)",
        "tr a-z A-Z",
    ] {
        terminal.submit(line);
        terminal.press("typed\r");
        terminal.until("TYPED");
        terminal.press(CTRL_D);
        assert_eq!(terminal.until_prompt(), "");
    }
}

#[test]
fn a_command_gets_the_terminal_and_a_crash_does_not_spoil_it() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    assert_eq!(
        terminal.ask("sh -c 'test -t 0 && test -t 1 && stty size </dev/tty'"),
        "24 60"
    );
    let modes = terminal.ask("stty -g");
    terminal.ask("sh -c 'stty raw -echo; exit 1'");
    assert_eq!(terminal.ask("stty -g"), modes);
}

#[test]
fn other_notations_have_the_same_editor() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::fsh(&scratch, &["--dialect", "cosh"]);
    terminal.until_prompt();
    assert_eq!(terminal.ask("(1\r2 3) rever\t; shift;"), "3");
    assert_eq!(terminal.ask(UP), "3");
}

#[test]
fn without_a_terminal_standard_input_is_a_script() {
    let scratch = Scratch::new();
    assert_eq!(
        scratch.fsh_on(&[], "1\n | next\ndef next = . + 1\n").ok(),
        "2\n"
    );
    assert_eq!(scratch.fsh_on(&[], "1\nnonsense\n").stdout, "");
}

fn on_terminal(program: &str) -> String {
    let (shown, status) = Terminal::fsh(&Scratch::new(), &["-c", program]).finish();
    assert!(status.success(), "{shown}");
    plain(&shown)
}

#[test]
fn records_are_a_table_on_a_terminal() {
    let program = r#"[{name: "日本", size: 5}, {size: 1234, name: "b", tags: ["x"]}, "plain"]"#;
    insta::assert_snapshot!(on_terminal(program), @r#"
    name  size  tags
    ────  ────  ─────
    日本     5
    b     1234  ["x"]
    plain
    "#);
    assert_eq!(on_terminal("[1, {a: 2}]"), "1\n{a: 2}");
    assert_eq!(crate::common::run("[{a: 1}]").ok(), "{a: 1}\n");
}

#[test]
fn a_nested_record_is_spread_over_columns() {
    let shown = on_terminal("[{db: {port: 80, tls: true}}]");
    assert_eq!(shown, "db.port  db.tls\n───────  ──────\n     80  true");
}

#[test]
fn control_characters_in_a_table_stay_text() {
    insta::assert_snapshot!(on_terminal(r#"[{"a\u{7}": "\u{1b}[2J\n\xff\u{202e}"}]"#), @r"
    a\u{7}
    ───────────────────────
    \u{1b}[2J\n\xff\u{202e}
    ");
}

#[test]
fn a_table_fits_the_terminal() {
    let long = r#"(range(40) | join(""))"#;
    insta::assert_snapshot!(on_terminal(&format!("[{{id: 12345678901234, a: {long}, b: {long}}}]")), @r"
                id  a                      b
    ──────────────  ─────────────────────  ─────────────────────
    12345678901234  01234567891011121314…  01234567891011121314…
    ");
    let wide =
        on_terminal(r#"[range(200) | fold({}, 1st as $r | 2nd as $n | $r | set("key$n", $n))]"#);
    assert!(
        wide.lines()
            .all(|line| line.chars().count() <= 60 && line.ends_with('…')),
        "{wide}"
    );
}

#[test]
fn rows_show_while_later_ones_are_awaited() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::fsh(&scratch, &["-c", "lines | map({word: upper})"]);
    terminal.press("early\r");
    terminal.until("EARLY");
    terminal.press(CTRL_D);
    assert!(terminal.finish().1.success());
}
