//! What a line that is not fsh means at the prompt.

use super::prompt::assert_answers;
use crate::common::Scratch;
use crate::common::pty::Terminal;

fn numbers() -> Scratch {
    Scratch::new().with("t.txt", "1\n2\n39\n")
}

#[track_caller]
fn assert_errors(scratch: &Scratch, exchanges: &[(&str, &str)]) {
    let mut terminal = Terminal::prompt(scratch);
    for (line, expected) in exchanges {
        let answer = terminal.ask(line);
        assert!(
            answer.starts_with("error") && answer.contains(expected),
            "{line}\n{answer}"
        );
    }
}

#[test]
fn commands_and_stages_mix() {
    assert_answers(
        &numbers(),
        &[
            ("cat t.txt | lines | map(num) | sum | str | tr 4 x", "x2"),
            ("cat t.txt | lines | reverse | head -1", "39"),
            ("cat t.txt | sort -nr | lines | sort | 1st", "1"),
            ("cat t.txt | split(\"2\") | len", "2"),
            ("cat t.txt | lines | len as $n | $n + 1", "4"),
            ("cat t.txt | lines | map(\rnum) |\rsum", "42"),
            ("last + 1 | tr 4 x", "x3"),
            ("range(3) | tac", "2\n1\n0"),
            ("ls | map(.name) | wc -l", "1"),
            ("yes | lines | take(2) && echo done", "y\ny\ndone"),
            ("echo a; ls; range(1)", "a\nt.txt\n0"),
        ],
    );
}

#[test]
fn no_stage_runs_if_one_is_wrong() {
    let scratch = numbers();
    assert_errors(
        &scratch,
        &[
            ("touch made | lines | lenn", "did you mean `len`?"),
            ("touch made | lines | sum", "`sum` cannot take"),
            ("touch made | no-such-program -x", "command not found"),
            ("touch made $(no-such-program -x)", "command not found"),
            ("touch made $(false)", "exited with status 1"),
            ("touch(\"made\"); 1 | sort | lenn", "unknown name"),
            ("touch made {1..99999999999}", "the limit is 100000"),
        ],
    );
    assert!(!scratch.path("made").exists());
}

#[test]
fn a_mistyped_command_is_reported_as_one() {
    let scratch = numbers();
    let mut terminal = Terminal::prompt(&scratch);
    for line in [
        "prinetnv HOME",
        "prinetnv -0",
        "prinetnv",
        "echo | prinetnv",
    ] {
        let answer = terminal.ask(line);
        assert!(answer.contains("command"), "{answer}");
        assert!(
            answer.ends_with("did you mean the program `printenv`?"),
            "{answer}"
        );
        assert_eq!(terminal.ask("echo $?"), "127");
    }
    assert!(terminal.ask("revrese").ends_with("did you mean `reverse`?"));
}

#[test]
fn substitutions_give_words() {
    assert_answers(
        &numbers().with("a b/f", ""),
        &[
            (
                "printf '[%s]' $(echo a b) $(true) x$(echo a b)y",
                "[a][b][xa by]",
            ),
            (
                "printf '[%s]' \"$(echo \" a;  b\")\" '$(no)'",
                "[ a;  b][$(no)]",
            ),
            ("echo $(echo '* $HOME; false')", "* $HOME; false"),
            ("echo $(echo $(echo in)) `echo old` $((7 / 2))", "in old 3"),
            ("echo $(cat t.txt | lines | len) $(range(4) | sum)", "3 6"),
            ("echo $(cd a*; ls) && cat t.txt | wc -l", "f\n3"),
            ("sh -c 'test -t 0 && echo $0' $(echo terminal)", "terminal"),
            ("paste -d+ <(sort -n t.txt) <(range(3))", "1+0\n2+1\n39+2"),
            ("cd $(echo a b) && ls", "f"),
        ],
    );
}

