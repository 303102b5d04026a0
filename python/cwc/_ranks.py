"""One path for every rank call: the form of the words is all that differs."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _arrays, _core, _inputs
from ._inputs import Shape

Bytes = NDArray[np.uint8]
Form = Literal["slots", "masks", "limbs", "positions", "counts"]


@dataclass(frozen=True)
class Words:
    """Words in a form that the core takes."""

    form: Form
    #: Native integers, of the shape (words, items).
    items: NDArray[Any]
    shape: Shape
    #: The words that held something that the core cannot be given.
    spoiled: NDArray[np.bool_] | bool = False


@dataclass(frozen=True)
class Ranker:
    n: int
    w: int
    count: int
    #: The bytes of a rank.
    rank_size: int
    is_table: bool
    #: None for a code of one word, which the core does not serve.
    core: _core.Codec | None

    def rank(
        self, form: Form, values: ArrayLike, dtype: DTypeLike | None, missing: int | None
    ) -> NDArray[Any]:
        size = self.rank_size
        wanted = _holding("ranks", dtype, self.count - 1, np.dtype("u8" if size == 8 else object))
        if missing is not None:
            _check_missing(missing, wanted)
        words = self._read(form, values, is_lenient=missing is not None)
        data = np.empty(len(words.items) * size, np.uint8)
        is_bad = self._rank_into(data, words, are_packed=False, is_lenient=missing is not None)
        ranks = _as_type(data.view("<u8") if size == 8 else _large(data, size), wanted)
        if missing is not None:
            np.copyto(ranks, np.array(missing, wanted), where=is_bad)
        return ranks.reshape(words.shape)

    def unrank(self, form: Form, ranks: ArrayLike, dtype: DTypeLike | None = None) -> NDArray[Any]:
        too_large = "in range, not C(n, w) or more"
        data, shape = _inputs.integers("ranks", ranks, self.rank_size, too_large)
        return self._words_of(form, data, shape, dtype, are_packed=False)

    def pack(self, form: Form, values: ArrayLike) -> bytes:
        words = self._read(form, values, is_lenient=False)
        data = np.empty(self._packed_size(len(words.items)), np.uint8)
        self._rank_into(data, words, are_packed=True, is_lenient=False)
        return data.tobytes()

    def unpack(self, form: Form, data: Bytes, count: int) -> NDArray[Any]:
        if data.size < (needed := self._packed_size(count)):
            raise ValueError(f"{count} ranks take {needed} bytes, but there are {data.size}")
        return self._words_of(form, data[:needed], (count,), None, are_packed=True)

    def sole_word(self, form: Form) -> NDArray[Any]:
        """Give the word of a code that has w = 0 or w = n."""
        match form:
            case "slots":
                return np.full(self.n, self.w > 0, np.uint8)
            case "positions":
                return np.arange(self.w)
            case "counts":
                return np.full(self._items(form), self.w)
            case _:
                return np.frombuffer(
                    (2**self.w - 1).to_bytes(8 * self._items(form), "little"), "<u8"
                )

    def _packed_size(self, count: int) -> int:
        return -(-count * (self.core.rank_bits() if self.core else 0) // 8)

    def _items(self, form: Form) -> int:
        lengths = {"slots": self.n, "positions": self.w, "counts": self.n - self.w + 1}
        return lengths.get(form, -(-self.n // 64))

    def _read(self, form: Form, values: ArrayLike, *, is_lenient: bool) -> Words:
        length, is_right = self._items(form), None
        if form == "slots":
            array, is_right = _inputs.slots("words", values, length, is_lenient=is_lenient)
        elif form in ("positions", "counts"):
            array = _inputs.small_integers(form, values, length, self.n + 1)
        else:
            rule = f"under 2**{self.n if form == 'masks' else 64}"
            limbs = length if form == "masks" else 1
            array, is_right = _inputs.limbs(form, values, limbs, rule, is_lenient=is_lenient)
            if form == "limbs":
                array = _inputs.with_rows(form, array[..., 0], length)
        shape = array.shape[:-1]
        items = _inputs.flat(array, array.dtype.newbyteorder("=")).reshape(math.prod(shape), length)
        if is_right is None or not len(items):
            return Words(form, items, shape)
        return Words(form, items, shape, np.asarray(~is_right.reshape(len(items), -1).all(1)))

    def _rank_into(
        self, ranks: Bytes, words: Words, *, are_packed: bool, is_lenient: bool
    ) -> NDArray[np.bool_] | bool:
        """Tell which words are bad if `is_lenient`, and otherwise raise for the first."""
        if self.core is None:
            ranks.fill(0)
            items = np.sort(words.items) if words.form == "positions" else words.items
            is_bad = np.asarray((items != self.sole_word(words.form)).any(1))
            first = int(is_bad.argmax()) if is_bad.any() else None
        else:
            is_bad = np.zeros(len(words.items) if is_lenient else 0, np.bool_)
            flags = is_bad.view(np.uint8) if is_lenient else None
            array = _for_core(words.form, words.items)
            first = self.core.rank(are_packed, len(words.items), array, ranks, flags)
        if is_lenient:
            return np.asarray(is_bad | words.spoiled)
        if first is None:
            return False
        fault = self._fault(words.form, words.items[first].tolist())
        raise ValueError(f"the word at {_arrays.index_of(first, words.shape)} {fault}")

    def _fault(self, form: Form, word: list[int]) -> str:
        if form == "positions":
            if len(set(word)) < len(word) or not all(0 <= slot < self.n for slot in word):
                return f"has a position that is repeated, or not from 0 to {self.n - 1}"
        elif form == "counts":
            if min(word) < 0 or sum(word) != self.w:
                return f"has a negative count, or counts that do not add up to {self.w}"
        elif form != "slots" and word[-1] >> (self.n - 1) % 64 + 1:
            return f"has a one at or past slot {self.n}"
        elif sum(item.bit_count() for item in word) != self.w:
            return f"does not have {self.w} ones"
        return "is not in the codebook"

    def _words_of(
        self, form: Form, ranks: Bytes, shape: Shape, dtype: DTypeLike | None, *, are_packed: bool
    ) -> NDArray[Any]:
        greatest, usual = self._range(form)
        wanted = _holding(form, dtype, greatest, np.dtype(usual))
        is_plain = wanted.kind in "iu" and wanted.isnative
        items = np.empty((math.prod(shape), self._items(form)), wanted if is_plain else np.uint64)
        if self.core is None:
            items[:] = self.sole_word(form)
            bad = int(ranks.nonzero()[0][0]) // 8 if ranks.any() else None
        else:
            bad = self.core.unrank(are_packed, len(items), ranks, _for_core(form, items))
        if bad is not None:
            fault = "past the codebook's end" if self.is_table else "C(n, w) or more"
            raise ValueError(f"the rank at {_arrays.index_of(bad, shape)} is {fault}")
        if form != "masks":
            return _as_type(items, wanted).reshape(*shape, self._items(form))
        if self.n > 64 and not is_plain:
            items = _large(items.astype("<u8", copy=False).view(np.uint8), 8 * self._items(form))
        # A longer mask fits a plain type only if it is 0.
        return _as_type(items if items.ndim == 1 else items[:, 0], wanted).reshape(shape)

    def _range(self, form: Form) -> tuple[int, DTypeLike]:
        """Give the greatest item of a word in this form, and the usual type of one."""
        match form:
            case "masks":
                return (2**self.w - 1) << (self.n - self.w), np.uint64 if self.n <= 64 else object
            case "positions":
                return self.n - 1 if self.w else 0, np.uint32
            case "counts":
                return self.w, np.uint32
            case "limbs":
                return 2**64 - 1, np.uint64
            case "slots":
                return 1, np.uint8


def _for_core(form: Form, items: NDArray[Any]) -> tuple[str, int, bool, Bytes]:
    name = "limbs" if form == "masks" else form
    return name, items.itemsize, items.dtype.kind == "i", items.reshape(-1).view(np.uint8)


def _limits(dtype: np.dtype[Any]) -> tuple[float, float]:
    """Give the whole numbers between which a type holds them all."""
    if dtype.kind in "iu":
        return np.iinfo(dtype).min, np.iinfo(dtype).max
    if dtype.kind == "f":
        return -(2 ** (np.finfo(dtype).nmant + 1)), 2 ** (np.finfo(dtype).nmant + 1)
    if dtype.kind in "bO":
        return (0, 1) if dtype.kind == "b" else (-math.inf, math.inf)
    raise ValueError(f"dtype must be a type of integers, not {dtype}")


def _holding(
    name: str, dtype: DTypeLike | None, greatest: int, usual: np.dtype[Any]
) -> np.dtype[Any]:
    wanted = usual if dtype is None else np.dtype(dtype)
    if greatest > _limits(wanted)[1]:
        bits = greatest.bit_length()
        raise ValueError(f"{wanted} cannot hold this code's {name}, which take {bits} bits")
    return wanted


def _check_missing(missing: int, dtype: np.dtype[Any]) -> None:
    least, greatest = _limits(dtype)
    if dtype.kind == "f":
        is_held = _is_exact(missing, dtype)
    else:
        is_held = dtype.kind == "O" or least <= operator.index(missing) <= greatest
    if not is_held:
        raise ValueError(f"missing is {missing}, which {dtype} cannot hold: give another dtype")


def _is_exact(number: float, dtype: np.dtype[Any]) -> bool:
    """Tell whether a type of floats holds a number as it is. They all hold NaN."""
    try:
        with np.errstate(over="ignore"):
            stored = np.array(number, dtype)
    except OverflowError:
        return False
    if not np.isfinite(stored):
        return not isinstance(number, int | np.integer) and not math.isfinite(number)
    if isinstance(number, int | np.integer):
        return int(stored) == int(number)
    return float(stored) == float(number)


def _as_type(numbers: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """The numbers fit, so signed ones need no copy."""
    if numbers.dtype == np.uint64 and dtype == np.int64:
        return numbers.view(dtype)
    return numbers.astype(dtype, copy=False)


def _large(data: Bytes, size: int) -> NDArray[np.object_]:
    """Read little-endian numbers of `size` bytes as Python integers."""
    whole = data.tobytes()
    numbers = [int.from_bytes(whole[at : at + size], "little") for at in range(0, len(whole), size)]
    return np.array(numbers, dtype=object)
