//! A receiver's samples, as a raw file, a NumPy array or a WAV file.
//!
//! Only the headers are parsed, and they are read in order, so that a pipe serves as well as a file.

mod formats;
mod npy;
mod sigmf;
mod wav;

use std::io::{self, Read};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;
use formats::Lookahead;

use super::file::Live;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SampleType {
    U8,
    I8,
    U16,
    I16,
    F32,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ByteOrder {
    Little,
    Big,
}

impl SampleType {
    pub fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

impl ByteOrder {
    const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };
}

fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().map_or(String::new(), |value| value.get_name().to_owned())
}

/// What the command line says of a capture.
#[derive(Clone, Copy)]
pub struct Expected<'a> {
    pub kind: Option<SampleType>,
    pub order: Option<ByteOrder>,
    pub has_header: Option<bool>,
    /// The samples in a word.
    pub n: u64,
    /// The most samples that will be wanted.
    pub most: u64,
    /// What a `.sigmf-meta` file beside it holds.
    pub metadata: Option<&'a [u8]>,
}

/// What a header says.
struct Header {
    kind: SampleType,
    order: ByteOrder,
    /// The bytes of samples, unless the writer did not know.
    size: Option<u64>,
    /// How many bytes of the same file may follow them.
    trailer: u64,
    /// Whether a zero may follow an odd count of samples, and be taken for one.
    is_padded: bool,
}

impl Header {
    fn raw(kind: SampleType, order: ByteOrder) -> Self {
        Self { kind, order, size: None, trailer: 0, is_padded: false }
    }
}

/// What comes after the samples that a header counts.
pub enum End {
    Whole,
    Faulty(String),
    /// The count was wrong, and more samples can now be read.
    More,
}

pub struct Capture<R> {
    input: Lookahead<R>,
    header: Header,
    n: u64,
    /// The start of a sample that the last read cut in two.
    part: Vec<u8>,
    /// Whether the count of bytes so far is even.
    is_even: bool,
    last_byte: u8,
}

fn read_bytes(input: &mut impl Read, size: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(size as u64).read_to_end(&mut bytes)?;
    ensure!(bytes.len() == size, "it ends inside its header");
    Ok(bytes)
}

/// Reads the header of the format that starts here, if one does.
fn read_header(input: &mut Lookahead<impl Live>, expected: Expected<'_>) -> Result<Option<Header>> {
    let Some((name, length)) = input.signature()? else { return Ok(None) };
    let start = read_bytes(input, length)?;
    let header = match &start[..] {
        npy::MAGIC => npy::read_header(input, expected.n),
        [.., b'W', b'A', b'V', b'E'] => wav::read_header(input, &start),
        _ => Err(anyhow!("samples must be raw, in a .npy file or in a WAV file")),
    };
    let checked = header.and_then(|header| expected.check(header));
    let header = checked.with_context(|| format!("the input is {name}"))?;
    Ok(Some(header))
}

impl Expected<'_> {
    /// Passes a header on, if it agrees with the command line.
    fn check(&self, header: Header) -> Result<Header> {
        let kind = name_of(header.kind);
        let order = name_of(header.order);
        ensure!(
            self.kind.is_none_or(|kind| kind == header.kind),
            "its samples are {kind}: give --samples {kind}, or --samples auto"
        );
        ensure!(
            header.kind.size() == 1 || self.order.is_none_or(|order| order == header.order),
            "its samples are {order}-endian: leave out --byte-order"
        );
        Ok(header)
    }

    /// The header of an input that has none of its own, unless it is no samples at all.
    fn header_from_outside(&self, input: &mut Lookahead<impl Live>) -> Result<Option<Header>> {
        ensure!(self.has_header != Some(true), "the input has no .npy or WAV header");
        let wanted = self.most.saturating_mul(self.kind.map_or(1, SampleType::size) as u64);
        if let Some(name) = input.other_format(self.kind, wanted)? {
            bail!("the input is {name}; if it really is raw samples, give --header no");
        }
        let Some(metadata) = self.metadata else { return Ok(None) };
        let checked = sigmf::header_of(metadata).and_then(|header| self.check(header));
        let header = checked.context("the input has a .sigmf-meta file beside it")?;
        Ok(Some(header))
    }
}

