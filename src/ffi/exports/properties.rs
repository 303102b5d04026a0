//! What a codec is, and which library is running.

use std::ffi::c_char;

use super::codec::cwc_codec;
use super::methods::{CWC_METHOD_CODEBOOK, cwc_method};
use super::variants::{CWC_CODEBOOK_ANY_COUNT, CWC_PAYLOAD_MSB_FIRST};
use crate::Method;
use crate::ffi::boundary::{guard_or, required};

/// n, the slots in a word. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_length(codec: Option<&cwc_codec>) -> u32 {
    guard_or(0, || Ok(required(codec)?.0.length()))
}

/// w, the ones in a word. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_weight(codec: Option<&cwc_codec>) -> u32 {
    guard_or(0, || Ok(required(codec)?.0.weight()))
}

/// The codec's method, or CWC_METHOD_CODEBOOK. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_codec_method(codec: Option<&cwc_codec>) -> cwc_method {
    guard_or(0, || {
        let method = required(codec)?.0.method();
        let number = Method::ALL.iter().position(|&listed| listed == method);
        Ok(number.map_or(CWC_METHOD_CODEBOOK, |number| number as cwc_method))
    })
}

/// The flags that the codec was made with. So its payload has the most significant bits first if this
/// has CWC_PAYLOAD_MSB_FIRST. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_codec_flags(codec: Option<&cwc_codec>) -> u64 {
    guard_or(0, || {
        let codec = &required(codec)?.0;
        let any_count = codec.method() == Method::Codebook && codec.ranks.is_some();
        let mut flags = 0;
        if codec.is_msb_first() {
            flags |= CWC_PAYLOAD_MSB_FIRST;
        }
        if any_count {
            flags |= CWC_CODEBOOK_ANY_COUNT;
        }
        Ok(flags.into())
    })
}

/// k, the payload bits in a block. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_payload_bits(codec: Option<&cwc_codec>) -> u32 {
    guard_or(0, || Ok(required(codec)?.0.payload_bits()))
}

/// The back end in use: "scalar", "portable", "avx2" or "avx512". "" if `codec` is NULL.
/// Do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_backend_name(codec: Option<&cwc_codec>) -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(required(codec)?.0.backend().c_name().as_ptr()))
}

/// The version of the library that is running, which may be later than CWC_VERSION_STRING.
/// Do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_version() -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()))
}
