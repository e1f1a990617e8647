//! Properties of reading, printing and formatting, on generated programs.

use proptest::prelude::*;
use proptest::sample::select;

use super::Scope;
use crate::library::Library;
use crate::source::{Diagnostic, Source};
use crate::syntax::{format, is_unfinished};
use crate::term::print::{Spelling, print};
use crate::term::{Op, Statement, Term, Variable};

const SPELLINGS: [Spelling; 2] = [Spelling::Ascii, Spelling::Typeset];

#[rustfmt::skip]
const LEAVES: &[&str] = &[
    "(+)", "(&)", "(or)", "(?f, 0) /", "(?g)α", "(↑?f ◀1, 2▶)", "(.a.[0] += 1)", "(.[?f] |= ?g)", "del(.a, 1st)",
    "id", ".", "1", "0", "-7", "2.5", "-0.0", "1e300", "123456789012345678901234567890", "true", "null",
    "1st", "12th", "?f", "?g", "fail", "⊥", "φ", "\"\"", "len", "neg", "add", "gt", "index", "slice", "[]", "{}",
    r#""a\n\"\$x \xff é $""#, "'it''s \\'", ".a", ".end?", r#"."odd key""#, ".[0]", ".[:2]", "$x", "$args", "$HOME",
    r#""$x""#, r#""a$@args b""#, "$(sort -r)", "$(a | b 2>&1)?", r#"$(X=~/'a b' 'c=d' *.[ch] \* "" <in >>'o ut')"#,
    "$(a && b | c || d)", r#"$(e ${$x}y "$x" $@args '$x' 2 >f)"#,
];

/// Each `@` is an operand, and each `_` a place where a line may break.
#[rustfmt::skip]
const FORMS: &[&str] = &[
    "@ |_@", "@ ∘ @ | @", "@ +++_@", "@ ⊕ @ +++ @", "@ ***_@", "@ ⊗ @ *** @", "@ or_@", "@ and @", "@ == @", "@ ≠ @",
    "@ <_@", "@ <= @", "@ > @", "@ >= @", "@ + @", "@ -_@", "@ ++ @", "@ * @", "@ × @", "@ / @", "@ // @", "@ % @",
    "-@", "&@", "↑@", ">@", ">> @", "@<", "@< >@", "@.a", "@.[_@]", "@[@]?", "@.[@:@]", "@^3", "@^***2", "@^⊕2",
    "@^⊗*", "@^∘*", "@^+++*", "[_@_]", "[@,_@]", "[@, @, @,]", "{_a: @,_\"b c\": @}", "{@}", "(@;_@)", "(_@_)",
    "tag(_@)", "tag(@)", "case(@,_@)", "◁@, @▷", "case(a: @, \"true\": @, 2: @)", "⟨@⟩", "map(@)", "(@, @)fold",
    "if @_then @ end", "if @ then_@_elif @ then @_else @_end", "@ as $x |_@", "@ as $y | [$y, @]",
    "\"a${@}b${@}\"", "$(c ${@} | d <(@) $@{@})", "${rewrite @}", "$<rewrite (@)>",
];

#[rustfmt::skip]
const SHADOWS: &[&str] = &[
    "def let = 0", "def g = 0", "def id = 0", "def true = 0", "def null = 0", "def φ = 0", "def fail = 0", "def len = 0",
    "def add = 0", "def neg = 0", "def tag(p) = 0", "def case(f) = 0", "def case(f, g) = 0", "def map(f) = 0",
    "def fold(s, f) = 0", "let x = 0", "let y = 0", "let args = 0", "let env = 0", "let HOME = 0",
];

const SPACES: &[&str] = &[
    " ",
    " ",
    " ",
    "   ",
    "\n",
    "\n\n\n\t",
    " # note\n",
    "\n# note\n ",
    " \\\n",
];

/// With `is_bracketed`, every operand is in brackets, so that every program is a valid one.
fn programs(is_bracketed: bool) -> impl Strategy<Value = String> {
    select(LEAVES)
        .prop_map(String::from)
        .prop_recursive(4, 24, 4, move |operand| {
            let spaces = prop::collection::vec(select(SPACES), 5);
            (select(FORMS), prop::collection::vec(operand, 5), spaces).prop_map(
                move |(form, mut operands, mut spaces)| {
                    let piece = |character| match character {
                        '@' if is_bracketed => format!("({})", operands.remove(0)),
                        '@' => operands.remove(0),
                        '_' => spaces.remove(0).to_owned(),
                        '\0' => "$@".to_owned(),
                        other => other.to_string(),
                    };
                    form.replace("$@", "\0").chars().map(piece).collect()
                },
            )
        })
}

fn any_programs() -> impl Strategy<Value = String> {
    prop_oneof![programs(true), programs(false)]
}

fn scope() -> Scope {
    let mut scope = Scope::new(Library::default(), &[]);
    scope.bind("x");
    scope
}

fn read(text: &str) -> Result<Term, Diagnostic> {
    scope().expression(&Source::new("test", text))
}

