//! mawk: programs that print some lines or fields, or that sum and count and print at the end.

mod expression;

use pest::Parser as _;

use crate::unix::host::Locale;
use crate::unix::options::Arguments;
use crate::unix::regex::control;
use crate::unix::steps::{Step, Window};
use crate::unix::{Meaning, Traits};
use expression::{INDEX, Operand, Test, all, none};

/// The parser recurses, so a program with more brackets and signs than this runs for real.
const MOST_NESTING: usize = 64;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/awk.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Something that is done for each row that passes all the tests.
struct Guarded<T> {
    tests: Vec<Test>,
    action: T,
}

/// `name += amount`, or `name[key] += amount`. Without an amount it counts.
struct Addition {
    name: String,
    key: Option<String>,
    amount: Option<String>,
}

#[derive(Default)]
struct Reader {
    meaning: Meaning,
    separator: String,
    output_separator: String,
    /// The variables that `BEGIN` sets to 0.
    zeroed: Vec<String>,
    /// What an earlier `next` has left.
    remaining: Vec<Test>,
    prints: Vec<Guarded<String>>,
    additions: Vec<Guarded<Addition>>,
    is_at_end: bool,
    /// The variable of `for (key in array)`.
    key: Option<String>,
    /// The fields of the record that `END` works on.
    totals: Vec<String>,
}

pub fn read(words: &[String], locale: Locale) -> Option<Meaning> {
    let arguments = Arguments::read(words, "F:v:", &[])?;
    let (program, files) = arguments.operands.split_first()?;
    // Options end at the program, and an operand with `=` is an assignment.
    let is_in_order = words
        .iter()
        .rev()
        .zip(arguments.operands.iter().rev())
        .all(|(word, operand)| word == operand);
    (is_in_order && !files.iter().any(|file| file.contains('='))).then_some(())?;
    (program.matches(['(', '[', '{', '!', '-', '$']).count() <= MOST_NESTING).then_some(())?;
    let mut reader = Reader {
        meaning: Meaning {
            needs: Traits::NO_NUL,
            locale: locale.proviso(),
            ..Meaning::new([Step::Mend], files)
        },
        separator: unescaped(arguments.once('F')?.unwrap_or(" "))?,
        output_separator: " ".into(),
        ..Reader::default()
    };
    for setting in arguments.values('v') {
        let (name, value) = setting
            .split_once('=')
            .filter(|(name, _)| *name != "FS" || !arguments.has('F'))?;
        reader.set(name, Operand::Literal(unescaped(value)?))?;
    }
    stacker::maybe_grow(4 << 20, 4 << 20, || {
        let items = Grammar::parse(Rule::program, program).ok()?;
        reader.program(items.filter(|item| item.as_rule() != Rule::EOI).collect())
    })?;
    if reader.meaning.steps.iter().any(|step| matches!(step, Step::Map { change: stage, .. } | Step::Lines(stage) | Step::Numbered(stage) if stage.contains(r"\n"))) {
        reader.meaning.steps.push(Step::Resplit);
    }
    reader.meaning.spoils |= if reader.separator.is_ascii() {
        Traits::NONE
    } else {
        Traits::UTF8
    };
    Some(reader.meaning)
}

fn unescaped(written: &str) -> Option<String> {
    let (mut text, mut characters) = (String::new(), written.chars());
    while let Some(character) = characters.next() {
        text.push(match character {
            '\\' => characters
                .next()
                .and_then(|next| control(next).or("\"\\".contains(next).then_some(next)))?,
            plain => plain,
        });
    }
    Some(text)
}

/// Any other name is a keyword or a function, or may be a variable of awk's own.
fn is_own_name(name: &str) -> bool {
    const RESERVED: &str = "atan2 break close continue cos delete do else exit exp fflush for func function \
        getline gsub if in index int length log match mktime next nextfile print printf rand return sin split \
        sprintf sqrt srand strftime sub substr system systime tolower toupper while";
    name.contains(char::is_lowercase) && !RESERVED.split(' ').any(|word| word == name)
}

impl Reader {
    fn set(&mut self, name: &str, value: Operand) -> Option<()> {
        match (name, value) {
            ("FS", Operand::Literal(separator)) => self.separator = separator,
            ("OFS", Operand::Literal(separator)) => self.output_separator = separator,
            (name, Operand::Constant(0)) if is_own_name(name) => self.zeroed.push(name.into()),
            _ => return None,
        }
        Some(())
    }

