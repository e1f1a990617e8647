//! The parts of Inferno's shell round alphabet: statuses, and the syntax in a `"{...}`.

use crate::common::{Ran, Scratch};

fn run(script: &str) -> Ran {
    let scratch = Scratch::new().with("d/a", "").with("d/b", "");
    scratch.fsh(&["-c", &format!("load alphabet; typeset /fs\n{script}")])
}

fn filtering(command: &str) -> Ran {
    run(&format!(
        "- {{/cat | /filter \"{{{command}}} p q | /print 1}}"
    ))
}

#[test]
fn usage_needs_no_declaration_and_makes_none() {
    let script = "autodeclare 0; echo ${usage /read} ${modules}";
    assert_eq!(run(script).ok(), "/string -> /fd \n");
}

#[test]
fn the_status_of_an_expression_can_be_tested() {
    for (script, expected) in [
        (
            "- {/echo a | /create f} && - {/read f | /print 1} || echo no",
            "a\n",
        ),
        (
            "- {/read f | /print 1} && echo no ||\n echo $status; echo on $status",
            "cannot read f: No such file or directory\non \n",
        ),
        ("let status = 3; echo a '||' $status", "a || 3\n"),
    ] {
        assert_eq!(run(script).ok(), expected, "{script}");
    }
    run("- {/read f | /print 1} && echo no").failed(1);
    assert!(run("echo a || clear").failed(2).contains("join only"));
}

#[test]
fn what_only_inferno_could_run_is_refused() {
    for command in [
        "for i in a b {echo $i}",
        "if {true} {echo a}",
        "fn f {echo a}",
        "x=(a b); echo $x",
        "echo `{echo (a b)}",
        "x := a",
        "echo $#x",
        "echo $$x",
        "echo $\"x $\"y",
        "echo ${hd a b}",
        "cat <{echo a}",
        "ls |[2] wc",
        "ls >[2=]",
        "{echo $1} a",
        "x=\"{echo a}",
    ] {
        let error = filtering(command).failed(2);
        assert!(
            error.contains("which fsh does not run"),
            "{command}: {error}"
        );
    }
    let late = run("- {/cat | /filter {/parse 'echo $#x'} | /print 1}").failed(1);
    assert!(late.contains("which fsh does not run"), "{late}");
    assert_eq!(
        run("- {/unparse \"{echo $#x} | /echo | /print 1}").ok(),
        "{echo $#x}\n"
    );
}

#[test]
fn what_sh_reads_in_another_way_draws_a_warning() {
    for command in [
        "echo a^b",
        "echo $*^.c",
        "echo `{echo a b}^.c",
        "x=a true",
        "x = a",
        "x=`{ls}",
        "echo $status",
        "echo ~",
        "echo 2>f",
        "echo \"{echo a}",
        "(echo a)",
        "load std",
    ] {
        let ran = filtering(command);
        assert!(
            ran.stderr.starts_with("warning:") && ran.status == 0,
            "{command}: {ran:?}"
        );
    }
}

#[test]
fn the_rest_runs_as_written() {
    for (command, expected) in [
        ("printf %s. $unset $1^x $3 $#*", "px.2."),
        ("{echo a >[1=2]} >>[2] log; cat <[0] log", "a\n"),
        ("x=1; echo $x '^(~' `{echo b} {c}", "1 ^(~ b {c}\n"),
        ("echo a &\nwait", "a\n"),
    ] {
        let ran = filtering(command);
        assert_eq!((&*ran.stdout, &*ran.stderr), (expected, ""), "{command}");
    }
}

#[test]
fn several_files_are_not_joined_to_a_word_as_one() {
    let exec = |count| {
        run(&format!(
            "- {{/fs/walk d | /fs/entries | /fs/exec -n {count} \"{{echo $file^.o}}}}"
        ))
    };
    assert_eq!(exec(1).ok(), "d.o\nd/a.o\nd/b.o\n");
    let several = exec(2);
    assert!(
        several.status != 0 && several.stderr.contains("cannot be joined"),
        "{several:?}"
    );
}
