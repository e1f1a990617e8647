//! xh: text that is also nested lists. Scripts, the prompt, and libraries for fsh.

mod expansion;
mod format;
mod globals;
mod grammar;
mod host;
mod interpreter;
mod lists;
mod math;
mod perl;
mod phrase;
mod split;

use std::path::PathBuf;
use std::sync::Arc;

pub use format::TOPIC;

use super::embedded::script_start;
use super::{Conversation, Dialect};
use crate::check::{Loader, Scope};
use crate::os;
use crate::shell::{Error, Options, Shell};
use crate::source::{Diagnostic, Source};
use crate::term::{Body, Definition};
use crate::value::{Outcome, Program, Text, Value, show};
use host::Host;
use interpreter::{Binding, Interpreter};
use phrase::Phrase;

pub static DIALECT: Dialect = Dialect {
    name: "xh",
    extension: Some("xh"),
    run: |shell, source| Session::new(shell.clone()).run(source),
    check: |_, source| Ok(body_of(source).map(drop)?),
    lower: None,
    prompt: Some(|shell| Box::new(Session::new(shell))),
    command_line: None,
};

pub const LOADER: Loader = Loader {
    extension: "xh",
    load,
};

/// The code of a script. A stray bracket is legal, but one that makes a single line of the rest
/// of the file is a mistake, and would otherwise pass in silence.
fn body_of(source: &Arc<Source>) -> Result<Phrase, Diagnostic> {
    let body = Phrase::from_source(source, script_start(source));
    let text = body.outline().trim_ascii_end();
    match split::unmatched(text) {
        Some(at) if text[at..].contains(&b'\n') => Err(Diagnostic::at(
            &body.origin_of(at..at + 1),
            "this bracket has no partner",
        )
        .with_help("brackets must balance, in comments too; a backslash hides one")),
        _ => Ok(body),
    }
}

struct Session(Interpreter);

impl Session {
    fn new(shell: Shell) -> Self {
        let args = shell.args().iter().map(|arg| Text::from(&**arg).into());
        let args = Phrase::from_words(&args.collect::<Vec<_>>());
        let mut interpreter = Interpreter::new(Host::new(shell));
        interpreter.bind(&"_".into(), Some(args));
        Self(interpreter)
    }

    fn run(&mut self, source: &Arc<Source>) -> Result<(), Error> {
        let Self(interpreter) = self;
        let result = interpreter.evaluate(&body_of(source)?);
        let assertions = interpreter.settle_assertions();
        // Code is text, so all that is known of what was still to run is the words it may use.
        let may_act = || {
            let mut words =
                source.text[script_start(source)..].split(|at: char| !at.is_alphanumeric());
            assertions.is_err() || words.any(|word| matches!(word, "fsh" | "perl"))
        };
        let result = result.map_err(|failure| os::stdout::losing(failure, may_act))?;
        if !result.is_empty() {
            let printed = interpreter.host.print(result.bytes());
            printed.map_err(|failure| os::stdout::losing(failure, || assertions.is_err()))?;
        }
        Ok(assertions?)
    }
}

impl Conversation for Session {
    fn prompt(&self) -> String {
        "xh$ ".to_owned()
    }

    fn is_unfinished(&self, input: &str) -> bool {
        let last = split::tokens(input.as_bytes()).last();
        last.is_some_and(|(.., depth)| depth > 0)
    }

    fn answer(&mut self, input: &str) -> Result<(), Error> {
        self.run(&Source::new("<prompt>", input))
    }

    fn names(&self) -> Vec<String> {
        self.0.globals().map(|(name, _)| name.to_string()).collect()
    }

    fn history_file(&self) -> Option<PathBuf> {
        Some(PathBuf::from(os::environment::get("HOME")?).join(".xh_history"))
    }
}

fn load(source: &Arc<Source>, scope: &mut Scope) -> Result<(), Diagnostic> {
    let mut library = Interpreter::new(Host::new(Shell::new(scope.clone(), Options::default())));
    library.host.is_loading = true;
    let loaded = library
        .evaluate(&body_of(source)?)
        .and_then(|_| library.settle_assertions());
    loaded.map_err(|failure| failure.to_diagnostic())?;
    library.host.is_loading = false;

    let mut globals: Vec<_> = library.globals().collect();
    // Of `a-b` and `a_b`, the one that needs no change comes last, and so keeps its name.
    globals.sort_by_key(|(name, _)| *name);
    for (name, function) in globals {
        let name = name.to_string().replace('-', "_");
        if let Binding::Text(body) = function
            && show::is_name(name.as_bytes())
        {
            let (library, function) = (library.clone(), function.clone());
            let program =
                Program::from_fn(true, move |input| call(library.clone(), &function, input));
            let place = body.origin().clone();
            scope.define(Definition::new(
                name.into(),
                Vec::new(),
                Body::Native(program),
                place,
            ));
        }
    }
    Ok(())
}

fn call(mut library: Interpreter, function: &Binding, input: Value) -> Outcome {
    let argument = |value| format::as_text(super::embedded::received(value)?).map(Phrase::from);
    let arguments = match input {
        Value::List(list) => list.into_vec()?,
        value => vec![value],
    };
    let arguments = arguments
        .into_iter()
        .map(argument)
        .collect::<Result<Vec<_>, _>>()?;
    let result = library.apply(function, &arguments)?;
    library.settle_assertions()?;
    Ok(result.unboxed().bytes().clone().into())
}
