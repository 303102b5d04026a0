//! Which method to take for a code: the fastest that comes within 3% of the full rate.

use cwc::{CodeInfo, Method};

/// The method and the reason, unless no method serves the code.
pub fn best_method(n: u32, w: u32) -> Option<(Method, &'static str)> {
    let info = |method| CodeInfo::new(method, n, w).ok();
    let is_near_full = |method| {
        info(method).is_some_and(|info| 100 * info.payload_bits >= 97 * info.best_payload_bits)
    };
    let marks = u64::from(w.min(n.checked_sub(w)?));
    // The dissection's time grows as the square of the marks at first, and the trellis's as n.
    let is_sparse = marks * marks <= 2 * u64::from(n) || 40 * marks <= u64::from(n);
    let is_tiny = info(Method::Enumerative).is_some_and(|info| info.payload_bits <= 16);

    let fastest_first = [
        (
            Method::Dissection,
            is_tiny,
            "so short a code is looked up in a table, and the default loses no bit here",
        ),
        (
            Method::Enumerative,
            is_tiny,
            "so short a code is looked up in a table, and this carries every bit",
        ),
        (
            Method::Knuth,
            true,
            "the words are balanced, and long enough that its check bits cost under 3%",
        ),
        (
            Method::Dissection,
            is_sparse,
            "the words are sparse, where it is the fastest and loses under 3% of the bits",
        ),
        (
            Method::Enumerative,
            n <= 64,
            "its tables are the fastest for such short words, and it carries every bit",
        ),
        (Method::Trellis, true, "it is the fastest here of those within 3% of the full rate"),
        (
            Method::Dissection,
            true,
            "the words are too long for the trellis, and it loses under 3% of the bits",
        ),
        (
            Method::Arithmetic,
            true,
            "the words are too long for the trellis, and too dense for the dissection",
        ),
    ];
    for (method, suits, reason) in fastest_first {
        if suits && is_near_full(method) {
            return Some((method, reason));
        }
    }
    info(Method::Dissection)?;
    Some((Method::Dissection, "no other method serves such long words"))
}
