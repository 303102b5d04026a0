//! What decoding made of one block.

use std::fmt;

/// Whether a block decoded, and if not, why. A block that did not yields k zero bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Verdict(pub(crate) u8);

impl Verdict {
    /// The block decoded.
    pub const OK: Self = Self(0);
    /// The word does not have exactly w ones.
    pub const WRONG_WEIGHT: Self = Self(1);
    /// The positions do not ascend, or one is not below n.
    pub const MALFORMED_POSITIONS: Self = Self(2);
    /// The word has weight w, but no payload encodes to it.
    pub const NOT_A_CODEWORD: Self = Self(3);
    /// The block has fewer than w samples that are numbers, or its n samples are all equal.
    pub const NO_SIGNAL: Self = Self(4);

    /// Whether the block decoded.
    pub fn is_ok(self) -> bool {
        self == Self::OK
    }

    pub(crate) fn message(self) -> &'static std::ffi::CStr {
        match self {
            Self::OK => c"decoded",
            Self::WRONG_WEIGHT => c"wrong weight",
            Self::MALFORMED_POSITIONS => c"malformed positions",
            Self::NOT_A_CODEWORD => c"not a codeword",
            Self::NO_SIGNAL => c"no signal",
            _ => c"unknown verdict",
        }
    }
}

/// Its number in C.
impl From<Verdict> for u8 {
    fn from(verdict: Verdict) -> Self {
        verdict.0
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.message().to_string_lossy())
    }
}

/// The name of its constant.
impl fmt::Debug for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["OK", "WRONG_WEIGHT", "MALFORMED_POSITIONS", "NOT_A_CODEWORD", "NO_SIGNAL"];
        f.pad(names.get(usize::from(self.0)).unwrap_or(&"UNKNOWN"))
    }
}
