//! How much of a value is looked at.

use crate::term::{Op, Term};
use crate::value::{Demand, Part};

const MOST_PARTS: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    Nothing,
    /// The value is worked out, and so are these parts of it.
    Parts(Parts),
    Whole,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Parts {
    /// Sorted by part.
    named: Vec<(Part, Need)>,
    /// This much of every component. A list is then read to its end.
    each: Option<Box<Need>>,
    /// Each component is put to use before the next is read, so the list may well be endless.
    is_gradual: bool,
}

/// The two bounds on what the rest of a program looks at.
#[derive(Clone, Debug, PartialEq)]
pub struct Needs {
    /// A reader need build no more than this.
    pub possible: Need,
    /// Any work beyond this that might not end has to wait until it is asked for.
    pub certain: Need,
}

impl Needs {
    /// For a value that is worked out, and then handed to code of which nothing is known.
    pub const VALUE: Self = Self::certainly(Need::OUTLINE);
    pub const WHOLE: Self = Self::certainly(Need::Whole);

    pub const fn certainly(certain: Need) -> Self {
        Self {
            possible: Need::Whole,
            certain,
        }
    }

    /// The needs once the value has been asked for.
    pub fn when_asked(&self) -> Self {
        Self {
            possible: self.possible.clone(),
            certain: self.certain.when_asked(),
        }
    }

    pub fn of_part(&self, part: &Part) -> Self {
        Self {
            possible: self.possible.of_part(part),
            certain: self.certain.of_part(part),
        }
    }

    /// The needs of the branch at `position` of a construction or a record.
    pub fn of_branch(&self, term: &Term, position: usize) -> Self {
        Self {
            possible: self.possible.of_branch(term, position, false),
            certain: self.certain.of_branch(term, position, true),
        }
    }
}

impl Need {
    /// The value is worked out, but none of its components.
    pub const OUTLINE: Self = Self::Parts(Parts {
        named: Vec::new(),
        each: None,
        is_gradual: false,
    });

    pub fn printed() -> Self {
        Self::each(Self::Whole, true)
    }

    pub fn each(need: Self, is_gradual: bool) -> Self {
        Self::Parts(Parts {
            named: Vec::new(),
            each: Some(Box::new(need)),
            is_gradual,
        })
    }

    pub fn part(part: Part, need: Self) -> Self {
        Self::Parts(Parts {
            named: vec![(part, need)],
            ..Parts::default()
        })
    }

    pub fn is_nothing(&self) -> bool {
        *self == Self::Nothing
    }

    pub fn when_asked(&self) -> Self {
        match self {
            Self::Nothing => Self::OUTLINE,
            need => need.clone(),
        }
    }

    pub fn is_gradual(&self) -> bool {
        matches!(self, Self::Parts(parts) if parts.is_gradual)
    }

    /// What is needed of every component, if a list is read to its end.
    pub fn of_each(&self) -> Option<&Self> {
        match self {
            Self::Nothing => None,
            Self::Parts(parts) => parts.each.as_deref(),
            Self::Whole => Some(self),
        }
    }

    /// What is needed of some component or other.
    pub fn of_any(&self) -> Self {
        let named = self.named().iter().map(|(_, need)| need);
        let needs = named.chain(self.of_each()).cloned();
        needs.fold(Self::Nothing, Self::and)
    }

    pub fn of_part(&self, wanted: &Part) -> Self {
        let found = self.named().iter().filter(|(part, _)| part == wanted);
        let needs = found.map(|(_, need)| need).chain(self.of_each()).cloned();
        needs.fold(Self::Nothing, Self::and)
    }

    /// What is needed of the branch at `position` of a construction or a record. If a part that it
    /// lacks is asked for, the message about that may show them all.
    pub fn of_branch(&self, term: &Term, position: usize, is_certain: bool) -> Self {
        let has = |(part, _): &(Part, Self)| match (term.op(), part) {
            (Op::Record(keys), Part::Field(name)) => keys.contains(name),
            (Op::Record(_), Part::Item(_)) | (_, Part::Field(_)) => false,
            (_, Part::Item(index)) => *index < term.args().len(),
        };
        match term.op() {
            _ if !is_certain && !self.named().iter().all(has) => Self::Whole,
            Op::Record(keys) => self.of_part(&Part::Field(keys[position].clone())),
            _ => self.of_part(&Part::Item(position)),
        }
    }

    pub fn without(mut self, unwanted: &Part) -> Self {
        if let Self::Parts(parts) = &mut self {
            parts.named.retain(|(part, _)| part != unwanted);
        }
        self
    }

    /// The parts that are needed, if it is only those.
    pub fn only_parts(&self) -> Option<impl Iterator<Item = &Part>> {
        (self.of_each().is_none()).then(|| self.named().iter().map(|(part, _)| part))
    }

    fn named(&self) -> &[(Part, Self)] {
        match self {
            Self::Parts(parts) => &parts.named,
            Self::Nothing | Self::Whole => &[],
        }
    }

    /// What either of the two needs.
    pub fn and(self, other: Self) -> Self {
        let (mut ours, theirs) = match (self, other) {
            (Self::Parts(ours), Self::Parts(theirs)) => (ours, theirs),
            (Self::Nothing, need) | (need, Self::Nothing) => return need,
            _ => return Self::Whole,
        };
        for (part, need) in theirs.named {
            match ours.named.binary_search_by(|(known, _)| known.cmp(&part)) {
                Ok(at) => ours.named[at].1 = ours.named[at].1.clone().and(need),
                Err(at) => ours.named.insert(at, (part, need)),
            }
        }
        ours.is_gradual |= theirs.is_gradual;
        let each = ours.each.into_iter().chain(theirs.each).map(|need| *need);
        ours.each = each.reduce(Self::and).map(Box::new);
        Self::Parts(ours)
    }

    /// What both of the two need.
    pub fn common(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Nothing, _) | (_, Self::Whole) => return self,
            (_, Self::Nothing) | (Self::Whole, _) => return other,
            _ => {}
        }
        let of_part = |(part, _): &(Part, Self)| {
            let need = self.of_part(part).common(other.of_part(part));
            (!need.is_nothing()).then(|| Self::part(part.clone(), need))
        };
        let is_gradual = self.is_gradual() || other.is_gradual();
        let each = (self.of_each().zip(other.of_each()))
            .map(|(ours, theirs)| Self::each(ours.clone().common(theirs.clone()), is_gradual));
        let named = self.named().iter().chain(other.named()).filter_map(of_part);
        named.chain(each).fold(Self::OUTLINE, Self::and)
    }

    /// The need with `unknown` in the place of whatever is too deep or too wide to keep track of.
    pub fn cut(self, levels: usize, unknown: &Self) -> Self {
        let Self::Parts(mut parts) = self else {
            return self;
        };
        if levels == 0 || parts.named.len() > MOST_PARTS {
            return unknown.when_asked();
        }
        let named = parts.named.iter_mut().map(|(_, need)| need);
        for need in named.chain(parts.each.as_deref_mut()) {
            *need = std::mem::replace(need, Self::Nothing).cut(levels - 1, unknown);
        }
        Self::Parts(parts)
    }

    pub fn to_demand(&self) -> Demand {
        let of_part = |(part, need): &(Part, Self)| (part.clone(), need.to_demand());
        match self.of_each() {
            Some(each) if *each != Self::Whole && self.named().is_empty() => {
                Demand::Each(Box::new(each.to_demand()))
            }
            Some(_) => Demand::Whole,
            None => Demand::Parts(self.named().iter().map(of_part).collect()),
        }
    }
}
