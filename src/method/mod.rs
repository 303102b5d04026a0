//! The methods, which turn numbers into words. Each offers kernels, and the plan picks among them.

pub(crate) mod arithmetic;
pub(crate) mod codebook;
pub(crate) mod dissection;
pub(crate) mod enumerative;
mod groups;
mod kernel;
pub(crate) mod knuth;
pub(crate) mod trellis;

use std::fmt;
use std::str::FromStr;

pub(crate) use groups::{Group, InGroups, LimbKernel};
pub(crate) use kernel::{BlockKernel, TileKernel};

use crate::Error;
use crate::code::Code;

/// How payload becomes words. Each method is a wire format of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The dissection of Tian, Vaishampayan and Sloane: the fastest for low weights.
    /// n ≤ 2^24 and min(w, n - w) ≤ 4096.
    #[default]
    Dissection,
    /// The word's place in dictionary order (Schalkwijk, Cover): the full rate.
    /// n ≤ 65536 and min(w, n - w) ≤ 8192, or n ≤ 2^24 and min(w, n - w) ≤ 512.
    Enumerative,
    /// Arithmetic coding (Ramabadran): at most one bit below the full rate, in time that grows
    /// with n alone. n ≤ 65536.
    Arithmetic,
    /// Knuth's complementation: the fastest for long balanced codes. w = ⌊n/2⌋ and n ≤ 2^20.
    Knuth,
    /// The order of Python's `itertools.combinations` and MATLAB's `nchoosek`, which is the reverse
    /// of the enumerative one. It has that method's rate and limits.
    Lexicographic,
    /// The combinatorial number system, as index modulation uses. It has the enumerative method's
    /// rate and limits.
    Colexicographic,
    /// The caller's own list of words: see [`Codec::from_words`](crate::Codec::from_words). It is
    /// not in [`Self::ALL`], since n and w alone do not make such a code.
    Codebook,
    /// Enumerative coding with rounded counts, sixteen slots a step: the fastest for long, dense
    /// words. It has the full rate for nearly every code, and is never more than a bit under.
    /// n ≤ 24576.
    Trellis,
}

impl Method {
    /// Every method, in the order of the C constants.
    pub const ALL: &[Self] = &[
        Self::Dissection,
        Self::Enumerative,
        Self::Arithmetic,
        Self::Knuth,
        Self::Lexicographic,
        Self::Colexicographic,
        Self::Trellis,
    ];

    pub(crate) fn recipe(self) -> &'static Recipe {
        match self {
            Self::Dissection => &dissection::RECIPE,
            Self::Enumerative => &enumerative::ENUMERATIVE,
            Self::Arithmetic => &arithmetic::RECIPE,
            Self::Knuth => &knuth::RECIPE,
            Self::Lexicographic => &enumerative::LEXICOGRAPHIC,
            Self::Colexicographic => &enumerative::COLEXICOGRAPHIC,
            Self::Codebook => &codebook::RECIPE,
            Self::Trellis => &trellis::RECIPE,
        }
    }

    /// The name in lower case.
    pub fn name(self) -> &'static str {
        self.recipe().name
    }

    /// The payload bits, k, that a block of this code carries. It builds no tables.
    ///
    /// # Errors
    /// The code is impossible, carries no bit or is past the method's limits, or the method needs a
    /// balanced code or a list of words. Each of those has its own [`Error`].
    pub fn payload_bits(self, n: u32, w: u32) -> Result<u32, Error> {
        let code = self.code(n, w)?;
        match (self.recipe().payload_bits)(code)? {
            0 => Err(Error::NoPayload),
            k => Ok(k),
        }
    }

    /// The code, if it is within the method's limits.
    pub(crate) fn code(self, n: u32, w: u32) -> Result<Code, Error> {
        let code = Code::new(n, w)?;
        let recipe = self.recipe();
        let limit = (recipe.max_length)(code.marks());
        if n > limit {
            return Err(Error::LengthPastLimit { limit });
        }
        if code.marks() > recipe.max_marks {
            return Err(Error::WeightPastLimit { limit: recipe.max_marks });
        }
        Ok(code)
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|method| method.name() == name);
        found.copied().ok_or(Error::UnknownMethod)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What can be said of a method without building anything.
pub(crate) struct Recipe {
    name: &'static str,
    /// The longest word that has so many marks.
    pub max_length: fn(u32) -> u32,
    pub max_marks: u32,
    /// The k of a code that is within the limits.
    payload_bits: fn(Code) -> Result<u32, Error>,
}