    fn program(&mut self, items: Vec<Pair>) -> Option<()> {
        let mut items = &items[..];
        if let Some(begin) = items.first().filter(|first| first.as_rule() == Rule::begin) {
            for statement in begin.clone().into_inner().next()?.into_inner() {
                let mut parts =
                    (statement.as_rule() == Rule::assignment).then(|| statement.into_inner())?;
                let (name, value) = (parts.next()?, self.operand(parts.next()?)?);
                self.set(name.as_str(), value)?;
            }
            items = &items[1..];
        }
        (!matches!(self.separator.as_str(), "" | "\n")).then_some(())?;
        let end = items.last().filter(|last| last.as_rule() == Rule::end);
        for rule in &items[..items.len() - usize::from(end.is_some())] {
            let parts: Vec<Pair> =
                (rule.as_rule() == Rule::action).then(|| rule.clone().into_inner().collect())?;
            let (tests, block) = match &parts[..] {
                [firsts] if firsts.as_rule() == Rule::firsts => {
                    return self.firsts(firsts).filter(|()| items.len() == 1);
                }
                [block] if block.as_rule() == Rule::block => (Vec::new(), Some(block)),
                [pattern, block @ ..] if pattern.as_rule() == Rule::either => (
                    self.operand(pattern.clone())
                        .map(|pattern| self.tests(pattern))?,
                    block.first(),
                ),
                _ => return None,
            };
            match block {
                Some(block) => self.statement(block.clone(), &tests)?,
                None => self.prints.push(self.guarded(&tests, "id".into())),
            }
        }
        match end {
            None if self.additions.is_empty() => self.print_rows(),
            Some(end) if self.prints.is_empty() => self.end(end.clone().into_inner().next()?),
            _ => None,
        }
    }

    fn firsts(&mut self, pair: &Pair) -> Option<()> {
        let mut parts = pair.clone().into_inner();
        parts
            .next()
            .filter(|name| is_own_name(name.as_str()) && self.zeroed.is_empty())?;
        let key = self
            .operand(parts.next()?)
            .map(|key| self.text(&key))
            .filter(|key| !key.contains(INDEX))?;
        self.meaning.steps.push(Step::Pick(if key == "id" {
            "uniq".into()
        } else {
            format!("uniq_by({key})")
        }));
        Some(())
    }

    fn guarded<T>(&self, tests: &[Test], action: T) -> Guarded<T> {
        let mut tests = [&self.remaining, tests].concat();
        tests.retain(|test| test.program != "(true)");
        Guarded { tests, action }
    }

    fn statement(&mut self, pair: Pair, tests: &[Test]) -> Option<()> {
        let rule = pair.as_rule();
        let parts: Vec<Pair> = pair.into_inner().collect();
        match (rule, &parts[..]) {
            (Rule::block, _) => parts
                .iter()
                .try_for_each(|part| self.statement(part.clone(), tests))?,
            (Rule::choice, [condition, then, otherwise @ ..]) => {
                let own = self
                    .operand(condition.clone())
                    .map(|condition| self.tests(condition))?;
                self.statement(then.clone(), &[tests, &own].concat())?;
                if let Some(otherwise) = otherwise.last() {
                    self.statement(otherwise.clone(), &[tests, &[none(&own)]].concat())?;
                }
            }
            (Rule::next, _) if !tests.is_empty() && !self.is_at_end => {
                self.remaining.push(none(tests))
            }
            (Rule::print, [printer, operands @ ..]) => {
                let operands: Vec<Operand> = operands
                    .iter()
                    .map(|one| self.operand(one.clone()))
                    .collect::<Option<_>>()?;
                let between = Operand::Literal(self.output_separator.clone());
                let parts = match (printer.as_str(), &operands[..]) {
                    ("print", []) if !self.is_at_end => vec![Operand::Field("id".into())],
                    ("print", [_, ..]) => operands
                        .into_iter()
                        .flat_map(|one| [between.clone(), one])
                        .skip(1)
                        .collect(),
                    ("printf", [Operand::Literal(template), values @ ..]) => {
                        self.formatted(template.strip_suffix('\n')?, values)?
                    }
                    _ => return None,
                };
                let line = self.joined(&parts);
                self.prints.push(self.guarded(tests, line));
            }
            (Rule::addition, [variable, amount @ ..]) if !self.is_at_end => {
                let mut parts = variable.clone().into_inner();
                let name = parts.next()?.as_str().to_owned();
                let is_new = self
                    .additions
                    .iter()
                    .all(|earlier| earlier.action.name != name);
                (is_new && is_own_name(&name)).then_some(())?;
                let mut program =
                    |pair: Option<Pair>, convert: fn(&mut Self, &Operand) -> String| match pair {
                        Some(pair) => self
                            .operand(pair)
                            .map(|operand| Some(convert(self, &operand))),
                        None => Some(None),
                    };
                let (key, amount) = (
                    program(parts.next(), Self::text)?,
                    program(amount.first().cloned(), Self::number)?,
                );
                self.additions
                    .push(self.guarded(tests, Addition { name, key, amount }));
            }
            _ => return None,
        }
        Some(())
    }

