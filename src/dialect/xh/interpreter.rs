//! Running xh: macros, interpolation, calls and frames.

use std::sync::Arc;

use foldhash::HashMap;

use super::expansion::{Form, Piece, Term};
use super::globals::{self, Builtin};
use super::host::Host;
use super::lists;
use super::phrase::Phrase;
use super::split::{self, Cut};
use crate::shell;
use crate::source::{Diagnostic, Span, nearest_name};
use crate::value::{Failure, Text, meter, stack};

/// How many bodies and terms may be under way at once.
const MOST_DEPTH: usize = 100_000;
const MOST_BYTES: usize = 1 << 30;

pub type Reply = Result<Phrase, Failure>;

#[derive(Clone)]
pub enum Binding {
    Text(Phrase),
    Builtin(&'static Builtin),
}

/// What `a` and `b` are in `${a b}`. xh's reference says variables, and its interpreter text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BareNames {
    Text { may_warn: bool },
    Variables,
}

/// Shared until it is changed, so that a copy of a loaded library costs nothing.
type Frame = Arc<HashMap<Text, Binding>>;

#[derive(Clone)]
pub struct Interpreter {
    globals: Frame,
    /// The frames of the calls under way, the innermost last.
    calls: Vec<Frame>,
    depth: usize,
    /// The innermost line under way that stands in a script.
    line: Option<Phrase>,
    /// How often `#==` has failed, and where it did first.
    failed_assertions: Option<(usize, Span)>,
    pub bare_names: BareNames,
    pub host: Host,
}

impl Interpreter {
    pub fn new(host: Host) -> Self {
        let entry = |builtin: &'static Builtin| (builtin.name.into(), Binding::Builtin(builtin));
        Self {
            globals: Arc::new(globals::all().map(entry).collect()),
            calls: Vec::new(),
            depth: 0,
            line: None,
            failed_assertions: None,
            bare_names: BareNames::Text {
                may_warn: host.warns,
            },
            host,
        }
    }

    /// Runs a body in the current frame, and gives the result of its last command.
    pub fn evaluate(&mut self, body: &Phrase) -> Reply {
        self.nested(|this| {
            let mut result = None;
            for line in body.items(Cut::Lines) {
                result = this.evaluate_line(line)?.or(result);
            }
            Ok(result.unwrap_or_default())
        })
    }

    fn evaluate_line(&mut self, line: &Phrase) -> Result<Option<Phrase>, Failure> {
        if !line.origin().is_known() {
            return self.run_line(line.clone());
        }
        let outer = self.line.replace(line.clone());
        let result = self.run_line(line.clone());
        let result = result.map_err(|failure| failure.at(&self.place()));
        self.line = outer;
        result
    }

    fn run_line(&mut self, mut line: Phrase) -> Result<Option<Phrase>, Failure> {
        let is_macro = |head: &Phrase| head.outline().starts_with(b"#");
        while line.items(Cut::Words).first().is_some_and(is_macro) {
            line = self.call_line(&line)?;
        }
        let line = self.interpolate(&line)?;
        if line.items(Cut::Words).is_empty() {
            Ok(None)
        } else if line.has_several(Cut::Lines) {
            self.evaluate(&line).map(Some)
        } else {
            self.call_line(&line).map(Some)
        }
    }

    fn call_line(&mut self, line: &Phrase) -> Reply {
        let [head, arguments @ ..] = line.items(Cut::Words) else {
            return Ok(Phrase::default());
        };
        match self.function(head)? {
            function @ Binding::Builtin(builtin) if builtin.keeps_brackets => {
                self.apply(&function, &line.boxed_items(Cut::Words)[1..])
            }
            function => self.apply(&function, arguments),
        }
    }

    /// What the first word of a command stands for.
    pub fn function(&self, head: &Phrase) -> Result<Binding, Failure> {
        if head.outline().starts_with(b"{") || head.has_several(Cut::Words) {
            return Ok(Binding::Text(head.clone()));
        }
        self.look_up("function", head.bytes()).cloned()
    }

