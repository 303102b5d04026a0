//! `cwc encode` and `cwc decode`.

use std::io::{Read, Write};

use anyhow::{Result, anyhow, ensure};
use cwc::{Codec, Decoder, Encoder, Layout, Method, Options, Polarity, SoftOptions};

use crate::arguments::{Code, Decode, Encode, Files, Format, Mapping, SampleType};
use crate::file::{self, OnDamage, header};
use crate::input::Input;
use crate::output::Output;
use crate::text::{Reader, Text, Words};
use crate::{codebook, complain};

/// About how many bytes of words to work on at a time.
const CHUNK_SIZE: usize = 256 << 10;
/// A noisy capture should not bury the terminal.
const MAX_COMPLAINTS: u64 = 20;

fn open(files: &Files) -> Result<(Input, Output)> {
    let mut input = Input::open(files.input.as_deref())?;
    let output = Output::create(files.output.as_deref(), &input.metadata)?;
    if output.is_terminal() {
        input.hide_progress();
    }
    Ok((input, output))
}

fn codec_for(code: Code, method: Method, mapping: &Mapping) -> Result<Codec> {
    let options = Options::new().method(method).msb_first(mapping.msb_first);
    match &mapping.codebook {
        Some(path) => codebook::read(path, code, options),
        None => code.codec(options),
    }
}

fn text_of(codec: &Codec, format: Format, mapping: &Mapping) -> Option<Text> {
    format.is_text().then_some(Text {
        n: codec.length() as usize,
        w: codec.weight() as usize,
        as_positions: format == Format::TextPositions,
        one_based: mapping.one_based,
        has_header: None,
    })
}

pub fn encode(arguments: &Encode) -> Result<()> {
    let (codec, format) =
        (codec_for(arguments.code, arguments.method, &arguments.mapping)?, arguments.format);
    let (mut input, mut output) = open(&arguments.files)?;
    ensure!(
        format.is_text() || !output.is_terminal(),
        "not writing binary words to a terminal: use -o, a pipe or --format text"
    );
    match format {
        Format::File => file::write(&codec, &mut input, &mut output)?,
        _ => encode_bare(
            &codec,
            format.layout(),
            text_of(&codec, format, &arguments.mapping),
            &mut input,
            &mut output,
        )?,
    }
    output.commit()
}

fn encode_bare(
    codec: &Codec,
    layout: Layout,
    text: Option<Text>,
    input: &mut Input,
    output: &mut Output,
) -> Result<()> {
    let mut encoder = Encoder::new(codec, layout)?;
    let blocks = (CHUNK_SIZE / codec.coded_size(layout, 1)?).max(1);
    let (mut buffer, mut words) = (vec![0; codec.payload_size(blocks)?], Vec::new());
    loop {
        // One read takes whatever has come, so a slow pipe's words are not held up.
        let payload = input.read(&mut buffer).map(|size| &buffer[..size])?;
        if payload.is_empty() {
            words.resize(encoder.preview_finish()?.bytes, 0);
            encoder.finish(&mut words)?;
        } else {
            words.resize(encoder.preview(payload.len())?.bytes, 0);
            encoder.push(payload, &mut words)?;
        }
        match text {
            Some(text) => text.write(&words, output)?,
            None => output.write_all(&words)?,
        }
        if payload.is_empty() {
            return Ok(());
        }
    }
}

/// Returns whether the input was whole.
pub fn decode(arguments: &Decode) -> Result<bool> {
    let &Decode { n, w, method, salvage, ref mapping, .. } = arguments;
    let bare_code = n.zip(w).filter(|_| !arguments.is_file());
    let codec = bare_code
        .map(|(n, w)| codec_for(Code { n, w }, method.unwrap_or_default(), mapping))
        .transpose()?;
    let check_code = |found: header::Code| {
        ensure!(
            n.is_none_or(|n| n == found.n)
                && w.is_none_or(|w| w == found.w)
                && method.is_none_or(|method| method == found.method),
            "the file's code is ({},{}) by the {} method, which is not what the options say",
            found.n,
            found.w,
            found.method
        );
        ensure!(found.msb_first || !mapping.msb_first, "the file was not made with --msb-first");
        Ok(())
    };
    let mut faults = 0;
    let mut on_damage = |damage: anyhow::Error| {
        ensure!(salvage, "{damage}; --salvage keeps what is good");
        faults += 1;
        if faults <= MAX_COMPLAINTS {
            complain(damage);
        }
        Ok(())
    };

    let (mut input, mut output) = open(&arguments.files)?;
    match codec {
        None => file::read(&mut input, &mut output, &check_code, &mut on_damage)?,
        Some(codec) => decode_bare(&codec, arguments, &mut input, &mut output, &mut on_damage)?,
    }
    output.commit()?;
    if faults > 0 {
        complain(format_args!("the output is salvaged, not whole (faults: {faults})"));
    }
    Ok(faults == 0)
}

