"""Other packages' arrays, subclasses, signals and other threads."""

import copy
import importlib.metadata
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import cwc

CODEC = cwc.Codec(4, 1, "colexicographic")
WIDE = cwc.Codec(67, 33, "colexicographic")


@pytest.mark.parametrize("dtype", ["u1", "i2", "i8", "f4", "f8"])
def test_a_masked_sample_is_not_a_number(dtype: str) -> None:
    block = np.ma.array([1, 99, 5, 2], dtype, mask=[0, 1, 0, 0])
    for samples in block[None], [block], ([block],), [[1, np.ma.masked, 5, 2]]:
        bits, _, margins = CODEC.decode_soft(samples)
        assert (bits.ravel().tolist(), margins.item()) == ([0, 1], 3)
    assert CODEC.decode_soft(pd.DataFrame([[1, None, 5, 2]], dtype="Int64"))[2].item() == 3


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: WIDE.unrank(np.ma.array([-1], mask=[1])), "masked"),
        (lambda: CODEC.unrank([np.ma.array([1], mask=[1])]), "masked"),
        (lambda: CODEC.unrank(pd.Series([1, None], dtype="Int64")), "missing|nan"),
        (lambda: CODEC.encode(np.ma.array([0, 1], mask=[0, 1])), "masked"),
        (lambda: CODEC.decode([np.ma.array([0, 1, 0, 0], mask=[0, 1, 0, 0])]), "masked"),
        (lambda: CODEC.decode(pd.DataFrame([[0, 1, None, 0]], dtype="Int8")), "missing|nan"),
        (lambda: CODEC.decode_positions(np.ma.array([1], mask=[1])), "masked"),
        (lambda: CODEC.encode_bytes(np.ma.array([1], "u1", mask=[1])), "masked"),
        (lambda: cwc.Codec.from_words(np.ma.masked_equal(np.eye(2), 1)), "masked"),
        (lambda: WIDE.unrank(np.float32([2**24])), r"float32 under 2\*\*24"),
        (lambda: WIDE.unrank([np.float32([2**24])]), r"float32 under 2\*\*24"),
        (lambda: WIDE.unrank([np.float16(2048)]), r"float16 under 2\*\*11"),
        (lambda: WIDE.unrank(2.0**53), r"float64 under 2\*\*53"),
        (lambda: cwc.Codec(4096, 1).decode_positions(np.float16([2049])), "float16"),
        (lambda: CODEC.unrank([[1], [1, 2]]), "equal length"),
        (lambda: CODEC.decode(scipy.sparse.eye(4)), r"toarray\(\)"),
        (lambda: cwc.Codec.from_words(scipy.sparse.eye(4)), r"toarray\(\)"),
    ],
)
def test_what_would_be_misread_is_refused(call: Callable[[], object], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="long doubles are doubles here")
@pytest.mark.parametrize("power", [400, -400])
def test_long_doubles_that_would_become_equal_are_refused(power: int) -> None:
    with pytest.raises(ValueError, match="range of float64"):
        CODEC.decode_soft(np.longdouble([1, 2, 4, 3]) * np.longdouble(10) ** power)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "wrap", [np.matrix, np.ma.array, lambda array: pd.DataFrame(array).convert_dtypes()]
)
def test_other_kinds_of_array_are_taken(wrap: Callable[[np.ndarray], np.ndarray]) -> None:
    words, ranks = np.eye(4, dtype=int), np.arange(4).reshape(2, 2)
    assert CODEC.rank(wrap(words)).tolist() == [0, 1, 2, 3]
    assert (CODEC.decode_soft(wrap(words))[0] == CODEC.decode(wrap(words == 1))[0]).all()
    assert (CODEC.unrank(wrap(ranks)) == words.reshape(2, 2, 4)).all()
    assert (WIDE.rank(WIDE.unrank(wrap(ranks))) == ranks).all()


@pytest.mark.parametrize("codec", [CODEC, cwc.Codec(200, 100, "enumerative")])
def test_ranks_taken_one_by_one_go_back_as_a_list(codec: cwc.Codec) -> None:
    words = codec.unrank([0, 3, 2])
    assert (codec.unrank([codec.rank(word) for word in words]) == words).all()


class Labelled(cwc.Codec):
    __slots__ = ("slotted",)

    def __init__(self, label: str) -> None:
        super().__init__(16, 4)
        self.label, self.slotted = [label], label


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda codec: pickle.loads(pickle.dumps(codec))]
)
def test_a_copy_of_a_subclass_keeps_its_attributes(clone: Callable[[Labelled], Labelled]) -> None:
    twin = clone(Labelled("uplink"))
    assert (type(twin), twin.label, twin.slotted, twin.k) == (Labelled, ["uplink"], "uplink", 10)


def test_a_signal_stops_a_batch_before_its_end() -> None:
    codec = cwc.Codec(4096, 2048, "enumerative")
    bits, out = np.ones((20_000, codec.k), np.uint8), np.full((20_000, 4096), 7, np.uint8)

    def set_alarm() -> None:
        # A timer that repeats could interrupt again, while pytest handles the first interruption.
        signal.setitimer(signal.ITIMER_REAL, 0.01)

    def interrupt_once_begun(*_: object) -> None:
        if out[0, 0] != 7:
            raise KeyboardInterrupt
        set_alarm()

    before = signal.signal(signal.SIGALRM, interrupt_once_begun)
    try:
        with pytest.raises(KeyboardInterrupt):
            set_alarm()
            codec.encode(bits, out=out)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert out[-1, 0] == 7


def test_another_thread_may_change_the_environment() -> None:
    program = """
import os, sys, threading, cwc
sys.setswitchinterval(1e-5)
done = threading.Event()
def make_codecs():
    while not done.is_set():
        cwc.Codec(2, 1)
for _ in range(4):
    threading.Thread(target=make_codecs).start()
for number in range(12_000):
    os.environ[f"MORE_{number}"] = "x" * (number % 200)
done.set()
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_the_package_has_its_licences_and_a_readme() -> None:
    package = importlib.metadata.distribution("cwc-codec")
    texts = {file.name: file.read_text() for file in package.files if "LICENSE" in file.name}
    assert "Permission is hereby granted" in texts["LICENSE-MIT"]
    assert "Apache License" in texts["LICENSE-APACHE"]
    assert "import cwc" in package.read_text("METADATA")
