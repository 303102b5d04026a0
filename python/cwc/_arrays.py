"""From anything like an array to a plain one, without losing a mask or a digit on the way."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def refuse(name: str, rule: str, array: NDArray[Any], is_right: NDArray[np.bool_]) -> None:
    """Raise for the first item that is not right."""
    if not is_right.all():
        index = index_of(int(is_right.argmin()), array.shape)
        raise ValueError(f"{name} must be {rule}, but there is {array[index]!s} at {index}")


def index_of(flat_index: int, shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(flat_index, shape)))


def numbers(name: str, values: object, *, missing_is_nan: bool = False) -> NDArray[Any]:
    """Give booleans, integers or floats. A masked or missing value is refused, or becomes NaN."""
    array = _plain(name, values, missing_is_nan)
    if array.dtype == object and array.size == 0:
        # An empty list would lose the shape.
        array = array.astype(np.uint8)
    elif array.dtype == object:
        # pandas gives these for its nullable columns.
        array = np.array(_plain(name, array.tolist(), missing_is_nan))
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be integers, booleans or floats, not {array.dtype}")
    return array


def whole_numbers(name: str, values: object) -> NDArray[Any]:
    """Give whole numbers, as Python's own where NumPy's might not hold them."""
    if isinstance(values, list | tuple | range):
        # NumPy would make floats of a list that has integers on both sides of 2**63.
        array = np.array([_exact(name, value) for value in values], dtype=object)
    else:
        array = _plain(name, values, missing_is_nan=False)
        if array.dtype == object:
            array = np.array([_exact(name, item) for item in array.flat], object).reshape(
                array.shape
            )
    if array.dtype.kind == "f":
        check_whole(name, array)
    elif array.dtype.kind not in "biuO":
        raise ValueError(f"{name} must be whole numbers, not {array.dtype}")
    elif array.dtype == object and not all(isinstance(item, int) for item in array.flat):
        raise ValueError(f"{name} must have rows of equal length")
    return array


def check_whole(name: str, floats: NDArray[Any]) -> None:
    # A larger float may have been rounded from another number.
    bits = min(np.finfo(floats.dtype).nmant + 1, 64)
    is_exact = (floats == np.floor(floats)) & (np.abs(floats) < floats.dtype.type(2) ** bits)
    refuse(name, f"whole numbers, and as {floats.dtype} under 2**{bits}", floats, is_exact)


def _exact(name: str, value: object) -> object:
    if isinstance(value, int):
        return value
    if isinstance(value, list | tuple | range | float | np.ndarray | np.generic):
        array = whole_numbers(name, value)
        return _integers(array.tolist()) if array.dtype.kind == "f" else array.tolist()
    if _is_missing(value):
        raise _missing(name)
    raise ValueError(f"{name} must be whole numbers, but there is {value!r}")


def _integers(floats: Any) -> object:  # noqa: ANN401
    return list(map(_integers, floats)) if isinstance(floats, list) else int(floats)


def widened(values: Any) -> Any:  # noqa: ANN401
    """Give float32 for the short floats that NumPy does not know, such as bfloat16."""
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype):
        is_foreign = dtype.type.__module__ != "numpy" and np.can_cast(dtype, np.float32)
        return values.astype(np.float32) if is_foreign else values
    is_tensor = str(dtype).startswith(("torch.bfloat", "torch.float8"))
    return values.float() if is_tensor else values


def _plain(name: str, values: object, missing_is_nan: bool) -> NDArray[Any]:
    if hasattr(values, "toarray"):
        raise ValueError(f"{name} must be a dense array: call .toarray() on a sparse one")
    return np.asarray(_unmasked(name, values, missing_is_nan))


def _has_nulls(values: Any) -> bool:  # noqa: ANN401
    """Tell whether a nullable column lacks a value, which would reach NumPy as a mere NaN."""
    if hasattr(values, "isna"):
        columns = [column for _, column in values.items()] if values.ndim > 1 else [values]
        return any(not isinstance(part.dtype, np.dtype) and part.isna().any() for part in columns)
    count = getattr(values, "null_count", 0)
    return bool(np.any(count() if callable(count) else count))


def _unmasked(name: str, values: object, missing_is_nan: bool) -> object:
    """NumPy drops a mask in silence, even that of an array in a list."""
    if isinstance(values, list | tuple):
        if set(map(type, values)) <= {bool, int, float}:
            return values
        return [_unmasked(name, item, missing_is_nan) for item in values]
    if not missing_is_nan and _has_nulls(values):
        raise _missing(name)
    if not (
        np.ma.is_masked(values) if isinstance(values, np.ma.MaskedArray) else _is_missing(values)
    ):
        return values
    if not missing_is_nan:
        raise _missing(name)
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(np.result_type(values.dtype, np.float32)), np.nan)
    return np.nan


def _is_missing(value: object) -> bool:
    return value is None or type(value).__name__ == "NAType"


def _missing(name: str) -> ValueError:
    return ValueError(f"{name} must have no masked or missing values: fill or drop them first")
