//! The phases in order, and what persists from one statement to the next.

mod algebra;
mod commands;
mod diagnosis;
mod error;
mod script;
pub mod secrets;
mod versions;
pub mod worker;

use std::ffi::OsString;
use std::sync::Arc;

pub use commands::compile_translation;
pub use error::{Error, show};

use crate::algebra::{Algebra, World};
use crate::check::Scope;
use crate::check::infer::Types;
use crate::eval::Globals;
use crate::os::ShellState;
use crate::plan::{self, Setting, Strategy};
use crate::prove::commuting_calls;
use crate::source::{Diagnostic, Source};
use crate::term::{Body, Definitions, Op, Statement, Term, Variable};
use crate::value::{Program, Value};

/// Cloning is cheap, which is how a failed script is rolled back.
#[derive(Clone)]
pub struct Shell {
    pub scope: Scope,
    pub types: Types,
    pub algebra: Algebra,
    pub globals: Globals,
    pub options: Options,
    args: Vec<OsString>,
    /// Those of the scripts that have been checked and have not run yet.
    warnings: Vec<Diagnostic>,
    /// The environment, connections and the like. Clones share it, as effects are not rolled back.
    pub state: Arc<ShellState>,
}

#[derive(Clone)]
pub struct Options {
    pub optimize: bool,
    /// Walks the tree as it is written, on one thread, whatever the other options say.
    pub plain: bool,
    /// How many threads compute at once; one for each core if `None`.
    pub jobs: Option<usize>,
    /// How many bytes a sort may hold before it uses the disk; half of the memory if `None`.
    pub memory: Option<usize>,
    /// Where `pmap` runs, as GNU parallel writes logins.
    pub hosts: Option<String>,
    /// Prints warnings before a run.
    pub warn: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            optimize: true,
            plain: false,
            jobs: None,
            memory: None,
            hosts: None,
            warn: true,
        }
    }
}

impl Shell {
    /// A shell that is made while another runs, as for a template, shares the state of that one.
    pub fn new(scope: Scope, options: Options) -> Self {
        let state = ShellState::current();
        if let Some(jobs) = options.plain.then_some(1).or(options.jobs) {
            state.set_jobs(jobs);
        }
        (options.memory.iter()).for_each(|bytes| state.set_memory(*bytes));
        let shell = Self {
            scope,
            types: Types::default(),
            algebra: Algebra::default(),
            globals: Globals::default(),
            options,
            args: Vec::new(),
            warnings: Vec::new(),
            state,
        };
        shell.state.enter(|| worker::use_hosts(&shell));
        shell
    }

    pub fn args(&self) -> &[OsString] {
        &self.args
    }

    pub fn set_args(&mut self, args: Vec<OsString>) {
        let list = args.iter().map(|arg| arg.as_os_str().into()).collect();
        self.globals.set(&Variable::args(), list);
        self.args = args;
    }

    /// Gives `$name` a value, for the scripts that follow.
    pub fn bind(&mut self, name: &str, value: Value) {
        let variable = self.scope.bind(name);
        self.globals.set(&variable, value);
    }

    /// Parses and checks one expression.
    pub fn expression(&mut self, source: &Arc<Source>) -> Result<Term, Error> {
        let term = self.scope.expression(source)?;
        let statement = Statement::Run(term.clone());
        self.types.check(&self.scope.definitions, &[statement])?;
        Ok(term)
    }

    /// The program for a checked term, optimized unless that is turned off.
    pub fn compile(&mut self, term: &Term) -> Program {
        self.plan(term, plan::compile)
    }

    /// How the program for a checked term runs, a line for each choice.
    pub fn explain(&mut self, term: &Term) -> Vec<String> {
        self.plan(term, plan::explain)
    }

    fn plan<T>(&mut self, term: &Term, plan: fn(&Term, Setting<'_>) -> T) -> T {
        self.write_out_rewrites_in_definitions(term);
        let term = self.write_out_rewrites(term);
        let optimizes = self.options.optimize && !self.options.plain;
        let (term, definitions) = match optimizes {
            true => self.optimize(&term),
            false => (term, self.scope.definitions.clone()),
        };
        let shortcut = |stages: &[Term]| commands::shortcut(self, stages);
        let commute = |definitions: &Definitions, id| {
            let world = self.world();
            commuting_calls(
                World {
                    definitions,
                    ..world
                },
                id,
            )
            .is_some()
        };
        let setting = Setting {
            shortcut: (optimizes && self.scope.has_loaded("unix")).then_some(&shortcut),
            definitions: &definitions,
            globals: &self.globals,
            strategy: match (self.options.plain, optimizes) {
                (true, _) => Strategy::Plain,
                (false, false) => Strategy::Planned,
                (false, true) => Strategy::Tabulated(&self.types, &commute),
            },
        };
        plan(&term, setting)
    }

    /// Replaces each `$<rewrite f>` by its text.
    fn write_out_rewrites(&mut self, term: &Term) -> Term {
        if !has_rewrites(term) {
            return term.clone();
        }
        let term = term.map_args(|arg| self.write_out_rewrites(arg));
        let (Op::Rewrite, [original]) = (term.op(), term.args()) else {
            return term;
        };
        let canonical = self.canonical(original);
        let text = self.scope.rewritten_text(original, &canonical);
        let literal = crate::term::Literal::Text(text.into());
        Term::leaf(Op::Const(literal), term.span().clone())
    }

    fn write_out_rewrites_in_definitions(&mut self, term: &Term) {
        for id in self.scope.definitions.reachable(term) {
            let mut definition = self.scope.definitions[id].clone();
            if let Some(body) = definition.term().filter(|body| has_rewrites(body)) {
                definition.body = Body::Term(self.write_out_rewrites(body));
                self.scope.definitions.replace(id, definition);
            }
        }
    }
}

fn has_rewrites(term: &Term) -> bool {
    term.subterms().any(|part| *part.op() == Op::Rewrite)
}
