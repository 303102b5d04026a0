//! Cuts a table's text into rows of cells, and leaves out its comments and its syntax.

use anyhow::{Result, ensure};

use super::MAX_WORDS;

/// The rows that may come before and after the words.
const MAX_OTHER_ROWS: usize = 1024;

#[derive(Default)]
pub struct Row<'a> {
    pub line: usize,
    pub cells: Vec<&'a [u8]>,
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
    let is_missing =
        ["na", "nan", "none", "null"].iter().any(|name| cell.eq_ignore_ascii_case(name.as_bytes()));
    let is_like_digit = |letter: &u8| {
        letter.is_ascii_hexdigit() || b"xzuoli_'?".contains(&letter.to_ascii_lowercase())
    };
    (cell[0].is_ascii_alphabetic() || !cell[0].is_ascii())
        && !is_missing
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

    pub fn is_numbered(&self) -> bool {
        self.cells.iter().zip(0..).all(|(cell, place)| *cell == place.to_string().as_bytes())
    }

    pub fn may_be_header(&self) -> bool {
        (self.cells.len() > 1 || self.has_corner)
            && (self.is_numbered() || !self.cells.iter().any(|cell| starts_with_digit(cell)))
    }
}

#[derive(Default)]
struct Cutter<'a> {
    rows: Vec<Row<'a>>,
    row: Row<'a>,
    line: usize,
    /// For each open bracket, whether it holds a list. `np.int64(3)` does not.
    brackets: Vec<bool>,
    /// How many brackets were open at the `=` or `:` after this row's label.
    label_depth: Option<usize>,
    /// The line of each `=` outside brackets, and how many rows and cells came before it.
    assignments: Vec<(usize, usize, usize)>,
}

pub fn of(text: &[u8]) -> Result<Vec<Row<'_>>> {
    let mut cutter = Cutter { line: 1, ..Cutter::default() };
    let mut rest = text;
    while !rest.is_empty() {
        rest = &rest[cutter.take(rest)?..];
        ensure!(
            cutter.rows.len() <= MAX_WORDS + MAX_OTHER_ROWS,
            "it has more than the limit of {MAX_WORDS} words"
        );
    }
    ensure!(cutter.brackets.is_empty(), "it ends inside brackets");
    cutter.end_row();
    cutter.drop_declaration();
    Ok(cutter.rows)
}

fn is_in_cell(character: u8) -> bool {
    !character.is_ascii_whitespace() && !b",;|\":=<>&[](){}/`\\".contains(&character)
}

/// Whether what follows a `#` makes it `#N/A`, `#DIV/0!` or the like, and so no comment.
fn is_spreadsheet_error(text: &[u8]) -> bool {
    let size = text.iter().take_while(|letter| matches!(letter, b'A'..=b'Z' | b'/' | b'0')).count();
    text.starts_with(b"N/A") || (size > 2 && matches!(text.get(size), Some(b'!' | b'?')))
}

fn line_length(text: &[u8]) -> usize {
    text.iter().take_while(|character| !b"\r\n".contains(character)).count()
}

impl<'a> Cutter<'a> {
    /// Takes the cell, comment or mark that starts `text`, and returns its length.
    fn take(&mut self, text: &'a [u8]) -> Result<usize> {
        match text {
            [b'\r', b'\n', ..] => {}
            [b'\r' | b'\n', ..] => self.end_line(),
            [b'/', b'*', comment @ ..] => return self.skip_comment(comment).map(|size| size + 2),
            [b'#', name @ ..] if is_spreadsheet_error(name) => self.add(&text[..1])?,
            [b'/', b'/', ..] | [b'-', b'-', ..] | [b'#' | b'%', ..] => {
                return Ok(line_length(text));
            }
            [b's', b'e', b'p', b'=', ..] if self.line == 1 => return Ok(line_length(text)),
            [b'[' | b'(' | b'{', ..] => self.brackets.push(true),
            [b']' | b')' | b'}', after @ ..] => self.close_bracket(after)?,
            [b'=' | b':', ..] => self.end_label(text[0]),
            [b';', ..] if !self.brackets.is_empty() || self.label_depth.is_some() => self.end_row(),
            [b',', ..]
                if !self.brackets.is_empty() && self.label_depth == Some(self.brackets.len()) =>
            {
                self.end_row()
            }
            [separator @ (b',' | b';' | b'\t'), ..] => {
                self.row.separators += 1;
                // A tab at the start may only be an indent.
                self.row.has_corner |=
                    self.row.cells.is_empty() && self.brackets.is_empty() && *separator != b'\t';
            }
            _ if is_in_cell(text[0]) => return self.take_cell(text),
            _ => {}
        }
        Ok(1)
    }

