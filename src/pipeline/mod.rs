//! Runs a plan on a batch. It chooses nothing.

mod codewords;
mod staged;
mod tiled;

pub(crate) use codewords::{for_each_codeword, for_each_group, list_codewords};

use std::sync::{Arc, Mutex, PoisonError};

use crate::batch::{Decoded, Encoding, Source};
use crate::layout::{WordFormat, damage, masks};
use crate::plan::{
    BulkKernel, DecodingPlan, EncodingPlan, Engine, Kernels, LayoutPlan, Sharing, Stage,
};
use crate::threads::Threads;

/// Encodes a batch whose buffers have exactly its size.
#[inline(always)]
pub(crate) fn encode(
    plan: &LayoutPlan,
    threads: &Option<Arc<Threads>>,
    blocks: usize,
    payload: &[u8],
    coded: &mut [u8],
) {
    let encoding = &plan.encoding;
    let batch = &mut Encoding::new(blocks, &encoding.numbers, payload, &encoding.words, coded);
    match helpers(plan.encoding_sharing, threads, blocks) {
        Some((threads, piece)) => {
            threads.share(batch.parts(piece), |mut part| encode_words(encoding, &mut part))
        }
        None => encode_words(encoding, batch),
    }
    if plan.stage == Stage::Masks {
        masks::from_rows(coded);
    }
}

/// Decodes a batch in one of the caller's layouts.
#[inline(always)]
pub(crate) fn decode(
    plan: &LayoutPlan,
    threads: &Option<Arc<Threads>>,
    coded: &[u8],
    out: &mut Decoded<'_>,
) {
    share_decoding(
        plan.decoding_sharing,
        threads,
        out,
        #[inline(always)]
        move |first, out| {
            let coded = &coded[first / 8 * plan.bits().coded..];
            match plan.stage {
                Stage::Slots(most) => staged::decode_slots(&plan.decoding, most, coded, out),
                Stage::Masks => staged::decode_masks(&plan.decoding, coded, out),
                Stage::None => decode_and_diagnose(&plan.decoding, coded, out),
            }
        },
    );
}

/// The threads and the blocks of each piece, if the batch is to be shared.
#[inline(always)]
pub(crate) fn helpers(
    sharing: Sharing,
    threads: &Option<Arc<Threads>>,
    blocks: usize,
) -> Option<(&Threads, usize)> {
    let piece = sharing.piece(blocks)?;
    let threads = threads.as_deref()?;
    threads.are_running().then_some((threads, piece))
}

/// Gives `work` the whole batch, or each piece of it with the index of its first block.
#[inline(always)]
pub(crate) fn share_decoding(
    sharing: Sharing,
    threads: &Option<Arc<Threads>>,
    out: &mut Decoded<'_>,
    work: impl Fn(usize, &mut Decoded<'_>) + Sync + Copy,
) {
    match helpers(sharing, threads, out.blocks) {
        Some((threads, piece)) => {
            // Only a copy is lent, so that on one thread `work` can stay in registers.
            let lent = work;
            decode_in_pieces(threads, piece, out, &lent)
        }
        None => work(0, out),
    }
}

fn decode_in_pieces(
    threads: &Threads,
    piece: usize,
    out: &mut Decoded<'_>,
    work: &(dyn Fn(usize, &mut Decoded<'_>) + Sync),
) {
    let total = Mutex::new(out.rejections);
    threads.share(out.parts(piece), |(first, mut part)| {
        work(first, &mut part);
        total.lock().unwrap_or_else(PoisonError::into_inner).merge(part.rejections, first);
    });
    out.rejections = total.into_inner().unwrap_or_else(PoisonError::into_inner);
}

/// Encodes on this thread.
#[inline(always)]
pub(crate) fn encode_words(plan: &EncodingPlan, batch: &mut Encoding<'_>) {
    let kernels = match &plan.engine {
        Engine::Lookup(lookup) => return lookup.encode(batch),
        Engine::Kernels(kernels) => kernels,
    };
    let mut done = 0;
    if let Some((kernel, count)) = kernels.bulk(batch.blocks) {
        match kernel {
            BulkKernel::TilesOfU16(tiling) => tiled::encode(tiling, batch, count),
            BulkKernel::TilesOfU32(tiling) => tiled::encode(tiling, batch, count),
            BulkKernel::Groups(kernel) => kernel.encode(batch, 0..count),
        }
        done = count;
    }
    if done < batch.blocks {
        kernels.rest(batch.blocks - done).encode(batch, done..batch.blocks);
    }
}

/// Decodes on this thread. Every block that it rejects is called not a codeword.
#[inline(always)]
pub(crate) fn decode_words(plan: &DecodingPlan, coded: &[u8], out: &mut Decoded<'_>) {
    match &plan.engine {
        Engine::Lookup(lookup) => lookup.decode(&plan.words, coded, out),
        Engine::Kernels(kernels) => decode_by_kernels(kernels, &plan.words, coded, out),
    }
}

fn decode_by_kernels(kernels: &Kernels, words: &WordFormat, coded: &[u8], out: &mut Decoded<'_>) {
    let source = &Source::Stored { words, coded };
    let mut done = 0;
    if let Some((kernel, count)) = kernels.bulk(out.blocks) {
        match kernel {
            BulkKernel::TilesOfU16(tiling) => tiled::decode(tiling, words, coded, out, count),
            BulkKernel::TilesOfU32(tiling) => tiled::decode(tiling, words, coded, out, count),
            BulkKernel::Groups(kernel) => kernel.decode(source, out, 0..count),
        }
        done = count;
    }
    if done < out.blocks {
        kernels.rest(out.blocks - done).decode(source, out, done..out.blocks);
    }
}

/// Decodes on this thread, and gives each bad block its verdict. A method only tells which blocks failed, so
/// the hot path carries one bit a block. The reason is found afterwards, from the word.
#[inline(always)]
fn decode_and_diagnose(plan: &DecodingPlan, coded: &[u8], out: &mut Decoded<'_>) {
    decode_words(plan, coded, out);
    if out.rejections.count > 0
        && let Some(verdicts) = &mut out.verdicts
    {
        damage::diagnose(&plan.words, coded, verdicts);
    }
}
