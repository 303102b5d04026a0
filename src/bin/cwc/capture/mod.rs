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
    /// Whether the bytes so far are an even count, and the last of them.
    last: (bool, u8),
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
    header
        .and_then(|header| expected.check(header))
        .map(Some)
        .with_context(|| format!("the input is {name}"))
}

impl Expected<'_> {
    fn check(&self, header: Header) -> Result<Header> {
        let (kind, order) = (name_of(header.kind), name_of(header.order));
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
        let described = self.metadata.map(|text| self.check(sigmf::header_of(text)?));
        described.transpose().context("the input has a .sigmf-meta file beside it")
    }
}

impl<R: Live> Capture<R> {
    pub fn open(input: R, expected: Expected<'_>) -> Result<Self> {
        let (mut input, mut header) = (Lookahead::new(input), None);
        if expected.has_header != Some(false) {
            header = match read_header(&mut input, expected)? {
                None => expected.header_from_outside(&mut input)?,
                own => own,
            };
        }
        let raw = expected
            .kind
            .map(|kind| Header::raw(kind, expected.order.unwrap_or(ByteOrder::NATIVE)));
        let header =
            header.or(raw).context("raw samples do not record their type: name it in --samples")?;
        Ok(Self { input, header, n: expected.n, part: Vec::new(), last: (true, 0) })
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
            samples
                .resize(held + self.header.size.unwrap_or(u64::MAX).min(most as u64) as usize, 0);
            let count =
                if samples.len() > held { self.input.read(&mut samples[held..])? } else { 0 };
            samples.truncate(held + count);
            self.header.size = self.header.size.map(|left| left - count as u64);
            if count == 0 {
                self.part = std::mem::take(samples);
                return Ok(());
            }
            self.last = (self.last.0 == count.is_multiple_of(2), samples[samples.len() - 1]);
        }
        self.part = samples.split_off(samples.len() / size * size);
        if self.header.order != ByteOrder::NATIVE {
            samples.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        Ok(())
    }

    /// Whether the last sample so far may be only the padding of a WAV file.
    pub fn may_end_in_padding(&self) -> bool {
        self.header.is_padded && self.last == (true, 0)
    }

    /// For when [`Self::read`] has given nothing.
    pub fn end(&mut self) -> io::Result<End> {
        let left = self.header.size;
        match left {
            Some(0) if self.has_more()? => return Ok(self.go_on()),
            Some(left @ 1..) => {
                return Ok(End::Faulty(format!(
                    "the input is truncated: its header counts {left} more bytes"
                )));
            }
            _ => {}
        }
        Ok(if self.part.is_empty() {
            End::Whole
        } else {
            End::Faulty("the input is truncated: it ends inside a sample".to_owned())
        })
    }

    /// Passes over the rest of the file that the header belongs to, unless that is samples too.
    fn has_more(&mut self) -> io::Result<bool> {
        let Header { trailer, order, .. } = self.header;
        if wav::is_trailer(self.input.peek(wav::TRAILER_LOOKED_AT)?, trailer, order) {
            io::copy(&mut self.input.by_ref().take(trailer), &mut io::sink())?;
        }
        Ok(!self.input.peek(1)?.is_empty())
    }

    /// What follows is another file of the same samples, or else the rest of this one's.
    fn go_on(&mut self) -> End {
        let (kind, order) = (Some(self.header.kind), None);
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
