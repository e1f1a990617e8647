//! What could be written at a place. A filler is put there, and the term that it becomes tells
//! whether a field, a variable or a program is wanted, and what flows into it.

use std::collections::BTreeMap;

use super::{Place, is_name_part};
use crate::check::infer::{Wires, may_fit};
use crate::shell::Shell;
use crate::source::{Source, Span};
use crate::syntax::mend::FILLER;
use crate::syntax::{FORMS, KEYWORDS};
use crate::term::types::Type;
use crate::term::{Name, Op, Term, Variable};
use crate::tools::draw::heading;
use crate::value::show;

#[derive(Clone, Debug)]
pub struct Completion {
    /// What takes the place of the word. It has no `.` or `$` before it.
    pub text: String,
    pub kind: Kind,
    /// The type of a field or a variable; the usage of a program, and a sentence about it.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Field,
    Variable,
    Program,
    Keyword,
}

/// The start of the word that ends at `at`, and what it could become, the likeliest first.
pub fn completions(shell: &Shell, text: &str, at: usize) -> (usize, Vec<Completion>) {
    completions_in(shell, &Source::new("", text), at)
}

/// The same for a script that has a path, and so finds the files beside it.
pub fn completions_in(shell: &Shell, source: &Source, at: usize) -> (usize, Vec<Completion>) {
    let (before, after) = source.text.split_at(source.text.floor_char_boundary(at));
    let start = word_start(before);
    let (before, typed) = before.split_at(start);
    let later_lines = after.find('\n').map_or("", |end| &after[end..]);
    // Alone in braces, a name would be the program of that name rather than the field.
    let opens_record =
        (before.trim_end().strip_suffix('{')).is_some_and(|rest| !rest.ends_with('$'));
    let comma = if opens_record { "," } else { "" };
    let text = format!("{before}{FILLER}{comma}{later_lines}");
    let place = Place::new(shell, source, &text, start);
    let is_in_comment = before
        .rsplit('\n')
        .next()
        .is_some_and(|line| line.contains('#'));
    let mut found = match place.root() {
        Some(root) => at_filler(&place, shell, root),
        None if before.ends_with(['.', '$']) || is_in_comment => Vec::new(),
        None => programs(&place.shell, &Type::Any, &[]),
    };
    let typed = typed.trim_start_matches('"');
    found.retain(|one| one.text != FILLER && one.text.trim_start_matches('"').starts_with(typed));
    (start, found)
}

/// A word is a name, or the open string of `."first na`.
fn word_start(before: &str) -> usize {
    let line = before.rsplit('\n').next().unwrap_or_default();
    match line.rsplit_once('"') {
        Some((earlier, name))
            if earlier.ends_with('.') && earlier.matches('"').count() % 2 == 0 =>
        {
            before.len() - name.len() - 1
        }
        _ => before.trim_end_matches(is_name_part).len(),
    }
}

fn at_filler(
    place: &Place,
    outer: &Shell,
    (root, parameters): (&Term, &[Name]),
) -> Vec<Completion> {
    let filler = root
        .subterms()
        .filter(|part| place.holds(part))
        .find(|part| {
            let name: &[u8] = match part.op() {
                Op::Field { name, .. } => name,
                Op::Global(variable) => variable.name.as_bytes(),
                Op::Call(id) => place.shell.scope.definitions[*id].name.as_bytes(),
                _ => b"",
            };
            name == FILLER.as_bytes()
        });
    let Some(filler) = filler else {
        return Vec::new();
    };
    let wires = place.wires(root);
    let input = wires.get(filler).map_or(&Type::Any, |wire| &wire.input);
    match filler.op() {
        Op::Field { .. } => fields(input),
        Op::Global(_) => variables(place, outer, root, &wires),
        _ => programs(&place.shell, input, parameters),
    }
}

