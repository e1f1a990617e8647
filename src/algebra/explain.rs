//! Turns egg's explanation of an equality into steps that a person can follow.

use std::rc::Rc;

use egg::{Id, Symbol, TreeTerm};
use foldhash::{HashMap, HashMapExt};

use super::graph::{Graph, Node};
use super::raise::raise;
use super::tree::{Operator, Tree};
use crate::check::Scope;
use crate::term::print::Spelling;
use crate::term::{Name, Op, Term, Variable};
use crate::value::stack;

/// A longer run of steps is shown as one, with all of its laws.
const MOST_STEPS: usize = 64;

const INPUT: &str = "input";
/// The names of two steps that are not laws.
pub const KNOWN: &str = "what is known of the value";
pub const THIS_CASE: &str = "this case";

#[derive(Clone)]
pub struct Step {
    pub term: Term,
    /// The laws that lead here from the term before.
    pub laws: Vec<String>,
}

/// A tree, and the trees that it becomes.
#[derive(Clone)]
struct Chain {
    start: Tree,
    steps: Vec<(Tree, Vec<Symbol>)>,
}

/// The steps from `from` to `to`, which must be in one class. The first has no laws.
pub fn steps(graph: &mut Graph, from: Id, to: Id) -> Vec<Step> {
    let explanation = graph.explain_id_equivalence(from, to);
    let Some(chain) = Chain::of_proof(&explanation.explanation_trees, &mut HashMap::new()) else {
        return Vec::new();
    };
    let input = Variable::fresh(INPUT);
    let mut steps = Vec::new();
    for (tree, laws) in std::iter::once((chain.start, Vec::new())).chain(chain.steps) {
        push(
            &mut steps,
            readable_with(&tree, &input),
            laws.iter().map(Symbol::to_string).collect(),
        );
    }
    steps
}

/// Adds a step, unless it changes nothing that can be seen or only undoes earlier ones.
pub fn push(steps: &mut Vec<Step>, term: Term, laws: Vec<String>) {
    if let Some(earlier) = steps.iter().position(|step| step.term == term) {
        return steps.truncate(earlier + 1);
    }
    match steps.last_mut() {
        Some(last) if last.laws == laws && !laws.is_empty() => last.term = term,
        _ => steps.push(Step { term, laws }),
    }
}

/// A line for each step, with its laws in a column where that fits.
pub fn show_steps(steps: &[Step], scope: &Scope, spelling: Spelling) -> Vec<String> {
    lines_of_steps(&condensed(steps), |term| {
        scope.rewritten_in(spelling, term, term)
    })
}

pub fn lines_of_steps(steps: &[Step], print: impl Fn(&Term) -> String) -> Vec<String> {
    const WIDEST_COLUMN: usize = 64;
    let terms: Vec<String> = steps.iter().map(|step| print(&step.term)).collect();
    let widths = terms.iter().skip(1).map(|term| term.chars().count());
    let column = widths
        .filter(|width| *width <= WIDEST_COLUMN)
        .max()
        .unwrap_or(0);
    let line = |(step, term): (&Step, String)| match step.laws.is_empty() {
        true => format!("  {term}"),
        false => format!("= {term:column$}  by {}", step.laws.join(", ")),
    };
    steps.iter().zip(terms).map(line).collect()
}

/// Folds the steps that only tidy up, or that need `$input` to be written down, into their neighbours.
pub fn condensed(steps: &[Step]) -> Vec<Step> {
    const TIDYING: &[&str] = &[
        "XV",
        "true_is_1",
        "false_is_2",
        "whole_list",
        "evaluation",
        KNOWN,
        THIS_CASE,
    ];
    const FEW: usize = 4;
    let only_tidies = |step: &Step| step.laws.iter().all(|law| TIDYING.contains(&law.as_str()));
    let names_input = |step: &Step| {
        step.term
            .free_locals()
            .iter()
            .any(|variable| *variable.name == *INPUT)
    };
    let (mut condensed, mut laws) = (Vec::from_iter(steps.first().cloned()), Vec::new());
    for (position, step) in steps.iter().enumerate().skip(1) {
        add_new(&mut laws, &step.laws);
        let is_passed = names_input(step) || (steps.len() > FEW && only_tidies(step));
        if !is_passed || position + 1 == steps.len() {
            let laws = std::mem::take(&mut laws);
            condensed.push(Step {
                term: step.term.clone(),
                laws,
            });
        }
    }
    condensed
}

pub fn add_new<'a, T: Clone + PartialEq + 'a>(
    known: &mut Vec<T>,
    more: impl IntoIterator<Item = &'a T>,
) {
    for item in more {
        if !known.contains(item) {
            known.push(item.clone());
        }
    }
}

/// A value of a proof, as a program of the proof's input. Inside a body that input is `$input`.
pub fn readable(tree: &Tree) -> Term {
    readable_with(tree, &Variable::fresh(INPUT))
}

fn readable_with(tree: &Tree, input: &Variable) -> Term {
    let is_input = |tree: &Tree| tree.operator == Operator::Input;
    let tree = generalized(tree, &mut HashMap::new());
    let tree = tree.replace_values(|value| is_input(value).then(Tree::argument));
    let variable = Tree::stage(Op::Local(input.clone()), Vec::new());
    raise(&tree.replace_everywhere(|value| is_input(value).then(|| variable.clone())))
}

