//! `cwc info`.

use std::io::Write;

use anyhow::{Result, bail};
use cwc::{CodeInfo, Error, Method};
use serde_json::json;

use crate::advice::best_method;
use crate::arguments::Info;

/// The search for the best rate would otherwise always end at the method's limit.
const USUAL_MAX_LENGTH: u32 = 1024;

/// What one method makes of the code, or why it does not serve it.
type Row = (Method, Result<CodeInfo, String>);
/// The method to take, and why.
type Advice = (Method, &'static str);

pub fn run(arguments: &Info, out: &mut impl Write) -> Result<()> {
    let n = arguments.n.unwrap_or(0);
    let w = arguments.w.unwrap_or(0);
    let find = |method| match (arguments.duty, arguments.bits) {
        (Some(duty), Some(bits)) => shortest(method, duty, bits, arguments.max_n),
        (Some(duty), None) => {
            let max_n = arguments.max_n.unwrap_or(USUAL_MAX_LENGTH);
            CodeInfo::search(method, duty, max_n).map_err(|error| error.to_string())
        }
        (None, _) => CodeInfo::new(method, n, w).map_err(|error| error.to_string()),
    };
    let rows: Vec<_> = Method::ALL.iter().map(|&method| (method, find(method))).collect();
    if let (_, Err(reason)) = &rows[0]
        && rows.iter().all(|(_, found)| found.is_err())
    {
        bail!("no method serves: {reason}");
    }

    let advice = if arguments.duty.is_none() { best_method(n, w) } else { None };
    if arguments.json { write_json(&rows, advice, out) } else { write_table(&rows, advice, out) }
}

fn shortest(method: Method, duty: f64, bits: u32, max_n: Option<u32>) -> Result<CodeInfo, String> {
    match CodeInfo::shortest(method, duty, bits) {
        Ok(info) if max_n.is_some_and(|max_n| info.length > max_n) => {
            Err(format!("the shortest such code has n = {}, which is past --max-n", info.length))
        }
        Ok(info) => Ok(info),
        Err(Error::NoSuchCode) => {
            Err(format!("there is no code of that duty cycle that carries {bits} bits"))
        }
        Err(error) => Err(error.to_string()),
    }
}

fn write_json(rows: &[Row], advice: Option<Advice>, out: &mut impl Write) -> Result<()> {
    let rows = rows.iter().map(|(method, found)| match found {
        Ok(info) => json!({
            "method": method.name(),
            "n": info.length,
            "w": info.weight,
            "payload_bits": info.payload_bits,
            "best_payload_bits": info.best_payload_bits,
            "method_efficiency": info.method_efficiency,
            "length_efficiency": info.length_efficiency,
            "efficiency": info.efficiency,
        }),
        Err(error) => json!({ "method": method.name(), "error": error }),
    });
    let mut report = json!({ "methods": rows.collect::<Vec<_>>() });
    if let Some((method, reason)) = advice {
        report["advice"] = json!({ "method": method.name(), "reason": reason });
    }
    Ok(writeln!(out, "{report:#}")?)
}

const LEGEND: &str = "\
k is the payload bits in a word, and best k is the most that any method could carry. eta1 is k as a share of
log2 C(n, w). etabar is log2 C(n, w) as a share of the limit for long words of this duty cycle. eta is their product.";

fn write_table(rows: &[Row], advice: Option<Advice>, out: &mut impl Write) -> Result<()> {
    writeln!(
        out,
        "method                 n        w        k   best k  bits/slot    eta1  etabar     eta"
    )?;
    for (method, found) in rows {
        match found {
            Ok(info) => writeln!(out, "{method:<15} {}", columns(info))?,
            Err(error) => writeln!(out, "{method:<15} {error}")?,
        }
    }
    writeln!(out, "\n{LEGEND}")?;
    if let Some((method, reason)) = advice {
        writeln!(out, "\nTake --method {method}: {reason}.")?;
    }
    Ok(())
}

fn columns(info: &CodeInfo) -> String {
    let CodeInfo { length, weight, payload_bits, best_payload_bits, .. } = *info;
    let CodeInfo { method_efficiency, length_efficiency, efficiency, .. } = *info;
    let rate = f64::from(payload_bits) / f64::from(length);
    let sizes = format!("{length:>8} {weight:>8} {payload_bits:>8} {best_payload_bits:>8}");
    let efficiencies =
        format!("{method_efficiency:>7.4} {length_efficiency:>7.4} {efficiency:>7.4}");
    format!("{sizes} {rate:>10.5} {efficiencies}")
}
