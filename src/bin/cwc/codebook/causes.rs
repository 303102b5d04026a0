//! Why a table was refused, where the reading that got furthest would blame something else.

use std::collections::HashMap;

use clap::ValueEnum;

use super::super::text::values::{is_missing, shown};
use super::rows::{Row, is_name, starts_with_digit};
use super::spelling::{Shape, Spelling};

/// A better reason for refusing `all` the rows, if there is one. `is_table` tells whether some rows can be read.
pub fn find(
    all: &[Row<'_>],
    shape: Shape,
    is_table: impl Fn(&[Row<'_>]) -> bool,
) -> Option<String> {
    let has_digits = |row: &&Row<'_>| row.cells.iter().any(|cell| starts_with_digit(cell));
    let rows = Vec::from_iter(all.iter().filter(has_digits));
    // An empty cell at either end of a row may only be a remark that was left out, so that is blamed last.
    memory_heading(all)
        .or_else(|| missing_value(all))
        .or_else(|| two_words(&rows, shape))
        .or_else(|| empty_cell(&rows).filter(|_| rows.iter().any(|row| row.has_gap())))
        .or_else(|| remarks(all, shape, is_table))
        .or_else(|| empty_cell(&rows))
}

fn memory_heading(rows: &[Row<'_>]) -> Option<String> {
    rows.iter().find_map(|row| {
        let (format, last) = match &row.cells[0].to_ascii_lowercase()[..] {
            b"memory_initialization_radix" | b"memory_initialization_vector" => {
                (".coe", "memory_initialization_vector=")
            }
            b"address_radix" | b"data_radix" | b"content" => (".mif", "BEGIN"),
            _ => return None,
        };
        let advice = format!("delete everything up to and including `{last}`");
        Some(format!("line {} is part of a {format} file's heading: {advice}", row.line))
    })
}

/// Finds `NaN` or the like, in a column that is not one of names.
fn missing_value(rows: &[Row<'_>]) -> Option<String> {
    let table = Vec::from_iter(rows.iter().skip_while(|row| row.is_prose()));
    let has_names = |column| {
        table.iter().any(|row| row.cells.get(column).is_some_and(|cell: &&[u8]| is_name(cell)))
    };
    let (row, column) = table
        .iter()
        .find_map(|row| Some((row, row.cells.iter().position(|cell| is_missing(cell))?)))?;
    if has_names(column) {
        return None;
    }
    Some(format!(
        "line {}: {} stands for a value that is missing",
        row.line,
        shown(row.cells[column])
    ))
}

/// Finds a table in which every row has a word in each of two places, and those differ.
fn two_words(rows: &[&Row<'_>], shape: Shape) -> Option<String> {
    // The first row is left out, since a header may number its columns.
    let rows = rows.get(1..)?;
    let line = rows.first()?.line;
    for &spelling in Spelling::value_variants() {
        for width in spelling.widths(shape) {
            if has_two_columns(rows, shape, spelling, width) {
                let advice = "a value can have only one, so delete the other column";
                return Some(format!("line {line} has two words, as each row does: {advice}"));
            }
        }
    }
    None
}

/// Whether words of `width` cells start in one of the first columns, and other words soon after them.
fn has_two_columns(rows: &[&Row<'_>], shape: Shape, spelling: Spelling, width: usize) -> bool {
    let word_at = |row: &Row<'_>, at: usize| {
        let word = spelling.read(row.cells.get(at..at + width)?, shape.n).ok()?;
        let weight = word.iter().filter(|&&slot| slot == 1).count();
        (weight == shape.w).then_some(word)
    };
    let column_at =
        |at| rows.iter().take(64).map(|row| word_at(row, at)).collect::<Option<Vec<_>>>();
    for at in 0..rows[0].cells.len().min(8) {
        let Some(words) = column_at(at) else { continue };
        let mut later_columns = (at + width..at + width + 3).filter_map(column_at);
        if later_columns.any(|others| others != words) {
            return true;
        }
    }
    false
}

/// Finds a table that can be read from only the first few cells of each row, or only the last few.
fn remarks(all: &[Row<'_>], shape: Shape, is_table: impl Fn(&[Row<'_>]) -> bool) -> Option<String> {
    for width in [1, shape.w, shape.n] {
        for count in width..width + 3 {
            for keeps_first in [true, false] {
                let (rows, remark) = without_remarks(all, count, keeps_first);
                if let Some((line, name)) = remark
                    && is_table(&rows)
                {
                    let advice = "delete that column, or put each remark last and start it with #";
                    return Some(format!("line {line} has a remark, {name}: {advice}"));
                }
            }
        }
    }
    None
}

/// A name with a digit, such as `S2`, may number its row, so it is not safe to delete.
fn is_remark(cell: &[u8]) -> bool {
    is_name(cell) && !cell.iter().any(u8::is_ascii_digit)
}

/// Keeps the first or the last `count` cells of each row. It also gives the first name that a row of data
/// loses, with its line.
fn without_remarks<'a>(
    all: &[Row<'a>],
    count: usize,
    keeps_first: bool,
) -> (Vec<Row<'a>>, Option<(usize, String)>) {
    let mut rows = Vec::new();
    let mut remark = None;
    for row in all {
        let count = count.min(row.cells.len());
        let (kept, dropped) = if keeps_first {
            row.cells.split_at(count)
        } else {
            let (before, last) = row.cells.split_at(row.cells.len() - count);
            (last, before)
        };
        let is_data = kept.iter().any(|cell| starts_with_digit(cell));
        if is_data && remark.is_none() {
            let first = dropped.iter().find(|cell| is_remark(cell));
            remark = first.map(|name| (row.line, shown(name)));
        }
        rows.push(Row::of(kept.to_vec()));
    }
    (rows, remark)
}

/// Finds a row that has as many separators as most have, but fewer values.
fn empty_cell(rows: &[&Row<'_>]) -> Option<String> {
    let mut shapes = HashMap::new();
    for row in rows {
        *shapes.entry((row.cells.len(), row.separators)).or_insert(0) += 1;
    }
    let (&commonest, _) = shapes.iter().max_by_key(|&(&shape, &count)| (count, shape))?;
    let (cells, separators) = commonest;
    if separators == 0 {
        return None;
    }
    let row = rows.iter().find(|row| row.separators == separators && row.cells.len() < cells)?;
    Some(format!("line {} has an empty cell: fill it in", row.line))
}
