//! From the bytes of a text, in whichever encoding, to ASCII with `\n` for each line ending.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

/// Stands for any character outside ASCII.
pub const FOREIGN: u8 = 0x80;

type Join = fn([u8; 2]) -> u16;

pub struct Characters<R> {
    input: BufReader<Chain<Cursor<Vec<u8>>, R>>,
    utf16: Option<Join>,
    half: Option<u8>,
    after_return: bool,
}

impl<R: Read> Characters<R> {
    pub fn new(mut input: R) -> io::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(3).read_to_end(&mut start)?;
        // Valid text starts in ASCII, so a zero byte gives away UTF-16 that has no byte-order mark.
        let (utf16, mark): (Option<Join>, _) = match start[..] {
            [0xef, 0xbb, 0xbf] => (None, 3),
            [0xff, 0xfe, ..] => (Some(u16::from_le_bytes), 2),
            [0xfe, 0xff, ..] => (Some(u16::from_be_bytes), 2),
            [(1..), 0, ..] => (Some(u16::from_le_bytes), 0),
            [0, (1..), ..] => (Some(u16::from_be_bytes), 0),
            _ => (None, 0),
        };
        let input =
            BufReader::with_capacity(1 << 18, Cursor::new(start.split_off(mark)).chain(input));
        Ok(Self { input, utf16, half: None, after_return: false })
    }

    /// Waits for input once, and gives `take` its characters for as long as it asks for more.
    /// Returns whether there was any.
    pub fn feed(&mut self, mut take: impl FnMut(u8) -> bool) -> io::Result<bool> {
        let bytes = match self.input.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(true),
            // Half a character at the end is not ASCII either.
            Ok([]) => return Ok(self.half.take().inspect(|_| _ = take(FOREIGN)).is_some()),
            bytes => bytes?,
        };
        let stop = bytes.iter().position(|&byte| {
            let unit = match (self.utf16, self.half.take()) {
                (None, _) => byte.into(),
                (Some(join), Some(first)) => join([first, byte]),
                (Some(_), None) => return self.half.replace(byte).is_some(),
            };
            let character = unit.min(FOREIGN.into()) as u8;
            match (std::mem::replace(&mut self.after_return, character == b'\r'), character) {
                (true, b'\n') => false,
                (_, b'\r') => !take(b'\n'),
                _ => !take(character),
            }
        });
        let used = stop.map_or(bytes.len(), |last| last + 1);
        self.input.consume(used);
        Ok(true)
    }
}
