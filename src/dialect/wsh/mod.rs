//! wsh: templates, here-data and tables, with fsh as the host language.

mod compile;
mod conversions;
mod expressions;
mod faults;
mod grammar;
mod host;
mod machine;
mod objects;
mod outlet;
mod program;
mod records;
mod statements;
mod tree;
mod variables;

use std::sync::Arc;

pub use program::TOPIC;

use super::Dialect;
use super::embedded::script_start;
use crate::library::Library;
use crate::os;
use crate::shell::{Error, Shell};
use crate::source::Source;
use crate::value::{Failure, List, Record, Value};
use grammar::Kind;
use machine::Machine;
use outlet::Stdout;
use tree::Template;

pub static DIALECT: Dialect = Dialect {
    name: "wsh",
    extension: Some("wsh"),
    run,
    check: |shell, source| Ok(compile_file(shell, source).map(drop)?),
    lower: None,
    prompt: None,
    command_line: None,
};

fn compile_file(shell: &mut Shell, source: &Arc<Source>) -> compile::Compiled<Template> {
    compile::compile(source, script_start(source), Kind::Skeleton, shell)
}

fn run(shell: &mut Shell, source: &Arc<Source>) -> Result<(), Error> {
    let template = compile_file(shell, source)?;
    Ok(os::statement(|| {
        let input = lines_of(os::stdin().into())?;
        Machine::new(Record::default(), input, shell.clone(), &mut Stdout)
            .run_template(&template)
            .map_err(|failure| os::stdout::losing(failure, || template.has_effects))
    })?)
}

fn lines_of(text: Value) -> Result<List, Failure> {
    let lines = Library::default().find("lines", 0);
    let lines = lines.ok_or_else(|| Failure::new("the library has no `lines`"))?;
    lines.call(text, &[])?.into_list()
}
