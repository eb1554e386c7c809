"""Finding kept columns that give the answer away, such as a dispute's status.

They were filled in after the fraud was known. A model that learned from one would look perfect in training, and
find nothing among new payments.
"""

import re

import numpy as np

from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.system.libraries import IN_TURN

_NEAR_COPY = 0.8
"""The F1 score from which a column alone is too good to be true."""
_NEAR_COPY_IF_NAMED = 0.4
_NAMED_FOR_THE_OUTCOME = re.compile(r"(?i)disput|charge.?back|cbk|scenario|contest|resolution|investigat")
_SURE, _SURE_OF = 0.97, 0.15
"""A column also gives the answer away if it picks out the second share of the fraud with the first as precision."""
_LEAST_FRAUDS = 10
_LEAST_OF_A_VALUE = 3
"""A rarer value of a trait could be all fraud by chance."""


def giveaways(rows: Transactions, positions: Array, fraud: Array, weight: Array) -> list[Kept]:
    """Judged on the labelled payments at `positions`, each of which stands for `weight` payments."""
    if fraud.sum() < _LEAST_FRAUDS or fraud.all():
        return []
    learnable = (column for column in rows.kept if column.role is not Role.DETAIL)
    return [
        column
        for column in learnable
        if any(
            _too_good(column, ranking, fraud, weight)
            for ranking in _rankings(column, rows.column(column.key)[positions], fraud, weight)
        )
    ]


def _rankings(column: Kept, values: Array, fraud: Array, weight: Array) -> list[Array]:
    """The ways in which the column alone could order the payments."""
    if column.role is Role.NUMBER:
        missing = np.isnan(values)
        return [
            1.0 * missing,
            1.0 * ~missing,
            *(np.where(missing, -1e300, sign * values) for sign in (1, -1)),
        ]
    if column.role is Role.LINK:
        # A party that only commits fraud is a finding, but a column that is only filled in for fraud is not.
        return [1.0 * (values < 0), 1.0 * (values >= 0)]
    which = values + 1
    share = np.bincount(which, weight * fraud) / np.maximum(np.bincount(which, weight), 1e-9)
    return [np.where(np.bincount(which) >= _LEAST_OF_A_VALUE, share, 0)[which]]


def _too_good(column: Kept, ranking: Array, fraud: Array, weight: Array) -> bool:
    with IN_TURN:
        from sklearn.metrics import precision_recall_curve

    precision, recall, _ = precision_recall_curve(fraud, ranking, sample_weight=weight)
    # Where much of the file is fraud, calling everything fraud is no feat.
    telling = precision >= min(2 * np.average(fraud, weights=weight), _SURE)
    f1 = telling * 2 * precision * recall / np.maximum(precision + recall, 1e-9)
    sure = (precision >= _SURE) & (recall >= max(_SURE_OF, _LEAST_FRAUDS / fraud.sum()))
    enough = _NEAR_COPY_IF_NAMED if _NAMED_FOR_THE_OUTCOME.search(column.name) else _NEAR_COPY
    return bool(f1.max() >= enough or sure.any())
