//! A diagnostic as a person reads it: the message, then the source with its places underlined.

use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Source};

impl Diagnostic {
    /// The text to show, without a final newline.
    pub fn render(&self, colour: bool) -> String {
        let mut sources: Vec<&Arc<Source>> = Vec::new();
        for source in self.labels.iter().filter_map(|(span, _)| span.source()) {
            if !sources.iter().any(|known| Arc::ptr_eq(known, source)) {
                sources.push(source);
            }
        }
        let notes = self.notes.iter().map(|note| Level::NOTE.message(note));
        let help = self.help.iter().map(|help| Level::HELP.message(help));
        let level = match self.is_warning {
            true => Level::WARNING,
            false => Level::ERROR,
        };
        let report = Group::with_title(level.primary_title(&self.message))
            .elements(sources.into_iter().map(|source| self.snippet(source)))
            .elements(notes.chain(help));
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.render(&[report])
    }

    fn snippet<'a>(
        &'a self,
        source: &'a Arc<Source>,
    ) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
        let text = &source.text;
        let annotations = self
            .labels
            .iter()
            .enumerate()
            .filter(|(_, (span, _))| span.is_in(source))
            .map(|(index, (span, label))| {
                let kind = match index {
                    0 => AnnotationKind::Primary,
                    _ => AnnotationKind::Context,
                };
                let start = text.floor_char_boundary(span.range().start);
                let end = text.ceil_char_boundary(span.range().end).max(start);
                kind.span(start..end)
                    .label((!label.is_empty()).then_some(label.as_str()))
            });
        Snippet::source(text)
            .path(&source.name)
            .annotations(annotations)
    }
}
