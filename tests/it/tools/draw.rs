//! `fsh draw`.

use quick_xml::events::Event;

use crate::common::Scratch;

const HOSTILE: &str = r#"{"</text><script>": "]]>&amp;\\ \" } x [label=y]", b: $(echo '<b>')}"#;

/// The names of the elements, of a document that must be well formed.
fn elements(svg: &str) -> Vec<String> {
    let mut reader = quick_xml::Reader::from_str(svg);
    let mut names = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => names.push(tag.name().into_inner().to_owned()),
            Event::Eof => return names,
            _ => {}
        }
    }
}

/// Each piece of text, in the order of its place from top to bottom and left to right.
fn texts(svg: &str) -> Vec<String> {
    let pattern = regex::Regex::new(r#"<text x="(\d+)" y="(\d+)"[^>]*>([^<]*)<"#).unwrap();
    let mut found: Vec<(u32, u32, String)> = (pattern.captures_iter(svg))
        .map(|text| {
            let words = quick_xml::escape::unescape(&text[3]).unwrap().into_owned();
            (text[2].parse().unwrap(), text[1].parse().unwrap(), words)
        })
        .collect();
    found.sort();
    found.into_iter().map(|(_, _, words)| words).collect()
}

fn drawn(args: &[&str]) -> String {
    Scratch::new().fsh(&[&["draw"], args].concat()).ok()
}

#[test]
fn types_stand_on_the_wires_between_stages() {
    assert_eq!(
        texts(&drawn(&["words | len"])),
        ["text", "words", "[string...]", "len", "int"]
    );
}

#[test]
fn a_condition_is_a_switch_and_a_construction_a_bundle() {
    insta::assert_snapshot!(drawn(&[
        "--dot",
        "if . > 0 then [succ, tag(2)] else map(>\"f\") end"
    ]));
}

#[test]
fn effects_are_marked_and_never_run() {
    let scratch = Scratch::new();
    scratch
        .fsh(&["draw", "\"in\"< | lines | map($(touch x))", "-o", "p.svg"])
        .ok();
    let texts = texts(&scratch.read("p.svg"));
    assert!(
        texts.contains(&"reads".into()) && texts.contains(&"effect".into()),
        "{texts:?}"
    );
    assert!(!scratch.path("x").exists());
}

#[test]
fn each_definition_is_drawn_once() {
    let scratch = Scratch::new().with(
        "q.fsh",
        include_str!("../../../docs/examples/quicksort.fsh"),
    );
    let svg = scratch.fsh(&["draw", "-l", "q.fsh", "quicksort"]).ok();
    let mut titles = texts(&svg);
    titles.retain(|text| text.starts_with("def "));
    assert_eq!(titles.len(), 9, "{titles:?}");
    assert_eq!(titles[..2], ["def quicksort", "def arrange"]);
}

#[test]
fn the_rewritten_form_stands_beside_the_original() {
    let texts = texts(&drawn(&["--rewrite", "[words, len] | 1st"]));
    assert_eq!(texts[..2], ["as written", "rewritten"]);
    let count = |stage: &str| texts.iter().filter(|text| *text == stage).count();
    assert_eq!((count("words"), count("len")), (2, 1));
}

#[test]
fn text_from_the_program_stays_text() {
    let svg = drawn(&[&format!("{HOSTILE} | {{\"\u{1}\u{ffff}\": len}}")]);
    assert!(
        elements(&svg)
            .iter()
            .all(|name| ["svg", "rect", "path", "circle", "text"].contains(&&**name))
    );
    assert!(texts(&svg).contains(&"</text><script>".into()));
    assert!(!svg.contains(['\u{1}', '\u{ffff}']));
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_shows_the_same_text() {
    let scratch = Scratch::new();
    scratch.fsh(&["draw", HOSTILE, "-o", "p.dot"]).ok();
    let svg = scratch.bash("dot -Tsvg p.dot").ok();
    let shown = quick_xml::escape::unescape(&svg).unwrap();
    assert!(
        shown.contains(r#""]]>&amp;\\ \" } x [label=y]""#),
        "{shown}"
    );
}

#[test]
fn what_cannot_be_drawn_leaves_the_file_alone() {
    let scratch = Scratch::new().with("p.svg", "old");
    let large = format!("[{}]", ["succ"; 6000].join(","));
    assert!(
        scratch
            .fsh(&["draw", &large, "-o", "p.svg"])
            .failed(2)
            .contains("5000")
    );
    assert!(
        scratch
            .fsh(&["draw", "1 | words", "-o", "p.svg"])
            .failed(2)
            .contains("cannot take")
    );
    assert!(
        scratch
            .fsh(&["draw", "id", "-o", "p.png"])
            .failed(2)
            .contains(".svg")
    );
    assert_eq!(scratch.bash("ls; cat p.svg").ok(), "p.svg\nold");
}
