//! `fsh fmt`. Its properties on generated programs are tested beside the resolver.

use crate::common::Scratch;

const UNTIDY: &str = r#"#!/usr/bin/env fsh


# Doubles each.
def  twice ( f )=f|f   # lined up
Def (f,u)total≡↑empty∘◁u,[1st,rest∘(f,u)total]∘f▷
let $names=[ "a" ,'b  c' , ];let n=-1;
"in"<|lines
        # why
        |map( words|{ first:1st,"a b" :.[ 1 : ][0]? } )
 |>>"out"
def size=
if empty then 0
      elif len!=1 then(1;2)*3
   else fail
      end
[
1,
    # last
    [2,
3]
    ]|(succ|succ)^⊗*|id***id^+++2|$(sort   -r)?
"a"<>"b"
rule r:tag(?p|not)|case(?f,?g)===?f
when list(input)
"#;

fn formatted(arguments: &[&str], text: &str) -> String {
    Scratch::new()
        .fsh_on(&[&["fmt", "-"], arguments].concat(), text)
        .ok()
}

#[test]
fn ascii() {
    insta::assert_snapshot!(formatted(&[], UNTIDY));
}

#[test]
fn typeset() {
    insta::assert_snapshot!(formatted(&["--unicode"], UNTIDY));
}

#[test]
fn a_shadowed_name_keeps_its_spelling() {
    let script = "def fail = 1\n[fail, ⊥]\n";
    assert_eq!(formatted(&[], script), script);
    assert_eq!(
        formatted(&["--unicode"], script),
        script.replace("def fail =", "Def fail ≡")
    );
    assert_eq!(
        formatted(&[], "load \"other.fsh\"\n⊥∘id"),
        "load \"other.fsh\"\n⊥ | id\n"
    );
}

#[test]
fn only_a_copy_has_its_arrow_against_the_path() {
    assert_eq!(
        formatted(&[], "1st< > 2nd; ↑1st< >2nd"),
        "1st< >2nd; tag(1st<) > 2nd\n"
    );
}

#[test]
fn module_statements_are_kept_even_without_their_load() {
    let script = "type /string\nimport /cat\n- {cat  a | /filter \"{tr  a b}}\n";
    assert_eq!(formatted(&[], script), script);
}

#[test]
fn a_file_with_an_error_is_left_alone() {
    let scratch = Scratch::new().with("bad.fsh", "1+[2");
    assert!(
        scratch
            .fsh(&["fmt", "bad.fsh"])
            .failed(2)
            .contains("never closed")
    );
    assert_eq!(scratch.read("bad.fsh"), "1+[2");
}

#[test]
fn the_shipped_typesets_are_formatted() {
    let typeset = |name| {
        format!(
            "{}/src/modules/typesets/{name}.fsh",
            env!("CARGO_MANIFEST_DIR")
        )
    };
    Scratch::new()
        .fsh(&["fmt", "--check", &typeset("root"), &typeset("fs")])
        .ok();
}
