"""What a user can set, and one frozen choice of values for all of it."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from difflib import get_close_matches
from enum import IntEnum
from typing import Any, Self

import numpy as np

from fraudlab.domain.errors import SettingError

_TRUTH = {
    "on": True,
    "yes": True,
    "true": True,
    "1": True,
    "off": False,
    "no": False,
    "false": False,
    "0": False,
}


Earlier = tuple[tuple[int, float], ...]
"""A setting's earlier values, the oldest first: the last time at which each holds, and the value."""


class Needs(IntEnum):
    """The work that a changed setting calls for."""

    DECIDE = 0
    RESCORE = 1
    RETRAIN = 2


@dataclass(frozen=True)
class Setting:
    """A number within a range, a switch or a text, according to the type of its `paper` value."""

    key: str
    label: str
    paper: float | bool | str
    """The value in the paper preset."""
    help: str
    low: float = 0
    high: float = 1
    step: float = 0.01
    unit: str = ""
    """Follows the number. With "%" or "of 100", the value is a share and is shown times 100."""
    logarithmic: bool = False
    ours: float | bool | None = None
    """The value in the calibrated presets, where that differs from the paper's and training does not set it."""
    calibrated: tuple[float, float] | None = None
    """The range within which training sets it to an alert budget."""
    needs: Needs = Needs.DECIDE
    in_presets: bool = True
    """False for a fact about the business, which choosing a preset leaves as it is."""
    check: Callable[[str], str] = str
    """For a text: gives it in its tidy form, or raises a `SettingError`."""

    @property
    def shown_times(self) -> int:
        """What the value is multiplied by wherever a person sees it."""
        return 100 if self.unit in ("%", "of 100") else 1

    def place_of(self, values: Any) -> Any:
        """Where values lie along the range, from 0 to 1."""
        values = np.clip(values, self.low, self.high)
        if self.logarithmic:
            return np.log(values / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def value_at(self, place: float) -> float:
        """The inverse of `place_of`, rounded to the step."""
        low, high = self.low, self.high
        value = low * (high / low) ** place if self.logarithmic else low + place * (high - low)
        return min(max(round(round(value / self.step) * self.step, 9), low), high)

    def parse(self, value: object) -> float | bool | str:
        """`value`, which may be text from a command line, as this setting's own type."""
        if isinstance(self.paper, str):
            return self.check(str(value))
        if isinstance(self.paper, bool):
            if str(value).lower() not in _TRUTH:
                raise SettingError(f'{self.key} is a switch: give on or off, not "{value}".')
            return _TRUTH[str(value).lower()]
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        whole = isinstance(self.paper, int)
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise SettingError(f'{self.key} takes {kind} from {self.low:g} to {self.high:g}, not "{value}".')
        return int(number) if whole else number


class Settings(Mapping[str, Any]):
    """A checked value for each declared setting. It starts as the paper preset and never changes.

    A threshold that training calibrated has another value for the rows that an earlier training judges.
    """

    def __init__(self, declared: Iterable[Setting], values: Mapping[str, object] | None = None) -> None:
        self._earlier: dict[str, Earlier] = {}
        self._by_time: dict[str, Callable[[str], Any]] = {}
        self.declared = {setting.key: setting for setting in declared}
        self._values = {key: setting.paper for key, setting in self.declared.items()}
        for key, value in (values or {}).items():
            if key not in self.declared:
                close = get_close_matches(key, self.declared, n=1)
                hint = f"Did you mean {close[0]}?" if close else "`fraudlab settings WS` lists them."
                raise SettingError(f'There is no setting "{key}". {hint}')
            self._values[key] = self.declared[key].parse(value)

    def __getitem__(self, key: str) -> Any:
        return self._by_time[key](key) if key in self._by_time else self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        """As `Mapping` has it, but quick enough for every move of a slider."""
        if isinstance(other, Settings):
            return self._values == other._values and self._earlier == other._earlier
        return self._values == other

    def changed(self, values: Mapping[str, object]) -> Self:
        """A value that differs from the present one holds at all times."""
        new = type(self)(self.declared.values(), {**self._values, **values})
        new._earlier = {key: each for key, each in self._earlier.items() if new[key] == self[key]}
        return new

    def with_earlier(self, earlier: Mapping[str, Earlier]) -> Self:
        new = copy(self)
        new._earlier = {key: each for key, each in earlier.items() if any(v != self[key] for _, v in each)}
        return new

    def fixed(self, *keys: str) -> Self:
        """With these settings' present values holding at all times."""
        return self.with_earlier({key: each for key, each in self._earlier.items() if key not in keys})

    def earlier(self, key: str) -> Earlier:
        return self._earlier.get(key, ())

    def at(self, time: Any) -> Self:
        """As they hold at a time. For an array of times, a value that has not always held is an array too."""
        if not self._earlier:
            return self
        new = self.with_earlier({})
        place = functools.cache(lambda ends: np.searchsorted(ends, time))

        def value(key: str) -> Any:
            ends, values = zip(*self._earlier[key], strict=True)
            found = np.array([*values, self[key]])[place(ends)]
            return found if np.ndim(time) else float(found)

        # An array is made only when it is asked for, since a slider's move needs few of them.
        new._by_time = dict.fromkeys(self._earlier, value)
        return new

    def needing(self, needs: Needs) -> dict[str, Any]:
        """The values of the settings that call for exactly this work."""
        return {key: value for key, value in self._values.items() if self.declared[key].needs == needs}

    def differences(self, other: Mapping[str, Any]) -> set[str]:
        keys = {key for key, value in self._values.items() if other.get(key) != value}
        if isinstance(other, Settings):
            keys |= {key for key, _ in self._earlier.items() ^ other._earlier.items()}
        return keys
