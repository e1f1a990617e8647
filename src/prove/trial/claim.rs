//! Two programs that are said to agree, and the running of both on one case.

use std::cell::{Cell, OnceCell, RefCell};
use std::time::Duration;

use foldhash::HashMap;

use super::generate::{Generator, LONGEST_LIST};
use super::programs::{self, Role};
use super::shrink::simpler;
use crate::algebra::World;
use crate::algebra::datum::{Datum, End};
use crate::algebra::facts::{Facts, Knowledge, kind};
use crate::algebra::lower::{Sugar, lower};
use crate::algebra::rule::words::{self, Words};
use crate::algebra::rule::{Check, Instance};
use crate::algebra::tree::Tree;
use crate::term::print::{Spelling, print};
use crate::term::types::Type;
use crate::term::{Body, Effects, Literal, Name, Op, Term};
use crate::value::{Program, Text, meter};
use crate::{os, plan};

/// How long one side may run on one case, in steps of the evaluator.
const STEPS: u32 = 8192;
const STEPS_PER_COMPONENT: u32 = 32;
/// The steps of a command cannot be counted, so it gets this long.
const COMMAND_TIME: Duration = Duration::from_secs(10);
/// How many simpler cases are tried for one counterexample, without and with commands.
const MOST_SHRINKS: (usize, usize) = (1500, 60);

pub struct Claim<'a> {
    pub world: World<'a>,
    pub instance: Instance,
    pub input: Type,
    pub holes: Vec<(Name, Role)>,
    /// The `$names` of its commands.
    names: Vec<Name>,
    pub runs_commands: bool,
    /// Its commands are also given bytes that are not text.
    pub tries_binary: bool,
    /// A command has run out of time, so no more are run.
    is_stuck: Cell<bool>,
    /// By term, and by whether it runs with the claim's own definitions rather than with probes.
    planned: RefCell<HashMap<(Term, bool), Program>>,
    /// What a `$name` that speaks of a file stands for.
    file: OnceCell<Option<tempfile::NamedTempFile>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standard {
    /// Any input at all, and the very same output: what the optimizer needs.
    Hostile,
    /// Inputs of the type without ⊥ in them, and the very same output.
    Typed,
    /// The same, but a list that breaks off is as good as ⊥: what `prove` speaks of.
    UpToFailure,
}

#[derive(Clone)]
pub struct Case {
    pub input: Datum,
    pub programs: Vec<(Name, Term)>,
    words: Words,
}

pub enum Outcome {
    /// A condition does not hold.
    Skipped,
    /// A side did not finish.
    Unfinished,
    Agreed {
        gave_value: bool,
    },
    Differed(Box<Counterexample>),
}

pub struct Counterexample {
    pub case: Case,
    pub left: Datum,
    pub right: Datum,
}

impl<'a> Claim<'a> {
    pub fn new(world: World<'a>, instance: Instance, input: Type) -> Self {
        let arguments = instance.conditions.iter().flat_map(|(_, args)| args);
        let terms: Vec<&Term> = [&instance.left, &instance.right]
            .into_iter()
            .chain(arguments)
            .collect();
        let trees: Vec<Tree> = terms
            .iter()
            .map(|term| lower(term, &Tree::argument(), Sugar::Kept))
            .collect();
        let mut holes = programs::roles(trees.iter());
        // A hole that applied form has dropped is still run.
        let mut names = Vec::new();
        for part in terms.iter().flat_map(|term| term.subterms()) {
            match part.op() {
                Op::Hole(name) if holes.iter().all(|(known, _)| known != name) => {
                    holes.push((name.clone(), Role::Any))
                }
                Op::Unknown(name) if !names.contains(name) => names.push(name.clone()),
                _ => {}
            }
        }
        for (test, args) in &instance.conditions {
            for (name, role) in &mut holes {
                if args.iter().any(|arg| *arg.op() == Op::Hole(name.clone())) {
                    *role = Role::under(*test).unwrap_or(*role);
                }
            }
        }
        // The resolver names the text arguments of a module block by their numbers.
        for (_, role) in holes
            .iter_mut()
            .filter(|(name, _)| name.parse::<usize>().is_ok())
        {
            *role = Role::Text;
        }
        let mut parts = terms
            .iter()
            .flat_map(|term| world.definitions.reached_parts(term));
        let runs_commands = parts.any(|part| matches!(part.op(), Op::Command(_)));
        drop(parts);
        Self {
            world,
            input,
            holes,
            names,
            runs_commands,
            tries_binary: false,
            is_stuck: Cell::new(false),
            planned: RefCell::default(),
            file: OnceCell::new(),
            instance,
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        let sides = [&self.instance.left, &self.instance.right].into_iter();
        sides.flat_map(|side| self.world.definitions.reached_parts(side))
    }

    /// Why the sides cannot be run, if they cannot.
    pub fn obstacle(&self) -> Option<&'static str> {
        let definitions = self.world.definitions;
        let is_virtual = |part: &Term| matches!(part.op(), Op::Call(id) if matches!(definitions[*id].body, Body::Virtual));
        let has_no_value = |part: &Term| matches!(part.op(), Op::Global(variable) if self.world.globals.get(variable).is_none());
        let acts = |side: &Term| definitions.effects(side) == Effects::Acts;
        if acts(&self.instance.left) || acts(&self.instance.right) {
            return Some("it has effects");
        }
        if self
            .parts()
            .any(|part| is_virtual(part) || has_no_value(part) || *part.op() == Op::Rewrite)
        {
            return Some("it uses something that is declared but has no value");
        }
        None
    }

