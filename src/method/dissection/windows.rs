//! The window kernel for a tile. Vectors find the blocks that a step turns, and only those pay
//! for it; their work is independent, so the CPU overlaps it.

use super::step::Step;
use super::window::{self, MARGIN, Window};
use crate::scratch::Scratch;
use crate::simd::{Item, MAX_LANES, Mask, Shuffle, Simd, Vector, transpose};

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

impl<'a, S: Shuffle> Windows<'a, S> {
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

    #[inline(always)]
    fn window(&mut self, lane: usize, head: usize, origin: S::Item) -> Window<'_, S::Item> {
        Window {
            buffer: &mut self.buffers[lane * self.pitch..][..self.pitch],
            head,
            origin: origin.get(),
        }
    }

    /// Takes over a tile after `done` steps, and leaves each block's marks at its buffer's front.
    #[inline(always)]
    pub fn encode(&mut self, simd: S, steps: &[Step], done: usize, rows: &[Vector<S>]) {
        let (pitch, last_head) = (self.pitch, self.pitch - MARGIN - steps.len());
        transpose::scatter(
            simd,
            &rows[..done],
            pitch * S::Item::BITS as usize,
            bytemuck::cast_slice_mut(self.buffers),
        );
        let mut heads = [0; MAX_LANES];
        let (mut origins, mut last) = (simd.splat(0), rows[done - 1]);
        for (step, &digit) in steps[done..].iter().zip(&rows[done..]) {
            let slots = digit + simd.splat(step.base());
            let new = slots + simd.splat(S::Item::BIAS);
            let turning = !last.less(new);
            last = new;
            for (lane, &mark) in (new + origins).items().iter().enumerate() {
                self.buffers[lane * pitch + heads[lane] + step.i - 1] = mark;
            }
            for lane in lanes_of(turning.bits()) {
                let mut window = self.window(lane, heads[lane], origins.items()[lane]);
                window.encode(simd, step, slots.items()[lane].get(), last_head);
                last.items_mut()[lane] = S::Item::wrap(window.slot(step.i - 1) ^ S::Item::BIAS);
                (heads[lane], origins.items_mut()[lane]) =
                    (window.head, S::Item::wrap(window.origin));
            }
        }
        for (lane, &origin) in origins.items().iter().enumerate() {
            self.window(lane, heads[lane], origin).settle(simd, steps.len());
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
        let (pitch, bias) = (self.pitch, simd.splat(S::Item::BIAS));
        let mut heads = [window::decoding_start(steps.len()); MAX_LANES];
        let mut origins = bias;
        for (step, digits) in steps[left..].iter().zip(&mut rows[left..steps.len()]).rev() {
            let mut last = bias;
            for (lane, mark) in last.items_mut().iter_mut().enumerate() {
                *mark = self.buffers[lane * pitch + heads[lane] + step.i - 1];
            }
            let (last, base) = (last - origins, simd.splat(step.base()) + bias);
            *digits = last - base;
            for lane in lanes_of(last.less(base).bits() & good) {
                let mut window = self.window(lane, heads[lane], origins.items()[lane]);
                let (digit, is_codeword) = window.decode(simd, step);
                digits.items_mut()[lane] = S::Item::wrap(digit);
                good &= !(u32::from(!is_codeword) << lane);
                (heads[lane], origins.items_mut()[lane]) =
                    (window.head, S::Item::wrap(window.origin));
            }
        }
        for (lane, &origin) in (origins + bias).items().iter().enumerate() {
            self.window(lane, heads[lane], origin).settle(simd, left);
        }
        transpose::gather(
            simd,
            bytemuck::cast_slice(self.buffers),
            pitch * S::Item::BITS as usize,
            &mut rows[..left],
        );
        Mask::from_bits(simd, good)
    }
}
