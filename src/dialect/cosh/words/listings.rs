//! What grep, git and docker print, as lists and hashes.

use super::Run::{One, Zero};
use super::aliases::invocation;
use super::commands::{start, status};
use super::formats::from_json;
use super::time::with_offset;
use super::{Argument, Word, word};
use crate::dialect::cosh::machine::Machine;
use crate::dialect::cosh::value::{Generator, Outcome, Streams, Value};
use crate::value::Failure;

/// The last three are not cosh's.
const COMMIT_KEYS: &str = "hash parents author-name author-email author-time committer-name \
                           committer-email committer-time subject commit author date";
const COMMIT_FORMAT: &str = "--format=%H%x00%P%x00%an%x00%ae%x00%aI%x00%cn%x00%ce%x00%cI%x00%s\
                             %x00%H%x00%an <%ae>%x00%aI";

macro_rules! docker {
    ($name:literal, $command:literal, $time_key:expr) => {
        word($name, Zero(|machine| docker(machine, $command, $time_key))).library()
    };
}

pub const WORDS: &[Word] = &[
    word("gr", One(search)).library(),
    word("git.log", Zero(git_log)).library(),
    word("git.status", Zero(git_status)).library(),
    docker!("docker.ps", "ps --no-trunc", Some("CreatedAt")),
    docker!("docker.psa", "ps --all --no-trunc", Some("CreatedAt")),
    docker!("docker.images", "images --no-trunc", Some("CreatedAt")),
    docker!("docker.network", "network ls --no-trunc", Some("CreatedAt")),
    docker!("docker.volume", "volume ls", None),
    word(
        "docker.network.inspect",
        One(|machine, name| inspect(machine, "network", &name, "Created")),
    )
    .library(),
    word(
        "docker.volume.inspect",
        One(|machine, name| inspect(machine, "volume", &name, "CreatedAt")),
    )
    .library(),
];

/// A running command.
#[derive(Clone)]
struct Listing {
    numbered_lines: Value,
    errors: String,
    /// From this exit status up, text on standard error is a failure.
    failing_status: i32,
}

impl Listing {
    fn start(machine: &mut Machine, words: &[&str]) -> Outcome<Self> {
        Ok(Self {
            numbered_lines: start(machine, &invocation(words), Streams::Numbered)?,
            errors: String::new(),
            // grep may warn, and then exit with 1 because nothing matched.
            failing_status: if words[0] == "docker" { 0 } else { 2 },
        })
    }

    /// The next line of standard output, with its end.
    fn line(&mut self, machine: &mut Machine) -> Outcome<Option<String>> {
        while let Some(pair) = machine.next(&self.numbered_lines)? {
            let (stream, line) = (machine.shift(&pair)?, machine.shift(&pair)?);
            let line = line.to_text().unwrap_or_default().to_string();
            match stream {
                Value::Int(1) => return Ok(Some(line)),
                _ => self.errors += &line,
            }
        }
        if !self.errors.is_empty() {
            let command = Argument::new(self.numbered_lines.clone(), "status", None);
            let status = status(machine, command)?.to_integer::<i32>();
            if status.is_none_or(|status| status >= self.failing_status) {
                return Err(Failure::new(self.errors.trim_end().to_owned()));
            }
        }
        Ok(None)
    }

    fn whole(mut self, machine: &mut Machine) -> Outcome<String> {
        std::iter::from_fn(|| self.line(machine).transpose()).collect()
    }
}

fn search(machine: &mut Machine, pattern: Argument) -> Outcome {
    let command = ["grep", "-risI", "--null", "-e", &pattern.string()?, "."];
    let mut listing = Listing::start(machine, &command)?;
    Ok(Generator::from_fn(move |machine| {
        // A path may hold line breaks.
        let mut found = String::new();
        while let Some(line) = listing.line(machine)? {
            found += &line;
            if let Some((path, line)) = found.trim_end_matches('\n').split_once('\0') {
                return Ok(Some(vec![path.into(), line.into()].into()));
            }
        }
        Ok(None)
    }))
}

