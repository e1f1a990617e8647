//! The properties that hold the optimizer, the canonical forms and the prover to the plain walk.

mod recursions;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use proptest::test_runner::RngSeed;

use super::agreement::{Bench, FAMILIES, Family, Mismatch, SLACK};
use super::scripts::{Generator, Part};
use crate::algebra::rule::Instance;
use crate::prove::{self, trial};
use crate::source::Source;
use crate::term::print::Spelling;
use crate::term::types::Type;
use crate::value::{lock, meter};

/// A long run does one claim for this many scripts.
const SCRIPTS_PER_CLAIM: usize = 100;
/// Most proofs are short, and most of the time would go to the searches that find none.
const LIMITS: prove::Limits = prove::Limits {
    nodes: 1_500,
    steps: 20_000,
    samples: 2,
};
/// Deep recursions are many, and a stack that had to grow for each would take most of the time.
const STACK_BYTES: usize = 512 << 20;
const MOST_FAULTS: usize = 4;
const MOST_SHRINKS: usize = 150;
/// Of so many scripts, one may meet a loop where the plain walk meets a failure. More is a fault.
const SCRIPTS_PER_OTHER_BOTTOM: usize = 2_500;

/// Runs `check` on every core, with a new `Rng` for each case. It says whether the case had
/// something to compare, as one in `least_telling` must. Gives the number of cases.
fn run_cases(
    name: &str,
    family: &'static Family,
    cases: impl Fn(usize) -> usize,
    least_telling: usize,
    check: impl Fn(&Bench, &mut Rng) -> Result<bool, String> + Sync,
) -> usize {
    let config = crate::seeded::config(0);
    let RngSeed::Fixed(seed) = config.rng_seed else {
        unreachable!("the seed is always fixed");
    };
    let cases = cases(config.cases as usize);
    let (mut seeds, results) = (Rng::with_seed(seed), Mutex::new((0, Vec::new())));
    let pending = Mutex::new((0..cases).map(|_| seeds.fork()));
    let next = || {
        lock(&pending)
            .next()
            .filter(|_| lock(&results).1.len() < MOST_FAULTS)
    };
    let work = || {
        let bench = Bench::new(family);
        while let Some(mut rng) = next() {
            match check(&bench, &mut rng) {
                Ok(is_telling) => lock(&results).0 += usize::from(is_telling),
                Err(fault) => lock(&results).1.push(fault),
            }
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        for _ in 0..cores {
            let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
            builder.spawn_scoped(scope, work).unwrap();
        }
    });
    let (telling, faults) = &*lock(&results);
    assert!(faults.is_empty(), "\n\n{}\n", faults.join("\n\n"));
    println!("{name}: {cases} cases, {telling} with a value to compare, no fault");
    assert!(telling * least_telling >= cases);
    cases
}

/// `quick` cases, or the family's share of `PROPTEST_CASES` if that is more.
fn scripts_agree(symbol: &str, quick: usize) {
    let family = FAMILIES
        .iter()
        .find(|family| family.symbol == symbol)
        .unwrap();
    let cases = |asked: usize| quick.max(asked * family.share / 10_000);
    let other_bottoms = AtomicUsize::new(0);
    let cases = run_cases(symbol, family, cases, 3, |bench, rng| {
        let script = family.script(&mut |end| rng.usize(..end));
        match bench.check(&script) {
            Ok(answer) => Ok(answer.is_some_and(|answer| answer.status == 0)),
            Err(fault) if fault.is_between_bottoms => {
                other_bottoms.fetch_add(1, Relaxed);
                println!("another ⊥: {}", fault.report);
                Ok(false)
            }
            Err(fault) if family.steps > FAMILIES[2].steps => Err(fault.report),
            Err(fault) => Err(shrunk(bench, script, fault)),
        }
    });
    let other_bottoms = other_bottoms.into_inner();
    println!("{symbol}: {other_bottoms} failed plain and did not end another way");
    assert!(other_bottoms <= cases.div_ceil(SCRIPTS_PER_OTHER_BOTTOM));
}

