//! A text's characters as one byte each, whichever its encoding. Only ASCII keeps its meaning.

use std::io::{self, Chain, Cursor, Read};

/// Stands for any unit of UTF-16 outside ASCII.
const FOREIGN: u8 = 0x80;

type Join = fn([u8; 2]) -> u16;

pub struct Characters<R> {
    input: Chain<Cursor<Vec<u8>>, R>,
    utf16: Option<Join>,
    half: Option<u8>,
}

impl<R: Read> Characters<R> {
    pub fn new(mut input: R) -> io::Result<Self> {
        // A live pipe's first line may be only two bytes long.
        let mut start = Vec::new();
        input.by_ref().take(2).read_to_end(&mut start)?;
        if start == [0xef, 0xbb] {
            input.by_ref().take(1).read_to_end(&mut start)?;
        }
        // Valid text starts in ASCII, so a zero byte gives away UTF-16 that has no byte-order mark.
        let (utf16, mark): (Option<Join>, _) = match start[..] {
            [0xef, 0xbb, 0xbf] => (None, 3),
            [0xff, 0xfe] => (Some(u16::from_le_bytes), 2),
            [0xfe, 0xff] => (Some(u16::from_be_bytes), 2),
            [(1..), 0] => (Some(u16::from_le_bytes), 0),
            [0, (1..)] => (Some(u16::from_be_bytes), 0),
            _ => (None, 0),
        };
        Ok(Self { input: Cursor::new(start.split_off(mark)).chain(input), utf16, half: None })
    }
}

impl<R: Read> Read for Characters<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(join) = self.utf16 else { return self.input.read(buffer) };
        let mut count = 0;
        while count == 0 {
            let size = self.input.read(buffer)?;
            if size == 0 {
                // Half a character at the end is not ASCII either.
                let last = self.half.take().map(|_| FOREIGN);
                return last.as_slice().read(buffer);
            }
            for at in 0..size {
                match self.half.take() {
                    None => self.half = Some(buffer[at]),
                    Some(first) => {
                        buffer[count] = join([first, buffer[at]]).min(FOREIGN.into()) as u8;
                        count += 1;
                    }
                }
            }
        }
        Ok(count)
    }
}
