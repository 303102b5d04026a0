//! Sixteen lanes as a plain array, for work in floats. The compiler makes vectors of the loops, and
//! never fuses or reorders float operations, so every back end gives the same bits.

pub(crate) const LANES: usize = 16;

pub(crate) type Lanes<T> = [T; LANES];

#[inline(always)]
pub(crate) fn each_lane<T: Copy + Default>(value: impl Fn(usize) -> T) -> Lanes<T> {
    let mut lanes = [T::default(); LANES];
    for (lane, item) in lanes.iter_mut().enumerate() {
        *item = value(lane);
    }
    lanes
}

/// The bits of a float less its sign, which order sizes as integers. Those of NaN are the greatest.
#[inline(always)]
pub(crate) fn size_bits(float: f32) -> u32 {
    float.to_bits() & !(1 << 31)
}

/// Brings any float, even a NaN, within `limit` of zero, and raises no exception.
#[inline(always)]
pub(crate) fn limited(float: f32, limit: f32) -> f32 {
    // As signed integers the positive floats are the greatest, and as unsigned ones the negative.
    let not_above = float.to_bits().cast_signed().min(limit.to_bits().cast_signed());
    f32::from_bits(not_above.cast_unsigned().min((-limit).to_bits()))
}

/// Rounds towards zero, and stops at ±2^30. The compiler would not make vectors of an `as` cast.
#[inline(always)]
pub(crate) fn truncated(float: f32) -> i32 {
    // SAFETY: the value is a number that an `i32` holds.
    unsafe { limited(float, (1 << 30) as f32).to_int_unchecked() }
}
