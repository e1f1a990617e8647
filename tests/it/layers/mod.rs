//! Rules for the source itself: what each folder of src/ may know.

mod imports;
mod names;
mod tokens;

use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The Rust files of a module such as `term/print`, each with its path below src/ and its text.
/// Tests are left out, since they may drive a part through the layers above it.
fn files_of(module: &str) -> Vec<(String, String)> {
    let src = Path::new(ROOT).join("src");
    let mut pending = vec![src.join(module), src.join(module).with_extension("rs")];
    let mut files = Vec::new();
    while let Some(path) = pending.pop() {
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            continue;
        }
        if path.is_dir() {
            pending.extend(entries(&path));
        } else if path.is_file() && path.extension().is_some_and(|extension| extension == "rs") {
            let name = path.strip_prefix(&src).unwrap().display().to_string();
            files.push((name, fs::read_to_string(path).unwrap()));
        }
    }
    assert!(!files.is_empty(), "src/ has no `{module}`");
    files.sort();
    files
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}
