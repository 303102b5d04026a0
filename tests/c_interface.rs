//! Builds and runs the C examples and the C tests against the library that cargo has just built.

#![cfg(unix)]

use std::path::PathBuf;
use std::process::Command;

fn library(name: &str) -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(name)
}

/// Runs a command that must succeed, and returns what it printed.
fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let text = [output.stdout, output.stderr]
        .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        .concat();
    assert!(output.status.success(), "{command:?}: {}\n{text}", output.status);
    text
}

/// Builds a program in `tests/c`, which must then succeed in silence.
fn run_c_test(source: &str) {
    assert_eq!(build_and_run(&format!("tests/c/{source}")), "");
}

fn build_and_run(source: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("test");
    let (compiler, standard) =
        if source.ends_with(".c") { ("cc", "-std=c99") } else { ("c++", "-std=c++17") };
    run(Command::new(compiler)
        .args([standard, "-Wall", "-Wextra", "-Werror", "-pedantic", "-Iinclude"])
        .arg(source)
        .arg(library("libcwc.a"))
        .args(["-lpthread", "-ldl", "-lm", "-o"])
        .arg(&program));
    run(&mut Command::new(program))
}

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
fn the_committed_header_is_the_generated_one() {
    let generated = concat!(env!("OUT_DIR"), "/cwc.h");
    let same = std::fs::read(generated).unwrap() == std::fs::read("include/cwc.h").unwrap();
    assert!(same, "the header has drifted; run: cp {generated} include/cwc.h");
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
fn wrong_arguments_get_their_status() {
    run_c_test("arguments.c");
}

#[test]
fn the_cpp_wrapper_works() {
    run_c_test("wrapper.cpp");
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
    assert!(build_and_run("c-examples/cpp-consumer/main.cpp").contains("round trip: ok"));
}
