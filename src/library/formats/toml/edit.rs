//! Editing TOML. A table may be spread over many headings, so the whole document is compared as one
//! list of headings and pairs, and then written a section at a time.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use toml_edit::{Document, Item, Key, Table};

use super::super::edit::in_base_of;
use super::super::edit::{Diff, Done, Frame, Member, Piece, SPACE, Source, Syntax};
use super::super::strings::needs_escape;
use super::{Writer, sections};
use crate::value::{Failure, Part, Value};

type Node<'a> = &'a toml_edit::Value;

pub fn edit(source: Source, old: &Value, new: &Value, out: &mut String) -> Done {
    // This names the whole path of a value that TOML cannot hold.
    super::to_toml(new.clone(), &[])?;
    let document = Document::parse(source.text).map_err(|error| Failure::new(error.message()))?;
    let mut toml = Toml {
        source,
        step: source.step("").unwrap_or("    "),
    };
    let mut headed = Vec::new();
    toml.find_sections(document.as_table(), &[], &mut headed);
    headed.sort_by_key(|section| section.span.start);
    let mut root = toml.pairs(document.as_table(), 0);
    let mut body = Frame::lines(source, root.inner.end..source.text.len(), headed);
    body.space = source.newline.repeat(2);
    if root.members.is_empty() {
        // A first pair goes under the comments that open the document.
        let end = body
            .members
            .first()
            .map_or(source.text.len(), |first| first.span.start);
        let opening = source.text[..end]
            .rsplit_once(&body.space)
            .filter(|_| end < source.text.len());
        let opening = opening.map_or(&source.text[..end], |(opening, _)| opening);
        root.inner = 0..opening.trim_end_matches(SPACE).len();
        body.inner.start = root.inner.end;
    }
    let Plan { pairs, sections } = Plan::new(&root, &body, old, new)?;
    let had_root = !root.members.is_empty();
    let gets_root = !had_root && !pairs[&[][..]].is_empty();
    if gets_root && !root.inner.is_empty() {
        out.extend([source.at(&root.inner), source.newline]);
        root.inner.start = root.inner.end;
    }
    toml.write_pairs(&root, &pairs[&[][..]], out)?;
    let start = out.len();
    body.arrange(&sections, out, |section, out| {
        let Some(member) = section.member.map(|member| &body.members[member]) else {
            return toml.add_section(section, pairs.get(&section.path), out);
        };
        match names(&member.path).eq(names(&section.path)) {
            true => out.push_str(source.at(&member.key)),
            false => out.push_str(&heading(&section.path)?),
        }
        toml.write_pairs(&member.node, &pairs[&section.path], out)
    })?;
    // The pairs at the top are set apart from the first heading.
    let space = out[start..].len() - out[start..].trim_start_matches(SPACE).len();
    if start == 0 && had_root {
        out.replace_range(..space, "");
    } else if gets_root && !sections.is_empty() {
        out.replace_range(start..start + space, &body.space);
    }
    Ok(())
}

type Pairs<'a> = Frame<'a, Node<'a>>;

/// The sections of the new document, and the pairs of each, with paths that start there.
struct Plan {
    sections: Vec<Piece>,
    pairs: HashMap<Vec<Part>, Vec<Piece>>,
}

impl Plan {
    fn new(root: &Pairs, body: &Frame<Pairs>, old: &Value, new: &Value) -> Result<Self, Failure> {
        // Of each line: its path, and its position among the sections or among the pairs of one.
        let mut lines = Vec::new();
        let mut add_pairs = |heading: Option<(usize, &[Part])>, pairs: &Pairs| {
            lines.extend(heading.map(|(position, path)| (path.to_vec(), position, None)));
            let start = heading.map_or(&[][..], |(_, path)| path);
            for (position, pair) in pairs.members.iter().enumerate() {
                lines.push(([start, &pair.path].concat(), position, Some(start.len())));
            }
        };
        add_pairs(None, root);
        for (position, section) in body.members.iter().enumerate() {
            add_pairs(Some((position, &section.path)), &section.node);
        }
        let diff = Diff {
            paths: lines.iter().map(|(path, ..)| &**path).collect(),
            is_heading: &|line| lines[line].2.is_none(),
        };
        let pieces = diff.pieces(old, new)?;
        let mut tables = Tables::default();
        tables.starts.insert(Vec::new(), 0);
        for piece in &pieces {
            if let Some(line) = piece.member {
                tables.note(&piece.path, lines[line].2);
            }
        }
        let mut plan = Self {
            sections: Vec::new(),
            pairs: [(Vec::new(), Vec::new())].into_iter().collect(),
        };
        for mut piece in pieces {
            let line = piece.member.map(|line| &lines[line]);
            piece.member = line.map(|(_, position, _)| *position);
            let start = line.map_or_else(|| tables.start_for(&piece), |(.., start)| *start);
            let Some(start) = start else {
                plan.pairs.entry(piece.path.clone()).or_default();
                plan.sections.push(piece);
                continue;
            };
            let key = piece.path.split_off(start);
            let table = std::mem::replace(&mut piece.path, key);
            if tables.starts.insert(table.clone(), start).is_none() {
                plan.sections.push(Piece::added(&table, &Value::Null));
            }
            plan.pairs.entry(table).or_default().push(piece);
        }
        Ok(plan)
    }
}

