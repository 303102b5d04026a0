//! How a layout's words get into tiles and out of them.

use super::{Choices, Direction, Route, Task, Tuning};
use crate::layout::WordFormat;
use crate::layout::tiles::{
    BitsByWord, Conversion, MarksByBitRows, MarksByWord, TransposedBitmaps, TransposedLists,
};
use crate::simd::{Cpu, Item};

/// With this many slots for each mark, few limbs have more than four ones and many have none.
/// Skipping gains 1.0 at (4200,300), about 2 at (8192,128), and 3 to 4 at (17669,66).
const LEAST_SLOTS_A_MARK_TO_SKIP: usize = 24;
/// A shorter word has too few limbs to be worth a list of them. On a lone block, skipping gains
/// 0.85 at (256,16), about 1 at (1024,32), and up to 1.4 at (2048,4). Tiles break even about as much later.
const LEAST_LENGTH_TO_SKIP: usize = 256;

/// Whether tiles should read these words by way of rows of bits.
pub(super) fn reads_bit_rows(words: &WordFormat) -> bool {
    let most_slots =
        Tuning::of(words.cpu).read_slots_a_mark * words.mark_count() + LEAST_LENGTH_TO_SKIP;
    MarksByBitRows::can_read(words) && (words.length() <= most_slots || words.code.is_inverted())
}

/// For a tile of marks in 16-bit lanes.
pub(super) fn of_narrow_marks(
    cpu: Cpu,
    task: &Task,
    choices: &mut Choices,
) -> &'static dyn Conversion<u16> {
    let (words, slots_a_mark) = (&task.words, task.words.length() / task.words.mark_count());
    let (can, pays) = match task.direction {
        Direction::Encode => {
            let is_dense = slots_a_mark <= Tuning::of(cpu).written_slots_a_mark;
            (MarksByBitRows::can_write(words), is_dense || words.code.is_inverted())
        }
        // Reading gains 2.0 at (64,8), and still 1.2 at (3488,64).
        Direction::Decode => (MarksByBitRows::can_read(words), reads_bit_rows(words)),
    };
    if can && choices.takes(Route::MarksByBitRows, pays) {
        return &MarksByBitRows;
    }
    of_marks(task, choices)
}

/// For a tile of marks in lanes of any width.
pub(super) fn of_marks<T: Item>(task: &Task, choices: &mut Choices) -> &'static dyn Conversion<T> {
    // Decoding gains 1.8 at (64,8), and 1.2 at (529,23).
    if TransposedLists::serves::<T>(&task.words) && choices.takes(Route::TransposedLists, true) {
        return &TransposedLists;
    }
    choices.take(Route::MarksByWord);
    if task.words.skips_zeros {
        choices.take(Route::SkipsZeros);
    }
    &MarksByWord
}

/// For a tile of bits.
pub(super) fn of_bits(task: &Task, choices: &mut Choices) -> &'static dyn Conversion<u16> {
    // With Knuth's method, it gains about 1.5 at (64,32) and at (1024,512).
    if task.words.is_bitmap() && choices.takes(Route::TransposedBitmaps, true) {
        return &TransposedBitmaps;
    }
    choices.take(Route::BitsByWord);
    &BitsByWord
}

/// Whether reading the words' marks should first find their parts that are not zero.
pub(super) fn skips_zeros(words: &WordFormat, is_looked_up: bool, choices: &mut Choices) -> bool {
    let can = words.is_bitmap() && !words.code.is_inverted();
    let least_length = LEAST_LENGTH_TO_SKIP.max(LEAST_SLOTS_A_MARK_TO_SKIP * words.mark_count());
    can && choices.takes(Route::SkipsZeros, is_looked_up || words.length() >= least_length)
}
