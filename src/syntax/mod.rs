//! From text to a tree with spans, and back.

pub mod block;
mod command;
mod dollar_quote;
mod errors;
mod expression;
mod format;
mod hints;
pub mod idioms;
mod literal;
pub mod mend;
mod module;
mod precedence;
mod recovery;
mod statement;
pub mod tree;
pub mod usage;

use std::sync::Arc;

use pest::Parser as _;

use crate::source::{Diagnostic, Source, Span};
use errors::SyntaxError;
pub use format::format;
use grammar::{Grammar, Rule};
pub use module::DIRECTIVES;
use tree::{Expr, Statement};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/fsh.pest"]
    #[grammar = "../grammar/command.pest"]
    #[grammar = "../grammar/module.pest"]
    pub struct Grammar;
}

pub const KEYWORDS: &[&str] = &[
    "and", "as", "def", "elif", "else", "end", "if", "law", "let", "load", "or", "prove", "pure",
    "rewrite", "rule", "then",
];

/// The names of the language that are neither keywords nor in the library.
pub const FORMS: &[&str] = &["case", "del", "false", "id", "null", "tag", "true"];

pub fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Parsed<T> = Result<T, Diagnostic>;

/// How many brackets, quotes and conditionals may be open at once.
const MOST_NESTING: usize = 1000;
/// Stack enough for pest to reach [`MOST_NESTING`], even unoptimized.
const DEEP_STACK: usize = 64 << 20;

/// Reads a script a statement at a time.
pub struct Parser<'a> {
    source: &'a Arc<Source>,
    /// Where the text that pest last read starts, and where it ends.
    offset: usize,
    next_offset: usize,
    /// Whether braces hold module calls, as they do after `load alphabet`.
    pub has_modules: bool,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Arc<Source>, has_modules: bool) -> Self {
        Self {
            source,
            offset: 0,
            next_offset: 0,
            has_modules,
        }
    }

    pub fn next_statement(&mut self) -> Parsed<Option<Statement>> {
        let pair = self.next_pair().map_err(|error| error.diagnostic)?;
        pair.map(|pair| self.statement(pair)).transpose()
    }

    /// The whole text as one expression.
    pub fn whole_expression(mut self) -> Parsed<Expr> {
        let whole = match self.has_modules {
            true => self.read(Rule::whole_expression_with_modules),
            false => self.read_either(Rule::whole_expression, Rule::whole_expression_with_counts),
        };
        let whole = whole.map_err(|error| error.diagnostic)?;
        self.expression(Children::of(whole).take())
    }

    fn next_pair(&mut self) -> Result<Option<Pair<'a>>, SyntaxError> {
        let whole = match self.has_modules {
            true => self.read(Rule::next_statement_with_modules),
            false => self.read_either(Rule::next_statement, Rule::next_statement_with_counts),
        };
        let pair = Children::of(whole?).take();
        self.has_modules |= pair.as_rule() == Rule::load
            && Children::of(pair.clone()).take().as_str() == "alphabet";
        Ok((pair.as_rule() != Rule::EOI).then_some(pair))
    }

    /// A `#` starts a comment, unless the text makes sense only if it counts components.
    fn read_either(&mut self, usual: Rule, with_counts: Rule) -> Result<Pair<'a>, SyntaxError> {
        self.read(usual)
            .or_else(|error| self.read(with_counts).map_err(|_| error))
    }

    /// Reads on from where the last reading ended. The pair that it gives has nothing missing.
    fn read(&mut self, start: Rule) -> Result<Pair<'a>, SyntaxError> {
        self.offset = self.next_offset;
        let text = &self.source.text[self.offset..];
        // The grammar accepts any text, so pest fails only when it runs out of stack.
        let pairs = Grammar::parse(start, text)
            .or_else(|_| stacker::grow(DEEP_STACK, || Grammar::parse(start, text)))
            .map_err(|_| self.too_deep_for_pest())?;
        self.find_error(pairs.clone())?;
        let pair = Children(pairs).take();
        self.next_offset += pair.as_span().end();
        Ok(pair)
    }

    fn span(&self, pair: &Pair) -> Span {
        self.span_between(pair.as_span().start(), pair.as_span().end())
    }

    fn span_between(&self, start: usize, end: usize) -> Span {
        self.source.span(self.offset + start..self.offset + end)
    }

    /// The name in `$name` or `?name`.
    fn span_after_sigil(&self, pair: &Pair) -> Span {
        self.span_between(pair.as_span().start() + 1, pair.as_span().end())
    }
}

/// The pairs inside a pair, less the punctuation that only the formatter needs.
struct Children<'a>(pest::iterators::Pairs<'a, Rule>);

impl<'a> Children<'a> {
    fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner())
    }

    /// A pair that the grammar always puts here.
    fn take(&mut self) -> Pair<'a> {
        self.next().expect("the grammar has a pair here")
    }

    fn peek(&mut self) -> Option<Rule> {
        while self
            .0
            .peek()
            .is_some_and(|pair| is_punctuation(pair.as_rule()))
        {
            self.0.next();
        }
        self.0.peek().map(|pair| pair.as_rule())
    }

    fn take_if(&mut self, rule: Rule) -> Option<Pair<'a>> {
        (self.peek() == Some(rule)).then(|| self.take())
    }

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.find(|pair| !is_punctuation(pair.as_rule()))
    }

    fn rest(self) -> impl Iterator<Item = Pair<'a>> {
        self.0.filter(|pair| !is_punctuation(pair.as_rule()))
    }
}

fn is_punctuation(rule: Rule) -> bool {
    use Rule::*;
    errors::opens(rule)
        || errors::closes(rule)
        || matches!(rule, comma | colon | equals)
        || matches!(
            rule,
            then_word | elif_word | else_word | as_word | when_word | on_word
        )
        || matches!(
            rule,
            def_word | let_word | load_word | rule_word | prove_word
        )
        || matches!(rule, rewrite_word | pure_word | module_word)
}

/// Whether more lines could complete the text, which is not yet a script.
pub fn is_unfinished(text: &str) -> bool {
    let source = Source::new("", text);
    let ends_early = |has_modules| {
        let mut parser = Parser::new(&source, has_modules);
        loop {
            match parser.next_pair() {
                Ok(Some(_)) => {}
                Ok(None) => return None,
                Err(error) => return Some(error.is_at_end),
            }
        }
    };
    // An earlier line may have loaded the modules, so either reading may be the right one.
    matches!((ends_early(false), ends_early(true)), (Some(plain), Some(modular)) if plain || modular)
}
