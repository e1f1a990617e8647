//! The parallel words and `|` fork only while no other thread is at work.

use crate::common::Scratch;

const WORDS: &str = r"
: squares range; [dup; *] pmap; sum; ,,
: odd range; [2 %] pgrep; len; ,,
: apart drop; n var; () n !; 3 range; [n @; swap; push; len] pmap; r; drop; n @; len; ,,
: first drop; 99999999 range; id pmap; 3 take; len; ,,
: piped range; ['\n' ++] map; {cat} |; {tac} |; len; ,,
: early drop; 99999999 range; ['\n' ++] map; {head -n 2} |; len; ,,
: chatter range; println for; 0 ,,
: owner drop; (1) [drop; {sh -c 'echo $PPID'}; shift] pmap; shift; {sh -c 'echo $PPID'}; shift; =; ,,
";

fn run(program: &str) -> String {
    let script = format!("load \"words.ch\"\n{program}");
    let scratch = Scratch::new().with("words.ch", WORDS);
    scratch.fsh(&["--jobs", "3", "-c", &script]).ok()
}

#[test]
fn the_results_are_the_same_with_and_without_other_threads() {
    for (call, expected) in [
        ("[5] | squares", "30"),
        ("[7] | odd", "3"),
        ("[0] | apart", "0"),
        ("[0] | first", "3"),
        ("[40000] | piped", "40000"),
        ("[0] | early", "2"),
    ] {
        assert_eq!(run(call).trim(), expected, "{call}");
        let on_worker = format!("[0] | pmap({call} | 1st)");
        assert_eq!(run(&on_worker).trim(), expected, "{on_worker}");
    }
}

#[test]
fn a_thread_that_prints_cannot_block_the_parallel_words() {
    let program =
        "range(90) | pmap(if . % 3 == 0 then [4] | squares else [900] | chatter end | 1st) | sum";
    assert_eq!(run(program).lines().last(), Some("420"));
}

#[test]
#[cfg(target_os = "linux")]
fn only_a_thread_at_work_prevents_a_fork() {
    let is_same_process = |program| run(program).trim() == "true";
    assert!(is_same_process("[0] | pmap([0] | owner | 1st)"));
    assert!(!is_same_process("[0] | owner"));
    // An open database has a thread, which is idle.
    #[cfg(feature = "sqlite")]
    {
        let script = format!("{WORDS}\nd.db sqlite db.conn; c var!; 0 owner");
        let ran = Scratch::new().fsh(&["--dialect", "cosh", "-c", &script]);
        assert_eq!(ran.ok(), ".f\n");
    }
}
