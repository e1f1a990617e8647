//! The functions that every xh script starts with.

use super::interpreter::{BareNames, Interpreter, Reply};
use super::phrase::Phrase;
use super::split::Cut;
use super::{host, lists, math, perl};
use crate::value::Failure;

pub struct Builtin {
    pub name: &'static str,
    pub run: fn(&mut Interpreter, &[Phrase]) -> Reply,
    /// Its arguments are not unboxed, since their brackets group.
    pub keeps_brackets: bool,
}

impl Builtin {
    pub const fn new(name: &'static str, run: fn(&mut Interpreter, &[Phrase]) -> Reply) -> Self {
        Self {
            name,
            run,
            keeps_brackets: false,
        }
    }

    pub const fn keeping_brackets(self) -> Self {
        Self {
            keeps_brackets: true,
            ..self
        }
    }
}

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    [BUILTINS, lists::BUILTINS, math::BUILTINS]
        .into_iter()
        .flatten()
}

static BUILTINS: &[Builtin] = &[
    Builtin::new("def", define),
    Builtin::new("^def", define_outside),
    Builtin::new("defn", define_function),
    Builtin::new("^", evaluate_outside::<1>),
    Builtin::new("^^", evaluate_outside::<2>),
    Builtin::new("^^^", evaluate_outside::<3>),
    Builtin::new("echo", |_, words| Ok(Phrase::from_words(words))),
    Builtin::new("print", print),
    Builtin::new("fsh", host::run_program),
    Builtin::new("perl", perl::evaluate),
    Builtin::new("if", choose),
    Builtin::new("while", repeat),
    Builtin::new("not", negate),
    Builtin::new("==", equal),
    Builtin::new("=~", search),
    Builtin::new("#", |_, _| Ok(Phrase::default())),
    Builtin::new("#==", assert_equal),
    Builtin::new("#transpose", transpose),
    Builtin::new("@each", each),
    Builtin::new("@m", map),
    Builtin::new("@r", reduce),
];

/// The first `N` arguments. An empty value vanishes from a command, so a missing one is empty.
pub fn first<const N: usize>(arguments: &[Phrase]) -> [Phrase; N] {
    std::array::from_fn(|index| arguments.get(index).cloned().unwrap_or_default())
}

fn define(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    for pair in arguments.chunks(2) {
        interpreter.bind(pair[0].bytes(), pair.get(1).cloned());
    }
    Ok(Phrase::joined(arguments.iter().step_by(2).cloned(), " "))
}

fn define_outside(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [frame] = first(arguments);
    let Ok(frame @ 1..) = frame.bytes().to_str_lossy().parse::<usize>() else {
        return Err(Failure::new("`^def` takes the number of a frame, from 1"));
    };
    interpreter.outside(frame - 1, |outer| define(outer, &arguments[1..]))
}

fn define_function(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [name, parameters, body] = first(arguments);
    let parameters = parameters.items(Cut::Words);
    if parameters.is_empty() || arguments.len() < 3 {
        let failure = Failure::new("`defn` takes a name, at least one parameter and a body");
        return Err(failure.with_help("a function without parameters is `def NAME {BODY}`"));
    }
    let bindings = parameters.iter().enumerate().map(|(index, parameter)| {
        let argument = format!("$[$_ @/{index}]").into();
        Phrase::joined(["def".into(), parameter.quoted(Cut::Words), argument], " ")
    });
    let function = Phrase::joined(bindings, "\n").followed_by_lines(&body);
    interpreter.bind(name.bytes(), Some(function));
    Ok(name)
}

fn evaluate_outside<const LEVELS: usize>(
    interpreter: &mut Interpreter,
    arguments: &[Phrase],
) -> Reply {
    let [body] = first(arguments);
    interpreter.outside(LEVELS, |outer| outer.evaluate(&body))
}

fn print(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let line = Phrase::joined(arguments.iter().cloned(), " ");
    interpreter.host.print(line.bytes())?;
    Ok(Phrase::default())
}

fn choose(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [condition, then, otherwise] = first(arguments);
    interpreter.evaluate(if condition.is_empty() {
        &otherwise
    } else {
        &then
    })
}

fn repeat(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [condition, body] = first(arguments);
    let mut result = Phrase::default();
    while !interpreter.evaluate(&condition)?.is_empty() {
        result = interpreter.evaluate(&body)?;
    }
    Ok(result)
}

/// What a test gives: `witness` in braces, which is never empty, or nothing.
fn verdict(holds: bool, witness: &Phrase) -> Reply {
    let braced = || Phrase::joined(["{".into(), witness.quoted(Cut::Words), "}".into()], "");
    Ok(holds.then(braced).unwrap_or_default())
}

fn negate(_: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [value] = first(arguments);
    verdict(value.is_empty(), &value)
}

fn equal(_: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [left, right] = first(arguments);
    verdict(left == right, &left)
}

fn search(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [pattern, text] = first(arguments);
    verdict(interpreter.host.matches(&pattern, &text)?, &text)
}

fn assert_equal(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [left, right] = first(arguments);
    let left_value = interpreter.interpolate(&left)?;
    let right_value = interpreter.interpolate(&right)?;
    if left_value == right_value {
        return Ok(Phrase::default());
    }
    interpreter.fail_assertion();
    let side = |text, value| Phrase::joined([text, " (-> ".into(), value, ")".into()], "").braced();
    let (left, right) = (side(left, left_value), side(right, right_value));
    Ok(Phrase::joined(
        ["print".into(), left, "!=".into(), right],
        " ",
    ))
}

fn transpose(interpreter: &mut Interpreter, _: &[Phrase]) -> Reply {
    interpreter.bare_names = BareNames::Variables;
    Ok(Phrase::default())
}

fn each(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [name, body, list] = first(arguments);
    let mut result = Phrase::default();
    for word in list.items(Cut::Words) {
        interpreter.bind(name.bytes(), Some(word.clone()));
        result = interpreter.evaluate(&body)?;
    }
    Ok(result)
}

fn map(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [function, list] = first(arguments);
    let function = interpreter.function(&function)?;
    let mut results = Vec::new();
    for word in list.items(Cut::Words) {
        let result = interpreter.apply(&function, std::slice::from_ref(word))?;
        results.extend(Some(result).filter(|result| !result.is_empty()));
    }
    Ok(Phrase::from_words(&results).quoted(Cut::Words))
}

fn reduce(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    let [function, mut so_far, list] = first(arguments);
    let function = interpreter.function(&function)?;
    for word in list.items(Cut::Words) {
        so_far = interpreter
            .apply(&function, &[so_far, word.clone()])?
            .unboxed();
    }
    Ok(so_far.quoted(Cut::Words))
}
