//! How the stack is printed.

use super::{Callable, Outcome, Value};
use crate::dialect::cosh::machine::Machine;
use crate::os::stdout;
use crate::value::{Text, stack};

const INDENT: usize = 4;

/// Prints a value and a newline. A generator is drained, each line printed as soon as it is made.
pub fn print(machine: &mut Machine, value: &Value) -> Outcome<()> {
    print_after(machine, "", value, 0)
}

/// Prints the value after `label`, on a line that is `depth` levels deep.
fn print_after(machine: &mut Machine, label: &str, value: &Value, depth: usize) -> Outcome<()> {
    let line = |text: &str| stdout::write((" ".repeat(depth * INDENT) + text + "\n").as_bytes());
    let mut inside = |label: &str, item: &Value| print_after(machine, label, item, depth + 1);
    match value {
        Value::List(list) if !list.borrow().is_empty() => list.visit(|items| {
            line(&format!("{label}("))?;
            for (index, item) in items.iter().enumerate() {
                inside(&format!("{index}: "), item)?;
            }
            line(")")
        }),
        Value::Set(set) if !set.borrow().items().is_empty() => set.visit(|members| {
            line(&format!("{label}s("))?;
            members
                .items()
                .iter()
                .try_for_each(|item| inside("", item))?;
            line(")")
        }),
        Value::Hash(hash) if !hash.borrow().is_empty() => hash.visit(|entries| {
            line(&format!("{label}h("))?;
            let width = |key: &Text| key.to_str_lossy().chars().count();
            let widest = entries.keys().map(width).max().unwrap_or_default();
            for (key, item) in &entries {
                let padding = " ".repeat(widest - width(key));
                inside(&format!("\"{key}\": {padding}"), item)?;
            }
            line(")")
        }),
        Value::Generator(generator) if generator.kind != "dir-handle" => stack::deeper(|| {
            // An IP set is a container, which printing leaves whole.
            let generator = match generator.kind {
                "ips" => generator.duplicate(),
                _ => generator.clone(),
            };
            let mut item = generator.shift(machine)?;
            if item.is_null() {
                return line(&format!("{label}{}", brief(value)));
            }
            line(&format!("{label}v[{} (", generator.kind))?;
            let mut index = 0u64;
            while !item.is_null() {
                print_after(machine, &format!("{index}: "), &item, depth + 1)?;
                item = generator.shift(machine)?;
                index += 1;
            }
            line(")]")
        }),
        _ => line(&format!("{label}{}", brief(value))),
    }
}

/// A value on one line, without what is inside it.
pub fn brief(value: &Value) -> String {
    let opaque = |detail: Option<String>| match detail {
        Some(detail) => format!("v[{} {detail}]", value.kind()),
        None => format!("v[{}]", value.kind()),
    };
    match value {
        Value::Null => "null".into(),
        Value::Bool(true) => ".t".into(),
        Value::Bool(false) => ".f".into(),
        Value::Byte(byte) => format!("{byte:#04x}"),
        Value::Int(int) => int.to_string(),
        Value::Big(big) => big.to_string(),
        Value::Float(float) => float.to_string(),
        Value::Text(text) => quoted(text, escaped(&text.to_str_lossy())),
        Value::Literal(literal) => quoted(&literal.text, literal.spelling.to_string()),
        Value::List(_) => "()".into(),
        Value::Hash(_) => "h()".into(),
        Value::Set(_) => "s()".into(),
        Value::Callable(Callable::Command(command)) => opaque(Some(command.template.to_string())),
        Value::Object(object) => opaque(object.detail()),
        Value::Callable(_) | Value::Generator(_) => opaque(None),
    }
}

fn quoted(text: &Text, shown: String) -> String {
    let text = text.to_str_lossy();
    if matches!(&*text, "" | ".t" | ".f") || text.contains(char::is_whitespace) {
        return format!("\"{shown}\"");
    }
    shown
}

fn escaped(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '\n' => shown += "\\n",
            '\t' => shown += "\\t",
            '\r' => shown += "\\r",
            '"' => shown += "\\\"",
            '\\' => shown.push(letters.next_if_eq(&'\\').unwrap_or(letter)),
            _ => shown.push(letter),
        }
    }
    shown
}
