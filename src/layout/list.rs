//! One word as a list of positions, in native byte order and at any alignment.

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
pub(super) fn write_marks<P: Item, T: Item>(marks: &[T], inverted: bool, list: &mut [u8]) {
    let entries = list.chunks_exact_mut(size_of::<P>());
    if inverted {
        let (mut slot, mut skipped) = (0, 0);
        for entry in entries {
            while marks.get(skipped).is_some_and(|mark| mark.get() == slot) {
                (slot, skipped) = (slot + 1, skipped + 1);
            }
            set::<P>(entry, slot);
            slot += 1;
        }
    } else {
        for (entry, mark) in entries.zip(marks) {
            set::<P>(entry, mark.get());
        }
    }
}

#[inline(always)]
pub(super) fn read<P: Item, T: Item>(list: &[u8], marks: &mut [T]) {
    for (mark, slot) in marks.iter_mut().zip(slots::<P>(list)) {
        *mark = T::wrap(slot);
    }
}

/// Returns whether the list is well formed. If not, `marks` is junk.
#[inline(always)]
pub(super) fn read_marks<P: Item, T: Item>(
    list: &[u8],
    n: usize,
    inverted: bool,
    marks: &mut [T],
) -> bool {
    if inverted {
        let mut ones = slots::<P>(list).peekable();
        let mut slot = 0;
        for mark in marks {
            while ones.next_if_eq(&slot).is_some() {
                slot += 1;
            }
            *mark = T::wrap(slot);
            slot += 1;
        }
    } else {
        read::<P, T>(list, marks);
    }
    is_well_formed::<P>(list, n)
}

/// Lists the ones of `bits`, which start at slot `first`, and returns the rest of the list.
#[inline(always)]
pub(super) fn append_bits<P: Item>(list: &mut [u8], first: usize, mut bits: u64) -> &mut [u8] {
    let (filled, rest) = list.split_at_mut(bits.count_ones() as usize * size_of::<P>());
    for entry in filled.chunks_exact_mut(size_of::<P>()) {
        set::<P>(entry, first as u32 + bits.trailing_zeros());
        bits &= bits - 1;
    }
    rest
}

/// Takes the slots from `first` to `first + 63` off the front of a well-formed list, as bits.
#[inline(always)]
pub(super) fn take_bits<P: Item>(list: &mut &[u8], first: usize) -> u64 {
    let inside = slots::<P>(list).map(|slot| slot as usize - first).take_while(|&index| index < 64);
    let bits = inside.fold(0u64, |bits, index| bits | 1 << index);
    *list = &list[bits.count_ones() as usize * size_of::<P>()..];
    bits
}
