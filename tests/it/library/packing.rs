//! Compressed input, made by the real tools.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::common::{FSH, Scratch, run_on};

fn packed(tool: &str, content: &[u8]) -> Vec<u8> {
    let scratch = Scratch::new().with("in", content);
    scratch.bash(&format!("{tool} <in >out")).ok();
    std::fs::read(scratch.path("out")).unwrap()
}

fn both(content: &[u8]) -> [Vec<u8>; 2] {
    let zstd = zstd::encode_all(content, 0).unwrap();
    [packed("gzip", content), zstd]
}

#[test]
fn every_reader_unpacks() {
    let latin_xml = b"<?xml version='1.0' encoding='koi8-r'?><a>\xc4\xc1</a>";
    for (reader, content) in [
        ("lines", &b"a b\nc"[..]),
        ("words", b"a b\nc"),
        ("str | words | 2nd", b"a b\nc"),
        ("[str, str] | map(words | len)", b"a b\nc"),
        ("decode", b"\xff\xfea\0"),
        ("from_csv", b"a,b\n1,2\n"),
        (r#"from_tsv({encoding: "bytes"})"#, b"a\tb\n1\t2\n"),
        ("str | from_json", b"[1]"),
        ("from_jsonl", b"1\n2\n"),
        ("from_json_values", b"1 2"),
        ("from_json_items", b"[1, 2]"),
        ("from_yaml", b"a: 1"),
        ("from_toml", b"a = 1"),
        ("from_xml", latin_xml),
        (r#"from_xml_elements("a")"#, latin_xml),
        ("from_columns", b"A  B\n1  2\n"),
        ("from_xh", b"a {b c}"),
    ] {
        let expected = run_on(reader, content).ok();
        for bytes in both(content) {
            assert_eq!(run_on(reader, bytes).ok(), expected, "{reader}");
        }
    }
}

#[test]
fn joined_members_padding_and_layers_are_read() {
    let ([gzip, zstd], [more_gzip, more_zstd]) = (both(b"a\nb"), both(b"c\n"));
    let skipped = b"\x50\x2a\x4d\x18\x01\0\0\0x".to_vec();
    let gzip = [gzip, packed("gzip", b""), more_gzip, vec![0; 9]].concat();
    for bytes in [
        packed("gzip", &gzip),
        gzip,
        [skipped, zstd, more_zstd].concat(),
    ] {
        assert_eq!(run_on("lines", bytes).ok(), "a\nbc\n");
    }
}

#[test]
fn a_long_stream_gives_every_row() {
    let rows: String = (0..200_000).map(|n| format!("{{\"n\":{n}}}\n")).collect();
    for bytes in both(rows.as_bytes()) {
        assert_eq!(
            run_on("from_jsonl | map(.n) | sum", bytes).ok(),
            "19999900000\n"
        );
    }
}

#[test]
fn a_cut_or_damaged_stream_fails() {
    let [gzip, zstd] = both(b"a\nb\n");
    for (bytes, shortest) in [(&gzip, 2), (&zstd, 4)] {
        for len in shortest..bytes.len() {
            let error = Scratch::new()
                .fsh_on(&["-c", "lines | len"], &bytes[..len])
                .failed(1);
            assert!(error.contains("cut short"), "{len}: {error}");
        }
    }
    let mut changed = gzip.clone();
    changed[gzip.len() - 5] ^= 1;
    for bytes in [changed, [&gzip, &b"more"[..]].concat()] {
        assert!(
            run_on("lines | len", bytes)
                .failed(1)
                .contains("gzip stream is damaged")
        );
    }
}

#[test]
fn a_source_and_lines_of_bytes_stay_raw() {
    let scratch = Scratch::new().with("a.gz", packed("gzip", b"a\n"));
    let program = r#""a.gz"< | [id, lines({encoding: "bytes"}) | 1st] | map(to_hex | .[:4])"#;
    assert_eq!(scratch.fsh(&["-c", program]).ok(), "1f8b\n1f8b\n");
}

#[test]
fn other_archives_are_named() {
    let tar = packed("tar -c in", b"a\n");
    for (bytes, name) in [
        (&tar[..], "a tar archive"),
        (&packed("gzip", &tar), "a tar archive"),
        (b"PK\x03\x04\x14\0", "a zip archive"),
        (b"\xfd7zXZ\0\0", "xz"),
        (b"BZh91AY&SY", "bzip2"),
        (b"7z\xbc\xaf\x27\x1c", "7z"),
    ] {
        for reader in ["lines", "from_csv", "from_json"] {
            assert!(run_on(reader, bytes).failed(1).contains(name), "{name}");
        }
    }
    for text in [
        "PK\n",
        "BZh9 is a word\n",
        "PAR1\n",
        "P\n",
        "(\n",
        &"mustard ".repeat(99),
    ] {
        assert_eq!(run_on("lines | len", text).ok(), "1\n");
    }
}

#[test]
fn a_live_stream_is_not_held_back() {
    for start in [b"(\n".to_vec(), packed("gzip", b"(\n")] {
        let scratch = Scratch::new();
        let mut command = scratch.command(FSH);
        command.args(["-c", "lines | 1st"]).stdin(Stdio::piped());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut still_open = child.stdin.take().unwrap();
        still_open.write_all(&start).unwrap();
        let (sender, receiver) = std::sync::mpsc::channel();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        std::thread::spawn(move || sender.send(lines.next().unwrap().unwrap()));
        let line = receiver.recv_timeout(crate::common::deadline::patience());
        drop(still_open);
        child.wait().unwrap();
        assert_eq!(line.unwrap(), "(");
    }
}

#[test]
#[ignore = "it holds 1 GiB"]
fn what_is_unpacked_into_memory_has_a_limit() {
    let bomb = zstd::encode_all(&vec![b' '; 1 << 24][..], 0)
        .unwrap()
        .repeat(65);
    for reader in ["from_json", "lines"] {
        let error = Scratch::new().fsh_on(&["-c", reader], &bomb).failed(1);
        assert!(error.contains("the limit is 1 GiB"), "{error}");
    }
}
