//! Making columns of the rows of others. Nothing is copied until the new column is looked at.

use std::ops::Range;
use std::sync::Arc;

use super::{Column, Data, Texts, TextsBuilder};
use crate::value::{Keys, Value, stack};

impl Column {
    /// These rows, in this order.
    pub fn take(&self, rows: Vec<u32>) -> Self {
        self.take_shared(Arc::new(rows))
    }

    /// The same for rows that are in order and distinct.
    pub fn select(&self, rows: Vec<u32>) -> Self {
        match rows.len() == self.len() {
            true => self.clone(),
            false => self.take(rows),
        }
    }

    pub fn slice(&self, rows: Range<usize>) -> Self {
        self.select((rows.start as u32..rows.end as u32).collect())
    }

    fn take_shared(&self, rows: Arc<Vec<u32>>) -> Self {
        let provenance = self.provenance.as_ref().map(|own| own.take(rows.clone()));
        let source = self.clone().traced(None);
        Self::later(rows.len(), move || source.data().take(&rows)).traced(provenance)
    }

    /// The rows of all the parts, one part after another.
    pub fn concat(mut parts: Vec<Self>) -> Self {
        parts.retain(|part| !part.is_empty());
        if let [only] = parts.as_slice() {
            return only.clone();
        }
        let len = parts.iter().map(Self::len).sum();
        Self::later(len, move || {
            concat_alike(&parts, len).unwrap_or_else(|| {
                Self::from(Vec::from_iter(
                    parts.into_iter().flat_map(Self::into_values),
                ))
                .into_data()
            })
        })
    }

    /// Undoes a split: each part has the values for its rows, in order, and every row is in one part.
    pub fn interleave(parts: Vec<(Vec<u32>, Self)>) -> Self {
        let (rows, parts): (Vec<Vec<u32>>, Vec<Self>) = parts.into_iter().unzip();
        let all = Self::concat(parts);
        if rows.iter().any(|rows| rows.len() == all.len()) {
            return all;
        }
        let mut sources = vec![0; all.len()];
        for (row, source) in rows.iter().flatten().zip(0..) {
            sources[*row as usize] = source;
        }
        all.take(sources)
    }

    /// The same rows, without the rest of the blocks that they are from, for one who keeps many.
    pub fn detached(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::detached).collect();
        let len = self.len();
        let data = stack::guard(|| match self.into_data() {
            Data::Texts(texts) => Data::Texts(Texts::copied(texts.iter()).unwrap_or(texts)),
            Data::Records(keys, fields) => Data::Records(keys, each(fields)),
            Data::Tuples(parts) => Data::Tuples(each(parts)),
            Data::Lists(starts, items) => Data::Lists(starts, items.detached()),
            simple => simple,
        });
        Self::new(len, data)
    }

    /// Records that all have the same keys, as a column for each field.
    pub fn unboxed(&self) -> Self {
        let Data::Values(values) = self.data() else {
            return self.clone();
        };
        fn row(value: &Value) -> Option<(&Keys, &[Value])> {
            match value {
                Value::Record(record) => record.as_row(),
                _ => None,
            }
        }
        let Some((keys, _)) = values.first().and_then(row) else {
            return self.clone();
        };
        if !(values.iter()).all(|value| row(value).is_some_and(|(own, _)| own == keys)) {
            return self.clone();
        }
        let field = |position: usize| {
            let source = self.clone();
            Self::later(self.len(), move || {
                let Data::Values(values) = source.data() else {
                    return Data::Values(Vec::new());
                };
                let field = |value: &Value| Some(row(value)?.1[position].clone());
                Self::from(Vec::from_iter(values.iter().filter_map(field))).into_data()
            })
        };
        let fields = (0..keys.names().len()).map(field).collect();
        Self::new(self.len(), Data::Records(keys.clone(), fields))
    }

    /// The components of all the lists, and for each the row that it is from.
    pub fn flattened(&self) -> Option<(Self, Vec<u32>)> {
        let (items, owners) = self.components()?;
        let provenance = (self.provenance.as_ref()).map(|own| own.take(owners.clone().into()));
        Some((items.traced(provenance), owners))
    }

    fn components(&self) -> Option<(Self, Vec<u32>)> {
        let owners = |lens: &mut dyn Iterator<Item = usize>| {
            let mut owners = Vec::new();
            (lens.zip(0..)).for_each(|(len, row)| owners.resize(owners.len() + len, row));
            owners
        };
        match self.data() {
            Data::Lists(starts, items) => {
                let mut lens = starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
                Some((items.clone(), owners(&mut lens)))
            }
            Data::Tuples(parts) => {
                let (len, width) = (self.len() as u32, parts.len() as u32);
                let of_row = |row| (0..width).map(move |part| part * len + row);
                let items = Self::concat(parts.clone()).take((0..len).flat_map(of_row).collect());
                let mut lens = std::iter::repeat_n(parts.len(), self.len());
                Some((items, owners(&mut lens)))
            }
            Data::Values(values) if !self.is_lone() => {
                let lists = values.iter().map(|value| match value {
                    Value::List(list) => list.as_slice(),
                    _ => None,
                });
                let lists: Vec<&[Value]> = lists.collect::<Option<_>>()?;
                let mut lens = lists.iter().map(|list| list.len());
                Some((lists.concat().into(), owners(&mut lens)))
            }
            _ => None,
        }
    }

    /// The component at `index` of each list, if all have one.
    pub fn component(&self, index: usize) -> Option<Self> {
        match self.data() {
            Data::Tuples(parts) => parts.get(index).cloned(),
            Data::Lists(starts, items) => {
                let index = u32::try_from(index).ok()?;
                let has_it = starts.windows(2).all(|ends| ends[1] - ends[0] > index);
                let rows = starts[..self.len()].iter().map(|start| start + index);
                has_it.then(|| items.take(rows.collect()))
            }
            _ => None,
        }
    }
}

