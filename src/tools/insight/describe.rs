//! What the text at a place is: its type and doc, where it is defined, and its canonical form.

use std::ops::Range;
use std::sync::Arc;

use super::{Place, is_name_part};
use crate::check::loaded_file;
use crate::shell::Shell;
use crate::source::{Source, Span};
use crate::syntax::Parser;
use crate::syntax::tree::Statement as Written;
use crate::term::types::Signature;
use crate::term::{Definition, Effects, Op, Statement, Term};
use crate::tools::draw::heading;
use crate::tools::help::describe_effects;

pub struct Description {
    pub range: Range<usize>,
    /// What flows in and out just there.
    pub types: String,
    /// In Markdown.
    pub doc: String,
}

pub fn describe(shell: &Shell, source: &Source, at: usize) -> Option<Description> {
    let place = Place::new(shell, source, &source.text, at);
    let definitions = &place.shell.scope.definitions;
    let (range, root, terms, defined) = match place.root() {
        Some((root, _)) => {
            let range = place.innermost(root)?.span().range();
            (range.clone(), root, terms_within(root, &range), None)
        }
        None => {
            let definition = place.definition()?;
            let body = definition.term()?;
            let name = word_in(&definition.span, &definition.name)?;
            (name.range(), body, vec![body], Some(definition))
        }
    };
    // What mending has written is not the user's.
    let kept = (place.source.text.bytes().zip(source.text.bytes())).skip(range.start);
    let kept = kept.take(range.len()).take_while(|(new, old)| new == old);
    let end = source.text.floor_char_boundary(range.start + kept.count());
    let (wires, last) = (place.wires(root), *terms.last()?);
    let signature =
        (wires.get(terms[0]).zip(wires.get(last))).map(|(first, last)| match terms[0].op() {
            Op::Global(_) | Op::Local(_) | Op::Const(_) if terms.len() == 1 => {
                last.output.to_string()
            }
            _ => Signature {
                input: first.input.clone(),
                output: last.output.clone(),
            }
            .to_string(),
        });
    let of_definition = |one: &Definition| format!("`{}`\n\n{}", heading(one), one.doc);
    let doc = match (defined, definitions.entry_called(last), last.op()) {
        (Some(definition), ..) => of_definition(definition),
        (_, Some(entry), _) if entry.effects == Effects::Pure => {
            format!("`{}`\n\n{}", entry.usage(), entry.doc)
        }
        (_, Some(entry), _) => format!(
            "`{}` {}\n\n{}",
            entry.usage(),
            describe_effects(entry.effects),
            entry.doc
        ),
        (.., Op::Call(id)) => of_definition(&definitions[*id]),
        _ => String::new(),
    };
    (range.start < end).then(|| Description {
        range: range.start..end,
        types: signature.unwrap_or_default(),
        doc,
    })
}

/// The outermost terms that were written within the range. An operator or an `if` is several.
fn terms_within<'a>(root: &'a Term, range: &Range<usize>) -> Vec<&'a Term> {
    let (mut pending, mut found) = (vec![root], Vec::new());
    while let Some(term) = pending.pop() {
        let own = term.span().range();
        // The test of an `if` is put under a `tag` that has the same place.
        let is_test =
            matches!((term.op(), term.args()), (Op::Tag, [test]) if test.span().range() == *range);
        match range.start <= own.start && own.end <= range.end && !own.is_empty() && !is_test {
            true => found.push(term),
            false => pending.extend(term.args().iter().rev()),
        }
    }
    found
}

