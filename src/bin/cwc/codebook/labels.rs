//! The columns beside a table's words. A label is its word's number.

use super::rows::{Row, starts_with_digit};
use super::spelling::{Spelling, Word, small_number};

/// Each row's number, which is its place unless one of `columns` says otherwise.
pub fn numbers_of(
    rows: &[Row<'_>],
    columns: impl Iterator<Item = usize>,
    words: &[Word],
    has_header: bool,
) -> Result<Vec<usize>, String> {
    let mut numbers = None;
    for column in columns {
        let cells = Vec::from_iter(rows.iter().map(|row| row.cells[column]));
        let found = match labels_of(rows, &cells) {
            Ok(found) => found,
            Err(_) if repeats_the_words(&cells, words) => continue,
            Err(_) if column == 0 && has_header && counts_rows_from_one(&cells) => continue,
            Err(fault) if cells.iter().any(|cell| starts_with_digit(cell)) => return Err(fault),
            Err(_) => match numbers_in_names(&cells) {
                Some(found) if !found.is_sorted() => checked(rows, found)?,
                _ => continue,
            },
        };
        if *numbers.get_or_insert_with(|| found.clone()) != found {
            return Err("two of its columns number the words differently".to_owned());
        }
    }
    Ok(numbers.unwrap_or_else(|| (0..rows.len()).collect()))
}

/// No two bases can make different labels from 0 up of the same cells.
fn labels_of(rows: &[Row<'_>], cells: &[&[u8]]) -> Result<Vec<usize>, String> {
    let mut in_bases = [2, 8, 10, 16].into_iter().filter_map(|base| {
        Some((
            base,
            checked(
                rows,
                cells.iter().map(|cell| small_number(cell, base)).collect::<Option<_>>()?,
            ),
        ))
    });
    // A fault is told in the least base that could be meant, but few people mean octal.
    let first = in_bases
        .clone()
        .find(|&(base, _)| base != 8)
        .ok_or("a column beside its words has both numbers and other things")?;
    in_bases.find(|(_, labels)| labels.is_ok()).unwrap_or(first).1
}

fn checked(rows: &[Row<'_>], labels: Vec<usize>) -> Result<Vec<usize>, String> {
    let mut lines = vec![None; rows.len()];
    for (row, &label) in rows.iter().zip(&labels) {
        if let Some(first) = lines.get_mut(label).and_then(|line| line.replace(row.line)) {
            return Err(format!("line {} repeats the label {label} of line {first}", row.line));
        }
    }
    match lines.iter().position(Option::is_none) {
        Some(gap) => {
            Err(format!("no word has the label {gap}: labels must count from 0, with no gap"))
        }
        None => Ok(labels),
    }
}

/// A standard often gives each word both in bits and as a number.
fn repeats_the_words(cells: &[&[u8]], words: &[Word]) -> bool {
    [Spelling::Bits, Spelling::Decimal, Spelling::Hex].into_iter().any(|spelling| {
        cells
            .iter()
            .zip(words)
            .all(|(cell, word)| spelling.read(&[cell], word.len()).as_ref() == Ok(word))
    })
}

/// R and spreadsheets do so, and it says nothing but the order that the rows have anyway.
fn counts_rows_from_one(cells: &[&[u8]]) -> bool {
    cells.iter().zip(1..).all(|(cell, place)| small_number(cell, 10) == Some(place))
}

/// The numbers of names such as `S0` and `S1`, which differ in nothing else.
fn numbers_in_names(cells: &[&[u8]]) -> Option<Vec<usize>> {
    let stem = &cells[0][..cells[0].iter().rposition(|letter| !letter.is_ascii_digit())? + 1];
    let number = |cell: &&[u8]| str::from_utf8(cell.strip_prefix(stem)?).ok()?.parse().ok();
    cells.iter().map(number).collect()
}
