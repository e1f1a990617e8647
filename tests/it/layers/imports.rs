//! Imports run one way, in the order of the code map in docs/architecture.md.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::tokens::tokens;
use super::{ROOT, entries, files_of};

/// The folders in the code map, from the top.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let (_, map) = page.split_once("## Code map").unwrap();
    let rows = (map.lines().skip_while(|line| !line.starts_with('|')))
        .take_while(|line| line.starts_with('|'))
        .filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let names = rows.flat_map(|(names, _)| names.split("`, `"));
    names.map(str::to_owned).collect()
}

/// The names at the crate's root that a file's paths lead to. `file` is its path below src/.
fn roots_used<'a>(file: &str, source: &'a str) -> BTreeSet<&'a str> {
    let file_depth = file.trim_end_matches("/mod.rs").split('/').count();
    let tokens = tokens(source);
    // For each brace that is open, whether it is that of a `mod`.
    let mut braces = Vec::new();
    let mut used = BTreeSet::new();
    let mut rest = &tokens[..];
    while let Some(token) = rest.first() {
        match *token {
            "{" => {
                braces.push(tokens[..tokens.len() - rest.len()].iter().nth_back(1) == Some(&"mod"))
            }
            "}" => drop(braces.pop()),
            "crate" | "super" | "self" => {
                let depth = file_depth + braces.iter().filter(|is_module| **is_module).count();
                rest = follow(rest, Some(depth), &mut used);
                continue;
            }
            _ => {}
        }
        rest = &rest[1..];
    }
    used
}

/// Reads a path or a group of paths, and gives the tokens after it. It starts `depth` modules below
/// the root, or at `None` once it has gone down into a module.
fn follow<'t, 'a>(
    tokens: &'t [&'a str],
    depth: Option<usize>,
    used: &mut BTreeSet<&'a str>,
) -> &'t [&'a str] {
    let (first, mut rest) = tokens.split_first().unwrap();
    let depth = match *first {
        "{" => {
            while rest[0] != "}" {
                rest = follow(rest, depth, used);
                rest = rest.strip_prefix(&[","]).unwrap_or(rest);
            }
            return &rest[1..];
        }
        "crate" => Some(0),
        "self" => depth,
        "super" => depth.map(|depth| depth - 1),
        name => {
            used.extend((depth == Some(0)).then_some(name));
            None
        }
    };
    match rest {
        ["::", rest @ ..] => follow(rest, depth, used),
        // Under another name, the root would give every folder.
        ["as", _, rest @ ..] => {
            used.extend((depth == Some(0)).then_some("*"));
            rest
        }
        _ => rest,
    }
}

#[test]
fn a_folder_uses_only_those_above_it() {
    let layers = layers();
    let mut faults = Vec::new();
    for (position, layer) in layers.iter().enumerate() {
        for (file, source) in files_of(layer) {
            let mut used = roots_used(&file, &source);
            used.retain(|name| !layers[..=position].iter().any(|above| above == name));
            faults.extend(used.iter().map(|name| format!("{file} uses {name}")));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn the_code_map_lists_all_of_src() {
    let paths = entries(&Path::new(ROOT).join("src"));
    let names = paths
        .iter()
        .map(|path| path.file_stem().unwrap().to_str().unwrap());
    let mut present: Vec<_> = names
        .filter(|name| !["lib", "bin"].contains(name))
        .collect();
    let mut listed = layers();
    present.sort();
    listed.sort();
    assert_eq!(listed, present);
}

#[test]
fn every_way_to_write_a_path_is_seen() {
    for (file, source, expected) in [
        ("os/a.rs", "use crate::cli::run;", "cli"),
        ("os/a.rs", "use crate::{cli, eval::run};", "cli eval"),
        (
            "os/a.rs",
            "use crate::{\n cli::{a, b as c},\n {eval, plan::*},\n};",
            "cli eval plan",
        ),
        ("os/a.rs", "use {std::fs, crate::cli};", "cli"),
        (
            "os/a.rs",
            "fn f() { crate::cli::run::<crate::eval::A>() }",
            "cli eval",
        ),
        (
            "os/a.rs",
            "macro_rules! m { () => { $crate::cli::run() } }",
            "cli",
        ),
        ("os/a.rs", "use super::super::cli;", "cli"),
        ("os/a.rs", "use super::{b, super::{cli, eval}};", "cli eval"),
        ("os/mod.rs", "use super::cli;", "cli"),
        ("embed.rs", "use self::super::cli;", "cli"),
        (
            "os/mod.rs",
            "mod a { use super::b; } use super::cli;",
            "cli",
        ),
        ("os/a.rs", "use crate::*;", "*"),
        ("os/a.rs", "use crate as root;", "*"),
        (
            "os/a.rs",
            "const Q: char = '\"'; use crate::cli; const R: &str = \"\";",
            "cli",
        ),
        (
            "os/a.rs",
            "#[cfg(test)] mod tests { use crate::eval; } use crate::cli;",
            "cli",
        ),
        (
            "os/a/b.rs",
            "use super::super::files; pub(crate) fn f(&self) {}",
            "",
        ),
        (
            "os/a.rs",
            "// crate::cli\nconst A: &str = r#\"\" crate::cli\"#;",
            "",
        ),
    ] {
        let used = Vec::from_iter(roots_used(file, source));
        assert_eq!(used.join(" "), expected, "{file}: {source}");
    }
}
