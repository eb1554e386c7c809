"""Evidence in two parts by time, so that a new day writes only the recent part and copies none of the old.

Rows are sorted by card, so each day's new rows lie scattered among the old ones. A `SplicedColumn` therefore looks
each position up in one part or the other.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from fraudlab.domain.transactions import Array, Arrays, absent, is_absent
from fraudlab.engine.lazy_columns import LazyColumn

_FEW = 1000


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
    def is_old(self) -> Array:
        return self.days < self.first_recent

    @cached_property
    def recent(self) -> Array:
        """The positions of the recent rows."""
        return np.flatnonzero(~self.is_old)

    @cached_property
    def in_base(self) -> Array | slice:
        """Where the old rows lie in the base run."""
        whole = len(self.base_days) == len(self.days) - len(self.recent)
        return slice(None) if whole else np.flatnonzero(self.base_days < self.first_recent)

    def places(self, positions: Array) -> tuple[Array, Array, Array]:
        """For these positions: their places in the old part, which of them are recent, and those in the recent part."""
        asked, answer = self._last[0]
        if asked is not positions:
            recent, recent_before = np.flatnonzero(~self.is_old[positions]), self._recent_before(positions)
            old = positions - recent_before
            old[recent] = 0
            answer = (
                old if isinstance(self.in_base, slice) else self.in_base[old],
                recent,
                recent_before[recent],
            )
            if not positions.flags.writeable:
                self._last[0] = positions, answer
        return answer

    def _recent_before(self, positions: Array) -> Array:
        return np.searchsorted(self.recent, positions) if len(positions) < _FEW else self._counts[positions]

    @cached_property
    def _counts(self) -> Array:
        steps = np.diff(self.recent, prepend=-1, append=len(self.days) - 1)
        return np.repeat(np.arange(len(steps), dtype=np.int32), steps)

    @cached_property
    def _last(self) -> list[Any]:
        """Many columns are read at the same positions. If those cannot change, they are looked up once."""
        return [(None, None)]


class SplicedColumn(LazyColumn):
    def __init__(self, split: Split, old: Array, recent: Array) -> None:
        super().__init__(len(split.days), recent.dtype)
        self.split, self.old, self.recent = split, old, recent

    def at(self, positions: Any) -> Any:
        if isinstance(positions, slice):
            start, stop, step = positions.indices(len(self))
            if step == 1:
                return self._between(start, max(start, stop))
            positions = np.arange(start, stop, step)
        at = np.asarray(positions)
        if at.dtype.kind not in "iu" or at.ndim > 1 or at.min(initial=0) < 0:
            return np.asarray(self)[positions]
        old, recent, among_recent = self.split.places(np.atleast_1d(at))
        found = self.old[old]
        found[recent] = self.recent[among_recent]
        return found if at.ndim else found[0]

    def _between(self, start: int, stop: int) -> Array:
        split, found = self.split, np.empty(stop - start, self.dtype)
        first, last = np.searchsorted(split.recent, [start, stop])
        old = slice(start - first, stop - last)
        found[split.is_old[start:stop]] = self.old[
            old if isinstance(split.in_base, slice) else split.in_base[old]
        ]
        found[split.recent[first:last] - start] = self.recent[first:last]
        return found


def spliced(split: Split, old: Arrays, recent: Arrays, names: Collection[str] | None = None) -> Arrays:
    """Every column that either part has, or those among the `names`. A part that lacks one has NaN there."""

    def part(arrays: Arrays, name: str, size: int) -> Array:
        kind = (old[name] if name in old else recent[name]).dtype.type
        return arrays[name] if name in arrays else absent(kind, np.nan, size)

    sizes = len(split.base_days), len(split.recent)
    return {
        name: cast(Array, SplicedColumn(split, part(old, name, sizes[0]), part(recent, name, sizes[1])))
        for name in old | recent
        if names is None or name in names
    }


def recent_parts(evidence: Mapping[str, object]) -> tuple[Split, Arrays] | None:
    """What must be stored of evidence that `spliced` made, or None for evidence of plain arrays."""
    columns = {name: each for name, each in evidence.items() if isinstance(each, SplicedColumn)}
    if not columns:
        return None
    split = next(iter(columns.values())).split
    return split, {name: each.recent for name, each in columns.items() if not is_absent(each.recent)}
