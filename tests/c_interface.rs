//! The header, the C tests and the examples.

#![cfg(target_os = "linux")]

#[path = "common/c.rs"]
mod c;

use std::process::Command;

use c::{build_and_run, library, run};

fn run_example(name: &str, arguments: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join(name);
    run(Command::new("make")
        .args(["-C", "c-examples"])
        .arg(format!("BUILD={}", folder.path().display()))
        .arg(format!("LIBRARY={}", library("libcwc.a").display()))
        .arg(&program));
    run(Command::new(program).args(arguments))
}

#[test]
#[cfg(feature = "header")]
fn the_committed_header_is_the_generated_one() {
    let generated = concat!(env!("OUT_DIR"), "/cwc.h");
    let same = std::fs::read(generated).unwrap() == std::fs::read("include/cwc.h").unwrap();
    assert!(same, "the header has drifted; run: cp {generated} include/cwc.h");
}

#[test]
fn wrong_arguments_get_their_status_in_silence() {
    assert_eq!(build_and_run("tests/c/arguments.c", "include", &[]), "");
}

#[test]
fn the_program_for_other_cpus_passes_on_this_one() {
    let backend = cwc::Codec::new(529, 23).unwrap().backend();
    assert_eq!(build_and_run("tests/c/back_ends.c", "include", &[]).trim(), backend.name());
}

#[test]
fn the_library_behaves_in_a_host_process() {
    assert_eq!(build_and_run("tests/c/processes.c", "include", &[&library("libcwc.so")]), "");
}

/// `boundary.rs` tests that the guards stop a panic. This shows that nothing is outside them.
#[test]
fn the_whole_body_of_every_export_is_inside_a_panic_guard() {
    let mut guarded = Vec::new();
    for file in std::fs::read_dir("src/ffi").unwrap() {
        for item in
            syn::parse_file(&std::fs::read_to_string(file.unwrap().path()).unwrap()).unwrap().items
        {
            if let syn::Item::Fn(function) = item
                && let [syn::Stmt::Expr(syn::Expr::Call(call), _)] = &function.block.stmts[..]
                && let syn::Expr::Path(callee) = &*call.func
                && (callee.path.is_ident("guard") || callee.path.is_ident("guard_or"))
            {
                guarded.push(function.sig.ident.to_string());
            }
        }
    }
    let exports = c::exports();
    assert!(
        exports.len() >= 25 && exports.iter().all(|name| guarded.contains(name)),
        "{exports:?} {guarded:?}"
    );
}

#[test]
fn the_round_trip_example_returns_a_file_whole() {
    let output = run_example("roundtrip", &["LICENSE-APACHE"]);
    let backend = cwc::Codec::new(529, 23).unwrap().backend();
    assert!(
        output.contains("round trip: ok") && output.contains(&format!("back end: {backend}")),
        "{output}"
    );
}

#[test]
fn the_ppm_link_is_clean_until_the_noise_is_strong() {
    let output = run_example("ppm_link", &[]);
    let bit_error_rate =
        |line: &str| line.split_whitespace().last().unwrap().parse::<f64>().unwrap();
    let rates: Vec<f64> = output.lines().skip(2).map(bit_error_rate).collect();
    assert!(rates[0] == 0.0 && rates.is_sorted() && rates[rates.len() - 1] > 0.1, "{output}");
}

/// `.ci/install-check` builds it by `find_package`, which needs an installed release build.
#[test]
fn the_cpp_consumer_makes_its_round_trip() {
    assert!(
        build_and_run("c-examples/cpp-consumer/main.cpp", "include", &[])
            .contains("round trip: ok")
    );
}
