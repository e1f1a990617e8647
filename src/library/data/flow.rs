//! Failure, loops, labels, and programs as data.

use crate::term::Run::{Pair, Plain};
use crate::term::{Cost, Kernel, Primitive, Topic, Typing};
use crate::value::{Failure, Label, Labelled, Outcome, Program, Value, meter, show, stack, stored};

pub static TOPIC: Topic = Topic {
    title: "Failure, loops and labels",
    primitives: &[
        Primitive::new(
            "fail",
            "a -> b",
            Plain(|_, _| Err(Failure::new("reached `fail`"))),
        )
        .ignores_input()
        .kernel(Kernel::Fail)
        .cost(Cost::Step)
        .doc("Fails, whatever the input: ⊥. Nothing comes of it unless its output is needed.")
        .typing(Typing::NeverReturns)
        .examples(&[("[fail, 2] | 2nd", "2")]),
        Primitive::new("error", "a -> b", Plain(error))
            .parameters(&["message: c"])
            .ignores_input()
            .kernel(Kernel::Error)
            .doc("Fails with a message.")
            .typing(Typing::NeverReturns)
            .examples(&[(r#"try(error("no such user")) | untag"#, "no such user")]),
        Primitive::new("loop", "a -> a | b", Plain(fixed_point))
            .parameters(&["f: a | b -> b"])
            .kernel(Kernel::Loop)
            .doc("Applies `f` until its output equals its input: `f^∘*`.")
            .examples(&[("100 | loop(. // 2)", "0")]),
        Primitive::new("while", "a -> a | b", Plain(repeat_while))
            .parameters(&["p: a | b -> bool", "f: a | b -> b"])
            .lenient()
            .kernel(Kernel::While)
            .doc("Applies `f` for as long as `p` holds. It takes no stack.")
            .typing(Typing::RepeatsWhile)
            .examples(&[("1 | while(. < 100, . * 2)", "128")]),
        Primitive::new("label", "<a...> -> int | string", Plain(label))
            .kernel(Kernel::Label)
            .cost(Cost::Step)
            .doc("Gives the label of a labelled stream.")
            .typing(Typing::LooksAtShape)
            .examples(&[("7 | tag(. > 5) | label", "1")]),
        Primitive::new("untag", "<a...> -> a", Plain(untag))
            .kernel(Kernel::Untag)
            .cost(Cost::Step)
            .doc("Removes the label.")
            .examples(&[(r#"7 | tag("ok") | untag"#, "7")]),
        Primitive::new("inside", "<a...> -> <b...>", Plain(inside))
            .parameters(&["f: a -> b"])
            .kernel(Kernel::Inside)
            .cost(Cost::Step)
            .lazy_in(0)
            .doc("Applies `f` under any label, and keeps the label: `f^⊕*`.")
            .examples(&[("7 | tag(3) | inside(succ)", "8 | tag(3)")]),
        Primitive::new("relabel", "<a...> -> <a...>", Plain(relabel))
            .parameters(&["labels...: int | text | bool"])
            .kernel(Kernel::Relabel)
            .cost(Cost::Step)
            .doc("Changes label 1 to the first argument, label 2 to the second, and so on.")
            .examples(&[("7 | tag(1) | relabel(2, 1) | label", "2")]),
        Primitive::new("apply", "[a, (a -> b)] -> b", Pair(apply))
            .runs_data()
            .kernel(Kernel::Apply)
            .lazy_in(0)
            .doc("Runs the second component, a program, on the first.")
            .examples(&[("[20, &(. * 2)] | apply", "40")]),
        Primitive::new("compose", "[(a -> b), (b -> c)] -> (a -> c)", Pair(compose))
            .kernel(Kernel::Compose)
            .doc("Makes the program that runs the first program and then the second.")
            .examples(&[("[20, [&succ, &(. * 2)] | compose] | apply", "42")]),
    ],
};

/// Whether the predicate is true of the value.
#[inline]
pub fn holds(predicate: &Program, value: &Value) -> Result<bool, Failure> {
    predicate.run_on(value)?.as_bool()
}

fn error(_: Value, arguments: &[Value]) -> Outcome {
    Err(Failure::new(show::bare(arguments[0].clone())?.to_string()))
}

fn fixed_point(mut state: Value, arguments: &[Value]) -> Outcome {
    let step = arguments[0].as_program()?;
    loop {
        meter::tick()?;
        let next = step.run_on(&state)?;
        if next.equals(&state)? {
            return Ok(next);
        }
        state = next;
    }
}

fn repeat_while(mut state: Value, arguments: &[Value]) -> Outcome {
    let (condition, step) = (arguments[0].as_program()?, arguments[1].as_program()?);
    while holds(condition, &state)? {
        meter::tick()?;
        state = stored(step.run(state))?;
    }
    Ok(state)
}

fn label(input: Value, _: &[Value]) -> Outcome {
    Ok(input.into_labelled()?.label().clone().into())
}

fn untag(input: Value, _: &[Value]) -> Outcome {
    input.into_labelled()?.into_parts().1.needed()
}

fn inside(input: Value, arguments: &[Value]) -> Outcome {
    let (label, value) = input.into_labelled()?.into_parts();
    let changed = stored(arguments[0].as_program()?.run(value))?;
    Ok(Labelled::new(label, changed).into())
}

fn relabel(input: Value, labels: &[Value]) -> Outcome {
    let (old, value) = input.into_labelled()?.into_parts();
    let new = match old {
        Label::Number(number) => labels.get(number - 1),
        Label::Name(_) => None,
    };
    let new = new.ok_or_else(|| Failure::new(format!("no new label is given for {old}")))?;
    Ok(Labelled::new(Label::of(new.clone())?, value).into())
}

fn apply(value: Value, program: Value) -> Outcome {
    stack::deeper(|| program.as_program()?.run(value))
}

fn compose(first: Value, second: Value) -> Outcome {
    let first = first.as_program()?.clone();
    Ok(first.then(second.as_program()?.clone()).into())
}
