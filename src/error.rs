//! Why a call failed.

use std::ffi::CStr;
use std::{fmt, io};

/// Why a call failed. Only [`Error::BadBlocks`] and [`Error::BadPackets`] come from a call that wrote anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// Some blocks were not codewords. They yield zeros, and every other block was decoded.
    #[non_exhaustive]
    BadBlocks {
        /// How many.
        count: usize,
        /// The index of the first.
        first: usize,
    },
    /// n is 0.
    ZeroLength,
    /// w is greater than n.
    WeightExceedsLength,
    /// The code carries no bits: w is 0 or n, or the words are too short for the method.
    NoPayload,
    /// n is past the method's limit.
    #[non_exhaustive]
    LengthPastLimit {
        /// The largest n.
        limit: u32,
    },
    /// min(w, n - w) is past the method's limit.
    #[non_exhaustive]
    WeightPastLimit {
        /// The largest min(w, n - w).
        limit: u32,
    },
    /// Knuth's method was asked for with w other than ⌊n/2⌋.
    NotBalanced,
    /// A duty cycle is not between 0 and 1.
    BadDutyCycle,
    /// The method has no code that short with that duty cycle.
    NoSuchCode,
    /// No method has that name.
    UnknownMethod,
    /// No back end has that name.
    UnknownBackend,
    /// This CPU cannot run the back end that was asked for.
    UnsupportedBackend,
    /// More than [`Options::MAX_THREADS`](crate::Options::MAX_THREADS) threads were asked for.
    TooManyThreads,
    /// The system refused to start a thread.
    ThreadStart,
    /// The system refused memory for a table or a buffer.
    OutOfMemory,
    /// 16-bit positions were asked for with n above 65536, or masks with n above 64.
    LayoutTooNarrow,
    /// The batch's size in bits does not fit an `isize`.
    SizeOverflow,
    /// The payload buffer is too short.
    #[non_exhaustive]
    ShortPayload {
        /// The bytes that it must have.
        needed: usize,
    },
    /// The buffer of words or samples is too short.
    #[non_exhaustive]
    ShortCoded {
        /// The bytes that it must have.
        needed: usize,
    },
    /// There are fewer verdicts than blocks.
    ShortVerdicts,
    /// There are fewer margins than blocks.
    ShortMargins,
    /// A decoder can skip slots only in the two packed layouts and [`Layout::Slots`](crate::Layout).
    CannotSkip,
    /// A codebook has the same word twice.
    #[non_exhaustive]
    RepeatedWord {
        /// Where it comes again.
        index: usize,
        /// Where it came first.
        first: usize,
    },
    /// A codebook's count of words is not from 2 to 65536, or is not a power of two and
    /// [`Options::any_count`](crate::Options::any_count) is not set.
    BadWordCount,
    /// Only the enumerative, lexicographic and colexicographic methods have ranks, and codebooks that
    /// were made with [`Options::any_count`](crate::Options::any_count).
    NoRanks,
    /// A word of a codebook does not have exactly w ones.
    #[non_exhaustive]
    WordOfWrongWeight {
        /// The first such.
        index: usize,
    },
    /// The positions of a word of a codebook do not ascend, or one is not below n.
    #[non_exhaustive]
    MalformedWord {
        /// The first such.
        index: usize,
    },
    /// A rank is C(n, w) or more, or past a codebook's end.
    #[non_exhaustive]
    RankTooLarge {
        /// The first such.
        index: usize,
    },
    /// A list of words was given together with another method.
    MethodWithWords,
    /// [`Method::Codebook`](crate::Method::Codebook) or `any_count` was asked for without a list of words.
    NeedsWords,
    /// A demapper scores all 2^k codewords, so it needs k ≤ 16, unless it is [listed](crate::DemapOptions::listed).
    TooManyCodewords,
    /// A demapper's scale is infinite or NaN.
    BadScale,
    /// There are fewer than k log-likelihood ratios or priors for each block.
    ShortRatios,
    /// The decoder was not made for samples, or not for this type of them.
    NotForTheseSamples,
    /// No layout has that name.
    UnknownLayout,
    /// A demapper was asked for ratios that are both exact and from a list.
    ExactList,
    /// A codebook was asked for [another weight](crate::Codec::with_weight).
    NoOtherWeights,
    /// Some packets of a burst have [bad blocks](crate::Packet::bad_blocks). The other packets are whole.
    #[non_exhaustive]
    BadPackets {
        /// How many packets.
        count: usize,
        /// The index of the first.
        first: usize,
    },
}

