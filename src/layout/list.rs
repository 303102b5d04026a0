//! One word as a list of positions, in native byte order and at any alignment.

use std::ops::Range;

use crate::simd::Item;

#[inline(always)]
pub(super) fn slots<P: Item>(list: &[u8]) -> impl Iterator<Item = u32> {
    list.chunks_exact(size_of::<P>()).map(|bytes| bytemuck::pod_read_unaligned::<P>(bytes).get())
}

#[inline(always)]
fn set<P: Item>(entry: &mut [u8], slot: u32) {
    entry.copy_from_slice(bytemuck::bytes_of(&P::wrap(slot)));
}

/// Whether the slots ascend and stay below `n`. It has no early exit, so that it vectorises.
#[inline(always)]
pub(super) fn is_well_formed<P: Item>(list: &[u8], n: usize) -> bool {
    let pairs = slots::<P>(list).zip(slots::<P>(&list[size_of::<P>()..]));
    let last: P = bytemuck::pod_read_unaligned(&list[list.len() - size_of::<P>()..]);
    pairs.fold((last.get() as usize) < n, |fine, (a, b)| fine & (P::wrap(a) < P::wrap(b)))
}

/// [`is_well_formed`] for many short lists of `w` at once: they may descend only between lists.
#[inline(always)]
pub(super) fn are_well_formed<P: Item>(lists: &[u8], n: usize, w: usize) -> bool {
    let (mut descents, mut greatest) = (0, P::wrap(slot::<P>(lists, 0)));
    for (a, b) in slots::<P>(lists).zip(slots::<P>(&lists[size_of::<P>()..])) {
        descents += u32::from(P::wrap(a) >= P::wrap(b));
        greatest = greatest.max(P::wrap(b));
    }
    let mut first = w;
    while first < lists.len() / size_of::<P>() {
        descents -= u32::from(slot::<P>(lists, first - 1) >= slot::<P>(lists, first));
        first += w;
    }
    descents == 0 && (greatest.get() as usize) < n
}

#[inline(always)]
fn slot<P: Item>(list: &[u8], index: usize) -> u32 {
    bytemuck::pod_read_unaligned::<P>(&list[index * size_of::<P>()..(index + 1) * size_of::<P>()])
        .get()
}

#[inline(always)]
pub(super) fn write<P: Item, T: Item>(marks: &[T], list: &mut [u8]) {
    for (entry, mark) in list.chunks_exact_mut(size_of::<P>()).zip(marks) {
        set::<P>(entry, mark.get());
    }
}

#[inline(always)]
pub(super) fn read<P: Item, T: Item>(list: &[u8], marks: &mut [T]) {
    for (mark, slot) in marks.iter_mut().zip(slots::<P>(list)) {
        *mark = T::wrap(slot);
    }
}

/// [`read`] and [`is_well_formed`] in one plain loop, which suits one short list.
#[inline(always)]
pub(super) fn read_checked<P: Item, T: Item>(list: &[u8], n: usize, marks: &mut [T]) -> bool {
    let mut least = 0;
    for (mark, slot) in marks.iter_mut().zip(slots::<P>(list)) {
        if u64::from(slot) < least {
            return false;
        }
        (*mark, least) = (T::wrap(slot), u64::from(slot) + 1);
    }
    least <= n as u64
}

/// The slots that ascending `taken` lacks.
fn complement(taken: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
    let mut taken = taken.peekable();
    (0..).filter(move |slot| taken.next_if_eq(slot).is_none())
}

pub(super) fn write_complement<P: Item, T: Item>(marks: &[T], list: &mut [u8]) {
    let ones = complement(marks.iter().map(|mark| mark.get()));
    list.chunks_exact_mut(size_of::<P>()).zip(ones).for_each(|(entry, slot)| set::<P>(entry, slot));
}

/// A malformed list gives junk.
pub(super) fn read_complement<P: Item, T: Item>(list: &[u8], marks: &mut [T]) {
    let zeros = complement(slots::<P>(list));
    marks.iter_mut().zip(zeros).for_each(|(mark, slot)| *mark = T::wrap(slot));
}

/// Lists the ones of `limbs`, which start at slot `first`.
pub(super) fn write_bits<P: Item>(limbs: &[u64], first: usize, list: &mut [u8]) {
    let mut entries = list.chunks_exact_mut(size_of::<P>());
    for (first, mut bits) in (first as u32..).step_by(64).zip(limbs.iter().copied()) {
        while bits != 0 {
            set::<P>(entries.next().expect("the weight is w"), first + bits.trailing_zeros());
            bits &= bits - 1;
        }
    }
}

/// Sets the bits of `limbs` for the listed slots within `wanted`. A malformed list gives junk.
pub(super) fn read_bits<P: Item>(list: &[u8], wanted: &Range<usize>, limbs: &mut [u64]) {
    limbs.fill(0);
    let (mut skipped, mut step) = (0, (list.len() / size_of::<P>()).next_power_of_two());
    while wanted.start > 0 && step > 0 {
        let is_before = |count: usize| (slot::<P>(list, count - 1) as usize) < wanted.start;
        if (skipped + step) * size_of::<P>() <= list.len() && is_before(skipped + step) {
            skipped += step;
        }
        step /= 2;
    }
    let rest = slots::<P>(&list[skipped * size_of::<P>()..]).map(|slot| slot as usize);
    for slot in rest.take_while(|slot| wanted.contains(slot)) {
        limbs[(slot - wanted.start) / 64] |= 1 << (slot % 64);
    }
}
