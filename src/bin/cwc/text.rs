//! Words as lines of text, for test benches. In memory, bits are rows and positions are `u32`s.

use std::io::{self, BufReader, Bytes, Chain, Cursor, Read, Write};

use anyhow::{Context, Result, bail, ensure};

#[derive(Clone, Copy)]
pub struct Text {
    pub n: usize,
    pub w: usize,
    pub as_positions: bool,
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
                        u32::from_ne_bytes(slot)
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

    /// Room for wide columns, yet a line with no end is soon refused.
    fn longest_line(self) -> usize {
        4096 + if self.as_positions { 16 * self.w } else { 4 * self.n }
    }
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

/// Reads a character at a time, so that no line needs to fit in memory.
pub struct Reader<R> {
    text: Text,
    bytes: Bytes<BufReader<Chain<Cursor<Vec<u8>>, R>>>,
    encoding: Encoding,
    after_return: bool,
    line: u64,
}

impl<R: Read> Reader<R> {
    pub fn new(text: Text, mut input: R) -> io::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(3).read_to_end(&mut start)?;
        // Valid text is ASCII, so a zero byte gives away UTF-16 that has no byte-order mark.
        let (encoding, mark) = match start[..] {
            [0xef, 0xbb, 0xbf] => (Encoding::Utf8, 3),
            [0xff, 0xfe, ..] => (Encoding::Utf16(u16::from_le_bytes), 2),
            [0xfe, 0xff, ..] => (Encoding::Utf16(u16::from_be_bytes), 2),
            [(1..), 0, ..] => (Encoding::Utf16(u16::from_le_bytes), 0),
            [0, (1..), ..] => (Encoding::Utf16(u16::from_be_bytes), 0),
            _ => (Encoding::Utf8, 0),
        };
        let bytes = BufReader::new(Cursor::new(start.split_off(mark)).chain(input)).bytes();
        Ok(Self { text, bytes, encoding, after_return: false, line: 0 })
    }

    /// The next byte or UTF-16 unit, with each kind of line ending as `\n`.
    fn next_unit(&mut self) -> Result<Option<u16>> {
        let Some(first) = self.bytes.next().transpose()? else { return Ok(None) };
        let unit = match self.encoding {
            Encoding::Utf8 => first.into(),
            Encoding::Utf16(join) => join([
                first,
                self.bytes.next().context("the UTF-16 text ends in half a character")??,
            ]),
        };
        let after_return = std::mem::replace(&mut self.after_return, unit == u16::from(b'\r'));
        match u8::try_from(unit) {
            Ok(b'\n') if after_return => self.next_unit(),
            Ok(b'\r') => Ok(Some(b'\n'.into())),
            _ => Ok(Some(unit)),
        }
    }

    /// Appends the next word to `words` and returns its line, or `None` at the end.
    pub fn read_word(&mut self, words: &mut Vec<u8>) -> Result<Option<u64>> {
        let expected = if self.text.as_positions { self.text.w } else { self.text.n };
        loop {
            self.line += 1;
            let line = self.line;
            match self.read_line(words, expected).with_context(|| format!("line {line}"))? {
                (0, true) => return Ok(None),
                (0, false) => {}
                (count, _) if count == expected => return Ok(Some(line)),
                (count, _) => {
                    bail!("line {line}: expected {expected} {}, found {count}", self.unit_name())
                }
            }
        }
    }

    fn unit_name(&self) -> &'static str {
        if self.text.as_positions { "positions" } else { "bits" }
    }

    /// Returns how many values the line has, and whether it ended the input.
    fn read_line(&mut self, words: &mut Vec<u8>, expected: usize) -> Result<(usize, bool)> {
        let (mut count, mut number) = (0, None::<u32>);
        for column in 1..=self.text.longest_line() {
            let unit = self.next_unit()?;
            let character = unit.map_or(b'\n', |unit| u8::try_from(unit).unwrap_or(u8::MAX));
            match character {
                b'0' | b'1' if !self.text.as_positions => {
                    if count % 8 == 0 {
                        words.push(0);
                    }
                    *words.last_mut().expect("a byte was just added") |=
                        (character - b'0') << (count % 8);
                    count += 1;
                }
                b'0'..=b'9' if self.text.as_positions => {
                    let longer = number
                        .unwrap_or(0)
                        .checked_mul(10)
                        .and_then(|tens| tens.checked_add((character - b'0').into()));
                    number =
                        Some(longer.with_context(|| {
                            format!("the number at column {column} is too large")
                        })?);
                }
                b' ' | b'\t' | b',' | b';' | b'\n' => {
                    if let Some(slot) = number.take() {
                        words.extend(slot.to_ne_bytes());
                        count += 1;
                    }
                }
                b'2'..=b'9' => bail!(
                    "'{}' at column {column} is not a bit (positions need --format text-positions)",
                    char::from(character)
                ),
                ..0x80 => bail!("unexpected {:?} at column {column}", char::from(character)),
                _ => bail!("unexpected character outside ASCII at column {column}"),
            }
            ensure!(count <= expected, "expected {expected} {}, found more", self.unit_name());
            if character == b'\n' {
                return Ok((count, unit.is_none()));
            }
        }
        bail!("it is longer than the limit of {} characters", self.text.longest_line())
    }
}
