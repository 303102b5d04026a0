//! The names of the routes, and the record of which ones a plan takes.

use std::fmt;

macro_rules! routes {
    ($($route:ident => $words:literal,)*) => {
        /// One part of the way that a batch takes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Route {
            $(#[doc = $words] $route,)*
        }

        impl Route {
            /// Every route, in the order in which descriptions list them.
            pub const ALL: &[Self] = &[$(Self::$route),*];

            /// What a description calls it.
            pub fn words(self) -> &'static str {
                match self {
                    $(Self::$route => $words,)*
                }
            }
        }
    };
}

routes! {
    Threads => "shared among threads",

    SamplesOnLanes => "samples ranked on the lanes",
    SamplesOnLanesIfNoisy => "noisy samples ranked on the lanes",
    SamplesByThreshold => "samples compared with a threshold",
    SamplesUnstaged => "samples read as the method goes",
    SlotsStaged => "byte slots packed to bits first",

    CopiedWords => "words copied from a table",
    ConstantFields => "a loop compiled for this k",
    PackedWords => "words packed from a table",
    MarkedWords => "words written from a table of marks",
    FieldsInPlace => "words looked up as they lie",
    FieldsByBits => "words looked up by their bits",
    FieldsByHalves => "words looked up by halves",
    FieldsByMarks => "words looked up by their marks",

    Tiles64 => "tiles of 64 blocks",
    Tiles32 => "tiles of 32 blocks",
    Tiles16 => "tiles of 16 blocks",
    Groups => "groups of blocks",
    Alone => "one block at a time",

    DissectionLanes => "the dissection's lane kernel",
    DissectionWindows => "sliding windows for its later steps",
    WideWindows => "windows scanned by wider vectors",
    DissectionRing => "the dissection's ring",
    ShortWords => "a table for each piece of a short word",
    ShortWordLanes => "its low slots on the lanes",
    Products => "binomials as products",
    Binomials => "a table of binomials",
    NarrowIndex => "a fine index into its short diagonals",
    SpacedBinomials => "a table of every few binomials",
    Walk => "a walk across Pascal's triangle",
    Intervals => "arithmetic intervals",
    KnuthLanes => "Knuth's bisection on the lanes",
    KnuthLimbs => "Knuth's bisection on limbs",
    Codebook => "the codebook",
    TrellisLanes => "the trellis on the lanes",
    TrellisSteps => "the trellis step by step",

    TransposedLists => "lists transposed where they lie",
    MarksByBitRows => "marks converted on the lanes",
    MarksByWord => "marks converted word by word",
    TransposedBitmaps => "bitmaps transposed where they lie",
    BitsByWord => "bits converted word by word",
    SkipsZeros => "runs of zeros skipped",
}

/// A set of routes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Routes(u64);

impl Routes {
    pub fn of(routes: &[Route]) -> Self {
        routes.iter().fold(Self(0), |set, &route| set.with(route))
    }

    pub fn with(self, route: Route) -> Self {
        Self(self.0 | 1 << route as u32)
    }

    pub fn and(self, others: Self) -> Self {
        Self(self.0 | others.0)
    }

    pub fn has(self, route: Route) -> bool {
        self.0 >> route as u32 & 1 == 1
    }
}

impl fmt::Display for Routes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let taken = Route::ALL.iter().filter(|&&route| self.has(route));
        for (index, route) in taken.enumerate() {
            write!(f, "{}{}", if index == 0 { "" } else { ", " }, route.words())?;
        }
        Ok(())
    }
}

/// How tests and benchmarks overrule the crossovers. The default leaves them alone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bias {
    /// These are taken wherever they can serve.
    pub forced: Routes,
    /// These are taken only where nothing else can.
    pub avoided: Routes,
}

impl Bias {
    /// The least batch that takes `route`, if it pays from `blocks` on.
    pub(super) fn least_batch(self, route: Route, blocks: usize) -> usize {
        match (self.forced.has(route), self.avoided.has(route)) {
            (true, _) => 1,
            (_, true) => usize::MAX,
            _ => blocks,
        }
    }
}

/// Makes a plan's choices, and remembers them.
#[derive(Clone, Copy)]
pub(crate) struct Choices {
    pub bias: Bias,
    pub taken: Routes,
}

impl Choices {
    pub fn new(bias: Bias) -> Self {
        Self { bias, taken: Routes::default() }
    }

    /// Whether to take a route that can serve. It `pays` if it beats the next simplest that can.
    pub fn takes(&mut self, route: Route, pays: bool) -> bool {
        let is_taken = self.bias.forced.has(route) || (pays && !self.bias.avoided.has(route));
        if is_taken {
            self.take(route);
        }
        is_taken
    }

    /// For the route that is left when no other is taken.
    pub fn take(&mut self, route: Route) {
        self.taken = self.taken.with(route);
    }
}
