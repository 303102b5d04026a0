//! The w strongest of short blocks, a block in each lane, in a time that does not depend on the data.

use super::format::{SampleBlocks, SampleFormat};
use super::keys::keys_of;
use super::silent::Silent;
use crate::batch::Margin;
use crate::bits::{low_mask, pieces};
use crate::plan::SamplePlans;
use crate::scratch::{self, Scratch, spare};
use crate::simd::{Item, Row, Simd, compiled, size_of_rows, transpose, with_simd};

/// Counts are signed bytes, which stop at their greatest.
const MAX_COUNT: usize = i8::MAX as usize;
const _: () = assert!(SamplePlans::MAX_WEIGHT_ON_LANES < MAX_COUNT);

/// Where each lane's ones end and its zeros begin.
struct Cutoff<S: Simd, T: Item> {
    weakest_one: Row<S, T>,
    /// If no margins are wanted, this may be any key from the strongest zero to just under the weakest one.
    strongest_zero: Row<S, T>,
    /// How many of the ones equal the weakest.
    tied_ones: Row<S, T>,
}

/// Fills `stage` with `count` bitmaps of whole bytes, in tiles of the blocks' back end.
pub(super) fn fill_stage(
    blocks: &SampleBlocks<'_>,
    count: usize,
    stage: &mut [u8],
    margins: Option<&mut [Margin]>,
) -> Silent {
    debug_assert!(blocks.size() <= SamplePlans::MAX_BYTES_ON_LANES);
    match blocks.format.size() {
        1 => fill::<u8>(blocks, count, stage, margins),
        2 => fill::<u16>(blocks, count, stage, margins),
        _ => fill::<u32>(blocks, count, stage, margins),
    }
}

fn fill<T: Item>(
    blocks: &SampleBlocks<'_>,
    count: usize,
    stage: &mut [u8],
    mut margins: Option<&mut [Margin]>,
) -> Silent {
    let n = blocks.length();
    let lanes = blocks.cpu.lanes();
    let sample_rows = n.next_multiple_of(transpose::band::<T>());
    let word_size = n.div_ceil(8);
    let word_rows = word_size.div_ceil(size_of::<T>()).next_multiple_of(transpose::band::<T>());
    // The second half is for a transpose's copy, and for rows that are being sorted.
    let size = 2 * size_of_rows::<T>(lanes, sample_rows);
    let mut silent = Silent::default();
    scratch::with(spare(size), |mut work| {
        with_simd!(blocks.cpu, |simd| {
            let rows = simd.take_rows::<T>(&mut work, sample_rows);
            for tile in pieces(0..count, lanes) {
                let samples = blocks.starting_at(tile.start).bytes;
                transpose::gather::<_, T>(simd, samples, 8 * blocks.size(), rows, work.lend());
                let margins = margins.as_deref_mut().map(|all| &mut all[tile.clone()]);
                let no_signal = choose::<_, T>(simd, blocks, rows, margins, work.lend());
                silent.add(tile.start, no_signal & low_mask(tile.len()));
                let words = &mut stage[tile.start * word_size..];
                let bitmaps = &rows[..word_rows];
                transpose::scatter::<_, T>(simd, bitmaps, 8 * word_size, words, work.lend());
            }
        })
    });
    silent
}

/// Turns rows of samples into rows of the words' bits. Returns the lanes that need a signal and
/// have none.
#[inline(always)]
fn choose<S: Simd, T: Item>(
    simd: S,
    blocks: &SampleBlocks<'_>,
    rows: &mut [Row<S, T>],
    margins: Option<&mut [Margin]>,
    mut work: Scratch<'_>,
) -> u64 {
    let n = blocks.length();
    let zero = simd.row::<T>(0);
    let least = simd.row::<T>(T::SIGN);
    let Cutoff { weakest_one, strongest_zero, mut tied_ones } = match T::BITS {
        8 => probe::<S, T>(simd, blocks, rows, margins.is_some()),
        _ => sort::<S, T>(simd, blocks, &mut rows[..n], simd.take_rows::<T>(&mut work, n)),
    };
    if let Some(margins) = margins {
        let ones = weakest_one ^ least;
        let zeros = strongest_zero ^ least;
        set_margins(blocks.format, ones.items(), zeros.items(), margins);
    }
    // Only a block with ties at its border can lack a signal.
    let has_ties = strongest_zero.equals(weakest_one).any();
    let mut no_signal = 0;
    if has_ties && blocks.format.needs_signal {
        no_signal = lanes_without_signal::<S, T>(simd, &rows[..n], weakest_one);
    }

    for (index, slots) in pieces(0..n, T::BITS as usize).enumerate() {
        let mut bits = zero;
        if has_ties {
            // Tied ones go to the lower slots. A set mask is -1, so adding it counts them down.
            for (bit, &key) in rows[slots].iter().enumerate() {
                let is_taken = key.equals(weakest_one).ones().only(tied_ones.greater_signed(0));
                let is_one = key.greater_signed(weakest_one).ones() | is_taken;
                bits = bits | (is_one & (1 << bit));
                tied_ones = tied_ones + is_taken;
            }
        } else {
            for &key in rows[slots].iter().rev() {
                bits = (bits + bits).increment_where(key.greater_signed(strongest_zero));
            }
        }
        rows[index] = bits;
    }
    no_signal
}

