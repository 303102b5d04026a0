//! The command line. Its doc comments are the program's help.

use std::fmt;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, ValueEnum};
use cwc::{Codec, Layout, Method, Options, Polarity};

use crate::capture::{ByteOrder, SampleType};
use crate::codebook::Spelling;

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
    /// Measure codes on this machine, or compare with a saved run.
    #[command(
        after_help = "With no code, it runs a standard sweep. The environment variable CWC_BACKEND picks \
                            the back end: scalar, portable, avx2 or avx512."
    )]
    Bench(Bench),
}

impl Command {
    /// Ends the program, as for any wrong usage, if the options do not go together.
    pub fn parse_and_check() -> Self {
        let command = Self::parse();
        let (name, clash) = match &command {
            Self::Encode(encode) => ("encode", encode.mapping.clash(Some(encode.format))),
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
    /// Why these options do not go with `format`, if they do not. Samples have no format.
    fn clash(&self, format: Option<Format>) -> Option<&'static str> {
        if self.codebook.is_some() && format == Some(Format::File) {
            Some("a cwc file cannot record a codebook: give --format too")
        } else if self.codebook_lsb_first
            && self.codebook_format.is_some_and(Spelling::is_positions)
        {
            Some("--codebook-lsb-first is for bits and numbers: positions name their own slots")
        } else if self.one_based && format != Some(Format::TextPositions) {
            Some(
                "--one-based is for --format text-positions; for a codebook, give --codebook-format positions-from-1",
            )
        } else {
            None
        }
    }
}

impl Decode {
    pub fn is_file(&self) -> bool {
        self.format == Format::File && self.samples.is_none()
    }

    fn margins_go_to_the_output(&self) -> bool {
        let output = self.files.output.as_deref().unwrap_or(Path::new("-"));
        let is_device = output.metadata().is_ok_and(|file| file.file_type().is_char_device());
        self.margins.as_deref() == Some(output) && !is_device
    }

    fn clash(&self) -> Option<&'static str> {
        let can_skip =
            matches!(self.format, Format::Raw(Layout::Packed | Layout::PackedMsb | Layout::Slots));
        if self.is_file() && self.size.is_some() {
            Some("--size is for bare words: a cwc file records its own")
        } else if self.is_file() && self.blocks.is_some() {
            Some("--blocks is for bare words and samples: a cwc file records its own length")
        } else if !self.is_file() && (self.n.is_none() || self.w.is_none()) {
            Some("bare words do not record their code: give -n and -w")
        } else if self.skip.is_some() && !can_skip && self.samples.is_none() {
            Some("--skip needs --samples, or --format packed, packed-msb or slots")
        } else if self.header.is_some() && !self.format.is_text() && self.samples.is_none() {
            Some("--header is for --samples, and for --format text and text-positions")
        } else if self.margins_go_to_the_output() {
            Some("--margins and the payload need a file each")
        } else {
            let format = if self.samples.is_none() { Some(self.format) } else { None };
            self.mapping.clash(format)
        }
    }
}

#[derive(Args, Clone, Copy, PartialEq)]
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
            .with_context(|| format!("cannot use the code {self}"))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({},{})", self.n, self.w)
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

