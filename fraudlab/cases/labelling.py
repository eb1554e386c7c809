"""Putting new verdicts on rows that are already scored."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Decisions
from fraudlab.store.cases import Label, with_labels


def relabelled(decisions: Decisions, labels: Mapping[int, Label]) -> Decisions:
    """The same evidence over rows that carry these verdicts: the very same object if they do already."""
    rows = with_labels(decisions.rows, labels)
    if not _differing(decisions.rows, rows).any():
        return decisions
    return replace(decisions, scored=replace(decisions.scored, rows=rows))


def changes_scores(before: Transactions, after: Transactions) -> bool:
    """Whether a verdict that came or went was given before the last transaction."""
    at = _differing(before, after)
    return bool((np.minimum(before.verdict_at[at], after.verdict_at[at]) <= after.span[1]).any())


def _differing(before: Transactions, after: Transactions) -> Array:
    return (before.verdict != after.verdict) | (before.verdict_at != after.verdict_at)
