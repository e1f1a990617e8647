//! Which parts of a value the rest of a program looks at, worked out from the back.

use crate::term::{Literal, Op, Strictness, Term};
use crate::value::{Demand, Part, stack};

/// How far into a term, and into a value, the analysis looks before it assumes the worst.
const REACH: usize = 8;
const MOST_PARTS: usize = 64;

#[derive(Clone, PartialEq)]
pub enum Need {
    Whole,
    /// These parts and, if the value is a list, this much of every component.
    Parts(Vec<(Part, Need)>, Option<Box<Need>>),
}

impl Need {
    const NOTHING: Self = Self::Parts(Vec::new(), None);

    /// What `term` needs of its input, when this is needed of its output.
    pub fn before(&self, term: &Term) -> Self {
        of_input(term, self, REACH).cut(REACH)
    }

    /// What is needed of any one component of a list.
    pub fn of_items(&self) -> Self {
        let Self::Parts(parts, each) = self else {
            return Self::Whole;
        };
        let needs = parts.iter().map(|(_, need)| need).chain(each.as_deref());
        needs.cloned().fold(Self::NOTHING, Self::and)
    }

    /// What is needed of the output of the program given to `primitive`.
    pub fn of_argument(&self, primitive: &str) -> Self {
        match primitive {
            "map" => self.of_items(),
            "flat_map" => Self::each(self.of_items()),
            _ => Self::Whole,
        }
    }

    pub fn to_demand(&self) -> Demand {
        match self {
            Self::Parts(parts, None) => {
                let demands = parts
                    .iter()
                    .map(|(part, need)| (part.clone(), need.to_demand()));
                Demand::Parts(demands.collect())
            }
            _ => Demand::Whole,
        }
    }

    fn each(need: Self) -> Self {
        Self::Parts(Vec::new(), Some(Box::new(need)))
    }

    fn part(part: Part, need: &Self) -> Self {
        Self::Parts(vec![(part, need.clone())], None)
    }

    fn of_part(&self, wanted: &Part) -> Self {
        let Self::Parts(parts, each) = self else {
            return Self::Whole;
        };
        let found = parts.iter().filter(|(part, _)| part == wanted);
        let needs = found.map(|(_, need)| need).chain(each.as_deref());
        needs.cloned().fold(Self::NOTHING, Self::and)
    }

    fn and(self, other: Self) -> Self {
        let (Self::Parts(mut parts, each), Self::Parts(more, more_each)) = (self, other) else {
            return Self::Whole;
        };
        for (part, need) in more {
            match parts.iter_mut().find(|(known, _)| *known == part) {
                Some((_, known)) => *known = std::mem::replace(known, Self::Whole).and(need),
                None => parts.push((part, need)),
            }
        }
        if parts.len() > MOST_PARTS {
            return Self::Whole;
        }
        let each = each.into_iter().chain(more_each).map(|need| *need);
        Self::Parts(parts, each.reduce(Self::and).map(Box::new))
    }

    fn cut(self, levels: usize) -> Self {
        let (Self::Parts(parts, each), Some(levels)) = (self, levels.checked_sub(1)) else {
            return Self::Whole;
        };
        let parts = parts
            .into_iter()
            .map(|(part, need)| (part, need.cut(levels)));
        Self::Parts(parts.collect(), each.map(|need| Box::new(need.cut(levels))))
    }
}

