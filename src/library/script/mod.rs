//! What a script needs beside its work: options, checks and cleaning up.

mod finally;
mod options;

pub use options::describe_with;

use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{Failure, Outcome, Value, show};

const OPTIONS: &str = "a -> {args: [string...], ...}";

pub const TOPICS: &[&Topic] = &[&Topic {
    title: "Scripts",
    primitives: &[
        Primitive::defined("options", OPTIONS, "options(defaults, $args)")
            .parameters(&["defaults: {...}"])
            .ignores_input()
            .effects(Effects::Acts)
            .doc(
                "Parses `$args` into the record of defaults, with the operands last as `args`. \
                 Each default gives the kind of its option: a bool is a flag, a list may be \
                 repeated, and null takes text. `--help` prints the script's opening comment and \
                 the options, and ends the script. Bad usage fails with exit status 2.",
            )
            .examples(&[(
                "$(fsh -c 'options({top: 10, dry_run: false})' --dry-run a.txt)",
                r#"{top: 10, dry_run: true, args: ["a.txt"]}"#,
            )]),
        Primitive::new("options", OPTIONS, Run::Plain(options::parse))
            .parameters(&["defaults: {...}", "words: [text...]"])
            .ignores_input()
            .effects(Effects::Acts)
            .doc("Parses these words in place of `$args`.")
            .examples(&[(
                r#"options({tag: []}, ["--tag", "a", "--tag=b"]) | .tag | show"#,
                r#"["a", "b"]"#,
            )]),
        ASSERT
            .parameters(&["p: (a -> bool)"])
            .doc(
                "Gives the input if `p` is true of it, and otherwise fails and shows it. The \
                 test is made even if nothing needs the output.",
            )
            .examples(&[("[3, 4] | assert(len == 2) | sum", "7")]),
        ASSERT
            .parameters(&["p: (a -> bool)", "message: (a -> b)"])
            .doc("Fails with this message, which is worked out only then.")
            .examples(&[(
                r#"try(-1 | assert(. >= 0, "${id} is no age")) | untag"#,
                "-1 is no age",
            )]),
        FINALLY,
    ],
}];

const ASSERT: Primitive = Primitive::new("assert", "a -> a", Run::Plain(assert))
    .effects(Effects::Acts)
    .may_not_end();

const FINALLY: Primitive = Primitive::new("finally", "a -> b", Run::Plain(finally::run))
    .parameters(&["f: (a -> b)", "cleanup: (a -> c)"])
    .lenient()
    .effects(Effects::Acts)
    .doc(
        "Gives what `f` gives, and then runs `cleanup` on the same input, whether `f` succeeded, \
         failed, or fsh was ended by a signal. Each is a statement of its own. If `f` gives a \
         stream, `cleanup` waits until that has been read.",
    )
    .examples(&[(
        "mkdir(\"lock\"); finally(6 * 7, rmdir(\"lock\"))\n\"lock\" | exists",
        "42\nfalse",
    )]);

/// Whether the primitive sees to it that its programs have had their effects, whoever reads its output.
pub fn cleans_up(primitive: &Primitive) -> bool {
    *primitive == FINALLY
}

fn assert(input: Value, arguments: &[Value]) -> Outcome {
    if arguments[0].as_program()?.run_on(&input)?.as_bool()? {
        return Ok(input);
    }
    let message = match arguments.get(1) {
        Some(message) => show::bare(message.as_program()?.run_on(&input)?)?.to_string(),
        None => "the assertion failed".to_owned(),
    };
    Err(Failure::about(message, &input))
}
