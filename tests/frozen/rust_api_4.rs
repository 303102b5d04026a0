//! What the fourth release added to the Rust API, by its types.

use cwc::{DemapOptions, Error};

const _: fn(DemapOptions, bool) -> DemapOptions = DemapOptions::listed;
const _: Error = Error::ExactList;
