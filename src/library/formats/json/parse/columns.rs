//! Reading lines of JSON straight into a column for each field that is needed.

use super::{Parser, Plan, Walk, position};
use crate::value::{Column, Data, Failure, Keys, Value};

/// What has been read so far at one place in the objects.
enum Gathered<'a> {
    Fields(&'a Keys, Vec<Gathered<'a>>),
    Values(&'a Plan, Vec<Value>),
}

impl Parser {
    /// All the lines, if each is sound and has each field of the plan once.
    pub fn columns(&mut self, plan: &Plan) -> Option<Column> {
        let (mut gathered, mut len) = (Gathered::of(plan), 0);
        matches!(gathered, Gathered::Fields(..)).then_some(())?;
        while let Some(is_regular) = self.on_line(|walk| walk.gather(&mut gathered)) {
            is_regular.ok().filter(|is_regular| *is_regular)?;
            len += 1;
        }
        Some(gathered.into_column(len))
    }
}

impl<'a> Gathered<'a> {
    fn of(plan: &'a Plan) -> Self {
        match plan {
            Plan::Fields(keys, plans) if !plans.is_empty() => {
                Self::Fields(keys, plans.iter().map(Self::of).collect())
            }
            _ => Self::Values(plan, Vec::new()),
        }
    }

    fn into_column(self, len: usize) -> Column {
        match self {
            Self::Values(_, values) => values.into(),
            Self::Fields(keys, fields) => {
                let fields = fields.into_iter().map(|field| field.into_column(len));
                Column::new(len, Data::Records(keys.clone(), fields.collect()))
            }
        }
    }
}

impl Walk<'_> {
    /// Adds the value here, and says whether it has just the shape of the others.
    fn gather(&mut self, gathered: &mut Gathered) -> Result<bool, Failure> {
        let (names, fields) = match gathered {
            Gathered::Values(plan, values) => {
                return self
                    .value(plan)
                    .map(|value| values.push(value))
                    .map(|()| true);
            }
            Gathered::Fields(keys, fields) if self.peek() == Some(b'{') => (keys.names(), fields),
            Gathered::Fields(..) => return self.skip().map(|()| false),
        };
        let (mut found, mut is_regular) = (0u64, true);
        self.each(b'}', |walk| {
            let key = walk.key()?;
            let Some(index) = position(names, key.in_source(walk.bytes)) else {
                return walk.skip();
            };
            is_regular &= walk.gather(&mut fields[index])? && found >> index & 1 == 0;
            found |= 1 << index;
            Ok(())
        })?;
        Ok(is_regular && found.count_ones() as usize == names.len())
    }
}
