//! The functions that C calls, with their types.

// The header follows this order, and the blank lines keep rustfmt from sorting it.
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