    pub fn apply(&mut self, function: &Binding, arguments: &[Phrase]) -> Reply {
        meter::tick()?;
        within_limit(match function {
            Binding::Builtin(builtin) => (builtin.run)(self, arguments)?,
            Binding::Text(body) => {
                let arguments = Binding::Text(Phrase::from_words(arguments));
                let frame = HashMap::from_iter([("_".into(), arguments)]);
                self.calls.push(Arc::new(frame));
                let result = self.evaluate(body);
                self.calls.pop();
                result?
            }
        })
    }

    pub fn interpolate(&mut self, text: &Phrase) -> Reply {
        let Some(expansion) = text.expansion()? else {
            return Ok(text.clone());
        };
        let mut parts = Vec::with_capacity(expansion.0.len());
        let mut len = 0;
        for piece in &expansion.0 {
            let part = match piece {
                Piece::Text(text) => text.clone(),
                Piece::Term(term) => {
                    let value = self.nested(|this| this.expand(term));
                    let value = value.map_err(|failure| failure.at(&term.span))?;
                    term.insertion.apply(&value)
                }
            };
            len += part.len();
            check_size(len)?;
            parts.push(part);
        }
        Ok(match parts.as_slice() {
            [only] => only.clone(),
            _ => Phrase::joined(parts, ""),
        })
    }

    fn expand(&mut self, term: &Term) -> Reply {
        let Term {
            frames_out, text, ..
        } = term;
        match term.form {
            Form::Variable => {
                let name = self.interpolate(text)?.unboxed();
                self.outside(*frames_out, |this| this.variable(&name))
            }
            Form::Result => {
                let body = self.interpolate(text)?;
                self.outside(*frames_out, |this| this.evaluate(&body))
            }
            Form::Quotation => self.outside(*frames_out, |this| this.quotation(term)),
            Form::Thread => {
                let words = text.items(Cut::Words).iter();
                let words = words.map(|word| self.interpolate(word));
                let words = words.collect::<Result<Vec<_>, _>>()?;
                self.outside(*frames_out, |this| this.thread(&words))
            }
        }
    }

    fn variable(&self, name: &Phrase) -> Reply {
        Ok(match self.look_up("variable", name.bytes())? {
            Binding::Text(value) => value.clone(),
            Binding::Builtin(builtin) => builtin.name.into(),
        })
    }

    /// `${text}`
    fn quotation(&mut self, Term { text, span, .. }: &Term) -> Reply {
        if text.expansion()?.is_some() {
            return self.interpolate(text);
        }
        let names = text.items(Cut::Words);
        let is_bound = |name: &Phrase| matches!(self.find(name.bytes()), Some(Binding::Text(_)));
        match (self.bare_names, names) {
            (BareNames::Variables, [only]) => return self.variable(only),
            (BareNames::Variables, _) => {
                let values = names.iter().map(|name| self.variable(name));
                return Ok(Phrase::from_words(&values.collect::<Result<Vec<_>, _>>()?));
            }
            (BareNames::Text { may_warn: true }, [_, ..]) if names.iter().all(is_bound) => {
                self.bare_names = BareNames::Text { may_warn: false };
                let message = format!("`{}` gives names, not their values", span.text());
                let help = "put `$` before each name, or start the script with `#transpose`";
                shell::show(Diagnostic::warning(span, message).with_help(help));
            }
            _ => {}
        }
        Ok(text.clone())
    }

    /// Passes the first word through each of the others.
    fn thread(&mut self, words: &[Phrase]) -> Reply {
        let [start, steps @ ..] = words else {
            return Ok(Phrase::default());
        };
        let without_slash = |component: &Phrase| match component.outline() {
            outline @ [b'/', ..] => component.slice(1..outline.len()),
            _ => component.clone(),
        };
        steps
            .iter()
            .try_fold(start.quoted(Cut::Words), |value, step| {
                let mut command: Vec<_> = step.items(Cut::Path).iter().map(without_slash).collect();
                if let Some(head) = command.first()
                    && let Some(parts) = lists::function_and_subscript(head)
                    && self.find(head.bytes()).is_none()
                {
                    command.splice(..1, parts);
                }
                let [head, arguments @ ..] = command.as_slice() else {
                    return Err(Failure::new("a step of `$[...]` is empty"));
                };
                let function = self.function(head)?;
                self.apply(&function, &[arguments, value.items(Cut::Words)].concat())
            })
    }

