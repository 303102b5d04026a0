//! Rows as a table for people.

use std::io::{self, Write};

use super::case::{Case, Trial};
use super::row::{Half, Row};
use super::workload::Direction;

/// The columns that say what a row measures.
const CASE_HEADINGS: [&str; 6] = ["code", "method", "k", "job", "blocks", "threads"];
/// The widths of the columns of one direction's figures.
const TIME: usize = 9;
const SPREAD: usize = 5;
const RATE: usize = 7;
const CALL: usize = 8;
const CHANGE: usize = 8;

/// The columns that a run needs. They are chosen before it starts, so that each row can be printed at once.
pub struct Table {
    /// The width of each of [`CASE_HEADINGS`], or 0 if that column is left out.
    widths: [usize; 6],
    has_small_calls: bool,
    is_comparison: bool,
}

fn case_cells(case: &Case, k: u32) -> [String; 6] {
    let Case { code, method, job, blocks, threads, .. } = case;
    [
        code.to_string(),
        method.to_string(),
        k.to_string(),
        job.to_string(),
        blocks.to_string(),
        threads.to_string(),
    ]
}

/// About three figures, and no exponent.
fn figure(value: f64) -> String {
    let decimals = match value {
        ..1.0 => 3,
        ..10.0 => 2,
        ..100.0 => 1,
        _ => 0,
    };
    format!("{value:.decimals$}")
}

impl Table {
    pub fn new(trials: &[Trial], is_comparison: bool) -> Self {
        let mut widths = CASE_HEADINGS.map(str::len);
        for trial in trials {
            for (width, cell) in
                widths.iter_mut().zip(case_cells(&trial.case, trial.codec.payload_bits()))
            {
                *width = cell.len().max(*width);
            }
        }
        if trials.iter().all(|trial| trial.case.threads == 1) {
            let [.., threads] = &mut widths;
            *threads = 0;
        }
        let has_small_calls = trials.iter().any(|trial| trial.case.is_small_call());
        Self { widths, has_small_calls, is_comparison }
    }

    /// Names go to the left of their columns, and numbers to the right.
    fn case_part(&self, cells: [String; 6]) -> String {
        let mut part = String::new();
        for ((cell, heading), width) in cells.iter().zip(CASE_HEADINGS).zip(self.widths) {
            match heading {
                _ if width == 0 => {}
                "code" | "method" | "job" => part += &format!("{cell:<width$} "),
                _ => part += &format!("{cell:>width$} "),
            }
        }
        part
    }

    fn half_part(&self, [time, spread, rate, call, p99, change]: [String; 6]) -> String {
        let mut part = format!("|{time:>TIME$} {spread:<SPREAD$}{rate:>RATE$} ");
        if self.has_small_calls {
            part += &format!("{call:>CALL$} {p99:>CALL$} ");
        }
        if self.is_comparison {
            part += &format!("{change:>CHANGE$} ");
        }
        part
    }

    pub fn write_heading(&self, first: &Trial, cpu: &str, out: &mut impl Write) -> io::Result<()> {
        let version = env!("CARGO_PKG_VERSION");
        let backend = first.codec.backend();
        writeln!(out, "cwc {version} on {cpu}, {backend}, layout {}", first.case.layout)?;
        writeln!(out, "A time is the median, and its spread holds four runs in five.")?;
        if self.is_comparison {
            writeln!(
                out,
                "A speed-up compares the best runs. One that is marked ~ is within their noise."
            )?;
        }

        let case = self.case_part(CASE_HEADINGS.map(str::to_owned));
        let half = self
            .half_part(["ns/block", "", "Gbit/s", "ns/call", "p99", "speed-up"].map(str::to_owned));
        let case_width = case.len();
        let half_width = half.len();
        writeln!(out, "\n{:case_width$}{:half_width$}| decode", "", "| encode")?;
        writeln!(out, "{case}{half}{}", half.trim_end())
    }

    pub fn write_row(&self, row: &Row, out: &mut impl Write) -> io::Result<()> {
        let mut line = self.case_part(case_cells(&row.case, row.payload_bits));
        for direction in [Direction::Encode, Direction::Decode] {
            line += &self.half_part(row.half(direction).map(half_cells).unwrap_or_default());
        }
        writeln!(out, "{}", line.trim_end())
    }
}

fn half_cells(half: &Half) -> [String; 6] {
    let change = half.change.map(|change| {
        let mark = if change.is_within_noise { "~" } else { "" };
        format!("{mark}{:.2}", change.speed_up)
    });
    [
        figure(half.timing.median),
        format!("±{:.0}%", 100.0 * half.timing.spread),
        figure(half.gbit_per_s),
        half.latency.map(|call| format!("{:.0}", call.median)).unwrap_or_default(),
        half.latency.map(|call| format!("{:.0}", call.p99)).unwrap_or_default(),
        change.unwrap_or_default(),
    ]
}

/// Writes the route of each row that has one.
pub fn write_routes(rows: &[Row], out: &mut impl Write) -> io::Result<()> {
    for row in rows {
        let route_of = |direction| row.half(direction)?.route.as_ref();
        let Some(encoding) = route_of(Direction::Encode) else { continue };
        let Some(decoding) = route_of(Direction::Decode) else { continue };
        let Case { code, method, blocks, threads, .. } = row.case;
        writeln!(out, "\n{code}, {method}, blocks: {blocks}, threads: {threads}")?;
        writeln!(out, "  encoding: {encoding}\n  decoding: {decoding}")?;
    }
    Ok(())
}
