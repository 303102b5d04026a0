//! `cwc explain`.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use cwc::geometry::{Piece, tuples};
use cwc::{Layout, Options};

use crate::arguments::Explain;

/// Longer words are not drawn.
const WIDEST: u32 = 128;

fn parse_payload(hex: &str, k: usize) -> Result<Vec<u8>> {
    let digits: Option<Vec<u32>> =
        hex.trim_start_matches("0x").chars().map(|digit| digit.to_digit(16)).collect();
    let digits = digits
        .filter(|digits| digits.len() % 2 == 0)
        .context("the payload must be pairs of hexadecimal digits")?;
    let mut bytes: Vec<u8> = digits.chunks(2).map(|pair| (16 * pair[0] + pair[1]) as u8).collect();
    ensure!(
        (k..8 * bytes.len()).all(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 0),
        "the payload has more than this code's {k} bits"
    );
    bytes.resize(k.div_ceil(8), 0);
    Ok(bytes)
}

fn sample_payload(k: usize) -> Vec<u8> {
    let byte = |index: usize| {
        let bits = (k - 8 * index).min(8);
        ((151 * index + 43) % (1 << bits)) as u8
    };
    (0..k.div_ceil(8)).map(byte).collect()
}

fn spaced(numbers: &[u32]) -> String {
    numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(" ")
}

pub fn run(arguments: &Explain, out: &mut impl Write) -> Result<()> {
    let codec = arguments.code.codec(Options::new())?;
    let n = codec.length();
    let w = codec.weight();
    let k = codec.payload_bits() as usize;
    let payload = match &arguments.payload {
        Some(hex) => parse_payload(hex, k)?,
        None => sample_payload(k),
    };
    let mut word = vec![0; codec.coded_size(Layout::Slots, 1)?];
    codec.encode(Layout::Slots, 1, &payload, &mut word)?;

    let rarer = u8::from(2 * w <= n);
    let positions: Vec<u32> = (1..)
        .zip(&word)
        .filter(|(_, slot)| **slot == rarer)
        .map(|(position, _)| position)
        .collect();
    let point =
        tuples::inverse(n, &positions).context("the codec and the paper's formulas disagree")?;
    let trace =
        tuples::forward(n, &point).context("the paper's formulas disagree with each other")?;

    let hex: String = payload.iter().map(|byte| format!("{byte:02x}")).collect();
    writeln!(out, "The ({n},{w}) code carries {k} bits a block. Payload: {hex}")?;
    let symbol = if rarer == 1 { "ones" } else { "zeros, which are fewer than the ones" };
    writeln!(
        out,
        "Each step turns a digit into a position y, sorts it in at i0, moves j0 positions from the"
    )?;
    writeln!(
        out,
        "front to the back, and shifts all down. Positions count from 1, and are those of the {symbol}.\n"
    )?;
    writeln!(out, "step    radix    digit        y    i0    j0    shift  positions")?;
    let sides = tuples::brick(n, point.len() as u32);
    for (index, (side, step)) in sides.into_iter().zip(trace).enumerate() {
        let y = point[index];
        let Piece { i0, j0 } = step.piece;
        let radix = side.end() - side.start() + 1;
        let digit = y - side.start();
        writeln!(
            out,
            "{:>4} {radix:>8} {digit:>8} {y:>8} {i0:>5} {j0:>5} {:>8}  {}",
            index + 1,
            step.shift,
            spaced(&step.positions)
        )?;
    }
    let slots = Vec::from_iter(positions.iter().map(|position| position - 1));
    writeln!(out, "\nslots, from 0: {}", spaced(&slots))?;
    if n <= WIDEST {
        let digits = String::from_iter(word.iter().map(|slot| char::from(b'0' + slot)));
        writeln!(out, "word: {digits}")?;
    }
    Ok(())
}
