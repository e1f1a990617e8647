//! What is established about a value. A condition of a rule fires on these facts and on no others.

mod declared;
mod kernel;
mod row;
mod transfer;

use dashu_int::IBig;

pub use declared::given_to_program;
pub use row::Row;
pub use transfer::Knowledge;

use crate::term::Literal;
use crate::term::types::{self, Type};
use crate::value::{Label, Text};

/// Sets of kinds of value.
pub mod kind {
    pub type Kinds = u16;

    pub const FAILURE: Kinds = 1;
    pub const NULL: Kinds = 1 << 1;
    pub const BOOL: Kinds = 1 << 2;
    pub const INT: Kinds = 1 << 3;
    pub const FLOAT: Kinds = 1 << 4;
    pub const STRING: Kinds = 1 << 5;
    pub const FD: Kinds = 1 << 6;
    pub const LIST: Kinds = 1 << 7;
    pub const RECORD: Kinds = 1 << 8;
    pub const LABELLED: Kinds = 1 << 9;
    pub const PROGRAM: Kinds = 1 << 10;
    /// Sets, statuses and the other scalars of the library.
    pub const OTHER: Kinds = 1 << 11;
    pub const PATTERN: Kinds = 1 << 13;
    pub const DECIMAL: Kinds = 1 << 12;

    pub const NUMBER: Kinds = INT | FLOAT | DECIMAL;
    pub const TEXT: Kinds = STRING | FD;
    pub const ALL: Kinds = (1 << 14) - 1;
}
use kind::*;

/// Facts about a component are cut down to this many nodes, which keeps the analysis finite.
const MOST_NESTED: usize = 48;

/// All but `kinds` speak of the value only when it is of the kind that they concern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Facts {
    pub kinds: Kinds,
    /// The value, unless it is ⊥.
    pub value: Option<Literal>,
    /// Sorted values that it is not.
    pub excluded: Vec<Literal>,
    pub is_natural: bool,
    /// It is finite, with no ⊥ and no program inside. See also [`Self::is_plain`].
    holds_data: bool,
    /// The list neither breaks off nor goes on for ever.
    pub ends: bool,
    pub least_len: usize,
    pub most_len: usize,
    pub items: Row<usize>,
    /// What `.name` gives, which is ⊥ for a missing key.
    pub fields: Row<Text>,
    /// The value under each label; impossible for a label that it cannot carry.
    pub branches: Row<Label>,
}

impl Facts {
    pub const UNKNOWN: Self = Self::of_kinds(ALL);
    pub const FAILS: Self = Self::of_kinds(FAILURE);
    pub const IMPOSSIBLE: Self = Self::of_kinds(0);

    pub const fn of_kinds(kinds: Kinds) -> Self {
        Self {
            kinds,
            value: None,
            excluded: Vec::new(),
            is_natural: false,
            holds_data: false,
            ends: false,
            least_len: 0,
            most_len: usize::MAX,
            items: Row::UNKNOWN,
            fields: Row::UNKNOWN,
            branches: Row::UNKNOWN,
        }
    }

    pub fn of_literal(literal: &Literal) -> Self {
        Self {
            value: Some(literal.clone()),
            is_natural: matches!(literal, Literal::Int(int) if *int >= IBig::ZERO),
            ..Self::of_kinds(kind_of(literal))
        }
    }

    pub fn natural() -> Self {
        Self {
            is_natural: true,
            ..Self::of_kinds(INT)
        }
    }

    /// A list that starts with `first`, and goes on with any number of `others`.
    pub fn list(first: Vec<Self>, others: Self, ends: bool) -> Self {
        let most_len = if others.kinds == 0 {
            first.len()
        } else {
            usize::MAX
        };
        Self {
            ends,
            least_len: first.len(),
            most_len,
            items: Row::new(first.into_iter().enumerate(), others),
            ..Self::of_kinds(LIST)
        }
    }

    pub fn tuple(components: Vec<Self>) -> Self {
        Self::list(components, Self::IMPOSSIBLE, true)
    }

    pub fn record(fields: Vec<(Text, Self)>, others: Self) -> Self {
        let mut all = fields.iter().map(|(_, field)| field);
        Self {
            holds_data: all.all(Self::is_total) && others.kinds == FAILURE,
            fields: Row::new(fields, others),
            ..Self::of_kinds(RECORD)
        }
    }

