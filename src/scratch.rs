//! Working memory on the stack, so that a batch call never allocates.
//!
//! A [`Request`] names some buffers, and gives both their size and the buffers themselves. So what is
//! reserved cannot differ from what is taken:
//!
//! ```text
//! let request = (items::<u64>(limb_count), items::<u32>(mark_count));
//! scratch::with(request, |(limbs, marks)| …);
//! ```

use std::marker::PhantomData;
use std::mem::MaybeUninit;

use bytemuck::Pod;

/// The most scratch that a call may ask for. With its ordinary frames, it then takes at most 96 KiB of stack.
pub(crate) const MAX_BYTES: usize = 84 << 10;
/// The most scratch for work that runs while a stage of up to 24 KiB is on the stack.
pub(crate) const MAX_BYTES_BESIDE_STAGE: usize = 60 << 10;

/// A small stage, and the most scratch for work that runs while that is on the stack.
pub(crate) const SMALL_STAGE_BYTES: usize = 8 << 10;
pub(crate) const MAX_BYTES_BESIDE_SMALL_STAGE: usize = MAX_BYTES - SMALL_STAGE_BYTES;

/// Frames come in a few sizes, because every page of a frame is touched when it is entered, and because
/// calls nest.
const FRAMES: [usize; 8] = [
    2 << 10,
    SMALL_STAGE_BYTES,
    16 << 10,
    24 << 10,
    40 << 10,
    MAX_BYTES_BESIDE_STAGE,
    MAX_BYTES_BESIDE_SMALL_STAGE,
    MAX_BYTES,
];
/// Every buffer is aligned for any vector.
const ALIGNMENT: usize = 64;
/// Scratch is cleared this many bytes at a time. For more, glibc's `memset` takes a string instruction
/// that is slow to start. On Zen 3 that costs a call on one tile a twentieth of its time.
const CLEARED_BYTES: usize = 2048;

/// Memory to carve buffers from. It starts as zeros.
pub(crate) struct Scratch<'a>(&'a mut [u8]);

impl<'a> Scratch<'a> {
    /// Carves the buffers of `request` from the start of what is left.
    #[inline(always)]
    pub(crate) fn take<R: Request>(&mut self, request: R) -> R::Buffers<'a> {
        request.carve(self)
    }

    /// Lends all that is left, for a while. It comes back holding junk.
    #[inline(always)]
    pub(crate) fn lend(&mut self) -> Scratch<'_> {
        Scratch(self.0)
    }

    #[inline(always)]
    fn split_off(&mut self, bytes: usize) -> &'a mut [u8] {
        let (taken, rest) = std::mem::take(&mut self.0).split_at_mut(bytes);
        self.0 = rest;
        taken
    }
}

/// Some buffers that are wanted: [`items`], [`spare`] bytes, or a tuple or an array of requests.
pub(crate) trait Request: Copy {
    type Buffers<'a>;

    /// The bytes of scratch that the buffers use up.
    fn size(self) -> usize;

    fn carve<'a>(self, scratch: &mut Scratch<'a>) -> Self::Buffers<'a>;
}

/// A request for a slice.
#[derive(Clone, Copy)]
pub(crate) struct Items<T> {
    count: usize,
    item: PhantomData<T>,
}

/// Asks for a slice of `count` items.
#[inline(always)]
pub(crate) fn items<T>(count: usize) -> Items<T> {
    Items { count, item: PhantomData }
}

impl<T: Pod> Request for Items<T> {
    type Buffers<'a> = &'a mut [T];

    #[inline(always)]
    fn size(self) -> usize {
        (self.count * size_of::<T>()).next_multiple_of(ALIGNMENT)
    }

    #[inline(always)]
    fn carve<'a>(self, scratch: &mut Scratch<'a>) -> &'a mut [T] {
        let padded = scratch.split_off(self.size());
        bytemuck::cast_slice_mut(&mut padded[..self.count * size_of::<T>()])
    }
}

