//! The self-describing file: a run of frames, each of which can be checked and decoded alone.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use crc32fast::Hasher;
use cwc::{Codec, Layout, Options};

use super::frame::{HEADER_SIZE, Header, MAGIC, MAX_WORDS_SIZE};

/// Small enough that damage costs little, large enough that headers do.
const FRAME_BITS: usize = 1 << 20;
/// Salvage puts zeros for what is lost, but a header cannot make it write without end.
const MAX_UNEXPLAINED_GAP: u64 = 64 << 20;

/// How long payload may wait for its frame to fill.
const PATIENCE: Duration = Duration::from_millis(200);

/// Input that may pause.
pub trait Live: Read {
    fn is_readable_within(&self, patience: Duration) -> bool;
}

/// Fills `payload`, or as much as comes soon after its first byte. Returns how much that is, and
/// whether the input ended.
fn read_frame(input: &mut impl Live, payload: &mut [u8]) -> io::Result<(usize, bool)> {
    let (mut size, mut since) = (0, None::<Instant>);
    while size < payload.len()
        && since
            .is_none_or(|since| input.is_readable_within(PATIENCE.saturating_sub(since.elapsed())))
    {
        match input.read(&mut payload[size..]) {
            Ok(0) => return Ok((size, true)),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            count => size += count?,
        }
        since.get_or_insert_with(Instant::now);
    }
    Ok((size, false))
}

/// Reads up to `size` bytes onto the end of `bytes`.
fn append(input: &mut impl Read, size: usize, bytes: &mut Vec<u8>) -> io::Result<usize> {
    bytes.reserve(size);
    input.take(size as u64).read_to_end(bytes)
}

fn blocks_for(codec: &Codec, size: u64) -> u64 {
    (8 * size).div_ceil(codec.payload_bits().into())
}

fn crc_after(before: u32, bytes: &[u8]) -> u32 {
    let mut hasher = Hasher::new_with_initial(before);
    hasher.update(bytes);
    hasher.finalize()
}

pub fn write(codec: &Codec, input: &mut impl Live, output: &mut impl Write) -> Result<()> {
    let blocks = match FRAME_BITS / codec.length() as usize {
        few @ ..32 => few.max(1),
        many => many / 32 * 32,
    };
    let capacity = blocks * codec.payload_bits() as usize / 8;
    let mut header = Header {
        method: codec.method(),
        n: codec.length(),
        w: codec.weight(),
        msb_first: codec.is_msb_first(),
        is_last: false,
        offset: 0,
        size: 0,
        payload_crc: 0,
        words_crc: 0,
    };
    let (mut payload, mut words) = (Vec::new(), Vec::new());
    while !header.is_last {
        payload.resize(capacity, 0);
        let (size, is_last) = read_frame(input, &mut payload)?;
        payload.truncate(size);
        header.offset += u64::from(header.size);
        (header.size, header.is_last) = (size as u32, is_last);
        header.payload_crc = crc_after(header.payload_crc, &payload);

        let blocks = blocks_for(codec, size as u64) as usize;
        payload.resize(codec.payload_size(blocks)?, 0);
        words.resize(codec.coded_size(Layout::Packed, blocks)?, 0);
        codec.encode(Layout::Packed, blocks, &payload, &mut words)?;
        header.words_crc = crc32fast::hash(&words);
        output.write_all(&header.to_bytes())?;
        output.write_all(&words)?;
    }
    Ok(())
}

