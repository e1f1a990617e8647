//! A process for each question. It reads the question as one line, and writes the answer. It ends
//! early if its input is closed, which is how it is cancelled, and how it follows the server's end.

use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::process::{ChildStdin, Command, Output, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use foldhash::HashMap;
use serde_json::json;

use super::script::Script;
use super::{Files, Json, edits, laws, preview, verdict};
use crate::os;
use crate::shell::{Error, Shell};
use crate::source::{Diagnostic, Source};
use crate::value::{Failure, lock};

const MOST_TIME: Duration = Duration::from_secs(20);
const MOST_GIBIBYTES: u64 = 3;

/// The page asks this first after each edit.
const VIEW: &str = "view";
const QUESTIONS: [&str; 6] = [VIEW, "preview", "verdict", "laws", "completions", "editing"];

/// The input of the latest process for each of the [`QUESTIONS`].
#[derive(Default)]
pub struct Workers(Mutex<HashMap<&'static str, ChildStdin>>);

impl Workers {
    pub fn ask(&self, files: &Files, mut question: Json) -> Result<Json, Failure> {
        let name = QUESTIONS
            .into_iter()
            .find(|name| question["question"] == *name);
        let name = name.ok_or_else(|| Failure::new("there is no such question"))?;
        // As bytes, since a path need not be UTF-8.
        question["script"] = files.script.as_os_str().as_bytes().into();
        question["input"] = (files.input.as_ref())
            .map(|path| path.as_os_str().as_bytes())
            .into();
        let output = self
            .run(name, &question)
            .map_err(|error| Failure::io("cannot start a process", &error))?;
        serde_json::from_slice(&output.stdout).map_err(|_| {
            Failure::new(format!(
                "it was stopped, most likely at its limit of {MOST_GIBIBYTES} GiB of memory"
            ))
        })
    }

    fn run(&self, name: &'static str, question: &Json) -> io::Result<Output> {
        // This program, even if a newer one has been installed since it started.
        let mut child = Command::new("/proc/self/exe")
            .args(["worker", "--workbench", "--plain"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        if let Some(mut input) = child.stdin.take()
            && input.write_all(format!("{question}\n").as_bytes()).is_ok()
        {
            // To drop an input cancels its process. After an edit, what was asked before is of no use.
            let mut running = lock(&self.0);
            running.retain(|other, _| name != VIEW || ["completions", "editing"].contains(other));
            running.insert(name, input);
        }
        child.wait_with_output()
    }
}

/// Answers the question on standard input.
pub fn answer(shell: Shell) -> Result<(), Error> {
    os::memory::confine(MOST_GIBIBYTES);
    os::process::forbid();
    let line = io::stdin().lines().next().and_then(Result::ok);
    let question: Json = serde_json::from_str(&line.unwrap_or_default()).unwrap_or_default();
    os::threads::detach(
        || match os::wait::is_readable_within(io::stdin(), MOST_TIME) {
            true => finish(&json!({"refusal": "a later edit has cancelled it"})),
            false => finish(&json!({"refusal": format!("it took more than {MOST_TIME:?}")})),
        },
    )?;

    finish(&consider(shell, &question).unwrap_or_else(|why| json!({"refusal": why.message})))
}

/// The lock lets only one thread have the last word.
fn finish(answer: &Json) -> ! {
    let mut output = io::stdout().lock();
    let _ = writeln!(output, "{answer}");
    std::process::exit(0)
}

fn consider(shell: Shell, question: &Json) -> Result<Json, Diagnostic> {
    let text = |key: &str| question[key].as_str().unwrap_or_default();
    let path = |key: &str| {
        let bytes: Vec<u8> = serde_json::from_value(question[key].clone()).ok()?;
        Some(PathBuf::from(std::ffi::OsStr::from_bytes(&bytes)))
    };
    let source = |text: &str| {
        Arc::new(Source {
            name: String::new(),
            path: path("script"),
            text: text.into(),
        })
    };
    let [start, end] = serde_json::from_value(question["place"].clone()).unwrap_or([0; 2]);
    let (current, input) = (source(text("text")), path("input"));
    let edited = || edits::apply(&current.text, text("verb"), start..end, text("draft"));
    match text("question") {
        VIEW => Ok(Script::view(shell, &current)),
        "preview" => preview::run(&Script::read(shell, &current)?, input),
        "verdict" => verdict::compare(&shell, [&source(text("opened")), &current], input),
        "laws" => laws::offers(Script::read(shell, &current)?, &(start..end)),
        "completions" => edited().map(|edited| edited.completions(&shell, path("script"))),
        _ => edited()?.checked(),
    }
}
