"""The installed package, against itertools and the committed vectors."""

import doctest
import importlib.metadata
import itertools
import math
import multiprocessing
import pickle
import sys
import threading
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

import cwc

VECTORS = sorted((Path(__file__).parents[2] / "tests/vectors").rglob("*.txt"))
RANDOM = np.random.default_rng(1)
CODEC = cwc.Codec(16, 4, "lexicographic")


def test_the_words_are_the_committed_ones() -> None:
    assert len(VECTORS) >= 10
    for path in VECTORS:
        for line in path.read_text().splitlines():
            if not line.startswith("#"):
                n, w, k, payload, ones = line.split()
                codec = cwc.Codec(int(n), int(w), path.stem)
                data = np.frombuffer(bytes.fromhex(payload), np.uint8)
                bits = np.unpackbits(data, count=int(k), bitorder="little")
                slots = [int(slot) for slot in ones.split(",")]
                assert np.flatnonzero(codec.encode(bits)).tolist() == slots
                assert codec.encode_positions(bits).tolist() == slots
                assert (codec.decode_positions(slots)[0] == bits).all()


def test_the_orders_are_those_of_itertools() -> None:
    listed = list(itertools.combinations(range(11), 4))
    orders = {
        "lexicographic": listed,
        "enumerative": listed[::-1],
        "colexicographic": sorted(listed, key=lambda ones: ones[::-1]),
    }
    for method, order in orders.items():
        codec = cwc.Codec(11, 4, method)
        words = codec.unrank(np.arange(len(order)))
        assert [tuple(np.flatnonzero(word)) for word in words] == order
        assert codec.rank(words).dtype == np.uint64
        assert codec.rank(words).tolist() == list(range(len(order)))


