//! cosh's tokens, functions, generators and words over data.

use super::assert_prints;
use crate::common::{Ran, Scratch};

fn cosh(script: &str) -> Ran {
    Scratch::new().with("t.ch", script).fsh(&["t.ch"])
}

#[test]
fn a_word_is_called_by_how_it_ends() {
    assert_prints(&[
        ("4 dup 5", "4 / dup / 5"),
        ("4 dup\n5", "4 / 4 / 5"),
        ("4 dup \n5", "4 / dup / 5"),
        ("4 dup\t ; unknown", "4 / 4 / unknown"),
        ("4 'dup'; 5; null; .f;", "4 / dup / 5 / null / .f"),
        (
            "4 [dup] funcall; [dup ] funcall; ['dup'] funcall",
            "4 / 4 / 4 / dup",
        ),
        ("(4 dup) len", "2"),
        ("[4 5 +] ;", "9"),
        ("a;b if then x", "a;b / if / then / x"),
        (
            "1 \n# one\n'two'\n  # three\n(4) shift\n#five",
            "1 / two / 4",
        ),
        ("1\r2 +\r\n3", "3 / 3"),
        ("", ""),
    ]);
}

#[test]
fn strings_print_as_they_were_made() {
    assert_prints(&[
        (r#"'a\\' dup; len"#, r"a\\ / 2"),
        (r#"'a\\\\b' dup; '' ++"#, r"a\\\\b / a\b"),
        (r#"'\\"' '' ++; '"' '\n' ++"#, r#"\\" / "\"\n""#),
        (r"x\ y 1.10 -0012 -", r#""x y" / 13.1"#),
        ("'' '.f' .f", r#""" / ".f" / .f"#),
    ]);
    let long = "x".repeat(5000);
    assert_prints(&[(&format!("{long} len"), "5000")]);
}

#[test]
fn containers_are_printed_nested() {
    let script = "h(é s(2 1) name (() 2 range; 1 byte;)) h() keys; 10.0.0.0/31 ips";
    insta::assert_snapshot!(cosh(script).ok(), @r#"
    h(
        "name": (
            0: ()
            1: v[gen (
                0: 0
                1: 1
            )]
            2: 0x01
        )
        "é":    s(
            2
            1
        )
    )
    v[keys-gen]
    v[ips (
        0: v[ip 10.0.0.0/31]
    )]
    "#);
}

#[test]
fn numbers_widen_and_convert() {
    assert_prints(&[
        (
            "2147483647 1 +; -2147483648 -1 /; -2147483648 abs",
            "2147483648 / 2147483648 / 2147483648",
        ),
        (
            "2147483647 1 +; 1 -; is-bigint; 5 bigint; int; is-int",
            ".t / .t",
        ),
        ("1.5 float; 10 bigint; +; 1.5 float; '2' *", "11.5 / 3"),
        (
            "1 1.0 =; 0 abc =; null 0 =; nan nan =; 2 10 <=; b a >=",
            ".t / .f / .t / .t / .t / .t",
        ),
        (
            "0 bigint; bool; 9 bigint; bool; 0 byte; not",
            ".f / .t / .t",
        ),
        (
            "1 40 <<; 1099511627776 38 >>; 7 byte; 2 ^; 99999999999 255 &",
            "1099511627776 / 4 / 5 / 255",
        ),
        (
            "1.0 0 /; 1e21 float; 1e21 float; int",
            "inf / 1000000000000000000000 / 1000000000000000000000",
        ),
        (
            "0xffffffffff unhex; dup; hex; -1 byte; 1.5 byte",
            "1099511627775 / ffffffffff / null / null",
        ),
        ("1 rand; dup; 0 >=; swap; 1 <; and", ".t"),
    ]);
}

#[test]
fn variables_are_lexical_and_functions_follow_callers() {
    assert_prints(&[
        (
            ": f 1 n var!; [n @; 1 +; dup; n !] dup; funcall; swap; funcall; n @; ,, f",
            "2 / 3 / 1",
        ),
        (
            ": f (1) l var!; [l @; 2 push; drop] funcall; l @; len; ,, f",
            "2",
        ),
        ("1 n var!; [n @; 1 +; n !] funcall; n @", "2"),
        (": f 5 n var!; : g n @; +; ,, (1 2) g map; ,, f; sum", "13"),
        (": f 5 n var!; : g n @; ,, [g] ,, f; funcall", "5"),
        (
            ": f 0 n var!; : up n @; 1 +; n !; ,, :~ g 0 0 drop; begin; up; n @; yield; 0 until; ,, g; ,, f; 3 take; sum",
            "6",
        ),
        (
            ": f 3 n var!; : g : h n @; 2 *; n !; ,, h; h; ,, g; n @; ,, f",
            "12",
        ),
        (
            ": f n var!; : g n @; ,, n @; 0 >; if; n @; 1 -; f; then; g; ,, 2 f",
            "0 / 1 / 2",
        ),
        ("begin-scope; 7 n var!; : f n @; ,, f; end-scope", "7"),
        ("3 n varm!; n varm; n @", "0"),
        (
            "0 begin; 1 +; begin; leave; 0 until; dup; 3 =; if; leave; then; 0 until",
            "3",
        ),
        ("1 return; 2", ""),
        (": not 8 ,, : dup 9 ,, not; dup", "8 / 8"),
    ]);
}

#[test]
fn generators_keep_their_place() {
    assert_prints(&[
        (
            ":~ g 0 0 drop; 1 yield; return; 2 yield; ,, g; x var!; x @; shift; x @; shift; x @; shift",
            "1 / null / null",
        ),
        (
            ":~ g 0 0 drop; yield; 1 yield; ,, g; dup; shift; swap; shift",
            "null / 1",
        ),
        (
            ":~ g 2 0 mlist; yield; ,, a b c g; shift; - join",
            "a / b-c",
        ),
        (
            "4 range; dup; shift; drop; dup; clone; sum; swap; sum",
            "6 / 6",
        ),
        ("(1 2) id map; dup; clone; sum; swap; sum", "3 / 0"),
        (
            "h(a 1) keys; k var!; k @@; len; k @; len; k @; len",
            "1 / 1 / 0",
        ),
        (
            "2 range; 2 range; ++; (7) ++; dup; clone; len; swap; len",
            "5 / 0",
        ),
        ("0 range; nothing f<; 5 6 map; drop; drop", "v[gen]"),
        ("(2 range;) r; 0.1 get", "1"),
    ]);
}

#[test]
fn words_over_sequences() {
    assert_prints(&[
        (
            "(3 5) min; (-3 -5) max; () min; (2 3 4) product; (1 2) avg",
            "3 / -3 / null / 24 / 1.5",
        ),
        (
            "(1 0) id any; (1 0) id all; (1 0) id none; (1 0) id notall; (1 1) id notall",
            ".t / .f / .f / .t / .f",
        ),
        ("(1 5 7) [4 >] first; (1) [4 >] first", "5 / null"),
        (
            "(1 2 3) (10 20) - pairwise; , join; (1 4 9) - slide; , join",
            "-9,-18 / -3,-5",
        ),
        (
            "5 range; [2 =] before; , join; 5 range; [2 =] after; , join",
            "0,1 / 3,4",
        ),
        (
            "(1 '1' 2 1) uniq; , join; 9 range; shuffle; sort; '' join",
            "1,2 / 012345678",
        ),
        ("(a b) x ++ foldl; s(1 2) [2 *] for", "xab / 2 / 4"),
        (
            "((b 1) (a 1) (c 0)) [1 get; swap; 1 get; swap; <=>] sortp; [0 get] map; '' join",
            "cba",
        ),
        ("(10 9.5 b 2 a) sort; len", "5"),
    ]);
}

#[test]
fn words_over_containers() {
    assert_prints(&[
        ("a 1 b 2 c 3 3 mhash; dup; a delete; keys; '' join", "cb"),
        (
            "h(a 1 a 2) a get; h(a 1) x.y 2 set; keys; , join",
            "1 / a,x.y",
        ),
        (
            "((1 2) h()) 0.1 9 set; 1.a.b 8 set; to-json; println",
            r#"[[1,9],{"a.b":8}]"#,
        ),
        (
            "(1 2) 0 [5 +] 1 lr; sum; h(a 1) a [5 +] b hr; b get",
            "7 / 6",
        ),
        (
            "((1)) dup; clone; 0 get; 2 push; len; swap; 0 get; len",
            "2 / 1",
        ),
        (
            "s(1 2 3) dup; 2 delete; dup; pop; swap; len; h() empty",
            "3 / 1 / .t",
        ),
        ("(1 2) -1 get; 3 range; reverse; '' join", "null / 210"),
    ]);
}

#[test]
fn words_over_lists_take_other_sequences() {
    assert_prints(&[
        ("3 range; pop; 0 range; pop", "2 / null"),
        ("2 range; b push; a unshift; '' join", "a01b"),
        ("3 range; 1 x set; '' join", "0x2"),
        ("3 range; 2 [5 +] 0 lr; '' join", "712"),
        ("(a b c) s(2 0) get; '' join", "ca"),
        ("(.t .f .t) uniq; len; (7 7 8) byte map; uniq; len", "2 / 2"),
    ]);
}

#[test]
fn words_over_strings() {
    assert_prints(&[
        (
            "(a b c) - joinr; (a b) | join; (a b) * join",
            "a-b-c / a|b / a*b",
        ),
        (r#"('a,b' 'c"d') , join; println"#, r#""a,b","c\"d""#),
        (
            r#"'"a,b","",c",",x' , split; | joinr; println"#,
            r#"a,b||c"||x"#,
        ),
        (
            "'e\u{301}x' reverse; '' ucfirst; 65 byte; chr",
            "xe\u{301} / \"\" / A",
        ),
        (
            r"b '(a)?(b)' c; , join; ab '(a)(b)' '$2\1x' s",
            "b,,b / bax",
        ),
        (
            r"'a\\b' 'a\\b' m; 'a\nb' a.b/s m; aA a/gi x s; a/g 'a\/g' m",
            ".t / .t / xx / .t",
        ),
        (
            "(a (b) 99 byte;) b64e; b64d; str; (a bc) md5; hex; abc md5; hex; =",
            "abc / .t",
        ),
        (
            "/ basename; / dirname; a/b/ basename; a/b/ dirname",
            "\"\" / / / b / a",
        ),
    ]);
}

#[test]
fn data_formats() {
    assert_prints(&[
        (
            r#"('a"\n' 2 float; 9999999999 1 range; s() 1.2.3.4 ip;) to-json; println"#,
            r#"["a\"\n",2,"9999999999","v[gen]","v[set]","1.2.3.4"]"#,
        ),
        (
            r#"('{"b":' '{"d":1,"c":2.0},"a":0}') id map; from-json; dup; to-json; println; b.c get; is-float"#,
            r#"{"a":0,"b":{"c":2,"d":1}} / .t"#,
        ),
        (
            r#"'<p:a xmlns:p="u" k="&lt;">x &amp; y<b xmlns="v"/></p:a>' from-xml; dup; to-xml; println; (key namespaces.0.name value.0.text value.1.namespaces.0.uri) get; | joinr; println"#,
            r#"<p:a xmlns:p="u" k="&lt;">x &amp; y<b xmlns="v"></b></p:a> / p:a|p|x & y|v"#,
        ),
        ("h(key a text '<') to-xml", "<a>&lt;</a>"),
        ("h(text '<') to-xml; h() to-xml", r#"&lt; / """#),
        (
            r#"'<a xmlns:p="u"><b xmlns:p="u"/><c xmlns:p="v"><d xmlns:p="u"/></c><e xmlns:p="u"/></a>' from-xml; to-xml; println"#,
            r#"<a xmlns:p="u"><b></b><c xmlns:p="v"><d xmlns:p="u"></d></c><e></e></a>"#,
        ),
    ]);
}

#[test]
fn times_and_addresses() {
    assert_prints(&[
        (
            "4102444800 from-epoch; dup; to-epoch",
            "v[datetime 2100-01-01 00:00:00 UTC] / 4102444800",
        ),
        (
            "07 %H strptime; '07 +10:00' '%H %z' strptime; days 1 +time",
            "v[datetime 1970-01-01 07:00:00 +00:00] / v[datetime 1970-01-02 07:00:00 +10:00]",
        ),
        (
            "0 from-epoch; dup; Asia/Tokyo set-tz; =; now; now; <=",
            ".t / .t",
        ),
        (
            "1 from-epoch; '%+ %f %-d%%' strftime; println",
            "1970-01-01T00:00:01+00:00 000000000 1%",
        ),
        (
            "::1 ip; ip.is-loopback; ::1 ip; ip.is-private; fd00:: ip; ip.is-unique-local",
            ".t / .f / .t",
        ),
        (
            "258 4 ip.from-int; ::/127 ip; ip.last-addr-int; 1.0.0.0-1.0.0.255 ip; dup; ip.len",
            "v[ip 0.0.1.2] / 1 / v[ip 1.0.0.0-1.0.0.255] / 24",
        ),
        (
            "1.0.0.0/24 ips; 1.0.0.128-1.0.1.0 ips; symdiff; dup; len; over; 1 get; rot; str",
            "2 / v[ip 1.0.1.0] / 1.0.0.0/25,1.0.1.0",
        ),
        ("(::/1 8000::/1) ips; ::/0 ips; =", ".t"),
        (
            "(1.0.0.0/8 3.0.0.0/8) ips; dup; 1.128.0.0/9 delete; dup; pop; swap; str",
            "v[ip 3.0.0.0/8] / 1.0.0.0/9",
        ),
        (
            "'Jan 2 03:04 CET 2020 %Z' '%b %d %R %Z %Y %%Z' strptime; '5 UTC' '%H %Z' strptime",
            "v[datetime 2020-01-02 03:04:00 +00:00] / v[datetime 1970-01-01 05:00:00 +00:00]",
        ),
        (
            "'12 +1000' '%H %z' Asia/Tokyo strptimez",
            "v[datetime 1970-01-01 11:00:00 JST]",
        ),
        (
            "(1 1.5 1.0005 1.0000005) [%S%.f strptime; %S%.f strftime] map; , join",
            "01,01.500,01.000500,01.000000500",
        ),
    ]);
}

#[test]
fn errors_have_a_position_and_a_cause() {
    let scripts = [
        "1 +",
        "a 1 -",
        ".t .t =",
        "(1) (1) <",
        "1 2 rot",
        "1 0 /",
        "1 0 %",
        "2 -1 **",
        "-1 1 <<",
        "\n  dup;dup;",
        "1 shift",
        "1 map",
        "1 2 map; r",
        "() sqrt",
        "[] uc",
        "[] lcfirst",
        "-1 chr",
        "ab ord",
        "xy unhex",
        "0 rand",
        "1 byte; println",
        "3 range; hex",
        "if; then",
        "begin; until",
        "x !",
        "x @",
        "1 var",
        "dup; var",
        "dup; !",
        "dup; @",
        ": f x varm; ,,",
        "[1 x varm!]",
        "x var; x var",
        ": f x var; x var; ,,",
        "x var; x varm",
        ": 1 ,,",
        ":~ g x",
        "else",
        "until",
        "leave",
        ",,",
        "]",
        "end-scope",
        "'a",
        "{a",
        "{a}/q",
        "(1",
        "1)",
        "h(1)",
        "h(.t 1)",
        "s(1) a push",
        "1.2.3.4 ip; 1 mset",
        "(1) 1 0 set",
        "s(1) sort",
        "(1) (2) ++; dup; ++",
        "now; %N strftime",
        "now; Nowhere set-tz",
        "a '(' m",
        "1.0.0.1/8 ip",
        ". r open",
        "'{}' fmt",
        "3 mlist",
        "() dup; dup; push; r",
        "[g @; shift] f var!; (1) f @; map; g var!; g @; r",
        ": f f; ,, f",
        ": f [f] funcall; ,, f",
        "2 2000000000 **",
        "oops error",
    ];
    let report = scripts.map(|script| {
        let ran = cosh(script);
        format!("{script:?} => {} {}", ran.status, ran.stderr)
    });
    insta::assert_snapshot!(report.concat());
}

#[test]
fn depth_does_not_overflow_the_stack() {
    assert_prints(&[
        (
            ": down dup; if; 1 -; down; 1 +; then; ,, 300000 down",
            "300000",
        ),
        (
            "() 100000 range; [drop; 1 mlist] for; dup; clone; len; nip",
            "1",
        ),
        ("1 range; 20000 range; [drop; id map] for; len", "1"),
    ]);
    let nested = "[".repeat(1001);
    assert!(cosh(&nested).failed(2).contains("at most 1000 deep"));
}
