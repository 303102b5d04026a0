//! The decoding stream.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use super::codec::cwc_codec;
use super::encoder::cwc_progress;
use super::layout::{cwc_layout, layout_from};
use super::soft::{cwc_soft_options, sample_format_from};
use crate::ffi::boundary::{Buffer, Failure, guard, guard_or, required};
use crate::ffi::errors::{CWC_ERROR_BAD_BLOCKS, CWC_ERROR_TRUNCATED};

use crate::ffi::status::cwc_status;
use crate::{Decoder, Error, Progress, Verdict};

/// Room that is always enough for cwc_decoder_finish(), in bytes of payload and in verdicts.
pub const CWC_DECODER_FINISH_SIZE: u32 = 8;

/// Turns words or samples, in chunks of any size, into bytes. Its memory does not grow, and one thread at a
/// time may use it.
///
/// The output is that of one batch over all the input, so it ends with the zero bits that filled
/// the last block. CWC_ERROR_BAD_BLOCKS and CWC_ERROR_TRUNCATED come from calls that did all their
/// work. A call that fails otherwise changes nothing.
pub struct cwc_decoder(Decoder<'static>);

/// Makes a decoder. `codec` must outlive it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_decoder_new(
    codec: Option<&'static cwc_codec>,
    layout: cwc_layout,
    out: Option<&mut MaybeUninit<*mut cwc_decoder>>,
) -> cwc_status {
    guard(|| {
        let out = required(out)?;
        let decoder = Decoder::new(&required(codec)?.0, layout_from(layout)?)?;
        out.write(Box::into_raw(Box::new(cwc_decoder(decoder))));
        Ok(())
    })
}

/// Makes a decoder that reads n samples a block, as cwc_decode_soft() does. `codec` must outlive it.
///
/// The decoder's calls still count their input in bytes, so a chunk may even end inside a sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decoder_new_soft(
    codec: Option<&'static cwc_codec>,
    options: *const cwc_soft_options,
    out: Option<&mut MaybeUninit<*mut cwc_decoder>>,
) -> cwc_status {
    guard(|| {
        let out = required(out)?;
        let codec = &required(codec)?.0;
        // SAFETY: the caller vouches for the options.
        let format = unsafe { sample_format_from(options) }?;
        let decoder = Decoder::for_format(codec, format)?;
        out.write(Box::into_raw(Box::new(cwc_decoder(decoder))));
        Ok(())
    })
}

/// Frees a decoder. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_decoder_free(decoder: Option<Box<cwc_decoder>>) {
    guard_or((), || required(decoder).map(drop))
}

/// Tells how many blocks and bytes cwc_decoder_push() would write for this many bytes of input.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_decoder_preview(
    decoder: Option<&cwc_decoder>,
    coded_size: usize,
    progress: Option<&mut MaybeUninit<cwc_progress>>,
) -> cwc_status {
    guard(|| {
        required(progress)?.write(required(decoder)?.0.preview(coded_size)?.into());
        Ok(())
    })
}

/// Makes the next word start `slots` later than it would have, whether the decoder holds those slots
/// already or has yet to get them. Use it to start in the middle of a capture, or after a slip.
/// It serves samples, CWC_LAYOUT_PACKED, CWC_LAYOUT_PACKED_MSB and CWC_LAYOUT_SLOTS.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_decoder_skip(decoder: Option<&mut cwc_decoder>, slots: u64) -> cwc_status {
    guard(|| Ok(required(decoder)?.0.skip(slots)?))
}

/// The caller's buffers for one step of the stream.
struct StepBuffers {
    coded: Buffer,
    payload: Buffer,
    verdicts: Buffer,
    /// The memory of the step's `progress`.
    report: Buffer,
}

/// Checks the buffers for a step that will yield `expected`, runs it, and fills in its verdicts.
///
/// # Safety
/// The buffer `coded` is readable, and `payload`, `verdicts` and `progress` are writable.
unsafe fn run_step(
    expected: Progress,
    buffers: StepBuffers,
    progress: *mut cwc_progress,
    step: impl FnOnce(&[u8], &mut [u8], &mut dyn FnMut(u64, Verdict)) -> Result<Progress, Error>,
) -> Result<(), Failure> {
    let StepBuffers { coded, payload, verdicts, report } = buffers;
    if payload.size < expected.bytes {
        return Err(Error::ShortPayload { needed: expected.bytes }.into());
    }
    if !verdicts.is_null() && verdicts.size < expected.blocks {
        return Err(Error::ShortVerdicts.into());
    }
    let payload = payload.first(expected.bytes);
    let verdicts = verdicts.first(expected.blocks);
    Buffer::all_apart([coded, payload, verdicts, report])?;
    // SAFETY: the buffers are valid and do not overlap, and any byte is a valid `Verdict`.
    let (coded, payload, verdicts) = unsafe { (coded.read(), payload.write(), verdicts.write()) };

    verdicts.fill(Verdict::OK);
    let mut outcome = Ok(());
    let mut on_bad = |block: u64, verdict| {
        outcome = Err(Failure(CWC_ERROR_BAD_BLOCKS));
        if let Some(place) = verdicts.get_mut((block - expected.first_block) as usize) {
            *place = verdict;
        }
    };
    let done = step(coded, payload, &mut on_bad)?;
    // SAFETY: the caller vouches for the struct, which overlaps no buffer.
    unsafe { progress.write(done.into()) };
    outcome
}