/// What both ends must agree on, beyond the code and the method.
#[derive(Args)]
pub struct Mapping {
    /// Take each byte's and each block's most significant bit first. A `file` records this.
    #[arg(long)]
    pub msb_first: bool,
    /// A text file that lists the code's words, in order or with their numbers. For bare words only.
    #[arg(long, value_name = "FILE", conflicts_with = "method")]
    pub codebook: Option<PathBuf>,
    /// How the codebook writes a word [default: the only way that fits]
    #[arg(long, value_name = "FORMAT", requires = "codebook")]
    pub codebook_format: Option<Spelling>,
    /// Whether the codebook's first row is a header [default: tell from the row]
    #[arg(long, value_name = "yes|no", requires = "codebook", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub codebook_header: Option<bool>,
    /// Take the lowest bit of each of the codebook's numbers as slot 0, for words that are sent low bit first.
    #[arg(long, requires = "codebook")]
    pub codebook_lsb_first: bool,
    /// Count the slots of `text-positions` from 1, as MATLAB does.
    #[arg(long)]
    pub one_based: bool,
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
    /// What to write: a checksummed `file` that records the code and the exact length, a word a
    /// line as `text` bits or `text-positions`, or the raw words in one of the library's layouts.
    #[arg(long, default_value = "file", value_parser = formats())]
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
    /// What to read: see `cwc encode --help`.
    #[arg(long, default_value = "file", value_parser = formats())]
    pub format: Format,
    /// Whether a text's first row names its columns, or samples start with a .npy or WAV header
    /// [default: tell from the input]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// Read a receiver's samples instead, n a word: raw, or in a .npy or WAV file. With `auto`, the
    /// file's header gives their type.
    #[arg(long, value_name = "TYPE", conflicts_with = "format", value_parser = samples())]
    pub samples: Option<Samples>,
    /// The byte order of raw samples [default: this machine's]
    #[arg(long, requires = "samples")]
    pub byte_order: Option<ByteOrder>,
    /// Count a block as damaged if its weakest one is not this much stronger than its strongest zero.
    #[arg(long, value_name = "MARGIN", requires = "samples", allow_negative_numbers = true, value_parser = margin)]
    pub min_margin: Option<f32>,
    /// Write each block's margin to this file, one a line.
    #[arg(long, value_name = "FILE", requires = "samples")]
    pub margins: Option<PathBuf>,
    /// Which samples are the ones [default: larger-is-one]
    #[arg(long, requires = "samples", value_parser = polarities())]
    pub polarity: Option<Polarity>,
    /// Look for the nearest codeword when the w strongest samples are not one.
    #[arg(long, requires = "samples")]
    pub nearest: bool,
    /// Start this many slots into the input. For `packed`, `packed-msb`, `slots` and samples.
    #[arg(long, value_name = "SLOTS")]
    pub skip: Option<u64>,
    /// Decode this many blocks, and read no further. Fewer are an error. Not for `file`.
    #[arg(long, value_name = "N")]
    pub blocks: Option<u64>,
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
    /// With --duty, find each method's shortest code that carries at least this many bits in a word.
    #[arg(long, value_name = "K", requires = "duty", conflicts_with_all = ["n", "w"], value_parser = positive())]
    pub bits: Option<u32>,
    /// The longest word to consider for --duty [default: 1024, or no limit with --bits]
    #[arg(long, value_name = "N", conflicts_with_all = ["n", "w"])]
    pub max_n: Option<u32>,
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
    /// The bits in a word.
    #[arg(short, requires = "w")]
    pub n: Option<u32>,
    /// The ones in a word.
    #[arg(short, requires = "n")]
    pub w: Option<u32>,
    /// A code to measure, such as 529,23. It may be repeated.
    #[arg(long, value_name = "N,W", value_parser = code)]
    pub code: Vec<Code>,
    /// Measure only this method [default: each that serves the code]
    #[arg(long, value_parser = methods())]
    pub method: Option<Method>,
    /// How the words lie in memory [default: packed]
    #[arg(long, value_parser = layouts())]
    pub layout: Option<Layout>,
    /// The blocks in a batch, or a list such as 1,64,4096 [default: about a megabyte of words]
    #[arg(long, value_delimiter = ',', value_parser = positive())]
    pub blocks: Vec<u32>,
    /// The threads that a batch may use, or a list such as 1,2 [default: 1]
    #[arg(long, value_delimiter = ',')]
    pub threads: Vec<u32>,
    /// Also measure packets of this size, or of each in a list such as 64,1500.
    #[arg(long, value_name = "BYTES", value_delimiter = ',', value_parser = positive())]
    pub packets: Vec<u32>,
    /// The packets in one call.
    #[arg(long, value_name = "COUNT", default_value_t = 32, requires = "packets", value_parser = clap::value_parser!(u32).range(1..=65_536))]
    pub burst: u32,
    /// Also measure decoding where this share of the words have a wrong bit, or each in a list such as 1%,100%.
    #[arg(long, value_name = "SHARE", value_delimiter = ',', value_parser = share_of_words)]
    pub damage: Vec<f64>,
    /// Also measure decoding from samples, as bytes and as floats.
    #[arg(long)]
    pub samples: bool,
    /// Also measure log-likelihood ratios: from a list, and max-log ones where k is at most 16.
    #[arg(long)]
    pub soft_output: bool,
    /// Also measure unranking and ranking, with the methods that have ranks.
    #[arg(long)]
    pub ranks: bool,
    /// Print JSON.
    #[arg(long)]
    pub json: bool,
    /// Print CSV.
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Print how many times as fast this run is as the one that --json saved. If no other option chooses the rows, it
    /// repeats those of the saved run.
    #[arg(long, value_name = "FILE")]
    pub compare: Option<PathBuf>,
    /// Exit with 1 if any row is under this many times its saved speed.
    #[arg(long, value_name = "RATIO", requires = "compare", value_parser = ratio)]
    pub fail_under: Option<f64>,
}

