//! Layouts that are decoded by way of bitmaps.

use super::decode_and_diagnose;
use crate::Verdict;
use crate::batch::Decoded;
use crate::layout::{masks, slots};
use crate::plan::DecodingPlan;
use crate::scratch::{self, items};

/// This many masks are still in the first-level cache after they are checked.
const MASKS: usize = 1024;

/// Packs `most` words of byte slots at a time to bitmaps, and decodes those.
pub(super) fn decode_slots(
    bitmaps: &DecodingPlan,
    most: usize,
    coded: &[u8],
    out: &mut Decoded<'_>,
) {
    let n = bitmaps.words.length();
    let limbs = |blocks: usize| (blocks * n).div_ceil(64);
    let size = limbs(most.min(out.blocks));
    scratch::with(items::<[u8; 8]>(size), |stage| {
        out.in_parts(most, |first, part| {
            slots::pack(bitmaps.words.cpu, &coded[first * n..], &mut stage[..limbs(part.blocks)]);
            decode_and_diagnose(bitmaps, stage.as_flattened(), part);
        });
    });
}

/// Decodes masks as rows: where they lie if they can be, and otherwise from a copy.
pub(super) fn decode_masks(rows: &DecodingPlan, coded: &[u8], out: &mut Decoded<'_>) {
    out.in_parts(MASKS, |first, part| {
        let masks = &coded.as_chunks().0[first..][..part.blocks];
        if masks::are_rows(rows.words.cpu, masks, rows.words.length()) {
            decode_and_diagnose(rows, masks.as_flattened(), part);
        } else {
            decode_copied_masks(rows, masks, part);
        }
    });
}

fn decode_copied_masks(rows: &DecodingPlan, masks: &[masks::MaskBytes], out: &mut Decoded<'_>) {
    let n = rows.words.length();
    scratch::with(items::<[u8; 8]>(masks.len()), |stage| {
        for (row, &mask) in stage.iter_mut().zip(masks) {
            *row = masks::to_row(mask, n);
        }
        decode_and_diagnose(rows, stage.as_flattened(), out);
    });
    // A malformed mask went to the stage as a row of zeros, and so its verdict is about that row.
    let Some(verdicts) = &mut out.verdicts else { return };
    for (verdict, &mask) in verdicts.iter_mut().zip(masks) {
        if !masks::is_well_formed(mask, n) {
            *verdict = Verdict::MALFORMED_POSITIONS;
        }
    }
}
