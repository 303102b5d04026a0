//! Bit streams in byte slices, least significant bit first.

/// The lowest `count` bits set, for `count` up to 64.
#[inline(always)]
pub(crate) fn low_mask(count: usize) -> u64 {
    ((1u128 << count) - 1) as u64
}

/// `N` bytes from `start`, with zeros past the end.
#[inline(always)]
pub(crate) fn padded<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
    #[cold]
    fn near_the_end<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
        let rest = bytes.get(start..).unwrap_or_default();
        let mut padded = [0; N];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    }
    match bytes.get(start..).and_then(<[u8]>::first_chunk) {
        Some(whole) => *whole,
        None => near_the_end(bytes, start),
    }
}

/// Mirrors each byte, which turns one bit order into the other.
#[inline(always)]
pub(crate) fn mirror_bytes(word: u64) -> u64 {
    word.reverse_bits().swap_bytes()
}

/// The 64 bits from bit `at`, with zeros past the end.
#[inline(always)]
pub(crate) fn read(bytes: &[u8], at: usize) -> u64 {
    (u128::from_le_bytes(padded(bytes, at / 8)) >> (at % 8)) as u64
}

/// Like [`read`], for bytes that hold their most significant bit first.
#[inline(always)]
pub(crate) fn read_msb(bytes: &[u8], at: usize) -> u64 {
    ((u128::from_be_bytes(padded(bytes, at / 8)) << (at % 8) >> 64) as u64).reverse_bits()
}

/// Reads `count` bits from bit `at` as a little-endian number that fills `limbs`.
#[inline(always)]
pub(crate) fn read_limbs(bytes: &[u8], at: usize, count: usize, limbs: &mut [u64]) {
    for (index, limb) in limbs.iter_mut().enumerate() {
        *limb = read(bytes, at + 64 * index) & low_mask(count.saturating_sub(64 * index).min(64));
    }
}

/// Appends bits. It keeps what lies before its start, and may zero up to eight bytes past its end.
pub(crate) struct Writer<'a, const MSB_FIRST: bool = false> {
    bytes: &'a mut [u8],
    next_byte: usize,
    pending: u64,
    pending_bits: usize,
}

impl<'a, const MSB_FIRST: bool> Writer<'a, MSB_FIRST> {
    #[inline(always)]
    pub(crate) fn at(bytes: &'a mut [u8], at: usize) -> Self {
        let (next_byte, pending_bits) = (at / 8, at % 8);
        let shared = if pending_bits == 0 { 0 } else { bytes[next_byte] };
        let pending = Self::ordered(shared.into()) & low_mask(pending_bits);
        Self { bytes, next_byte, pending, pending_bits }
    }

    #[inline(always)]
    fn ordered(word: u64) -> u64 {
        if MSB_FIRST { mirror_bytes(word) } else { word }
    }

    /// Appends `count` bits, up to 64. The rest of `value` must be zero.
    #[inline(always)]
    pub(crate) fn push(&mut self, value: u64, count: usize) {
        self.pending |= value << self.pending_bits;
        if self.pending_bits + count >= 64 {
            let whole = Self::ordered(self.pending).to_le_bytes();
            self.bytes[self.next_byte..self.next_byte + 8].copy_from_slice(&whole);
            self.next_byte += 8;
            self.pending = value >> 1 >> (63 - self.pending_bits);
        }
        self.pending_bits = (self.pending_bits + count) % 64;
    }

    /// Appends `count` bits, taking each 64 of them from `word(first bit)`.
    #[inline(always)]
    pub(crate) fn push_words(&mut self, count: usize, mut word: impl FnMut(usize) -> u64) {
        let mut first = 0;
        while first < count {
            let taken = (count - first).min(64);
            self.push(word(first) & low_mask(taken), taken);
            first += 64;
        }
    }

    #[inline(always)]
    pub(crate) fn finish(self) {
        let last = Self::ordered(self.pending).to_le_bytes();
        let rest = &mut self.bytes[self.next_byte..];
        match rest.first_chunk_mut() {
            Some(whole) => *whole = last,
            None => rest.copy_from_slice(&last[..rest.len()]),
        }
    }
}
