//! The words for git, docker and grep. git and grep are real; docker is a script.

use std::fs::{Permissions, set_permissions};
use std::os::unix::fs::PermissionsExt;

use super::run_in;
use crate::common::{FSH, Ran, Scratch, finish};

fn repository() -> Scratch {
    let scratch = Scratch::new();
    let made = scratch.bash(
        "git config --global user.name Ann && git config --global user.email ann@example.invalid &&
         git config --global init.defaultBranch main && mkdir sub && echo 1 >a && echo 2 >sub/b",
    );
    made.ok();
    run_in(&scratch, "git.init").ok();
    scratch
}

#[test]
fn git_words_take_only_their_own_values() {
    let scratch = repository();
    let last_line = |script| {
        run_in(&scratch, script)
            .ok()
            .lines()
            .last()
            .map(str::to_owned)
    };
    for script in [
        "kept a git.add; '~ first one' git.commit",
        "kept sub git.add; -m second git.commit",
        "kept a c git.mv; '-n is text' git.commit",
        "kept --cached c git.rm",
        "kept -b side git.checkout",
        "kept main~2 main git.diff",
        "kept main git.show",
        "kept copy git.init",
    ] {
        assert_eq!(last_line(script).as_deref(), Some("kept"), "{script}");
    }
    assert_eq!(
        scratch.bash("git log --format=%s side; git ls-files").ok(),
        "-n is text\nsecond\n~ first one\nsub/b\n"
    );
    scratch.bash("echo changed >sub/b").ok();
    run_in(&scratch, "git.checkout").ok();
    assert_eq!(scratch.read("sub/b"), "changed\n");
    run_in(&scratch, "'.' git.checkout").ok();
    assert_eq!(scratch.read("sub/b"), "2\n");
    let refused = run_in(&scratch, "git.commit").failed(1);
    assert_eq!(refused, "1:1: git.commit requires one argument\n");
}

#[test]
fn git_log_gives_a_hash_for_each_commit() {
    let scratch = repository();
    let cosh = |script| run_in(&scratch, script).ok();
    assert_eq!(cosh("git.log; len"), "0\n");
    let commits = "git add a && git commit -qm one && git add sub && git commit -qm two &&
        git commit -qm three --allow-empty --author 'Bo <bo@example.invalid>' --date '1000000000 +0200'";
    scratch.bash(commits).ok();
    assert_eq!(
        cosh("git.log; shift; (author-name committer-email author date) get; | join; println"),
        "Bo|ann@example.invalid|Bo <bo@example.invalid>|2001-09-09T03:46:40+02:00\n"
    );
    assert_eq!(
        cosh("git.log; shift; author-time get"),
        "v[datetime 2001-09-09 03:46:40 +02:00]\n"
    );
    assert_eq!(
        cosh("git.log; r; dup; 0.parents.0 get; over; 1.hash get; =; swap; 2.parents get"),
        ".t\n()\n"
    );
    assert_eq!(
        cosh("(. sub a HEAD~1) [git.log; [subject get] map; , join] map; shift-all"),
        "three,two,one\ntwo\none\ntwo,one\n"
    );
    let refused = run_in(&scratch, "nosuch git.log; r").failed(1);
    assert!(refused.contains("'nosuch'"), "{refused}");
}

#[test]
fn git_status_gives_paths_as_they_are() {
    let scratch = repository();
    let changes = "git add . && git commit -qm one && git mv a 'x -> é' && echo 3 >sub/b && >new";
    scratch.bash(changes).ok();
    let script = "git.status; [(state1 state2 state path from-path) get; to-json; println] for";
    assert_eq!(
        run_in(&scratch, script).ok(),
        r#"[" ","M","M","sub/b",null]
["R"," ","R","x -> é","a"]
["?","?","??","new",null]
"#
    );
    assert_eq!(run_in(&scratch, "sub git.status; len").ok(), "1\n");
}

#[test]
fn gr_gives_each_path_and_line() {
    let scratch = Scratch::new().with("a:1\nb", "no\n-Key: 1\r\n-key");
    assert_eq!(
        run_in(&scratch, "-key gr; r; to-json; println; absent gr; len").ok(),
        "[[\"./a:1\\nb\",\"-Key: 1\\r\"],[\"./a:1\\nb\",\"-key\"]]\n0\n"
    );
    assert!(run_in(&scratch, "'[' gr").failed(1).contains("grep: "));
}

/// Runs cosh with no program on its `PATH` but a `docker` that does `body`.
fn with_docker(body: &str, script: &str) -> Ran {
    let scratch = Scratch::new().with("docker", format!("#!/bin/sh\n{body}\n"));
    set_permissions(scratch.path("docker"), Permissions::from_mode(0o755)).unwrap();
    let mut command = scratch.command(FSH);
    command.env("PATH", scratch.path(""));
    finish(command.args(["--dialect", "cosh", "-c", script]), b"")
}

#[test]
fn docker_listings_have_datetimes() {
    let listing =
        r#"echo "{\"Asked\":\"$1 $2\",\"CreatedAt\":\"2020-05-06 07:08:09.5 -0300 -03\"}""#;
    let time = "v[datetime 2020-05-06 07:08:09 -03:00]";
    for (word, asked, created) in [
        ("ps", "ps --no-trunc", time),
        ("psa", "ps --all", time),
        ("images", "images --no-trunc", time),
        ("network", "network ls", time),
        ("volume", "volume ls", "\"2020-05-06 07:08:09.5 -0300 -03\""),
    ] {
        let script = format!("docker.{word}; shift; values; shift-all");
        let printed = with_docker(listing, &script).ok();
        assert_eq!(printed, format!("\"{asked}\"\n{created}\n"));
    }
    let warns = format!("{listing}; echo no daemon >&2");
    let refused = with_docker(&warns, "docker.ps; shift").failed(1);
    assert_eq!(refused, "1:1: no daemon\n");
}

#[test]
fn docker_words_pass_their_values() {
    let details = r#"echo '[{"Created": "1970-01-01T00:00:01.25Z",
                            "CreatedAt": "1970-01-01T01:00:02+01:00"}]'"#;
    let script = "n docker.network.inspect; Created get; to-epoch;
                  v docker.volume.inspect; CreatedAt get; to-epoch";
    assert_eq!(with_docker(details, script).ok(), "1\n2\n");
    let script = "kept v docker.volume.rm; docker.volume.prune; n docker.network.rm;
                  docker.network.prune; web docker.logs; shift";
    assert_eq!(
        with_docker("echo \"$*\"; echo noise >&2", script).ok(),
        "volume rm v\nvolume prune\nnetwork rm n\nnetwork prune\nkept\n\"logs web\\n\"\n"
    );
}
