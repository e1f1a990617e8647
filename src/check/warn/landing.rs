//! Files that a statement reads after it has written them. It gets their old content, since a sink
//! lands only when the statement ends.

use super::constant_text;
use crate::source::{Diagnostic, Span};
use crate::term::{Command, Definitions, Literal, Op, Redirect, Term, Word, WordPart};
use crate::value::stack;

/// These take the name of a file as mere text.
const ECHOES: &[&str] = &["echo", "printf"];

/// The pieces of a path: texts, and programs that give the same wherever they stand.
type Path = Vec<Term>;
type Written = rpds::HashTrieMap<Path, Span>;

struct Walk<'a> {
    definitions: &'a Definitions,
    found: Vec<Diagnostic>,
}

pub fn early_reads(definitions: &Definitions, term: &Term) -> Vec<Diagnostic> {
    let mut walk = Walk {
        definitions,
        found: Vec::new(),
    };
    walk.writes(term, &Written::new());
    walk.found
}

impl Walk<'_> {
    /// The files that the term writes, when it runs after those `before` were written.
    fn writes(&mut self, term: &Term, before: &Written) -> Vec<(Path, Span)> {
        let is_in_turn = matches!(term.op(), Op::Compose | Op::CommandList(_) | Op::Bind(_));
        let (mut so_far, mut all) = (before.clone(), Vec::new());
        for arg in term.args() {
            let own = stack::guard(|| self.writes(arg, &so_far));
            for (path, span) in own.iter().filter(|_| is_in_turn) {
                so_far.insert_mut(path.clone(), span.clone());
            }
            all.extend(own);
        }
        let (read, written) = self.files(term);
        if let Some((path, writer)) = (read.iter()).find_map(|path| before.get_key_value(path)) {
            self.found.push(too_early(path, term.span(), writer));
        }
        all.extend(written.into_iter().map(|path| (path, term.span().clone())));
        match term.op() {
            // The steps of a sequence land one by one.
            Op::Sequence | Op::Quote => Vec::new(),
            _ => all,
        }
    }

    /// The files that the operator itself reads, and those that it writes as a sink.
    fn files(&self, term: &Term) -> (Vec<Path>, Vec<Path>) {
        let first = || Vec::from_iter(term.args().first().and_then(path_of));
        match term.op() {
            Op::Source => (first(), Vec::new()),
            Op::Sink { append: false } => (Vec::new(), first()),
            Op::Command(command) => command_files(command, term.args()),
            _ => {
                let entry = self.definitions.entry_called(term);
                let Some(("path" | "from", _)) = entry.and_then(|entry| entry.parameter(0)) else {
                    return Default::default();
                };
                let mut parts = self.definitions.reached_parts(term);
                match parts.any(|part| matches!(part.op(), Op::Sink { .. })) {
                    true => (Vec::new(), first()),
                    false => (first(), Vec::new()),
                }
            }
        }
    }
}

fn command_files(command: &Command, args: &[Term]) -> (Vec<Path>, Vec<Path>) {
    let path = |word: &Word| {
        let piece = |part: &WordPart| match part {
            WordPart::Literal(text) => Some(Term::leaf(
                Op::Const(Literal::Text(text.clone())),
                Span::default(),
            )),
            WordPart::Value(position) => Some(args[*position].clone()),
            _ => None,
        };
        fixed(word.iter().map(piece).collect::<Option<_>>()?)
    };
    let name = command.words.first().and_then(path).unwrap_or_default();
    let echoes = (name.iter().filter_map(constant_text)).any(|name| ECHOES.contains(&name));
    let words = command.words.iter().filter(|_| !echoes);
    let (mut read, mut written) = (Vec::from_iter(words.filter_map(path)), Vec::new());
    for redirect in &command.redirects {
        match redirect {
            Redirect::Read(word) => read.extend(path(word)),
            Redirect::Write {
                append: false,
                path: word,
                ..
            } => written.extend(path(word)),
            _ => {}
        }
    }
    (read, written)
}

fn path_of(term: &Term) -> Option<Path> {
    fixed(match term.op() {
        Op::Interpolate => term.args().to_vec(),
        _ => vec![term.clone()],
    })
}

/// The path, if it names one file wherever it stands, and that is no device.
fn fixed(mut path: Path) -> Option<Path> {
    if let Some(start) = constant_text(path.first()?) {
        if start.starts_with("/dev/") {
            return None;
        }
        let plain = Literal::Text(start.trim_start_matches("./").into());
        path[0] = Term::leaf(Op::Const(plain), Span::default());
    }
    (!path.iter().any(Term::reads_input)).then_some(path)
}

fn too_early(path: &Path, reader: &Span, writer: &Span) -> Diagnostic {
    let pieces = (path.iter()).map(|piece| constant_text(piece).unwrap_or(piece.span().text()));
    let name: String = pieces.collect();
    Diagnostic::warning(
        reader,
        format!("this sees `{name}` as it was before the statement"),
    )
    .with_label(writer, "what this writes lands when the statement ends")
    .with_help("to read what was written, start a new statement")
}
