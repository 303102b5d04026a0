//! What a user would otherwise take. Each returns `None` for a code that it cannot serve.
//!
//! The rivals start from ranks that are ready in memory, and check nothing when they decode.

use std::process::Command;

use cwc::{Codec, Layout, Method};
use number_encoding::combinadics;

use crate::race::{Contender, Rival, random_payload, usual_blocks};
use crate::reference::Reference;

type Entry = Option<Box<dyn Contender>>;

fn random_ranks(n: u32, w: u32, max_bits: u32) -> Option<Vec<u128>> {
    let k = Method::Enumerative.payload_bits(n, w).ok().filter(|&k| k <= max_bits)?;
    let mut random = fastrand::Rng::with_seed(1);
    Some((0..usual_blocks(w)).map(|_| random.u128(..1 << k)).collect())
}

pub struct Sdsl(libloading::Library);

impl Sdsl {
    /// Compiles it for this very CPU, as its users would.
    pub fn build() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let library = folder.path().join("sdsl.so");
        let built = Command::new("c++")
            .args([
                "-std=c++17",
                "-O3",
                "-DNDEBUG",
                "-march=native",
                "-Wall",
                "-Wextra",
                "-Werror",
                "-shared",
                "-fPIC",
            ])
            .args([
                concat!(env!("CARGO_MANIFEST_DIR"), "/benches/compare/sdsl.cpp"),
                "-lsdsl",
                "-o",
            ])
            .arg(&library)
            .status();
        assert!(
            built.is_ok_and(|status| status.success()),
            "the comparison needs a C++ compiler and libsdsl-dev"
        );
        // SAFETY: the library's initialisers only fill SDSL's tables.
        Self(unsafe { libloading::Library::new(library) }.unwrap())
    }

    pub fn entry(&'static self, n: u32, w: u32) -> Entry {
        type Encode = unsafe extern "C" fn(u32, u32, *const u128, *mut [u64; 4], usize);
        type Decode = unsafe extern "C" fn(u32, *const [u64; 4], *mut u128, usize);
        let ranks = random_ranks(n, w, 127).filter(|_| [16, 64, 256].contains(&n))?;
        // SAFETY: these are the types in sdsl.cpp.
        let (encode, decode) = unsafe {
            (
                *self.0.get::<Encode>(b"sdsl_encode").unwrap(),
                *self.0.get::<Decode>(b"sdsl_decode").unwrap(),
            )
        };
        Some(Rival::boxed(
            ranks.len(),
            ranks,
            1,
            // SAFETY: both slices have an item for each block.
            move |ranks: &[u128], words: &mut [[u64; 4]]| unsafe {
                encode(n, w, ranks.as_ptr(), words.as_mut_ptr(), ranks.len())
            },
            // SAFETY: as above.
            move |words: &[[u64; 4]], ranks: &mut [u128]| unsafe {
                decode(n, words.as_ptr(), ranks.as_mut_ptr(), ranks.len())
            },
        ))
    }
}

pub fn number_encoding(n: u32, w: u32) -> Entry {
    // Its products overflow a few bits before its ranks would.
    let ranks: Vec<usize> = random_ranks(n, w, 50)?.into_iter().map(|rank| rank as usize).collect();
    let w = w as usize;
    let encode = move |ranks: &[usize], words: &mut [usize]| {
        ranks
            .iter()
            .zip(words.chunks_exact_mut(w))
            .for_each(|(&rank, word)| combinadics::decode_mut(rank, w, word));
    };
    let decode = move |words: &[usize], ranks: &mut [usize]| {
        ranks
            .iter_mut()
            .zip(words.chunks_exact(w))
            .for_each(|(rank, word)| *rank = combinadics::encode(word));
    };
    Some(Rival::boxed(ranks.len(), ranks, w, encode, decode))
}

/// Pascal's triangle in machine integers: a binary search to encode, and a sum to decode.
pub fn binomial_table(n: u32, w: u32) -> Entry {
    let ranks = random_ranks(n, w, 126)?;
    let (n, w) = (n as usize, w as usize);
    let mut table: Vec<u128> = (0..n as u128).collect();
    for at in n..n * w {
        table.push(if at % n == 0 { 0 } else { table[at - 1] + table[at - n - 1] });
    }
    let table: &[u128] = table.leak();
    let encode = move |ranks: &[u128], words: &mut [u16]| {
        for (mut rank, word) in ranks.iter().copied().zip(words.chunks_exact_mut(w)) {
            for (slot, row) in word.iter_mut().zip(table.chunks_exact(n)).rev() {
                *slot = row.partition_point(|&entry| entry <= rank) as u16 - 1;
                rank -= row[usize::from(*slot)];
            }
        }
    };
    let decode = move |words: &[u16], ranks: &mut [u128]| {
        for (rank, word) in ranks.iter_mut().zip(words.chunks_exact(w)) {
            *rank = word
                .iter()
                .enumerate()
                .map(|(row, &slot)| table[row * n + usize::from(slot)])
                .sum();
        }
    };
    Some(Rival::boxed(ranks.len(), ranks, w, encode, decode))
}

