//! Lowers an expression to a term.

use foldhash::HashSet;
use rpds::RedBlackTreeMapSync;

use super::operator::bind_all;
use super::{Names, Resolved, Scope};
use crate::check::warn;
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Entry, Expr, Kind, Quoted};
use crate::term::{Kernel, Literal, Name, Op, Term, Variable};
use crate::value::{Label, stack};

/// What an expression is for, which decides what may be left open in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    Running,
    /// From here on, `?f` is allowed.
    Definition,
    Reasoning,
    /// From here on, so are `...`, `nth` and variables that nothing binds.
    Rule,
    Condition,
}

pub struct Lowering<'a> {
    pub scope: &'a mut Scope,
    /// The definitions further down the file.
    pub(super) upcoming: Names,
    pub(super) parameters: Vec<Name>,
    pub locals: RedBlackTreeMapSync<Name, Variable>,
    pub purpose: Purpose,
    /// In the body of an entry of the library: where the user called it.
    pub(super) called_at: Option<Span>,
}

impl<'a> Lowering<'a> {
    pub fn new(scope: &'a mut Scope, upcoming: Names, purpose: Purpose) -> Self {
        Self {
            scope,
            upcoming,
            parameters: Vec::new(),
            locals: RedBlackTreeMapSync::new_sync(),
            purpose,
            called_at: None,
        }
    }

    pub fn expression(&mut self, expression: &Expr) -> Resolved<Term> {
        stack::guard(|| self.lower(&expression.kind, &expression.span))
    }

    pub(super) fn each<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Resolved<Vec<Term>> {
        expressions
            .into_iter()
            .map(|expression| self.expression(expression))
            .collect()
    }

    /// The body of a definition. Each value parameter runs on the input, and is bound by its name.
    pub(super) fn body(&mut self, written: &tree::Definition) -> Resolved<Term> {
        let mut values = Vec::new();
        for (position, span) in written.parameters.iter().enumerate() {
            self.parameters.push(span.text().into());
            if let Some(name) = span.text().strip_prefix('$') {
                let variable = Variable::fresh(name);
                self.locals.insert_mut(name.into(), variable.clone());
                let parameter = Op::Parameter(position, span.text().into());
                values.push((variable, Term::leaf(parameter, span.clone())));
            }
        }
        Ok(bind_all(values, self.expression(&written.body)?))
    }

    fn lower(&mut self, kind: &Kind, span: &Span) -> Resolved<Term> {
        let leaf = |op| Ok(Term::leaf(op, span.clone()));
        let node = |op, args| Ok(Term::new(op, args, span.clone()));
        match kind {
            Kind::Identity => leaf(Op::Id),
            Kind::Bottom => Ok(Kernel::Fail.term([], span)),
            Kind::Literal(literal) => leaf(Op::Const(literal.clone())),
            Kind::Ordinal(position) => leaf(Op::Project(*position)),
            Kind::Ellipsis if self.purpose >= Purpose::Rule => leaf(Op::Ellipsis),
            Kind::Ellipsis => Err(Diagnostic::at(span, "`...` is only for laws and rules")),
            Kind::Hole(name) if self.purpose > Purpose::Running => {
                leaf(Op::Hole(name.text().into()))
            }
            Kind::Hole(_) => Err(Diagnostic::at(
                span,
                format!("`{}` stands for any program, so it cannot run", span.text()),
            )
            .with_help("it belongs in `law`, `rule`, `prove` or `rewrite`")),
            Kind::Variable(name) => self.variable(name.text(), span),
            Kind::Call(call) => self.call(call),
            Kind::Interpolation(pieces) => {
                let pieces = pieces.iter().map(|piece| self.expansion(piece));
                node(Op::Interpolate, pieces.collect::<Resolved<_>>()?)
            }
            Kind::Joined(list) => Ok(Term::compose([
                self.expression(list)?,
                Kernel::Map.term([Kernel::Str.term([], span)], span),
                Kernel::Join.term([leaf(Op::Const(Literal::Text(" ".into())))?], span),
            ])),
            Kind::List(items) => node(Op::Construct, self.each(items)?),
            Kind::Record(entries) => self.record(entries, span),
            Kind::Alternation(entries) => self.alternation(entries, span),
            Kind::Conditional {
                branches,
                otherwise,
            } => self.conditional(branches, otherwise.as_deref(), span),
            // A lone `{name}` is a record only where the name is no program.
            Kind::Group(inner) => match (self.expression(inner), kind.lone_name(span)) {
                (Err(_), Some(name)) => self.record(&[Entry::of_field(name)], span),
                (Ok(program), Some(name)) => {
                    if let Some(warning) = warn::lone_name(name, &program, span) {
                        self.scope.warn(warning);
                    }
                    Ok(program)
                }
                (program, None) => program,
            },
            Kind::Sequence(steps) => {
                let steps = self.each(steps)?.into_iter().rev();
                let nested = steps
                    .reduce(|after, step| Term::new(Op::Sequence, vec![step, after], span.clone()));
                nested.map_or_else(|| leaf(Op::Id), Ok)
            }
            Kind::Pipeline(stages) => self.pipeline(stages),
            Kind::Chain(first, rest) => self.chain(first, rest, span),
            Kind::Assignment(path, assignment, value) => {
                self.assignment(path, *assignment, value, span)
            }
            Kind::Prefixed(prefix, operand) => self.prefixed(*prefix, operand, span),
            Kind::Suffixed(atom, suffixes) => self.suffixed(atom, suffixes),
            Kind::Copy {
                source,
                append,
                path,
            } => self.copy(source, *append, path, span),
            Kind::Commands(commands) => self.commands(commands, span),
            Kind::Rewriting { subject, target } => {
                let purpose = self.purpose;
                self.purpose = purpose.max(Purpose::Reasoning);
                let text = self.alphabet().rewriting(subject, target.as_ref(), span);
                self.purpose = purpose;
                text
            }
            Kind::Module(module) => {
                let is_pattern = self.purpose >= Purpose::Rule;
                self.alphabet().module_stage(module, is_pattern)
            }
            Kind::Query { name, arguments } => self.alphabet().query(name, arguments, span),
        }
    }

