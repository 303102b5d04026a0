"""From what callers pass to the flat, contiguous arrays that the core takes."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import refuse

Shape = tuple[int, ...]
#: An array, and where a lenient reader was used, which of its items were right.
Checked = tuple[NDArray[Any], NDArray[np.bool_] | None]

_SAMPLE_TYPES = [np.dtype(name) for name in ("u1", "i1", "u2", "i2", "f4", "f8")]


def count(name: str, value: int, limit: int = 2**32) -> int:
    if not 0 <= (value := operator.index(value)) < limit:
        raise ValueError(f"{name} is {value}, which is out of range")
    return value


def with_rows(name: str, array: NDArray[Any], length: int) -> NDArray[Any]:
    if array.shape[-1:] != (length,):
        raise ValueError(f"{name} must have the shape (..., {length}), not {array.shape}")
    return array


def _rows(
    name: str, values: ArrayLike, length: int, *, missing_is_nan: bool = False
) -> NDArray[Any]:
    array = _arrays.numbers(name, _arrays.widened(values), missing_is_nan=missing_is_nan)
    return with_rows(name, array, length)


def flat(array: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def slots(name: str, values: ArrayLike, length: int, *, is_lenient: bool) -> Checked:
    """Give bytes of 0 and 1."""
    array = _rows(name, values, length)
    if array.dtype.itemsize == 1 and array.view(np.uint8).max(initial=0) <= 1:
        return array.view(np.uint8), None
    ones = np.asarray(array == 1)
    is_right = ones | (array == 0)
    if not is_lenient:
        refuse(name, "0 or 1", array, is_right)
    return ones.view(np.uint8), is_right if is_lenient else None


def bits(name: str, values: ArrayLike, last_axis: int) -> tuple[NDArray[np.uint8], Shape]:
    array = slots(name, values, last_axis, is_lenient=False)[0]
    return flat(array, array.dtype), array.shape[:-1]


def small_integers(name: str, values: ArrayLike, length: int, limit: int) -> NDArray[Any]:
    """Give integers. A float that is negative, or not under `limit`, becomes `limit`."""
    array = with_rows(name, _arrays.numbers(name, values), length)
    if array.dtype.kind != "f":
        return array.view(np.uint8) if array.dtype.kind == "b" else array
    # NumPy 1 would round the limit to the array's own type.
    wide = array.astype(np.promote_types(array.dtype, np.float64))
    is_outside = (wide < 0) | (wide >= limit)
    _arrays.check_whole(name, np.where(is_outside, array.dtype.type(0), array))
    return np.where(is_outside, limit, wide).astype(np.uint32)


def positions(
    values: ArrayLike, n: int, w: int, any_order: bool
) -> tuple[NDArray[np.uint8], Shape]:
    array = small_integers("positions", values, w, n)
    if array.dtype != np.uint32 and not 0 <= array.min(initial=0) <= int(array.max(initial=0)) < n:
        # A cast could wrap a position that is out of range into one that is not.
        array = np.minimum(array.astype(np.uint64), np.uint64(n))
    if any_order:
        array = array.astype(np.uint32)
        array.sort(axis=-1)
    return flat(array, np.dtype("u4")).view(np.uint8), array.shape[:-1]


def samples(values: ArrayLike, n: int) -> tuple[NDArray[Any], Shape]:
    array = _rows("samples", values, n, missing_is_nan=True)
    native = array.dtype.newbyteorder("=")
    if native in _SAMPLE_TYPES:
        return flat(array, native), array.shape[:-1]
    with np.errstate(over="ignore", under="ignore"):
        doubles = array.astype(np.float64)
    if array.dtype.itemsize > 8:
        is_kept = (np.isinf(doubles) == np.isinf(array)) & ((doubles == 0) == (array == 0))
        refuse("samples", "within the range of float64", array, is_kept)
    return flat(doubles, doubles.dtype), array.shape[:-1]


def priors(values: ArrayLike, shape: Shape) -> NDArray[np.float32]:
    array = _rows("priors", values, shape[-1])
    try:
        array = np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"priors must fit the shape {shape}, not be {array.shape}") from None
    # One that is too large for a float32 becomes a certainty.
    with np.errstate(over="ignore"):
        return flat(array, np.dtype("f4"))


def scaled(
    values: NDArray[Any], shape: Shape, scale: ArrayLike
) -> tuple[NDArray[Any], float, dict[int, float]]:
    """Give samples and one scale for them all. Those of blocks that differ go into the samples.

    A block whose samples would then overflow gets zeros. The last result has the scale of each such
    block, by its index, so that it can be done alone.
    """
    given, limits = np.asanyarray(_arrays.widened(scale)), np.finfo(np.float32)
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
        return values, scales.item(), {}
    try:
        scales = np.broadcast_to(scales, (*shape, 1)).reshape(-1, 1)
    except ValueError:
        raise ValueError(f"scale must fit the shape {(*shape, 1)}, not be {scales.shape}") from None
    if values.size == 0:
        return values, 1.0, {}
    blocks = values.reshape(len(scales), -1)
    with np.errstate(all="ignore"):
        products = blocks * scales
    too_large = {}
    if not np.isfinite(products).all():
        # An infinity with a scale of 0 is no certainty.
        products[np.isinf(blocks) & (scales == 0)] = 0
        overflows = (np.isinf(products) & np.isfinite(blocks)).any(axis=1)
        products[overflows] = 0
        too_large = {int(block): scales[block].item() for block in np.flatnonzero(overflows)}
    return products.reshape(-1), 1.0, too_large


def limbs(name: str, values: ArrayLike, count: int, too_large: str, *, is_lenient: bool) -> Checked:
    """Give each whole number as `count` limbs, along a new last axis."""
    array, is_right = _arrays.whole_numbers(name, values), None
    if array.dtype == object or (array.dtype.kind not in "bu" and array.min(initial=0) < 0):
        is_positive = np.asarray(array >= 0)
        fits = np.asarray(array >> 64 * count == 0) if array.dtype == object else is_positive
        if is_lenient:
            array, is_right = np.where(fits, array, 0), fits
        else:
            refuse(name, "0 or more", array, is_positive)
            refuse(name, too_large, array, fits)
    if array.dtype == object:
        joined = b"".join(number.to_bytes(8 * count, "little") for number in array.flat)
        return np.frombuffer(joined, "<u8").reshape(*array.shape, count), is_right
    # None is negative, so signed ones need no copy.
    lowest = (array.view("<u8") if array.dtype == "<i8" else np.asarray(array, "<u8"))[..., None]
    if count == 1:
        return lowest, is_right
    return np.pad(lowest, [(0, 0)] * array.ndim + [(0, count - 1)]), is_right


def integers(
    name: str, values: ArrayLike, size: int, too_large: str
) -> tuple[NDArray[np.uint8], Shape]:
    """Give little-endian numbers of `size` bytes, which is a multiple of 8."""
    array = limbs(name, values, size // 8, too_large, is_lenient=False)[0]
    return flat(array, array.dtype).view(np.uint8), array.shape[:-1]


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
    return flat(array, array.dtype)