/// Takes all of `coded`, and writes the whole bytes of payload that it completes.
///
/// A bad block yields k zero bits, and the call goes on and returns CWC_ERROR_BAD_BLOCKS. Unless
/// `verdicts` is NULL, verdicts[i] is that of block progress->first_block + i.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decoder_push(
    decoder: Option<&mut cwc_decoder>,
    coded: *const c_void,
    coded_size: usize,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
    verdicts_size: usize,
    progress: *mut cwc_progress,
) -> cwc_status {
    guard(|| {
        let decoder = &mut required(decoder)?.0;
        let report = Buffer::of_struct(progress)?;
        let buffers = StepBuffers {
            coded: Buffer::new(coded, coded_size)?,
            payload: Buffer::new(payload, payload_size)?,
            verdicts: Buffer::new(verdicts, verdicts_size)?,
            report,
        };
        let expected = decoder.preview(coded_size)?;
        // SAFETY: the caller vouches for the buffers.
        unsafe {
            run_step(expected, buffers, progress, |coded, payload, on_bad| {
                decoder.push(coded, payload, on_bad)
            })
        }
    })
}

/// cwc_decoder_push() for a decoder from cwc_decoder_new_soft(). It also writes margins[i], as
/// cwc_decode_soft() defines it, for block progress->first_block + i. `margin_count` counts floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decoder_push_with_margins(
    decoder: Option<&mut cwc_decoder>,
    samples: *const c_void,
    samples_size: usize,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
    verdicts_size: usize,
    margins: *mut f32,
    margin_count: usize,
    progress: *mut cwc_progress,
) -> cwc_status {
    guard(|| {
        let decoder = &mut required(decoder)?.0;
        let report = Buffer::of_struct(progress)?;
        let samples = Buffer::new(samples, samples_size)?;
        let payload = Buffer::new(payload, payload_size)?;
        let verdicts = Buffer::new(verdicts, verdicts_size)?;
        let buffers = StepBuffers { coded: samples, payload, verdicts, report };
        let expected = decoder.preview(samples_size)?;
        decoder.check_margins(margin_count, expected.blocks)?;
        let margins = Buffer::new(margins, expected.blocks.saturating_mul(size_of::<f32>()))?;
        Buffer::all_apart([
            samples,
            payload.first(expected.bytes),
            verdicts.first(expected.blocks),
            margins,
            report,
        ])?;
        // SAFETY: the caller vouches for the buffers, and the margins overlap no other.
        unsafe {
            run_step(expected, buffers, progress, |samples, payload, on_bad| {
                decoder.push_any(samples, payload, Some(margins.write()), on_bad)
            })
        }
    })
}

/// Writes what remains, as cwc_decoder_push() does. It returns CWC_ERROR_TRUNCATED if the input
/// ended a byte or more into a word. The decoder is then ready for a new stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decoder_finish(
    decoder: Option<&mut cwc_decoder>,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
    verdicts_size: usize,
    progress: *mut cwc_progress,
) -> cwc_status {
    guard(|| {
        let decoder = &mut required(decoder)?.0;
        let report = Buffer::of_struct(progress)?;
        let buffers = StepBuffers {
            coded: Buffer::new(payload, 0)?,
            payload: Buffer::new(payload, payload_size)?,
            verdicts: Buffer::new(verdicts, verdicts_size)?,
            report,
        };
        let expected = decoder.preview_finish()?;
        let truncated = decoder.is_inside_word();
        // SAFETY: the caller vouches for the buffers.
        unsafe {
            run_step(expected, buffers, progress, |_, payload, on_bad| {
                decoder.finish(payload, on_bad)
            })
        }?;
        if truncated { Err(Failure(CWC_ERROR_TRUNCATED)) } else { Ok(()) }
    })
}
