//! The laws that follow from the equations of the library are proved from them.

use super::induction::{self, Budget};
use super::trial::{self, Claim, Role};
use super::under_conditions;
use crate::algebra::facts::{Facts, Knowledge, kind};
use crate::algebra::rule::{Instance, Law, Standing};
use crate::algebra::{Algebra, SHIPPED_FILES, World};
use crate::check::Scope;
use crate::library::Library;
use crate::source::{Source, Span};
use crate::term::{Kernel, Name, Op, Statement, Term, Variable};

const BUDGET: Budget = Budget {
    steps: 300_000,
    samples: 32,
};

/// What a hole gives: what its place and the law's conditions ask for, and else any data.
fn output_of(hole: &Name, role: Role, instance: &Instance) -> Facts {
    let is_hole = |term: &Term| *term.op() == Op::Hole(hole.clone());
    let is_joined = |part: &Term| {
        let joins =
            |pair: &[Term]| pair[1].is(Kernel::Concat) && pair[0].args().iter().any(is_hole);
        part.stages().windows(2).any(joins)
    };
    let is_mapped_flat = |part: &Term| part.is(Kernel::FlatMap) && is_hole(&part.args()[0]);
    let mut parts = instance.left.subterms().chain(instance.right.subterms());
    let usual = match role {
        Role::Predicate => Facts::of_kinds(kind::BOOL),
        Role::Count => Facts::natural(),
        _ if parts.any(|part| is_joined(part) || is_mapped_flat(part)) => {
            Facts::of_kinds(kind::LIST)
        }
        _ => Facts::of_kinds(!kind::FAILURE & kind::ALL),
    };
    let asked = instance
        .conditions
        .iter()
        .filter_map(|(test, args)| match &args[..] {
            [only] if is_hole(only) => Some(test.establishes()),
            [only] if only.is(Kernel::Map) && is_hole(&only.args()[0]) => {
                Some(test.establishes().each_item())
            }
            _ => None,
        });
    asked
        .fold(usual, |all, one| all.meet(&one))
        .holding_data(true)
}

/// Whether the hole is only ever one value: it is constant, or an operand at the start of the law.
fn is_one_value(hole: &Name, instance: &Instance) -> bool {
    let is_hole = |term: &Term| *term.op() == Op::Hole(hole.clone());
    let (first, mut conditions) = (&instance.left.stages()[0], instance.conditions.iter());
    (*first.op() == Op::Construct && first.subterms().any(is_hole))
        || conditions.any(|(test, args)| test.name() == "constant" && args.iter().any(is_hole))
}

/// A side whose input is a list: its old input, and then the values of these holes.
fn with_values(side: &Term, holes: &[(Name, Facts)]) -> Term {
    fn fill(term: &Term, holes: &[(Name, Facts)], all: &Term) -> Term {
        match holes
            .iter()
            .position(|(hole, _)| *term.op() == Op::Hole(hole.clone()))
        {
            Some(at) => Term::compose([
                all.clone(),
                Term::leaf(Op::Project(at + 2), Span::default()),
            ]),
            None => term.map_args(|arg| fill(arg, holes, all)),
        }
    }
    let all = Variable::fresh("all");
    let [first, local] =
        [Op::Project(1), Op::Local(all.clone())].map(|op| Term::leaf(op, Span::default()));
    Term::bind(
        all,
        Term::compose([]),
        Term::compose([first, fill(side, holes, &local)]),
    )
}

/// The search may use the laws that are `derived` already, so none serves in its own proof. The few
/// that it has built in name themselves, and such a proof does not count.
fn is_derived(world: World, law: &Law, derived: &[Law]) -> Option<()> {
    let instance = law.only_instance()?;
    let input = trial::common_input(world, &instance.left, &instance.right).ok()?;
    let holes = Claim::new(world, instance.clone(), input.clone()).holes;
    let holes = holes
        .iter()
        .map(|(hole, role)| (hole.clone(), output_of(hole, *role, &instance)));
    let (values, programs): (Vec<_>, Vec<_>) =
        holes.partition(|(hole, _)| is_one_value(hole, &instance));
    let mut inputs = vec![under_conditions(&instance, Facts::of_type(&input))];
    inputs.extend(values.iter().map(|(_, value)| value.clone()));
    let mut all = inputs
        .iter()
        .chain(programs.iter().map(|(_, output)| output));
    all.all(|facts| facts.kinds != 0).then_some(())?;
    let [left, right] = [&instance.left, &instance.right].map(|side| with_values(side, &values));
    let may_use = |other: &Law| {
        derived
            .iter()
            .any(|one| one.rule.span.text() == other.rule.span.text())
    };
    let prove = |holes, steps| {
        let knowledge = Knowledge {
            input: Facts::tuple(inputs.clone()),
            holes,
            ..Knowledge::default()
        };
        induction::prove(
            world,
            [&left, &right],
            &knowledge,
            Budget { steps, ..BUDGET },
            &may_use,
        )
        .ok()
    };
    // Where nothing is known of the holes, the equations apply and the recursions do not.
    let laws = prove(Vec::new(), BUDGET.steps / 8)
        .or_else(|| prove(programs, BUDGET.steps))?
        .laws();
    let is_own = |name: &String| *name == *law.rule.name;
    let is_built_in =
        laws.iter().any(is_own) && !derived.iter().any(|one| one.rule.name == law.rule.name);
    let is_rule = |name: &String| {
        world.scope.library.named(name).next().is_some()
            || derived.iter().any(|one| *one.rule.name == **name)
    };
    (laws.iter().any(is_rule) && !is_built_in).then_some(())
}

#[test]
fn the_manual_counts_the_laws_that_are_proved() {
    let (mut derived, mut total) = (Vec::<Law>::new(), 0);
    for name in ["rules/lists.fsh", "rules/lemmas.fsh", "rules/induction.fsh"] {
        let file = SHIPPED_FILES.iter().find(|file| file.name == name).unwrap();
        let mut scope = Scope::new(Library::default(), &[]);
        let mut statements = scope.script(&Source::new(name, file.text)).unwrap();
        let world = World {
            algebra: &Algebra::default(),
            scope: &scope,
            definitions: &scope.definitions,
            globals: &Default::default(),
            types: &Default::default(),
        };
        // The laws of `++` are the lemmas of many others.
        let is_of_concat = |statement: &Statement| matches!(statement, Statement::Rule(rule) if rule.name.starts_with("concat"));
        statements.sort_by_key(|statement| !is_of_concat(statement));
        for statement in statements {
            let Statement::Rule(rule) = statement else {
                continue;
            };
            let law = Law::new(&rule, world.definitions, Standing::Shipped).unwrap();
            derived.extend(is_derived(world, &law, &derived).map(|()| law));
            total += 1;
        }
    }
    let names: Vec<&str> = derived.iter().map(|law| &*law.rule.name).collect();
    insta::assert_snapshot!(names.join("\n"));
    let (proved, axioms) = (derived.len(), total - derived.len());
    let sentence = format!("{proved} are proved from the equations, and {axioms} remain axioms");
    assert!(
        include_str!("../../docs/algebra.md").contains(&sentence),
        "{sentence}"
    );
}
