//! `cwc bench`.

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cwc::{Codec, Error, Layout, Method, Options};
use serde_json::json;

use crate::arguments::{Bench, Code};

const TIME_EACH_WAY: Duration = Duration::from_millis(200);
const MAX_BATCH_SIZE: usize = 1 << 30;

/// The best time of a call, in nanoseconds. Short calls are timed in runs, to hide the clock.
fn best_time(mut call: impl FnMut() -> Result<(), Error>) -> Result<f64> {
    let begun = Instant::now();
    let mut calls = 1;
    let mut best = f64::INFINITY;
    while begun.elapsed() < TIME_EACH_WAY {
        let start = Instant::now();
        for _ in 0..calls {
            call()?;
        }
        let took = start.elapsed();
        best = best.min(took.as_secs_f64() * 1e9 / f64::from(calls));
        if took < Duration::from_millis(1) {
            calls *= 2;
        }
    }
    Ok(best)
}

/// Nanoseconds a block, to encode and to decode.
fn measure(codec: &Codec, layout: Layout, blocks: usize) -> Result<[f64; 2]> {
    let size = codec.coded_size(layout, blocks)?;
    ensure!(
        size <= MAX_BATCH_SIZE,
        "{blocks} blocks take {size} bytes, past the limit of {MAX_BATCH_SIZE}"
    );
    let mut payload = vec![0; codec.payload_size(blocks)?];
    // Spare bits in a last byte stay zero, as decoding leaves them.
    let whole_bytes = blocks * codec.payload_bits() as usize / 8;
    fastrand::Rng::with_seed(1).fill(&mut payload[..whole_bytes]);
    let mut coded = vec![0; size];
    let mut decoded = vec![0; payload.len()];
    let encode = best_time(|| codec.encode(layout, blocks, &payload, &mut coded))?;
    let decode = best_time(|| codec.decode(layout, blocks, &coded, &mut decoded, None))?;
    ensure!(decoded == payload, "the round trip failed");
    Ok([encode, decode].map(|time| time / blocks as f64))
}

/// The method that was `asked` for, or else each that serves the code. If none does, the default one will say why.
fn methods_to_measure(code: Code, asked: Option<Method>) -> Vec<Method> {
    if let Some(method) = asked {
        return vec![method];
    }
    let serves = |method: &Method| method.payload_bits(code.n, code.w).is_ok();
    let methods = Vec::from_iter(Method::ALL.iter().copied().filter(serves));
    if methods.is_empty() { vec![Method::default()] } else { methods }
}

pub fn run(arguments: &Bench, out: &mut impl Write) -> Result<()> {
    let &Bench { code, method, layout, blocks, threads, json } = arguments;
    let methods = methods_to_measure(code, method);
    let mut rows = Vec::new();
    let mut routes = String::new();
    for (index, &method) in methods.iter().enumerate() {
        let codec = code.codec(Options::new().method(method).threads(threads))?;
        let word_size = codec.coded_size(layout, 1)?;
        let blocks = match blocks {
            Some(blocks) => blocks as usize,
            None => ((1 << 20) / word_size).clamp(1, 1 << 16),
        };
        let k = codec.payload_bits();
        let backend = codec.backend();
        let [encode, decode] = measure(&codec, layout, blocks)?;
        let encode_rate = f64::from(k) / encode;
        let decode_rate = f64::from(k) / decode;
        let encode_route = codec.encoding_route(layout, blocks)?;
        let decode_route = codec.decoding_route(layout, blocks)?;
        if json {
            rows.push(json!({
                "method": method.name(),
                "backend": backend.name(),
                "blocks": blocks,
                "payload_bits": k,
                "encode_ns_per_block": encode,
                "decode_ns_per_block": decode,
                "encode_gbit_per_s": encode_rate,
                "decode_gbit_per_s": decode_rate,
                "encode_route": encode_route,
                "decode_route": decode_route,
            }));
            continue;
        }
        if index == 0 {
            writeln!(
                out,
                "({},{}), {}, {backend}, blocks a batch: {blocks}, threads: {}",
                code.n,
                code.w,
                layout.name(),
                threads.max(1)
            )?;
            writeln!(out, "method                 k   encode ns   Gbit/s   decode ns   Gbit/s")?;
        }
        writeln!(
            out,
            "{method:<15} {k:>8} {encode:>11.1} {encode_rate:>8.3} {decode:>11.1} {decode_rate:>8.3}"
        )?;
        routes += &format!("\n{method}\n  encoding: {encode_route}\n  decoding: {decode_route}\n");
    }
    write!(out, "{routes}")?;
    if json {
        let report = json!({
            "n": code.n,
            "w": code.w,
            "layout": layout.name(),
            "threads": threads.max(1),
            "methods": rows,
        });
        writeln!(out, "{report:#}")?;
    }
    Ok(())
}
