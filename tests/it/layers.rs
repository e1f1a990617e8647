//! Imports run one way, in the order of the table in docs/architecture.md.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

fn rust_files(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(path) else {
        return vec![path.with_extension("rs")];
    };
    let paths = entries.map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.is_dir() || path.extension().is_some_and(|extension| extension == "rs"))
        .flat_map(|path| rust_files(&path))
        .collect()
}

#[test]
fn a_folder_uses_only_those_before_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let layers: Vec<&str> = rows.flat_map(|(names, _)| names.split("`, `")).collect();
    assert!(layers.len() > 10, "{layers:?}");
    let import = Regex::new(r"crate::(\w+)").unwrap();
    for (position, layer) in layers.iter().enumerate() {
        let files = rust_files(&root.join("src").join(layer));
        // Tests may drive a part through the layers above it.
        for file in files.iter().filter(|file| {
            !file
                .iter()
                .any(|part| part == "tests" || part == "tests.rs")
        }) {
            for found in import.captures_iter(&fs::read_to_string(file).unwrap()) {
                let is_before = layers[..=position].contains(&&found[1]);
                assert!(is_before, "{} uses {}", file.display(), &found[1]);
            }
        }
    }
}
