//! Why a call failed.

use std::fmt;

/// Why a call failed. Only [`Error::BadBlocks`] comes from a call that wrote anything.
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
    /// 16-bit positions were asked for with n above 65536.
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
    /// A codebook's count of words is not a power of two from 2 to 65536.
    BadWordCount,
    /// Only the enumerative, lexicographic and colexicographic methods have ranks.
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
    /// A rank is C(n, w) or more.
    #[non_exhaustive]
    RankTooLarge {
        /// The first such.
        index: usize,
    },
    /// A list of words was given together with another method.
    MethodWithWords,
    /// [`Method::Codebook`](crate::Method::Codebook) was asked for without a list of words.
    NeedsWords,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BadBlocks { count, first } => {
                write!(f, "{count} of the blocks did not decode, the first at index {first}")
            }
            Self::LengthPastLimit { limit } => {
                write!(f, "the length n is past this method's limit of {limit}")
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
                write!(f, "the rank at index {index} is C(n, w) or more")
            }
            _ => f.write_str(&crate::ffi::message_of(*self).to_string_lossy()),
        }
    }
}

impl std::error::Error for Error {}
