//! `options`: from the words of a command line to a record, by a record of defaults.

use std::sync::{Arc, OnceLock};

use bstr::ByteSlice;

use crate::library::Library;
use crate::os::{ShellState, stdout};
use crate::source::{Source, nearest_name};
use crate::value::{Failure, Outcome, Record, Text, Value, show};

const OPERANDS: &str = "args";

/// Each kind of default, and the library's programs that make one from text.
const KINDS: &[(&str, &[&str])] = &[
    ("string", &[]),
    ("bool", &[]),
    ("int", &["num"]),
    ("float", &["num", "float"]),
    ("decimal", &["decimal"]),
    ("datetime", &["datetime"]),
    ("ip", &["ip"]),
];

/// The script that `--help` describes.
type Script = OnceLock<Arc<Source>>;

pub fn describe_with(script: &Arc<Source>) {
    ShellState::part::<Script>().get_or_init(|| script.clone());
}

struct Declared {
    key: Text,
    /// As it is shown: `--dry-run`, or `-n` for one letter.
    spelling: String,
    default: Value,
    /// That of each value, if the default is a list.
    kind: &'static str,
    readers: &'static [&'static str],
    given: Vec<Value>,
}

struct Parser {
    options: Vec<Declared>,
    words: std::iter::Peekable<std::vec::IntoIter<Text>>,
}

pub fn parse(_: Value, arguments: &[Value]) -> Outcome {
    let defaults = arguments[0].clone().into_memory()?.into_record()?;
    let words = arguments[1].clone().into_list()?.into_iter();
    let words: Result<Vec<_>, _> = words.map(|word| word?.into_text()).collect();
    let mut parser = Parser {
        options: defaults
            .iter()
            .map(Declared::new)
            .collect::<Result<_, _>>()?,
        words: words?.into_iter().peekable(),
    };
    let mut operands = Vec::new();
    while let Some(word) = parser.words.next() {
        match &*word {
            b"--" => operands.extend(parser.words.by_ref().map(Value::from)),
            [b'-', b'-', option @ ..] => parser.long(option)?,
            [b'-', letters @ ..] if parser.is_option(&word) => parser.short(letters)?,
            _ => operands.push(word.into()),
        }
    }
    let fields = parser.options.into_iter().map(Declared::into_field);
    let fields = fields.chain([(OPERANDS.into(), operands.into())]);
    Ok(fields.collect::<Record>().into())
}

impl Parser {
    fn find(&self, name: &[u8]) -> Option<usize> {
        let dashed = name.replace("_", "-");
        (self.options.iter()).position(|option| option.key.replace("_", "-") == dashed)
    }

    /// A lone `-` and a negative number are not options.
    fn is_option(&self, word: &[u8]) -> bool {
        match word {
            [b'-', first @ (b'0'..=b'9' | b'.'), ..] => self.find(&[*first]).is_some(),
            word => matches!(word, [b'-', _, ..]),
        }
    }

    /// `name`, `no-name` or `name=value`.
    fn long(&mut self, option: &[u8]) -> Result<(), Failure> {
        let (name, value) = match option.split_once_str("=") {
            Some((name, value)) => (name, Some(value)),
            None => (option, None),
        };
        let negated = match name {
            [b'n', b'o', b'-' | b'_', flag @ ..] if value.is_none() => self.find(flag),
            _ => None,
        };
        match (self.find(name), negated) {
            (Some(at), _) => self.give(at, value),
            (_, Some(at)) if self.options[at].is_flag() => self.give(at, Some(b"false")),
            _ => Err(self.undeclared(&format!("--{}", name.as_bstr()))),
        }
    }

    /// Flags of one letter, and perhaps a last option with the rest of the word as its value.
    fn short(&mut self, letters: &[u8]) -> Result<(), Failure> {
        for (start, end, _) in letters.char_indices() {
            let Some(at) = self.find(&letters[start..end]) else {
                return Err(self.undeclared(&format!("-{}", letters[start..].as_bstr())));
            };
            let rest = &letters[end..];
            if rest.starts_with(b"=") || !(rest.is_empty() || self.options[at].is_flag()) {
                return self.give(at, Some(rest.strip_prefix(b"=").unwrap_or(rest)));
            }
            self.give(at, None)?;
        }
        Ok(())
    }

    fn give(&mut self, at: usize, attached: Option<&[u8]>) -> Result<(), Failure> {
        let option = &mut self.options[at];
        let spelling = &option.spelling;
        let text = match attached {
            Some(text) => text.into(),
            None if option.is_flag() => "true".into(),
            None => (self.words.next_if(|word| !word.starts_with(b"--"))).ok_or_else(|| {
                let help = format!("write `{spelling} VALUE` or `{spelling}=VALUE`");
                misuse(format!("`{spelling}` needs a value")).with_help(help)
            })?,
        };
        let value = option.read(&text).ok_or_else(|| {
            let wanted = match option.kind {
                "bool" => "true or false".to_owned(),
                kind @ ("int" | "ip") => format!("an {kind}"),
                kind => format!("a {kind}"),
            };
            misuse(format!(
                "`{spelling}` takes {wanted}, not {}",
                show::quoted(&text)
            ))
        })?;
        option.given.push(value);
        Ok(())
    }

