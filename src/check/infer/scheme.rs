//! The generic type of a definition with parameters, which the report calls a scenario.

use std::fmt::{self, Display, Formatter};

use super::Types;
use super::lattice::rebuilt;
use super::unknowns::Lettering;
use crate::source::Diagnostic;
use crate::term::types::{Signature, Type};
use crate::term::{Definitions, Name, Op, Term};

/// A signature, and the types of the programs that it depends on, in the same letters.
pub struct Scheme {
    pub own: Signature,
    parameters: Vec<(Name, Signature)>,
}

impl Types {
    /// The signature of a term, with the type of each hole if some hole is passed to a definition.
    pub fn scheme(&self, definitions: &Definitions, term: &Term) -> Result<Scheme, Diagnostic> {
        let hole = |part: &Term| match part.op() {
            Op::Hole(name) => Some(name.clone()),
            _ => None,
        };
        let is_generic = term.subterms().any(|part| {
            matches!(part.op(), Op::Call(id) if definitions[*id].entry.is_none())
                && part.args().iter().any(|arg| hole(arg).is_some())
        });
        let holes = term.subterms().filter_map(hole).filter(|_| is_generic);
        let holes: indexmap::IndexSet<_> = holes.collect();
        self.scheme_with(definitions, term, holes.into_iter().collect())
    }
}

impl Scheme {
    pub(super) fn new(signature: Signature, holes: Vec<(Name, Type)>) -> Self {
        let (names, programs): (Vec<_>, Vec<_>) = holes.into_iter().unzip();
        let own = Type::program(signature.input, signature.output);
        let mut all = Type::list(std::iter::once(own).chain(programs), None);
        // `a -> b where f: a | b -> b` says little more than `a -> a where f: a -> a`.
        while let Some((kept, merged)) = alternatives(&all).filter(|_| !names.is_empty()) {
            all = renamed(&all, merged, kept);
        }
        let whole = Signature {
            input: all,
            output: Type::Never,
        };
        let all = Lettering::of(&whole).apply(&whole.input);
        let mut signatures = all.parts().into_iter().filter_map(|part| match part {
            Type::Program(signature) => Some(Signature::clone(signature)),
            _ => None,
        });
        Self {
            own: signatures.next().expect("its own comes first"),
            parameters: names.into_iter().zip(signatures).collect(),
        }
    }

    /// As the library's entries are written. A value parameter has only the type of its value.
    pub fn lines(&self) -> Vec<String> {
        let parameters =
            self.parameters
                .iter()
                .map(|(name, signature)| match name.starts_with('$') {
                    true => format!("{name}: {}", signature.output),
                    false => format!("{name}: {signature}"),
                });
        let parameters = parameters.reduce(|all, next| format!("{all}, {next}"));
        let mut lines = vec![self.own.to_string()];
        lines.extend(parameters.map(|parameters| format!("where {parameters}")));
        lines
    }
}

impl Display for Scheme {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.lines().join("\n"))
    }
}

/// Two variables that are members of one union.
fn alternatives(whole: &Type) -> Option<(usize, usize)> {
    whole.subtypes().find_map(|part| {
        let mut variables = part.members().iter().filter_map(|member| match member {
            Type::Variable(number) => Some(*number),
            _ => None,
        });
        variables.next().zip(variables.next())
    })
}

fn renamed(whole: &Type, old: usize, new: usize) -> Type {
    match whole {
        Type::Variable(number) if *number == old => Type::Variable(new),
        _ => rebuilt(whole, |part| renamed(part, old, new)),
    }
}
