//! The columns beside a table's words. A label is its word's number.

use super::super::text::values::small_number;
use super::rows::{EMPTY_CELL, Row, starts_with_digit};
use super::spelling::{Spelling, Word};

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
            Err(_) if has_gaps_in_shuffled_names(&cells) => {
                return Err("its names number the words, but one is missing".to_owned());
            }
            Err(_) => match numbers_in_names(&cells) {
                Some(found) if !found.is_sorted() => checked(rows, found)?,
                _ => continue,
            },
        };
        if numbers.as_ref().is_some_and(|earlier| *earlier != found) {
            return Err("two of its columns number the words differently".to_owned());
        }
        numbers = Some(found);
    }
    Ok(numbers.unwrap_or_else(|| (0..rows.len()).collect()))
}

/// Reads a column as labels, in whichever base makes them count from 0 with no gap. No two bases can make
/// different such labels of the same cells.
fn labels_of(rows: &[Row<'_>], cells: &[&[u8]]) -> Result<Vec<usize>, String> {
    let mut first_fault = None;
    for base in [2, 8, 10, 16] {
        let numbers: Option<_> = cells.iter().map(|cell| small_number(cell, base)).collect();
        let Some(numbers) = numbers else { continue };
        match checked(rows, numbers) {
            Ok(labels) => return Ok(labels),
            // A fault is told in the least base that could be meant, but few people mean octal.
            Err(fault) if base != 8 && first_fault.is_none() => first_fault = Some(fault),
            Err(_) => {}
        }
    }
    let not_numbers = "a column beside its words has both numbers and other things";
    Err(first_fault.unwrap_or(not_numbers.to_owned()))
}

/// Passes `labels` on, if they count from 0 with no gap and no repeat.
fn checked(rows: &[Row<'_>], labels: Vec<usize>) -> Result<Vec<usize>, String> {
    let mut lines = vec![None; rows.len()];
    for (row, &label) in rows.iter().zip(&labels) {
        let Some(line) = lines.get_mut(label) else { continue };
        if let Some(first) = *line {
            return Err(format!("line {} repeats the label {label} of line {first}", row.line));
        }
        *line = Some(row.line);
    }
    match lines.iter().position(Option::is_none) {
        Some(gap) => {
            Err(format!("no word has the label {gap}: labels must count from 0, with no gap"))
        }
        None => Ok(labels),
    }
}

/// Whether a column has the words again. A standard often gives each both in bits and as a number.
fn repeats_the_words(cells: &[&[u8]], words: &[Word]) -> bool {
    [Spelling::Bits, Spelling::Decimal, Spelling::Hex].into_iter().any(|spelling| {
        cells
            .iter()
            .zip(words)
            .all(|(cell, word)| spelling.read(&[cell], word.len()).as_ref() == Ok(word))
    })
}

/// Whether a column counts the rows from 1, as R and spreadsheets do. That only gives the order that the rows
/// have anyway.
fn counts_rows_from_one(cells: &[&[u8]]) -> bool {
    cells.iter().zip(1..).all(|(cell, place)| small_number(cell, 10) == Some(place))
}

/// Whether some of `cells` are empty, and the others are numbered names that are out of order.
fn has_gaps_in_shuffled_names(cells: &[&[u8]]) -> bool {
    let names = Vec::from_iter(cells.iter().copied().filter(|&cell| cell != EMPTY_CELL));
    (1..cells.len()).contains(&names.len())
        && numbers_in_names(&names).is_some_and(|found| !found.is_sorted())
}

/// The numbers of names such as `S0` and `S1`, which differ in nothing else.
fn numbers_in_names(cells: &[&[u8]]) -> Option<Vec<usize>> {
    let last_letter = cells[0].iter().rposition(|letter| !letter.is_ascii_digit())?;
    let stem = &cells[0][..=last_letter];
    let number = |cell: &&[u8]| str::from_utf8(cell.strip_prefix(stem)?).ok()?.parse().ok();
    cells.iter().map(number).collect()
}
