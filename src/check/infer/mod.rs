//! Type inference: polymorphic, and gradual where the data decides.
//!
//! Checking follows the type of the input forward through a term, always with a type that holds
//! every value that can arrive, so a stage that it rejects could only have failed. A signature is
//! found by the same walk from an unknown input, which the stages narrow as they look at it.

mod calls;
mod fit;
mod flow;
mod lattice;
mod lenient;
mod misfit;
mod primitives;
mod programs;
mod scheme;
mod unknowns;

use foldhash::HashMap;

use self::flow::{Flow, Place, needed};
pub use self::lenient::may_fit;
use self::primitives::{is_try, typing_of};
pub use self::scheme::Scheme;
use self::unknowns::Lettering;
use super::warn;
use crate::source::{Diagnostic, Findings};
use crate::term::types::{Signature, Type};
use crate::term::{Definitions, Name, Op, Statement, Term, Typing};

/// Steps of inference for each node of a program, and to start with. They bound the time spent on
/// calls and loops, whose bodies are followed more than once.
const FUEL_PER_NODE: usize = 32;
const STARTING_FUEL: usize = 20_000;

/// The types of `let` variables, by number.
type Globals = rpds::RedBlackTreeMapSync<u64, Type>;

/// What the checker knows from earlier statements.
#[derive(Clone, Default)]
pub struct Types {
    /// What every statement is run on, where that is known.
    pub input: Option<Type>,
    globals: Globals,
    checked_definitions: usize,
}

/// What enters and leaves one term.
pub type Wire = Signature;

/// The types at each term of a program, and of the definitions that it calls.
pub struct Wires(HashMap<usize, Wire>);

impl Wires {
    pub fn get(&self, term: &Term) -> Option<&Wire> {
        self.0.get(&term.address())
    }
}

/// Of an `elif`, only the condition: its branches have their own turn, so a chain takes linear time.
fn before_choice(branch: &Term) -> &Term {
    match (branch.op(), branch.args()) {
        (Op::Compose, [tag, case]) if *tag.op() == Op::Tag && matches!(case.op(), Op::Case(_)) => {
            tag
        }
        _ => branch,
    }
}

impl Types {
    /// Checks the definitions that are new since the last call, then the statements.
    pub fn check(
        &mut self,
        definitions: &Definitions,
        statements: &[Statement],
    ) -> Result<(), Diagnostic> {
        self.check_with(definitions, statements, &mut Findings::to_first_error())
    }

    /// The same, past the errors that `findings` has room for, and with the warnings that it wants.
    pub fn check_with(
        &mut self,
        definitions: &Definitions,
        statements: &[Statement],
        findings: &mut Findings,
    ) -> Result<(), Diagnostic> {
        let mut flow = Flow::new(definitions);
        for id in definitions.ids().skip(self.checked_definitions) {
            if let Some(body) = definitions[id].term() {
                match definitions[id].entry {
                    None => flow.examine(Place::ALONE, body, &Type::Any, findings)?,
                    Some(_) => findings.past(flow.check(Place::ALONE, body, &Type::Any))?,
                };
            }
        }
        let input = self.input.clone().unwrap_or(Type::Any);
        for statement in statements {
            let place = self.top_level();
            let claimed = match statement {
                Statement::Run(term) | Statement::Let(_, term) => {
                    let output = flow.examine(place, term, &input, findings)?;
                    if let (Statement::Let(variable, _), Some(bound)) = (statement, output) {
                        self.globals.insert_mut(variable.number, bound);
                    }
                    continue;
                }
                Statement::Rewrite(term) => vec![term],
                Statement::Prove { left, right, .. } => vec![left, right],
                Statement::Rule(_) => continue,
            };
            for term in claimed {
                findings.past(flow.check(place, term, &Type::Any))?;
            }
        }
        self.checked_definitions = definitions.ids().count();
        Ok(())
    }

    pub fn infer(
        &mut self,
        definitions: &Definitions,
        term: &Term,
    ) -> Result<Signature, Diagnostic> {
        Ok(self.scheme_with(definitions, term, Vec::new())?.own)
    }

    /// The signature of the term, and of each of these holes in it.
    fn scheme_with(
        &self,
        definitions: &Definitions,
        term: &Term,
        holes: Vec<Name>,
    ) -> Result<Scheme, Diagnostic> {
        let mut flow = Flow::new(definitions);
        for hole in holes {
            let program = Type::program(flow.unknowns.fresh(), flow.unknowns.fresh());
            flow.holes.push((hole, program));
        }
        let mut signature = flow.describe(self.top_level(), &[term])?;
        if let Err(number) = needed(&signature.output)
            && !flow.unknowns.are_guessed
        {
            let diagnostic = flow.misfits[number].diagnostic();
            return Err(diagnostic.with_help(format!(
                "no input fits every stage: the others take {}",
                Lettering::of(&signature).apply(&signature.input)
            )));
        }
        // A program that never gives anything fits before any other.
        if signature.output == Type::Never {
            signature.output = flow.unknowns.fresh();
        }
        let holes = flow.holes.iter();
        let holes = holes.map(|(hole, program)| (hole.clone(), flow.unknowns.link(program)));
        Ok(Scheme::new(signature, holes.collect()))
    }

