//! Dates, times and zones.

use crate::common::{Scratch, assert_prints, run};

#[test]
fn dates_are_read_as_people_write_them() {
    let cases = [
        ("2024-03-04", "2024-03-04T00:00:00Z"),
        (
            " 2024-03-04T15:30:05.25+01:00\r",
            "2024-03-04T15:30:05.25+01:00",
        ),
        ("20240304T153005Z", "2024-03-04T15:30:05Z"),
        ("2024-03-04 15:30:05 UTC", "2024-03-04T15:30:05Z"),
        ("2024-03-04 15:30:05.5 +0530", "2024-03-04T15:30:05.5+05:30"),
        ("2024-03-04 15:30:05,125", "2024-03-04T15:30:05.125Z"),
        ("2024-07-04 15:30 Europe/Paris", "2024-07-04T15:30:00+02:00"),
        (
            "2024-07-04T15:30Z[Europe/Paris]",
            "2024-07-04T17:30:00+02:00",
        ),
        ("2024/3/4 9:05", "2024-03-04T09:05:00Z"),
        ("25.12.2024", "2024-12-25T00:00:00Z"),
        ("12/25/2024 12:15 AM", "2024-12-25T00:15:00Z"),
        ("3/3/2024", "2024-03-03T00:00:00Z"),
        ("4 March 2024", "2024-03-04T00:00:00Z"),
        ("04-MAR-2024", "2024-03-04T00:00:00Z"),
        ("Monday, March 4, 2024 at 3pm", "2024-03-04T15:00:00Z"),
        ("Mon, 04 Mar 2024 15:30:05 GMT", "2024-03-04T15:30:05Z"),
        ("Mon, 4 Mar 2024 15:30:05 EST", "2024-03-04T15:30:05-05:00"),
        ("04/Mar/2024:15:30:05 -0700", "2024-03-04T15:30:05-07:00"),
        ("Mon Mar  4 15:30:05 UTC 2024", "2024-03-04T15:30:05Z"),
        ("Mon Mar 4 15:30:05 2024 +0100", "2024-03-04T15:30:05+01:00"),
        ("2018-11-04[America/Sao_Paulo]", "2018-11-04T01:00:00-02:00"),
    ];
    let input: String = cases
        .iter()
        .map(|(written, _)| format!("{written}\n"))
        .collect();
    let printed = crate::common::run_on("lines | map(try(datetime) | untag)", input).ok();
    assert_eq!(
        printed.lines().collect::<Vec<_>>(),
        cases.map(|(_, read)| read)
    );
}