impl Data {
    fn take(&self, rows: &Arc<Vec<u32>>) -> Self {
        fn pick<T: Clone>(all: &[T], rows: &[u32]) -> Vec<T> {
            rows.iter().map(|row| all[*row as usize].clone()).collect()
        }
        let of_parts = |parts: &[Column]| {
            let take = |part: &Column| part.take_shared(rows.clone());
            parts.iter().map(take).collect()
        };
        match self {
            Self::Same(value) => Self::Same(value.clone()),
            Self::Bools(bools) => Self::Bools(pick(bools, rows)),
            Self::Ints(ints) => Self::Ints(pick(ints, rows)),
            Self::Floats(floats) => Self::Floats(pick(floats, rows)),
            Self::Decimals(all, scale) => Self::Decimals(pick(all, rows), *scale),
            Self::Texts(texts) => Self::Texts(texts.with(pick(&texts.bounds, rows))),
            Self::Records(keys, fields) => Self::Records(keys.clone(), of_parts(fields)),
            Self::Tuples(parts) => Self::Tuples(of_parts(parts)),
            Self::Lists(starts, items) => {
                let (mut new_starts, mut inner) = (vec![0], Vec::new());
                for &row in rows.iter() {
                    inner.extend(starts[row as usize]..starts[row as usize + 1]);
                    new_starts.push(inner.len() as u32);
                }
                Self::Lists(new_starts, items.take(inner))
            }
            Self::Values(values) => Column::from(pick(values, rows)).into_data(),
        }
    }
}

/// `None` unless the parts are held in the same way.
fn concat_alike(parts: &[Column], len: usize) -> Option<Data> {
    macro_rules! joined {
        ($variant:ident) => {{
            let mut all = Vec::with_capacity(len);
            for part in parts {
                let Data::$variant(rows) = part.data() else {
                    return None;
                };
                all.extend_from_slice(rows);
            }
            Data::$variant(all)
        }};
    }
    let side_by_side = |keys: Option<&Keys>, width: usize| {
        let mut columns = vec![Vec::new(); width];
        for part in parts {
            let inner = match (part.data(), keys) {
                (Data::Records(own, fields), Some(keys)) if own == keys => fields,
                (Data::Tuples(inner), None) if inner.len() == width => inner,
                _ => return None,
            };
            (columns.iter_mut().zip(inner)).for_each(|(all, one)| all.push(one.clone()));
        }
        Some(columns.into_iter().map(Column::concat).collect())
    };
    Some(match parts.first()?.data() {
        Data::Bools(_) => joined!(Bools),
        Data::Ints(_) => joined!(Ints),
        Data::Floats(_) => joined!(Floats),
        Data::Texts(_) => {
            let mut built = TextsBuilder::for_rows(len);
            for part in parts {
                let texts = part.as_texts()?;
                (0..part.len()).try_for_each(|row| built.push(|out| texts.write(row, out)))?;
            }
            Data::Texts(built.finish())
        }
        Data::Records(keys, fields) => {
            Data::Records(keys.clone(), side_by_side(Some(keys), fields.len())?)
        }
        Data::Tuples(inner) => Data::Tuples(side_by_side(None, inner.len())?),
        _ => return None,
    })
}
