//! The build script. It links `fsh` at a fixed address: relocating the
//! library's tables at every start would take a quarter of the time of a one-liner.

fn main() {
    println!("cargo::rerun-if-changed=src/bin/fsh/link.rs");
    let is = |name: &str, wanted: &str| std::env::var(name).is_ok_and(|value| value == wanted);
    if is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
