//! Finds the rows of a text among its comments, brackets, addresses and header.

use std::mem;

use anyhow::{Result, ensure};

use super::row::Row;
use super::{CHUNK_SIZE, Text, Words};

#[derive(Clone, Copy, PartialEq)]
enum Comment {
    /// After `#`, which also starts a spreadsheet's `#N/A` or `#DIV/0!`.
    Doubtful,
    Line,
    Block {
        after_star: bool,
    },
}

#[derive(Default)]
pub struct Parser {
    text: Text,
    pub line: u64,
    /// The characters since the last line or row ended.
    length: usize,
    after_return: bool,
    comment: Option<Comment>,
    field: Vec<u8>,
    /// For each open bracket, whether it holds a list. `np.int64(3)` does not.
    brackets: Vec<bool>,
    row: Row,
    /// The rows so far, less any header, once the first is past.
    rows: Option<u64>,
    has_index: bool,
}

/// How many digits come first. Whole pieces of a long run are checked at once.
fn leading_digits(characters: &[u8]) -> usize {
    let is_digits = |piece: &&[u8; 16]| piece.iter().fold(true, |all, c| all & c.is_ascii_digit());
    let long = 16 * characters.as_chunks().0.iter().take_while(is_digits).count();
    long + characters[long..].iter().take_while(|c| c.is_ascii_digit()).count()
}

impl Parser {
    pub fn new(text: Text) -> Self {
        Self { text, line: 1, ..Self::default() }
    }

    /// Takes characters until `words` has a chunk's worth, and returns how many it took.
    pub fn take(&mut self, characters: &[u8], words: &mut Words) -> Result<usize> {
        let mut rest = characters;
        let limit = self.text.longest_line();
        while !rest.is_empty() && words.bytes.len() < CHUNK_SIZE {
            let ends_crlf = self.after_return && rest[0] == b'\n';
            self.after_return = false;
            if ends_crlf {
                rest = &rest[1..];
                continue;
            }
            let size = if self.comment.is_none() { leading_digits(rest) } else { 0 };
            let digits = &rest[..size];
            let next = rest.get(size).copied();
            let taken = size + usize::from(next.is_some());
            rest = &rest[taken..];
            self.length += taken;
            ensure!(self.length <= limit, "it is longer than the limit of {limit} characters");
            // Nearly every field is a plain number, which needs no copy.
            if size > 0 && self.field.is_empty() && matches!(next, Some(b' ' | b',' | b'\n')) {
                self.add_value(digits, words)?;
                if next == Some(b' ') {
                    continue;
                }
            } else {
                self.field.extend(digits);
            }
            if let Some(character) = next {
                self.take_character(character, words)?;
            }
        }
        Ok(characters.len() - rest.len())
    }

    pub fn finish(&mut self, words: &mut Words) -> Result<()> {
        self.settle_doubt(b'\n');
        ensure!(
            !matches!(self.comment, Some(Comment::Block { .. })),
            "the text ends inside a comment"
        );
        self.end_field(words)?;
        self.end_row(words)?;
        ensure!(self.brackets.is_empty(), "the text ends inside brackets");
        Ok(())
    }

    #[inline(always)]
    fn take_character(&mut self, character: u8, words: &mut Words) -> Result<()> {
        self.settle_doubt(character);
        match (self.comment, character) {
            (_, b'\n' | b'\r') => {
                self.end_line(words)?;
                self.after_return = character == b'\r';
            }
            (Some(Comment::Line), _) => {}
            (Some(Comment::Doubtful), _) => self.field.push(character),
            (Some(Comment::Block { after_star: true }), b'/') => self.comment = None,
            (Some(_), _) => self.comment = Some(Comment::Block { after_star: character == b'*' }),
            (None, b' ' | b'"') => self.end_field(words)?,
            (None, b',' | b';' | b'\t' | b'|') => self.end_cell(character, words)?,
            (None, b'[' | b'(' | b'{') => self.open_bracket(character, words)?,
            (None, b']' | b')' | b'}') => self.close_bracket(character, words)?,
            (None, b'=') if self.brackets.is_empty() => self.end_label(words)?,
            (None, _) => self.extend_field(character, words)?,
        }
        Ok(())
    }

    /// After a `#`, decides between a comment and a spreadsheet's error, once `next` cannot be part of the latter.
    fn settle_doubt(&mut self, next: u8) {
        if self.comment != Some(Comment::Doubtful) || matches!(next, b'A'..=b'Z' | b'0' | b'/') {
            return;
        }
        let is_cell = self.field == b"#N/A" || (self.field.len() > 2 && b"!?,;\t".contains(&next));
        if is_cell {
            self.comment = None;
        } else {
            self.comment = Some(Comment::Line);
            self.field.clear();
        }
    }

