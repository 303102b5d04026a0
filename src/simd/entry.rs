//! Entering code that is compiled for a back end.
//!
//! Each use of [`compiled!`] declares functions of its own, so a profile names them after the
//! function that they stand in, as in `<cwc::tile::records::read::Entry as …>::avx2`.

/// One function for each back end. Each only calls `kernel`, which is inlined into it and so gets
/// its instructions.
pub(crate) trait Entries {
    fn portable<R>(kernel: impl FnOnce() -> R) -> R;

    /// # Safety
    /// The CPU has what `Avx2::detect` looks for.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx2<R>(kernel: impl FnOnce() -> R) -> R;

    /// # Safety
    /// The CPU has what `Avx512::detect` looks for.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx512<R>(kernel: impl FnOnce() -> R) -> R;
}

/// Evaluates `$body` as a function of its own, compiled for `$simd`'s back end. Whatever `$body`
/// calls must be `#[inline(always)]`, or it is compiled for the baseline CPU.
macro_rules! compiled {
    ($simd:expr, $body:expr) => {{
        struct Entry;
        #[allow(unsafe_code)]
        impl $crate::simd::Entries for Entry {
            #[inline(never)]
            fn portable<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            unsafe fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
            #[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512bitalg,avx512vpopcntdq")]
            unsafe fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
        }
        $crate::simd::Simd::enter(
            $simd,
            Entry,
            #[inline(always)]
            || $body,
        )
    }};
}

/// Evaluates `$body` with `$simd` bound to `$cpu`'s back end, and compiled for it. The scalar back
/// end has no kernels of its own, and borrows the portable one's helpers.
macro_rules! with_simd {
    ($cpu:expr, |$simd:ident| $body:expr) => {
        match $cpu {
            $crate::simd::Cpu::Scalar | $crate::simd::Cpu::Portable => {
                let $simd = $crate::simd::Portable;
                $crate::simd::compiled!($simd, $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Avx2($simd) => $crate::simd::compiled!($simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Avx512($simd) => $crate::simd::compiled!($simd, $body),
        }
    };
}

/// [`with_simd!`] for code that registers of more than 32 bytes make larger but no faster. That is
/// mostly scalar code, which only wants the instructions that count and find bits.
macro_rules! with_narrow_simd {
    ($cpu:expr, |$simd:ident| $body:expr) => {
        match $cpu.narrow() {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Avx2($simd) => $crate::simd::compiled!($simd, $body),
            _ => {
                let $simd = $crate::simd::Portable;
                $crate::simd::compiled!($simd, $body)
            }
        }
    };
}

pub(crate) use {compiled, with_narrow_simd, with_simd};
