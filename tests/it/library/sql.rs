//! SQL, on SQLite and on the servers of .ci/services.
#![cfg(all(feature = "sqlite", feature = "postgres", feature = "mysql"))]

use crate::common::{Ran, Scratch};

/// `$db` is the database, and `q(query)` and `with(query, values)` ask it.
fn fsh(database: &str, program: &str) -> Ran {
    let prelude = "let db = $args | 1st\n\
         def q(query) = sql($db, query)\n\
         def with(query, values) = sql($db, query, values)\n";
    Scratch::new().fsh(&["-c", &format!("{prelude}{program}"), database])
}

fn server(name: &str) -> String {
    std::env::var(format!("FSH_TEST_{name}")).unwrap()
}

/// What holds for every kind of database. `mark` is how it writes its first parameter.
fn behaves_as_any_database(database: &str, mark: &str) {
    let run = |program: &str| {
        let table = format!(
            "q('create temporary table t (name varchar(60) unique)')
            def add = sql_execute($db, 'insert into t values ({mark})', [.])
            def names = q('select name from t order by name') | map(.name)\n"
        );
        fsh(database, &(table + program))
    };
    for (program, expected) in [
        (
            r#""x'); drop table t; -- \\é" | add; names"#,
            "1\nx'); drop table t; -- \\é",
        ),
        ("null | add; names | show", "1\n[null]"),
        (
            "['a', 'b'] | map(add) | sum; sql_execute($db, 'create temporary table u (n int)'); \
             sql_execute($db, 'delete from t')",
            "2\n0\n2",
        ),
        (
            "q('select 1 as a, 2 as a, 3 as a_2') | 1st | values | show",
            "[1, 2, 3]",
        ),
        (
            "try(['a', 'b', 'a'] | sql_transaction($db, map(add)), 'undone'); names | len",
            "undone\n0",
        ),
        (
            "sql_transaction($db, ['a' | add, try(sql_transaction($db, ['b', 'a'] | map(add)), \
             0)]) | sum; names",
            "1\na",
        ),
        ("q('begin'); 'a' | add; q('rollback'); names | len", "1\n0"),
        // The rows of one query are still arriving when the next is made.
        (
            "sql_transaction($db, range(600) | map(str | add) | sum); sql_transaction($db, \
             names | map(. ++ '+' | add) | sum); names | len",
            "600\n600\n1200",
        ),
        (
            "range(600) | map(str | add) | sum; names | 1st; [names, names] | map(len) | show",
            "600\n0\n[600, 600]",
        ),
        (
            "range(8) | pmap(try(sql_transaction($db, (str | add) / (. % 2)), 0)) | sum; names \
             | show",
            "4\n[\"1\", \"3\", \"5\", \"7\"]",
        ),
    ] {
        assert_eq!(run(program).ok().trim_end(), expected, "{program}");
    }
    assert!(
        run(&format!("q('insert into t values ({mark})')"))
            .failed(1)
            .contains("takes 1 parameter, but got 0")
    );
    assert!(
        run("q('select * from missing') | 1")
            .failed(1)
            .contains("missing")
    );
    assert_eq!(
        run("'a' | add; try(q('select 1; delete from t'), 'refused'); names").ok(),
        "1\nrefused\na\n"
    );
}

/// `timeout` ends fsh if the first query, or the one after it, waits for all the rows.
fn streams(database: &str, endless: &str) {
    let program = format!(r#"sql("{database}", "{endless}") | take(3) | map(.n) | show"#);
    let ran = Scratch::new().bash(&format!("timeout 60 fsh -c '{program}; {program}'"));
    assert_eq!(ran.ok(), "[1, 2, 3]\n".repeat(2));
}

#[test]
fn sqlite_behaves_as_any_database() {
    behaves_as_any_database("test.db", "?");
    streams(
        ":memory:",
        "with recursive c(n) as (select 1 union all select n + 1 from c) select n from c",
    );
}

#[test]
fn sqlite_keeps_values_exact() {
    let program = r#"[9223372036854775807, 0.1, "007", "\xff\u{0}", true, 0 | from_epoch, {a: [1]}]
        | flat_map(with('select ?1 as value, typeof(?1) as type', [.]))
        try(with('select ?', [9223372036854775808])) | untag"#;
    insta::assert_snapshot!(fsh(":memory:", program).ok());
}

#[test]
fn a_change_is_complete_though_its_rows_are_not_read() {
    let script = r#"fsh -c 'sql("a.db", "create table t (n)")
        sql("sqlite:./a.db", "with recursive c(n) as (select 1 union all select n + 1 from c limit 5000) insert into t select n from c returning n") | 1st'
        fsh -c 'sql("a.db", "select count(*) as n from t")'"#;
    assert_eq!(Scratch::new().bash(script).ok(), "{n: 1}\n{n: 5000}\n");
}

#[test]
fn a_bad_address_is_explained_without_its_password() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let server = format!("ann:secret@{}/db", listener.local_addr().unwrap());
    for (address, cause) in [
        (format!("oracle://{server}"), "unknown kind of database"),
        (
            format!("postgres://{server}?colour=red"),
            "bad PostgreSQL address",
        ),
        (format!("mysql://{server}?colour=red"), "bad MySQL address"),
        (format!("mysql://{server}?sslmode=maybe"), "unknown sslmode"),
        ("missing/a.db".into(), "unable to open"),
        (String::new(), "is empty"),
    ] {
        let stderr = fsh(&address, "q('select 1')").failed(1);
        assert!(stderr.contains(cause), "{stderr}");
        assert!(!stderr.contains("secret"), "{stderr}");
    }
}