    /// Adds a character to the field, unless it starts a comment.
    fn extend_field(&mut self, character: u8, words: &mut Words) -> Result<()> {
        self.field.push(character);
        let (comment, marker) = match self.field[..] {
            [b'#'] => {
                self.comment = Some(Comment::Doubtful);
                return Ok(());
            }
            [b'%'] => (Comment::Line, 1),
            [b'-', b'-'] | [.., b'/', b'/'] => (Comment::Line, 2),
            [.., b'/', b'*'] => (Comment::Block { after_star: false }, 2),
            _ => return Ok(()),
        };
        self.field.truncate(self.field.len() - marker);
        self.comment = Some(comment);
        self.end_field(words)
    }

    /// Drops Excel's `sep=` line, and the name in `words = …`.
    fn end_label(&mut self, words: &mut Words) -> Result<()> {
        if self.rows.is_none() && self.field.eq_ignore_ascii_case(b"sep") {
            self.comment = Some(Comment::Line);
        }
        self.end_field(words)?;
        if self.row.fields == 1 && self.row.is_faulty() {
            self.row.start_after_label();
        } else {
            self.field.push(b'=');
        }
        Ok(())
    }

    fn open_bracket(&mut self, bracket: u8, words: &mut Words) -> Result<()> {
        ensure!(self.brackets.len() < 32, "its brackets are nested too deeply");
        let is_call = bracket == b'(' && self.field.first().is_some_and(u8::is_ascii_alphabetic);
        if is_call {
            self.field.clear();
        }
        self.end_field(words)?;
        self.brackets.push(!is_call);
        Ok(())
    }

    fn close_bracket(&mut self, bracket: u8, words: &mut Words) -> Result<()> {
        self.end_field(words)?;
        if self.brackets.last() == Some(&true) {
            self.end_row(words)?;
        }
        ensure!(self.brackets.pop().is_some(), "'{}' closes no bracket", char::from(bracket));
        Ok(())
    }

    fn end_cell(&mut self, separator: u8, words: &mut Words) -> Result<()> {
        self.end_field(words)?;
        self.row.has_empty_corner |= self.row.fields == 0;
        // A tab at the start may only be an indent.
        self.row.is_punctuated |= self.row.fields > 0 || separator != b'\t';
        // MATLAB parts the rows of a matrix so.
        if separator == b';' && !self.brackets.is_empty() && self.row.is_long_enough(self.text) {
            self.end_row(words)?;
        }
        Ok(())
    }

    fn end_line(&mut self, words: &mut Words) -> Result<()> {
        self.end_field(words)?;
        // NumPy wraps a long row inside its brackets.
        if self.brackets.is_empty() || self.row.is_long_enough(self.text) {
            self.end_row(words)?;
        }
        let is_block = matches!(self.comment, Some(Comment::Block { .. }));
        self.comment = is_block.then_some(Comment::Block { after_star: false });
        self.line += 1;
        self.length = 0;
        Ok(())
    }

    #[inline(always)]
    fn end_field(&mut self, words: &mut Words) -> Result<()> {
        if self.field.is_empty() { Ok(()) } else { self.read_field(words) }
    }

    fn read_field(&mut self, words: &mut Words) -> Result<()> {
        let mut field = mem::take(&mut self.field);
        match &field[..] {
            [b'@', digits @ ..] => self.check_address(&String::from_utf8_lossy(digits))?,
            field if field.starts_with(b"dtype=") => {}
            [b'\'', b'\''] => {}
            [b'\'', value @ .., b'\''] | value => self.add_value(value, words)?,
        }
        field.clear();
        self.field = field;
        Ok(())
    }

    fn check_address(&self, digits: &str) -> Result<()> {
        let next = self.rows.unwrap_or(0);
        ensure!(
            u64::from_str_radix(&digits.replace('_', ""), 16) == Ok(next) && self.row.fields == 0,
            "the address @{digits:.20} is not the next word's, @{next:x}"
        );
        Ok(())
    }

    #[inline(always)]
    fn add_value(&mut self, value: &[u8], words: &mut Words) -> Result<()> {
        if self.has_index && !self.row.has_index {
            self.row.has_index = true;
            self.row.label = Some(value.to_vec());
            return Ok(());
        }
        self.row.add(self.text, value);
        // A memory file may have several words on a line.
        if !self.text.as_positions && self.row.fields == 1 && self.row.count == self.text.n {
            self.end_row(words)?;
        }
        Ok(())
    }

    fn end_row(&mut self, words: &mut Words) -> Result<()> {
        if self.row.fields > 0 || self.row.has_index {
            let is_first = self.rows.is_none();
            if is_first && self.row.is_header(self.text, !self.brackets.is_empty())? {
                self.rows = Some(0);
                self.has_index = self.row.has_empty_corner;
            } else {
                let mut fault = self.row.write(self.text, &mut words.bytes);
                if let Some(fault) = &mut fault
                    && is_first
                    && self.row.may_be_header()
                {
                    *fault += " (for a header, give --header yes)";
                }
                words.places.push((self.line, fault));
                words.labels.extend(self.row.label.take());
                self.rows = Some(self.rows.unwrap_or(0) + 1);
            }
            self.length = 0;
        }
        self.row.clear();
        Ok(())
    }
}
