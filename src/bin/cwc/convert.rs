//! `cwc encode` and `cwc decode`.

use std::io::{self, Read, Write};

use anyhow::{Result, anyhow, bail, ensure};
use cwc::{Codec, Decoder, Encoder, Options, Verdict};

use crate::arguments::{Code, Decode, Encode, Files, Format};
use crate::input::Input;
use crate::output::Output;
use crate::text::{Reader, Text};
use crate::{complain, file};

/// About how many bytes of words to work on at a time.
const CHUNK_SIZE: usize = 256 << 10;
/// A noisy capture should not bury the terminal.
const MAX_COMPLAINTS: u64 = 20;

type OnDamage<'a> = &'a mut dyn FnMut(anyhow::Error) -> Result<()>;

fn open(files: &Files) -> Result<(Input, Output)> {
    let mut input = Input::open(files.input.as_deref())?;
    let output = Output::create(files.output.as_deref(), &input.metadata)?;
    if output.is_terminal() {
        input.hide_progress();
    }
    Ok((input, output))
}

fn text_of(codec: &Codec, format: Format) -> Option<Text> {
    let as_positions = format == Format::TextPositions;
    format.is_text().then_some(Text {
        n: codec.length() as usize,
        w: codec.weight() as usize,
        as_positions,
    })
}

/// Whatever has come, so that a slow pipe's words are not held up.
fn read_some<'a>(input: &mut impl Read, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
    loop {
        match input.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return Ok(&buffer[..result?]),
        }
    }
}

pub fn encode(arguments: &Encode) -> Result<()> {
    let (codec, format) =
        (arguments.code.codec(Options::new().method(arguments.method))?, arguments.format);
    let (mut input, mut output) = open(&arguments.files)?;
    ensure!(
        format.is_text() || !output.is_terminal(),
        "not writing binary words to a terminal: use -o, a pipe or --format text"
    );
    match format {
        Format::File => file::write(&codec, &mut input, &mut output)?,
        _ => encode_bare(&codec, format, &mut input, &mut output)?,
    }
    output.commit()
}

fn encode_bare(
    codec: &Codec,
    format: Format,
    input: &mut Input,
    output: &mut Output,
) -> Result<()> {
    let mut encoder = Encoder::new(codec, format.layout())?;
    let blocks = (CHUNK_SIZE / codec.coded_size(format.layout(), 1)?).max(1);
    let (mut buffer, mut words) = (vec![0; codec.payload_size(blocks)?], Vec::new());
    loop {
        let payload = read_some(input, &mut buffer)?;
        if payload.is_empty() {
            words.resize(encoder.preview_finish()?.bytes, 0);
            encoder.finish(&mut words)?;
        } else {
            words.resize(encoder.preview(payload.len())?.bytes, 0);
            encoder.push(payload, &mut words)?;
        }
        match text_of(codec, format) {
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
    let &Decode { n, w, method, format, size, salvage, .. } = arguments;
    let codec = match (format, n, w) {
        (Format::File, ..) if size.is_some() => {
            bail!("--size is for bare words: a cwc file records its own")
        }
        (Format::File, ..) => None,
        (_, Some(n), Some(w)) => {
            Some(Code { n, w }.codec(Options::new().method(method.unwrap_or_default()))?)
        }
        _ => bail!("--format {} does not record its code: give -n and -w", format.name()),
    };
    let check_code = |codec: &Codec| {
        let found = (codec.length(), codec.weight(), codec.method());
        let asked = (n.unwrap_or(found.0), w.unwrap_or(found.1), method.unwrap_or(found.2));
        ensure!(
            asked == found,
            "the file's code is ({},{}) by the {} method, which is not what the options say",
            found.0,
            found.1,
            found.2
        );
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
        Some(codec) => decode_bare(&codec, format, size, &mut input, &mut output, &mut on_damage)?,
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
    Text(Reader<&'a mut Input>),
}

impl Source<'_> {
    /// Leaves `words` empty at the end. Text also gives each word's line.
    fn read(&mut self, words: &mut Vec<u8>, lines: &mut Vec<u64>) -> Result<()> {
        match self {
            Self::Raw(input) => {
                words.resize(CHUNK_SIZE, 0);
                let size = read_some(input, words)?.len();
                words.truncate(size);
            }
            Self::Text(reader) => {
                words.clear();
                lines.clear();
                while words.len() < CHUNK_SIZE
                    && let Some(line) = reader.read_word(words)?
                {
                    lines.push(line);
                }
            }
        }
        Ok(())
    }
}

fn decode_bare(
    codec: &Codec,
    format: Format,
    size: Option<u64>,
    input: &mut Input,
    output: &mut Output,
    on_damage: OnDamage<'_>,
) -> Result<()> {
    let mut decoder = Decoder::new(codec, format.layout())?;
    let mut source = match text_of(codec, format) {
        Some(text) => Source::Text(Reader::new(text, input)?),
        None => Source::Raw(input),
    };
    let (mut words, mut lines, mut payload, mut decoded) =
        (Vec::new(), Vec::new(), Vec::new(), 0u64);
    loop {
        source.read(&mut words, &mut lines)?;
        let is_cut = words.is_empty() && decoder.is_inside_word();
        let step =
            if words.is_empty() { decoder.preview_finish() } else { decoder.preview(words.len()) }?;
        let mut outcome = Ok(());
        let on_bad = |block: u64, verdict: Verdict| {
            if outcome.is_ok() {
                outcome = on_damage(match lines.get((block - step.first_block) as usize) {
                    Some(line) => anyhow!("line {line}: {verdict}"),
                    None => anyhow!("block {block}: {verdict}"),
                });
            }
        };
        payload.resize(step.bytes, 0);
        if words.is_empty() {
            decoder.finish(&mut payload, on_bad)
        } else {
            decoder.push(&words, &mut payload, on_bad)
        }?;
        outcome?;

        let wanted =
            size.map_or(u64::MAX, |size| size.saturating_sub(decoded)).min(payload.len() as u64);
        output.write_all(&payload[..wanted as usize])?;
        decoded += payload.len() as u64;
        if is_cut {
            on_damage(anyhow!(
                "the input is truncated: it ends inside block {}",
                step.first_block
            ))?;
        }
        if words.is_empty() {
            let blocks = step.first_block + step.blocks as u64;
            return match size
                .map(|size| (size, (8 * u128::from(size)).div_ceil(codec.payload_bits().into())))
            {
                Some((size, needed)) if needed != u128::from(blocks) => on_damage(anyhow!(
                    "--size {size} takes {needed} words, but the input has {blocks}"
                )),
                _ => Ok(()),
            };
        }
    }
}
