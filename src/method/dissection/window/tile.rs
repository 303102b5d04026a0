//! The window kernel for a tile. Vectors find the blocks that a step turns, and only those pay
//! for it; their work is independent, so the CPU overlaps it.

use super::{MARGIN, Step, Window, capacity, decoding_start};
use crate::bits::ones_of;
use crate::scratch::{Items, Request, Scratch, items};
use crate::simd::{Item, Registers, Row, Simd, transpose};

pub(crate) struct Windows<'a, S: Simd, T: Item> {
    simd: S,
    steps: &'a [Step],
    /// One buffer for each lane, `pitch` items apart.
    buffers: &'a mut [T],
    pitch: usize,
    /// The head and the origin of each lane's [`Window`].
    heads: Row<S, T>,
    origins: Row<S, T>,
}

/// The items from one lane's buffer to the next. They are an odd number of cache lines, so that the windows'
/// ends do not share cache sets.
fn pitch<T>(marks: usize) -> usize {
    let line = 64 / size_of::<T>();
    ((capacity(marks) / line) | 1) * line
}

/// Room for a window in each lane.
#[inline(always)]
fn buffers<T>(lanes: usize, marks: usize) -> Items<T> {
    items(lanes * pitch::<T>(marks))
}

pub(crate) fn work_size<T: Item>(lanes: usize, marks: usize) -> usize {
    buffers::<T>(lanes, marks).size()
}

impl<'a, S: Simd, T: Item> Windows<'a, S, T> {
    #[inline(always)]
    pub fn new(simd: S, mut work: Scratch<'a>, steps: &'a [Step]) -> Self {
        let pitch = pitch::<T>(steps.len());
        let zero = simd.row::<T>(0);
        let buffers = work.take(buffers(S::LANES, steps.len()));
        Self { simd, steps, buffers, pitch, heads: zero, origins: zero }
    }

    /// Takes over a tile after `done` steps, which are whole bands, and does the rest. One block's
    /// window is scanned by `wide`.
    #[inline(always)]
    pub fn encode(&mut self, wide: impl Simd, done: usize, rows: &mut [Row<S, T>]) {
        let last_head = self.pitch - MARGIN - self.steps.len();
        self.fill(&rows[..done], 0);
        for (&step, &digit) in self.steps[done..].iter().zip(&rows[done..]) {
            let slots = digit + step.base();
            let turning = self.slots(step.i - 2).at_least_unsigned(slots);
            for lane in ones_of(turning.bits()) {
                let mut window = self.window(lane);
                window.encode(wide, &step, slots.items()[lane].get(), last_head);
                let Window { head, origin, .. } = window;
                self.keep(lane, head, origin);
            }
            // The lanes that turned append out of the way, which is cheaper than skipping them.
            let ends = self.indices(step.i - 1).increment_where(turning);
            let marks = slots + self.origins;
            put(self.buffers, ends.items(), marks.items());
        }
        self.drain(self.steps.len(), rows);
    }

    /// Undoes steps in the lanes of `good`, until `left` remain. Returns those that are still good.
    #[inline(always)]
    pub fn decode(
        &mut self,
        wide: impl Simd,
        left: usize,
        rows: &mut [Row<S, T>],
        mut good: u64,
    ) -> u64 {
        self.fill(rows, decoding_start(self.steps.len()));
        for (&step, digits) in self.steps[left..].iter().zip(&mut rows[left..]).rev() {
            let last = self.slots(step.i - 1);
            *digits = last - step.base();
            for lane in ones_of(last.less_unsigned(step.base()).bits() & good) {
                let mut window = self.window(lane);
                let (digit, is_codeword) = window.decode(wide, &step);
                let Window { head, origin, .. } = window;
                self.keep(lane, head, origin);
                digits.items_mut()[lane] = T::wrap(digit);
                good &= !(u64::from(!is_codeword) << lane);
            }
        }
        self.drain(left, &mut rows[..left]);
        good
    }

    /// Starts each window at `head`, with its lane of `rows`.
    #[inline(always)]
    fn fill(&mut self, rows: &[Row<S, T>], head: usize) {
        let bytes = bytemuck::cast_slice_mut(&mut self.buffers[head..]);
        transpose::scatter_within::<S, T>(self.simd, rows, self.pitch * T::BITS as usize, bytes);
        self.heads = self.simd.row::<T>(head as u32);
        self.origins = self.simd.row::<T>(0);
    }

    /// Moves each window's `count` marks to its lane of `rows`.
    #[inline(always)]
    fn drain(&mut self, count: usize, rows: &mut [Row<S, T>]) {
        let simd = self.simd;
        for lane in 0..S::LANES {
            self.window(lane).settle(simd.narrowest(), count);
        }
        let bytes = bytemuck::cast_slice(self.buffers);
        transpose::gather_within::<S, T>(simd, bytes, self.pitch * T::BITS as usize, rows);
    }

    #[inline(always)]
    fn window(&mut self, lane: usize) -> Window<'_, T> {
        Window {
            buffer: &mut self.buffers[lane * self.pitch..][..self.pitch],
            head: self.heads.items()[lane].get() as usize,
            origin: self.origins.items()[lane].get(),
        }
    }

    /// Stores where a lane's window now is.
    #[inline(always)]
    fn keep(&mut self, lane: usize, head: usize, origin: u32) {
        self.heads.items_mut()[lane] = T::wrap(head as u32);
        self.origins.items_mut()[lane] = T::wrap(origin);
    }

    /// Where each window's mark `index` is. The scratch limit keeps these within 16 bits.
    #[inline(always)]
    fn indices(&self, index: usize) -> Row<S, T> {
        T::across(self.simd).indices::<T>() * self.pitch as u32 + self.heads + index as u32
    }

    /// The slot of each window's mark `index`.
    #[inline(always)]
    fn slots(&self, index: usize) -> Row<S, T> {
        let indices = self.indices(index);
        let mut marks = self.simd.row::<T>(0);
        fetch(self.buffers, indices.items(), marks.items_mut());
        marks - self.origins
    }
}

/// Fills `marks` with the items at `indices`. Out of line, the lanes are loaded one by one, which is quicker
/// than extracting them from registers.
#[inline(never)]
fn fetch<T: Item>(buffers: &[T], indices: &[T], marks: &mut [T]) {
    let eights = marks.as_chunks_mut::<8>().0;
    for (marks, indices) in eights.iter_mut().zip(indices.as_chunks::<8>().0) {
        *marks = indices.map(|at| buffers[at.get() as usize]);
    }
}

/// The inverse of [`fetch`].
#[inline(never)]
fn put<T: Item>(buffers: &mut [T], indices: &[T], marks: &[T]) {
    for (marks, indices) in marks.as_chunks::<8>().0.iter().zip(indices.as_chunks::<8>().0) {
        for (at, &mark) in indices.map(|at| at.get() as usize).into_iter().zip(marks) {
            buffers[at] = mark;
        }
    }
}
