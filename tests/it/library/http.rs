//! HTTP, against the nginx of .ci/services.
#![cfg(feature = "http")]

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use crate::common::deadline::joined;
use crate::common::{Ran, Scratch};

/// `$here`, `$elsewhere` and `$secure` are three origins, and `$ca` signed the last.
fn fsh(program: &str) -> Ran {
    let names = [
        ("here", "HTTP"),
        ("elsewhere", "HTTP_ELSEWHERE"),
        ("secure", "HTTPS"),
        ("ca", "CA"),
    ];
    let lets = names.map(|(name, variable)| {
        format!(
            "let {name} = '{}'\n",
            std::env::var(format!("FSH_TEST_{variable}")).unwrap()
        )
    });
    Scratch::new().fsh(&["-c", &(lets.concat() + program)])
}

/// The request that reached `/echo`, on one line and without the headers that every request has.
fn echoed(program: &str) -> String {
    let usual = ["host:", "user-agent:", "accept:", "accept-encoding:"];
    let request = fsh(program).ok();
    let lines = request
        .lines()
        .filter(|line| !line.is_empty() && !usual.iter().any(|it| line.starts_with(it)));
    lines
        .collect::<Vec<_>>()
        .join("; ")
        .replace(" HTTP/1.1", "")
}

#[track_caller]
fn assert_fails(program: &str, message: &str) {
    let stderr = fsh(program).failed(1);
    assert!(stderr.lines().next().unwrap().contains(message), "{stderr}");
}

/// Answers one request with these bytes, and gives its first line.
fn serve(response: &'static str) -> (String, std::thread::JoinHandle<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || {
        let stream = listener.accept().unwrap().0;
        let head: Vec<String> = BufReader::new(&stream)
            .lines()
            .map(Result::unwrap)
            .take_while(|it| !it.is_empty())
            .collect();
        (&stream).write_all(response.as_bytes()).unwrap();
        head[0].clone()
    });
    (url, server)
}

#[test]
fn a_bad_request_is_refused_before_it_is_sent() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let messages = [
        r#"{headers: {note: "a\r\nb: c"}}"#,
        r#"{headers: {note: ["a", "b\n"]}}"#,
        r#"{headers: {"a\nb": "c"}}"#,
        r#"{headers: {"Content-Length": 1}}"#,
        r#"{method: "GET /other"}"#,
        r#"{body: "a", json: 1}"#,
        r#"{body: [1, error("broken")]}"#,
        "{timeout: 0}",
        "{header: {}}",
    ]
    .map(|options| {
        let stderr = Scratch::new()
            .fsh(&["-c", &format!("http('{url}', {options})")])
            .failed(1);
        format!("{options}\n  {}", stderr.lines().next().unwrap())
    });
    insta::assert_snapshot!(messages.join("\n"));
    let bare = format!("http('{}')", listener.local_addr().unwrap());
    assert!(
        Scratch::new()
            .fsh(&["-c", &bare])
            .failed(1)
            .contains("starts with http://")
    );
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
}

#[test]
fn a_body_that_is_cut_short_fails_and_writes_no_file() {
    let (url, _) = serve("HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\nabc");
    let scratch = Scratch::new();
    let ran = scratch.fsh(&["-c", &format!("http('{url}') | >'out'")]);
    assert!(ran.failed(1).contains("cannot fetch"));
    assert!(!scratch.path("out").exists());
}

#[test]
fn the_environment_names_the_proxy_and_its_exceptions() {
    let (proxy, asked) = serve("HTTP/1.1 403 Forbidden\r\n\r\n");
    let (url, _) = serve("HTTP/1.1 200 OK\r\n\r\ndirect");
    let program = format!(
        "setenv('http_proxy', '{proxy}'); try(http('{url}'), 'refused')
        setenv('no_proxy', 'a.test, 127.0.0.0/8'); http('{url}')"
    );
    assert_eq!(
        Scratch::new().fsh(&["-c", &program]).ok(),
        "refused\ndirect"
    );
    assert!(joined(asked).contains(url.trim_start_matches("http://")));
}

