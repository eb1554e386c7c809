"""Transactions as typed columns: the form in which every part of the program sees them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fraudlab.domain.clock import DAY, NEVER, period_of

Array = NDArray[Any]
Arrays = dict[str, Array]
UNKNOWN = -1
"""An absent code, or a yes-or-no value that the file does not give."""

DEFAULT_LABEL_DELAY = 7 * DAY

COLUMNS: Mapping[str, tuple[type[np.generic], float]] = {
    "row": (np.int64, 0),
    "card": (np.int32, 0),
    "time": (np.int64, 0),
    "timed": (np.bool_, True),
    "amount": (np.float64, 0),
    "currency": (np.int32, UNKNOWN),
    "merchant": (np.int32, UNKNOWN),
    "category": (np.int32, UNKNOWN),
    "city": (np.int32, UNKNOWN),
    "country": (np.int32, UNKNOWN),
    "latitude": (np.float32, np.nan),
    "longitude": (np.float32, np.nan),
    "address_match": (np.int8, UNKNOWN),
    "authenticated": (np.int8, UNKNOWN),
    "available_credit": (np.float64, np.nan),
    "luhn": (np.int8, UNKNOWN),
    "fraud": (np.int8, UNKNOWN),
    "verdict": (np.int8, UNKNOWN),
    "verdict_at": (np.int64, NEVER),
}
"""Each column's type, and what it holds where nothing is known."""

CODED = ("card", "currency", "merchant", "category", "city", "country")
"""The columns that hold positions in `Transactions.names`."""

