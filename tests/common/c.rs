//! Building and running C and C++ against the library that cargo has just built.

use std::path::{Path, PathBuf};
use std::process::Command;

pub fn library(name: &str) -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(name)
}

/// Runs a command that must succeed, and returns what it printed.
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let text = [output.stdout, output.stderr]
        .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        .concat();
    assert!(output.status.success(), "{command:?}: {}\n{text}", output.status);
    text
}

/// `headers` is the folder that has `cwc.h`.
pub fn build_and_run(source: &str, headers: &str, arguments: &[&Path]) -> String {
    build_with_and_run(source, &["-I", headers], arguments)
}

pub fn build_with_and_run(source: &str, flags: &[&str], arguments: &[&Path]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("test");
    let (compiler, standard) =
        if source.ends_with(".c") { ("cc", "-std=c99") } else { ("c++", "-std=c++17") };
    run(Command::new(compiler)
        .args([standard, "-Wall", "-Wextra", "-Werror", "-pedantic", source])
        .args(flags)
        .arg("-lm")
        .arg(library("libcwc.a"))
        .args(["-lpthread", "-ldl", "-lm", "-o"])
        .arg(&program));
    run(Command::new(program).args(arguments))
}

/// Every symbol that the shared library defines.
pub fn exports() -> Vec<String> {
    let symbols =
        run(Command::new("nm").args(["--dynamic", "--defined-only"]).arg(library("libcwc.so")));
    symbols.lines().filter_map(|line| line.split(' ').next_back()).map(str::to_owned).collect()
}
