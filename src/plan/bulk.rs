//! Routes that code many blocks at once: how many they take, and how their tiles fit the stack.

use std::sync::Arc;

use super::switch::Setting;
use super::{Planner, Switch, Task};
use crate::layout::tiles::Conversion;
use crate::method::{BlockKernel, InGroups, LimbKernel, TileKernel};
use crate::simd::{Cpu, Item, MAX_LANES, size_of_rows};
use crate::tile::{MAX_TILES, records};

/// The rows of a round should stay well inside the first-level cache, which has 32 KiB or more.
const ROUND_BYTES: usize = 16 << 10;

/// A kernel that codes many blocks at once, and the batches that it pays for.
pub(crate) struct BulkRoute {
    pub(super) kernel: BulkKernel,
    /// The blocks of a tile or a group.
    pub(super) lanes: usize,
    /// After a full tile or group, a last one with fewer blocks than this is slower than coding them one by one.
    pub(super) fewest_blocks: usize,
    /// A smaller batch than this takes another route.
    pub(super) least_batch: usize,
}

impl BulkRoute {
    /// The blocks of a full round of tiles, or of a full group.
    pub(super) fn round(&self) -> usize {
        match &self.kernel {
            BulkKernel::TilesOfU16(tiling) => self.lanes * tiling.most_tiles,
            BulkKernel::TilesOfU32(tiling) => self.lanes * tiling.most_tiles,
            BulkKernel::Groups(_) => self.lanes,
        }
    }
}

pub(crate) enum BulkKernel {
    TilesOfU16(Tiling<u16>),
    TilesOfU32(Tiling<u32>),
    Groups(Arc<dyn BlockKernel>),
}

impl BulkKernel {
    /// The most scratch that the kernel takes, for numbers of so many bits.
    pub(super) fn scratch_size(&self, number_bits: usize) -> usize {
        match self {
            Self::TilesOfU16(tiling) => tiling.scratch[MAX_TILES - 1] as usize,
            Self::TilesOfU32(tiling) => tiling.scratch[MAX_TILES - 1] as usize,
            Self::Groups(kernel) => kernel.scratch_size(number_bits),
        }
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
    /// The bytes of scratch for a round of one tile, of two, and so on.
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
        let lanes = cpu.lanes();
        let number_bits = task.numbers.bits();
        let number_rows = records::height::<T>(number_bits);
        let word_rows = conversion.height(&task.words);
        let tile_bytes =
            size_of_rows::<T>(lanes, number_rows) + size_of_rows::<T>(lanes, word_rows);

        // The payload's transpose, the kernel and the conversion take turns, so they share their working memory.
        let payload_work = records::work_size::<T>(number_bits, lanes);
        let conversion_work = conversion.work_size(&task.words, lanes);
        let round_bytes = |tiles: usize| {
            let work = payload_work.max(conversion_work).max(kernel.work_size(lanes, tiles));
            tiles * tile_bytes + work
        };

        let mut tiles_in_cache = (ROUND_BYTES / tile_bytes).clamp(1, MAX_TILES);
        // The dissection takes the widest tiles in pairs. At (529,23), four encode a tenth faster than three.
        if lanes == MAX_LANES && tiles_in_cache > 1 {
            tiles_in_cache = tiles_in_cache.next_multiple_of(2);
        }
        let most_tiles =
            (1..=tiles_in_cache).rfind(|&tiles| round_bytes(tiles) <= task.most_scratch)?;
        let scratch = std::array::from_fn(|index| round_bytes(most_tiles.min(index + 1)) as u32);
        Some(Self { cpu, kernel, conversion, number_rows, word_rows, most_tiles, scratch })
    }
}

impl Planner {
    /// The route in tiles of the widest back end for which `tiles_on` makes a kernel. Tiles of 64 lanes also
    /// get a narrower partner, for batches that would leave them half empty.
    ///
    /// `fewest_blocks` gives, for a count of lanes, the blocks from which a tile beats lone blocks.
    pub(super) fn tile_routes(
        &self,
        fewest_blocks: impl Fn(usize) -> usize,
        tiles_on: impl Fn(Cpu) -> Option<BulkKernel>,
    ) -> Vec<BulkRoute> {
        let mut routes = Vec::new();
        if matches!(self.cpu, Cpu::Scalar) {
            return routes;
        }
        // From (64,8) to (529,23), 32 lanes are 2.5 times as fast as 16, and still 1.2 times on a batch of
        // eight. 64 lanes are 1.4 times as fast as 32, but 30% slower on a batch of 32.
        for cpu in std::iter::successors(Some(self.cpu), |cpu| cpu.narrower()) {
            let lanes = cpu.lanes();
            let switch = match lanes {
                64 => Switch::Tiles64,
                32 => Switch::Tiles32,
                _ => Switch::Tiles16,
            };
            if !self.switches.allows(switch) {
                continue;
            }
            let Some(kernel) = tiles_on(cpu) else { continue };
            let mut route = self.bulk_route(kernel, switch, lanes, fewest_blocks(lanes));
            // A batch's first tile pays for the scratch, and has no other tile to overlap with. From (64,8) to
            // (1024,32), that is the time of about two lone blocks. No further tile beats three.
            if route.fewest_blocks > 4 {
                route.fewest_blocks = (route.fewest_blocks - 2).max(4);
            }

            let wants_partner = lanes == 64 && self.switches.setting(switch) != Setting::Forced;
            if !wants_partner {
                routes.push(route);
                break;
            }
            // A narrower tile and one lone block are still quicker than a tile that is just over half full.
            routes.push(BulkRoute { least_batch: lanes / 2 + 2, ..route });
        }
        routes
    }

    /// The route that runs `kernel` on the lanes, in groups of `fewest` to `most` blocks.
    pub(super) fn group_routes(
        &self,
        kernel: Arc<dyn LimbKernel>,
        fewest: usize,
        most: usize,
    ) -> Vec<BulkRoute> {
        if !self.switches.takes(Switch::Groups, most >= fewest) {
            return Vec::new();
        }
        let groups = InGroups { kernel, n: self.code.n as usize, cpu: Some(self.cpu), most };
        let kernel = BulkKernel::Groups(Arc::new(groups));
        vec![self.bulk_route(kernel, Switch::Groups, most, fewest)]
    }

    /// If `switch` is forced, the route takes even a lone block.
    fn bulk_route(
        &self,
        kernel: BulkKernel,
        switch: Switch,
        lanes: usize,
        fewest_blocks: usize,
    ) -> BulkRoute {
        let fewest_blocks = self.switches.least_batch(switch, fewest_blocks.min(lanes));
        BulkRoute { kernel, lanes, fewest_blocks, least_batch: fewest_blocks }
    }
}
