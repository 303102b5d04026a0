//! Constant-weight coding: payload bits to words of n bits with exactly w ones, and back.
//!
//! ```
//! use cwc::{Codec, Layout};
//!
//! let codec = Codec::new(529, 23)?;
//! assert_eq!(codec.payload_bits(), 132);
//!
//! let words = codec.encode_bytes(Layout::Packed, b"hello")?;
//! assert_eq!(words.iter().map(|byte| byte.count_ones()).sum::<u32>(), 23);
//! assert_eq!(codec.decode_bytes(Layout::Packed, &words, 5)?, b"hello");
//! # Ok::<(), cwc::Error>(())
//! ```
//!
//! | Job | Start at |
//! |---|---|
//! | Choose a code or a [`Method`] | [`CodeInfo`] |
//! | A burst of packets | [`Codec::encode_packets`], [`Codec::decode_packets`] |
//! | One long batch of blocks | [`Codec::encode`], [`Codec::decode`] |
//! | Bytes as they come | [`Encoder`], [`Decoder`], and for `std::io` [`EncodingWriter`], [`DecodingReader`] |
//! | A receiver's samples | [`Codec::decode_soft`] |
//! | A log-likelihood ratio for each bit | [`Demapper`] |
//! | All C(n, w) words | [`Codec::rank`], [`Codec::unrank`] |
//! | Your own table of words | [`Codec::from_words`] |
//!
//! The default method is from Tian, Vaishampayan and Sloane, "Constant Weight Codes: A Geometric
//! Approach Based on Dissections". This is a line code, not error correction, and it does not run
//! in constant time.

#![deny(unsafe_code)]

mod batch;
mod binomial;
mod bits;
mod choose;
mod code;
mod codec;
mod error;
#[allow(unsafe_code)]
mod ffi;
pub mod geometry;
mod layout;
mod lookup;
mod memory;
mod method;
mod options;
mod packets;
mod patterns;
mod payload;
mod pipeline;
mod plan;
mod ranks;
mod scratch;
#[allow(unsafe_code)]
mod simd;
mod soft;
mod stream;
#[allow(unsafe_code)]
mod threads;
mod tile;
mod verdict;

pub use choose::CodeInfo;
pub use codec::Codec;
pub use error::Error;
pub use layout::Layout;
pub use method::Method;
pub use options::Options;
pub use packets::Packet;
#[doc(hidden)]
pub use plan::Switch;
pub use simd::Backend;
pub use soft::{DemapOptions, Demapper, Polarity, Sample, SoftOptions};
pub use stream::{Decoder, DecodingReader, Encoder, EncodingWriter, Progress};
pub use verdict::Verdict;

/// Runs the manual's Rust examples with the other tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
