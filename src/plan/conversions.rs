//! How a layout's words get into tiles and out of them, and how a bitmap's marks are read.

use std::sync::Arc;

use super::{BulkKernel, Switch, Switches, Task, Tiling, Tuning};
use crate::batch::Direction;
use crate::layout::WordFormat;
use crate::layout::tiles::{
    BitsByWord, Conversion, MarksByBitRows, MarksByWord, TransposedBitmaps, TransposedLists,
};
use crate::lookup::{self, FieldLookup, WordIndex};
use crate::method::TileKernel;
use crate::simd::{Cpu, Item};

/// With this many slots for each mark, few limbs have more than four ones and many have none. Skipping
/// blanks breaks even at (4200,300). It is about twice as fast at (8192,128), and 3 to 4 times at (17669,66).
const LEAST_SLOTS_A_MARK_TO_SKIP: usize = 24;
/// A shorter word than this has too few limbs to be worth a list of them. On a lone block, skipping blanks is
/// 15% slower at (256,16), breaks even at (1024,32), and is up to 1.4 times as fast at (2048,4). In tiles
/// too, it needs about this many slots more before it pays.
const LEAST_LENGTH_TO_SKIP: usize = 256;

/// The integer in a lane of a tile of marks.
pub(super) trait MarkLane: Item {
    /// Joins `kernel` to the conversion that suits the task's words. `None` if no tile fits the stack.
    fn tiles_of_marks(
        cpu: Cpu,
        task: &Task,
        switches: Switches,
        kernel: Arc<dyn TileKernel<Self>>,
    ) -> Option<BulkKernel>;
}

impl MarkLane for u16 {
    fn tiles_of_marks(
        cpu: Cpu,
        task: &Task,
        switches: Switches,
        kernel: Arc<dyn TileKernel<u16>>,
    ) -> Option<BulkKernel> {
        let conversion = if takes_bit_rows(cpu, task, switches) {
            &MarksByBitRows
        } else {
            conversion_by_lists(task, switches)
        };
        Tiling::new(cpu, task, kernel, conversion).map(BulkKernel::TilesOfU16)
    }
}

impl MarkLane for u32 {
    fn tiles_of_marks(
        cpu: Cpu,
        task: &Task,
        switches: Switches,
        kernel: Arc<dyn TileKernel<u32>>,
    ) -> Option<BulkKernel> {
        let conversion = conversion_by_lists(task, switches);
        Tiling::new(cpu, task, kernel, conversion).map(BulkKernel::TilesOfU32)
    }
}

/// Joins a `kernel` that works on words' bits to the conversion that suits the task's words.
pub(super) fn tiles_of_bits(
    cpu: Cpu,
    task: &Task,
    switches: Switches,
    kernel: Arc<dyn TileKernel<u16>>,
) -> Option<BulkKernel> {
    // With Knuth's method, transposing in place is about 1.5 times as fast at (64,32) and at (1024,512).
    let is_in_place = task.words.is_bitmap() && switches.allows(Switch::TransposedBitmaps);
    let conversion: &dyn Conversion<u16> =
        if is_in_place { &TransposedBitmaps } else { &BitsByWord };
    Tiling::new(cpu, task, kernel, conversion).map(BulkKernel::TilesOfU16)
}

/// Whether a tile of marks should go to or from bitmaps by way of rows of bits.
fn takes_bit_rows(cpu: Cpu, task: &Task, switches: Switches) -> bool {
    let words = &task.words;
    let (can_serve, pays) = match task.direction {
        Direction::Encode => (MarksByBitRows::can_write(words), writing_bit_rows_pays(cpu, words)),
        Direction::Decode => (MarksByBitRows::can_read(words), reading_bit_rows_pays(words)),
    };
    can_serve && switches.takes(Switch::MarksByBitRows, pays)
}

fn writing_bit_rows_pays(cpu: Cpu, words: &WordFormat) -> bool {
    let slots_a_mark = words.length() / words.mark_count();
    slots_a_mark <= Tuning::of(cpu).written_slots_a_mark || words.has_marked_padding()
}

/// Reading by rows of bits is twice as fast at (64,8), and still 1.2 times at (3488,64).
pub(super) fn reading_bit_rows_pays(words: &WordFormat) -> bool {
    let slots_a_mark = Tuning::of(words.cpu).read_slots_a_mark;
    let is_dense = words.length() <= slots_a_mark * words.mark_count() + LEAST_LENGTH_TO_SKIP;
    MarksByBitRows::can_read(words) && (is_dense || words.has_marked_padding())
}

/// The conversion for a tile of marks whose lanes may have any width.
fn conversion_by_lists<T: Item>(task: &Task, switches: Switches) -> &'static dyn Conversion<T> {
    // Transposing in place is at most 14% faster. It is kept because it serves the headline code, (529,23).
    if TransposedLists::serves::<T>(&task.words) && switches.allows(Switch::TransposedLists) {
        &TransposedLists
    } else {
        &MarksByWord
    }
}

/// Whether a kernel that reads these words' marks should first find their parts that are not blank.
pub(super) fn kernel_skips_blanks(words: &WordFormat, switches: Switches) -> bool {
    let least_length = LEAST_LENGTH_TO_SKIP.max(LEAST_SLOTS_A_MARK_TO_SKIP * words.mark_count());
    words.is_bitmap() && switches.takes(Switch::SkipsBlanks, words.length() >= least_length)
}

/// Whether a lookup should do that. One that goes by marks has at most four, so skipping always pays.
pub(super) fn lookup_skips_blanks(
    lookup: &FieldLookup,
    words: &WordFormat,
    switches: Switches,
) -> bool {
    let reads_marks = matches!(lookup.index, WordIndex::Marks) && !lookup::is_read_in_place(words);
    reads_marks && words.is_bitmap() && switches.allows(Switch::SkipsBlanks)
}
