//! The command line. Its doc comments are the program's help.

use std::path::PathBuf;

use anyhow::Context;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, ValueEnum};
use cwc::{Codec, Layout, Method, Options, Polarity};

/// Turns bytes into words of n bits with exactly w ones, and back.
#[derive(Parser)]
#[command(name = "cwc", version)]
pub enum Command {
    /// Encode a file or a pipe.
    Encode(Encode),
    /// Decode a file or a pipe.
    Decode(Decode),
    /// Compare the methods for a code, or find a code for a duty cycle.
    Info(Info),
    /// Show one block's dissection, step by step.
    Explain(Explain),
    /// Measure a code on this machine.
    Bench(Bench),
}

impl Command {
    /// Ends the program, as for any wrong usage, if the options do not go together.
    pub fn parse_and_check() -> Self {
        let command = Self::parse();
        let (name, clash) = match &command {
            Self::Encode(encode) => ("encode", encode.mapping.clash(encode.format == Format::File)),
            Self::Decode(decode) => ("decode", decode.clash()),
            _ => return command,
        };
        let Some(clash) = clash else { return command };
        let mut program = Self::command();
        program.build();
        let usage = program.find_subcommand_mut(name).expect("it was just parsed");
        usage.error(clap::error::ErrorKind::ArgumentConflict, clash).exit()
    }
}

impl Mapping {
    fn clash(&self, is_file: bool) -> Option<&'static str> {
        (is_file && self.codebook.is_some())
            .then_some("a cwc file cannot record a codebook: give --format too")
    }
}

impl Decode {
    pub fn is_file(&self) -> bool {
        self.format == Format::File && self.samples.is_none()
    }

    fn clash(&self) -> Option<&'static str> {
        let can_skip = matches!(self.format, Format::Packed | Format::PackedMsb | Format::Slots);
        if self.is_file() && self.size.is_some() {
            Some("--size is for bare words: a cwc file records its own")
        } else if !self.is_file() && (self.n.is_none() || self.w.is_none()) {
            Some("bare words do not record their code: give -n and -w")
        } else if self.skip.is_some() && !can_skip && self.samples.is_none() {
            Some("--skip needs --samples, or --format packed, packed-msb or slots")
        } else {
            self.mapping.clash(self.is_file())
        }
    }
}

#[derive(Args, Clone, Copy)]
pub struct Code {
    /// The bits in a word.
    #[arg(short)]
    pub n: u32,
    /// The ones in a word.
    #[arg(short)]
    pub w: u32,
}

impl Code {
    pub fn codec(self, options: Options) -> anyhow::Result<Codec> {
        Codec::with_options(self.n, self.w, options)
            .with_context(|| format!("cannot use the code ({},{})", self.n, self.w))
    }
}