#[test]
fn an_ambiguous_date_says_how_to_say_what_was_meant() {
    insta::assert_snapshot!(run(r#""03/04/2024" | datetime"#).failed(1));
    assert_prints(&[
        (
            r#""03/04/2024" | datetime({order: "mdy"})"#,
            "2024-03-04T00:00:00Z",
        ),
        (
            r#""03.04.24" | datetime({order: "dmy"})"#,
            "2024-04-03T00:00:00Z",
        ),
        (
            r#""03-04-24" | datetime({order: "ymd"})"#,
            "2003-04-24T00:00:00Z",
        ),
        (
            r#""2024-10-27 02:30" | [datetime({zone: "Europe/Paris", ambiguous: "earlier"}), datetime({zone: "Europe/Paris", ambiguous: "later"})]"#,
            "2024-10-27T02:30:00+02:00\n2024-10-27T02:30:00+01:00",
        ),
    ]);
}

#[test]
fn nothing_is_misread() {
    let messages = [
        r#""13/04/24" | datetime"#,
        r#""31/02/2024" | datetime"#,
        r#""2023-02-29" | datetime"#,
        r#""12/25/2024" | datetime({order: "dmy"})"#,
        r#""1/2/345" | datetime({order: "dmy"})"#,
        r#""4 Mar 24" | datetime"#,
        r#""Tuesday, March 4, 2024" | datetime"#,
        r#""Mon, 4 Mar 2024 15:30:05 CEST" | datetime"#,
        r#""2024-03-04 25:00" | datetime"#,
        r#""2024-03-31 02:30" | datetime({zone: "Europe/Paris"})"#,
        r#""2024-03-04T00:00+05:00[Europe/Paris]" | datetime"#,
        r#""2024-03-04 extra" | strptime("%F")"#,
        r#""" | datetime"#,
        "1700000000000 | from_epoch",
        "1e300 | from_epoch",
        r#"0 | from_epoch | in_zone("Paris")"#,
        r#"0 | from_epoch | strftime("%J")"#,
        r#"0 | from_epoch | add_time({years: 9000})"#,
        r#"0 | from_epoch | add_time({dys: 1})"#,
        r#"0 | from_epoch | add_time("soon")"#,
    ]
    .map(|program| {
        format!(
            "{program}\n  {}",
            run(program).failed(1).lines().next().unwrap()
        )
    });
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn a_format_may_leave_out_any_field() {
    assert_prints(&[
        (r#""30" | strptime("%M")"#, "1970-01-01T00:30:00Z"),
        (r#""03 PM" | strptime("%I %p")"#, "1970-01-01T15:00:00Z"),
        (
            r#""Mon Mar 4" | strptime("%a %b %e")"#,
            "1970-03-04T00:00:00Z",
        ),
        (r#""2024 060" | strptime("%Y %j")"#, "2024-02-29T00:00:00Z"),
        (r#""2025-W01" | strptime("%G-W%V")"#, "2024-12-30T00:00:00Z"),
        (r#""86400" | strptime("%s")"#, "1970-01-02T00:00:00Z"),
        (
            r#"["+1000", "+10:00"] | map(strptime("%z") | to_epoch) | show"#,
            "[-36000, -36000]",
        ),
    ]);
}

#[test]
fn days_follow_the_calendar_and_hours_the_clock() {
    let eve = r#""2024-03-30 12:00" | datetime({zone: "Europe/Paris"})"#;
    for (step, expected) in [
        (r#"add_time("1 day")"#, "2024-03-31T12:00:00+02:00"),
        (r#"add_time("24h")"#, "2024-03-31T13:00:00+02:00"),
        ("add_time(0.25)", "2024-03-30T12:00:00.25+01:00"),
        ("add_time({hours: -1, day: 1})", "2024-03-31T11:00:00+02:00"),
        (r#"sub_time("P1M")"#, "2024-02-29T12:00:00+01:00"),
        (
            r#"[., add_time("1 day")] | [elapsed("hours"), elapsed("days")] | show"#,
            "[23, 1]",
        ),
        (r#"[., sub_time("2 years")] | elapsed("months")"#, "-24"),
        (
            r#"add_time("1 day") | start_of("day")"#,
            "2024-03-31T00:00:00+01:00",
        ),
        (
            r#"add_time("59m") | start_of("hour")"#,
            "2024-03-30T12:00:00+01:00",
        ),
        (r#"start_of("year")"#, "2024-01-01T00:00:00+01:00"),
        (
            r#"[., in_zone("-08:00")] | [eq, uniq | len] | show"#,
            "[true, 1]",
        ),
    ] {
        assert_prints(&[(&format!("{eve} | {step}"), expected)]);
    }
}

#[test]
fn a_shown_time_reads_back_in_any_zone_and_century() {
    let times = r#"[-377705023201, -62135596801, -3000000000, -0.5, 0, 1729989000, 1729992600, 253402207200]
        | flat_map(from_epoch | [., in_zone("Europe/Paris"), in_zone("Africa/Monrovia"), in_zone("-03:30")])"#;
    let scratch = Scratch::new();
    let shown = scratch.fsh(&["-c", &format!("{times} | show")]).ok();
    assert_eq!(
        scratch
            .fsh(&["-c", &format!("{} | show", shown.trim())])
            .ok(),
        shown
    );
    assert_eq!(
        scratch
            .fsh(&["-c", &format!("{times} | all(. == (str | datetime))")])
            .ok(),
        "true\n"
    );
}

#[test]
fn the_last_day_of_9999_is_like_any_other() {
    let last = r#""9999-12-31 23:59:59.5" | datetime"#;
    for (step, expected) in [
        ("id", "9999-12-31T23:59:59.5Z"),
        (
            r#"strftime("%a %F %j %G-%V %y %s %%s %Z")"#,
            "Fri 9999-12-31 365 9999-52 99 253402300799 %s UTC",
        ),
        ("to_epoch | from_epoch", "9999-12-31T23:59:59.5Z"),
        ("time_parts | [.year, .weekday] | show", "[9999, 5]"),
        (
            r#"in_zone("America/New_York") | show"#,
            r#""9999-12-31T18:59:59.5-05:00[America/New_York]" | datetime"#,
        ),
        (
            r#"[start_of("year"), start_of("week"), start_of("hour")]"#,
            "9999-01-01T00:00:00Z\n9999-12-27T00:00:00Z\n9999-12-31T23:00:00Z",
        ),
        (
            r#"sub_time("7975 years 1 day 1h")"#,
            "2024-12-30T22:59:59.5Z",
        ),
        (
            r#"[., (sub_time("9000 years") | add_time("9000 years"))] | uniq | len"#,
            "1",
        ),
        (
            r#"[., sub_time("2 days"), sub_time("400 years")] | sort | map(strftime("%F"))"#,
            "9599-12-31\n9999-12-29\n9999-12-31",
        ),
        (
            r#"[("2024-12-31" | datetime), start_of("day")] | [elapsed("years"), elapsed("days"), (reverse | elapsed("months"))] | show"#,
            "[7975, 2912808, -95700]",
        ),
        (
            r#"[sub_time("36h"), .] | [elapsed("days"), elapsed("hours")] | show"#,
            "[1.5, 36]",
        ),
    ] {
        assert_prints(&[(&format!("{last} | {step}"), expected)]);
    }
    assert_prints(&[(
        r#"["31/12/9999", "Fri, 31 Dec 9999 23:59:59 GMT", "9999-12-31T23:00-08:00"] | map(datetime)"#,
        "9999-12-31T00:00:00Z\n9999-12-31T23:59:59Z\n9999-12-31T23:00:00-08:00",
    )]);
    for step in [
        "add_time(1)",
        r#"add_time("1 day")"#,
        r#"in_zone("Asia/Tokyo")"#,
    ] {
        let stderr = run(&format!("{last} | {step}")).failed(1);
        assert!(stderr.contains("outside the years"), "{stderr}");
    }
}

#[test]
fn a_format_reads_zones_as_they_are_written() {
    for (text, options, expected) in [
        ("02:30 Z", r#"format: "%R %z""#, "02:30:00Z"),
        ("02:30 +05", r#"format: "%R %z""#, "02:30:00+05:00"),
        ("UTC 02:30", r#"format: "%Z %R""#, "02:30:00Z"),
        ("02:30 -03 %Z", r#"format: "%R %Z %%Z""#, "02:30:00-03:00"),
        ("02:30 UTC+2", r#"format: "%R %Z""#, "02:30:00+02:00"),
        ("02:30 PDT", r#"format: "%R %Z""#, "02:30:00-07:00"),
        ("02:30 Asia/Tokyo", r#"format: "%R %Z""#, "02:30:00+09:00"),
        ("02:30 +0530 IST", r#"format: "%R %z %Z""#, "02:30:00+05:30"),
        (
            "02:30 GMT+0100 (CET)",
            r#"format: "%R %Z%z (%Z)""#,
            "02:30:00+01:00",
        ),
        (
            "02:30 CEST",
            r#"format: "%R %Z", zone: "Europe/Paris""#,
            "02:30:00+02:00",
        ),
        (
            "02:30 CET",
            r#"format: "%R %Z", zone: "Europe/Paris""#,
            "02:30:00+01:00",
        ),
        (
            "02:30 CST",
            r#"format: "%R %Z", zone: "Asia/Shanghai""#,
            "02:30:00+08:00",
        ),
        (
            "02:30 CST",
            r#"format: "%R %Z""#,
            "CST does not settle a zone",
        ),
        (
            "12:00 CEST",
            r#"format: "%R %Z", zone: "Europe/Paris""#,
            "is not on CEST",
        ),
        ("02:30 +99", r#"format: "%R %z""#, "expected an offset"),
        ("02:30", r#"format: "%R %Z""#, "expected a zone"),
    ] {
        let options = options.replace("format: \"", "format: \"%F ");
        let ran = run(&format!(r#""2024-10-27 {text}" | datetime({{{options}}})"#));
        let said = if ran.status == 0 {
            ran.stdout
        } else {
            ran.stderr
        };
        assert!(
            said.lines().next().unwrap().contains(expected),
            "{text}: {said}"
        );
    }
}

#[test]
fn utc_plus_two_is_ahead_of_utc() {
    let zones =
        r#"["UTC+2", "gmt-3:30", "UTC +05:45", "GMT+0100", "UTC-0", "Etc/GMT+2", "EST5EDT"]"#;
    assert_prints(&[
        (
            &format!(
                r#"{zones} | map(. as $zone | 0 | from_epoch | in_zone($zone) | strftime("%z")) | join(" ")"#
            ),
            "+0200 -0330 +0545 +0100 +0000 -0200 -0500",
        ),
        (
            r#""4 March 2024 12:00 GMT+2" | datetime"#,
            "2024-03-04T12:00:00+02:00",
        ),
    ]);
    assert!(
        run(r#"0 | from_epoch | in_zone("UTC+30")"#)
            .failed(1)
            .contains("unknown time zone")
    );
}
