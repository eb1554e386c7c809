"""Chargebacks and the schemes' ratios for each month, in the whole file or in each group of its payments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Self

import numpy as np

from fraudlab.disputes.book import DisputeBook, Reports
from fraudlab.disputes.forecast import Remaining
from fraudlab.disputes.limits import ECM, SCHEMES, VAMP, Limit, limits_on
from fraudlab.domain.clock import DAY, month_start, to_datetime
from fraudlab.domain.transactions import Array

Grouping = Callable[[Array], Array]
"""Gives a code of 0 or more for the payment at each position."""


@dataclass(frozen=True, eq=False)
class Monthly:
    """Each array has a place for each group's month with a payment or an event, by group and then by month."""

    group: Array
    month: Array
    """Counted from January 1970."""
    payments: Array
    amount: Array
    received: Array
    """The chargebacks that came in the month."""
    notices: Array
    """The fraud notices that came in it."""
    disputed: Array
    """The chargebacks on its payments so far."""
    disputed_amount: Array
    expected: Array
    """The final number of `disputed`, between `low` and `high`. NaN where there is no forecast."""
    low: Array
    high: Array
    vamp: Array
    ecm: Array

    def __len__(self) -> int:
        return len(self.month)

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(*(getattr(self, each.name)[chosen] for each in fields(self)))

    @property
    def rate(self) -> Array:
        return share(self.disputed, self.payments)

    @property
    def value_rate(self) -> Array:
        return share(self.disputed_amount, self.amount)

    def first_day(self, at: int) -> date:
        return to_datetime(month_start(self.month[at])).date()

    def standing(self, at: int, limits: Sequence[Limit]) -> str:
        """Which limits a month is over, and of which it reaches the ratio but not the count."""
        counts, said = {VAMP: self.received[at] + self.notices[at], ECM: self.received[at]}, list[str]()
        for scheme in SCHEMES:
            ratio = getattr(self, scheme)[at]
            if not ratio > 0:
                continue
            reached = [each for each in limits_on(self.first_day(at), scheme, limits) if ratio >= each.ratio]
            if over := [each for each in reached if counts[scheme] >= each.count]:
                said.insert(sum(each.startswith("over") for each in said), f"over {over[-1].name}")
            elif reached:
                said.append(f"{reached[0].name} by ratio, but under its count of {reached[0].count:,}")
        return "; ".join(said)


def share(part: Array, whole: Array) -> Array:
    """NaN where the whole is nothing."""
    return part / np.where(whole > 0, whole, np.nan)


def by_month(book: DisputeBook, grouping: Grouping | None = None) -> Monthly:
    rows, chargebacks, width = book.rows, book.chargebacks, max(len(book.months), 1)

    def keys(positions: Array, times: Array) -> Array:
        return (grouping(positions).astype(np.int64) if grouping else 0) * width + book.month_of(times)

    def as_received(reports: Reports) -> Array:
        return keys(reports.dated.position, reports.dated.time)

    paid, disputed = (keys(at, rows.time[at]) for at in (book.payments, chargebacks.position))
    came, noticed = as_received(chargebacks), as_received(book.notices)
    cells = np.unique(np.concatenate([paid, disputed, came, noticed]))
    group, place = np.divmod(cells, width)
    month = book.months[place]

    def total(where: Array, amounts: Array | None = None) -> Array:
        weights = None if amounts is None else np.nan_to_num(amounts)
        return np.bincount(np.searchsorted(cells, where), weights, len(cells))

    payments, received, notices, so_far = map(total, (paid, came, noticed, disputed))
    follows = np.append(False, (np.diff(group) == 0) & (np.diff(month) == 1))[: len(cells)]
    # Where no event has a date, a ratio of 0 would read as a clean month.
    vamp = share(received + notices, payments * bool(len(came) + len(noticed)))
    ecm = share(received, np.roll(payments, 1) * follows * bool(len(came)))
    dated = total(keys(chargebacks.dated.position, rows.time[chargebacks.dated.position]))
    expected, low, high = so_far + _remaining(book, group if grouping else None, place, payments, dated)
    return Monthly(
        group,
        month,
        payments,
        total(paid, book.exchange.spent(rows, book.payments)),
        received,
        notices,
        so_far,
        total(disputed, book.exchange.converted(rows, chargebacks.position, chargebacks.amount)),
        expected,
        low,
        high,
        vamp,
        ecm,
    )


def maturing(
    book: DisputeBook, monthly: Monthly, at: int, grouping: Grouping | None = None
) -> tuple[Array, Array]:
    """How a month's rate grew: the days from the month's start on which it rose, then today, and the rate by each."""
    dated, start = book.chargebacks.dated, month_start(monthly.month[at])
    own = book.months[book.month_of(book.rows.time[dated.position])] == monthly.month[at]
    if grouping:
        own &= grouping(dated.position) == monthly.group[at]
    days = (np.concatenate([[start], np.sort(dated.time[own]), [book.as_of]]) - start).clip(0) / DAY
    return days, np.arange(len(days)).clip(0, own.sum()) / monthly.payments[at]


def _remaining(book: DisputeBook, group: Array | None, month: Array, payments: Array, dated: Array) -> Array:
    if not (forecast := book.forecast):
        return np.full((len(Remaining._fields), len(month)), np.nan)
    found, at = np.zeros((len(Remaining._fields), len(month))), np.flatnonzero(payments)
    if group is None:
        found[:, at] = np.array(forecast.remaining(np.bincount(month[at], payments[at])))[:, month[at]]
    else:
        found[:, at] = forecast.remaining_in_groups(group[at], month[at], payments[at], dated[at])
    return found
