//! The choices that go into a codec besides n and w.

use crate::plan::{Switch, Switches};
use crate::{Backend, Method};

/// The choices that go into a [`Codec`](crate::Codec) besides n and w.
///
/// ```
/// let options = cwc::Options::new().threads(2);
/// let codec = cwc::Codec::with_options(529, 23, options)?;
/// # Ok::<(), cwc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) method: Method,
    /// The threads besides the caller's.
    pub(crate) helpers: u32,
    pub(crate) msb_first: bool,
    pub(crate) any_count: bool,
    pub(crate) backend: Option<Backend>,
    pub(crate) switches: Switches,
}

impl Options {
    /// The most threads that a codec can have.
    pub const MAX_THREADS: u32 = 256;

    /// The dissection, on the caller's thread, with the back end that `CWC_BACKEND` names or else
    /// the fastest that the CPU has.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Lets a large batch use this many threads, counting the caller's. 0 means 1.
    pub fn threads(self, threads: u32) -> Self {
        Self { helpers: threads.saturating_sub(1), ..self }
    }

    /// Whether the payload has its most significant bits first: bit `i` is then bit `7 - i % 8` of
    /// byte `i / 8`, and a block's first bit is the top one of its k-bit number. Each number gives
    /// the same word either way.
    pub fn msb_first(self, msb_first: bool) -> Self {
        Self { msb_first, ..self }
    }

    /// Lets [`Codec::from_words`](crate::Codec::from_words) take any count of words from 2 to 65536.
    /// Payload reaches the first 2^k of them, where k = ⌊log2 count⌋. The codec also has ranks, which
    /// are the places of all its words.
    pub fn any_count(self, any_count: bool) -> Self {
        Self { any_count, ..self }
    }

    /// Forces a back end, whatever `CWC_BACKEND` says.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Takes a route wherever it can serve. This is for the crate's own tests, and is not promised.
    #[doc(hidden)]
    pub fn force(self, switch: Switch) -> Self {
        Self { switches: self.switches.forcing(switch), ..self }
    }

    /// Takes a route only where no other can serve. This is for the crate's own tests, and is not promised.
    #[doc(hidden)]
    pub fn avoid(self, switch: Switch) -> Self {
        Self { switches: self.switches.avoiding(switch), ..self }
    }
}
