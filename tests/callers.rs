//! A threaded codec, called from a program that has threads of its own.

use std::cell::RefCell;

use cwc::{Codec, Layout, Options};
use rayon::prelude::*;

thread_local! {
    static WORDS: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// If the thread took another of the pool's jobs while it waited, the second borrow would panic.
#[test]
fn a_job_in_the_callers_own_pool_is_not_interrupted() {
    let (blocks, codec) =
        (20_000, Codec::with_options(529, 23, Options::new().threads(3)).unwrap());
    let payload = vec![0x5a; codec.payload_size(blocks).unwrap()];
    let job = |_| {
        WORDS.with_borrow_mut(|words| {
            words.resize(codec.coded_size(Layout::Packed, blocks).unwrap(), 0);
            codec.encode(Layout::Packed, blocks, &payload, words).unwrap();
            words.iter().map(|byte| byte.count_ones() as usize).sum::<usize>()
        })
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let ones: usize = pool.install(|| (0..200).into_par_iter().with_max_len(1).map(job).sum());
    assert_eq!(ones, 200 * blocks * 23);
}
