//! A composition whose two sides cannot fit, and how it is reported.

use super::fit::{Bindings, Fit};
use super::unknowns::Unknowns;
use crate::source::{Diagnostic, Span};
use crate::term::types::Type;
use crate::term::{Kernel, Op, Term};
use crate::value::{LIST_OF_RECORD, ON_EACH};

const MOST_ALTERNATIVES_NAMED: usize = 3;

/// Most are found in branches that never run, so the message is only built on demand.
pub struct Misfit {
    pub stage: Term,
    pub found: Type,
    pub wanted: Vec<Type>,
    pub blame: Blame,
    /// The outermost call that led here.
    pub call: Option<Span>,
}

pub enum Blame {
    /// The input, with the nearest stage before it and what that gives.
    Input(Option<(Span, Type)>),
    /// The output of an argument.
    Argument(Term),
}

impl Misfit {
    pub fn diagnostic(&self) -> Diagnostic {
        let (stage, found, wanted) = (self.stage_name(), &self.found, self.wanted_text());
        let mut diagnostic = match &self.blame {
            Blame::Input(origin) => {
                let mut diagnostic = Diagnostic::new(format!("{stage} cannot take {found}"))
                    .with_label(self.stage.span(), format!("takes {wanted}"));
                if let Some((span, given)) = origin {
                    diagnostic = diagnostic.with_label(span, format!("gives {given}"));
                }
                diagnostic
            }
            Blame::Argument(argument) => {
                Diagnostic::new(format!("the argument of {stage} must give {wanted}"))
                    .with_label(argument.span(), format!("gives {found}"))
            }
        };
        if let Some(call) = &self.call {
            diagnostic = diagnostic.with_label(call, "in this call");
        }
        self.with_advice(diagnostic)
    }

    /// The alternatives that no other one includes.
    fn wanted_text(&self) -> String {
        let includes = |wide: &Type, narrow: &Type| {
            Bindings::default().fit(&Unknowns::default(), narrow, wide) == Fit::Always
        };
        let widest = self.wanted.iter().filter(|one| {
            !self
                .wanted
                .iter()
                .any(|other| includes(other, one) && !includes(one, other))
        });
        let widest: Vec<Type> = widest.cloned().collect();
        match widest.len().checked_sub(MOST_ALTERNATIVES_NAMED) {
            None | Some(0 | 1) => Type::union(widest).to_string(),
            Some(more) => {
                let first = Type::union(widest.into_iter().take(MOST_ALTERNATIVES_NAMED));
                format!("{first}, or {more} more")
            }
        }
    }

    fn stage_name(&self) -> String {
        match self.stage.op() {
            Op::Primitive(primitive) => format!("`{}`", primitive.name),
            Op::Project(_) | Op::Field { .. } if self.stage.span().is_known() => {
                format!("`{}`", self.stage.span().text())
            }
            Op::Product => format!("a product of {}", self.stage.args().len()),
            Op::Case(_) => "`case`".to_owned(),
            Op::Sum => "a sum".to_owned(),
            Op::Tag => "`if` or `tag`".to_owned(),
            Op::And => "`and`".to_owned(),
            Op::Or => "`or`".to_owned(),
            Op::Source => "a source".to_owned(),
            Op::Sink { .. } => "a sink".to_owned(),
            _ => "this stage".to_owned(),
        }
    }

    fn with_advice(&self, diagnostic: Diagnostic) -> Diagnostic {
        if let Op::Primitive(primitive) = self.stage.op()
            && let Some(advice) = (primitive.checking.advice)(&self.found)
        {
            return diagnostic.with_help(advice);
        }
        let is_text = |part: &Type| matches!(part, Type::String | Type::Fd);
        let wants = |test: fn(&Type) -> bool| self.wanted.iter().flat_map(Type::members).any(test);
        let wants_number = self
            .wanted
            .iter()
            .flat_map(Type::subtypes)
            .any(|part| *part == Type::Int);
        let is_input = matches!(self.blame, Blame::Input(_));
        let advice = match (&self.found, self.stage.op()) {
            _ if matches!(&self.blame, Blame::Argument(test) if test.is(Kernel::Set))
                && wants(|kind| *kind == Type::Bool) =>
            {
                "`=` assigns; to compare, write `==`"
            }
            (Type::Record(row), Op::Field { name, .. }) => {
                let keys: Vec<_> = row
                    .known
                    .iter()
                    .map(|(key, _)| key.to_str_lossy())
                    .collect();
                return diagnostic.suggesting(&name.to_str_lossy(), keys.iter().map(AsRef::as_ref));
            }
            (Type::Null, Op::Tag) => {
                "the report's test `null` is `empty`, unless the script starts with `load shultis`"
            }
            (Type::List(_), Op::Field { .. }) => {
                "to take a field of each component, use `map(...)`"
            }
            (Type::Set(_), _) if wants(|kind| matches!(kind, Type::List(_))) => {
                "make a list of the set first, with `to_list`"
            }
            (Type::Record(_), _) if wants(|kind| matches!(kind, Type::List(_))) => LIST_OF_RECORD,
            (_, Op::Case(_) | Op::Sum) if !matches!(self.found, Type::Labelled(_)) => {
                "label the value first, with `tag(...)`"
            }
            (found, _) if is_text(found) && wants(|kind| matches!(kind, Type::Record(_))) => {
                "read the text first, with `from_json` or another reader"
            }
            (found, _) if is_text(found) && wants(|kind| matches!(kind, Type::List(_))) => {
                "cut the text up first, with `lines`, `words` or a reader such as `from_csv`"
            }
            (Type::List(_), _) if is_input && !wants(|kind| matches!(kind, Type::List(_))) => {
                ON_EACH
            }
            (found, _) if wants_number && found.subtypes().any(is_text) => {
                "text becomes a number only through `num`"
            }
            _ => return diagnostic,
        };
        diagnostic.with_help(advice)
    }
}
