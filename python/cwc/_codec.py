"""The codec, on arrays of any leading shape."""

from __future__ import annotations

import enum
import math
import types
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _inputs
from ._inputs import Shape

Bytes = NDArray[np.uint8]
Buffer = bytes | bytearray | memoryview | Bytes
BitOrder = Literal["little", "big"]


_OWN_ATTRIBUTES = {"_n", "_w", "_method", "_threads", "_bitorder", "_words", "_any_count"}
_OWN_ATTRIBUTES |= {"_core", "_demappers"}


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
    significant.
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
        other = Codec.__new__(Codec)
        vars(other).update({name: getattr(self, name) for name in _OWN_ATTRIBUTES})
        other._w, other._demappers = _inputs.count("w", w), {}
        other._core = self._core.with_weight(other._w)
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
        self._core = _core.Codec(self._n, self._w, method, self._threads, bitorder == "big", book)
        self._demappers: dict[tuple[bool, bool, bool], _core.Demapper] = {}
        for name, value in added.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<cwc.Codec ({self.n},{self.w}) {self._method}, k={self.k}, {self._core.backend()}>"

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
        return self._core.payload_bits()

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
        self._core.encode("slots", math.prod(shape), payload, np.asarray(words).reshape(-1))
        return words

    def decode(self, words: ArrayLike) -> tuple[Bytes, Bytes]:
        """Turn words of shape (..., n) into bits of shape (..., k), and a `Verdict` for each."""
        coded, shape = _inputs.bits("words", words, self.n)
        return self._unpack(*self._decode("slots", math.prod(shape), coded), shape)

    def encode_positions(self, bits: ArrayLike) -> NDArray[np.uint32]:
        """Like `encode`, to the ascending slots of the ones, of shape (..., w)."""
        payload, shape = self._pack(bits)
        coded = self._encode("positions-u32", math.prod(shape), payload)
        return coded.view(np.uint32).reshape(*shape, self.w)

    def decode_positions(
        self, positions: ArrayLike, *, any_order: bool = False
    ) -> tuple[Bytes, Bytes]:
        """Like `decode`, from the slots of the ones. They must ascend, unless `any_order`."""
        coded, shape = _inputs.positions(positions, self.n, self.w, any_order)
        return self._unpack(*self._decode("positions-u32", math.prod(shape), coded), shape)

    def encode_bytes(self, payload: Buffer, layout: str = "packed") -> Bytes:
        """Turn bytes into the bytes of words in one of the library's layouts.

        Zero bits fill the last block. The layouts are "packed", "packed-msb", "rows", "rows-msb",
        "slots", "positions-u16", "positions-u32" and "masks-u64".
        """
        data = _inputs.raw("payload", payload)
        blocks = -(-8 * data.size // self.k)
        if missing := self._payload_size(blocks) - data.size:
            data = np.pad(data, (0, missing))
        return self._encode(layout, blocks, data)

    def decode_bytes(self, coded: Buffer, size: int, layout: str = "packed") -> tuple[bytes, Bytes]:
        """Undo `encode_bytes` for a payload of `size` bytes. Also gives a `Verdict` a block."""
        data, size = _inputs.raw("coded", coded), _inputs.count("size", size, 2**56)
        blocks = -(-8 * size // self.k)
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
        approximate ratios.
        """
        flat, shape = _inputs.samples(samples, self.n)
        flat, factor = _inputs.scaled(flat, shape, scale)
        kind = bool(exact), bool(positive_is_zero), bool(listed)
        if kind not in self._demappers:
            self._demappers[kind] = _core.Demapper(self._core, *kind)
        llrs = np.empty((*shape, self.k), np.float32)
        known = None if priors is None else _inputs.priors(priors, llrs.shape)
        self._demappers[kind].demap(flat, factor, known, llrs.reshape(-1))
        return llrs

    def rank(self, words: ArrayLike) -> NDArray[Any]:
        """Find each word's place among all C(n, w), in the order that the method names.

        The ranks are uint64 if every rank of the code fits, and Python integers otherwise.
        """
        return self._rank("slots", *_inputs.bits("words", words, self.n))

    def unrank(self, ranks: ArrayLike) -> Bytes:
        """Undo `rank`."""
        coded, shape = self._unrank("slots", ranks)
        return coded.reshape(*shape, self.n)

    def rank_masks(self, masks: ArrayLike) -> NDArray[Any]:
        """Like `rank`, from integers in which slot s is the bit of value 2**s."""
        layout, size = self._mask_format()
        coded, shape = _inputs.integers("masks", masks, size, f"under 2**{self.n}")
        if layout == "masks-u64":
            coded = coded.view("<u8").astype(np.uint64, copy=False).view(np.uint8)
        elif self.n % 8 and (strays := coded[size - 1 :: size] >> self.n % 8).any():
            index = _arrays.index_of(int(strays.nonzero()[0][0]), shape)
            raise ValueError(f"the mask at {index} has a one at or past slot {self.n}")
        return self._rank(layout, coded, shape)

    def unrank_masks(self, ranks: ArrayLike) -> NDArray[Any]:
        """Undo `rank_masks`. The masks are uint64 for n <= 64, and Python integers otherwise."""
        layout, size = self._mask_format()
        coded, shape = self._unrank(layout, ranks)
        return (coded.view(np.uint64) if self.n <= 64 else _large(coded, size)).reshape(shape)

    def rank_positions(self, positions: ArrayLike) -> NDArray[Any]:
        """Like `rank`, from the slots of the ones in any order, of shape (..., w)."""
        return self._rank("positions-u32", *_inputs.positions(positions, self.n, self.w, True))

    def unrank_positions(self, ranks: ArrayLike) -> NDArray[np.uint32]:
        """Undo `rank_positions`. The slots ascend."""
        coded, shape = self._unrank("positions-u32", ranks)
        return coded.view(np.uint32).reshape(*shape, self.w)

    def pack_ranks(self, words: ArrayLike) -> bytes:
        """Store words of shape (..., n) as ranks back to back, each as wide as the greatest."""
        coded, shape = _inputs.bits("words", words, self.n)
        data = np.empty(-(-math.prod(shape) * self._core.rank_bits() // 8), np.uint8)
        self._rank_into(data, "slots", coded, shape, are_packed=True)
        return data.tobytes()

    def unpack_ranks(self, data: Buffer, count: int) -> Bytes:
        """Undo `pack_ranks` for `count` words, which come in the shape (count, n)."""
        ranks, count = _inputs.raw("data", data), _inputs.count("count", count, 2**56)
        if ranks.size < (needed := -(-count * self._core.rank_bits() // 8)):
            raise ValueError(f"{count} ranks take {needed} bytes, but there are {ranks.size}")
        return self._words_of(ranks, "slots", (count,), are_packed=True).reshape(count, self.n)

    def _mask_format(self) -> tuple[str, int]:
        return ("masks-u64", 8) if self.n <= 64 else ("rows", -(-self.n // 8))

    def _rank(self, layout: str, coded: Bytes, shape: Shape) -> NDArray[Any]:
        size = self._core.rank_size()
        ranks = np.empty(math.prod(shape) * size, np.uint8)
        self._rank_into(ranks, layout, coded, shape, are_packed=False)
        return (ranks.view("<u8") if size == 8 else _large(ranks, size)).reshape(shape)

    def _rank_into(
        self, ranks: Bytes, layout: str, coded: Bytes, shape: Shape, *, are_packed: bool
    ) -> None:
        bad = self._core.rank(are_packed, layout, math.prod(shape), coded, ranks)
        if bad is None:
            return
        word = coded[self._core.coded_size(layout, bad) :]
        fault = f"does not have {self.w} ones"
        match self._decode(layout, 1, word)[1][0]:
            case Verdict.NOT_A_CODEWORD:
                fault = "is not in the codebook"
            case Verdict.MALFORMED_POSITIONS if layout == "masks-u64":
                fault = f"has a one at or past slot {self.n}"
            case Verdict.MALFORMED_POSITIONS:
                fault = f"has a position that is repeated, or not from 0 to {self.n - 1}"
        raise ValueError(f"the word at {_arrays.index_of(bad, shape)} {fault}")

    def _unrank(self, layout: str, ranks: ArrayLike) -> tuple[Bytes, Shape]:
        data, shape = _inputs.integers(
            "ranks", ranks, self._core.rank_size(), "in range, not C(n, w) or more"
        )
        return self._words_of(data, layout, shape, are_packed=False), shape

    def _words_of(self, ranks: Bytes, layout: str, shape: Shape, *, are_packed: bool) -> Bytes:
        coded = np.empty(self._core.coded_size(layout, math.prod(shape)), np.uint8)
        bad = self._core.unrank(are_packed, layout, math.prod(shape), ranks, coded)
        if bad is not None:
            fault = "C(n, w) or more" if self._words is None else "past the codebook's end"
            raise ValueError(f"the rank at {_arrays.index_of(bad, shape)} is {fault}")
        return coded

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


def _large(data: Bytes, size: int) -> NDArray[np.object_]:
    """Read little-endian numbers of `size` bytes as Python integers."""
    rows = data.reshape(-1, size)
    return np.array([int.from_bytes(row.tobytes(), "little") for row in rows], dtype=object)