/// For a table, those of its rows.
fn fields(input: &Type) -> Vec<Completion> {
    let row = match input {
        Type::List(rows) => rows.types().next().unwrap_or(input),
        _ => input,
    };
    let known = row.members().iter().flat_map(|member| match member {
        Type::Record(row) => &row.known[..],
        _ => &[],
    });
    let fields = known.map(|(name, field)| Completion {
        text: match show::is_name(name) {
            true => name.to_str_lossy().into_owned(),
            false => show::quoted(name),
        },
        kind: Kind::Field,
        detail: field.to_string(),
    });
    fields.collect()
}

fn variables(place: &Place, outer: &Shell, root: &Term, wires: &Wires) -> Vec<Completion> {
    let (mut types, definitions) = (place.types(), &place.shell.scope.definitions);
    let bound = place.bindings().into_iter().map(|(variable, _)| variable);
    let global = |variable: &Variable| {
        let term = Term::leaf(Op::Global(variable.clone()), Span::default());
        let signature = types.infer(definitions, &term).ok();
        (variable.name.clone(), signature.map(|found| found.output))
    };
    let globals = outer.scope.variables().chain(bound).map(global);
    let locals = root
        .subterms()
        .filter_map(|part| match (part.op(), part.args()) {
            (Op::Bind(variable), [value, body]) if place.holds(body) && !place.holds(value) => {
                let output = wires.get(value).map(|wire| wire.output.clone());
                Some((variable.name.clone(), output))
            }
            _ => None,
        });
    let nearest: BTreeMap<Name, Option<Type>> = globals.chain(locals).collect();
    let variables = nearest.into_iter().map(|(name, bound)| Completion {
        text: name.to_string(),
        kind: Kind::Variable,
        detail: bound.unwrap_or(Type::Any).to_string(),
    });
    variables.collect()
}

/// How well a program suits an input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Suits {
    MadeForIt,
    TakesAnything,
    Not,
}

fn suits(input: &Type, wanted: &Type) -> Suits {
    match wanted {
        Type::Any | Type::Variable(_) => Suits::TakesAnything,
        _ if matches!(input, Type::Any | Type::Variable(_)) => Suits::TakesAnything,
        _ if may_fit(input, wanted) => Suits::MadeForIt,
        _ => Suits::Not,
    }
}

fn programs(shell: &Shell, input: &Type, parameters: &[Name]) -> Vec<Completion> {
    let (scope, mut types) = (&shell.scope, shell.types.clone());
    let mut best: BTreeMap<String, (Suits, Kind, String)> = BTreeMap::new();
    let mut offer = |name: &str, suits, kind, usage: String, doc: &str| {
        if best.get(name).is_none_or(|(known, ..)| suits < *known) {
            let doc = doc.replace('\n', " ");
            let detail = match doc.split_inclusive(". ").next() {
                Some(sentence) => format!("{usage}: {}", sentence.trim_end()),
                None => usage,
            };
            best.insert(name.to_owned(), (suits, kind, detail));
        }
    };
    for name in parameters {
        offer(
            name,
            Suits::MadeForIt,
            Kind::Program,
            "a parameter".into(),
            "",
        );
    }
    for definition in scope.visible().map(|id| &scope.definitions[id]) {
        let signature =
            (definition.term()).and_then(|body| types.infer(&scope.definitions, body).ok());
        let fit = signature.map_or(Suits::TakesAnything, |found| suits(input, &found.input));
        offer(
            &definition.name,
            fit,
            Kind::Program,
            heading(definition),
            &definition.doc,
        );
    }
    for primitive in scope.library.primitives() {
        for alternative in &primitive.types().alternatives {
            let fit = suits(input, &alternative.input);
            offer(
                primitive.name,
                fit,
                Kind::Program,
                primitive.usage(),
                primitive.doc,
            );
        }
    }
    for word in KEYWORDS.iter().chain(FORMS) {
        offer(word, Suits::TakesAnything, Kind::Keyword, String::new(), "");
    }
    let mut ranked: Vec<_> = best.into_iter().collect();
    ranked.sort_by_key(|(_, (suits, ..))| *suits);
    let completion = |(text, (_, kind, detail))| Completion { text, kind, detail };
    ranked.into_iter().map(completion).collect()
}
