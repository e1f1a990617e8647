use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::json;

use super::Workbench;
use crate::common::Scratch;

#[test]
fn a_request_needs_the_token_the_host_and_the_origin() {
    let bench = Workbench::new();
    let (host, token) = (&bench.host, &bench.token);
    assert!(host.starts_with("127.0.0.1:"));
    assert_ne!(*token, Workbench::new().token);
    let good = bench.request("saving", r#"{"text": "len"}"#);
    let origin = format!("Origin: http://{host}\r\n");
    for bad in [
        good.replace(token, "/"),
        good.replace(token, "//"),
        good.replace(token, &format!("/{}/", "0".repeat(32))),
        good.replace(&origin, ""),
        good.replace(&origin, "Origin: null\r\n"),
        good.replace(&origin, &format!("{origin}Origin: null\r\n")),
        good.replace("127.0.0.1", "rebound.test"),
        format!("GET /main.js HTTP/1.1\r\nHost: {host}\r\n\r\n"),
        format!("GET {token} HTTP/1.1\r\n\r\n"),
        format!("GET word HTTP/1.1\r\nHost: {host}\r\n\r\n"),
    ] {
        assert!(bench.send(&bad).starts_with("HTTP/1.1 403"), "{bad}");
    }
    assert!(!bench.scratch.path("s.fsh").exists());
    assert!(
        bench
            .send(&good)
            .contains("Content-Security-Policy: default-src 'none';")
    );
    assert_eq!(bench.scratch.read("s.fsh"), "len");
}

#[test]
fn a_request_that_is_too_large_or_malformed_is_refused() {
    let bench = Workbench::new();
    let good = bench.request("opening", "{}");
    for (request, status) in [
        (bench.request("view", &" ".repeat((1 << 20) + 1)), "413"),
        (good.replace("Length: 2", "Length: 99999999999999"), "413"),
        (
            good.replace("Content-Length: 2", "Transfer-Encoding: chunked"),
            "411",
        ),
        (
            good.replace("Host", &format!("Long: {}\r\nHost", "x".repeat(40_000))),
            "400",
        ),
        (bench.request("view", "[]"), "400"),
        ("\u{1}\r\n\r\n".into(), "400"),
        (good, "200"),
    ] {
        assert_eq!(&bench.send(&request)[9..12], status, "{request:.200}");
    }
}

#[test]
fn saving_keeps_the_link_the_mode_and_the_line_ends() {
    let bench = Workbench::new();
    let real = bench.scratch.path("real.fsh");
    fs::write(&real, "# é\r\nlines\r\n").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o751)).unwrap();
    symlink(&real, bench.scratch.path("s.fsh")).unwrap();
    let saved = &bench.ask("opening", json!({}))["saved"];
    assert_eq!(
        bench.ask("saving", json!({"text": "# é\nwords\n", "saved": saved})),
        json!({})
    );
    assert_eq!(bench.scratch.read("real.fsh"), "# é\r\nwords\r\n");
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o751);
}

#[test]
fn saving_refuses_a_file_that_has_been_created_changed_or_removed() {
    let bench = Workbench::new();
    let is_refused =
        |saved| bench.ask("saving", json!({"text": "len", "saved": saved}))["refusal"].is_string();
    assert!(is_refused(Some("lines")));
    fs::write(bench.scratch.path("s.fsh"), "words").unwrap();
    assert!(is_refused(None) && is_refused(Some("lines")));
    assert_eq!(bench.scratch.read("s.fsh"), "words");
}

#[test]
fn bad_arguments_are_refused_before_anything_is_served() {
    for (args, message) in [
        (
            &["workbench", "--input", "none.csv"][..],
            "none.csv is not a regular file",
        ),
        (&["workbench", "."], ". is not a regular file"),
        (&["workbench", "page.wsh"], "page.wsh is wsh, not fsh"),
    ] {
        assert!(Scratch::new().fsh(args).failed(2).contains(message));
    }
}

#[test]
fn a_script_named_workbench_is_run() {
    let scratch = Scratch::new().with("workbench", "$args");
    assert_eq!(scratch.fsh(&["workbench", "a"]).ok(), "a\n");
    assert_eq!(scratch.fsh(&["--no-opt", "workbench", "a"]).ok(), "a\n");
}
