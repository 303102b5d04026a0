"""From what callers pass to the flat, contiguous arrays that the core takes."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import refuse

Shape = tuple[int, ...]

_SAMPLE_TYPES = [np.dtype(name) for name in ("u1", "i1", "u2", "i2", "f4", "f8")]


def count(name: str, value: int, limit: int = 2**32) -> int:
    if not 0 <= (value := operator.index(value)) < limit:
        raise ValueError(f"{name} is {value}, which is out of range")
    return value


def _rows(
    name: str, values: ArrayLike, length: int, *, missing_is_nan: bool = False
) -> NDArray[Any]:
    array = _arrays.numbers(name, values, missing_is_nan=missing_is_nan)
    if array.shape[-1:] != (length,):
        raise ValueError(f"{name} must have the shape (..., {length}), not {array.shape}")
    return array


def _flat(array: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def bits(name: str, values: ArrayLike, last_axis: int) -> tuple[NDArray[np.uint8], Shape]:
    array = _rows(name, values, last_axis)
    is_bytes = array.dtype.itemsize == 1 and array.view(np.uint8).max(initial=0) <= 1
    if not is_bytes:
        refuse(name, "0 or 1", array, (array == 0) | (array == 1))
    return _flat(array.view(np.uint8) if is_bytes else array, np.dtype("u1")), array.shape[:-1]


def positions(
    values: ArrayLike, n: int, w: int, any_order: bool
) -> tuple[NDArray[np.uint8], Shape]:
    array = _rows("positions", values, w)
    if array.dtype.kind == "f":
        # Those that are out of range, however large, get a verdict.
        _arrays.check_whole("positions", np.where((array < 0) | (array >= np.float64(n)), 0, array))
    if (
        array.dtype != np.uint32
        and not 0 <= float(array.min(initial=0)) <= float(array.max(initial=0)) < n
    ):
        # A cast could wrap a position that is out of range into one that is not.
        array = np.where((array < 0) | (array >= np.float64(n)), np.float64(n), array)
    if any_order:
        array = array.astype(np.uint32)
        array.sort(axis=-1)
    return _flat(array, np.dtype("u4")).view(np.uint8), array.shape[:-1]


def samples(values: ArrayLike, n: int) -> tuple[NDArray[Any], Shape]:
    array = _rows("samples", values, n, missing_is_nan=True)
    native = array.dtype.newbyteorder("=")
    if native in _SAMPLE_TYPES:
        return _flat(array, native), array.shape[:-1]
    with np.errstate(over="ignore", under="ignore"):
        doubles = array.astype(np.float64)
    if array.dtype.itemsize > 8:
        is_kept = (np.isinf(doubles) == np.isinf(array)) & ((doubles == 0) == (array == 0))
        refuse("samples", "within the range of float64", array, is_kept)
    return _flat(doubles, doubles.dtype), array.shape[:-1]


def priors(values: ArrayLike, shape: Shape) -> NDArray[np.float32]:
    array = _rows("priors", values, shape[-1])
    try:
        array = np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"priors must fit the shape {shape}, not be {array.shape}") from None
    # One that is too large for a float32 becomes a certainty.
    with np.errstate(over="ignore"):
        return _flat(array, np.dtype("f4"))


def scaled(flat: NDArray[Any], shape: Shape, scale: ArrayLike) -> tuple[NDArray[Any], float]:
    """Give samples and one scale for them all. Those of blocks that differ go into the samples."""
    given, limits = np.asanyarray(scale), np.finfo(np.float32)
    if given.dtype.kind not in "biufO":
        raise TypeError(f"scale must be real numbers, not {given.dtype}")
    scales = np.ma.filled(given.astype(np.float64), np.nan)
    is_usable = (scales == 0) | ((limits.tiny <= abs(scales)) & (abs(scales) <= limits.max))
    if not is_usable.all():
        verb, value = "has" if scales.ndim else "is", scales[~is_usable][0]
        raise ValueError(
            f"scale {verb} {value}, but it must be finite and within the range of float32"
        )
    if scales.size == 1:
        return flat, scales.item()
    try:
        scales = np.broadcast_to(scales, (*shape, 1)).reshape(-1, 1)
    except ValueError:
        raise ValueError(f"scale must fit the shape {(*shape, 1)}, not be {scales.shape}") from None
    if flat.size == 0:
        return flat, 1.0
    blocks, greatest = flat.reshape(len(scales), -1), np.finfo(np.float64).max
    with np.errstate(all="ignore"):
        products = blocks * scales
    if not np.isfinite(products).all():
        # An overflow is no certainty, and nor is an infinity with a scale of 0.
        products = np.where(np.isfinite(blocks), products.clip(-greatest, greatest), products)
        products[np.isinf(blocks) & (scales == 0)] = 0
    return products.reshape(-1), 1.0


def integers(
    name: str, values: ArrayLike, size: int, too_large: str
) -> tuple[NDArray[np.uint8], Shape]:
    """Give little-endian numbers of `size` bytes, which is 8 or more."""
    array = _arrays.whole_numbers(name, values)
    if array.dtype == object:
        refuse(name, too_large, array, np.asarray(array >> 8 * size == 0))
        joined = b"".join(number.to_bytes(size, "little") for number in array.flat)
        return np.frombuffer(joined, np.uint8), array.shape
    # None is negative, so signed ones need no copy.
    unsigned = array.view("<u8") if array.dtype == "<i8" else array
    data = _flat(unsigned, np.dtype("<u8")).view(np.uint8)
    if size > 8:
        data = np.pad(data.reshape(-1, 8), [(0, 0), (0, size - 8)]).reshape(-1)
    return data, array.shape


def output(out: NDArray[np.uint8] | None, shape: Shape) -> NDArray[np.uint8]:
    if out is None:
        return np.empty(shape, np.uint8)
    if not isinstance(out, np.ndarray) or out.dtype != np.uint8 or out.shape != shape:
        raise ValueError(f"out must be an array of uint8 with the shape {shape}")
    if np.ma.is_masked(out):
        raise ValueError("out must be unmasked")
    if not (out.flags.c_contiguous and out.flags.writeable):
        raise ValueError("out must be contiguous and writeable")
    return out


def raw(name: str, data: bytes | bytearray | memoryview | NDArray[np.uint8]) -> NDArray[np.uint8]:
    array = _arrays.numbers(name, data if isinstance(data, np.ndarray) else memoryview(data))
    if array.dtype != np.uint8:
        raise ValueError(f"{name} must be bytes or an array of uint8, not of {array.dtype}")
    return _flat(array, array.dtype)
