//! An error shows neither a value of the environment nor the password of an address.

use std::net::TcpListener;

use crate::common::{FSH, Scratch, finish};

#[track_caller]
fn error_of(variable: &str, file: &str, script: &str) -> String {
    let scratch = Scratch::new().with(file, script);
    let ran = finish(scratch.command(FSH).env("A_KEY", variable).arg(file), b"");
    assert_ne!(ran.status, 0, "{script}");
    assert!(ran.stderr.len() > 10, "{script}");
    ran.stderr
}

#[test]
fn the_environment_stays_out_of_errors() {
    let long = "zebra-".repeat(200);
    for value in ["zebra", "a zebra\n\"zebra\" with $tripes", &long] {
        for (file, script) in [
            ("s.fsh", "$UNSET"),
            ("s.fsh", "env.UNSET"),
            ("s.fsh", "$A_KEY | num"),
            ("s.fsh", "$env | to_json | num"),
            ("s.fsh", "$env | entries | .[999]"),
            ("s.fsh", "$A_KEY | from_json"),
            ("s.fsh", "$A_KEY<"),
            ("s.fsh", "$($A_KEY)"),
            ("s.fsh", "error($A_KEY)"),
            ("s.fsh", "$(printenv A_KEY) | lines | map(num)"),
            ("s.fsh", r#"let old = env; unsetenv("A_KEY"); $old.UNSET"#),
            ("s.ch", "A_KEY getenv; r open"),
            ("s.xh", "fsh {\\$UNSET}"),
            ("s.wsh", "${env.UNSET}"),
            ("s.wsh", "${$env}"),
        ] {
            let error = error_of(value, file, script);
            assert!(!error.contains("zeb"), "{script}\n{error}");
        }
    }
    assert!(error_of("z", "s.fsh", "$UNSET").contains(r#"{A_KEY: "$A_KEY", "#));
    assert!(error_of("1", "s.fsh", "$(false)").contains("exited with status 1\n"));
}

#[test]
fn a_password_stays_out_of_errors() {
    // It hangs up on everyone.
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = server.local_addr().unwrap();
    std::thread::spawn(move || server.incoming().for_each(drop));
    let long = "zebra".repeat(50);
    for password in ["zebra", "1zebra", "zebra@zebra", "zebra/ #zebra", &long] {
        for script in [
            format!(r#""http://me:{password}@{host}/" | num"#),
            format!(r#"sql("postgres://me:{password}@{host}/db", "select 1")"#),
            format!(r#"sql("mysql://me:{password}@{host}/db", "select 1")"#),
            format!(r#"sql("oracle://me:{password}@{host}/db", "select 1")"#),
            format!(r#"http("http://me:{password}@{host}/")"#),
            format!(r#""ftp://:{password}@{host}/f"<"#),
            format!("$(false 'http://me:{password}@{host}/')"),
            format!(r#"unknown("http://me:{password}@{host}/")"#),
        ] {
            let error = error_of("", "s.fsh", &script);
            assert!(!error.contains("zeb"), "{error}");
        }
    }
    for (file, script) in [
        ("s.fsh", format!(r#"http("me:zebra@{host}")"#)),
        (
            "s.fsh",
            format!(r#"sql("postgres://{host}/db?password=zebra&x", "")"#),
        ),
        ("s.ch", format!("'http://me:zebra@{host}/' r open")),
    ] {
        let error = error_of("", file, &script);
        assert!(!error.contains("zeb"), "{error}");
    }
    let misplaced = Scratch::new().fsh(&["--jobs", &format!("http://me:zebra@{host}")]);
    assert!(misplaced.failed(2).contains("me:*****@"));
    let harmless = format!("http://{host}/@me");
    let error = error_of("", "s.fsh", &format!("{harmless:?} | num"));
    assert!(error.contains(&harmless) && !error.contains('*'), "{error}");
}

#[test]
fn an_embedded_shell_hides_its_own_environment() {
    let mut shell = f_shell::Shell::new();
    shell.set("key", "a-zebra-crossing");
    let error = shell
        .run(r#"setenv("A_KEY", $key); $A_KEY | num"#, ())
        .unwrap_err();
    let shown = format!("{error} {error:?}");
    assert!(
        shown.contains("$A_KEY") && !shown.contains("zeb"),
        "{shown}"
    );
}
