//! The keys that `dnsat` and `ifconfig` give.

use super::assert_prints;

#[test]
fn an_interface_has_addresses_and_flags() {
    let loopback = "ifconfig; [name get; lo =] first;";
    assert_prints(&[
        (
            &format!("{loopback} (ips.0.ip ips.0.network) get; , join"),
            "127.0.0.1,127.0.0.0/8",
        ),
        (
            &format!("{loopback} dup; flags get; 15 &; swap; flag-names.0 get"),
            "9 / up",
        ),
    ]);
}

/// Answers one question with one record, on the loopback interface, and gives its address.
#[cfg(feature = "dns")]
fn name_server(data: &'static [u8]) -> std::net::SocketAddr {
    let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap();
    std::thread::spawn(move || {
        let mut request = [0; 512];
        let (_, client) = socket.recv_from(&mut request).unwrap();
        let name_end = 13 + request[12..].iter().position(|byte| *byte == 0).unwrap();
        let (name, type_and_class) = (&request[12..name_end], &request[name_end..name_end + 4]);
        let header = [request[0], request[1], 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0];
        let ttl_and_length = [0, 0, 0, 60, 0, data.len() as u8];
        let question = [name, type_and_class].concat();
        let response = [&header[..], &question, &question, &ttl_and_length, data].concat();
        socket.send_to(&response, client).unwrap();
    });
    address
}

#[test]
#[cfg(feature = "dns")]
fn a_record_has_its_data_as_text_and_by_name() {
    let host = b"\x01h\x04test\0";
    let cases: [(&str, &[u8], &str); 7] = [
        (
            "a",
            &[127, 0, 0, 9],
            r#""127.0.0.9",{"address":"127.0.0.9"}"#,
        ),
        ("ns", host, r#""h.test.",{"nsdname":"h.test."}"#),
        ("cname", host, r#""h.test.",{"cname":"h.test."}"#),
        ("ptr", host, r#""h.test.",{"ptrdname":"h.test."}"#),
        ("txt", b"\x02a \x01b", r#""a b",{"txtdata":"a b"}"#),
        (
            "mx",
            b"\0\x05\x01h\x04test\0",
            r#""5 h.test.",{"preference":5,"exchange":"h.test."}"#,
        ),
        (
            "soa",
            b"\x01m\0\x01r\0\0\0\0\x01\0\0\0\x02\0\0\0\x03\0\0\0\x04\0\0\0\x05",
            r#""m. r. 1 2 3 4 5",{"mname":"m.","rname":"r.","serial":1,"refresh":2,"retry":3,"expire":4,"minimum":5}"#,
        ),
    ];
    for (kind, data, expected) in cases {
        let script = format!(
            "{} q.test {kind} dnsat;
             (header.opcode answer.0.ttl answer.0.rdata answer.0.sdata) get; to-json; println",
            name_server(data)
        );
        assert_prints(&[(&script, &format!("[\"QUERY\",60,{expected}]"))]);
    }
}
