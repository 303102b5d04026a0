//! Decoding words or samples that are not in a cwc file.

use std::io::{Read, Write};

use anyhow::{Result, anyhow};
use cwc::{Codec, Decoder, Layout, Polarity, SoftOptions, Verdict};

use crate::arguments::{Decode, Samples};
use crate::capture::{Capture, Expected, SampleType};
use crate::convert::CHUNK_SIZE;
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
                let (order, has_header) = (arguments.byte_order, arguments.header);
                Self::Samples(Capture::open(
                    input,
                    Expected { kind, order, has_header, n: codec.length().into() },
                )?)
            }
            (None, Some(text)) => Self::Text(Box::new(Reader::new(text, input)?), layout),
            (None, None) => Self::Raw(input, layout),
        })
    }

    /// Leaves `words` empty at the end.
    fn read(&mut self, words: &mut Words) -> Result<()> {
        match self {
            Self::Raw(input, _) => {
                words.bytes.resize(CHUNK_SIZE, 0);
                let size = input.read(&mut words.bytes)?;
                words.bytes.truncate(size);
                Ok(())
            }
            Self::Text(reader, _) => reader.read(words),
            Self::Samples(capture) => Ok(capture.read(&mut words.bytes, CHUNK_SIZE)?),
        }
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

/// What one chunk of input gave.
#[derive(Default)]
pub struct Step {
    pub first_block: u64,
    pub payload: Vec<u8>,
    pub verdicts: Vec<Verdict>,
    /// Empty unless the input is samples.
    pub margins: Vec<f32>,
}

impl Step {
    /// An empty chunk ends the input.
    fn decode(&mut self, decoder: &mut Decoder<'_>, chunk: &[u8], has_margins: bool) -> Result<()> {
        let room =
            if chunk.is_empty() { decoder.preview_finish() } else { decoder.preview(chunk.len()) }?;
        self.first_block = room.first_block;
        self.payload.resize(room.bytes, 0);
        self.verdicts.clear();
        self.verdicts.resize(room.blocks, Verdict::OK);
        self.margins.resize(if has_margins { room.blocks } else { 0 }, 0.0);
        let on_bad =
            |block: u64, verdict| self.verdicts[(block - room.first_block) as usize] = verdict;
        match chunk {
            [] => decoder.finish(&mut self.payload, on_bad),
            _ if has_margins => {
                decoder.push_with_margins(chunk, &mut self.payload, &mut self.margins, on_bad)
            }
            _ => decoder.push(chunk, &mut self.payload, on_bad),
        }?;
        Ok(())
    }

    fn report(&self, words: &Words, on_damage: OnDamage<'_>) -> Result<()> {
        for (index, verdict) in
            self.verdicts.iter().enumerate().filter(|(_, verdict)| !verdict.is_ok())
        {
            on_damage(match words.places.get(index) {
                Some((line, Some(fault))) => anyhow!("line {line}: {fault}"),
                Some((line, None)) => anyhow!("line {line}: {verdict}"),
                None => anyhow!("block {}: {verdict}", self.first_block + index as u64),
            })?;
        }
        Ok(())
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
        arguments.samples.map(|_| Margins::new(codec, arguments, &input.metadata)).transpose()?;
    let mut source = Source::open(codec, arguments, text, input)?;
    let mut decoder = source.decoder(codec, arguments)?;
    arguments.skip.map(|slots| decoder.skip(slots)).transpose()?;

    let (mut words, mut step) = (Words::default(), Step::default());
    let (mut bytes_read, mut wanted) = (0, arguments.size.unwrap_or(u64::MAX));
    let is_cut = loop {
        source.read(&mut words)?;
        bytes_read += words.bytes.len() as u64;
        let is_inside_word = decoder.is_inside_word();
        step.decode(&mut decoder, &words.bytes, margins.is_some())?;
        step.report(&words, on_damage)?;
        margins.as_mut().map(|margins| margins.review(&mut step, on_damage)).transpose()?;
        let kept = wanted.min(step.payload.len() as u64);
        output.write_all(&step.payload[..kept as usize])?;
        wanted -= kept;
        if words.bytes.is_empty() {
            break is_inside_word;
        }
    };

    let (blocks, slots) =
        (step.first_block + step.verdicts.len() as u64, source.slots_in(bytes_read));
    if let Source::Samples(capture) = &mut source
        && let Some(fault) = capture.finish()?
    {
        on_damage(anyhow!(fault))?;
    }
    if let Some(skip) = arguments.skip.filter(|&skip| skip > slots) {
        on_damage(anyhow!("--skip {skip} is past the end of the input, which has {slots} slots"))?;
    }
    if is_cut {
        on_damage(anyhow!("the input is truncated: it ends inside block {blocks}"))?;
    }
    if let Some(size) = arguments.size {
        let needed = (8 * u128::from(size)).div_ceil(codec.payload_bits().into());
        if needed != u128::from(blocks) {
            on_damage(anyhow!("--size {size} takes {needed} words, but the input has {blocks}"))?;
        }
    }
    margins.map_or(Ok(()), Margins::finish)
}
