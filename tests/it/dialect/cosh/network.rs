//! cosh's words for sockets, HTTP, DNS and databases, against servers on the loopback interface.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use super::assert_prints;

/// Serves one connection on the loopback interface, and gives the port.
fn serve(
    answer: impl FnOnce(&mut BufReader<std::net::TcpStream>) -> String + Send + 'static,
) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        let mut client = BufReader::new(listener.accept().unwrap().0);
        let reply = answer(&mut client);
        client.get_mut().write_all(reply.as_bytes()).unwrap();
    });
    port
}

#[test]
fn sockets_talk_to_a_server() {
    let shout = || {
        serve(|client| {
            let mut line = String::new();
            client.read_line(&mut line).unwrap();
            line.to_uppercase().repeat(2)
        })
    };
    assert_prints(&[
        (
            &format!("127.0.0.1 {} socket; 'hi\\n' writeline; readline", shout()),
            r#""HI\n""#,
        ),
        (
            &format!("(h 'i\\n') 127.0.0.1 {} nc; chomp map; , join", shout()),
            "HI,HI",
        ),
        (
            "ephemeral-ports; over; >; swap; is-ephemeral-port; 1 is-ephemeral-port",
            ".t / .t / .f",
        ),
        (
            "ifconfig; [name get; lo =] first; ips.0.address get",
            "v[ip 127.0.0.1]",
        ),
    ]);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    assert_prints(&[(
        &format!("netstat; [local_port get; {port} =] first; type get"),
        "tcp",
    )]);
}

#[test]
#[cfg(feature = "http")]
fn http_bodies_are_converted_by_their_type() {
    use std::io::Read;
    // Answers with the body that it was sent, or else with XML.
    let echo = || {
        serve(|client| {
            let head = client
                .lines()
                .map(Result::unwrap)
                .take_while(|line| !line.is_empty());
            let head: Vec<String> = head.map(|line| line.to_lowercase()).collect();
            let header = |name| head.iter().find_map(|line| line.strip_prefix(name));
            let mut body = String::new();
            let length = header("content-length: ").map_or(0, |length| length.parse().unwrap());
            client.take(length).read_to_string(&mut body).unwrap();
            let kind = header("content-type: ").unwrap_or("text/xml");
            let body = if body.is_empty() { "<a/>" } else { &body };
            format!(
                "HTTP/1.1 201 Created\r\ncontent-type: {kind}\r\ncontent-length: {}\r\n\r\n{body}",
                body.len()
            )
        })
    };
    let post = |more| {
        format!(
            "h(url http://127.0.0.1:{} method post headers h(Content-Type application/json) body h(n 1) {more}) http;",
            echo()
        )
    };
    assert_prints(&[
        (
            &format!("http://127.0.0.1:{} http.get; key get", echo()),
            "a",
        ),
        (&(post("") + " n get"), "1"),
        (
            &(post("raw .t") + " (code body) get; println for"),
            r#"201 / {"n":1}"#,
        ),
    ]);
}

#[test]
#[cfg(feature = "sqlite")]
fn statements_bind_their_parameters() {
    let script = "shop.db sqlite db.conn; c var!;
                  c @; 'create table t (n, s)' db.prep; () db.exec; drop;
                  c @; 'insert into t values (?, ?)' db.prep; (1 \"it's\") db.exec; drop;
                  c @; 'select * from t where n = ?' db.prep; q var!;
                  q @; (1) db.exec; shift; s get;
                  (1 2) [1 mlist; q @; swap; db.exec; len] pmap; sum";
    assert_prints(&[(script, "it's / 1")]);
}

#[test]
#[cfg(all(feature = "postgres", feature = "mysql"))]
#[ignore = "needs the servers of .ci/services"]
fn database_servers_take_a_login() {
    for (variable, kind, mark) in [
        ("FSH_TEST_POSTGRES", "postgresql", "$1"),
        ("FSH_TEST_MYSQL", "mysql", "?"),
    ] {
        let address = std::env::var(variable).unwrap();
        let (host, name) = address.rsplit_once('@').unwrap().1.split_once('/').unwrap();
        let script = format!(
            "fsh p@ss {name} {host} {kind} db.conn; c var!;
             c @; 'create temporary table t (n integer, s text)' db.prep; () db.exec; drop;
             c @; \"insert into t values ({mark}, 'x')\" db.prep; (7) db.exec; drop;
             c @; 'select * from t' db.prep; () db.exec; shift; to-json; println"
        );
        assert_prints(&[(&script, r#"{"n":7,"s":"x"}"#)]);
    }
}

#[test]
#[ignore = "needs the servers of .ci/services"]
#[cfg(feature = "dns")]
fn a_name_server_answers() {
    let server = std::env::var("FSH_TEST_DNS").unwrap();
    let script = format!("{server} www.test a dnsat; dup; keys; , join; swap; answer.0.data get");
    assert_prints(&[(
        &script,
        "header,question,answer,authority,additional / v[ip 127.0.0.7]",
    )]);
}

#[test]
#[ignore = "needs the right to send ICMP"]
fn this_machine_answers_a_ping() {
    assert_prints(&[(
        "127.0.0.1 ping; 127.0.0.1 1 pingn; shift; keys; , join",
        ".t / icmp_seq,ttl,time_ms",
    )]);
}
