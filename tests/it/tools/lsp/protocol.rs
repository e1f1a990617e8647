use serde_json::{Value as Json, json};

use super::{converse, each, messages_in, notification, open, range, request, uri};
use crate::common::Scratch;

fn hover(scratch: &Scratch, position: Json) -> String {
    let document = json!({"uri": uri(scratch, "a.fsh")});
    request(
        1,
        "textDocument/hover",
        json!({"textDocument": document, "position": position}),
    )
}

#[test]
fn positions_are_counted_as_the_client_prefers() {
    let scratch = Scratch::new();
    for (offered, start) in [
        (json!([]), 7),
        (json!(["utf-8", "utf-16"]), 11),
        (json!(["other", "utf-32"]), 6),
    ] {
        let messages = open(&scratch, "\"😀\" ∘ len")
            + &hover(&scratch, json!({"line": 0, "character": start}));
        let said = converse(
            &scratch,
            json!({"general": {"positionEncodings": offered}}),
            &messages,
        );
        assert_eq!(
            range(&said[1]["result"]),
            format!("0:{start}-0:{}", start + 3)
        );
    }
}

#[test]
fn diagnostics_follow_changes_and_go_with_the_document() {
    let scratch = Scratch::new();
    let document = json!({"uri": uri(&scratch, "a.fsh"), "version": 2});
    let change = json!({"textDocument": document, "contentChanges": [{"text": "1 | nosuch"}]});
    let messages = open(&scratch, "1")
        + &notification("$/unknown", Json::Null)
        + &notification("textDocument/didChange", change)
        + &notification("textDocument/didClose", json!({"textDocument": document}));
    let said = converse(&scratch, json!({}), &messages);
    let shown = |one: &Json| {
        format!(
            "{} {}",
            one["params"]["version"],
            each(&one["params"]["diagnostics"], range)
        )
    };
    assert_eq!(
        said.iter().map(shown).collect::<Vec<_>>(),
        ["1 ", "2 0:4-0:10", "null "]
    );
}

#[test]
fn a_bad_message_spoils_only_itself() {
    let scratch = Scratch::new();
    let messages = [
        "Content-Length: 5\r\n\r\n{oops".to_owned(),
        "Content-Length: many\r\n\r\n{}".to_owned(),
        "Content-Length: 99999999999999\r\n\r\n{}".to_owned(),
        "no header\n".to_owned(),
        notification("textDocument/didOpen", json!(7)),
        request(1, "no/such", Json::Null),
        hover(&scratch, json!({"line": 0, "character": 0})),
        open(&scratch, "len"),
        hover(&scratch, json!({"line": -1})),
        hover(&scratch, json!({"line": 0, "character": 4_000_000_000_u32})),
    ];
    let said = converse(&scratch, json!({}), &messages.concat());
    let logged = said
        .iter()
        .filter(|one| one["method"] == "window/logMessage");
    assert_eq!(logged.count(), 3);
    let answers: Vec<&Json> = said.iter().filter(|one| one["id"] == 1).collect();
    let codes: Vec<_> = answers
        .iter()
        .map(|one| one["error"]["code"].as_i64())
        .collect();
    assert_eq!(codes, [Some(-32601), Some(-32602), Some(-32602), None]);
    assert_eq!(range(&answers[3]["result"]), "0:0-0:3");
}

#[test]
fn a_hard_file_neither_ends_nor_hangs_the_server() {
    let scratch = Scratch::new();
    scratch
        .bash("mkdir 'my café'; mkfifo 'my café/pipe.fsh'")
        .ok();
    let texts = [
        "load \"/dev/stdin\"",
        &"(".repeat(100_000),
        "load pipe",
        "1",
    ];
    let said = converse(
        &scratch,
        json!({}),
        &texts.map(|text| open(&scratch, text)).concat(),
    );
    let found: Vec<String> = said
        .iter()
        .map(|one| one["params"]["diagnostics"].to_string())
        .collect();
    assert_eq!([&found[0], &found[3]], ["[]", "[]"]);
    assert!(found[1].contains("nested too deep") && found[2].contains("was not checked"));
}

#[test]
fn requests_need_a_start_and_the_exit_code_tells_of_a_shutdown() {
    let ran = Scratch::new().fsh_on(&["lsp", "--stdio"], request(1, "shutdown", Json::Null));
    assert_eq!(messages_in(&ran.stdout)[0]["error"]["code"], -32002);
    assert_eq!(ran.status, 1);
}

#[test]
fn a_script_named_lsp_still_runs() {
    let scratch = Scratch::new().with("lsp", "$args");
    assert_eq!(scratch.fsh(&["lsp", "--stdio"]).ok(), "--stdio\n");
    assert_eq!(scratch.fsh(&["--no-opt", "lsp", "a"]).ok(), "a\n");
}
