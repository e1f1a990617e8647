//! Plots, as text and as SVG.

use crate::common::{Scratch, assert_prints, run};

const PLOTS: [&str; 4] = ["plot_bar", "plot_histogram", "plot_line", "plot_scatter"];

#[test]
fn plots_print_as_text() {
    let plots = [
        r#"{tea: 12, "日本": -3.5, none: null, zero: 0} | plot_bar({width: 30, title: "a\eb"})"#,
        "[0.1, 0.3, 0.3, 0.7] | plot_histogram({width: 30})",
        "[0, 1, null, 3, 2] | plot_line({width: 30, height: 4})",
        r#"[{d: "Mon", a: 1, b: 3}, {d: "Tue", a: 3, b: 1}] | plot_line({width: 30, height: 3})"#,
        "[2, 0, 1] | map([. * 86400 | from_epoch, id]) | plot_scatter({width: 44, height: 3})",
    ];
    insta::assert_snapshot!(plots.map(|plot| run(plot).ok()).join("\n"));
}

#[test]
fn a_picture_has_the_data_and_its_labels_stay_text() {
    let picture =
        r#"{"<a>&": 2, "\0\u{ffff}": -1} | plot_bar({title: "</text>"}) | write_as(".svg")"#;
    insta::assert_snapshot!(run(picture).ok());
    let texts = run(&format!(
        r#"{picture} | from_xml | elements("text") | map(inner_text)"#
    ))
    .ok();
    assert!(
        texts.contains("</text>\n") && texts.contains("<a>&\n"),
        "{texts}"
    );
}

#[test]
fn any_numbers_can_be_drawn() {
    let inputs = "[[], [null], [0], [7, 7], [-1, -2], [1.7e308, -1.7e308], [1.7976931348623157e308], \
        [5e-324, 0], [1e18, 1e18 + 128], [1e308 * 10, 1], [10 | pow(400), 1], [1e-300, 1e300]]";
    for plot in PLOTS {
        let drawn = r#"[str, (write_as(".svg") | from_xml | to_xml)] | join("")"#;
        let all = run(&format!("{inputs} | map({plot} | {drawn})")).ok();
        assert_eq!(all.matches("<svg").count(), 12);
        assert!(!all.contains("NaN") && !all.contains("\"inf"), "{all}");
    }
}

#[test]
fn a_histogram_counts_each_number_once() {
    let counts = r#"str | lines | map(words | 3rd | num) | sum"#;
    assert_prints(&[
        (
            &format!("range(500) | map(sin) | plot_histogram | {counts}"),
            "500",
        ),
        (
            &format!("range(101) | plot_histogram({{bins: 7}}) | {counts}"),
            "101",
        ),
    ]);
}

#[test]
fn show_gives_the_plot_back() {
    let plot = r#"[{x: 1, y: 2}] | plot_line({title: "t"})"#;
    assert_eq!(
        run(&run(&format!("{plot} | show")).ok()).ok(),
        run(plot).ok()
    );
}

#[test]
fn what_cannot_be_drawn_is_an_error() {
    let programs = [
        r#"[["a", "1"]] | plot_bar"#,
        r#"[["a", 1]] | plot_scatter"#,
        "[[1, 2]] | plot_histogram",
        "[range(10)] | plot_line",
        "[1] | plot_histogram({bins: 0})",
        "[1] | plot_line({bins: 2})",
        r#"[1] | plot_line | save("a.png")"#,
        r#"[{a: 1}] | save("a.svg")"#,
    ];
    let error = |program| {
        let stderr = Scratch::new().fsh(&["-c", program]).failed(1);
        stderr.lines().next().unwrap().to_owned()
    };
    insta::assert_snapshot!(programs.map(error).join("\n"));
}
