//! What the fourth release added to the Rust API, by its types.

use cwc::{Codec, DemapOptions, Error};

const _: fn(DemapOptions, bool) -> DemapOptions = DemapOptions::listed;
const _: fn(&Codec, u32) -> Result<Codec, Error> = Codec::with_weight;
const _: [Error; 2] = [Error::ExactList, Error::NoOtherWeights];
