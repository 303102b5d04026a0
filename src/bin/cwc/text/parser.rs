//! Finds the rows of a text of words, among its labels, brackets, addresses and header.

use anyhow::{Result, ensure};

use super::lexer::{Lexer, Token};
use super::row::Row;
use super::{CHUNK_SIZE, ClearedRow, Text, Words, values};

/// The lexer may look this far past a token before it takes it.
const LOOKAHEAD: usize = 2;

#[derive(Default)]
pub struct Parser {
    text: Text,
    lexer: Lexer,
    pub line: u64,
    /// The characters since the last line or row ended.
    length: usize,
    row: Row,
    /// The rows so far, less any header, once the first is past.
    rows: Option<u64>,
    has_index: bool,
    /// The line of the first cleared row that followed a word, and whether a later word has reported it.
    cleared_line: Option<u64>,
    has_reported_cleared: bool,
}

impl Parser {
    pub fn new(text: Text) -> Self {
        Self { text, line: 1, ..Self::default() }
    }

    /// Takes whole tokens until `words` has a chunk's worth, and returns how many characters those were. The
    /// characters `are_last` if none follow them.
    pub fn take(&mut self, characters: &[u8], are_last: bool, words: &mut Words) -> Result<usize> {
        let mut rest = characters;
        while !rest.is_empty() && words.bytes.len() < CHUNK_SIZE {
            let Some((token, length)) = self.lexer.next(rest, are_last)? else {
                self.check_length(rest.len().saturating_sub(LOOKAHEAD))?;
                break;
            };
            self.check_length(length)?;
            self.length += length;
            rest = &rest[length..];
            self.take_token(token, words)?;
        }
        Ok(characters.len() - rest.len())
    }

    pub fn finish(&mut self, words: &mut Words) -> Result<()> {
        self.end_row(words, self.lexer.depth() > 0)?;
        self.lexer.finish()
    }

    #[inline(always)]
    fn check_length(&self, more: usize) -> Result<()> {
        let limit = self.text.longest_line();
        ensure!(self.length + more <= limit, "it is longer than the limit of {limit} characters");
        Ok(())
    }

    #[inline(always)]
    fn take_token(&mut self, token: Token<'_>, words: &mut Words) -> Result<()> {
        match token {
            Token::Nothing => Ok(()),
            Token::Field(field) | Token::ErrorCell(field) => {
                self.add_value(values::plain(field), words)
            }
            Token::Address(digits) => self.check_address(digits),
            Token::Separator(separator) => self.end_cell(separator, words),
            Token::Equals => self.end_label(words),
            Token::ListEnd => self.end_row(words, true),
            Token::LineEnd { is_cleared } => self.end_line(is_cleared, words),
        }
    }

    /// Drops the name in `words = …`. Any other `=` is a fault.
    fn end_label(&mut self, words: &mut Words) -> Result<()> {
        if self.lexer.depth() == 0 && self.row.fields == 1 && self.row.is_faulty() {
            self.row.start_after_label();
            return Ok(());
        }
        self.add_value(b"=", words)
    }

    #[inline(always)]
    fn end_cell(&mut self, separator: u8, words: &mut Words) -> Result<()> {
        self.row.has_empty_corner |= self.row.fields == 0;
        // A tab at the start may only be an indent.
        self.row.is_punctuated |= self.row.fields > 0 || separator != b'\t';
        // MATLAB parts the rows of a matrix so.
        if separator == b';' && self.lexer.depth() > 0 && self.row.is_long_enough(self.text) {
            self.end_row(words, true)?;
        }
        Ok(())
    }

    fn end_line(&mut self, is_cleared: bool, words: &mut Words) -> Result<()> {
        let is_bracketed = self.lexer.depth() > 0;
        // NumPy wraps a long row inside its brackets.
        if !is_bracketed || self.row.is_long_enough(self.text) {
            self.end_row(words, is_bracketed)?;
        }
        if is_cleared && self.rows > Some(0) {
            self.cleared_line.get_or_insert(self.line);
        }
        self.line += 1;
        self.length = 0;
        Ok(())
    }

    fn check_address(&self, digits: &[u8]) -> Result<()> {
        let next = self.rows.unwrap_or(0);
        ensure!(
            values::address(digits) == Some(next) && self.row.fields == 0,
            "the address @{:.20} is not the next word's, @{next:x}",
            String::from_utf8_lossy(digits)
        );
        Ok(())
    }

    #[inline(always)]
    fn add_value(&mut self, value: &[u8], words: &mut Words) -> Result<()> {
        if value.is_empty() {
            return Ok(());
        }
        if self.has_index && !self.row.has_index {
            self.row.has_index = true;
            self.row.label = Some(value.to_vec());
            return Ok(());
        }
        self.row.add(self.text, value);
        // A memory file may have several words on a line.
        if !self.text.as_positions && self.row.fields == 1 && self.row.count == self.text.n {
            self.end_row(words, self.lexer.depth() > 0)?;
        }
        Ok(())
    }

    fn end_row(&mut self, words: &mut Words, is_bracketed: bool) -> Result<()> {
        if self.row.fields > 0 || self.row.has_index {
            let is_first = self.rows.is_none();
            if is_first && self.row.is_header(self.text, is_bracketed)? {
                self.rows = Some(0);
                self.has_index = self.row.has_empty_corner;
            } else {
                self.add_word(words, is_first);
            }
            self.length = 0;
        }
        self.row.clear();
        Ok(())
    }

    fn add_word(&mut self, words: &mut Words, is_first: bool) {
        if let Some(line) = self.cleared_line
            && !self.has_reported_cleared
        {
            words.cleared = Some(ClearedRow { line, next_word: words.places.len() });
            self.has_reported_cleared = true;
        }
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
}