fn shrunk(bench: &Bench, mut script: Part, mut fault: Mismatch) -> String {
    let mut tries = 0..MOST_SHRINKS;
    loop {
        let length = script.to_string().len();
        let simpler = script.simpler().into_iter();
        let mut shorter = simpler
            .filter(|part| part.to_string().len() < length)
            .zip(&mut tries);
        let is_fault = |other: &Mismatch| !other.is_between_bottoms;
        match shorter.find_map(|(part, _)| Some((bench.check(&part).err().filter(is_fault)?, part)))
        {
            Some(found) => (fault, script) = found,
            None => return fault.report,
        }
    }
}

#[test]
fn pure_scripts_agree() {
    scripts_agree("pure", 600);
}

#[test]
fn scripts_with_rules_agree() {
    scripts_agree("rules", 80);
}

#[test]
fn scripts_with_effects_agree() {
    scripts_agree("effects", 100);
}

#[test]
fn scripts_with_commands_agree() {
    scripts_agree("commands", 80);
}

#[test]
fn scripts_that_read_in_blocks_agree() {
    scripts_agree("blocks", 16);
}

#[test]
fn deep_scripts_agree() {
    scripts_agree("deep", 1);
}

/// The types of input that claims speak of, by their letters in the grammar.
const INPUTS: &[(char, &str)] = &[
    ('l', "[int...]"),
    ('l', "[int...]"),
    ('n', "int"),
    ('p', "[int, int]"),
    ('m', "[[int...]...]"),
    ('t', "string"),
    ('r', "{a: int, b: [int...]}"),
    ('s', "<int, [int...]>"),
];

/// The prover tries no input here, which would hide a false proof.
#[test]
fn what_is_proved_holds_when_it_runs() {
    let cases = |asked: usize| (asked / SCRIPTS_PER_CLAIM).max(80);
    run_cases("claims", &FAMILIES[1], cases, 8, |bench, rng| {
        let (letter, input) = INPUTS[rng.usize(..INPUTS.len())];
        let (left, right) = sides(bench, letter, &mut |end| rng.usize(..end));
        let (mut shell, input) = (bench.plain.clone(), Type::parse(input).unwrap());
        let mut parse = |side: &str| shell.expression(&Source::new("side", side));
        let (Ok(left_term), Ok(right_term)) =
            (parse(&left), right.as_deref().map(parse).transpose())
        else {
            return Ok(false);
        };
        let world = shell.world();
        let is_proved =
            |right| prove::proof_is_exact(world, &left_term, right, &input, LIMITS).is_some();
        if !right_term.iter().all(is_proved) {
            return Ok(false);
        }
        let right_term =
            right_term.unwrap_or_else(|| prove::believed_equal(world, &left_term, &input));
        let right = right.unwrap_or_else(|| shell.scope.print(&right_term, Spelling::Ascii));
        let assumes_an_end = prove::may_try_for_ever(world.definitions, [&left_term, &right_term]);
        let instance = Instance {
            left: left_term,
            right: right_term,
            conditions: Vec::new(),
        };
        let claim = trial::Claim::new(shell.world(), instance, input);
        let (mut generator, mut gave_value) = (claim.generator(rng.u64(..)), false);
        // Few texts are broken.
        for number in 0..if letter == 't' { 200 } else { 20 } {
            generator.start_case(number * 2);
            let Some(case) = claim.case(&mut generator, trial::Standard::Typed) else {
                continue;
            };
            let run = |side: &str, steps| {
                let (script, input) = (format!("[{side}] | show"), case.input.to_value());
                meter::with_budget(steps, || bench.answer(&shell, &script, input))
            };
            let steps = FAMILIES[1].steps;
            let answers = match [run(&left, steps), run(&right, steps)] {
                [None, given @ Some(_)] => [run(&left, steps * SLACK), given],
                [given @ Some(_), None] => [given, run(&right, steps * SLACK)],
                answers => answers,
            };
            // The verdict says that it does not cover such a case.
            if assumes_an_end && answers.contains(&None) {
                continue;
            }
            // To a proof, a side that fails anywhere is the same as one that never ends.
            let outputs =
                answers.map(|answer| answer.filter(|own| own.status == 0).map(|own| own.printed));
            if outputs[0] != outputs[1] {
                let input = &case.input;
                return Err(format!(
                    "proved: {left}\n === {right}\nbut {input} gives {outputs:.200?}"
                ));
            }
            gave_value |= outputs[0].is_some();
        }
        Ok(gave_value)
    });
}

