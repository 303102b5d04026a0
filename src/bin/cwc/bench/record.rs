//! Rows as named fields, for JSON and CSV. `saved.rs` reads the JSON back.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::case::Case;
use super::job::Job;
use super::row::{Half, Row, name_of};
use super::workload::Direction;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A name, and its value or null. Every row has the same fields, in the same order.
type Field = (String, Value);

fn fields(row: &Row) -> Vec<Field> {
    let Case { code, method, layout, threads, job, blocks } = row.case;
    let (packet_size, burst) = match job {
        Job::Packets { size, burst } => (Some(size), Some(burst)),
        _ => (None, None),
    };
    let damage = match job {
        Job::Damaged { share } => Some(share),
        _ => None,
    };
    let of_case = [
        ("n", json!(code.n)),
        ("w", json!(code.w)),
        ("method", json!(method.name())),
        ("layout", json!(layout.name())),
        ("job", json!(job.name())),
        ("blocks", json!(blocks)),
        ("threads", json!(threads)),
        ("packet_size", json!(packet_size)),
        ("burst", json!(burst)),
        ("damage", json!(damage)),
        ("backend", json!(row.backend.name())),
        ("payload_bits", json!(row.payload_bits)),
    ];
    let mut fields = Vec::from_iter(of_case.map(|(name, value)| (name.to_owned(), value)));
    for direction in [Direction::Encode, Direction::Decode] {
        let of_half = fields_of_half(row.half(direction), row.case.bits_a_block(row.payload_bits));
        fields
            .extend(of_half.map(|(name, value)| (format!("{}_{name}", name_of(direction)), value)));
    }
    fields
}

fn fields_of_half(half: Option<&Half>, bits_a_block: f64) -> [(&'static str, Value); 10] {
    let timing = half.map(|half| half.timing);
    let latency = half.and_then(|half| half.latency);
    let change = half.and_then(|half| half.change);
    [
        ("median_ns_per_block", json!(timing.map(|timing| timing.median))),
        ("median_gbit_per_s", json!(half.map(|half| half.gbit_per_s))),
        ("spread", json!(timing.map(|timing| timing.spread))),
        // The fields with the plain names are of the best run.
        ("ns_per_block", json!(timing.map(|timing| timing.best))),
        ("gbit_per_s", json!(timing.map(|timing| bits_a_block / timing.best))),
        ("ns_per_call", json!(latency.map(|latency| latency.median))),
        ("p99_ns_per_call", json!(latency.map(|latency| latency.p99))),
        ("speed_up", json!(change.map(|change| change.speed_up))),
        ("is_within_noise", json!(change.map(|change| change.is_within_noise))),
        ("route", json!(half.and_then(|half| half.route.as_ref()))),
    ]
}

pub fn write_json(rows: &[Row], cpu: &str, out: &mut impl Write) -> io::Result<()> {
    let object =
        |row| Map::from_iter(fields(row).into_iter().filter(|(_, value)| !value.is_null()));
    let objects = Vec::from_iter(rows.iter().map(object));
    let mut report = json!({ "cpu": cpu, "version": VERSION });
    // What all the rows share stands at the top too.
    for name in ["n", "w", "layout", "threads"] {
        if objects.iter().all(|object| object[name] == objects[0][name]) {
            report[name] = objects[0][name].clone();
        }
    }
    report["methods"] = json!(objects);
    writeln!(out, "{report:#}")
}

/// Writes a line of CSV, after the header if it `is_first`.
pub fn write_csv(row: &Row, cpu: &str, is_first: bool, out: &mut impl Write) -> io::Result<()> {
    let mut fields = fields(row);
    fields.extend([("cpu".to_owned(), json!(cpu)), ("version".to_owned(), json!(VERSION))]);
    let (names, values): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
    if is_first {
        writeln!(out, "{}", names.join(","))?;
    }
    writeln!(out, "{}", Vec::from_iter(values.into_iter().map(cell)).join(","))
}

fn cell(value: Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if text.contains([',', '"']) => {
            format!("\"{}\"", text.replace('"', "\"\""))
        }
        Value::String(text) => text,
        other => other.to_string(),
    }
}
