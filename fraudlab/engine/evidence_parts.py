"""Evidence in two parts by time, so that a new day writes only the recent part and copies none of the old.

Rows are sorted by card, so each day's new rows lie scattered among the old ones. A `SplicedColumn` therefore looks
each position up in one part or the other. Most evidence is only ever read at a few positions. A column that is read
whole is put together then, once.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fraudlab.domain.transactions import Array, Arrays, absent, is_absent


@dataclass(frozen=True, eq=False)
class Split:
    """How some rows divide at a day: into those that a base run has too, and the recent ones."""

    days: Array
    """The day of each row."""
    first_recent: int
    base: str
    """The name of the run whose evidence is the old part."""
    base_days: Array

    @cached_property
    def is_recent(self) -> Array:
        return self.days >= self.first_recent

    @cached_property
    def recent(self) -> Array:
        """The positions of the recent rows."""
        return np.flatnonzero(self.is_recent)

    @cached_property
    def in_base(self) -> Array | slice:
        """Where the old rows lie in the base run."""
        whole = len(self.base_days) == len(self.days) - len(self.recent)
        return slice(None) if whole else np.flatnonzero(self.base_days < self.first_recent)

    def places(self, positions: Array) -> tuple[Array, Array]:
        """Which of these positions are recent, and each one's place in its own part."""
        recent, recent_before = self.is_recent[positions], self._recent_before[positions]
        old = np.where(recent, 0, positions - recent_before)
        return recent, np.where(
            recent, recent_before, old if isinstance(self.in_base, slice) else self.in_base[old]
        )

    @cached_property
    def _recent_before(self) -> Array:
        steps = np.diff(self.recent, prepend=-1, append=len(self.days) - 1)
        return np.repeat(np.arange(len(steps), dtype=np.int32), steps)


class SplicedColumn(NDArrayOperatorsMixin):
    """It stands in for a read-only array of one value for each row."""

    base, ndim = None, 1

    def __init__(self, split: Split, old: Array, recent: Array) -> None:
        self.split, self.old, self.recent = split, old, recent
        self.dtype, self.shape = recent.dtype, split.days.shape
        self._whole: Array | None = None

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, at: Any) -> Any:
        if self._whole is not None:
            return self._whole[at]
        if isinstance(at, slice):
            positions = np.arange(*at.indices(len(self)))
        elif (positions := np.asarray(at)).dtype.kind not in "iu" or (positions < 0).any():
            return np.asarray(self)[at]
        recent, places = self.split.places(np.atleast_1d(positions))
        found = self.old[np.where(recent, 0, places)]
        found[recent] = self.recent[places[recent]]
        return found if positions.ndim else found[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if self._whole is None:
            whole = np.empty(self.shape, self.dtype)
            whole[~self.split.is_recent], whole[self.split.recent] = self.old[self.split.in_base], self.recent
            whole.flags.writeable = False
            self._whole = whole
        return np.array(self._whole, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        plain = (np.asarray(each) if isinstance(each, SplicedColumn) else each for each in inputs)
        return getattr(ufunc, method)(*plain, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)


def spliced(split: Split, old: Arrays, recent: Arrays) -> Arrays:
    """Every column that either part has. A part that lacks one has NaN there."""

    def part(arrays: Arrays, name: str, size: int) -> Array:
        kind = (old[name] if name in old else recent[name]).dtype.type
        return arrays[name] if name in arrays else absent(kind, np.nan, size)

    sizes = len(split.base_days), len(split.recent)
    return {
        name: cast(Array, SplicedColumn(split, part(old, name, sizes[0]), part(recent, name, sizes[1])))
        for name in old | recent
    }


def recent_parts(evidence: Mapping[str, object]) -> tuple[Split, Arrays] | None:
    """What must be stored of evidence that `spliced` made, or None for evidence of plain arrays."""
    columns = {name: each for name, each in evidence.items() if isinstance(each, SplicedColumn)}
    if not columns:
        return None
    split = next(iter(columns.values())).split
    return split, {name: each.recent for name, each in columns.items() if not is_absent(each.recent)}
