//! Cuts a command line into its pipelines, and those into stages. The stages may be in either
//! notation, so only what the two have in common is read here.

use super::look::{Look, look};
use crate::shell::Shell;
use crate::syntax;
use crate::terminal::prompt::tokens::{Kind, Token, tokens};

/// After this many lines, a statement of fsh is taken to go on, since asking rereads all of it.
const MOST_LINES: usize = 100;

/// One pipeline.
#[derive(Clone, Default)]
pub struct Step<'a> {
    pub after: After,
    /// As it was written, with the comments before it.
    pub text: &'a str,
    /// Where the text starts in the line.
    pub start: usize,
    /// Without comments, and without space at their ends. There is at least one.
    pub stages: Vec<String>,
    /// A `for`, an `if` or the like has not been closed.
    pub is_open: bool,
}

/// What the step before must have come to, for this one to run.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum After {
    /// `;` or a line end
    #[default]
    Anything,
    /// `&&`
    Success,
    /// `||`
    Failure,
}

pub fn steps<'a>(line: &'a str, shell: &Shell) -> Vec<Step<'a>> {
    let tokens = tokens(line);
    let mut keywords = Keywords::new(&tokens);
    let (mut steps, mut step) = (Vec::<Step<'_>>::new(), Step::default());
    let (mut stage, mut space) = (String::new(), String::new());
    let mut lines = 0;
    for (at, token) in tokens.iter().enumerate() {
        let is_outside = token.depth == 0 && keywords.open.is_empty();
        keywords.read(token, tokens.get(at + 1));
        step.text = &line[step.start..token.start];
        let mut is_unfinished = || {
            lines += 1;
            lines > MOST_LINES
                || (look(&stage, shell) == Look::Fsh && syntax::is_unfinished(step.text))
        };
        let mut goes_on = || {
            stage.is_empty()
                || (tokens[at..].iter().find(|next| !next.is_blank()))
                    .is_some_and(|next| next.text == "|")
                || is_unfinished()
        };
        // `>|` and `|=` are not pipes.
        let is_pipe = || !step.text.ends_with('>') && !line[token.end()..].starts_with('=');
        let after = match (token.text, token.kind) {
            (";", _) if is_outside => After::Anything,
            ("&&", _) if is_outside => After::Success,
            ("||", _) if is_outside => After::Failure,
            _ if is_outside && token.ends_line() && !goes_on() => After::Anything,
            ("|", _) if is_outside && is_pipe() => {
                step.stages.push(std::mem::take(&mut stage));
                continue;
            }
            (_, Kind::Comment) | ("\\\n", _) => continue,
            (_, Kind::Space) => {
                space += token.text;
                continue;
            }
            (_, Kind::Document { .. }) => {
                let earlier = steps.iter_mut().chain([&mut step]);
                let stages = earlier.flat_map(|step| &mut step.stages);
                let owner = stages.chain([&mut stage]).rfind(|one| one.contains("<<"));
                owner.into_iter().for_each(|owner| *owner += token.text);
                continue;
            }
            _ => {
                let space = std::mem::take(&mut space);
                stage.extend([if stage.is_empty() { "" } else { &space }, token.text]);
                continue;
            }
        };
        step.stages.push(std::mem::take(&mut stage));
        steps.push(std::mem::take(&mut step));
        (step.after, step.start, lines) = (after, token.end(), 0);
    }
    step.stages.push(stage);
    (step.text, step.is_open) = (&line[step.start..], !keywords.open.is_empty());
    steps.push(step);
    steps.retain(|step| step.stages != [""] || step.after != After::Anything);
    steps
}

/// Follows `for ... done`, `if ... fi` and the like, which hold their `;` and `|` as brackets do.
struct Keywords<'a> {
    open: Vec<&'a str>,
    /// A keyword counts only where a command could start.
    starts_command: bool,
    /// Where the last `fi` is. After it, an `if` is fsh's, which `end` closes.
    last_fi: Option<usize>,
}

impl<'a> Keywords<'a> {
    fn new(tokens: &[Token<'_>]) -> Self {
        let last_fi = tokens.iter().rfind(|token| token.text == "fi");
        Self {
            open: Vec::new(),
            starts_command: true,
            last_fi: last_fi.map(|token| token.start),
        }
    }

    fn read(&mut self, token: &Token<'a>, next: Option<&Token<'_>>) {
        if token.depth > 0 || (token.is_blank() && !token.ends_line()) {
            return;
        }
        let innermost = self.open.last().copied();
        let is_word = next.is_some_and(|next| next.kind == Kind::Space);
        match token.text {
            "if" | "for" | "while" | "until" | "case" if self.starts_command && is_word => {
                self.open.push(token.text);
            }
            "fi" | "done" | "esac" if self.starts_command => {
                self.open.pop();
            }
            "end" if innermost == Some("if") && self.last_fi < Some(token.start) => {
                self.open.pop();
            }
            _ => {}
        }
        self.starts_command = match token.text {
            "if" | "then" | "elif" | "else" | "while" | "until" | "do" | "!" => self.starts_command,
            ")" => innermost == Some("case"),
            text => matches!(text, ";" | "&" | "|" | "&&" | "||") || token.ends_line(),
        };
    }
}
