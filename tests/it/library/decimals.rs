//! Decimals: exact arithmetic, their place among the other numbers, and the formats.

use crate::common::seeded::samples;
use crate::common::{Scratch, run, run_on};

/// `d(12.50)` stands for the decimal with those digits.
#[track_caller]
fn assert_shows(cases: &[(&str, &str)]) {
    let literal = regex::Regex::new(r"\bd\(([^)]*)\)").unwrap();
    for (program, shown) in cases {
        let program = literal.replace_all(program, r#"("$1" | decimal)"#);
        assert_eq!(
            run(&format!("{program} | show")).ok().trim_end(),
            *shown,
            "{program}"
        );
    }
}

#[test]
fn a_decimal_keeps_its_digits() {
    assert_shows(&[
        (
            "[d(12.50), d( -0.050), d(+7), d(.5), d(-0.0)]",
            "[12.50, -0.050, 7, 0.5, 0.0]",
        ),
        ("[d(1.50e3), d(15e-4)]", "[1500, 0.0015]"),
        (
            "[3, 0.1] | map(decimal | [id, kind])",
            r#"[[3, "decimal"], [0.1, "decimal"]]"#,
        ),
        (
            r#""1.234,50" | decimal({decimal: ",", thousands: "."})"#,
            "1234.50",
        ),
        (
            r#"d(2.675) | [fixed(2), format("%.1f"), str]"#,
            r#"["2.68", "2.7", "2.675"]"#,
        ),
        (
            "d(1700000000.123456789) | from_epoch | str",
            r#""2023-11-14T22:13:20.123456789Z""#,
        ),
    ]);
    for text in [
        "", ".", "-", "1_0", "1.2.3", "1.-2", "nan", "1e", "e1", "0x1",
    ] {
        assert!(
            run_on("decimal", text)
                .failed(1)
                .contains("is not a number"),
            "{text}"
        );
    }
    assert!(
        run_on("decimal", "1e999999999")
            .failed(1)
            .contains("the limit is")
    );
    assert!(
        run(r#""0.1" | decimal | pow(10 | pow(12))"#)
            .failed(1)
            .contains("the limit is")
    );
}

#[test]
fn arithmetic_is_exact_where_it_can_be() {
    assert_shows(&[
        (
            "d(12.50) | [. + 1, 1 - ., . * ., -., abs, pow(2)]",
            "[13.50, -11.50, 156.2500, -12.50, 12.50, 156.2500]",
        ),
        (
            "d(10.00) | [. / 4, . / 16, 1 / ., 5 / d(0.5), d(0.0) / .]",
            "[2.50, 0.625, 0.1, 10, 0]",
        ),
        ("d(-7.5) | [. // 2, . % 2]", "[-4, 0.5]"),
        (
            "d(1.0) | [. / 3, . + 0.5, sqrt] | map(kind) | uniq",
            r#"["float"]"#,
        ),
        ("d(-2.5) | [floor, ceil, int, round]", "[-3, -2, -2, -3]"),
        (
            "d(1.005) | [round(2), round(0), round(4)]",
            "[1.01, 1, 1.0050]",
        ),
        ("d(0.49999999999999999999) | round", "0"),
        (
            "d(92233720368547758.07) + d(0.011)",
            "92233720368547758.081",
        ),
        (
            "[d(1.10), 2, d(1.35), d(0.1)] | [sum, mean, median, min, max]",
            "[4.55, 1.1375, 1.225, 0.1, 2]",
        ),
    ]);
    assert!(
        run(r#"1 / ("0.00" | decimal)"#)
            .failed(1)
            .contains("division by zero")
    );
}

#[test]
fn numbers_of_all_kinds_compare_by_value() {
    assert_shows(&[
        (
            "d(19.99) | [. == 19.99, . >= 19.99, . < 20, . == d(19.990)]",
            "[true, true, true, true]",
        ),
        (
            "d(0.10000000000000001) | [. == 0.1, . > 0.1]",
            "[false, true]",
        ),
        (
            "[2, d(2.0), 2.0, d(0.5), 0.5] | tally",
            "[[2, 3], [0.5, 2]]",
        ),
        (
            "[d(0.10000000000000001), 1, 0.1, d(-3)] | sort",
            "[-3, 0.1, 0.10000000000000001, 1]",
        ),
    ]);
}

#[test]
fn a_reader_gives_a_decimal_where_a_float_would_change_the_number() {
    let numbers =
        "[1.10, 1e23, 0.30000000000000004, 9007199254740993.0, -0.0, 1.00000000000000000001e2]";
    let others = "1e23, 0.30000000000000004, 9007199254740993.0, -0.0, 100.000000000000000001]";
    for (reader, document, path) in [
        ("from_json", numbers.to_owned(), "id"),
        ("from_jsonl", numbers.to_owned(), "1st"),
        ("from_yaml", numbers.to_owned(), "id"),
        ("from_toml", format!("a = {numbers}"), ".a"),
    ] {
        let read = |options| run_on(&format!("{reader}{options} | {path} | show"), &document).ok();
        assert_eq!(read(""), format!("[1.1, {others}\n"));
        assert_eq!(read("({decimals: true})"), format!("[1.10, {others}\n"));
    }
    assert_shows(&[(
        "{a: d(1.10)} | [to_json, to_yaml, to_toml, to_csv]",
        r#"["{\"a\":1.10}", "a: 1.10\n", "a = 1.10\n", "a\n1.10\n"]"#,
    )]);
}

#[test]
fn inferred_cells_are_written_back_as_they_were() {
    let cells = samples(2000, "-?[0-9]{1,22}(\\.[0-9]{1,3})?|[-+.01e]{1,4}|");
    let table: String = cells.iter().map(|cell| format!("x,{cell}\n")).collect();
    let table = format!("a,b\n{table}");
    assert_eq!(
        run_on("from_csv({infer: true}) | to_csv", &table).ok(),
        table
    );
    let kinds = run_on(
        "from_csv({infer: true, header: false}) | 1st | map(kind)",
        "0,-2,0.50,00501,1e5,+3,-0,1.,\n",
    );
    assert_eq!(
        kinds.ok().replace('\n', " "),
        "int int decimal text text text text text null "
    );
}

#[test]
fn columns_of_money_add_up_as_their_cents_do() {
    let rows = samples(3000, (1..20i64, 0..99_999i64));
    let line =
        |(count, cents): &(i64, i64)| format!("{count},{}.{:02}\n", cents / 100, cents % 100);
    let table = format!("count,price\n{}", rows.iter().map(line).collect::<String>());
    let dear = rows.iter().filter(|(_, cents)| *cents >= 1999);
    let total: i64 = dear.map(|(count, cents)| count * cents - 100 + cents).sum();
    let program = "from_csv({infer: true}) | filter(.price >= 19.99) | map(.count * .price - 1 + .price) | sum";
    for flags in [&["-c", program][..], &["--plain", "-c", program]] {
        let printed = Scratch::new().fsh_on(flags, &table).ok();
        assert_eq!(printed, format!("{}.{:02}\n", total / 100, total % 100));
    }
}
