"""Arrays of records, which Python and compiled code both read by field name."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

Array = Any
Record = Any
"""mypy cannot check a record's fields, so these two only say which is meant."""

_CACHE_LINES = 256  # bytes


def record_type(floats: str = "", ints: str = "") -> np.dtype[np.void]:
    """The type of a record with these fields, whose names are separated by spaces."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in ints.split()]
    return np.dtype(fields, align=True)


def records(shape: int | tuple[int, int], dtype: DTypeLike) -> Array:
    """A zeroed array, with margins so that no other thread writes to its cache lines."""
    margin = 1 + _CACHE_LINES // np.dtype(dtype).itemsize
    size = shape[0] * shape[1] if isinstance(shape, tuple) else shape
    return np.zeros(size + 2 * margin, dtype)[margin:-margin].reshape(shape)


def record(dtype: np.dtype[np.void], **values: float) -> Record:
    """One record, which is zero but for the `values`."""
    one = records(1, (np.record, dtype))
    one[0] = tuple(values.pop(name, 0) for name in dtype.names or ())
    assert not values, values
    return one[0]
