//! NumPy's integers of any width, as the native bytes that they lie in.

#[derive(Clone, Copy)]
pub struct IntegerType {
    pub size: usize,
    pub is_signed: bool,
}

impl IntegerType {
    /// Fills `to` from the first integers of `from`. A negative one comes to `convert` as a huge one.
    #[inline(always)]
    pub fn read<T>(self, from: &[u8], to: &mut [T], mut convert: impl FnMut(u64) -> T) {
        macro_rules! read {
            ($type:ty) => {
                for (to, &from) in to.iter_mut().zip(from.as_chunks().0) {
                    *to = convert(<$type>::from_ne_bytes(from) as u64);
                }
            };
        }
        match (self.size, self.is_signed) {
            (1, false) => read!(u8),
            (1, true) => read!(i8),
            (2, false) => read!(u16),
            (2, true) => read!(i16),
            (4, false) => read!(u32),
            (4, true) => read!(i32),
            _ => read!(u64),
        }
    }

    /// Writes `from`, which must fit, at the start of `to`.
    #[inline(always)]
    pub fn write<T: Copy + Into<u64>>(self, from: &[T], to: &mut [u8]) {
        macro_rules! write {
            ($type:ty) => {
                for (to, &from) in to.as_chunks_mut().0.iter_mut().zip(from) {
                    *to = (from.into() as $type).to_ne_bytes();
                }
            };
        }
        match self.size {
            1 => write!(u8),
            2 => write!(u16),
            4 => write!(u32),
            _ => write!(u64),
        }
    }
}