impl Error {
    /// The message without its details, which is all that a C status can give.
    pub(crate) fn summary(self) -> &'static CStr {
        match self {
            Self::BadBlocks { .. } | Self::BadPackets { .. } => c"some blocks are not codewords; the others were decoded",
            Self::ZeroLength => c"the length n is 0, so there are no words to carry a payload",
            Self::WeightExceedsLength => c"the weight w is greater than the length n",
            Self::NoPayload => c"the code carries no payload: the weight w is 0 or n, or n is too short for the method",
            Self::LengthPastLimit { .. } => c"the length n is past the method's limit",
            Self::WeightPastLimit { .. } => c"the weight, min(w, n - w), is past the method's limit",
            Self::NotBalanced => c"Knuth's method needs the weight w to be n / 2, rounded down",
            Self::BadDutyCycle => c"the duty cycle must be above 0 and below 1",
            Self::NoSuchCode => c"the method has no code that short with that duty cycle",
            Self::UnknownMethod => c"unknown method",
            Self::UnknownLayout => c"unknown layout",
            Self::UnknownBackend => c"unknown back end: CWC_BACKEND takes scalar, portable, avx2 or avx512",
            Self::UnsupportedBackend => c"this CPU cannot run the back end that was asked for (see CWC_BACKEND)",
            Self::TooManyThreads => c"the thread count is past the limit of 256",
            Self::ThreadStart => c"the system refused to start a thread",
            Self::OutOfMemory => c"out of memory",
            Self::LayoutTooNarrow => c"16-bit positions need a length n of at most 65536, and 64-bit masks of at most 64",
            Self::SizeOverflow => c"the size of that many blocks overflows",
            Self::ShortPayload { .. } => c"the buffer of payload or ranks is too short for that many blocks",
            Self::ShortCoded { .. } => c"the coded buffer is too short for that many blocks",
            Self::ShortMargins => c"there is room for fewer margins than blocks",
            Self::CannotSkip => c"slots can be skipped only in packed words and in byte slots",
            Self::RepeatedWord { .. } => c"the codebook has the same word twice",
            Self::BadWordCount => c"a codebook must have from 2 to 65536 words, and a power of two of them unless CWC_CODEBOOK_ANY_COUNT (any_count) is set",
            Self::WordOfWrongWeight { .. } => c"a word of the codebook has the wrong weight",
            Self::MalformedWord { .. } => c"a word of the codebook has positions that do not ascend or are not below n",
            Self::MethodWithWords | Self::NeedsWords => c"a codebook needs a list of words, and cannot also have another method",
            Self::NoRanks => c"only the enumerative, lexicographic and colexicographic methods have ranks, and codebooks of any count",
            Self::RankTooLarge { .. } => c"a rank is C(n, w) or more, or past the codebook's end",
            Self::ShortVerdicts => c"there is room for fewer verdicts than blocks",
            Self::TooManyCodewords => c"a demapper scores all 2^k codewords, so k must be at most 16; for longer codes, use CWC_DEMAP_LIST (listed, in other languages)",
            Self::ExactList => c"ratios from a list cannot be exact, so take CWC_DEMAP_LIST or CWC_DEMAP_EXACT, but not both",
            Self::NoOtherWeights => c"a codebook has only its own words, and so no other weight",
            Self::BadScale => c"the scale must be a finite number",
            Self::ShortRatios => c"the buffer of ratios or priors must have k floats for each block",
            Self::NotForTheseSamples => c"the decoder was not made for samples, or not for this type of them",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BadBlocks { count, first } => {
                write!(f, "{count} of the blocks did not decode, the first at index {first}")
            }
            Self::BadPackets { count, first } => {
                write!(
                    f,
                    "{count} of the packets had blocks that did not decode, the first at index {first}"
                )
            }
            Self::LengthPastLimit { limit } => {
                write!(f, "the length n is past this method's limit of {limit} for this weight")
            }
            Self::WeightPastLimit { limit } => {
                write!(f, "min(w, n - w) is past this method's limit of {limit}")
            }
            Self::ShortPayload { needed } => {
                write!(f, "the payload buffer is shorter than the {needed} bytes needed")
            }
            Self::ShortCoded { needed } => {
                write!(f, "the coded buffer is shorter than the {needed} bytes needed")
            }
            Self::RepeatedWord { index, first } => {
                write!(f, "the codebook's word {index} repeats its word {first}")
            }
            Self::WordOfWrongWeight { index } => {
                write!(f, "the codebook's word {index} has the wrong weight")
            }
            Self::MalformedWord { index } => write!(
                f,
                "the codebook's word {index} has positions that do not ascend or are not below n"
            ),
            Self::RankTooLarge { index } => {
                write!(
                    f,
                    "the rank at index {index} is C(n, w) or more, or past the codebook's end"
                )
            }
            _ => f.write_str(&self.summary().to_string_lossy()),
        }
    }
}

impl std::error::Error for Error {}

/// The `io::Error` holds this one, which `get_ref` and `downcast` give back.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::BadBlocks { .. } | Error::BadPackets { .. } => io::ErrorKind::InvalidData,
            Error::OutOfMemory => io::ErrorKind::OutOfMemory,
            Error::UnsupportedBackend => io::ErrorKind::Unsupported,
            Error::ThreadStart => io::ErrorKind::Other,
            _ => io::ErrorKind::InvalidInput,
        };
        Self::new(kind, error)
    }
}
