//! `from_columns`, on tables laid out as common programs do it.

use crate::common::{run, run_on};

/// The header and the rows, with bars between their cells.
#[track_caller]
fn assert_cut(reader: &str, lines: &[&str], cut: &[&str]) {
    let program = format!(r#"{reader} | [1st | keys] ++ map(values) | map(join("|"))"#);
    assert_eq!(
        run_on(&program, lines.join("\n")).ok(),
        cut.join("\n") + "\n"
    );
}

#[test]
fn a_wide_number_pushes_its_row_out_of_line() {
    let header = "USER   PID    VSZ   RSS TTY      STAT START   TIME COMMAND";
    let usual = r"root     1  72632 20420 ?        Ss   09:59   0:09  \_ init  -x";
    let pushed = "ann  28160 8591225368 1182808 pts/1 Sl+ 10:35 12:01 node a.js";
    let names = "USER|PID|VSZ|RSS|TTY|STAT|START|TIME|COMMAND";
    let cut = "ann|28160|8591225368|1182808|pts/1|Sl+|10:35|12:01|node a.js";
    let other = r"root|1|72632|20420|?|Ss|09:59|0:09|\_ init  -x";
    assert_cut(
        "from_columns",
        &[header, usual, pushed],
        &[names, other, cut],
    );
    assert_cut("from_columns", &[header, pushed], &[names, cut]);
    assert_cut(
        "from_columns",
        &[
            "PID     STARTED  VSZ RSS CMD",
            "  1 Jan 2 09:59  726 204 init",
            "  2 Jan 2 10:35 8591225 828 db -x",
        ],
        &[
            "PID|STARTED|VSZ|RSS|CMD",
            "1|Jan 2 09:59|726|204|init",
            "2|Jan 2 10:35|8591225|828|db -x",
        ],
    );
}

#[test]
fn names_and_cells_may_have_spaces() {
    assert_cut(
        "from_columns",
        &[
            "CONTAINER ID   COMMAND      STATUS       PORTS    NOMINATED NODE",
            "0123456789ab   \"sh -c x…\"   Up 2 hours            <none>",
            "ba9876543210   \"db\"         Exited (0)   80/tcp   <none>",
        ],
        &[
            "CONTAINER ID|COMMAND|STATUS|PORTS|NOMINATED NODE",
            "0123456789ab|\"sh -c x…\"|Up 2 hours||<none>",
            "ba9876543210|\"db\"|Exited (0)|80/tcp|<none>",
        ],
    );
    assert_cut(
        "from_columns",
        &[
            "Filesystem    Size Use% Mounted on\r",
            "----------    ---- ---- ----------",
            "",
            "map home   12.5 GB   1% /",
        ],
        &["Filesystem|Size|Use%|Mounted on", "map home|12.5 GB|1%|/"],
    );
    let named = r#"from_columns({names: ["LAST SEEN", "N"]})"#;
    assert_cut(
        named,
        &["LAST SEEN  N", "just now   3"],
        &["LAST SEEN|N", "just now|3"],
    );
}

#[test]
fn a_column_may_lack_its_name_or_its_cells() {
    assert_cut(
        "from_columns",
        &[
            "        total  free  cache",
            "Mem:      246    20      2",
            "Swap:       0     0",
        ],
        &["column_1|total|free|cache", "Mem:|246|20|2", "Swap:|0|0|"],
    );
    assert_cut(
        "from_columns",
        &["NAME   RM TYPE LABEL UUID", "└─sda1  0 part"],
        &["NAME|RM|TYPE|LABEL|UUID", "└─sda1|0|part||"],
    );
    assert_eq!(run_on("from_columns | len", "A  B\n").ok(), "0\n");
}

#[test]
fn widths_are_counted_as_the_program_did() {
    for row in [
        "東京都        x",
        "東京都           x",
        "東京都     x",
        "東京都\t      x",
    ] {
        assert_cut(
            "from_columns",
            &["NAME      B   C", row],
            &["NAME|B|C", "東京都||x"],
        );
    }
}

#[test]
fn what_cannot_be_cut_is_refused() {
    let titled =
        "Active Internet connections\nProto  Local Address  State\ntcp    127.0.0.1:80   LISTEN\n";
    assert!(
        run_on("from_columns", titled)
            .failed(1)
            .contains("{skip: 1}")
    );
    assert_eq!(
        run_on("from_columns({skip: 1}) | 1st.State", titled).ok(),
        "LISTEN\n"
    );
    let report = run_on("from_columns", "A  B  C\nstraddles\n").failed(1);
    assert!(report.contains("line 2 does not line up"), "{report}");
}

#[test]
fn the_output_of_df_is_read() {
    let keys = run(r#"$(env LC_ALL=C df -P /) | from_columns | 1st | keys | join("|")"#).ok();
    assert_eq!(
        keys,
        "Filesystem|1024-blocks|Used|Available|Capacity|Mounted on\n"
    );
}
