//! A definition, which is walked over machine ints, gives what the plain walk gives.

use proptest::prelude::*;
use proptest::sample::select;

use crate::common::Scratch;
use crate::common::seeded;

const INPUTS: &str =
    "[[0, 1], [7, -2], [-7, 2], [3, 3], [9223372036854775807, 2], [-9223372036854775808, -1]]";

/// A program from a pair of numbers to a number, or to ⊥.
fn number() -> impl Strategy<Value = String> {
    let leaves = [
        "1st",
        "2nd",
        "0",
        "3",
        "-1",
        "0.5",
        "add",
        "mod",
        "4611686018427387904",
    ];
    let leaf = select(leaves.to_vec()).prop_map(String::from);
    leaf.prop_recursive(4, 24, 3, |inner| {
        let forms = [
            "(A + B)",
            "(A - B)",
            "(A * B)",
            "(A // B)",
            "(A % B)",
            "(A | . + 1 | . * 2 | . - 1)",
            "([A, B] | C)",
            "([A, B] | (. + 1) *** (. - 1) | C)",
            "([A, B, C] | 2nd)",
            "if A < B then C else 1st end",
            "if A == B or C >= 1 and A != 0 then B else C end",
            "(tag(A % 3 + 1) | case(B, C))",
            "(A as $x | $x + B)",
            "([3, A] | while(1st > 0, [1st | pred, B]) | 2nd)",
        ];
        (select(forms.to_vec()), inner.clone(), inner.clone(), inner)
            .prop_map(|(form, a, b, c)| form.replace('A', &a).replace('B', &b).replace('C', &c))
    })
}

proptest! {
    #![proptest_config(seeded::config(150))]

    #[test]
    fn machine_ints_change_nothing(body in number()) {
        // Only a recursive definition stays a call.
        let script = format!(
            "def called = if true then {body} else called end
             {INPUTS} | map(try(called)) | show"
        );
        let printed = |flag| Scratch::new().fsh(&[flag, "-c", &script]).ok();
        prop_assert_eq!(printed("--no-opt"), printed("--plain"));
    }

    #[test]
    fn formulas_and_columns_of_numbers_change_nothing(body in number()) {
        let script = format!(
            "let ints = {INPUTS}; let floats = $ints | map(map(. / 4.0))
             $floats | map(try([{body}, 2nd / 2]^2)) | show
             $ints | take(4) | map(try(fold(0.5, {body}))) | show
             range(300) | map([. % 7 - 3, . % 5]) | map(try({body}, null)) | show
             range(300) | map([. * 0.25, . % 5 + 1]) | map(try({body}, null)) | show"
        );
        let printed = |flag| Scratch::new().fsh(&[flag, "-c", &script]);
        let plain = printed("--plain");
        // The checker refuses some of these, such as `pred` of a float.
        prop_assume!(plain.status == 0);
        prop_assert_eq!(printed("--no-opt"), plain);
    }
}
