//! Choosing a code.

use super::methods::{cwc_method, method_from};
use crate::ffi::boundary::{Failure, guard, required};
use crate::ffi::growable::{self, Growable};
use crate::ffi::status::cwc_status;
use crate::{CodeInfo, Error};

/// What one method makes of one code. Set `size` before the call; the rest is filled in, with
/// zeros in any fields that this release lacks.
#[repr(C)]
pub struct cwc_code_info {
    /// sizeof(cwc_code_info), so that the struct can grow.
    pub size: usize,
    /// The bits in a word.
    pub n: u32,
    /// The ones in a word.
    pub w: u32,
    /// k, the payload bits in a block.
    pub payload_bits: u32,
    /// floor(log2 C(n, w)), the most that any method can carry.
    pub best_payload_bits: u32,
    /// The paper's eta-1: k against log2 C(n, w).
    pub method_efficiency: f64,
    /// The paper's eta-bar: log2 C(n, w) against n * h(w / n), the limit for long words.
    pub length_efficiency: f64,
    /// The paper's eta: the product of the other two.
    pub efficiency: f64,
}

// SAFETY: it starts with its size, and has only numbers.
unsafe impl Growable for cwc_code_info {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, efficiency) + size_of::<f64>();
}

/// Fills the caller's struct with what `find` gives.
///
/// # Safety
/// `out` is NULL, or points to as many writable bytes as its `size` says.
unsafe fn report(
    out: *mut cwc_code_info,
    find: impl FnOnce() -> Result<CodeInfo, Error>,
) -> Result<(), Failure> {
    // SAFETY: the caller vouches for the struct.
    let size = required(unsafe { growable::size(out) }?)?;
    let found = find()?;
    let filled = cwc_code_info {
        size,
        n: found.length,
        w: found.weight,
        payload_bits: found.payload_bits,
        best_payload_bits: found.best_payload_bits,
        method_efficiency: found.method_efficiency,
        length_efficiency: found.length_efficiency,
        efficiency: found.efficiency,
    };
    // SAFETY: the caller vouches for `size` bytes.
    unsafe { growable::write(&filled, out, size) };
    Ok(())
}

/// Describes a code without building its tables. It fails as cwc_codec_new() would, if the method
/// does not serve the code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_code_describe(
    method: cwc_method,
    n: u32,
    w: u32,
    info: *mut cwc_code_info,
) -> cwc_status {
    // SAFETY: the header asks this of the caller.
    guard(|| unsafe { report(info, || CodeInfo::new(method_from(method)?, n, w)) })
}

/// Finds the code with the most payload bits a slot, with n <= `max_n`, for a duty cycle w / n of
/// `duty`. Where w / n cannot equal `duty`, it errs away from one half.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_code_search(
    method: cwc_method,
    duty: f64,
    max_n: u32,
    info: *mut cwc_code_info,
) -> cwc_status {
    // SAFETY: the header asks this of the caller.
    guard(|| unsafe { report(info, || CodeInfo::search(method_from(method)?, duty, max_n)) })
}
