//! The window kernel for a tile. Vectors find the blocks that a step turns, and only those pay
//! for it; their work is independent, so the CPU overlaps it.

use super::step::Step;
use super::window::{self, MARGIN, Window};
use crate::scratch::Scratch;
use crate::simd::{Item, MAX_LANES, Mask, Simd, Vector, transpose};

pub(super) struct Windows<'a, S: Simd> {
    /// One buffer for each lane, `pitch` items apart.
    pub buffers: &'a mut [S::Item],
    pub pitch: usize,
}

#[inline(always)]
fn lanes_of(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % MAX_LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

impl<'a, S: Simd> Windows<'a, S> {
    /// An odd number of cache lines, so that the windows' ends do not share cache sets.
    fn pitch(marks: usize) -> usize {
        let line = 64 / size_of::<S::Item>();
        ((window::capacity(marks) / line) | 1) * line
    }

    pub fn scratch_size(marks: usize) -> usize {
        Scratch::size_of::<S::Item>(S::LANES * Self::pitch(marks))
    }

    #[inline(always)]
    pub fn new(scratch: &mut Scratch<'a>, marks: usize) -> Self {
        let pitch = Self::pitch(marks);
        Self { buffers: scratch.take(S::LANES * pitch), pitch }
    }

    /// Takes over a tile after `done` steps, and leaves each block's marks at its buffer's front.
    #[inline(always)]
    pub fn encode(&mut self, simd: S, steps: &[Step], done: usize, rows: &[Vector<S>]) {
        let (buffers, pitch) = (&mut *self.buffers, self.pitch);
        let (bias, last_head) = (simd.splat(S::Item::BIAS), pitch - MARGIN - steps.len());
        let stride = pitch * S::Item::BITS as usize;
        transpose::scatter(
            simd,
            &rows[..done],
            S::Item::BIAS,
            stride,
            bytemuck::cast_slice_mut(buffers),
        );
        let mut places = Places::new(simd, pitch, 0);
        for (&step, &digit) in steps[done..].iter().zip(&rows[done..]) {
            let slots = digit + simd.splat(step.base());
            let turning = !(places.slots(simd, buffers, step.i - 2) + bias).less(slots + bias);
            for lane in lanes_of(turning.bits()) {
                let mut window = places.window(buffers, lane);
                window.encode(simd, &step, slots.items()[lane].get(), last_head);
                places.keep(lane, &window);
            }
            // The lanes that turned append out of the way, which is cheaper than skipping them.
            let ends = places.indices(simd, step.i - 1).add_where(turning, simd.splat(1));
            let marks = slots + places.origins;
            for (end, &mark) in in_memory(&ends).iter().zip(in_memory(&marks)) {
                buffers[end.get() as usize] = mark;
            }
        }
        for lane in 0..S::LANES {
            places.window(buffers, lane).settle(simd, steps.len());
        }
    }

    /// Takes marks from [`window::decoding_start`] of each buffer, for the lanes in `good`, and
    /// undoes steps until `left` remain. Returns the lanes that are still good.
    #[inline(always)]
    pub fn decode(
        &mut self,
        simd: S,
        steps: &[Step],
        left: usize,
        rows: &mut [Vector<S>],
        mut good: u32,
    ) -> Mask<S> {
        let (buffers, pitch, bias) = (&mut *self.buffers, self.pitch, simd.splat(S::Item::BIAS));
        let mut places = Places::new(simd, pitch, window::decoding_start(steps.len()));
        for (&step, digits) in steps[left..].iter().zip(&mut rows[left..steps.len()]).rev() {
            let (last, base) = (places.slots(simd, buffers, step.i - 1), simd.splat(step.base()));
            *digits = last - base;
            for lane in lanes_of((last + bias).less(base + bias).bits() & good) {
                let mut window = places.window(buffers, lane);
                let (digit, is_codeword) = window.decode(simd, &step);
                digits.items_mut()[lane] = S::Item::wrap(digit);
                good &= !(u32::from(!is_codeword) << lane);
                places.keep(lane, &window);
            }
        }
        for lane in 0..S::LANES {
            places.window(buffers, lane).settle(simd, left);
        }
        let stride = pitch * S::Item::BITS as usize;
        transpose::gather(
            simd,
            bytemuck::cast_slice(buffers),
            stride,
            S::Item::BIAS,
            &mut rows[..left],
        );
        Mask::from_bits(simd, good)
    }
}

/// Lanes are quicker to load one by one than to extract, which is what the compiler would do.
#[inline(always)]
fn in_memory<S: Simd>(vector: &Vector<S>) -> &[S::Item] {
    std::hint::black_box(vector).items()
}

/// Where each lane's window is.
struct Places<S: Simd> {
    pitch: usize,
    heads: Vector<S>,
    origins: Vector<S>,
}

impl<S: Simd> Places<S> {
    #[inline(always)]
    fn new(simd: S, pitch: usize, head: usize) -> Self {
        Self { pitch, heads: simd.splat(head as u32), origins: simd.splat(0) }
    }

    #[inline(always)]
    fn window<'a>(&self, buffers: &'a mut [S::Item], lane: usize) -> Window<'a, S::Item> {
        let buffer = &mut buffers[lane * self.pitch..][..self.pitch];
        Window {
            buffer,
            head: self.heads.items()[lane].get() as usize,
            origin: self.origins.items()[lane].get(),
        }
    }

    #[inline(always)]
    fn keep(&mut self, lane: usize, window: &Window<'_, S::Item>) {
        self.heads.items_mut()[lane] = S::Item::wrap(window.head as u32);
        self.origins.items_mut()[lane] = S::Item::wrap(window.origin);
    }

    /// Where each window's mark `index` is. The scratch limit keeps these within 16 bits.
    #[inline(always)]
    fn indices(&self, simd: S, index: usize) -> Vector<S> {
        simd.indices() * simd.splat(self.pitch as u32) + self.heads + simd.splat(index as u32)
    }

    #[inline(always)]
    fn slots(&self, simd: S, buffers: &[S::Item], index: usize) -> Vector<S> {
        let (indices, mut marks) = (self.indices(simd, index), simd.splat(0));
        for (mark, at) in
            std::hint::black_box(&mut marks).items_mut().iter_mut().zip(in_memory(&indices))
        {
            *mark = buffers[at.get() as usize];
        }
        marks - self.origins
    }
}
