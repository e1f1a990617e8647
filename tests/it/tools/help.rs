//! `fsh help`, on what the user has written.

use crate::common::Scratch;

/// Rust's formatting takes no width above 65,535.
#[test]
fn a_very_long_name_is_listed_and_pushes_no_other_aside() {
    let long = "w".repeat(70_000);
    let script = format!(
        "# Weighs otters.\ndef {long} = 1\n# Feeds otters.\ndef feed({long}) = 2\n# Pets otters.\ndef pet = 3"
    );
    let scratch = Scratch::new().with("zoo.fsh", script);
    assert_eq!(
        scratch.fsh(&["help", "-l", "zoo.fsh", "otters"]).ok(),
        format!("feed({long})  Feeds otters.\npet  Pets otters.\n{long}  Weighs otters.\n")
    );
}

#[test]
fn a_name_from_another_language_leads_to_ours() {
    let scratch = Scratch::new();
    assert!(scratch.fsh(&["help", "gsub"]).ok().starts_with("replace("));
    let error = scratch.fsh(&["-c", "[1] | avg"]).failed(2);
    assert!(error.contains("did you mean `mean`?"), "{error}");
}
