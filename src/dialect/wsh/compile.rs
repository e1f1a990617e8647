//! From a parsed template to statements: units, kinds and pipes.

use std::sync::Arc;

use super::faults;
use super::grammar::{Kind, Node, Region, Rule, is_statement};
use super::tree::{
    Action, Body, Expression, Name, Operator, Output, Path, Pipe, Statement, Target, Template,
};
use crate::shell::Shell;
use crate::source::{Diagnostic, Source, Span};

pub type Compiled<T> = Result<T, Diagnostic>;

pub struct Compiler<'a> {
    pub region: Region<'a>,
    pub shell: &'a mut Shell,
    /// Named units and procedures with fixed names, so that `$@ct` may call any of them.
    pub procedures: Vec<Statement>,
    pub early: Vec<Statement>,
    pub has_effects: bool,
}

/// Compiles the source from the byte `start` on, beginning in `kind`.
pub fn compile(
    source: &Arc<Source>,
    start: usize,
    kind: Kind,
    shell: &mut Shell,
) -> Compiled<Template> {
    // Host text is short and there may be much of it, so optimizing would cost more than it saves.
    shell.options.optimize = false;
    let mut compiler = Compiler {
        region: Region { source, start },
        shell,
        procedures: Vec::new(),
        early: Vec::new(),
        has_effects: false,
    };
    // The main unit, then the named ones.
    let mut units = vec![(None, Vec::new())];
    for rule in [kind.rule(), Rule::units] {
        let region = compiler.region;
        let nodes = region.parse(rule)?;
        faults::check(region, nodes.clone())?;
        let len = nodes.clone().last().map_or(0, |last| last.as_span().end());
        let rest = &source.text[region.start + len..];
        if !rest.is_empty() && (rule == Rule::units || !rest.starts_with("$#")) {
            return Err(faults::stray(region, len));
        }
        for node in nodes {
            compiler.add_unit(node, &mut units)?;
        }
        compiler.region.start += len;
    }
    let mut main = Body::default();
    for (name, body) in units {
        match name {
            Some(name) => compiler.define(name, body.into()),
            None => main = body.into(),
        }
    }
    compiler.procedures.append(&mut compiler.early);
    Ok(Template {
        prelude: compiler.procedures.into(),
        main,
        has_effects: compiler.has_effects,
    })
}

