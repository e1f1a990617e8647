//! Compiling attribute assignments and tables, the kinds `:` and `!`.

use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::compile::{Compiled, Compiler};
use super::expressions::parts;
use super::grammar::{Node, Rule, is_statement};
use super::tree::{Action, Body, Expression, Name, Statement, Target};
use crate::source::{Diagnostic, Span};
use crate::value::stack;

const TAB_WIDTH: usize = 8;

struct Column {
    name: Span,
    extent: Range<usize>,
}

impl Compiler<'_> {
    /// For each record, the statements that set its fields.
    pub fn records(&mut self, unit: Node) -> Compiled<Vec<Vec<Statement>>> {
        let (mut records, mut record) = (Vec::new(), Vec::new());
        let mut columns = None;
        for node in unit.into_inner() {
            let span = self.region.span(&node);
            match (node.as_rule(), &columns) {
                (Rule::next_record, _) => records.push(std::mem::take(&mut record)),
                (Rule::row, None) => columns = Some(self.header(node)?),
                (Rule::row, Some(columns)) => {
                    records.push(std::mem::take(&mut record));
                    records.push(self.row(node, columns)?);
                }
                (Rule::field, _) => {
                    let (name, value) = match parts(node).as_slice() {
                        [name, value] => (self.name(name.clone())?, value.clone()),
                        [block] => (self.label(block), block.clone()),
                        _ => unreachable!("a field is a name and a value, or a labelled block"),
                    };
                    let action = stack::guard(|| self.assignment(Target::Field(name), value))?;
                    record.push(action.at(&span));
                }
                (rule, _) if is_statement(rule) => record.extend(self.statement(node)?),
                _ => {}
            }
        }
        records.push(record);
        records.retain(|record| !record.is_empty());
        Ok(records)
    }

    /// The statements that change one record.
    pub fn update(&mut self, unit: Node) -> Compiled<Body> {
        let records = self.records(unit)?;
        let mut first_fields = records
            .iter()
            .filter_map(|record| record.iter().find(sets_field));
        if let Some(second) = first_fields.nth(1) {
            return Err(Diagnostic::at(
                &second.span,
                "a second record starts here, where one is wanted",
            )
            .with_help("`$=name=<:[` and `$=name=<![` take any number of records"));
        }
        Ok(records.into_iter().flatten().collect())
    }

    fn header(&self, row: Node) -> Compiled<Vec<Column>> {
        let mut seen = foldhash::HashSet::default();
        let column = |(cell, extent): (Node, _)| {
            let name = self.region.span(&cell);
            if name.text().contains('$') {
                return Err(Diagnostic::at(
                    &name,
                    "the header of a table holds plain names",
                ));
            }
            if !seen.insert(name.text().to_owned()) {
                return Err(Diagnostic::at(&name, "the table already has this column"));
            }
            Ok(Column { name, extent })
        };
        self.cells(row).into_iter().map(column).collect()
    }

    fn row(&mut self, row: Node, columns: &[Column]) -> Compiled<Vec<Statement>> {
        let span = self.region.span(&row);
        let mut values: Vec<_> = columns.iter().map(|_| None).collect();
        for (cell, extent) in self.cells(row) {
            let first = columns.partition_point(|column| column.extent.end <= extent.start);
            let after = columns.partition_point(|column| column.extent.start < extent.end);
            let complaint = |message: &str| Diagnostic::at(&self.region.span(&cell), message);
            let with_blank = "a cell with a blank in it is written `$\"two words\"`";
            match &columns[first..after.max(first)] {
                [] => {
                    return Err(
                        complaint("this cell is under no name of the header").with_help(with_blank)
                    );
                }
                [column] if values[first].is_some() => {
                    let complaint = complaint("this is a second cell in its column");
                    return Err(complaint.with_label(&column.name, "").with_help(with_blank));
                }
                [_] => values[first] = Some(self.skeleton(cell.into_inner().collect())?),
                [left, .., right] => {
                    let complaint = complaint("this cell is under several names of the header");
                    return Err(complaint.with_label(&left.name.to(&right.name), ""));
                }
            }
        }
        let field = |(column, value): (&Column, Option<Expression>)| {
            let name = Name::fixed(column.name.text().as_bytes(), column.name.clone());
            let value = value.unwrap_or_else(|| Expression::Constant("".into()));
            Action::Assign(Target::Field(name), value).at(&span)
        };
        Ok(columns.iter().zip(values).map(field).collect())
    }

    /// The cells of a row, each with the columns that it takes up on a screen.
    fn cells<'a>(&self, row: Node<'a>) -> Vec<(Node<'a>, Range<usize>)> {
        let text = &self.region.source.text;
        let before = &text[..self.region.span(&row).range().start];
        let (mut position, mut column) = (before.rfind('\n').map_or(0, |end| end + 1), 0);
        let mut column_at = |target: usize| {
            for character in text[std::mem::replace(&mut position, target)..target].chars() {
                column = match character {
                    '\n' => 0,
                    '\t' => (column / TAB_WIDTH + 1) * TAB_WIDTH,
                    _ => column + character.width().unwrap_or(1),
                };
            }
            column
        };
        let cells = row.into_inner().filter(|node| node.as_rule() == Rule::cell);
        let placed = cells.map(|cell| {
            let range = self.region.span(&cell).range();
            (cell, column_at(range.start)..column_at(range.end))
        });
        placed.collect()
    }
}

fn sets_field(statement: &&Statement) -> bool {
    matches!(
        &statement.action,
        Action::Assign(Target::Field(_), _)
            | Action::Update(Target::Field(_), _)
            | Action::Append(Target::Field(_), _)
    )
}
