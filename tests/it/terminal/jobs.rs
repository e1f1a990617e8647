//! Ctrl-C, Ctrl-Z and background jobs at the prompt, and the progress bar.

use crate::common::Scratch;
use crate::common::deadline::eventually;
use crate::common::pty::{CTRL_C, CTRL_D, CTRL_Z, Terminal, plain, process_in, state_of};

/// Writes its process id to the file that it is given, and waits for ever.
const IDLE: &str = "echo $$ >$1; exec sleep 1000";
/// Waits for the file that it is given.
const AWAIT: &str = "echo waiting >&2; until test -e $1; do sleep 0.02; done";

fn scratch() -> Scratch {
    let stubborn = format!("trap '' INT TERM; {IDLE}");
    Scratch::new()
        .with("idle", IDLE)
        .with("await", AWAIT)
        .with("stubborn", stubborn)
}

#[test]
fn ctrl_c_ends_loops_and_commands_and_keeps_definitions() {
    let scratch = scratch().with("kept", "old\n");
    let mut terminal = Terminal::prompt(&scratch);
    terminal.ask("def answer = 42");
    for start in ["\"going\"", "$(echo going)"] {
        terminal.submit(&format!("({start}; 0 | while(true, succ))"));
        terminal.until("going");
        terminal.press(CTRL_C);
        terminal.until_prompt();
    }
    terminal.submit(r#"["new" | >"kept", $(sh idle a), $(sh stubborn b)] | >"/dev/null""#);
    let children = ["a", "b"].map(|file| process_in(&scratch, file));
    terminal.press(CTRL_C);
    terminal.until_prompt();
    assert_eq!(children.map(state_of), [None, None]);
    assert_eq!(scratch.read("kept"), "old\n");
    assert_eq!(terminal.ask("answer"), "42");
}

#[test]
fn a_program_on_the_terminal_may_handle_ctrl_c_itself() {
    let script =
        "trap 'echo caught' INT; echo ready; until read line; do :; done; echo \"got $line\"";
    let scratch = Scratch::new().with("handler", script);
    let mut terminal = Terminal::prompt(&scratch);
    terminal.submit("sh handler");
    terminal.until("ready");
    terminal.press(CTRL_C);
    terminal.until("caught");
    terminal.press("more\r");
    assert!(terminal.until_prompt().ends_with("got more"));
}

#[test]
fn ctrl_z_stops_commands_until_bg_or_fg() {
    let scratch = scratch();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.submit("sh idle a");
    let child = process_in(&scratch, "a");
    terminal.press(CTRL_Z);
    assert!(terminal.until_prompt().ends_with("[1] stopped  sh idle a"));
    assert_eq!(state_of(child), Some('T'));
    assert_eq!(terminal.ask("jobs"), "[1] stopped  sh idle a");
    assert_eq!(terminal.ask("bg"), "[1] running  sh idle a");
    assert_ne!(state_of(child), Some('T'));
    terminal.submit("fg %1");
    terminal.until("sh idle a");
    terminal.press(CTRL_C);
    terminal.until_prompt();
    assert_eq!(state_of(child), None);
    assert_eq!(terminal.ask("jobs"), "");
    assert_eq!(terminal.ask("fg"), "error: there are no jobs");
}

#[test]
fn ctrl_z_stops_fsh_s_own_work() {
    let scratch = scratch();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.submit(r#"0 | while(true, succ | [id, >>"log"] | 1st)"#);
    eventually("the loop starts", || scratch.path("log").exists());
    terminal.press(CTRL_Z);
    assert!(terminal.until_prompt().contains("[1] stopped"));
    let size = || std::fs::metadata(scratch.path("log")).unwrap().len();
    eventually("the loop stands still", || {
        let before = size();
        terminal.ask("sleep 0.1");
        size() == before
    });
    let stopped_at = size();
    terminal.ask("bg");
    eventually("the loop goes on", || size() > stopped_at);
    assert!(terminal.ask("kill %1").starts_with("[1] ended"));
}

#[test]
fn a_resumed_statement_adds_to_what_was_defined_meanwhile() {
    let scratch = scratch();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.submit("def early = 1; let slow = ($(sh await go); 2)");
    terminal.until("waiting");
    terminal.press(CTRL_Z);
    terminal.until_prompt();
    terminal.ask("def late = 3");
    terminal.ask("touch go");
    terminal.ask("fg");
    assert_eq!(terminal.ask("[early, $slow, late] | to_json"), "[1,2,3]");
}

#[test]
fn background_jobs_report_their_end_and_ignore_ctrl_c() {
    let scratch = scratch();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.ask("let slow = ($(sh await go 2>/dev/null); 7) &");
    assert!(
        terminal
            .ask("sh -c 'sh await end 2>/dev/null; exit 3' &")
            .starts_with("[2] running")
    );
    terminal.submit("sh idle a");
    process_in(&scratch, "a");
    terminal.press(CTRL_C);
    terminal.until_prompt();
    assert_eq!(terminal.ask("jobs").matches("running").count(), 2);
    let scratch = scratch.with("go", "");
    eventually("the first ends", || {
        terminal.ask("").starts_with("[1] done")
    });
    assert_eq!(terminal.ask("$slow"), "7");
    let _scratch = scratch.with("end", "");
    eventually("the second fails", || {
        terminal.ask("").ends_with("`sh` exited with status 3")
    });
}

#[test]
fn a_background_job_waits_for_the_terminal() {
    let scratch = scratch();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.ask("lines | 1st | upper &");
    terminal.ask("sed -n 's/^/sed:/p;q' &");
    eventually("the reader stops", || {
        terminal.ask("jobs").contains("[2] stopped")
    });
    for (job, answer) in [("fg 2", "sed:word"), ("fg 1", "WORD")] {
        terminal.submit(job);
        terminal.press("word\r");
        assert!(terminal.until_prompt().ends_with(answer));
    }
}

#[test]
fn a_stopped_full_screen_program_gets_its_modes_back() {
    let script = "stty -echo -icanon; stty -g >before; kill -s TSTP $$; stty -g >after";
    let scratch = Scratch::new().with("screen", script);
    let mut terminal = Terminal::prompt(&scratch);
    let modes = terminal.ask("stty -g");
    assert!(terminal.ask("sh screen").contains("[1] stopped"));
    assert_eq!(terminal.ask("stty -g"), modes);
    terminal.ask("fg");
    assert_eq!(scratch.read("before"), scratch.read("after"));
}

#[test]
fn leaving_warns_once_and_then_ends_the_jobs() {
    let scratch = scratch();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.ask("sh idle a &");
    let child = process_in(&scratch, "a");
    terminal.press(CTRL_D);
    assert!(terminal.until_prompt().contains("unfinished jobs"));
    terminal.press(CTRL_D);
    assert!(terminal.finish().1.success());
    assert_eq!(state_of(child), None);
}

#[test]
fn jobs_do_not_outlive_a_prompt_that_is_killed() {
    let scratch = scratch();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.ask("sh idle a &");
    let child = process_in(&scratch, "a");
    drop(terminal);
    eventually("the job is hung up on", || state_of(child).is_none());
}

#[test]
fn a_long_pmap_gets_a_bar_that_leaves_no_trace() {
    let scratch = scratch().with("first", "");
    let program = r#"["first", "second"] | pmap($(sh await ${id} 2>/dev/null) | len) | len"#;
    let mut terminal = Terminal::fsh(&scratch, &["-c", program]);
    terminal.until("pmap [=");
    terminal.until("50%  1 of 2");
    let _scratch = scratch.with("second", "");
    assert!(terminal.finish().0.ends_with("\r\x1b[K2\r\n"));
}

#[test]
fn a_long_read_gets_a_bar_even_if_a_command_does_it() {
    let script = "head -c 500000 >/dev/null; sh await go 2>/dev/null";
    for (program, shown) in [
        (r#""big"< | $(sh half) | len"#, "50%  500.0 kB of 1.0 MB"),
        (r#""big"< | lines | $(sh half) | len"#, " of 1.0 MB"),
    ] {
        let scratch = scratch()
            .with("big", "123456789\n".repeat(100_000))
            .with("half", script);
        let mut terminal = Terminal::fsh(&scratch, &["-c", program]);
        terminal.until("big [");
        terminal.until(shown);
        let _scratch = scratch.with("go", "");
        assert!(terminal.finish().0.ends_with("\r\x1b[K0\r\n"));
    }
}

#[test]
fn there_is_no_bar_for_other_work_or_off_a_terminal() {
    let scratch = Scratch::new();
    let terminal = Terminal::fsh(&scratch, &["-c", "$(sleep 1.3) | len"]);
    let ran = scratch.fsh(&["-c", "[1] | pmap($(sleep 1.3) | len)"]);
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("0\n", ""));
    assert_eq!(plain(&terminal.finish().0), "0");
}
