//! Sockets, DNS and ping, all on loopback.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::os::unix::net::UnixListener;
use std::thread::JoinHandle;

use crate::common::deadline::joined;
use crate::common::{Ran, Scratch};

fn fsh(program: &str) -> Ran {
    Scratch::new().fsh(&["-c", program])
}

/// Serves one connection.
fn serve<T: Send + 'static>(answer: fn(TcpStream) -> T) -> (u16, JoinHandle<T>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    (
        port,
        std::thread::spawn(move || answer(listener.accept().unwrap().0)),
    )
}

fn count_bytes(mut stream: TcpStream) -> u64 {
    std::io::copy(&mut stream, &mut std::io::sink()).unwrap()
}

#[test]
fn a_large_input_and_its_echo_flow_at_once() {
    let (port, _) = serve(|stream| std::io::copy(&mut &stream, &mut &stream).unwrap());
    let program = format!(r#"$(head -c 30000000 /dev/zero) | tcp("127.0.0.1", {port}) | $(wc -c)"#);
    assert_eq!(fsh(&program).ok(), "30000000\n");
}

#[test]
fn the_input_is_sent_whole_though_nobody_reads_the_reply() {
    let (port, server) = serve(count_bytes);
    fsh(&format!(
        r#"range(100000) | tcp("127.0.0.1" | ip, {port}) | "done""#
    ))
    .ok();
    assert_eq!(joined(server), 588_890);

    let (port, server) = serve(|stream| {
        stream.shutdown(Shutdown::Write).unwrap();
        count_bytes(stream)
    });
    fsh(&format!(r#"range(100000) | tcp("127.0.0.1", {port})"#)).ok();
    assert_eq!(joined(server), 588_890);
}

#[test]
fn failures_of_either_side_are_reported() {
    let (port, _) = serve(count_bytes);
    assert!(
        fsh(&format!(
            r#"[1, error("broken")] | tcp("127.0.0.1", {port})"#
        ))
        .failed(1)
        .contains("error: broken")
    );

    let (port, _) = serve(count_bytes);
    let silent = fsh(&format!(
        r#""" | tcp("127.0.0.1", {port}, {{timeout: 0.1, half_close: false}})"#
    ));
    assert!(
        silent
            .failed(1)
            .contains(&format!("no answer from 127.0.0.1 port {port} in 0.1 s"))
    );

    let closed = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
    closed
        .bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into())
        .unwrap();
    let port = closed.local_addr().unwrap().as_socket().unwrap().port();
    assert!(
        fsh(&format!(r#""" | tcp("127.0.0.1", {port})"#))
            .failed(1)
            .contains("Connection refused")
    );
}

#[test]
#[cfg(feature = "dns")]
fn a_bad_port_or_record_type_is_refused() {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let server = socket.local_addr().unwrap();
    let too_high = u32::from(server.port()) + 65_536;
    assert!(
        fsh(&format!(r#""" | udp("127.0.0.1", {too_high})"#))
            .failed(1)
            .contains("from 1 to 65535")
    );
    for kind in ["MAIL", "", "é", "TYPE65536"] {
        let stderr = fsh(&format!(r#"dns("a.test", "{kind}", "{server}")"#)).failed(1);
        assert!(stderr.contains("unknown type of DNS record"), "{stderr}");
    }
}

#[test]
fn unix_sockets_and_datagrams_carry_text_as_it_is() {
    let scratch = Scratch::new();
    let listener = UnixListener::bind(scratch.path("socket")).unwrap();
    std::thread::spawn(move || {
        let (mut stream, mut request) = (listener.accept().unwrap().0, String::new());
        stream.read_to_string(&mut request).unwrap();
        write!(stream, "<{request}>").unwrap();
    });
    assert_eq!(
        scratch.fsh(&["-c", r#""hi" | unix_socket("socket")"#]).ok(),
        "<hi>"
    );

    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = socket.local_addr().unwrap().port();
    let server = std::thread::spawn(move || {
        let mut buffer = [0; 16];
        let (count, client) = socket.recv_from(&mut buffer).unwrap();
        socket.send_to(&buffer[..count].repeat(2), client).unwrap();
        socket
    });
    assert_eq!(
        fsh(&format!(r#""ab" | udp("127.0.0.1", {port})"#)).ok(),
        "abab\n"
    );
    let _silent = joined(server);
    assert_eq!(
        fsh(&format!(
            r#""ab" | udp("127.0.0.1", {port}, {{reply: false}})"#
        ))
        .ok(),
        ""
    );
    assert!(
        fsh(&format!(
            r#""ab" | udp("127.0.0.1", {port}, {{timeout: 0.1}})"#
        ))
        .failed(1)
        .contains("no answer")
    );
    assert!(
        fsh(&format!(r#"range(99999) | udp("127.0.0.1", {port})"#))
            .failed(1)
            .contains("too long")
    );
}

#[test]
fn the_machine_lists_its_sockets_and_interfaces() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let _client = TcpStream::connect(("127.0.0.1", port)).unwrap();
    let program = format!(
        r#"connections | filter(.protocol == "tcp" and (.pids | any(. == {})))
        | filter(.local_port == {port}) ++ filter(.remote_port == {port})
        | map("${{.state}} ${{.local_address}} ${{.remote_address}}")"#,
        std::process::id()
    );
    assert_eq!(
        fsh(&program).ok(),
        "listen 127.0.0.1 null\nestablished 127.0.0.1 127.0.0.1\n"
    );
    assert_eq!(fsh(&format!("{port} | is_ephemeral_port")).ok(), "true\n");
    let loopback = r#"interfaces | filter(.flags | any(. == "loopback")) | 1st | .addresses | 1st | [.address, .network]"#;
    assert_eq!(fsh(loopback).ok(), "127.0.0.1\n127.0.0.0/8\n");
}

#[test]
#[cfg(feature = "dns")]
fn a_name_server_is_heard_only_when_it_answers_the_question() {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let server = socket.local_addr().unwrap();
    let answering = std::thread::spawn(move || {
        let mut buffer = [0; 512];
        let _lost = socket.recv_from(&mut buffer).unwrap();
        let (count, client) = socket.recv_from(&mut buffer).unwrap();
        let mut reply = buffer[..count].to_vec();
        reply[2] |= 0x80;
        let (mut other_id, mut other_name) = (reply.clone(), reply.clone());
        other_id[0] ^= 1;
        other_name[13] = b'x';
        reply[3] |= 5;
        for datagram in [b"noise".to_vec(), other_id, other_name, reply] {
            socket.send_to(&datagram, client).unwrap();
        }
        socket
    });
    assert_eq!(
        fsh(&format!(
            r#"dns("a.test", "A", "{server}") | .header.status"#
        ))
        .ok(),
        "REFUSED\n"
    );
    let _silent = joined(answering);
    assert!(
        fsh(&format!(
            r#"dns("a.test", "A", "{server}", {{timeout: 0.1}})"#
        ))
        .failed(1)
        .contains("no answer")
    );
}

#[test]
#[ignore = "needs the name server of .ci/services"]
#[cfg(feature = "dns")]
fn a_name_server_gives_typed_records() {
    let server = std::env::var("FSH_TEST_DNS").unwrap();
    let program = format!(
        r#"def ask = dns(1st, 2nd, "{server}")
        [["www.test", "A"], ["WWW.test.", "aaaa"], ["alias.test", "A"], ["mail.test", "MX"],
         ["_chat._tcp.test", "SRV"], ["note.test", "TYPE16"], ["127.0.0.7" | ip, "PTR"]] | flat_map(ask | .answer)
        ["missing.test", "A"] | ask | [.header.status, .question, .answer] | show
        ["large.test", "TXT"] | ask | .answer | map(.data | len) | sort | show
        dns("www.test", "A", "{server}", {{tcp: true, recurse: false}}) | [.header.recursion_desired, .answer | len] | show"#
    );
    insta::assert_snapshot!(fsh(&program).ok());
}

#[test]
#[ignore = "needs the right to send ICMP"]
fn loopback_answers_a_ping() {
    let program = r#"ping("127.0.0.1")
        ping("127.0.0.1", 3, {interval: 0.01}) | map([.sequence, .ttl > 0, .time >= 0]) | show
        ping("127.0.0.1", 1000) | 1st | .address"#;
    assert_eq!(
        fsh(program).ok(),
        "true\n[[1, true, true], [2, true, true], [3, true, true]]\n127.0.0.1\n"
    );
}
