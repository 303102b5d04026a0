//! Words as lines of text, for test benches. In memory, bits are rows and positions are `u32`s.

mod characters;
mod parser;
mod row;

use std::io::{self, Read, Write};

use anyhow::{Context, Result};
use characters::Characters;
use parser::Parser;

/// About how many bytes of words to read at a time.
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
        if self.as_positions { 4 * self.w } else { self.n.div_ceil(8) }
    }

    pub fn write(self, words: &[u8], output: &mut impl Write) -> io::Result<()> {
        let mut output = io::BufWriter::with_capacity(1 << 16, output);
        for word in words.chunks(self.word_size()) {
            if self.as_positions {
                for (index, &slot) in word.as_chunks().0.iter().enumerate() {
                    write!(
                        output,
                        "{}{}",
                        if index == 0 { "" } else { " " },
                        u32::from_ne_bytes(slot) + u32::from(self.one_based)
                    )?;
                }
            } else {
                for slot in 0..self.n {
                    output.write_all(&[b'0' + (word[slot / 8] >> (slot % 8) & 1)])?;
                }
            }
            output.write_all(b"\n")?;
        }
        output.flush()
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
}

pub struct Reader<R> {
    characters: Characters<R>,
    parser: Parser,
    /// How the text ended, kept until the words before that are taken.
    end: Option<Result<()>>,
}

impl<R: Read> Reader<R> {
    pub fn new(text: Text, input: R) -> io::Result<Self> {
        Ok(Self { characters: Characters::new(input)?, parser: Parser::new(text), end: None })
    }

    /// Gives the words that have come, and waits only while there are none. At the end it gives none.
    pub fn read(&mut self, words: &mut Words) -> Result<()> {
        words.bytes.clear();
        words.places.clear();
        while words.places.is_empty() && self.end.is_none() {
            let has_more = self.characters.feed(|character| {
                if let Err(error) = self.parser.take(character, words) {
                    self.end = Some(Err(error));
                    return false;
                }
                words.bytes.len() < CHUNK_SIZE
            })?;
            if !has_more && self.end.is_none() {
                self.end = Some(self.parser.finish(words));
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
