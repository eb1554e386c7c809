"""What all cards share: a daily sample of payments, on which new cards and new categories lean."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.runs import ranges
from fraudlab.domain.batches import payment_batches
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.risk.memory import Kernel, Memory, Statistics
from fraudlab.system.compiled import compiled
from fraudlab.system.dense_codes import numbered

A_DAY = 16
"""Payments kept of each group and day."""
_DAY_BITS = 22
_YEAR_ONE = 720_000
_NO_LOT = np.uint64(2**64 - 1)


def scrambled(*columns: Array) -> Array:
    """A hash of whole numbers that is even enough to sample by."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed ^= (column[:1] if is_absent(column) else column).astype(np.int64, copy=False).view(np.uint64)
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return mixed


def lots(rows: Transactions) -> Array:
    """Each payment's place in a draw. It comes from its own values, so other rows cannot change it."""
    return scrambled(rows.time, rows.amount.astype(float).view(np.int64))


def log_amount(rows: Transactions) -> Array:
    """NaN for a zero amount, which says nothing about the size of the card's payments."""
    return np.log(np.where(rows.amount > 0, rows.amount, np.nan))


def hour_of_day(rows: Transactions) -> Array:
    return np.where(rows.timed, rows.local_time % DAY / HOUR, np.nan)


def kind_of(rows: Transactions) -> Array:
    """One number for a currency and a category, within which amounts can be compared."""
    return ((rows.currency.astype(np.int64) + 1) << 25) + rows.category + 1


def keys_of(group: Array, day: Array) -> Array:
    """Keys that sort by group, then day."""
    return (group.astype(np.int64) << _DAY_BITS) + day + _YEAR_ONE


def first_key_of_group(keys: Array) -> Array:
    return keys >> _DAY_BITS << _DAY_BITS


class DailyValues(NamedTuple):
    """Values from many cards, sorted by group and day. A payment sees its group's earlier days only."""

    keys: Array
    values: Array

    def recall(self, keys: Array, values: Array, kernel: Kernel) -> Statistics:
        """As `Memory.recall`, for the rows whose value is not NaN."""
        judged = np.flatnonzero(~np.isnan(values))
        judged = judged[np.argsort(keys[judged], kind="stable")]
        stop = np.searchsorted(self.keys, keys[judged])
        start = np.maximum(np.searchsorted(self.keys, first_key_of_group(keys[judged])), stop - kernel.span)
        # Only the stretches in use are copied, so one card costs the same in a portfolio of any size.
        fresh = stop - np.maximum(start, np.append(0, stop[:-1]))
        ends = np.cumsum(fresh)
        seen = ranges(stop - fresh, stop)
        day, today = np.zeros(len(seen), np.int32), np.zeros(len(judged), np.int64)
        fraud_days = np.zeros((2, len(seen)), np.int32)
        memory = Memory(seen, day, fraud_days, judged, today, ends - (stop - start), ends, np.zeros(0))
        return memory.recall(values, kernel, among=self.values)


def daily_sample(
    rows: Transactions, key_of: Callable[[Transactions], Array], value_of: Callable[[Transactions], Array]
) -> DailyValues:
    """The payments with the lowest lots, for each key. A value of NaN is never drawn."""
    keys, lowest, values = np.zeros(0, np.int64), np.zeros((0, A_DAY), np.uint64), np.zeros((0, A_DAY))
    for batch in payment_batches(rows):
        which, keys = numbered(np.append(keys, key_of(batch)))
        if len(keys) > len(lowest):
            room = (0, len(keys) * 3 // 2 - len(lowest)), (0, 0)
            lowest, values = np.pad(lowest, room, constant_values=_NO_LOT), np.pad(values, room)
        _draw(which[len(which) - len(batch) :], lots(batch), value_of(batch), lowest, values)
    order = np.argsort(keys)
    drawn = lowest[order] < _NO_LOT
    return DailyValues(np.repeat(keys[order], drawn.sum(axis=1)), values[order][drawn])


@compiled
def _draw(which: Array, lot: Array, value: Array, lowest: Array, values: Array) -> None:
    """Puts each payment among its key's `lowest` lots, which ascend, and its value in the same place."""
    for i in range(len(which)):
        key, place = which[i], lowest.shape[1] - 1
        if lot[i] < lowest[key, place] and not np.isnan(value[i]):
            while place and lot[i] < lowest[key, place - 1]:
                lowest[key, place], values[key, place] = lowest[key, place - 1], values[key, place - 1]
                place -= 1
            lowest[key, place], values[key, place] = lot[i], value[i]
