//! Properties of the algebra as a whole, on random programs.

use proptest::prelude::*;
use proptest::sample::select;

use super::datum::Datum;
use super::facts::Knowledge;
use super::lower::{Sugar, lower};
use super::rule::{Instance, Standing};
use super::tree::Tree;
use super::*;

use crate::fuzz::scripts::Generator;
use crate::library::Library;
use crate::prove::trial::{self, Claim, Standard};
use crate::prove::{self, Plan, test_law};
use crate::source::Source;
use crate::term::print::{Spelling, print};
use crate::term::types::Type;
use crate::term::{Rule, Statement, Term};
use crate::value::meter;

/// With so few samples, false lemmas reach the prover, which must refuse them by itself.
const TEST_LIMITS: prove::Limits = prove::Limits {
    steps: 20_000,
    samples: 2,
    ..prove::Limits::USUAL
};

const TYPES: &[&str] = &[
    "int",
    "[int...]",
    "[int, int]",
    "[[int...], [int...]]",
    "[int, [int...]]",
    "[[int, int]...]",
    "<int, [int...]>",
    "{a: int, ...}",
    "[bool...]",
    "number",
    "string",
    "any",
];

struct Setup {
    algebra: Algebra,
    scope: Scope,
    globals: Globals,
    types: Types,
}

/// An entry that is written in fsh is defined only in the scope that read the call of it.
fn written_out(term: &Term, scope: &Scope) -> Term {
    crate::term::inline::Inliner::new(&scope.definitions, super::MOST_NODES).inline(term)
}

impl Setup {
    fn new() -> Self {
        Self {
            algebra: Algebra::default(),
            scope: Scope::new(Library::default(), &[]),
            globals: Globals::default(),
            types: Types::default(),
        }
    }

    fn world(&self) -> World<'_> {
        World {
            algebra: &self.algebra,
            scope: &self.scope,
            definitions: &self.scope.definitions,
            globals: &self.globals,
            types: &self.types,
        }
    }

    fn parse(&self, text: &str) -> Term {
        let mut scope = self.scope.clone();
        let parsed = scope
            .expression(&Source::new("test", text))
            .map(|term| written_out(&term, &scope));
        parsed.unwrap_or_else(|error| panic!("{}", error.render(false)))
    }

    fn print(&self, term: &Term) -> String {
        print(term, &self.scope.definitions, Spelling::Ascii)
    }

    fn rules(&self, text: &str) -> Vec<Rule> {
        let mut scope = self.scope.clone();
        let statements = scope.script(&Source::new("rules", text)).unwrap();
        let rules = statements
            .into_iter()
            .filter_map(|statement| match statement {
                Statement::Rule(rule) => Some(Rule {
                    left: written_out(&rule.left, &scope),
                    right: written_out(&rule.right, &scope),
                    ..rule
                }),
                _ => None,
            });
        rules.collect()
    }

    fn claim(&self, left: &Term, right: &Term, input: &str) -> Claim<'_> {
        let instance = Instance {
            left: left.clone(),
            right: right.clone(),
            conditions: Vec::new(),
        };
        Claim::new(self.world(), instance, Type::parse(input).unwrap())
    }

    fn difference(
        &self,
        left: &Term,
        right: &Term,
        inputs: &[&str],
        standard: Standard,
    ) -> Option<Vec<String>> {
        let claims: Vec<Claim> = inputs
            .iter()
            .map(|input| self.claim(left, right, input))
            .collect();
        let tally = trial::search(&claims, Plan { seed: 7, cases: 66 }, standard);
        tally.counterexample.map(|found| found.lines(self.world()))
    }
}

/// A program that need not be well typed, and the same with one small part changed.
fn near_programs() -> impl Strategy<Value = [String; 2]> {
    (0..6usize, any::<u64>()).prop_map(|(size, seed)| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut generator = Generator {
            choose: &mut |end| rng.usize(..end),
            features: &["untyped", "endless"],
        };
        let symbol = String::from_iter([generator.any_type(), generator.any_type()]);
        let program = generator.part(&symbol, size);
        [program.to_string(), generator.varied(&program).to_string()]
    })
}

fn program() -> impl Strategy<Value = String> {
    near_programs().prop_map(|[program, _]| program)
}

fn core_files() -> impl Iterator<Item = &'static str> {
    let files = SHIPPED_FILES
        .iter()
        .filter(|file| !file.name.contains("unix"));
    files.map(|file| file.text)
}

