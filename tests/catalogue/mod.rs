//! Holds what each entry of the library declares, and its equation, to its code, on generated calls.
//!
//! These tests look at the entries themselves, so they are compiled into the library's own tests.

mod batches;
mod calls;
mod delays;
mod equations;
mod facts;
mod reading;
mod types;

use calls::{Call, Calls};
use equations::Equations;

use crate::library::Library;
use crate::term::Effects;

/// What is wrong with a declaration, if this call shows it.
type Check = fn(&Call) -> Option<String>;

/// A new kind of declaration adds its check here.
const CHECKS: &[Check] = &[
    types::takes_what_it_says,
    types::gives_what_it_says,
    types::is_as_strict_as_it_says,
    facts::keeps_its_promises,
    facts::gives_its_programs_what_is_expected,
    reading::reads_as_far_as_it_says,
    reading::looks_no_further_than_it_says,
    reading::looks_as_far_as_it_says,
    reading::gives_the_components_that_it_says,
    batches::reduces_alike_in_groups_and_in_batches,
    batches::gives_the_same_in_batches,
    batches::keeps_firsts_as_it_says,
    batches::touches_only_the_fields_that_it_names,
    reading::finds_the_right_component,
    delays::works_out_what_it_needs_and_no_more,
];

#[test]
fn every_declaration_and_equation_holds() {
    let (equations, mut calls) = (Equations::new(), Calls::new());
    let mut faults = equations.gaps();
    for entry in Library::default().primitives() {
        faults.extend(types::is_well_written(entry).map(|fault| format!("{entry:?}: {fault}")));
        if entry.effects != Effects::Pure {
            continue;
        }
        let calls = calls.of(entry);
        if !calls.iter().any(Call::gave_value) && !entry.promises.is_empty() {
            faults.push(format!(
                "{entry:?}: no call gave a value, so its promises are untested"
            ));
        }
        faults.extend(equations.faults(entry, &calls));
        faults.extend(batches::faults_on_columns(entry, &calls));
        for check in CHECKS {
            let found = calls
                .iter()
                .filter_map(|call| Some(format!("{call}: {}", check(call)?)));
            faults.extend(found.min_by_key(String::len));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