_COMPARED_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Transactions:
    """Rows sorted by card, then time, then the order in which they were read.

    Columns are never written to. They may be mapped from disk, and an absent one takes no memory.
    """

    row: Array
    """The workspace's own number for the row. Negative for a tried or injected payment."""
    card: Array
    time: Array
    timed: Array
    """False where the file gave a date only."""
    amount: Array
    """In major units. Spending is positive; refunds and repayments are not."""
    currency: Array
    merchant: Array
    category: Array
    city: Array
    country: Array
    latitude: Array
    longitude: Array
    address_match: Array
    """1 where billing and shipping address agree, 0 where they differ."""
    authenticated: Array
    available_credit: Array
    """The credit left before this payment."""
    luhn: Array
    """1 where the full card number passed the Luhn test, 0 where it failed."""
    fraud: Array
    """The file's label. It becomes known `label_delay` seconds after the row's time."""
    verdict: Array
    """An analyst's label, known from `verdict_at`."""
    verdict_at: Array
    names: Mapping[str, Sequence[str]]
    """For each coded column, the text of each code. A code keeps its meaning for the life of a workspace."""
    label_delay: int = DEFAULT_LABEL_DELAY

    @classmethod
    def from_columns(cls, columns: Mapping[str, Array], names: Mapping[str, Sequence[str]]) -> Self:
        """From columns that are already coded and sorted. Those left out are absent."""
        size = len(columns["time"])
        filled = {
            name: np.asarray(columns[name], kind) if name in columns else _absent(name, size)
            for name, (kind, _) in COLUMNS.items()
        }
        return cls(
            **filled, names={name: names.get(name, ()) for name in CODED}, label_delay=DEFAULT_LABEL_DELAY
        )

    @classmethod
    def build(cls, known: Mapping[str, Sequence[str]] | None = None, /, **values: Any) -> Self:
        """From plain values in any order: text or None for coded columns, ISO text or seconds for times.

        A single value stands for a whole column. Text is coded by the `known` names, which grow as needed.
        """
        time = np.asarray(values.pop("time"))
        seconds = time if time.dtype.kind == "i" else time.astype("datetime64[s]").astype(np.int64)
        columns = {"time": seconds, "row": np.arange(1, len(time) + 1)}
        names = dict(known or {})
        for name, given in {"card": "card", **values}.items():
            column = np.broadcast_to(np.asarray(given, object if name in CODED else None), len(time))
            if name in CODED:
                column, names[name] = _encode(column, names.get(name, ()))
            columns[name] = column
        order = np.lexsort((columns["time"], columns["card"]))
        return cls.from_columns({name: column[order] for name, column in columns.items()}, names)

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | Array) -> Self:
        """The chosen rows. Positions must ascend, to keep the order."""
        if not isinstance(rows, slice) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        chosen: dict[str, Any] = {name: getattr(self, name)[rows] for name in self._present}
        size = len(self.time[rows])
        chosen.update({name: _absent(name, size) for name in COLUMNS if name not in chosen})
        return type(self)(**chosen, names=self.names, label_delay=self.label_delay)

    @cached_property
    def _present(self) -> list[str]:
        return [name for name in COLUMNS if not is_absent(getattr(self, name))]

    def columns(self) -> dict[str, Array]:
        """The columns that are not absent."""
        return {name: getattr(self, name) for name in self._present}

    def name(self, column: str, position: int) -> str:
        """The text of a coded column at one row, or "" where there is none."""
        code = getattr(self, column)[position]
        return self.names[column][code] if code >= 0 else ""

    def merged_with(self, extra: "Transactions") -> Self:
        """These rows and `extra`, which come last among equal times. `extra` must be built on these names."""
        present = self.columns().keys() | extra.columns().keys()
        joined = {name: np.concatenate([getattr(self, name), getattr(extra, name)]) for name in present}
        order = np.lexsort((joined["time"], joined["card"]))
        merged = self.from_columns({name: column[order] for name, column in joined.items()}, extra.names)
        return replace(merged, label_delay=self.label_delay)

    @cached_property
    def bounds(self) -> Array:
        """Where each card's rows start, and then the number of rows."""
        if not len(self):
            return np.zeros(1, np.int64)
        starts = []
        for first in range(1, len(self), _COMPARED_AT_ONCE):
            card = self.card[first - 1 : first + _COMPARED_AT_ONCE]
            starts.append(first + np.flatnonzero(card[1:] != card[:-1]))
        return np.concatenate([[0], *starts, [len(self)]])

    @cached_property
    def cards(self) -> Array:
        """The codes of the cards that have rows, in the order of `bounds`."""
        return self.card[self.bounds[:-1]]

    def rows_of(self, card: int) -> slice:
        start, stop = np.searchsorted(self.card, np.array([card, card + 1], self.card.dtype))
        return slice(int(start), int(stop))

    def batches(self, rows: int, cards: int) -> Iterator[slice]:
        """Runs of whole cards, each ending once it has so many rows or so many cards."""
        bounds, first = self.bounds, 0
        while first < len(bounds) - 1:
            last = min(int(np.searchsorted(bounds, bounds[first] + rows)), first + cards, len(bounds) - 1)
            yield slice(int(bounds[first]), int(bounds[last]))
            first = last

    @cached_property
    def span(self) -> tuple[int, int]:
        """The earliest and the latest time."""
        return (int(self.time.min()), int(self.time.max())) if len(self) else (0, 0)

    @property
    def day(self) -> Array:
        """Days since 1970."""
        return self.time // DAY

    @property
    def spending(self) -> Array:
        """True for payments, false for refunds and repayments."""
        return self.amount >= 0

    def paid_by(self, time: int) -> Array:
        """True for the payments made at or before `time`."""
        return self.spending & (self.time <= time)

    @cached_property
    def ends_day(self) -> Array:
        """True at each card's last payment of a day."""
        return self._ends_run(self.day)

    @cached_property
    def ends_period(self) -> Array:
        """True at each card's last payment of a period."""
        return self._ends_run(period_of(self.day)[1])

    def _ends_run(self, values: Array) -> Array:
        payments = np.flatnonzero(self.spending)
        values, card = values[payments], self.card[payments]
        ends = np.zeros(len(self), bool)
        ends[payments[:-1]] = (values[1:] != values[:-1]) | (card[1:] != card[:-1])
        ends[payments[-1:]] = True
        return ends

    def first_labels(self) -> tuple[Array, Array]:
        """The label that each row got first, from the file or from an analyst, and when."""
        filed_at = np.where(self.fraud >= 0, self.time + self.label_delay, NEVER)
        return np.where(self.verdict_at < filed_at, self.verdict, self.fraud), np.minimum(
            filed_at, self.verdict_at
        )

    def labels_known_by(self, time: int = NEVER - 1) -> Array:
        """The labels as they stood at `time`. An analyst's verdict overrules the file."""
        filed = np.where(self.time <= time - self.label_delay, self.fraud, np.int8(UNKNOWN))
        return np.where(self.verdict_at <= time, self.verdict, filed)

    def without_labels(self) -> Self:
        blank: dict[str, Any] = {
            name: _absent(name, len(self)) for name in ("fraud", "verdict", "verdict_at")
        }
        return replace(self, **blank)


def absent(kind: type[np.generic], blank: float, size: int) -> Array:
    """A column with nothing in it, which takes no memory."""
    return np.ndarray((size,), kind, np.array([blank], kind).tobytes(), strides=(0,))


def is_absent(column: Array) -> bool:
    return isinstance(column.base, bytes) and column.strides == (0,)


@lru_cache(256)
def _absent(name: str, size: int) -> Array:
    return absent(*COLUMNS[name], size)


def _encode(texts: Array, known: Sequence[str]) -> tuple[Array, list[str]]:
    codes = {text: code for code, text in enumerate(known)}
    column = [
        codes.setdefault(str(text), len(codes)) if text not in (None, "") else UNKNOWN for text in texts
    ]
    return np.array(column, np.int32), list(codes)
