//! Proofs and counterexamples for pipelines.

use crate::common::{Scratch, finish};

fn proof(args: &[&str]) -> String {
    let scratch = Scratch::new();
    finish(
        scratch
            .command("fsh")
            .env("LC_ALL", "C")
            .arg("prove")
            .args(args),
        b"",
    )
    .stdout
}

#[test]
fn equal_pipelines_are_proved_with_what_that_assumes() {
    let headings = [
        ("sort -n -r", "sort --reverse -n"),
        ("sed -n 2,4p", "tail -n +2 | head -3"),
        ("tr a b | tr c d", "sed y/ac/bd/"),
        ("cut -d: -f2- | cut -d: -f1,2", "cut -d: -f2,3"),
        ("sort -n | head -1", "sort -rn | tail -1"),
        ("sort -r | uniq", "uniq | sort -ru"),
        ("grep -v a | grep b", "awk '/b/ && !/a/'"),
        ("grep -c ''", "awk 'END {print NR}'"),
        ("fold | sort | tac", "fold | sort -r"),
    ]
    .map(|(left, right)| {
        let printed = proof(&["--dialect", "sh", left, right]);
        let heading = printed
            .lines()
            .enumerate()
            .take_while(|(at, line)| *at == 0 || line.starts_with("    assuming"))
            .map(|(_, line)| line);
        format!(
            "{left}  ===  {right}\n{}\n",
            heading.collect::<Vec<_>>().join("\n")
        )
    });
    assert!(
        headings.iter().all(|heading| heading.contains("\nproved")),
        "{headings:#?}"
    );
    insta::assert_snapshot!(headings.join("\n"));
}

#[test]
fn a_counterexample_holds_for_the_real_commands() {
    for (left, right) in [
        ("sed 3q", "head -n 3"),
        ("tac | tac", "cat"),
        ("cut -d: -f5", "cut -d: -f5-"),
        ("awk '$3 > 100'", "awk '$3 >= 100'"),
        ("grep -w error", "grep error"),
    ] {
        let found = proof(&["--json", "--dialect", "sh", left, right]);
        let scratch = Scratch::new();
        let input = scratch
            .fsh_on(&["-c", "from_json | .counterexample.input"], &found)
            .ok();
        let bytes = scratch
            .fsh(&["-c", &format!("[{input}] | unlines(\"\")")])
            .ok();
        let [left, right] = [left, right]
            .map(|side| finish(scratch.command("sh").args(["-c", side]), bytes.as_bytes()).stdout);
        assert_ne!(left, right, "{found}");
    }
}

#[test]
fn in_a_script_a_grep_that_selects_nothing_makes_a_difference() {
    let verdict = |left, right| proof(&["-l", "unix", left, right]);
    assert!(
        verdict("$(grep x | cut -f1)", r"$(awk -F'\t' '/x/ {print $1}')").starts_with("refuted")
    );
    assert!(
        verdict("$(grep x | cut -f1)?", r"$(awk -F'\t' '/x/ {print $1}')").starts_with("proved")
    );
    assert!(
        verdict("$(grep a | sort | grep b)", "$(grep b | grep a | sort)").starts_with("proved")
    );
}
