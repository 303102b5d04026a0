//! The manual's examples in C, C++ and the shell. Rust's are doctests, and Python's are in its own tests.

#![cfg(all(target_os = "linux", feature = "cli"))]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::c::{build_and_run, run};

fn pages() -> Vec<(PathBuf, String)> {
    let paths = fs::read_dir("docs")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain(["README.md".into(), "CONTRIBUTING.md".into()]);
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn examples(language: &str) -> Vec<String> {
    let opening = format!("\n```{language}\n");
    let in_page = |(_, text): (_, String)| {
        Vec::from_iter(
            text.split(&opening).skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()),
        )
    };
    let found = Vec::from_iter(pages().into_iter().flat_map(in_page));
    assert!(!found.is_empty(), "{language}");
    found
}

#[test]
fn the_c_and_cpp_examples_run() {
    for language in ["c", "cpp"] {
        for example in examples(language) {
            let source =
                tempfile::Builder::new().suffix(&format!(".{language}")).tempfile().unwrap();
            fs::write(&source, example).unwrap();
            build_and_run(source.path().to_str().unwrap(), "include", &[]);
        }
    }
}

#[test]
fn the_shell_examples_print_what_they_show() {
    let programs = Path::new(env!("CARGO_BIN_EXE_cwc")).parent().unwrap().display();
    for example in examples("console") {
        let folder = tempfile::tempdir().unwrap();
        for step in format!("\n{example}").split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let script = format!("set -o pipefail; PATH={programs}:$PATH; {command}");
            let printed = run(Command::new("bash").args(["-c", &script]).current_dir(&folder));
            assert_eq!(printed.trim_end(), shown.trim_end(), "{command}");
        }
    }
}

#[test]
fn every_link_leads_somewhere() {
    for (path, text) in pages() {
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.starts_with("http"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { path.clone() } else { path.parent().unwrap().join(file) };
            assert!(target.exists(), "{path:?}: {link}");
            if !heading.is_empty() {
                let anchor = |line: &str| {
                    line.trim_start_matches(['#', ' '])
                        .to_lowercase()
                        .replace(' ', "-")
                        .replace(['\'', ',', ':'], "")
                };
                let page = fs::read_to_string(target).unwrap();
                assert!(
                    page.lines().any(|line| line.starts_with('#') && anchor(line) == heading),
                    "{path:?}: {link}"
                );
            }
        }
    }
}
