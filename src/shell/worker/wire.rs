//! Requests and replies between fsh and its workers: each is one line, of values in Base64.
//!
//! They are never stored, so both ends must simply be the same version of fsh.

use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use bstr::ByteSlice;

use crate::eval::portable;
use crate::plan;
use crate::shell::Shell;
use crate::source::{Diagnostic, Source};
use crate::term::Statement;
use crate::value::{Failure, Fd, List, Outcome, Program, Severity, Value, codec, stack, stored};

const REQUEST: &str = concat!("fsh-request ", env!("CARGO_PKG_VERSION"), " ");
/// It sets a reply apart from what the program, or a login script, has printed.
const REPLY: &str = "\x1efsh-reply ";
const SEVERITIES: [Severity; 5] = [
    Severity::Bottom,
    Severity::Effect,
    Severity::Limit,
    Severity::Interrupt,
    Severity::Exit,
];

pub struct Request {
    pub serial: usize,
    pub folder: PathBuf,
    pub program: Program,
    pub items: Vec<Value>,
}

pub struct Reply {
    pub serial: usize,
    pub outputs: Vec<Value>,
    /// What stopped the batch, after these outputs.
    pub failure: Option<Failure>,
}

/// What all the requests of one `pmap` start with.
pub struct Heading(Value);

impl Heading {
    pub fn new(program: &Program, shell: &Shell) -> Result<Self, Failure> {
        let folder = std::env::current_dir().unwrap_or_default();
        let parts = [
            // Null asks for the plain walk.
            (!shell.options.plain)
                .then_some(shell.options.optimize)
                .into(),
            folder.as_os_str().into(),
            packed(&[Value::Program(program.clone())])?,
        ];
        Ok(Self(List::from(parts).into()))
    }

    pub fn request(&self, serial: usize, items: &[Value]) -> Result<Vec<u8>, Failure> {
        Ok(line(
            REQUEST,
            [self.0.clone(), serial.into(), packed(items)?],
        ))
    }
}

impl Request {
    pub fn read(line: &[u8], shell: &mut Shell) -> Result<Self, Failure> {
        let encoded = line.strip_prefix(REQUEST.as_bytes()).ok_or_else(|| {
            Failure::new(format!(
                "this is not a request from fsh {}",
                env!("CARGO_PKG_VERSION")
            ))
            .with_help("`pmap` starts workers itself, and every host needs the same version")
        })?;
        let [heading, serial, items] = fields(encoded)?;
        let [optimize, folder, program] = heading.into_tuple()?;
        shell.options.plain = matches!(optimize, Value::Null);
        shell.options.optimize = !shell.options.plain && optimize.as_bool()?;
        let program = unpacked(program, shell)?.pop().unwrap_or_default();
        Ok(Self {
            serial: serial.as_count()?,
            folder: folder.to_path()?,
            program: program.as_program()?.clone(),
            items: unpacked(items, shell)?,
        })
    }
}

impl Reply {
    pub fn write(self) -> Result<Vec<u8>, Failure> {
        let (outputs, failure) = match packed(&self.outputs) {
            Ok(outputs) => (outputs, self.failure),
            Err(failure) => (packed(&[])?, Some(failure.at_least(Severity::Effect))),
        };
        let failure = failure.as_ref().map(failure_as_data).unwrap_or_default();
        Ok(line(REPLY, [self.serial.into(), outputs, failure]))
    }

    /// What was printed before the reply in this line, and the reply if there is a whole one.
    pub fn read<'a>(line: &'a [u8], shell: &Shell) -> Result<(&'a [u8], Option<Self>), Failure> {
        let (Some(first), Some(last)) = (line.find(REPLY), line.rfind(REPLY)) else {
            return Ok((line, None));
        };
        // A worker that died while it wrote has left a part of a line.
        let encoded = line[last + REPLY.len()..].strip_suffix(b"\n");
        let Some([serial, outputs, failure]) = encoded.and_then(|encoded| fields(encoded).ok())
        else {
            return Ok((&line[..first], None));
        };
        let reply = Self {
            serial: serial.as_count()?,
            outputs: unpacked(outputs, shell)?,
            failure: failure_from_data(failure)?,
        };
        Ok((&line[..first], Some(reply)))
    }
}

fn line(start: &str, fields: [Value; 3]) -> Vec<u8> {
    let encoded = BASE64.encode(codec::encode(&fields, &mut Vec::new()));
    format!("{start}{encoded}\n").into_bytes()
}

fn fields(encoded: &[u8]) -> Result<[Value; 3], Failure> {
    let bytes = BASE64
        .decode(encoded)
        .map_err(|_| Failure::new("the message is damaged"))?;
    Value::from(codec::decode(&bytes, &[])?).into_tuple()
}

