//! Every wait of a test ends at a deadline, which `FSH_TEST_TIME_SCALE` multiplies.

use std::io::Write;
use std::ops::{Deref, DerefMut};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

const ADVICE: &str = "on a slow machine, set FSH_TEST_TIME_SCALE above 1";

/// How long one run or wait may take. Only a test that is going to fail waits this long.
pub fn patience() -> Duration {
    let scale = std::env::var("FSH_TEST_TIME_SCALE").map_or(1.0, |scale| {
        scale.parse().expect("FSH_TEST_TIME_SCALE is a number")
    });
    Duration::from_secs(100).mul_f64(scale)
}

/// Waits for something that another process or thread is about to make true.
#[track_caller]
pub fn eventually(what: &str, mut is_true: impl FnMut() -> bool) {
    let (start, patience) = (Instant::now(), patience());
    while !is_true() {
        assert!(
            start.elapsed() < patience,
            "waited {patience:?} in vain for this: {what} ({ADVICE})"
        );
        thread::sleep(Duration::from_millis(5));
    }
}

/// What a thread, such as a test's server, ends with.
#[track_caller]
pub fn joined<T>(thread: JoinHandle<T>) -> T {
    eventually("the thread ends", || thread.is_finished());
    thread.join().unwrap()
}

/// Runs a command to its end. If that takes too long, it is killed and the test fails.
#[track_caller]
pub fn output_of(command: &mut Command, stdin: &[u8], patience: Duration) -> Output {
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (process, mut pipe, stdin) = (child.id(), child.stdin.take().unwrap(), stdin.to_vec());
    // The child may exit without reading.
    thread::spawn(move || pipe.write_all(&stdin).ok());
    let (sender, ended) = mpsc::channel();
    thread::spawn(move || sender.send(child.wait_with_output().unwrap()));
    let Ok(output) = ended.recv_timeout(patience) else {
        kill_with_descendants(process);
        let arguments: Vec<_> = command.get_args().collect();
        let program = command.get_program();
        panic!("killed after {patience:?}: {program:?} {arguments:?} ({ADVICE})");
    };
    output
}

/// A process that runs beside the test, and is killed if the test ends first.
pub struct Running(Child);

impl Running {
    #[track_caller]
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    /// Waits for its end.
    #[track_caller]
    pub fn status(&mut self) -> ExitStatus {
        eventually("the process ends", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap()
    }
}

impl Deref for Running {
    type Target = Child;

    fn deref(&self) -> &Child {
        &self.0
    }
}

impl DerefMut for Running {
    fn deref_mut(&mut self) -> &mut Child {
        &mut self.0
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            kill_with_descendants(self.0.id());
            let _ = self.0.wait();
        }
    }
}

/// A shell gives its commands process groups of their own, so no one signal reaches them all.
fn kill_with_descendants(process: u32) {
    let mut system = System::new().unwrap();
    let only_parents = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::All, true, only_parents);
    let mut doomed = vec![Pid::from_u32(process)];
    while let Some(parent) = doomed.pop() {
        let processes = system.processes().values();
        let children = processes.filter(|process| process.parent() == Some(parent));
        doomed.extend(children.map(sysinfo::Process::pid));
        if let Some(process) = system.process(parent) {
            process.kill();
        }
    }
}

#[test]
#[should_panic(expected = r#"killed after 10ms: "sleep" ["1000"]"#)]
fn a_run_past_its_deadline_fails() {
    let patience = Duration::from_millis(10);
    output_of(Command::new("sleep").arg("1000"), b"", patience);
}

#[test]
fn what_a_killed_process_started_is_killed_too() {
    let scratch = super::Scratch::new();
    let script = "sleep 1000 & echo $! >child; wait";
    let parent = Running::start(scratch.command("sh").args(["-c", script]));
    let child = super::pty::process_in(&scratch, "child");
    drop(parent);
    eventually("the child ends", || super::pty::state_of(child).is_none());
}
