//! Why a table was refused, where the reading that got furthest would blame something else.

use std::collections::HashMap;

use clap::ValueEnum;

use super::rows::{Row, is_name, starts_with_digit};
use super::spelling::{Shape, Spelling, shown};

/// `is_table` tells whether some rows can be read.
pub fn find(
    all: &[Row<'_>],
    shape: Shape,
    is_table: impl Fn(&[Row<'_>]) -> bool,
) -> Option<String> {
    let has_digits = |row: &&Row<'_>| row.cells.iter().any(|cell| starts_with_digit(cell));
    let rows = Vec::from_iter(all.iter().filter(has_digits));
    memory_heading(all)
        .or_else(|| two_words(&rows, shape))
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

/// Whether every row has a word in each of two places, and those differ.
fn two_words(rows: &[&Row<'_>], shape: Shape) -> Option<String> {
    // A header may number its columns.
    let (first, rows) = (rows.get(1)?, &rows[1..]);
    let columns_of = |spelling: Spelling, width: usize| {
        let word = move |row: &&Row<'_>, at: usize| {
            let word = spelling.read(row.cells.get(at..at + width)?, shape.n).ok()?;
            (word.iter().filter(|&&slot| slot == 1).count() == shape.w).then_some(word)
        };
        let column = |at| rows.iter().take(64).map(|row| word(row, at)).collect::<Option<Vec<_>>>();
        let starts = (0..first.cells.len().min(8)).filter_map(|at| Some((at, column(at)?)));
        let differs = |(at, words): (usize, _)| {
            (at + width..at + width + 3).filter_map(column).any(|others| others != words)
        };
        starts.into_iter().any(differs)
    };
    let is_found = Spelling::value_variants().iter().any(|&spelling| {
        spelling.widths(shape).into_iter().any(|width| columns_of(spelling, width))
    });
    let advice = "a value can have only one, so delete the other column";
    is_found.then(|| format!("line {} has two words, as each row does: {advice}", first.line))
}

/// Whether the table can be read without what follows, or comes before, the first or last few cells of each row.
fn remarks(
    all: &[Row<'_>],
    Shape { n, w }: Shape,
    is_table: impl Fn(&[Row<'_>]) -> bool,
) -> Option<String> {
    let counts = [1, w, n].into_iter().flat_map(|width| width..width + 3);
    counts.flat_map(|count| [(count, true), (count, false)]).find_map(|(count, keeps_first)| {
        let (mut rows, mut remark) = (Vec::new(), None);
        for row in all {
            let count = count.min(row.cells.len());
            let cut = if keeps_first { count } else { row.cells.len() - count };
            let (left, right) = row.cells.split_at(cut);
            let (kept, dropped) = if keeps_first { (left, right) } else { (right, left) };
            let is_data = kept.iter().any(|cell| starts_with_digit(cell));
            let name = dropped.iter().find(|cell| is_data && is_name(cell));
            remark = remark.or(name.map(|name| (row.line, shown(name))));
            rows.push(Row::of(kept.to_vec()));
        }
        let (line, name) = remark.filter(|_| is_table(&rows))?;
        let advice = "delete that column, or put each remark last and start it with #";
        Some(format!("line {line} has a remark, {name}: {advice}"))
    })
}

/// A row that has as many separators as most have, but fewer values.
fn empty_cell(rows: &[&Row<'_>]) -> Option<String> {
    let mut shapes = HashMap::new();
    rows.iter().for_each(|row| *shapes.entry((row.cells.len(), row.separators)).or_insert(0) += 1);
    let (&(cells, separators), _) = shapes.iter().max_by_key(|&(&shape, &count)| (count, shape))?;
    let row = rows
        .iter()
        .find(|row| separators > 0 && row.separators == separators && row.cells.len() < cells)?;
    Some(format!("line {} has an empty cell: fill it in", row.line))
}
