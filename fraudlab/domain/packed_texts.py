"""A long list of texts that costs nothing until one of them is read."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import overload

import numpy as np

from fraudlab.domain.fields import Array

END = "\n"
"""It ends each text. The importer leaves no line break inside one."""

SEARCHED_AT_ONCE = 20_000
"""One call on all the texts would keep the interpreter from the window's thread for too long."""


class PackedTexts(Sequence[str]):
    """Texts as one run of UTF-8 bytes, which may be mapped from disk.

    >>> texts = PackedTexts(np.frombuffer("café\\nbar\\n".encode(), np.uint8))
    >>> len(texts), texts[0], texts[-1]
    (2, 'café', 'bar')
    """

    def __init__(self, data: Array, ends: Array | None = None) -> None:
        self.data = data
        self.ends = np.flatnonzero(data == ord(END)) if ends is None else ends

    def __len__(self) -> int:
        return len(self.ends)

    @overload
    def __getitem__(self, position: int) -> str: ...
    @overload
    def __getitem__(self, position: slice) -> list[str]: ...
    def __getitem__(self, position: int | slice) -> str | list[str]:
        if isinstance(position, slice):
            return [self[at] for at in range(len(self))[position]]
        at = range(len(self))[position]
        return self.data[self.ends[at - 1] + 1 if at else 0 : self.ends[at]].tobytes().decode()

    def __iter__(self) -> Iterator[str]:
        return iter(self.data.tobytes().decode().split(END)[:-1])

    def containing(self, folded: str) -> Array:
        """True for each text that holds this one, which must be in `casefold` form."""
        found = np.zeros(len(self), bool)
        for first in range(0, len(self), SEARCHED_AT_ONCE):
            ends = self.ends[first : first + SEARCHED_AT_ONCE]
            block = (
                self.data[self.ends[first - 1] + 1 if first else 0 : ends[-1]].tobytes().decode().casefold()
            )
            if folded in block:
                found[first : first + len(ends)] = [folded in text for text in block.split(END)]
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.data.tobytes())