    /// The parts of what `printf` writes.
    fn formatted(&mut self, mut template: &str, values: &[Operand]) -> Option<Vec<Operand>> {
        let (mut parts, mut values) = (Vec::new(), values.iter());
        while let Some((before, field)) = template.split_once('%') {
            parts.push(Operand::Literal(before.into()));
            let (shape, rest) = field
                .split_at(field.find(|next: char| !next.is_ascii_digit() && !"-.".contains(next))?);
            let (width, digits) = shape
                .split_once('.')
                .map_or((shape, None), |(width, digits)| (width, Some(digits)));
            let written = match (rest.chars().next()?, digits) {
                ('%', None) if width.is_empty() => r#""%""#.into(),
                ('s', None) => self.text(values.next()?),
                ('d', None) => format!(
                    "({} | int | if abs > 2147483647 then fail end | str)",
                    self.number(values.next()?)
                ),
                ('f', _) => format!(
                    "({} | awk_text({}))",
                    self.number(values.next()?),
                    digits.unwrap_or("6").parse::<u8>().ok()?
                ),
                _ => return None,
            };
            self.meaning.needs |= Traits::REREADABLE;
            let (pad, width) = width
                .strip_prefix('-')
                .map_or(("pad_left", width), |width| ("pad_right", width));
            parts.push(Operand::Text(match width {
                "" => written,
                _ if width.starts_with('0') || !self.output_separator.is_ascii() => return None,
                _ => {
                    // Padding counts columns, and awk counts bytes.
                    format!(
                        r#"({written} | if matches(re('(?-u)[^ -~]')) then fail end | {pad}({}))"#,
                        width.parse::<u8>().ok()?
                    )
                }
            }));
            template = &rest[1..];
        }
        parts.push(Operand::Literal(template.into()));
        values.next().is_none().then_some(parts)
    }

    /// In `END`, the field of the record that holds it.
    fn variable(&mut self, name: &str, key: Option<&Pair>) -> Option<Operand> {
        self.is_at_end.then_some(())?;
        if key.is_none() && self.key.as_deref() == Some(name) {
            return Some(Operand::Text("1st".into()));
        }
        if name == "NR" && key.is_none() && self.key.is_none() {
            return Some(Operand::Count(self.total("len".into())));
        }
        (key.map(|key| key.as_str().trim()) == self.key.as_deref()).then_some(())?;
        let Guarded { tests, action } = self
            .additions
            .iter()
            .find(|addition| addition.action.name == name)?;
        (action.key.is_some() == key.is_some()).then_some(())?;
        let amount = action
            .amount
            .as_ref()
            .map(|amount| format!("1.0 * {amount}"));
        let (rows, amounts) = match (key, &amount) {
            (Some(_), _) => (
                String::new(),
                amount.map(|amount| format!("map({amount}) | ")),
            ),
            (None, _) => (
                stages(&steps(tests, "id")),
                amount.map(|amount| stages(&steps(tests, &amount))),
            ),
        };
        let is_set = key.is_some() || self.zeroed.iter().any(|zeroed| zeroed == name);
        Some(
            match (amounts.map(|amounts| self.total(amounts + "sum")), is_set) {
                (None, true) => Operand::Count(self.total(rows + "len")),
                (Some(sum), true) => Operand::Number(sum),
                (sum, false) => {
                    let additions = self.total(rows + "len");
                    Operand::Total {
                        value: sum.unwrap_or(additions.clone()),
                        additions,
                    }
                }
            },
        )
    }

