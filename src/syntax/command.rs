//! Builds the inside of `$(...)`.

use super::tree::{Command, Commands, Redirection, TypedWord, Word, WordPiece};
use super::{Children, Pair, Parsed, Parser, Rule, dollar_quote};
use crate::source::{Diagnostic, Span};
use crate::term::Connector;

impl Parser<'_> {
    pub(super) fn commands(&self, pair: Pair) -> Parsed<Commands> {
        let mut commands = Commands {
            pipelines: Vec::new(),
            connectors: Vec::new(),
            ignores_status: false,
            typed: Vec::new(),
        };
        for part in Children::of(pair).rest() {
            match part.as_rule() {
                Rule::both => commands.connectors.push(Connector::And),
                Rule::either => commands.connectors.push(Connector::Or),
                Rule::optional => commands.ignores_status = true,
                _ => {
                    let typed = part.clone().into_inner();
                    (commands.typed).extend(typed.map(|command| self.typed_words(command)));
                    let pipeline = part.into_inner().map(|command| self.command(command));
                    commands.pipelines.push(pipeline.collect::<Parsed<_>>()?);
                }
            }
        }
        Ok(commands)
    }

    fn typed_words(&self, command: Pair) -> Vec<TypedWord> {
        let words = command
            .into_inner()
            .filter_map(|part| match part.as_rule() {
                Rule::word => Some(part),
                _ => part
                    .into_inner()
                    .find(|inner| inner.as_rule() == Rule::word),
            });
        let typed = |word: Pair| {
            let (span, mut texts) = (self.span(&word), Vec::<(Span, bool)>::new());
            let pieces = word.into_inner().flat_map(|piece| match piece.as_rule() {
                Rule::quoted_word => piece.into_inner().collect(),
                _ => vec![piece],
            });
            for piece in pieces {
                let is_quoted = match piece.as_rule() {
                    Rule::bare_characters | Rule::wildcard => false,
                    Rule::quoted_characters => true,
                    _ => continue,
                };
                let own = self.span(&piece);
                match texts.last_mut() {
                    Some((last, _)) if last.range().end == own.range().start => {
                        *last = last.to(&own);
                    }
                    _ => texts.push((own, is_quoted)),
                }
            }
            TypedWord { span, texts }
        };
        words.map(typed).collect()
    }

    fn command(&self, pair: Pair) -> Parsed<Command> {
        let start = pair.as_span().start();
        let end = pair
            .clone()
            .into_inner()
            .next_back()
            .map_or(start + 1, |last| last.as_span().end());
        let mut command = Command {
            assignments: Vec::new(),
            words: Vec::new(),
            redirections: Vec::new(),
            span: self.span_between(start, end),
        };
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::assignment => {
                    let mut parts = Children::of(part);
                    let name = self.span(&parts.take());
                    let value = parts.next().map(|word| self.word(word)).transpose()?;
                    command.assignments.push((name, value.unwrap_or_default()));
                }
                Rule::redirection => command.redirections.push(self.redirection(part)?),
                _ => command.words.push(self.word(part)?),
            }
        }
        if command.words.is_empty() {
            return Err(Diagnostic::at(
                &command.span,
                "expected the name of a command",
            ));
        }
        Ok(command)
    }

    fn redirection(&self, pair: Pair) -> Parsed<Redirection> {
        let span = self.span(&pair);
        let digit = |pair: Pair| pair.as_str().parse::<u8>().ok();
        let mut parts = Children::of(pair);
        let descriptor = parts.take_if(Rule::descriptor).and_then(digit);
        let direction = parts.take();
        match (direction.as_rule(), descriptor, digit(direction)) {
            (Rule::source, None | Some(0), _) => Ok(Redirection::Read(self.word(parts.take())?)),
            (Rule::onto, None | Some(1 | 2), Some(onto @ (1 | 2))) => Ok(Redirection::Duplicate {
                descriptor: descriptor.unwrap_or(1),
                onto,
            }),
            (rule @ (Rule::sink | Rule::append_sink), None | Some(1 | 2), _) => {
                Ok(Redirection::Write {
                    descriptor: descriptor.unwrap_or(1),
                    append: rule == Rule::append_sink,
                    path: self.word(parts.take())?,
                })
            }
            _ => Err(Diagnostic::at(
                &span,
                "a command reads descriptor 0, and writes 1 and 2",
            )),
        }
    }

    fn word(&self, pair: Pair) -> Parsed<Word> {
        let mut word = Vec::new();
        pair.into_inner()
            .try_for_each(|piece| self.word_piece(piece, false, &mut word))?;
        Ok(word)
    }

    /// `is_in_phrase`: the piece shares its double quotes with others, so a list is joined.
    fn word_piece(&self, pair: Pair, is_in_phrase: bool, word: &mut Word) -> Parsed<()> {
        let text = pair.as_str();
        let piece = match pair.as_rule() {
            Rule::quoted_word | Rule::raw_word | Rule::dollar_word => {
                let pieces: Vec<_> = Children::of(pair).rest().collect();
                let is_phrase = pieces.len() > 1;
                return pieces
                    .into_iter()
                    .try_for_each(|piece| self.word_piece(piece, is_phrase, word));
            }
            Rule::bare_characters | Rule::quoted_characters | Rule::raw_word_characters => {
                WordPiece::Literal(text.into())
            }
            Rule::escaped | Rule::quoted_escape => {
                WordPiece::Literal(text[1..].trim_matches('\n').into())
            }
            Rule::dollar_characters => {
                WordPiece::Literal(dollar_quote::unescape(&self.span(&pair))?.into())
            }
            Rule::wildcard => WordPiece::Wildcard(text.into()),
            Rule::home => WordPiece::Home(text[1..].into()),
            Rule::splice if !is_in_phrase => {
                WordPiece::Splice(self.atom(Children::of(pair).take())?)
            }
            Rule::named_pipe => WordPiece::Pipe(self.expression(Children::of(pair).take())?),
            _ => WordPiece::Value(self.atom(pair)?),
        };
        word.push(piece);
        Ok(())
    }
}
