//! Cuts a payload into frames.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use anyhow::Result;
use cwc::{Codec, Layout};

use super::crc_after;
use super::header::{Code, Header};

/// About how many bits of words a frame has. That is few enough that damage costs little, and enough that
/// headers cost little.
const FRAME_BITS: usize = 1 << 20;
/// How long payload may wait for its frame to fill.
const PATIENCE: Duration = Duration::from_millis(200);

/// Input that may pause.
pub trait Live: Read {
    fn is_readable_within(&self, patience: Duration) -> bool;
}

/// Fills `payload`, or as much as comes soon after its first byte. Returns how much that is, and
/// whether the input ended.
fn read_frame(input: &mut impl Live, payload: &mut [u8]) -> io::Result<(usize, bool)> {
    let mut size = 0;
    let mut first_byte_came: Option<Instant> = None;
    while size < payload.len() {
        if let Some(since) = first_byte_came
            && !input.is_readable_within(PATIENCE.saturating_sub(since.elapsed()))
        {
            break;
        }
        match input.read(&mut payload[size..])? {
            0 => return Ok((size, true)),
            count => size += count,
        }
        first_byte_came.get_or_insert_with(Instant::now);
    }
    Ok((size, false))
}

pub fn write(codec: &Codec, input: &mut impl Live, output: &mut impl Write) -> Result<()> {
    let fitting = FRAME_BITS / codec.length() as usize;
    let blocks = if fitting < 32 { fitting.max(1) } else { fitting / 32 * 32 };
    let capacity = blocks * codec.payload_bits() as usize / 8;
    let mut header = Header { code: Code::of(codec), ..Header::default() };
    let mut payload = Vec::new();
    let mut words = Vec::new();
    while !header.is_last {
        payload.resize(capacity, 0);
        let (size, is_last) = read_frame(input, &mut payload)?;
        payload.truncate(size);
        header.offset += u64::from(header.size);
        header.size = size as u32;
        header.is_last = is_last;
        header.payload_crc = crc_after(header.payload_crc, &payload);

        let blocks = (8 * size).div_ceil(codec.payload_bits() as usize);
        payload.resize(codec.payload_size(blocks)?, 0);
        words.resize(codec.coded_size(Layout::Packed, blocks)?, 0);
        codec.encode(Layout::Packed, blocks, &payload, &mut words)?;
        header.words_crc = crc32fast::hash(&words);
        output.write_all(&header.to_bytes())?;
        output.write_all(&words)?;
    }
    Ok(())
}
