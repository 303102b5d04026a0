//! One point among all the things that a user can choose or meet.

use std::fmt;

use cwc::{Backend, Layout, Method};

use crate::workload::Direction;

#[derive(Clone, Copy)]
pub struct Case {
    pub backend: Backend,
    pub method: Method,
    pub n: u32,
    pub w: u32,
    pub msb_first: bool,
    pub layout: Layout,
    pub call: Call,
    pub damage: Damage,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    LargeBatch,
    /// Batches of so many blocks.
    Blocks(usize),
    Ranks,
    /// A burst of packets of 64 bytes.
    Packets,
    ByteSamples,
    FloatSamples,
}

/// What the decoder gets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    Clean,
    /// One word in a hundred has a wrong bit.
    Few,
    /// One word in three has.
    Many,
    /// Every bit, or every sample, is random.
    Noise,
    Zeros,
    Ones,
    /// Another method made the words. They have the right weight, but many are not codewords.
    Strangers,
}

impl Case {
    /// A large, clean batch of packed words.
    pub fn plain(backend: Backend, method: Method, (n, w): (u32, u32)) -> Self {
        Self {
            backend,
            method,
            n,
            w,
            msb_first: false,
            layout: Layout::Packed,
            call: Call::LargeBatch,
            damage: Damage::Clean,
        }
    }

    pub fn is_sampled(&self) -> bool {
        matches!(self.call, Call::ByteSamples | Call::FloatSamples)
    }

    /// The directions that the case has. Damage and samples come only to a decoder.
    pub fn directions(&self) -> &'static [Direction] {
        if self.is_sampled() || self.damage != Damage::Clean {
            &[Direction::Decode]
        } else {
            &[Direction::Encode, Direction::Decode]
        }
    }

    fn traits(&self) -> [String; 7] {
        let order = if self.msb_first { "msb-first" } else { "lsb-first" };
        [
            self.backend.to_string(),
            self.method.to_string(),
            format!("({},{})", self.n, self.w),
            order.to_owned(),
            self.layout.to_string(),
            format!("{:?}", self.call),
            format!("{:?}", self.damage),
        ]
    }

    /// What this case has that `other` does not, in words.
    pub fn difference_from(&self, other: &Self) -> String {
        let others = other.traits();
        Vec::from_iter(self.traits().into_iter().filter(|own| !others.contains(own))).join(" ")
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.traits().join(" "))
    }
}
