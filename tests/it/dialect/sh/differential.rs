//! Random pipelines on awkward inputs give the bytes and the status that the real commands give.

use std::collections::HashMap;
use std::fs::File;
use std::process::Stdio;

use proptest::prelude::any;

use crate::common::{Scratch, seeded};

struct Grammar(HashMap<&'static str, Vec<&'static str>>);

impl Grammar {
    fn new() -> Self {
        let (mut choices, mut name) = (HashMap::<_, Vec<_>>::new(), "");
        for line in include_str!("pipelines.txt")
            .lines()
            .filter(|line| !line.starts_with('#'))
        {
            match line.strip_prefix("  ") {
                Some(choice) => choices.entry(name).or_default().push(choice),
                None => name = line,
            }
        }
        Self(choices)
    }

    fn text(&self, name: &str, rng: &mut fastrand::Rng) -> String {
        let parts = rng
            .choice(&self.0[name])
            .unwrap()
            .split(['«', '»'])
            .enumerate();
        let part = |(at, part): (usize, &str)| match at % 2 {
            0 => part.replace('␀', ""),
            _ => self.text(part, rng),
        };
        parts.map(part).collect()
    }

    fn input(&self, rng: &mut fastrand::Rng) -> Vec<u8> {
        let text = self.text("input", rng).replace('␣', " ").replace('⏎', "\n");
        let mut parts = text.split(r"\x");
        let mut bytes = parts.next().unwrap().as_bytes().to_vec();
        for part in parts {
            bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
            bytes.extend(&part.as_bytes()[2..]);
        }
        bytes
    }
}

#[test]
fn pipelines_agree_with_the_real_commands() {
    let (grammar, mut faults) = (Grammar::new(), Vec::new());
    let (mut commands, mut translated) = (0, 0);
    for seed in seeded::samples(400, any::<u64>()) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (pipeline, locale) = (
            grammar.text("pipeline", rng),
            ["C", "C.UTF-8"][rng.usize(..2)],
        );
        let mut input = grammar.input(rng);
        // A large input comes in several blocks, and is worth the optimizer's time.
        if rng.usize(..10) == 0 {
            input = (0..40)
                .flat_map(|_| grammar.text("lines", rng).into_bytes())
                .collect();
            let text = String::from_utf8(input).unwrap();
            input = text
                .replace('␣', " ")
                .replace('⏎', "\n")
                .replace(r"\x09", "\t")
                .repeat(500)
                .into();
        }
        let scratch = (Scratch::new()
            .with("f", &input)
            .with("g", grammar.input(rng)))
        .with("sorted", "\n1\na\na\nb\n");
        let run = |program: &str, args: &[&str]| {
            let mut command = scratch.command(program);
            command
                .args(args)
                .arg(&pipeline)
                .env("LC_ALL", locale)
                .stderr(Stdio::null());
            let ran = command
                .stdin(File::open(scratch.path("f")).unwrap())
                .output()
                .unwrap();
            (ran.status.code(), ran.stdout.escape_ascii().to_string())
        };
        let (real, ours) = (run("sh", &["-c"]), run("fsh", &["--dialect", "sh", "-c"]));
        let (status, explained) = run("fsh", &["rewrite", "--explain", "--dialect", "sh"]);
        if real != ours || status != Some(0) {
            let input = input.escape_ascii().to_string();
            faults.push(format!("LC_ALL={locale} {pipeline}\n  f:    {input:.300}\n  real: {:?} {:.200}\n  ours: {:?} {:.200}\n  rewrite: {status:?}", real.0, real.1, ours.0, ours.1));
        }
        let notes = |start: &str| {
            explained
                .split(r"\n")
                .filter(|note| note.starts_with(start))
                .count()
        };
        translated += notes("# translated");
        commands += notes("# ");
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    println!("{translated} of {commands} parts were translated");
    assert!(
        translated * 3 > commands,
        "only {translated} of {commands} parts were translated"
    );
}
