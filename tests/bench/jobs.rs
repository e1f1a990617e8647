//! What is timed. Each peer is a program that must be installed, and a line for `sh`.

pub struct Job {
    pub name: &'static str,
    pub flags: &'static str,
    pub program: &'static str,
    pub peers: &'static [(&'static str, &'static str)],
}

const fn job(
    name: &'static str,
    program: &'static str,
    peers: &'static [(&'static str, &'static str)],
) -> Job {
    Job {
        name,
        flags: "",
        program,
        peers,
    }
}

/// Tabulation would leave a recursion no work, and these are here to time the evaluator.
const fn unoptimized(job: Job) -> Job {
    Job {
        flags: "--no-opt",
        ..job
    }
}

macro_rules! duckdb {
    ($query:literal) => {
        (
            "duckdb",
            concat!(
                "exec duckdb -list -noheader -separator ' ' -c \"",
                $query,
                "\""
            ),
        )
    };
}

const FIBONACCI: &str = "def fibonacci = if . <= 1 then . else (pred | fibonacci) + (. - 2 | fibonacci) end; 33 | fibonacci";

pub const JOBS: &[Job] = &[
    job(
        "start-up",
        "[3, 4] | map(. * 2) | max",
        &[
            ("jaq", "exec jaq -n '[3, 4] | map(. * 2) | max'"),
            ("jq", "exec jq -n '[3, 4] | map(. * 2) | max'"),
        ],
    ),
    job(
        "word-count",
        r#""prose.txt"< | lines | flat_map(words) | tally | map(2nd) | max"#,
        &[(
            "mawk",
            "mawk '{for (f = NF; f; f--) seen[$f]++} END {for (w in seen) if (seen[w] > top) top = seen[w]; print top}' prose.txt",
        )],
    ),
    job(
        "log-sum",
        r#""server.log"< | lines | map(words) | filter(5th == "404") | map(6th | num) | sum"#,
        &[(
            "mawk",
            r#"mawk '$5 == "404" {lost += $6} END {printf "%.0f\n", lost}' server.log"#,
        )],
    ),
    job(
        "json-lines",
        r#""requests.jsonl"< | from_jsonl | filter(.reply.code == 200) | map(.ms) | sum"#,
        &[
            (
                "jaq",
                "jaq -n '[inputs | select(.reply.code == 200) | .ms] | add' requests.jsonl",
            ),
            (
                "jq",
                "jq -n '[inputs | select(.reply.code == 200) | .ms] | add' requests.jsonl",
            ),
            duckdb!("select sum(ms) from 'requests.jsonl' where reply.code = 200"),
        ],
    ),
    job(
        "csv-groups",
        r#""orders.csv"< | from_csv | group_by(.shop) | map("${1st} ${2nd | map(.pence | num) | sum}")"#,
        &[
            (
                "mlr",
                "mlr --icsv --onidx stats1 -g shop -f pence -a sum orders.csv",
            ),
            duckdb!(
                "select shop, sum(pence) from 'orders.csv' o group by shop order by min(o.order)"
            ),
        ],
    ),
    job(
        "csv-many-groups",
        r#""trips.csv"< | from_csv | group_by([.rider, .station]) | map(2nd | map(.minutes | num) | sum) | max"#,
        &[duckdb!(
            "select max(n) from (select sum(minutes) n from 'trips.csv' group by rider, station)"
        )],
    ),
    job(
        "csv-distinct",
        r#""trips.csv"< | from_csv | group_by(.station) | map(2nd | map(.rider) | uniq | len) | sort"#,
        &[duckdb!(
            "select count(distinct rider) n from 'trips.csv' group by station order by n"
        )],
    ),
    job(
        "csv-join",
        r#"["trips.csv"< | from_csv, "riders.csv"< | from_csv] | inner_join(.rider, .rider) | map(concat)
           | filter((.minutes | num) > 30) | map(.plan) | tally | map(2nd) | sort"#,
        &[duckdb!(
            "select count(*) n from 'trips.csv' join 'riders.csv' using (rider) where minutes > 30 group by plan order by n"
        )],
    ),
    job(
        "csv-sort",
        r#""trips.csv"< | from_csv | sort_by([.purpose, .start]) | to_csv({header: false}) | $(cksum)"#,
        &[(
            "duckdb",
            r#"duckdb -c "copy (from read_csv('trips.csv', all_varchar = true) order by purpose, start) to '/dev/stdout' (header false)" | cksum"#,
        )],
    ),
    job(
        "csv-top",
        r#""trips.csv"< | from_csv | sort_by(.fare | num) | reverse | take(5) | map(.trip)"#,
        &[duckdb!(
            "select trip from 'trips.csv' order by fare desc, trip desc limit 5"
        )],
    ),
    job(
        "csv-by-day",
        r#""trips.csv"< | from_csv | group_by(.start | datetime | start_of("day")) | map(2nd | len) | max"#,
        &[duckdb!(
            "select max(n) from (select count(*) n from 'trips.csv' group by date_trunc('day', start))"
        )],
    ),
    job(
        "csv-to-json",
        r#""trips.csv"< | from_csv | to_jsonl | $(cksum)"#,
        &[(
            "duckdb",
            r#"duckdb -c "copy (from read_csv('trips.csv', all_varchar = true)) to '/dev/stdout' (format json)" | cksum"#,
        )],
    ),
    job(
        "count-lines",
        r#""server.log"< | lines | len"#,
        &[("wc", "exec wc -l <server.log")],
    ),
    job(
        "find-literal",
        r#""server.log"< | lines | filter(contains("host1234."))"#,
        &[
            ("rg", "exec rg -F host1234. server.log"),
            ("grep", "exec grep -F host1234. server.log"),
        ],
    ),
    job(
        "find-pattern",
        r#""server.log"< | lines | count(matches(re('/[a-f]+ 404 ')))"#,
        &[("rg", "exec rg -c '/[a-f]+ 404 ' server.log")],
    ),
    job(
        "substitute",
        r#""server.log"< | lines | map(replace(re('^[a-z0-9]+'), "www")) | $(cksum)"#,
        &[
            ("sed", "sed -E 's/^[a-z0-9]+/www/' server.log | cksum"),
            (
                "mawk",
                r#"mawk '{sub(/^[a-z0-9]+/, "www")} 1' server.log | cksum"#,
            ),
        ],
    ),
    job(
        "floats",
        "range(1, 6000000) | map(sqrt / (. + 0.5)) | sum | round",
        &[(
            "mawk",
            r#"mawk 'BEGIN {for (k = 1; k < 6000000; k++) all += sqrt(k) / (k + 0.5); printf "%.0f\n", all}'"#,
        )],
    ),
    job(
        "float-loop",
        "[1, 0.0] | while(1st < 6000000, [1st + 1, 2nd * 0.5 + 1st / 4.0]) | 2nd | floor",
        &[(
            "mawk",
            r#"mawk 'BEGIN {for (k = 1; k < 6000000; k++) x = x * 0.5 + k / 4; print int(x)}'"#,
        )],
    ),
    job(
        "record-state",
        r#""server.log"< | lines | map(words) | fold({}, 2nd as $hit | 1st | update($hit | 1st, default(0) + 1)) | values | max"#,
        &[(
            "mawk",
            "mawk '{if (++hits[$1] > top) top = hits[$1]} END {print top}' server.log",
        )],
    ),
    unoptimized(job(
        "recursion",
        FIBONACCI,
        &[(
            "mawk",
            "mawk 'function fibonacci(k) {return k <= 1 ? k : fibonacci(k - 1) + fibonacci(k - 2)} BEGIN {print fibonacci(33)}'",
        )],
    )),
    unoptimized(job(
        "recursion-on-pairs",
        "def choose = if 2nd == 0 or 1st == 2nd then 1 else (pred *** pred | choose) + (pred *** id | choose) end; [25, 12] | choose",
        &[(
            "mawk",
            "mawk 'function choose(n, k) {return k == 0 || n == k ? 1 : choose(n - 1, k - 1) + choose(n - 1, k)} BEGIN {print choose(25, 12)}'",
        )],
    )),
    job(
        "commands",
        r#""prose.txt"< | $(tr -d aeiou) | $(wc -c)"#,
        &[("dash", "exec dash -c 'tr -d aeiou <prose.txt | wc -c'")],
    ),
    job(
        "fan-out",
        r#""prose.txt"< | [$(md5sum), $(sha256sum)] | map(words | 1st) | sort"#,
        &[(
            "bash",
            "exec bash -c '{ tee >(md5sum >&3) <prose.txt | sha256sum; } 3>&1 | cut -d\" \" -f1 | sort'",
        )],
    ),
    job(
        "sort",
        r#""prose.txt"< | lines | sort | $(cksum)"#,
        &[("sort", "sort prose.txt | cksum")],
    ),
    job(
        "spell-check",
        r#"let known = "dictionary.txt"< | lines | to_set
           "prose.txt"< | lines | flat_map(words) | filter(is_in($known) | not) | uniq | sort"#,
        &[
            (
                "mawk",
                "mawk 'NR == FNR {known[$0]; next} {for (f = NF; f; f--) if (!($f in known)) {known[$f]; print $f}}' dictionary.txt prose.txt | sort",
            ),
            (
                "comm",
                "exec bash -c 'comm -23 <(tr \" \" \"\\n\" <prose.txt | sort -u) <(sort dictionary.txt)'",
            ),
        ],
    ),
    job(
        "bigrams",
        r#""prose.txt"< | lines | flat_map(words | windows(2) | map(join(" "))) | tally | len"#,
        &[(
            "mawk",
            "mawk '{for (f = 1; f < NF; f++) if (!seen[$f \" \" $(f + 1)]++) kinds++} END {print kinds}' prose.txt",
        )],
    ),
    job(
        "set-difference",
        r#"let theirs = "theirs.txt"< | lines | to_set
           "ours.txt"< | lines | filter(is_in($theirs) | not) | uniq | len"#,
        &[
            (
                "mawk",
                "mawk 'NR == FNR {seen[$0]; next} !($0 in seen) {seen[$0]; left++} END {print left}' theirs.txt ours.txt",
            ),
            (
                "comm",
                "exec bash -c 'comm -23 <(sort -u ours.txt) <(sort -u theirs.txt) | wc -l'",
            ),
        ],
    ),
];