/// A program, and one that the prover may well take to be equal to it, unless it is to find its own.
fn sides(
    bench: &Bench,
    input: char,
    choose: &mut dyn FnMut(usize) -> usize,
) -> (String, Option<String>) {
    let (size, way) = (choose(5), choose(8));
    let features = FAMILIES[1].features;
    let mut generator = Generator { choose, features };
    let output = generator.any_type();
    let (left, way) = match (input, way) {
        ('l', 1 | 2) => (generator.part("nested", size / 2), way),
        ('t', ..4) => (generator.part("certain", 0), 0),
        (_, 0) => (generator.part(&format!("{input}b"), size), 0),
        _ => (generator.part(&format!("{input}{output}"), size), way),
    };
    let canonical = |part: &Part| {
        let rewrite = format!("${{rewrite {part}}}");
        let answer = bench.answer(&bench.plain, &rewrite, Default::default());
        answer.unwrap().printed.to_string()
    };
    let right = match way {
        0 => Some("true".to_owned()),
        1..=3 => None,
        4 => Some(canonical(&left)),
        5 => Some(canonical(&generator.varied(&left))),
        _ => Some(generator.varied(&left).to_string()),
    };
    (left.to_string(), right)
}

/// Each edit starts from the result of the last, so the documents grow stranger.
#[test]
fn an_edited_file_reads_as_the_edited_value() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzzed/edit");
    for name in [
        "plain.yaml",
        "seed.toml",
        "seed.json",
        "seed.jsonl",
        "seed.xml",
        "seed.csv",
    ] {
        let (format, _) = crate::library::formats::by_name::Format::of(name.as_bytes());
        let first = crate::value::Text::from(std::fs::read(folder.join(name)).unwrap());
        proptest::proptest!(crate::seeded::config(60), |(seed: u64)| {
            let (mut bytes, mut rng) = (first.clone(), fastrand::Rng::with_seed(seed));
            for _ in 0..5 {
                bytes = super::edits::edit_once(format, &bytes, &mut rng)
                    .unwrap_or_else(|failure| panic!("{name}: {failure}: {bytes:?}"));
            }
        });
    }
}

#[test]
fn the_kept_inputs_show_no_fault() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzzed");
    let mut replayed = 0;
    for target in folder.read_dir().unwrap().map(Result::unwrap) {
        for input in target.path().read_dir().unwrap().map(Result::unwrap) {
            println!("{}", input.path().display());
            super::run(
                target.file_name().to_str().unwrap(),
                &std::fs::read(input.path()).unwrap(),
            );
            replayed += 1;
        }
    }
    assert!(replayed > 0);
}

#[test]
fn damage_to_a_binary_file_is_no_panic() {
    use proptest::prelude::*;
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzzed");
    let byte = prop_oneof![any::<u8>(), b'0'..=b'9', 0..4u8];
    let damage = prop::collection::vec((any::<prop::sample::Index>(), byte, any::<bool>()), 1..4);
    for changes in crate::seeded::samples(40, damage) {
        for target in ["packed", "parquet", "workbook"] {
            for input in folder.join(target).read_dir().unwrap().map(Result::unwrap) {
                let mut bytes = std::fs::read(input.path()).unwrap();
                for (place, byte, is_added) in &changes {
                    let at = place.index(bytes.len());
                    bytes.splice(at..at + usize::from(!is_added), [*byte]);
                }
                super::run(target, &bytes);
            }
        }
    }
}
