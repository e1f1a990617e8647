//! Times fsh beside the tools that it replaces, and checks that they all print the same.
//!
//! `cargo bench` runs every job; `cargo bench -- --scale 10 word-count` runs one on more data.
//! A peer that is not installed is left out.

mod data;
mod jobs;

use std::io::Read;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use jobs::{JOBS, Job, OPTIMIZED, PASTED, PROOFS};

const FSH: &str = env!("CARGO_BIN_EXE_fsh");
/// Each command runs at least this often, and a quick one for about [`TIME_PER_JOB`].
const FEWEST_ROUNDS: usize = 5;
const TIME_PER_JOB: Duration = Duration::from_secs(1);

struct Run {
    time: Duration,
    peak_kilobytes: i64,
    words: Vec<String>,
}

fn main() -> ExitCode {
    let mut args = std::env::args().skip(1).filter(|arg| arg != "--bench");
    let (mut scale, mut names) = (1, Vec::new());
    while let Some(arg) = args.next() {
        match arg.as_str() {
            "--scale" => scale = args.next().and_then(|n| n.parse().ok()).expect("a number"),
            _ => names.push(arg),
        }
    }
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("bench-{scale}"));
    data::generate(&folder, scale).expect("room for the data");
    std::env::set_current_dir(&folder).expect("the folder of the data");

    let mut all_agree = true;
    println!("| job | one thread | all threads | peak memory | peers | fsh / fastest peer |");
    println!("|---|--:|--:|--:|---|--:|");
    for job in JOBS.iter().filter(|job| is_wanted(job.name)) {
        all_agree &= compare(job);
    }
    if is_wanted("pasted") {
        all_agree &= time_pasted_pipelines();
    }
    if is_wanted("algebra") {
        all_agree &= time_the_algebra();
    }
    ExitCode::from(u8::from(!all_agree))
}

fn compare(job: &Job) -> bool {
    let is_installed = |peer: &str| {
        !run(&shell(&format!("command -v {peer} || true")))
            .words
            .is_empty()
    };
    let peers: Vec<_> = job
        .peers
        .iter()
        .filter(|(peer, _)| is_installed(peer))
        .collect();
    let fsh = |flags: &str| {
        let mut command = shell(&format!("exec \"$0\" {flags} {} -c \"$1\"", job.flags));
        command.extend([FSH.to_owned(), job.program.to_owned()]);
        command
    };
    let mut commands = vec![fsh("--jobs 1"), fsh("")];
    commands.extend(peers.iter().map(|(_, line)| shell(line)));
    let Some(runs) = medians(job.name, &commands) else {
        return false;
    };
    let (ours, theirs) = runs.split_at(2);
    let timed = peers.iter().zip(theirs);
    let listed: Vec<_> = timed
        .map(|((peer, _), run)| format!("{peer} {run}"))
        .collect();
    let fastest = theirs.iter().map(|run| run.time).min();
    let ratio = fastest.map(|fastest| format!("{:.2}", ours[1].time.div_duration_f64(fastest)));
    println!(
        "| {} | {} | {} | {} MB | {} | {} |",
        job.name,
        ours[0],
        ours[1],
        ours[1].peak_kilobytes / 1024,
        listed.join(", "),
        ratio.unwrap_or_default()
    );
    true
}

fn time_pasted_pipelines() -> bool {
    println!("\n| pipeline | `sh` | fsh | times as fast |\n|---|--:|--:|--:|");
    PASTED.iter().all(|pipeline| {
        let pasted = [FSH, "--dialect", "sh", "-c", pipeline].map(ToString::to_string);
        let Some(runs) = medians(pipeline, &[shell(pipeline), pasted.into()]) else {
            return false;
        };
        let gain = runs[0].time.div_duration_f64(runs[1].time);
        let cell = pipeline.replace('|', "\\|");
        println!("| `{cell}` | {} | {} | {gain:.1} |", runs[0], runs[1]);
        true
    })
}

fn time_the_algebra() -> bool {
    let fsh = |args: &[&str]| [FSH].iter().chain(args).map(ToString::to_string).collect();
    println!("\n| program | `--no-opt` | optimized |\n|---|--:|--:|");
    for (name, program) in OPTIMIZED {
        let commands = [fsh(&["--no-opt", "-c", program]), fsh(&["-c", program])];
        let Some(runs) = medians(name, &commands) else {
            return false;
        };
        println!("| {name} | {} | {} |", runs[0], runs[1]);
    }
    let long_pipeline = format!("[1, 2]{}", " | map(succ) | reverse".repeat(100));
    let commands = [
        fsh(&["--no-opt", "-c", &long_pipeline]),
        fsh(&["-c", &long_pipeline]),
    ];
    let Some(runs) = medians("200 stages", &commands) else {
        return false;
    };
    println!("| 200 stages on a tiny input | {} | {} |", runs[0], runs[1]);
    println!("\n| proof | verdict | time |\n|---|---|--:|");
    for (name, verdict, script) in PROOFS {
        let mut command = shell("\"$0\" -c \"$1\" 2>&1 | head -1");
        command.extend([FSH.to_owned(), script.to_string()]);
        match medians(name, &[command]).as_deref() {
            Some([run]) if run.words[0].starts_with(verdict) => {
                println!("| {name} | {verdict} | {run} |");
            }
            _ => {
                eprintln!("{name}: not {verdict}");
                return false;
            }
        }
    }
    true
}

/// The median run of each command, taken in turns; `None` if their outputs differ.
fn medians(name: &str, commands: &[Vec<String>]) -> Option<Vec<Run>> {
    let mut runs: Vec<Vec<Run>> = commands.iter().map(|_| Vec::new()).collect();
    let started = Instant::now();
    while runs[0].len() < FEWEST_ROUNDS || started.elapsed() < TIME_PER_JOB {
        for (command, runs) in commands.iter().zip(&mut runs) {
            runs.push(run(command));
        }
    }
    let expected = &runs[0][0].words;
    for (command, runs) in commands.iter().zip(&runs) {
        if expected.is_empty() || runs.iter().any(|run| run.words != *expected) {
            eprintln!("{name}: a different output, or none, from {command:?}");
            return None;
        }
    }
    let median = |mut runs: Vec<Run>| {
        runs.sort_by_key(|run| run.time);
        runs.swap_remove(runs.len() / 2)
    };
    Some(runs.into_iter().map(median).collect())
}

fn shell(line: &str) -> Vec<String> {
    ["sh", "-c", line].map(String::from).into()
}

#[expect(
    clippy::zombie_processes,
    reason = "wait4 reaps it, and tells its memory"
)]
fn run(words: &[String]) -> Run {
    let started = Instant::now();
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).env("LC_ALL", "C");
    let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let mut child = child.expect("a shell");
    let mut output = String::new();
    let mut stdout = child.stdout.take().expect("a pipe");
    stdout.read_to_string(&mut output).expect("UTF-8 output");
    let mut status = 0;
    // SAFETY: zeros are a valid `rusage`, and both pointers outlive the call.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id() as i32, &raw mut status, 0, &raw mut usage);
        usage
    };
    let time = started.elapsed();
    let words = output.split_whitespace().filter(|_| status == 0);
    Run {
        time,
        peak_kilobytes: usage.ru_maxrss,
        words: words.map(String::from).collect(),
    }
}

impl std::fmt::Display for Run {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let milliseconds = self.time.as_secs_f64() * 1000.0;
        let decimals = usize::from(milliseconds < 10.0);
        write!(formatter, "{milliseconds:.decimals$} ms")
    }
}
