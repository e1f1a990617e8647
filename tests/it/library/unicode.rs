//! Normalization, accents and collation.

use crate::common::{assert_prints, run, run_on};

#[test]
fn each_form_is_that_of_the_standard() {
    assert_prints(&[
        (
            r#"["NFC", "NFD", "NFKC", "nfkd"] | map(. as $form | "\u{1e9b}\u{323}" | normalize($form))"#,
            "\u{1e9b}\u{323}\n\u{17f}\u{323}\u{307}\n\u{1e69}\ns\u{323}\u{307}",
        ),
        (r#""\xffe\u{301}" | normalize | show"#, r#""\xffé""#),
        ("def normalize = . * 2\n3 | normalize", "6"),
    ]);
    assert!(
        run(r#""a" | normalize("NFX")"#)
            .failed(1)
            .contains("unknown normalization form")
    );
    let long = "e\u{301}\n".repeat(100_000);
    assert_eq!(run_on("normalize | lines | uniq", long).ok(), "é\n");
}

#[test]
fn only_accents_are_folded() {
    assert_prints(&[
        (
            r#""Ångström İçin Việt Ærø ǿ Đà e\u{301} Αθήνα" | unaccent"#,
            "Angstrom Icin Viet AEro o Da e Αθηνα",
        ),
        (
            r#""한글 が हिन्दी ≠ 東京" | unaccent"#,
            "한글 が हिन्दी ≠ 東京",
        ),
    ]);
}

#[test]
fn keys_sort_as_a_dictionary_does() {
    let sorted = |words: &str, options: &str| {
        let program = format!("words | sort_by(collation_key({options})) | join(' ')");
        run_on(&program, words).ok()
    };
    assert_eq!(
        sorted("z côte B Cote ä cote a", "{}"),
        "a ä B cote Cote côte z\n"
    );
    assert_eq!(sorted("ä z a", "{locale: 'sv_SE.UTF-8'}"), "a z ä\n");
    assert_eq!(sorted("ch h d", "{locale: 'cs'}"), "d h ch\n");
    assert_eq!(sorted("a10 a9", "{numeric: true}"), "a9 a10\n");
    for (options, distinct) in [
        ("{}", "4"),
        ("{ignore_case: true}", "2"),
        ("{ignore_accents: true}", "2"),
        ("{ignore_case: true, ignore_accents: true}", "1"),
    ] {
        let program = format!(
            r#"["e", "E", "é", "É", "e\u{{301}}"] | map(collation_key({options})) | uniq | len"#
        );
        assert_prints(&[(&program, distinct)]);
    }
    assert!(
        run("'a' | collation_key({locale: 'swedish!'})")
            .failed(1)
            .contains("no locale")
    );
}
