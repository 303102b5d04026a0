//! The w strongest of short blocks, a block in each lane, in a time that does not depend on the data.

use super::keys::keys_of;
use super::{Margin, SampleFormat};
use crate::layout::WordFormat;
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, Item, Row, Simd, compiled, transpose, up_to_avx2};

/// A longer tile of bytes would leave the first-level cache.
const MAX_BYTES: usize = 640;
/// Counts are signed bytes, which stop at their greatest.
const MAX_COUNT: usize = i8::MAX as usize;

/// The keys of a word's weakest one and strongest zero, and how many of its ones equal the first.
type Border<S, T> = (Row<S, T>, Row<S, T>, Row<S, T>);

impl WordFormat {
    /// Whether lanes beat a search in each block when the search's first guess is good, and when
    /// it is not.
    pub(super) fn lanes_beat_guesses(&self, samples: SampleFormat, blocks: usize) -> [bool; 2] {
        match samples.size() {
            _ if blocks < 8 || matches!(self.cpu, Cpu::Scalar) => [false; 2],
            1 => [64, MAX_BYTES].map(|most| self.n <= most && self.w < MAX_COUNT),
            size @ (2 | 4) => {
                [260, 3000].map(|most| size * self.n * self.w <= most && size * self.n <= MAX_BYTES)
            }
            _ => [false; 2],
        }
    }

    /// Fills `stage` with words of whole bytes.
    pub(super) fn stage_lanes<T: Item>(
        &self,
        samples: SampleFormat,
        coded: &[u8],
        blocks: usize,
        stage: &mut [u8],
        mut margins: Option<&mut [Margin]>,
    ) {
        let (lanes, size) = (self.cpu.lanes().min(32), self.n.div_ceil(8));
        let height = self.n.next_multiple_of(T::BITS.max(16) as usize);
        // The second half is for a transpose's copy, and for rows that are being sorted.
        let work_size = 2 * transpose::work_size::<T>(lanes, height * T::BITS as usize, height);
        scratch::with(work_size, &mut |mut work| {
            up_to_avx2!(self.cpu, |simd| {
                let rows = work.rows::<_, T>(simd, height);
                let gathered = self.n.next_multiple_of(transpose::band::<T>());
                let word_rows =
                    size.div_ceil(size_of::<T>()).next_multiple_of(transpose::band::<T>());
                for first in (0..blocks).step_by(lanes) {
                    let block = &coded[self.bytes(first).start..];
                    transpose::gather::<_, T>(
                        simd,
                        block,
                        self.stride,
                        &mut rows[..gathered],
                        work.lend(),
                    );
                    let margins = margins.as_deref_mut().map(|all| &mut all[first..]);
                    self.choose_lanes::<_, T>(simd, samples, rows, margins, work.lend());
                    transpose::scatter::<_, T>(
                        simd,
                        &rows[..word_rows],
                        8 * size,
                        &mut stage[first * size..],
                        work.lend(),
                    );
                }
            })
        });
    }

    /// Turns rows of samples into rows of the words' bits.
    #[inline(always)]
    fn choose_lanes<S: Simd, T: Item>(
        &self,
        simd: S,
        samples: SampleFormat,
        rows: &mut [Row<S, T>],
        margins: Option<&mut [Margin]>,
        mut work: Scratch<'_>,
    ) {
        let (n, zero, least) = (self.n, simd.row::<T>(0), simd.row::<T>(T::SIGN));
        let (weakest, strongest_zero, mut wanted) = match T::BITS {
            8 => self.probe_lanes::<S, T>(simd, samples, rows, margins.is_some()),
            _ => self.sort_lanes::<S, T>(simd, samples, &mut rows[..n], work.rows::<S, T>(simd, n)),
        };
        let (mut kept, has_ties) = (!zero, strongest_zero.equals(weakest).bits() != 0);
        if samples.needs_signal && has_ties {
            let mut differences = zero;
            for &key in &rows[..n] {
                differences = differences | (key ^ weakest);
            }
            let has_nan = if T::BITS == 32 { weakest.equals(least).ones() } else { zero };
            kept = !(differences.equals(0).ones() | has_nan);
        }
        if let Some(margins) = margins {
            set_margins(
                samples,
                (weakest ^ least).items(),
                (strongest_zero ^ least).items(),
                margins,
            );
        }

        for (index, first) in (0..n).step_by(T::BITS as usize).enumerate() {
            let (mut bits, keys) = (zero, &rows[first..n.min(first + T::BITS as usize)]);
            if has_ties {
                // They go to the lower slots.
                for (bit, &key) in keys.iter().enumerate() {
                    let taken = key.equals(weakest).ones().only(wanted.greater_signed(0));
                    (bits, wanted) = (
                        bits | ((key.greater_signed(weakest).ones() | taken) & (1 << bit)),
                        wanted + taken,
                    );
                }
            } else {
                for &key in keys.iter().rev() {
                    bits = (bits + bits).increment_where(key.greater_signed(strongest_zero));
                }
            }
            rows[index] = bits & kept;
        }
    }

