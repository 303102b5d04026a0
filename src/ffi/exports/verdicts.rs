//! What decoding made of each block.

use std::ffi::c_char;

use crate::Verdict;
use crate::ffi::boundary::guard_or;

/// The block decoded.
pub const CWC_VERDICT_OK: u8 = 0;
/// The word does not have exactly w ones.
pub const CWC_VERDICT_WRONG_WEIGHT: u8 = 1;
/// The positions do not ascend, or a position or a mask's one is at or past n.
pub const CWC_VERDICT_MALFORMED_POSITIONS: u8 = 2;
/// The word has weight w, but no payload encodes to it.
pub const CWC_VERDICT_NOT_A_CODEWORD: u8 = 3;
/// The block has fewer than w samples that are numbers, or its n samples are all equal.
pub const CWC_VERDICT_NO_SIGNAL: u8 = 4;

const _: () = assert!(
    Verdict::OK.0 == CWC_VERDICT_OK
        && Verdict::WRONG_WEIGHT.0 == CWC_VERDICT_WRONG_WEIGHT
        && Verdict::MALFORMED_POSITIONS.0 == CWC_VERDICT_MALFORMED_POSITIONS
        && Verdict::NOT_A_CODEWORD.0 == CWC_VERDICT_NOT_A_CODEWORD
        && Verdict::NO_SIGNAL.0 == CWC_VERDICT_NO_SIGNAL
);

/// A CWC_VERDICT_ value in English. Never NULL, for any value; do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_verdict_message(verdict: u8) -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(Verdict(verdict).message().as_ptr()))
}