@pytest.mark.parametrize("n", [67, 68, 200])
def test_large_ranks_are_exact(n: int) -> None:
    codec = cwc.Codec(n, n // 2, "colexicographic")
    ranks = [1, 2**63 + 1, math.comb(n, n // 2) - 1]
    words = codec.unrank(ranks)
    ones = [np.flatnonzero(word).tolist() for word in words]
    assert [sum(math.comb(s, i + 1) for i, s in enumerate(slots)) for slots in ones] == ranks
    assert codec.rank(words).tolist() == ranks
    assert (codec.unrank(np.array(ranks[:2], np.uint64)) == words[:2]).all()


@pytest.mark.parametrize("shape", [(), (0,), (5,), (2, 0, 3), (3, 70)])
@pytest.mark.parametrize("dtype", ["?", "u1", "i1", ">u2", "i2", "i8", "f2", "f4", ">f8", "g"])
def test_any_shape_type_and_strides(shape: tuple[int, ...], dtype: str) -> None:
    def awkward(array: np.ndarray) -> np.ndarray:
        return np.asfortranarray(np.repeat(array[..., ::-1].astype(dtype), 2, -1))[..., ::-2]

    bits = RANDOM.integers(0, 2, (*shape, CODEC.k), np.uint8)
    words = CODEC.encode(awkward(bits))
    assert words.shape == (*shape, 16) and words.dtype == np.uint8
    assert (CODEC.rank(awkward(words)) == bits @ (1 << np.arange(10))).all()
    assert (CODEC.unrank(CODEC.rank(words).astype("f8" if "f" in dtype else ">i4")) == words).all()
    for back, verdicts, *_ in CODEC.decode(awkward(words)), CODEC.decode_soft(awkward(words)):
        assert np.array_equal(back, bits) and np.array_equal(verdicts, np.zeros(shape))


def test_bad_blocks_get_verdicts() -> None:
    codec, verdict = cwc.Codec(4, 2, "lexicographic"), cwc.Verdict
    assert codec.decode([[1, 1, 1, 0], [0, 0, 1, 1]])[1].tolist() == [1, verdict.NOT_A_CODEWORD]
    verdicts = codec.decode_positions([[0, 2**32 + 1], [-(2**32), 1], [1, 0]])[1]
    assert (verdicts == verdict.MALFORMED_POSITIONS).all()

    samples = np.array([[2, 1, 7, 6], [5, 5, 5, 5]])
    assert codec.decode_soft(samples)[1].tolist() == [verdict.NOT_A_CODEWORD, verdict.NO_SIGNAL]
    bits, verdicts, margins = codec.decode_soft(-samples, nearest=True, smaller_is_one=True)
    assert (bits[0].tolist(), verdicts[0], margins.tolist()) == ([1, 0], verdict.OK, [-4, 0])


def test_bytes_codebooks_and_bit_order() -> None:
    book = cwc.Codec.from_words(np.eye(4)[::-1], bitorder="big")
    assert book.encode([1, 0]).tolist() == [0, 1, 0, 0]
    assert book.encode_bytes(b"\x1b", "packed-msb").tobytes() == b"\x12\x48"
    codec = cwc.Codec(529, 23, threads=2)
    for size in 0, 1, 1_000_003:
        data = RANDOM.bytes(size)
        assert codec.decode_bytes(codec.encode_bytes(data), size)[0] == data


def test_describing_and_searching() -> None:
    assert (cwc.describe(64, 8).k, cwc.describe(64, 8).best_k) == (31, 32)
    info = cwc.describe(64, 8)
    assert info.method_efficiency == pytest.approx(31 / math.log2(math.comb(64, 8)))
    assert info.efficiency == pytest.approx(info.method_efficiency * info.length_efficiency)
    assert cwc.search(0.25, 16) == cwc.describe(16, 4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: CODEC.encode([0] * 9), r"shape \(\.\.\., 10\)"),
        (lambda: CODEC.encode(1), "shape"),
        (lambda: CODEC.encode([0] * 9 + [256]), r"256 at \(9,\)"),
        (lambda: CODEC.encode(np.full(10, -1, np.int8)), "0 or 1"),
        (lambda: CODEC.encode([math.nan] * 10), "nan"),
        (lambda: CODEC.encode(["0"] * 10), "must be integers"),
        (lambda: CODEC.decode(np.full(16, 2, np.uint8)), "0 or 1"),
        (lambda: CODEC.decode_soft([1j] * 16), "complex"),
        (lambda: CODEC.decode_positions([0, 1, 2, 3.5]), "whole"),
        (lambda: CODEC.decode_bytes(b"abc", 2**50), "take"),
        (lambda: CODEC.encode_bytes(b"abc", "sideways"), "unknown layout"),
        (lambda: CODEC.rank([0] * 16), "does not have 4 ones"),
        (lambda: CODEC.unrank(1820), r"C\(n, w\) or more"),
        (lambda: CODEC.unrank([2**64]), r"C\(n, w\) or more"),
        (lambda: CODEC.unrank(np.array([-1])), "0 or more"),
        (lambda: CODEC.unrank([0.5]), "whole"),
        (lambda: cwc.Codec(16, 4).unrank(0), "ranks"),
        (lambda: cwc.Codec(-1, 4), "n is -1"),
        (lambda: cwc.Codec(4, 5), "greater than the length"),
        (lambda: cwc.Codec(16, 4, "codebook"), "unknown method"),
        (lambda: cwc.Codec(16, 4, bitorder="middle"), "bitorder"),
        (lambda: cwc.Codec.from_words([[0, 1], [0, 1]]), "repeats"),
        (lambda: cwc.Codec.from_words(np.zeros((0, 0))), "zero|0"),
    ],
)
def test_wrong_input_names_its_cause(call: Callable[[], object], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        call()


def test_words_go_to_the_array_that_is_given() -> None:
    codec, out = cwc.Codec(16, 4), np.full((2, 3, 16), 7, np.uint8)
    bits = RANDOM.integers(0, 2, (2, 3, 10))
    assert codec.encode(bits, out=out) is out
    assert (out == codec.encode(bits)).all()
    read_only = np.frombuffer(bytes(96), np.uint8).reshape(out.shape)
    for wrong in out[0], out.astype(bool), out[::-1], read_only, out.tolist():
        with pytest.raises(ValueError, match="out must be"):
            codec.encode(bits, out=wrong)


def test_native_arrays_are_not_copied() -> None:
    codec = cwc.Codec(1024, 2)
    for call, dtype in (codec.decode, "u1"), (codec.decode, "?"), (codec.decode_soft, "f4"):
        array = np.zeros((4000, 1024), dtype)
        tracemalloc.start()
        call(array)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < array.size / 10


def test_calls_release_the_gil() -> None:
    codec, order, go = cwc.Codec(1024, 512, "enumerative"), [], threading.Event()
    payload, coded = np.zeros(1018 * 4000, np.uint8), np.empty(1024 * 4000, np.uint8)
    other = threading.Thread(target=lambda: (go.wait(), order.append("other")))
    other.start()
    # No thread is now made to give way, and NumPy, which might, is not called.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    go.set()
    codec._core.encode("packed", 32000, payload, coded)
    order.append("caller")
    sys.setswitchinterval(interval)
    other.join()
    assert order == ["other", "caller"]


def test_a_codec_goes_to_other_processes() -> None:
    for codec in cwc.Codec(31, 7, "arithmetic", 2, "big"), cwc.Codec.from_words(np.eye(8)):
        bits = RANDOM.integers(0, 2, (2, 50, codec.k))
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            assert (pool.map(codec.encode, bits) == codec.encode(bits)).all()


def test_a_saved_pickle_still_loads() -> None:
    saved = b"\x80\x02ccwc\nCodec\n)\x81(K\x1fK\x07Varithmetic\nK\x01Vbig\nNtb."
    codec = pickle.loads(saved)
    assert (codec.n, codec.w, codec.method, codec.bitorder) == (31, 7, "arithmetic", "big")
    assert b"cwc\nCodec\n" in pickle.dumps(codec, 2)


def test_the_docstrings_example() -> None:
    assert doctest.testmod(cwc) == (0, 2)


def test_another_weight_keeps_the_rest() -> None:
    first = cwc.Codec(40, 4, "trellis", threads=2, bitorder="big")
    first.demap(np.ones(40))
    other, alike = first.with_weight(30), cwc.Codec(40, 30, "trellis", bitorder="big")
    del first
    bits = np.random.default_rng(1).integers(0, 2, (50, alike.k))
    for codec in (other, pickle.loads(pickle.dumps(other))):
        assert (codec.n, codec.w, codec.method, codec.bitorder) == (40, 30, "trellis", "big")
        assert (codec.encode(bits) == alike.encode(bits)).all()
    with pytest.raises(ValueError, match="at most 16"):
        other.demap(np.ones(40))
    with pytest.raises(ValueError, match="greater than the length"):
        other.with_weight(41)
    with pytest.raises(ValueError, match="no other weight"):
        cwc.Codec.from_words([[0, 1], [1, 0]]).with_weight(1)


def test_a_short_float_that_is_out_of_range_is_no_position() -> None:
    codec, positions = cwc.Codec(2049, 1, "enumerative"), np.array([[5000], [-1]], np.float16)
    assert (codec.decode_positions(positions)[1] == cwc.Verdict.MALFORMED_POSITIONS).all()
    assert codec.rank_positions(positions, missing=9999).tolist() == [9999, 9999]


def test_the_package_tells_its_version() -> None:
    assert cwc.__version__ == importlib.metadata.version("cwc-codec")