#[test]
#[ignore = "needs the web server of .ci/services"]
fn responses_are_streams_values_or_records() {
    for (program, expected) in [
        (r#"http("$here/hello")"#, "hello"),
        (r#"http("$here/zipped") | len"#, "30000"),
        (r#"http("$here/stall") | lines | 1st"#, "first"),
        (r#"http("$here/json", {decode: true})"#, "{b: 1, a: [true]}"),
        (
            r#"http("$here/xml", {decode: true}) == ("<a>b</a>" | from_xml)"#,
            "true",
        ),
        (
            r#"http("$here/json", {decode: true, method: "head"}) | len"#,
            "0",
        ),
        (
            r#"http("$here/refuse", {raw: true}) | [.status, .body]"#,
            "403\nno entry",
        ),
        (
            r#"http("$here/cookies", {raw: true}) | .headers."set-cookie""#,
            "a=1\nb=2",
        ),
        (
            r#"http("$here/302?to=hello", {raw: true}) | .url == "$here/hello""#,
            "true",
        ),
        (
            r#"http("$here/302?to=hello", {raw: true, redirects: 0}) | .headers.location"#,
            "hello",
        ),
    ] {
        assert_eq!(fsh(program).ok().trim_end(), expected, "{program}");
    }
    assert_fails(
        r#"http("$here/refuse", {query: {key: "secret"}})"#,
        "/refuse answered 403 Forbidden",
    );
    assert_fails(r#"http("$here/loop")"#, "past the limit of 10");
    assert_fails(
        r#"http("$here/302?to=file:///hello")"#,
        "redirects to no web address",
    );
}

#[test]
#[ignore = "needs the web server of .ci/services"]
fn requests_carry_what_they_were_given() {
    let requests = [
        r#"{query: {q: "a b&c=é", n: [1, 2], none: null}}"#,
        r#"{json: {a: [1]}}"#,
        r#"{form: {a: "1+1", b: "\n"}, method: "put"}"#,
        r#"{body: {a: 1}, headers: {"content-type": "application/json"}}"#,
        r#"{body: range(3)}"#,
        r#"{method: "POST"}"#,
        r#"{method: "DELETE", body: "why"}"#,
        r#"{method: "PURGE"}"#,
        r#"{user: "ann", password: "p:w"}"#,
    ]
    .map(|options| echoed(&format!(r#"http("$here/echo?first#part", {options})"#)));
    insta::assert_snapshot!(requests.join("\n"));
    assert_eq!(
        fsh(r#"http("$here/echo", {body: range(300000)}) | lines | last"#).ok(),
        "299999\n"
    );
}

#[test]
#[ignore = "needs the web server of .ci/services"]
fn credentials_follow_a_redirect_only_within_their_origin() {
    let requests = ["$here/302?to=/echo", "$here/307?to=/echo", "$here/302?to=$elsewhere/echo", "$here/307?to=$elsewhere/307?to=$here/echo", "$secure/302?to=$here/echo"]
        .map(|url| {
            let options = r#"{ca: $ca, body: "text", headers: {cookie: "a=1", "x-api-key": "key", "accept-language": "fr"}}"#;
            let program = format!(r#"http("{url}" | cut("http" ++ span("s:/")) | 1st ++ "ann:pw@" ++ 2nd, {options})"#);
            format!("{url}\n  {}", echoed(&program))
        });
    insta::assert_snapshot!(requests.join("\n"));
}

#[test]
#[ignore = "needs the web server of .ci/services"]
fn certificates_are_checked() {
    assert_fails(r#"http("$secure/hello")"#, "UnknownIssuer");
    assert_fails(
        r#"http("$secure/hello" | replace("127.0.0.1", "127.0.0.2"), {ca: $ca})"#,
        "not valid for name",
    );
    assert_fails(
        r#"http("$secure/hello", {ca: "/dev/null"})"#,
        "it holds none in PEM format",
    );
    let program = r#"http("$secure/hello", {insecure: true}); try(http("$secure/hello"), "refused")
        http("$secure/hello", {ca: $ca}); setenv("SSL_CERT_FILE", $ca); http("$secure/hello")"#;
    assert_eq!(fsh(program).ok(), "hello\nrefused\nhello\nhello\n");
    let marked = r#""\u{feff}" ++ ($ca<) | >"ca"; http("$secure/hello", {ca: "ca"})"#;
    assert_eq!(fsh(marked).ok(), "hello\n");
}

#[test]
#[ignore = "needs the web server of .ci/services"]
fn a_silent_server_is_given_up() {
    assert_fails(r#"http("$here/silent", {timeout: 0.2})"#, "no answer from");
    assert_fails(r#"http("$here/stall", {timeout: 0.2})"#, "no answer from");
    assert_fails(
        r#"http("$here/stall", {total_timeout: 0.2})"#,
        "`total_timeout`",
    );
}

fn reply(status: &str, headers: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "HTTP/1.1 {status}\r\n{headers}\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}

/// Answers the first request of each connection, and hangs up on reading the second. Gives its
/// URL, and the method of each request that comes.
fn serve_each_once(response: Vec<u8>) -> (String, std::sync::mpsc::Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let (log, methods) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        for stream in listener.incoming().map(Result::unwrap) {
            let mut lines = BufReader::new(&stream).lines().map_while(Result::ok);
            for response in [&*response, b""]
                .into_iter()
                .take(1 + usize::from(!response.is_empty()))
            {
                let head: Vec<_> = lines.by_ref().take_while(|it| !it.is_empty()).collect();
                if let Some((method, _)) = head.first().and_then(|line| line.split_once(' ')) {
                    log.send(method.to_owned()).ok();
                    (&stream).write_all(response).unwrap();
                }
            }
        }
    });
    (url, methods)
}

/// Runs a program in which `$url` gives this response.
fn answered(response: Vec<u8>, program: &str) -> Ran {
    let (url, _) = serve_each_once(response);
    Scratch::new().fsh(&["-c", &format!("let url = '{url}'\n{program}")])
}

#[test]
fn a_body_that_is_not_sent_is_not_unzipped() {
    let head = |status| {
        format!(
            "HTTP/1.1 {status}\r\nContent-Encoding: gzip\r\nContent-Type: application/json\r\nContent-Length: 26\r\n\r\n"
        )
    };
    for (status, method) in [("200 OK", "HEAD"), ("304 Not Modified", "GET")] {
        let program = format!(
            r#"http($url, {{method: "{method}", raw: true, decode: true}}) | [.headers."content-length", .body | len]"#
        );
        assert_eq!(answered(head(status).into(), &program).ok(), "26\n0\n");
    }
    let zipped = |body| reply("200 OK", "Content-Encoding: gzip", body);
    assert_eq!(answered(zipped(b""), "http($url) | len").ok(), "0\n");
    for damaged in [
        &b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x4b"[..],
        b"this is not zipped",
    ] {
        assert!(
            answered(zipped(damaged), "http($url) | len")
                .failed(1)
                .contains("cannot fetch")
        );
    }
}

#[test]
fn decode_heeds_the_charset_where_the_bytes_allow_it() {
    for (content_type, body, expected) in [
        ("text/xml; charset=iso-8859-2", &b"<a>\xa3</a>"[..], "Ł"),
        (
            "text/xml;CharSet=\"KOI8-R\"",
            b"<?xml version='1.0' encoding='utf-8'?><a>\xc4</a>",
            "д",
        ),
        (
            "text/xml; charset=utf-8",
            "<?xml version='1.0' encoding='latin1'?><a>é</a>".as_bytes(),
            "é",
        ),
        (
            "text/xml; charset=utf-8",
            b"<?xml version='1.0' encoding='latin2'?><a>\xa3</a>",
            "Ł",
        ),
        (
            "text/xml; charset=latin2",
            "\u{feff}<a>é</a>".as_bytes(),
            "é",
        ),
        ("application/json; charset=shift_jis", b"\"\x82\xa0\"", "あ"),
        (
            "application/json; charset=iso-8859-1",
            "\"é\"".as_bytes(),
            "é",
        ),
        ("application/json; charset=utf8mb4", "\"é\"".as_bytes(), "é"),
        ("text/plain; charset=windows-1251", b"\xe4", "д"),
    ] {
        let response = reply("200 OK", &format!("Content-Type: {content_type}"), body);
        let text = if content_type.contains("xml") {
            "inner_text"
        } else {
            "str"
        };
        let ran = answered(response, &format!("http($url, {{decode: true}}) | {text}"));
        assert_eq!(ran.ok().trim_end(), expected, "{content_type}");
    }
    let unknown = reply(
        "200 OK",
        "Content-Type: text/xml; charset=cp437",
        b"<a>\x82</a>",
    );
    assert!(
        answered(unknown, "http($url, {decode: true})")
            .failed(1)
            .contains("charset is unknown")
    );
}

#[test]
fn raw_keeps_a_body_that_cannot_be_decoded() {
    let labelled = |status, body| reply(status, "Content-Type: application/json", body);
    let program = "http($url, {raw: true, decode: true}) | [.status, .body | str] | show";
    assert_eq!(
        answered(labelled("502 Bad Gateway", b"<html>"), program).ok(),
        "[502, \"<html>\"]\n"
    );
    assert_eq!(
        answered(labelled("201 Created", b""), program).ok(),
        "[201, \"\"]\n"
    );
    let plain = answered(labelled("200 OK", b"<html>"), "http($url, {decode: true})");
    assert!(plain.failed(1).contains("JSON"));
}

#[test]
fn only_an_idempotent_request_on_a_kept_connection_is_sent_again() {
    let ok = reply("200 OK", "Server: test", b"ok");
    for (response, method, expected, requests) in [
        (&*ok, "GET", "[2, 2]", 3),
        (&ok, "PUT", "[2, 2]", 3),
        (&ok, "POST", "[2, null]", 2),
        (b"", "GET", "[null, null]", 2),
    ] {
        let (url, methods) = serve_each_once(response.into());
        let program = format!(
            "range(2) | map(try(http('{url}', {{method: '{method}'}}) | len, null)) | show"
        );
        assert_eq!(
            Scratch::new().fsh(&["-c", &program]).ok().trim_end(),
            expected
        );
        assert_eq!(
            methods.try_iter().collect::<Vec<_>>(),
            vec![method; requests]
        );
    }
}

#[test]
#[ignore = "needs the web server and the proxy of .ci/services"]
fn a_socks_proxy_carries_requests() {
    let proxy = std::env::var("FSH_TEST_SOCKS").unwrap();
    for scheme in ["socks5", "socks5h"] {
        let program = format!(
            r#"setenv("all_proxy", "{scheme}://{proxy}"); http("$here/hello"); http("$secure/hello", {{ca: $ca}})"#
        );
        assert_eq!(fsh(&program).ok(), "hello\nhello\n");
    }
    let wrong = proxy.replace("p%40ss", "zebra");
    let stderr = fsh(&format!(
        r#"setenv("all_proxy", "socks5://{wrong}"); http("$here/hello")"#
    ))
    .failed(1);
    assert!(
        stderr.contains("through the proxy") && !stderr.contains("zebra"),
        "{stderr}"
    );
}

#[test]
#[ignore = "needs the web server of .ci/services"]
fn a_homemade_certificate_is_trusted_only_for_its_name() {
    let program = |host: &str, file: &str| {
        format!(
            r#"http("$secure/" | replace("127.0.0.1", "{host}"), {{ca: $ca | replace("ca.pem", "{file}")}})"#
        )
    };
    for (host, file) in [("127.0.0.3", "self-signed.pem"), ("127.0.0.4", "ca.pem")] {
        assert_eq!(fsh(&program(host, file)).ok(), "hello\n");
    }
    assert_fails(&program("127.0.0.5", "self-signed.pem"), "NotValidForName");
    assert_fails(&program("127.0.0.3", "ca.pem"), "UnknownIssuer");
    assert_fails(&program("127.0.0.4", "self-signed.pem"), "UnknownIssuer");
}
