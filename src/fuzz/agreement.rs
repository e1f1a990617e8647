//! A script gives the same plain, optimized, and with its statement in canonical form.

use std::fmt::Write;
use std::fs;
use std::time::Duration;

use super::scripts::{Generator, Part};
use crate::dialect;
use crate::shell::{Error, Options, Shell};
use crate::source::Source;
use crate::value::{Fd, Severity, Text, Value, meter, show};

const INPUT: &str = "3 b\n0 a\n2 b\n-1 c\n3 a\n";
/// What the plain walk answers within a budget, any other way must answer within this many times that.
pub const SLACK: u32 = 16;
/// Commands and other threads are not on a budget, so they have a deadline instead.
const DEADLINE: Duration = Duration::from_secs(20);
const MOST_PRINTED: usize = 1 << 22;

/// The scripts that one symbol of the grammar stands for.
pub struct Family {
    pub symbol: &'static str,
    pub features: &'static [&'static str],
    /// Of 10,000 scripts. The slow families are the rare ones.
    pub share: usize,
    /// The budget of the plain walk.
    pub steps: u32,
}

const fn family(
    symbol: &'static str,
    features: &'static [&'static str],
    share: usize,
    steps: u32,
) -> Family {
    Family {
        symbol,
        features,
        share,
        steps,
    }
}

pub const FAMILIES: [Family; 6] = [
    family("pure", &["defined", "endless"], 8_800, 10_000),
    family("rules", &["defined", "endless", "rules"], 600, 10_000),
    family("effects", &["defined", "endless", "effects"], 500, 20_000),
    family("commands", &["defined", "commands"], 70, 400_000),
    family("blocks", &["defined"], 29, 400_000),
    family("deep", &[], 1, 20_000_000),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub printed: Text,
    pub status: i32,
    /// The files that effects can change.
    files: [Option<Text>; 2],
}

pub struct Mismatch {
    pub report: String,
    /// The plain walk fails and the other way does not end. To the laws both are ⊥.
    pub is_between_bottoms: bool,
}

/// Shells that have read the definitions of a family, and a folder for its files.
pub struct Bench {
    family: &'static Family,
    pub plain: Shell,
    optimized: Shell,
    folder: tempfile::TempDir,
}

impl Family {
    pub fn script(&self, choose: &mut dyn FnMut(usize) -> usize) -> Part {
        let (size, features) = (choose(10), self.features);
        Generator { choose, features }.part(self.symbol, size)
    }
}

