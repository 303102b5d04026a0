//! The encoding stream, and what both streams share.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use super::codec::cwc_codec;
use super::layout::{cwc_layout, layout_from};
use crate::ffi::boundary::{Buffer, guard, guard_or, required};
use crate::ffi::status::cwc_status;
use crate::{Encoder, Progress};

/// What one step of a stream yields. This struct will not grow.
#[repr(C)]
pub struct cwc_progress {
    /// The index in the stream of the step's first block.
    pub first_block: u64,
    /// The blocks coded.
    pub blocks: usize,
    /// The bytes of output.
    pub bytes: usize,
}

impl From<Progress> for cwc_progress {
    fn from(Progress { first_block, blocks, bytes }: Progress) -> Self {
        Self { first_block, blocks, bytes }
    }
}

/// Turns bytes, in chunks of any size, into words. Its memory does not grow, and one thread at a
/// time may use it.
///
/// The output is that of one batch over all the input, with zero bits added to fill the last
/// block. A word comes out as soon as its k bits are in, except that the packed layouts hold back
/// a byte that the next word shares. A call that fails changes nothing.
pub struct cwc_encoder(Encoder<'static>);

/// Makes an encoder. `codec` must outlive it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_encoder_new(
    codec: Option<&'static cwc_codec>,
    layout: cwc_layout,
    out: Option<&mut MaybeUninit<*mut cwc_encoder>>,
) -> cwc_status {
    guard(|| {
        let out = required(out)?;
        let encoder = Encoder::new(&required(codec)?.0, layout_from(layout)?)?;
        out.write(Box::into_raw(Box::new(cwc_encoder(encoder))));
        Ok(())
    })
}

/// Frees an encoder. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_encoder_free(encoder: Option<Box<cwc_encoder>>) {
    guard_or((), || required(encoder).map(drop))
}

/// Tells how many blocks and bytes cwc_encoder_push() would write for this many bytes of payload.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_encoder_preview(
    encoder: Option<&cwc_encoder>,
    payload_size: usize,
    progress: Option<&mut MaybeUninit<cwc_progress>>,
) -> cwc_status {
    guard(|| {
        required(progress)?.write(required(encoder)?.0.preview(payload_size)?.into());
        Ok(())
    })
}

/// Takes all of `payload`, and writes the words that it completes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_encoder_push(
    encoder: Option<&mut cwc_encoder>,
    payload: *const u8,
    payload_size: usize,
    coded: *mut c_void,
    coded_size: usize,
    progress: *mut cwc_progress,
) -> cwc_status {
    guard(|| {
        let encoder = &mut required(encoder)?.0;
        let report = Buffer::of_struct(progress)?;
        let payload = Buffer::new(payload, payload_size)?;
        let coded = Buffer::new(coded, coded_size)?.first(encoder.preview(payload_size)?.bytes);
        Buffer::all_apart([payload, coded, report])?;
        // SAFETY: the caller vouches for the buffers, and they do not overlap.
        let (payload, coded) = unsafe { (payload.read(), coded.write()) };
        let done = encoder.push(payload, coded)?;
        // SAFETY: the caller vouches for the struct, which is not NULL.
        unsafe { progress.write(done.into()) };
        Ok(())
    })
}

/// Writes what remains, which is at most cwc_coded_size() of one block, plus one byte. The encoder
/// is then ready for a new stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_encoder_finish(
    encoder: Option<&mut cwc_encoder>,
    coded: *mut c_void,
    coded_size: usize,
    progress: *mut cwc_progress,
) -> cwc_status {
    guard(|| {
        let encoder = &mut required(encoder)?.0;
        let report = Buffer::of_struct(progress)?;
        let coded = Buffer::new(coded, coded_size)?.first(encoder.preview_finish()?.bytes);
        Buffer::all_apart([coded, report])?;
        // SAFETY: the caller vouches for the buffer and the struct, and they do not overlap.
        unsafe { progress.write(encoder.finish(coded.write())?.into()) };
        Ok(())
    })
}
