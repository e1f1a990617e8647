//! Tokens to functions: pairs the brackets and keywords, and resolves the variables.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::code::{Container, Function, Op, Parameters, Script, Storage, Variable};
use super::names::{Name, Names};
use super::tokens::{Ending, Kind, Token, tokens};
use super::value::{Callable, Value};
use super::words::{self, Run};
use crate::source::{Diagnostic, Source, Span};
use crate::value::Text;

/// How deeply functions may be written inside one another.
const MOST_NESTED_FUNCTIONS: usize = 1000;

pub const KEYWORDS: &[&str] = &[
    "if",
    "else",
    "then",
    "begin",
    "until",
    "leave",
    "return",
    "yield",
    "begin-scope",
    "end-scope",
    "var",
    "var!",
    "varm",
    "varm!",
    "!",
    "@",
    "@@",
];

pub fn compile(source: &Arc<Source>, names: &mut Names) -> Result<Script, Diagnostic> {
    let mut compiler = Compiler::new(names);
    compiler.read(tokens(source)?)?;
    compiler.finish()
}

/// Whether the text stops inside a string, a container or a function.
pub fn is_unfinished(text: &str) -> bool {
    let Ok(tokens) = tokens(&Source::new("", text)) else {
        return false;
    };
    if matches!(tokens.last(), Some(token) if matches!(token.kind, Kind::Unterminated(_))) {
        return true;
    }
    let mut names = Names::default();
    let mut compiler = Compiler::new(&mut names);
    compiler.read(tokens).is_ok()
        && !(compiler.enclosing.is_empty() && compiler.current.containers.is_empty())
}

struct Compiler<'a> {
    names: &'a mut Names,
    current: Draft,
    enclosing: Vec<Draft>,
    /// Whether the last token pushed a constant, which the next may take as its operand.
    follows_constant: bool,
}

/// A function whose end has not been read yet.
#[derive(Default)]
struct Draft {
    function: Function,
    /// `None` for `[...]` and for the top level.
    name: Option<Name>,
    /// The variables declared so far in each open scope. The top level starts with no scope.
    scopes: Vec<IndexMap<Text, Variable, RandomState>>,
    /// The jump of each open `if` or `else`.
    conditionals: Vec<usize>,
    loops: Vec<Loop>,
    containers: Vec<(Container, usize, Span)>,
}

struct Loop {
    start: usize,
    leaves: Vec<usize>,
}

impl<'a> Compiler<'a> {
    fn new(names: &'a mut Names) -> Self {
        let mut current = Draft::default();
        current.function.name = "(main)".into();
        Self {
            names,
            current,
            enclosing: Vec::new(),
            follows_constant: false,
        }
    }