fn of_input(term: &Term, output: &Need, reach: usize) -> Need {
    let Some(reach) = reach.checked_sub(1) else {
        return Need::Whole;
    };
    let all = |terms: &[Term]| {
        let needs = terms.iter().map(|term| of_input(term, &Need::Whole, reach));
        needs.fold(Need::NOTHING, Need::and)
    };
    match (term.op(), term.args()) {
        (Op::Id, _) => output.clone(),
        (Op::Const(_) | Op::Local(_) | Op::Global(_) | Op::Quote, _) => Need::NOTHING,
        (Op::Project(position), _) => Need::part(Part::Item(position - 1), output),
        (Op::Field { name, .. }, _) => Need::part(Part::Field(name.clone()), output),
        (Op::Compose, stages) => of_stages(stages, output.clone(), reach),
        (Op::Construct | Op::Record(_) | Op::Interpolate | Op::And | Op::Or | Op::Source, args) => {
            all(args)
        }
        (Op::Product, args) if args.len() <= MOST_PARTS => {
            let needs = args.iter().map(|arg| of_input(arg, &Need::Whole, reach));
            let parts = (0..).map(Part::Item).zip(needs).collect();
            // It looks at the length too.
            Need::Parts(parts, Some(Box::new(Need::NOTHING)))
        }
        (Op::Bind(_), [value, body]) => {
            of_input(value, &Need::Whole, reach).and(of_input(body, output, reach))
        }
        (Op::Primitive(primitive), args) => {
            let of_item = |program, need: &Need| of_input(program, need, reach);
            match (primitive.name, args) {
                ("len", []) => Need::each(Need::NOTHING),
                ("rest" | "reverse", []) => Need::each(output.of_items()),
                ("take" | "drop", [_]) => Need::each(output.of_items()).and(all(args)),
                ("map" | "flat_map", [f]) => {
                    Need::each(of_item(f, &output.of_argument(primitive.name)))
                }
                ("filter" | "sort_by" | "take_while" | "drop_while" | "uniq_by", [f]) => {
                    Need::each(of_item(f, &Need::Whole).and(output.of_items()))
                }
                ("least_by", [count, f]) => {
                    Need::each(of_item(f, &Need::Whole).and(output.of_items()))
                        .and(of_item(count, &Need::Whole))
                }
                ("min_by" | "max_by", [f]) => {
                    Need::each(of_item(f, &Need::Whole).and(output.clone()))
                }
                ("any" | "all", [p]) => Need::each(of_item(p, &Need::Whole)),
                ("group_by", [key]) => {
                    let members = output.of_items().of_part(&Part::Item(1)).of_items();
                    Need::each(of_item(key, &Need::Whole).and(members))
                }
                _ => Need::Whole,
            }
        }
        _ => Need::Whole,
    }
}

fn of_stages(mut stages: &[Term], mut need: Need, reach: usize) -> Need {
    while let Some((last, before)) = stages.split_last() {
        stages = before;
        let previous = before.last();
        let fused = previous.and_then(|previous| of_idiom(previous, last, &need, reach));
        if fused.is_some() {
            stages = &before[..before.len() - 1];
        }
        need = fused
            .unwrap_or_else(|| of_input(last, &need, reach))
            .cut(REACH);
    }
    need
}

/// `if` and `.[3]`, each of which is two stages.
fn of_idiom(first: &Term, second: &Term, output: &Need, reach: usize) -> Option<Need> {
    match (first.op(), first.args(), second.op()) {
        (Op::Tag, [selector], Op::Case(_)) => {
            let arms = second.args().iter().map(|arm| of_input(arm, output, reach));
            Some(arms.fold(of_input(selector, &Need::Whole, reach), Need::and))
        }
        (Op::Construct, [list, index], _) if second.is_primitive("index") => match index.op() {
            Op::Const(Literal::Int(index)) => {
                let item = Need::part(Part::Item(index.try_into().ok()?), output);
                Some(of_input(list, &item, reach))
            }
            _ => None,
        },
        _ => None,
    }
}

pub fn reads_input(term: &Term) -> bool {
    let any_reads = |terms: &[Term]| stack::guard(|| terms.iter().any(reads_input));
    match term.op() {
        Op::Const(_) | Op::Local(_) | Op::Global(_) | Op::Quote | Op::Rewrite => false,
        Op::Compose => any_reads(&term.args()[..1]),
        Op::Primitive(primitive) if primitive.strictness != Strictness::IgnoresInput => true,
        Op::Primitive(_) | Op::Construct | Op::Record(_) | Op::Interpolate | Op::And | Op::Or => {
            any_reads(term.args())
        }
        Op::Sequence | Op::Bind(_) | Op::Source => any_reads(term.args()),
        _ => true,
    }
}
