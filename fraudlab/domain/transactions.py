"""Transactions as typed columns: the form in which every part of the program sees them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from fraudlab.domain.clock import DAY, NEVER, period_of
from fraudlab.domain.fields import CODED, FIELDS, UNKNOWN, Field, Fields, Kept, Kind
from fraudlab.domain.fields import Array as Array
from fraudlab.domain.stray_dates import usual_span

Arrays = dict[str, Array]
Names = Mapping[str, Sequence[str]]

CARD_BINS = "card bins"
"""Among the names, where any card has a BIN that its name does not show: each card's such BIN, or ""."""
DEFAULT_LABEL_DELAY = 7 * DAY

_COMPARED_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Transactions(Fields):
    """Rows sorted by card, then time, then the order in which they were read.

    A column's key is a field's name or a kept column's `key`. Columns are never written to. They may be mapped
    from disk, and an absent one takes no memory.
    """

    names: Names
    """For each column of text, the text of each code."""
    label_delay: int = DEFAULT_LABEL_DELAY
    kept: tuple[Kept, ...] = ()
    kept_values: Mapping[str, Array] = field(default_factory=dict)
    """By key. A kept column that is left out here is absent."""
    unlabelled: str = ""
    """What the user said that a payment with no label counts as: one of `labels.UNLABELLED`, or "" for a guess."""

    @classmethod
    def from_columns(cls, columns: Mapping[str, Array], names: Names, kept: Sequence[Kept] = ()) -> Self:
        """From columns that are already coded and sorted. Those left out are absent."""
        size = len(columns["time"])
        filled: dict[str, Any] = {
            name: np.asarray(columns[name], each.kind.dtype) if name in columns else _absent(each.kind, size)
            for name, each in FIELDS.items()
        }
        texts = (*CODED, *(each.key for each in kept if each.kind is Kind.TEXT))
        return cls(
            **filled,
            names={key: names.get(key, ()) for key in (*texts, *({CARD_BINS} & names.keys()))},
            kept=tuple(kept),
            kept_values={k.key: np.asarray(columns[k.key], k.kind.dtype) for k in kept if k.key in columns},
        )

    @classmethod
    def build(cls, known: Names | None = None, /, kept: Any = None, **values: Any) -> Self:
        """From plain values in any order: text or None for columns of text, ISO text or seconds for times.

        A single value stands for a whole column. Text is coded by the `known` names, which grow as needed.
        `kept` maps each `Kept` column to its values.
        """
        time = np.asarray(values.pop("time"))
        seconds = time if time.dtype.kind == "i" else time.astype("datetime64[s]").astype(np.int64)
        columns = {"time": seconds, "row": np.arange(1, len(time) + 1)}
        names, kept = dict(known or {}), kept or {}
        texts = {*CODED, *(each.key for each in kept if each.kind is Kind.TEXT)}
        for key, given in {"card": "card", **values, **{each.key: kept[each] for each in kept}}.items():
            column = np.broadcast_to(np.asarray(given, object if key in texts else None), len(time))
            if key in texts:
                column, names[key] = _encode(column, names.get(key, ()))
            columns[key] = column
        order = np.lexsort((columns["time"], columns["card"]))
        return cls.from_columns({key: column[order] for key, column in columns.items()}, names, tuple(kept))

    def with_columns(self, columns: Mapping[str, Array], names: Names | None = None) -> Self:
        """Other rows of the same workspace: with its kept columns and label delay, and by default its names."""
        rows = self.from_columns(columns, {**self.names, **(names or {})}, self.kept)
        return replace(rows, label_delay=self.label_delay, unlabelled=self.unlabelled)

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | Array) -> Self:
        """The chosen rows. Positions must ascend, to keep the order."""
        if not isinstance(rows, slice) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        chosen: dict[str, Any] = {name: getattr(self, name)[rows] for name in self._present}
        kept = {key: values[rows] for key, values in self.kept_values.items()}
        return type(self)(
            **(_absent_fields(len(chosen["time"])) | chosen),
            names=self.names,
            label_delay=self.label_delay,
            kept=self.kept,
            kept_values=kept,
            unlabelled=self.unlabelled,
        )

    @cached_property
    def _present(self) -> list[str]:
        return [name for name in FIELDS if not is_absent(getattr(self, name))]

    @cached_property
    def declared(self) -> Mapping[str, Field | Kept]:
        """Every column by its key, the absent ones too: the fields, and then the kept columns."""
        return {**FIELDS, **{each.key: each for each in self.kept}}

    @property
    def text_keys(self) -> list[str]:
        """The keys of the columns of text. `names` may also hold `CARD_BINS`, which is no column."""
        return [key for key in self.names if key != CARD_BINS]

    def column(self, key: str) -> Array:
        if key in FIELDS:
            return getattr(self, key)
        found = self.kept_values.get(key)
        return _absent(self.declared[key].kind, len(self)) if found is None else found

    def columns(self) -> dict[str, Array]:
        """The columns that are not absent, by key."""
        return {**{name: getattr(self, name) for name in self._present}, **self.kept_values}

    def name(self, key: str, position: int) -> str:
        """The text of a column at one row, or "" where there is none."""
        code = self.column(key)[position]
        return self.names[key][code] if code >= 0 else ""

    def merged_with(self, extra: "Transactions") -> Self:
        """These rows and `extra`, which come last among equal times. `extra` must be built on these names."""
        kept = (*self.kept, *(each for each in extra.kept if each.key not in self.declared))
        own, other = replace(self, kept=kept), replace(extra, kept=kept)
        present = own.columns().keys() | other.columns().keys()
        joined = {key: np.concatenate([own.column(key), other.column(key)]) for key in present}
        order = np.lexsort((joined["time"], joined["card"]))
        return own.with_columns({key: column[order] for key, column in joined.items()}, extra.names)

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

    def positions_of(self, cards: Array) -> Array:
        """Of all the rows of these cards. Both ascend."""
        parts = (self.rows_of(card) for card in cards.tolist())
        return np.concatenate([np.arange(0), *(np.arange(part.start, part.stop) for part in parts)])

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

    @cached_property
    def usual_span(self) -> tuple[int, int]:
        """As `span`, without stray dates. Splits, axes and rates go by this."""
        return usual_span(self.time) if len(self) else (0, 0)

    @property
    def day(self) -> Array:
        """Days since 1970."""
        return self.time // DAY

    @property
    def local_time(self) -> Array:
        """The time on the clock at each payment's own place. Habits, such as the usual hour, go by this."""
        if is_absent(self.clock_shift):
            return self.time
        return self.time + np.nan_to_num(self.clock_shift).astype(np.int64)

    @property
    def settled_amount(self) -> Array:
        """What each row came to in the end, which is its amount unless a later stage changed it."""
        if is_absent(self.settled):
            return self.amount
        return np.where(np.isnan(self.settled), self.amount, self.settled)

    @property
    def attempts(self) -> Array:
        """True for payments, whether they went through or were declined. False for refunds and repayments."""
        return self.amount >= 0

    @property
    def spending(self) -> Array:
        """True for the payments that went through."""
        return self.attempts if is_absent(self.declined) else self.attempts & (self.declined != 1)

    def paid_by(self, time: int) -> Array:
        """True for the payments made at or before `time`."""
        return self.spending & (self.time <= time)

    @cached_property
    def ends_day(self) -> Array:
        """True at each card's last payment of a day."""
        return self._ends_run(lambda day: day)

    @cached_property
    def ends_period(self) -> Array:
        """True at each card's last payment of a period."""
        first, last = (time // DAY for time in self.span)
        periods = period_of(np.arange(first, last + 1))[1]
        return self._ends_run(lambda day: periods.take(day - first))

    def _ends_run(self, run_of: Callable[[Array], Array]) -> Array:
        ends = np.zeros(len(self), bool)
        for cards in self.batches(_COMPARED_AT_ONCE // 10, len(self)):
            batch = self[cards]
            payments = slice(None) if (spending := batch.spending).all() else np.flatnonzero(spending)
            if len(card := batch.card[payments]):
                run = run_of(batch.time[payments] // DAY)
                ends[cards][payments] = np.append((run[1:] != run[:-1]) | (card[1:] != card[:-1]), True)
        return ends

    @property
    def filed_at(self) -> Array:
        """When the file's label became known: on its report date, or else `label_delay` after the payment."""
        due = self.time + self.label_delay
        if is_absent(self.reported):
            return due
        return np.where(self.reported < NEVER, np.maximum(self.reported, self.time), due)

    def first_labels(self) -> tuple[Array, Array]:
        """The label that each row got first, from the file or from an analyst, and when."""
        filed_at = np.where(self.fraud >= 0, self.filed_at, NEVER)
        label = np.where(self.verdict_at < filed_at, self.verdict, self.fraud)
        return label, np.minimum(filed_at, self.verdict_at)

    def first_frauds(self) -> tuple[Array, Array]:
        """The positions of the rows whose first label was fraud, and when that became known."""
        labelled = np.flatnonzero((self.fraud == 1) | (self.verdict == 1))
        label, known_at = self[labelled].first_labels()
        return labelled[label == 1], known_at[label == 1]

    def labels_known_by(self, time: int = NEVER - 1) -> Array:
        """The labels as they stood at `time`. An analyst's verdict overrules the file."""
        filed = np.where(self.filed_at <= time, self.fraud, np.int8(UNKNOWN))
        return np.where(self.verdict_at <= time, self.verdict, filed)

    def without_labels(self) -> Self:
        labels = ("fraud", "reported", "report_reason", "verdict", "verdict_at")
        blank: dict[str, Any] = {name: _absent(FIELDS[name].kind, len(self)) for name in labels}
        return replace(self, **blank)


def absent(kind: type[np.generic], blank: float, size: int) -> Array:
    """A column with nothing in it, which takes no memory."""
    return np.ndarray((size,), kind, np.array([blank], kind).tobytes(), strides=(0,))


def is_absent(column: Array) -> bool:
    return isinstance(column.base, bytes) and column.strides == (0,)


@lru_cache(256)
def _absent(kind: Kind, size: int) -> Array:
    return absent(kind.dtype, kind.blank, size)


@lru_cache(256)
def _absent_fields(size: int) -> dict[str, Any]:
    return {name: _absent(each.kind, size) for name, each in FIELDS.items()}


def _encode(texts: Array, known: Sequence[str]) -> tuple[Array, list[str]]:
    codes = {text: code for code, text in enumerate(known)}
    column = [
        codes.setdefault(str(text), len(codes)) if text not in (None, "") else UNKNOWN for text in texts
    ]
    return np.array(column, np.int32), list(codes)
