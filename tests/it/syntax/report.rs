//! The notation of Shultis's report. Its longer programs are in docs/examples.

use crate::common::{Scratch, assert_prints, run};

#[test]
fn an_operator_with_no_operands_is_a_program_on_a_pair() {
    assert_prints(&[
        (
            "[7, 2] ∘ [+, -, ×, *, /, //, %] ∘ show",
            "[9, 5, 14, 14, 3.5, 3, 1]",
        ),
        (
            "[7, 2] ∘ [=, ≠, <, ≤, >, ≥] ∘ show",
            "[false, true, false, false, true, true]",
        ),
        (
            "[true, false] ∘ [or, and, &] ∘ show",
            "[true, false, false]",
        ),
        ("[1,1]∘=∘not", "false"),
        ("[true, ⊥] ∘ or", "true"),
        ("[3, [&succ, &neg] ∘ ∘] ∘ apply", "-4"),
        ("[[1, 2], [3, 4]] ∘ + ⊗ × ∘ -", "-9"),
        ("[1, 2] | if < then + else - end", "3"),
        ("Def same ≡ =\n[1, 2] ∘ same", "false"),
    ]);
    run("[true, false, true] ∘ or").failed(2);
}

#[test]
fn symbols_are_names() {
    assert_prints(&[
        ("Def ∑ ≡ (+, 0)/; [1, 2] ∘ [∑, 1 < ∑] ∘ show", "[3, true]"),
        ("Def (f)/ ≡ (f, 1)/; [2, 3] ∘ (×) /", "6"),
        (
            "Def (f)∀ ≡ all(f); [1] ∘ [∀(. > 0), (. > 1)∀] ∘ show",
            "[true, false]",
        ),
        (
            "Def + ≡ 0; [1, 2] ∘ [+, 1st + 2nd, +@1] ∘ show",
            "[0, 3, 3]",
        ),
        ("[[1], [2, 3]] ∘ ((succ) α) α ∘ show", "[[2], [3, 4]]"),
    ]);
}

#[test]
fn a_printed_symbol_reads_back() {
    let definitions = "Def - ≡ ↑empty ◁0, rest ∘ - ∘ succ▷\n\
        Def (f, u)/ ≡ ↑empty ◁u, [1st, rest ∘ (f, u)/] ∘ f▷\n";
    let printed = run(&format!("{definitions}rewrite (-) - (×, 1)/")).ok();
    assert_eq!(
        run(&format!("{definitions}[2, 3] ∘ {printed}")).ok(),
        "-4\n"
    );
}

#[test]
fn an_alternation_needs_no_pipe_before_it() {
    assert_prints(&[
        ("5 ∘ ↑2⟨succ, pred⟩ ∘ neg", "-4"),
        ("[1, 1] ∘ ↑= ◁'same', 'not'▷", "same"),
        ("Def f ≡ ↑empty\n  ◀ 0,\n    1st\n  ▶\n[7] ∘ f", "7"),
    ]);
}

#[test]
fn a_hash_counts_only_where_it_cannot_be_a_comment() {
    assert_prints(&[
        ("[4, 5] ∘ #", "2"),
        (
            "#\n# Two.\n#\n[4, 5] ∘ [#components, 1] ∘ ≥  # so\n[4] ∘ (#)\n",
            "true\n1",
        ),
        ("[#components, 1]\n2] ∘ show", "[2]"),
        ("[4, 5] ∘ #\n1st", "4"),
        ("[4, 5] ∘ # ∘ neg\n1st", "4"),
    ]);
}

#[test]
fn an_operator_before_an_operand_keeps_its_meaning() {
    assert_prints(&[
        ("1 ∘ -\n2", "-2"),
        ("(6)/2 + (6) /\n3", "5"),
        ("(true) or (false)", "true"),
        ("{or: 1} | {or}", "{or: 1}"),
    ]);
}

#[test]
fn the_library_gives_the_names_that_fsh_has_taken() {
    let with = |program: &str| run(&format!("load shultis\n{program}")).ok();
    assert_eq!(with("[[] ∘ null, null@1] ∘ show"), "[true, null]\n");
    assert_eq!(
        with("'-4x' ∘ ('-' ++ ('345')any)split ∘ show"),
        "[\"-4\", \"x\"]\n"
    );
    assert_eq!(with("['2', 3] ∘ [(+, '0')/, (×, '1')/] ∘ show"), "[5, 6]\n");
    assert_eq!(
        with("[[true, 1], [true, '2']] ∘ ((&, '1')/)α ∘ show"),
        "[true, false]\n"
    );
    let own = Scratch::new().with("shultis.fsh", "def mine = 1");
    assert_eq!(own.fsh(&["-c", "load shultis; mine"]).ok(), "1\n");
}

#[test]
fn formatting_keeps_the_notation_readable() {
    let script = "Def (f,u) /≡↑empty◀u,[#,(f) α]∘=▶\n";
    let format = |args| Scratch::new().fsh_on(args, script).ok();
    assert_eq!(
        format(&["fmt", "-"]),
        "def (f, u)/ = tag(empty) | case(u, [#, (f)α] | =)\n"
    );
    assert_eq!(
        format(&["fmt", "--unicode", "-"]),
        "Def (f, u)/ ≡ ↑empty ∘ ◁u, [#, (f)α] ∘ =▷\n"
    );
}