impl<R: Live> Capture<R> {
    pub fn open(input: R, expected: Expected<'_>) -> Result<Self> {
        let mut input = Lookahead::new(input);
        let mut header = None;
        if expected.has_header != Some(false) {
            header = read_header(&mut input, expected)?;
            if header.is_none() {
                header = expected.header_from_outside(&mut input)?;
            }
        }
        let header = match (header, expected.kind) {
            (Some(header), _) => header,
            (None, Some(kind)) => Header::raw(kind, expected.order.unwrap_or(ByteOrder::NATIVE)),
            (None, None) => bail!("raw samples do not record their type: name it in --samples"),
        };
        Ok(Self { input, header, n: expected.n, part: Vec::new(), is_even: true, last_byte: 0 })
    }

    pub fn kind(&self) -> SampleType {
        self.header.kind
    }

    /// Fills `samples` with up to `most` bytes that have come, in the machine's order. It leaves them
    /// empty at the end.
    pub fn read(&mut self, samples: &mut Vec<u8>, most: usize) -> io::Result<()> {
        let size = self.header.kind.size();
        samples.clear();
        samples.append(&mut self.part);
        while samples.len() < size {
            let held = samples.len();
            let wanted = self.header.size.unwrap_or(u64::MAX).min(most as u64) as usize;
            samples.resize(held + wanted, 0);
            let count = if wanted > 0 { self.input.read(&mut samples[held..])? } else { 0 };
            samples.truncate(held + count);
            self.header.size = self.header.size.map(|left| left - count as u64);
            if count == 0 {
                self.part = std::mem::take(samples);
                return Ok(());
            }
            self.is_even = self.is_even == count.is_multiple_of(2);
            self.last_byte = samples[samples.len() - 1];
        }
        self.part = samples.split_off(samples.len() / size * size);
        if self.header.order != ByteOrder::NATIVE {
            for sample in samples.chunks_exact_mut(size) {
                sample.reverse();
            }
        }
        Ok(())
    }

    /// Whether the last sample so far may be only the padding of a WAV file.
    pub fn may_end_in_padding(&self) -> bool {
        self.header.is_padded && self.is_even && self.last_byte == 0
    }

    /// Tells how the samples ended, once [`Self::read`] has given nothing.
    pub fn end(&mut self) -> io::Result<End> {
        let left = self.header.size;
        if left == Some(0) && self.has_more()? {
            return Ok(self.go_on());
        }
        if let Some(left @ 1..) = left {
            let fault = format!("the input is truncated: its header counts {left} more bytes");
            return Ok(End::Faulty(fault));
        }
        if !self.part.is_empty() {
            return Ok(End::Faulty("the input is truncated: it ends inside a sample".to_owned()));
        }
        Ok(End::Whole)
    }

    /// Whether more input follows the samples. It first passes over the rest of the file that the header belongs
    /// to, unless that is samples too.
    fn has_more(&mut self) -> io::Result<bool> {
        let Header { trailer, order, .. } = self.header;
        if wav::is_trailer(self.input.peek(wav::TRAILER_LOOKED_AT)?, trailer, order) {
            io::copy(&mut self.input.by_ref().take(trailer), &mut io::sink())?;
        }
        Ok(!self.input.peek(1)?.is_empty())
    }

    /// Gets ready to read what follows the samples: another file of the same type, or else the rest of this one.
    fn go_on(&mut self) -> End {
        let kind = Some(self.header.kind);
        let order = None;
        let expected =
            Expected { kind, order, has_header: None, n: self.n, most: u64::MAX, metadata: None };
        match read_header(&mut self.input, expected) {
            Ok(Some(header)) => self.header = header,
            Ok(None) => self.header.size = None,
            Err(_) => {
                return End::Faulty(
                    "more follows the samples that the header counts, in another type or format"
                        .to_owned(),
                );
            }
        }
        End::More
    }
}
