//! A frame's header, as `docs/format.md` defines it.

use anyhow::{Context, bail, ensure};
use cwc::Method;

pub const MAGIC: [u8; 4] = *b"\x89CWC";
pub const HEADER_SIZE: usize = 40;
/// The most that a frame's words may take. The longest word takes half of it.
pub const MAX_WORDS_SIZE: u64 = 4 << 20;

const VERSION: u8 = 1;
const LAST: u16 = 1;
const MSB_FIRST: u16 = 2;

#[derive(Clone, Copy)]
pub struct Header {
    pub method: Method,
    pub n: u32,
    pub w: u32,
    pub msb_first: bool,
    pub is_last: bool,
    /// The bytes of payload in earlier frames.
    pub offset: u64,
    /// The bytes of payload in this one.
    pub size: u32,
    /// Of all the payload up to this frame's end.
    pub payload_crc: u32,
    pub words_crc: u32,
}

impl Header {
    pub fn to_bytes(self) -> Vec<u8> {
        let method = Method::ALL
            .iter()
            .position(|&method| method == self.method)
            .expect("every method is listed");
        let mut bytes = [
            &MAGIC[..],
            &[VERSION, method as u8],
            &(LAST * u16::from(self.is_last) + MSB_FIRST * u16::from(self.msb_first)).to_le_bytes(),
            &self.n.to_le_bytes(),
            &self.w.to_le_bytes(),
            &self.offset.to_le_bytes(),
            &self.size.to_le_bytes(),
            &self.payload_crc.to_le_bytes(),
            &self.words_crc.to_le_bytes(),
        ]
        .concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Whether the bytes are a header as it was written, in whatever version.
    pub fn is_intact(bytes: &[u8]) -> bool {
        bytes.len() == HEADER_SIZE
            && bytes.starts_with(&MAGIC)
            && crc32fast::hash(&bytes[..36]).to_le_bytes() == bytes[36..]
    }

    /// The bytes must be intact.
    pub fn parse(bytes: &[u8]) -> anyhow::Result<Self> {
        let number = |at: usize, size: usize| {
            bytes[at..at + size].iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte))
        };
        let (version, method, flags) = (bytes[4], bytes[5], number(6, 2) as u16);
        ensure!(
            version == VERSION,
            "it has format version {version}, and this program reads version {VERSION}"
        );
        if flags & !(LAST | MSB_FIRST) != 0 {
            bail!("it has flags {flags:#x}, which need a newer cwc");
        }
        Ok(Self {
            method: *Method::ALL
                .get(usize::from(method))
                .with_context(|| format!("it has method {method}, which needs a newer cwc"))?,
            msb_first: flags & MSB_FIRST != 0,
            is_last: flags & LAST != 0,
            n: number(8, 4) as u32,
            w: number(12, 4) as u32,
            offset: number(16, 8),
            size: number(24, 4) as u32,
            payload_crc: number(28, 4) as u32,
            words_crc: number(32, 4) as u32,
        })
    }
}
