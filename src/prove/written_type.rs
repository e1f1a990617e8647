//! The type after `--on`. Any word is a type, since a typeset may name its own, so a misspelt one
//! would pass in silence.

use crate::library::Library;
use crate::source::nearest_name;
use crate::term::types::Type;

const BUILT_IN: &[&str] = &[
    "any", "bool", "decimal", "fd", "float", "int", "null", "number", "status", "string", "text",
];

/// A warning for each name in the type that the library does not know.
pub fn doubts(library: Library, written: &Type) -> Vec<String> {
    let mut unknown = scalars(written);
    if unknown.is_empty() {
        return unknown;
    }
    let mut known: Vec<String> = BUILT_IN.iter().map(|name| name.to_string()).collect();
    for primitive in library.primitives() {
        let types = primitive.types();
        known.extend(
            types
                .alternatives
                .iter()
                .flat_map(|found| scalars(&found.output)),
        );
    }
    known.sort();
    known.dedup();
    unknown.retain(|name| !known.contains(name));
    let doubt = |name: &String| {
        let (names, lower) = (|| known.iter().map(String::as_str), name.to_lowercase());
        let alike = names().find(|known| lower.starts_with(known) || known.starts_with(&lower));
        let help = match alike
            .or_else(|| nearest_name(name, names().filter(|known| known[..1] == lower[..1])))
        {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!(
                "its types are `[a...]`, `{{...}}`, `{}`",
                known.join("`, `")
            ),
        };
        format!("the library has no type `{name}`, so it stands for any value; {help}")
    };
    unknown.iter().map(doubt).collect()
}

fn scalars(written: &Type) -> Vec<String> {
    let names = written.subtypes().filter_map(|part| match part {
        Type::Scalar(name) => Some(name.to_string()),
        _ => None,
    });
    let mut names: Vec<String> = names.collect();
    names.sort();
    names.dedup();
    names
}