/// Writes `f | tag($input | f | p)` as `f | tag(p)` again.
fn generalized(tree: &Tree, done: &mut HashMap<usize, Tree>) -> Tree {
    if let Some(known) = done.get(&tree.address()) {
        return known.clone();
    }
    let values = tree.values().len();
    let children = tree.children.iter().enumerate().map(|(position, child)| {
        let is_argument = position >= values && tree.operator.runs_on_input(position - values);
        let body = (is_argument && !child.is_open && child.mentions(&Operator::Input))
            .then(|| child.as_body_over(&tree.children[0]));
        match body.flatten() {
            // Its allocations die here, so they must not be remembered.
            Some(body) => stack::guard(|| generalized(&body, &mut HashMap::new())),
            None => stack::guard(|| generalized(child, done)),
        }
    });
    let generalized = tree.with_children(children.collect());
    done.insert(tree.address(), generalized.clone());
    generalized
}

type Known = HashMap<*const TreeTerm<Node>, Chain>;

impl Chain {
    fn end(&self) -> &Tree {
        self.steps.last().map_or(&self.start, |(tree, _)| tree)
    }

    fn of_proof(proof: &[Rc<TreeTerm<Node>>], known: &mut Known) -> Option<Self> {
        let mut whole: Option<Self> = None;
        for term in proof {
            let part = stack::guard(|| Self::of_term(term, known))?;
            let Some(whole) = &mut whole else {
                whole = Some(part);
                continue;
            };
            if let Some(law) = term.forward_rule.or(term.backward_rule) {
                whole.steps.push((part.start, vec![law]));
            }
            whole.steps.extend(part.steps);
        }
        whole.map(Self::shortened)
    }

    fn of_term(term: &Rc<TreeTerm<Node>>, known: &mut Known) -> Option<Self> {
        if let Some(chain) = known.get(&Rc::as_ptr(term)) {
            return Some(chain.clone());
        }
        let proofs = term.child_proofs.iter();
        let chains: Vec<Self> = proofs
            .map(|proof| Self::of_proof(proof, known))
            .collect::<Option<_>>()?;
        let mut children: Vec<Tree> = chains.iter().map(|chain| chain.start.clone()).collect();
        let mut whole = Self {
            start: term.node.over(children.clone()),
            steps: Vec::new(),
        };
        for (position, chain) in chains.into_iter().enumerate() {
            for (child, laws) in chain.steps {
                children[position] = child;
                whole.steps.push((term.node.over(children.clone()), laws));
            }
        }
        let whole = whole.shortened();
        known.insert(Rc::as_ptr(term), whole.clone());
        Some(whole)
    }

    fn shortened(mut self) -> Self {
        if self.steps.len() > MOST_STEPS {
            let mut laws = Vec::new();
            add_new(&mut laws, self.steps.iter().flat_map(|(_, laws)| laws));
            self.steps = vec![(self.end().clone(), laws)];
        }
        self
    }
}

/// The steps from `written` to `raised`, its applied form read back, which take no rewriting.
pub fn opening(written: &Term, inlined: &Term, names: &[Name], raised: &Term) -> Vec<Step> {
    let mut steps = Vec::new();
    push(&mut steps, written.clone(), Vec::new());
    push(
        &mut steps,
        inlined.clone(),
        vec![format!("the definition of {}", names.join(", "))],
    );
    push(&mut steps, raised.clone(), by_construction(inlined, raised));
    steps
}

/// Goes on with `more`, whose first step is where `steps` ends.
pub fn append(steps: &mut Vec<Step>, more: Vec<Step>) {
    for step in more.into_iter().skip(1) {
        push(steps, step.term, step.laws);
    }
}

/// The same steps, from the last to the first.
pub fn reversed(steps: &[Step]) -> Vec<Step> {
    let laws = steps
        .iter()
        .skip(1)
        .map(|step| step.laws.clone())
        .chain([Vec::new()]);
    let shifted: Vec<Step> = steps
        .iter()
        .zip(laws)
        .map(|(step, laws)| Step {
            term: step.term.clone(),
            laws,
        })
        .collect();
    shifted.into_iter().rev().collect()
}

fn by_construction(written: &Term, raised: &Term) -> Vec<String> {
    fn without_identities(term: &Term) -> Term {
        let term = term.map_args(without_identities);
        let stages = term.stages().iter().filter(|stage| *stage.op() != Op::Id);
        Term::compose(stages.cloned())
    }
    let has = |wanted: fn(&Op) -> bool, term: &Term| {
        term.subterms().filter(|part| wanted(part.op())).count()
    };
    let is_lost = |wanted| has(wanted, written) > has(wanted, raised);
    let plain = without_identities(written);
    let (is_unrolled, is_substituted) = (
        is_lost(|op| matches!(op, Op::Power(_))),
        is_lost(|op| matches!(op, Op::Bind(_))),
    );
    let laws = [
        ("XIV", plain != *written),
        ("the definition of a power", is_unrolled),
        ("substitution", is_substituted),
        ("XV", plain != *raised && !is_unrolled && !is_substituted),
    ];
    let used = laws.into_iter().filter(|(_, is_used)| *is_used);
    used.map(|(law, _)| law.to_owned()).collect()
}
