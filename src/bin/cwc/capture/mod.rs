//! A receiver's samples, as a raw file, a NumPy array or a WAV file.
//!
//! Only the headers are parsed, and they are read in order, so that a pipe serves as well as a file.

mod npy;
mod wav;

use std::io::{self, Chain, Cursor, Read};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;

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
pub struct Expected {
    pub kind: Option<SampleType>,
    pub order: Option<ByteOrder>,
    pub has_header: Option<bool>,
    /// The samples in a word.
    pub n: u64,
}

/// What a header says.
struct Header {
    kind: SampleType,
    order: ByteOrder,
    /// The bytes of samples, unless the writer did not know.
    size: Option<u64>,
    /// How many bytes of the same file may follow them.
    trailer: u64,
}

/// Formats that are known by their first bytes, in which `?` stands for any.
const SIGNATURES: [(&[u8], &str); 7] = [
    (npy::MAGIC, "a NumPy array"),
    (b"RIFF????WAVE", "a WAV file"),
    (b"RIFX????WAVE", "a WAV file"),
    (b"RF64????WAVE", "a WAV file"),
    (b"PK\x03\x04", "a zip archive, such as numpy.savez writes"),
    (b"fLaC", "a FLAC file"),
    (b"FORM????AIF", "an AIFF file"),
];

pub struct Capture<R> {
    input: Chain<Cursor<Vec<u8>>, R>,
    header: Header,
    /// The start of a sample that the last read cut in two.
    part: Vec<u8>,
}

/// Reads only as far as it must to tell the format, so that a live pipe is not held up.
fn read_signature(input: &mut impl Read, start: &mut Vec<u8>) -> io::Result<Option<&'static str>> {
    loop {
        let agrees =
            |signature: &[u8]| signature.iter().zip(&*start).all(|(&a, &b)| a == b || a == b'?');
        match SIGNATURES.iter().find(|(signature, _)| agrees(signature)) {
            Some(&(signature, name)) if signature.len() == start.len() => return Ok(Some(name)),
            Some(_) if input.by_ref().take(1).read_to_end(start)? == 1 => {}
            _ => return Ok(None),
        }
    }
}

fn read_bytes(input: &mut impl Read, size: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(size as u64).read_to_end(&mut bytes)?;
    ensure!(bytes.len() == size, "it ends inside its header");
    Ok(bytes)
}

fn read_header(input: &mut impl Read, start: &[u8], expected: Expected) -> Result<Header> {
    let header = match start {
        npy::MAGIC => npy::read_header(input, expected.n)?,
        [b'R', ..] => wav::read_header(input, start)?,
        _ => bail!("samples must be raw, in a .npy file or in a WAV file"),
    };
    let (kind, order) = (name_of(header.kind), name_of(header.order));
    ensure!(
        expected.kind.is_none_or(|kind| kind == header.kind),
        "its samples are {kind}: give --samples {kind}, or --samples auto"
    );
    ensure!(
        header.kind.size() == 1 || expected.order.is_none_or(|order| order == header.order),
        "its samples are {order}-endian: leave out --byte-order"
    );
    Ok(header)
}

impl<R: Read> Capture<R> {
    pub fn open(mut input: R, expected: Expected) -> Result<Self> {
        let mut start = Vec::new();
        let format = if expected.has_header == Some(false) {
            None
        } else {
            read_signature(&mut input, &mut start)?
        };
        let header = match format {
            Some(name) => read_header(&mut input, &std::mem::take(&mut start), expected)
                .with_context(|| format!("the input is {name}"))?,
            None => {
                ensure!(expected.has_header != Some(true), "the input has no .npy or WAV header");
                let kind = expected
                    .kind
                    .context("raw samples do not record their type: name it in --samples")?;
                Header {
                    kind,
                    order: expected.order.unwrap_or(ByteOrder::NATIVE),
                    size: None,
                    trailer: 0,
                }
            }
        };
        Ok(Self { input: Cursor::new(start).chain(input), header, part: Vec::new() })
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
                // The decoder will report any part of a sample.
                return Ok(());
            }
        }
        self.part = samples.split_off(samples.len() / size * size);
        if self.header.order != ByteOrder::NATIVE {
            samples.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        Ok(())
    }

    /// After the last samples: what is wrong with the file's end, if anything.
    pub fn finish(&mut self) -> io::Result<Option<String>> {
        Ok(match self.header.size {
            None => None,
            Some(0) => {
                let rest = io::copy(
                    &mut self.input.by_ref().take(self.header.trailer + 1),
                    &mut io::sink(),
                )?;
                (rest > self.header.trailer)
                    .then(|| "more follows the samples that the header counts".to_owned())
            }
            Some(left) => {
                Some(format!("the input is truncated: its header counts {left} more bytes"))
            }
        })
    }
}
