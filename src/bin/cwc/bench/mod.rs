//! `cwc bench`. The project's own benchmarks use `timer`, `job`, `workload` and `machine` too, so those four use nothing
//! else of the program.

mod case;
mod job;
mod machine;
mod record;
mod row;
mod saved;
mod table;
mod timer;
mod workload;

use std::io::Write;

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::arguments::Bench;
use crate::complain;
use case::Trial;
use row::{Row, name_of};
use saved::Saved;
use table::Table;

/// The rows of a race are all in memory at once. It takes no more rows once their words are this large.
const RACE_BYTES: usize = 256 << 20;

pub fn run(arguments: &Bench, out: &mut impl Write) -> Result<()> {
    let saved = arguments.compare.as_deref().map(Saved::read).transpose()?;
    let trials = match &saved {
        Some(saved) if !arguments.chooses_rows() => case::repeated(saved.cases())?,
        _ => case::asked_for(arguments)?,
    };
    let cpu = machine::cpu();
    if let Some(saved) = &saved {
        for warning in saved.warnings(&trials, &cpu)? {
            complain(format_args!("warning: {warning}"));
        }
    }

    let table = Table::new(&trials, saved.is_some());
    let is_table = !arguments.json && !arguments.csv;
    if is_table {
        table.write_heading(&trials[0], &cpu, out)?;
    }
    let progress = progress_bar(trials.len());
    let mut rows = Vec::new();
    for race in races(&trials) {
        progress.set_message(race[0].case.code.to_string());
        for mut row in row::measure(race)? {
            if let Some(saved) = &saved {
                saved.compare(&mut row);
            }
            if arguments.csv {
                progress.suspend(|| record::write_csv(&row, &cpu, rows.is_empty(), out))?;
            } else if is_table {
                progress.suspend(|| table.write_row(&row, out))?;
            }
            progress.inc(1);
            rows.push(row);
        }
    }
    drop(progress);

    if arguments.json {
        record::write_json(&rows, &cpu, out)?;
    } else if is_table && !arguments.codes().is_empty() {
        table::write_routes(&rows, out)?;
    }
    match arguments.fail_under {
        Some(least) => check_speed_ups(&rows, least),
        None => Ok(()),
    }
}

/// It shows only on a terminal.
fn progress_bar(rows: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("timing {msg} {wide_bar} {pos}/{len} rows");
    let bar = ProgressBar::new(rows as u64).with_finish(ProgressFinish::AndClear);
    bar.with_style(style.expect("the template is valid"))
}

/// Cuts the trials into those that take turns with one another, which are of one code.
fn races(trials: &[Trial]) -> Vec<&[Trial]> {
    let mut races = Vec::new();
    let mut start = 0;
    let mut size = 0;
    for (index, trial) in trials.iter().enumerate() {
        size += trial.size;
        let next = trials.get(index + 1);
        let has_room = size < RACE_BYTES;
        if !has_room || next.is_none_or(|next| next.case.code != trial.case.code) {
            races.push(&trials[start..=index]);
            start = index + 1;
            size = 0;
        }
    }
    races
}

/// Fails if any row is under `least` times its saved speed, and names the worst.
fn check_speed_ups(rows: &[Row], least: f64) -> Result<()> {
    let mut slow = Vec::new();
    for row in rows {
        let changes =
            row.halves.iter().filter_map(|half| Some((half.change?.speed_up, half.direction)));
        let worst = changes.min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((speed_up, direction)) = worst
            && speed_up < least
        {
            slow.push((speed_up, direction, row.case));
        }
    }
    let Some(&(speed_up, direction, case)) = slow.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Ok(());
    };
    bail!(
        "{} of the rows are under {least} times the saved speed; the worst is {speed_up:.2}, to {} {}, {}, {}, blocks: {}",
        slow.len(),
        name_of(direction),
        case.code,
        case.method,
        case.job,
        case.blocks
    )
}