    pub fn generator(&self, seed: u64) -> Generator {
        let mut generator = Generator::new(seed, self.parts());
        generator.wants_lines = self.runs_commands;
        generator.wants_binary = self.tries_binary;
        generator
    }

    pub fn case(&self, generator: &mut Generator, standard: Standard) -> Option<Case> {
        // Half of the hostile cases are tame, since a law says little when everything fails.
        generator.is_hostile =
            standard == Standard::Hostile && !self.runs_commands && generator.rng.bool();
        let wanted = self.likely_input(generator);
        let input = generator.value(&wanted)?;
        if standard != Standard::Hostile && !self.admits(&self.input, &input) {
            return None;
        }
        self.case_for(generator, input)
    }

    /// A case with this input, and something for each hole and word.
    pub fn case_for(&self, generator: &mut Generator, input: Datum) -> Option<Case> {
        let holes = self.holes.iter();
        let programs = holes.map(|(name, role)| Some((name.clone(), role.program(generator)?)));
        let mut programs: Vec<(Name, Term)> = programs.collect::<Option<_>>()?;
        self.permute(generator, &mut programs);
        let words = self
            .names
            .iter()
            .map(|name| Some((name.clone(), vec![self.word(generator, name)?])));
        Some(Case {
            input,
            programs,
            words: words.collect::<Option<_>>()?,
        })
    }

    pub fn admits(&self, wanted: &Type, input: &Datum) -> bool {
        let wanted = Facts::of_type(wanted);
        let facts = match input {
            Datum::Stream(text) if !wanted.may_be(kind::FD) => {
                Facts::of_literal(&Literal::Text(text.clone()))
            }
            input => input.facts(),
        };
        !input.has_failure() && facts.implies(&wanted)
    }

    /// Often the claim's own type, and often one that a condition on the input is likely to pass.
    fn likely_input(&self, generator: &mut Generator) -> Type {
        let is_vague = matches!(self.input, Type::Any | Type::Variable(_));
        if self.runs_commands && is_vague {
            return Type::text();
        }
        let conditions = self.instance.conditions.iter();
        let on_input = conditions.filter_map(|(test, args)| match (test.name(), args.as_slice()) {
            (_, [first, ..]) if *first.op() != Op::Id => None,
            ("length", [_, count]) => {
                let Op::Const(Literal::Int(count)) = count.op() else {
                    return None;
                };
                let count = usize::try_from(count).ok().filter(|count| *count <= 64)?;
                Some(Type::list(vec![Type::Variable(0); count], None))
            }
            _ => Type::parse(test.likely_type()).ok(),
        });
        let likely: Vec<Type> = on_input.collect();
        let likely = generator.pick(&likely).filter(|_| generator.rng.bool());
        likely.unwrap_or(&self.input).clone()
    }

    /// Random constants would seldom be a permutation.
    fn permute(&self, generator: &mut Generator, programs: &mut [(Name, Term)]) {
        let permutations = self
            .instance
            .conditions
            .iter()
            .filter(|(test, _)| test.name() == "permutation");
        for (_, args) in permutations {
            let mut images: Vec<usize> = (1..=args.len()).collect();
            generator.rng.shuffle(&mut images);
            for (arg, image) in args.iter().zip(images) {
                let hole = programs
                    .iter_mut()
                    .find(|(name, _)| *arg.op() == Op::Hole(name.clone()));
                if let Some((_, program)) = hole.filter(|_| !generator.one_in(16)) {
                    *program =
                        Term::leaf(Op::Const(Literal::Int(image.into())), arg.span().clone());
                }
            }
        }
    }

