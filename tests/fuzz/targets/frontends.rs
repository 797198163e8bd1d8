#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| strandz_tests::fuzz::frontends(input));