    /// Turns samples that are bytes into keys, and finds their [`Border`]. The weakest one is the
    /// least threshold with fewer than w keys above it, which takes a probe for each of its bits.
    #[inline(always)]
    fn probe_lanes<S: Simd, T: Item>(
        &self,
        simd: S,
        samples: SampleFormat,
        rows: &mut [Row<S, T>],
        is_exact: bool,
    ) -> Border<S, T> {
        let (zero, least, key_xor) = (simd.row::<T>(0), simd.row::<T>(T::SIGN), samples.key_xor());
        let (keys, padding) = rows[..self.n.next_multiple_of(8)].split_at_mut(self.n);
        for key in keys {
            *key = keys_of(*key, key_xor);
        }
        padding.fill(least);
        let eights = &rows.as_chunks::<8>().0[..self.n.div_ceil(8)];

        let (mut weakest, mut found, mut step) = (least, zero, T::SIGN);
        let mut with_ties = simd.row::<T>(self.n.min(MAX_COUNT) as u32);
        while step > 0 {
            let (probe, mut count) = (weakest + (step - 1), zero);
            for eights in eights.chunks(MAX_COUNT / 8) {
                let mut part = zero;
                for eight in eights {
                    for key in eight {
                        part = part.increment_where(key.greater_signed(probe));
                    }
                }
                count = count.saturating_add(part);
            }
            let too_few = count.less_signed(self.w as u32);
            weakest = too_few.select(weakest, probe + 1);
            (found, with_ties) = (too_few.select(count, found), too_few.select(with_ties, count));
            // The compiler would otherwise copy this loop's body eight times.
            step = std::hint::black_box(step / 2);
        }
        // Only margins need it exactly.
        let mut under = weakest - 1;
        if is_exact {
            under = least;
            for &key in eights.as_flattened() {
                under = under.max(key.less_signed(weakest).select(key, least));
            }
        }
        (
            weakest,
            with_ties.equals(self.w as u32).select(under, weakest),
            simd.row::<T>(self.w as u32) - found,
        )
    }

    /// The same for wider samples: each pass carries off the greatest key that is `left`.
    #[inline(always)]
    fn sort_lanes<S: Simd, T: Item>(
        &self,
        simd: S,
        samples: SampleFormat,
        rows: &mut [Row<S, T>],
        left: &mut [Row<S, T>],
    ) -> Border<S, T> {
        let (least, key_xor) = (simd.row::<T>(T::SIGN), samples.key_xor());
        // Each loop needs every register, so it is a function of its own.
        let mut greatest = compiled!(simd, {
            let (mut greatest, key_xor) = (least, key_xor);
            for (row, left) in rows.iter_mut().zip(&mut *left) {
                let key = keys_of(*row, key_xor);
                (greatest, *row, *left) = (greatest.max(key), key, greatest.min(key));
            }
            greatest
        });
        let (mut weakest, mut wanted) = (least, simd.row::<T>(0));
        for taken in 1..=self.w {
            (wanted, weakest) = (wanted.only(greatest.equals(weakest)) + 1, greatest);
            let (first, rest) = left[taken..].split_first_mut().expect("w is less than n");
            greatest = compiled!(simd, {
                let mut greatest = *first;
                for key in rest {
                    (greatest, *key) = (greatest.max(*key), greatest.min(*key));
                }
                greatest
            });
        }
        (weakest, greatest, wanted)
    }
}

/// The keys have their signs flipped.
#[inline(never)]
fn set_margins<T: Item>(samples: SampleFormat, ones: &[T], zeros: &[T], margins: &mut [Margin]) {
    let key = |item: &T| i64::from(item.get()) - i64::from(T::SIGN);
    for (margin, (one, zero)) in margins.iter_mut().zip(ones.iter().zip(zeros)) {
        *margin = samples.margin(key(one), key(zero));
    }
}
