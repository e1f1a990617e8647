//! How much of a value the rest of a pipeline looks at, so that a reader can skip building the rest.

use super::Text;

#[derive(Clone, Debug, PartialEq)]
pub enum Demand {
    Whole,
    /// The value is only ever asked for these parts. With none, it is never looked at.
    Parts(Vec<(Part, Demand)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Field(Text),
    /// From 0.
    Item(usize),
}

impl Demand {
    pub const NOTHING: Self = Self::Parts(Vec::new());

    /// What is needed of `part`, or `None` if nothing asks for it.
    pub fn of(&self, part: &Part) -> Option<&Self> {
        match self {
            Self::Whole => Some(self),
            Self::Parts(parts) => parts
                .iter()
                .find(|(other, _)| other == part)
                .map(|(_, inner)| inner),
        }
    }

    /// What two readers of one value need between them.
    pub fn and(self, other: Self) -> Self {
        let (Self::Parts(mut parts), Self::Parts(more)) = (self, other) else {
            return Self::Whole;
        };
        for (part, inner) in more {
            match parts.iter_mut().find(|(known, _)| *known == part) {
                Some((_, known)) => *known = std::mem::replace(known, Self::Whole).and(inner),
                None => parts.push((part, inner)),
            }
        }
        Self::Parts(parts)
    }
}
