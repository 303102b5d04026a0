"""Times ranks of masks beside the C library and PySCF. Usage: ranks.py LIBCWC_SO"""

import ctypes
import math
import sys
import timeit

import numpy as np
from pyscf.fci import cistring

import cwc

COUNT, COLEXICOGRAPHIC, MASKS_U64 = 30_000, 5, 7
RIVALS = {"C, unrank": ["unrank_masks", "addrs2str"], "C, rank": ["rank_masks", "strs2addr"]}

library, size = ctypes.CDLL(sys.argv[1]), ctypes.c_size_t


class Options(ctypes.Structure):
    _fields_ = [("size", size), ("method", ctypes.c_uint32), ("threads", ctypes.c_uint32)]


def measure(n: int, w: int) -> dict[str, float]:
    codec, handle = cwc.Codec(n, w, "colexicographic"), ctypes.c_void_p()
    options = Options(ctypes.sizeof(Options), COLEXICOGRAPHIC, 1)
    assert library.cwc_codec_new(n, w, ctypes.byref(options), ctypes.byref(handle)) == 0
    ranks = np.random.default_rng(1).integers(0, math.comb(n, w), COUNT, np.uint64)
    masks, out = codec.unrank_masks(ranks), np.empty(COUNT, np.uint64)
    strings, addresses = masks.astype(np.int64), ranks.astype(np.int32)

    def in_c(name: str, source: np.ndarray, *more: None) -> None:
        buffers = source.ctypes, size(8 * COUNT), out.ctypes, size(8 * COUNT)
        assert getattr(library, name)(handle, MASKS_U64, size(COUNT), *buffers, *more) == 0

    calls = {
        "C, rank": lambda: in_c("cwc_rank_batch", masks, None),
        "rank_masks": lambda: codec.rank_masks(masks),
        "strs2addr": lambda: cistring.strs2addr(n, w, strings),
        "C, unrank": lambda: in_c("cwc_unrank_batch", ranks),
        "unrank_masks": lambda: codec.unrank_masks(ranks),
        "addrs2str": lambda: cistring.addrs2str(n, w, addresses),
    }
    best = dict.fromkeys(calls, math.inf)
    for _ in range(30):
        for name, call in calls.items():
            # The first call of a turn finds the cache as the last one left it.
            best[name] = min(best[name], *timeit.repeat(call, number=1, repeat=3))
    library.cwc_codec_free(handle)
    return {name: best[name] / best[base] for base, names in RIVALS.items() for name in names}


print("Times as long as the C library")
for code in (16, 8), (24, 12), (32, 16), (63, 6):
    print(code, *(f"{name} {time:.2f}" for name, time in measure(*code).items()), sep="   ")