    fn read(&mut self, tokens: Vec<Token>) -> Result<(), Diagnostic> {
        let mut tokens = tokens.into_iter();
        while let Some(Token { kind, span }) = tokens.next() {
            let mut is_constant = false;
            match kind {
                Kind::Word(word, _) if word == ":" || word == ":~" => {
                    self.define(word == ":~", &span, &mut tokens)?;
                }
                Kind::Word(word, _) if word == ",," => self.close(&span)?,
                Kind::BlockEnd => self.close(&span)?,
                Kind::Word(word, Ending::Plain) => {
                    is_constant = true;
                    self.current.emit(Op::Push(Value::literal(&word)), &span);
                }
                Kind::Word(word, ending) => self.word(&word, ending, &span)?,
                Kind::Constant(value) => {
                    is_constant = true;
                    self.current.emit(Op::Push(value), &span);
                }
                Kind::Command {
                    command,
                    is_started,
                } => {
                    let command = Callable::Command(Rc::new(command));
                    self.current.emit(Op::Push(command.into()), &span);
                    if is_started {
                        self.current.emit(Op::Word(&words::FUNCALL), &span);
                    }
                }
                Kind::Call => self.current.emit(Op::Word(&words::FUNCALL), &span),
                Kind::BlockStart => self.open(None, None, &span)?,
                Kind::ContainerStart(container) => {
                    let variables = &mut self.current.function.variables;
                    let (slot, _) = variables.insert_full(self.names.new_variable());
                    self.current.emit(Op::Mark(slot), &span);
                    self.current.containers.push((container, slot, span));
                }
                Kind::ContainerEnd => {
                    let opened = self.current.containers.pop();
                    let (container, slot, _) =
                        opened.ok_or_else(|| Diagnostic::at(&span, "no start list found"))?;
                    self.current.emit(Op::Gather(container, slot), &span);
                }
                Kind::Unterminated(message) => return Err(Diagnostic::at(&span, message)),
            }
            self.follows_constant = is_constant;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Script, Diagnostic> {
        while !self.enclosing.is_empty() {
            self.close_function()?;
        }
        let mut main = self.current.finish()?;
        let functions = std::mem::take(&mut main.nested);
        Ok(Script {
            main: Rc::new(main),
            functions,
        })
    }

    fn define(
        &mut self,
        is_generator: bool,
        span: &Span,
        tokens: &mut impl Iterator<Item = Token>,
    ) -> Result<(), Diagnostic> {
        let mut next = |wanted: &str| {
            let (kind, span) = tokens
                .next()
                .map_or((Kind::Call, span.clone()), |token| (token.kind, token.span));
            (
                kind,
                Diagnostic::at(&span, format!("expected {wanted} token")),
            )
        };
        let name = match next("name") {
            (Kind::Word(word, _), _) => word.into(),
            (Kind::Constant(Value::Literal(literal)), _) => literal.text.clone(),
            (_, error) => return Err(error),
        };
        let mut count = |wanted| match next(wanted) {
            (Kind::Constant(Value::Int(count)), _) if count >= 0 => Ok(count as usize),
            (_, error) => Err(error),
        };
        let parameters = if is_generator {
            Some(Parameters {
                most: count("argument count")?,
                required: count("required argument count")?,
            })
        } else {
            None
        };
        self.open(Some(name), parameters, span)
    }

    fn open(
        &mut self,
        name: Option<Text>,
        generator: Option<Parameters>,
        span: &Span,
    ) -> Result<(), Diagnostic> {
        if self.enclosing.len() >= MOST_NESTED_FUNCTIONS {
            let message = format!("functions may be nested at most {MOST_NESTED_FUNCTIONS} deep");
            return Err(Diagnostic::at(span, message));
        }
        let mut draft = Draft {
            name: name.as_ref().map(|name| self.names.intern(name)),
            scopes: vec![IndexMap::default()],
            ..Draft::default()
        };
        if name.is_none() || generator.is_some() {
            let scopes = self.drafts().flat_map(|draft| &draft.scopes);
            draft.function.variables = scopes.flat_map(|scope| scope.values()).copied().collect();
            draft.function.captured = draft.function.variables.len();
        }
        draft.function.name = name.unwrap_or_else(|| "(anonymous)".into());
        draft.function.span = span.clone();
        draft.function.generator = generator;
        self.enclosing
            .push(std::mem::replace(&mut self.current, draft));
        Ok(())
    }

    /// From the innermost function outwards.
    fn drafts(&self) -> impl Iterator<Item = &Draft> {
        std::iter::once(&self.current).chain(self.enclosing.iter().rev())
    }

    fn close(&mut self, span: &Span) -> Result<(), Diagnostic> {
        if self.enclosing.is_empty() {
            return self.close_scope(span);
        }
        self.close_function()
    }

    fn close_scope(&mut self, span: &Span) -> Result<(), Diagnostic> {
        if self.current.scopes.len() <= usize::from(!self.enclosing.is_empty()) {
            let message = "attempting to close scope at top level";
            return Err(Diagnostic::at(span, message));
        }
        self.current.scopes.pop();
        Ok(())
    }

    fn close_function(&mut self) -> Result<(), Diagnostic> {
        let outer = self.enclosing.pop().unwrap_or_default();
        let draft = std::mem::replace(&mut self.current, outer);
        let name = draft.name;
        let function = Rc::new(draft.finish()?);
        let Some(name) = name else {
            let span = function.span.clone();
            self.current.emit(Op::Closure(function), &span);
            return Ok(());
        };
        self.names[name].is_nested |= !self.enclosing.is_empty();
        self.current.function.is_scope |= !self.current.scopes.is_empty();
        self.current.function.nested.push((name, function));
        Ok(())
    }

    fn word(&mut self, word: &str, ending: Ending, span: &Span) -> Result<(), Diagnostic> {
        let draft = &mut self.current;
        let here = draft.function.ops.len();
        let without = |opener| Diagnostic::at(span, format!("'{word}' without '{opener}'"));
        match word {
            "if" => {
                draft.conditionals.push(here);
                draft.emit(Op::If(0), span);
            }
            "else" => {
                let jump = draft.conditionals.pop().ok_or_else(|| without("if"))?;
                draft.conditionals.push(here);
                draft.emit(Op::Jump(0), span);
                draft.land(jump);
            }
            "then" => {
                let jump = draft.conditionals.pop().ok_or_else(|| without("if"))?;
                draft.land(jump);
            }
            "begin" => draft.loops.push(Loop {
                start: here,
                leaves: Vec::new(),
            }),
            "leave" => {
                let open = draft.loops.last_mut().ok_or_else(|| without("begin"))?;
                open.leaves.push(here);
                draft.emit(Op::Jump(0), span);
            }
            "until" => {
                let open = draft.loops.pop().ok_or_else(|| without("begin"))?;
                draft.emit(Op::Until(open.start), span);
                open.leaves.into_iter().for_each(|jump| draft.land(jump));
            }
            "yield" if draft.function.generator.is_some() => draft.emit(Op::Yield, span),
            "yield" | "return" => draft.emit(Op::Return, span),
            "begin-scope" => draft.scopes.push(IndexMap::default()),
            "end-scope" => self.close_scope(span)?,
            "var" | "var!" | "varm" | "varm!" => self.declare(word, span)?,
            "!" | "@" | "@@" => {
                let name = self.variable_name(word.get(..1).unwrap_or(word), span)?;
                let place = self.place(&name);
                let op = match word {
                    "!" => Op::Store(place),
                    "@" => Op::Load(place),
                    _ => Op::LoadCopy(place),
                };
                self.current.emit(op, span);
            }
            _ => self.call(word, ending, span),
        }
        Ok(())
    }

    fn call(&mut self, word: &str, ending: Ending, span: &Span) {
        let name = self.names.intern(&word.into());
        let ops = &mut self.current.function.ops;
        let op = match self.names[name].core_word() {
            Some(word) => match (word.run, ops.last()) {
                (Run::Operator(operator), Some(&Op::Push(Value::Int(right))))
                    if self.follows_constant =>
                {
                    self.current.retract();
                    Op::OperateWith(operator, right)
                }
                (Run::Operator(operator), _) => Op::Operate(operator),
                _ => Op::Word(word),
            },
            None if ending == Ending::Line => Op::CallOrPush(name, Value::literal(word)),
            None => Op::Call(name),
        };
        self.current.emit(op, span);
    }

    fn declare(&mut self, word: &str, span: &Span) -> Result<(), Diagnostic> {
        let is_repeatable = word.starts_with("varm");
        if is_repeatable && !self.current.scopes.is_empty() {
            let message = format!("{word} may only be used at the top level");
            return Err(Diagnostic::at(span, message));
        }
        let text = self.variable_name(word, span)?;
        let has_value = word.ends_with('!');
        match self.current.scopes.last_mut() {
            None => {
                let name = self.names.intern(&text);
                let declare = Op::Declare {
                    name,
                    is_repeatable,
                };
                self.current.emit(declare, span);
                if !has_value {
                    return Ok(());
                }
            }
            Some(scope) => {
                let variable = self.names.new_variable();
                if scope.insert(text.clone(), variable).is_some() {
                    let message = "variable has already been declared in this scope";
                    return Err(Diagnostic::at(span, message));
                }
                self.current.function.variables.insert(variable);
                if !has_value {
                    self.current.emit(Op::Push(Value::Int(0)), span);
                }
            }
        }
        let place = self.place(&text);
        self.current.emit(Op::Store(place), span);
        Ok(())
    }

    /// Takes back the string that the last token pushed.
    fn variable_name(&mut self, word: &str, span: &Span) -> Result<Text, Diagnostic> {
        let constant = self.current.retract().filter(|_| self.follows_constant);
        let message = match constant {
            Some(Op::Push(Value::Literal(literal))) => return Ok(literal.text.clone()),
            Some(_) => "variable name must be a string".to_owned(),
            None => format!("variable name must precede {word}"),
        };
        Err(Diagnostic::at(span, message))
    }

    fn place(&mut self, name: &Text) -> Storage {
        let mut scopes = self.drafts().flat_map(|draft| draft.scopes.iter().rev());
        let found = scopes.find_map(|scope| scope.get(name).copied());
        drop(scopes);
        let Some(variable) = found else {
            return Storage::Global(self.names.intern(name));
        };
        let slot = self.current.function.variables.get_index_of(&variable);
        slot.map_or(Storage::Outer(variable), Storage::Slot)
    }
}

impl Draft {
    fn emit(&mut self, op: Op, span: &Span) {
        self.function.ops.push(op);
        self.function.spans.push(span.clone());
    }

    fn retract(&mut self) -> Option<Op> {
        self.function.spans.pop();
        self.function.ops.pop()
    }

    /// Makes a forward jump arrive at the next instruction.
    fn land(&mut self, jump: usize) {
        let here = self.function.ops.len();
        if let Some(Op::If(target) | Op::Jump(target)) = self.function.ops.get_mut(jump) {
            *target = here;
        }
    }

    /// An `if` or a `begin` that is still open ends with the function.
    fn finish(mut self) -> Result<Function, Diagnostic> {
        if let Some((.., span)) = self.containers.last() {
            return Err(Diagnostic::at(span, "unterminated list start"));
        }
        let leaves = std::mem::take(&mut self.loops)
            .into_iter()
            .flat_map(|open| open.leaves);
        for jump in leaves.chain(std::mem::take(&mut self.conditionals)) {
            self.land(jump);
        }
        self.emit(Op::End, &Span::default());
        Ok(self.function)
    }
}
