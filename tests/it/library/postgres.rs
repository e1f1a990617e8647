//! Reaching the PostgreSQL of .ci/services, with psql as the judge.
#![cfg(feature = "postgres")]

use std::net::TcpListener;

use crate::common::Scratch;

/// Who is connected to what, and how.
const WHO: &str = "select concat_ws(' ', current_user, current_database(), ssl, \
                   nullif(nullif(current_setting('application_name'), 'psql'), ''), current_setting('search_path')) \
                   from pg_stat_ssl where pid = pg_backend_pid()";

fn variable(name: &str) -> String {
    std::env::var(format!("FSH_TEST_{name}")).unwrap()
}

fn run(program: &str) -> String {
    let prelude = "let db = $args | 1st\ndef q(query) = sql($db, query)\n";
    Scratch::new()
        .fsh(&["-c", &format!("{prelude}{program}"), &variable("POSTGRES")])
        .ok()
}

/// Each case is what a shell does first, and an address. `$URL` is that of the server without a
/// login, `$AT` the same in keywords, and `$FILES` holds the certificates.
fn as_psql(cases: &[(&str, &str)]) -> String {
    let url = variable("POSTGRES");
    let port = url.rsplit([':', '/']).nth(1).unwrap();
    let files = variable("CA").replace("/ca.pem", "");
    let outcomes = cases.iter().map(|(before, address)| {
        let [ours, theirs] = [r#"fsh -c 'sql($args | 1st, $args | 2nd) | 1st | values | 1st'"#, "ask"].map(|client| {
            Scratch::new().bash(&format!(
                r#"ask() {{ psql -XAtw -d "$1" -c "$2"; }}
                PORT={port} FILES={files} URL=127.0.0.1:{port}/postgres AT="host=127.0.0.1 port={port} dbname=postgres"
                umask 077; mkdir ~/.postgresql; {before}
                {client} "{address}" "{WHO}""#
            ))
        });
        assert_eq!(ours.stdout, theirs.stdout, "{before}; {address}\n{}{}", ours.stderr, theirs.stderr);
        assert!(!ours.stderr.contains("p@ss") && !ours.stderr.contains("zebra"), "{}", ours.stderr);
        let refusal = ours.stderr.lines().next().unwrap_or_default().split(": ").nth(1);
        let outcome = refusal.unwrap_or(ours.stdout.trim()).replace(r#" "$user", public"#, "");
        format!("{before}\n{address}\n  {outcome}").trim_start().to_owned()
    });
    outcomes.collect::<Vec<_>>().join("\n")
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn settings_come_from_where_libpq_takes_them() {
    let all =
        "export PGHOST=127.0.0.1 PGPORT=$PORT PGUSER=fsh PGPASSWORD=p@ss PGDATABASE=template1";
    let service = r#"printf '[a]\nuser=zebra\n[b]\n# note\nhost=127.0.0.1\nport=%s\nuser=fsh\npassword=p@ss\ndbname=postgres\n' $PORT >~/.pg_service.conf"#;
    let outcomes = as_psql(&[
        ("", "$AT user=fsh password=p@ss"),
        (
            "",
            r" $AT user = 'fsh' password= p\\@ss application_name='it\\'s a://b'",
        ),
        ("", "$AT user=fsh password=my zebra"),
        ("", "$AT user=fsh password=my zebra=1"),
        ("", "$AT user=fsh password='zebra"),
        ("", "$AT user=fsh password=zebra"),
        (
            "",
            "hostaddr=127.0.0.1 port=$PORT dbname=postgres user=fsh password=p@ss",
        ),
        (
            "",
            "host=$FILES/postgres port=$PORT dbname=postgres user=fsh password=p@ss sslmode=require",
        ),
        (
            "",
            "host=$FILES/none,127.0.0.1 port=$PORT dbname=postgres user=fsh password=p@ss",
        ),
        ("", "host=127.0.0.1 port=$PORT,$PORT user=fsh password=p@ss"),
        (
            "",
            "postgresql://$URL?user=fsh&password=p%40ss&options=-c%20search_path%3Da",
        ),
        (
            "",
            "postgres://fsh:p%40ss@$URL?target_session_attrs=primary",
        ),
        (
            "",
            "postgres://fsh:p%40ss@$URL?target_session_attrs=read-only",
        ),
        (
            "",
            "postgres://fsh:p%40ss@$URL?target_session_attrs=prefer-standby",
        ),
        (all, "postgres://"),
        (all, "postgres://127.0.0.1/postgres"),
        (all, "dbname=postgres"),
        (all, "password=zebra"),
        (
            "export PGAPPNAME=job PGOPTIONS='-c search_path=b'",
            "postgres://fsh:p%40ss@$URL",
        ),
        (service, "service=b"),
        (service, "service=c"),
        (
            &format!("{service}; export PGSERVICE=b PGUSER=other"),
            "dbname=template1",
        ),
    ]);
    insta::assert_snapshot!(outcomes);
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn the_password_file_is_read_as_by_libpq() {
    let address = "postgres://fsh@$URL";
    let outcomes = as_psql(&[
        ("", address),
        (
            r#"printf '#*:*:*:*:zebra\n*:*:*:ann:zebra\n127.0.0.1:%s:postgres:fsh:p\\@ss\r\n' $PORT >~/.pgpass"#,
            address,
        ),
        (
            r"printf '*:*:*:*:zebra\n*:*:*:*:p@ss\n' >~/.pgpass",
            address,
        ),
        (r"echo '\*:*:*:*:p@ss' >~/.pgpass", address),
        (
            "echo '*:*:*:*:p@ss' >~/.pgpass; chmod 640 ~/.pgpass",
            address,
        ),
        (
            "echo '*:*:*:*:p@ss' >~/.pgpass; export PGPASSWORD=zebra",
            address,
        ),
        (
            "echo '*:*:*:*:p@ss:more' >other; export PGPASSFILE=other",
            address,
        ),
    ]);
    insta::assert_snapshot!(outcomes);
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn every_sslmode_means_what_it_does_to_libpq() {
    run(
        r#"["encrypted", "unencrypted", "certified"] | map(try(q("create user ${.} password 'p@ss'"), 0))"#,
    );
    let mut addresses = Vec::new();
    for mode in ["disable", "allow", "prefer", "require"] {
        addresses.extend(
            ["fsh", "encrypted", "unencrypted"]
                .map(|user| format!("$AT user={user} sslmode={mode}")),
        );
    }
    for mode in ["require", "verify-ca", "verify-full"] {
        addresses.extend(
            [
                "sslrootcert=$FILES/ca.pem",
                "sslrootcert=$FILES/ca.pem host=127.0.0.2",
                "sslrootcert=$FILES/self-signed.pem",
                "channel_binding=require",
            ]
            .map(|rest| format!("$AT user=fsh sslmode={mode} {rest}")),
        );
    }
    let login = "export PGPASSWORD=p@ss";
    let mut cases: Vec<_> = addresses
        .iter()
        .map(|address| (login, &**address))
        .collect();
    cases.extend([
        (
            "export PGSSLMODE=require",
            "$AT user=unencrypted password=p@ss",
        ),
        (
            "export PGSSLMODE=require",
            "$AT user=unencrypted password=p@ss sslmode=disable",
        ),
        (
            "cp $FILES/ca.pem ~/.postgresql/root.crt",
            "$AT user=fsh password=p@ss sslmode=verify-full",
        ),
        (
            "cp $FILES/self-signed.pem ~/.postgresql/root.crt",
            "$AT user=fsh password=p@ss sslmode=require",
        ),
        ("", "$AT user=certified"),
        (
            "export PGSSLCERT=$FILES/client.pem PGSSLKEY=$FILES/client.key",
            "$AT user=certified",
        ),
        (
            "",
            "$AT user=fsh password=p@ss ssl_max_protocol_version=TLSv1.2",
        ),
    ]);
    insta::assert_snapshot!(as_psql(&cases).replace(&format!("{login}\n"), ""));
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn a_silent_host_gives_way_to_the_next() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = variable("POSTGRES").replace('@', &format!("@{},", silent.local_addr().unwrap()));
    let program = format!(
        "setenv('PGCONNECT_TIMEOUT', '5'); setenv('PGTZ', 'Asia/Kolkata'); sql('{address}', 'show timezone')"
    );
    assert_eq!(
        Scratch::new().fsh(&["-c", &program]).ok(),
        "{TimeZone: \"Asia/Kolkata\"}\n"
    );
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn a_cell_is_bound_as_it_was_read() {
    let program = r#"q('create temporary table pair (a interval, b text[])'); q('set intervalstyle = sql_standard')
        [["interval", "-1 year +2 days -3.000004 s"], ["interval", "0"], ["interval", "2562047788 hours"],
         ["interval[]", '{"1 mon", NULL}'], ["int4range", "[1,5]"], ["numrange", "(,2.5]"], ["daterange", "empty"],
         ["tstzrange", "(2024-03-04 10:00+01, 9999-12-31 23:59:59.999999]"], ["timestamp", "9999-12-31"],
         ["pair", '(-1 day,"{a b,c}")'], ["pair", "(,)"]]
        | filter(sql($db, 'select $1::' ++ 1st ++ '::text = $2::text::' ++ 1st ++ '::text as same',
            [sql($db, 'select $1::' ++ 1st ++ ' as cell', [2nd]) | 1st | .cell, 2nd]) | 1st | .same | not) | show
        sql($db, 'select $1::interval as i', [{weeks: 1, minutes: -1}]) | 1st | .i"#;
    assert_eq!(
        run(program),
        "[]\n{months: 0, days: 7, microseconds: -60000000}\n"
    );
}

#[test]
#[ignore = "needs the PostgreSQL of .ci/services"]
fn statements_stay_prepared_until_their_tables_change() {
    let uses = "range(50) | map(sql($db, 'select $1::int as n', [.]) | 1st | .n) | sum
        q('select max(generic_plans + custom_plans) as n from pg_prepared_statements')
        range(300) | map(q(\"select ${.}\") | len) | sum
        q('select count(*) <= 101 as few from pg_prepared_statements')";
    assert_eq!(run(uses), "1225\n{n: 50}\n300\n{few: true}\n");
    let changes = r#"def other(query) = sql($db ++ "?application_name=other", query)
        def all = q('select * from changing')
        q('drop table if exists changing'); q('create table changing as select 1 as a'); all
        other('alter table changing add b int'); all
        other('alter table changing drop a'); sql_transaction($db, all)
        try(sql_transaction($db, (q('alter table changing add c int'); all | len / 0)), "undone"); all
        q('deallocate all'); all; q('drop table changing')"#;
    assert_eq!(
        run(changes),
        "{a: 1}\n{a: 1, b: null}\n{b: null}\nundone\n{b: null}\n{b: null}\n"
    );
}
