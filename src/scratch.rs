//! Working memory on the stack, so that a batch call never allocates.

use std::mem::MaybeUninit;

/// The most scratch that a call may ask for. With ordinary frames, it takes at most 96 KiB of stack.
pub(crate) const MAX_BYTES: usize = 84 << 10;
/// The same for work that runs while a stage of up to 24 KiB is on the stack.
pub(crate) const MAX_BYTES_BESIDE_STAGE: usize = 60 << 10;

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
    macro_rules! in_least_of {
        ($($frame:expr),*) => {
            $(if bytes <= $frame { in_frame::<{ $frame }>(bytes, work) } else)* { in_frame::<MAX_BYTES>(bytes, work) }
        };
    }
    in_least_of!(2 << 10, 8 << 10, 16 << 10, 24 << 10, 40 << 10, MAX_BYTES_BESIDE_STAGE, 72 << 10)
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
