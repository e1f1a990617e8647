//! awk's expressions. Each is a number, a text, or a field, which is whichever it looks like.

use super::{Pair, Reader, Rule, unescaped};
use crate::unix::Traits;
use crate::unix::regex::{Flavour, Pattern, Syntax};
use crate::unix::steps::{Window, text};

/// The variable that holds the index of the line, where `NR` is used.
pub const INDEX: &str = "$index";

/// With the fsh program that gives it.
#[derive(Clone, PartialEq)]
pub enum Operand {
    /// A whole number, as it is written.
    Constant(u32),
    /// A whole number that is not below 0.
    Count(String),
    Number(String),
    /// A variable that is the empty text until this count of additions is above 0.
    Total {
        value: String,
        additions: String,
    },
    Literal(String),
    Text(String),
    Field(String),
    /// All of these hold.
    Tests(Vec<Test>),
}

#[derive(Clone, PartialEq)]
pub struct Test {
    pub program: String,
    /// The lines that pass, if it looks only at `NR`.
    pub window: Option<Window>,
}

impl From<String> for Test {
    fn from(program: String) -> Self {
        Self {
            program: format!("({program})"),
            window: None,
        }
    }
}

pub fn all(tests: &[Test]) -> String {
    Vec::from_iter(tests.iter().map(|test| test.program.as_str())).join(" and ")
}

pub fn none(tests: &[Test]) -> Test {
    let window = match tests {
        [
            Test {
                window:
                    Some(Window {
                        first: 1,
                        last: Some(last),
                    }),
                ..
            },
        ] => Some(Window {
            first: last + 1,
            last: None,
        }),
        _ => None,
    };
    Test {
        window,
        ..format!("{} | not", all(tests)).into()
    }
}

fn test(program: String) -> Operand {
    Operand::Tests(vec![program.into()])
}

impl Reader {
    /// What uses this may give up on an unusual number.
    fn risking(&mut self, program: String) -> String {
        self.meaning.needs |= Traits::REREADABLE;
        program
    }

    pub fn number(&mut self, operand: &Operand) -> String {
        match operand {
            Operand::Constant(whole) => whole.to_string(),
            Operand::Count(number)
            | Operand::Number(number)
            | Operand::Total { value: number, .. } => number.clone(),
            Operand::Tests(tests) => format!("if {} then 1 else 0 end", all(tests)),
            other => {
                let written = self.text(other);
                self.risking(format!("({written} | awk_number)"))
            }
        }
    }

    pub fn text(&mut self, operand: &Operand) -> String {
        match operand {
            Operand::Constant(whole) => text(whole.to_string()),
            Operand::Literal(literal) => text(literal),
            Operand::Text(program) | Operand::Field(program) => program.clone(),
            Operand::Count(count) => format!("({count} | awk_text)"),
            Operand::Total { value, additions } => self.risking(format!(
                r#"if {additions} == 0 then "" else {value} | awk_text end"#
            )),
            other => {
                let number = self.number(other);
                self.risking(format!("({number} | awk_text)"))
            }
        }
    }

