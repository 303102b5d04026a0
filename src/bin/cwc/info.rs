//! `cwc info`.

use std::io::Write;

use anyhow::{Context, Result};
use cwc::{CodeInfo, Error, Method};
use serde_json::json;

use crate::advice::best_method;
use crate::arguments::Info;

/// What one method makes of the code, or why it does not serve it.
type Row = (Method, Result<CodeInfo, Error>);
/// The method to take, and why.
type Advice = (Method, &'static str);

pub fn run(arguments: &Info, out: &mut impl Write) -> Result<()> {
    let n = arguments.n.unwrap_or(0);
    let w = arguments.w.unwrap_or(0);
    let find = |method| match arguments.duty {
        Some(duty) => CodeInfo::search(method, duty, arguments.max_n),
        None => CodeInfo::new(method, n, w),
    };
    let rows: Vec<_> = Method::ALL.iter().map(|&method| (method, find(method))).collect();
    if rows.iter().all(|(_, found)| found.is_err()) {
        rows[0].1.context("no method serves")?;
    }

    let advice = if arguments.duty.is_none() { best_method(n, w) } else { None };
    if arguments.json { write_json(&rows, advice, out) } else { write_table(&rows, advice, out) }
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
        Err(error) => json!({ "method": method.name(), "error": error.to_string() }),
    });
    let mut report = json!({ "methods": rows.collect::<Vec<_>>() });
    if let Some((method, reason)) = advice {
        report["advice"] = json!({ "method": method.name(), "reason": reason });
    }
    Ok(writeln!(out, "{report:#}")?)
}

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
