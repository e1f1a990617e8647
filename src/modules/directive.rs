//! The statements of alphabet. All but `-`, `echo` and `info` are done before the script runs.

use std::sync::Arc;

use super::call::{Block, Typed};
use super::conversion::Conversion;
use super::typeset::{bare_name, definition};
use super::{
    Module, Modules, Resolved, Resolver, STATUS, STATUS_VARIABLE, block_usage, primitives,
};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Argument, Quoted};
use crate::term::{Body, Kernel, Literal, Op, Term, Variable};

fn synopsis(directive: &str) -> &'static str {
    match directive {
        "type" => "type /TYPE...",
        "newtype" => "newtype NAME...",
        "typeset" => "typeset /TYPESET",
        "declare" => "declare MODULE ['USAGE']",
        "undeclare" => "undeclare MODULE...",
        "import" => "import /MODULE...",
        "define" => "define NAME {BLOCK}",
        "autoconvert" => "autoconvert FROM TO MODULE-OR-BLOCK",
        "autodeclare" => "autodeclare 0|1",
        "info" => "info",
        "clear" => "clear",
        _ => "- {EXPRESSION} [ARGUMENT...]",
    }
}

fn text(text: impl Into<crate::value::Text>, span: &Span) -> Term {
    Term::leaf(Op::Const(Literal::Text(text.into())), span.clone())
}