impl Compiler<'_> {
    fn add_unit(
        &mut self,
        node: Node,
        units: &mut Vec<(Option<Name>, Vec<Statement>)>,
    ) -> Compiled<()> {
        let is_marked = node.as_rule() == Rule::unit;
        let parts = if is_marked {
            node.into_inner().collect()
        } else {
            vec![node]
        };
        for part in parts {
            let statements = match part.as_rule() {
                Rule::ending => break,
                Rule::name => {
                    units.push((Some(self.plain_name(&part)), Vec::new()));
                    continue;
                }
                Rule::attributes if is_marked && units.len() == 1 => {
                    self.records(part)?.into_iter().flatten().collect()
                }
                _ => self.unit(part)?,
            };
            if let Some((_, body)) = units.last_mut() {
                body.extend(statements);
            }
        }
        Ok(())
    }

    pub fn define(&mut self, name: Name, body: Body) {
        let is_fixed = matches!(name.path, Path::Fixed(_));
        let statement = Statement {
            span: name.span.clone(),
            action: Action::Assign(Target::Variable(name), Expression::block(body)),
        };
        if is_fixed {
            &mut self.procedures
        } else {
            &mut self.early
        }
        .push(statement);
    }

    /// The statements that write the values of a unit, or of the inside of a block.
    pub fn unit(&mut self, unit: Node) -> Compiled<Vec<Statement>> {
        let span = self.region.span(&unit);
        match Kind::of(&unit) {
            kind @ (Kind::Skeleton | Kind::Strings | Kind::Objects) => self.data(kind, unit),
            Kind::Literal => Ok(literal(&span)),
            Kind::Shell => self.shell(unit),
            Kind::Attributes | Kind::Table => {
                let record = |body: Vec<_>| Action::Record(body.into()).at(&span);
                Ok(self.records(unit)?.into_iter().map(record).collect())
            }
        }
    }

    fn data(&mut self, kind: Kind, unit: Node) -> Compiled<Vec<Statement>> {
        let (mut statements, mut line) = (Vec::new(), Vec::new());
        let mut follows_newline = false;
        for node in unit.into_inner() {
            let is_newline = node.as_rule() == Rule::newline;
            if !is_newline && !is_statement(node.as_rule()) {
                line.push(node);
                continue;
            }
            let is_whole = std::mem::replace(&mut follows_newline, is_newline) && is_newline;
            statements.extend(self.line(kind, std::mem::take(&mut line), is_whole)?);
            if !is_newline {
                statements.extend(self.statement(node)?);
            }
        }
        statements.extend(self.line(kind, line, false)?);
        Ok(statements)
    }

    fn line(
        &mut self,
        kind: Kind,
        pieces: Vec<Node>,
        is_whole: bool,
    ) -> Compiled<Option<Statement>> {
        let has_comment = pieces.iter().any(|piece| piece.as_rule() == Rule::comment);
        let keeps_blank = is_whole && kind == Kind::Skeleton && !has_comment;
        if is_blank(&pieces) && !keeps_blank {
            return Ok(None);
        }
        let span = self.span_of(&pieces);
        let value = match kind {
            Kind::Skeleton => self.skeleton(pieces)?,
            Kind::Strings => self.host(&pieces, &span)?.then(Operator::String, &span),
            _ => self.host(&pieces, &span)?,
        };
        Ok(Some(Action::Write(value).at(&span)))
    }

    fn shell(&mut self, unit: Node) -> Compiled<Vec<Statement>> {
        let whole = self.region.span(&unit);
        let (mut statements, mut pipe) = (Vec::new(), Pipe::default());
        let (mut stage, mut text) = (Vec::new(), Vec::new());
        for node in unit.into_inner() {
            let rule = node.as_rule();
            let is_mark = matches!(
                rule,
                Rule::input | Rule::output | Rule::next_stage | Rule::next_pipe
            );
            let is_line_end = rule == Rule::newline && !ends_with_comma(&text);
            if !is_mark && !is_line_end && !is_statement(rule) {
                text.push(node);
                continue;
            }
            stage.extend(self.host_statement(&std::mem::take(&mut text))?);
            match rule {
                Rule::newline => {}
                Rule::input => pipe.inputs.push(self.file(node)?),
                Rule::output => self.redirect_output(node, &mut pipe)?,
                Rule::next_stage => pipe.stages.push(std::mem::take(&mut stage).into()),
                Rule::next_pipe => {
                    let (pipe, stage) = (std::mem::take(&mut pipe), std::mem::take(&mut stage));
                    statements.extend(finish_pipe(pipe, stage, &whole));
                }
                _ => stage.extend(self.statement(node)?),
            }
        }
        stage.extend(self.host_statement(&text)?);
        statements.extend(finish_pipe(pipe, stage, &whole));
        Ok(statements)
    }

    fn redirect_output(&mut self, node: Node, pipe: &mut Pipe) -> Compiled<()> {
        let span = self.region.span(&node);
        if let Some(first) = &pipe.output {
            return Err(Diagnostic::at(&span, "a pipe can have only one output")
                .with_label(&first.span, "this is the first")
                .with_help("a line break does not end a pipe; `$;` does"));
        }
        self.has_effects = true;
        let mut parts = node.into_inner();
        let appends = parts
            .peek()
            .is_some_and(|first| first.as_rule() == Rule::appending);
        if let Some(file) = parts.next_back() {
            let file = self.uncast(file)?;
            pipe.output = Some(Output {
                file,
                appends,
                span,
            });
        }
        Ok(())
    }

    pub fn span_of(&self, nodes: &[Node]) -> Span {
        let ends = nodes.first().into_iter().chain(nodes.last());
        ends.fold(Span::default(), |span, node| {
            span.to(&self.region.span(node))
        })
    }
}

fn finish_pipe(mut pipe: Pipe, mut last_stage: Vec<Statement>, span: &Span) -> Vec<Statement> {
    if pipe.stages.is_empty() && pipe.inputs.is_empty() && pipe.output.is_none() {
        return last_stage;
    }
    if pipe.stages.is_empty() && last_stage.is_empty() && !pipe.inputs.is_empty() {
        last_stage.push(Action::PassOn.at(span));
    }
    pipe.stages.push(last_stage.into());
    vec![Action::Pipe(Box::new(pipe)).at(span)]
}

fn literal(span: &Span) -> Vec<Statement> {
    let lines = span.text().split_terminator('\n').enumerate();
    lines
        .filter(|(index, line)| *index > 0 || !line.trim_ascii().is_empty())
        .map(|(_, line)| Action::Write(Expression::Constant(line.into())).at(span))
        .collect()
}

pub fn is_blank(pieces: &[Node]) -> bool {
    pieces.iter().all(is_blank_piece)
}

pub fn is_blank_piece(piece: &Node) -> bool {
    piece.as_rule() == Rule::comment || piece.as_str().trim_ascii().is_empty()
}

/// Whether host text goes on on the next line.
fn ends_with_comma(pieces: &[Node]) -> bool {
    let line = pieces
        .iter()
        .rev()
        .take_while(|piece| piece.as_rule() != Rule::newline);
    let last = line.into_iter().find(|piece| !is_blank_piece(piece));
    last.is_some_and(|last| {
        last.as_rule() == Rule::host_text && last.as_str().trim_end().ends_with(',')
    })
}
