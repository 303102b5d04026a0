//! The integers that a lane can hold, and how many registers a row of them takes.

use std::panic::{RefUnwindSafe, UnwindSafe};

use bytemuck::Pod;

use super::pair::Pair;
use super::{MAX_LANES, Registers, Simd};

type RawRow<S, T> = <<T as Item>::Across<S> as Registers>::Raw;

/// The integer in one lane.
pub(crate) trait Item: Pod + Ord + Send + Sync + UnwindSafe + RefUnwindSafe {
    const BITS: u32 = 8 * size_of::<Self>() as u32;
    /// The top bit. Flipping it turns the signed order into the unsigned one.
    const SIGN: u32 = 1 << (Self::BITS - 1);
    /// 0, 1, 2 and so on.
    const INDICES: [Self; MAX_LANES];
    /// The numbers from 0 to 127, each repeated to fill 32 bits. For bytes, 2 is `0x0202_0202`.
    const REPEATED: &[u32; 128] = &{
        let greatest_item = u32::MAX >> (32 - Self::BITS);
        let one_in_each_item = u32::MAX / greatest_item;
        let mut table = [0; 128];
        let mut number = 0;
        while number < 128 {
            table[number as usize] = number * one_in_each_item;
            number += 1;
        }
        table
    };

    /// The registers that hold one item for each of a back end's lanes.
    type Across<S: Simd>: Registers;

    /// The low bits of `value`.
    fn wrap(value: u32) -> Self;
    fn get(self) -> u32;
    fn across<S: Simd>(simd: S) -> Self::Across<S>;
    /// A row as one register of bytes, saturated. The lanes come out shuffled.
    fn narrow<S: Simd>(simd: S, row: RawRow<S, Self>) -> S::Raw;
    /// One register of bytes as a row. It undoes the shuffle of [`Self::narrow`].
    fn widen<S: Simd>(simd: S, bytes: S::Raw) -> RawRow<S, Self>;
}

/// The items at twice their width. The scalar back end uses this too, in either byte order.
#[inline(always)]
fn with_high_zeros<S: Simd, T: Item>(simd: S, raw: S::Raw) -> [S::Raw; 2] {
    let zeros = simd.repeat::<T>(0);
    if cfg!(target_endian = "big") { simd.zip::<T>(zeros, raw) } else { simd.zip::<T>(raw, zeros) }
}

macro_rules! item {
    ($item:ty, $across:ty, |$simd:ident, $raw:ident| {
        across: $registers:expr, narrow: $narrow:expr, widen: $widen:expr,
    }) => {
        impl Item for $item {
            const INDICES: [Self; MAX_LANES] = {
                let mut indices = [0; MAX_LANES];
                let mut lane = 0;
                while lane < MAX_LANES {
                    indices[lane] = lane as $item;
                    lane += 1;
                }
                indices
            };
            type Across<S: Simd> = $across;

            #[inline(always)]
            fn wrap(value: u32) -> Self {
                value as $item
            }
            #[inline(always)]
            fn get(self) -> u32 {
                self.into()
            }
            #[inline(always)]
            fn across<S: Simd>($simd: S) -> $across {
                $registers
            }
            #[inline(always)]
            fn narrow<S: Simd>($simd: S, $raw: RawRow<S, Self>) -> S::Raw {
                $narrow
            }
            #[inline(always)]
            fn widen<S: Simd>($simd: S, $raw: S::Raw) -> RawRow<S, Self> {
                $widen
            }
        }
    };
}

item!(u8, S, |_simd, raw| {
    across: _simd,
    narrow: raw,
    widen: raw,
});

item!(u16, Pair<S>, |simd, raw| {
    across: Pair(simd),
    narrow: simd.pack::<u16>(raw[0], raw[1]),
    widen: with_high_zeros::<S, u8>(simd, raw),
});

item!(u32, Pair<Pair<S>>, |simd, raw| {
    across: Pair(Pair(simd)),
    narrow: {
        let [[a, b], [c, d]] = raw;
        u16::narrow(simd, [simd.pack::<u32>(a, b), simd.pack::<u32>(c, d)])
    },
    widen: {
        let [low, high] = u16::widen(simd, raw);
        [with_high_zeros::<S, u16>(simd, low), with_high_zeros::<S, u16>(simd, high)]
    },
});
