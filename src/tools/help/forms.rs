//! Help for the parts of the language that are syntax, and so have no declaration in the library.

pub struct Form {
    /// What someone might ask for. The first is its name.
    pub names: &'static [&'static str],
    pub usage: &'static str,
    pub doc: &'static str,
    pub example: (&'static str, &'static str),
}

pub const FORMS: &[Form] = &[
    Form {
        names: &["compose", "|", "∘", "pipe"],
        usage: "f | g",
        doc: "Runs `g` on the output of `f`.",
        example: ("1 | succ | succ", "3"),
    },
    Form {
        names: &["id", "."],
        usage: "id",
        doc: "Gives its input. It is also written `.`.",
        example: ("3 | id * .", "9"),
    },
    Form {
        names: &["construction", "[]", "{}", "list", "record"],
        usage: "[f, g], {name: f}",
        doc: "Builds a list or a record. Every program in it gets the same input.",
        example: (
            "[3, 5] | {low: min, both: [1st, sum]}",
            "{low: 3, both: [3, 8]}",
        ),
    },
    Form {
        names: &["projection", "1st", "2nd", "3rd", "4th"],
        usage: "1st, 2nd, .[i], .[a:b]",
        doc: "Picks components of a list. Ordinals count from 1. An index counts from 0, or from the end if it is negative, and a slice stops before `b`.",
        example: ("[7, 8, 9] | [2nd, .[-1], .[0:2]] | show", "[8, 9, [7, 8]]"),
    },
    Form {
        names: &["field", "key", "?"],
        usage: ".name, .name?",
        doc: "Picks a field of a record. A missing one fails, or gives `null` with `?`.",
        example: ("{a: 1} | [.a, .b?] | show", "[1, null]"),
    },
    Form {
        names: &["assignment", "=", "|=", "+=", "path"],
        usage: "PATH = f, PATH |= f, PATH += f",
        doc: "Gives the input with a new value at a path: what `f` gives for the input, what `f` gives for the old value, or the old value plus `f`. `-=`, `*=`, `/=`, `%=` and `++=` are like `+=`.",
        example: (
            "{a: [1, 2]} | .a.[0] += 4 | .n = (.a | len)",
            "{a: [5, 2], n: 2}",
        ),
    },
    Form {
        names: &["del"],
        usage: "del(PATH, ...)",
        doc: "Gives the input without what is at these paths. A missing one is passed over.",
        example: ("{a: [1, 2], b: 3} | del(.a.[0], .b)", "{a: [2]}"),
    },
    Form {
        names: &["product", "***", "⊗"],
        usage: "f *** g",
        doc: "Runs each program on its own component of a list of exactly that length.",
        example: ("[1, \"ab\"] | succ *** upper | show", "[2, \"AB\"]"),
    },
    Form {
        names: &["if", "then", "elif", "else", "end"],
        usage: "if p then f elif q then g else h end",
        doc: "Runs the branch of the first condition that holds. Without `else`, other inputs pass unchanged.",
        example: ("-4 | if . < 0 then neg end", "4"),
    },
    Form {
        names: &["and", "or"],
        usage: "p and q, p or q",
        doc: "Combines bools, and runs `q` only if `p` does not settle the answer.",
        example: ("0 | . == 0 or 1 / . > 2", "true"),
    },
    Form {
        names: &["tag", "↑"],
        usage: "tag(p)",
        doc: "Labels the input with what `p` gives: a positive int, a name, or a bool (true is 1, false is 2).",
        example: ("5 | tag(. > 9) | label", "2"),
    },
    Form {
        names: &["case", "◁", "alternation", "switch"],
        usage: "case(f, g), case(name: f, _: g)",
        doc: "Runs the branch that the label picks, on the bare value. `_` takes any other label.",
        example: (
            "{op: \"up\", n: 1} | tag(.op) | case(up: .n + 1, _: .n)",
            "2",
        ),
    },
    Form {
        names: &["+++", "⊕"],
        usage: "f +++ g",
        doc: "Runs the branch that the label picks, and keeps the label.",
        example: (
            "5 | tag(2) | succ +++ pred | [label, untag] | show",
            "[2, 4]",
        ),
    },
    Form {
        names: &["power", "^"],
        usage: "f^n, f^***n, f^+++n",
        doc: "Repeats a program `n` times: in a composition, a product or a sum.",
        example: ("1 | (. * 2)^10", "1024"),
    },
    Form {
        names: &["source", "sink", "<", ">", ">>", "file"],
        usage: "\"path\"<, >\"path\", >>\"path\"",
        doc: "Reads a file, replaces one, or appends to one. A file is replaced only when the whole statement has succeeded.",
        example: ("\"kept\" | >\"note.txt\"; \"note.txt\"< | upper", "KEPT"),
    },
    Form {
        names: &["command", "$()", "$(", "external"],
        usage: "$(command word...)",
        doc: "Runs an external command on the input, without a shell. `$name` and `${f}` are always one word, and `$@name` one for each component. A bad exit status fails, unless `?` follows.",
        example: ("[\"b\", \"a\"] | $(sort) | lines | show", "[\"a\", \"b\"]"),
    },
    Form {
        names: &["string", "\"", "${}", "interpolation"],
        usage: "\"text $name ${f}\", 'raw'",
        doc: "Gives a string. Double quotes allow escapes, variables, and programs that run on the input.",
        example: (
            "[1, 2] | \"${len} numbers, ${sum} in all\"",
            "2 numbers, 3 in all",
        ),
    },
    Form {
        names: &["as", "variable"],
        usage: "f as $x | g",
        doc: "Runs `g` on the input, with `$x` bound to the output of `f`.",
        example: (
            "[1, 3] | sum as $total | map(. / $total) | show",
            "[0.25, 0.75]",
        ),
    },
    Form {
        names: &["let", "$args", "$env", "args", "env"],
        usage: "let x = f",
        doc: "Runs `f` now, and binds `$x` for the statements that follow. `$args` holds the arguments of the script, and `$env` the environment.",
        example: ("let n = 6 * 7; $n", "42"),
    },
    Form {
        names: &["def", "Def", "definition", "function"],
        usage: "def name(f, g) = body",
        doc: "Names a program. It may be recursive. Its parameters are programs too, except that one written `$name` is run once on the input, and is a variable.",
        example: ("def twice(f) = f | f; 3 | twice(. * .)", "81"),
    },
    Form {
        names: &["quote", "&"],
        usage: "&f",
        doc: "Gives the program `f` as a value, for `apply` and `compose`.",
        example: ("[3, &succ] | apply", "4"),
    },
    Form {
        names: &["report", "shultis", "×", "α", "/", "#", "◀"],
        usage: "[f, g] ∘ +, (f)α, (f, u)/, [#, 1], ↑p ◀f, g▶",
        doc: "The notation of Jon Shultis's report. An operator with no operands is a program on a pair, `α` is `map`, `/` is `insert` and `#` is `len`. `load shultis` gives `null`, `split` and `any` the report's meanings.",
        example: ("[[1, 2], [3, 4]] ∘ (×)α ∘ (+, 0)/", "14"),
    },
    Form {
        names: &["load"],
        usage: "load NAME, load \"path\"",
        doc: "Loads a shipped library, or a file beside the loading one or on `FSH_PATH`.",
        example: (
            "\"def six = 6\" | >\"six.fsh\"; $(fsh -c 'load \"six.fsh\"; six')",
            "6",
        ),
    },
    Form {
        names: &["law", "rule", "===", "=>"],
        usage: "law name: f === g, rule name: f => g",
        doc: "Teaches the optimizer and the prover an equation, in which `?f` is any program without effects. It is tested on generated inputs first.",
        example: (
            "rule shout_once: upper | upper => upper; rewrite upper | upper",
            "upper",
        ),
    },
];
