//! `cwc encode` and `cwc decode`.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cwc::{Codec, Encoder, Layout, Method, Options};

use crate::arguments::{Code, Decode, Encode, Files, Format, Mapping};
use crate::chunk::CHUNK_SIZE;
use crate::codebook::{self, Codebook};
use crate::file::{self, header};
use crate::input::Input;
use crate::output::Output;
use crate::places::{self, Role};
use crate::text::{ClearedRow, Text};
use crate::{bare, complain, sidecar};

/// A noisy capture should not bury the terminal.
const MAX_COMPLAINTS: u64 = 20;

/// The files that a run reads, apart from those that describe a capture.
fn inputs_of(files: &Files, mapping: &Mapping) -> Vec<Role> {
    let mut inputs = vec![Role::input("the input", files.input.as_deref())];
    inputs.extend(mapping.codebook.iter().map(|path| Role::file("the codebook", path)));
    inputs
}

/// Refuses to decode if an output would land on another of the run's files.
fn check_decoding_files(arguments: &Decode) -> Result<()> {
    let mut inputs = inputs_of(&arguments.files, &arguments.mapping);
    for path in sidecar::candidates(arguments) {
        inputs.push(Role::file("the input's .sigmf-meta", &path));
    }
    let mut outputs = vec![Role::output("the output", arguments.files.output.as_deref())];
    if let Some(path) = &arguments.margins {
        outputs.push(Role::output("the margins", Some(path)));
    }
    places::check_apart(&inputs, &outputs)
}

fn open(files: &Files) -> Result<(Input, Output)> {
    let mut input = Input::open(files.input.as_deref())?;
    let output = Output::create(files.output.as_deref(), &input)?;
    if output.is_terminal() {
        input.hide_progress();
    }
    Ok((input, output))
}

fn codec_for(code: Code, method: Method, mapping: &Mapping) -> Result<Codec> {
    let options = Options::new().method(method).msb_first(mapping.msb_first);
    match &mapping.codebook {
        Some(path) => read_codebook(path, code, mapping, options).with_context(|| {
            format!("cannot use {} as a codebook for ({},{})", path.display(), code.n, code.w)
        }),
        None => code.codec(options),
    }
}

fn read_codebook(
    path: &Path,
    Code { n, w }: Code,
    mapping: &Mapping,
    options: Options,
) -> Result<Codec> {
    let hints = codebook::Hints {
        spelling: mapping.codebook_format,
        has_header: mapping.codebook_header,
        is_lsb_first: mapping.codebook_lsb_first,
    };
    let Codebook { codec, cleared_line } = codebook::read(File::open(path)?, n, w, hints, options)?;
    if let Some(line) = cleared_line {
        complain(format_args!("warning: in the codebook, {}", ClearedRow::warning(line)));
    }
    // A table that has lost a line would otherwise lose a bit of each block in silence.
    if codec.rank_bits() != Some(codec.payload_bits()) {
        complain(format_args!(
            "warning: the codebook's size is no power of two, so only its first {} words carry payload",
            1 << codec.payload_bits()
        ));
    }
    Ok(codec)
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
    let output = Role::output("the output", arguments.files.output.as_deref());
    places::check_apart(&inputs_of(&arguments.files, &arguments.mapping), &[output])?;
    let codec = codec_for(arguments.code, arguments.method, &arguments.mapping)?;
    let format = arguments.format;
    let (mut input, mut output) = open(&arguments.files)?;
    ensure!(
        format.is_text() || !output.is_terminal(),
        "not writing binary words to a terminal: use -o, a pipe or --format text"
    );
    match format {
        Format::File => file::write(&codec, &mut input, &mut output)?,
        _ => {
            let text = text_of(&codec, format, &arguments.mapping);
            encode_bare(&codec, format.layout(), text, &mut input, &mut output)?
        }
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
    let mut buffer = vec![0; codec.payload_size(blocks)?];
    let mut words = Vec::new();
    loop {
        // One read takes whatever has come, so a slow pipe's words are not held up.
        let size = input.read(&mut buffer)?;
        let payload = &buffer[..size];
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

/// Decodes the input, and returns whether it was whole.
pub fn decode(arguments: &Decode) -> Result<bool> {
    let &Decode { n, w, method, salvage, ref mapping, .. } = arguments;
    check_decoding_files(arguments)?;
    // A file records its own code, and bare words need it from the options.
    let codec = match (n, w) {
        (Some(n), Some(w)) if !arguments.is_file() => {
            Some(codec_for(Code { n, w }, method.unwrap_or_default(), mapping)?)
        }
        _ => None,
    };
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
        Some(codec) => {
            let text = text_of(&codec, arguments.format, mapping)
                .map(|text| Text { has_header: arguments.header, ..text });
            bare::decode(&codec, arguments, text, &mut input, &mut output, &mut on_damage)?
        }
    }
    output.commit()?;
    if faults > 0 {
        complain(format_args!("the output is salvaged, not whole (faults: {faults})"));
    }
    Ok(faults == 0)
}
