//! Rules of cosh that its own libraries rely on.

use proptest::prelude::*;

use super::assert_prints;
use crate::common::seeded;

#[test]
fn the_last_word_of_a_block_is_called_across_blanks() {
    assert_prints(&[
        ("3 [ 2 * ] funcall; [ 1 +\t \n ] funcall", "7"),
        ("[ 4 n var!; n @ ] funcall", "4"),
        (
            "[ undefined ] funcall; [ 'dup' ] funcall",
            "undefined / dup",
        ),
        ("(1 dup ) len", "2"),
    ]);
}

#[test]
fn clone_replaces_its_value() {
    assert_prints(&[("1 clone; depth", "1 / 1")]);
    let proof = ["prove", "--dialect", "cosh", "clone; 1 +;", "1 +;"];
    assert!(
        crate::common::Scratch::new()
            .fsh(&proof)
            .ok()
            .starts_with("proved")
    );
}

#[test]
fn a_generator_keeps_the_variables_of_the_call_that_made_it() {
    let adder = ": adder n var!; : add n @; +; ,,";
    assert_prints(&[
        (
            &format!("{adder} (1 2) add map; ,, 10 adder; 20 adder; ++; , join"),
            "11,12,21,22",
        ),
        (
            ": from n var!; :~ g 0 0 drop; n @; yield; ,, g; ,, 1 from; 2 from; shift; swap; shift",
            "2 / 1",
        ),
        // Each generator is read inside a later call of the function that made it.
        (
            &format!(
                "{adder} add map; n @; 100 <; if; n @; 10 *; adder; else; r; then; ,, (0 1) 1 adder; , join"
            ),
            "111,112",
        ),
    ]);
}

#[test]
fn a_lone_quote_is_an_empty_field() {
    assert_prints(&[
        (r#"'a,",",b' , split; | joinr; println"#, "a|||b"),
        (r#"'"' , split; 0 get"#, r#""""#),
        (r#"("a," b) , join; , split; | joinr; println"#, "a,|b"),
    ]);
}

#[test]
fn an_ip_set_takes_the_set_words() {
    assert_prints(&[
        (
            "(1.0.0.0/24 1.0.1.0/25) ips; s var!; \
             (1.0.0.7 1.0.0.9-1.0.1.9 1.0.1.0/24 ::1) [s @; swap; exists] map; r; shift-all",
            ".t / .t / .f / .f",
        ),
        (
            "1.0.0.0/25 ips; dup; 1.0.0.128/25 ip; push; ::1 push; drop; str",
            "1.0.0.0/24,::1",
        ),
        (
            "::1 ips; dup; shift-all; drop; ::2 push; shift",
            "v[ip ::2]",
        ),
        ("::/0 ips; dup; ::1 delete; ::1 push; str", "::/0"),
        (
            "::1 ips; dup; exists; ::1 ips; dup; dup; delete; len",
            ".t / 0",
        ),
    ]);
}

proptest! {
    #![proptest_config(seeded::config(4))]

    #[test]
    fn changing_an_ip_set_in_place_agrees_with_union_and_diff(
        changes in prop::collection::vec((any::<bool>(), 0..2000, 0..40), 150),
    ) {
        let mut script = "1000 range; [2 *; 4 ip.from-int] map; ips; dup; a var!; clone; b var!;".to_owned();
        let address = |number: i32| format!("0.0.{}.{}", number / 256, number % 256);
        for (adds, first, more) in changes {
            let range = format!("{}-{}", address(first), address(first + more));
            let (in_place, anew) = if adds { ("push; drop", "union") } else { ("delete", "diff") };
            script += &format!(" a @; {range} {in_place}; b @; {range} ips; {anew}; b !;");
        }
        assert_prints(&[(&(script + " a @; , join; b @; , join; ="), ".t")]);
    }
}