    /// The component of the list for `END` that holds what this program gives for the rows.
    fn total(&mut self, program: String) -> String {
        let program = if self.key.is_some() {
            format!("2nd | {program}")
        } else {
            program
        };
        let at = self
            .totals
            .iter()
            .position(|known| *known == program)
            .unwrap_or(self.totals.len());
        self.totals
            .extend((at == self.totals.len()).then_some(program));
        crate::value::show::ordinal(at + 1)
    }

    fn end(&mut self, block: Pair) -> Option<()> {
        (self.is_at_end, self.meaning.reads_all) = (true, true);
        self.remaining.clear();
        let statements: Vec<Pair> = block.clone().into_inner().collect();
        let rows = match &statements[..] {
            [each] if each.as_rule() == Rule::each_key => {
                let parts: Vec<Pair> = each.clone().into_inner().collect();
                let [key, _, array, body] = &parts[..] else {
                    return None;
                };
                let Guarded { tests, action } = self
                    .additions
                    .iter()
                    .find(|one| one.action.name == array.as_str())?;
                let is_alike = |one: &Guarded<Addition>| {
                    (&one.tests, &one.action.key) == (tests, &action.key)
                        && one.action.name != key.as_str()
                };
                (self.additions.iter().all(is_alike)
                    && is_own_name(key.as_str())
                    && self.zeroed.is_empty())
                .then_some(())?;
                let groups = format!(
                    "{}group_by({})",
                    stages(&steps(tests, "id")),
                    action.key.as_ref()?
                );
                (self.key, self.meaning.is_unordered) = (Some(key.as_str().into()), true);
                self.totals.push("1st".into());
                self.statement(body.clone(), &[])?;
                let uses_index = |program: &Option<String>| {
                    program.as_ref().is_some_and(|own| own.contains(INDEX))
                };
                (!self
                    .additions
                    .iter()
                    .any(|one| uses_index(&one.action.key) || uses_index(&one.action.amount)))
                .then_some(())?;
                format!("{groups} | map([{}])", self.totals.join(", "))
            }
            _ => {
                self.statement(block, &[])?;
                // Without a total the input would not be read.
                (!self.totals.is_empty()).then(|| format!("[[{}]]", self.totals.join(", ")))?
            }
        };
        self.meaning.steps.push(Step::Lines(rows));
        self.print_rows()
    }

    fn print_rows(&mut self) -> Option<()> {
        let lines = |Guarded { tests, action }: &Guarded<String>| match &tests[..] {
            [] => format!("[{action}]"),
            _ => format!("(if {} then [{action}] else [] end)", all(tests)),
        };
        match &self.prints[..] {
            [] => return None,
            [Guarded { tests, action }] => self.meaning.steps.extend(steps(tests, action)),
            several => {
                let program = Vec::from_iter(several.iter().map(lines)).join(" ++ ");
                self.meaning.steps.push(match program.contains(INDEX) {
                    true => Step::Numbered(format!("flat_map(1st as {INDEX} | 2nd | {program})")),
                    false => Step::Lines(format!("flat_map({program})")),
                });
            }
        }
        Some(())
    }
}

/// Keeps the rows that pass the tests, and changes each.
fn steps(tests: &[Test], change: &str) -> Vec<Step> {
    let others: Vec<Test> = tests
        .iter()
        .filter(|test| test.window.is_none())
        .cloned()
        .collect();
    if change.contains(INDEX) || all(&others).contains(INDEX) {
        return vec![match tests {
            [] => Step::Numbered(format!("map(1st as {INDEX} | 2nd | {change})")),
            _ => Step::Numbered(format!(
                "filter(1st as {INDEX} | 2nd | {}) | map(1st as {INDEX} | 2nd | {change})",
                all(tests)
            )),
        }];
    }
    let window = tests
        .iter()
        .filter_map(|test| test.window)
        .reduce(Window::within);
    let filters = others.into_iter().map(|test| Step::Filter(test.program));
    let change = (change != "id").then(|| Step::map(change));
    window
        .iter()
        .flat_map(Window::steps)
        .chain(filters)
        .chain(change)
        .collect()
}

/// The same as the start of a pipeline.
fn stages(steps: &[Step]) -> String {
    String::from_iter(steps.iter().map(|step| step.stage(false) + " | "))
}