/// The lanes whose `keys` are all equal, or that have fewer than w floats that are numbers.
#[inline(always)]
fn lanes_without_signal<S: Simd, T: Item>(
    simd: S,
    keys: &[Row<S, T>],
    weakest_one: Row<S, T>,
) -> u64 {
    let mut differences = simd.row::<T>(0);
    for &key in keys {
        differences = differences | (key ^ weakest_one);
    }
    let are_floats = T::BITS == 32;
    let lacks_numbers = if are_floats { weakest_one.equals(T::SIGN).bits() } else { 0 };
    differences.equals(0).bits() | lacks_numbers
}

/// Turns samples that are bytes into keys, and finds their border. The weakest one is the least
/// threshold with fewer than w keys above it, which takes a probe for each of its bits.
#[inline(always)]
fn probe<S: Simd, T: Item>(
    simd: S,
    blocks: &SampleBlocks<'_>,
    rows: &mut [Row<S, T>],
    wants_margins: bool,
) -> Cutoff<S, T> {
    let n = blocks.length();
    let w = blocks.code.w;
    let key_xor = blocks.format.key_xor();
    let zero = simd.row::<T>(0);
    let least = simd.row::<T>(T::SIGN);
    let (keys, padding) = rows[..n.next_multiple_of(8)].split_at_mut(n);
    for key in keys {
        *key = keys_of(*key, key_xor);
    }
    padding.fill(least);
    let eights = &rows.as_chunks::<8>().0[..n.div_ceil(8)];

    // How many keys are above the weakest one so far, and how many are at least that.
    let mut above = zero;
    let mut at_least = simd.row::<T>(n.min(MAX_COUNT) as u32);
    let mut weakest_one = least;
    let mut step = T::SIGN;
    while step > 0 {
        let probe = weakest_one + (step - 1);
        let mut count = zero;
        for eights in eights.chunks(MAX_COUNT / 8) {
            let mut part = zero;
            for eight in eights {
                for key in eight {
                    part = part.increment_where(key.greater_signed(probe));
                }
            }
            count = count.saturating_add(part);
        }
        let too_few = count.less_signed(w);
        weakest_one = too_few.select(weakest_one, probe + 1);
        above = too_few.select(count, above);
        at_least = too_few.select(at_least, count);
        // The compiler would otherwise copy this loop's body eight times.
        step = std::hint::black_box(step / 2);
    }
    let mut under = weakest_one - 1;
    if wants_margins {
        under = least;
        for &key in eights.as_flattened() {
            under = under.max(key.less_signed(weakest_one).select(key, least));
        }
    }
    let strongest_zero = at_least.equals(w).select(under, weakest_one);
    Cutoff { weakest_one, strongest_zero, tied_ones: simd.row::<T>(w) - above }
}

/// Turns wider samples into keys, and finds their border. Each pass carries off the greatest key that is `left`.
#[inline(always)]
fn sort<S: Simd, T: Item>(
    simd: S,
    blocks: &SampleBlocks<'_>,
    rows: &mut [Row<S, T>],
    left: &mut [Row<S, T>],
) -> Cutoff<S, T> {
    let least = simd.row::<T>(T::SIGN);
    let key_xor = blocks.format.key_xor();
    // Each loop needs every register, so it is a function of its own.
    let mut greatest = compiled!(simd, make_keys::<S, T>(least, key_xor, rows, left));
    let mut weakest_one = least;
    let mut tied_ones = simd.row::<T>(0);
    for taken in 1..=blocks.weight() {
        tied_ones = tied_ones.only(greatest.equals(weakest_one)) + 1;
        weakest_one = greatest;
        let (first, rest) = left[taken..].split_first_mut().expect("w is less than n");
        greatest = compiled!(simd, carry_off_greatest::<S, T>(*first, rest));
    }
    Cutoff { weakest_one, strongest_zero: greatest, tied_ones }
}

/// Turns `rows` into keys, and returns the greatest. `left` gets `least` and then all the others.
#[inline(always)]
fn make_keys<S: Simd, T: Item>(
    least: Row<S, T>,
    key_xor: i64,
    rows: &mut [Row<S, T>],
    left: &mut [Row<S, T>],
) -> Row<S, T> {
    let mut greatest = least;
    for (row, left) in rows.iter_mut().zip(left) {
        let key = keys_of(*row, key_xor);
        *row = key;
        *left = greatest.min(key);
        greatest = greatest.max(key);
    }
    greatest
}

/// Returns the greatest of `first` and `rest`, and leaves all the others in `rest`.
#[inline(always)]
fn carry_off_greatest<S: Simd, T: Item>(first: Row<S, T>, rest: &mut [Row<S, T>]) -> Row<S, T> {
    let mut greatest = first;
    for key in rest {
        let lesser = greatest.min(*key);
        greatest = greatest.max(*key);
        *key = lesser;
    }
    greatest
}

/// Fills `margins` from the keys of each block's weakest one and strongest zero. The keys come with their sign
/// bits inverted, which makes them unsigned.
#[inline(never)]
fn set_margins<T: Item>(format: SampleFormat, ones: &[T], zeros: &[T], margins: &mut [Margin]) {
    let key = |item: &T| i64::from(item.get()) - i64::from(T::SIGN);
    for (margin, (one, zero)) in margins.iter_mut().zip(ones.iter().zip(zeros)) {
        *margin = format.margin(key(one), key(zero));
    }
}
