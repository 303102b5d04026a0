//! Decoding words or samples that are not in a cwc file.

use std::fs;
use std::io::{Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use cwc::{Codec, Decoder, Layout, Polarity, SoftOptions};

use crate::arguments::{Decode, Samples};
use crate::capture::{Capture, End, Expected, SampleType};
use crate::chunk::{CHUNK_SIZE, DecodedChunk};
use crate::file::OnDamage;
use crate::input::Input;
use crate::margins::Margins;
use crate::output::Output;
use crate::text::{Reader, Text, Words};

enum Source<'a> {
    Raw(&'a mut Input, Layout),
    Text(Box<Reader<&'a mut Input>>, Layout),
    Samples(Capture<&'a mut Input>),
}

/// The slots up to the end of the last block that is wanted, if a word has `n`.
fn slots_wanted(arguments: &Decode, n: u64) -> u64 {
    arguments
        .blocks
        .unwrap_or(u64::MAX)
        .saturating_mul(n)
        .saturating_add(arguments.skip.unwrap_or(0))
}

fn sigmf_metadata(arguments: &Decode) -> Result<Option<Vec<u8>>> {
    let names = |path: &PathBuf| {
        [path.with_extension("sigmf-meta"), path.with_added_extension("sigmf-meta")]
    };
    let path = arguments.files.input.iter().flat_map(names).find(|path| path.is_file());
    let read =
        |path: PathBuf| fs::read(&path).with_context(|| format!("cannot read {}", path.display()));
    path.filter(|_| arguments.header != Some(false)).map(read).transpose()
}

impl<'a> Source<'a> {
    fn open(
        codec: &Codec,
        arguments: &Decode,
        text: Option<Text>,
        input: &'a mut Input,
    ) -> Result<Self> {
        let layout = arguments.format.layout();
        Ok(match (arguments.samples, text) {
            (Some(Samples(kind)), _) => {
                let (order, has_header, n) =
                    (arguments.byte_order, arguments.header, codec.length().into());
                let (most, metadata) = (slots_wanted(arguments, n), sigmf_metadata(arguments)?);
                let expected =
                    Expected { kind, order, has_header, n, most, metadata: metadata.as_deref() };
                Self::Samples(Capture::open(input, expected)?)
            }
            (None, Some(text)) => Self::Text(Box::new(Reader::new(text, input)?), layout),
            (None, None) => Self::Raw(input, layout),
        })
    }

    /// Gives up to `most` bytes, and leaves `words` empty at the end.
    fn read(&mut self, words: &mut Words, most: u64, on_damage: OnDamage<'_>) -> Result<()> {
        let size = most.min(CHUNK_SIZE as u64) as usize;
        match self {
            _ if most == 0 => *words = Words::default(),
            Self::Raw(input, _) => {
                words.bytes.resize(size, 0);
                let size = input.read(&mut words.bytes)?;
                words.bytes.truncate(size);
            }
            Self::Text(reader, _) => {
                reader.read(words)?;
                words.bytes.truncate(most.try_into().unwrap_or(usize::MAX));
            }
            Self::Samples(capture) => loop {
                capture.read(&mut words.bytes, size)?;
                match if words.bytes.is_empty() { capture.end()? } else { End::Whole } {
                    End::Whole => break,
                    End::Faulty(fault) => break on_damage(anyhow!(fault))?,
                    End::More => {
                        on_damage(anyhow!("more follows the samples that the header counts"))?
                    }
                }
            },
        }
        Ok(())
    }

    /// The bytes up to the end of the last block that is wanted.
    fn bytes_wanted(&self, codec: &Codec, arguments: &Decode) -> Result<u64> {
        let slots = slots_wanted(arguments, codec.length().into());
        Ok(match *self {
            _ if slots == u64::MAX => u64::MAX,
            Self::Samples(ref capture) => slots.saturating_mul(capture.kind().size() as u64),
            Self::Raw(_, Layout::Packed | Layout::PackedMsb) => slots.div_ceil(8),
            Self::Raw(_, Layout::Slots) => slots,
            Self::Raw(_, layout) | Self::Text(_, layout) => {
                slots_wanted(arguments, codec.coded_size(layout, 1)? as u64)
            }
        })
    }

    fn decoder<'c>(&self, codec: &'c Codec, arguments: &Decode) -> Result<Decoder<'c>> {
        let polarity = arguments.polarity.unwrap_or(Polarity::LargerIsOne);
        let new = match self {
            Self::Raw(_, layout) | Self::Text(_, layout) => {
                return Ok(Decoder::new(codec, *layout)?);
            }
            Self::Samples(capture) => match capture.kind() {
                SampleType::U8 => Decoder::for_samples::<u8>,
                SampleType::I8 => Decoder::for_samples::<i8>,
                SampleType::U16 => Decoder::for_samples::<u16>,
                SampleType::I16 => Decoder::for_samples::<i16>,
                SampleType::F32 => Decoder::for_samples::<f32>,
                SampleType::F64 => Decoder::for_samples::<f64>,
            },
        };
        Ok(new(codec, SoftOptions::new(polarity).nearest(arguments.nearest))?)
    }

    /// How many slots this many bytes hold, in the formats that can skip any.
    fn slots_in(&self, bytes: u64) -> u64 {
        match self {
            Self::Samples(capture) => bytes / capture.kind().size() as u64,
            Self::Raw(_, Layout::Slots) => bytes,
            _ => bytes.saturating_mul(8),
        }
    }
}

pub fn decode(
    codec: &Codec,
    arguments: &Decode,
    text: Option<Text>,
    input: &mut Input,
    output: &mut Output,
    on_damage: OnDamage<'_>,
) -> Result<()> {
    let mut margins =
        arguments.samples.map(|_| Margins::new(codec, arguments, input)).transpose()?;
    let mut source = Source::open(codec, arguments, text, input)?;
    let mut decoder = source.decoder(codec, arguments)?;
    arguments.skip.map(|slots| decoder.skip(slots)).transpose()?;

    let (mut words, mut step) = (Words::default(), DecodedChunk::default());
    let (mut bytes_read, mut wanted) = (0, arguments.size.unwrap_or(u64::MAX));
    let most = source.bytes_wanted(codec, arguments)?;
    let advice = |blocks: u64| match arguments.blocks {
        None if blocks > 0 && !arguments.salvage => {
            format!("; if the packet ends there, give --blocks {blocks}")
        }
        _ => String::new(),
    };
    let is_cut = loop {
        source.read(&mut words, most - bytes_read, on_damage)?;
        bytes_read += words.bytes.len() as u64;
        let is_inside_word = decoder.is_inside_word();
        step.decode(&mut decoder, &words.bytes, margins.is_some())?;
        step.keep(arguments.blocks.unwrap_or(u64::MAX), codec);
        step.report(&words, &advice, on_damage)?;
        margins.as_mut().map(|margins| margins.review(&mut step, on_damage)).transpose()?;
        let kept = wanted.min(step.payload.len() as u64);
        output.write_all(&step.payload[..kept as usize])?;
        wanted -= kept;
        if words.bytes.is_empty() {
            break is_inside_word;
        }
    };

    let blocks =
        (step.first_block + step.verdicts.len() as u64).min(arguments.blocks.unwrap_or(u64::MAX));
    let slots = source.slots_in(bytes_read);
    if let Some(skip) = arguments.skip.filter(|&skip| skip > slots) {
        on_damage(anyhow!("--skip {skip} is past the end of the input, which has {slots} slots"))?;
    }
    let is_padding = matches!(&source, Source::Samples(capture) if capture.may_end_in_padding())
        && slots
            == arguments.skip.unwrap_or(0).saturating_add(blocks * u64::from(codec.length()) + 1);
    match arguments.blocks {
        Some(asked) if blocks < asked => {
            on_damage(anyhow!("--blocks {asked} is past the end of the input, which has {blocks}"))?
        }
        None if is_cut && !is_padding => on_damage(anyhow!(
            "the input is truncated: it ends inside block {blocks}{}",
            advice(blocks)
        ))?,
        _ => {}
    }
    if let Some(size) = arguments.size {
        let needed = (8 * u128::from(size)).div_ceil(codec.payload_bits().into());
        if needed != u128::from(blocks) {
            let advice = if needed < blocks.into() { advice(needed as u64) } else { String::new() };
            on_damage(anyhow!(
                "--size {size} takes {needed} words, but the input has {blocks}{advice}"
            ))?;
        }
    }
    margins.map_or(Ok(()), Margins::finish)
}
