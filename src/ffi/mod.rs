//! The C interface: argument checks and the panic guard around the Rust API.
//!
//! The doc comments of the `pub` items here become the header, so they speak to a C programmer.

#![allow(non_camel_case_types)]
#![allow(dead_code)] // Many constants are for the header alone.

mod boundary;
mod growable;

// The header follows this order, and the blank lines keep rustfmt from sorting it.
mod status;

// The unit tests leave the exports out, which would make them compile every kernel a second time.
#[cfg(not(test))]
mod messages;

#[cfg(not(test))]
mod layout;

#[cfg(not(test))]
mod codec;

#[cfg(not(test))]
mod batch;

#[cfg(not(test))]
mod soft;

#[cfg(not(test))]
mod demap;

#[cfg(not(test))]
mod ranks;

#[cfg(not(test))]
mod encoder;

#[cfg(not(test))]
mod decoder;

#[cfg(not(test))]
mod choose;
