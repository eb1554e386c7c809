"""Questions about all the rows, answered a batch of cards at a time, so that memory is set by the batch."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Transactions

Test = Callable[[Transactions], Array]
"""True at some of a batch's rows."""

BATCH_ROWS = 100_000


def batches_of(rows: Transactions) -> Iterator[Transactions]:
    """Runs of whole cards, without copying. There is always one, if only an empty one."""
    if len(rows) <= BATCH_ROWS:
        return iter([rows])
    return (rows[cards] for cards in rows.batches(BATCH_ROWS, BATCH_ROWS))


def payments_of(rows: Transactions) -> Transactions:
    spending = rows.spending
    return rows if spending.all() else rows[spending]


def payment_batches(rows: Transactions) -> Iterator[Transactions]:
    return map(payments_of, batches_of(rows))


def joined(parts: Iterable[Sequence[Array]]) -> list[Array]:
    """The arrays that each batch gave, end to end."""
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def count_where(rows: Transactions, test: Test) -> int:
    return sum(int(np.count_nonzero(test(batch))) for batch in batches_of(rows))


def count_by_card(rows: Transactions, test: Test) -> Array:
    """In the order of `rows.cards`."""
    return np.concatenate(
        [np.add.reduceat(test(batch), batch.bounds[:-1], dtype=np.int64) for batch in batches_of(rows)]
    )


def positions_where(rows: Transactions, test: Test) -> Array:
    found, start = [], 0
    for batch in batches_of(rows):
        found.append(start + np.flatnonzero(test(batch)))
        start += len(batch)
    return np.concatenate(found)


def time_quantile(rows: Transactions, share: float, test: Test | None = None) -> int:
    """NumPy's quantile of the times of some rows, at least one. Counts by day tell which days to sort."""

    def times() -> Iterator[Array]:
        return (batch.time[test(batch)] if test else batch.time for batch in batches_of(rows))

    earliest, latest = rows.span
    counts = np.zeros((latest - earliest) // DAY + 1, np.int64)
    for time in times():
        np.add.at(counts, (time - earliest) // DAY, 1)
    rank = share * (counts.sum() - 1)
    first, last = np.searchsorted(np.cumsum(counts), [np.floor(rank), np.ceil(rank)], "right")
    start, stop = earliest + first * DAY, earliest + (last + 1) * DAY
    near = np.sort(np.concatenate([time[(time >= start) & (time < stop)] for time in times()]))
    return int(np.interp(rank - counts[:first].sum(), np.arange(len(near)), near))