/// A request for scratch that a kernel carves up for itself.
#[derive(Clone, Copy)]
pub(crate) struct Spare(usize);

/// Asks for `bytes` of scratch. They are the size of other requests, and so keep the alignment.
#[inline(always)]
pub(crate) fn spare(bytes: usize) -> Spare {
    debug_assert!(bytes.is_multiple_of(ALIGNMENT));
    Spare(bytes)
}

impl Request for Spare {
    type Buffers<'a> = Scratch<'a>;

    #[inline(always)]
    fn size(self) -> usize {
        self.0
    }

    #[inline(always)]
    fn carve<'a>(self, scratch: &mut Scratch<'a>) -> Scratch<'a> {
        Scratch(scratch.split_off(self.0))
    }
}

macro_rules! tuple_of_requests {
    ($($request:ident $index:tt),*) => {
        impl<$($request: Request),*> Request for ($($request,)*) {
            type Buffers<'a> = ($($request::Buffers<'a>,)*);

            #[inline(always)]
            fn size(self) -> usize {
                0 $(+ self.$index.size())*
            }

            #[inline(always)]
            fn carve<'a>(self, scratch: &mut Scratch<'a>) -> Self::Buffers<'a> {
                ($(self.$index.carve(scratch),)*)
            }
        }
    };
}
tuple_of_requests!(A 0, B 1);
tuple_of_requests!(A 0, B 1, C 2);

impl<R: Request, const N: usize> Request for [R; N] {
    type Buffers<'a> = [R::Buffers<'a>; N];

    #[inline(always)]
    fn size(self) -> usize {
        self.into_iter().map(R::size).sum()
    }

    #[inline(always)]
    fn carve<'a>(self, scratch: &mut Scratch<'a>) -> Self::Buffers<'a> {
        self.map(|request| request.carve(scratch))
    }
}

/// Calls `work` once, with the buffers of `request` full of zeros.
#[inline(always)]
pub(crate) fn with<R: Request>(request: R, mut work: impl FnMut(R::Buffers<'_>)) {
    in_least_frame(request.size(), &mut |mut scratch| work(scratch.take(request)));
}

/// The most scratch that a call may take, if it then makes calls that take each of `nested`, one inside another.
pub(crate) fn room_beside<const N: usize>(nested: [usize; N]) -> usize {
    let frame_for = |bytes| FRAMES.into_iter().find(|&frame| bytes <= frame).unwrap_or(MAX_BYTES);
    let taken = nested.into_iter().filter(|&bytes| bytes > 0).map(frame_for).sum();
    let left = MAX_BYTES.saturating_sub(taken);
    FRAMES.into_iter().rfind(|&frame| frame <= left).unwrap_or(0)
}

#[inline(always)]
fn in_least_frame(bytes: usize, work: &mut dyn FnMut(Scratch<'_>)) {
    if bytes <= FRAMES[0] {
        in_frame::<{ FRAMES[0] }>(bytes, work)
    } else if bytes <= FRAMES[1] {
        in_frame::<{ FRAMES[1] }>(bytes, work)
    } else if bytes <= FRAMES[2] {
        in_frame::<{ FRAMES[2] }>(bytes, work)
    } else if bytes <= FRAMES[3] {
        in_frame::<{ FRAMES[3] }>(bytes, work)
    } else if bytes <= FRAMES[4] {
        in_frame::<{ FRAMES[4] }>(bytes, work)
    } else if bytes <= FRAMES[5] {
        in_frame::<{ FRAMES[5] }>(bytes, work)
    } else if bytes <= FRAMES[6] {
        in_frame::<{ FRAMES[6] }>(bytes, work)
    } else {
        in_frame::<MAX_BYTES>(bytes, work)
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
    let zeros = unsafe { std::slice::from_raw_parts_mut(used.as_mut_ptr().cast(), bytes) };
    work(Scratch(zeros));
}