    fn pipeline(&mut self, stages: &[(Expr, Option<Span>)]) -> Resolved<Term> {
        let outer_locals = self.locals.clone();
        // Each `as` leaves the stages before it waiting for the ones after it.
        let mut waiting = Vec::new();
        let mut current = Vec::new();
        for (stage, name) in stages {
            let term = self.expression(stage)?;
            match name {
                None => current.push(term),
                Some(name) => {
                    let variable = Variable::fresh(name.text());
                    self.locals
                        .insert_mut(variable.name.clone(), variable.clone());
                    waiting.push((std::mem::take(&mut current), variable, term));
                }
            }
        }
        self.locals = outer_locals;
        let mut body = Term::compose(current);
        while let Some((before, variable, bound)) = waiting.pop() {
            body = Term::compose(
                before
                    .into_iter()
                    .chain([Term::bind(variable, bound, body)]),
            );
        }
        Ok(body)
    }

    fn conditional(
        &mut self,
        branches: &[(Expr, Expr)],
        otherwise: Option<&Expr>,
        span: &Span,
    ) -> Resolved<Term> {
        let lowered = (branches.iter())
            .map(|(test, branch)| {
                Ok((
                    Term::new(Op::Tag, vec![self.expression(test)?], test.span.clone()),
                    self.expression(branch)?,
                ))
            })
            .collect::<Resolved<Vec<_>>>()?;
        let last = match otherwise {
            Some(otherwise) => self.expression(otherwise)?,
            None => Term::leaf(Op::Id, span.clone()),
        };
        Ok(lowered
            .into_iter()
            .rev()
            .fold(last, |otherwise, (test, branch)| {
                Term::compose([
                    test,
                    Term::new(Op::numbered_case(2), vec![branch, otherwise], span.clone()),
                ])
            }))
    }

    fn record(&mut self, entries: &[Entry], span: &Span) -> Resolved<Term> {
        let mut seen = HashSet::default();
        let keys = entries.iter().map(|entry| match &entry.key {
            Some(key) if seen.insert(&key.text) => Ok(key.text.clone()),
            Some(key) => Err(Diagnostic::at(
                &key.span,
                format!("the key `{}` is given twice", key.text),
            )),
            None => Err(Diagnostic::at(&entry.value.span, "this field has no name")
                .with_help("write `name: value`")),
        });
        let op = Op::Record(keys.collect::<Resolved<_>>()?);
        Ok(Term::new(
            op,
            self.each(entries.iter().map(|entry| &entry.value))?,
            span.clone(),
        ))
    }

    pub(super) fn alternation(&mut self, entries: &[Entry], span: &Span) -> Resolved<Term> {
        if entries.is_empty() {
            return Err(Diagnostic::at(
                span,
                "an alternation needs a branch: `case(f, g)`",
            ));
        }
        let mut seen = HashSet::default();
        let mut labels = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            let place = entry
                .key
                .as_ref()
                .map_or(&entry.value.span, |key| &key.span);
            let label = entry
                .key
                .as_ref()
                .map_or(Ok(Some(Label::Number(index + 1))), label)?;
            match &label {
                None if index + 1 < entries.len() => {
                    return Err(Diagnostic::at(
                        place,
                        "`_` takes every other label, so it comes last",
                    ));
                }
                Some(label) if !seen.insert(label.clone()) => {
                    return Err(Diagnostic::at(
                        place,
                        format!("there are two branches for the label {label}"),
                    ));
                }
                _ => labels.push(label),
            }
        }
        let branches = self.each(entries.iter().map(|entry| &entry.value))?;
        Ok(Term::new(Op::Case(labels.into()), branches, span.clone()))
    }
}

/// The label that a branch's key stands for; none for `_`. In quotes, any key is a name.
fn label(key: &Quoted) -> Resolved<Option<Label>> {
    Ok(Some(match key.span.text() {
        "_" => return Ok(None),
        "true" => true.into(),
        "false" => false.into(),
        digits if digits.starts_with(|first: char| first.is_ascii_digit()) => {
            match digits.parse() {
                Ok(number @ 1..) => Label::Number(number),
                _ => {
                    return Err(Diagnostic::at(
                        &key.span,
                        "a label is a name, or an int counted from 1",
                    ));
                }
            }
        }
        _ => Label::Name(key.text.clone()),
    }))
}
