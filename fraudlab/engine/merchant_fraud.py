"""The fraud known at each merchant as of some time."""

from dataclasses import dataclass

import numpy as np

from fraudlab.clock import DAY, WEEK, weekday
from fraudlab.transactions import Array, Transactions


@dataclass(frozen=True)
class MerchantTotals:
    """One entry for each merchant that has had a payment, those with the most known fraud first."""

    merchant: Array
    payments: Array
    frauds: Array
    defrauded_cards: Array
    fraud_amount: Array
    last_fraud: Array
    """The time of the latest known fraud. It means nothing where there is none."""


@dataclass(frozen=True)
class MerchantWeeks:
    """One entry a week, from the merchant's first payment on."""

    monday: Array
    """The week's first second."""
    payments: Array
    frauds: Array


def merchant_totals(rows: Transactions, at: int) -> MerchantTotals:
    paid = rows.spending & (rows.time <= at) & (rows.merchant >= 0)
    fraud = rows[paid & (rows.labels_known_by(at) == 1)]
    payments = np.bincount(rows.merchant[paid])
    size = len(payments)
    frauds = np.bincount(fraud.merchant, minlength=size)
    pairs = np.unique((fraud.merchant.astype(np.int64) << 32) + fraud.card)
    last = np.full(size, rows.span[0])
    np.maximum.at(last, fraud.merchant, fraud.time)
    order = np.lexsort((-payments, -frauds))[: np.count_nonzero(payments)]
    cards, amount = np.bincount(pairs >> 32, minlength=size), np.bincount(fraud.merchant, fraud.amount, size)
    return MerchantTotals(order, *(column[order] for column in (payments, frauds, cards, amount, last)))


def merchant_weeks(rows: Transactions, merchant: int, at: int) -> MerchantWeeks:
    """Frauds count in the week in which they were paid, if they were known by `at`."""
    there = rows[rows.merchant == merchant]
    there = there[there.spending & (there.time <= at)]
    if not len(there):
        return MerchantWeeks(*np.zeros((3, 0), np.int64))
    first = int(there.day.min())
    mondays = np.arange((first - weekday(first)) * DAY, min(at, rows.span[1]) + 1, WEEK)
    week = (there.time - mondays[0]) // WEEK
    frauds = np.bincount(week[there.labels_known_by(at) == 1], minlength=len(mondays))
    return MerchantWeeks(mondays, np.bincount(week, minlength=len(mondays)), frauds)
