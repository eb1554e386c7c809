"""The payments that went through and the events on them, as they were known on one day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fraudlab.disputes.forecast import Forecast, forecast
from fraudlab.domain.clock import DAY, NEVER, end_of_day, month_start, months_of
from fraudlab.domain.events import EventKind, Events
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.labels import end_of_labels
from fraudlab.domain.transactions import Array, Transactions

LEAST_DATED = 5
"""With fewer dated chargebacks there is no forecast."""


def reported_through(rows: Transactions) -> int:
    """The end of the last day on whose payments a file gives an outcome, or `NEVER` if none does."""
    return NEVER if (last := end_of_labels(rows)) is None else end_of_day(last)


@dataclass(frozen=True, eq=False)
class Reports:
    """Events of one kind."""

    position: Array
    """Of each one's payment."""
    time: Array
    """When it came, or `NEVER` where no file says."""
    amount: Array
    """In the payment's currency."""

    @classmethod
    def of(cls, kind: EventKind, rows: Transactions, events: Events) -> Self:
        """An event that gives no amount, or gives it in another currency, is for the whole payment."""
        events = events[events.kind == kind]
        at = events.positions_in(rows)
        events, at = events[at >= 0], at[at >= 0]
        own = np.array([*rows.names["currency"], ""], object)[rows.currency[at]]
        given = ~np.isnan(events.amount) & ((events.currency == own) | (events.currency == "") | (own == ""))
        return cls(at, events.time, np.where(given, events.amount, abs(rows.settled_amount[at])))

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, chosen: Array) -> Self:
        return type(self)(self.position[chosen], self.time[chosen], self.amount[chosen])

    @property
    def dated(self) -> Self:
        return self[self.time < NEVER]

    def known_by(self, time: int, rows: Transactions) -> Self:
        """One with no date is taken to be known after the rows' label delay, as a label is."""
        paid = rows.time[self.position]
        return self[np.where(self.time < NEVER, np.maximum(self.time, paid), paid + rows.label_delay) <= time]


@dataclass(frozen=True, eq=False)
class DisputeBook:
    rows: Transactions
    exchange: Exchange
    as_of: int
    payments: Array
    """The positions of those that went through and were not voided."""
    chargebacks: Reports
    notices: Reports

    @classmethod
    def of(cls, rows: Transactions, events: Events, exchange: Exchange, as_of: int = NEVER) -> Self:
        """Nothing is known of the days after the last payment or event, so `as_of` goes no further than that."""
        last = end_of_day(int(events.time[events.time < NEVER].max(initial=rows.usual_span[1])))
        reports = (
            Reports.of(kind, rows, events).known_by(as_of, rows)
            for kind in (EventKind.CHARGEBACK, EventKind.FRAUD_NOTICE)
        )
        made = rows.spending & (rows.time <= as_of) & (rows.settled != 0)
        return cls(rows, exchange, min(as_of, last), np.flatnonzero(made), *reports)

    @cached_property
    def months(self) -> Array:
        """Those in which a payment was made or an event came, ascending."""
        paid = (self.rows.time[each.position] for each in (self.chargebacks, self.notices))
        times = [self._days[0] * DAY, *paid, self.chargebacks.dated.time, self.notices.dated.time]
        return np.unique(months_of(np.concatenate(times)))

    def month_of(self, times: Array) -> Array:
        """Places among `months`."""
        return np.searchsorted([month_start(each) for each in self.months], times, "right") - 1

    @cached_property
    def delays(self) -> Array:
        """In days, of the dated chargebacks."""
        dated = self.chargebacks.dated
        return (dated.time // DAY - self.rows.time[dated.position] // DAY).clip(0)

    @cached_property
    def forecast(self) -> Forecast | None:
        """Its months are the first of `months`, up to the last that has a payment."""
        days, payments = self._days
        if len(self.delays) < LEAST_DATED or not len(days):
            return None
        paid_on = np.searchsorted(days, self.rows.time[self.chargebacks.dated.position] // DAY).clip(
            0, len(days) - 1
        )
        return forecast(payments, self.month_of(days * DAY), self.as_of // DAY - days, paid_on, self.delays)

    @cached_property
    def _days(self) -> tuple[Array, Array]:
        """The days that have payments, and how many each has."""
        return np.unique(self.rows.time[self.payments] // DAY, return_counts=True)
