//! How many blocks to code at once, and how their tiles fit the stack.

use std::sync::Arc;

use super::{Choices, Planner, Route, Routes, Task};
use crate::layout::tiles::Conversion;
use crate::method::{BlockKernel, TileKernel};
use crate::scratch::Scratch;
use crate::simd::{Cpu, Item};
use crate::tile::{MAX_TILES, records};

/// The rows of a round should stay well inside the first-level cache, which has 32 KiB or more.
const ROUND_BYTES: usize = 16 << 10;

/// A way to code many blocks at once.
pub(crate) struct Together {
    pub how: How,
    /// The blocks of a tile or a group.
    pub(super) lanes: usize,
    /// A last tile or group with fewer blocks than this is slower than coding them alone.
    pub(super) fewest_blocks: usize,
    /// A smaller batch goes another way.
    pub(super) least_batch: usize,
    pub(super) routes: Routes,
}

pub(crate) enum How {
    TilesOfU16(Tiling<u16>),
    TilesOfU32(Tiling<u32>),
    Groups(Arc<dyn BlockKernel>),
}

impl Together {
    /// `route` is the one that names the lanes. Forcing it makes it take even a lone block.
    pub(super) fn new(
        how: How,
        route: Route,
        lanes: usize,
        fewest_blocks: usize,
        choices: Choices,
    ) -> Self {
        let fewest_blocks = choices.bias.least_batch(route, fewest_blocks.min(lanes));
        Self { how, lanes, fewest_blocks, least_batch: fewest_blocks, routes: choices.taken }
    }
}

/// The parts of a round of tiles, and the scratch that they need.
pub(crate) struct Tiling<T: 'static> {
    pub cpu: Cpu,
    pub kernel: Arc<dyn TileKernel<T>>,
    pub conversion: &'static dyn Conversion<T>,
    /// The rows of a tile of numbers.
    pub number_rows: usize,
    /// The rows of a tile of words.
    pub word_rows: usize,
    /// The most tiles in a round.
    pub most_tiles: usize,
    /// The bytes for a round of one tile, of two, and so on.
    pub scratch: [u32; MAX_TILES],
}

impl<T: Item> Tiling<T> {
    /// `None` if even one tile does not fit the stack.
    pub(super) fn new(
        cpu: Cpu,
        task: &Task,
        kernel: Arc<dyn TileKernel<T>>,
        conversion: &'static dyn Conversion<T>,
    ) -> Option<Self> {
        let (lanes, bits) = (cpu.lanes(), task.numbers.bits());
        let (number_rows, word_rows) = (records::height::<T>(bits), conversion.height(&task.words));
        let tile_bytes =
            Scratch::size_of::<T>(lanes * number_rows) + Scratch::size_of::<T>(lanes * word_rows);
        // The parts take turns, so they share their working memory.
        let work =
            records::work_size::<T>(bits, lanes).max(conversion.work_size(&task.words, lanes));
        let bytes = |tiles: usize| tiles * tile_bytes + work.max(kernel.work_size(lanes, tiles));

        let in_cache = (ROUND_BYTES / tile_bytes).clamp(1, MAX_TILES);
        let most_tiles = (1..=in_cache).rfind(|&tiles| bytes(tiles) <= task.most_scratch)?;
        let scratch = std::array::from_fn(|index| bytes(most_tiles.min(index + 1)) as u32);
        Some(Self { cpu, kernel, conversion, number_rows, word_rows, most_tiles, scratch })
    }
}

impl Planner {
    /// The tiles of the widest back end for which `tiles_on` makes any. Those of 64 lanes also get
    /// a narrower partner, for batches that would leave them half empty.
    pub(super) fn widest_tiles(
        &self,
        fewest_blocks: impl Fn(usize) -> usize,
        tiles_on: impl Fn(Cpu, &mut Choices) -> Option<How>,
    ) -> Vec<Together> {
        let mut ways = Vec::new();
        let widest = Some(self.cpu).filter(|cpu| !matches!(cpu, Cpu::Scalar));
        for cpu in std::iter::successors(widest, |cpu| cpu.narrower()) {
            let (lanes, mut choices) = (cpu.lanes(), Choices::new(self.bias));
            // From (64,8) to (529,23), 32 lanes gain 2.5 on 16, and still 1.2 on a batch of eight. 64
            // lanes gain 1.4 more, but only 0.7 on a batch of 32.
            let route = match lanes {
                64 => Route::Tiles64,
                32 => Route::Tiles32,
                _ => Route::Tiles16,
            };
            if !choices.takes(route, true) {
                continue;
            }
            let Some(how) = tiles_on(cpu, &mut choices) else { continue };
            let mut way = Together::new(how, route, lanes, fewest_blocks(lanes), choices);
            let has_partner = route == Route::Tiles64 && !self.bias.forced.has(route);
            if has_partner {
                // A narrower tile and one lone block are still quicker.
                way.least_batch = lanes / 2 + 2;
            }
            ways.push(way);
            if !has_partner {
                break;
            }
        }
        ways
    }
}
