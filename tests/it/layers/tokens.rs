//! Cuts Rust into tokens, so that the rules see through comments, strings and line breaks.

use std::sync::LazyLock;

use regex::Regex;

static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let kinds = [
        r"//[^\n]*|/\*.*?\*/",
        r###"b?r(?:##".*?"##|#".*?"#|"[^"]*")"###,
        r#"b?"(?:[^"\\]|\\.)*""#,
        r"b?'(?:[^'\\]|\\.[^']*)'",
        r"\w+|::|\S",
    ];
    Regex::new(&format!("(?s){}", kinds.join("|"))).unwrap()
});

const FOR_TESTS: [&str; 7] = ["#", "[", "cfg", "(", "test", ")", "]"];

/// The tokens, without comments and without the items that are marked `#[cfg(test)]`.
pub fn tokens(source: &str) -> Vec<&str> {
    let all = TOKEN.find_iter(source).map(|token| token.as_str());
    let mut all = all.filter(|token| !token.starts_with("//") && !token.starts_with("/*"));
    let mut kept = Vec::new();
    while let Some(token) = all.next() {
        kept.push(token);
        if kept.ends_with(&FOR_TESTS) {
            kept.truncate(kept.len() - FOR_TESTS.len());
            skip_item(&mut all);
        }
    }
    kept
}

fn skip_item<'a>(tokens: &mut impl Iterator<Item = &'a str>) {
    let mut depth = 0;
    for token in tokens {
        match token {
            "{" | "(" | "[" => depth += 1,
            "}" | ")" | "]" => depth -= 1,
            _ => {}
        }
        if depth <= 0 && matches!(token, "}" | ";") {
            return;
        }
    }
}