    pub fn tests(&mut self, operand: Operand) -> Vec<Test> {
        let program = match &operand {
            Operand::Tests(tests) => return tests.clone(),
            Operand::Constant(whole) => (*whole != 0).to_string(),
            Operand::Literal(_) | Operand::Text(_) => format!(r#"{} != """#, self.text(&operand)),
            Operand::Field(field) => self.risking(format!(
                r#"{field} | if is_awk_number then awk_number != 0 else . != "" end"#
            )),
            _ => format!("{} != 0", self.number(&operand)),
        };
        vec![program.into()]
    }

    pub fn pattern(&mut self, source: &str) -> Option<Pattern> {
        let flavour = Flavour {
            syntax: Syntax::Awk,
            locale: crate::unix::host::Locale::C,
            ignores_case: false,
            has_escapes: true,
        };
        (!source.contains("\\x")).then(|| Pattern::new(&[source], flavour, ["", ""]))?
    }

    fn line(&self) -> Option<String> {
        (!self.is_at_end).then(|| "id".into())
    }

    pub fn operand(&mut self, pair: Pair) -> Option<Operand> {
        let (rule, written) = (pair.as_rule(), pair.as_str());
        let parts: Vec<Pair> = pair.into_inner().collect();
        let inside = || &written[1..written.len() - 1];
        Some(match (rule, &parts[..]) {
            (Rule::number, _) => match written.parse::<i32>() {
                Ok(whole) => Operand::Constant(whole as u32),
                Err(_) => Operand::Number(format!(
                    "{:?}",
                    written
                        .parse::<f64>()
                        .ok()
                        .filter(|float| float.is_normal())?
                )),
            },
            (Rule::string, _) => Operand::Literal(unescaped(inside())?),
            (Rule::regex, _) => self
                .line()
                .and(self.pattern(inside()))
                .map(|pattern| test(pattern.test()))?,
            (Rule::variable, [name]) if name.as_str() == "NF" => self.field_count()?,
            (Rule::variable, [name]) if name.as_str() == "NR" && !self.is_at_end => {
                Operand::Count(format!("({INDEX} + 1)"))
            }
            (Rule::variable, [name, key @ ..]) => self.variable(name.as_str(), key.first())?,
            (Rule::call, [name, arguments @ ..]) => self.call(name.as_str(), arguments)?,
            (Rule::field, [index]) => self
                .operand(index.clone())
                .and_then(|index| self.field(&index))?,
            (Rule::negation, [inner]) => self
                .operand(inner.clone())
                .map(|inner| Operand::Tests(vec![none(&self.tests(inner))]))?,
            (Rule::minus, [inner]) => self
                .operand(inner.clone())
                .map(|inner| Operand::Number(format!("(-1.0 * {})", self.number(&inner))))?,
            (_, [only]) => self.operand(only.clone())?,
            (Rule::comparison, [left, relation, right]) => {
                self.comparison(left, relation.as_str(), right)?
            }
            (Rule::sum | Rule::product, [first, rest @ ..]) => {
                let first = self.operand(first.clone())?;
                rest.chunks(2).try_fold(first, |left, next| {
                    let right = self.operand(next[1].clone())?;
                    self.arithmetic(&left, next[0].as_str(), &right)
                })?
            }
            _ => {
                let operands: Vec<Operand> = parts
                    .into_iter()
                    .map(|part| self.operand(part))
                    .collect::<Option<_>>()?;
                match rule {
                    Rule::joined => Operand::Text(self.joined(&operands)),
                    Rule::both => Operand::Tests(
                        operands
                            .into_iter()
                            .flat_map(|one| self.tests(one))
                            .collect(),
                    ),
                    _ => test(
                        Vec::from_iter(operands.into_iter().map(|one| all(&self.tests(one))))
                            .join(" or "),
                    ),
                }
            }
        })
    }

    pub fn joined(&mut self, operands: &[Operand]) -> String {
        if let [only] = operands {
            return self.text(only);
        }
        let part = |operand: &Operand| match operand {
            // A `$` at the end would join what follows it.
            Operand::Literal(literal) if !literal.ends_with('$') => {
                crate::value::show::escaped(literal.as_bytes())
            }
            other => format!("${{{}}}", self.text(other)),
        };
        format!("\"{}\"", String::from_iter(operands.iter().map(part)))
    }

    fn field(&mut self, index: &Operand) -> Option<Operand> {
        let line = self.line()?;
        let number = match index {
            Operand::Constant(0) => return Some(Operand::Field(line)),
            Operand::Constant(_) | Operand::Count(_) => self.number(index),
            // It gives up below 0, where awk has an error.
            Operand::Number(number) => self.risking(format!("{number} | floor")),
            _ => return None,
        };
        Some(Operand::Field(match (self.separator.as_str(), index) {
            (" ", _) => format!("field({number})"),
            (byte, _) if byte.len() == 1 => format!("field({number}, {})", text(byte)),
            (_, Operand::Constant(place)) => {
                format!(r#"({} | .[{}]? | default(""))"#, self.split()?, place - 1)
            }
            _ => return None,
        }))
    }

    fn field_count(&mut self) -> Option<Operand> {
        self.line()?;
        Some(Operand::Count(match self.separator.as_str() {
            " " => "field_count".into(),
            byte if byte.len() == 1 => format!("field_count({})", text(byte)),
            _ => format!(r#"if . == "" then 0 else {} | len end"#, self.split()?),
        }))
    }

    fn split(&mut self) -> Option<String> {
        let source = Some(self.separator.clone())
            .filter(|source| !source.contains(['^', '$']) || source.starts_with("[^"))?;
        let pattern = self
            .pattern(&source)
            .filter(|pattern| !pattern.may_be_empty())?;
        self.meaning.spoils |= Traits::UTF8;
        Some(format!("split({})", pattern.finder()?))
    }

    fn call(&mut self, name: &str, arguments: &[Pair]) -> Option<Operand> {
        let arguments: Vec<Operand> = arguments
            .iter()
            .map(|argument| self.operand(argument.clone()))
            .collect::<Option<_>>()?;
        Some(match (name, &arguments[..]) {
            ("length", []) => Operand::Count(self.line().map(|_| "byte_count".into())?),
            ("length", [only]) => Operand::Count(format!("({} | byte_count)", self.text(only))),
            ("tolower", [only]) => Operand::Text(format!(
                r#"({} | translate("A-Z", "a-z"))"#,
                self.text(only)
            )),
            ("toupper", [only]) => Operand::Text(format!(
                r#"({} | translate("a-z", "A-Z"))"#,
                self.text(only)
            )),
            // An int has no minus zero, which `%f` would show.
            ("int", [only]) => Operand::Number(format!(
                "({} | if . > -1 and . <= 0 then . * 0.0 else int end)",
                self.number(only)
            )),
            ("substr", [whole, Operand::Constant(first @ 1..), len @ ..]) => {
                let last = match len {
                    [] => usize::MAX,
                    [Operand::Constant(len @ 1..)] => (first - 1 + len) as usize,
                    _ => return None,
                };
                self.meaning.spoils |= Traits::UTF8;
                let bytes = crate::unix::tools::cut::fields(&[(*first as usize, last)], Some(""));
                Operand::Text(format!("({} | {bytes})", self.text(whole)))
            }
            _ => return None,
        })
    }

    fn arithmetic(&mut self, left: &Operand, operator: &str, right: &Operand) -> Option<Operand> {
        let is_whole =
            |operand: &Operand| matches!(operand, Operand::Constant(_) | Operand::Count(_));
        let (first, second) = (self.number(left), self.number(right));
        Some(match operator {
            // The two remainders differ below 0.
            "%" if is_whole(left) && matches!(right, Operand::Constant(1..)) => {
                Operand::Count(format!("({first} % {second})"))
            }
            "%" => return None,
            "+" if is_whole(left) && is_whole(right) => {
                Operand::Count(format!("({first} + {second})"))
            }
            // As a float, so that it rounds as awk does.
            _ if first.ends_with("| awk_number)") => {
                Operand::Number(self.risking(format!("({first} {operator} {second})")))
            }
            _ => Operand::Number(self.risking(format!("(1.0 * {first} {operator} {second})"))),
        })
    }

    fn comparison(&mut self, left: &Pair, relation: &str, right: &Pair) -> Option<Operand> {
        let left = self.operand(left.clone())?;
        if relation.ends_with('~') {
            let written = right.as_str().trim_end();
            let is_one_token = right.clone().into_inner().flatten().last()?.as_str() == written;
            let source = match self.operand(right.clone())? {
                Operand::Literal(source) => source,
                _ => written
                    .strip_prefix('/')?
                    .strip_suffix('/')
                    .filter(|_| is_one_token)?
                    .into(),
            };
            let matches = format!("{} | {}", self.text(&left), self.pattern(&source)?.test());
            return Some(test(if relation == "~" {
                matches
            } else {
                matches + " | not"
            }));
        }
        let right = self.operand(right.clone())?;
        let as_texts = |reader: &mut Self| {
            format!("{} {relation} {}", reader.text(&left), reader.text(&right))
        };
        let program = match (&left, &right) {
            (Operand::Literal(_) | Operand::Text(_), _) | (_, Operand::Literal(_) | Operand::Text(_)) => as_texts(self),
            // Text that equals the constant is a number.
            (Operand::Field(field), Operand::Constant(whole)) if relation == "==" => {
                self.risking(format!("{field} | is_awk_number and awk_number == {whole}"))
            }
            (Operand::Field(field), Operand::Constant(whole)) => self.risking(format!(
                r#"{field} | if is_awk_number then awk_number {relation} {whole} else . {relation} "{whole}" end"#
            )),
            _ => {
                let as_numbers = format!("{} {relation} {}", self.number(&left), self.number(&right));
                let fields = [&left, &right].into_iter().filter_map(|operand| match operand {
                    Operand::Field(field) => Some(format!("{field} | is_awk_number").into()),
                    _ => None,
                });
                match &Vec::from_iter(fields)[..] {
                    [] => as_numbers,
                    fields => format!("if {} then {as_numbers} else {} end", all(fields), as_texts(self)),
                }
            }
        };
        let window = match (&left, &right) {
            (Operand::Count(count), Operand::Constant(line @ 1..))
                if *count == format!("({INDEX} + 1)") =>
            {
                let (first, last) = match relation {
                    "==" => (*line, Some(*line)),
                    "<=" => (1, Some(*line)),
                    "<" => (1, Some(line - 1)),
                    ">" => (line + 1, None),
                    ">=" => (*line, None),
                    "!=" if *line == 1 => (2, None),
                    _ => return Some(test(program)),
                };
                Some(Window { first, last })
            }
            _ => None,
        };
        Some(Operand::Tests(vec![Test {
            window,
            ..program.into()
        }]))
    }
}
