"""Log-likelihood ratios, against komm's."""

import math
import pickle
from collections.abc import Callable

import komm
import numpy as np
import pytest

import cwc

RANDOM = np.random.default_rng(3)
CODEC = cwc.Codec(8, 2)


@pytest.mark.parametrize(
    "codec",
    [
        CODEC,
        cwc.Codec(16, 12, "trellis"),
        cwc.Codec(32, 1, bitorder="big"),
        cwc.Codec.from_words(1 - np.eye(8)),
    ],
)
def test_exact_ratios_are_those_of_komm(codec: cwc.Codec) -> None:
    labels = np.arange(2**codec.k)[:, None] >> np.arange(codec.k) & 1
    samples, priors = RANDOM.normal(size=(3, 70, codec.n)), RANDOM.normal(size=(3, 70, codec.k))
    scores, labeling = 1.5 * samples @ codec.encode(labels).T, komm.Labeling(labels)
    found = codec.demap(samples, 1.5, exact=True, positive_is_zero=True)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, labeling.marginalize(np.exp(scores)), 1e-3, 1e-3)
    expected = -labeling.marginalize(np.exp(scores + priors @ labels.T)) - priors
    np.testing.assert_allclose(codec.demap(samples, 1.5, True, priors), expected, 1e-3, 1e-3)


def test_a_long_batch_gives_what_its_blocks_give_alone() -> None:
    codec = cwc.Codec(16, 4)
    samples, priors = RANDOM.integers(0, 99, (20_000, 16), np.uint8), RANDOM.normal(size=10)
    llrs = codec.demap(samples, 0.1, priors=priors)
    copy = pickle.loads(pickle.dumps(codec))
    assert (llrs[-1] == copy.demap(samples[-1], 0.1, priors=priors)).all()
    assert codec.demap(np.empty((0, 16))).shape == (0, 10)


def test_a_list_serves_a_long_code() -> None:
    codec = cwc.Codec(529, 23, bitorder="big")
    bits = RANDOM.integers(0, 2, (2, 50, codec.k))
    samples = codec.encode(bits) + RANDOM.uniform(-0.4, 0.4, (2, 50, codec.n))
    llrs, margins = codec.demap(samples, 3, listed=True), codec.decode_soft(samples)[2]
    assert ((llrs > 0) == bits).all()
    assert (abs(llrs).min(-1) >= 3 * margins * (1 - 1e-6)).all()


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_each_block_may_have_its_own_scale(listed: bool, dtype: type[np.generic]) -> None:
    samples = RANDOM.uniform(200, 220, (3, 40, 8)).astype(dtype)
    scales = RANDOM.normal(size=(40, 1))
    scales[:2] = 0
    if dtype is np.float32:
        samples[:, 1:4, 2] = np.inf
    found = CODEC.demap(samples, scales, listed=listed)
    alone = [CODEC.demap(samples[:, at], scales[at, 0], listed=listed) for at in range(40)]
    np.testing.assert_allclose(found[:, 2:], np.stack(alone, 1)[:, 2:], 2e-3, 2e-3)
    assert (found[:, :2] == 0).all()
    assert CODEC.demap(np.empty((0, 8)), np.empty((0, 1)), listed=listed).shape == (0, 4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cwc.Codec(64, 8).demap(np.ones(64)), "at most 16.*listed"),
        (lambda: CODEC.demap(np.ones(8), exact=True, listed=True), "cannot be exact"),
        (lambda: CODEC.demap(np.ones((2, 8)), [[1], [math.inf]]), "has inf"),
        (lambda: CODEC.demap(np.ones((2, 8)), [1, 2]), r"shape \(2, 1\)"),
        (lambda: CODEC.demap(np.ones(8), math.nan), "finite"),
        (lambda: CODEC.demap(np.ones(8), 1e-60), "range of float32"),
        (lambda: CODEC.demap(np.ones((2, 8)), priors=np.ones((3, 4))), r"shape \(2, 4\)"),
    ],
)
def test_wrong_input_names_its_cause(call: Callable[[], object], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_missing_prior_is_refused_in_any_nullable_column() -> None:
    pandas = pytest.importorskip("pandas")
    for dtype in "Float32", "Int64":
        column = pandas.Series([1, None, 2, 3], dtype=dtype)
        for priors in column, column.array, column.to_frame().T, [column]:
            with pytest.raises(ValueError, match="missing"):
                CODEC.demap(np.arange(8), priors=priors)
        assert CODEC.demap(np.arange(8), priors=column.fillna(0)).any()


def test_short_floats_of_other_packages_are_samples_too() -> None:
    ml_dtypes = pytest.importorskip("ml_dtypes")
    for dtype in ml_dtypes.bfloat16, ml_dtypes.float8_e5m2, ml_dtypes.float8_e4m3fn:
        samples = RANDOM.normal(size=(5, 8)).astype(dtype)
        found = CODEC.demap(samples, dtype(2), priors=samples[:, :4])
        floats = samples.astype(np.float32)
        assert (found == CODEC.demap(floats, 2, priors=floats[:, :4])).all()


@pytest.mark.parametrize("listed", [False, True])
def test_a_scale_for_each_block_may_take_its_samples_past_any_double(listed: bool) -> None:
    bits = RANDOM.integers(0, 2, (3, CODEC.k))
    samples = (CODEC.encode(bits) + RANDOM.uniform(1, 1.5, (3, 8))) * [[1e300], [1], [-1e300]]
    scales = [[1e30], [2], [-1e30]]
    priors = RANDOM.normal(0, 0.01, bits.shape)
    found = CODEC.demap(samples, scales, priors=priors, listed=listed)
    assert ((found > 0) == bits).all()
    for block in 0, 2:
        alone = CODEC.demap(samples[block], scales[block][0], priors=priors[block], listed=listed)
        assert (found[block] == alone).all()