/// A table of every word and one of every payload, written for (16,4) alone. Unlike the others,
/// it reads and writes the payload's bit stream. A word is `N` items, which `bits_of` makes an index.
fn lookup_table<const N: usize>(
    layout: Layout,
    bits_of: impl Fn(&[u16; N]) -> u16 + 'static,
) -> Box<dyn Contender> {
    let codec = Codec::new(16, 4).unwrap();
    let (mut words, mut payloads) = (Box::new([[0; N]; 1024]), Box::new([0; 1 << 16]));
    for (payload, word) in (0u16..).zip(words.iter_mut()) {
        codec.encode(layout, 1, &payload.to_le_bytes(), bytemuck::cast_slice_mut(word)).unwrap();
        payloads[usize::from(bits_of(word))] = payload;
    }
    let encode = move |payload: &[u8], coded: &mut [u16]| {
        for (&[a, b, c, d, e], coded) in
            payload.as_chunks().0.iter().zip(coded.chunks_exact_mut(4 * N))
        {
            let four = u64::from_le_bytes([a, b, c, d, e, 0, 0, 0]);
            for (index, word) in coded.as_chunks_mut().0.iter_mut().enumerate() {
                *word = words[(four >> (10 * index)) as usize % 1024];
            }
        }
    };
    let decode = move |coded: &[u16], payload: &mut [u8]| {
        for (coded, bytes) in coded.chunks_exact(4 * N).zip(payload.as_chunks_mut::<5>().0) {
            let four =
                coded.as_chunks().0.iter().rev().fold(0, |high, word| {
                    high << 10 | u64::from(payloads[usize::from(bits_of(word))])
                });
            bytes.copy_from_slice(&four.to_le_bytes()[..5]);
        }
    };
    Rival::boxed(usual_blocks(4), random_payload(&codec, usual_blocks(4)), N, encode, decode)
}

pub fn lookup_positions(n: u32, w: u32) -> Entry {
    let bits_of = |slots: &[u16; 4]| slots.iter().fold(0, |bits, slot| bits | 1 << (slot % 16));
    ((n, w) == (16, 4)).then(|| lookup_table(Layout::PositionsU16, bits_of))
}

pub fn lookup_packed(n: u32, w: u32) -> Entry {
    ((n, w) == (16, 4)).then(|| lookup_table(Layout::Packed, |&[bits]| bits))
}

pub fn reference(n: u32, w: u32) -> Entry {
    let format = &*Box::leak(Reference::new(Method::Dissection, n, w).format);
    let (blocks, mut random) = ((2048 / w as usize).max(2), fastrand::Rng::with_seed(1));
    let payloads =
        (0..blocks).map(|_| (0..format.payload_bits()).map(|_| random.bool()).collect()).collect();
    let encode = move |payloads: &[Vec<bool>], words: &mut [Vec<u32>]| {
        payloads.iter().zip(words).for_each(|(payload, word)| *word = format.encode(payload));
    };
    let decode = move |words: &[Vec<u32>], payloads: &mut [Vec<bool>]| {
        payloads
            .iter_mut()
            .zip(words)
            .for_each(|(payload, word)| *payload = format.decode(word).unwrap());
    };
    Some(Rival::boxed(blocks, payloads, 1, encode, decode))
}

/// Only copies words of `size` bytes: no coder can be faster.
pub fn memcpy(w: u32, size: usize) -> Entry {
    // For longer copies glibc takes `rep movsb`, which some alignments slow tenfold on AMD CPUs.
    const PIECE: usize = 2048;
    let copy = |from: &[u8], to: &mut [u8]| {
        for (from, to) in from.chunks(PIECE).zip(to.chunks_mut(PIECE)) {
            to.copy_from_slice(from);
        }
    };
    Some(Rival::boxed(usual_blocks(w), vec![1; usual_blocks(w) * size], size, copy, copy))
}
