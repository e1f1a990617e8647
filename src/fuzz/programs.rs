//! Programs without effects, spelt by arbitrary bytes: each byte picks a form.

const MOST_DEPTH: usize = 6;

const INPUTS: &[&str] = &[
    "id",
    "lines",
    "lines | map(words | [1st | num, 2nd])",
    "lines | map(len)",
    "lines | len",
    "lines | map(words | {a: 1st | num, b: 2nd})",
    "[lines | len, lines | map(len)]",
    "[2, 0, 1] | map(4 // .)",
    "[2, 0, 1] | filter(4 // . > 1)",
    "0 | iterate(succ)",
    "lines | tag(len)",
    "[1.5, 1, 1.0]",
    "fail",
];

const LEAVES: &[&str] = &[
    "id",
    "1st",
    "2nd",
    "3rd",
    "0",
    "1",
    "2",
    "0.5",
    "\"a\"",
    "[]",
    "true",
    "false",
    "fail",
    ".a",
    ".b?",
    "succ",
    "pred",
    "len",
    "rest",
    "append",
    "empty",
    "reverse",
    "sort",
    "sum",
    "min",
    "max",
    "uniq",
    "tally",
    "concat",
    "add",
    "eq",
    "not",
    "last",
    "label",
    "untag",
    "distl",
    "transpose",
    "flatten",
    "any",
    "all",
    "str",
    "show",
    "enumerate",
    "$x",
    "f",
];

/// `_` is another program.
const FORMS: &[&str] = &[
    "(_ | _)",
    "(_ | _)",
    "(_ | _ | _)",
    "(_ | _ | _ | _)",
    "[_]",
    "[_, _]",
    "[_, _, _]",
    "{a: _, b: _}",
    "(_ *** _)",
    "(_ +++ _)",
    "tag(_)",
    "case(_, _)",
    "inside(_)",
    "relabel(2, 1)",
    "if _ then _ else _ end",
    "map(_)",
    "map(_)",
    "filter(_)",
    "flat_map(_)",
    "sort_by(_)",
    "group_by(_)",
    "take(_)",
    "drop(_)",
    "take(2)",
    "range(_ % 9)",
    "fold(_, _)",
    "any(_)",
    "try(_, _)",
    "push(_)",
    "(_ + _)",
    "(_ - _)",
    "(_ * _)",
    "(_ // _)",
    "(_ ++ _)",
    "(_ < _)",
    "(_ == _)",
    "(_ and _)",
    "(_ or _)",
    "(-(_))",
    "(_).[_]",
    "(_)^2",
    "(_ as $x | _)",
    "\"${_}!\"",
];

/// A definition, which may be recursive, and a statement that may call it.
pub fn script(bytes: &[u8]) -> String {
    let mut choices = bytes.iter().map(|byte| usize::from(*byte));
    let input = INPUTS[choices.next().unwrap_or(0) % INPUTS.len()];
    let mut next = || program(&mut choices, MOST_DEPTH);
    let (statement, body) = (next(), next());
    format!("def f = 1 as $x | {body}\n2 as $x | {input} | {statement}")
}

fn program(choices: &mut impl Iterator<Item = usize>, depth: usize) -> String {
    let choice = choices.next().unwrap_or(0);
    if depth == 0 || choice.is_multiple_of(2) {
        return LEAVES[choice / 2 % LEAVES.len()].to_owned();
    }
    let mut text = String::new();
    for character in FORMS[choice / 2 % FORMS.len()].chars() {
        // The `_` in a name such as `flat_map` is no gap.
        match character == '_' && !text.ends_with(char::is_alphabetic) {
            true => text += &program(choices, depth - 1),
            false => text.push(character),
        }
    }
    text
}