#[derive(Args)]
pub struct Files {
    /// The file to read [default: standard input]
    #[arg(value_name = "IN")]
    pub input: Option<PathBuf>,
    /// The file to write, which a failed run leaves as it was [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

/// How numbers relate to the payload and to words, beyond the method.
#[derive(Args)]
pub struct Mapping {
    /// Take each byte's and each block's most significant bit first. A `file` records this.
    #[arg(long)]
    pub msb_first: bool,
    /// A text file of the 2^k words, in the order of their numbers. For bare words only.
    #[arg(long, value_name = "FILE", conflicts_with = "method")]
    pub codebook: Option<PathBuf>,
}

#[derive(Args)]
pub struct Encode {
    #[command(flatten)]
    pub code: Code,
    /// How payload becomes words.
    #[arg(long, default_value_t, value_parser = methods())]
    pub method: Method,
    #[command(flatten)]
    pub mapping: Mapping,
    /// What to write. Only `file` records the code and the exact length.
    #[arg(long, default_value = "file")]
    pub format: Format,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Decode {
    /// The bits in a word. Needed for every format but `file`.
    #[arg(short)]
    pub n: Option<u32>,
    /// The ones in a word. Needed for every format but `file`.
    #[arg(short)]
    pub w: Option<u32>,
    /// The method that made the words [default: the file's own, or dissection]
    #[arg(long, value_parser = methods())]
    pub method: Option<Method>,
    #[command(flatten)]
    pub mapping: Mapping,
    /// What to read.
    #[arg(long, default_value = "file")]
    pub format: Format,
    /// Read raw samples of this type instead, n a word, in this machine's byte order.
    #[arg(long, value_name = "TYPE", conflicts_with = "format")]
    pub samples: Option<SampleType>,
    /// Which samples are the ones [default: larger-is-one]
    #[arg(long, requires = "samples", value_parser = polarities())]
    pub polarity: Option<Polarity>,
    /// Look for the nearest codeword when the w strongest samples are not one.
    #[arg(long, requires = "samples")]
    pub nearest: bool,
    /// Start this many slots into the input. For `packed`, `packed-msb`, `slots` and samples.
    #[arg(long, value_name = "SLOTS")]
    pub skip: Option<u64>,
    /// The payload's size, which drops the zeros that fill the last block. Not for `file`.
    #[arg(long, value_name = "BYTES")]
    pub size: Option<u64>,
    /// Go on past damage, with zeros in place of what is lost. The exit status is then 3.
    #[arg(long)]
    pub salvage: bool,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Info {
    /// The bits in a word.
    #[arg(short, requires = "w", required_unless_present = "duty")]
    pub n: Option<u32>,
    /// The ones in a word.
    #[arg(short, requires = "n")]
    pub w: Option<u32>,
    /// Find each method's best code with this share of ones, such as 0.25, 1/4 or 25%.
    #[arg(long, conflicts_with_all = ["n", "w"], value_parser = duty_cycle)]
    pub duty: Option<f64>,
    /// The longest word to consider for --duty.
    #[arg(long, value_name = "N", default_value_t = 1024, conflicts_with_all = ["n", "w"])]
    pub max_n: u32,
    /// Print JSON.
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub code: Code,
    /// The block's bytes in hexadecimal, first byte first; zeros follow them [default: a sample]
    pub payload: Option<String>,
}

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    pub code: Code,
    /// Measure only this method [default: each that serves the code]
    #[arg(long, value_parser = methods())]
    pub method: Option<Method>,
    /// How the words lie in memory.
    #[arg(long, default_value = "packed", value_parser = layouts())]
    pub layout: Format,
    /// The blocks in a batch [default: about a megabyte of words]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    pub blocks: Option<u32>,
    /// The threads that a batch may use.
    #[arg(long, default_value_t = 1)]
    pub threads: u32,
    /// Print JSON.
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Self-describing and checksummed.
    File,
    /// A word a line, as 0s and 1s.
    Text,
    /// A word a line, as the slots of its ones, counted from 0.
    TextPositions,
    /// n bits a word, back to back, least significant bit first.
    Packed,
    /// The same, most significant bit first.
    PackedMsb,
    /// Whole bytes a word, least significant bit first.
    Rows,
    /// The same, most significant bit first.
    RowsMsb,
    /// A byte for each slot.
    Slots,
    /// The slots of the ones, as this machine's 16-bit integers.
    PositionsU16,
    /// The same in 32 bits.
    PositionsU32,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SampleType {
    U8,
    I8,
    U16,
    I16,
    F32,
    F64,
}

impl Format {
    /// The layout of the words on their way to or from this format.
    pub fn layout(self) -> Layout {
        match self {
            Self::File | Self::Packed => Layout::Packed,
            Self::PackedMsb => Layout::PackedMsb,
            Self::Text | Self::Rows => Layout::Rows,
            Self::RowsMsb => Layout::RowsMsb,
            Self::Slots => Layout::Slots,
            Self::PositionsU16 => Layout::PositionsU16,
            Self::TextPositions | Self::PositionsU32 => Layout::PositionsU32,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::TextPositions)
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

fn methods() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse())
}

fn polarities() -> impl TypedValueParser<Value = Polarity> {
    PossibleValuesParser::new(["larger-is-one", "smaller-is-one"]).map(|name| match &name[..] {
        "larger-is-one" => Polarity::LargerIsOne,
        _ => Polarity::SmallerIsOne,
    })
}

fn layouts() -> impl TypedValueParser<Value = Format> {
    let raw = Format::value_variants()
        .iter()
        .filter(|format| **format != Format::File && !format.is_text());
    PossibleValuesParser::new(raw.filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, false))
}

fn duty_cycle(text: &str) -> Result<f64, String> {
    let number = |text: &str| {
        text.trim().parse::<f64>().map_err(|_| "write it as 0.25, 1/4 or 25%".to_owned())
    };
    let duty = match (text.split_once('/'), text.strip_suffix('%')) {
        (Some((ones, slots)), _) => number(ones)? / number(slots)?,
        (None, Some(percent)) => number(percent)? / 100.0,
        (None, None) => number(text)?,
    };
    if duty > 0.0 && duty < 1.0 {
        Ok(duty)
    } else {
        Err("it must be above 0 and below 1".to_owned())
    }
}