/// Pipelines that are given as they are to `sh` and to `fsh --dialect sh`.
pub const PASTED: &[&str] = &[
    r"tr -cs a-z '\n' <prose.txt | sort | uniq -c | sort -rn | head",
    r"tr ' ' '\n' <prose.txt | rev | sort -u | rev | tail -n 5",
    r"sed 's/the/THE/g' prose.txt | cut -c 1-20 | wc -w",
    r"grep ' 404 ' server.log | cut -d' ' -f4 | sort | uniq -c | sort -rn | head",
    r"awk '{sum[$1] += $6} END {for (h in sum) print sum[h], h}' server.log | sort -rn | head",
    r"grep -c GET server.log",
    r"cut -d, -f3,4 trips.csv | sort -u | wc -l",
    r"sort -t, -k4,4 -k6,6nr trips.csv | cut -d, -f1 | cksum",
];

/// Programs that the optimizer speeds up, each in its own way.
pub const OPTIMIZED: &[(&str, &str)] = &[
    ("a tabulated recursion", FIBONACCI),
    (
        "`sort \\| take(3)`",
        r#""prose.txt"< | lines | sort | take(3)"#,
    ),
    (
        "an unused component",
        r#""prose.txt"< | lines | [map(words | sort) | sort, len] | 2nd"#,
    ),
    (
        "a shared prefix",
        r#""prose.txt"< | [lines | flat_map(words) | tally | len, lines | flat_map(words) | tally | map(2nd) | max]"#,
    ),
];

pub const PROOFS: &[(&str, &str, &str)] = &[
    (
        "by rewriting",
        "proved",
        "prove map(?f) | reverse | len === len on [a...]",
    ),
    (
        "by induction",
        "proved",
        "def count = if empty then 0 else rest | count | succ end; prove map(?f) | count === count on [a...]",
    ),
    (
        "by a counterexample",
        "refuted",
        "prove sort | take(2) === take(2) | sort",
    ),
];