impl Bench {
    pub fn new(family: &'static Family) -> Self {
        let mut prelude = include_str!("../../tests/scripts/definitions.fsh").to_owned();
        if family.features.contains(&"rules") {
            prelude += include_str!("../../tests/scripts/rules.fsh");
        }
        if family.features.contains(&"commands") {
            prelude += "load unix";
        }
        let shell = |plain| {
            let mut shell = dialect::shell(Options {
                plain,
                jobs: Some(3),
                ..Options::default()
            });
            let ran = shell.run_on(&Source::new("prelude", &prelude), Value::Null, &mut |_| {
                Ok(())
            });
            ran.unwrap_or_else(|error| panic!("{error}"));
            shell
        };
        let folder = tempfile::tempdir().expect("a scratch folder");
        if family.symbol == "blocks" {
            let mut rows = String::new();
            for row in 1..=6000 {
                let number = if row % 500 == 0 && row >= 5000 {
                    0
                } else {
                    1 + row % 3
                };
                let _ = writeln!(rows, r#"{{"n": {number} , "pad": "{row:0100}"}}"#);
            }
            fs::write(folder.path().join("rows"), rows).expect("a scratch file");
        }
        Self {
            family,
            plain: shell(true),
            optimized: shell(false),
            folder,
        }
    }

    /// The answer of the plain walk, if it has one within its budget; or else how another differs.
    pub fn check(&self, script: &Part) -> Result<Option<Answer>, Mismatch> {
        let script = script.to_string().replace(" ;; ", "\n");
        let check = || self.compare(&script.replace("DIR", &self.folder.path().to_string_lossy()));
        // Whether a command ends before it is cut off is a race, which seldom goes one way thrice.
        let tries = if self.family.features.contains(&"commands") {
            3
        } else {
            1
        };
        (1..tries).fold(check(), |checked, _| checked.or_else(|_| check()))
    }

    fn compare(&self, script: &str) -> Result<Option<Answer>, Mismatch> {
        let steps = self.family.steps;
        let run = |shell, script: &str, steps| {
            let run = || meter::with_budget(steps, || self.answer(shell, script, text_input()));
            match self.family.features.contains(&"commands") {
                true => meter::with_deadline(DEADLINE, run)?,
                false => run(),
            }
        };
        let Some(plain) = run(&self.plain, script, steps) else {
            return Ok(None);
        };
        let expect = |way: &str, other: Option<Answer>| match other {
            Some(other) if other == plain => Ok(()),
            _ => Err(Mismatch {
                report: format!("{script}\nplain: {plain:.400?}\n{way}: {other:.400?}"),
                is_between_bottoms: !matches!(plain.status, 0 | 2) && other.is_none(),
            }),
        };
        expect("optimized", run(&self.optimized, script, steps * SLACK))?;
        if self.family.symbol == "blocks" {
            let threaded = || self.answer(&self.optimized, script, text_input());
            expect(
                "on three threads",
                meter::with_deadline(DEADLINE, threaded).flatten(),
            )?;
        }
        if plain.status == 2 {
            return Ok(Some(plain));
        }
        let (setup, statement) = script.rsplit_once('\n').unwrap_or(("", script));
        let rewrite = format!("{setup}\n${{rewrite {statement}}}");
        let canonical = run(&self.plain, &rewrite, steps * SLACK).map(|answer| answer.printed);
        let canonical = canonical.unwrap_or_default();
        let answer = run(&self.plain, &format!("{setup}\n{canonical}"), steps * SLACK);
        // The checker may see that the shorter form can only fail.
        let is_refused =
            plain.status != 0 && answer.as_ref().is_some_and(|answer| answer.status == 2);
        if !is_refused {
            expect(&format!("as {}", canonical.to_string().trim_end()), answer)?;
        }
        Ok(Some(plain))
    }

    /// `None` if the run was stopped by a budget or another limit.
    pub fn answer(&self, shell: &Shell, script: &str, input: Value) -> Option<Answer> {
        let has = |feature| self.family.features.contains(&feature);
        let paths = ["a", "log"].map(|name| self.folder.path().join(name));
        let has_files = has("effects") || has("commands");
        for path in paths.iter().filter(|_| has_files) {
            fs::write(path, "b a\na\n").expect("a scratch file");
        }
        let mut printed = Vec::new();
        let mut print = |value| {
            let mut reader = show::printed(value)?.into_reader();
            while let Some(chunk) = reader.next_chunk()? {
                printed.extend_from_slice(&chunk[..chunk.len().min(MOST_PRINTED - printed.len())]);
            }
            Ok(())
        };
        let status = match shell
            .clone()
            .run_on(&Source::new("script", script), input, &mut print)
        {
            Ok(()) => 0,
            Err(Error::Failed(failure)) if failure.severity() == Severity::Limit => return None,
            Err(error) => error.exit_code(),
        };
        // A command that fails stops its statement at once, wherever the rest of that has got to.
        let is_settled = status == 0 || !has("commands");
        let read = |path| (has_files && is_settled).then(|| fs::read(path).ok())?;
        Some(Answer {
            printed: if is_settled {
                printed.into()
            } else {
                Text::default()
            },
            status,
            files: paths.map(|path| read(path).map(Text::from)),
        })
    }
}

fn text_input() -> Value {
    Fd::from_read("the input".into(), INPUT.as_bytes()).into()
}
