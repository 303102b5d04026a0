"""The codec, on arrays of any leading shape."""

from __future__ import annotations

import enum
import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _inputs
from ._inputs import Shape

Bytes = NDArray[np.uint8]
Buffer = bytes | bytearray | memoryview | Bytes
BitOrder = Literal["little", "big"]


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
    def from_words(cls, words: ArrayLike, threads: int = 1, bitorder: BitOrder = "little") -> Codec:
        """Make a codec in which the number v encodes to `words[v]`, of shape (2**k, n)."""
        shape = np.shape(words)
        if len(shape) != 2:
            raise ValueError(f"a codebook must have the shape (2**k, n), not {shape}")
        n = shape[1]
        flat = _inputs.bits("words", words, n)[0].copy()
        codec = cls.__new__(cls)
        codec.__setstate__((n, int(flat[:n].sum()), "codebook", threads, bitorder, flat))
        return codec

    def __getstate__(self) -> tuple[Any, ...]:
        return self._n, self._w, self._method, self._threads, self._bitorder, self._words

    def __setstate__(self, state: tuple[int, int, str, int, BitOrder, Bytes | None]) -> None:
        n, w, self._method, threads, self._bitorder, self._words = state
        self._n, self._w = _inputs.count("n", n), _inputs.count("w", w)
        self._threads = _inputs.count("threads", threads)
        if self._bitorder not in ("little", "big"):
            raise ValueError(f"bitorder must be 'little' or 'big', not {self._bitorder!r}")
        is_big = self._bitorder == "big"
        self._core = _core.Codec(self._n, self._w, self._method, self._threads, is_big, self._words)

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
        return self._encode_slots(*self._pack(bits), out)

    def decode(self, words: ArrayLike) -> tuple[Bytes, Bytes]:
        """Turn words of shape (..., n) into bits of shape (..., k), and a `Verdict` for each."""
        coded, shape = _inputs.bits("words", words, self.n)
        return self._unpack(*self._decode("slots", math.prod(shape), coded), shape)

    def encode_positions(self, bits: ArrayLike) -> NDArray[np.uint32]:
        """Like `encode`, to the ascending slots of the ones, of shape (..., w)."""
        payload, shape = self._pack(bits)
        coded = self._encode("positions-u32", math.prod(shape), payload)
        return coded.view(np.uint32).reshape(*shape, self.w)

    def decode_positions(self, positions: ArrayLike) -> tuple[Bytes, Bytes]:
        """Like `decode`, from the ascending slots of the ones."""
        coded, shape = _inputs.positions(positions, self.n, self.w)
        return self._unpack(*self._decode("positions-u32", math.prod(shape), coded), shape)

    def encode_bytes(self, payload: Buffer, layout: str = "packed") -> Bytes:
        """Turn bytes into the bytes of words in one of the library's layouts.

        Zero bits fill the last block. The layouts are "packed", "packed-msb", "rows", "rows-msb",
        "slots", "positions-u16" and "positions-u32".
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
        zero. Integers of over 16 bits are read as float64.
        """
        flat, shape = _inputs.samples(samples, self.n)
        margins = np.empty(math.prod(shape), np.float32)
        payload = np.empty(self._payload_size(margins.size), np.uint8)
        verdicts = self._core.decode_soft(
            bool(smaller_is_one), bool(nearest), flat, payload, margins
        )
        return *self._unpack(payload, verdicts, shape), margins.reshape(shape)

    def rank(self, words: ArrayLike) -> NDArray[Any]:
        """Find each word's place among all C(n, w), in the order that the method names.

        The ranks are uint64 if every rank of the code fits, and Python integers otherwise.
        """
        size, (coded, shape) = self._core.rank_size(), _inputs.bits("words", words, self.n)
        ranks = np.empty((math.prod(shape), size), np.uint8)
        verdicts = self._core.decode(True, "slots", len(ranks), coded, ranks.reshape(-1))
        if verdicts.any():
            index = tuple(map(int, np.unravel_index(verdicts.argmax(), shape)))
            raise ValueError(f"the word at {index} does not have {self.w} ones")
        if size == 8:
            return ranks.view("<u8").reshape(shape)
        large = [int.from_bytes(rank.tobytes(), "little") for rank in ranks]
        return np.array(large, dtype=object).reshape(shape)

    def unrank(self, ranks: ArrayLike) -> Bytes:
        """Undo `rank`."""
        return self._encode_slots(*_inputs.ranks(ranks, self._core.rank_size()), as_ranks=True)

    def _payload_size(self, blocks: int) -> int:
        return -(-blocks * self.k // 8)

    def _pack(self, bits: ArrayLike) -> tuple[Bytes, Shape]:
        flat, shape = _inputs.bits("bits", bits, self.k)
        return np.packbits(flat, bitorder=self._bitorder), shape

    def _unpack(self, payload: Bytes, verdicts: Bytes, shape: Shape) -> tuple[Bytes, Bytes]:
        bits = np.unpackbits(payload, count=verdicts.size * self.k, bitorder=self._bitorder)
        return bits.reshape(*shape, self.k), verdicts.reshape(shape)

    def _encode_slots(
        self, numbers: Bytes, shape: Shape, out: Bytes | None = None, *, as_ranks: bool = False
    ) -> Bytes:
        words = _inputs.output(out, (*shape, self.n))
        self._core.encode(as_ranks, "slots", math.prod(shape), numbers, np.ravel(words))
        return words

    def _encode(self, layout: str, blocks: int, payload: Bytes) -> Bytes:
        coded = np.empty(self._core.coded_size(layout, blocks), np.uint8)
        self._core.encode(False, layout, blocks, payload, coded)
        return coded

    def _decode(self, layout: str, blocks: int, coded: Bytes) -> tuple[Bytes, Bytes]:
        payload = np.empty(self._payload_size(blocks), np.uint8)
        return payload, self._core.decode(False, layout, blocks, coded, payload)
