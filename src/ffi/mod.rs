//! The C interface: argument checks and the panic guard around the Rust API.
//!
//! The doc comments of the `pub` items here become the header, so they speak to a C programmer.

#![allow(non_camel_case_types)]
#![allow(dead_code)] // Many constants are for the header alone.

mod boundary;
mod growable;

// The header follows this order, and the blank lines keep rustfmt from sorting it.
mod status;

mod messages;

mod layout;

mod codec;

mod batch;

mod soft;

mod demap;

mod ranks;

mod encoder;

mod decoder;

mod choose;
