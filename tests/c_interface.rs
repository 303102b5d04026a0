//! The header, the C tests and the examples.

#![cfg(target_os = "linux")]

use std::process::Command;

use crate::common::c::{build_and_run, build_with_and_run, exports, library, run};
use crate::common::one_in;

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
#[cfg(target_arch = "x86_64")]
fn a_profile_can_name_each_kernel() {
    let symbols = run(Command::new("nm").arg("--demangle").arg(library("libcwc.so")));
    for kernel in
        ["records::read", "split_digits", "encode_on_lanes", "decode_in_windows", "MarksByBitRows"]
    {
        assert!(
            symbols.lines().any(|line| line.contains(kernel) && line.ends_with("avx2")),
            "{kernel}"
        );
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn no_output_is_read_before_it_is_written() {
    assert_eq!(build_and_run("tests/c/first_touch.c", "include", &[]), "");
}

#[test]
fn wrong_arguments_get_their_status_in_silence() {
    assert_eq!(build_and_run("tests/c/arguments.c", "include", &[]), "");
}

/// Each export must be named in the C program, so that a new one cannot be forgotten.
fn run_on_every_export(source: &str) -> String {
    let text = std::fs::read_to_string(source).unwrap();
    let missing =
        Vec::from_iter(exports().into_iter().filter(|name| !text.contains(&format!("{name}("))));
    assert!(missing.is_empty(), "{source} must call {missing:?}");
    build_and_run(source, "include", &[])
}

#[test]
fn no_export_takes_more_than_96_kib_of_stack() {
    assert!(run_on_every_export("tests/c/stack.c").starts_with("at most"));
}

#[test]
fn no_export_writes_anything_when_it_fails() {
    assert_eq!(run_on_every_export("tests/c/failed_calls.c"), "");
}

#[test]
fn the_program_for_other_cpus_passes_on_this_one() {
    let backend = cwc::Codec::new(529, 23).unwrap().backend();
    assert_eq!(build_and_run("tests/c/back_ends.c", "include", &[]).trim(), backend.name());
}

#[test]
fn the_library_behaves_in_a_host_process() {
    assert_eq!(build_and_run("tests/c/processes.c", "include", &[]), "");
    for size in [1, 1_030_000, 5_000_000] {
        let flags = ["-Iinclude", &format!("-DTHREAD_LOCAL_SIZE={size}")];
        assert_eq!(build_with_and_run("tests/c/guest.c", &flags, &[&library("libcwc.so")]), "");
    }
}

/// `boundary.rs` tests that the guards stop a panic. This shows that nothing is outside them.
#[test]
fn the_whole_body_of_every_export_is_inside_a_panic_guard() {
    let mut guarded = Vec::new();
    for file in std::fs::read_dir("src/ffi/exports").unwrap() {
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
    let exports = exports();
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
fn the_dimmed_link_loses_only_damaged_frames_and_delivers_none_wrong() {
    let figures = |noise| {
        let output = run_example("dimmed_link", &[noise]);
        ["missed by at most", "cut short", "the others", "in silence"].map(|name| {
            let (_, rest) = output.split_once(&format!("{name}: ")).unwrap();
            rest.split_whitespace().next().unwrap().parse::<f32>().unwrap()
        })
    };
    let [missed, cut_short, others, wrong] = figures("0.2");
    assert!(missed <= 1.0 && cut_short == 20.0 && others == 0.0 && wrong == 0.0);
    let [_, _, others, wrong] = figures("0.35");
    assert!((50.0..330.0).contains(&others) && wrong == 0.0, "{others} {wrong}");
}

#[test]
fn the_packet_example_drops_just_the_damaged_packets() {
    let output = run_example("packets", &["1"]);
    assert!(output.contains(" 0 mistakes") && !output.contains(" 0 dropped"), "{output}");
}

#[test]
fn the_wireless_m_bus_example_reads_its_telegram() {
    let output = run_example("wireless_mbus", &[]);
    assert!(
        output.contains("maker CWC, meter 12345678") && output.contains("checksum right"),
        "{output}"
    );
}

#[test]
fn the_cpp_wrapper_works_without_exceptions_and_frees_in_order() {
    assert_eq!(
        build_with_and_run("tests/c/no_exceptions.cpp", &["-Iinclude", "-fno-exceptions"], &[]),
        ""
    );
}

#[test]
fn the_cpp_wrapper_refuses_wrong_element_types() {
    let calls = [
        ("codec.encode(rows, 1, std::string_view(\"ab\"))", ""),
        ("codec.encode(rows, 1, \"ab\")", "terminator"),
        ("cwc::Encoder(codec, rows).push(L\"ab\")", "terminator"),
        ("codec.decode(rows, 1, bytes, bytes, ints)", "a verdict is one byte"),
        ("codec.decode(rows, 1, bytes, bytes, bools)", "a bool cannot"),
        ("codec.decode(rows, 1, doubles)", "not floating-point"),
        ("codec.decode_soft(cwc::SoftOptions{}, 1, ints, bytes)", "a sample is"),
        ("codec.decode_soft(cwc::Polarity{}, 1, doubles, bytes)", "needs SoftOptions"),
        ("codec.decode_soft(cwc::SoftOptions{}, 1, bytes, bytes, bytes, doubles)", "a margin is"),
    ];
    for (call, reason) in one_in(3, calls) {
        let source = tempfile::Builder::new().suffix(".cpp").tempfile().unwrap();
        let locals = "std::uint8_t bytes[9]; int ints[9]; bool bools[9]; double doubles[9];";
        let start = "cwc::Codec codec(4, 2); auto rows = cwc::Layout::rows;";
        std::fs::write(
            &source,
            format!("#include <cwc.hpp>\nint main() {{ {locals} {start} (void){call}; }}"),
        )
        .unwrap();
        let output = Command::new("c++")
            .args(["-std=c++17", "-fsyntax-only", "-Iinclude"])
            .arg(source.path())
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() == reason.is_empty() && errors.contains(reason),
            "{call}: {errors}"
        );
    }
}

/// `.ci/install-check` builds it by `find_package`, which needs an installed release build.
#[test]
fn the_cpp_consumer_makes_its_round_trip() {
    assert!(
        build_and_run("c-examples/cpp-consumer/main.cpp", "include", &[])
            .contains("round trip: ok")
    );
}
