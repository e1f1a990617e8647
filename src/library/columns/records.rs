//! Programs on records, for a column of them. They move whole fields, and look at no row.

use super::{fixed, text};
use crate::library::data::{access, lists};
use crate::value::{Column, Data, Demand, Key, Keys, Outcome, Record, Text, Value, stack};

/// A record with the keys of these, whose values number the fields that it adds to `fields`.
fn numbered(records: &Column, fields: &mut Vec<Column>) -> Option<Value> {
    let (records, first) = (records.unboxed(), fields.len());
    let keys = match records.data() {
        Data::Records(keys, own) => {
            fields.extend_from_slice(own);
            keys
        }
        Data::Same(Value::Record(record)) => {
            let (keys, own) = record.as_row()?;
            own.iter().all(Value::is_settled).then_some(())?;
            let same = |value: &Value| Column::same(records.len(), value.clone());
            fields.extend(own.iter().map(same));
            keys
        }
        _ => return None,
    };
    let numbers = (first..fields.len()).map(Value::from).collect();
    Some(Record::new(keys.clone(), numbers).into())
}

/// The column that a record or list of such numbers stands for.
fn of_numbers(len: usize, numbers: Outcome, fields: &[Column]) -> Option<Column> {
    let field = |number: &Value| fields.get(number.as_count().ok()?).cloned();
    let data = match numbers.ok()? {
        Value::Record(record) => {
            let names = record.iter().map(|(name, _)| name.clone());
            let columns = record.iter().map(|(_, number)| field(number));
            Data::Records(Keys::new(names.collect()), columns.collect::<Option<_>>()?)
        }
        Value::List(list) => {
            Data::Tuples(list.as_slice()?.iter().map(field).collect::<Option<_>>()?)
        }
        _ => return None,
    };
    Some(Column::new(len, data))
}

/// For a primitive that goes by the keys alone: what it does to one record, it does to all.
pub fn rearranged(
    records: &Column,
    arguments: &[Column],
    run: fn(Value, &[Value]) -> Outcome,
) -> Option<Column> {
    let mut fields = Vec::new();
    let numbers = run(numbered(records, &mut fields)?, &fixed(arguments)?);
    of_numbers(records.len(), numbers, &fields)
}

pub fn concat(pairs: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let both @ [left, right] = pairs.as_pair()?;
    let is_text =
        |part: &Column| matches!(part.data(), Data::Texts(_) | Data::Same(Value::Text(_)));
    if both.iter().all(is_text) {
        return text::joined(pairs.len(), both);
    }
    let mut fields = Vec::new();
    let numbers = lists::concat(numbered(left, &mut fields)?, numbered(right, &mut fields)?);
    of_numbers(pairs.len(), numbers, &fields)
}

/// The field of each record, if all have it.
pub fn field(records: &Column, name: &Text) -> Option<Column> {
    match records.unboxed().data() {
        Data::Records(keys, fields) => fields.get(keys.position(name)?).cloned(),
        _ => None,
    }
}

fn inner(column: &Column, key: &Value) -> Option<Column> {
    match key {
        Value::Text(name) => field(column, name),
        index => column.component(index.as_count().ok()?),
    }
}

pub fn index(pairs: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    let [whole, key] = pairs.as_pair()?;
    match (whole.data(), key.data()) {
        (_, Data::Same(key)) => inner(whole, key),
        (Data::Same(Value::Record(table)), Data::Texts(names)) => {
            let find = |row| {
                table
                    .find_unforced(&names.text(row))
                    .filter(|found| found.is_settled())
                    .cloned()
            };
            (0..names.len())
                .map(find)
                .collect::<Option<Vec<_>>>()
                .map(Column::from)
        }
        _ => None,
    }
}

pub fn is_in(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    matches!(column.data(), Data::Texts(_) | Data::Ints(_)).then_some(())?;
    let collection = arguments[0].as_same()?;
    let test = |row| match (collection, column.get(row)) {
        (Value::Set(set), sought) => Key::new(sought).ok().map(|key| set.contains(&key)),
        (Value::List(list), sought) => {
            let mut equalities = list
                .as_slice()?
                .iter()
                .map(|item| item.equals(&sought).ok());
            equalities
                .find(|is_equal| *is_equal != Some(false))
                .unwrap_or(Some(false))
        }
        _ => None,
    };
    (0..column.len())
        .map(test)
        .collect::<Option<Vec<_>>>()
        .map(Column::from)
}

pub fn get(whole: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let path = access::path(arguments[0].as_same()?).ok()?;
    path.iter()
        .try_fold(whole.clone(), |column, key| inner(&column, key))
}

/// The records with what `change` makes of the column at the end of a path of keys.
fn edit(
    records: &Column,
    path: &[Value],
    change: impl FnOnce(Column) -> Option<Column>,
) -> Option<Column> {
    let (name, path) = match path {
        [] => return change(records.clone()),
        [Value::Text(name), path @ ..] => (name, path),
        _ => return None,
    };
    let records = records.unboxed();
    let Data::Records(keys, fields) = records.data() else {
        return None;
    };
    let (mut keys, mut fields) = (keys.clone(), fields.clone());
    let position = keys.position(name).unwrap_or_else(|| {
        keys.push(name.clone());
        fields.push(Column::same(records.len(), Value::Null));
        fields.len() - 1
    });
    fields[position] = stack::guard(|| edit(&fields[position], path, change))?;
    Some(Column::new(records.len(), Data::Records(keys, fields)))
}

pub fn set(records: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let path = access::path(arguments[0].as_same()?)
        .ok()
        .filter(|path| !path.is_empty())?;
    edit(records, &path, |_| Some(arguments[1].clone()))
}

pub fn update(records: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let path = access::path(arguments[0].as_same()?)
        .ok()
        .filter(|path| !path.is_empty())?;
    let program = arguments[1].as_same()?.as_program().ok()?;
    edit(records, &path, |old| program.run_batch(&old))
}

pub fn delete(records: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let [path] = arguments else { return None };
    let path = access::path(path.as_same()?).ok()?;
    let (last, outer) = path.split_last()?;
    edit(records, outer, |holders| {
        let last = Column::same(holders.len(), last.to_text().ok()?.into());
        rearranged(&holders, &[last], access::delete)
    })
}

/// A program that runs only on `null`, or only after a failure, is not needed where there is none.
pub fn default(column: &Column, _: &[Column], _: &Demand) -> Option<Column> {
    (!matches!(column.data(), Data::Values(_) | Data::Same(_))).then(|| column.clone())
}

pub fn try_else(column: &Column, arguments: &[Column], _: &Demand) -> Option<Column> {
    let program = arguments[0].as_same()?.as_program().ok()?;
    program.run_batch(column).filter(Column::is_settled)
}