    pub fn labelled(branches: impl IntoIterator<Item = (Label, Self)>, others: Self) -> Self {
        let facts = Self {
            branches: Row::new(branches, others),
            ..Self::of_kinds(LABELLED)
        };
        facts.tidied()
    }

    /// The inputs that a proof speaks of: those of the type that are finite and free of ⊥.
    pub fn of_type(written: &Type) -> Self {
        fn others<Key>(row: &types::Row<Key>) -> Facts {
            (row.rest.as_deref()).map_or(Facts::IMPOSSIBLE, Facts::of_type)
        }
        fn known<Key: Clone>(row: &types::Row<Key>) -> Vec<(Key, Facts)> {
            let known = row.known.iter();
            (known.map(|(key, part)| (key.clone(), Facts::of_type(part)))).collect()
        }
        let facts = match written {
            Type::Any | Type::Variable(_) => Self::of_kinds(ALL & !(FAILURE | PROGRAM | FD)),
            Type::Never | Type::Misfit(_) => Self::IMPOSSIBLE,
            Type::Null => Self::of_literal(&Literal::Null),
            Type::Bool => Self::of_kinds(BOOL),
            Type::Int => Self::of_kinds(INT),
            Type::Float => Self::of_kinds(FLOAT),
            Type::Decimal => Self::of_kinds(DECIMAL),
            Type::String => Self::of_kinds(STRING),
            Type::Fd => Self::of_kinds(FD),
            Type::Status | Type::Set(_) => Self::of_kinds(OTHER),
            // A typeset may give its own name to any kind of value.
            Type::Scalar(_) => Self::of_kinds(ALL & !(FAILURE | PROGRAM)),
            Type::Program(_) => Self::of_kinds(PROGRAM),
            Type::List(row) => {
                let first = known(row).into_iter().map(|(_, facts)| facts);
                Self::list(first.collect(), others(row), true)
            }
            Type::Record(row) => Self::record(known(row), others(row).or_failure()),
            Type::Labelled(row) => Self::labelled(known(row), others(row)),
            Type::Union(members) => Self::any_of(members.iter().map(Self::of_type)),
        };
        let is_program = |part: &Type| matches!(part, Type::Program(_));
        facts.holding_data(!written.subtypes().any(is_program))
    }

    pub fn holding_data(self, holds_data: bool) -> Self {
        let facts = Self {
            holds_data: self.holds_data || holds_data,
            ..self
        };
        facts.tidied()
    }

    pub fn or_failure(self) -> Self {
        self.failing_if(true)
    }

    pub fn failing_if(self, may_fail: bool) -> Self {
        Self {
            kinds: self.kinds | if may_fail { FAILURE } else { 0 },
            ..self
        }
    }

    /// What holds of the value if it is of one of `kinds`.
    pub fn only(&self, kinds: Kinds) -> Self {
        let facts = Self {
            kinds: self.kinds & kinds,
            ..self.clone()
        };
        facts.tidied()
    }

    /// Whether the value is sure to be of one of `kinds`.
    pub fn is(&self, kinds: Kinds) -> bool {
        self.kinds & !kinds == 0
    }

    pub fn may_be(&self, kinds: Kinds) -> bool {
        self.kinds & kinds != 0
    }

    /// The value, if it is known and sure not to be ⊥.
    pub fn constant(&self) -> Option<&Literal> {
        self.value.as_ref().filter(|_| !self.may_be(FAILURE))
    }

    /// Unless it is ⊥ itself, the value is finite and has no ⊥ and no program in it.
    pub fn is_plain(&self) -> bool {
        self.holds_data
            || (!self.may_be(FD | RECORD | PROGRAM)
                && (!self.may_be(LIST) || (self.ends && self.items.all().all(Self::is_total)))
                && (!self.may_be(LABELLED) || self.branches.all().all(Self::is_total)))
    }

    pub fn is_total(&self) -> bool {
        !self.may_be(FAILURE) && self.is_plain()
    }