/// The term written out in full, with each local variable as the depth of its binding.
fn shape(term: &Term, bound: &mut Vec<Variable>) -> String {
    let op = match term.op() {
        Op::Bind(variable) => {
            let value = shape(&term.args()[0], bound);
            bound.push(variable.clone());
            let body = shape(&term.args()[1], bound);
            bound.pop();
            return format!("Bind({value}, {body})");
        }
        Op::Local(variable) => format!(
            "Local{:?}",
            bound.iter().position(|known| known == variable)
        ),
        Op::Global(variable) => format!("Global {}", variable.name),
        op => format!("{op:?}"),
    };
    let args: Vec<_> = term.args().iter().map(|arg| shape(arg, bound)).collect();
    format!("{op}({})", args.join(", "))
}

fn meaning(text: &str) -> Result<String, String> {
    read(text)
        .map(|term| shape(&term, &mut Vec::new()))
        .map_err(|error| error.message)
}

fn definition_meaning(script: &str) -> Option<String> {
    let mut scope = scope();
    let statements = scope.script(&Source::new("test", script)).ok()?;
    let body = scope.definitions[scope.visible().next()?].term()?;
    Some(format!(
        "{} then {} statements",
        shape(body, &mut Vec::new()),
        statements.len()
    ))
}

fn formatted(script: &str, spelling: Spelling) -> String {
    format(&Source::new("test", script), spelling)
        .unwrap_or_else(|error| panic!("{}:\n{script}", error.message))
}

proptest! {
    #![proptest_config(crate::seeded::config(400))]

    #[test]
    fn bracketed_programs_are_valid(program in programs(true)) {
        prop_assert!(meaning(&program).is_ok(), "{:?}", meaning(&program));
    }

    #[test]
    fn a_printed_term_reads_back(program in any_programs()) {
        let Ok(term) = read(&program) else { return Ok(()) };
        for spelling in SPELLINGS {
            let printed = print(&term, &scope().definitions, spelling);
            prop_assert_eq!(meaning(&printed), meaning(&program), "printed as {}", printed);
        }
    }

    #[test]
    fn a_printed_term_is_the_same_statement_after_its_names_are_shadowed(
        program in any_programs(),
        shadows in prop::collection::vec(select(SHADOWS), 0..24),
    ) {
        let mut scope = scope();
        let statement = |scope: &mut Scope, text: &str| match scope.script(&Source::new("test", text)).ok()?.pop()? {
            Statement::Run(term) => Some(term),
            _ => None,
        };
        let script = format!("def let = 1; def g = 2; ({})", program.replace("?f", "let").replace("?g", "g"));
        let Some(term) = statement(&mut scope, &script) else { return Ok(()) };
        scope.script(&Source::new("shadows", shadows.join("\n"))).unwrap();
        for spelling in SPELLINGS {
            let printed = scope.print(&term, spelling);
            prop_assert_eq!(statement(&mut scope, &printed), Some(term.clone()), "printed as {}", printed);
        }
    }

    #[test]
    fn formatting_keeps_meaning_and_comments_and_settles(program in any_programs()) {
        let script = format!("# note\ndef f = {program}  # note\n\n\nf;f");
        let Some(before) = definition_meaning(&script) else { return Ok(()) };
        for spelling in SPELLINGS {
            let once = formatted(&script, spelling);
            prop_assert_eq!(definition_meaning(&once), Some(before.clone()), "formatted as\n{}", once);
            prop_assert_eq!(once.matches("# note").count(), script.matches("# note").count());
            prop_assert_eq!(formatted(&once, spelling), once);
        }
    }

    #[test]
    fn a_program_cut_after_a_bracket_is_unfinished(program in programs(true), cut: prop::sample::Index) {
        let brackets: Vec<_> = program.match_indices(['(', '[']).map(|(position, _)| position + 1).collect();
        let whole = format!("[{program}]");
        prop_assert!(!is_unfinished(&whole));
        if !brackets.is_empty() {
            let start = format!("[{}", &program[..*cut.get(&brackets)]);
            prop_assert!(is_unfinished(&start), "{}", start);
        }
    }

    #[test]
    fn damaged_programs_get_an_error_with_a_place(program in any_programs(), edits: [prop::sample::Index; 3], modules: bool) {
        let mut characters: Vec<char> = program.chars().collect();
        let [from, to, gone] = edits.map(|edit| edit.index(characters.len()));
        characters.swap(from, to);
        characters.remove(gone);
        let script = format!("{}{}", if modules { "load alphabet\n" } else { "" }, String::from_iter(characters));
        if let Err(error) = scope().script(&Source::new("test", &*script)) {
            prop_assert!(!error.labels.is_empty(), "{}", error.message);
        }
        for spelling in SPELLINGS {
            drop(format(&Source::new("test", &*script), spelling));
        }
    }
}

#[test]
fn terms_print_with_the_fewest_brackets() {
    for program in [
        "1 + 2 * 3 - (4 - 5)",
        "(1 + 2) * -3",
        "?f | ?g *** ?h +++ id | len",
        "(?f | ?g) *** (?f *** ?g)",
        ". < 1 | not",
        "sort_by(-2nd) | $x.a.b | .c.[0].[1:]",
        "len as $n | ($args as $m | $m) | $n",
        "?f or ?g and . < 2",
        r#""a"< | lines | >"b""#,
        r#"("a"<) > "b""#,
        r#"$(sort -u | head -n $x) | $(grep 'a b')? | "$x, ${len}""#,
    ] {
        assert_eq!(
            print(
                &read(program).unwrap(),
                &scope().definitions,
                Spelling::Ascii
            ),
            program
        );
    }
}
