"""Times the package beside the C library and more_itertools. Usage: speed.py LIBCWC_SO"""

import ctypes
import math
import random
import sys
import timeit

import more_itertools
import numpy as np

import cwc

N, W, BLOCKS, SLOTS = 529, 23, 100_000, 4

library, handle, size = ctypes.CDLL(sys.argv[1]), ctypes.c_void_p(), ctypes.c_size_t
assert library.cwc_codec_new(N, W, None, ctypes.byref(handle)) == 0
codec, ordered = cwc.Codec(N, W), cwc.Codec(N, W, "lexicographic")
bits = np.random.default_rng(1).integers(0, 2, (BLOCKS, codec.k), np.uint8)
payload, words = np.packbits(bits, bitorder="little"), codec.encode(bits)
ranks = [random.randrange(math.comb(N, W)) for _ in range(200)]


def in_c(name: str, source: np.ndarray, target: np.ndarray, *more: None) -> None:
    buffers = source.ctypes, size(source.size), target.ctypes, size(target.size)
    assert getattr(library, name)(handle, SLOTS, size(BLOCKS), *buffers, *more) == 0


calls = {
    "C, encode into a buffer in use": (BLOCKS, lambda: in_c("cwc_encode_batch", payload, words)),
    "encode": (BLOCKS, lambda: codec.encode(bits)),
    "encode into a buffer in use": (BLOCKS, lambda: codec.encode(bits, out=words)),
    "C, decode": (BLOCKS, lambda: in_c("cwc_decode_batch", words, payload, None)),
    "decode": (BLOCKS, lambda: codec.decode(words)),
    "encode, lexicographic": (BLOCKS, lambda: ordered.encode(bits)),
    "more_itertools.nth_combination": (
        len(ranks),
        lambda: [more_itertools.nth_combination(range(N), W, rank) for rank in ranks],
    ),
}
best = dict.fromkeys(calls, math.inf)
for _ in range(15):
    for name, (count, call) in calls.items():
        best[name] = min(best[name], timeit.timeit(call, number=1) / count)
for name, seconds in best.items():
    in_library = best["C, decode" if "decode" in name else "C, encode into a buffer in use"]
    print(f"{name:32} {seconds / in_library:7.1f} times as long as the C library")