proptest! {
    #![proptest_config(crate::seeded::config(1))]

    #[test]
    fn shipped_laws_hold_for_any_input(seed: u64) {
        let setup = Setup::new();
        for rule in core_files().flat_map(|text| setup.rules(text)) {
            let report = test_law(setup.world(), &rule, Plan { seed, cases: 200 }, true).unwrap();
            let difference = report.tally.counterexample.map(|found| found.lines(setup.world()));
            prop_assert_eq!(difference, None, "{}", rule.name);
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(200))]

    #[test]
    fn the_optimizer_is_invisible(text in program()) {
        let setup = Setup::new();
        let term = setup.parse(&text);
        let (optimized, _) = optimize(setup.world(), &term);
        if optimized != term {
            let difference = setup.difference(&term, &optimized, TYPES, Standard::Hostile);
            prop_assert_eq!(difference, None, "{}", setup.print(&optimized));
        }
    }

    #[test]
    fn the_facts_of_a_program_hold_when_it_runs(text in program(), input in select(TYPES), seed: u64) {
        let setup = Setup::new();
        let term = setup.parse(&text);
        let (tree, claim) = (lower(&term, &Tree::argument(), Sugar::Removed), setup.claim(&term, &term, input));
        let program = crate::plan::plain(&term, &setup.scope.definitions, &setup.globals);
        let mut generator = claim.generator(seed);
        for number in 0..24 {
            generator.start_case(number);
            let standard = [Standard::Typed, Standard::Hostile][number % 2];
            let Some(case) = claim.case(&mut generator, standard) else { continue };
            let output = meter::with_budget(4096, || Datum::read(program.run(case.input.to_value())));
            let known = match standard {
                Standard::Hostile => case.input.facts(),
                _ => facts::Facts::of_type(&claim.input),
            };
            let predicted = Knowledge::default().run(&tree, &known);
            if let Some(output) = output {
                prop_assert!(output.fits(&predicted), "{} gave {output}, not {predicted:?}", case.input);
            }
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(100))]

    #[test]
    fn a_canonical_form_means_the_same_parses_back_and_stays(text in program()) {
        let setup = Setup::new();
        let term = setup.parse(&text);
        let printed = setup.print(&canonical(setup.world(), &term));
        let parsed = setup.parse(&printed);
        prop_assert_eq!(&setup.print(&parsed), &printed);
        prop_assert_eq!(&setup.print(&canonical(setup.world(), &parsed)), &printed);
        prop_assert_eq!(setup.difference(&term, &parsed, TYPES, Standard::Hostile), None, "{}", printed);
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(40))]

    /// The sides differ in one small part, so that many pairs are equal and many nearly so.
    #[test]
    fn nothing_refutable_is_proved(sides in near_programs(), input in select(TYPES)) {
        let setup = Setup::new();
        let [left, right] = sides.map(|side| setup.parse(&side));
        if let Some(difference) = setup.difference(&left, &right, &[input], Standard::Typed) {
            let is_exact = prove::proof_is_exact(setup.world(), &left, &right, &Type::parse(input).unwrap(), TEST_LIMITS);
            prop_assert!(is_exact != Some(true), "{difference:?}");
        }
    }
}

#[test]
fn a_variable_bound_for_each_component_is_not_split_on() {
    let setup = Setup::new();
    let signs = setup.parse("map(id as $x | [0] | map($x == 0)) | map(1st)");
    let reversed = Term::compose([signs.clone(), setup.parse("reverse")]);
    let ints = Type::parse("[int...]").unwrap();
    assert_eq!(
        prove::proof_is_exact(setup.world(), &signs, &reversed, &ints, TEST_LIMITS),
        None
    );
}

#[test]
fn the_laws_fail_without_their_conditions() {
    let setup = Setup::new();
    let mut checked = Vec::new();
    for mut rule in setup.rules(SHIPPED_FILES[0].text) {
        if std::mem::take(&mut rule.conditions).is_empty() || *rule.name == *"XIII" {
            continue;
        }
        let report = test_law(setup.world(), &rule, Plan::default(), true).unwrap();
        assert!(report.tally.counterexample.is_some(), "{}", rule.name);
        checked.push(rule.name.to_string());
    }
    assert_eq!(checked, ["III", "VI", "VII", "VIII", "XII", "XII"]);
}

#[test]
fn each_shipped_law_can_fire_and_is_found_by_its_text() {
    let setup = Setup::new();
    let files = SHIPPED_FILES.iter().filter(|file| file.is_searched());
    let laws = files.flat_map(|file| setup.rules(file.text));
    let laws =
        laws.map(|rule| Law::new(&rule, &setup.scope.definitions, Standing::Shipped).unwrap());
    let lost: Vec<_> = laws
        .filter(|law| !law.is_found_for_its_patterns())
        .map(|law| law.rule.name)
        .collect();
    assert!(lost.is_empty(), "{lost:?}");
}

impl Datum {
    /// Looks at every component, where comparing facts would stop at their limit of size.
    fn fits(&self, facts: &facts::Facts) -> bool {
        let own = self.facts();
        let is_endless = matches!(self, Self::List(_, datum::End::GoesOn));
        facts.may_be(own.kinds)
            && (own.is(facts::kind::FAILURE) || !facts.is_plain() || !self.has_failure())
            && match self {
                Self::Constant(_) => own.implies(facts),
                Self::List(items, end) => {
                    (!facts.ends || *end != datum::End::BreaksOff)
                        && (is_endless || (facts.least_len..=facts.most_len).contains(&items.len()))
                        && items
                            .iter()
                            .enumerate()
                            .all(|(index, item)| item.fits(&facts.item(index)))
                }
                Self::Record(fields) => fields
                    .iter()
                    .all(|(name, value)| value.fits(&facts.field(name))),
                Self::Labelled(label, value) => value.fits(facts.branches.get(label)),
                _ => true,
            }
    }
}
