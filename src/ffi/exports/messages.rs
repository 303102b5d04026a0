//! Statuses in English.

use std::ffi::{CStr, c_char};

use crate::Error;
use crate::ffi::boundary::guard_or;
use crate::ffi::errors::*;
use crate::ffi::status::{CWC_OK, cwc_status};

fn message(status: cwc_status) -> &'static CStr {
    match status {
        CWC_OK => c"success",
        CWC_ERROR_NULL_POINTER => c"a required pointer is NULL",
        CWC_ERROR_OVERLAP => c"two buffers overlap",
        CWC_ERROR_STRUCT_SIZE => {
            c"the size field of the options or report is wrong, or an unknown option is set"
        }
        CWC_ERROR_INTERNAL => c"internal error: a bug in cwc",
        CWC_ERROR_UNKNOWN_POLARITY => c"unknown polarity",
        CWC_ERROR_TRUNCATED => c"the stream ended inside a word",
        CWC_ERROR_UNKNOWN_SAMPLE => c"unknown sample type",
        CWC_ERROR_UNKNOWN_FLAG => c"a flag is set that this call does not take",
        _ => error_of(status).map_or(c"unknown status", Error::summary),
    }
}

/// A status in English. Never NULL, for any value; do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_status_message(status: cwc_status) -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(message(status).as_ptr()))
}
