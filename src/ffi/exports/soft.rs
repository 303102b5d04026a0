//! Decoding from samples.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::batch::{BorrowedBuffers, DecodingBuffers};
use super::codec::cwc_codec;
use super::packets::{cwc_packet, vouched};
use crate::ffi::boundary::{Buffer, Failure, flags_of, guard, required};
use crate::ffi::errors::{CWC_ERROR_UNKNOWN_POLARITY, CWC_ERROR_UNKNOWN_SAMPLE};
use crate::ffi::growable::{self, Growable};
use crate::ffi::status::cwc_status;
use crate::soft::trusted_samples;
use crate::soft::{SampleFormat, SampleType};
use crate::{Codec, Error, Polarity, SoftOptions};

/// Which samples stand for a one.
pub type cwc_polarity = u32;

/// Larger means one: photon counts, light levels, GNU Radio's soft bits.
pub const CWC_POLARITY_LARGER_IS_ONE: cwc_polarity = 0;
/// Smaller means one: log-likelihood ratios as AFF3CT has them.
pub const CWC_POLARITY_SMALLER_IS_ONE: cwc_polarity = 1;

fn polarity_from(polarity: cwc_polarity) -> Result<Polarity, Failure> {
    match polarity {
        CWC_POLARITY_LARGER_IS_ONE => Ok(Polarity::LargerIsOne),
        CWC_POLARITY_SMALLER_IS_ONE => Ok(Polarity::SmallerIsOne),
        _ => Err(Failure(CWC_ERROR_UNKNOWN_POLARITY)),
    }
}

/// The type of a sample, in native byte order.
pub type cwc_sample = u32;

/// uint8_t.
pub const CWC_SAMPLE_U8: cwc_sample = 0;
/// int8_t, as demodulators and LDPC decoders give.
pub const CWC_SAMPLE_I8: cwc_sample = 1;
/// uint16_t.
pub const CWC_SAMPLE_U16: cwc_sample = 2;
/// int16_t.
pub const CWC_SAMPLE_I16: cwc_sample = 3;
/// float.
pub const CWC_SAMPLE_F32: cwc_sample = 4;
/// double.
pub const CWC_SAMPLE_F64: cwc_sample = 5;

/// A flag of cwc_soft_options: look further when the w strongest samples are not a codeword.
///
/// For k <= 16 it finds the codeword whose ones have the greatest total strength. For longer codes
/// it tries the next 16 words in that order, and refuses the block if none is a codeword. Either
/// way the block's margin is 0 or less. Other blocks cost no more than without the flag.
///
/// Only the first 2^k words of a codebook are codewords, even with CWC_CODEBOOK_ANY_COUNT. So the search
/// replaces a later word by an earlier one, however clean its samples are.
pub const CWC_SOFT_NEAREST: u32 = 1;

/// Choices for cwc_decode_soft(). Fill it as you would cwc_options.
#[repr(C)]
pub struct cwc_soft_options {
    /// sizeof(cwc_soft_options), so that the struct can grow.
    pub size: usize,
    /// A cwc_sample.
    pub sample: u32,
    /// A cwc_polarity.
    pub polarity: u32,
    /// 0 or CWC_SOFT_NEAREST.
    pub flags: u64,
}

// SAFETY: it starts with its size, and has only numbers.
unsafe impl Growable for cwc_soft_options {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, flags) + size_of::<u64>();
}

pub(super) fn sample_from(sample: cwc_sample) -> Result<SampleType, Failure> {
    use SampleType::*;
    let kind = [U8, I8, U16, I16, F32, F64].get(sample as usize).copied();
    kind.ok_or(Failure(CWC_ERROR_UNKNOWN_SAMPLE))
}

/// # Safety
/// `options` is NULL, or points to as many readable bytes as its `size` says.
pub(super) unsafe fn sample_format_from(
    options: *const cwc_soft_options,
) -> Result<SampleFormat, Failure> {
    // SAFETY: the caller vouches for the struct.
    let options = required(unsafe { growable::read(options) }?)?;
    let kind = sample_from(options.sample)?;
    let polarity = polarity_from(options.polarity)?;
    let [nearest] = flags_of(options.flags, [CWC_SOFT_NEAREST])?;
    Ok(SoftOptions::new(polarity).nearest(nearest).samples(kind))
}