#[test]
fn the_last_status_is_a_word() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::prompt(&scratch);
    for (line, status) in [
        ("sh -c 'exit 7'", 7),
        ("1 )", 2),
        ("1 / 0", 1),
        ("false", 1),
        ("5", 0),
    ] {
        terminal.ask(line);
        terminal.ask("# a comment leaves it");
        assert_eq!(
            terminal.ask("echo $? \"$?\" '$?'"),
            format!("{status} {status} $?")
        );
    }
    assert_eq!(terminal.ask("false || echo $?>f; cat f"), "1");
    assert!(
        terminal
            .ask("false; if [ $? = 1 ]; then echo one; fi")
            .ends_with("\none")
    );
}

#[test]
fn braces_give_a_word_for_each_choice() {
    assert_answers(
        &Scratch::new(),
        &[
            ("echo a{b,c{d,e}}f x{,.old}", "abf acdf acef x x.old"),
            ("echo {08..10} {c..a} {-1..7..4}", "08 09 10 c b a -1 3 7"),
            (
                "echo '{a,b}' \"{a,b}\" \\{a,b} {} {a} {a.b}",
                "{a,b} {a,b} {a,b} {} {a} {a.b}",
            ),
            ("let n = 1", ""),
            ("echo $n{a,'b c'} ${[1, 2] | len}", "1a 1b c 2"),
        ],
    );
}

#[test]
fn two_bangs_are_the_previous_input() {
    assert_answers(
        &Scratch::new(),
        &[
            ("echo hi", "hi"),
            ("env !! '!!' a!!", "env echo hi '!!' a!!\nhi !! a!!"),
            ("!! | words | len", "env echo hi '!!' a!! | words | len\n3"),
            ("\"!!\" | len", "2"),
        ],
    );
}

#[test]
fn aliases_take_arguments() {
    let scratch = numbers();
    assert_answers(
        &scratch,
        &[
            ("alias n='lines | len' ls='ls -1' sort='sort -r'", ""),
            (
                "alias mk='mkdir \"$1\" && cd $1' p='printf [%s] \"$@\" .'",
                "",
            ),
            ("ls t.txt | n", "1"),
            ("ls | map(.size)", "7"),
            ("sort t.txt | lines | sort | 1st", "1"),
            ("p; p 1 '2 3'", "[.][1][2 3][.]"),
            ("mk", "error: `mk` needs an argument for $1"),
            ("mk 'a b'", ""),
            ("pwd | basename", "a b"),
            ("unalias mk p sort ls; alias", "{n: \"lines | len\"}"),
        ],
    );
}

#[test]
fn the_forms_of_a_posix_shell_are_one_stage() {
    assert_answers(
        &numbers(),
        &[
            ("let word = \"a  b\"", ""),
            ("for n in 1 2; do echo \"$n $word\"; done", "1 a  b\n2 a  b"),
            ("for n in 1 2\rdo echo $n\rdone | lines | len", "2"),
            ("[ -f t.txt ] && echo yes", "yes"),
            ("[ -f none ] || echo no", "no"),
            ("cat <<END | lines | 1st\rit's; here\rEND", "it's; here"),
            ("X=5; export X; printenv X", "5"),
            ("X=6; printenv X; echo $X", "6\n6"),
            ("diff t.txt /dev/null >patch || true; wc -l <patch", "4"),
        ],
    );
}

const BLOCK: &str = "# It's a block.\rlet x = 2 # two\r\recho hi # don't\r# Doubles.\rdef double =\r\t. * 2\r  \
                     $x | double\rcat t.txt | # all\r  # of it\r  lines | len\recho \"e\"nd";

#[test]
fn a_block_with_comments_can_be_pasted() {
    let pasted = format!("\x1b[200~{BLOCK}\x1b[201~");
    assert_answers(
        &numbers(),
        &[(&pasted, "hi\n4\n3\nend"), ("5 | double", "10")],
    );
}

#[test]
fn a_block_can_be_pasted_as_keys() {
    let scratch = numbers();
    let mut terminal = Terminal::prompt(&scratch);
    terminal.press(&format!("{BLOCK}\r"));
    let answers = (0..8).map(|_| {
        terminal.until("\x1b[?2004l");
        terminal.until_prompt()
    });
    assert_eq!(
        Vec::from_iter(answers),
        ["", "", "", "hi", "", "", "4", "3"]
    );
}
