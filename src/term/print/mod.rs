//! Terms as text, with no more brackets than it takes to parse back to the same term.

mod command;
mod operator;

use foldhash::{HashMap, HashSet};

use super::{Definitions, Kernel, Literal, Op, Term, Variable};
use crate::value::{Label, show, stack};
pub use command::ignores_input;
pub use operator::{INFIX, as_choice};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spelling {
    #[default]
    Ascii,
    Typeset,
}

#[derive(Clone, Copy)]
pub struct Notation {
    pub spelling: Spelling,
    /// Writes `tag(p) | case(f, g)` as an `if`, which a canonical form does not.
    pub has_ifs: bool,
}

impl From<Spelling> for Notation {
    fn from(spelling: Spelling) -> Self {
        let has_ifs = false;
        Self { spelling, has_ifs }
    }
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

/// The term with each name as it was written, whether or not it has been shadowed since.
pub fn print(term: &Term, definitions: &Definitions, spelling: Spelling) -> String {
    Printer::print(term, definitions, spelling.into(), &|_, _| 0)
}

/// How many later definitions or `let`s have taken the name that a term goes by.
type TimesShadowed<'a> = &'a dyn Fn(&str, &Term) -> usize;

pub struct Printer<'a> {
    out: String,
    definitions: &'a Definitions,
    spelling: Spelling,
    has_ifs: bool,
    times_shadowed: TimesShadowed<'a>,
    /// The names of the variables in scope, which a new one must not capture.
    taken: HashSet<String>,
    locals: HashMap<Variable, String>,
}

impl Printer<'_> {
    pub fn print(
        term: &Term,
        definitions: &Definitions,
        Notation { spelling, has_ifs }: Notation,
        times_shadowed: TimesShadowed,
    ) -> String {
        let globals = term.subterms().filter_map(|part| match part.op() {
            Op::Global(Variable { name, .. }) | Op::Unknown(name) => Some(name.to_string()),
            _ => None,
        });
        let mut printer = Printer {
            out: String::new(),
            definitions,
            spelling,
            has_ifs,
            times_shadowed,
            taken: globals.collect(),
            locals: HashMap::default(),
        };
        for variable in term.free_locals() {
            if !printer.locals.contains_key(variable) {
                let name = printer.unused_name(variable);
                printer.locals.insert(variable.clone(), name);
            }
        }
        printer.term(term, Rank::Pipe);
        printer.out
    }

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

    /// `name`, or `name@n` if it has been shadowed.
    fn reference(&self, name: &str, term: &Term) -> String {
        match (self.times_shadowed)(name, term) {
            0 => name.to_owned(),
            times => format!("{name}@{times}"),
        }
    }

    fn call(&mut self, name: &str, term: &Term) {
        let reference = self.reference(name, term);
        // Next to an operand, a name that is also an operator would be read as one.
        let is_operator = name.chars().all(|sign| "+-*/%=!<>&×≠≤≥∘◦".contains(sign));
        match (is_operator, term.args()) {
            (false, []) => self.put(&reference),
            (false, args) => self.enclosed(&format!("{reference}("), args, ")"),
            (true, []) => self.out.extend(["(", &reference, ")"]),
            (true, args @ [_]) => self.enclosed(&format!("({reference}("), args, "))"),
            (true, args) => self.enclosed("(", args, &format!("){reference}")),
        }
    }

    /// What follows the `$`, if the term is a variable.
    fn variable_name(&self, term: &Term) -> Option<String> {
        match term.op() {
            Op::Local(variable) => self.locals.get(variable).cloned(),
            Op::Global(variable) => Some(self.reference(&variable.name, term)),
            Op::Unknown(name) => Some(name.to_string()),
            _ => None,
        }
    }

    /// The forms that need no brackets round them.
    fn atom(&mut self, term: &Term) {
        let (args, is_typeset) = (term.args(), self.spelling == Spelling::Typeset);
        match term.op() {
            Op::Id => self.call("id", term),
            Op::Const(literal) => self.literal(literal, term),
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
            Op::Tag => self.call("tag", term),
            Op::Case(labels) => self.alternation(labels, term),
            Op::Interpolate => self.interpolation(args),
            Op::Sequence => self.sequence(term),
            _ if let Some(name) = self.variable_name(term) => self.out.extend(["$", &name]),
            Op::Parameter(_, name) => self.put(name),
            Op::Call(id) => self.call(&self.definitions[*id].name, term),
            Op::Primitive(_) if is_typeset && term.is(Kernel::Fail) => self.put("⊥"),
            Op::Primitive(primitive) => self.call(primitive.name, term),
            Op::CommandList(connectors) => self.command_list(connectors, args),
            Op::Hole(name) => self.out.extend(["?", name]),
            Op::Rewrite => self.enclosed("${rewrite ", args, "}"),
            Op::Ellipsis => self.put("..."),
            Op::Nth => self.call("nth", term),
            // The other forms are operators. Only an empty product or sum comes here.
            _ => self.enclosed("[", args, "]"),
        }
    }

    fn literal(&mut self, literal: &Literal, term: &Term) {
        match literal {
            Literal::Null => self.call("null", term),
            Literal::Bool(bool) => self.call(&bool.to_string(), term),
            Literal::Int(int) => self.put(&int.to_string()),
            Literal::Float(bits) => self.put(&show::float(f64::from_bits(*bits))),
            Literal::Text(text) if text.is_empty() && self.spelling == Spelling::Typeset => {
                self.call("φ", term)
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

    fn alternation(&mut self, labels: &[Option<Label>], case: &Term) {
        let is_typeset = self.spelling == Spelling::Typeset;
        let is_numbered = (1..)
            .zip(labels)
            .all(|(number, label)| *label == Some(Label::Number(number)));
        let open = self.reference("case", case) + "(";
        self.put(if is_typeset { "◁" } else { &open });
        self.separated(
            labels.iter().zip(case.args()),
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
            .is_some_and(|stage| stage.is(Kernel::Gt));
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
        let name = self.variable_name(term);
        if let Some(name) = name.filter(|name| !would_run_on && !name.contains('@')) {
            self.out.extend([sigil, &name]);
        } else {
            self.out.extend([sigil, "{"]);
            self.term(term, Rank::Pipe);
            self.put("}");
        }
    }

    /// A name for the variable that captures no other. It is taken from now on.
    fn unused_name(&mut self, variable: &Variable) -> String {
        let mut name = variable.name.to_string();
        let mut number = self.taken.len();
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{}{number}", variable.name);
        }
        name
    }
}
