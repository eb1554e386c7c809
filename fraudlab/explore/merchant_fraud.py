"""Known fraud at each merchant, as of a given time."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from fraudlab.domain.clock import DAY, WEEK, weekday
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.explore.common_points import CommonPoint, common_points
from fraudlab.system.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class MerchantFraud:
    """The merchants that are suspected of a leak or have known fraud: the suspects first, then by frauds."""

    merchants: Array
    frauds: Array
    payments: Array
    suspects: dict[int, CommonPoint]


class Fate(Enum):
    EXPOSED = "Exposed here; no fraud known since"
    DEFRAUDED = "Paid here, and has had fraud since"
    FRAUD_HERE = "Known fraud at this merchant"


class Visit(NamedTuple):
    card: int
    time: int
    row: int
    fate: Fate


@dataclass(frozen=True, eq=False)
class MerchantHistory:
    mondays: Array
    payments: Array
    frauds: Array
    visits: list[Visit]
    """One for each card that is of interest here: the exposed first."""


def fraud_by_merchant(rows: Transactions, at: int, progress: Progress = silent) -> MerchantFraud:
    paid = rows.spending & (rows.time <= at) & (rows.merchant >= 0)
    size = len(rows.names["merchant"])
    payments = np.bincount(rows.merchant[paid], minlength=size)
    frauds = np.bincount(rows.merchant[paid & (rows.labels_known_by(at) == 1)], minlength=size)
    suspects = {point.merchant: point for point in common_points(rows, at, progress)}
    others = np.setdiff1d(np.flatnonzero(frauds), list(suspects))
    merchants = np.r_[list(suspects), others[np.argsort(-frauds[others], kind="stable")]].astype(np.int64)
    return MerchantFraud(merchants, frauds[merchants], payments[merchants], suspects)


def merchant_history(rows: Transactions, merchant: int, leak: CommonPoint | None, at: int) -> MerchantHistory:
    """Week by week, from the merchant's first payment."""
    own = rows[np.flatnonzero((rows.merchant == merchant) & rows.spending & (rows.time <= at))]
    first = int(own.day.min()) - weekday(int(own.day.min()))
    week, fraud = (own.day - first) // 7, own.labels_known_by(at) == 1
    payments = np.bincount(week)
    frauds = np.bincount(week[fraud], minlength=len(payments))

    def firsts(chosen: Array, fate: Fate) -> list[Visit]:
        part = own[chosen]
        return [Visit(int(part.card[i]), int(part.time[i]), int(part.row[i]), fate) for i in part.bounds[:-1]]

    visits = firsts(fraud, Fate.FRAUD_HERE)
    if leak:
        during = ~fraud & (own.time >= leak.start) & (own.time <= leak.end)
        hit = np.isin(own.card, rows.card[(rows.labels_known_by(at) == 1) & (rows.time >= leak.start)])
        visits[:0] = firsts(during & ~hit, Fate.EXPOSED) + firsts(during & hit, Fate.DEFRAUDED)
    return MerchantHistory(first * DAY + WEEK * np.arange(len(payments)), payments, frauds, visits)
