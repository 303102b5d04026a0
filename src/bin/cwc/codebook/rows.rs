//! Gathers a table's tokens into rows of cells, and leaves out the syntax around them.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};

use super::super::text::lexer::{Lexer, Token};
use super::super::text::values;
use super::MAX_WORDS;

/// A table has no more columns than this beside its words.
pub const MAX_OTHER_COLUMNS: usize = 6;
/// What stands for an empty cell. It is neither a number nor a name.
pub const EMPTY_CELL: &[u8] = b"-";

/// The rows that may come before and after the words.
const MAX_OTHER_ROWS: usize = 1024;

#[derive(Clone, Default)]
pub struct Row<'a> {
    pub line: usize,
    pub cells: Vec<&'a [u8]>,
    /// For each cell, how many separators come before it.
    columns: Vec<usize>,
    /// Its commas, semicolons and tabs.
    pub separators: usize,
    /// Whether its first cell is empty, as over an index column.
    has_corner: bool,
    /// Whether it ends inside brackets, as when NumPy wraps a long word.
    pub is_open: bool,
}

pub fn starts_with_digit(cell: &[u8]) -> bool {
    cell.first().is_some_and(u8::is_ascii_digit)
}

/// Whether a cell is neither a number in any base, nor what stands for a spoilt or missing one.
pub fn is_name(cell: &[u8]) -> bool {
    let is_like_digit = |letter: &u8| {
        letter.is_ascii_hexdigit() || b"xzuoli_'?".contains(&letter.to_ascii_lowercase())
    };
    (cell[0].is_ascii_alphabetic() || !cell[0].is_ascii())
        && !values::is_missing(cell)
        && !cell.iter().all(is_like_digit)
}

impl<'a> Row<'a> {
    pub fn of(cells: Vec<&'a [u8]>) -> Self {
        Self { cells, ..Self::default() }
    }

    /// Whether it is surely no word: a title, or the names of columns.
    pub fn is_prose(&self) -> bool {
        self.cells.iter().any(|cell| is_name(cell))
            && !self.cells.iter().any(|cell| starts_with_digit(cell))
    }

    /// Whether an empty cell lies between two others.
    pub fn has_gap(&self) -> bool {
        self.columns.windows(2).any(|pair| pair[1] > pair[0] + 1)
    }

    pub fn is_numbered(&self) -> bool {
        self.cells.iter().zip(0..).all(|(cell, place)| *cell == place.to_string().as_bytes())
    }

    pub fn may_be_header(&self) -> bool {
        (self.cells.len() > 1 || self.has_corner)
            && !self.cells.iter().all(|cell| values::is_missing(cell))
            && (self.is_numbered() || !self.cells.iter().any(|cell| starts_with_digit(cell)))
    }
}

/// A table's text, as rows.
#[derive(Default)]
pub struct Rows<'a> {
    pub all: Vec<Row<'a>>,
    /// The lines that have only separators or `#`.
    pub cleared_lines: Vec<usize>,
    /// The first of a spreadsheet's errors, and its line.
    pub error_cell: Option<(usize, &'a [u8])>,
}

#[derive(Default)]
struct Cutter<'a> {
    lexer: Lexer,
    rows: Vec<Row<'a>>,
    row: Row<'a>,
    line: usize,
    /// The column that the row's next cell is in.
    column: usize,
    /// How many brackets were open at the `=` or `:` after this row's label.
    label_depth: Option<usize>,
    /// The line of each `=` outside brackets, and how many rows and cells came before it.
    assignments: Vec<(usize, usize, usize)>,
    cleared_lines: Vec<usize>,
    error_cell: Option<(usize, &'a [u8])>,
}

