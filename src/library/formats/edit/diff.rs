//! Which members of a document become which parts of a new value.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::FixedState;

use crate::value::{Failure, Key, Part, Record, Text, Value, meter, show, stack};

/// A member of the new document.
#[derive(Default)]
pub struct Piece {
    /// The old member that it is made from, unless it is added.
    pub member: Option<usize>,
    /// For one that is added to a list: a neighbour whose style it can follow.
    pub model: Option<usize>,
    pub path: Vec<Part>,
    /// The value of that member or neighbour.
    pub old: Value,
    pub new: Value,
    /// The position of the old member at or beside which it goes.
    slot: Option<usize>,
}

/// Whether two values would be written alike: the order of keys counts, and `1` is not `1.0`.
pub fn same(old: &Value, new: &Value) -> bool {
    stack::guard(|| match (old, new) {
        (Value::List(_), Value::List(_)) => {
            let (old, new) = (items(old), items(new));
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| same(old, new))
        }
        (Value::Record(old), Value::Record(new)) => {
            let mut fields = old.iter().zip(new.iter());
            old.len() == new.len() && fields.all(|(old, new)| old.0 == new.0 && same(old.1, new.1))
        }
        (Value::Text(old), Value::Text(new)) => old == new,
        (Value::Int(old), Value::Int(new)) => old == new,
        _ => old.equals(new).unwrap_or(false) && show::shown(old).ok() == show::shown(new).ok(),
    })
}

/// The components of a list that is in one piece of memory, as all that `edit` compares are.
pub fn items(list: &Value) -> &[Value] {
    match list {
        Value::List(list) => list.as_slice().unwrap_or_default(),
        _ => &[],
    }
}

/// The members of one list or record, each known by its path. A path has several parts where
/// TOML spreads a table over dotted keys and headings.
pub struct Diff<'a> {
    pub paths: Vec<&'a [Part]>,
    /// Whether a member only names a table, whose fields are members of their own.
    pub is_heading: &'a dyn Fn(usize) -> bool,
}

/// A field or component of the new value, and the part of the old one that it continues.
struct Child<'a> {
    part: Part,
    new: &'a Value,
    old: Option<(usize, Part, &'a Value)>,
}

impl Diff<'_> {
    /// In the order in which they are to be written. The values are both lists, or both records.
    pub fn pieces(&self, old: &Value, new: &Value) -> Result<Vec<Piece>, Failure> {
        self.inside((0..self.paths.len()).collect(), &[], old, new)
    }

    /// The pieces for a list or record, from the members whose paths lead into it.
    fn inside(
        &self,
        members: Vec<usize>,
        path: &[Part],
        old: &Value,
        new: &Value,
    ) -> Result<Vec<Piece>, Failure> {
        let mut pieces = Vec::new();
        let mut groups = HashMap::<&Part, Vec<usize>>::default();
        for member in members {
            match self.paths[member].get(path.len()) {
                Some(part) => groups.entry(part).or_default().push(member),
                None => pieces.push(Piece::kept(member, path, old, new)),
            }
        }
        let children = match (old, new) {
            (Value::Record(old), Value::Record(new)) => fields(old, new),
            _ => components(items(old), items(new))?,
        };
        let mut neighbour = 0;
        for Child {
            part,
            new,
            old: was,
        } in &children
        {
            meter::tick()?;
            let path = [path, std::slice::from_ref(part)].concat();
            if let Some((position, part, old)) = was {
                neighbour = *position;
                let group = groups.get(part).cloned().unwrap_or_default();
                pieces.extend(self.continued(group, &path, old, new)?);
                continue;
            }
            let model = (groups.get(&Part::Item(neighbour)).map(|group| group[0]))
                .filter(|model| !(self.is_heading)(*model));
            pieces.push(Piece {
                model,
                old: items(old).get(neighbour).cloned().unwrap_or_default(),
                ..Piece::added(&path, new)
            });
        }
        let positions = children
            .iter()
            .filter_map(|child| Some(child.old.as_ref()?.0));
        put_in_order(&mut pieces, !positions.is_sorted());
        Ok(pieces)
    }

    fn continued(
        &self,
        group: Vec<usize>,
        path: &[Part],
        old: &Value,
        new: &Value,
    ) -> Result<Vec<Piece>, Failure> {
        if let [overridden @ .., last] = &*group
            && self.paths[*last].len() == path.len()
            && !(self.is_heading)(*last)
        {
            // JSON may repeat a key, and then the last value counts.
            let as_it_is = |member: &usize| Piece::kept(*member, path, old, old);
            let last = Piece::kept(*last, path, old, new);
            return Ok(overridden.iter().map(as_it_is).chain([last]).collect());
        }
        let is_table = |value: &Value| matches!(value, Value::Record(_));
        let pieces = match old.kind() == new.kind() && items(new).iter().all(is_table) {
            true if !group.is_empty() => self.inside(group, path, old, new)?,
            _ => Vec::new(),
        };
        Ok(match pieces.is_empty() {
            true => vec![Piece::added(path, new)],
            false => pieces,
        })
    }
}

