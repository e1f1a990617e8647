//! The words of commands in a rule: `$word` stands for one operand, and `$@words` for the rest.

use std::sync::Arc;

use crate::algebra::tree::Tree;
use crate::term::{Command, Literal, Name, Op, Term, Word, WordPart};
use crate::value::{Text, stack};

/// The words that each name stands for.
pub type Words = Vec<(Name, Vec<Text>)>;

/// The names in a command of a rule, by the position of their arguments.
pub fn names(bodies: &[Tree]) -> Option<Vec<Name>> {
    bodies.iter().map(|body| name(body.op()?)).collect()
}

fn name(op: &Op) -> Option<Name> {
    match op {
        Op::Unknown(name) => Some(name.clone()),
        _ => None,
    }
}

/// The name that makes up a whole word, and whether it takes any number of words.
fn name_in<'a>(word: &Word, names: &'a [Name]) -> Option<(&'a Name, bool)> {
    match word.as_slice() {
        [WordPart::Value(position)] => Some((names.get(*position)?, false)),
        [WordPart::Splice(position)] => Some((names.get(*position)?, true)),
        _ => None,
    }
}

/// A word that stands for itself and cannot be taken for an option.
fn operand(word: &Word) -> Option<Text> {
    match word.as_slice() {
        [WordPart::Literal(text)] if !text.starts_with(b"-") && !text.starts_with(b"+") => {
            Some(text.clone())
        }
        _ => None,
    }
}

/// Extends `bound` so that `pattern` becomes `command`, if it can.
pub fn fit(pattern: &Command, names: &[Name], command: &Command, bound: &mut Words) -> Option<()> {
    let rest = |command: &Command| Command {
        words: Vec::new(),
        ..command.clone()
    };
    (rest(pattern) == rest(command)).then_some(())?;
    let mut words = command.words.as_slice();
    for (position, wanted) in pattern.words.iter().enumerate() {
        let Some((name, is_many)) = name_in(wanted, names) else {
            words = words.strip_prefix(std::slice::from_ref(wanted))?;
            continue;
        };
        let after = pattern.words.len() - position - 1;
        let count = if is_many {
            words.len().checked_sub(after)?
        } else {
            1
        };
        let taken;
        (taken, words) = words.split_at_checked(count)?;
        let taken: Vec<Text> = taken.iter().map(operand).collect::<Option<_>>()?;
        match lookup(bound, name) {
            Some(known) => (known == taken).then_some(())?,
            None => bound.push((name.clone(), taken)),
        }
    }
    words.is_empty().then_some(())
}

fn lookup<'a>(bound: &'a Words, name: &Name) -> Option<&'a [Text]> {
    let found = bound.iter().find(|(known, _)| known == name);
    found.map(|(_, words)| words.as_slice())
}

/// `pattern` with the bound words in place of its names. The result has no arguments.
pub fn fill(pattern: &Command, names: &[Name], bound: &Words) -> Option<Op> {
    let literal = |text: &Text| vec![WordPart::Literal(text.clone())];
    let mut words = Vec::new();
    for word in &pattern.words {
        match name_in(word, names) {
            Some((name, _)) => words.extend(lookup(bound, name)?.iter().map(literal)),
            None => words.push(word.clone()),
        }
    }
    Some(Op::Command(Arc::new(Command {
        words,
        ..pattern.clone()
    })))
}

/// Whether every name in the command is a word by itself, so that [`fill`] leaves none behind.
pub fn are_whole(command: &Command, arguments: usize) -> bool {
    let is_name = |word: &&Word| matches!(word[..], [WordPart::Value(_) | WordPart::Splice(_)]);
    command.words.iter().filter(is_name).count() == arguments
}

/// What `$name` gives outside a command: its word, as an int if it is one and `as_number` is set.
pub fn constant(bound: &Words, name: &Name, as_number: bool) -> Option<Literal> {
    let [word] = lookup(bound, name)? else {
        return None;
    };
    Some(match word.to_str_lossy().parse::<u64>() {
        Ok(number) if as_number => Literal::Int(number.into()),
        _ => Literal::Text(word.clone()),
    })
}

/// `term` with the bound words in place of its names.
pub fn fill_term(term: &Term, bound: &Words, as_number: bool) -> Option<Term> {
    let names: Option<Vec<Name>> = term.args().iter().map(|arg| name(arg.op())).collect();
    let op = match (term.op(), names) {
        (Op::Unknown(name), _) => Op::Const(constant(bound, name, as_number)?),
        (Op::Command(command), Some(names)) => fill(command, &names, bound)?,
        (op, _) => {
            let args = term.args().iter();
            let args = args.map(|arg| stack::guard(|| fill_term(arg, bound, as_number)));
            let args = args.collect::<Option<_>>()?;
            return Some(Term::new(op.clone(), args, term.span().clone()));
        }
    };
    Some(Term::leaf(op, term.span().clone()))
}
