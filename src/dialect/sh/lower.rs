//! A shell's text as a program of fsh, to read, to draw or to prove things of.

use std::sync::Arc;

use super::script::{self, List};
use super::{plan, quoted, text_of};
use crate::dialect::{Aim, Lowered};
use crate::shell::{Error, Shell};
use crate::source::{Diagnostic, Source};
use crate::unix::{Call, View};
use crate::value::show;

pub fn lower(shell: &mut Shell, sources: &[Arc<Source>], aim: Aim) -> Result<Lowered, Error> {
    let mut lowered = Lowered {
        input: Some("fd".into()),
        are_shown_as_they_are: true,
        ..Lowered::default()
    };
    if aim == Aim::Prove {
        for statement in shell.check(&Source::new("--dialect", "load unix"))? {
            shell.declare(&statement)?;
        }
    }
    let mut statuses = Vec::new();
    for source in sources {
        let lists = script::parse(&source.text, &[]);
        let statements = match (lists.as_deref(), aim) {
            (
                Some(
                    [
                        List {
                            pipelines,
                            variables,
                            ..
                        },
                    ],
                ),
                Aim::Prove,
            ) if let [(_, commands)] = &pipelines[..] => {
                let parts = plan(commands, variables, View::Assumed).0;
                statuses.push(
                    parts
                        .last()
                        .and_then(|last| last.translation.as_ref().ok()?.empty_handed),
                );
                vec![
                    Vec::from_iter(
                        commands
                            .iter()
                            .map(|command| as_command(command, variables)),
                    )
                    .join(" | "),
                ]
            }
            (_, Aim::Prove) => {
                let whole = source.span(0..source.text.len());
                return Err(Diagnostic::at(
                    &whole,
                    "only a single pipeline of simple commands can be proved",
                )
                .into());
            }
            (Some(lists), _) => lists
                .iter()
                .map(|list| translated(list, aim, &mut lowered.notes))
                .collect(),
            (None, _) => {
                lowered
                    .notes
                    .push("the text is not wholly understood, so all of it goes to /bin/sh".into());
                vec![through_shell(&source.text)]
            }
        };
        let program = Source::new("the translation", format!("({})", statements.join("; ")));
        lowered.terms.push(shell.expression(&program)?);
    }
    if statuses.windows(2).any(|pair| pair[0] != pair[1]) {
        lowered.notes.push("the exit status does not matter".into());
    }
    Ok(lowered)
}

fn translated(list: &List, aim: Aim, notes: &mut Vec<String>) -> String {
    let view = if aim == Aim::Explain {
        View::Process
    } else {
        View::Assumed
    };
    let mut stages = Vec::new();
    for (_, commands) in &list.pipelines {
        let (parts, output) = plan(commands, &list.variables, view);
        for part in parts {
            let text = text_of(&commands[part.calls.clone()]).replace('\n', " ");
            let own_notes = match &part.translation {
                Ok(_) if aim == Aim::Explain => vec![format!("translated: {text}")],
                Ok(translation) => translation
                    .provisos
                    .iter()
                    .map(|proviso| format!("assumes that {proviso}"))
                    .collect(),
                Err(reason) => vec![format!("runs for real, since {reason}: {text}")],
            };
            crate::algebra::explain::add_new(notes, &own_notes);
            match part.translation {
                Ok(translation) => {
                    stages.extend(translation.source().into_iter().chain([translation.text()]))
                }
                Err(_) => stages.push(as_command(&commands[part.calls.start], &list.variables)),
            }
        }
        stages.extend(output.map(|(path, append)| {
            format!(
                "{}{}",
                if append { ">>" } else { ">" },
                show::quoted(path.as_bytes())
            )
        }));
    }
    // A translation says nothing of statuses, which `&&` and `||` go by.
    if list.pipelines.len() > 1 {
        through_shell(list.text)
    } else {
        stages.join(" | ")
    }
}

fn through_shell(text: &str) -> String {
    format!("$(sh -c {})?", quoted(text))
}

fn as_command(command: &script::Command, variables: &script::Variables) -> String {
    let Ok(script::Expanded {
        call: Call {
            settings,
            words,
            input,
        },
        output: None,
    }) = command.expanded(variables)
    else {
        return through_shell(command.text());
    };
    let settings = settings
        .iter()
        .map(|(name, value)| format!("{name}={}", quoted(value)));
    let words = settings
        .chain(words.iter().map(|word| quoted(word)))
        .chain(input.map(|path| format!("<{}", quoted(&path))));
    format!("$({})?", Vec::from_iter(words).join(" "))
}