    /// The number of components, if the value as a list is sure to have just so many.
    pub fn len(&self) -> Option<usize> {
        (self.ends && self.least_len == self.most_len).then_some(self.least_len)
    }

    /// The component at `index`, if there is one.
    pub fn item(&self, index: usize) -> Self {
        match index < self.most_len {
            true => self.inner(self.items.get(&index)),
            false => Self::IMPOSSIBLE,
        }
    }

    /// What holds of every component of the list.
    pub fn each_item(&self) -> Self {
        match self.most_len {
            0 => Self::IMPOSSIBLE,
            _ => self.inner(&Self::any_of(self.items.all().cloned())),
        }
    }

    pub fn field(&self, name: &Text) -> Self {
        self.fields.get(name).clone().holding_data(self.holds_data)
    }

    /// A component, with what the whole says of it.
    pub fn inner(&self, component: &Self) -> Self {
        match self.holds_data {
            true => component.only(!FAILURE).holding_data(true),
            false => component.clone(),
        }
    }

    /// The labels that the value as a labelled stream may carry, if they can be listed.
    pub fn labels(&self) -> Option<Vec<&Label>> {
        let possible = self.branches.known().iter();
        (self.branches.others().kinds == 0).then(|| possible.map(|(label, _)| label).collect())
    }

    /// What holds when both do.
    pub fn meet(&self, other: &Self) -> Self {
        let is_split = self.value.is_some() && other.value.is_some() && self.value != other.value;
        let mut excluded = [&self.excluded[..], &other.excluded[..]].concat();
        excluded.sort();
        excluded.dedup();
        let facts = Self {
            kinds: self.kinds & other.kinds & if is_split { FAILURE } else { ALL },
            value: self.value.clone().or_else(|| other.value.clone()),
            excluded,
            is_natural: self.is_natural || other.is_natural,
            holds_data: self.holds_data || other.holds_data,
            ends: self.ends || other.ends,
            least_len: self.least_len.max(other.least_len),
            most_len: self.most_len.min(other.most_len),
            items: self.items.zip(&other.items, Self::meet),
            fields: self.fields.zip(&other.fields, Self::meet),
            branches: self.branches.zip(&other.branches, Self::meet),
        };
        facts.tidied()
    }

    /// What holds when either does.
    pub fn join(&self, other: &Self) -> Self {
        // A side that cannot be of a kind has no say about that kind.
        let sides = |kinds| match (self.may_be(kinds), other.may_be(kinds)) {
            (true, false) => (self, self),
            (false, true) => (other, other),
            _ => (self, other),
        };
        let (values, ints, lists) = (sides(!FAILURE), sides(INT), sides(LIST));
        let (records, labelled) = (sides(RECORD), sides(LABELLED));
        let facts = Self {
            kinds: self.kinds | other.kinds,
            value: (values.0.value.clone()).filter(|_| values.0.value == values.1.value),
            excluded: Vec::new(),
            is_natural: ints.0.is_natural && ints.1.is_natural,
            holds_data: self.is_plain() && other.is_plain(),
            ends: lists.0.ends && lists.1.ends,
            least_len: lists.0.least_len.min(lists.1.least_len),
            most_len: lists.0.most_len.max(lists.1.most_len),
            items: lists.0.items.zip(&lists.1.items, Self::join),
            fields: records.0.fields.zip(&records.1.fields, Self::join),
            branches: labelled.0.branches.zip(&labelled.1.branches, Self::join),
        };
        facts.tidied()
    }

    pub fn any_of(cases: impl IntoIterator<Item = Self>) -> Self {
        let joined = cases.into_iter().reduce(|all, case| all.join(&case));
        joined.unwrap_or(Self::IMPOSSIBLE)
    }

