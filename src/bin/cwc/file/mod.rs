//! The self-describing file: a run of frames, each of which can be checked and decoded alone.

mod frames;
pub mod header;
mod reader;
mod writer;

pub use reader::{OnDamage, read};
pub use writer::{Live, write};

fn crc_after(before: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(before);
    hasher.update(bytes);
    hasher.finalize()
}
