//! The benchmark's input files, the same on every machine.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use fastrand::Rng;

const LEXICON_WORDS: usize = 40_000;
const RIDERS: u32 = 150_000;
const CODES: [u32; 5] = [200, 200, 200, 301, 404];

struct Writer {
    random: Rng,
    lexicon: Vec<String>,
}

impl Writer {
    /// As in real text, a word's frequency is about the inverse of its rank.
    fn word(&mut self) -> String {
        let rank = (LEXICON_WORDS as f64).powf(self.random.f64()) as usize;
        self.lexicon[rank - 1].clone()
    }

    fn number(&mut self, below: u32) -> u32 {
        self.random.u32(..below)
    }

    fn code(&mut self) -> u32 {
        CODES[self.random.usize(..CODES.len())]
    }

    fn file(
        &mut self,
        path: &Path,
        lines: usize,
        mut line: impl FnMut(&mut Self, usize) -> String,
    ) -> io::Result<()> {
        let mut file = BufWriter::new(File::create(path)?);
        (0..lines).try_for_each(|index| writeln!(file, "{}", line(self, index)))?;
        file.flush()
    }
}

pub fn generate(folder: &Path, scale: usize) -> io::Result<()> {
    let finished = folder.join("finished-2");
    if finished.exists() {
        return Ok(());
    }
    std::fs::create_dir_all(folder)?;
    let mut random = Rng::with_seed(1983);
    let mut spell = |_| {
        (0..random.usize(3..10))
            .map(|_| random.lowercase())
            .collect()
    };
    let lexicon = (0..LEXICON_WORDS).map(&mut spell).collect();
    let mut writer = Writer { random, lexicon };
    let mut file = |name: &str, lines: usize, line: fn(&mut Writer, usize) -> String| {
        writer.file(&folder.join(name), lines, line)
    };
    file("prose.txt", 500_000 * scale, |writer, _| {
        (0..11).map(|_| writer.word()).collect::<Vec<_>>().join(" ")
    })?;
    file("dictionary.txt", LEXICON_WORDS * 9 / 10, |writer, index| {
        writer.lexicon[index].clone()
    })?;
    file("server.log", 800_000 * scale, |writer, index| {
        let (host, page, code) = (writer.number(4096), writer.word(), writer.code());
        let size = writer.number(20_000);
        format!(
            "host{host}.example.org {} GET /wiki/{page} {code} {size}",
            1_790_000_000 + index
        )
    })?;
    file("requests.jsonl", 300_000 * scale, |writer, index| {
        let (code, page, agent) = (writer.code(), writer.word(), writer.word());
        let (size, milliseconds) = (writer.number(20_000), writer.number(900));
        format!(
            r#"{{"id": {index}, "page": "/{page}", "via": ["cdn", "{agent}"], "reply": {{"code": {code}, "size": {size}}}, "ms": {milliseconds}}}"#
        )
    })?;
    file("orders.csv", 600_000 * scale, |writer, index| {
        if index == 0 {
            return "order,shop,product,pence,remark".to_owned();
        }
        let (shop, product, pence) = (writer.number(60), writer.word(), writer.number(50_000));
        let remark = [writer.word(), writer.word()].join(", ");
        format!("{index},shop{shop},{product},{pence},\"{remark}\"")
    })?;
    file("trips.csv", 1_000_000 * scale, |writer, index| {
        if index == 0 {
            return "trip,start,rider,station,purpose,minutes,fare".to_owned();
        }
        let start = jiff::Timestamp::from_second(1_760_000_000 + 29 * index as i64);
        let start = start.unwrap_or_default().strftime("%FT%T");
        let (rider, station, purpose) = (writer.number(RIDERS), writer.number(80), writer.word());
        let (minutes, fare) = (writer.number(90), f64::from(writer.number(9000)) / 100.0);
        format!("{index},{start},u{rider},s{station},{purpose},{minutes},{fare:.2}")
    })?;
    file(
        "riders.csv",
        RIDERS as usize + 1,
        |writer, index| match index {
            0 => "rider,name,plan".to_owned(),
            _ => format!("u{},{},p{}", index - 1, writer.word(), writer.number(6)),
        },
    )?;
    for name in ["ours.txt", "theirs.txt"] {
        file(name, 500_000 * scale, |writer, _| {
            format!("item-{}", writer.number(2_000_000))
        })?;
    }
    std::fs::write(finished, "")
}
