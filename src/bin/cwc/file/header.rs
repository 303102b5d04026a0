//! A frame's header, as `docs/format.md` defines it.

use anyhow::{Context, ensure};
use cwc::{Codec, Method};

pub const MAGIC: [u8; 4] = *b"\x89CWC";
pub const HEADER_SIZE: usize = 40;

const VERSION: u8 = 1;
const LAST: u16 = 1;
const MSB_FIRST: u16 = 2;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Code {
    pub method: Method,
    pub n: u32,
    pub w: u32,
    pub msb_first: bool,
}

impl Code {
    pub fn of(codec: &Codec) -> Self {
        let n = codec.length();
        let w = codec.weight();
        Self { method: codec.method(), n, w, msb_first: codec.is_msb_first() }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Header {
    pub code: Code,
    pub is_last: bool,
    /// The bytes of payload in earlier frames.
    pub offset: u64,
    /// The bytes of payload in this one.
    pub size: u32,
    /// The checksum of all the payload up to this frame's end.
    pub payload_crc: u32,
    /// The checksum of this frame's words.
    pub words_crc: u32,
}

impl Header {
    pub fn to_bytes(self) -> Vec<u8> {
        let Code { method, n, w, msb_first } = self.code;
        let method = Method::ALL.iter().position(|&each| each == method).expect("all are listed");
        let flags = LAST * u16::from(self.is_last) + MSB_FIRST * u16::from(msb_first);
        let mut bytes = [
            &MAGIC[..],
            &[VERSION, method as u8],
            &flags.to_le_bytes(),
            &n.to_le_bytes(),
            &w.to_le_bytes(),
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

    /// Reads a header that is [intact](Self::is_intact).
    pub fn parse(bytes: &[u8]) -> anyhow::Result<Self> {
        let number = |at: usize, size: usize| {
            bytes[at..at + size].iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte))
        };
        let version = bytes[4];
        let method = bytes[5];
        let flags = number(6, 2) as u16;
        ensure!(
            version == VERSION,
            "it has format version {version}, and this program reads version {VERSION}"
        );
        ensure!(
            flags & !(LAST | MSB_FIRST) == 0,
            "it has flags {flags:#x}, which need a newer cwc"
        );
        let method = *Method::ALL
            .get(usize::from(method))
            .with_context(|| format!("it has method {method}, which needs a newer cwc"))?;
        let n = number(8, 4) as u32;
        let w = number(12, 4) as u32;
        Ok(Self {
            code: Code { method, n, w, msb_first: flags & MSB_FIRST != 0 },
            is_last: flags & LAST != 0,
            offset: number(16, 8),
            size: number(24, 4) as u32,
            payload_crc: number(28, 4) as u32,
            words_crc: number(32, 4) as u32,
        })
    }
}
