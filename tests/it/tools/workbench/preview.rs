use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;

use serde_json::json;

use super::{Json, ORDERS, Workbench, place};
use crate::common::deadline::eventually;

impl Workbench {
    fn preview(&self, text: &str) -> Json {
        self.ask("preview", json!({"text": text}))
    }

    /// The table on the wire that leaves a stage.
    fn table_after(&self, text: &str, stage: &str) -> Json {
        let parts = &self.ask("view", json!({"text": text}))["parts"];
        let is_it = |part: &Json| part["side"] == "Output" && part["place"] == place(text, stage);
        self.preview(text)["tables"][parts.as_array().unwrap().iter().position(is_it).unwrap()]
            .take()
    }

    fn has_workers(&self) -> bool {
        let threads = fs::read_dir(format!("/proc/{}/task", self.server.id())).unwrap();
        threads
            .flatten()
            .any(|thread| fs::read(thread.path().join("children")).is_ok_and(|ids| !ids.is_empty()))
    }
}

#[test]
fn every_wire_has_a_count_and_a_table() {
    let bench = Workbench::new();
    let text = "let rows = read_as(\".csv\")\ndef shout = upper | lower\n\
        $rows | map(if .cents > 50 then .customer | shout else \"small\" end) | tally";
    for (stage, total) in [
        ("$rows", 3),
        (".customer", 2),
        ("upper", 2),
        ("\"small\"", 1),
    ] {
        assert_eq!(bench.table_after(text, stage)["total"], total, "{stage}");
    }
    let table = bench.table_after(text, "tally");
    assert_eq!(table["headings"], json!(["1st", "2nd"]));
    assert_eq!(table["body"][0], json!([["string", "ada"], ["int", "1"]]));
    assert_eq!(bench.preview(text)["isSample"], false);
}

#[test]
fn a_failure_is_shown_on_its_stage_with_the_value() {
    let text = "from_csv | filter(.cents > 3)";
    let problem = &Workbench::new().preview(text)["problems"][0];
    assert_eq!(problem["place"], place(text, ".cents > 3"));
    assert_eq!(problem["notes"][0], r#"the value is ["120", 3]"#);
}

#[test]
fn no_question_runs_an_effect() {
    let bench = Workbench::new();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let download = format!("http(\"http://{}/\")", listener.local_addr().unwrap());
    for text in [
        "$(touch ran)",
        "pure touch\n$(touch ran)",
        "pure touch\nprove $(touch ran) === $(touch ran) | id\n$(touch ran)",
        "pure touch\nrule mine: $(touch ran) => id\n$(touch ran)",
        "\"a\" | >\"ran\"",
        "from_csv | save(\"ran\")",
        "edit(\"in.csv\", rest)",
        "def f = touch(\"ran\")\nlines | map(try(f, 1))",
        "def twice(f) = f | f\ntwice($(touch ran))",
        "let done = $(touch ran)\ntry($done, 2)",
        "[&$(touch ran), 1] | apply",
        "(\"printed\"; 1)",
        "exit(3)",
        &download,
    ] {
        let preview = bench.preview(text);
        assert_eq!(preview["problems"][0]["level"], "stop", "{text}: {preview}");
        assert!(bench.ask("view", json!({"text": text}))["picture"].is_string());
        let longer = format!("{text} | show");
        bench.ask("verdict", json!({"opened": text, "text": longer}));
        bench.ask(
            "laws",
            json!({"text": longer, "place": place(&longer, "show")}),
        );
        bench.ask("completions", json!({"text": longer, "place": place(&longer, "show"), "verb": "instead", "draft": "."}));
        assert!(!bench.scratch.path("ran").exists(), "{text}");
    }
    assert_eq!(bench.scratch.read("in.csv"), ORDERS);
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    // To catch a stop would show what the script does not give.
    assert_eq!(
        bench.table_after("try($(true), 2) | succ", "succ"),
        Json::Null
    );
}

#[test]
fn a_large_or_endless_input_is_sampled() {
    let bench = Workbench::on(&format!("n\n{}", "123456789\n".repeat(1_000_000)));
    for text in [
        "from_csv | len",
        "open(\"in.csv\") | len",
        "range(1000000000000) | len",
    ] {
        assert_eq!(
            bench.table_after(text, "len")["body"],
            json!([[["int", "10000"]]])
        );
        assert_eq!(bench.preview(text)["isSample"], true);
    }
    assert_eq!(bench.preview("sha256")["isSample"], true);
}

#[test]
fn a_document_that_a_cut_would_break_is_read_whole() {
    let bench = Workbench::on(&format!("{{\"a\": 1,{}\"b\": 2}}", "\n".repeat(5 << 20)));
    assert_eq!(
        bench.table_after("from_json | .b", ".b")["body"],
        json!([[["int", "2"]]])
    );
}

#[test]
fn an_endless_or_huge_program_leaves_the_server_well() {
    let bench = Workbench::new();
    assert_eq!(
        bench.preview("def f = f\nf")["problems"][0]["level"],
        "stop"
    );
    let huge = bench.preview("\"ab\" | (. ++ .)^60");
    assert!(
        huge["refusal"].is_string() || huge["problems"][0].is_object(),
        "{huge}"
    );
    assert_eq!(bench.table_after("lines", "lines")["total"], 4);
}

#[test]
fn the_next_edit_cancels_a_run() {
    let bench = Workbench::new();
    // Loading waits for a writer, and none comes.
    bench.scratch.bash("mkfifo never.fsh").ok();
    std::thread::scope(|scope| {
        let run = scope.spawn(|| bench.preview("load \"never.fsh\""));
        eventually("the run starts", || bench.has_workers());
        eventually("the run ends", || {
            bench.ask("view", json!({"text": "len"}));
            run.is_finished()
        });
        assert_eq!(
            run.join().unwrap()["refusal"],
            "a later edit has cancelled it"
        );
    });
    assert!(!bench.has_workers());
}
