//! Changes to stages, made in the text so that the rest keeps its spelling and its comments.

use std::path::PathBuf;

use serde_json::json;

use super::outline::{Form, Outline, Run};
use super::script::pair;
use super::{Json, Place};
use crate::shell::Shell;
use crate::source::{Diagnostic, Source};
use crate::tools::insight::completions_in;

/// The program that does nothing.
pub const IDENTITY: &str = "id";

pub struct Edited {
    text: String,
    /// Where the new or moved stages are.
    place: Place,
}

impl Edited {
    /// Refuses an edit that has broken the syntax.
    pub fn checked(self) -> Result<Json, Diagnostic> {
        Outline::of(&self.text)?;
        Ok(json!({"text": self.text, "place": pair(&self.place)}))
    }

    /// What may come at the end of the draft.
    pub fn completions(self, shell: &Shell, path: Option<PathBuf>) -> Json {
        let source = Source {
            name: String::new(),
            path,
            text: self.text,
        };
        let (start, found) = completions_in(shell, &source, self.place.end);
        let found = found
            .iter()
            .map(|one| json!({"text": one.text, "detail": one.detail}));
        json!({"typed": source.text[start..self.place.end], "completions": found.collect::<Json>()})
    }
}

/// Does what `verb` says to the stages at `place`. `draft` is the text of any new stage.
pub fn apply(text: &str, verb: &str, place: Place, draft: &str) -> Result<Edited, Diagnostic> {
    let outline = Outline::of(text)?;
    let run = outline
        .run_at(&place)
        .ok_or_else(|| Diagnostic::new("there is no stage here to change"))?;
    let (Run { pipeline, stages }, place) = (&run, run.place());
    let written = &text[place.clone()];
    let is_whole = stages.len() == pipeline.stages.len();
    // A comment at the end of the draft must not swallow the rest of the line.
    let ends_in_comment = Outline::of(draft).is_ok_and(|own| {
        own.comments(&(0..draft.len()))
            .iter()
            .any(|comment| comment.end == draft.len())
    });
    let draft = &format!("{draft}{}", if ends_in_comment { "\n" } else { "" });
    let splice = |place, pieces| outline.splice(place, pieces);
    Ok(match verb {
        "delete" if is_whole => match &pipeline.branch {
            Some(branch) => splice(branch.clone(), ["", "", ""]),
            None if pipeline.form == Form::BareName => {
                return apply_spelt_out(&outline, &run, verb, draft);
            }
            None => splice(place, ["", IDENTITY, ""]),
        },
        "delete" => match stages.start.checked_sub(1) {
            Some(before) => splice(pipeline.stages[before].place.end..place.end, ["", "", ""]),
            None => splice(
                place.start..pipeline.stages[stages.end].place.start,
                ["", "", ""],
            ),
        },
        "earlier" if stages.start > 0 => outline.swap(
            pipeline.place_of(stages.start - 1..stages.start),
            place,
            true,
        ),
        "later" if stages.end < pipeline.stages.len() => {
            outline.swap(place, pipeline.place_of(stages.end..stages.end + 1), false)
        }
        "earlier" | "later" => {
            return Err(Diagnostic::new("the stage is at the end of its pipeline"));
        }
        _ if pipeline.form != Form::Free => apply_spelt_out(&outline, &run, verb, draft)?,
        "instead" => splice(place, ["", draft, ""]),
        "ahead" | "behind" if [IDENTITY, "."].contains(&written) => splice(place, ["", draft, ""]),
        "ahead" => splice(place.start..place.start, ["", draft, " | "]),
        "behind" => match (outline.line_end(place.end), line_opening(text, &run)) {
            (Some(end), Some(opening)) => splice(end..end, [opening, draft, ""]),
            _ => splice(place.end..place.end, [" | ", draft, ""]),
        },
        "branch" => match pipeline.stages[stages.start]
            .last_branch
            .filter(|_| stages.len() == 1)
        {
            Some(end) => splice(end..end, [", ", draft, ""]),
            None => outline.splice(place, [&format!("[{written}, "), draft, "]"]),
        },
        _ => return Err(Diagnostic::new("there is no such edit")),
    })
}

/// Makes room for a pipeline first: `x` becomes `(x)` as an operand, and `x: .x` in a record.
fn apply_spelt_out(
    outline: &Outline,
    run: &Run,
    verb: &str,
    draft: &str,
) -> Result<Edited, Diagnostic> {
    let written = &outline.text[run.place()];
    let roomy = match run.pipeline.form {
        Form::BareName => outline.splice(
            run.place(),
            [&format!("{written}: "), &format!(".{written}"), ""],
        ),
        _ => outline.splice(run.place(), ["(", written, ")"]),
    };
    apply(&roomy.text, verb, roomy.place, draft)
}

/// How the pipeline starts a line, such as `"\n  | "`, if it has its stages on lines of their own.
fn line_opening<'a>(text: &'a str, run: &Run) -> Option<&'a str> {
    run.pipeline.stages.iter().skip(1).find_map(|stage| {
        let opening = &text[text[..stage.place.start].rfind('\n')?..stage.place.start];
        ["|", "∘", "◦"].contains(&opening.trim()).then_some(opening)
    })
}

impl Outline<'_> {
    /// The end of the line, if only a comment or nothing follows `at`.
    fn line_end(&self, at: usize) -> Option<usize> {
        let rest = self.text[at..].split('\n').next()?;
        (rest.trim().is_empty() || rest.trim().starts_with('#')).then_some(at + rest.len())
    }

    /// Puts the three pieces at `place`, and after them any comment that would be lost. The result
    /// points at the middle piece.
    fn splice(&self, place: Place, [before, middle, after]: [&str; 3]) -> Edited {
        let (new, rest) = ([before, middle, after].concat(), &self.text[place.end..]);
        let comments = self
            .comments(&place)
            .into_iter()
            .map(|comment| &self.text[comment]);
        let mut kept: String = comments
            .filter(|comment| !new.contains(comment.trim()))
            .collect();
        if new.is_empty() && (place.start == 0 || self.text[..place.start].ends_with('\n')) {
            kept = kept.trim_start().into();
        }
        if !kept.is_empty() && !rest.is_empty() && !rest.starts_with('\n') {
            kept += "\n  ";
        }
        let start = place.start + before.len();
        Edited {
            text: [&self.text[..place.start], &new, &kept, rest].concat(),
            place: start..start + middle.len(),
        }
    }

    /// Exchanges two neighbours, with their comments if each ends its line. The result points at
    /// the one that is now first, or else at the other.
    fn swap(&self, first: Place, second: Place, points_at_first: bool) -> Edited {
        let ends = self.line_end(first.end).zip(self.line_end(second.end));
        let (first_end, second_end) = ends.unwrap_or((first.end, second.end));
        let [start, one, joint, other, rest] = [
            0..first.start,
            first.start..first_end,
            first_end..second.start,
            second.start..second_end,
            second_end..self.text.len(),
        ]
        .map(|piece| &self.text[piece]);
        let place = match points_at_first {
            true => first.start..first.start + second.len(),
            false => second_end - one.len()..second_end - one.len() + first.len(),
        };
        Edited {
            text: [start, other, joint, one, rest].concat(),
            place,
        }
    }
}