    /// Whether every value that these facts allow is allowed by `other`.
    pub fn implies(&self, other: &Self) -> bool {
        fn rows<Key: Ord + Clone>(
            ours: &Row<Key>,
            theirs: &Row<Key>,
            component: impl Fn(&Facts) -> Facts,
        ) -> bool {
            let mut keys = ours.known().iter().chain(theirs.known());
            *theirs == Row::UNKNOWN
                || (keys.all(|(key, _)| component(ours.get(key)).implies(theirs.get(key)))
                    && component(ours.others()).implies(theirs.others()))
        }
        let lists = || {
            let beyond_the_end = (self.most_len <= MOST_NESTED).then(|| {
                (0..self.most_len).all(|index| self.item(index).implies(other.items.get(&index)))
            });
            (self.ends || !other.ends)
                && (other.least_len <= self.least_len && self.most_len <= other.most_len)
                && beyond_the_end
                    .unwrap_or_else(|| rows(&self.items, &other.items, |item| self.inner(item)))
        };
        let field = |field: &Self| field.clone().holding_data(self.holds_data);
        let differs = |literal: &Literal| {
            !self.may_be(kind_of(literal))
                || self.excluded.contains(literal)
                || self.value.as_ref().is_some_and(|value| value != literal)
        };
        self.is(other.kinds)
            && (other.value.is_none() || self.is(FAILURE) || self.value == other.value)
            && other.excluded.iter().all(differs)
            && (!other.is_natural || self.is_natural || !self.may_be(INT))
            && (!other.holds_data || self.is_plain())
            && (!self.may_be(LIST) || lists())
            && (!self.may_be(RECORD) || rows(&self.fields, &other.fields, field))
            && (!self.may_be(LABELLED)
                || rows(&self.branches, &other.branches, |inner| self.inner(inner)))
    }

    /// Draws what follows from the fields together, and forgets what concerns no possible kind.
    fn tidied(mut self) -> Self {
        let is_excluded = |bool| self.excluded.contains(&Literal::Bool(bool));
        match (is_excluded(true), is_excluded(false)) {
            (true, true) => self.kinds &= !BOOL,
            (false, false) => {}
            (_, is_true) if self.is(BOOL | FAILURE) && self.value.is_none() => {
                self.value = Some(Literal::Bool(is_true));
            }
            _ => {}
        }
        if let Some(value) = &self.value {
            let is_allowed = !self.excluded.contains(value);
            self.kinds &= FAILURE | if is_allowed { kind_of(value) } else { 0 };
        }
        if self.holds_data {
            self.kinds &= !PROGRAM;
            self.ends = true;
        }
        if self.least_len > self.most_len {
            self.kinds &= !LIST;
        }
        if self.branches.all().all(|branch| branch.kinds == 0) {
            self.kinds &= !LABELLED;
        }
        if self.is(FAILURE) {
            return Self::of_kinds(self.kinds);
        }
        self.is_natural &= self.may_be(INT);
        self.holds_data &= self.may_be(FD | LIST | RECORD | LABELLED);
        if !self.may_be(LIST) {
            (self.ends, self.least_len, self.most_len) = (false, 0, usize::MAX);
            self.items = Row::UNKNOWN;
        }
        if !self.may_be(RECORD) {
            self.fields = Row::UNKNOWN;
        }
        if !self.may_be(LABELLED) {
            self.branches = Row::UNKNOWN;
        }
        self
    }

    fn size(&self) -> usize {
        1 + self.items.size() + self.fields.size() + self.branches.size()
    }

    fn bounded(self) -> Self {
        if self.size() <= MOST_NESTED {
            return self;
        }
        Self {
            holds_data: self.is_plain(),
            items: Row::UNKNOWN,
            fields: Row::UNKNOWN,
            branches: Row::UNKNOWN,
            ..self
        }
    }
}

pub fn kind_of(literal: &Literal) -> Kinds {
    match literal {
        Literal::Null => NULL,
        Literal::Bool(_) => BOOL,
        Literal::Int(_) => INT,
        Literal::Float(_) => FLOAT,
        Literal::Text(_) => STRING,
    }
}

/// The label that `tag` makes of a constant.
pub fn label_of(literal: &Literal) -> Option<Label> {
    Label::of(literal.to_value()).ok()
}

/// The constants that `tag` makes `label` of; the first is the one that `label` gives back.
pub fn spellings(label: &Label) -> Vec<Literal> {
    match label {
        Label::Name(name) => vec![Literal::Text(name.clone())],
        Label::Number(number @ (1 | 2)) => {
            vec![Literal::Int((*number).into()), Literal::Bool(*number == 1)]
        }
        Label::Number(number) => vec![Literal::Int((*number).into())],
    }
}
