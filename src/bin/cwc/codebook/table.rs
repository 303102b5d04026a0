//! Reads all the rows by one spelling: as columns, some of which hold the words, or as a plain run of words.

use std::collections::HashMap;

use super::labels;
use super::rows::{MAX_OTHER_COLUMNS, Row};
use super::spelling::{Shape, Spelling, Word, bits_of};

/// Why a reading failed.
#[derive(Default)]
pub struct Fault {
    /// How far it got. The reading that got furthest is probably the one that was meant.
    progress: usize,
    pub message: String,
}

impl Fault {
    pub fn or_further(self, other: Self) -> Self {
        if other.progress > self.progress { other } else { self }
    }
}

/// The words so far, each checked as it comes.
struct Words {
    shape: Shape,
    words: Vec<Word>,
    lines: HashMap<Word, usize>,
}

impl Words {
    fn new(shape: Shape) -> Self {
        Self { shape, words: Vec::new(), lines: HashMap::new() }
    }

    /// `stage` tells how near the next word came to being right, from 1 to 3.
    fn fault(&self, stage: usize, message: String) -> Fault {
        Fault { progress: 4 * self.words.len() + stage, message }
    }

    fn add(&mut self, line: usize, word: Result<Word, String>) -> Result<(), Fault> {
        let word = word.map_err(|fault| self.fault(1, format!("line {line}: {fault}")))?;
        if word.iter().filter(|&&slot| slot == 1).count() != self.shape.w {
            return Err(
                self.fault(2, format!("line {line}: the word's weight is not {}", self.shape.w))
            );
        }
        if let Some(first) = self.lines.insert(word.clone(), line) {
            return Err(self.fault(3, format!("line {line} repeats line {first}")));
        }
        self.words.push(word);
        Ok(())
    }
}

/// The words in the order of their numbers.
pub fn read(
    rows: &[Row<'_>],
    shape: Shape,
    spelling: Spelling,
    has_header: bool,
) -> Result<Vec<Word>, Fault> {
    let columns = rows.first().map_or(0, |row| row.cells.len());
    let mut furthest = Fault::default();
    for width in spelling.widths(shape) {
        let Some(others) = columns.checked_sub(width) else { continue };
        if others > MAX_OTHER_COLUMNS || rows.len() < 2 {
            continue;
        }
        // Labels usually come before the word.
        for start in (0..=others).rev() {
            match in_columns(rows, start..start + width, shape, spelling, has_header) {
                Ok(words) => return Ok(words),
                Err(fault) => furthest = furthest.or_further(fault),
            }
        }
    }
    in_a_run(rows, shape, spelling).map_err(|fault| furthest.or_further(fault))
}

/// Reads rows that each have one word, in the columns of `place`.
fn in_columns(
    rows: &[Row<'_>],
    place: std::ops::Range<usize>,
    shape: Shape,
    spelling: Spelling,
    has_header: bool,
) -> Result<Vec<Word>, Fault> {
    let columns = rows[0].cells.len();
    let mut words = Words::new(shape);
    for row in rows {
        let count = row.cells.len();
        let word = if count == columns {
            spelling.read(&row.cells[place.clone()], shape.n)
        } else {
            Err(format!("it has {count} values, but line {} has {columns}", rows[0].line))
        };
        words.add(row.line, word)?;
    }
    let others = (0..columns).filter(|column| !place.contains(column));
    let numbers = labels::numbers_of(rows, others, &words.words, has_header)
        .map_err(|fault| words.fault(3, fault))?;
    let mut numbered = Vec::from_iter(numbers.into_iter().zip(words.words));
    numbered.sort();
    Ok(numbered.into_iter().map(|(_, word)| word).collect())
}

/// Reads rows that have several words and no labels, or that write a word's bits in groups.
fn in_a_run(rows: &[Row<'_>], shape: Shape, spelling: Spelling) -> Result<Vec<Word>, Fault> {
    let mut words = Words::new(shape);
    let mut cells = Vec::new();
    let mut bits = 0;
    let width = spelling.widths(shape)[0];
    if width > 1
        && let Some(row) = rows.first()
    {
        return Err(words.fault(1, format!("line {}: expected {width} positions", row.line)));
    }
    for (index, row) in rows.iter().enumerate() {
        for (column, &cell) in row.cells.iter().enumerate() {
            cells.push(cell);
            // A cell that is not a run of bits is a whole word.
            bits += match bits_of(cell) {
                Some(run) if spelling == Spelling::Bits => run.len(),
                _ => shape.n,
            };
            let is_last =
                column + 1 == row.cells.len() && (!row.is_open || index + 1 == rows.len());
            if bits >= shape.n || is_last {
                words.add(row.line, spelling.read(&cells, shape.n))?;
                cells = Vec::new();
                bits = 0;
            }
        }
    }
    Ok(words.words)
}
