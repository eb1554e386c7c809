"""Columns of evidence that are stored in another form than they are read in.

Most evidence is only ever read at a few positions. A column that is read whole is put together then, once.
"""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fraudlab.domain.transactions import Array, Arrays
from fraudlab.engine.workers import HERE, threads
from fraudlab.system.dense_codes import number_values
from fraudlab.system.scratch import scratch_array

_VALUES = ":values of "
_AT_ONCE = 2**17


class LazyColumn(NDArrayOperatorsMixin):
    """It stands in for a read-only array of one value for each row."""

    base, ndim = None, 1

    def __init__(self, size: int, dtype: np.dtype[Any]) -> None:
        self.shape, self.dtype = (size,), dtype
        self._whole: Array | None = None

    def at(self, positions: Any) -> Any:
        """Takes whatever an array can be indexed by."""
        raise NotImplementedError

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, positions: Any) -> Any:
        return self.at(positions) if self._whole is None else self._whole[positions]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if self._whole is None:
            whole = np.empty(self.shape, self.dtype)
            parts = [slice(start, start + _AT_ONCE) for start in range(0, len(whole), _AT_ONCE)]
            with threads() as pool:
                list(
                    (pool if len(parts) > 1 else HERE).map(
                        lambda at: np.copyto(whole[at], self.at(at)), parts
                    )
                )
            whole.flags.writeable = False
            self._whole = whole
        return np.array(self._whole, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        plain = (np.asarray(each) if isinstance(each, LazyColumn) else each for each in inputs)
        return getattr(ufunc, method)(*plain, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)


class CodedColumn(LazyColumn):
    """A column with few distinct values, as a table of those and a code of one or two bytes for each row."""

    def __init__(self, values: Array, codes: Array) -> None:
        super().__init__(len(codes), values.dtype)
        self._values, self._codes = values, codes

    def at(self, positions: Any) -> Any:
        return self._values.take(self._codes[positions], mode="clip")


def coded(evidence: Mapping[str, Array]) -> Arrays:
    """The arrays to store for this evidence. `decoded` gives it back to the last bit."""
    stored, codes = {}, scratch_array(max(map(len, evidence.values()), default=0), 0, np.uint16)
    for name, column in evidence.items():
        stored[name] = values = np.asarray(column)
        bits = values.view(np.int32 if values.itemsize == 4 else np.int64)
        if len(distinct := number_values(bits, codes, min(len(values) // 4, 2**16))):
            stored[name] = scratch_array(len(values), 0, np.uint8 if len(distinct) <= 2**8 else np.uint16)
            stored[name][:], stored[_VALUES + name] = codes, distinct.view(values.dtype)
    return stored


def decoded(stored: Mapping[str, Array]) -> Arrays:
    return {
        name: cast(Array, CodedColumn(stored[_VALUES + name], column)) if _VALUES + name in stored else column
        for name, column in stored.items()
        if not name.startswith(_VALUES)
    }
