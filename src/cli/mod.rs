//! The command line.

pub fn main() -> std::process::ExitCode {
    let args: Vec<String> = std::env::args().collect();
    let source = crate::source::Source::new("-c", args.last().cloned().unwrap_or_default());
    let ran = crate::dialect::shell(Default::default()).run(&source);
    (ran.map_or_else(|error| error.report(), |()| 0) as u8).into()
}
