//! Prints pipelines, finding in their stages the operators that were lowered to them.

use super::command::pipeline_length;
use super::{Printer, Rank, Spelling};
use crate::term::{Kernel, Literal, Op, Term};

/// Each primitive that has an infix spelling.
pub const INFIX: &[(Kernel, &str, Rank)] = &[
    (Kernel::Eq, "==", Rank::Comparison),
    (Kernel::Ne, "!=", Rank::Comparison),
    (Kernel::Lt, "<", Rank::Comparison),
    (Kernel::Le, "<=", Rank::Comparison),
    (Kernel::Gt, ">", Rank::Comparison),
    (Kernel::Ge, ">=", Rank::Comparison),
    (Kernel::Add, "+", Rank::Addition),
    (Kernel::Sub, "-", Rank::Addition),
    (Kernel::Concat, "++", Rank::Addition),
    (Kernel::Mul, "*", Rank::Multiplication),
    (Kernel::Div, "/", Rank::Multiplication),
    (Kernel::Idiv, "//", Rank::Multiplication),
    (Kernel::Mod, "%", Rank::Multiplication),
];

/// One or more stages that are written as one.
#[derive(Clone, Copy)]
enum Form<'a> {
    Infix(&'a Term, &'static str, Rank, &'a Term),
    /// `f *** g *** h`
    Flat(&'static str, Rank, &'a [Term]),
    Prefix(&'static str, &'a [Term]),
    Sink(&'static str, &'a Term),
    /// An operand, its index or two bounds, and whether a `?` follows.
    Subscript(&'a Term, &'a [Term], bool),
    Source(&'a Term),
    Power(&'a Term, u64),
    Iterate(&'a Term, &'static str),
    /// `$x.a.b`
    Path(&'a [Term]),
    Commands(&'a [Term]),
    Bind(&'a Term),
    If([&'a Term; 3]),
    Atom(&'a Term),
}

impl Form<'_> {
    fn rank(self) -> Rank {
        match self {
            Self::Bind(_) => Rank::Pipe,
            Self::Infix(_, _, rank, _) | Self::Flat(_, rank, _) => rank,
            // It reaches over whatever binds tighter to its right.
            Self::Sink(..) => Rank::And,
            Self::Prefix(..) | Self::Source(_) => Rank::Prefix,
            Self::Atom(term) if is_negative(term) => Rank::Prefix,
            _ => Rank::Suffix,
        }
    }
}

fn is_negative(term: &Term) -> bool {
    match term.op() {
        Op::Const(Literal::Int(int)) => *int < 0.into(),
        Op::Const(Literal::Float(bits)) => f64::from_bits(*bits).is_sign_negative(),
        _ => false,
    }
}

/// A construction and the primitive after it, if an operator spells the two.
fn operation<'a>(operands: &'a Term, primitive: &Term) -> Option<Form<'a>> {
    if *operands.op() != Op::Construct
        || operands.args().iter().any(|arg| *arg.op() == Op::Ellipsis)
    {
        return None;
    }
    let (operand, subscripts) = operands.args().split_first()?;
    match (primitive.op().kernel()?, subscripts) {
        (Kernel::Index, [_]) | (Kernel::Slice, [_, _]) => {
            Some(Form::Subscript(operand, subscripts, false))
        }
        (Kernel::IndexOrNull, [_]) => Some(Form::Subscript(operand, subscripts, true)),
        (kernel, [right]) => {
            let (_, spelling, rank) = INFIX.iter().find(|(own, ..)| *own == kernel)?;
            Some(Form::Infix(operand, spelling, *rank, right))
        }
        _ => None,
    }
}

/// The test and the branches, if the stages start with an `if`.
pub fn as_choice(stages: &[Term]) -> Option<[&Term; 3]> {
    match stages {
        [tag, case, ..] if *tag.op() == Op::Tag && *case.op() == Op::numbered_case(2) => {
            Some([tag.args().first()?, &case.args()[0], &case.args()[1]])
        }
        _ => None,
    }
}

impl Printer<'_> {
    /// The form of the first stages, and how many it covers.
    fn form<'t>(&self, stages: &'t [Term]) -> (Form<'t>, usize) {
        let first = &stages[0];
        if let Some(form) = stages.get(1).and_then(|second| operation(first, second)) {
            return (form, 2);
        }
        // `tag(2) | case(f, g)` asks no question.
        if let Some(choice) = as_choice(stages).filter(|_| self.has_ifs)
            && !matches!(choice[0].op(), Op::Const(Literal::Int(_)))
        {
            return (Form::If(choice), 2);
        }
        let is_typeset = self.spelling == Spelling::Typeset;
        let form = match (first.op(), first.args()) {
            (Op::Command(_), _) => {
                let length = pipeline_length(stages);
                return (Form::Commands(&stages[..length]), length);
            }
            (Op::Field { .. } | Op::Local(_) | Op::Global(_), _) => {
                let fields = stages[1..]
                    .iter()
                    .take_while(|stage| matches!(stage.op(), Op::Field { .. }));
                let length = 1 + fields.count();
                return (Form::Path(&stages[..length]), length);
            }
            (Op::Product, operands @ [_, _, ..]) => Form::Flat("***", Rank::Product, operands),
            (Op::Sum, operands @ [_, _, ..]) => Form::Flat("+++", Rank::Sum, operands),
            (Op::Or, [left, right]) => Form::Infix(left, "or", Rank::Or, right),
            (Op::And, [left, right]) => Form::Infix(left, "and", Rank::And, right),
            (Op::Quote, [operand]) => Form::Prefix("&", operand.stages()),
            (Op::Tag, [operand]) if is_typeset => Form::Prefix("↑", operand.stages()),
            (Op::Sink { append }, [path]) => Form::Sink(if *append { ">>" } else { ">" }, path),
            (Op::Source, [path]) => Form::Source(path),
            (Op::Power(count), [base]) => Form::Power(base, *count),
            (Op::Primitive(primitive), [base]) if is_typeset => match primitive.kernel {
                Some(Kernel::Loop) => Form::Iterate(base, "^∘*"),
                Some(Kernel::Map) => Form::Iterate(base, "^⊗*"),
                Some(Kernel::Inside) => Form::Iterate(base, "^⊕*"),
                _ => Form::Atom(first),
            },
            (Op::Bind(_), [_, _]) => Form::Bind(first),
            _ => Form::Atom(first),
        };
        (form, 1)
    }

    /// The form of all the stages, if they have one between them.
    fn whole_form<'t>(&self, stages: &'t [Term]) -> Option<Form<'t>> {
        let (form, length) = self.form(stages);
        let is_number = matches!(
            stages[0].op(),
            Op::Const(Literal::Int(_) | Literal::Float(_))
        );
        match &stages[length..] {
            [] => Some(form),
            [last] if last.is(Kernel::Neg) && !is_number => {
                Some(Form::Prefix("-", &stages[..length]))
            }
            _ => None,
        }
    }

    pub(super) fn stages(&mut self, stages: &[Term], loosest: Rank) {
        match self.whole_form(stages) {
            Some(form) => self.write(form, loosest),
            None => self.bracketed(loosest > Rank::Pipe, |printer| printer.pipeline(stages)),
        }
    }

    fn bracketed(&mut self, is_needed: bool, write: impl FnOnce(&mut Self)) {
        self.put(if is_needed { "(" } else { "" });
        write(self);
        self.put(if is_needed { ")" } else { "" });
    }

    fn operator(&mut self, ascii: &str) {
        self.out.extend([" ", self.spelling.operator(ascii), " "]);
    }

    fn pipeline(&mut self, mut stages: &[Term]) {
        while !stages.is_empty() {
            let (form, length) = self.form(stages);
            stages = &stages[length..];
            // A binding reaches to the end of its pipeline.
            self.write(
                form,
                if stages.is_empty() {
                    Rank::Pipe
                } else {
                    Rank::Sum
                },
            );
            if !stages.is_empty() {
                self.operator("|");
            }
        }
    }

    fn write(&mut self, form: Form, loosest: Rank) {
        self.bracketed(form.rank() < loosest, |printer| printer.write_bare(form));
    }

    fn write_bare(&mut self, form: Form) {
        match form {
            Form::Infix(left, spelling, rank, right) => {
                let start = self.out.len();
                self.operand(
                    left,
                    if rank == Rank::Comparison {
                        rank.tighter()
                    } else {
                        rank
                    },
                );
                // `f< - g` would be a comparison, and `f< > g` a copy.
                if self.out.ends_with('<') && matches!(spelling, "-" | ">") {
                    self.out.insert(start, '(');
                    self.put(")");
                }
                self.operator(spelling);
                self.operand(right, rank.tighter());
            }
            Form::Flat(spelling, rank, operands) => {
                let separator = format!(" {} ", self.spelling.operator(spelling));
                self.separated(operands, &separator, |printer, operand| {
                    printer.term(operand, rank.tighter())
                });
            }
            Form::Prefix(spelling, operand) => {
                // `&&` is not two quotations.
                let is_doubled =
                    spelling == "&" && matches!(operand, [only] if *only.op() == Op::Quote);
                self.put(spelling);
                crate::value::stack::guard(|| {
                    self.stages(
                        operand,
                        if is_doubled {
                            Rank::Suffix
                        } else {
                            Rank::Prefix
                        },
                    )
                });
            }
            Form::Sink(spelling, path) => {
                self.put(spelling);
                self.term(path, Rank::Prefix);
            }
            Form::Subscript(operand, subscripts, is_optional) => {
                if *operand.op() != Op::Id {
                    self.term(operand, Rank::Suffix);
                }
                self.put(".[");
                self.separated(subscripts, ":", |printer, bound| {
                    if subscripts.len() == 1 || *bound.op() != Op::Const(Literal::Null) {
                        printer.term(bound, Rank::Pipe);
                    }
                });
                self.put(if is_optional { "]?" } else { "]" });
            }
            Form::Source(path) if *path.op() == Op::Const(Literal::Text("".into())) => {
                self.put("\"\"<")
            }
            Form::Source(path) => self.suffixed(path, "<"),
            Form::Power(base, count) => self.suffixed(base, &format!("^{count}")),
            Form::Iterate(base, spelling) => self.suffixed(base, spelling),
            Form::Path(steps) => steps.iter().for_each(|step| self.atom(step)),
            Form::Commands(commands) => self.command_pipeline(commands),
            Form::Bind(term) => self.binding(term),
            Form::If(choice) => self.conditional(choice),
            Form::Atom(term) => self.atom(term),
        }
    }

    fn conditional(&mut self, [mut test, mut yes, mut no]: [&Term; 3]) {
        loop {
            self.put("if ");
            self.term(test, Rank::Pipe);
            self.put(" then ");
            self.term(yes, Rank::Pipe);
            self.put(" el");
            match self.whole_form(no.stages()) {
                Some(Form::If(next)) => [test, yes, no] = next,
                _ => break,
            }
        }
        self.put("se ");
        self.term(no, Rank::Pipe);
        self.put(" end");
    }

    /// Beside an operator, the input is written as people write it there: `. + 1`.
    fn operand(&mut self, term: &Term, loosest: Rank) {
        match term.op() {
            Op::Id => self.put("."),
            _ => self.term(term, loosest),
        }
    }

    fn suffixed(&mut self, operand: &Term, suffix: &str) {
        self.term(operand, Rank::Suffix);
        self.put(suffix);
    }

    fn binding(&mut self, term: &Term) {
        let (Op::Bind(variable), [bound, body]) = (term.op(), term.args()) else {
            return;
        };
        self.term(bound, Rank::Sum);
        let name = self.unused_name(variable);
        self.out.extend([" as $", &name]);
        let outer = self.locals.insert(variable.clone(), name.clone());
        self.operator("|");
        self.term(body, Rank::Pipe);
        self.taken.remove(&name);
        self.locals.remove(variable);
        self.locals
            .extend(outer.map(|outer| (variable.clone(), outer)));
    }
}
