//! The status that a call returns. Its failures are in [`super::errors`].

/// CWC_OK, or why a call failed. Later releases may add values.
pub type cwc_status = i32;

/// Success.
pub const CWC_OK: cwc_status = 0;
