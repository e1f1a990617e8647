//! The laws that follow from the equations of the library are proved from them.

use super::induction::{self, Budget};
use super::{trial, under_conditions};
use crate::algebra::facts::{Facts, Knowledge};
use crate::algebra::rule::{Law, Standing};
use crate::algebra::{Algebra, SHIPPED_FILES, World};
use crate::check::Scope;
use crate::library::Library;
use crate::source::Source;
use crate::term::Statement;

const BUDGET: Budget = Budget {
    steps: 60_000,
    samples: 32,
};

/// The search by induction reads only recursion.fsh and equations.fsh, so no law serves in its own
/// proof. The few that it has built in name themselves, and such a proof does not count.
fn is_derived(world: World, law: &Law) -> Option<()> {
    let instance = law.only_instance()?;
    let input = trial::common_input(world, &instance.left, &instance.right).ok()?;
    let input = under_conditions(&instance, Facts::of_type(&input));
    (input.kinds != 0).then_some(())?;
    let knowledge = Knowledge {
        input,
        ..Knowledge::default()
    };
    let proof = induction::prove(world, [&instance.left, &instance.right], &knowledge, BUDGET);
    let laws = proof.ok()?.laws();
    let is_equation = |name: &String| world.scope.library.named(name).next().is_some();
    (laws.iter().any(is_equation) && !laws.iter().any(|name| *name == *law.rule.name)).then_some(())
}

#[test]
fn the_manual_counts_the_laws_that_are_proved() {
    let (mut derived, mut total) = (Vec::new(), 0);
    for name in ["rules/lists.fsh", "rules/lemmas.fsh", "rules/induction.fsh"] {
        let file = SHIPPED_FILES.iter().find(|file| file.name == name).unwrap();
        let mut scope = Scope::new(Library::default(), &[]);
        let statements = scope.script(&Source::new(name, file.text)).unwrap();
        let world = World {
            algebra: &Algebra::default(),
            scope: &scope,
            definitions: &scope.definitions,
            globals: &Default::default(),
            types: &Default::default(),
        };
        for statement in statements {
            let Statement::Rule(rule) = statement else {
                continue;
            };
            let law = Law::new(&rule, world.definitions, Standing::Shipped).unwrap();
            derived.extend(is_derived(world, &law).map(|()| rule.name.to_string()));
            total += 1;
        }
    }
    insta::assert_snapshot!(derived.join("\n"));
    let (proved, axioms) = (derived.len(), total - derived.len());
    let sentence = format!("{proved} are proved from the equations, and {axioms} remain axioms");
    assert!(
        include_str!("../../docs/algebra.md").contains(&sentence),
        "{sentence}"
    );
}
