//! Compiling skeleton text, primaries, blocks and their operators.

use super::compile::{Compiled, Compiler, is_blank_piece};
use super::grammar::{Kind, Node, Rule, is_primary};
use super::tree::{Action, Expression, Name, Operator, Path, Statement};
use crate::value::{Value, stack};

/// The parts of a block node.
pub struct Block<'a> {
    pub operators: &'a str,
    pub opener: Node<'a>,
    pub inside: Node<'a>,
}

impl<'a> Block<'a> {
    pub fn of(node: Node<'a>) -> Self {
        let parts = parts(node);
        let [operators @ .., opener, inside, _closer] = parts.as_slice() else {
            unreachable!("a block has an opener, an inside and a closer");
        };
        Self {
            operators: operators.first().map_or("", Node::as_str),
            opener: opener.clone(),
            inside: inside.clone(),
        }
    }
}

/// The children of a node, without comments.
pub fn parts(node: Node) -> Vec<Node> {
    let children = node.into_inner();
    children
        .filter(|child| child.as_rule() != Rule::comment)
        .collect()
}

fn is_block(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        block | skeleton_block | strings_block | objects_block | shell_block
    )
}

impl Compiler<'_> {
    /// One value: that of a block, of the rest of a line, or of a primary.
    pub fn expression(&mut self, node: Node) -> Compiled<Expression> {
        stack::guard(|| self.any_expression(node))
    }

    fn any_expression(&mut self, node: Node) -> Compiled<Expression> {
        let (rule, span, text) = (node.as_rule(), self.region.span(&node), node.as_str());
        if is_block(rule) {
            return self.block(Block::of(node), false);
        }
        let children: Vec<_> = node.clone().into_inner().collect();
        Ok(match (rule, children.as_slice()) {
            (Rule::skeleton_line, _) => self.trimmed(children)?,
            (Rule::string_line, _) => self.host(&children, &span)?.then(Operator::String, &span),
            (Rule::object_line, _) => self.host(&children, &span)?,
            (Rule::shell_line, _) => {
                Expression::block(Vec::from_iter(self.host_statement(&children)?))
            }
            (Rule::literal_line, _) => Expression::Constant(text.trim_ascii().into()),
            (Rule::constant, _) => {
                let quote = &text[1..2];
                Expression::Constant(
                    text[2..text.len() - 1]
                        .replace(&quote.repeat(2), quote)
                        .into(),
                )
            }
            (Rule::variable, [name]) => Expression::Variable(Name {
                span,
                ..self.plain_name(name)
            }),
            (Rule::lookup, [query @ .., name]) => {
                let name = Name {
                    span,
                    ..self.name(name.clone())?
                };
                match query.first().map(Node::as_str) {
                    Some("?") => Expression::IsDefined(name),
                    Some(_) => Expression::Read(name),
                    None => Expression::Variable(name),
                }
            }
            (Rule::as_string, [object]) => self
                .expression(object.clone())?
                .then(Operator::String, &span),
            (Rule::as_object, [object]) => self.expression(object.clone())?,
            (Rule::operation, [casts, operand]) => {
                let operand = self.expression(operand.clone())?;
                Expression::Apply(operators(casts.as_str()), Box::new(operand), span)
            }
            (Rule::file, _) => self.file(node)?,
            (Rule::compile, _) => {
                self.has_effects = true;
                Expression::Compile(Kind::marked(text))
            }
            _ => unreachable!("the grammar has no other expression"),
        })
    }

    /// Like [`Self::expression`], but a block without an operator keeps all of its values.
    pub fn sequence(&mut self, node: Node) -> Compiled<Expression> {
        if is_block(node.as_rule()) {
            return stack::guard(|| self.block(Block::of(node), true));
        }
        self.expression(node)
    }

    /// What follows `<` or `$<`, as a File.
    pub fn file(&mut self, node: Node) -> Compiled<Expression> {
        let span = self.region.span(&node);
        let file = match node.into_inner().next() {
            Some(block) if is_block(block.as_rule()) => self.sequence(block)?,
            Some(line) => self.uncast(line)?,
            None => unreachable!("an expression may be empty, but not missing"),
        };
        Ok(file.then(Operator::File, &span))
    }

    /// Like [`Self::expression`], but a primary on its own need not be a string.
    pub fn uncast(&mut self, node: Node) -> Compiled<Expression> {
        Ok(match self.expression(node)? {
            Expression::Joined(mut parts) if parts.len() == 1 => parts.remove(0),
            expression => expression,
        })
    }

    fn block(&mut self, block: Block, keeps_sequence: bool) -> Compiled<Expression> {
        let (kind, span) = (Kind::of(&block.inside), self.region.span(&block.opener));
        let mut operators = operators(block.operators);
        match (kind, block.operators) {
            (Kind::Shell, _) => {}
            (_, "") if keeps_sequence => {}
            (Kind::Skeleton | Kind::Strings | Kind::Literal, "") => {
                operators.push(Operator::String)
            }
            (_, "") => operators.push(Operator::One),
            (_, marks) if marks.ends_with('.') => operators.insert(0, Operator::NoObject),
            _ => {}
        }
        let mut body = self.unit(block.inside)?;
        let is_joined = operators.first() == Some(&Operator::String) && body.len() == 1;
        // The common `$-{...}` has one value, which need not be gathered.
        let operand = match body.pop_if(|only| is_joined && matches!(only.action, Action::Write(_)))
        {
            Some(Statement {
                action: Action::Write(only),
                ..
            }) => only,
            _ => Expression::block(body),
        };
        Ok(Expression::Apply(operators, Box::new(operand), span))
    }

    pub fn skeleton(&mut self, pieces: Vec<Node>) -> Compiled<Expression> {
        self.joined(pieces, false)
    }

    /// Skeleton text without the blanks that are written round it.
    fn trimmed(&mut self, mut pieces: Vec<Node>) -> Compiled<Expression> {
        while pieces.pop_if(|last| is_blank_piece(last)).is_some() {}
        pieces.drain(
            ..pieces
                .iter()
                .take_while(|piece| is_blank_piece(piece))
                .count(),
        );
        self.joined(pieces, true)
    }

    fn joined(&mut self, pieces: Vec<Node>, trims: bool) -> Compiled<Expression> {
        let (mut parts, mut text) = (Vec::new(), String::new());
        let count = pieces.len();
        for (index, piece) in pieces.into_iter().enumerate() {
            if is_primary(piece.as_rule()) {
                parts.extend(constant(&mut text));
                parts.push(self.expression(piece)?);
            } else if piece.as_rule() != Rule::comment {
                let mut written = piece.as_str();
                if trims && index == 0 {
                    written = written.trim_ascii_start();
                }
                if trims && index + 1 == count {
                    written = written.trim_ascii_end();
                }
                text.push_str(written);
            }
        }
        if parts.is_empty() {
            return Ok(Expression::Constant(text.into()));
        }
        parts.extend(constant(&mut text));
        Ok(Expression::Joined(parts))
    }

    /// A name that is skeleton text.
    pub fn name(&mut self, target: Node) -> Compiled<Name> {
        let span = self.region.span(&target);
        Ok(match self.trimmed(target.into_inner().collect())? {
            Expression::Constant(Value::Text(text)) => Name::fixed(&text, span),
            computed => Name {
                path: Path::Computed(Box::new(computed)),
                span,
            },
        })
    }

    pub fn plain_name(&self, name: &Node) -> Name {
        Name::fixed(name.as_str().as_bytes(), self.region.span(name))
    }
}

/// Takes the text that has been gathered, if there is any.
fn constant(text: &mut String) -> Option<Expression> {
    (!text.is_empty()).then(|| Expression::Constant(std::mem::take(text).into()))
}

/// The operators in the order they apply: from right to left.
fn operators(marks: &str) -> Vec<Operator> {
    let operator = |mark| match mark {
        '-' => Some(Operator::String),
        '<' => Some(Operator::File),
        '@' => Some(Operator::Run),
        '!' => Some(Operator::One),
        '?' => Some(Operator::AtMostOne),
        _ => None,
    };
    marks.chars().rev().filter_map(operator).collect()
}
