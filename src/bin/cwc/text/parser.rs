//! Finds the rows of a text among its comments, brackets, addresses and header.

use anyhow::{Result, bail, ensure};

use super::row::Row;
use super::{Text, Words};

#[derive(Clone, Copy, PartialEq)]
enum Comment {
    /// After `#`, which also starts a spreadsheet's `#N/A` or `#DIV/0!`.
    Doubtful,
    Line,
    Block {
        after_star: bool,
    },
}

pub struct Parser {
    text: Text,
    pub line: u64,
    /// The characters since the last line or row ended.
    length: usize,
    comment: Option<Comment>,
    field: Vec<u8>,
    /// For each open bracket, whether it holds a list. `np.int64(3)` does not.
    brackets: Vec<bool>,
    row: Row,
    /// The rows so far, less any header, once the first line is past.
    rows: Option<u64>,
    has_index: bool,
    awaits_index: bool,
}

impl Parser {
    pub fn new(text: Text) -> Self {
        let (field, brackets, row) = Default::default();
        Self {
            text,
            line: 1,
            length: 0,
            comment: None,
            field,
            brackets,
            row,
            rows: None,
            has_index: false,
            awaits_index: false,
        }
    }

    #[inline(always)]
    pub fn take(&mut self, character: u8, words: &mut Words) -> Result<()> {
        self.length += 1;
        if self.length > self.text.longest_line() {
            bail!("it is longer than the limit of {} characters", self.text.longest_line());
        }
        if character.is_ascii_alphanumeric() && self.comment.is_none() {
            self.field.push(character);
            return Ok(());
        }
        self.take_other(character, words)
    }

    fn take_other(&mut self, character: u8, words: &mut Words) -> Result<()> {
        if self.comment == Some(Comment::Doubtful) {
            if matches!(character, b'A'..=b'Z' | b'0' | b'/') {
                self.field.push(character);
                return Ok(());
            }
            self.settle_doubt(character);
        }
        match (self.comment, character) {
            (_, b'\n') => {
                self.end_field(words)?;
                // NumPy wraps a long row inside its brackets.
                if self.brackets.is_empty() || self.row.count >= self.text.values() {
                    self.end_row(words)?;
                }
                let is_block = matches!(self.comment, Some(Comment::Block { .. }));
                self.comment = is_block.then_some(Comment::Block { after_star: false });
                (self.line, self.length) = (self.line + 1, 0);
            }
            (Some(Comment::Line), _) => {}
            (Some(Comment::Block { after_star: true }), b'/') => self.comment = None,
            (Some(_), _) => self.comment = Some(Comment::Block { after_star: character == b'*' }),
            (None, b' ' | b'"') => self.end_field(words)?,
            (None, b',' | b';' | b'\t' | b'|') => {
                self.end_field(words)?;
                self.row.has_empty_corner |= self.row.fields == 0;
                self.row.is_punctuated |= self.row.fields > 0;
                // MATLAB parts the rows of a matrix so.
                if character == b';' && !self.brackets.is_empty() && self.row.is_whole(self.text) {
                    self.end_row(words)?;
                }
            }
            (None, b'[' | b'(' | b'{') => {
                ensure!(self.brackets.len() < 32, "its brackets are nested too deeply");
                let is_call =
                    character == b'(' && self.field.first().is_some_and(u8::is_ascii_alphabetic);
                if is_call {
                    self.field.clear()
                } else {
                    self.end_field(words)?
                }
                self.brackets.push(!is_call);
            }
            (None, b']' | b')' | b'}') => {
                self.end_field(words)?;
                if self.brackets.last() == Some(&true) {
                    self.end_row(words)?;
                }
                ensure!(
                    self.brackets.pop().is_some(),
                    "'{}' closes no bracket",
                    char::from(character)
                );
            }
            (None, b'#') if self.field.is_empty() => {
                (self.field, self.comment) = (vec![b'#'], Some(Comment::Doubtful))
            }
            (None, b'%') if self.field.is_empty() => self.comment = Some(Comment::Line),
            (None, b'=') if self.rows.is_none() && self.field.eq_ignore_ascii_case(b"sep") => {
                self.field.clear();
                self.comment = Some(Comment::Line);
            }
            (None, _) => {
                let comment = match (self.field.last(), character) {
                    (Some(b'/'), b'/') | (Some(b'-'), b'-')
                        if self.field.len() == 1 || character == b'/' =>
                    {
                        Comment::Line
                    }
                    (Some(b'/'), b'*') => Comment::Block { after_star: false },
                    _ => {
                        self.field.push(character);
                        return Ok(());
                    }
                };
                self.field.pop();
                self.end_field(words)?;
                self.comment = Some(comment);
            }
        }
        Ok(())
    }