    fn word(&self, generator: &mut Generator, name: &str) -> Option<Text> {
        if name.contains("file") || name.contains("path") {
            let file = self.file.get_or_init(|| {
                let file = tempfile::NamedTempFile::new().ok()?;
                std::fs::write(file.path(), "b\na\n2\na\n10\nb a\n1")
                    .ok()
                    .map(|()| file)
            });
            return Some(file.as_ref()?.path().into());
        }
        generator
            .pick(&["1", "2", "3", "1", "2", "a", "b"])
            .map(|word| (*word).into())
    }

    pub fn run(&self, case: &Case, standard: Standard) -> Outcome {
        match self.meets_conditions(case) {
            Some(true) => {
                let sides = [&self.instance.left, &self.instance.right];
                self.compare(self.world, sides, case, standard)
            }
            Some(false) => Outcome::Skipped,
            None => Outcome::Unfinished,
        }
    }

    pub fn compare(
        &self,
        world: World,
        sides: [&Term; 2],
        case: &Case,
        standard: Standard,
    ) -> Outcome {
        let outputs = || {
            let output = |side| self.output(world, &case.fill(side, false)?, &case.input);
            Some((output(sides[0])?, output(sides[1])?))
        };
        let Some((left, right)) = outputs() else {
            return Outcome::Unfinished;
        };
        let fail_alike = standard == Standard::UpToFailure
            && left.fails_in_the_end()
            && right.fails_in_the_end();
        // What follows the part of a long list that was read is not known.
        let is_unread = |datum: &Datum| matches!(datum, Datum::List(_, End::GoesOn));
        match left == right || fail_alike {
            true => Outcome::Agreed {
                gave_value: match standard {
                    Standard::UpToFailure => !left.has_failure(),
                    _ => !matches!(left, Datum::Failure(_)),
                },
            },
            false
                if standard == Standard::UpToFailure
                    && ((is_unread(&left) && right.fails_in_the_end())
                        || (is_unread(&right) && left.fails_in_the_end())) =>
            {
                Outcome::Skipped
            }
            false => Outcome::Differed(Box::new(Counterexample {
                case: case.clone(),
                left,
                right,
            })),
        }
    }