/// Decodes one file, or several in a row. `on_damage` either ends the run with an error or lets it salvage what follows.
/// `check_code` sees each file's code before any of it is written.
pub fn read(
    input: impl Read,
    output: &mut impl Write,
    check_code: &dyn Fn(&Codec) -> Result<()>,
    on_damage: &mut dyn FnMut(anyhow::Error) -> Result<()>,
) -> Result<()> {
    let mut frames = Frames {
        input: BufReader::new(input),
        rewound: io::Cursor::default(),
        position: 0,
        codec: None,
        bytes: Vec::new(),
        payload: Vec::new(),
    };
    // The checksum of the payload so far is unknown once some of it is lost.
    let (mut written, mut crc, mut lost_from) = (0, Some(0), None);
    let mut is_between_files = false;
    loop {
        let start = frames.position;
        let header = match frames.next(check_code)? {
            Found::Frame(header) if header.offset >= written => header,
            Found::Frame(header) => {
                on_damage(anyhow!(
                    "the frame at byte {start} is out of order: it starts at payload byte {}, not {written}",
                    header.offset
                ))?;
                continue;
            }
            Found::Damage(reason) => {
                if lost_from.is_none() && is_between_files {
                    on_damage(anyhow!(
                        "there is more input after the file's end, at byte {start}, and it {reason}"
                    ))?;
                } else if lost_from.is_none() {
                    on_damage(anyhow!(
                        "the frame at byte {start}, for payload from byte {written}, {reason}"
                    ))?;
                }
                lost_from.get_or_insert(start);
                frames.rewind_to_next_magic()?;
                continue;
            }
            Found::End if is_between_files => return Ok(()),
            Found::End if frames.codec.is_none() && start > 0 => {
                bail!("the input has no intact frame")
            }
            Found::End if start == 0 => bail!("the input is empty, so it is not a cwc file"),
            Found::End => {
                return on_damage(anyhow!(
                    "the file is truncated: it ends at byte {start} without its last frame, after {written} bytes of payload"
                ));
            }
        };
        let skipped = lost_from.take().map_or(0, |from| start - from);
        if header.offset > written {
            let gap = header.offset - written;
            on_damage(anyhow!(
                "payload bytes {written} to {} are missing before the frame at byte {start}",
                header.offset - 1
            ))?;
            ensure!(
                gap <= skipped + MAX_UNEXPLAINED_GAP,
                "the gap of {gap} bytes is too large to fill"
            );
            io::copy(&mut io::repeat(0).take(gap), output)?;
            crc = None;
        }
        if crc.is_some_and(|crc| crc_after(crc, &frames.payload) != header.payload_crc) {
            on_damage(anyhow!(
                "the frame at byte {start} does not belong with those before it: the payload's checksum differs"
            ))?;
        }
        output.write_all(&frames.payload)?;
        (written, crc) = (header.offset + u64::from(header.size), Some(header.payload_crc));
        is_between_files = header.is_last;
        if is_between_files {
            (written, crc, frames.codec) = (0, Some(0), None);
        }
    }
}

enum Found {
    Frame(Header),
    Damage(&'static str),
    End,
}

struct Frames<R> {
    input: BufReader<R>,
    /// Bytes to read again before `input`: a damaged frame may have swallowed a good one's start.
    rewound: io::Cursor<Vec<u8>>,
    position: u64,
    codec: Option<Codec>,
    /// The current frame as it was read.
    bytes: Vec<u8>,
    payload: Vec<u8>,
}

impl<R: Read> Frames<R> {
    /// Reads `size` more bytes of the current frame. Returns whether they were all there.
    fn fill(&mut self, size: usize) -> io::Result<bool> {
        let count = append(&mut (&mut self.rewound).chain(&mut self.input), size, &mut self.bytes)?;
        self.position += count as u64;
        Ok(count == size)
    }

    fn next(&mut self, check_code: &dyn Fn(&Codec) -> Result<()>) -> Result<Found> {
        let start = self.position;
        self.bytes.clear();
        let is_whole = self.fill(HEADER_SIZE)?;
        if !Header::is_intact(&self.bytes) {
            return Ok(match &self.bytes[..] {
                [] => Found::End,
                bytes if start == 0 && !bytes.iter().zip(MAGIC).all(|(a, b)| *a == b) => {
                    Found::Damage(
                        "does not start as a cwc file does (bare words need --format, -n and -w)",
                    )
                }
                _ if !is_whole => Found::Damage("is truncated in its header"),
                _ => Found::Damage("has a damaged header"),
            });
        }
        let context = || format!("cannot decode the frame at byte {start}");
        let header = Header::parse(&self.bytes).with_context(context)?;
        let Header { method, n, w, msb_first, .. } = header;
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
            Some(codec)
                if (codec.method(), codec.length(), codec.weight(), codec.is_msb_first())
                    == (method, n, w, msb_first) =>
            {
                codec
            }
            Some(_) => return Ok(Found::Damage("has a different code from those before it")),
            none => none.insert(Codec::with_options(
                n,
                w,
                Options::new().method(method).msb_first(msb_first),
            )?),
        };
        check_code(codec)?;
        self.payload.resize(codec.payload_size(blocks as usize)?, 0);
        if codec.decode(Layout::Packed, blocks as usize, words, &mut self.payload, None).is_err() {
            return Ok(Found::Damage("holds words that are not codewords"));
        }
        self.payload.truncate(header.size as usize);
        Ok(Found::Frame(header))
    }

    /// Goes back to just after the current frame's start, and on to where a header could begin.
    fn rewind_to_next_magic(&mut self) -> io::Result<()> {
        let mut again = self.bytes.split_off(1);
        self.position -= again.len() as u64;
        self.rewound.read_to_end(&mut again)?;
        self.rewound = io::Cursor::new(again);
        let mut source = (&mut self.rewound).chain(&mut self.input);
        loop {
            let ahead = source.fill_buf()?;
            let could_begin = |at: &usize| ahead[*at..].iter().zip(MAGIC).all(|(a, b)| *a == b);
            match (0..ahead.len()).find(could_begin).unwrap_or(ahead.len()) {
                0 => return Ok(()),
                junk => {
                    source.consume(junk);
                    self.position += junk as u64;
                }
            }
        }
    }
}
