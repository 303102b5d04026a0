//! Listing the few ones of a long run of bits.
//!
//! A first pass notes the parts that are not blank, and a second lists the ones of those. The longer
//! the run, the fewer loops end, and each end is a mispredicted branch.

use super::{Item, Simd};

/// Listing may write this many items of junk after the last one.
pub(crate) const SLACK: usize = 64;

/// How many limbs are noted before their ones are listed.
const NOTED_LIMBS: usize = 192;
/// A limb is noted by its distance from the first, which must fit 16 bits.
const MAX_DISTANCE: usize = 1 << 15;

/// A run of `length` bits, which starts after the first `skipped` bits of `bytes`. Those are fewer than 8.
#[derive(Clone, Copy)]
pub(crate) struct BitRun<'a> {
    pub bytes: &'a [u8],
    pub skipped: usize,
    pub length: usize,
    pub msb_first: bool,
    /// A byte that has nothing to list. If it is 255, the run's zeros are listed, and not its ones.
    pub blank: u8,
    /// Whether hardly any 64 bits have more than two ones.
    pub is_thin: bool,
}

/// Gathers ones. Once there are more than it has room for, it only counts them.
pub(crate) struct Ones<'a, T> {
    items: &'a mut [T],
    pub found: usize,
}

impl<'a, T: Item> Ones<'a, T> {
    /// A list with room for `count` ones at the start of `items`, which must go on for [`SLACK`] more.
    #[inline(always)]
    pub fn new(items: &'a mut [T], count: usize) -> Self {
        Self { items: &mut items[..count + SLACK], found: 0 }
    }

    /// Whether there are more ones than it has room for.
    #[inline(always)]
    pub fn has_overflowed(&self) -> bool {
        self.found + SLACK > self.items.len()
    }

    /// Where the next ones go.
    #[inline(always)]
    pub fn room(&mut self) -> &mut [T; SLACK] {
        let limit = self.items.len().checked_sub(SLACK).expect("there is slack");
        self.items[self.found.min(limit)..].first_chunk_mut().expect("there is slack")
    }

    /// Lists the ones of `limb`, whose first bit has the place `first`. It writes `FEW` entries at a time, so a
    /// limb with no more ones than that takes no branch that depends on it.
    #[inline(always)]
    fn add_few<const FEW: usize>(&mut self, limb: u64, first: u32) {
        let room = self.room();
        let mut rest = limb;
        let mut listed = 0;
        loop {
            for slot in &mut room[listed % 64..][..FEW] {
                *slot = T::wrap(first.wrapping_add(rest.trailing_zeros()));
                rest &= rest.wrapping_sub(1);
            }
            if rest == 0 {
                break;
            }
            // The compiler would otherwise unroll every round.
            listed = std::hint::black_box(listed + FEW);
        }
        self.found += limb.count_ones() as usize;
    }
}

/// The bits of eight bytes, with the first lowest.
#[inline(always)]
pub(super) fn ordered(bytes: [u8; 8], msb_first: bool) -> u64 {
    if msb_first { u64::from_be_bytes(bytes).reverse_bits() } else { u64::from_le_bytes(bytes) }
}

/// The `N` bytes from `start`, with zeros past the end.
#[inline(always)]
fn padded<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
    #[cold]
    fn copy<const N: usize>(rest: &[u8]) -> [u8; N] {
        let mut padded = [0; N];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    }
    match bytes[start..].first_chunk() {
        Some(&whole) => whole,
        None => copy(&bytes[start..]),
    }
}

/// A mask of which of the run's `wanted` limbs from limb `first` are not blank. They are at most 64.
#[inline(always)]
fn marked_among<S: Simd>(simd: S, run: BitRun<'_>, first: usize, wanted: usize) -> u64 {
    let BitRun { bytes, blank, .. } = run;
    let lines = bytes[8 * first..].as_chunks::<64>().0;
    let wanted_lines = wanted.div_ceil(8);
    let mut marked = 0;
    for (index, line) in lines.iter().take(wanted_lines).enumerate() {
        marked |= simd.limbs_unlike(line, blank) << (8 * index);
    }
    if lines.len() < wanted_lines {
        let last_line = padded(bytes, 8 * first + 64 * lines.len());
        marked |= simd.limbs_unlike(&last_line, blank) << (8 * lines.len());
    }
    marked & u64::MAX >> (64 - wanted)
}

/// [`Simd::list_sparse`] by limbs of eight bytes.
#[inline(always)]
pub(super) fn list_by_limbs<S: Simd, T: Item>(
    simd: S,
    run: BitRun<'_>,
    mut list: Ones<'_, T>,
) -> usize {
    let BitRun { bytes, skipped, length, msb_first, blank, is_thin } = run;
    let ordered = |limb| ordered(limb, msb_first) ^ u64::from_ne_bytes([blank; 8]);
    let first_place_of = |limb: usize| (64 * limb).wrapping_sub(skipped) as u32;

    // The first limb and the last may hold other bits too, so each is masked and listed on its own.
    let last = (skipped + length - 1) / 64;
    let limbs = &bytes.as_chunks().0[..last];
    let mut start_mask = u64::MAX << skipped;
    if let Some(&first) = limbs.first() {
        list.add_few::<2>(ordered(first) & start_mask, first_place_of(0));
        start_mask = u64::MAX;
    }

    let noted = &mut [0u16; NOTED_LIMBS + SLACK];
    let mut next = 1;
    while next < last {
        if list.has_overflowed() {
            return list.found;
        }

        // The first pass notes how far each limb that is not blank lies from `first`.
        let first = next;
        let mut count = 0;
        while next < last.min(first + MAX_DISTANCE) && count < NOTED_LIMBS {
            let marked = marked_among(simd, run, next, (last - next).min(64));
            let room = noted[count..].first_chunk_mut().expect("there is slack");
            count += simd.list_ones(marked, (next - first) as u32, room);
            next += 64;
        }

        // The second lists their ones. A load that follows a store can wait for that store's address, so
        // loads run a limb ahead.
        let fetch = |distance: u16| {
            let index = first + usize::from(distance);
            (index, limbs[index])
        };
        noted[count] = 0;
        let mut ahead = fetch(noted[0]);
        for &distance in &noted[1..=count] {
            if list.has_overflowed() {
                return list.found;
            }
            let (index, limb) = ahead;
            ahead = fetch(distance);
            if is_thin {
                list.add_few::<2>(ordered(limb), first_place_of(index));
            } else {
                list.add_few::<4>(ordered(limb), first_place_of(index));
            }
        }
    }

    let end_mask = u64::MAX >> (64 * (last + 1) - skipped - length);
    let last_limb = ordered(padded(bytes, 8 * last)) & start_mask & end_mask;
    list.add_few::<2>(last_limb, first_place_of(last));
    list.found
}