pub fn of(text: &[u8]) -> Result<Rows<'_>> {
    let mut cutter = Cutter { line: 1, ..Cutter::default() };
    let mut rest = text;
    while !rest.is_empty() {
        let length = cutter.take(rest).with_context(|| format!("line {}", cutter.line))?;
        rest = &rest[length..];
        ensure!(
            cutter.rows.len() <= MAX_WORDS + MAX_OTHER_ROWS,
            "it has more than the limit of {MAX_WORDS} words"
        );
    }
    cutter.lexer.finish()?;
    cutter.end_row();
    cutter.drop_declaration();
    Ok(Rows {
        all: cutter.rows,
        cleared_lines: cutter.cleared_lines,
        error_cell: cutter.error_cell,
    })
}

/// Whether a character parts the cells of a table in source code or in LaTeX, as in `2'd0:word<=…` or `0&1010\\`.
fn is_operator(character: &u8) -> bool {
    b":<>&/\\".contains(character)
}

/// The length of the case statement's `default:` branch that starts `text`, if one does. That is for the values that
/// have no word.
fn default_branch(text: &[u8]) -> Option<usize> {
    text.strip_prefix(b"default")?.trim_ascii_start().strip_prefix(b":")?;
    let in_statement = text.iter().position(|&letter| letter == b';').map(|at| at + 1);
    let in_line = text.iter().take_while(|letter| !b"\r\n".contains(letter)).count();
    Some(in_statement.filter(|&length| lines_in(&text[..length]) <= 2).unwrap_or(in_line))
}

fn lines_in(text: &[u8]) -> usize {
    text.iter().filter(|&&letter| letter == b'\n').count()
}

impl<'a> Cutter<'a> {
    /// Takes the token that starts `text`, and returns its length.
    fn take(&mut self, text: &'a [u8]) -> Result<usize> {
        let (token, length) = self.lexer.next(text, true)?.expect("the whole text is there");
        match token {
            Token::Nothing => {}
            Token::Field(field) => match default_branch(text) {
                Some(length) if self.row.cells.is_empty() => {
                    self.line += lines_in(&text[..length]);
                    return Ok(length);
                }
                _ => self.take_field(field)?,
            },
            Token::ErrorCell(cell) => {
                self.error_cell.get_or_insert((self.line, cell));
            }
            Token::Address(digits) => self.check_address(digits)?,
            Token::Separator(separator) => self.take_separator(separator),
            Token::Equals => self.end_label(b'='),
            Token::ListEnd => {
                // The brackets of `table[3] = 0x5` hold a label.
                let is_label =
                    matches!(text[length..].trim_ascii_start(), [b'=' | b':' | b'<', ..]);
                if !is_label {
                    self.end_row();
                }
            }
            Token::LineEnd { is_cleared } => self.end_line(is_cleared),
        }
        Ok(length)
    }

    fn take_field(&mut self, field: &'a [u8]) -> Result<()> {
        for part in field.split_inclusive(is_operator) {
            let (cell, operator) = match part {
                [cell @ .., operator] if is_operator(operator) => (cell, Some(*operator)),
                _ => (part, None),
            };
            // Verilog starts an array with a quote, and a label may end in an arrow.
            let cell = values::plain(cell);
            if !matches!(cell, b"" | b"'" | b"-") {
                self.add(cell)?;
            }
            if operator == Some(b':') {
                self.end_label(b':');
            }
        }
        Ok(())
    }

    fn take_separator(&mut self, separator: u8) {
        let depth = self.lexer.depth();
        let ends_row = match separator {
            b';' => depth > 0 || self.label_depth.is_some(),
            b',' => depth > 0 && self.label_depth == Some(depth),
            _ => false,
        };
        if ends_row {
            self.end_row();
            return;
        }
        self.column += 1;
        // Bars also stand before a row's first cell and after its last.
        if separator != b'|' {
            self.row.separators += 1;
            // A tab at the start may only be an indent.
            self.row.has_corner |= self.row.cells.is_empty() && depth == 0 && separator != b'\t';
        }
    }

