use crate::common::{Scratch, finish};

#[test]
#[ignore = "needs the Neovim of .ci/services"]
fn neovim_edits_a_script() {
    let scratch = Scratch::new()
        .with("session.lua", include_str!("session.lua"))
        .with("t.csv", "region,qty\nnorth,1\n")
        .with("lib.fsh", "# Triples.\ndef triple = . * 3\n")
        .with(
            "a.fsh",
            "load lib\n\"😀\" ∘ lenn ∘ triple\nlines|map(num)|map(succ)\n",
        );
    let arguments = [
        "--headless",
        "--clean",
        "-n",
        "a.fsh",
        "-c",
        "luafile session.lua",
    ];
    let told = finish(scratch.command("nvim").args(arguments), b"").ok();
    let expected =
        "error at lenn\nhover int -> int\ndefined in lib.fsh at line 2\ncompletes region qty\n";
    assert_eq!(told, expected);
    assert_eq!(
        scratch.read("a.fsh"),
        "load lib\n\"😀\" | len | triple\nlines | map(num | succ)\nopen(\"t.csv\") | map(.qty)\n"
    );
}
