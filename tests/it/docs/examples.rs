//! The scripts in docs/examples, each with and without the optimizer.

use std::path::{Path, PathBuf};

use regex::Regex;

use crate::common::Scratch;

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("docs/examples")
        .join(name)
}

/// What a script prints, less the indented steps of its proofs.
#[track_caller]
fn run(scratch: &Scratch, name: &str, args: &[&str], stdin: &str) -> String {
    let path = example(name);
    let args = [&[path.to_str().unwrap()], args].concat();
    let printed = scratch.fsh_on(&args, stdin).ok();
    assert_eq!(
        printed,
        scratch
            .fsh_on(&[&["--no-opt"], &args[..]].concat(), stdin)
            .ok()
    );
    let is_proving = printed.contains("proved for");
    let lines = printed.split_inclusive('\n');
    lines
        .filter(|line| !(is_proving && line.starts_with("  ")))
        .collect()
}

#[test]
fn scripts_without_input() {
    let scratch = Scratch::new();
    for name in [
        "distl",
        "insert",
        "doall",
        "filter",
        "flatten",
        "quicksort",
        "stirling",
        "stack",
        "tour",
    ] {
        let printed = run(&scratch, &format!("{name}.fsh"), &[], "");
        insta::assert_snapshot!(name, printed);
    }
    assert_eq!(scratch.bash("ls -A").ok(), "");
}

#[test]
fn cp_copies_any_bytes() {
    let scratch = Scratch::new().with("from", b"\xff\0no line end");
    run(&scratch, "cp.fsh", &["from", "to"], "");
    run(&scratch, "cp.fsh", &["to", "to"], "");
    assert_eq!(
        std::fs::read(scratch.path("to")).unwrap(),
        b"\xff\0no line end"
    );
}

#[test]
fn expand_and_print_takes_an_optional_width() {
    let scratch = Scratch::new().with("a", "1\t2\n").with("b", "\t3\n");
    assert_eq!(
        run(&scratch, "expand-and-print.fsh", &["a", "b"], ""),
        "1  2\n   3\n"
    );
    assert_eq!(
        run(&scratch, "expand-and-print.fsh", &["-5", "a"], ""),
        "1    2\n"
    );
}

#[test]
fn lines_keeps_empty_and_unfinished_lines() {
    assert_eq!(
        run(&Scratch::new(), "lines.fsh", &[], "a\n\nb"),
        "[\"a\", \"\", \"b\"]\n"
    );
    assert_eq!(run(&Scratch::new(), "lines.fsh", &[], ""), "[]\n");
}

#[test]
fn the_reports_algorithms_agree_with_plain_ones() {
    for (name, agreement) in [
        (
            "quicksort.fsh",
            "range(60) | map(range(id) | map(. * 37 % 23)) | all(quicksort == sort)",
        ),
        (
            "stirling.fsh",
            "range(1, 13) | map([12, id]) | all(Stirling == fast_Stirling)",
        ),
    ] {
        let printed = Scratch::new()
            .fsh(&["-l", example(name).to_str().unwrap(), "-c", agreement])
            .ok();
        assert!(printed.ends_with("\ntrue\n"), "{name}: {printed}");
    }
}

/// The page's fsh commands run with the rest of the manual; this runs the lines they are set beside.
#[test]
#[ignore = "needs jq, Miller and awk"]
fn the_cookbook_compares_like_with_like() {
    let page = include_str!("../../../docs/cookbook.md");
    let file = Regex::new(r"(?s)```\w+ file=(\S+)\n(.*?)```").unwrap();
    let job = Regex::new(r"```sh\n([^`]*)```\n\n```console\n\$ .*\n(?:> .*\n)*([^`]*)```").unwrap();
    for job in job.captures_iter(page) {
        let files = file.captures_iter(page);
        let scratch = files.fold(Scratch::new(), |scratch, file| {
            scratch.with(&file[1], &file[2])
        });
        assert_eq!(scratch.bash(&job[1]).ok(), job[2], "{}", &job[1]);
    }
    assert_eq!(job.find_iter(page).count(), page.matches("\n### ").count());
}
