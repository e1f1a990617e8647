//! Comparisons that come out the same whatever the data, or that were meant to read a file.

use super::{constant_name, constant_text};
use crate::check::infer::Wires;
use crate::library::data::logic::KINDS;
use crate::source::Diagnostic;
use crate::term::types::Type;
use crate::term::{Definitions, Kernel, Op, Primitive, Seeks, Term, Typing};
use crate::value::Label;

/// Looks at two neighbouring stages.
pub fn doubts(
    definitions: &Definitions,
    before: &Term,
    stage: &Term,
    wires: &Wires,
) -> Option<Diagnostic> {
    use Kernel::{Eq, Ge, Gt, Le, Lt, Ne};
    let seeks = definitions
        .entry_called(stage)
        .map(|entry| entry.checking.seeks);
    match (before.op(), before.args(), stage.op()) {
        (Op::Construct, [left, right], op) => {
            let kernel = op
                .kernel()
                .filter(|one| matches!(one, Eq | Ne | Lt | Le | Gt | Ge))?;
            let misplaced = (kernel == Lt).then(|| misplaced_source(left, right, stage));
            let sides = [(left, right), (right, left)].into_iter();
            let mut kinds = sides.filter(|(side, _)| gives_kind(side));
            (misplaced.flatten())
                .or_else(|| kinds.find_map(|(_, other)| unknown_kind(constant_text(other)?, other)))
                .or_else(|| {
                    if [left, right]
                        .iter()
                        .all(|side| matches!(side.op(), Op::Const(_)))
                    {
                        return name_as_field(left, &wires.get(before)?.input);
                    }
                    let given = |side| wires.get(side).map(|wire| &wire.output);
                    text_and_number(stage, [given(left)?, given(right)?])
                })
        }
        (Op::Tag, [labeller], Op::Case(labels)) if gives_kind(labeller) => {
            labels.iter().find_map(|label| match label {
                Some(Label::Name(name)) => unknown_kind(&name.to_str_lossy(), stage),
                _ => None,
            })
        }
        _ if gives_kind(before) && seeks == Some(Seeks::InputInArgument) => {
            let mut listed = stage.args().first()?.args().iter();
            listed.find_map(|name| unknown_kind(constant_text(name)?, name))
        }
        _ => None,
    }
}

/// Looks at a test for a member.
pub fn of_member(entry: &Primitive, call: &Term, wires: &Wires) -> Option<Diagnostic> {
    let input = &wires.get(call)?.input;
    let argument = &wires.get(call.args().first()?)?.output;
    let (sought, collection) = match entry.checking.seeks {
        Seeks::Nothing => return None,
        Seeks::ArgumentInInput => (argument, input),
        Seeks::InputInArgument => (input, argument),
    };
    let (Type::List(_) | Type::Set(_)) = collection else {
        return None;
    };
    let members = Type::union(collection.parts().into_iter().cloned());
    text_and_number(call, [sought, &members])
}

fn text_and_number(test: &Term, sides: [&Type; 2]) -> Option<Diagnostic> {
    // A gap in a column changes nothing about its other cells.
    let is_only = |side: &Type, wanted: Type| {
        let mut members = side.members().iter().filter(|one| **one != Type::Null);
        *side != Type::Null && members.all(|one| wanted.members().contains(one))
    };
    let are_mixed =
        |[one, other]: [&Type; 2]| is_only(one, Type::text()) && is_only(other, Type::number());
    if !are_mixed(sides) && !are_mixed([sides[1], sides[0]]) {
        return None;
    }
    let is_ordering = matches!(test.op(), Op::Primitive(primitive)
        if primitive.checking.typing != Typing::TestsEquality && test.args().is_empty());
    let (message, help) = match is_ordering {
        true => (
            "text is compared with a number, which fails",
            "text becomes a number only through `num`",
        ),
        false => (
            "text is compared with a number, and is never equal to one",
            "read the number, as in `(.id | num) == 7`, or compare with text",
        ),
    };
    Some(Diagnostic::warning(test.span(), message).with_help(help))
}

/// `filter("age" > 30)` compares two constants.
fn name_as_field(left: &Term, input: &Type) -> Option<Diagnostic> {
    let name = constant_name(left)?;
    let warning = Diagnostic::warning(left.span(), "this compares two constants, and no field");
    (matches!(input, Type::Record(_) | Type::Any))
        .then(|| warning.with_help(format!("for the field, write `.{name}`")))
}

fn gives_kind(term: &Term) -> bool {
    term.stages()
        .last()
        .is_some_and(|last| last.is(Kernel::Kind))
}

fn unknown_kind(name: &str, place: &Term) -> Option<Diagnostic> {
    let known = || KINDS.iter().map(|(kind, _)| *kind);
    if known().any(|kind| kind == name) {
        return None;
    }
    let lower = name.to_lowercase();
    let meant = (KINDS.iter()).filter(|(kind, others)| *kind == lower || others.contains(&&*lower));
    let meant: Vec<&str> = meant.map(|(kind, _)| *kind).collect();
    let help = match meant.as_slice() {
        [] => format!("the kinds are {}", known().collect::<Vec<_>>().join(", ")),
        [only] => format!("fsh calls it `{only}`"),
        several => format!("write `kind | is_in({several:?})`"),
    };
    Some(
        Diagnostic::warning(place.span(), format!("no value is of the kind `{name}`"))
            .with_help(help),
    )
}

/// `"in.txt"< upper` and `upper <"in.txt"` compare, since something follows the `<`.
fn misplaced_source(left: &Term, right: &Term, stage: &Term) -> Option<Diagnostic> {
    let is_program = |term: &Term| {
        let first = term.span().text().trim_start_matches('(');
        (first.starts_with(char::is_alphabetic) || first.starts_with("$(")) && term.reads_input()
    };
    let is_path = |term| constant_text(term).is_some_and(looks_like_path);
    let source = &stage.span().source()?.text;
    let sign = source.get(left.span().range().end..right.span().range().start)?;
    let is_spaced_as_source = sign.starts_with("< ")
        && !left.reads_input()
        && !matches!(left.op(), Op::Const(_) if constant_text(left).is_none());
    let (path, program) = if is_program(right) && (is_path(left) || is_spaced_as_source) {
        (left, right)
    } else if is_program(left) && is_path(right) {
        (right, left)
    } else {
        return None;
    };
    let (path, program) = (path.span().text(), program.span().text());
    let message = "this compares the name of a file with the output of a program";
    let help = format!("to run the program on the file, write `{path}< | {program}`");
    sign.contains('<')
        .then(|| Diagnostic::warning(stage.span(), message).with_help(help))
}

/// Whether the text starts with a folder or ends with an extension.
fn looks_like_path(text: &str) -> bool {
    let is_extension = |ending: &str| {
        (1..=7).contains(&ending.len())
            && ending.starts_with(char::is_alphabetic)
            && ending.chars().all(char::is_alphanumeric)
    };
    let has_extension = (text.rsplit_once('.')).is_some_and(|(_, ending)| is_extension(ending));
    let has_folder = ["/", "./", "../", "~/"].iter().any(|start| {
        (text.strip_prefix(start)).is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    });
    has_extension || has_folder
}