    fn add(&mut self, cell: &'a [u8]) -> Result<()> {
        ensure!(cell.len() <= 4096, "a value is past the limit of 4096 characters");
        if self.row.cells.is_empty() {
            self.row.line = self.line;
        }
        self.row.cells.push(cell);
        self.row.columns.push(self.column);
        Ok(())
    }

    /// A Verilog memory file may give the address of its next word.
    fn check_address(&self, digits: &[u8]) -> Result<()> {
        // A row may be one word, or have a word in each cell.
        let is_next = |address: u64| {
            let rows_so_far = self.rows.iter().chain([&self.row]);
            let cells_so_far = rows_so_far.map(|row| row.cells.len());
            address == (self.rows.len() + self.row.cells.len()) as u64
                || address == cells_so_far.sum::<usize>() as u64
        };
        ensure!(
            values::address(digits).is_some_and(is_next),
            "the address @{:.20} is not the next word's",
            String::from_utf8_lossy(digits)
        );
        Ok(())
    }

    fn end_label(&mut self, mark: u8) {
        self.label_depth = Some(self.lexer.depth());
        if mark == b'=' && self.lexer.depth() == 0 {
            self.assignments.push((self.line, self.rows.len(), self.row.cells.len()));
        }
    }

    fn end_line(&mut self, is_cleared: bool) {
        // The rows of a list of lists end only at their brackets.
        if self.lexer.open_lists() < 2 {
            self.row.is_open = self.lexer.depth() > 0;
            self.end_row();
        }
        // Only one line between each two rows can matter.
        let last_row_line = self.rows.last().map(|row| row.line);
        if is_cleared && self.cleared_lines.last().copied() < last_row_line {
            self.cleared_lines.push(self.line);
        }
        self.line += 1;
    }

    fn end_row(&mut self) {
        let row = std::mem::take(&mut self.row);
        if !row.cells.is_empty() {
            self.rows.push(row);
        }
        self.column = 0;
        self.label_depth = None;
    }

    /// A lone `=` names the whole table, as in `const uint8_t table[4] = {…}`.
    fn drop_declaration(&mut self) {
        let [(line, rows, cells)] = self.assignments[..] else { return };
        let first = self.rows.partition_point(|row| row.line < line).min(rows);
        let is_named = self.rows.get(first).is_some_and(|row| !starts_with_digit(row.cells[0]));
        if is_named && self.rows[..first].iter().all(Row::is_prose) {
            if let Some(row) = self.rows.get_mut(rows) {
                row.cells.drain(..cells);
            }
            self.rows.drain(first..rows);
            self.rows.retain(|row| !row.cells.is_empty());
        }
    }
}

/// The rows with a dash in each empty cell, so that a column of names may lack some. `None` if they have no empty cell,
/// or do not have one cell in each column.
pub fn with_empty_cells<'a>(rows: &[Row<'a>]) -> Option<Vec<Row<'a>>> {
    // Titles, and a header that numbers the columns, are left as they are.
    let heading = rows
        .iter()
        .take_while(|row| row.is_prose() || (row.has_corner && row.is_numbered()))
        .count();
    let (titles, table) = rows.split_at(heading);
    let columns = BTreeSet::from_iter(table.iter().flat_map(|row| row.columns.iter().copied()));
    if table.iter().all(|row| row.cells.len() == columns.len()) {
        return None;
    }

    let mut filled = titles.to_vec();
    for row in table {
        let has_one_in_each =
            row.columns.len() == row.cells.len() && row.columns.is_sorted_by(|a, b| a < b);
        if !has_one_in_each || columns.len() > row.cells.len() + MAX_OTHER_COLUMNS {
            return None;
        }
        let cell_in =
            |column| row.columns.binary_search(column).map_or(EMPTY_CELL, |index| row.cells[index]);
        filled.push(Row { cells: columns.iter().map(cell_in).collect(), ..row.clone() });
    }
    Some(filled)
}
