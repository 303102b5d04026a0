//! The statuses that are failures, and the [`Error`] that each stands for.

use super::status::cwc_status;
use crate::Error;

/// Some blocks did not decode. They yield zeros, and all others were decoded. A call that fails with
/// any status but this one and CWC_ERROR_TRUNCATED has written nothing.
pub const CWC_ERROR_BAD_BLOCKS: cwc_status = 1;
/// A pointer that must not be NULL is NULL. A buffer may be NULL if its size is 0.
pub const CWC_ERROR_NULL_POINTER: cwc_status = 2;
/// The payload buffer is shorter than cwc_payload_size(), or that of ranks than the blocks need.
pub const CWC_ERROR_SHORT_PAYLOAD: cwc_status = 3;
/// The buffer of words or samples is shorter than the blocks need.
pub const CWC_ERROR_SHORT_CODED: cwc_status = 4;
/// The parts of two buffers that the call would use overlap.
pub const CWC_ERROR_OVERLAP: cwc_status = 5;
/// A batch's size in bits is past PTRDIFF_MAX.
pub const CWC_ERROR_SIZE_OVERFLOW: cwc_status = 6;
/// The layout is not a CWC_LAYOUT_ value.
pub const CWC_ERROR_UNKNOWN_LAYOUT: cwc_status = 7;
/// CWC_LAYOUT_POSITIONS_U16 was asked for with n above 65536, or CWC_LAYOUT_MASKS_U64 with n above 64.
pub const CWC_ERROR_LAYOUT_TOO_NARROW: cwc_status = 8;
/// The method is not a CWC_METHOD_ value.
pub const CWC_ERROR_UNKNOWN_METHOD: cwc_status = 9;
/// n is 0.
pub const CWC_ERROR_ZERO_LENGTH: cwc_status = 10;
/// w is greater than n.
pub const CWC_ERROR_WEIGHT_EXCEEDS_LENGTH: cwc_status = 11;
/// The code carries no bits: w is 0 or n, or the words are too short for the method.
pub const CWC_ERROR_NO_PAYLOAD: cwc_status = 12;
/// n is past the method's limit.
pub const CWC_ERROR_LENGTH_LIMIT: cwc_status = 13;
/// min(w, n - w) is past the method's limit.
pub const CWC_ERROR_WEIGHT_LIMIT: cwc_status = 14;
/// A struct's `size` is too small or absurd, or it sets a field that this release lacks.
pub const CWC_ERROR_STRUCT_SIZE: cwc_status = 15;
/// CWC_BACKEND in the environment names no back end.
pub const CWC_ERROR_UNKNOWN_BACKEND: cwc_status = 16;
/// CWC_BACKEND names a back end that this CPU cannot run.
pub const CWC_ERROR_UNSUPPORTED_BACKEND: cwc_status = 17;
/// More than CWC_MAX_THREADS threads were asked for.
pub const CWC_ERROR_TOO_MANY_THREADS: cwc_status = 18;
/// The system refused to start a thread.
pub const CWC_ERROR_THREAD_START: cwc_status = 19;
/// The system refused memory for a table or a buffer.
pub const CWC_ERROR_OUT_OF_MEMORY: cwc_status = 20;
/// A bug in the library was caught. Do not trust the call's output.
pub const CWC_ERROR_INTERNAL: cwc_status = 21;
/// CWC_METHOD_KNUTH was asked for with w other than n / 2, rounded down.
pub const CWC_ERROR_NOT_BALANCED: cwc_status = 22;
/// A duty cycle is not between 0 and 1.
pub const CWC_ERROR_BAD_DUTY_CYCLE: cwc_status = 23;
/// The method has no code that short with that duty cycle.
pub const CWC_ERROR_NO_SUCH_CODE: cwc_status = 24;
/// The polarity is not a CWC_POLARITY_ value.
pub const CWC_ERROR_UNKNOWN_POLARITY: cwc_status = 25;
/// There is room for fewer verdicts than blocks.
pub const CWC_ERROR_SHORT_VERDICTS: cwc_status = 26;
/// A stream of words ended inside a word. The words before it were decoded.
pub const CWC_ERROR_TRUNCATED: cwc_status = 27;
/// The sample type is not a CWC_SAMPLE_ value.
pub const CWC_ERROR_UNKNOWN_SAMPLE: cwc_status = 28;
/// A flag is set that this call does not take.
pub const CWC_ERROR_UNKNOWN_FLAG: cwc_status = 29;
/// There is room for fewer margins than blocks.
pub const CWC_ERROR_SHORT_MARGINS: cwc_status = 30;
/// A decoder can skip slots only in the two packed layouts and CWC_LAYOUT_SLOTS.
pub const CWC_ERROR_CANNOT_SKIP: cwc_status = 31;
/// A codebook has the same word twice.
pub const CWC_ERROR_REPEATED_WORD: cwc_status = 32;
/// A codebook's count of words is not from 2 to 65536, or is not a power of two and
/// CWC_CODEBOOK_ANY_COUNT is not set.
pub const CWC_ERROR_WORD_COUNT: cwc_status = 33;
/// A word of a codebook does not have exactly w ones.
pub const CWC_ERROR_WORD_WEIGHT: cwc_status = 34;
/// The positions of a word of a codebook do not ascend, or one is not below n.
pub const CWC_ERROR_MALFORMED_WORD: cwc_status = 35;
/// A codebook was given together with a method other than 0.
pub const CWC_ERROR_CODEBOOK_METHOD: cwc_status = 36;
/// Only the enumerative, lexicographic and colexicographic methods have ranks, and codebooks that
/// were made with CWC_CODEBOOK_ANY_COUNT.
pub const CWC_ERROR_NO_RANKS: cwc_status = 37;
/// A rank is C(n, w) or more, or past a codebook's end.
pub const CWC_ERROR_RANK_TOO_LARGE: cwc_status = 38;
/// A demapper scores all 2^k codewords, so it needs k <= 16, unless it has CWC_DEMAP_LIST.
pub const CWC_ERROR_TOO_MANY_CODEWORDS: cwc_status = 39;
/// A demapper's scale is infinite or NaN.
pub const CWC_ERROR_BAD_SCALE: cwc_status = 40;
/// There is room for fewer than k log-likelihood ratios for each block.
pub const CWC_ERROR_SHORT_RATIOS: cwc_status = 41;
/// Margins were asked of a decoder that was not made for samples.
pub const CWC_ERROR_NOT_FOR_THESE_SAMPLES: cwc_status = 42;
/// CWC_DEMAP_LIST was joined with CWC_DEMAP_EXACT.
pub const CWC_ERROR_EXACT_LIST: cwc_status = 43;
/// cwc_codec_with_weight() was given a codebook.
pub const CWC_ERROR_NO_OTHER_WEIGHTS: cwc_status = 44;

