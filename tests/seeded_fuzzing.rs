//! The fuzzers' checks on seeded input, quick enough for every run of the tests.

#![cfg(feature = "cli")]

use fastrand::Rng;

use crate::common::one_in;
use crate::fuzzed;

fn run(rounds: usize, check: fn(&[u8]), mut byte: impl FnMut(&mut Rng) -> u8) {
    let mut random = Rng::with_seed(1);
    for _ in one_in(7, 0..rounds) {
        check(&(0..random.usize(..200)).map(|_| byte(&mut random)).collect::<Vec<_>>());
    }
}

fn any(random: &mut Rng) -> u8 {
    random.u8(..)
}

#[test]
fn batches() {
    run(500, fuzzed::batch::check, any);
}

#[test]
fn packets() {
    run(700, fuzzed::packets::check, any);
}

#[test]
fn c_calls() {
    run(6000, fuzzed::c_calls::check, any);
}

#[test]
fn streams() {
    run(1000, fuzzed::streams::check, any);
}

#[test]
fn the_file_reader() {
    run(1000, fuzzed::readers::check_file, any);
}

#[test]
fn the_text_reader() {
    run(20_000, fuzzed::readers::check_text, |random| {
        *random.choice(b"000111000111  ,, ;\n\n\r\n0192.e-[]()/*#@_x\"'").unwrap()
    });
}

#[test]
fn the_capture_reader() {
    run(20_000, fuzzed::readers::check_capture, any);
}

#[test]
fn the_codebook_reader() {
    run(50_000, fuzzed::readers::check_codebook, any);
}
