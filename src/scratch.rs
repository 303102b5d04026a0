//! Working memory on the stack, so that a batch call never allocates.

use std::mem::MaybeUninit;

/// The most scratch that a call may ask for. In a 128 KiB stack, it leaves room for ordinary
/// frames and for a stage of slots or samples.
pub(crate) const MAX_BYTES: usize = 88 << 10;

const ALIGNMENT: usize = 64;
/// For more than this, glibc's `memset` takes a string instruction that is slow to start. On Zen 3 that
/// costs a call on one tile a twentieth of its time.
const CLEARED_BYTES: usize = 2048;

/// Memory to carve buffers from. It starts as zeros.
pub(crate) struct Scratch<'a>(&'a mut [u8]);

impl<'a> Scratch<'a> {
    /// What `take::<T>(count)` uses up.
    pub(crate) const fn size_of<T>(count: usize) -> usize {
        (count * size_of::<T>()).next_multiple_of(ALIGNMENT)
    }

    /// A buffer that is aligned for any vector.
    #[inline(always)]
    pub(crate) fn take<T: bytemuck::Pod>(&mut self, count: usize) -> &'a mut [T] {
        let (taken, rest) = std::mem::take(&mut self.0).split_at_mut(Self::size_of::<T>(count));
        self.0 = rest;
        bytemuck::cast_slice_mut(&mut taken[..count * size_of::<T>()])
    }

    /// All that is left, for a while. It comes back holding junk.
    #[inline(always)]
    pub(crate) fn lend(&mut self) -> Scratch<'_> {
        Scratch(self.0)
    }
}

/// Lends `work` exactly `bytes` of scratch. Frames come in a few sizes, because every page of a
/// frame is touched when it is entered, and because calls nest.
#[inline(always)]
pub(crate) fn with(bytes: usize, work: &mut dyn FnMut(Scratch<'_>)) {
    match bytes {
        0..=0x800 => in_frame::<0x800>(bytes, work),
        0x801..=0x2000 => in_frame::<0x2000>(bytes, work),
        0x2001..=0x4000 => in_frame::<0x4000>(bytes, work),
        _ => in_frame::<MAX_BYTES>(bytes, work),
    }
}

#[inline(never)]
#[allow(unsafe_code)]
fn in_frame<const FRAME: usize>(bytes: usize, work: &mut dyn FnMut(Scratch<'_>)) {
    #[repr(align(64))]
    struct Aligned<const FRAME: usize>([MaybeUninit<u8>; FRAME]);

    let mut frame = Aligned([MaybeUninit::uninit(); FRAME]);
    let used = &mut frame.0[..bytes];
    for piece in used.chunks_mut(CLEARED_BYTES) {
        // The compiler would otherwise join the pieces again.
        std::hint::black_box(piece).fill(MaybeUninit::new(0));
    }
    // SAFETY: each of these bytes has just been written.
    work(Scratch(unsafe { std::slice::from_raw_parts_mut(used.as_mut_ptr().cast(), bytes) }));
}