/// Makes the conversion each way from one list of the errors, with their fields.
macro_rules! errors {
    ($($error:ident $({ $($field:ident),* })? => $status:ident,)*) => {
        pub(super) fn status_of(error: Error) -> cwc_status {
            match error {
                $(Error::$error { .. } => $status,)*
            }
        }

        /// An error that has this status, with zeros for its details.
        pub(super) fn error_of(status: cwc_status) -> Option<Error> {
            let all = [$(Error::$error $({ $($field: 0),* })?),*];
            all.into_iter().find(|&error| status_of(error) == status)
        }
    };
}

errors! {
    BadBlocks { count, first } => CWC_ERROR_BAD_BLOCKS,
    BadPackets { count, first } => CWC_ERROR_BAD_BLOCKS,
    ZeroLength => CWC_ERROR_ZERO_LENGTH,
    WeightExceedsLength => CWC_ERROR_WEIGHT_EXCEEDS_LENGTH,
    NoPayload => CWC_ERROR_NO_PAYLOAD,
    LengthPastLimit { limit } => CWC_ERROR_LENGTH_LIMIT,
    WeightPastLimit { limit } => CWC_ERROR_WEIGHT_LIMIT,
    NotBalanced => CWC_ERROR_NOT_BALANCED,
    BadDutyCycle => CWC_ERROR_BAD_DUTY_CYCLE,
    NoSuchCode => CWC_ERROR_NO_SUCH_CODE,
    UnknownLayout => CWC_ERROR_UNKNOWN_LAYOUT,
    UnknownMethod => CWC_ERROR_UNKNOWN_METHOD,
    UnknownBackend => CWC_ERROR_UNKNOWN_BACKEND,
    UnsupportedBackend => CWC_ERROR_UNSUPPORTED_BACKEND,
    TooManyThreads => CWC_ERROR_TOO_MANY_THREADS,
    ThreadStart => CWC_ERROR_THREAD_START,
    OutOfMemory => CWC_ERROR_OUT_OF_MEMORY,
    LayoutTooNarrow => CWC_ERROR_LAYOUT_TOO_NARROW,
    SizeOverflow => CWC_ERROR_SIZE_OVERFLOW,
    ShortPayload { needed } => CWC_ERROR_SHORT_PAYLOAD,
    ShortCoded { needed } => CWC_ERROR_SHORT_CODED,
    ShortMargins => CWC_ERROR_SHORT_MARGINS,
    CannotSkip => CWC_ERROR_CANNOT_SKIP,
    RepeatedWord { index, first } => CWC_ERROR_REPEATED_WORD,
    BadWordCount => CWC_ERROR_WORD_COUNT,
    WordOfWrongWeight { index } => CWC_ERROR_WORD_WEIGHT,
    MalformedWord { index } => CWC_ERROR_MALFORMED_WORD,
    MethodWithWords => CWC_ERROR_CODEBOOK_METHOD,
    NoRanks => CWC_ERROR_NO_RANKS,
    RankTooLarge { index } => CWC_ERROR_RANK_TOO_LARGE,
    ShortVerdicts => CWC_ERROR_SHORT_VERDICTS,
    NeedsWords => CWC_ERROR_CODEBOOK_METHOD,
    TooManyCodewords => CWC_ERROR_TOO_MANY_CODEWORDS,
    BadScale => CWC_ERROR_BAD_SCALE,
    ShortRatios => CWC_ERROR_SHORT_RATIOS,
    NotForTheseSamples => CWC_ERROR_NOT_FOR_THESE_SAMPLES,
    ExactList => CWC_ERROR_EXACT_LIST,
    NoOtherWeights => CWC_ERROR_NO_OTHER_WEIGHTS,
}
