//! Text and patterns, on strings and on streams.

use crate::common::{assert_prints, run_on};

#[test]
fn bytes_that_are_not_utf_8_pass_through() {
    assert_prints(&[
        (
            r#""a\xffé\xc3" | [len, chars, upper, reverse_chars] | show"#,
            r#"[4, ["a", "\xff", "é", "\xc3"], "A\xffÉ\xc3", "\xc3é\xffa"]"#,
        ),
        (r#""\xff\xfe\nb" | lines | show"#, r#"["\xff\xfe", "b"]"#),
        (
            r#""\xff,é;" | [cut(break(";")) | 1st, cut(not_any(",")) | 1st, replace("\xff", "")] | show"#,
            r#"["\xff,é", "\xff", ",é;"]"#,
        ),
        (
            r#""\x00\xff" | [to_base64 | from_base64, to_hex | from_hex, to_bytes | from_bytes] | uniq | show"#,
            r#"["\u{0}\xff"]"#,
        ),
    ]);
}

#[test]
fn lines_and_words_honour_a_byte_order_mark() {
    for input in [
        &b"\xef\xbb\xbfa b\r\nc"[..],
        b"\xff\xfea\0 \0b\0\r\0\n\0c\0",
        b"\xfe\xff\0a\0 \0b\0\n\0c",
    ] {
        let printed = run_on("[lines, words, str | lines] | show", input).ok();
        assert_eq!(
            printed,
            "[[\"a b\", \"c\"], [\"a\", \"b\", \"c\"], [\"a b\", \"c\"]]\n"
        );
    }
    assert_prints(&[(
        r#""\u{feff}a" | lines({encoding: "bytes"}) | 1st | len"#,
        "2",
    )]);
}

#[test]
fn splitting_keeps_empty_parts() {
    assert_prints(&[
        (
            r#"["", ",", "a,", ",,b"] | map(split(",")) | show"#,
            r#"[[""], ["", ""], ["a", ""], ["", "", "b"]]"#,
        ),
        (
            r#""a--b-" | [split("--"), split(re('-+')), split(re('-*')), split("")] | show"#,
            r#"[["a", "b-"], ["a", "b", ""], ["a", "b", ""], ["a", "-", "-", "b", "-"]]"#,
        ),
        (
            r#"["", "\n", "a\n\n", "a\r"] | map(lines) | show"#,
            r#"[[], [""], ["a", ""], ["a\r"]]"#,
        ),
        (
            r#""a\u{1}b\tlong-word-here\u{b}c" | words | show"#,
            r#"["a\u{1}b", "long-word-here", "c"]"#,
        ),
    ]);
}

#[test]
fn only_the_needed_words_are_built_without_changing_the_answer() {
    let long: Vec<String> = (1..=40).map(|number| number.to_string()).collect();
    let input = format!("{}\n1 2\n", long.join(" "));
    let program = r#"lines | map([try(words | 5th, "-"), try(split(" ") | 30th, "-"), words | 2nd, words | len])"#;
    assert_eq!(
        run_on(program, &input).ok(),
        "[\"5\", \"30\", \"2\", 40]\n[\"-\", \"-\", \"2\", 2]\n"
    );
    let message = run_on("lines | map(words | 5th)", &input).failed(1);
    assert!(message.contains(r#"["1", "2"]"#), "{message}");
}

#[test]
fn span_and_break_never_give_back() {
    assert_prints(&[
        (r#""aaa" | matches(span("a") ++ "a")"#, "false"),
        (r#""aaa" | matches(re('a+') ++ span("a"))"#, "true"),
        (r#""abc" | matches(break(","))"#, "false"),
        (r#""ab,c,d" | matches("a" ++ break(",") ++ ",d")"#, "false"),
        (
            r#""abc" | cut(either(break(","), rem)) | show"#,
            r#"["abc", ""]"#,
        ),
        (r#""éè" | cut(break("è")) | show"#, r#"["é", "è"]"#),
        (r#""abc" | cut(either("a", "ab") ++ "c") | 1st"#, "abc"),
        (
            r#""k = 12" | captures(re('(\w)') ++ span(" =") ++ re('(\d+)(x)?')) | show"#,
            r#"["k = 12", "k", "12", null]"#,
        ),
        (
            r#""a.b" | [matches(any_of("")), matches(any_of("^]")), matches("." ++ arb ++ "b")] | show"#,
            "[false, false, true]",
        ),
        (
            r#""-" ++ either(span("0"), arb) | show"#,
            r#""-" ++ either(span("0"), arb)"#,
        ),
    ]);
}

#[test]
fn a_search_that_fails_does_not_start_over() {
    // Trying every way would take some 10^13 steps.
    let program = r#""a" | repeat(20000) | matches(arb ++ arb ++ span("a") ++ "b")"#;
    assert_prints(&[(program, "false")]);
}

#[test]
fn a_replacement_is_only_text() {
    assert_prints(&[
        (r#""ab" | replace(re('(a)'), '$1\1')"#, r"$1\1b"),
        (
            r#""éa" | [replace("", "-"), replace(re('a*'), "-")]"#,
            "-é-a-\n-é-",
        ),
    ]);
}

#[test]
fn a_quoted_word_reaches_a_shell_unchanged() {
    let words = r#"["", "a b", "it's", '$(x) `y` \ "z"', "*", "~", "a=b", "x\ny"]"#;
    let program = format!(
        r#"{words} as $words | ($words | quote_sh) as $quoted
        | "printf '%s|' $quoted" | $(sh) | str == ($words | map(. ++ "|") | concat_all)"#
    );
    assert_prints(&[(&program, "true")]);
}

#[test]
fn the_start_of_a_stream_is_read_without_the_rest() {
    assert_prints(&[
        (
            r#""é😀" | iterate(id) | unlines | [starts_with("é"), starts_with("x"), .[1], .[3:5]]"#,
            "true\nfalse\n😀\né😀",
        ),
        (
            r#"range(100000) | unlines | [ends_with("8\n99999\n"), ends_with("8\n"), .[-3:-1]]"#,
            "true\nfalse\n99",
        ),
    ]);
}

#[test]
fn many_texts_join_a_stream_in_linear_time() {
    assert_prints(&[
        (
            r#"range(20000) | fold([1] | unlines, 1st ++ "ab") | len"#,
            "40002",
        ),
        (
            r#"range(20000) | map("ab") | insert(concat, [1] | unlines) | len"#,
            "40002",
        ),
        (
            r#""a\n" ++ ([1, fail] | unlines) | lines | take(2)"#,
            "a\n1",
        ),
    ]);
}

#[test]
fn a_stream_splits_as_a_string_does() {
    let same = r#"
        def same(by) = (str | split(by)) == split(by)
        def stream = ([] | unlines) ++ id
        ["", "a", "aa", "aaa", "baaab", "aab" | repeat(99999), "a" | repeat(600001)]
        | map(stream | same("a") and same("aa") and same("aab") and same("x")) | all"#;
    assert_prints(&[
        (same, "true"),
        (
            r#""a\n" | iterate(id) | unlines | split("\n\n") | take(2)"#,
            "a\na",
        ),
    ]);
}
