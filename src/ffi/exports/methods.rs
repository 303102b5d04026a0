//! The methods.

use crate::{Error, Method};

/// How payload becomes words. Each method is a wire format of its own: the words depend on the
/// method, n, w and the payload, and on nothing else.
pub type cwc_method = u32;

/// The dissection of Tian, Vaishampayan and Sloane: the default, and the fastest for low weights.
/// Limits: n <= 16777216 and min(w, n - w) <= 4096.
pub const CWC_METHOD_DISSECTION: cwc_method = 0;
/// The payload is the word's place in dictionary order. This has the full rate: no method carries
/// more bits in a word. It builds up to 64 MiB of tables, and is
/// slow for long, dense words. Limits: n <= 65536 and min(w, n - w) <= 8192, or n <= 16777216 and
/// min(w, n - w) <= 512.
pub const CWC_METHOD_ENUMERATIVE: cwc_method = 1;
/// Arithmetic coding: at most one bit below the full rate, in time that grows with n alone.
/// Limit: n <= 65536.
pub const CWC_METHOD_ARITHMETIC: cwc_method = 2;
/// Knuth's complementation: the fastest for long balanced codes.
/// Limits: w = n / 2, rounded down, and n <= 1048576.
pub const CWC_METHOD_KNUTH: cwc_method = 3;
/// The order of Python's itertools.combinations and MATLAB's nchoosek, which is the reverse of the
/// enumerative one. It has that method's rate and limits.
pub const CWC_METHOD_LEXICOGRAPHIC: cwc_method = 4;
/// The combinatorial number system, as index modulation uses: the rank is the sum of C(s[i], i + 1)
/// over the ascending slots of the ones. It has the enumerative method's rate and limits.
pub const CWC_METHOD_COLEXICOGRAPHIC: cwc_method = 5;
/// Enumerative coding with rounded counts: the fastest for long, dense words. It has the full rate for
/// nearly every code, and is never more than a bit under. It builds up to 32 MiB of tables.
/// Limit: n <= 24576.
pub const CWC_METHOD_TRELLIS: cwc_method = 6;

/// What cwc_codec_method() gives for a codec from cwc_codec_from_words(). It cannot be asked for.
pub const CWC_METHOD_CODEBOOK: cwc_method = 255;

pub(super) fn method_from(method: cwc_method) -> Result<Method, Error> {
    Method::ALL.get(method as usize).copied().ok_or(Error::UnknownMethod)
}
