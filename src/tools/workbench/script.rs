//! A script with its names resolved, its picture, and what is wrong with it.

use std::sync::Arc;

use serde_json::json;

use super::outline::{Form, Outline};
use super::{Json, Place};
use crate::shell::{Shell, secrets};
use crate::source::{Diagnostic, Source, Span};
use crate::term::{Statement, Term};
use crate::tools::draw::{self, Figure, Part};

pub struct Script {
    pub shell: Shell,
    pub source: Arc<Source>,
    /// With those of the files that it loads.
    pub statements: Vec<Statement>,
}

impl Script {
    /// A type error is let through, since the data that reaches it helps to mend it.
    pub fn read(mut shell: Shell, source: &Arc<Source>) -> Result<Self, Diagnostic> {
        let statements = shell.scope.script(source)?;
        let _ = shell.types.check(&shell.scope.definitions, &statements);
        Ok(Self {
            shell,
            source: source.clone(),
            statements,
        })
    }

    /// The errors and warnings, and the picture if the text can be read at all.
    pub fn view(shell: Shell, source: &Arc<Source>) -> Json {
        let mut diagnostics = shell.clone().diagnose_text(source).diagnostics;
        let mut view = json!({});
        if let (Ok(script), Ok(outline)) = (Self::read(shell, source), Outline::of(&source.text)) {
            match script.figure() {
                Ok(figure) => {
                    view["picture"] = draw::render_selectable(&figure).into();
                    view["parts"] = figure
                        .parts
                        .iter()
                        .map(|part| described(part, &outline))
                        .collect();
                }
                Err(too_large) => diagnostics.push(Diagnostic {
                    help: None,
                    ..too_large
                }),
            }
        }
        view["problems"] = diagnostics
            .into_iter()
            .map(|one| problem(source, one))
            .collect();
        view
    }

    pub fn is_own(&self, term: &Term) -> bool {
        place_in(&self.source, term.span()).is_some()
    }

    /// The statements that are written in this file and then its definitions, each with a title.
    pub fn bodies(&self) -> [Vec<(String, &Term)>; 2] {
        let definitions = &self.shell.scope.definitions;
        let statements = self
            .statements
            .iter()
            .filter_map(|statement| match statement {
                Statement::Run(term) => Some((String::new(), term)),
                Statement::Let(variable, term) => Some((format!("let {}", variable.name), term)),
                _ => None,
            });
        let defined = (definitions.ids().map(|id| &definitions[id]))
            .filter(|definition| definition.entry.is_none() && !definition.is_opaque)
            .filter_map(|definition| {
                Some((
                    format!("def {}", draw::heading(definition)),
                    definition.term()?,
                ))
            });
        [
            statements.filter(|(_, term)| self.is_own(term)).collect(),
            defined.filter(|(_, term)| self.is_own(term)).collect(),
        ]
    }

    pub fn figure(&self) -> Result<Figure, Diagnostic> {
        let (definitions, types) = (&self.shell.scope.definitions, &self.shell.types);
        let [statements, defined] = self.bodies();
        // A definition has the types that a call gives it, or else those that it asks for.
        let mut uncalled = types.clone();
        uncalled.input = None;
        let wires = (statements.iter().map(|(_, term)| (types, term)))
            .chain(defined.iter().map(|(_, term)| (&uncalled, term)));
        let wires = wires.map(|(types, term)| types.lenient_wires(definitions, term, &[]));
        let mut bodies = [&statements[..], &defined].concat();
        bodies.sort_by_key(|(_, term)| term.span().range().start);
        Figure::of(bodies, definitions, || Ok(wires.collect()))
    }
}

fn place_in(source: &Arc<Source>, span: &Span) -> Option<Place> {
    span.is_in(source).then(|| span.range())
}

pub fn pair(place: &Place) -> Json {
    json!([place.start, place.end])
}

/// `place` is what an edit of the part changes: whole stages, as they are written.
fn described(part: &Part, outline: &Outline) -> Json {
    let run = outline.run_at(&part.span.range());
    json!({
        "side": format!("{:?}", part.kind),
        "place": pair(&run.as_ref().map_or(part.span.range(), |run| run.place())),
        "isBareName": run.is_some_and(|run| run.pipeline.form == Form::BareName),
        "carried": part.carried.as_ref().map(ToString::to_string),
    })
}

pub fn problem(source: &Arc<Source>, diagnostic: Diagnostic) -> Json {
    let Diagnostic {
        message,
        labels,
        notes,
        help,
        is_warning,
    } = diagnostic;
    let place = labels.iter().find_map(|(span, _)| place_in(source, span));
    let said =
        labels.iter().filter_map(
            |(span, label)| match (place_in(source, span), span.source()) {
                (None, Some(other)) => {
                    Some(format!("in {}, line {}", other.name, span.position()?.0))
                }
                _ => (!label.is_empty()).then(|| {
                    format!(
                        "`{}`: {label}",
                        span.text().lines().next().unwrap_or_default()
                    )
                }),
            },
        );
    json!({
        "level": if is_warning { "warning" } else { "fault" },
        "message": secrets::hidden(&message),
        "notes": said.chain(notes).chain(help).map(|note| secrets::hidden(&note)).collect::<Json>(),
        "place": place.as_ref().map(pair),
    })
}
