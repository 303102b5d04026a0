//! What released programs and files rely on. Add to `tests/frozen`, but never change what is there.

#![cfg(target_os = "linux")]

#[path = "frozen/rust_api.rs"]
mod rust_api;
#[path = "frozen/rust_api_2.rs"]
mod rust_api_2;
#[path = "frozen/rust_api_3.rs"]
mod rust_api_3;
#[path = "frozen/rust_api_4.rs"]
mod rust_api_4;
#[path = "frozen/rust_api_5.rs"]
mod rust_api_5;

use std::fs;

#[cfg(feature = "cli")]
use crate::common::c::run;
use crate::common::c::{build_and_run, exports};

#[test]
fn the_exports_are_those_listed() {
    let lists = ["exports.txt", "exports-2.txt", "exports-3.txt", "exports-4.txt", "exports-5.txt"]
        .map(|name| fs::read_to_string(format!("tests/frozen/{name}")).unwrap());
    let (mut found, mut listed) =
        (exports(), Vec::from_iter(lists.iter().flat_map(|list| list.lines())));
    found.sort();
    listed.sort();
    assert_eq!(found, listed);
}

#[test]
fn every_constant_keeps_its_value() {
    let frozen = ["cwc.h", "constants-2.h", "constants-3.h", "constants-4.h"]
        .map(|name| fs::read_to_string(format!("tests/frozen/{name}")).unwrap())
        .concat();
    let current = fs::read_to_string("include/cwc.h").unwrap();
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
fn released_cpp_programs_work() {
    for name in ["wrapper", "wrapper-2", "wrapper-3", "wrapper-4", "wrapper-5"] {
        assert_eq!(build_and_run(&format!("tests/frozen/{name}.cpp"), "include", &[]), "");
    }
}

#[test]
#[cfg(feature = "cli")]
fn released_files_decode() {
    let payload = fs::read_to_string("tests/frozen/files/payload.txt").unwrap();
    for method in [
        "dissection",
        "enumerative",
        "arithmetic",
        "knuth",
        "three-frames",
        "lexicographic",
        "colexicographic",
        "msb-first",
        "trellis",
    ] {
        let mut decode = std::process::Command::new(env!("CARGO_BIN_EXE_cwc"));
        assert_eq!(
            run(decode.args(["decode", &format!("tests/frozen/files/{method}.cwc")])),
            payload
        );
    }
}

#[test]
#[cfg(feature = "cli")]
fn files_are_written_as_they_were() {
    for method in ["dissection", "enumerative", "arithmetic", "knuth", "trellis"] {
        let file = fs::read(format!("tests/frozen/files/{method}.cwc")).unwrap();
        let [n, w] =
            [8, 12].map(|at| u32::from_le_bytes(file[at..at + 4].try_into().unwrap()).to_string());
        let mut encode = std::process::Command::new(env!("CARGO_BIN_EXE_cwc"));
        encode.args([
            "encode",
            "-n",
            &n,
            "-w",
            &w,
            "--method",
            method,
            "tests/frozen/files/payload.txt",
        ]);
        assert!(encode.output().unwrap().stdout == file, "{method}");
    }
}
