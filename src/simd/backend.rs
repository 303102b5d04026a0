//! Naming back ends, and choosing one at run time.

use std::fmt;
use std::str::FromStr;

use super::{Portable, Simd};
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2, avx512::Avx512};
use crate::Error;

/// The instructions that a codec runs on. Every back end gives the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// One block at a time, on any CPU.
    Scalar,
    /// 128-bit vectors that the target always has: SSE2 or NEON.
    Portable,
    /// AVX2, with BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// AVX-512 F, BW, DQ, VL, VBMI, VBMI2, BITALG and VPOPCNTDQ.
    Avx512,
}

impl Backend {
    /// Every back end, slowest first, whether or not this CPU has it.
    pub const ALL: &[Self] = &[Self::Scalar, Self::Portable, Self::Avx2, Self::Avx512];

    /// The name that `CWC_BACKEND` takes.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }

    pub(crate) fn c_name(self) -> &'static std::ffi::CStr {
        match self {
            Self::Scalar => c"scalar",
            Self::Portable => c"portable",
            Self::Avx2 => c"avx2",
            Self::Avx512 => c"avx512",
        }
    }

    /// Whether this CPU can run it.
    pub fn is_supported(self) -> bool {
        Cpu::detect(self).is_some()
    }

    /// The back end that `CWC_BACKEND` names, or else the fastest that this CPU has. A codec that is given
    /// its [back end](crate::Options::backend) does not read the environment, so call this first if
    /// other threads may change the environment later.
    ///
    /// # Errors
    /// [`Error::UnknownBackend`] if `CWC_BACKEND` names none.
    pub fn from_environment() -> Result<Self, Error> {
        let name = std::env::var_os("CWC_BACKEND").unwrap_or_default();
        if !name.is_empty() {
            return name.to_string_lossy().parse();
        }
        let fastest = Self::ALL.iter().copied().rfind(|backend| backend.is_supported());
        Ok(fastest.unwrap_or(Self::Scalar))
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|backend| backend.name() == name);
        found.copied().ok_or(Error::UnknownBackend)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A back end together with the proof that this CPU has it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    Scalar,
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

impl Cpu {
    pub(crate) fn detect(backend: Backend) -> Option<Self> {
        match backend {
            Backend::Scalar => Some(Self::Scalar),
            // The transposes read payload bytes as lanes, which only suits little-endian lanes.
            Backend::Portable => cfg!(target_endian = "little").then_some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 => Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512 => Avx512::detect().map(Self::Avx512),
            #[cfg(not(target_arch = "x86_64"))]
            Backend::Avx2 | Backend::Avx512 => None,
        }
    }

    /// The widest back end whose registers have at most 32 bytes.
    #[inline(always)]
    pub(crate) fn narrow(self) -> Self {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => Self::Avx2(simd.avx2()),
            narrow => narrow,
        }
    }

    /// The lanes of a tile.
    pub(crate) fn lanes(self) -> usize {
        match self {
            Self::Scalar | Self::Portable => Portable::LANES,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Avx2::LANES,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Avx512::LANES,
        }
    }

    /// The back end with half as many lanes, if there is one.
    pub(crate) fn narrower(self) -> Option<Self> {
        match self {
            Self::Scalar | Self::Portable => None,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => Some(Self::Avx2(simd.avx2())),
        }
    }
}
