//! Running `fsh worker` on other machines, through GNU parallel.

use std::ffi::OsString;

use super::process::Invocation;
use super::threads;
use crate::value::{Failure, Outcome, Text};

/// How many times a request that is safe to repeat is sent, in all.
pub const MOST_TRIES: usize = 3;
/// A host may have fsh where this one does, as the local login certainly has; or on its `PATH`.
const START_WORKER: &str = r#"test -x "$0" && exec "$0" worker; exec fsh worker"#;

#[derive(Clone)]
pub struct Hosts {
    /// As GNU parallel's `--sshlogin` takes them.
    pub logins: String,
    /// How many workers run on each host; one for each of its cores if `None`.
    pub jobs: Option<usize>,
}

impl Hosts {
    /// A guess at how many workers run at once.
    pub fn workers(&self) -> usize {
        let on_host = |login: &str| {
            let cores = login.split('/').find_map(|part| part.trim().parse().ok());
            cores.unwrap_or_else(threads::jobs)
        };
        self.logins
            .split(',')
            .map(on_host)
            .fold(0, usize::saturating_add)
            .max(1)
    }

    /// Gives each line of `requests` to a worker of its own. Their outputs come one after another,
    /// never mixed. Without `may_repeat`, the first worker to die ends the others.
    pub fn serve(&self, requests: Text, may_repeat: bool) -> Outcome {
        let longest = requests.split(|byte| *byte == b'\n').map(<[u8]>::len).max();
        let options = [
            Some(format!("--sshlogin={}", self.logins)),
            self.jobs.map(|jobs| format!("--jobs={jobs}")),
            Some(format!("--block={}", longest.unwrap_or(0) + (1 << 20))),
            Some(match may_repeat {
                true => format!("--retries={MOST_TRIES}"),
                false => "--halt=now,fail=1".to_owned(),
            }),
        ];
        let mut words: Vec<OsString> = ["parallel", "--plain", "--pipe", "-N1", "--quote"]
            .map(OsString::from)
            .into();
        words.extend(options.into_iter().flatten().map(OsString::from));
        words.extend(["sh", "-c", START_WORKER].map(OsString::from));
        words.push(std::env::current_exe().unwrap_or_default().into());
        let parallel = Invocation {
            words,
            // The caller sees which replies are missing.
            ignores_status: true,
            ..Invocation::default()
        };
        parallel.start(requests.into())
    }
}

/// Says what to install, if the failure is that `parallel` could not be found.
pub fn explained(failure: Failure) -> Failure {
    if failure.exit_code() != Some(127) {
        return failure;
    }
    Failure::new("`--hosts` needs GNU parallel, and there is no `parallel` on the PATH")
        .with_help("install the package `parallel`, as with `apt install parallel` or `brew install parallel`")
        .with_exit_code(127)
        .at_least(failure.severity())
}
