//! Stages: buffers on the stack, in which input becomes bitmaps before it is decoded.

use super::{Planner, Switch};
use crate::Layout;

/// The most blocks on a stage.
pub(super) const MAX_STAGED: usize = 1024;
/// The usual size of a stage, which lies on the stack beside the method's own scratch.
pub(super) const STAGE_BYTES: usize = 16 << 10;
/// A stage leaves this many bytes to be overrun.
const SLACK: usize = 16;
/// A tile with many more marks than this fits the stack only if no stage is there. The tile is worth more: at
/// (2048,1024) it is twice as fast as lone blocks.
const MAX_MARKS_BESIDE_STAGE: u32 = 700;

/// What the caller's words need before they are decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    None,
    /// This many words of byte slots are packed to bitmaps at a time.
    Slots(usize),
    /// Masks are checked, and copied if they are not rows as they lie.
    Masks,
}

impl Planner {
    /// How many bitmaps a stage of so many `bytes` holds, if eight fit. That is whole tiles if one fits, and in any case
    /// whole eights, since those fill whole bytes of payload.
    pub(super) fn stage_capacity(&self, bytes: usize) -> Option<usize> {
        let word_size = (self.code.n as usize).next_multiple_of(32) / 8;
        let fitting = ((bytes - SLACK) / word_size).min(MAX_STAGED);
        let unit = [64, 32, 16, 8].into_iter().find(|&unit| unit <= fitting)?;
        Some(fitting / unit * unit)
    }

    pub(super) fn layout_stage(&self, layout: Layout) -> Stage {
        match (layout, self.stage_capacity(STAGE_BYTES)) {
            (Layout::Slots, Some(capacity)) if self.stages_slots(capacity) => {
                Stage::Slots(capacity)
            }
            (Layout::MasksU64, _) => Stage::Masks,
            _ => Stage::None,
        }
    }

    /// Staged slots can use the tables and the conversions of bitmaps. That is 20 times as fast at (16,4),
    /// and 2.1 times at (529,23). It is no faster at (8192,128), where the stage cannot fill a tile.
    fn stages_slots(&self, capacity: usize) -> bool {
        let fills_a_tile = capacity >= 32;
        let leaves_room =
            !self.coder.works_in_marks() || self.code.marks() <= MAX_MARKS_BESIDE_STAGE;
        self.switches.takes(Switch::SlotsStaged, fills_a_tile && leaves_room)
    }
}