/// How the tables that remain are written.
#[derive(Default)]
struct Tables {
    /// For each with a heading or with dotted keys, how many parts of its path its heading has.
    starts: HashMap<Vec<Part>, usize>,
    /// Those with a heading somewhere inside them.
    parents: HashSet<Vec<Part>>,
}

impl Tables {
    fn note(&mut self, path: &[Part], start: Option<usize>) {
        let prefixes = |first| (first..path.len()).map(|len| path[..len].to_vec());
        match start {
            Some(start) => self
                .starts
                .extend(prefixes(start).map(|table| (table, start))),
            None => {
                self.starts.insert(path.to_vec(), path.len());
                self.parents.extend(prefixes(0));
            }
        }
    }

    /// Where the key of a new value starts in its path, unless it gets a section of its own. A flat
    /// table is written inline under a heading that has no others inside it.
    fn start_for(&self, piece: &Piece) -> Option<usize> {
        let (last, table) = piece.path.split_last()?;
        let start = self.starts.get(table).copied();
        let is_flat = |value: &Value| {
            let record = value.as_record();
            record.is_ok_and(|record| record.iter().all(|(_, field)| sections(field).is_none()))
        };
        let is_leaf = !table.is_empty() && start.is_some() && !self.parents.contains(table);
        let is_pair = sections(&piece.new).is_none() || (is_leaf && is_flat(&piece.new));
        (is_pair && matches!(last, Part::Field(_))).then(|| start.unwrap_or(table.len()))
    }
}

fn names(path: &[Part]) -> impl Iterator<Item = &crate::value::Text> {
    path.iter().filter_map(|part| match part {
        Part::Field(name) => Some(name),
        Part::Item(_) => None,
    })
}

/// A writer that has entered the tables on a path.
fn writer_at(path: &[Part]) -> Result<Writer, Failure> {
    let mut writer = Writer::default();
    names(path).try_for_each(|name| writer.enter(name).map(drop))?;
    Ok(writer)
}

fn heading(path: &[Part]) -> Result<String, Failure> {
    let key = writer_at(path)?.path.join(".");
    Ok(match path.last() {
        Some(Part::Item(_)) => format!("[[{key}]]"),
        _ => format!("[{key}]"),
    })
}

struct Toml<'a> {
    source: Source<'a>,
    /// One level of indentation.
    step: &'a str,
}

impl<'a> Toml<'a> {
    fn find_sections(&self, table: &'a Table, path: &[Part], found: &mut Vec<Member<Pairs<'a>>>) {
        let heading = table
            .span()
            .filter(|_| !table.is_implicit() && !table.is_dotted());
        if let Some(heading) = heading.filter(|_| !path.is_empty()) {
            let pairs = self.pairs(table, heading.end);
            found.push(Member::field(
                path.to_vec(),
                heading,
                pairs.inner.clone(),
                pairs,
            ));
        }
        for (name, item) in table {
            let path = [path, &[Part::Field(name.into())]].concat();
            match item {
                Item::Table(table) => self.find_sections(table, &path, found),
                Item::ArrayOfTables(tables) => {
                    for (position, table) in tables.iter().enumerate() {
                        self.find_sections(
                            table,
                            &[&path[..], &[Part::Item(position)]].concat(),
                            found,
                        );
                    }
                }
                _ => {}
            }
        }
    }

