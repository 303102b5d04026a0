//! Words as lists of their ones' positions, of type `P`, in native byte order and at any alignment.

use std::ops::Range;

use super::{Form, WordFormat};
use crate::simd::{Item, with_narrow_simd};

#[inline(always)]
fn slots<P: Item>(list: &[u8]) -> impl Iterator<Item = u32> {
    list.chunks_exact(size_of::<P>()).map(|bytes| bytemuck::pod_read_unaligned::<P>(bytes).get())
}

#[inline(always)]
fn slot<P: Item>(list: &[u8], index: usize) -> usize {
    let bytes = &list[index * size_of::<P>()..][..size_of::<P>()];
    bytemuck::pod_read_unaligned::<P>(bytes).get() as usize
}

/// Fills `list` with as many of `slots` as it holds.
#[inline(always)]
fn fill<P: Item>(list: &mut [u8], slots: impl Iterator<Item = u32>) {
    for (entry, slot) in list.chunks_exact_mut(size_of::<P>()).zip(slots) {
        entry.copy_from_slice(bytemuck::bytes_of(&P::wrap(slot)));
    }
}

/// The slots that ascending `taken` lacks.
fn complement(taken: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
    let mut taken = taken.peekable();
    (0..).filter(move |slot| taken.next_if_eq(slot).is_none())
}

/// Whether the slots ascend and stay below `n`. It has no early exit, so that it vectorises.
#[inline(always)]
pub(super) fn is_well_formed<P: Item>(list: &[u8], n: usize) -> bool {
    let pairs = slots::<P>(list).zip(slots::<P>(&list[size_of::<P>()..]));
    let is_inside = slot::<P>(list, list.len() / size_of::<P>() - 1) < n;
    pairs.fold(is_inside, |fine, (a, b)| fine & (P::wrap(a) < P::wrap(b)))
}

#[inline(always)]
pub(super) fn write_marks<P: Item, T: Item>(words: &WordFormat, marks: &[T], lists: &mut [u8]) {
    if !words.code.is_inverted() {
        fill::<P>(lists, marks.iter().map(|mark| mark.get()));
        return;
    }
    for (list, zeros) in lists.chunks_mut(words.stride / 8).zip(marks.chunks(words.mark_count())) {
        fill::<P>(list, complement(zeros.iter().map(|zero| zero.get())));
    }
}

#[inline(always)]
pub(super) fn read_marks<P: Item, T: Item>(
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> u64 {
    let count = words.mark_count();
    let mut good = 0;
    for (index, block) in blocks.enumerate() {
        let list = &coded[words.bytes(block)];
        let marks = &mut marks[index * count..][..count];
        if words.code.is_inverted() {
            keep(complement(slots::<P>(list)), marks);
        } else {
            keep(slots::<P>(list), marks);
        }
        good |= u64::from(is_well_formed::<P>(list, words.length())) << index;
    }
    good
}

/// Fills `marks` with as many of `slots` as it holds.
#[inline(always)]
fn keep<T: Item>(slots: impl Iterator<Item = u32>, marks: &mut [T]) {
    for (mark, slot) in marks.iter_mut().zip(slots) {
        *mark = T::wrap(slot);
    }
}

/// Copies the lists of some blocks as they are, with no check of their order. Returns false if they are not
/// lists of marks, or if a position does not fit a `T`.
pub(super) fn copy_marks<T: Item>(
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> bool {
    #[inline(always)]
    fn copy<T: Item>(slots: impl Iterator<Item = u32>, marks: &mut [T]) -> bool {
        let mut all_bits = 0;
        for (mark, slot) in marks.iter_mut().zip(slots) {
            *mark = T::wrap(slot);
            all_bits |= slot;
        }
        T::wrap(all_bits).get() == all_bits
    }
    if !words.is_list() || words.code.is_inverted() {
        return false;
    }
    let lists = &coded[words.bytes(blocks.start).start..words.bytes(blocks.end).start];
    with_narrow_simd!(words.cpu, |_simd| match words.form {
        Form::List16 => copy(slots::<u16>(lists), marks),
        _ => copy(slots::<u32>(lists), marks),
    })
}

/// Lists the ones of `limbs`, which start at slot `first`, after the `listed` ones before them.
pub(super) fn write_bits<P: Item>(limbs: &[u64], first: usize, listed: usize, list: &mut [u8]) {
    let mut entries = list.chunks_exact_mut(size_of::<P>()).skip(listed);
    for (first, mut bits) in (first as u32..).step_by(64).zip(limbs.iter().copied()) {
        while bits != 0 {
            let slot = P::wrap(first + bits.trailing_zeros());
            entries.next().expect("the weight is w").copy_from_slice(bytemuck::bytes_of(&slot));
            bits &= bits - 1;
        }
    }
}

/// Fills `limbs` with the `wanted` slots of the list that starts `coded`.
pub(super) fn read_bits<P: Item>(
    words: &WordFormat,
    coded: &[u8],
    wanted: &Range<usize>,
    limbs: &mut [u64],
) {
    let before = count_before::<P>(coded, words.code.w as usize, wanted.start);
    limbs.fill(0);
    for slot in slots::<P>(&coded[before * size_of::<P>()..words.stride / 8]) {
        let slot = slot as usize;
        if !wanted.contains(&slot) {
            break;
        }
        limbs[(slot - wanted.start) / 64] |= 1 << (slot % 64);
    }
}

/// How many of a list's `count` positions are below `limit`, by bisection.
#[inline(always)]
fn count_before<P: Item>(list: &[u8], count: usize, limit: usize) -> usize {
    if limit == 0 {
        return 0;
    }
    let mut low = 0;
    let mut high = count;
    while low < high {
        let middle = low.midpoint(high);
        if slot::<P>(list, middle) < limit {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}
