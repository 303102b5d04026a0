//! Finds, checks and decodes one frame after another.

use std::io::{self, BufRead, BufReader, Read};

use anyhow::{Context, Result, ensure};
use cwc::{Codec, Layout, Options};

use super::header::{Code, HEADER_SIZE, Header, MAGIC};

/// The most that a frame's words may take. The longest word takes half of it.
const MAX_WORDS_SIZE: u64 = 4 << 20;

pub enum Found {
    Frame(Header),
    Damage(&'static str),
    End,
}

pub struct Frames<R> {
    input: BufReader<R>,
    /// Bytes to read again before `input`: a damaged frame may have swallowed a good one's start.
    rewound: io::Cursor<Vec<u8>>,
    pub position: u64,
    codec: Option<Codec>,
    /// The current frame as it was read.
    bytes: Vec<u8>,
    pub payload: Vec<u8>,
}

impl<R: Read> Frames<R> {
    pub fn new(input: R) -> Self {
        Self {
            input: BufReader::new(input),
            rewound: io::Cursor::default(),
            position: 0,
            codec: None,
            bytes: Vec::new(),
            payload: Vec::new(),
        }
    }

    /// Reads `size` more bytes of the current frame. Returns whether they were all there.
    fn fill(&mut self, size: usize) -> io::Result<bool> {
        self.bytes.reserve(size);
        let source = (&mut self.rewound).chain(&mut self.input);
        let count = source.take(size as u64).read_to_end(&mut self.bytes)?;
        self.position += count as u64;
        Ok(count == size)
    }

    pub fn next(&mut self) -> Result<Found> {
        let start = self.position;
        self.bytes.clear();
        let is_whole = self.fill(HEADER_SIZE)?;
        if !Header::is_intact(&self.bytes) {
            if self.bytes.is_empty() {
                return Ok(Found::End);
            }
            let reason = if start == 0 && !could_begin_frame(&self.bytes) {
                "does not start as a cwc file does (bare words need --format, -n and -w)"
            } else if is_whole {
                "has a damaged header"
            } else {
                "is truncated in its header"
            };
            return Ok(Found::Damage(reason));
        }
        let context = || format!("cannot decode the frame at byte {start}");
        let header = Header::parse(&self.bytes).with_context(context)?;
        let Code { method, n, w, msb_first } = header.code;
        let k = method
            .payload_bits(n, w)
            .with_context(|| format!("its code is ({n},{w})"))
            .with_context(context)?;
        let blocks = (8 * u64::from(header.size)).div_ceil(k.into());
        let words_size = (blocks * u64::from(n)).div_ceil(8);
        ensure!(
            words_size <= MAX_WORDS_SIZE,
            "{}: it claims {words_size} bytes of words, past the limit of {MAX_WORDS_SIZE}",
            context()
        );

        if !self.fill(words_size as usize)? {
            return Ok(Found::Damage("is truncated"));
        }
        let words = &self.bytes[HEADER_SIZE..];
        if crc32fast::hash(words) != header.words_crc {
            return Ok(Found::Damage("is damaged: its checksum differs"));
        }
        let codec = match &mut self.codec {
            Some(codec) if Code::of(codec) == header.code => codec,
            other => {
                let options = Options::new().method(method).msb_first(msb_first);
                other.insert(Codec::with_options(n, w, options)?)
            }
        };
        self.payload.resize(codec.payload_size(blocks as usize)?, 0);
        if codec.decode(Layout::Packed, blocks as usize, words, &mut self.payload, None).is_err() {
            return Ok(Found::Damage("holds words that are not codewords"));
        }
        self.payload.truncate(header.size as usize);
        Ok(Found::Frame(header))
    }

    /// Goes back to just after the current frame's start, and on to where a header could begin.
    pub fn rewind_to_next_magic(&mut self) -> io::Result<()> {
        let mut again = self.bytes.split_off(1);
        self.position -= again.len() as u64;
        self.rewound.read_to_end(&mut again)?;
        self.rewound = io::Cursor::new(again);
        let mut source = (&mut self.rewound).chain(&mut self.input);
        loop {
            let ahead = source.fill_buf()?;
            let next_start = (0..ahead.len()).find(|&at| could_begin_frame(&ahead[at..]));
            let junk = next_start.unwrap_or(ahead.len());
            if junk == 0 {
                return Ok(());
            }
            source.consume(junk);
            self.position += junk as u64;
        }
    }
}

fn could_begin_frame(bytes: &[u8]) -> bool {
    bytes.iter().zip(MAGIC).all(|(a, b)| *a == b)
}