/// Like cwc_decode_batch(), from n samples a block: the w strongest are the ones.
/// `sample_count` counts samples, not bytes, and must be at least blocks * n.
///
/// Of equal samples, the one in the lower slot is the stronger. The two zeros are equal, and NaN
/// is weaker than every number in either polarity. A block with fewer than w numbers, or with n
/// equal samples, gets CWC_VERDICT_NO_SIGNAL and a margin of 0. No sample raises a floating-point
/// exception, and the floating-point mode affects neither the words nor the margins.
///
/// `margins` is NULL, or has room for one float a block: how much stronger the word's weakest one
/// is than its strongest zero, in the samples' own unit. Erase the blocks with the least.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decode_soft(
    codec: Option<&cwc_codec>,
    options: *const cwc_soft_options,
    blocks: usize,
    samples: *const c_void,
    sample_count: usize,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
    margins: *mut f32,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        // SAFETY: the caller vouches for the options.
        let format = unsafe { sample_format_from(options) }?;
        let coded = samples_buffer(samples, sample_count, format)?;
        let payload = Buffer::new(payload, payload_size)?;
        let buffers = DecodingBuffers { coded, payload, verdicts, margins };
        // SAFETY: the caller vouches for the buffers.
        unsafe { decode_samples(codec, format, blocks, buffers) }
    })
}

/// Like cwc_decode_packets(), from samples that are read as cwc_decode_soft() reads them. A packet's
/// `in_size` counts bytes, not samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decode_soft_packets(
    codec: Option<&cwc_codec>,
    options: *const cwc_soft_options,
    packets: *mut cwc_packet,
    count: usize,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        // SAFETY: the caller vouches for the options.
        let format = unsafe { sample_format_from(options) }?;
        // SAFETY: the caller vouches for the packets.
        codec.decode_sampled_burst(format, unsafe { vouched(packets, count) }?)
    })
}

fn samples_buffer<T>(
    samples: *const T,
    count: usize,
    format: SampleFormat,
) -> Result<Buffer, Failure> {
    let size = count.checked_mul(format.size()).ok_or(Error::SizeOverflow)?;
    Buffer::new(samples, size)
}

/// # Safety
/// As for [`DecodingBuffers::borrow`].
unsafe fn decode_samples(
    codec: &Codec,
    format: SampleFormat,
    blocks: usize,
    buffers: DecodingBuffers,
) -> Result<(), Failure> {
    let used = codec.sample_bits(format).used_by(blocks, buffers.room())?;
    // SAFETY: the caller vouches for the buffers.
    let BorrowedBuffers { coded, payload, verdicts, margins } =
        unsafe { buffers.borrow(used, blocks) }?;
    Ok(codec.decode_sample_bytes(format, blocks, coded, payload, verdicts, margins)?)
}

/// Like cwc_decode_soft() on floats with no flags, except that it takes any block as a signal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decode_soft_f32(
    codec: Option<&cwc_codec>,
    polarity: cwc_polarity,
    blocks: usize,
    samples: *const f32,
    sample_count: usize,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        let format = trusted_samples(SampleType::F32, polarity_from(polarity)?);
        let coded = samples_buffer(samples, sample_count, format)?;
        let payload = Buffer::new(payload, payload_size)?;
        let buffers = DecodingBuffers { coded, payload, verdicts, margins: null_mut() };
        // SAFETY: the caller vouches for the buffers.
        unsafe { decode_samples(codec, format, blocks, buffers) }
    })
}

/// Like cwc_decode_soft_f32(), from one unsigned byte a sample. Signed bytes need cwc_decode_soft().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decode_soft_u8(
    codec: Option<&cwc_codec>,
    polarity: cwc_polarity,
    blocks: usize,
    samples: *const u8,
    sample_count: usize,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        let format = trusted_samples(SampleType::U8, polarity_from(polarity)?);
        let coded = samples_buffer(samples, sample_count, format)?;
        let payload = Buffer::new(payload, payload_size)?;
        let buffers = DecodingBuffers { coded, payload, verdicts, margins: null_mut() };
        // SAFETY: the caller vouches for the buffers.
        unsafe { decode_samples(codec, format, blocks, buffers) }
    })
}
