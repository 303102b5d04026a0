//! What it takes to make a codec and to keep it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use cwc::{Codec, Method, Options};

use crate::pages::figure;

static BYTES: AtomicUsize = AtomicUsize::new(0);

struct Counted;

// SAFETY: it passes each call on to the system's allocator.
unsafe impl GlobalAlloc for Counted {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller keeps `alloc`'s contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        BYTES.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller keeps `dealloc`'s contract.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counted = Counted;

/// The best time to make a codec for each of `weights`, and the memory that they keep.
pub fn of(method: Method, n: u32, weights: std::ops::RangeInclusive<u32>) -> Option<String> {
    let (mut seconds, mut bytes) = (f64::INFINITY, 0);
    for _ in 0..5 {
        let (before, start) = (BYTES.load(Relaxed), Instant::now());
        let make = |w| Codec::with_options(n, w, Options::new().method(method)).ok();
        let _codecs: Vec<Codec> = weights.clone().map(make).collect::<Option<_>>()?;
        seconds = seconds.min(start.elapsed().as_secs_f64());
        bytes = BYTES.load(Relaxed) - before;
    }
    let time = match seconds {
        ..1e-3 => format!("{} µs", figure(1e6 * seconds)),
        _ => format!("{} ms", figure(1e3 * seconds)),
    };
    Some(match bytes as f64 / 1024.0 {
        kib @ ..1024.0 => format!("{time}, {kib:.0} KiB"),
        kib => format!("{time}, {} MiB", figure(kib / 1024.0)),
    })
}
