//! Processes: this one, and the others on the machine.

use std::io::Write;

use jiff::tz::TimeZone;
use nix::errno::Errno;
use nix::sys::signal::{self, Signal};
use nix::unistd::Pid;
use sysinfo::{Process, ProcessRefreshKind, ProcessesToUpdate, System, UpdateKind};

use super::arguments::{choice, seconds, string};
use super::{action, done, record, sample, time, users};
use crate::os::{stdout, wait};
use crate::term::{Effects, Primitive, Run, Topic, Typing};
use crate::value::{Failure, Outcome, Value, meter, show};

const PROCESS: &str = "process: int | {pid: int, ...}";

pub static TOPIC: Topic = Topic {
    title: "Processes",
    primitives: &[
        sample(
            "ps",
            "a -> [{pid: int, name: string, status: string, cpu: float, memory: int, command: \
             [string...], ...}...]",
            ps,
        )
        .doc(
            "Lists the processes by `pid`, with their `parent`, `name`, `user`, `uid`, `gid`, \
             `status`, `cpu` (percent of one core, over the whole run), `memory` and \
             `virtual_memory` (bytes), `started`, `run_time` (seconds) and `command`.",
        )
        .examples(&[("ps | filter(.pid == pid) | map(.name)", "fsh")]),
        sample(
            "ps",
            "a -> {pid: int, name: string, status: string, cpu: float, memory: int, command: \
             [string...], ...}",
            one_process,
        )
        .parameters(&[PROCESS])
        .doc("Describes one process.")
        .examples(&[("ps(pid) | .memory > 0", "true")]),
        sample("pid", "a -> int", |_, _| Ok(std::process::id().into()))
            .doc("Gives the process id of fsh.")
            .examples(&[("pid == ($(sh -c 'echo $PPID') | num)", "true")]),
        Primitive::new(
            "is_running",
            "int | {pid: int, ...} -> bool",
            Run::Plain(is_running),
        )
        .effects(Effects::Acts)
        .doc("Tests whether a process exists.")
        .examples(&[("pid | is_running", "true")]),
        action("kill", kill)
            .parameters(&[PROCESS])
            .doc(
                "Asks a process to end, with the signal TERM. An id below 1, which would reach \
                 many, is refused.",
            )
            .examples(&[(
                r#"def stop(name) = ps | filter(.name == name) | map(kill(.))"#,
                "",
            )]),
        action("kill", kill)
            .parameters(&[PROCESS, "signal: text | int"])
            .doc("Sends a signal, given by its number or a name like \"hup\" or \"SIGUSR1\".")
            .examples(&[("kill(pid, \"cont\")\n\"still here\"", "still here")]),
        action("sleep", sleep)
            .parameters(&["seconds: number"])
            .doc("Waits.")
            .examples(&[(
                r#"[now, (sleep(0.01); now)] | elapsed("seconds") >= 0.01"#,
                "true",
            )]),
        Primitive {
            signature: "a -> b",
            ..action("exit", |_, _| Err(Failure::exit(0)))
        }
        .doc("Ends the script or the shell, with status 0.")
        .typing(Typing::NeverReturns)
        .examples(&[("\"first\"; exit; \"second\"", "first")]),
        Primitive {
            signature: "a -> b",
            ..action("exit", exit)
        }
        .parameters(&["code: int"])
        .doc("Ends the script or the shell, with a status from 0 to 255. `try` does not stop it.")
        .typing(Typing::NeverReturns)
        .examples(&[("status($(fsh -c 'exit(3)'))", "3")]),
        Primitive::new("eprint", "a -> status", Run::Plain(eprint))
            .effects(Effects::Acts)
            .doc("Prints the input on standard error.")
            .examples(&[(r#"$(fsh -c '"careful" | eprint' 2>&1)"#, "careful")]),
    ],
};

fn process_id(process: &Value) -> Result<Pid, Failure> {
    let id = match process {
        Value::Record(record) => record
            .get("pid")
            .ok_or_else(|| record.missing(&"pid".into()))?,
        id => id,
    };
    match i32::try_from(id.as_i64()?) {
        Ok(id) if id > 0 => Ok(Pid::from_raw(id)),
        _ => Err(Failure::about("a process id is a positive int", id)),
    }
}

fn survey(which: ProcessesToUpdate) -> Result<Vec<Value>, Failure> {
    let mut system = System::new()
        .map_err(|error| Failure::new(format!("cannot list the processes: {error}")))?;
    let wanted = ProcessRefreshKind::nothing()
        .with_cpu()
        .with_memory()
        .with_cmd(UpdateKind::Always)
        .with_user(UpdateKind::Always)
        .without_tasks();
    system.refresh_processes_specifics(which, true, wanted);
    let mut processes: Vec<&Process> = system.processes().values().collect();
    processes.sort_unstable_by_key(|process| process.pid());
    let zone = time::local_zone();
    Ok(processes
        .into_iter()
        .map(|process| describe(process, &zone))
        .collect())
}

fn describe(process: &Process, zone: &TimeZone) -> Value {
    let uid = process.user_id().map(|uid| **uid);
    let per_mille = process.accumulated_cpu_time() / process.run_time().max(1);
    record! {
        pid: process.pid().as_u32(),
        parent: process.parent().map(sysinfo::Pid::as_u32),
        name: process.name(),
        user: uid.map(users::user_name),
        uid: uid,
        gid: process.group_id().map(|gid| *gid),
        status: process.status().to_string().to_lowercase(),
        cpu: per_mille as f64 / 10.0,
        memory: process.memory(),
        virtual_memory: process.virtual_memory(),
        started: time::from_system(process.start_time() as i64, 0, zone),
        run_time: process.run_time(),
        command: process.cmd().iter().map(|word| word.as_os_str().into()).collect::<Value>(),
    }
}

fn ps(_: Value, _: &[Value]) -> Outcome {
    survey(ProcessesToUpdate::All).map(Value::from)
}

fn one_process(_: Value, arguments: &[Value]) -> Outcome {
    let id = process_id(&arguments[0])?;
    let found = survey(ProcessesToUpdate::Some(&[sysinfo::Pid::from_u32(
        id.as_raw() as u32,
    )]))?
    .pop();
    found.ok_or_else(|| Failure::new(format!("there is no process {id}")))
}

fn is_running(process: Value, _: &[Value]) -> Outcome {
    Ok((signal::kill(process_id(&process)?, None) != Err(Errno::ESRCH)).into())
}

fn signal_named(name: &Value) -> Result<Signal, Failure> {
    if let Value::Int(number) = name {
        let signal = i32::try_from(*number)
            .ok()
            .and_then(|it| Signal::try_from(it).ok());
        return signal.ok_or_else(|| Failure::about("unknown signal", name));
    }
    let name = string(name)?.to_uppercase();
    let signals =
        Signal::iterator().map(|signal| (signal.as_str().trim_start_matches("SIG"), signal));
    choice("signal", name.trim_start_matches("SIG"), signals)
}

fn kill(_: Value, arguments: &[Value]) -> Outcome {
    let id = process_id(&arguments[0])?;
    let signal = arguments.get(1).map_or(Ok(Signal::SIGTERM), signal_named)?;
    stdout::flush()?;
    signal::kill(id, signal)
        .map_err(|error| Failure::io(format_args!("cannot signal process {id}"), &error.into()))
        .and(done())
}

fn sleep(_: Value, arguments: &[Value]) -> Outcome {
    wait::sleep(seconds(&arguments[0])?).and(done())
}

fn exit(_: Value, arguments: &[Value]) -> Outcome {
    Err(match u8::try_from(arguments[0].as_i64()?) {
        Ok(code) => Failure::exit(code.into()),
        Err(_) => Failure::about("an exit status is from 0 to 255", &arguments[0]),
    })
}

fn eprint(value: Value, _: &[Value]) -> Outcome {
    // Where both streams go to one place, they must arrive in the order they were written.
    stdout::flush()?;
    let mut printed = show::printed(value)?.into_reader();
    while let Some(chunk) = printed.next_chunk()? {
        // A clean-up goes on after the terminal has hung up.
        if let Err(error) = std::io::stderr().write_all(&chunk)
            && !meter::is_shielded()
        {
            return Err(Failure::io("cannot write to standard error", &error));
        }
    }
    done()
}
