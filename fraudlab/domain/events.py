"""What happened to payments later: fraud notices, inquiries, chargebacks, and how the disputes ended."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import NamedTuple, Self

import numpy as np

from fraudlab.domain.clock import NEVER
from fraudlab.domain.transactions import Array, Transactions


class EventKind(StrEnum):
    FRAUD_NOTICE = "fraud notice"
    """An issuer's report of fraud that moves no money (TC40, SAFE), or a file's own fraud label."""
    INQUIRY = "inquiry"
    CHARGEBACK = "chargeback"
    WON = "won"
    LOST = "lost"


OUTCOMES = (EventKind.WON, EventKind.LOST)


class Event(NamedTuple):
    """One event. Its texts are "" where no file gave them."""

    row: int
    """The payment's number in `Transactions.row`."""
    kind: str
    time: int | None = None
    """When it was received."""
    amount: float | None = None
    currency: str = ""
    reason: str = ""
    outcome: str = ""
    """Whether the dispute was won or lost, as far as the files tell."""
    dispute: str = ""
    """The processor's reference for the dispute."""
    fraud: bool | None = None
    """Whether its reason means fraud. It is None in a file's event that gives no reason."""


@dataclass(frozen=True, eq=False)
class Events:
    """Events as columns, in the order in which they were received. Those with no date come last."""

    row: Array
    kind: Array
    """Texts, which compare equal to an `EventKind`."""
    time: Array
    """`NEVER` where no file gave a date."""
    amount: Array
    """In major units, and positive."""
    currency: Array
    reason: Array
    outcome: Array
    dispute: Array
    fraud: Array

    @classmethod
    def of(cls, events: Iterable[Event]) -> Self:
        listed = sorted(events, key=lambda each: (_when(each), each.row))
        texts = ("kind", "currency", "reason", "outcome", "dispute")
        return cls(
            row=np.array([each.row for each in listed], np.int64),
            time=np.array([_when(each) for each in listed], np.int64),
            amount=np.array([each.amount for each in listed], np.float64),
            fraud=np.array([bool(each.fraud) for each in listed], bool),
            **{name: np.array([str(getattr(each, name)) for each in listed], object) for name in texts},
        )

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(**{each.name: getattr(self, each.name)[chosen] for each in fields(self)})

    def positions_in(self, rows: Transactions) -> Array:
        """The position of each event's payment among these rows, or -1 where it is not among them."""
        at = np.flatnonzero(np.isin(rows.row, self.row))
        position = dict(zip(rows.row[at].tolist(), at.tolist(), strict=True))
        return np.array([position.get(row, -1) for row in self.row.tolist()], np.int64)


def merged_events(reported: Sequence[Event]) -> list[Event]:
    """One payment's events, each once, from what the files said of it in the order of their import.

    Overlapping exports repeat an event, and one file may know its date and another its reason. A chargeback or a
    fraud notice for which no file gives a reason counts as fraud.

    >>> said = [Event(1, "chargeback", 50), Event(1, "chargeback", 40, reason="13.1", fraud=False), Event(1, "won")]
    >>> [(each.kind, each.time, each.outcome, each.fraud) for each in merged_events(said)]
    [('chargeback', 40, 'won', False), ('won', None, 'won', False)]
    """
    events: list[Event] = []
    for event in reported:
        same = [at for at, known in enumerate(events) if known.kind == event.kind and _agree(known, event)]
        if same:
            events[same[0]] = _combined(events[same[0]], event)
        else:
            events.append(event)
    events = [_with_its_dispute(event, events) for event in events]
    # A fraud label with neither date nor reason adds nothing to a report of the same fraud.
    bare = [
        each
        for each in events
        if each.kind == EventKind.FRAUD_NOTICE and each.time is None and not each.reason
    ]
    others = [each for each in events if each not in bare]
    return others if any(each.fraud for each in others) else events


def fraud_reports(filed: Sequence[tuple[Event, bool]], label: int) -> list[Event]:
    """The events that make a payment fraud. `filed` says of each whether it stood on the payment's own row.

    `label` is the latest that such a row gave, and 0 takes back what stood there before.
    """
    events = merged_events([event for event, own in filed if not (own and label == 0)])
    return [each for each in events if each.fraud]


def _when(event: Event) -> int:
    return NEVER if event.time is None else event.time


def _agree(one: Event, other: Event) -> bool:
    """Whether two events may be of one dispute."""
    if one.dispute and other.dispute:
        return one.dispute == other.dispute
    if None not in (one.fraud, other.fraud) and one.fraud != other.fraud:
        return False
    comparable = one.currency == other.currency and None not in (one.amount, other.amount)
    return not comparable or one.amount == other.amount


def _combined(earlier: Event, later: Event) -> Event:
    """The first date stands, and otherwise the later file's word."""
    priced = earlier if later.amount is None else later
    explained = later if later.reason and (later.fraud is not None or not earlier.reason) else earlier
    return earlier._replace(
        time=min(earlier, later, key=_when).time,
        amount=priced.amount,
        currency=priced.currency,
        reason=explained.reason,
        fraud=explained.fraud,
        outcome=later.outcome or earlier.outcome,
        dispute=later.dispute or earlier.dispute,
    )


def _with_its_dispute(event: Event, events: Sequence[Event]) -> Event:
    """The event with the outcome of its dispute, and with a yes or no on fraud."""
    if event.kind == EventKind.FRAUD_NOTICE:
        return event._replace(fraud=event.fraud is not False)
    steps = [each for each in events if each.kind != EventKind.FRAUD_NOTICE and _agree(each, event)]
    ends = [each for each in steps if each.kind in OUTCOMES]
    ended = max(ends[::-1], key=lambda each: each.time or 0).kind if ends else event.outcome
    said = [each.fraud for each in (event, *steps) if each.fraud is not None]
    return event._replace(
        outcome=event.kind if event.kind in OUTCOMES else ended,
        fraud=said[0] if said else any(each.kind == EventKind.CHARGEBACK for each in steps),
    )
