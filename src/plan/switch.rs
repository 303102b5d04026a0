//! The switches by which tests and benchmarks overrule the plan's crossovers.

macro_rules! switches {
    ($($(#[$doc:meta])* $switch:ident,)*) => {
        /// A route that the plan may take or leave. A route that is only what remains when the others
        /// are left has no switch.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Switch {
            $($(#[$doc])* $switch,)*
        }

        impl Switch {
            /// Every switch.
            pub const ALL: &[Self] = &[$(Self::$switch),*];
        }
    };
}

switches! {
    /// Share a batch among the codec's threads.
    Threads,

    /// Turn samples into bitmaps before the method sees them.
    SamplesStaged,
    /// Find the strongest samples with a block in each lane.
    SamplesOnLanes,
    /// Do that only where a trial finds the samples noisy.
    SamplesOnLanesIfNoisy,
    /// Pack byte slots to bitmaps before the method sees them.
    SlotsStaged,

    /// Gather the ends of packets on a stage.
    PacketsStaged,
    /// Put only the marks of their words there.
    PacketsAsMarks,
    /// Code the start of a long packet where it lies.
    PacketsInPlace,

    /// Copy words of whole bytes from a table.
    CopiedWords,
    /// Copy those words by a loop that is compiled for one k.
    ConstantFields,
    /// Write 32-bit positions from a table of 16-bit ones.
    WidenedPositions,
    /// Append packed words from a table.
    PackedWords,
    /// Write words from a table of their marks.
    MarkedWords,
    /// Look up words of 16 bits as they lie in memory.
    FieldsInPlace,
    /// Look up words by their bits.
    FieldsByBits,
    /// Look up words by their two halves.
    FieldsByHalves,
    /// Look up words by their marks.
    FieldsByMarks,

    /// Code tiles of 64 blocks.
    Tiles64,
    /// Code tiles of 32 blocks.
    Tiles32,
    /// Code tiles of 16 blocks.
    Tiles16,
    /// Give the arithmetic method, the trellis or long words of Knuth's a group of blocks at once.
    Groups,

    /// Code a few blocks of the dissection with each one's marks across a register.
    DissectionAcross,
    /// Take the dissection's later steps in sliding windows.
    DissectionWindows,
    /// Scan those windows with wider vectors than the tiles have.
    WideWindows,
    /// Rank words of up to 64 slots by a table for each piece.
    ShortWords,
    /// Unrank the low slots of those words on the lanes.
    ShortWordLanes,
    /// Work binomials out as products.
    Products,
    /// Keep every binomial in a table.
    Binomials,
    /// Give that table's short diagonals a fine index.
    NarrowIndex,
    /// Keep every few binomials in a table.
    SpacedBinomials,

    /// Transpose lists of marks where they lie.
    TransposedLists,
    /// Convert between marks and bitmaps on the lanes.
    MarksByBitRows,
    /// Transpose bitmaps where they lie.
    TransposedBitmaps,
    /// Skip blank runs when listing a bitmap's marks.
    SkipsBlanks,
}

/// How one switch stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Setting {
    /// The route is taken where it pays.
    #[default]
    Planned,
    /// The route is taken wherever it can serve.
    Forced,
    /// The route is taken only where nothing else can serve.
    Avoided,
}

/// How every switch stands. The default leaves each to the plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Switches {
    /// A bit for each forced switch.
    forced: u64,
    /// A bit for each avoided switch. Forcing overrules it.
    avoided: u64,
}

impl Switches {
    pub fn forcing(self, switch: Switch) -> Self {
        Self { forced: self.forced | 1 << switch as u32, ..self }
    }

    pub fn avoiding(self, switch: Switch) -> Self {
        Self { avoided: self.avoided | 1 << switch as u32, ..self }
    }

    pub(super) fn setting(self, switch: Switch) -> Setting {
        let bit = 1 << switch as u32;
        if self.forced & bit != 0 {
            Setting::Forced
        } else if self.avoided & bit != 0 {
            Setting::Avoided
        } else {
            Setting::Planned
        }
    }

    /// Whether to take a route that can serve. A route `pays` if it beats the next simplest one.
    pub(super) fn takes(self, switch: Switch, pays: bool) -> bool {
        match self.setting(switch) {
            Setting::Planned => pays,
            Setting::Forced => true,
            Setting::Avoided => false,
        }
    }

    /// Whether to take a route that pays wherever it can serve.
    pub(super) fn allows(self, switch: Switch) -> bool {
        self.takes(switch, true)
    }

    /// The least batch that takes a route which pays from `blocks` on.
    pub(super) fn least_batch(self, switch: Switch, blocks: usize) -> usize {
        match self.setting(switch) {
            Setting::Planned => blocks,
            Setting::Forced => 1,
            Setting::Avoided => usize::MAX,
        }
    }
}
