//! Words as lines of text, for test benches. In memory, a bit is a byte and a position is a `u32`.

mod characters;
pub mod lexer;
mod parser;
mod row;
pub mod values;

use std::io::{self, BufRead, BufReader, Read, Write};

use anyhow::{Context, Result};
pub use characters::Characters;
use parser::Parser;

/// About how many bytes of text or words to work on at a time.
const CHUNK_SIZE: usize = 256 << 10;

#[derive(Clone, Copy, Default)]
pub struct Text {
    pub n: usize,
    pub w: usize,
    pub as_positions: bool,
    pub one_based: bool,
    /// Whether the first row names the columns, if the user has said.
    pub has_header: Option<bool>,
}

impl Text {
    pub fn word_size(self) -> usize {
        if self.as_positions { 4 * self.w } else { self.n }
    }

    pub fn write(self, words: &[u8], output: &mut impl Write) -> io::Result<()> {
        let mut lines = Vec::with_capacity(2 * words.len());
        let mut digits = itoa::Buffer::new();
        for word in words.chunks(self.word_size()) {
            if self.as_positions {
                for &slot in word.as_chunks().0 {
                    let slot = u32::from_ne_bytes(slot) + u32::from(self.one_based);
                    lines.extend(digits.format(slot).as_bytes());
                    lines.push(b' ');
                }
                lines.pop();
            } else {
                lines.extend(word.iter().map(|bit| b'0' + bit));
            }
            lines.push(b'\n');
        }
        output.write_all(&lines)
    }

    fn values(self) -> usize {
        if self.as_positions { self.w } else { self.n }
    }

    /// Room for wide columns, yet a line with no end is soon refused.
    fn longest_line(self) -> usize {
        4096 + 32 * self.values()
    }
}

#[derive(Default)]
pub struct Words {
    pub bytes: Vec<u8>,
    /// Each word's line, and what is wrong with its text. A faulty one is there, but cannot decode.
    pub places: Vec<(u64, Option<String>)>,
    /// The label or index of each word that had one. Only a codebook heeds them.
    pub labels: Vec<Vec<u8>>,
    /// The text's first cleared row that lies between two words, if the later of those is here.
    pub cleared: Option<ClearedRow>,
}

/// A row that has only separators or `#`. It may be a word that was lost, or only spacing.
#[derive(Clone, Copy)]
pub struct ClearedRow {
    pub line: u64,
    /// The index of the word that follows it.
    pub next_word: usize,
}

impl ClearedRow {
    pub fn warning(line: u64) -> String {
        format!(
            "line {line} has no values, and was skipped; if a word was lost there, every later word has moved up"
        )
    }
}

pub struct Reader<R> {
    characters: BufReader<Characters<R>>,
    /// Characters that have been read, and how many of them the parser has taken.
    held: Vec<u8>,
    taken: usize,
    /// Whether the parser has taken all the whole tokens that are held.
    needs_more: bool,
    are_last: bool,
    parser: Parser,
    /// How the text ended, kept until the words before that are taken.
    end: Option<Result<()>>,
}

impl<R: Read> Reader<R> {
    pub fn new(text: Text, input: R) -> io::Result<Self> {
        let characters = BufReader::with_capacity(CHUNK_SIZE, Characters::new(input)?);
        Ok(Self {
            characters,
            held: Vec::new(),
            taken: 0,
            needs_more: true,
            are_last: false,
            parser: Parser::new(text),
            end: None,
        })
    }

    /// Gives the words that have come, and waits only while there are none. At the end it gives none.
    pub fn read(&mut self, words: &mut Words) -> Result<()> {
        words.bytes.clear();
        words.places.clear();
        words.labels.clear();
        words.cleared = None;
        while words.places.is_empty() && self.end.is_none() {
            if self.needs_more {
                self.hold_more()?;
            }
            self.end = self.parse_held(words);
        }
        match &mut self.end {
            Some(end) if words.places.is_empty() => {
                std::mem::replace(end, Ok(())).with_context(|| format!("line {}", self.parser.line))
            }
            _ => Ok(()),
        }
    }

    /// Adds the characters that have come to those that the parser has not taken.
    fn hold_more(&mut self) -> io::Result<()> {
        self.held.drain(..std::mem::take(&mut self.taken));
        let more = self.characters.fill_buf()?;
        let count = more.len();
        self.held.extend_from_slice(more);
        self.characters.consume(count);
        self.are_last = count == 0;
        Ok(())
    }

    /// Parses what is held, and returns how the text ended, if it has.
    fn parse_held(&mut self, words: &mut Words) -> Option<Result<()>> {
        match self.parser.take(&self.held[self.taken..], self.are_last, words) {
            Ok(count) => self.taken += count,
            Err(error) => return Some(Err(error)),
        }
        self.needs_more = words.bytes.len() < CHUNK_SIZE;
        (self.are_last && self.needs_more).then(|| self.parser.finish(words))
    }
}
