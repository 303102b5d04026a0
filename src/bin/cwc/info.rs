//! `cwc info`.

use std::io::Write;

use anyhow::{Context, Result};
use cwc::{CodeInfo, Method};
use serde_json::json;

use crate::advice::best_method;
use crate::arguments::Info;

pub fn run(arguments: &Info, out: &mut impl Write) -> Result<()> {
    let (n, w) = (arguments.n.unwrap_or(0), arguments.w.unwrap_or(0));
    let find = |method| match arguments.duty {
        Some(duty) => CodeInfo::search(method, duty, arguments.max_n),
        None => CodeInfo::new(method, n, w),
    };
    let rows: Vec<_> = Method::ALL.iter().map(|&method| (method, find(method))).collect();
    if rows.iter().all(|(_, found)| found.is_err()) {
        rows[0].1.context("no method serves")?;
    }

    let advice = arguments.duty.is_none().then(|| best_method(n, w)).flatten();
    if arguments.json {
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
        return Ok(writeln!(out, "{report:#}")?);
    }

    writeln!(
        out,
        "method                 n        w        k   best k  bits/slot    eta1  etabar     eta"
    )?;
    for (method, found) in rows {
        match found {
            Ok(CodeInfo {
                length,
                weight,
                payload_bits,
                best_payload_bits,
                method_efficiency,
                length_efficiency,
                efficiency,
                ..
            }) => {
                let rate = f64::from(payload_bits) / f64::from(length);
                write!(
                    out,
                    "{method:<15} {length:>8} {weight:>8} {payload_bits:>8} {best_payload_bits:>8} {rate:>10.5}"
                )?;
                writeln!(
                    out,
                    " {method_efficiency:>7.4} {length_efficiency:>7.4} {efficiency:>7.4}"
                )?;
            }
            Err(error) => writeln!(out, "{method:<15} {error}")?,
        }
    }
    if let Some((method, reason)) = advice {
        writeln!(out, "\nTake --method {method}: {reason}.")?;
    }
    Ok(())
}