impl Piece {
    pub fn added(path: &[Part], new: &Value) -> Self {
        Self {
            path: path.to_vec(),
            new: new.clone(),
            ..Self::default()
        }
    }

    fn kept(member: usize, path: &[Part], old: &Value, new: &Value) -> Self {
        Self {
            member: Some(member),
            slot: Some(member),
            old: old.clone(),
            ..Self::added(path, new)
        }
    }
}

/// From the order of the value to that of the document, which holds unless the edit reordered it.
fn put_in_order(pieces: &mut [Piece], is_reordered: bool) {
    let mut slots: Vec<usize> = pieces.iter().filter_map(|piece| piece.slot).collect();
    slots.sort_unstable();
    let mut furthest = slots.first().copied();
    let mut slots = slots.into_iter();
    for piece in &mut *pieces {
        piece.slot = match piece.slot {
            None => furthest,
            Some(_) if is_reordered => slots.next(),
            own => own,
        };
        furthest = furthest.max(piece.slot);
    }
    pieces.sort_by_key(|piece| piece.slot);
}

/// A new key that has the place and the value of one that is gone is that key, renamed.
fn fields<'a>(old: &'a Record, new: &'a Record) -> Vec<Child<'a>> {
    let entries: Vec<_> = old.iter().collect();
    let positions: HashMap<&Text, usize> = old.iter().map(|(name, _)| name).zip(0..).collect();
    let child = |(position, (name, value)): (usize, (&Text, &'a Value))| {
        let is_renamed = |position: &usize| {
            let entry = entries.get(*position);
            entry.is_some_and(|(name, old)| new.find(name).is_none() && same(old, value))
        };
        let from = positions.get(name).copied();
        let from = from.or_else(|| Some(position).filter(is_renamed));
        Child {
            part: Part::Field(name.clone()),
            new: value,
            old: from.map(|from| (from, Part::Field(entries[from].0.clone()), entries[from].1)),
        }
    };
    new.iter().enumerate().map(child).collect()
}

fn components<'a>(old: &'a [Value], new: &'a [Value]) -> Result<Vec<Child<'a>>, Failure> {
    let mut matching = Matching {
        old,
        new,
        origins: vec![None; new.len()],
        is_taken: vec![false; old.len()],
    };
    matching.pair_unmoved();
    if matching
        .origins
        .iter()
        .filter(|from| from.is_none())
        .count()
        > 1
        || old.len() != new.len()
    {
        matching.pair_moved()?;
        matching.pair_similar()?;
    }
    matching.pair_by_position();
    let child = |(position, from): (usize, Option<usize>)| Child {
        part: Part::Item(position),
        new: &new[position],
        old: from.map(|from| (from, Part::Item(from), &old[from])),
    };
    Ok(matching
        .origins
        .into_iter()
        .enumerate()
        .map(child)
        .collect())
}

/// Finds the old component behind each new one, from the surest evidence to the weakest.
struct Matching<'a> {
    old: &'a [Value],
    new: &'a [Value],
    origins: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

impl Matching<'_> {
    fn pair(&mut self, from: usize, to: usize) {
        if self.origins[to].is_none() && self.is_taken.get(from) == Some(&false) {
            (self.origins[to], self.is_taken[from]) = (Some(from), true);
        }
    }

    fn unpaired(&self) -> (Vec<usize>, Vec<usize>) {
        let old = (0..self.old.len()).filter(|from| !self.is_taken[*from]);
        let new = (0..self.new.len()).filter(|to| self.origins[*to].is_none());
        (old.collect(), new.collect())
    }

    /// The equal ones at both ends, and those between if the length is as it was.
    fn pair_unmoved(&mut self) {
        let (old, new) = (self.old, self.new);
        let forwards = (0..old.len()).zip(0..new.len());
        let is_same = |&(from, to): &(usize, usize)| same(&old[from], &new[to]);
        let pairs: Vec<_> = if old.len() == new.len() {
            forwards.filter(is_same).collect()
        } else {
            let backwards = (0..old.len()).rev().zip((0..new.len()).rev());
            let ends = forwards.take_while(is_same);
            ends.chain(backwards.take_while(is_same)).collect()
        };
        pairs.into_iter().for_each(|(from, to)| self.pair(from, to));
    }

    fn pair_moved(&mut self) -> Result<(), Failure> {
        let (old, new) = self.unpaired();
        let mut places = HashMap::<u64, VecDeque<usize>>::default();
        for from in old {
            places
                .entry(hash(&self.old[from])?)
                .or_default()
                .push_back(from);
        }
        let mut pairs = Vec::new();
        for to in &new {
            let from = places.get_mut(&hash(&self.new[*to])?);
            pairs.extend(from.and_then(VecDeque::pop_front).map(|from| (from, *to)));
        }
        // Arithmetic on [1, 2] can give [2, 3], and yet move nothing.
        let is_computed = self.old.len() == self.new.len()
            && pairs.len() < new.len()
            && self.new.iter().all(Value::is_number);
        if !is_computed {
            pairs.into_iter().for_each(|(from, to)| self.pair(from, to));
        }
        Ok(())
    }

    /// A changed record is known by a field that only one of the old records has.
    fn pair_similar(&mut self) -> Result<(), Failure> {
        let (old, new) = self.unpaired();
        if old.is_empty() || new.is_empty() {
            return Ok(());
        }
        let mut owners = HashMap::<(&Text, u64), Option<usize>>::default();
        for from in old {
            for (name, value) in entries(&self.old[from]) {
                let owner = owners.entry((name, hash(value)?));
                owner
                    .and_modify(|owner| *owner = None)
                    .or_insert(Some(from));
            }
        }
        let mut claims = Vec::new();
        for to in new {
            let mut votes = HashMap::<usize, usize>::default();
            for (name, value) in entries(&self.new[to]) {
                if let Some(Some(from)) = owners.get(&(name, hash(value)?)) {
                    *votes.entry(*from).or_default() += 1;
                }
            }
            let claim = |(from, votes)| (std::cmp::Reverse(votes), to.abs_diff(from), from, to);
            claims.extend(votes.into_iter().map(claim).min());
        }
        claims.sort_unstable();
        (claims.into_iter()).for_each(|(.., from, to)| self.pair(from, to));
        Ok(())
    }

    /// Any other continues the component that followed its predecessor.
    fn pair_by_position(&mut self) {
        let mut next = 0;
        for to in 0..self.new.len() {
            self.pair(next, to);
            next = self.origins[to].map_or(next, |from| from + 1);
        }
    }
}

fn entries(value: &Value) -> impl Iterator<Item = (&Text, &Value)> {
    let record = match value {
        Value::Record(record) => Some(record),
        _ => None,
    };
    record.into_iter().flat_map(Record::iter)
}

/// A collision can only make a member take over the layout of another.
fn hash(value: &Value) -> Result<u64, Failure> {
    Ok(FixedState::default().hash_one(Key::new(value.clone())?))
}