    /// Ends the script with the help, or with an error.
    fn undeclared(&self, written: &str) -> Failure {
        if matches!(written, "--help" | "-h") {
            let printed = stdout::write(self.help().as_bytes());
            return printed.err().unwrap_or_else(|| Failure::exit(0));
        }
        let known = self.options.iter().map(|option| option.spelling.as_str());
        let help = match nearest_name(written, known.filter(|known| known.len() > 2)) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => {
                "`--help` lists the options; an operand that starts with `-` goes after `--`".into()
            }
        };
        misuse(format!("unknown option `{}`", written.escape_debug())).with_help(help)
    }

    fn help(&self) -> String {
        let script = ShellState::part::<Script>().get().cloned();
        let (name, comment) = match &script {
            Some(script) if script.path.is_some() => (&*script.name, opening_comment(&script.text)),
            Some(script) => ("PROGRAM", opening_comment(&script.text)),
            None => ("PROGRAM", String::new()),
        };
        let mut rows: Vec<_> = self.options.iter().map(Declared::help_row).collect();
        if self.find(b"help").is_none() {
            rows.push(("--help".into(), "print this".into()));
        }
        let width = rows.iter().map(|(form, _)| form.chars().count()).max();
        let mut text = format!("{comment}Usage: {name} [OPTION...] [ARG...]\n\nOptions:\n");
        for (form, remark) in rows {
            let row = format!("  {form:0$}  {remark}", width.unwrap_or(0));
            text.extend([row.trim_end(), "\n"]);
        }
        text
    }
}

impl Declared {
    fn new((key, default): (&Text, &Value)) -> Result<Self, Failure> {
        if **key == *OPERANDS.as_bytes() {
            let message = format!("no option can be named `{OPERANDS}`, which holds the operands");
            return Err(Failure::new(message));
        }
        let sample = match default {
            Value::List(list) => list.get(0)?.unwrap_or_default(),
            single => single.clone(),
        };
        let kind = match sample {
            Value::Null => "string",
            sample => sample.kind(),
        };
        let &(kind, readers) = KINDS.iter().find(|known| known.0 == kind).ok_or_else(|| {
            let kinds: Vec<_> = KINDS.iter().map(|known| known.0).collect();
            Failure::about(
                format!("the option `{key}` cannot have this default"),
                default,
            )
            .with_help(format!("it may be null, a list, or a {}", kinds.join(", ")))
        })?;
        let dashes = if key.chars().count() == 1 { "-" } else { "--" };
        Ok(Self {
            key: key.clone(),
            spelling: format!("{dashes}{}", key.to_str_lossy().replace('_', "-")),
            default: default.clone(),
            kind,
            readers,
            given: Vec::new(),
        })
    }

    fn is_flag(&self) -> bool {
        matches!(self.default, Value::Bool(_))
    }

    fn read(&self, text: &Text) -> Option<Value> {
        if self.kind == "bool" {
            return text.to_str_lossy().parse::<bool>().ok().map(Value::from);
        }
        let step = |value, name: &&str| Library::default().find(name, 0)?.call(value, &[]).ok();
        let value = self.readers.iter().try_fold(text.clone().into(), step)?;
        (value.kind() == self.kind).then_some(value)
    }

    /// How it is written, and what there is to say about it.
    fn help_row(&self) -> (String, String) {
        let spelling = &self.spelling;
        let with_value = format!("{spelling} {}", self.kind.to_uppercase());
        let default = format!("default: {}", show::preview(&self.default));
        match self.default {
            Value::Bool(false) => (spelling.clone(), String::new()),
            Value::Bool(true) => (
                format!("--[no-]{}", spelling.trim_start_matches('-')),
                default,
            ),
            Value::Null => (with_value, String::new()),
            Value::List(_) => (with_value, format!("may be repeated; {default}")),
            _ => (with_value, default),
        }
    }

    fn into_field(mut self) -> (Text, Value) {
        let value = match self.default {
            Value::List(_) if !self.given.is_empty() => self.given.into(),
            default => self.given.pop().unwrap_or(default),
        };
        (self.key, value)
    }
}

fn misuse(message: String) -> Failure {
    Failure::new(message).with_exit_code(2)
}

/// The first comment, after any `#!` line, with a blank line to follow it.
fn opening_comment(script: &str) -> String {
    let lines = script.lines().map(str::trim);
    let lines = lines.skip_while(|line| line.is_empty() || line.starts_with("#!"));
    let comments = lines.map_while(|line| line.strip_prefix('#'));
    let lines: Vec<_> = comments
        .map(|line| line.strip_prefix(' ').unwrap_or(line))
        .collect();
    match lines.join("\n").trim_matches('\n') {
        "" => String::new(),
        comment => format!("{comment}\n\n"),
    }
}
