"""Finding kept columns that give the answer away, such as a dispute's status.

They were filled in after the fraud was known. A model that learned from one would look perfect in training, and
find nothing among new payments.
"""

import re

import numpy as np

from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.risk.sampling import scrambled

_NEAR_COPY = 0.8
"""The F1 score from which a column alone is too good to be true."""
_NEAR_COPY_IF_NAMED = 0.4
"""The same, for a column whose name speaks of disputes."""
_NAMED_FOR_THE_OUTCOME = re.compile(r"(?i)disput|charge.?back|cbk|scenario|contest|resolution|investigat")
_SURE, _SURE_OF = 0.97, 0.15
"""A column also gives the answer away if it picks out the second share of the fraud with the first as precision."""
_LEAST_FRAUDS = 10
_BANDS = np.linspace(0, 1, 9)
"""A number is cut at these quantiles of its values among the frauds."""


def giveaways(rows: Transactions, positions: Array, fraud: Array, weight: Array) -> list[Kept]:
    """Judged on the labelled payments at `positions`, each of which stands for `weight` payments.

    Each half of the cards is ranked by what the column says of fraud in the other half. A column with many values,
    such as a postcode, would otherwise only repeat the labels of the rows that it was fitted on.
    """
    if fraud.sum() < _LEAST_FRAUDS or fraud.all():
        return []
    first = rows.bounds[np.searchsorted(rows.bounds, positions, "right") - 1]
    drawn_by = first if len(np.unique(first[fraud])) >= _LEAST_FRAUDS else positions
    half = scrambled(rows.time[drawn_by], np.rint(100 * rows.amount[drawn_by])) % 2 == 0

    def ranking(column: Kept) -> Array:
        values, found = rows.column(column.key)[positions], np.zeros(len(positions))
        for fitted in (half, ~half):
            group, counted = _groups(column, values, fitted & fraud), weight * fitted
            share = np.bincount(group, counted * fraud) / (np.bincount(group, counted) + 1)
            found[~fitted] = share[group[~fitted]]
        return found

    learnable = (column for column in rows.kept if column.role is not Role.DETAIL)
    return [column for column in learnable if _too_good(column, ranking(column), fraud, weight)]


def _groups(column: Kept, values: Array, frauds: Array) -> Array:
    if column.role is Role.LINK:
        # A party that only commits fraud is a finding, but a column that is only filled in for fraud is not.
        return (values >= 0).astype(np.int64)
    if column.role is not Role.NUMBER:
        return values + 1
    known = values[frauds & ~np.isnan(values)]
    cuts = np.unique(np.quantile(known, _BANDS, method="nearest")) if len(known) else known
    return np.where(
        np.isnan(values), 0, 1 + np.searchsorted(cuts, values) + np.searchsorted(cuts, values, "right")
    )


def _too_good(column: Kept, ranking: Array, fraud: Array, weight: Array) -> bool:
    rank = np.unique(-ranking, return_inverse=True)[1]
    caught, named = np.bincount(rank, weight * fraud).cumsum(), np.bincount(rank, weight).cumsum()
    precision, recall = caught / named, caught / caught[-1]
    # Where much of the file is fraud, calling everything fraud is no feat.
    telling = precision >= min(2 * precision[-1], _SURE)
    f1 = telling * 2 * caught / (named + caught[-1])
    sure = (precision >= _SURE) & (recall >= max(_SURE_OF, _LEAST_FRAUDS / fraud.sum()))
    enough = _NEAR_COPY_IF_NAMED if _NAMED_FOR_THE_OUTCOME.search(column.name) else _NEAR_COPY
    return bool(f1.max() >= enough or sure.any())
