//! What released programs and files rely on. Add to `tests/frozen`, but never change what is there.

#![cfg(target_os = "linux")]

#[path = "common/c.rs"]
mod c;
#[path = "frozen/rust_api.rs"]
mod rust_api;

use std::fs;

use c::build_and_run;

#[test]
fn the_exports_are_those_listed() {
    let listed = fs::read_to_string("tests/frozen/exports.txt").unwrap();
    assert_eq!(c::exports(), listed.lines().collect::<Vec<_>>());
}

#[test]
fn every_constant_keeps_its_value() {
    let [frozen, current] =
        ["tests/frozen/cwc.h", "include/cwc.h"].map(|path| fs::read_to_string(path).unwrap());
    let constants: Vec<&str> = frozen
        .lines()
        .filter(|line| line.starts_with("#define") && !line.contains("CWC_VERSION"))
        .collect();
    assert!(constants.len() > 40);
    for constant in constants {
        assert!(current.lines().any(|line| line == constant), "{constant}");
    }
}

#[test]
fn the_first_c_program_works_with_its_own_header_and_with_todays() {
    for headers in ["tests/frozen", "include"] {
        assert_eq!(build_and_run("tests/frozen/program.c", headers, &[]), "");
    }
}

#[test]
fn the_first_cpp_program_works() {
    assert_eq!(build_and_run("tests/frozen/wrapper.cpp", "include", &[]), "");
}

#[test]
#[cfg(feature = "cli")]
fn the_first_files_decode() {
    let payload = fs::read_to_string("tests/frozen/files/payload.txt").unwrap();
    for method in ["dissection", "enumerative", "arithmetic", "knuth", "three-frames"] {
        let mut decode = std::process::Command::new(env!("CARGO_BIN_EXE_cwc"));
        assert_eq!(
            c::run(decode.args(["decode", &format!("tests/frozen/files/{method}.cwc")])),
            payload
        );
    }
}
