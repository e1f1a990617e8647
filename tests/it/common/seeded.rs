//! The settings of every property test, here and in src/: the same cases on every run.
//!
//! `FSH_TEST_SEED` is another seed, or `fresh` for a random one, which a failing test prints.
//! `PROPTEST_CASES` replaces the number of cases that each test asks for.

use std::env;
use std::sync::LazyLock;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestRunner};

static SEED: LazyLock<u64> = LazyLock::new(|| match env::var("FSH_TEST_SEED").as_deref() {
    Ok("fresh") => fastrand::u64(..),
    Ok(seed) => seed.parse().expect("FSH_TEST_SEED is a number or `fresh`"),
    Err(_) => 1983,
});

pub fn config(cases: u32) -> Config {
    println!("FSH_TEST_SEED={}", *SEED);
    let asked = env::var("PROPTEST_CASES");
    Config {
        cases: asked.map_or(cases, |asked| {
            asked.parse().expect("PROPTEST_CASES is a number")
        }),
        rng_seed: RngSeed::Fixed(*SEED),
        failure_persistence: None,
        ..Config::default()
    }
}

/// For a test that hands all of its cases to one run of fsh.
#[allow(dead_code, reason = "the tests in src/ share this file")]
pub fn samples<S: Strategy>(cases: u32, strategy: S) -> Vec<S::Value> {
    let config = config(cases);
    let cases = config.cases;
    let mut runner = match env::var("FSH_TEST_SEED") {
        Ok(_) => TestRunner::new(config),
        Err(_) => TestRunner::deterministic(),
    };
    (0..cases)
        .map(|_| strategy.new_tree(&mut runner).unwrap().current())
        .collect()
}
