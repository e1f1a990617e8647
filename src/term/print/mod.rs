//! Terms as text, with no more brackets than it takes to parse back to the same term.

mod command;
mod operator;

use foldhash::{HashMap, HashSet};

use super::{Definitions, Literal, Op, Term, Variable};
use crate::value::{Label, show, stack};
pub use command::ignores_input;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spelling {
    #[default]
    Ascii,
    Typeset,
}

/// The operators that the report typesets, each after its ASCII spelling.
const TYPESET: &[(&str, &str)] = &[
    ("|", "∘"),
    ("+++", "⊕"),
    ("***", "⊗"),
    ("!=", "≠"),
    ("<=", "≤"),
    (">=", "≥"),
    ("*", "×"),
    ("===", "≡"),
];

impl Spelling {
    /// An operator, given in ASCII.
    pub fn operator(self, ascii: &str) -> &str {
        let typeset = TYPESET
            .iter()
            .find(|(plain, _)| self == Self::Typeset && *plain == ascii);
        typeset.map_or(ascii, |(_, typeset)| typeset)
    }
}

/// How tightly a form binds, from the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Pipe,
    Sum,
    Product,
    Or,
    And,
    Comparison,
    Addition,
    Multiplication,
    Prefix,
    Suffix,
}

impl Rank {
    pub fn tighter(self) -> Self {
        match self {
            Self::Pipe => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Or,
            Self::Or => Self::And,
            Self::And => Self::Comparison,
            Self::Comparison => Self::Addition,
            Self::Addition => Self::Multiplication,
            Self::Multiplication => Self::Prefix,
            Self::Prefix | Self::Suffix => Self::Suffix,
        }
    }
}

pub fn print(term: &Term, definitions: &Definitions, spelling: Spelling) -> String {
    let bound: HashSet<_> = (term.subterms())
        .filter_map(|part| {
            if let Op::Bind(variable) = part.op() {
                Some(variable)
            } else {
                None
            }
        })
        .collect();
    let free = term.subterms().filter_map(|part| match part.op() {
        Op::Global(variable) | Op::Local(variable) if !bound.contains(variable) => {
            Some(&variable.name)
        }
        Op::Unknown(name) => Some(name),
        _ => None,
    });
    let mut printer = Printer {
        out: String::new(),
        definitions,
        spelling,
        taken: free.map(|name| name.to_string()).collect(),
        locals: HashMap::default(),
    };
    printer.term(term, Rank::Pipe);
    printer.out
}

struct Printer<'a> {
    out: String,
    definitions: &'a Definitions,
    spelling: Spelling,
    /// The names of the variables in scope, which a new one must not capture.
    taken: HashSet<String>,
    locals: HashMap<Variable, String>,
}