/// Where the program, variable or parameter at `at` got its name, or the file that a `load` names.
pub fn origin(shell: &Shell, source: &Arc<Source>, at: usize) -> Option<Span> {
    let place = Place::new(shell, source, &source.text, at);
    let Some((root, _)) = place.root() else {
        let line_start = source.text[..at].rfind('\n').map_or(0, |end| end + 1);
        let line = source.with_text(source.text[line_start..].lines().next()?.to_owned());
        let Ok(Some(Written::Load(load))) = Parser::new(&line, false).next_statement() else {
            return None;
        };
        return Some(Source::read(&loaded_file(&load).ok()?).ok()?.span(0..0));
    };
    let definitions = &place.shell.scope.definitions;
    let name = match place.innermost(root)?.op() {
        Op::Call(id) if definitions[*id].entry.is_none() => {
            let Definition { span, name, .. } = &definitions[*id];
            word_in(span, name).unwrap_or_else(|| span.clone())
        }
        Op::Parameter(_, name) => word_in(&place.definition()?.span, name)?,
        Op::Local(variable) => {
            let binding =
                (root.subterms()).find(|part| *part.op() == Op::Bind(variable.clone()))?;
            let value_end = binding.args().first()?.span().range().end;
            word_in(&place.source.span(value_end..at), &variable.name)?
        }
        Op::Global(variable) => place
            .statements
            .iter()
            .find_map(|statement| match statement {
                Statement::Let(bound, value) if bound == variable => {
                    let (file, end) = (value.span().source()?, value.span().range().start);
                    word_in(
                        &file.span(file.text[..end].rfind("let ")?..end),
                        &variable.name,
                    )
                }
                _ => None,
            })?,
        _ => return None,
    };
    let range = name.range();
    // Mending may have moved what follows the place, but not its distance from the end.
    let unmoved = |offset: usize| match range.start > at {
        true => (offset + source.text.len()).checked_sub(place.source.text.len()),
        false => Some(offset),
    };
    match name.is_in(&place.source) {
        true => Some(source.span(unmoved(range.start)?..unmoved(range.end)?)),
        false => Some(name),
    }
}

fn word_in(span: &Span, word: &str) -> Option<Span> {
    let text = span.text();
    let stands_alone = |at: &usize| {
        !text[..*at].ends_with(is_name_part) && !text[at + word.len()..].starts_with(is_name_part)
    };
    let mut starts = text.match_indices(word).map(|(at, _)| at);
    let start = span.range().start + starts.find(stands_alone)?;
    Some(span.source()?.span(start..start + word.len()))
}

/// The expression of the statement at `at`, and its canonical form if that is another and can
/// safely take its place.
pub fn canonical_form(shell: &Shell, source: &Source, at: usize) -> Option<(Range<usize>, String)> {
    // In a script with an error, a name may not mean what it will once that is put right.
    let sound = |text: &str| {
        let place = Place::new(shell, source, text, at);
        Some(place).filter(|place| place.is_sound && place.source.text == text)
    };
    let mut place = sound(&source.text)?;
    let file = place.source.clone();
    let mut parser = Parser::new(&file, shell.scope.has_modules());
    let mut statements = std::iter::from_fn(|| parser.next_statement().ok()?);
    let written = statements.find_map(|statement| {
        let (start, written) = match &statement {
            Written::Run(expression) => (&expression.span, &expression.span),
            Written::Let(name, expression) => (name, &expression.span),
            Written::Definition(definition) => (&definition.span, &definition.body.span),
            _ => return None,
        };
        (start.range().start..=written.range().end)
            .contains(&at)
            .then(|| written.clone())
    })?;
    let range = written.range();
    let printed = |place: &mut Place, is_rewritten: bool| {
        let later = (place.roots().map(|(root, _)| root)).filter(|root| {
            root.span().is_in(&place.source) && root.span().range().start >= range.start
        });
        let term = later.min_by_key(|root| root.span().range().start)?.clone();
        let form = if is_rewritten {
            place.shell.canonical(&term)
        } else {
            term.clone()
        };
        Some(place.shell.scope.rewritten_text(&term, &form))
    };
    let canonical = printed(&mut place, true)?;
    let loses_comment = written.text().matches('#').count() > canonical.matches('#').count();
    if loses_comment || canonical == printed(&mut place, false)? {
        return None;
    }
    // It is printed with the names as they are at the end of the script, so it is read back in place.
    let mut changed = source.text.clone();
    changed.replace_range(range.clone(), &canonical);
    (printed(&mut sound(&changed)?, false)? == canonical).then_some((range, canonical))
}

impl Place {
    fn innermost<'a>(&self, root: &'a Term) -> Option<&'a Term> {
        // The term that only ends at the place comes second to one that goes on from there.
        let rank = |range: Range<usize>| {
            (
                range.end == self.at && !self.source.text[..self.at].ends_with(is_name_part),
                range.len(),
            )
        };
        let around = root.subterms().filter(|part| self.holds(part));
        around.min_by_key(|part| (rank(part.span().range()), !part.args().is_empty()))
    }

    fn definition(&self) -> Option<&Definition> {
        let definitions = &self.shell.scope.definitions;
        definitions.ids().map(|id| &definitions[id]).find(|one| {
            one.entry.is_none()
                && one.span.is_in(&self.source)
                && (one.span.range().start..=one.span.range().end).contains(&self.at)
        })
    }
}
