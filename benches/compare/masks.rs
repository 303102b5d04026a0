//! Ranks of 64-bit masks, beside the tables that people write for themselves. Those check nothing.

use cwc::{Codec, Layout, Method, Options};

use crate::Entry;
use crate::race::Rival;

const COUNT: usize = 1 << 15;

/// By slot and count of ones.
fn binomials() -> Vec<[u64; 65]> {
    let first = std::array::from_fn(|ones| u64::from(ones == 0));
    let next = |row: &[u64; 65]| {
        Some(std::array::from_fn(|ones| row[ones] + if ones > 0 { row[ones - 1] } else { 0 }))
    };
    std::iter::successors(Some(first), next).take(65).collect()
}

fn random_ranks(n: u32, w: u32) -> Vec<u64> {
    let (mut random, count) = (fastrand::Rng::with_seed(1), binomials()[n as usize][w as usize]);
    (0..COUNT).map(|_| random.u64(..count)).collect()
}

fn sum_over_ones(binomials: &[[u64; 65]], mut mask: u64, mut ones: usize) -> u64 {
    let mut rank = 0;
    while mask != 0 {
        ones += 1;
        rank += binomials[mask.trailing_zeros() as usize][ones];
        mask &= mask - 1;
    }
    rank
}

pub fn library(n: u32, w: u32) -> Entry {
    let codec =
        || Codec::with_options(n, w, Options::new().method(Method::Colexicographic)).unwrap();
    let (unranker, ranker, layout) = (codec(), codec(), Layout::MasksU64);
    Some(Rival::boxed(
        COUNT,
        random_ranks(n, w),
        1,
        move |ranks: &[u64], masks: &mut [u64]| {
            unranker
                .unrank(layout, COUNT, bytemuck::cast_slice(ranks), bytemuck::cast_slice_mut(masks))
                .unwrap()
        },
        move |masks, ranks| {
            ranker
                .rank(
                    layout,
                    COUNT,
                    bytemuck::cast_slice(masks),
                    bytemuck::cast_slice_mut(ranks),
                    None,
                )
                .unwrap()
        },
    ))
}

/// Ranks by `rank_of`, and unranks by a walk over the slots that has no branches.
fn walking(n: u32, w: u32, rank_of: impl Fn(u64) -> u64 + 'static) -> Entry {
    let binomials = binomials();
    let walk = move |mut rank: u64| {
        let (mut mask, mut ones) = (0, w as usize);
        for row in binomials[..n as usize].iter().rev() {
            let is_one = u64::from(rank >= row[ones]);
            (rank, ones, mask) = (
                rank - (row[ones] & is_one.wrapping_neg()),
                ones - is_one as usize,
                2 * mask + is_one,
            );
        }
        mask
    };
    Some(Rival::boxed(
        COUNT,
        random_ranks(n, w),
        1,
        move |ranks: &[u64], masks: &mut [u64]| {
            masks.iter_mut().zip(ranks).for_each(|(mask, &rank)| *mask = walk(rank))
        },
        move |masks, ranks| {
            ranks.iter_mut().zip(masks).for_each(|(rank, &mask)| *rank = rank_of(mask))
        },
    ))
}

pub fn sum_of_binomials(n: u32, w: u32) -> Entry {
    let binomials = binomials();
    walking(n, w, move |mask| sum_over_ones(&binomials, mask, 0))
}

/// After Lin: a table for each half of the mask.
pub fn two_tables(n: u32, w: u32) -> Entry {
    let (binomials, half) = (binomials(), Some(n / 2).filter(|&half| half <= 20)?);
    let low = Vec::from_iter((0..1 << half).map(|bits| sum_over_ones(&binomials, bits, 0)));
    let below = |bits: u64| w.saturating_sub(bits.count_ones()) as usize;
    let high = Vec::from_iter(
        (0..1 << (n - half)).map(|bits| sum_over_ones(&binomials, bits << half, below(bits))),
    );
    walking(n, w, move |mask| low[mask as usize & (low.len() - 1)] + high[(mask >> half) as usize])
}
