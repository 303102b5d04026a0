//! What the fuzzers check. Each function takes any bytes, and panics if it finds a fault.

#![allow(dead_code)] // Each fuzz target uses one.

pub mod batch;
pub mod c_calls;
pub mod packets;
pub mod readers;
pub mod streams;

use cwc::{Layout, Method};

/// Choices taken off the front of the input. Past its end they are zero.
struct Choices<'a>(&'a [u8]);

impl Choices<'_> {
    fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    fn number(&mut self) -> u32 {
        u16::from_le_bytes([self.byte(), self.byte()]).into()
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[usize::from(self.byte()) % items.len()]
    }

    /// Codes small enough for the reference, but in every kernel and both lane widths.
    fn code(&mut self) -> Option<(Method, u32, u32, Layout)> {
        let (method, layout) = (self.one_of(Method::ALL), self.one_of(Layout::ALL));
        let is_ranked = [Method::Lexicographic, Method::Colexicographic].contains(&method);
        let stretches: &[u32] = match layout {
            Layout::PositionsU32 if method == Method::Dissection => &[1, 55, 9000],
            // The reference visits every slot of these.
            Layout::PositionsU32 if is_ranked => &[1, 1, 1, 90],
            _ => &[1],
        };
        let n = 2 + self.number() % self.one_of(&[30, 300, 1200]) * self.one_of(stretches);
        let marks =
            1 + u32::from(self.byte()) % if is_ranked && n > 1200 { 9 } else { 130 } % (n / 2);
        let w = match method {
            Method::Knuth => n / 2,
            _ if n < 2000 && self.byte() % 4 == 3 => n - marks,
            _ => marks,
        };
        let layout = if layout == Layout::MasksU64 && n > 64 { Layout::Rows } else { layout };
        method.payload_bits(n, w).ok().map(|_| (method, n, w, layout))
    }

    /// The rest of the input, repeated to fill `size` bytes.
    fn repeated(&self, size: usize) -> Vec<u8> {
        self.0.iter().copied().cycle().chain(std::iter::repeat(0)).take(size).collect()
    }
}
