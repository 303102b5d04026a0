"""Ranks of masks and positions, packed ranks, and tables of any size."""

import itertools
import math
import pickle
from collections.abc import Callable

import numpy as np
import pytest
from numpy.typing import DTypeLike

import cwc

RANDOM = np.random.default_rng(2)
CODEC = cwc.Codec(16, 4, "colexicographic")
SIGNED = {"dtype": np.int32, "missing": -1}
LONG = cwc.Codec(70, 2, "colexicographic")


@pytest.mark.parametrize(
    ("n", "w"), [(16, 8), (40, 3), (64, 32), (65, 2), (72, 36), (128, 126), (200, 100)]
)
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

    limbs = codec.unrank_limbs(ranks)
    assert limbs.dtype == np.uint64 and limbs.shape == (3, 50, -(-n // 64))
    assert (limbs.astype(object) << 64 * np.arange(limbs.shape[-1], dtype=object)).sum(
        -1
    ).tolist() == masks
    assert codec.rank_limbs(limbs).tolist() == ranks.tolist()
    counts = codec.unrank_counts(ranks)
    modes = np.sort(positions) - np.arange(w)
    assert (counts == (modes[..., None] == np.arange(n - w + 1)).sum(-2)).all()
    assert codec.rank_counts(counts).tolist() == ranks.tolist()

    data = codec.pack_ranks(words)
    assert codec.pack_ranks(masks, masks=True) == data
    assert codec.unpack_ranks(data, 150, masks=True).tolist() == sum(masks, [])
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


@pytest.mark.parametrize(("modes", "w"), [(1, 3), (4, 0), (4, 5), (12, 3), (2, 70), (70, 2)])
def test_counts_have_the_order_of_combinations_with_replacement(modes: int, w: int) -> None:
    codec = cwc.Codec(modes + w - 1, w, "lexicographic")
    chosen = itertools.combinations_with_replacement(range(modes), w)
    counts = [[items.count(mode) for mode in range(modes)] for items in chosen]
    assert codec.word_count == len(counts)
    assert codec.unrank_counts(range(len(counts))).tolist() == counts
    assert codec.rank_counts(np.array(counts, np.int8)).tolist() == list(range(len(counts)))


@pytest.mark.parametrize(("n", "w"), [(100, 4), (65535, 3), (65536, 3), (1_000_000, 4), (300, 20)])
@pytest.mark.parametrize("dtype", [np.int64, np.uint32, np.dtype(">i4"), np.float64])
def test_many_positions_are_ranked_sorted_or_not(n: int, w: int, dtype: DTypeLike) -> None:
    codec = cwc.Codec(n, w, "colexicographic", threads=1 + n % 2)
    positions = np.sort(RANDOM.integers(0, n - w + 1, (5000, w))) + np.arange(w)
    expected = [sum(map(math.comb, row, range(1, w + 1))) for row in positions.tolist()]
    assert (codec.unrank_positions(expected, dtype=dtype) == positions).all()
    positions[3000:] = RANDOM.permuted(positions[3000:], axis=1)
    given = positions.astype(dtype)
    assert codec.rank_positions(given).tolist() == expected and (given == positions).all()
    given[4000, 0], given[4999, -1] = given[4000, 1], given[4999, -1] + 2**30
    expected[4000] = expected[4999] = 7
    assert codec.rank_positions(given, missing=7).tolist() == expected
    with pytest.raises(ValueError, match=r"at \(4000,\)"):
        codec.rank_positions(given)


def test_a_bad_word_of_any_kind_gets_the_missing_rank() -> None:
    found = [
        CODEC.rank([[1] * 4 + [0] * 12, [1] * 16, [2, 1, 1, 1, 1] + [0] * 11], **SIGNED),
        CODEC.rank_masks([15, -15, 2**70 + 15], **SIGNED),
        CODEC.rank_masks(np.array([15, 7, 2**16 + 7]), **SIGNED),
        cwc.Codec(64, 2, "colexicographic").rank_masks(np.array([3, 1 - 2**63, 0]), **SIGNED),
        LONG.rank_limbs([[3, 0], [3, 64], [-1, 0]], **SIGNED),
        LONG.rank_positions(np.array([[1, 0], [0, -1], [1, 1]], np.int8), **SIGNED),
        LONG.rank_positions([[0, 1], [0, 2**32 + 1], [0, 2**16 + 1]], **SIGNED),
        CODEC.rank_counts([[4] + [0] * 12, [5, -1] + [0] * 11, [3] + [0] * 12], **SIGNED),
        CODEC.rank_counts([[4] + [0] * 12, [2**32 + 4] + [0] * 12, [4] * 13], **SIGNED),
        cwc.Codec(3, 0, "enumerative").rank_masks([0, 1, -1], **SIGNED),
    ]
    for ranks in found:
        assert ranks.dtype == np.int32 and ranks.tolist() == [0, -1, -1]


def test_a_type_must_hold_every_result() -> None:
    codec = cwc.Codec(64, 1, "colexicographic")
    assert codec.rank_masks([2**63], dtype=np.int8).tolist() == [63]
    assert CODEC.unrank_masks([1819], dtype=np.uint16).tolist() == [0xF000]
    assert CODEC.unrank_masks([0], dtype=np.int64).dtype == np.int64
    assert type(CODEC.rank_masks([15], dtype=object)[0]) is int
    for call in (
        lambda: codec.unrank_masks([0], dtype=np.int64),
        lambda: CODEC.unrank_masks([0], dtype=np.int16),
        lambda: CODEC.rank_masks([15], dtype=np.uint8),
        lambda: CODEC.rank_masks([15], missing=-1),
        lambda: cwc.Codec(200, 100, "enumerative").rank_masks([], dtype=np.uint64),
        lambda: cwc.Codec(129, 1, "enumerative").unrank_positions([0], dtype=np.int8),
    ):
        with pytest.raises(ValueError, match="cannot hold"):
            call()


@pytest.mark.parametrize("n", [1, 5, 70])
@pytest.mark.parametrize("is_full", [False, True])
def test_a_code_of_one_word_has_the_rank_0(n: int, is_full: bool) -> None:
    w = n * is_full
    codec = pickle.loads(pickle.dumps(cwc.Codec(n, 0, "lexicographic").with_weight(w)))
    assert (codec.k, codec.word_count) == (0, 1)
    assert codec.unrank([0]).tolist() == codec.encode(np.empty((1, 0))).tolist() == [[is_full] * n]
    assert codec.unrank_masks([0]).tolist() == [2**w - 1]
    assert codec.unrank_positions([0]).tolist() == [list(range(w))]
    for form in "", "_masks", "_limbs", "_positions", "_counts":
        words = getattr(codec, f"unrank{form}")([[0, 0]])
        assert getattr(codec, f"rank{form}")(words).tolist() == [[0, 0]]
    assert codec.decode([[is_full] * n, [not is_full] * n])[1].tolist() == [0, 1]
    assert codec.pack_ranks(codec.unpack_ranks(b"", 3)) == b""
    with pytest.raises(ValueError, match=r"rank at \(1,\)"):
        codec.unrank([0, 1])
    with pytest.raises(ValueError, match=f"does not have {w} ones"):
        codec.rank([not is_full] * n)
    with pytest.raises(ValueError, match="no payload"):
        codec.encode_bytes(b"a")


def test_the_enumerative_order_is_the_combinatorial_index_of_lte() -> None:
    chosen = np.array(list(itertools.combinations(range(1, 14), 4)))
    indexes = [sum(math.comb(13 - item, 4 - i) for i, item in enumerate(row)) for row in chosen]
    assert cwc.Codec(13, 4, "enumerative").rank_positions(chosen - 1).tolist() == indexes


def test_the_lexicographic_order_descends_as_the_bases_of_quspin_do() -> None:
    # QuSpin's integer for a state has site 0 as its highest digit.
    spins = cwc.Codec(6, 2, "lexicographic").unrank(range(15)) @ 2 ** np.arange(6)[::-1]
    assert spins.tolist() == [48, 40, 36, 34, 33, 24, 20, 18, 17, 12, 10, 9, 6, 5, 3]
    bosons = cwc.Codec(6, 3, "lexicographic").unrank_counts(range(20)) @ 4 ** np.arange(4)[::-1]
    assert (np.diff(bosons) < 0).all()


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


def test_a_method_with_no_ranks_is_refused_before_its_words_are_counted(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    monkeypatch.delattr("cwc._codec._binomial")
    codec = cwc.Codec(2**20, 2**19, "knuth")
    calls = [name for name in dir(codec) if "rank" in name and not name.startswith("_")]
    assert len(calls) == 12
    for name in calls:
        arguments = (b"", 0) if name == "unpack_ranks" else ([1],)
        with pytest.raises(ValueError, match="rank"):
            getattr(codec, name)(*arguments)


def test_a_missing_rank_is_never_rounded() -> None:
    codec = cwc.Codec(8, 2, "lexicographic")
    for dtype, missing in [
        ("f4", 2**24 + 1),
        ("f8", -(2**53) - 1),
        ("f2", 70_000),
        ("f8", 10**400),
    ]:
        with pytest.raises(ValueError, match="cannot hold"):
            codec.rank_masks([7], dtype=dtype, missing=missing)
    for held in [-1, 2**24, 2**30]:
        assert codec.rank_masks([3, 7], dtype="f4", missing=held).tolist() == [0, held]
    assert np.isnan(codec.rank_masks([7], dtype="f4", missing=np.nan)).all()


def test_an_empty_array_of_objects_keeps_its_shape() -> None:
    codec = cwc.Codec(8, 2, "lexicographic")
    for shape in [(0,), (3, 0), (0, 3)]:
        assert codec.rank(np.empty((*shape, 8), object)).shape == shape
        assert codec.rank_positions(np.empty((*shape, 2), object)).shape == shape
        assert codec.rank_counts(np.empty((*shape, 7), object)).shape == shape
        assert codec.rank_limbs(np.empty((*shape, 1), object)).shape == shape
        assert codec.rank_masks(np.empty(shape, object)).shape == shape
        assert codec.unrank(np.empty(shape, object)).shape == (*shape, 8)
        assert codec.encode(np.empty((*shape, 4), object)).shape == (*shape, 8)
        assert codec.decode(np.empty((*shape, 8), object))[0].shape == (*shape, 4)
        assert codec.demap(np.empty((*shape, 8), object)).shape == (*shape, 4)