impl dyn Resolver + '_ {
    /// Gives the term to run, if there is one.
    pub fn directive(
        &mut self,
        name: &Span,
        arguments: &[Argument],
        span: &Span,
    ) -> Resolved<Option<Term>> {
        use Argument::{Module, Word};
        if arguments.iter().any(Argument::is_connector) {
            return self.connected(name, arguments, span).map(Some);
        }
        let misused = || {
            Diagnostic::at(span, format!("wrong arguments for `{}`", name.text()))
                .with_help(format!("write `{}`", synopsis(name.text())))
        };
        let mut each_word = |act: fn(&mut Modules, &Quoted) -> Resolved<()>| {
            arguments.iter().try_for_each(|argument| match argument {
                Word(word) => act(self.modules(), word),
                _ => Err(misused()),
            })
        };
        match (name.text(), arguments) {
            ("type", [_, ..]) => each_word(Modules::import_type)?,
            ("newtype", [_, ..]) => each_word(Modules::add_type)?,
            ("import", [_, ..]) => each_word(Modules::import)?,
            ("undeclare", [_, ..]) => return self.undeclare(arguments, span),
            ("typeset", [Word(word)]) => self.load_typeset(&word.name(), &word.span)?,
            ("declare", [Word(word)]) => self.declare(word, None, span)?,
            ("declare", [Word(word), Word(usage)]) => self.declare(word, Some(usage), span)?,
            ("define", [Word(word), Module(block)]) => self.define_module(word, block, span)?,
            ("autoconvert", [Word(from), Word(to), how @ (Word(_) | Module(_))]) => {
                self.autoconvert(from, to, how, span)?
            }
            ("autodeclare", [Word(word)]) if let Ok(number) = word.name().parse::<i64>() => {
                self.modules().needs_declarations = number == 0;
            }
            ("clear", []) => self.modules().clear(),
            ("info", []) => {
                let definitions = self.definitions().clone();
                return Ok(Some(text(self.modules().info(&definitions), span)));
            }
            ("echo", _) => return self.echo(arguments, span).map(Some),
            ("-", [head @ Module(_), arguments @ ..]) => {
                let value = self.module_call(head, arguments, None, Block::default(), span)?;
                let status = self.convert(value, &STATUS.into(), "the result of `-`")?;
                return self.remember(Vec::new(), status, span).map(Some);
            }
            _ => return Err(misused()),
        }
        Ok(None)
    }

    /// `a && b || c`. After `||`, `$status` is the message of the failure.
    fn connected(&mut self, name: &Span, arguments: &[Argument], span: &Span) -> Resolved<Term> {
        let step = |this: &mut dyn Resolver, name: &Span, arguments: &[Argument]| {
            let is_run = matches!(name.text(), "-" | "echo");
            let term = is_run.then(|| this.directive(name, arguments, span));
            (term.transpose()?.flatten())
                .ok_or_else(|| Diagnostic::at(name, "`&&` and `||` join only `-` and `echo`"))
        };
        let term = |op, args| Term::new(op, args, span.clone());
        let mut steps = arguments.split(Argument::is_connector);
        let mut chain = step(self, name, steps.next().unwrap_or_default())?;
        let connectors = arguments.iter().filter(|argument| argument.is_connector());
        for (connector, words) in connectors.zip(steps) {
            let [name, arguments @ ..] = words else {
                unreachable!("the grammar has a word after each connector");
            };
            if connector.span().text() == "&&" {
                chain = term(
                    Op::Sequence,
                    vec![chain, step(self, name.span(), arguments)?],
                );
                continue;
            }
            let status = Variable::fresh(STATUS_VARIABLE);
            let fallback =
                self.with_variable(&status, &|this| step(this, name.span(), arguments))?;
            let fallback = Term::bind(status, term(Op::Id, Vec::new()), fallback);
            let nothing = || term(Op::Construct, Vec::new());
            let tried = Kernel::Try.term([term(Op::Sequence, vec![chain, nothing()])], span);
            chain = Term::compose([tried, term(Op::numbered_case(2), vec![nothing(), fallback])]);
        }
        Ok(chain)
    }

    /// A name that is not declared earns only a warning, printed when the script gets here.
    fn undeclare(&mut self, names: &[Argument], span: &Span) -> Resolved<Option<Term>> {
        let mut warnings = String::new();
        for argument in names {
            let Argument::Word(word) = argument else {
                return Err(Diagnostic::at(
                    argument.span(),
                    "expected the name of a module",
                ));
            };
            if self.modules().declared.remove(&word.name()).is_none() {
                warnings += &format!(
                    "warning: cannot undeclare `{}`: it is not declared\n",
                    word.text
                );
            }
        }
        Ok((!warnings.is_empty()).then(|| primitives::writing(text(warnings, span), 2)))
    }

    fn echo(&mut self, arguments: &[Argument], span: &Span) -> Resolved<Term> {
        let (words, line_end) = match arguments {
            [Argument::Word(flag), words @ ..] if *flag.text == *b"-n" => (words, ""),
            words => (words, "\n"),
        };
        let mut pieces = Vec::new();
        for word in words {
            pieces.extend((!pieces.is_empty()).then(|| text(" ", span)));
            pieces.push(match word {
                Argument::Word(word) | Argument::Block(word) => text(word.text.clone(), &word.span),
                Argument::Value(expression) => self.embedded(expression)?,
                Argument::Module(_) => text(word.span().text(), word.span()),
                Argument::Position(..) => {
                    return Err(Diagnostic::at(
                        word.span(),
                        "only a module block has numbered arguments",
                    )
                    .with_help("the script's arguments are `$args`: `${$args.[0]}` is the first"));
                }
            });
        }
        pieces.push(text(line_end, span));
        Ok(primitives::writing(
            Term::new(Op::Interpolate, pieces, span.clone()),
            1,
        ))
    }

    fn define_module(&mut self, word: &Quoted, block: &tree::Module, span: &Span) -> Resolved<()> {
        let name = bare_name(word)?;
        if self.modules().declared.contains_key(&name) {
            return Err(
                Diagnostic::at(&word.span, format!("there is already a module `{name}`"))
                    .with_help(format!("`undeclare {name}` frees the name")),
            );
        }
        let (parameters, value) = self.block(block, false)?;
        let usage = block_usage(parameters, value.kind.clone());
        let body = Body::Term(self.result(value)?);
        let definition = self.definitions().add(definition(&name, body, span));
        let module = Module {
            name: name.clone(),
            usage,
            definition,
            takes_options: false,
        };
        self.modules().declared.insert(name, Arc::new(module));
        Ok(())
    }

    fn autoconvert(
        &mut self,
        from: &Quoted,
        to: &Quoted,
        how: &Argument,
        span: &Span,
    ) -> Resolved<()> {
        let modules = self.modules();
        let (source, target) = (
            modules.named_type(&from.name(), &from.span)?,
            modules.named_type(&to.name(), &to.span)?,
        );
        let value: Typed = match how {
            Argument::Module(block) => match self.block(block, false)? {
                (parameters, value) if parameters == [source.clone()] => value,
                _ => {
                    return Err(Diagnostic::at(
                        &block.span,
                        format!("this block must take one argument, of type `{}`", from.text),
                    )
                    .with_help(format!("start it with `{{({}); ...`", from.text)));
                }
            },
            name => {
                let block = Block {
                    parameters: std::slice::from_ref(&source),
                    is_pattern: false,
                };
                self.module_call(
                    name,
                    &[Argument::Position(1, from.span.clone())],
                    None,
                    block,
                    name.span(),
                )?
            }
        };
        let value = self.convert(value, &target, "the result of the conversion")?;
        let conversion = Conversion {
            from: source,
            to: target,
            body: self.result(value)?,
        };
        self.modules().add_conversion(conversion, span)
    }
}

impl Modules {
    fn clear(&mut self) {
        if self.loading.is_none() {
            self.typesets.truncate(1);
        }
        self.imported_types.clear();
        self.declared.clear();
        self.conversions.clear();
        self.needs_declarations = false;
    }
}
