//! The chunks of a WAV file, up to its samples.

use std::io::{self, Read};

use anyhow::{Context, Result, bail};

use super::{ByteOrder, Header, SampleType, read_bytes};

const INTEGERS: u64 = 1;
const FLOATS: u64 = 3;
/// With this format, the real one stands further on in the chunk.
const EXTENSIBLE: u64 = 0xfffe;
/// No chunk that is parsed has anything of use after this many bytes.
const PARSED_BYTES: u64 = 40;

/// This many bytes after the samples tell padding from more samples, which are seldom all zero for so long.
pub(super) const TRAILER_LOOKED_AT: usize = 4096;

/// Whether a size stands for an unknown one. A program that writes to a pipe cannot go back to fill the size in,
/// and leaves about 2^31 or 2^32.
fn is_placeholder(size: u64) -> bool {
    (0x7fff_0000..=0x8000_0000).contains(&size) || size >= 0xffff_ff00
}

fn number(order: ByteOrder, bytes: &[u8], at: usize, size: usize) -> Result<u64> {
    let bytes = bytes.get(at..at + size).context("a chunk of its header is too short")?;
    let append = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
    match order {
        ByteOrder::Big => Ok(bytes.iter().fold(0, append)),
        ByteOrder::Little => Ok(bytes.iter().rev().fold(0, append)),
    }
}

/// Whether the `size` bytes that a file counts after its samples are chunks or padding, and not more samples.
/// `next` has the first bytes after the samples.
pub(super) fn is_trailer(next: &[u8], size: u64, order: ByteOrder) -> bool {
    let is_chunk_at = |at: usize| {
        let fits =
            number(order, next, at + 4, 4).is_ok_and(|length| length.saturating_add(8) <= size);
        fits && next[at..at + 4].iter().all(|letter| (b' '..=b'~').contains(letter))
    };
    let is_last = next.len() as u64 <= size;
    let is_padding = is_last && (next.len() < 8 || next.iter().all(|&byte| byte == 0));
    // Another file may follow a byte of padding.
    let precedes_a_file = size == 1 && next.get(9..13) == Some(b"WAVE");
    is_chunk_at(0) || is_chunk_at(1) || is_padding || precedes_a_file
}

/// Reads what follows the first twelve bytes, which are `start`.
pub(super) fn read_header(input: &mut impl Read, start: &[u8]) -> Result<Header> {
    let order = if start.starts_with(b"RIFX") { ByteOrder::Big } else { ByteOrder::Little };
    let whole = number(order, start, 4, 4)?;
    // What the file has after the chunks so far.
    let mut rest = whole.saturating_sub(4);
    let mut kind = None;
    let mut long_size = None;
    loop {
        let chunk = read_bytes(input, 8)?;
        let name = &chunk[..4];
        let size = number(order, &chunk, 4, 4)?;
        rest = rest.saturating_sub(8);
        if name == b"data" {
            let size = long_size.or(known_size(size, rest, whole));
            let trailer = size.map_or(0, |size| rest.saturating_sub(size).max(size % 2));
            let kind = kind.context("its samples come before their format")?;
            return Ok(Header { kind, order, size, trailer, is_padded: kind == SampleType::U8 });
        }
        // Each chunk is padded to an even size.
        let padded = size.next_multiple_of(2);
        let body = read_bytes(input, size.min(PARSED_BYTES) as usize)?;
        io::copy(&mut input.by_ref().take(padded - body.len() as u64), &mut io::sink())?;
        match name {
            b"fmt " => kind = Some(type_of(order, &body)?),
            // RF64 and BW64 have the file's sizes here, in 64 bits.
            b"ds64" => {
                rest = number(order, &body, 0, 8)?.saturating_sub(12);
                long_size = Some(number(order, &body, 8, 8)?).filter(|&size| size > 0);
            }
            _ => {}
        }
        rest = rest.saturating_sub(padded);
    }
}

/// The `size` that the chunk of samples gives, unless its writer did not know it. The file says that it has
/// `whole` bytes, of which `rest` are from the samples on.
fn known_size(size: u64, rest: u64, whole: u64) -> Option<u64> {
    if size == 0 {
        return (rest > 0 && !is_placeholder(rest)).then_some(0);
    }
    // A file that counts chunks after its samples was finished, whatever their size.
    let counts_later_chunks = (size + 8..size + (1 << 24)).contains(&rest);
    let is_finished = counts_later_chunks && ![0x7fff_ffff, 0xffff_ffff].contains(&whole);
    (is_finished || !is_placeholder(size)).then_some(size)
}

fn type_of(order: ByteOrder, chunk: &[u8]) -> Result<SampleType> {
    let field = |at, size| number(order, chunk, at, size);
    let format = if field(0, 2)? == EXTENSIBLE { field(24, 4)? } else { field(0, 2)? };
    match field(2, 2)? {
        1 => {}
        2 => bail!("it is stereo: save one of its two channels"),
        channels => bail!("it has {channels} channels: save one of them"),
    }
    Ok(match (format, 8 * field(12, 2)?) {
        (INTEGERS, 8) => SampleType::U8,
        (INTEGERS, 16) => SampleType::I16,
        (FLOATS, 32) => SampleType::F32,
        (FLOATS, 64) => SampleType::F64,
        (INTEGERS, bits) => {
            bail!("its samples are {bits}-bit integers: save them as 16-bit ones, or as floats")
        }
        _ => bail!(
            "its samples are compressed, in format {format}: save them as 16-bit integers, or as floats"
        ),
    })
}
