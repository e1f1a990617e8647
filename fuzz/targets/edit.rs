#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| f_shell::fuzz::run("edit", bytes));
