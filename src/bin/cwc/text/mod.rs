//! Words as lines of text, for test benches. In memory, a bit is a byte and a position is a `u32`.

mod characters;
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
}

pub struct Reader<R> {
    characters: BufReader<Characters<R>>,
    parser: Parser,
    /// How the text ended, kept until the words before that are taken.
    end: Option<Result<()>>,
}

impl<R: Read> Reader<R> {
    pub fn new(text: Text, input: R) -> io::Result<Self> {
        let characters = BufReader::with_capacity(CHUNK_SIZE, Characters::new(input)?);
        Ok(Self { characters, parser: Parser::new(text), end: None })
    }

    /// Gives the words that have come, and waits only while there are none. At the end it gives none.
    pub fn read(&mut self, words: &mut Words) -> Result<()> {
        words.bytes.clear();
        words.places.clear();
        words.labels.clear();
        while words.places.is_empty() && self.end.is_none() {
            match self.characters.fill_buf()? {
                [] => self.end = Some(self.parser.finish(words)),
                characters => match self.parser.take(characters, words) {
                    Ok(used) => self.characters.consume(used),
                    Err(error) => self.end = Some(Err(error)),
                },
            }
        }
        match &mut self.end {
            Some(end) if words.places.is_empty() => {
                std::mem::replace(end, Ok(())).with_context(|| format!("line {}", self.parser.line))
            }
            _ => Ok(()),
        }
    }
}
