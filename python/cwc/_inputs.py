"""From what callers pass to the flat, contiguous arrays that the core takes."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Shape = tuple[int, ...]

_SAMPLE_TYPES = [np.dtype(name) for name in ("u1", "i1", "u2", "i2", "f4", "f8")]


def count(name: str, value: int, limit: int = 2**32) -> int:
    if not 0 <= (value := operator.index(value)) < limit:
        raise ValueError(f"{name} is {value}, which is out of range")
    return value


def _numbers(name: str, values: ArrayLike, last_axis: int) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be integers, booleans or floats, not {array.dtype}")
    if array.shape[-1:] != (last_axis,):
        raise ValueError(f"{name} must have the shape (..., {last_axis}), not {array.shape}")
    return array


def _flat(array: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def _refuse(name: str, rule: str, array: NDArray[Any], is_right: NDArray[np.bool_]) -> None:
    if not is_right.all():
        index = tuple(map(int, np.unravel_index(is_right.argmin(), array.shape)))
        raise ValueError(f"{name} must be {rule}, but there is {array[index]} at {index}")


def bits(name: str, values: ArrayLike, last_axis: int) -> tuple[NDArray[np.uint8], Shape]:
    array = _numbers(name, values, last_axis)
    is_bytes = array.dtype.itemsize == 1 and array.view(np.uint8).max(initial=0) <= 1
    if not is_bytes:
        _refuse(name, "0 or 1", array, (array == 0) | (array == 1))
    return _flat(array.view(np.uint8) if is_bytes else array, np.dtype("u1")), array.shape[:-1]


def positions(values: ArrayLike, n: int, w: int) -> tuple[NDArray[np.uint8], Shape]:
    array = _numbers("positions", values, w)
    if array.dtype.kind == "f":
        _refuse("positions", "whole numbers", array, array == np.floor(array))
    if array.dtype != np.uint32:
        # A cast could wrap a position that is out of range into one that is not.
        array = array.astype(np.float64).clip(-1, n)
        array[array < 0] = n
    return _flat(array, np.dtype("u4")).view(np.uint8), array.shape[:-1]


def samples(values: ArrayLike, n: int) -> tuple[NDArray[Any], Shape]:
    array = _numbers("samples", values, n)
    native = array.dtype.newbyteorder("=")
    return _flat(array, native if native in _SAMPLE_TYPES else np.dtype("f8")), array.shape[:-1]


def ranks(values: ArrayLike, size: int) -> tuple[NDArray[np.uint8], Shape]:
    # NumPy would make floats of a list that has integers on both sides of 2**63.
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if array.dtype.kind in "biu":
        _refuse("ranks", "0 or more", array, array >= 0)
        limbs = _flat(array, np.dtype("<u8"))
        if size > 8:
            limbs = _flat(np.pad(limbs[:, None], [(0, 0), (0, size // 8 - 1)]), limbs.dtype)
        return limbs.view(np.uint8), array.shape
    joined = b"".join(_rank_bytes(rank, size) for rank in array.reshape(-1).tolist())
    return np.frombuffer(joined, np.uint8), array.shape


def _rank_bytes(rank: object, size: int) -> bytes:
    # A larger float may have been rounded from another rank.
    if isinstance(rank, float | np.floating) and rank.is_integer() and abs(float(rank)) < 2**53:
        rank = int(rank)
    if not isinstance(rank, int | np.integer) or rank < 0:
        raise ValueError(f"ranks must be exact whole numbers, 0 or more, but there is {rank!r}")
    if int(rank).bit_length() > 8 * size:
        raise ValueError("a rank is C(n, w) or more")
    return int(rank).to_bytes(size, "little")


def output(out: NDArray[np.uint8] | None, shape: Shape) -> NDArray[np.uint8]:
    if out is None:
        return np.empty(shape, np.uint8)
    if not isinstance(out, np.ndarray) or out.dtype != np.uint8 or out.shape != shape:
        raise ValueError(f"out must be an array of uint8 with the shape {shape}")
    if not (out.flags.c_contiguous and out.flags.writeable):
        raise ValueError("out must be contiguous and writeable")
    return out


def raw(name: str, data: bytes | bytearray | memoryview | NDArray[np.uint8]) -> NDArray[np.uint8]:
    array = data if isinstance(data, np.ndarray) else np.asarray(memoryview(data))
    if array.dtype != np.uint8:
        raise ValueError(f"{name} must be bytes or an array of uint8, not of {array.dtype}")
    return _flat(array, array.dtype)