    fn pairs(&self, table: &'a Table, start: usize) -> Pairs<'a> {
        let members = self.fields(table.get_values(), start);
        let end = members.last().map_or(start, |last| last.span.end);
        Frame::lines(
            self.source,
            start..if end == 0 {
                0
            } else {
                self.source.with_comment(end)
            },
            members,
        )
    }

    fn fields(
        &self,
        mut values: Vec<(Vec<&Key>, Node<'a>)>,
        mut at: usize,
    ) -> Vec<Member<Node<'a>>> {
        values.sort_by_key(|(_, value)| span(value).start);
        let field = |(keys, node): (Vec<&Key>, Node<'a>)| {
            let (start, value) = (self.source.skip(at, &[',']), span(node));
            let key =
                self.source.text[start..value.start].trim_end_matches([' ', '\t', '\r', '\n', '=']);
            let path = keys.iter().map(|key| Part::Field(key.get().into()));
            at = value.end;
            Member::field(path.collect(), start..start + key.len(), value, node)
        };
        values.into_iter().map(field).collect()
    }

    fn write_pairs(&mut self, frame: &Pairs<'a>, pairs: &[Piece], out: &mut String) -> Done {
        frame.arrange(pairs, out, |pair, out| frame.write(self, pair, out))
    }

    fn add_section(
        &mut self,
        section: &Piece,
        pairs: Option<&Vec<Piece>>,
        out: &mut String,
    ) -> Done {
        let mut writer = writer_at(&section.path)?;
        let Some((tables, is_array)) = sections(&section.new) else {
            // The table had only other tables in it so far.
            out.push_str(&heading(&section.path)?);
            let empty = Frame::lines(self.source, 0..0, Vec::new());
            return self.write_pairs(&empty, pairs.map_or(&[], |pairs| pairs), out);
        };
        for table in &tables {
            writer.heading(
                table,
                is_array || matches!(section.path.last(), Some(Part::Item(_))),
            );
            writer.table(table)?;
        }
        self.source.put(writer.out.trim_end_matches('\n'), "", out);
        Ok(())
    }

    /// Text in the quotes that `old` has, or as a date if that is one, where it reads back so.
    fn in_style(&self, old: &str, text: &str) -> Option<String> {
        let quotes = ["'''", "\"\"\"", "'", "\"", ""]
            .into_iter()
            .find(|quotes| old.starts_with(quotes))?;
        let newline =
            Some(self.source.newline).filter(|newline| old[quotes.len()..].starts_with(newline));
        let written = [quotes, newline.unwrap_or_default(), text, quotes].concat();
        let read = match written.parse().ok()? {
            toml_edit::Value::String(string) => string.into_value(),
            toml_edit::Value::Datetime(date) if old.parse::<toml_edit::Datetime>().is_ok() => {
                date.value().to_string()
            }
            _ => return None,
        };
        let is_visible = !text.contains(|next| needs_escape(next) && !SPACE.contains(&next));
        (read == text && is_visible).then_some(written)
    }
}

fn span(value: Node) -> Range<usize> {
    value.span().unwrap_or_default()
}

fn inline(path: &[Part], value: &Value, out: &mut String) -> Done {
    let mut writer = writer_at(path)?;
    writer.inline(value, 0)?;
    out.push_str(&writer.out);
    Ok(())
}

impl<'a> Syntax for Toml<'a> {
    type Node = Node<'a>;
    const OWN_MARKS: &'static [&'static str] = &["#"];

    fn change(
        &mut self,
        _: &Frame<Node<'a>>,
        member: &Member<Node<'a>>,
        old: &Value,
        new: &Value,
        out: &mut String,
    ) -> Done {
        let written = self.source.at(&member.value);
        let members = match (member.node, new) {
            (toml_edit::Value::Array(array), Value::List(_)) => {
                let item = |(position, node)| Member::item(position, span(node), node);
                array.iter().enumerate().map(item).collect()
            }
            (toml_edit::Value::InlineTable(table), Value::Record(_)) => {
                self.fields(table.get_values(), member.value.start + 1)
            }
            (_, Value::Text(text))
                if let Some(text) = self.in_style(written, super::unicode("TOML", text)?) =>
            {
                out.push_str(&text);
                return Ok(());
            }
            (_, Value::Int(int)) if let Some(int) = in_base_of(written, *int) => {
                out.push_str(&int);
                return Ok(());
            }
            _ => return inline(&member.path, new, out),
        };
        let frame = Frame::bracketed(self.source, &member.value, members, self.step);
        match frame.has_layout() {
            true => frame.rewrite(self, &member.value, old, new, out),
            false => inline(&member.path, new, out),
        }
    }

    fn add(
        &mut self,
        frame: &Frame<Node<'a>>,
        path: &[Part],
        new: &Value,
        out: &mut String,
    ) -> Done {
        if let [Part::Field(_), ..] = path {
            out.push_str(&self.key(frame, path)?);
            out.push_str(&frame.colon().unwrap_or_else(|| " = ".to_owned()));
        }
        inline(path, new, out)
    }

    fn key(&self, _: &Frame<Node<'a>>, path: &[Part]) -> Result<String, Failure> {
        Ok(writer_at(path)?.path.join("."))
    }
}