/// Any values as plain data: their encoding, and a description of each that has none.
fn packed(values: &[Value]) -> Outcome {
    let mut held = Vec::new();
    let bytes = codec::encode(values, &mut held);
    let descriptions = held
        .into_iter()
        .map(|value| stack::deeper(|| described(value)));
    Ok(Value::pair(
        bytes.as_slice(),
        descriptions.collect::<Outcome>()?,
    ))
}

fn unpacked(packed: Value, shell: &Shell) -> Result<Vec<Value>, Failure> {
    let [bytes, descriptions] = packed.into_tuple()?;
    let descriptions = descriptions.into_list()?.into_iter();
    let held = descriptions.map(|description| stack::deeper(|| rebuilt(description?, shell)));
    codec::decode(&bytes.into_text()?, &held.collect::<Result<Vec<_>, _>>()?)
}

fn described(value: Value) -> Outcome {
    let (kind, first, second): (&str, Value, Value) = match value.into_forced() {
        Value::Failed(failure) => ("failure", failure_as_data(&failure), Value::Null),
        Value::Scalar(scalar) => ("scalar", scalar.source().into(), Value::Null),
        Value::Fd(fd) => match stored(fd.into_text().map(Value::Text))? {
            failed @ Value::Failed(_) => return described(failed),
            bytes => ("fd", bytes, Value::Null),
        },
        Value::Program(program) => {
            let portable = portable::write_out(&program)?;
            ("program", portable.script.into(), packed(&portable.values)?)
        }
        lazy => {
            let (mut items, mut ending) = (Vec::new(), Value::Null);
            for item in lazy.into_list()? {
                match item {
                    Ok(item) => items.push(item),
                    Err(broken) if broken.severity() > Severity::Bottom => return Err(broken),
                    Err(broken) => ending = failure_as_data(&broken),
                }
            }
            ("list", packed(&items)?, ending)
        }
    };
    Ok(List::from([kind.into(), first, second]).into())
}

fn rebuilt(description: Value, shell: &Shell) -> Outcome {
    let [kind, first, second] = description.into_tuple()?;
    Ok(match kind.into_text()?.as_bytes() {
        b"failure" => failure_from_data(first)?
            .map(Value::Failed)
            .unwrap_or_default(),
        b"scalar" => scalar(&first.into_text()?.to_str_lossy(), shell)?,
        b"fd" => Fd::from(first.into_text()?).into(),
        b"program" => {
            let values = unpacked(second, shell)?;
            Value::Program(program(&first.into_text()?.to_str_lossy(), values, shell)?)
        }
        _ => match (unpacked(first, shell)?, failure_from_data(second)?) {
            (items, None) => items.into(),
            (items, Some(broken)) => {
                List::on_demand(items.into_iter().map(Ok).chain([Err(broken)])).into()
            }
        },
    })
}

fn scalar(source: &str, shell: &Shell) -> Outcome {
    let mut scope = shell.scope.clone();
    let term = scope
        .expression(&Source::new("value", source))
        .map_err(not_understood)?;
    if scope.definitions.effects(&term) != crate::term::Effects::Pure {
        return Err(Failure::new("a value from another host has effects"));
    }
    plan::plain(&term, &scope.definitions, &shell.globals).run(Value::Null)
}

fn program(script: &str, values: Vec<Value>, shell: &Shell) -> Result<Program, Failure> {
    let mut shell = shell.clone();
    for (position, value) in values.into_iter().enumerate() {
        shell.bind(&portable::variable_name(position), value);
    }
    let statements = shell
        .scope
        .script(&Source::new("pmap", script))
        .map_err(not_understood)?;
    match statements.as_slice() {
        [Statement::Run(term)] => Ok(shell.compile(term)),
        _ => Err(Failure::new(
            "what another host has sent is not one program",
        )),
    }
}

fn not_understood(diagnostic: Diagnostic) -> Failure {
    Failure::new(format!(
        "cannot read what another host has sent: {}",
        diagnostic.message
    ))
}

/// Its position stays behind: it is in a script that the user has not seen.
fn failure_as_data(failure: &Failure) -> Value {
    let Diagnostic {
        help, mut notes, ..
    } = failure.to_diagnostic();
    let parts = [
        (failure.severity() as usize).into(),
        failure.message().into(),
        help.or(notes.pop()).map(Value::from).unwrap_or_default(),
        failure.exit_code().map(Value::from).unwrap_or_default(),
    ];
    List::from(parts).into()
}

fn failure_from_data(data: Value) -> Result<Option<Failure>, Failure> {
    if let Value::Null = data {
        return Ok(None);
    }
    let [severity, message, help, code] = data.into_tuple()?;
    let severity = SEVERITIES
        .get(severity.as_count()?)
        .unwrap_or(&Severity::Limit);
    let mut failure = Failure::new(message.into_text()?.to_str_lossy()).at_least(*severity);
    if let Value::Text(help) = help {
        failure = failure.with_help(help.to_str_lossy());
    }
    if let Value::Int(code) = code {
        failure = failure.with_exit_code(code as i32);
    }
    Ok(Some(failure))
}
