//! Decoding words or samples that are not in a cwc file.

use std::io::{Read, Write};

use anyhow::{Result, anyhow};
use cwc::{Codec, Decoder, Layout, Polarity, SoftOptions};

use crate::arguments::{Decode, Samples};
use crate::capture::{Capture, End, Expected, SampleType};
use crate::chunk::{CHUNK_SIZE, DecodedChunk};
use crate::file::OnDamage;
use crate::input::Input;
use crate::margins::Margins;
use crate::output::Output;
use crate::text::{ClearedRow, Reader, Text, Words};
use crate::{complain, sidecar};

enum Source<'a> {
    Raw(&'a mut Input, Layout),
    Text(Box<Reader<&'a mut Input>>, Layout),
    Samples(Capture<&'a mut Input>),
}

/// The slots up to the end of the last block that is wanted, if a word has `n`.
fn slots_wanted(arguments: &Decode, n: u64) -> u64 {
    let blocks = arguments.blocks.unwrap_or(u64::MAX);
    let skipped = arguments.skip.unwrap_or(0);
    blocks.saturating_mul(n).saturating_add(skipped)
}

/// Reads some samples, and goes on past a fault in the capture if `on_damage` allows.
fn read_samples(
    capture: &mut Capture<&mut Input>,
    samples: &mut Vec<u8>,
    most: usize,
    on_damage: OnDamage<'_>,
) -> Result<()> {
    loop {
        capture.read(samples, most)?;
        if !samples.is_empty() {
            return Ok(());
        }
        match capture.end()? {
            End::Whole => return Ok(()),
            End::Faulty(fault) => return on_damage(anyhow!(fault)),
            End::More => on_damage(anyhow!("more follows the samples that the header counts"))?,
        }
    }
}

/// Reads up to `most` bytes of words, and warns of a cleared row among those.
fn read_text(reader: &mut Reader<&mut Input>, words: &mut Words, most: u64) -> Result<()> {
    reader.read(words)?;
    if let Some(ClearedRow { line, next_word }) = words.cleared {
        let word_size = words.bytes.len() / words.places.len();
        if ((next_word * word_size) as u64) < most {
            complain(format_args!("warning: {}", ClearedRow::warning(line)));
        }
    }
    words.bytes.truncate(most.try_into().unwrap_or(usize::MAX));
    Ok(())
}

/// Whether the options ask for no block at all.
fn wants_nothing(arguments: &Decode) -> bool {
    match arguments.blocks {
        Some(blocks) => blocks == 0,
        None => arguments.size == Some(0),
    }
}

impl<'a> Source<'a> {
    fn open(
        codec: &Codec,
        arguments: &Decode,
        text: Option<Text>,
        input: &'a mut Input,
    ) -> Result<Self> {
        if let Some(Samples(kind)) = arguments.samples {
            let n = codec.length().into();
            let metadata = sidecar::metadata(arguments)?;
            let expected = Expected {
                kind,
                order: arguments.byte_order,
                has_header: arguments.header,
                n,
                most: slots_wanted(arguments, n),
                metadata: metadata.as_deref(),
            };
            return Ok(Self::Samples(Capture::open(input, expected)?));
        }
        let layout = arguments.format.layout();
        match text {
            Some(text) => Ok(Self::Text(Box::new(Reader::new(text, input)?), layout)),
            None => Ok(Self::Raw(input, layout)),
        }
    }

    /// Gives up to `most` bytes, and leaves `words` empty at the end.
    fn read(&mut self, words: &mut Words, most: u64, on_damage: OnDamage<'_>) -> Result<()> {
        if most == 0 {
            *words = Words::default();
            return Ok(());
        }
        let size = most.min(CHUNK_SIZE as u64) as usize;
        match self {
            Self::Raw(input, _) => {
                words.bytes.resize(size, 0);
                let size = input.read(&mut words.bytes)?;
                words.bytes.truncate(size);
            }
            Self::Text(reader, _) => read_text(reader, words, most)?,
            Self::Samples(capture) => read_samples(capture, &mut words.bytes, size, on_damage)?,
        }
        Ok(())
    }

    /// The bytes up to the end of the last block that is wanted.
    fn bytes_wanted(&self, codec: &Codec, arguments: &Decode) -> Result<u64> {
        let slots = slots_wanted(arguments, codec.length().into());
        if slots == u64::MAX {
            return Ok(u64::MAX);
        }
        Ok(match *self {
            Self::Samples(ref capture) => slots.saturating_mul(capture.kind().size() as u64),
            Self::Raw(_, Layout::Packed | Layout::PackedMsb) => slots.div_ceil(8),
            Self::Raw(_, Layout::Slots) => slots,
            Self::Raw(_, layout) | Self::Text(_, layout) => {
                slots_wanted(arguments, codec.coded_size(layout, 1)? as u64)
            }
        })
    }

    fn decoder<'c>(&self, codec: &'c Codec, arguments: &Decode) -> Result<Decoder<'c>> {
        let capture = match self {
            Self::Raw(_, layout) | Self::Text(_, layout) => {
                return Ok(Decoder::new(codec, *layout)?);
            }
            Self::Samples(capture) => capture,
        };
        let for_samples = match capture.kind() {
            SampleType::U8 => Decoder::for_samples::<u8>,
            SampleType::I8 => Decoder::for_samples::<i8>,
            SampleType::U16 => Decoder::for_samples::<u16>,
            SampleType::I16 => Decoder::for_samples::<i16>,
            SampleType::F32 => Decoder::for_samples::<f32>,
            SampleType::F64 => Decoder::for_samples::<f64>,
        };
        let polarity = arguments.polarity.unwrap_or(Polarity::LargerIsOne);
        Ok(for_samples(codec, SoftOptions::new(polarity).nearest(arguments.nearest))?)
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
    let mut margins = match arguments.samples {
        Some(_) => Some(Margins::new(codec, arguments, input)?),
        None => None,
    };
    // Even telling what a pipe holds would wait for it. A file is still checked against the options.
    if wants_nothing(arguments) && !input.metadata.is_file() {
        let slots = arguments.skip.unwrap_or(0);
        Ending { blocks: 0, slots, is_cut: false, may_be_padded: false }
            .check(codec, arguments, on_damage)?;
        return margins.map_or(Ok(()), Margins::finish);
    }
    let mut source = Source::open(codec, arguments, text, input)?;
    let mut decoder = source.decoder(codec, arguments)?;
    if let Some(slots) = arguments.skip {
        decoder.skip(slots)?;
    }

    let most_blocks = arguments.blocks.unwrap_or(u64::MAX);
    let most_bytes = source.bytes_wanted(codec, arguments)?;
    let mut words = Words::default();
    let mut chunk = DecodedChunk::default();
    let mut bytes_read = 0;
    let mut payload_wanted = arguments.size.unwrap_or(u64::MAX);
    let is_cut = loop {
        source.read(&mut words, most_bytes - bytes_read, on_damage)?;
        bytes_read += words.bytes.len() as u64;
        let is_inside_word = decoder.is_inside_word();
        chunk.decode(&mut decoder, &words.bytes, margins.is_some())?;
        chunk.keep(most_blocks, codec);
        chunk.report(&words, &|blocks| advice(arguments, blocks), on_damage)?;
        if let Some(margins) = &mut margins {
            margins.review(&mut chunk, on_damage)?;
        }
        let kept = payload_wanted.min(chunk.payload.len() as u64);
        output.write_all(&chunk.payload[..kept as usize])?;
        payload_wanted -= kept;
        if words.bytes.is_empty() {
            break is_inside_word;
        }
    };

    let ending = Ending {
        blocks: (chunk.first_block + chunk.verdicts.len() as u64).min(most_blocks),
        slots: source.slots_in(bytes_read),
        is_cut,
        may_be_padded: matches!(&source, Source::Samples(capture) if capture.may_end_in_padding()),
    };
    ending.check(codec, arguments, on_damage)?;
    margins.map_or(Ok(()), Margins::finish)
}

/// What to add to a complaint about the input after so many `blocks`, which may only be past a packet's end.
fn advice(arguments: &Decode, blocks: u64) -> String {
    if blocks > 0 && arguments.blocks.is_none() && !arguments.salvage {
        format!("; if the packet ends there, give --blocks {blocks}")
    } else {
        String::new()
    }
}

/// How the input ended.
struct Ending {
    blocks: u64,
    slots: u64,
    /// Whether it ended inside a word.
    is_cut: bool,
    /// Whether its last sample may be only a file's padding.
    may_be_padded: bool,
}

impl Ending {
    /// Reports each way in which the input's length differs from what the options say.
    fn check(&self, codec: &Codec, arguments: &Decode, on_damage: OnDamage<'_>) -> Result<()> {
        let Self { blocks, slots, is_cut, may_be_padded } = *self;
        let skip = arguments.skip.unwrap_or(0);
        if skip > slots {
            on_damage(anyhow!(
                "--skip {skip} is past the end of the input, which has {slots} slots"
            ))?;
        }

        let has_one_slot_more =
            slots == skip.saturating_add(blocks * u64::from(codec.length()) + 1);
        let is_truncated = is_cut && !(may_be_padded && has_one_slot_more);
        match arguments.blocks {
            Some(asked) if blocks < asked => {
                on_damage(anyhow!(
                    "--blocks {asked} is past the end of the input, which has {blocks}"
                ))?;
            }
            None if is_truncated => {
                let advice = advice(arguments, blocks);
                on_damage(anyhow!(
                    "the input is truncated: it ends inside block {blocks}{advice}"
                ))?;
            }
            _ => {}
        }

        let Some(size) = arguments.size else { return Ok(()) };
        let needed = (8 * u128::from(size)).div_ceil(codec.payload_bits().into());
        if needed != u128::from(blocks) {
            let advice = if needed < blocks.into() {
                advice(arguments, needed as u64)
            } else {
                String::new()
            };
            on_damage(anyhow!(
                "--size {size} takes {needed} words, but the input has {blocks}{advice}"
            ))?;
        }
        Ok(())
    }
}
