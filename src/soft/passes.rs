//! The passes over a run of samples, each compiled for its width and back end.

use super::SampleFormat;
use super::keys::{CHUNK, Doubles, Width};
use crate::simd::{Cpu, Simd, with_narrow_simd, with_simd};

/// A chunk's bits, little-endian, so that chunks in a row are a packed word.
pub(super) type ChunkBits = [u8; CHUNK / 8];

/// The first `count` samples of `bytes`.
///
/// A pass sets a bit in `ones` for each sample that it picks, as far as `ones` goes. So with no `ones`, it only
/// counts.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub cpu: Cpu,
    pub samples: SampleFormat,
    pub bytes: &'a [u8],
    pub count: usize,
}

/// Evaluates `$body` with `$width` and `$simd` as those of `$run`.
macro_rules! pass {
    ($run:ident, |$simd:ident, $width:ident| $body:expr) => {
        // A chunk of bytes does not fill the widest register.
        pass!(@ $run, $simd, $width, $body;
            1 => u8 with_narrow_simd, 2 => u16 with_simd, 4 => u32 with_simd, _ => Doubles with_simd)
    };
    (@ $run:ident, $simd:ident, $width:ident, $body:expr; $($size:pat => $type:ident $with:ident),*) => {
        match $run.samples.size() {
            $($size => {
                type $width = $type;
                $with!($run.cpu, |$simd| $body)
            })*
        }
    };
}

impl Run<'_> {
    /// Picks the samples whose keys are above `threshold`, and returns how many they are.
    #[inline(always)]
    pub fn above(&self, threshold: i64, ones: &mut [ChunkBits]) -> usize {
        let count = &mut [0];
        self.above_in_each(threshold, ones, count);
        count[0] as usize
    }

    /// [`Self::above`] for this run and those after it, one for each of `counts`.
    #[inline(always)]
    pub fn above_in_each(&self, threshold: i64, ones: &mut [ChunkBits], counts: &mut [u32]) {
        pass!(self, |simd, W| above_in_each::<_, W>(simd, *self, threshold, ones, counts))
    }

    /// Also picks the first `wanted` samples whose keys equal `threshold`, among those before `until`.
    /// Returns the index after the last of them.
    pub fn add_ties(
        &self,
        threshold: i64,
        wanted: usize,
        until: usize,
        ones: &mut [ChunkBits],
    ) -> usize {
        pass!(self, |simd, W| add_ties::<_, W>(simd, *self, threshold, wanted, until, ones))
    }

    /// The first chunk from `start` on that has keys which are above `low`, if there is one, and at most `high`.
    /// Returns its index, and a bit for each such key.
    pub fn next_between(&self, start: usize, low: Option<i64>, high: i64) -> Option<(usize, u32)> {
        pass!(self, |simd, W| next_between::<_, W>(simd, *self, start, low, high))
    }

    /// The greatest key up to `threshold`, and the least above it. Where there is none, it gives the least or the
    /// greatest that a key can be.
    pub fn neighbours(&self, threshold: i64) -> [i64; 2] {
        let key_xor = self.samples.key_xor();
        pass!(self, |simd, W| W::neighbours(simd, self.bytes, self.count, key_xor, threshold))
    }
}

#[inline(always)]
fn above_in_each<S: Simd, W: Width>(
    simd: S,
    run: Run<'_>,
    threshold: i64,
    ones: &mut [ChunkBits],
    counts: &mut [u32],
) {
    let Run { mut bytes, count, samples, .. } = run;
    let key_xor = samples.key_xor();
    let whole_size = count / CHUNK * CHUNK * W::SIZE;
    let mut index = 0;
    for stored in counts {
        let mut total = 0;
        let mut keep = |bits: u32| {
            if let Some(ones) = ones.get_mut(index) {
                *ones = bits.to_le_bytes();
            }
            total += bits.count_ones();
            index += 1;
        };
        for chunk in bytes[..whole_size].chunks_exact(CHUNK * W::SIZE) {
            keep(W::above(simd, chunk, key_xor, threshold));
        }
        if count % CHUNK > 0 {
            let in_run = (1 << (count % CHUNK)) - 1;
            keep(W::above(simd, &bytes[whole_size..], key_xor, threshold) & in_run);
        }
        *stored = total;
        bytes = &bytes[count * W::SIZE..];
    }
}

#[inline(always)]
fn add_ties<S: Simd, W: Width>(
    simd: S,
    run: Run<'_>,
    threshold: i64,
    mut wanted: usize,
    until: usize,
    ones: &mut [ChunkBits],
) -> usize {
    let key_xor = run.samples.key_xor();
    let is_least = threshold == run.samples.least_key();
    let until = until.min(run.count);
    for index in 0..until.div_ceil(CHUNK) {
        let first = index * CHUNK;
        let rest = &run.bytes[first * W::SIZE..];
        let at_least =
            if is_least { u32::MAX } else { W::above(simd, rest, key_xor, threshold - 1) };
        let above = W::above(simd, rest, key_xor, threshold);
        let before_until = u32::MAX >> CHUNK.saturating_sub(until - first);
        let ties = (at_least ^ above) & before_until;

        let mut add = |bits: u32| {
            if let Some(ones) = ones.get_mut(index) {
                *ones = (u32::from_le_bytes(*ones) | bits).to_le_bytes();
            }
        };
        if ties.count_ones() as usize >= wanted {
            // `x & (x - 1)` clears the lowest one, so this starts at the last tie that is wanted.
            let from_last = (1..wanted).fold(ties, |rest, _| rest & (rest - 1));
            let unwanted = from_last & (from_last - 1);
            add(ties ^ unwanted);
            return first + from_last.trailing_zeros() as usize + 1;
        }
        add(ties);
        wanted -= ties.count_ones() as usize;
    }
    until
}

#[inline(always)]
fn next_between<S: Simd, W: Width>(
    simd: S,
    run: Run<'_>,
    start: usize,
    low: Option<i64>,
    high: i64,
) -> Option<(usize, u32)> {
    let key_xor = run.samples.key_xor();
    for index in start..run.count.div_ceil(CHUNK) {
        let first = index * CHUNK;
        let rest = &run.bytes[first * W::SIZE..];
        let over_low = match low {
            Some(low) => W::above(simd, rest, key_xor, low),
            None => u32::MAX,
        };
        if over_low == 0 {
            continue;
        }
        let in_run = u32::MAX >> CHUNK.saturating_sub(run.count - first);
        let between = over_low & !W::above(simd, rest, key_xor, high) & in_run;
        if between != 0 {
            return Some((index, between));
        }
    }
    None
}
