//! A phase knows a primitive by what its entry declares: never by its name, nor by the text of its
//! signature.

use std::collections::BTreeSet;

use super::files_of;
use super::tokens::tokens;
use crate::common::Scratch;

const PHASES: &[&str] = &[
    "term", "check", "eval", "plan", "algebra", "prove", "shell", "tools",
];

/// Words that are spelt like a primitive, but mean something else in these files.
const NAMESAKES: &[(&str, &str, &[&str])] = &[
    (
        "types",
        "term/types/",
        &["any", "int", "decimal", "float", "status", "set"],
    ),
    (
        "types",
        "prove/written_type.rs",
        &["any", "int", "decimal", "float", "status"],
    ),
    (
        "conditions of rules",
        "algebra/rule/condition.rs",
        &["any", "int", "natural", "label"],
    ),
    (
        "conditions of rules",
        "prove/trial/programs.rs",
        &["any", "natural"],
    ),
    (
        "the help on the syntax",
        "tools/help/forms.rs",
        &["compose", "product", "env", "upper", "field"],
    ),
    (
        "words of the protocol",
        "tools/lsp/",
        &["edit", "exit", "kind", "label", "range", "save"],
    ),
    (
        "a POSIX shell's commands",
        "check/warn/commands.rs",
        &["cd", "exit"],
    ),
    (
        "words that the page knows",
        "tools/workbench/",
        &["delete", "edit"],
    ),
    ("the variable `$env`", "term/mod.rs", &["env"]),
    ("text to show", "algebra/datum.rs", &["fail"]),
    ("text to show", "shell/worker/", &["pmap"]),
];

/// How the source knows primitives in a way that it should not.
fn faults(source: &str, is_name: impl Fn(&str) -> bool) -> BTreeSet<String> {
    let tokens = tokens(source);
    let fault = |start| match tokens[start..] {
        [literal, ..] if literal.ends_with(['"', '#']) && is_name(literal.split('"').nth(1)?) => {
            Some(format!("names {literal}"))
        }
        ["match", "primitive", ".", "name", ..]
        | ["primitive", ".", "name", "." | "=" | "!", ..]
            if !tokens[start + 3..].starts_with(&[".", "to_owned"]) =>
        {
            Some("looks at a name".to_owned())
        }
        [".", "signature", "." | "=" | "!" | "[", ..] | ["match", _, ".", "signature", ..] => {
            Some("looks into a signature".to_owned())
        }
        ["(", "\"->\"" | "\"...\"", ")", ..] if tokens[..start].ends_with(&["contains"]) => {
            Some("looks into a signature".to_owned())
        }
        _ => None,
    };
    (0..tokens.len()).filter_map(fault).collect()
}

#[test]
fn no_phase_knows_a_primitive_by_its_name() {
    let scratch = Scratch::new();
    let program = r#"from_json | filter(.topic != "Syntax") | map(.name)"#;
    let names = scratch
        .fsh_on(&["-c", program], scratch.fsh(&["help", "--json"]).ok())
        .ok();
    let names: BTreeSet<&str> = names.lines().collect();
    assert!(names.contains("sort_by"), "{names:?}");

    let mut found = Vec::new();
    for (file, source) in PHASES.iter().flat_map(|phase| files_of(phase)) {
        let is_namesake = |word: &str| {
            (NAMESAKES.iter())
                .any(|(_, path, words)| file.starts_with(path) && words.contains(&word))
        };
        let faults = faults(&source, |word| names.contains(word) && !is_namesake(word));
        found.extend(faults.iter().map(|fault| format!("{file} {fault}")));
    }
    assert!(
        found.is_empty(),
        "\n{}\nDeclare it on the entry, or use `Kernel`.",
        found.join("\n")
    );
}

#[test]
fn every_way_to_know_a_name_is_seen() {
    let (by_name, by_signature) = ("looks at a name", "looks into a signature");
    for (source, expected) in [
        (
            r#"const SORTERS: &[&str] = &["least", "sort"];"#,
            r#"names "sort""#,
        ),
        (
            r#"matches!(operator.token(), "sort" | "[")"#,
            r#"names "sort""#,
        ),
        (r##"library.find(r#"sort"#, 0)"##, r##"names r#"sort"#"##),
        ("primitive.name == WANTED", by_name),
        ("match primitive.name { WANTED => 1, _ => 2 }", by_name),
        (r#"primitive.name.ends_with("_by")"#, by_name),
        ("entry\n    .signature\n    .starts_with('[')", by_signature),
        ("entry.signature == LIST", by_signature),
        (r#"written.contains("->")"#, by_signature),
        (r#"// "sort""#, ""),
        (r#"#[cfg(test)] mod tests { const A: &str = "sort"; }"#, ""),
        (
            r#"format!("sort {}", primitive.name); primitive.name.to_owned()"#,
            "",
        ),
        ("Signature::parse_alternatives(primitive.signature)", ""),
    ] {
        let found = Vec::from_iter(faults(source, |word| word == "sort"));
        assert_eq!(found.join(", "), expected, "{source}");
    }
}
