//! Records in one form: some record, without some keys, and then the fields that are written out.

use super::context::Context;
use super::expr::Expr;
use crate::algebra::facts::kind;
use crate::term::Kernel::{Concat, Eq};
use crate::term::{Fields, Literal, Op};
use crate::value::Text;

/// A key keeps its first place and takes its last value.
type Row = indexmap::IndexMap<Text, Expr, foldhash::fast::FixedState>;

impl Context<'_> {
    pub fn record_step(&mut self, expr: &Expr) -> Option<Expr> {
        let input = expr.children.first()?;
        match expr.op()? {
            Op::Field { name, optional } => self.field_of(input, name, *optional),
            _ if expr.kernel() == Some(Concat) => self.updated(expr.pair()?),
            _ => self.chosen(expr),
        }
        .filter(|next| next != expr)
    }

    fn field_of(&mut self, record: &Expr, name: &Text, is_optional: bool) -> Option<Expr> {
        if let Some(row) = row_of(record) {
            return row.get(name).cloned();
        }
        self.is(record, kind::RECORD).then_some(())?;
        if let Some((old, new)) = self.as_update(record) {
            let older = || field(&old, name, is_optional);
            return Some(new.get(name).cloned().unwrap_or_else(older));
        }
        if let Some((Fields::Removed, keys)) = choice_of(record)
            && !keys.contains(name)
        {
            return Some(field(&record.children[0], name, is_optional));
        }
        // `.a` and `.a?` differ only where the key is missing, and then the second is null.
        let (other, is_there) = (field(record, name, !is_optional), self.has(record, name));
        let is_null = other.with(Eq, &Expr::constant(Literal::Null));
        let is_same = match is_optional {
            true => is_there,
            false => !is_there && self.assumed.contains(&[is_null, Expr::bool(false)]),
        };
        is_same.then_some(other)
    }

    fn has(&mut self, record: &Expr, key: &Text) -> bool {
        self.facts(&field(record, key, false)).is_total()
    }

    /// `old` and the fields of `old ++ {...}`.
    fn as_update(&mut self, expr: &Expr) -> Option<(Expr, Row)> {
        let [old, new] = expr.pair().filter(|_| expr.kernel() == Some(Concat))?;
        let new = row_of(&new)?;
        self.is(&old, kind::RECORD).then_some((old, new))
    }

    fn updated(&mut self, [old, new]: [Expr; 2]) -> Option<Expr> {
        let new = row_of(&new)?;
        if let Some(row) = row_of(&old) {
            return Some(record(row.into_iter().chain(new)));
        }
        self.is(&old, kind::RECORD).then_some(())?;
        let (old, mut row) = self.as_update(&old).unwrap_or((old, Row::default()));
        row.extend(new);
        // A key that is there keeps its place, wherever it is written.
        let (mut changed, added): (Row, Row) =
            row.into_iter().partition(|(key, _)| self.has(&old, key));
        changed.retain(|key, value| *value != field(&old, key, false));
        changed.sort_keys();
        changed.extend(added);
        Some(match changed.is_empty() {
            true => old,
            false => old.with(Concat, &record(changed)),
        })
    }

    fn chosen(&mut self, expr: &Expr) -> Option<Expr> {
        let ((choice, mut keys), mut input) = (choice_of(expr)?, expr.children[0].clone());
        (self.is(expr, kind::RECORD) && self.facts(&input).is_total()).then_some(())?;
        if choice == Fields::Kept {
            return Some(record(
                keys.iter()
                    .map(|key| (key.clone(), field(&input, key, false))),
            ));
        }
        if let Some(row) = row_of(&input) {
            return Some(record(
                row.into_iter().filter(|(key, _)| !keys.contains(key)),
            ));
        }
        if let Some((Fields::Removed, earlier)) = choice_of(&input) {
            keys.extend(earlier);
            input = input.children[0].clone();
        }
        let facts = self.facts(&input);
        keys.retain(|key| !facts.field(key).is(kind::FAILURE));
        keys.sort();
        keys.dedup();
        let without = |record: Expr| {
            let keys = keys
                .iter()
                .map(|key| Expr::constant(Literal::Text(key.clone())));
            Expr::new(
                expr.head.clone(),
                [record].into_iter().chain(keys).collect(),
            )
        };
        Some(match self.as_update(&input) {
            _ if keys.is_empty() => input,
            Some((old, new)) => without(old).with(Concat, &without(record(new))),
            None => without(input),
        })
    }
}

pub fn field(record: &Expr, key: &Text, optional: bool) -> Expr {
    let name = key.clone();
    Expr::stage(Op::Field { name, optional }, vec![record.clone()])
}

pub fn record(fields: impl IntoIterator<Item = (Text, Expr)>) -> Expr {
    let (keys, values): (Vec<_>, _) = Row::from_iter(fields).into_iter().unzip();
    Expr::stage(Op::Record(keys.into()), values)
}

fn row_of(expr: &Expr) -> Option<Row> {
    match expr.op()? {
        Op::Record(keys) => Some(keys.iter().cloned().zip(expr.children.clone()).collect()),
        _ => None,
    }
}

/// Whether a stage keeps or removes some keys, and which.
fn choice_of(stage: &Expr) -> Option<(Fields, Vec<Text>)> {
    let Op::Primitive(primitive) = stage.op()? else {
        return None;
    };
    let choice = (primitive.planning.fields).filter(|choice| *choice != Fields::Changed)?;
    let keys = stage.children[1..].iter().map(|key| match key.literal()? {
        Literal::Text(key) => Some(key.clone()),
        _ => None,
    });
    Some((choice, keys.collect::<Option<_>>()?))
}
