//! The C interface: argument checks and the panic guard around the Rust API.
//!
//! The doc comments of the `pub` items here become the header, so they speak to a C programmer.

#![allow(non_camel_case_types)]
#![allow(dead_code)] // Many constants are for the header alone.

mod boundary;
mod errors;
mod growable;
mod status;

// The unit tests leave the exports out, which would make them compile every kernel a second time.
#[cfg(not(test))]
mod exports;
