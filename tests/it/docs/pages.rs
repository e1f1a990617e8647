//! Runs the examples in the README and in docs/.
//!
//! A `console` block holds `$ command` lines (`> ` continues one), each followed by what it writes
//! to standard output and error, where `...` stands for anything. A command must succeed, unless
//! its last line is `[exit status N]`. A block whose fence says `file=NAME` is written to that
//! file. Any other `fsh` block must pass `fsh check --strict`.
//! Set `FSH_PAGE` to run only the pages whose path contains it.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::common::{Scratch, finish};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Block {
    line: usize,
    info: String,
    text: String,
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let wanted = std::env::var("FSH_PAGE").unwrap_or_default();
    docs.map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([Path::new(ROOT).join("README.md")])
        .filter(|path| {
            path.strip_prefix(ROOT)
                .unwrap()
                .to_string_lossy()
                .contains(&wanted)
        })
        .collect()
}

/// The fenced blocks of a page, and the text around them.
fn split(page: &str) -> (Vec<Block>, String) {
    let (mut blocks, mut prose) = (Vec::new(), String::new());
    let mut lines = page.lines().zip(1..);
    while let Some((text, line)) = lines.next() {
        let info = text.trim_start_matches('`');
        let fence = &text[..text.len() - info.len()];
        if fence.len() < 3 {
            prose.extend([text, "\n"]);
            continue;
        }
        let body = lines.by_ref().take_while(|(text, _)| *text != fence);
        let text = body.flat_map(|(text, _)| [text, "\n"]).collect();
        let info = info.to_owned();
        blocks.push(Block { line, info, text });
    }
    (blocks, prose)
}

/// The commands of a transcript, each with its output.
fn exchanges(transcript: &str) -> Vec<(String, String)> {
    let mut exchanges: Vec<(String, String)> = Vec::new();
    for line in transcript.lines() {
        if let Some(command) = line.strip_prefix("$ ") {
            exchanges.push((command.to_owned(), String::new()));
            continue;
        }
        let (command, output) = exchanges.last_mut().expect("a transcript starts with `$ `");
        match line.strip_prefix("> ") {
            Some(more) if output.is_empty() => command.extend(["\n", more]),
            _ => output.extend([line, "\n"]),
        }
    }
    exchanges
}

fn fits(expected: &str, actual: &str, status: i32) -> bool {
    let status_line = Regex::new(r"(?m)^\[exit status (\d+)\]\n\z").unwrap();
    let stated = status_line.captures(expected);
    let expected_status = stated.map_or(0, |line| line[1].parse().unwrap());
    let expected = status_line.replace(expected, "");
    let pieces: Vec<String> = expected
        .trim_end()
        .split("...")
        .map(regex::escape)
        .collect();
    let pattern = format!("(?s)^{}$", pieces.join(".*"));
    status == expected_status && Regex::new(&pattern).unwrap().is_match(actual.trim_end())
}

fn faults_of(page: &Path) -> Vec<String> {
    let mut scratch = Scratch::new();
    let copy = "mkdir docs && cp -r \"$0/docs/examples\" docs/ && cp -r docs/examples/. .";
    finish(scratch.command("sh").args(["-c", copy, ROOT]), b"").ok();
    let mut faults = Vec::new();
    for Block { line, info, text } in split(&fs::read_to_string(page).unwrap()).0 {
        let place = format!("{}:{line}", page.display());
        if let Some((_, name)) = info.split_once("file=") {
            scratch = scratch.with(name, text);
        } else if info == "fsh" {
            scratch = scratch.with(".block.fsh", text);
            let ran = scratch.fsh(&["check", "--strict", ".block.fsh"]);
            faults.extend((ran.status != 0).then(|| format!("{place}\n{}", ran.stderr)));
            fs::remove_file(scratch.path(".block.fsh")).unwrap();
        } else if info == "console" {
            for (command, expected) in exchanges(&text) {
                let script = format!("exec 2>&1\n{command}");
                let ran = finish(scratch.command("sh").args(["-c", &script]), b"");
                if !fits(&expected, &ran.stdout, ran.status) {
                    let (actual, status) = (ran.stdout, ran.status);
                    faults.push(format!(
                        "{place}\n$ {command}\n{expected}-- but got:\n{actual}[exit status {status}]\n"
                    ));
                }
            }
        }
    }
    faults
}

#[test]
fn every_example_prints_what_its_page_says() {
    let faults: Vec<String> = pages().iter().flat_map(|page| faults_of(page)).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_link_leads_to_a_file() {
    let link = Regex::new(r"`[^`]*`|\]\(([^):#]+)(?:#[^)]*)?\)").unwrap();
    for page in pages() {
        let (_, prose) = split(&fs::read_to_string(&page).unwrap());
        for target in link.captures_iter(&prose).filter_map(|found| found.get(1)) {
            let path = page.with_file_name(target.as_str());
            assert!(
                path.exists(),
                "{} links to {}",
                page.display(),
                path.display()
            );
        }
    }
}

#[test]
fn a_wrong_output_does_not_fit() {
    assert!(fits("a\n...\nd\n", "a\nb\nc\nd\n", 0));
    assert!(!fits("a\n", "a\nb\n", 0));
    assert!(!fits("a.\n", "ab\n", 0));
}

#[test]
fn a_wrong_exit_status_does_not_fit() {
    assert!(fits("a\n[exit status 2]\n", "a\n", 2));
    assert!(!fits("a\n[exit status 2]\n", "a\n", 0));
    assert!(!fits("a\n[exit status 2]\n", "a\n", 1));
    assert!(!fits("...\n", "a\n", 1));
}
