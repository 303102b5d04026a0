//! `cwc bench`.

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cwc::{Codec, Error, Layout, Method, Options};
use serde_json::json;

use crate::arguments::Bench;

const TIME_EACH_WAY: Duration = Duration::from_millis(200);
const MAX_BATCH_SIZE: usize = 1 << 30;

/// The best time of a call, in nanoseconds. Short calls are timed in runs, to hide the clock.
fn best_time(mut call: impl FnMut() -> Result<(), Error>) -> Result<f64> {
    let (begun, mut calls, mut best) = (Instant::now(), 1, f64::INFINITY);
    while begun.elapsed() < TIME_EACH_WAY {
        let start = Instant::now();
        (0..calls).try_for_each(|_| call())?;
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
    fastrand::Rng::with_seed(1).fill(&mut payload[..blocks * codec.payload_bits() as usize / 8]);
    let (mut coded, mut decoded) = (vec![0; size], vec![0; payload.len()]);
    let encode = best_time(|| codec.encode(layout, blocks, &payload, &mut coded))?;
    let decode = best_time(|| codec.decode(layout, blocks, &coded, &mut decoded, None))?;
    ensure!(decoded == payload, "the round trip failed");
    Ok([encode, decode].map(|time| time / blocks as f64))
}

pub fn run(arguments: &Bench, out: &mut impl Write) -> Result<()> {
    let &Bench { code, method, layout, blocks, threads, json } = arguments;
    let mut methods: Vec<Method> = Method::ALL
        .iter()
        .copied()
        .filter(|method| method.payload_bits(code.n, code.w).is_ok())
        .collect();
    if method.is_some() || methods.is_empty() {
        methods = vec![method.unwrap_or_default()];
    }
    let (mut rows, mut routes) = (Vec::new(), String::new());
    for (index, &method) in methods.iter().enumerate() {
        let codec = code.codec(Options::new().method(method).threads(threads))?;
        let word_size = codec.coded_size(layout, 1)?;
        let blocks =
            blocks.map_or(((1 << 20) / word_size).clamp(1, 1 << 16), |blocks| blocks as usize);
        let (k, backend) = (codec.payload_bits(), codec.backend());
        let [encode, decode] = measure(&codec, layout, blocks)?;
        let [encode_rate, decode_rate] = [encode, decode].map(|time| f64::from(k) / time);
        let (encode_route, decode_route) =
            (codec.encoding_route(layout, blocks)?, codec.decoding_route(layout, blocks)?);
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
        writeln!(
            out,
            "{:#}",
            json!({ "n": code.n, "w": code.w, "layout": layout.name(), "threads": threads.max(1), "methods": rows })
        )?;
    }
    Ok(())
}
