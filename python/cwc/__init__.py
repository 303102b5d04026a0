"""Constant-weight coding: payload bits to words of n bits with exactly w ones, and back.

>>> codec = Codec(4, 2, "lexicographic")
>>> codec.encode([[0, 0], [1, 1]]).tolist()
[[1, 1, 0, 0], [0, 1, 1, 0]]
"""

from ._choose import CodeInfo, describe, search
from ._codec import Codec, Verdict
from ._core import VERSION

__version__ = VERSION

__all__ = ["CodeInfo", "Codec", "Verdict", "describe", "search"]