    fn take_cell(&mut self, text: &'a [u8]) -> Result<usize> {
        let length_at =
            |start: usize| start + text[start..].iter().take_while(|&&c| is_in_cell(c)).count();
        let (cell, after) = text.split_at(length_at(0));
        match cell {
            _ if cell[0].is_ascii_alphabetic() && after.starts_with(b"(") => {
                self.brackets.push(false);
                return Ok(cell.len() + 1);
            }
            // A case statement's last branch is for the values that have no word.
            b"default"
                if self.row.cells.is_empty() && after.trim_ascii_start().starts_with(b":") =>
            {
                let end = text.iter().position(|&letter| letter == b';').map_or(0, |at| at + 1);
                let lines = text[..end].iter().filter(|&&letter| letter == b'\n').count();
                let is_statement = end > 0 && lines <= 2;
                if !is_statement {
                    return Ok(line_length(text));
                }
                self.line += lines;
                return Ok(end);
            }
            b"dtype" if after.starts_with(b"=") => return Ok(length_at(cell.len() + 1)),
            [b'@', digits @ ..] => self.check_address(&String::from_utf8_lossy(digits))?,
            b"'" | b"''" | b"->" | b"-" => {}
            b"True" | b"TRUE" | b"true" => self.add(b"1")?,
            b"False" | b"FALSE" | b"false" => self.add(b"0")?,
            [b'\'', cell @ .., b'\''] | cell => self.add(cell)?,
        }
        Ok(cell.len())
    }

    fn add(&mut self, cell: &'a [u8]) -> Result<()> {
        ensure!(
            cell.len() <= 4096,
            "line {}: a value is past the limit of 4096 characters",
            self.line
        );
        if self.row.cells.is_empty() {
            self.row.line = self.line;
        }
        self.row.cells.push(cell);
        Ok(())
    }

    /// A Verilog memory file may give the address of its next word.
    fn check_address(&self, digits: &str) -> Result<()> {
        let address = usize::from_str_radix(&digits.replace('_', ""), 16).ok();
        // A row may be one word, or have a word in each cell.
        let is_next = |address: usize| {
            let rows_so_far = self.rows.iter().chain([&self.row]);
            let cells_so_far = rows_so_far.map(|row| row.cells.len());
            address == self.rows.len() + self.row.cells.len()
                || address == cells_so_far.sum::<usize>()
        };
        ensure!(
            address.is_some_and(is_next),
            "line {}: the address @{digits:.20} is not the next word's",
            self.line
        );
        Ok(())
    }

    fn skip_comment(&mut self, comment: &[u8]) -> Result<usize> {
        let size = comment.windows(2).take_while(|pair| pair != b"*/").count();
        ensure!(comment[size..].starts_with(b"*/"), "it ends inside a comment");
        for &character in &comment[..size] {
            if character == b'\n' {
                self.end_line();
            }
        }
        Ok(size + 2)
    }

    fn close_bracket(&mut self, after: &[u8]) -> Result<()> {
        let is_list = self.brackets.pop();
        ensure!(is_list.is_some(), "line {}: a bracket closes that was not opened", self.line);
        // The brackets of `table[3] = 0x5` hold a label.
        let is_label = matches!(after.trim_ascii_start(), [b'=' | b':' | b'<', ..]);
        if is_list == Some(true) && !is_label {
            self.end_row();
        }
        Ok(())
    }

    fn end_label(&mut self, mark: u8) {
        self.label_depth = Some(self.brackets.len());
        if mark == b'=' && self.brackets.is_empty() {
            self.assignments.push((self.line, self.rows.len(), self.row.cells.len()));
        }
    }

    fn end_line(&mut self) {
        // The rows of a list of lists end only at their brackets.
        if self.brackets.iter().filter(|&&is_list| is_list).take(2).count() < 2 {
            self.row.is_open = !self.brackets.is_empty();
            self.end_row();
        }
        self.line += 1;
    }

    fn end_row(&mut self) {
        let row = std::mem::take(&mut self.row);
        if !row.cells.is_empty() {
            self.rows.push(row);
        }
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