    /// Does `work` as the caller `levels` frames out would.
    pub fn outside(&mut self, levels: usize, work: impl FnOnce(&mut Self) -> Reply) -> Reply {
        let Some(kept) = self.calls.len().checked_sub(levels) else {
            return Err(Failure::new("this reaches past the outermost frame"));
        };
        let inner = self.calls.split_off(kept);
        let result = work(self);
        self.calls.extend(inner);
        result
    }

    fn nested(&mut self, work: impl FnOnce(&mut Self) -> Reply) -> Reply {
        if self.depth >= MOST_DEPTH {
            return Err(Failure::limit(format!(
                "recursion is too deep: the limit is {MOST_DEPTH} nested bodies and terms"
            )));
        }
        meter::tick()?;
        self.depth += 1;
        let result = stack::deeper(|| work(self));
        self.depth -= 1;
        result
    }

    /// Binds a name in the current frame, or unbinds it.
    pub fn bind(&mut self, name: &Text, value: Option<Phrase>) {
        let frame = Arc::make_mut(self.calls.last_mut().unwrap_or(&mut self.globals));
        match value {
            Some(value) => frame.insert(name.clone(), Binding::Text(value)),
            None => frame.remove(name),
        };
    }

    fn visible_frames(&self) -> impl Iterator<Item = &Frame> {
        self.calls.last().into_iter().chain([&self.globals])
    }

    fn find(&self, name: &Text) -> Option<&Binding> {
        self.visible_frames().find_map(|frame| frame.get(name))
    }

    fn look_up(&self, role: &str, name: &Text) -> Result<&Binding, Failure> {
        self.find(name).ok_or_else(|| {
            let failure = Failure::new(format!("unbound {role} `{name}`"));
            if self.calls.iter().any(|frame| frame.contains_key(name)) {
                return failure.with_help("a caller binds it; `^` reaches the caller's frame");
            }
            let known = self.visible_frames().flat_map(|frame| frame.keys());
            let known = known.filter_map(|name| std::str::from_utf8(name).ok());
            match nearest_name(&name.to_str_lossy(), known.filter(|name| name.len() > 2)) {
                Some(nearest) => failure.with_help(format!("did you mean `{nearest}`?")),
                None => failure,
            }
        })
    }

    pub fn globals(&self) -> impl Iterator<Item = (&Text, &Binding)> {
        self.globals.iter()
    }

    pub fn fail_assertion(&mut self) {
        let place = self.place();
        self.failed_assertions.get_or_insert((0, place)).0 += 1;
    }

    /// Fails if an assertion has failed since the last time.
    pub fn settle_assertions(&mut self) -> Result<(), Failure> {
        let (message, place) = match self.failed_assertions.take() {
            None => return Ok(()),
            Some((1, place)) => ("this assertion failed".to_owned(), place),
            Some((count, place)) => (format!("{count} assertions failed, first this one"), place),
        };
        Err(Failure::new(message).at(&place))
    }

    /// The first row of the line under way, less its indentation.
    fn place(&self) -> Span {
        let Some(line) = &self.line else {
            return Span::default();
        };
        let text = line.outline();
        let start = text
            .iter()
            .take_while(|byte| split::is_space(**byte))
            .count();
        let len = text[start..]
            .iter()
            .take_while(|byte| **byte != b'\n')
            .count();
        line.origin_of(start..start + len)
    }
}

fn within_limit(value: Phrase) -> Reply {
    check_size(value.len()).map(|()| value)
}

fn check_size(len: usize) -> Result<(), Failure> {
    if len > MOST_BYTES {
        return Err(Failure::limit("a value is too large: the limit is 1 GiB"));
    }
    Ok(())
}
