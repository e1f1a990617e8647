//! Checks module calls against their usage, and lowers them.

use std::collections::BTreeMap;
use std::iter::Peekable;

use super::{COMMAND, Module, Resolved, Resolver, STATUS, STRING, Type, block_usage, primitives};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Argument};
use crate::syntax::usage::Usage;
use crate::term::print::ignores_input;
use crate::term::{Kernel, Literal, Name, Op, Term, Variable};
use crate::value::show::ordinal;
use crate::value::{Text, show, stack};

/// A module expression, lowered.
#[derive(Clone)]
pub struct Typed {
    term: Term,
    /// None for `?f`, which fits any type.
    pub kind: Option<Type>,
    pub span: Span,
    /// It is an argument of the enclosing block, so it is already in the form that modules take.
    is_argument: bool,
}

impl Typed {
    pub fn new(term: Term, kind: Option<Type>, span: &Span) -> Self {
        Self {
            term,
            kind,
            span: span.clone(),
            is_argument: false,
        }
    }

    fn text(text: Text, kind: &str, span: &Span) -> Self {
        Self::new(
            Term::leaf(Op::Const(Literal::Text(text)), span.clone()),
            Some(kind.into()),
            span,
        )
    }

    fn is_status(&self) -> bool {
        self.kind.as_deref() == Some(STATUS)
    }

    /// A status is passed as the program that gives it, so that `/seq` can choose what runs.
    pub fn into_argument(self) -> Term {
        if self.is_argument || !self.is_status() {
            return self.term;
        }
        let leaf = |op| Term::leaf(op, self.span.clone());
        let quote = |term| Term::new(Op::Quote, vec![term], self.span.clone());
        if ignores_input(&self.term) {
            return quote(self.term.clone());
        }
        let input = Variable::fresh("arguments");
        let closure = quote(Term::compose([
            leaf(Op::Local(input.clone())),
            self.term.clone(),
        ]));
        Term::bind(input, leaf(Op::Id), closure)
    }
}

/// The arguments that `$1`, `$2` and so on stand for.
#[derive(Clone, Copy, Default)]
pub struct Block<'a> {
    pub parameters: &'a [Type],
    /// At the top of a rule they are any values, rather than components of the input.
    pub is_pattern: bool,
}

/// What a call calls.
struct Callee {
    name: String,
    usage: Usage<Type>,
    body: Term,
    takes_options: bool,
}

type Arguments<'a> = Peekable<std::slice::Iter<'a, Argument>>;

