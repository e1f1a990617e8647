//! Writes a rule of any arity out for one arity.
//!
//! An operand followed by `...` is repeated for `$i` from 1 to `$n`, and `$k` is any one of those
//! numbers. `?f_i` and `?f_k` name the members of a family of holes.

use crate::term::{Kernel, Literal, Name, Op, Term};
use crate::value::stack;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Arity {
    pub n: usize,
    pub k: usize,
}

pub fn mentions_n(term: &Term) -> bool {
    mentions_k(term)
        || mentions(term, &|part| {
            matches!(part.op(), Op::Ellipsis | Op::Nth) || is_index(part, "n")
        })
}

pub fn mentions_k(term: &Term) -> bool {
    mentions(term, &|part| match part.op() {
        Op::Hole(name) => name.ends_with("_k"),
        _ => is_index(part, "k"),
    })
}

/// In a command, `$n` and `$k` are words like any other.
fn mentions(term: &Term, is_sought: &impl Fn(&Term) -> bool) -> bool {
    let in_args = || term.args().iter().any(|arg| mentions(arg, is_sought));
    is_sought(term) || (!matches!(term.op(), Op::Command(_)) && stack::guard(in_args))
}

fn is_index(term: &Term, index: &str) -> bool {
    matches!(term.op(), Op::Unknown(name) if **name == *index)
}

/// A `...` that does not follow an operand of a stage that takes any number of them.
pub fn misplaced_ellipsis(term: &Term) -> Option<&Term> {
    let is_ellipsis = |arg: &&Term| *arg.op() == Op::Ellipsis;
    let in_parts = term.subterms().find_map(|part| {
        let repeats = match part.op() {
            Op::Construct | Op::Product | Op::Sum | Op::Case(_) | Op::Compose => true,
            Op::Primitive(primitive) => primitive.accepts(part.args().len() + 1),
            _ => false,
        };
        let checked = if repeats { 1 } else { part.args().len() };
        part.args().iter().take(checked).find(is_ellipsis)
    });
    Some(term).filter(is_ellipsis).or(in_parts)
}

impl Arity {
    /// `None` if the term has no form of this arity, as a product of one has none.
    pub fn expand_all(self, terms: &[Term]) -> Option<Vec<Term>> {
        self.expand_list(terms, None)
    }

    fn expand_list(self, terms: &[Term], i: Option<usize>) -> Option<Vec<Term>> {
        let mut expanded = Vec::new();
        for (position, term) in terms.iter().enumerate() {
            match terms.get(position + 1).map(Term::op) {
                _ if *term.op() == Op::Ellipsis => {}
                Some(Op::Ellipsis) => {
                    for i in 1..=self.n {
                        expanded.push(self.expand_at(term, Some(i))?);
                    }
                }
                _ => expanded.push(self.expand_at(term, i)?),
            }
        }
        Some(expanded)
    }

    fn expand_at(self, term: &Term, i: Option<usize>) -> Option<Term> {
        let span = term.span().clone();
        if let Some(number) = self.index(term, i) {
            return Some(Term::leaf(Op::Const(Literal::Int(number.into())), span));
        }
        if let Op::Command(_) = term.op() {
            return Some(term.clone());
        }
        if *term.op() == Op::Compose {
            let stages = self.choose_by_index(term.args(), i);
            return Some(Term::compose(self.expand_list(&stages, i)?));
        }
        let is_repeated = term.args().iter().any(|arg| *arg.op() == Op::Ellipsis);
        let args = stack::guard(|| self.expand_list(term.args(), i))?;
        let op = match (term.op(), args.as_slice()) {
            (Op::Hole(name), _) => Op::Hole(self.member(name, i)),
            (Op::Nth, [index]) => {
                let position = self.position(index, i).filter(|position| *position > 0)?;
                return Some(Term::leaf(Op::Project(position), span));
            }
            (Op::Product | Op::Sum, [] | [_]) | (Op::Case(_), []) => return None,
            (Op::Primitive(primitive), _) if !primitive.accepts(args.len()) => return None,
            (Op::Case(_), _) if is_repeated => Op::numbered_case(args.len()),
            (op, _) => op.clone(),
        };
        Some(Term::new(op, args, span))
    }

    fn index(self, term: &Term, i: Option<usize>) -> Option<usize> {
        match term.op() {
            Op::Unknown(name) if **name == *"n" => Some(self.n),
            Op::Unknown(name) if **name == *"k" => Some(self.k),
            Op::Unknown(name) if **name == *"i" => i,
            _ => None,
        }
    }

    /// The value of a sum or difference of indices and ints, as `nth` takes.
    fn position(self, term: &Term, i: Option<usize>) -> Option<usize> {
        if let Op::Const(Literal::Int(number)) = term.op() {
            return number.try_into().ok();
        }
        let [pair, operator] = term.stages() else {
            return self.index(term, i);
        };
        let (Op::Construct, [left, right]) = (pair.op(), pair.args()) else {
            return None;
        };
        let (left, right) = stack::guard(|| self.position(left, i).zip(self.position(right, i)))?;
        match operator.is(Kernel::Add) {
            true => left.checked_add(right),
            false => left.checked_sub(right).filter(|_| operator.is(Kernel::Sub)),
        }
    }

    fn member(self, name: &Name, i: Option<usize>) -> Name {
        match (name.rsplit_once('_'), i) {
            (Some((family, "i")), Some(i)) => format!("{family}_{i}").into(),
            (Some((family, "k")), _) => format!("{family}_{}", self.k).into(),
            _ => name.clone(),
        }
    }

    /// Settles `if $i == $k then f else g end`, which singles out one operand.
    fn choose_by_index(self, stages: &[Term], i: Option<usize>) -> Vec<Term> {
        let choice = |stages: &[Term]| {
            let [tag, case, ..] = stages else { return None };
            let ([test], [yes, no]) = (tag.args(), case.args()) else {
                return None;
            };
            let [pair, eq] = test.stages() else {
                return None;
            };
            let [left, right] = pair.args() else {
                return None;
            };
            let is_if = *tag.op() == Op::Tag && *case.op() == Op::numbered_case(2);
            let is_equal = self.index(left, i)? == self.index(right, i)?;
            (is_if && eq.is(Kernel::Eq)).then(|| if is_equal { yes } else { no }.clone())
        };
        let (mut chosen, mut rest) = (Vec::new(), stages);
        while let Some(first) = rest.first() {
            let (stage, taken) = choice(rest).map_or((first.clone(), 1), |branch| (branch, 2));
            chosen.push(stage);
            rest = &rest[taken..];
        }
        chosen
    }
}
