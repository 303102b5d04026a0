//! The functions that C calls, with their types. `build.rs` lists the files in the header's order.

mod batch;
mod choose;
mod codec;
mod decoder;
mod demap;
mod encoder;
mod layout;
mod messages;
mod methods;
mod packets;
mod properties;
mod ranks;
mod soft;
mod variants;
mod verdicts;