    fn settle_doubt(&mut self, next: u8) {
        let is_cell = self.field == b"#N/A" || (self.field.len() > 2 && b"!?,;\t".contains(&next));
        self.comment = (!is_cell).then_some(Comment::Line);
        self.field.retain(|_| is_cell);
    }

    pub fn finish(&mut self, words: &mut Words) -> Result<()> {
        if self.comment == Some(Comment::Doubtful) {
            self.settle_doubt(b'\n');
        }
        ensure!(
            !matches!(self.comment, Some(Comment::Block { .. })),
            "the text ends inside a comment"
        );
        self.end_field(words)?;
        self.end_row(words)?;
        ensure!(self.brackets.is_empty(), "the text ends inside brackets");
        Ok(())
    }

    fn end_field(&mut self, words: &mut Words) -> Result<()> {
        match &self.field[..] {
            [] => return Ok(()),
            [b'@', digits @ ..] => {
                let (digits, next) = (String::from_utf8_lossy(digits), self.rows.unwrap_or(0));
                let address = u64::from_str_radix(&digits.replace('_', ""), 16);
                ensure!(
                    address == Ok(next) && self.row.fields == 0,
                    "the address @{digits:.20} is not the next word's, @{next:x}"
                );
            }
            field if field.starts_with(b"dtype=") => {}
            _ if self.awaits_index => self.awaits_index = false,
            [b'\'', field @ .., b'\''] | field if !field.is_empty() => {
                self.row.add(self.text, field)
            }
            _ => {}
        }
        self.field.clear();
        // A memory file may have several words on a line.
        if !self.text.as_positions && self.row.fields == 1 && self.row.count == self.text.n {
            self.end_row(words)?;
        }
        Ok(())
    }

    fn end_row(&mut self, words: &mut Words) -> Result<()> {
        if self.row.fields > 0 {
            if self.rows.is_none() && self.is_header()? {
                (self.rows, self.has_index) = (Some(0), self.row.has_empty_corner);
            } else {
                let hint = if self.rows.is_none() && self.row.names > 0 {
                    " (for a header, give --header yes)"
                } else {
                    ""
                };
                let fault = self.row.write(self.text, &mut words.bytes).map(|fault| fault + hint);
                words.places.push((self.line, fault));
                self.rows = Some(self.rows.unwrap_or(0) + 1);
            }
            self.length = 0;
        }
        self.row.clear();
        self.awaits_index = self.has_index;
        Ok(())
    }

    fn is_header(&self) -> Result<bool> {
        let (row, text) = (&self.row, self.text);
        if let Some(stated) = text.has_header {
            return Ok(stated);
        }
        // A lone name could as well be a spoilt word.
        let has_columns = row.fields == text.values() && (row.fields > 1 || row.has_empty_corner);
        let is_numbered = row.numbered == row.fields && (row.is_punctuated || !row.is_whole(text));
        if !self.brackets.is_empty() || !has_columns || !(is_numbered || row.names == row.fields) {
            return Ok(false);
        }
        ensure!(
            !row.is_whole(text) || row.has_empty_corner,
            "this could be a word, or a header that numbers the columns: give --header yes or --header no"
        );
        Ok(true)
    }
}
