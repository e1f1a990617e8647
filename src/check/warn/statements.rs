//! Statements that do something else with standard input or the operands than they seem to.

use std::ffi::OsString;
use std::sync::Arc;

use crate::source::{Diagnostic, Findings, Source};
use crate::term::types::Type;
use crate::term::{Definitions, Op, Statement, Term, Typing, Variable};
use crate::value::stack;

/// How many definitions a guard is looked for through.
const DEEPEST_GUARD: usize = 4;

/// A statement such as `if $args | empty then exit(2) end` prints its input when all is well.
pub fn guards(definitions: &Definitions, statements: &[Statement], findings: &mut Findings) {
    for (position, statement) in statements.iter().enumerate() {
        let Statement::Run(term) = statement else {
            continue;
        };
        let is_last = position + 1 == statements.len();
        let guard = Guard {
            definitions,
            is_last,
        };
        if findings.wants_warnings() && guard.copies_input(term, DEEPEST_GUARD) {
            let message =
                "this guard gives its input, so the statement copies standard input to the output";
            let help = match term.span().text().starts_with("if") {
                true => "write `else [] end` to print nothing, or `else id end` to copy",
                false => "give it an input that prints as nothing: `[] | ...`",
            };
            findings.warn(Diagnostic::warning(term.span(), message).with_help(help));
        }
    }
}

struct Guard<'a> {
    definitions: &'a Definitions,
    /// The last statement may well be a filter that is switched on or off.
    is_last: bool,
}

impl Guard<'_> {
    fn copies_input(&self, mut term: &Term, depth: usize) -> bool {
        let mut is_filter = false;
        while let [tag, case] = term.stages()
            && let (Op::Tag, [test], [chosen, otherwise]) = (tag.op(), tag.args(), case.args())
        {
            if self.reads(test, depth) {
                return false;
            }
            is_filter |= self.is_last && self.reads(chosen, depth);
            // An `else` that is left out has the place of the whole conditional.
            if *otherwise.op() == Op::Id && otherwise.span().range() == case.span().range() {
                return !is_filter;
            }
            term = otherwise;
        }
        match (self.definitions.entry_called(term), term.op()) {
            (Some(entry), _) => {
                let types = entry.types();
                let any = Type::Variable(0);
                let gives_input =
                    (types.alternatives.iter()).all(|one| one.input == any && one.output == any);
                let is_tested = types.parameter(0) == Some(&Type::program(any, Type::Bool));
                gives_input && is_tested && !self.reads(&term.args()[0], depth)
            }
            (_, Op::Call(id)) if depth > 0 => (self.definitions[*id].term())
                .is_some_and(|body| self.copies_input(body, depth - 1)),
            _ => false,
        }
    }

    /// Whether the term makes use of its input, beyond waiting for it as an action does.
    fn reads(&self, term: &Term, depth: usize) -> bool {
        let first = &term.stages()[0];
        let any_reads =
            |terms: &[Term]| stack::guard(|| terms.iter().any(|arg| self.reads(arg, depth)));
        match first.op() {
            Op::Primitive(primitive) if primitive.checking.typing == Typing::NeverReturns => {
                any_reads(first.args())
            }
            Op::Call(id) if depth > 0 => {
                let body = self.definitions[*id].term();
                any_reads(first.args()) || body.is_none_or(|body| self.reads(body, depth - 1))
            }
            Op::Parameter(..) => false,
            Op::Construct | Op::And | Op::Or | Op::Sequence => any_reads(first.args()),
            _ => first.reads_input(),
        }
    }
}

/// The report writes `#` for the number of components, but at the end of a line it starts a comment.
pub fn counts_as_comments(source: &Arc<Source>, findings: &mut Findings) {
    let mut start = 0;
    for line in source.text.split_inclusive('\n') {
        if let Some((code, "" | "components")) = line.trim_end().split_once('#')
            && code.trim_end().ends_with(['≡', '∘', '◦'])
            && start + line.len() < source.text.trim_end().len()
        {
            let sign = source.span(start + code.len()..start + line.trim_end().len());
            let warning = Diagnostic::warning(
                &sign,
                "this is a comment, so the next line goes on from here",
            );
            findings.warn(warning.with_help("to count the components, write `(#)` or `len`"));
        }
        start += line.len();
    }
}

/// `fsh -c 'from_csv | len' t.csv` reads standard input, where jq and awk would read the file.
pub fn unused_operands(
    definitions: &Definitions,
    statements: &[Statement],
    source: &Arc<Source>,
    operands: &[OsString],
) -> Option<Diagnostic> {
    let first = operands.first()?.to_string_lossy();
    let terms = statements.iter().filter_map(Statement::run_on_input);
    let args = Op::Global(Variable::args());
    if (terms.flat_map(|term| definitions.reached_parts(term))).any(|part| *part.op() == args) {
        return None;
    }
    let help = match first.starts_with('-') {
        true => "fsh's own options go before `-c`; all that follows the program is `$args`".into(),
        false => format!(
            "it reads standard input: give it the file with `<{first}`, or start it with `open($args.[0])`"
        ),
    };
    let message = format!("the program never looks at `{first}`");
    Some(Diagnostic::warning(&source.span(0..source.text.len()), message).with_help(help))
}
