"""Ranks of masks and positions, packed ranks, and tables of any size."""

import itertools
import math
import pickle
from collections.abc import Callable

import numpy as np
import pytest

import cwc

RANDOM = np.random.default_rng(2)
CODEC = cwc.Codec(16, 4, "colexicographic")
LONG = cwc.Codec(70, 2, "colexicographic")


@pytest.mark.parametrize(("n", "w"), [(16, 8), (40, 3), (64, 32), (65, 2), (72, 36), (200, 100)])
@pytest.mark.parametrize("method", ["lexicographic", "colexicographic"])
def test_masks_and_positions_have_the_ranks_of_their_words(n: int, w: int, method: str) -> None:
    codec = cwc.Codec(n, w, method)
    positions = RANDOM.random((3, 50, n)).argpartition(w)[..., :w]
    words = np.zeros((3, 50, n), np.uint8)
    np.put_along_axis(words, positions, 1, -1)
    masks = [[sum(1 << slot for slot in ones) for ones in row] for row in positions.tolist()]
    ranks = codec.rank(words)
    assert codec.rank_masks(masks).tolist() == ranks.tolist()
    assert codec.rank_positions(positions).tolist() == ranks.tolist()
    assert codec.unrank_masks(ranks).tolist() == masks
    assert codec.unrank_masks(ranks).dtype == (np.uint64 if n <= 64 else object)
    assert (codec.unrank_positions(ranks) == np.sort(positions)).all()
    for found, expected in zip(
        codec.decode_positions(positions, any_order=True), codec.decode(words), strict=True
    ):
        assert (found == expected).all()

    data = codec.pack_ranks(words)
    bits = (math.comb(n, w) - 1).bit_length()
    joined = sum(int(rank) << bits * index for index, rank in enumerate(ranks.flat))
    assert data == joined.to_bytes(-(-150 * bits // 8), "little")
    assert (codec.unpack_ranks(data, 150) == words.reshape(150, n)).all()


@pytest.mark.parametrize(("n", "w"), [(8, 4), (20, 10), (63, 4)])
def test_colexicographic_ranks_are_the_addresses_of_pyscf(n: int, w: int) -> None:
    cistring = pytest.importorskip("pyscf.fci.cistring")
    codec, strings = cwc.Codec(n, w, "colexicographic"), cistring.make_strings(range(n), w)
    assert (codec.rank_masks(strings) == cistring.strs2addr(n, w, strings)).all()
    assert (codec.unrank_masks(np.arange(len(strings))) == strings.astype(np.uint64)).all()


def test_a_table_of_any_size_ranks_all_its_words() -> None:
    words = [np.isin(range(5), ones) for ones in itertools.combinations(range(5), 2)][::-1]
    with pytest.raises(ValueError, match="any_count"):
        cwc.Codec.from_words(words)
    codec = pickle.loads(pickle.dumps(cwc.Codec.from_words(words[:9], any_count=True)))
    assert codec.k == 3 and codec.rank(words[:9]).tolist() == list(range(9))
    assert codec.decode(words[7:9])[1].tolist() == [cwc.Verdict.OK, cwc.Verdict.NOT_A_CODEWORD]
    with pytest.raises(ValueError, match=r"at \(9,\) is not in the codebook"):
        codec.rank(words)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: CODEC.rank_masks([15] * 70_000 + [7]), r"at \(70000,\) does not have 4 ones"),
        (lambda: CODEC.rank_masks([[15, 0x10007]]), r"at \(0, 1\) has a one at or past slot 16"),
        (lambda: CODEC.rank_masks([15, 2**64 + 15]), r"under 2\*\*16.* at \(1,\)"),
        (lambda: CODEC.rank_masks(np.array([15, -1])), r"-1 at \(1,\)"),
        (lambda: LONG.rank_masks([3, 2**70 + 3]), r"at \(1,\) has a one at or past slot 70"),
        (lambda: CODEC.rank_positions([[3, 2, 1, 0], [5, 1, 5, 2]]), r"at \(1,\) .* repeated"),
        (lambda: CODEC.rank_positions([3, 2, 1, -(2**32)]), "not from 0 to 15"),
        (lambda: CODEC.unrank_masks([0] * 70_000 + [1820]), r"rank at \(70000,\) is C"),
        (lambda: CODEC.unpack_ranks(b"\0\0", 2), "2 ranks take 3 bytes"),
        (lambda: CODEC.unpack_ranks(b"\xff\xff", 1), r"rank at \(0,\) is C"),
        (lambda: CODEC.pack_ranks(np.zeros((2, 16))), "does not have 4 ones"),
    ],
)
def test_a_wrong_item_is_named_by_its_index(call: Callable[[], object], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        call()