/// Bare words from the input, a chunk at a time.
enum Source<'a> {
    Raw(&'a mut Input),
    Text(Box<Reader<&'a mut Input>>),
}

impl Source<'_> {
    /// Leaves `words` empty at the end.
    fn read(&mut self, words: &mut Words) -> Result<()> {
        match self {
            Self::Raw(input) => {
                words.bytes.resize(CHUNK_SIZE, 0);
                let size = input.read(&mut words.bytes)?;
                words.bytes.truncate(size);
                Ok(())
            }
            Self::Text(reader) => reader.read(words),
        }
    }
}

fn decoder_for<'a>(codec: &'a Codec, arguments: &Decode) -> Result<Decoder<'a>> {
    let options = SoftOptions::new(arguments.polarity.unwrap_or(Polarity::LargerIsOne))
        .nearest(arguments.nearest);
    let mut decoder = match arguments.samples {
        None => Decoder::new(codec, arguments.format.layout()),
        Some(SampleType::U8) => Decoder::for_samples::<u8>(codec, options),
        Some(SampleType::I8) => Decoder::for_samples::<i8>(codec, options),
        Some(SampleType::U16) => Decoder::for_samples::<u16>(codec, options),
        Some(SampleType::I16) => Decoder::for_samples::<i16>(codec, options),
        Some(SampleType::F32) => Decoder::for_samples::<f32>(codec, options),
        Some(SampleType::F64) => Decoder::for_samples::<f64>(codec, options),
    }?;
    arguments.skip.map(|slots| decoder.skip(slots)).transpose()?;
    Ok(decoder)
}

fn decode_bare(
    codec: &Codec,
    arguments: &Decode,
    input: &mut Input,
    output: &mut Output,
    on_damage: OnDamage<'_>,
) -> Result<()> {
    let (mut decoder, size) = (decoder_for(codec, arguments)?, arguments.size);
    let mut source = match text_of(codec, arguments.format, &arguments.mapping) {
        Some(text) => Source::Text(Box::new(Reader::new(
            Text { has_header: arguments.header, ..text },
            input,
        )?)),
        None => Source::Raw(input),
    };
    let (mut words, mut payload, mut bad) = (Words::default(), vec![], vec![]);
    let (mut blocks, mut wanted) = (0, size.unwrap_or(u64::MAX));
    loop {
        source.read(&mut words)?;
        let is_cut = words.bytes.is_empty() && decoder.is_inside_word();
        let is_last = words.bytes.is_empty();
        let step =
            if is_last { decoder.preview_finish() } else { decoder.preview(words.bytes.len()) }?;
        let on_bad = |block: u64, verdict| bad.push(((block - step.first_block) as usize, verdict));
        payload.resize(step.bytes, 0);
        let count = if is_last {
            decoder.finish(&mut payload, on_bad)
        } else {
            decoder.push(&words.bytes, &mut payload, on_bad)
        }?
        .blocks;
        for (index, verdict) in bad.drain(..) {
            on_damage(match words.places.get(index) {
                Some((line, Some(fault))) => anyhow!("line {line}: {fault}"),
                Some((line, None)) => anyhow!("line {line}: {verdict}"),
                None => anyhow!("block {}: {verdict}", blocks + index as u64),
            })?;
        }
        let kept = wanted.min(payload.len() as u64);
        output.write_all(&payload[..kept as usize])?;
        (blocks, wanted) = (blocks + count as u64, wanted - kept);
        if is_cut {
            on_damage(anyhow!("the input is truncated: it ends inside block {blocks}"))?;
        }
        if words.bytes.is_empty() {
            break;
        }
    }
    if let Some(size) = size {
        let needed = (8 * u128::from(size)).div_ceil(codec.payload_bits().into());
        if needed != u128::from(blocks) {
            on_damage(anyhow!("--size {size} takes {needed} words, but the input has {blocks}"))?;
        }
    }
    Ok(())
}
