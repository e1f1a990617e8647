//! Runs the real binary in a scratch folder.

pub mod deadline;
pub mod pty;
pub mod seeded;

use std::path::{Path, PathBuf};
use std::process::Command;

pub const FSH: &str = env!("CARGO_BIN_EXE_fsh");

#[derive(Debug, PartialEq)]
pub struct Ran {
    pub stdout: String,
    pub stderr: String,
    pub status: i32,
}

impl Ran {
    /// Standard output, of a run that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// Standard error, of a run that must have exited with `status`.
    #[track_caller]
    pub fn failed(self, status: i32) -> String {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self.stderr
    }
}

/// An empty working folder and home folder, removed afterwards.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        let root = tempfile::tempdir().unwrap();
        for folder in ["work", "home"] {
            std::fs::create_dir(root.path().join(folder)).unwrap();
        }
        Self(root)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("work").join(name)
    }

    pub fn home(&self) -> PathBuf {
        self.0.path().join("home")
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `program`, set to run here with a fixed environment and with fsh on its `PATH`.
    pub fn command(&self, program: &str) -> Command {
        let binaries = Path::new(FSH).parent().unwrap().display();
        let mut command = Command::new(program);
        command
            .current_dir(self.path(""))
            .env_clear()
            .env(
                "PATH",
                format!("{binaries}:{}", std::env::var("PATH").unwrap()),
            )
            .env("HOME", self.home())
            .envs([("LC_ALL", "C.UTF-8"), ("TZ", "UTC")]);
        command
    }

    #[track_caller]
    pub fn fsh(&self, args: &[&str]) -> Ran {
        self.fsh_on(args, "")
    }

    #[track_caller]
    pub fn fsh_on(&self, args: &[&str], stdin: impl AsRef<[u8]>) -> Ran {
        finish(self.command(FSH).args(args), stdin.as_ref())
    }

    #[track_caller]
    pub fn bash(&self, script: &str) -> Ran {
        finish(self.command("bash").args(["-c", script]), b"")
    }
}

/// Runs a command to its end. A panic, a death by signal or a missed deadline fails the test.
#[track_caller]
pub fn finish(command: &mut Command, stdin: &[u8]) -> Ran {
    let output = deadline::output_of(command, stdin, deadline::patience());
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(!stderr.contains("panicked at"), "{stderr}");
    let status = output
        .status
        .code()
        .unwrap_or_else(|| panic!("{}: {stderr}", output.status));
    Ran {
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr,
        status,
    }
}

/// Runs a program without effects, optimized and by the plain walk, which must agree.
#[track_caller]
pub fn run_on(program: &str, stdin: impl AsRef<[u8]>) -> Ran {
    let scratch = Scratch::new();
    let optimized = scratch.fsh_on(&["-c", program], &stdin);
    let plain = scratch.fsh_on(&["--plain", "-c", program], &stdin);
    assert_eq!(
        (&optimized.stdout, optimized.status),
        (&plain.stdout, plain.status),
        "the optimizer changed {program}\n{}{}",
        optimized.stderr,
        plain.stderr
    );
    optimized
}

#[track_caller]
pub fn run(program: &str) -> Ran {
    run_on(program, "")
}

/// Each program must succeed and print its text, less the last newline.
#[track_caller]
pub fn assert_prints(cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        let ran = run(program);
        let printed = ran.stdout.strip_suffix('\n').unwrap_or(&ran.stdout);
        assert_eq!(
            (printed, ran.status),
            (*expected, 0),
            "{program}\n{}",
            ran.stderr
        );
    }
}
