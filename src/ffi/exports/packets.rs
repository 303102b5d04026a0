//! Bursts of packets.

use std::ffi::c_void;
use std::ops::Range;

use super::codec::cwc_codec;
use super::layout::{cwc_layout, layout_from};
use crate::Error;
use crate::ffi::boundary::{Buffer, Failure, guard, guard_or, required};
use crate::ffi::status::cwc_status;
use crate::packets::Buffers;

/// A packet is any number of bytes, zero included, that are coded on their own. Its words are those of one
/// batch on its bytes, with zero bits added to fill the last block. This struct will not grow.
///
/// The payload's size is exact, and sets the count of blocks: it is `in_size` when encoding, and
/// `out_size` when decoding. The other size must be at least what those blocks need. No byte outside
/// the payload, or past the words, is read or written.
#[repr(C)]
pub struct cwc_packet {
    /// The payload to encode, or the words or samples to decode.
    pub r#in: *const c_void,
    /// The bytes of `in`.
    pub in_size: usize,
    /// Where the words or the payload go.
    pub out: *mut c_void,
    /// The bytes of `out`.
    pub out_size: usize,
    /// The call writes here how many blocks did not decode. It is 0 after encoding.
    pub bad_blocks: usize,
}

/// The blocks of a packet that has `payload_size` bytes, which cwc_coded_size() turns into bytes of words.
/// 0 if `codec` is NULL or the size overflows.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_blocks_for(codec: Option<&cwc_codec>, payload_size: usize) -> usize {
    guard_or(0, || Ok(required(codec)?.0.blocks_for(payload_size)?))
}

/// Encodes a burst of `count` packets. Their blocks share the vector lanes, so a burst of short packets is
/// several times as fast as a call for each. Like a batch call, it allocates nothing.
///
/// Every packet is checked before any is coded, so a failed call writes nothing. A packet's two buffers
/// may not overlap, and that is checked. You must see to it that no output overlaps another packet's
/// buffers, or the array. Packets may share an input.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_encode_packets(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    packets: *mut cwc_packet,
    count: usize,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        let layout = layout_from(layout)?;
        // SAFETY: the caller vouches for the packets.
        codec.encode_burst(layout, unsafe { vouched(packets, count) }?)
    })
}

/// Decodes a burst of `count` packets, which are checked as for cwc_encode_packets().
///
/// A bad block yields zeros, as in a batch. A last block whose added bits are not zero is bad too. If any
/// packet has a bad block, the status is CWC_ERROR_BAD_BLOCKS, and those whose `bad_blocks` is 0 are whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decode_packets(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    packets: *mut cwc_packet,
    count: usize,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        let layout = layout_from(layout)?;
        // SAFETY: the caller vouches for the packets.
        codec.decode_burst(layout, unsafe { vouched(packets, count) }?)
    })
}

/// A packet whose buffers the caller has vouched for.
#[repr(transparent)]
pub(super) struct VouchedPacket(cwc_packet);

// SAFETY: no other packet uses this one's output, and inputs are only read.
unsafe impl Send for VouchedPacket {}

/// # Safety
/// `packets` is NULL or points to `count` packets. Each buffer is NULL or has its size, and no output overlaps
/// the array or another packet's buffers.
pub(super) unsafe fn vouched<'a>(
    packets: *mut cwc_packet,
    count: usize,
) -> Result<&'a mut [VouchedPacket], Failure> {
    let size = count.checked_mul(size_of::<cwc_packet>()).ok_or(Error::SizeOverflow)?;
    Buffer::all_apart([Buffer::new(packets, size)?])?;
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: the array is not NULL, its size fits an `isize`, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts_mut(packets.cast(), count) })
}

impl Buffers for VouchedPacket {
    type Error = Failure;

    #[inline(always)]
    fn input_size(&self) -> usize {
        self.0.in_size
    }

    #[inline(always)]
    fn output_size(&self) -> usize {
        self.0.out_size
    }

    #[inline(always)]
    fn check(&self, input_size: usize, output_size: usize) -> Result<(), Failure> {
        let input = Buffer::new(self.0.r#in, self.0.in_size)?;
        let output = Buffer::new(self.0.out, self.0.out_size)?;
        Buffer::all_apart([input.first(input_size), output.first(output_size)])
    }

    #[inline(always)]
    fn input(&self, bytes: Range<usize>) -> &[u8] {
        assert!(bytes.start < bytes.end && bytes.end <= self.0.in_size);
        // SAFETY: the caller vouches for the buffer, and `check` refused a NULL one that has bytes.
        unsafe {
            std::slice::from_raw_parts(
                self.0.r#in.cast::<u8>().add(bytes.start),
                bytes.end - bytes.start,
            )
        }
    }

    #[inline(always)]
    fn output(&mut self, bytes: Range<usize>) -> &mut [u8] {
        assert!(bytes.start < bytes.end && bytes.end <= self.0.out_size);
        let start = self.0.out.cast::<u8>().wrapping_add(bytes.start);
        // SAFETY: as for the input, and nothing else of this packet is borrowed meanwhile.
        unsafe { Buffer::checked(start, bytes.end - bytes.start).write() }
    }

    fn both(&mut self, input_size: usize, output_size: usize) -> (&[u8], &mut [u8]) {
        let input = Buffer::optional(self.0.r#in.cast_mut().cast::<u8>(), input_size);
        let output = Buffer::optional(self.0.out.cast::<u8>(), output_size);
        // SAFETY: the caller vouches for the buffers, and `check` has found these parts of them apart.
        unsafe { (input.read(), output.write()) }
    }

    #[inline(always)]
    fn bad_blocks_mut(&mut self) -> &mut usize {
        &mut self.0.bad_blocks
    }
}