    /// The type of the inputs that both terms take.
    pub fn common_input(
        &mut self,
        definitions: &Definitions,
        left: &Term,
        right: &Term,
    ) -> Result<Type, Diagnostic> {
        let place = self.top_level();
        let mut flow = Flow::new(definitions);
        let input = flow.describe(place, &[left, right])?.input;
        let signature = Signature {
            input,
            output: Type::Never,
        };
        Ok(Lettering::of(&signature).apply(&signature.input))
    }

    pub fn wires(&self, definitions: &Definitions, term: &Term) -> Result<Wires, Diagnostic> {
        let mut flow = Flow::new(definitions);
        flow.wires = Some(HashMap::default());
        let signature = flow.describe(self.top_level(), &[term])?;
        Ok(flow.lettered_wires(term, &signature))
    }

    fn top_level(&self) -> Place<'_> {
        Place {
            globals: Some(&self.globals),
            ..Place::ALONE
        }
    }
}

impl<'a> Flow<'a> {
    fn new(definitions: &'a Definitions) -> Self {
        Self {
            definitions,
            unknowns: Default::default(),
            misfits: Vec::new(),
            calls: Default::default(),
            fuel: STARTING_FUEL,
            is_describing: false,
            holes: Vec::new(),
            wires: None,
            seen: HashMap::default(),
        }
    }

    fn lettered_wires(&mut self, term: &Term, signature: &Signature) -> Wires {
        let mut lettering = Lettering::of(signature);
        lettering.apply(&signature.input);
        let mut wires = self.wires.take().unwrap_or_default();
        let bodies = (self.definitions)
            .reachable(term)
            .into_iter()
            .filter_map(|id| self.definitions[id].term());
        let mut lettered = HashMap::default();
        for part in std::iter::once(term).chain(bodies).flat_map(Term::subterms) {
            if let Some(wire) = wires.remove(&part.address()) {
                let input = lettering.apply(&self.unknowns.link(&wire.input));
                let output = lettering.apply(&self.unknowns.link(&wire.output));
                lettered.insert(part.address(), Wire { input, output });
            }
        }
        Wires(lettered)
    }

    fn refuel(&mut self, term: &Term) {
        self.fuel += FUEL_PER_NODE * term.subterms().count();
    }

    /// Checks a term that is to run, and warns of what is doubtful in it.
    fn examine(
        &mut self,
        place: Place,
        term: &Term,
        input: &Type,
        findings: &mut Findings,
    ) -> Result<Option<Type>, Diagnostic> {
        self.refuel(term);
        self.wires = findings.wants_warnings().then(HashMap::default);
        let output = self.follow(place, term, input);
        if let Some(wires) = self.wires.take() {
            warn::of_term(self.definitions, term, &Wires(wires), findings);
        }
        findings.past(self.judge(term, output))
    }

    fn check(&mut self, place: Place, term: &Term, input: &Type) -> Result<Type, Diagnostic> {
        self.refuel(term);
        let output = self.follow(place, term, input);
        self.judge(term, output)
    }

    fn judge(&mut self, term: &Term, output: Type) -> Result<Type, Diagnostic> {
        let checked = needed(&output).and_then(|()| self.check_branches(term));
        checked.map_err(|number| self.misfits[number].diagnostic())?;
        Ok(output)
    }

    /// A branch is excused when its input does not fit, as that input may never take it. One that
    /// fits no input at all is a mistake.
    fn check_branches(&mut self, term: &Term) -> Result<(), usize> {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            if is_try(term) || *term.op() == Op::Rewrite {
                continue;
            }
            let has_branches = typing_of(term) == Typing::RepeatsWhile
                || matches!(
                    term.op(),
                    Op::Case(_) | Op::Sum | Op::And | Op::Or | Op::Quote
                );
            for branch in term.args().iter().filter(|_| has_branches) {
                match term.op() {
                    _ if self.fuel == 0 => {}
                    Op::And | Op::Or => {
                        self.argument(Place::ALONE, term, branch, &Type::Any, &Type::Bool)?;
                    }
                    _ => needed(&self.follow(Place::ALONE, before_choice(branch), &Type::Any))?,
                }
            }
            pending.extend(term.args().iter().rev());
        }
        Ok(())
    }

    /// Checks the terms, and gives the input that all of them take with the output of the last.
    fn describe(&mut self, place: Place, terms: &[&Term]) -> Result<Signature, Diagnostic> {
        for term in terms {
            Self::new(self.definitions).check(place, term, &Type::Any)?;
        }
        self.is_describing = true;
        let input = self.unknowns.fresh();
        let mut output = Type::Never;
        for term in terms {
            self.refuel(term);
            output = self.follow(place, term, &input);
        }
        Ok(Signature {
            input: self.unknowns.link(&input),
            output: self.unknowns.link(&output),
        })
    }
}