    fn meets_conditions(&self, case: &Case) -> Option<bool> {
        for (test, args) in &self.instance.conditions {
            let args: Vec<Term> = args
                .iter()
                .map(|arg| case.fill(arg, true))
                .collect::<Option<_>>()?;
            let tree = |arg| lower(arg, &Tree::argument(), Sugar::Removed);
            let passes = match test.check() {
                // Strictness is seen by running, so that the test does not share the analysis's mistakes.
                Check::Program(_) if test.name() == "strict" => args.iter().all(|arg| {
                    matches!(
                        self.output(self.world, arg, &Datum::Failure(String::new())),
                        Some(Datum::Failure(_))
                    )
                }),
                Check::Program(check) => {
                    (args.iter()).all(|arg| check(&tree(arg), &Knowledge::default()))
                }
                Check::Written(check) => check(&args.iter().map(tree).collect::<Vec<_>>()),
                Check::Values(check) => {
                    let facts = args
                        .iter()
                        .map(|arg| Some(self.output(self.world, arg, &case.input)?.facts()));
                    test.passes(check, facts.collect::<Option<_>>()?)
                }
            };
            if !passes {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Planning a recursion takes longer than a case, and most cases have the same programs.
    fn program(&self, world: World, term: &Term) -> Program {
        let key = (
            term.clone(),
            std::ptr::eq(world.definitions, self.world.definitions),
        );
        let plan = || plan::plain(term, world.definitions, world.globals);
        let mut planned = self.planned.borrow_mut();
        planned.entry(key).or_insert_with(plan).clone()
    }

    fn output(&self, world: World, term: &Term, input: &Datum) -> Option<Datum> {
        if world.definitions.effects(term) == Effects::Pure {
            let program = self.program(world, term);
            // A long input may take longer, and give more.
            let long = Some(input.longest_list())
                .filter(|len| *len > LONGEST_LIST + 1)
                .unwrap_or(0);
            let read = || Datum::read_more(program.run(input.to_value()), 2 * long);
            return meter::with_budget(STEPS + STEPS_PER_COMPONENT * long as u32, read);
        }
        let program = self.program(world, &programs::silenced(term));
        let read = || {
            Ok(meter::with_budget(STEPS, || {
                Datum::read(program.run(input.to_value()))
            }))
        };
        let run = || os::statement(read).unwrap_or_else(|failure| Datum::read(Err(failure)));
        (!self.is_stuck.get()).then_some(())?;
        let output = meter::with_deadline(COMMAND_TIME, run);
        self.is_stuck.set(output.is_none());
        output?
    }

    /// The smallest counterexample with an input of type `within`, and no less clear than this one.
    pub fn shrink(
        &self,
        found: Counterexample,
        standard: Standard,
        within: &Type,
    ) -> Counterexample {
        let mut failures = found.failures();
        self.shrink_while(found, standard, |smaller| {
            let is_kept = smaller.failures() <= failures
                && (standard == Standard::Hostile || self.admits(within, &smaller.case.input));
            failures = if is_kept {
                smaller.failures()
            } else {
                failures
            };
            is_kept
        })
    }

    pub fn shrink_while(
        &self,
        mut found: Counterexample,
        standard: Standard,
        mut is_wanted: impl FnMut(&Counterexample) -> bool,
    ) -> Counterexample {
        self.least(found.case.clone(), |case| match self.run(case, standard) {
            Outcome::Differed(smaller) if is_wanted(&smaller) => {
                found = *smaller;
                true
            }
            _ => false,
        });
        found
    }

    /// The smallest wanted case that can be reached from this one by small changes.
    pub fn least(&self, mut case: Case, mut is_wanted: impl FnMut(&Case) -> bool) -> Case {
        let mut tries = match self.runs_commands {
            true => 0..MOST_SHRINKS.1,
            false => 0..MOST_SHRINKS.0 / (1 + case.input.longest_list() / 1024),
        };
        loop {
            let mut simpler = self.simpler_cases(&case).into_iter().zip(&mut tries);
            match simpler.find(|(simpler, _)| is_wanted(simpler)) {
                Some((simpler, _)) => case = simpler,
                None => return case,
            }
        }
    }

    fn simpler_cases(&self, case: &Case) -> Vec<Case> {
        let mut cases = Vec::new();
        for (position, (_, role)) in self.holes.iter().enumerate() {
            let current = &case.programs[position].1;
            for program in role
                .simple_programs()
                .iter()
                .take(8)
                .take_while(|program| *program != current)
            {
                let mut case = case.clone();
                case.programs[position].1 = program.clone();
                cases.push(case);
            }
        }
        cases.extend(simpler(&case.input).into_iter().map(|input| Case {
            input,
            ..case.clone()
        }));
        cases
    }
}

impl Case {
    fn fill(&self, term: &Term, words_are_numbers: bool) -> Option<Term> {
        match self.words.is_empty() {
            true => Some(self.fill_holes(term)),
            false => words::fill_term(&self.fill_holes(term), &self.words, words_are_numbers),
        }
    }

    fn fill_holes(&self, term: &Term) -> Term {
        let is_its_hole =
            |(name, _): &&(Name, Term)| matches!(term.op(), Op::Hole(hole) if hole == name);
        match (self.programs.iter().find(is_its_hole), term.op()) {
            (Some((_, program)), _) => program.clone(),
            (None, Op::Compose) => {
                Term::compose(term.map_args(|arg| self.fill_holes(arg)).args().to_vec())
            }
            (None, _) if term.args().is_empty() => term.clone(),
            (None, _) => term.map_args(|arg| self.fill_holes(arg)),
        }
    }
}

impl Counterexample {
    /// How many of the outputs fail. Two different values make the clearest counterexample.
    pub fn failures(&self) -> usize {
        usize::from(self.left.has_failure()) + usize::from(self.right.has_failure())
    }

    /// What each hole and word stands for.
    pub fn fillings(&self, world: World) -> Vec<(String, String)> {
        let programs = self.case.programs.iter();
        let programs = programs.map(|(name, program)| {
            (
                format!("?{name}"),
                print(program, world.definitions, Spelling::Ascii),
            )
        });
        let words = self.case.words.iter().flat_map(|(name, words)| {
            words
                .iter()
                .map(move |word| (format!("${name}"), word.to_string()))
        });
        programs.chain(words).collect()
    }

    /// The input, the fillings and both outputs, each with its caption.
    pub fn rows(&self, world: World) -> Vec<(String, String)> {
        let output = |datum: &Datum| match datum {
            Datum::Failure(message) => format!("fails: {message}"),
            datum => datum.to_string(),
        };
        let mut rows = vec![("input".to_owned(), self.case.input.to_string())];
        rows.extend(self.fillings(world));
        rows.extend([
            ("left".to_owned(), output(&self.left)),
            ("right".to_owned(), output(&self.right)),
        ]);
        rows
    }

    pub fn lines(&self, world: World) -> Vec<String> {
        let rows = self.rows(world).into_iter();
        rows.map(|(caption, text)| format!("{:7}{text}", caption + ": "))
            .collect()
    }
}
