//! The keys of the editor, and what the start-up file can set.

use super::prompt::assert_answers;
use crate::common::pty::{CTRL_C, Terminal, UP};
use crate::common::{FSH, Scratch};

const CONFIG: &str = "../home/.config/fsh/config.fsh";
const DOWN: &str = "\x1b[B";
const RIGHT: &str = "\x1b[C";

fn with_history(entries: &str) -> Scratch {
    Scratch::new().with(
        "../home/.local/state/fsh/history",
        format!("#fsh-history 1\n{entries}"),
    )
}

#[test]
fn up_searches_for_what_has_been_typed() {
    for (keys, expected) in [
        (format!("ec{UP}"), "two"),
        (format!("ec{UP}{UP}"), "one"),
        (format!("ec{UP}{UP}{DOWN}"), "two"),
        (format!("{UP}{UP}{UP}"), "1"),
    ] {
        assert_answers(
            &with_history("echo one\n1\necho two\n2\n"),
            &[(&keys, expected)],
        );
    }
}

#[test]
fn a_hint_counts_only_when_it_is_accepted() {
    let scratch = with_history("echo one two\n");
    let mut terminal = Terminal::prompt(&scratch);
    terminal.press("echo o");
    terminal.until("\x1b[2mne two\x1b[22m");
    assert_eq!(terminal.ask(RIGHT), "one two");
    assert_eq!(terminal.ask("echo one"), "one");
}

#[test]
fn vi_keys_can_be_chosen() {
    let keys = "echo wrong\x1bbcwright";
    assert_answers(&Scratch::new(), &[("set -o vi", ""), (keys, "right")]);
    let scratch = Scratch::new().with(CONFIG, "let edit_mode = \"vi\"");
    assert_answers(
        &scratch,
        &[(keys, "right"), ("set -o emacs", ""), ("2\x011", "12")],
    );
}

#[test]
fn the_start_up_file_defines_the_prompt() {
    let config = "def prompt = \"${$(cat ~/mark) | trim} ${.folder} ${.status} ${.jobs}% \"";
    let scratch = Scratch::new()
        .with(CONFIG, config)
        .with("../home/mark", "mine");
    let mut terminal = Terminal::prompt(&scratch);
    terminal.ask("cd; sh -c 'exit 3'");
    terminal.until("mine ~ 3 0% ");
    assert!(
        terminal
            .ask("rm mark")
            .contains("`cat` exited with status 1")
    );
    terminal.until("fsh ~> ");
    terminal.submit("def prompt = ($(echo slow >&2); 0 | while(true, succ))");
    terminal.until("slow");
    terminal.press(CTRL_C);
    terminal.until("fsh ~> ");
}

#[test]
fn the_start_up_file_may_have_command_lines() {
    let config = "# Mine.\nexport A=1\nalias show_a='printenv A'\n1 | lenn\ndef two = 2\n";
    let scratch = Scratch::new().with(CONFIG, config);
    let mut terminal = Terminal::fsh(&scratch, &[]);
    assert!(terminal.until_prompt().contains("config.fsh:4:5"));
    assert_eq!(terminal.ask("show_a | num + two"), "3");
}

#[test]
fn a_login_shell_takes_its_environment_from_the_profile() {
    let scratch = Scratch::new().with("../home/.profile", "export A='from profile'\nif broken");
    let mut by_name = scratch.command(FSH);
    std::os::unix::process::CommandExt::arg0(&mut by_name, "-fsh");
    let by_option = ["-l", "--login", "-il"].map(|option| Terminal::fsh(&scratch, &[option]));
    for mut terminal in by_option.into_iter().chain([Terminal::start(by_name)]) {
        terminal.until_prompt();
        assert_eq!(terminal.ask("$A"), "from profile");
        terminal.submit("logout");
        assert!(terminal.finish().1.success());
    }
}