impl Printer<'_> {
    fn put(&mut self, text: &str) {
        self.out.push_str(text);
    }

    /// Prints a term where anything looser than `loosest` needs brackets.
    fn term(&mut self, term: &Term, loosest: Rank) {
        stack::guard(|| self.stages(term.stages(), loosest));
    }

    fn separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            self.put(if index == 0 { "" } else { separator });
            write(self, item);
        }
    }

    fn enclosed(&mut self, open: &str, terms: &[Term], close: &str) {
        self.put(open);
        self.separated(terms, ", ", |printer, term| printer.term(term, Rank::Pipe));
        self.put(close);
    }

    fn call(&mut self, name: &str, args: &[Term]) {
        self.put(name);
        if !args.is_empty() {
            self.enclosed("(", args, ")");
        }
    }

    /// The forms that need no brackets round them.
    fn atom(&mut self, term: &Term) {
        let (args, is_typeset) = (term.args(), self.spelling == Spelling::Typeset);
        match term.op() {
            Op::Id => self.put("id"),
            Op::Const(literal) => self.literal(literal),
            Op::Construct => self.enclosed("[", args, "]"),
            Op::Record(keys) => {
                self.put("{");
                self.separated(keys.iter().zip(args), ", ", |printer, (key, value)| {
                    printer.key(key);
                    printer.put(": ");
                    printer.term(value, Rank::Pipe);
                });
                self.put("}");
            }
            Op::Project(position) => self.put(&show::ordinal(*position)),
            Op::Field { name, optional } => {
                self.put(".");
                self.key(name);
                self.put(if *optional { "?" } else { "" });
            }
            Op::Tag => self.call("tag", args),
            Op::Case(labels) => self.alternation(labels, args),
            Op::Interpolate => self.interpolation(args),
            Op::Sequence => self.sequence(term),
            Op::Local(variable) | Op::Global(variable) => {
                let name = self
                    .locals
                    .get(variable)
                    .map_or(&*variable.name, String::as_str);
                self.out.extend(["$", name]);
            }
            Op::Unknown(name) => self.out.extend(["$", name]),
            Op::Parameter(_, name) => self.put(name),
            Op::Call(id) => self.call(&self.definitions[*id].name, args),
            Op::Primitive(_) if is_typeset && term.is_primitive("fail") => self.put("⊥"),
            Op::Primitive(primitive) => self.call(primitive.name, args),
            Op::CommandList(connectors) => self.command_list(connectors, args),
            Op::Hole(name) => self.out.extend(["?", name]),
            Op::Rewrite => self.enclosed("${rewrite ", args, "}"),
            Op::Ellipsis => self.put("..."),
            Op::Nth => self.call("nth", args),
            // The other forms are operators. Only an empty product or sum comes here.
            _ => self.enclosed("[", args, "]"),
        }
    }

    fn literal(&mut self, literal: &Literal) {
        match literal {
            Literal::Null => self.put("null"),
            Literal::Bool(bool) => self.put(&bool.to_string()),
            Literal::Int(int) => self.put(&int.to_string()),
            Literal::Float(bits) => self.put(&show::float(f64::from_bits(*bits))),
            Literal::Text(text) if text.is_empty() && self.spelling == Spelling::Typeset => {
                self.put("φ")
            }
            Literal::Text(text) => self.put(&show::quoted(text)),
        }
    }

    fn key(&mut self, key: &[u8]) {
        match show::is_name(key) {
            true => self.put(&String::from_utf8_lossy(key)),
            false => self.put(&show::quoted(key)),
        }
    }

    fn alternation(&mut self, labels: &[Option<Label>], branches: &[Term]) {
        let is_typeset = self.spelling == Spelling::Typeset;
        let is_numbered = (1..)
            .zip(labels)
            .all(|(number, label)| *label == Some(Label::Number(number)));
        self.put(if is_typeset { "◁" } else { "case(" });
        self.separated(
            labels.iter().zip(branches),
            ", ",
            |printer, (label, branch)| {
                match label {
                    _ if is_numbered => {}
                    None => printer.put("_"),
                    Some(Label::Number(number)) => printer.put(&number.to_string()),
                    Some(Label::Name(name)) if matches!(&**name, b"_" | b"true" | b"false") => {
                        printer.put(&show::quoted(name))
                    }
                    Some(Label::Name(name)) => printer.key(name),
                }
                printer.put(if is_numbered { "" } else { ": " });
                printer.term(branch, Rank::Pipe);
            },
        );
        self.put(if is_typeset { "▷" } else { ")" });
    }

    fn sequence(&mut self, mut term: &Term) {
        self.put("(");
        while let (Op::Sequence, [step, after]) = (term.op(), term.args()) {
            self.statement(step);
            self.put("; ");
            term = after;
        }
        self.term(term, Rank::Pipe);
        self.put(")");
    }

    /// A statement that ends in `>` is bracketed, or it could be taken for a redirection.
    fn statement(&mut self, term: &Term) {
        let mut last = term;
        while let Some((Op::Bind(_), [_, body])) =
            last.stages().last().map(|stage| (stage.op(), stage.args()))
        {
            last = body;
        }
        let is_greater = last
            .stages()
            .last()
            .is_some_and(|stage| stage.is_primitive("gt"));
        self.term(term, if is_greater { Rank::Suffix } else { Rank::Pipe });
    }

    fn interpolation(&mut self, pieces: &[Term]) {
        fn text(piece: &Term) -> Option<&[u8]> {
            match piece.op() {
                Op::Const(Literal::Text(text)) if !text.is_empty() => Some(text),
                _ => None,
            }
        }
        self.put("\"");
        // Neighbouring texts would be read back as one, and a text alone as a constant.
        let mut may_be_bare = pieces.len() > 1;
        for (index, piece) in pieces.iter().enumerate() {
            match text(piece).filter(|_| may_be_bare) {
                Some(text) => self.put(&show::escaped(text)),
                None => self.expansion("$", piece, pieces.get(index + 1).and_then(text)),
            }
            may_be_bare = !may_be_bare || text(piece).is_none();
        }
        self.put("\"");
    }

    /// `$name` or `${term}`, in a string or a command. `following` is any text that comes next.
    fn expansion(&mut self, sigil: &str, term: &Term, following: Option<&[u8]>) {
        let would_run_on = following.and_then(<[u8]>::first).is_some_and(|next| {
            next.is_ascii_alphanumeric()
                || *next == b'_'
                || (*next == b'.' && *term.op() == Op::Global(Variable::env()))
                || !next.is_ascii()
        });
        let start = self.out.len();
        if matches!(term.op(), Op::Local(_) | Op::Global(_) | Op::Unknown(_)) && !would_run_on {
            self.atom(term);
            self.out.replace_range(start..=start, sigil);
        } else {
            self.out.extend([sigil, "{"]);
            self.term(term, Rank::Pipe);
            self.put("}");
        }
    }

    /// Prints `bound as $name`, under a name that captures nothing, and gives that name.
    fn binder(&mut self, variable: &Variable, bound: &Term) -> String {
        self.term(bound, Rank::Sum);
        let mut name = variable.name.to_string();
        let mut number = self.taken.len();
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{}{number}", variable.name);
        }
        self.out.extend([" as $", &name]);
        name
    }
}
