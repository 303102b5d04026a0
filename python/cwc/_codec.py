"""The codec, on arrays of any leading shape."""

from __future__ import annotations

import enum
import functools
import math
import types
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _arrays, _core, _inputs
from ._inputs import Shape
from ._ranks import Form, Ranker

Bytes = NDArray[np.uint8]
Buffer = bytes | bytearray | memoryview | Bytes
BitOrder = Literal["little", "big"]


_OWN_ATTRIBUTES = {"_n", "_w", "_method", "_threads", "_bitorder", "_words", "_any_count"}
_OWN_ATTRIBUTES |= {"_engine", "_demappers"}
_ORDERS = ("enumerative", "lexicographic", "colexicographic")
# A long one takes milliseconds.
_binomial = functools.lru_cache(64)(math.comb)


class Verdict(enum.IntEnum):
    """What decoding made of a block. Any but OK yields k zero bits."""

    OK = 0
    WRONG_WEIGHT = 1
    MALFORMED_POSITIONS = 2
    NOT_A_CODEWORD = 3
    NO_SIGNAL = 4


class Codec:
    """Encodes and decodes words of n bits with w ones. Threads may share it, and it pickles.

    `method` is "dissection", "enumerative", "lexicographic", "colexicographic", "arithmetic",
    "knuth" or "trellis". With `bitorder="big"`, the first bit of a block or a byte is its most
    significant. The three orders also take w = 0 and w = n, which give one word and k = 0.
    """

    # Saved pickles name this module, so it must be the public one.
    __module__ = "cwc"

    def __init__(
        self,
        n: int,
        w: int,
        method: str = "dissection",
        threads: int = 1,
        bitorder: BitOrder = "little",
    ) -> None:
        self.__setstate__((n, w, method, threads, bitorder, None))

    @classmethod
    def from_words(
        cls,
        words: ArrayLike,
        threads: int = 1,
        bitorder: BitOrder = "little",
        *,
        any_count: bool = False,
    ) -> Codec:
        """Make a codec in which the number v encodes to `words[v]`, of shape (2**k, n).

        With `any_count`, there may be any number of words from 2 to 65536. Payload reaches the
        first 2**k of them, and a word's rank is its place in the table.
        """
        table = _arrays.numbers("words", words)
        if table.ndim != 2:
            raise ValueError(f"a codebook must have the shape (2**k, n), not {table.shape}")
        n = table.shape[1]
        flat = _inputs.bits("words", table, n)[0].copy()
        codec = cls.__new__(cls)
        w = int(flat[:n].sum())
        codec.__setstate__((n, w, "codebook", threads, bitorder, flat, bool(any_count), {}))
        return codec

    def with_weight(self, w: int) -> Codec:
        """Make a codec that differs only in its weight. The two share their threads."""
        if self._engine is None or w in (0, self.n) and self._words is None:
            return Codec(self.n, w, self._method, self._threads, self._bitorder)
        other = Codec.__new__(Codec)
        vars(other).update({name: getattr(self, name) for name in _OWN_ATTRIBUTES})
        other._w, other._demappers = _inputs.count("w", w), {}
        other._engine = self._engine.with_weight(other._w)
        return other

    def __getstate__(self) -> tuple[Any, ...]:
        slots = [
            name
            for kind in type(self).__mro__
            for name, member in vars(kind).items()
            if isinstance(member, types.MemberDescriptorType) and hasattr(self, name)
        ]
        attributes = vars(self) | {name: getattr(self, name) for name in slots}
        added = {name: attributes[name] for name in attributes if name not in _OWN_ATTRIBUTES}
        state = self._n, self._w, self._method, self._threads, self._bitorder, self._words
        return (*state, self._any_count, added) if self._any_count or added else state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        n, w, method, threads, bitorder, words, *more = state
        any_count, added = more or (False, {})
        if bitorder not in ("little", "big"):
            raise ValueError(f"bitorder must be 'little' or 'big', not {bitorder!r}")
        self._n, self._w = _inputs.count("n", n), _inputs.count("w", w)
        self._threads = _inputs.count("threads", threads)
        self._method: str = method
        self._bitorder: BitOrder = bitorder
        self._words, self._any_count = words, any_count
        book = None if words is None else (words, any_count)
        self._engine: _core.Codec | None = None
        if not (method in _ORDERS and self._w in (0, self._n) and 0 < self._n <= 2**24):
            is_big = bitorder == "big"
            self._engine = _core.Codec(self._n, self._w, method, self._threads, is_big, book)
        self._demappers: dict[tuple[bool, bool, bool], _core.Demapper] = {}
        for name, value in added.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        backend = f", {self._engine.backend()}" if self._engine else ""
        return f"<cwc.Codec ({self.n},{self.w}) {self._method}, k={self.k}{backend}>"

    @property
    def _core(self) -> _core.Codec:
        if self._engine is None:
            raise ValueError(f"({self.n},{self.w}) has one word, so it carries no payload")
        return self._engine

    @property
    def _ranker(self) -> Ranker:
        # This refuses a method that has no ranks, before the long work of counting its words.
        size = self._engine.rank_size() if self._engine else 8
        return Ranker(self.n, self.w, self.word_count, size, self._words is not None, self._engine)

    @property
    def n(self) -> int:
        """The bits in a word."""
        return self._n

    @property
    def w(self) -> int:
        """The ones in a word."""
        return self._w

    @property
    def k(self) -> int:
        """The payload bits in a block."""
        return self._engine.payload_bits() if self._engine else 0

    @property
    def word_count(self) -> int:
        """C(n, w), or the length of a table of words. Ranks are below it."""
        return _binomial(self.n, self.w) if self._words is None else int(self._words.size) // self.n

    @property
    def method(self) -> str:
        """The method's name, or "codebook"."""
        return self._method

    @property
    def bitorder(self) -> BitOrder:
        """Whether a block's first bit is its least significant ("little") or its most ("big")."""
        return self._bitorder

    def encode(self, bits: ArrayLike, *, out: Bytes | None = None) -> Bytes:
        """Turn bits of shape (..., k) into words of shape (..., n).

        In a loop, give the last words as `out`: new memory can cost more than the coding.
        """
        payload, shape = self._pack(bits)
        words = _inputs.output(out, (*shape, self.n))
        if self._engine is None:
            words[...] = self._ranker.sole_word("slots")
        else:
            self._engine.encode("slots", math.prod(shape), payload, np.asarray(words).reshape(-1))
        return words

    def decode(self, words: ArrayLike) -> tuple[Bytes, Bytes]:
        """Turn words of shape (..., n) into bits of shape (..., k), and a `Verdict` for each."""
        coded, shape = _inputs.bits("words", words, self.n)
        if self._engine is None:
            return self._decode_sole_word("slots", coded, shape, Verdict.WRONG_WEIGHT)
        return self._unpack(*self._decode("slots", math.prod(shape), coded), shape)

    def encode_positions(self, bits: ArrayLike) -> NDArray[np.uint32]:
        """Like `encode`, to the ascending slots of the ones, of shape (..., w)."""
        payload, shape = self._pack(bits)
        if self._engine is None:
            return self.unrank_positions(np.zeros(shape, np.uint64))
        coded = self._encode("positions-u32", math.prod(shape), payload)
        return coded.view(np.uint32).reshape(*shape, self.w)

    def decode_positions(
        self, positions: ArrayLike, *, any_order: bool = False
    ) -> tuple[Bytes, Bytes]:
        """Like `decode`, from the slots of the ones. They must ascend, unless `any_order`."""
        coded, shape = _inputs.positions(positions, self.n, self.w, any_order)
        if self._engine is None:
            items = coded.view(np.uint32)
            return self._decode_sole_word("positions", items, shape, Verdict.MALFORMED_POSITIONS)
        return self._unpack(*self._decode("positions-u32", math.prod(shape), coded), shape)

    def encode_bytes(self, payload: Buffer, layout: str = "packed") -> Bytes:
        """Turn bytes into the bytes of words in one of the library's layouts.

        Zero bits fill the last block. The layouts are "packed", "packed-msb", "rows", "rows-msb",
        "slots", "positions-u16", "positions-u32" and "masks-u64".
        """
        data = _inputs.raw("payload", payload)
        blocks = -(-8 * data.size // self._core.payload_bits())
        if missing := self._payload_size(blocks) - data.size:
            data = np.pad(data, (0, missing))
        return self._encode(layout, blocks, data)

    def decode_bytes(self, coded: Buffer, size: int, layout: str = "packed") -> tuple[bytes, Bytes]:
        """Undo `encode_bytes` for a payload of `size` bytes. Also gives a `Verdict` a block."""
        data, size = _inputs.raw("coded", coded), _inputs.count("size", size, 2**56)
        blocks = -(-8 * size // self._core.payload_bits())
        if data.size != (needed := self._core.coded_size(layout, blocks)):
            raise ValueError(f"{size} bytes of payload take {needed} of words, not {data.size}")
        payload, verdicts = self._decode(layout, blocks, data)
        return payload[:size].tobytes(), verdicts

    def decode_soft(
        self, samples: ArrayLike, nearest: bool = False, *, smaller_is_one: bool = False
    ) -> tuple[Bytes, Bytes, NDArray[np.float32]]:
        """Turn samples of shape (..., n) into bits, verdicts and margins.

        The w strongest samples are the ones. If they are no codeword, `nearest` looks for the
        likeliest that is. A margin is how much stronger a word's weakest one is than its strongest
        zero. Integers of over 16 bits are read as float64, and a masked sample as NaN.
        """
        flat, shape = _inputs.samples(samples, self.n)
        margins = np.empty(math.prod(shape), np.float32)
        payload = np.empty(self._payload_size(margins.size), np.uint8)
        verdicts = self._core.decode_soft(
            bool(smaller_is_one), bool(nearest), flat, payload, margins
        )
        return *self._unpack(payload, verdicts, shape), margins.reshape(shape)

    def demap(
        self,
        samples: ArrayLike,
        scale: ArrayLike = 1.0,
        exact: bool = False,
        priors: ArrayLike | None = None,
        positive_is_zero: bool = False,
        listed: bool = False,
    ) -> NDArray[np.float32]:
        """Turn samples of shape (..., n) into a log-likelihood ratio for each bit.

        `scale * sample` is a slot's log-likelihood ratio for a one. The scale is a number, or on a
        fading channel an array that broadcasts to (..., 1). `priors` are ratios that are known
        already, in a shape that broadcasts to (..., k), and each is left out of its own bit's
        result. Positive means one, unless `positive_is_zero`. A block with a NaN, or with a masked
        sample, gives zeros.

        By default it takes the best of all the codewords, which needs k <= 16, and `exact` sums
        over them instead. `listed` scores only a few likely words, which serves any k and gives
        approximate ratios. Priors never make those larger than the samples alone could.
        """
        flat, shape = _inputs.samples(samples, self.n)
        scaled, factor, too_large = _inputs.scaled(flat, shape, scale)
        kind = bool(exact), bool(positive_is_zero), bool(listed)
        if kind not in self._demappers:
            self._demappers[kind] = _core.Demapper(self._core, *kind)
        llrs = np.empty((*shape, self.k), np.float32)
        known = None if priors is None else _inputs.priors(priors, llrs.shape)
        demapper = self._demappers[kind]
        demapper.demap(scaled, factor, known, llrs.reshape(-1))
        for block, own_scale in too_large.items():
            slots = slice(block * self.n, (block + 1) * self.n)
            bits = slice(block * self.k, (block + 1) * self.k)
            own_priors = None if known is None else known[bits]
            demapper.demap(flat[slots], own_scale, own_priors, llrs.reshape(-1)[bits])
        return llrs

    def rank(
        self, words: ArrayLike, *, dtype: DTypeLike | None = None, missing: int | None = None
    ) -> NDArray[Any]:
        """Find each word's place among all C(n, w), in the order that the method names.

        The ranks are uint64 if every rank of the code fits, and Python integers otherwise. Another
        `dtype` must hold them all. A bad word raises, unless there is a `missing` rank to give it.
        """
        return self._ranker.rank("slots", words, dtype, missing)

    def unrank(self, ranks: ArrayLike) -> Bytes:
        """Undo `rank`."""
        return self._ranker.unrank("slots", ranks)

    def rank_masks(
        self, masks: ArrayLike, *, dtype: DTypeLike | None = None, missing: int | None = None
    ) -> NDArray[Any]:
        """Like `rank`, from integers in which slot s is the bit of value 2**s."""
        return self._ranker.rank("masks", masks, dtype, missing)

    def unrank_masks(self, ranks: ArrayLike, *, dtype: DTypeLike | None = None) -> NDArray[Any]:
        """Undo `rank_masks`. The masks are uint64 for n <= 64, and Python integers otherwise."""
        return self._ranker.unrank("masks", ranks, dtype)

    def rank_limbs(
        self, limbs: ArrayLike, *, dtype: DTypeLike | None = None, missing: int | None = None
    ) -> NDArray[Any]:
        """Like `rank_masks`, from masks in pieces of 64 bits, the lowest first.

        The shape is (..., ceil(n / 64)). It is far quicker than Python's integers.
        """
        return self._ranker.rank("limbs", limbs, dtype, missing)

    def unrank_limbs(self, ranks: ArrayLike) -> NDArray[np.uint64]:
        """Undo `rank_limbs`."""
        return self._ranker.unrank("limbs", ranks)

    def rank_positions(
        self, positions: ArrayLike, *, dtype: DTypeLike | None = None, missing: int | None = None
    ) -> NDArray[Any]:
        """Like `rank`, from the slots of the ones in any order, of shape (..., w)."""
        return self._ranker.rank("positions", positions, dtype, missing)

    def unrank_positions(self, ranks: ArrayLike, *, dtype: DTypeLike | None = None) -> NDArray[Any]:
        """Undo `rank_positions`. The slots ascend, and are uint32 by default."""
        return self._ranker.unrank("positions", ranks, dtype)

    def rank_counts(
        self, counts: ArrayLike, *, dtype: DTypeLike | None = None, missing: int | None = None
    ) -> NDArray[Any]:
        """Like `rank`, from multisets: counts of shape (..., n - w + 1) that add up to w.

        With their items in ascending order, item i is the one in the slot of its own index plus i.
        """
        return self._ranker.rank("counts", counts, dtype, missing)

    def unrank_counts(self, ranks: ArrayLike, *, dtype: DTypeLike | None = None) -> NDArray[Any]:
        """Undo `rank_counts`. The counts are uint32 by default."""
        return self._ranker.unrank("counts", ranks, dtype)

    def pack_ranks(self, words: ArrayLike, *, masks: bool = False) -> bytes:
        """Store words of shape (..., n), or `masks`, as ranks that are each as wide as the last."""
        return self._ranker.pack("masks" if masks else "slots", words)

    def unpack_ranks(self, data: Buffer, count: int, *, masks: bool = False) -> NDArray[Any]:
        """Undo `pack_ranks` for `count` words, which come in the shape (count, n) or as `masks`."""
        ranks, count = _inputs.raw("data", data), _inputs.count("count", count, 2**56)
        return self._ranker.unpack("masks" if masks else "slots", ranks, count)

    def _decode_sole_word(
        self, form: Form, items: NDArray[Any], shape: Shape, fault: Verdict
    ) -> tuple[Bytes, Bytes]:
        word = self._ranker.sole_word(form)
        is_bad = (items.reshape(*shape, word.size) != word).any(-1)
        return np.empty((*shape, 0), np.uint8), np.where(is_bad, fault, 0).astype(np.uint8)

    def _payload_size(self, blocks: int) -> int:
        return -(-blocks * self.k // 8)

    def _pack(self, bits: ArrayLike) -> tuple[Bytes, Shape]:
        flat, shape = _inputs.bits("bits", bits, self.k)
        return np.packbits(flat, bitorder=self._bitorder), shape

    def _unpack(self, payload: Bytes, verdicts: Bytes, shape: Shape) -> tuple[Bytes, Bytes]:
        bits = np.unpackbits(payload, count=verdicts.size * self.k, bitorder=self._bitorder)
        return bits.reshape(*shape, self.k), verdicts.reshape(shape)

    def _encode(self, layout: str, blocks: int, payload: Bytes) -> Bytes:
        coded = np.empty(self._core.coded_size(layout, blocks), np.uint8)
        self._core.encode(layout, blocks, payload, coded)
        return coded

    def _decode(self, layout: str, blocks: int, coded: Bytes) -> tuple[Bytes, Bytes]:
        payload = np.empty(self._payload_size(blocks), np.uint8)
        return payload, self._core.decode(layout, blocks, coded, payload)