/// Starts git on the value on top of the stack, or else on `.`. git runs inside a folder, so that
/// may belong to any repository. Any other value follows `before_value`.
fn git(
    machine: &mut Machine,
    name: &'static str,
    command: &[&str],
    before_folder: &[&str],
    before_value: &str,
) -> Outcome<Listing> {
    let value = machine.stack.pop().unwrap_or_else(|| ".".into());
    let path = Argument::new(value, name, None).path()?;
    let text = &*path.to_string_lossy();
    if !path.is_dir() {
        return Listing::start(
            machine,
            &[&["git"], command, &[before_value, text]].concat(),
        );
    }
    // With any path, `git log` leaves out merges and empty commits.
    let is_whole_repository = path.join(".git").exists();
    let paths: &[&str] = if is_whole_repository { &[] } else { &["."] };
    let words = [&["git", "-C", text], command, before_folder, &["--"], paths];
    Listing::start(machine, &words.concat())
}

fn git_log(machine: &mut Machine) -> Outcome {
    let command = ["log", "--no-show-signature", COMMIT_FORMAT];
    // A new repository has no HEAD yet.
    let head = ["--ignore-missing", "HEAD"];
    let mut listing = git(machine, "git.log", &command, &head, "--end-of-options")?;
    Ok(Generator::from_fn(move |machine| {
        listing.line(machine)?.as_deref().map(commit).transpose()
    }))
}

fn commit(line: &str) -> Outcome {
    let fields = line.trim_end_matches('\n').split('\0');
    let entries = COMMIT_KEYS.split(' ').zip(fields).map(|(key, field)| {
        let value = match key {
            "parents" => field.split_whitespace().map(Value::from).collect(),
            "author-time" | "committer-time" => with_offset(field)?,
            _ => field.into(),
        };
        Ok((key, value))
    });
    Ok(Value::hash(entries.collect::<Outcome<Vec<_>>>()?))
}

fn git_status(machine: &mut Machine) -> Outcome {
    let command = ["status", "--porcelain", "-z"];
    let output = git(machine, "git.status", &command, &[], "--")?.whole(machine)?;
    let mut fields = output.split('\0');
    let mut changes = Vec::new();
    while let Some((state, path)) = fields.next().and_then(|field| field.split_at_checked(3)) {
        let mut entries = vec![
            ("state1", state.get(..1).into()),
            ("state2", state.get(1..2).into()),
            ("path", path.into()),
        ];
        if state.contains(['R', 'C']) {
            entries.push(("from-path", fields.next().into()));
        }
        entries.push(("state", state.trim().into()));
        changes.push(Value::hash(entries));
    }
    Ok(one_by_one(changes))
}

fn docker(machine: &mut Machine, command: &str, time_key: Option<&str>) -> Outcome {
    let mut words = vec!["docker"];
    words.extend(command.split(' ').chain(["--format", "{{json .}}"]));
    let output = Listing::start(machine, &words)?.whole(machine)?;
    let entry = |line: &str| with_time(from_json(line.into())?, time_key);
    let entries = output.lines().map(entry).collect::<Outcome<_>>()?;
    Ok(one_by_one(entries))
}

fn inspect(machine: &mut Machine, kind: &str, name: &Argument, time_key: &str) -> Outcome {
    let listing = Listing::start(machine, &["docker", kind, "inspect", &name.string()?])?;
    let details = match from_json(listing.whole(machine)?.into())? {
        Value::List(only) => only.borrow_mut().pop_front().into(),
        other => other,
    };
    with_time(details, Some(time_key))
}

/// Makes a datetime of one entry of a hash.
fn with_time(entry: Value, key: Option<&str>) -> Outcome {
    if let (Value::Hash(hash), Some(key)) = (&entry, key)
        && let Some(time) = hash.borrow_mut().get_mut(key.as_bytes())
        && let Some(text) = time.as_string().map(ToString::to_string)
    {
        // A listing has the name of the zone after the date, the time and the offset.
        let parts: Vec<_> = text.split(' ').take(3).collect();
        *time = with_offset(&parts.join(" "))?;
    }
    Ok(entry)
}

fn one_by_one(values: Vec<Value>) -> Value {
    let mut values = values.into_iter();
    Generator::from_fn(move |_| Ok(values.next()))
}
