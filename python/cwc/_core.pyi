from typing import Any

import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]
_Words = tuple[str, int, bool, _Bytes]
_Info = tuple[int, int, int, int, float, float, float]

VERSION: str

class Codec:
    def __init__(
        self,
        n: int,
        w: int,
        method: str,
        threads: int,
        msb_first: bool,
        book: tuple[_Bytes, bool] | None,
    ) -> None: ...
    def with_weight(self, w: int) -> Codec: ...
    def payload_bits(self) -> int: ...
    def backend(self) -> str: ...
    def rank_size(self) -> int: ...
    def coded_size(self, layout: str, blocks: int) -> int: ...
    def rank_bits(self) -> int: ...
    def encode(self, layout: str, blocks: int, payload: _Bytes, coded: _Bytes) -> None: ...
    def decode(self, layout: str, blocks: int, coded: _Bytes, payload: _Bytes) -> _Bytes: ...
    def rank(
        self, are_packed: bool, blocks: int, words: _Words, ranks: _Bytes, flags: _Bytes | None
    ) -> int | None: ...
    def unrank(self, are_packed: bool, blocks: int, ranks: _Bytes, words: _Words) -> int | None: ...
    def decode_soft(
        self,
        smaller_is_one: bool,
        nearest: bool,
        samples: NDArray[Any],
        payload: _Bytes,
        margins: NDArray[np.float32],
    ) -> _Bytes: ...

class Demapper:
    def __init__(self, codec: Codec, exact: bool, positive_is_zero: bool, listed: bool) -> None: ...
    def demap(
        self,
        samples: NDArray[Any],
        scale: float,
        priors: NDArray[np.float32] | None,
        llrs: NDArray[np.float32],
    ) -> None: ...

def describe(method: str, n: int, w: int) -> _Info: ...
def search(method: str, duty: float, max_n: int) -> _Info: ...
