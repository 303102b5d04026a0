//! Layouts that are decoded by way of bitmaps.

use super::decode_and_diagnose;
use crate::Verdict;
use crate::batch::Decoded;
use crate::layout::{masks, slots};
use crate::plan::DecodingPlan;
use crate::scratch::{self, Scratch};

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
    scratch::with(Scratch::size_of::<u64>(size), &mut |mut scratch| {
        let stage = scratch.take::<[u8; 8]>(size);
        out.in_parts(most, |first, part| {
            slots::pack(bitmaps.words.cpu, &coded[first * n..], &mut stage[..limbs(part.blocks)]);
            decode_and_diagnose(bitmaps, stage.as_flattened(), part);
        });
    });
}

pub(super) fn decode_masks(rows: &DecodingPlan, coded: &[u8], out: &mut Decoded<'_>) {
    let n = rows.words.length();
    out.in_parts(MASKS, |first, part| {
        let masks = &coded.as_chunks().0[first..][..part.blocks];
        if masks::are_rows(rows.words.cpu, masks, n) {
            return decode_and_diagnose(rows, masks.as_flattened(), part);
        }
        scratch::with(Scratch::size_of::<u64>(masks.len()), &mut |mut scratch| {
            let stage = scratch.take::<[u8; 8]>(masks.len());
            stage.iter_mut().zip(masks).for_each(|(row, &mask)| *row = masks::to_row(mask, n));
            decode_and_diagnose(rows, stage.as_flattened(), part);
        });
        for (verdict, &mask) in part.verdicts.iter_mut().flat_map(|all| all.iter_mut()).zip(masks) {
            if !masks::is_well_formed(mask, n) {
                *verdict = Verdict::MALFORMED_POSITIONS;
            }
        }
    });
}
