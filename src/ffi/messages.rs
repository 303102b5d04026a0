//! Statuses and verdicts in English.

use std::ffi::{CStr, c_char};

use super::boundary::guard_or;
use super::status::*;
use crate::{Error, Verdict};

fn message(status: cwc_status) -> &'static CStr {
    match status {
        CWC_OK => c"success",
        CWC_ERROR_BAD_BLOCKS => c"some blocks are not codewords; the others were decoded",
        CWC_ERROR_NULL_POINTER => c"a required pointer is NULL",
        CWC_ERROR_SHORT_PAYLOAD => {
            c"the buffer of payload or ranks is too short for that many blocks"
        }
        CWC_ERROR_SHORT_CODED => c"the coded buffer is too short for that many blocks",
        CWC_ERROR_OVERLAP => c"two buffers overlap",
        CWC_ERROR_SIZE_OVERFLOW => c"the size of that many blocks overflows",
        CWC_ERROR_UNKNOWN_LAYOUT => c"unknown layout",
        CWC_ERROR_LAYOUT_TOO_NARROW => c"16-bit positions need a length n of at most 65536",
        CWC_ERROR_UNKNOWN_METHOD => c"unknown method",
        CWC_ERROR_ZERO_LENGTH => c"the length n is 0, so there are no words to carry a payload",
        CWC_ERROR_WEIGHT_EXCEEDS_LENGTH => c"the weight w is greater than the length n",
        CWC_ERROR_NO_PAYLOAD => {
            c"the code carries no payload: the weight w is 0 or n, or n is too short for the method"
        }
        CWC_ERROR_LENGTH_LIMIT => c"the length n is past the method's limit",
        CWC_ERROR_WEIGHT_LIMIT => c"the weight, min(w, n - w), is past the method's limit",
        CWC_ERROR_STRUCT_SIZE => {
            c"the size field of the options or report is wrong, or an unknown option is set"
        }
        CWC_ERROR_UNKNOWN_BACKEND => {
            c"unknown back end: CWC_BACKEND takes scalar, portable, avx2 or avx512"
        }
        CWC_ERROR_UNSUPPORTED_BACKEND => {
            c"this CPU cannot run the back end that was asked for (see CWC_BACKEND)"
        }
        CWC_ERROR_TOO_MANY_THREADS => c"the thread count is past the limit of 256",
        CWC_ERROR_THREAD_START => c"the system refused to start a thread",
        CWC_ERROR_OUT_OF_MEMORY => c"out of memory",
        CWC_ERROR_INTERNAL => c"internal error: a bug in cwc",
        CWC_ERROR_NOT_BALANCED => c"Knuth's method needs the weight w to be n / 2, rounded down",
        CWC_ERROR_BAD_DUTY_CYCLE => c"the duty cycle must be above 0 and below 1",
        CWC_ERROR_NO_SUCH_CODE => c"the method has no code that short with that duty cycle",
        CWC_ERROR_UNKNOWN_POLARITY => c"unknown polarity",
        CWC_ERROR_SHORT_VERDICTS => c"there is room for fewer verdicts than blocks",
        CWC_ERROR_TRUNCATED => c"the stream ended inside a word",
        CWC_ERROR_UNKNOWN_SAMPLE => c"unknown sample type",
        CWC_ERROR_UNKNOWN_FLAG => c"a flag is set that this release does not know",
        CWC_ERROR_SHORT_MARGINS => c"there is room for fewer margins than blocks",
        CWC_ERROR_CANNOT_SKIP => c"slots can be skipped only in packed words and in byte slots",
        CWC_ERROR_REPEATED_WORD => c"the codebook has the same word twice",
        CWC_ERROR_WORD_COUNT => {
            c"a codebook's count of words must be a power of two from 2 to 65536"
        }
        CWC_ERROR_WORD_WEIGHT => c"a word of the codebook has the wrong weight",
        CWC_ERROR_MALFORMED_WORD => {
            c"a word of the codebook has positions that do not ascend or are not below n"
        }
        CWC_ERROR_CODEBOOK_METHOD => {
            c"a codebook needs a list of words, and cannot also have another method"
        }
        CWC_ERROR_NO_RANKS => {
            c"only the enumerative, lexicographic and colexicographic methods have ranks"
        }
        CWC_ERROR_RANK_TOO_LARGE => c"a rank is C(n, w) or more",
        _ => c"unknown status",
    }
}

/// The words that C and Rust callers share for an error.
pub(crate) fn message_of(error: Error) -> &'static CStr {
    message(status_of(error))
}

/// A status in English. Never NULL, for any value; do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_status_message(status: cwc_status) -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(message(status).as_ptr()))
}

/// A CWC_VERDICT_ value in English. Never NULL, for any value; do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_verdict_message(verdict: u8) -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(Verdict(verdict).message().as_ptr()))
}