impl Bench {
    /// The codes that were given, in either way.
    pub fn codes(&self) -> Vec<Code> {
        let by_n_and_w = self.n.zip(self.w).map(|(n, w)| Code { n, w });
        by_n_and_w.into_iter().chain(self.code.iter().copied()).collect()
    }

    /// Whether any option says what to measure.
    pub fn chooses_rows(&self) -> bool {
        let has_code = !self.codes().is_empty() || self.method.is_some() || self.layout.is_some();
        let has_size =
            !self.blocks.is_empty() || !self.threads.is_empty() || !self.packets.is_empty();
        let has_job = !self.damage.is_empty() || self.samples || self.soft_output || self.ranks;
        has_code || has_size || has_job
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    File,
    Text,
    TextPositions,
    Raw(Layout),
}

/// The type that --samples names, or none for `auto`.
#[derive(Clone, Copy)]
pub struct Samples(pub Option<SampleType>);

impl Format {
    /// The layout of the words on their way to or from this format.
    pub fn layout(self) -> Layout {
        match self {
            Self::File => Layout::Packed,
            Self::Text => Layout::Slots,
            Self::TextPositions => Layout::PositionsU32,
            Self::Raw(layout) => layout,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::TextPositions)
    }
}

/// A parser that takes only these names, and gives the value beside each.
fn one_of<T: Copy + Send + Sync + 'static>(
    named: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let named = Vec::from_iter(named);
    let names = PossibleValuesParser::new(named.iter().map(|(name, _)| name));
    names.map(move |given| {
        let (_, value) = named.iter().find(|(name, _)| *name == given).expect("clap checked it");
        *value
    })
}

fn methods() -> impl TypedValueParser<Value = Method> {
    one_of(Method::ALL.iter().map(|&method| (method.name(), method)))
}

fn layouts() -> impl TypedValueParser<Value = Layout> {
    one_of(Layout::ALL.iter().map(|&layout| (layout.name(), layout)))
}

fn formats() -> impl TypedValueParser<Value = Format> {
    let own =
        [("file", Format::File), ("text", Format::Text), ("text-positions", Format::TextPositions)];
    let raw = Layout::ALL.iter().map(|&layout| (layout.name(), Format::Raw(layout)));
    one_of(own.into_iter().chain(raw))
}

fn samples() -> impl TypedValueParser<Value = Samples> {
    let types = SampleType::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    PossibleValuesParser::new(types.chain(["auto".into()]))
        .map(|name| Samples(SampleType::from_str(&name, false).ok()))
}

fn margin(text: &str) -> Result<f32, &'static str> {
    match text.parse::<f32>() {
        Ok(margin) if !margin.is_nan() => Ok(margin),
        _ => Err("it must be a number"),
    }
}

fn polarities() -> impl TypedValueParser<Value = Polarity> {
    one_of([("larger-is-one", Polarity::LargerIsOne), ("smaller-is-one", Polarity::SmallerIsOne)])
}

fn positive() -> impl TypedValueParser<Value = u32> {
    clap::value_parser!(u32).range(1..)
}

fn code(text: &str) -> Result<Code, &'static str> {
    let parse = || {
        let (n, w) = text.trim_matches(['(', ')', ' ']).split_once(',')?;
        Some(Code { n: n.trim().parse().ok()?, w: w.trim().parse().ok()? })
    };
    parse().ok_or("write the bits in a word and then its ones, as in 529,23")
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(ratio) if ratio > 0.0 && ratio.is_finite() => Ok(ratio),
        _ => Err("it must be a number above 0, such as 0.9"),
    }
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    let number =
        |text: &str| text.trim().parse::<f64>().map_err(|_| "write it as 0.25, 1/4 or 25%");
    if let Some((part, whole)) = text.split_once('/') {
        Ok(number(part)? / number(whole)?)
    } else if let Some(percent) = text.strip_suffix('%') {
        Ok(number(percent)? / 100.0)
    } else {
        number(text)
    }
}

fn duty_cycle(text: &str) -> Result<f64, &'static str> {
    let duty = fraction(text)?;
    if duty > 0.0 && duty < 1.0 { Ok(duty) } else { Err("it must be above 0 and below 1") }
}

fn share_of_words(text: &str) -> Result<f64, &'static str> {
    let share = fraction(text)?;
    if (0.0..=1.0).contains(&share) {
        Ok(share)
    } else {
        Err("it must be from 0 to 1, or from 0% to 100%")
    }
}
