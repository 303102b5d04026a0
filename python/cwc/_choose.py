"""Choosing a code."""

import math
from dataclasses import dataclass, field

from . import _core
from ._inputs import count


@dataclass(frozen=True)
class CodeInfo:
    """What one method makes of one code."""

    n: int
    w: int
    k: int
    """The payload bits in a block."""
    best_k: int
    """The most that any method could carry."""
    efficiency: float
    """k / n, as a share of the most that long words of this duty cycle can carry."""
    # These follow from the others, so they take no part in comparisons.
    method_efficiency: float = field(default=math.nan, compare=False)
    """k, as a share of log2 C(n, w). This is what the method loses."""
    length_efficiency: float = field(default=math.nan, compare=False)
    """`efficiency` / `method_efficiency`. This is what any code so short loses."""


def describe(n: int, w: int, method: str = "dissection") -> CodeInfo:
    """Describe a code without building its tables."""
    return CodeInfo(*_core.describe(method, count("n", n), count("w", w)))


def search(duty: float, max_n: int = 1024, method: str = "dissection") -> CodeInfo:
    """Find the method's best code with about this share of ones."""
    return CodeInfo(*_core.search(method, duty, count("max_n", max_n)))