/// `cipher` gives a row whose last cell is empty or null if the connection is not encrypted.
fn encrypts(database: &str, cipher: &str) {
    let ask = |settings: &str| {
        fsh(
            &format!("{database}{settings}"),
            &format!(r#"q("{cipher}") | 1st | values | last | . != null and . != """#),
        )
    };
    for settings in [
        "",
        "?sslmode=require",
        &format!("?sslmode=verify-full&sslrootcert={}", server("CA")),
    ] {
        assert_eq!(ask(settings).ok(), "true\n", "{settings}");
    }
    assert_eq!(
        ask(&format!("?sslmode=verify-ca&sslrootcert={}", server("CA"))).ok(),
        "true\n"
    );
    assert_eq!(ask("?sslmode=disable").ok(), "false\n");
    assert!(
        ask("?sslmode=verify-full")
            .failed(1)
            .contains("UnknownIssuer")
    );
    let stderr = fsh(&database.replace("p%40ss", "wrong-secret"), "q('select 1')").failed(1);
    assert!(
        stderr.contains("cannot connect") && !stderr.contains("secret"),
        "{stderr}"
    );
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn postgres_behaves_as_any_database() {
    let database = server("POSTGRES");
    behaves_as_any_database(&database, "$1");
    streams(&database, "select generate_series(1, 1000000000000) as n");
    encrypts(
        &database,
        "select cipher from pg_stat_ssl where pid = pg_backend_pid()",
    );
}

#[test]
#[ignore = "needs the MariaDB of .ci/services"]
fn mysql_behaves_as_any_database() {
    let database = server("MYSQL");
    behaves_as_any_database(&database, "?");
    streams(&database, "select seq as n from seq_1_to_1000000000000");
    encrypts(&database, "show status like 'Ssl_cipher'");
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn postgres_types_come_back_as_they_went() {
    let program = r#"q("create type pg_temp.mood as enum ('glad')"); q('create temporary table pair (a int, b text)')
        let time = "2024-03-04T15:30:05.25+01:00" | datetime
        [["bool", true], ["int2", -3], ["int8", "42"], ["float4", 0.1], ["float8", 1e300],
         ["numeric", 123456789012345678901234567890], ["numeric", "-0.000012300"], ["numeric", "10000.5"],
         ["numeric", 0], ["numeric", 100000000], ["numeric", "NaN"], ["text", "é'"], ["bytea", "\xff\\"],
         ["jsonb", {a: [1, null]}], ["json", [1]], ["uuid", "00112233-4455-6677-8899-aabbccddeeff"],
         ["timestamptz", $time], ["timestamp", $time], ["date", "2024-03-04 00:30+01:00" | datetime], ["date", "infinity"],
         ["time", "24:00"], ["timetz", "01:02:03.5+05:30"], ["interval", "1 year 2 days -3 s"],
         ["inet", "10.0.0.1/8"], ["cidr", "2001:db8::/32" | ip], ["macaddr", "08:00:2b:01:02:03"], ["varbit", "101"],
         ["text[]", ["a,\"b\\", null, "NULL"]], ["int[]", [[1, 2], [3, 4]]], ["int[]", []], ["jsonb[]", [{a: "b"}]],
         ["int4range", "[1,5]"], ["numrange", "(,2.5]"], ["pg_temp.mood", "glad"], ["pair", "(1,)"], ["point", "(1,2)"], ["int", null]]
        | map([1st, try(with('select $1::' ++ 1st ++ ' as cell', [2nd]) | 1st | .cell) | untag])"#;
    insta::assert_snapshot!(fsh(&server("POSTGRES"), program).ok());
}

#[test]
#[ignore = "needs the MariaDB of .ci/services"]
fn mysql_types_come_back_as_they_went() {
    let program = r#"let time = "2024-03-04T15:30:05.25+01:00" | datetime
        [["bool", true], ["bigint unsigned", 18446744073709551615], ["float", 0.1], ["double", 1e300],
         ["decimal(40)", 123456789012345678901234567890], ["decimal(6, 2)", "1.5"], ["text", "é'"], ["blob", "\xff\\"],
         ["datetime(6)", $time], ["timestamp(6)", $time], ["datetime", "0000-00-00"], ["date", "2024-03-04"],
         ["time(1)", "-100:00:10.5"], ["time", "00:00:10"], ["bit(12)", 2049], ["year", 2024], ["int", null]]
        | map((q("create or replace temporary table t (cell ${1st})"); with('insert into t values (?)', [2nd]);
            [1st, q('select cell from t') | 1st | .cell]))"#;
    insta::assert_snapshot!(fsh(&server("MYSQL"), program).ok());
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn postgres_failures_are_never_silent() {
    let database = server("POSTGRES");
    let late = fsh(
        &database,
        "q('select 6 / (3 - generate_series(1, 5)) as n')",
    );
    assert_eq!(late.stdout, "{n: 3}\n{n: 6}\n");
    assert!(late.failed(1).contains("division by zero"));
    let spoiled = fsh(
        &database,
        "sql_transaction($db, try(q('select 1 / 0'), 'ignored'))",
    );
    assert!(spoiled.failed(1).contains("transaction is aborted"));
    let unread = "sql_transaction($db, [q('select generate_series(1, 50000) as n') | 1st, q('select 2 as \
         n') | 1st])";
    assert_eq!(fsh(&database, unread).ok(), "{n: 1}\n{n: 2}\n");
    let program = "try(q('select pg_terminate_backend(pg_backend_pid())') | len, 0) | 'ended'
        try(q('select 1 as n'), 'lost'); sql_close($db); q('select 1 as n')";
    assert_eq!(fsh(&database, program).ok(), "ended\nlost\n{n: 1}\n");
}

#[test]
fn a_server_that_accepts_and_stays_silent_is_given_up() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    for scheme in ["postgres", "mysql"] {
        let address = format!(
            "{scheme}://ann@{}/db?connect_timeout=1",
            listener.local_addr().unwrap()
        );
        let stderr = fsh(&address, "q('select 1')").failed(1);
        assert!(stderr.contains("timed out after 1 s"), "{stderr}");
    }
}

#[test]
fn a_keyword_address_is_no_file_and_its_password_is_not_shown() {
    let scratch = Scratch::new().with("host=web/notes", "");
    let socket = format!("host={}", scratch.home().display());
    for address in [
        format!("{socket} password=zebra"),
        format!("{socket} password = zebra&zebra"),
        format!(r"{socket} password='it\\'s a zebra'"),
        format!("{socket} password=a://zebra"),
        format!("{socket} password=my zebra user=ann"),
        format!("x{socket} password=zebra"),
        format!("Server={};Pwd=zebra", scratch.home().display()),
    ] {
        let stderr = scratch
            .fsh(&["-c", &format!(r#"sql("{address}", "select 1")"#)])
            .failed(1);
        assert!(
            stderr.contains("PostgreSQL") && !stderr.contains("zebra"),
            "{stderr}"
        );
    }
    scratch
        .fsh(&["-c", "sql('host=web/a.db', 'create table t (n)')"])
        .ok();
    assert_eq!(
        scratch.bash("find . -type f | sort").ok(),
        "./host=web/a.db\n./host=web/notes\n"
    );
}

#[test]
fn sqlite_has_its_mathematical_functions() {
    let calls = "ceil(2), ceiling(2.5), floor('-2.5'), trunc(-2.7), sqrt(-1), sqrt('x'), sqrt(' 4 '), ln(0), \
                 log(100), log(2, 8), log(1, 8), mod(-7, 2), mod(1, 0), pow(2, null), power(2, 10), degrees(pi())";
    assert_eq!(
        fsh(
            ":memory:",
            &format!(r#"q("select {calls}") | 1st | values | show"#)
        )
        .ok(),
        "[2, 3.0, -3.0, -2.0, null, null, 2.0, null, 2.0, 3.0, null, -1.0, null, null, 1024.0, 180.0]\n"
    );
}

#[test]
fn sqlite_takes_a_decimal_as_a_number_unless_that_would_change_it() {
    let program =
        "['12.50', '0.12345678901234567890'] | flat_map(with('select ? as n', [decimal]))";
    assert_eq!(
        fsh(":memory:", program).ok(),
        "{n: 12.5}\n{n: \"0.12345678901234567890\"}\n"
    );
}

#[test]
#[ignore = "needs the PostgreSQL and the MariaDB of .ci/services"]
fn decimals_and_the_last_day_come_back_as_they_went() {
    for (name, time, marks) in [
        ("POSTGRES", "timestamp", "$1, $2, $3"),
        ("MYSQL", "datetime", "?, ?, ?"),
    ] {
        let program = format!(
            "q('create temporary table t (a decimal(30, 20), b decimal(5), c {time})')
            with('insert into t values ({marks})', ['-1.12345678901234567890' | decimal, '7' | decimal, '9999-12-31 23:59:59' | datetime])
            sql($db, 'select * from t', [], {{decimals: true}}) | 1st | values | map([kind, str] | join(' '))
            q('select a, b from t')"
        );
        assert_eq!(
            fsh(&server(name), &program).ok(),
            "decimal -1.12345678901234567890\ndecimal 7\ndatetime 9999-12-31T23:59:59Z\n\
             {a: \"-1.12345678901234567890\", b: 7}\n"
        );
    }
    let nested = "sql($db, 'select array[1.50, $1]::numeric[] as a', ['NaN'], {decimals: true}) | 1st | .a | map(kind)";
    assert_eq!(fsh(&server("POSTGRES"), nested).ok(), "decimal\ntext\n");
}