impl dyn Resolver + '_ {
    /// The term that gives the value itself.
    pub(super) fn result(&self, value: Typed) -> Resolved<Term> {
        if !(value.is_argument && value.is_status()) {
            return Ok(value.term);
        }
        let no_input = Term::leaf(Op::Const(Literal::Null), value.span.clone());
        let apply = Kernel::Apply.term([], &value.span);
        let pair = Term::new(Op::Construct, vec![no_input, value.term], value.span);
        Ok(Term::compose([pair, apply]))
    }

    /// A block with its own parameters, and their types.
    pub(super) fn block(
        &mut self,
        module: &tree::Module,
        is_pattern: bool,
    ) -> Resolved<(Vec<Type>, Typed)> {
        let named = |word: &tree::Quoted| self.modules().named_type(&word.name(), &word.span);
        let parameters = module
            .parameter_types
            .iter()
            .flatten()
            .map(named)
            .collect::<Resolved<Vec<_>>>()?;
        let value = self.piped_calls(
            module,
            Block {
                parameters: &parameters,
                is_pattern,
            },
        )?;
        Ok((parameters, value))
    }

    fn piped_calls(&mut self, module: &tree::Module, block: Block) -> Resolved<Typed> {
        let mut piped = None;
        for call in &module.calls {
            piped = Some(stack::guard(|| {
                self.module_call(&call.head, &call.arguments, piped, block, &call.span)
            })?);
        }
        piped.ok_or_else(|| Diagnostic::at(&module.span, "expected the name of a module"))
    }

    /// `piped` is the value before a `|`, which comes first among the arguments.
    pub(super) fn module_call(
        &mut self,
        head: &Argument,
        arguments: &[Argument],
        piped: Option<Typed>,
        block: Block,
        span: &Span,
    ) -> Resolved<Typed> {
        let callee = match head {
            Argument::Word(word) if self.hole(word).is_none() => self.named_callee(word)?,
            Argument::Module(module)
                if module.parameter_types.is_some() || !arguments.is_empty() || piped.is_some() =>
            {
                let (parameters, value) = self.block(module, false)?;
                Callee {
                    name: "this block".to_owned(),
                    usage: block_usage(parameters, value.kind.clone()),
                    body: self.result(value)?,
                    takes_options: false,
                }
            }
            _ if arguments.is_empty() && piped.is_none() => {
                return self.module_argument(head, block);
            }
            _ => {
                return Err(Diagnostic::at(
                    head.span(),
                    "expected the name of a module, or a block",
                ));
            }
        };
        if piped.is_none() && matches!(arguments, [only] if only.span().text() == "...") {
            return Ok(Typed::new(callee.body, callee.usage.result, span));
        }
        self.doubt_commands(&callee, arguments)?;
        let given = arguments.len() + usize::from(piped.is_some());
        let mut arguments = arguments.iter().peekable();
        let options = self.options(&callee, &mut arguments, given, block, span)?;
        let written = arguments.map(|argument| self.module_argument(argument, block));
        let values = piped
            .map(Ok)
            .into_iter()
            .chain(written)
            .collect::<Resolved<_>>()?;
        self.apply(callee, options, values, span)
    }

    /// To other modules, such as `/rewrite`, a command is only text.
    fn doubt_commands(&mut self, callee: &Callee, arguments: &[Argument]) -> Resolved<()> {
        for argument in arguments {
            if let Argument::Block(command) = argument
                && primitives::runs_commands(self.definitions(), &callee.body)
            {
                for doubt in crate::syntax::block::doubts(&command.text.to_str_lossy())? {
                    match doubt.with_label(&command.span, "") {
                        warning if warning.is_warning => self.warn(warning),
                        error => return Err(error),
                    }
                }
            }
        }
        Ok(())
    }

    fn named_callee(&mut self, word: &tree::Quoted) -> Resolved<Callee> {
        let module = self.modules().use_module(&word.name(), &word.span)?;
        let Module {
            usage,
            definition,
            takes_options,
            ..
        } = Module::clone(&module);
        let body = Term::leaf(Op::Call(definition), word.span.clone());
        Ok(Callee {
            name: format!("`{}`", word.text),
            usage,
            body,
            takes_options,
        })
    }

    fn apply(
        &mut self,
        callee: Callee,
        options: Term,
        values: Vec<Typed>,
        span: &Span,
    ) -> Resolved<Typed> {
        let Callee { name, usage, .. } = &callee;
        if !usage.accepts(values.len()) {
            let (wanted, given) = (usage.required.len(), values.len());
            let (bound, wanted) = match given < wanted {
                _ if usage.optional.is_empty() && usage.repeated.is_none() => ("", wanted),
                true => ("at least ", wanted),
                false => ("at most ", wanted + usage.optional.len()),
            };
            let plural = if wanted == 1 { "" } else { "s" };
            let message =
                format!("{name} takes {bound}{wanted} argument{plural}, but gets {given}");
            return Err(self.misuse(&callee, span, message));
        }
        let whole = values
            .iter()
            .fold(span.clone(), |whole, value| whole.to(&value.span));
        let mut components = Vec::from_iter(callee.takes_options.then_some(options));
        for (position, (value, wanted)) in values
            .into_iter()
            .zip((0..).map_while(|position| usage.argument(position)))
            .enumerate()
        {
            let role = format!("the {} argument of {name}", ordinal(position + 1));
            components.push(self.convert(value, wanted, &role)?.into_argument());
        }
        let arguments = Term::new(Op::Construct, components, span.clone());
        Ok(Typed::new(
            Term::compose([arguments, callee.body]),
            callee.usage.result,
            &whole,
        ))
    }

    fn misuse(&mut self, callee: &Callee, place: &Span, message: String) -> Diagnostic {
        let usage = self.modules().usage_text(&callee.usage);
        Diagnostic::at(place, message).with_note(format!("its usage is '{usage}'"))
    }

    /// Takes the options off the front of the arguments, and gives the record of them.
    fn options(
        &mut self,
        callee: &Callee,
        arguments: &mut Arguments,
        given: usize,
        block: Block,
        span: &Span,
    ) -> Resolved<Term> {
        let usage = &callee.usage;
        let mut chosen = BTreeMap::new();
        while let Some(&Argument::Word(word)) = arguments.peek() {
            let text = word.name();
            // To a module without options `--` is a string, unless it has no room for one.
            if &*text == "--" && (!usage.options.is_empty() || !usage.accepts(given)) {
                arguments.next();
                break;
            }
            if usage.options.is_empty() || !text.starts_with('-') || text.len() == 1 {
                break;
            }
            arguments.next();
            let unknown = |option| format!("{} has no option `{option}`", callee.name);
            let read = usage
                .read_options(&text)
                .map_err(|option| self.misuse(callee, &word.span, unknown(option)))?;
            let present = Term::leaf(Op::Const(Literal::Bool(true)), word.span.clone());
            chosen.extend(read.names.iter().map(|name| (*name, present.clone())));
            if let Some(((wanted, attached), name)) = read.value.zip(read.names.last()) {
                let role = format!("the value of `{name}`");
                let value = match attached {
                    Some(text) => Typed::text(text.into(), STRING, &word.span),
                    None => match arguments.next() {
                        Some(next) => self.module_argument(next, block)?,
                        None => {
                            return Err(self.misuse(
                                callee,
                                &word.span,
                                format!("{role} is missing"),
                            ));
                        }
                    },
                };
                chosen.insert(name, self.convert(value, wanted, &role)?.into_argument());
            }
        }
        // The order is that of the module's real usage, so that it is one for every declaration.
        let real = callee
            .body
            .calls()
            .next()
            .and_then(|id| self.modules().known.get(&id).cloned());
        let in_order = real.iter().flat_map(|real| &real.usage.options);
        let (keys, values): (Vec<Text>, _) = in_order
            .filter_map(|(name, _)| {
                Some((
                    Text::from(name.trim_start_matches('-')),
                    chosen.remove(name.as_str())?,
                ))
            })
            .unzip();
        Ok(Term::new(Op::Record(keys.into()), values, span.clone()))
    }

    /// The name in an unquoted `?name`, where holes are allowed.
    fn hole<'w>(&self, word: &'w tree::Quoted) -> Option<&'w str> {
        let name = word.span.text().strip_prefix('?')?;
        (self.allows_holes() && show::is_name(name.as_bytes())).then_some(name)
    }

    pub(super) fn module_argument(&mut self, argument: &Argument, block: Block) -> Resolved<Typed> {
        let span = argument.span();
        let passed = |op, kind| Typed {
            is_argument: true,
            ..Typed::new(Term::leaf(op, span.clone()), kind, span)
        };
        match argument {
            Argument::Word(word) if let Some(name) = self.hole(word) => {
                Ok(passed(Op::Hole(name.into()), None))
            }
            Argument::Word(word) => Ok(Typed::text(word.text.clone(), STRING, span)),
            Argument::Block(command) => Ok(Typed::text(command.text.clone(), COMMAND, span)),
            Argument::Value(expression) => {
                let value = self.embedded(expression)?;
                let is_text = matches!(value.op(), Op::Const(Literal::Text(_)) | Op::Interpolate);
                let text = if is_text {
                    value
                } else {
                    Term::new(Op::Interpolate, vec![value], span.clone())
                };
                Ok(Typed::new(text, Some(STRING.into()), span))
            }
            Argument::Position(number, _) => match number
                .checked_sub(1)
                .and_then(|index| block.parameters.get(index))
            {
                Some(kind) if block.is_pattern => Ok(passed(
                    Op::Hole(hole_name(*number, kind)),
                    Some(kind.clone()),
                )),
                Some(kind) => Ok(passed(Op::Project(*number), Some(kind.clone()))),
                None => Err(Diagnostic::at(
                    span,
                    format!("this block has no argument `{}`", span.text()),
                )
                .with_help(
                    "a block starts with the types of its arguments: `{(/string); /echo $1}`",
                )),
            },
            Argument::Module(module)
                if module
                    .parameter_types
                    .as_ref()
                    .is_some_and(|types| !types.is_empty()) =>
            {
                Err(Diagnostic::at(
                    span,
                    "a block with arguments of its own can be called, but not passed",
                ))
            }
            Argument::Module(module) => self.piped_calls(module, block),
        }
    }
}

/// What stands for a block's argument in a rule. A hole that is named by digits alone, as no
/// written one can be, is tried only with texts.
fn hole_name(number: usize, kind: &Type) -> Name {
    match &**kind {
        STRING | "/fd" => number.to_string().into(),
        _ => format!("argument{number}").into(),
    }
}
